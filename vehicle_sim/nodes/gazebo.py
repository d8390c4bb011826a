"""The vehicle's actuators and its joint and GNSS sensors, between the stack and the Gazebo bridge."""

from functools import partial
from math import isfinite
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64
from transforms3d.quaternions import rotate_vector

from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.encoding.cdr import nanoseconds, stamp_of
from vehicle_control.graph.encoding.sensor_messages import read_joint_state
from vehicle_control.graph.hardware import within_limits
from vehicle_control.graph.topics import Topic
from vehicle_control.nodes.runtime.base import INSPECTION, GraphNode
from vehicle_control.signals import CornerCommand, GnssSample, JointSample
from vehicle_sim.gazebo import JointDrives

JOINT_STATES = Topic("gazebo/joint_states", topics.JOINT_STATES.type)
ODOMETRY = Topic("gazebo/odom", topics.ODOMETRY.type)
_JOINTS = standard.STEER_JOINTS + standard.WHEEL_JOINTS


class GazeboDrivesNode(GraphNode):
    """Gazebo's joint states come at the rate of its physics, and are this node's clock."""

    takes_turns = False

    def set_up(self) -> None:
        self.reset()
        self._joints = [self.create_publisher(Float64, f"gazebo/{name}", 10) for name in _JOINTS]
        self.advertise(topics.JOINT_STATES)
        for index, topic in enumerate(topics.CORNER_COMMANDS):
            self.listen(topic, partial(self._on_command, index))
        self.listen_bytes(JOINT_STATES, self._on_joints, queue=20)
        if self.vehicle.sensors.gnss:
            self.advertise(topics.GNSS)
            self.listen_bytes(ODOMETRY, self._on_odometry)
        if self.lookout:
            self.steady_timer(INSPECTION, self.lookout.all_clear)

    def reset(self) -> None:
        self._drives = JointDrives(self.vehicle)
        self._sent: list[CornerCommand | None] = [None] * 4
        self._cycle = self._fix = -1

    def _on_command(self, index: int, command: CornerCommand) -> None:
        if within_limits(self.vehicle, index, command):
            self._sent[index] = command

    def _on_joints(self, data: bytes) -> None:
        cycle = stamp_of(data) // nanoseconds(self.vehicle.cycle)
        if cycle == self._cycle:
            return
        if cycle < self._cycle:  # the world was reset
            self.reset()
        self._cycle, t, message = cycle, stamp_of(data) / 1e9, read_joint_state(data)
        position, velocity = (
            dict(zip(message.name, row, strict=False)) for row in (message.position, message.velocity)
        )
        angles = [position.get(name, 0.0) for name in _JOINTS]
        speeds = [velocity.get(name, 0.0) for name in standard.WHEEL_JOINTS]
        if not isfinite(sum(speeds)):
            return
        # Gazebo's own effort has the brake in it, which the stack would take for a motor fault.
        sample = JointSample(t, angles[:4], speeds, self._drives.motor_torque)
        self.send_bytes(topics.JOINT_STATES, standard.joint_states(sample, angles[4:]))
        steer, torque = self._drives.step(t, self._sent, speeds)
        self._sent = [None] * 4
        for publisher, value in zip(self._joints, steer + torque, strict=True):
            publisher.publish(Float64(data=value))

    def _on_odometry(self, data: bytes) -> None:
        t, sensor = stamp_of(data) / 1e9, self.vehicle.sensors.gnss
        if sensor and (fix := int(t * sensor.rate + 1e-9)) != self._fix:
            message: Any = deserialize_message(data, Odometry)
            self._fix, linear, attitude = fix, message.twist.twist.linear, message.pose.pose.orientation
            east, north, _ = rotate_vector(
                (linear.x, linear.y, linear.z), (attitude.w, attitude.x, attitude.y, attitude.z)
            )
            self.send_bytes(topics.GNSS, standard.gnss(GnssSample(t, east, north)))
