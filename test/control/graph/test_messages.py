"""Our wire format against two independent ones: rosbags' and rclpy's."""

import dataclasses
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control import signals
from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.encoding.messages import codec
from vehicle_control.graph.encoding.sensor_messages import read_imu, read_joint_state, read_twist_stamped
from vehicle_sim.messages import GROUND_TRUTH
from vehicle_tools.ros.build import prepare_ros
from vehicle_tools.runs.bag import typestore

OURS = [topic for topic in (*topics.ALL, GROUND_TRUTH) if topic.record]


def sent_fields(record):
    """Fields that are given by keyword only came after their message was released, and are not in it."""
    return [field for field in dataclasses.fields(record) if not field.kw_only]


def filled(record, numbers):
    """A record in which neighbouring values differ."""
    values = {"t": 12.345}
    for name, kind, length, nested, _ in codec(record).fields:
        make = {"float64": lambda n: n / 7, "bool": lambda n: n % 2 == 0, "uint8": lambda n: n % 4, "uint32": int}
        if name not in ("header", "t"):
            items = [
                filled(getattr(signals, kind), numbers) if nested else make[kind](next(numbers))
                for _ in range(length or 1)
            ]
            values[name] = items if length else items[0]
    names = {field.name for field in sent_fields(record)}
    assert names - {"t"} == values.keys() - {"t"}, f"msg/{record.__name__}.msg and its record differ"
    return record(**{name: values[name] for name in names})


def assert_same(record, message):
    for field in sent_fields(record):
        ours = getattr(record, field.name)
        if field.name == "t" and hasattr(message, "header"):
            assert (message.header.stamp.sec, message.header.stamp.nanosec) == (12, 345_000_000)
            continue
        theirs = getattr(message, field.name)
        for one, other in zip(ours, theirs, strict=True) if isinstance(ours, list) else [(ours, theirs)]:
            if dataclasses.is_dataclass(one):
                assert_same(one, other)
            else:
                assert one == other, field.name


@pytest.mark.parametrize("topic", OURS, ids=lambda topic: topic.name)
def test_rosbags_reads_each_field_and_we_read_what_it_writes(topic):
    record = filled(topic.record, count(1))
    message = typestore().deserialize_cdr(topic.encode(record), topic.type)
    assert_same(record, message)
    for frame in ("", "a", "map", "a_longer_frame"):  # each shifts the padding
        message.header.frame_id = frame
        assert topic.decode(bytes(typestore().serialize_cdr(message, topic.type))) == record


@pytest.mark.ros
def test_rclpy_reads_each_field_and_we_read_what_it_writes():
    prepare_ros()
    from rclpy.serialization import deserialize_message, serialize_message

    from vehicle_control.nodes.runtime.base import message_class

    for topic in OURS:
        record = filled(topic.record, count(1))
        message = deserialize_message(topic.encode(record), message_class(topic))
        assert_same(record, message)
        assert topic.decode(serialize_message(message)) == record
    for name in ("a", "abcde"):  # an empty array is not padded
        joints = message_class(topics.JOINT_STATES)(name=[name], velocity=[1.0])
        assert read_joint_state(serialize_message(joints)) == (0, (name,), (), (1.0,), ())


TEXT = st.text(st.characters(codec="utf-8", min_codepoint=1), max_size=9)


@given(frame=TEXT, names=st.lists(TEXT, max_size=5), rows=st.tuples(*[st.lists(st.floats(-9, 9), max_size=3)] * 3))
def test_sensor_messages_of_any_shape_are_read_as_rosbags_wrote_them(frame, names, rows):
    store = typestore()
    imu = store.deserialize_cdr(standard.imu(signals.ImuSample(2.5, 1, 2, 3, 4, 5, 6)), topics.IMU.type)
    imu.header.frame_id = frame
    assert read_imu(bytes(store.serialize_cdr(imu, topics.IMU.type))) == (2.5, (4, 5, 6), (1, 2, 3))
    twist = store.types["geometry_msgs/msg/Twist"](imu.linear_acceleration, imu.angular_velocity)
    data = bytes(store.serialize_cdr(store.types[topics.GNSS.type](imu.header, twist), topics.GNSS.type))
    assert read_twist_stamped(data) == (2.5, ((1, 2, 3), (4, 5, 6)))
    joints = store.types[topics.JOINT_STATES.type](imu.header, names, *(np.array(row, float) for row in rows))
    data = bytes(store.serialize_cdr(joints, topics.JOINT_STATES.type))
    assert read_joint_state(data) == (2.5, tuple(names), *map(tuple, rows))


def test_absent_parts_stay_absent():
    frame = signals.SensorFrame(signals.ImuSample(1.0, 1, 2, 3, 4, 5, 6), gnss=signals.GnssSample(0.9, 7, 8))
    assert topics.SENSOR_FRAME.decode(topics.SENSOR_FRAME.encode(frame)) == frame


def test_odometry_and_transform_are_standard():
    state = signals.VehicleState(2.5, x=1.0, y=2.0, yaw=3.14159265 / 2, vx=4.0, yaw_rate=0.3)
    state.pose_covariance = [1, 2, 3, 2, 4, 5, 3, 5, 6]
    encoder = standard.Odometry("car/")
    odometry = typestore().deserialize_cdr(encoder.odometry(state), topics.ODOMETRY.type)
    assert (odometry.header.frame_id, odometry.child_frame_id) == ("car/odom", "car/base_link")
    assert (odometry.pose.pose.position.y, odometry.twist.twist.linear.x, odometry.twist.twist.angular.z) == (2, 4, 0.3)
    assert odometry.pose.covariance.reshape(6, 6)[[0, 1, 5]][:, [0, 1, 5]].ravel().tolist() == state.pose_covariance
    (transform,) = typestore().deserialize_cdr(encoder.transform(state), topics.TF.type).transforms
    assert (transform.transform.rotation.z, transform.transform.rotation.w) == pytest.approx((0.5**0.5, 0.5**0.5))
