"""Paths as other ROS software sends them, to the graph of a vehicle that never sends a pose."""

import numpy as np
import pytest
from graph_harness import ros
from prototype_rig import Prototype, prototype

from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.following.progress import Cause, Phase
from vehicle_control.graph import topics
from vehicle_control.graph.paths import wire

pytestmark = pytest.mark.ros


def nav_path(frame, points):
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import Path

    message = Path(poses=[PoseStamped() for _ in points])
    message.header.frame_id = frame
    for pose, (x, y) in zip(message.poses, points, strict=True):
        pose.pose.position.x, pose.pose.position.y = float(x), float(y)
    return message


def roll(vehicle: Prototype, seconds):
    """With no twist from outside."""
    for _ in range(round(seconds / 0.01)):
        vehicle.cycle(spoil=lambda messages: messages.pop("cmd_vel_stamped"))


def test_the_wire_formats_are_those_of_rclpy():
    with ros():
        from fourcorner.msg import Trajectory as TrajectoryMessage
        from nav_msgs.msg import Path
        from rclpy.serialization import deserialize_message, serialize_message

        for frame in ("map", "car/odom"):
            ours = Trajectory(1.5, [0.0, 1.0, 2.0], [3.0, 4.0, 5.0], width_left=[1.0] * 3, top_speed=2.0, laps=3)
            theirs = deserialize_message(wire.encode_trajectory(ours, frame), TrajectoryMessage)
            assert (list(theirs.y), list(theirs.width_left), theirs.laps) == (ours.y, ours.width_left, 3)
            assert wire.read_trajectory(serialize_message(theirs)) == (frame, ours)
            poses = deserialize_message(wire.encode_poses(1.5, np.array([[1.0, 2.0, 3.0], [4, 5, -1]]), frame), Path)
            assert (poses.poses[1].pose.position.y, poses.poses[1].header.frame_id) == (5.0, frame)
            assert wire.read_poses(serialize_message(poses)).trajectory.heading == pytest.approx([3.0, -1.0])


def test_a_path_in_odom_is_followed_one_in_another_frame_refused_and_a_twist_takes_over(tmp_path):
    with prototype(tmp_path, parameters="follower: {ros__parameters: {top_speed: 2.0}}\n") as vehicle:
        statuses, shown = (vehicle.ros.collect(topic) for topic in (topics.FOLLOWING, topics.FOLLOWED_PATH))
        vehicle.arm()
        roll(vehicle, 0.05)
        vehicle.ros.publish("path", nav_path("base_link", [(0, 0), (9, 0)]))
        roll(vehicle, 0.1)
        assert (statuses[-1].phase, statuses[-1].cause) == (Phase.ABORTED, Cause.REFUSED)
        vehicle.ros.publish("path", nav_path("odom", [(0, 0), (20, 4)]))
        roll(vehicle, 1.6)
        truth = vehicle.world.truth
        assert (statuses[-1].phase, shown[-1].header.frame_id) == (Phase.FOLLOWING, "odom")
        assert truth.vx == pytest.approx(2.0, abs=0.1)
        assert truth.yaw > 0.1
        vehicle.drive(0.8)
        assert (statuses[-1].phase, statuses[-1].cause) == (Phase.ABORTED, Cause.OVERRIDDEN)
        assert abs(vehicle.world.truth.vx) < 0.05
