"""All stages in one process, wired as the ROS graph wires them."""

from dataclasses import dataclass

from vehicle_control.allocation.stage import Allocator
from vehicle_control.estimation.estimator import Estimator
from vehicle_control.motion import build_controller
from vehicle_control.reference.generator import ReferenceGenerator
from vehicle_control.servos.corner import CornerServo
from vehicle_control.signals import (
    Allocation,
    Command,
    CornerCommand,
    MotionDemand,
    MotionReference,
    SensorFrame,
    VehicleState,
)
from vehicle_model.parameters import Vehicle


@dataclass(slots=True)
class StackOutput:
    """What each stage said in one cycle."""

    state: VehicleState
    reference: MotionReference
    demand: MotionDemand
    allocation: Allocation
    commands: list[CornerCommand]


class ControlStack:
    def __init__(self, vehicle: Vehicle, controller: str | None = None, allocator: str | None = None) -> None:
        self.law = build_controller(vehicle, controller)
        self.allocator = Allocator(vehicle, allocator)
        self.estimator = Estimator(vehicle)
        self.reference = ReferenceGenerator(vehicle)
        self.servos = [CornerServo(vehicle, index) for index in range(4)]
        self._allocation = Allocation()
        self._commands = [CornerCommand() for _ in range(4)]

    def step(self, frame: SensorFrame, command: Command | None, dt: float) -> StackOutput:
        state = self.estimator.step(frame, self._commands, dt)
        reference = self.reference.step(state, command, dt)
        demand = self.law.step(state, reference, self._allocation, dt)
        self._allocation = allocation = self.allocator.step(state, demand, dt)
        self._commands = [
            servo.step(state, target, dt) for servo, target in zip(self.servos, allocation.targets, strict=True)
        ]
        return StackOutput(state, reference, demand, allocation, self._commands)
