"""All stages in one process, wired as the ROS graph wires them."""

from dataclasses import dataclass, field

from vehicle_control.allocation.stage import Allocator
from vehicle_control.estimation.estimator import Estimator
from vehicle_control.motion import build_controller
from vehicle_control.pacing import Arrivals, FrameBuilder, estimate
from vehicle_control.reference.prompt import build_reference
from vehicle_control.signals import (
    Allocation,
    Command,
    CornerCommand,
    JointSample,
    MotionDemand,
    MotionReference,
    SensorFrame,
    VehicleState,
)
from vehicle_control.supervisor import Supervision
from vehicle_control.supervisor.core import SERVOS, STAGES, Supervisor
from vehicle_control.supervisor.guarded_servo import GuardedServo
from vehicle_control.supervisor.watchdog import ActuatorTimeout
from vehicle_model.parameters import Vehicle


@dataclass(slots=True)
class StackOutput:
    """The latest word of each stage."""

    state: VehicleState = field(default_factory=VehicleState)
    reference: MotionReference = field(default_factory=MotionReference)
    demand: MotionDemand = field(default_factory=MotionDemand)
    allocation: Allocation = field(default_factory=Allocation)
    commands: list[CornerCommand] = field(default_factory=lambda: [CornerCommand()] * 4)
    supervision: Supervision = field(default_factory=Supervision)
    frame: SensorFrame | None = None  # what the stages ran on in this cycle; None if they did not run
    sent: list[CornerCommand | None] = field(default_factory=lambda: [None] * 4)  # the commands of this cycle
    sensors: SensorFrame | Arrivals = field(default_factory=Arrivals)  # what arrived in this cycle


class ControlStack:
    """It starts armed."""

    def __init__(self, vehicle: Vehicle, controller: str | None = None, allocator: str | None = None) -> None:
        self._vehicle, self._controller, self._allocator = vehicle, controller or vehicle.control.controller, allocator
        self._start()
        self.supervisor = Supervisor(vehicle, start_armed=True)
        self.servos = [GuardedServo(vehicle, index) for index in range(4)]
        self._frames = FrameBuilder(vehicle, self._start)
        self._joints: JointSample | None = None
        self._actuators = [ActuatorTimeout(vehicle) for _ in range(4)]
        self._output = StackOutput()
        self._now = 0.0

    def _start(self) -> None:
        self.law = build_controller(self._vehicle, self._controller)
        self.allocator = Allocator(self._vehicle, self._allocator)
        self.estimator = Estimator(self._vehicle)
        self.reference = build_reference(self._vehicle, self._controller)

    def step(
        self, sensors: SensorFrame | Arrivals, command: Command | None, dt: float, now: float | None = None
    ) -> StackOutput:
        """One cycle of length `dt`, with what arrived in it. The clock `now` is the IMU's unless given."""
        self._now = now = (sensors.imu.t if sensors.imu else self._now + dt) if now is None else now
        supervisor, before = self.supervisor, self._output
        for stage in STAGES[1:4] if before.frame else ():
            supervisor.hear(stage, now)
        for stage, sent in zip(SERVOS, before.sent, strict=True):
            if sent:
                supervisor.hear(stage, now, sent.alone)
        if command is not None:
            supervisor.command(command, now)
        acting = [actuator.step(now, sent) for actuator, sent in zip(self._actuators, before.sent, strict=True)]

        frame, steps = self._frames.add(sensors)
        if frame:
            output = self._run_stages(frame, acting, steps, now, dt)
        else:
            output = StackOutput(
                before.state, before.reference, before.demand, before.allocation, [], before.supervision
            )
        supervisor.watch(now)
        self._joints = sensors.joints or self._joints
        for i, servo in enumerate(self.servos):
            if servo.alone(now):
                output.sent[i] = servo.stop(now, self._joints, dt)
        output.commands = [new or old for new, old in zip(output.sent, before.commands, strict=True)]
        output.sensors, self._output = sensors, output
        return output

    def _run_stages(
        self, frame: SensorFrame, acting: list[CornerCommand], steps: int, now: float, dt: float
    ) -> StackOutput:
        state = estimate(self.estimator, frame, acting, steps, dt)
        supervision = self.supervisor.step(state, now)
        for _ in range(steps):
            reference = self.reference.step(state, supervision.command, dt, supervision.stop)
        for _ in range(steps):
            demand = self.law.step(state, reference, self._output.allocation, dt)
        allocation = self.allocator.step(state, demand, dt)
        sent: list[CornerCommand | None] = [None] * 4
        for i, servo in enumerate(self.servos):
            servo.supervise(supervision.mode)
            for _ in range(steps):
                sent[i] = servo.follow(now, state, allocation, dt)
        return StackOutput(state, reference, demand, allocation, [], supervision, frame, sent, frame)
