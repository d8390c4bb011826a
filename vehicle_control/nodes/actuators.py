"""The corner commands as arrays for ros2_control's forward command controllers."""

from dataclasses import replace
from functools import partial
from math import nan

from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.hardware import JointMap, within_limits
from vehicle_control.graph.parameters import JointParameters
from vehicle_control.nodes.runtime.base import EARLY, GraphNode
from vehicle_control.signals import CornerCommand
from vehicle_control.supervisor import Mode, Supervision
from vehicle_control.supervisor.watchdog import STALE, ActuatorTimeout


class ActuatorsNode(GraphNode):
    """Those controllers hold their last command for ever, so a silent servo's torque or speed is taken off here.

    It obeys only fresh commands of its own stack. Unless the supervisor lets the vehicle drive, the only motor torque
    that passes is that of a servo's own stop.
    """

    Parameters = JointParameters
    takes_turns = False

    def set_up(self) -> None:
        self._joint_map = JointMap(self.options.joints)
        self._unheard = {corner.index for corner in self.vehicle.corners if corner.steering.actuated}
        self._fresh: set[int] = set()
        self._actuators = [ActuatorTimeout(self.vehicle) for _ in range(4)]
        self._completed = 0.0
        self._stamps = [nan] * 4
        self._oldest = STALE + self.vehicle.sensors.imu.delay  # a command has the stamp of its IMU sample
        self._driving = False
        self._arrays, self._by_speed = topics.arrays(self.vehicle), self.vehicle.drivetrain.by_speed
        self.advertise(*self._arrays)
        self.listen(topics.SUPERVISION, self._on_supervision)
        for index, topic in enumerate(topics.corner_commands(self.vehicle)):
            self.listen(topic, partial(self._on_command, index))
        self.each_cycle(self._on_cycle)

    def _on_supervision(self, supervision: Supervision) -> None:
        if self._is_recent(supervision.t):
            self._driving = supervision.mode in (Mode.ARMED, Mode.STOPPING)

    def _is_recent(self, t: float) -> bool:
        return -EARLY <= self.now() - t <= self._oldest

    def _on_command(self, index: int, command: CornerCommand) -> None:
        repeated, self._stamps[index] = command.t == self._stamps[index] and not command.alone, command.t
        if self._by_speed and not (self._driving or command.alone):
            return  # the speed then runs down as if the servo were silent, where a step to zero would lock the wheel
        if not repeated and self._is_recent(command.t) and within_limits(self.vehicle, index, command):
            self._actuators[index].step(self.now(), command)
            self._unheard.discard(index)
            self._fresh.add(index)
            if len(self._fresh) == 4:
                self._publish()

    def _on_cycle(self, now: float) -> None:
        if abs(now - self._completed) > 1.5 * self.vehicle.cycle:
            self._publish()

    def _publish(self, last: bool = False) -> None:
        now = self.now()
        commands = [actuator.step(now, None) for actuator in self._actuators]
        if last:
            commands = [
                CornerCommand(now, each.steer, 0.0, each.brake_torque, motor_enabled=False) for each in commands
            ]
        elif not self._driving:
            commands = [each if each.alone else replace(each, motor_enabled=False) for each in commands]
        for topic, values in zip(self._arrays, self._joint_map.arrays(self.vehicle, commands), strict=True):
            if values and not (topic is topics.ARRAYS[0] and self._unheard):  # never steer to an angle nobody chose
                self.send_bytes(topic, standard.float_array(values))
        if len(self._fresh) == 4:
            self._completed = now
        self._fresh.clear()

    def close(self) -> None:
        self._publish(last=True)
