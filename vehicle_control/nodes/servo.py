"""The servo of one corner, which the node's name ends in: `servo_fl`."""

from collections import deque

from vehicle_control.drivetrain.sharing import read_together
from vehicle_control.graph import topics
from vehicle_control.graph.encoding.sensor_messages import read_joint_state
from vehicle_control.graph.hardware import JointMap
from vehicle_control.graph.parameters import JointParameters
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.pacing import Pacer
from vehicle_control.signals import Allocation, CornerCommand, JointSample, VehicleState
from vehicle_control.supervisor.core import SERVOS
from vehicle_control.supervisor.guarded_servo import GuardedServo
from vehicle_control.supervisor.watchdog import STALE
from vehicle_model.errors import unknown_name


class ServoNode(GraphNode):
    Parameters = JointParameters
    samples_joints = True

    def set_up(self) -> None:
        if self.get_name() not in SERVOS:
            raise unknown_name("servo", self.get_name(), SERVOS)
        self._index = SERVOS.index(self.get_name())
        self._output, self._joint_map = topics.corner_commands(self.vehicle)[self._index], JointMap(self.options.joints)
        self._read_with = next((each for each in read_together(self.vehicle) if self._index in each), [self._index])
        self._unread: deque[bytes] = deque(maxlen=8)  # joint states are read only when the servo is on its own
        self.reset()
        self.listen_bytes(topics.JOINT_STATES, lambda data: self._unread.append(data), queue=16)
        self.listen(topics.MONITOR, lambda report: self._servo.heed(report))
        for topic in (topics.SUPERVISION, topics.STOP_ORDER):
            self.listen(topic, lambda supervision: self._servo.supervise(supervision.mode, supervision.hard))
        self.listen_with_state(topics.ALLOCATION, self._follow)
        self.advertise(self._output)
        self.each_cycle(self._on_cycle)

    def reset(self) -> None:
        self._servo, self._pacer = GuardedServo(self.vehicle, self._index), Pacer(self.vehicle.cycle, lambda: None)
        self._joints: JointSample | None = None

    def _follow(self, state: VehicleState, allocation: Allocation) -> None:
        now = self.now()
        for _ in range(self._pacer.due(allocation.t) or 1):
            command = self._servo.follow(now, state, allocation, self.vehicle.cycle)
        if command:
            self._command(command)

    def _command(self, command: CornerCommand) -> None:
        self.send(self._output, command)
        if self.backlog and self._index == len(SERVOS) - 1:  # the servos of one process take their turns in order
            self.backlog.after_commands()

    def _on_cycle(self, now: float) -> None:
        if not self._servo.alone(now):
            return
        while self._unread:
            message = read_joint_state(self._unread.popleft())
            t = self.time_of(message, STALE + self.vehicle.sensors.joints.delay)
            if t is not None and any(self._joint_map.names_corner(message, i) for i in self._read_with):
                self._joints = self._joint_map.read(message, t, self._joints)
        if command := self._servo.stop(now, self._joints, self.vehicle.cycle):
            self._command(command)
