"""The sign check's hold on the vehicle. It stands in for the servos, so the stack must not be running."""

import time
from dataclasses import replace
from typing import Any

from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.hardware import ImuReader, JointMap
from vehicle_control.graph.parameters import EstimatorParameters
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.nodes.runtime.host import Host
from vehicle_control.signals import CornerCommand, CornerSpeedCommand, ImuSample, JointSample, commanded_speed
from vehicle_control.supervisor.watchdog import STALE
from vehicle_model.errors import InputError
from vehicle_tools.ros.sign_check import Commands


class SignRigNode(GraphNode):
    Parameters = EstimatorParameters

    def set_up(self) -> None:
        self._reader, self._map = ImuReader(self.options.imu), JointMap(self.options.joints)
        self._imu: list[ImuSample] = []
        self._joints: list[JointSample] = []
        self._held: list[CornerCommand] = []
        self.listen(topics.IMU, self._on_imu, queue=50)
        self.listen(topics.JOINT_STATES, self._on_joints, queue=50)
        self._topics, self._arrays = topics.corner_commands(self.vehicle), topics.arrays(self.vehicle)
        self.advertise(*self._topics, *self._arrays)

    def _on_imu(self, message: Any) -> None:
        if (t := self.time_of(message, STALE + self.vehicle.sensors.imu.delay)) is not None:
            self._imu.append(self._reader.read(message, t))

    def _on_joints(self, message: Any) -> None:
        t = self.time_of(message, STALE + self.vehicle.sensors.joints.delay)
        if t is not None and (joints := self._map.read(message, t, self._joints[-1] if self._joints else None)):
            self._joints.append(joints)

    def _command(self, commands: list[CornerCommand]) -> None:
        if self.vehicle.drivetrain.by_speed:  # those that are not being turned are held
            commands = [CornerSpeedCommand(steer=each.steer, wheel_speed=commanded_speed(each)) for each in commands]
        self._held = commands
        if commands:
            for topic, command in zip(self._topics, commands, strict=True):
                self.send(topic, replace(command, t=self.now()))
            for topic, values in zip(self._arrays, self._map.arrays(self.vehicle, commands), strict=True):
                if values:
                    self.send_bytes(topic, standard.float_array(values))

    def run(self, host: Host, seconds: float, commands: Commands) -> tuple[list[ImuSample], list[JointSample]]:
        self._imu, self._joints, end = [], [], time.monotonic() + seconds

        def step() -> bool:
            if any(self.count_publishers(self.resolve_topic_name(each.name)) > 1 for each in self._topics):
                raise InputError("the servos are running. Stop the stack before the sign check.")
            fresh = self._joints and self.now() - self._joints[-1].t < STALE
            self._command(list(commands(self._joints[-1] if fresh else None)))
            return time.monotonic() > end

        try:
            host.spin_until(step, self.vehicle.cycle)
        finally:
            self._command([CornerCommand(steer=held.steer, motor_enabled=False) for held in self._held])
        return self._imu, self._joints


class RosRig:
    def __init__(self, host: Host, argument: str) -> None:
        self._host, self.node = host, host.start(argument)
        patience = time.monotonic() + 10.0
        inputs = [self.node.resolve_topic_name(topic.name) for topic in (topics.IMU, topics.JOINT_STATES)]
        host.spin_until(lambda: all(map(self.node.count_publishers, inputs)) or time.monotonic() > patience)

    def run(self, seconds: float, commands: Commands) -> tuple[list[ImuSample], list[JointSample]]:
        return self.node.run(self._host, seconds, commands)
