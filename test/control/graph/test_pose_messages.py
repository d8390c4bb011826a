"""The three types of a pose source, against rosbags' reading of the wire format."""

from math import isnan, nan

import pytest
from scipy.spatial.transform import Rotation

from vehicle_control.estimation.pose.records import PoseSample
from vehicle_control.graph.pose_messages import PoseMessages
from vehicle_model.parameters.sensors import PoseSource
from vehicle_tools.runs.bag import typestore

SAMPLE = PoseSample(2.5, 120.0, -45.0, -2.8, [4e-4, 1e-4, 9e-4], 1e-5)


def sent(kind, sample=SAMPLE):
    messages = PoseMessages(PoseSource.model_validate({"message": kind, "origin": {"latitude": 45, "longitude": 11}}))
    return messages, typestore().deserialize_cdr(messages.encode(sample), messages.topic.type)


@pytest.mark.parametrize("kind", ["pose", "odometry"])
def test_a_pose_comes_back_as_it_was(kind):
    messages, message = sent(kind)
    assert (message.header.frame_id, message.pose.pose.position.y, message.pose.covariance[7]) == ("map", -45.0, 9e-4)
    assert messages.read(message, 2.5) == SAMPLE


def test_the_heading_is_that_of_a_tilted_quaternion_of_any_length():
    messages, message = sent("pose")
    turn = message.pose.pose.orientation
    turn.x, turn.y, turn.z, turn.w = 3 * Rotation.from_euler("ZYX", [2.0, 0.2, -0.3]).as_quat()
    assert messages.read(message, 0.0).yaw == pytest.approx(2.0)
    turn.x = turn.y = turn.z = turn.w = 0.0
    assert isnan(messages.read(message, 0.0).yaw)


def test_a_fix_is_east_and_north_of_the_origin():
    messages, message = sent("navsatfix")
    assert (message.longitude - 11, message.latitude - 45) == pytest.approx((120 / 78_847, -45 / 111_132), rel=1e-4)
    sample = messages.read(message, 2.5)
    assert (sample.x, sample.y, *sample.position_covariance) == pytest.approx((120, -45, 4e-4, 1e-4, 9e-4), abs=1e-7)
    assert isnan(sample.yaw)


@pytest.mark.parametrize(("status", "latitude", "longitude"), [(-1, 45.0, 11.0), (0, nan, nan), (0, 0.0, 0.0)])
def test_a_receiver_without_a_fix_gives_no_sample(status, latitude, longitude):
    messages, message = sent("navsatfix")
    message.status.status, message.latitude, message.longitude = status, latitude, longitude
    assert messages.read(message, 0.0) is None
