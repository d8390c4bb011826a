"""A pose source in bags, in replay, and on the ROS graph with ROS's own messages."""

import cmath
from math import atan2, cos, nan, sin
from pathlib import Path

import numpy as np
import pytest
from prototype_rig import prototype

from vehicle_control.estimation.pose.records import PoseStatus
from vehicle_control.graph import topics
from vehicle_model.files.tables import read_table

ORIGIN, TURN = complex(40.0, -25.0), 2.0  # of the simulated world in `map`
METRES_PER_DEGREE = (78_847.0, 111_132.0)  # east and north, at 45°


def test_a_replay_repeats_the_pose_of_a_run(fourcorner):
    options = ("--set", "sensors.pose.x=1", "--set", "scenario.duration=2", "--fault", "spike:pose@1")
    fourcorner("run", "step_steer", *options, "--out", "run")
    assert fourcorner("replay", "run/bag", "--vehicle", "run/vehicle.yaml", "--out", "again")[0] == 0
    first, second = (read_table(Path(name) / "signals.csv", ["t"]) for name in ("run", "again"))
    assert first["x_map_est"][-1] == pytest.approx(first["x"][-1], abs=0.05)
    for name in ("x_map_est", "y_map_est", "yaw_map_est"):
        np.testing.assert_allclose(second[name], first[name], atol=1e-4)


def source_message(kind, position, yaw, covariance):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import NavSatFix

    if kind == "navsatfix":
        fix = NavSatFix(latitude=45 + position.imag / METRES_PER_DEGREE[1], position_covariance_type=2)
        fix.longitude, fix.status.status = 11 + position.real / METRES_PER_DEGREE[0], 2
        fix.position_covariance = [covariance] * 9
        return topics.FIX.name, fix
    message = Odometry() if kind == "odometry" else PoseWithCovarianceStamped()
    pose, message.pose.covariance = message.pose.pose, [covariance] * 36
    pose.position.x, pose.position.y = position.real, position.imag
    pose.orientation.z, pose.orientation.w = sin(yaw / 2), cos(yaw / 2)
    return (topics.POSE_ODOMETRY if kind == "odometry" else topics.POSE).name, message


@pytest.mark.ros
@pytest.mark.parametrize("kind", ["pose", "odometry", "navsatfix"])
def test_the_transforms_lead_from_map_to_the_true_pose_and_odom_stays_put(tmp_path, kind):
    keys = f"sensors.pose.message={kind};sensors.pose.x=1.5;sensors.pose.origin={{latitude: 45, longitude: 11}}"
    with prototype(tmp_path, parameters=f'    settings: "{keys}"\n') as rig:
        transforms, poses = rig.ros.collect(topics.TF), rig.ros.collect(topics.POSE_ESTIMATE)
        rig.arm()
        for count in range(24):
            truth, stamp = rig.world.truth, rig.stamp(rig.world.t)
            position = ORIGIN + (complex(truth.x, truth.y) + cmath.rect(1.5, truth.yaw)) * cmath.rect(1.0, TURN)
            name, message = source_message(kind, position, truth.yaw + TURN, (0.0, -1.0, nan, 1e308)[count % 4])
            message.header.stamp = stamp
            rig.drive(0.08, (2.0, 0.2))
            rig.ros.publish(name, message)
            rig.drive(0.02, (2.0, 0.2))
        truth, stamp = rig.world.truth, rig.stamp(rig.world.t)
        rig.cycle((2.0, 0.2))

        def newest():
            now = (each for message in transforms[-4:] for each in message.transforms if each.header.stamp == stamp)
            return {(each.header.frame_id, each.child_frame_id): each.transform for each in now}

        rig.ros.wait(lambda: len(newest()) == 2)
        (outer, heading), (inner, yaw) = (
            (complex(each.translation.x, each.translation.y), 2 * atan2(each.rotation.z, each.rotation.w))
            for each in (newest()["map", "odom"], newest()["odom", "base_link"])
        )
    assert poses[-1].status == PoseStatus.TRACKING
    true = complex(truth.x, truth.y)
    assert abs(true) > 2.0
    assert abs(inner - true) < 0.1
    assert abs(outer + inner * cmath.rect(1.0, heading) - ORIGIN - true * cmath.rect(1.0, TURN)) < 0.05
    assert heading + yaw == pytest.approx(truth.yaw + TURN, abs=0.02)
