"""The stages, stepped over a log.

The estimator always hears the commands that really acted. The replayed ones acted on nothing, so it would take
every change of settings for an actuator fault.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vehicle_control.allocation.stage import Allocator
from vehicle_control.choices import chosen
from vehicle_control.estimation.pose.records import PoseEstimate
from vehicle_control.estimation.selection import build_estimator
from vehicle_control.motion import build_controller
from vehicle_control.pacing import Pacer, estimate
from vehicle_control.reference.prompt import build_reference
from vehicle_control.servos.corner import CornerServo
from vehicle_control.signals import Allocation, CornerCommand, MotionReference, VehicleState
from vehicle_control.stack import ControlStack
from vehicle_control.supervisor import Mode
from vehicle_model.parameters import Vehicle
from vehicle_tools.logs.bags.storage import ZSTD_MAGIC, decompress
from vehicle_tools.logs.bags.storage.files import bag_messages
from vehicle_tools.logs.log import Log
from vehicle_tools.replay.inputs import Cycle, LogInputs

_DISORDER = 5000  # messages


@dataclass(frozen=True)
class Choices:
    vehicle: Vehicle
    controller: str
    allocator: str
    estimator_only: bool = False
    estimator: str | None = None

    @property
    def stages(self) -> dict[str, str]:
        """The name or the file of each stage that is chosen and runs. A replay has no follower."""
        names = chosen(self.vehicle, self)
        running = ("estimator",) if self.estimator_only else ("controller", "allocator", "estimator")
        return {stage: names[stage] for stage in running}


class Replayed(NamedTuple):
    t: float
    state: VehicleState
    reference: MotionReference | None
    commands: list[CornerCommand] | None
    recorded: list[CornerCommand] | None
    given: Cycle | None = None
    pose: PoseEstimate | None = None


def holds_cycles(log: Log) -> bool:
    """Whether our recorder wrote it, which logs all that belongs to one cycle at one time."""
    imu, estimate = log.streams.get("imu"), log.streams.get("estimate")
    if log.namespace is None or not imu or not estimate or imu.arrived is None or estimate.arrived is None:
        return False
    return bool(np.isin(estimate.arrived[:100], imu.arrived[:200]).mean() > 0.9)


def _in_time_order(log: Log) -> Iterator[tuple[str, int, bytes]]:
    """A recorder that ran in real time wrote the messages of neighbouring cycles as they came."""
    waiting: list[tuple[int, int, str, bytes]] = []
    for number, (channel, time, data) in enumerate(bag_messages(log.path, [])):
        if data:
            plain = decompress("zstd", data) if data.startswith(ZSTD_MAGIC) else data
            heapq.heappush(waiting, (time, number, channel.topic.removeprefix(log.namespace or ""), plain))
        if len(waiting) > _DISORDER:
            time, _, topic, data = heapq.heappop(waiting)
            yield topic, time, data
    yield from ((topic, time, data) for time, _, topic, data in sorted(waiting))


def replay_cycles(log: Log, choices: Choices) -> Iterator[Replayed]:
    """The whole stack with its supervisor, on exactly what it was given."""
    from vehicle_tools.runs.bag import cycles_of

    stack = ControlStack(choices.vehicle, choices.controller, choices.allocator, None, choices.estimator, raises=True)
    for cycle in cycles_of(_in_time_order(log)):
        recorded = cycle.output
        if recorded.frame:
            if recorded.supervision.t != recorded.frame.imu.t:
                continue  # the recording ends, or starts, inside this cycle
            stack.supervisor.mode = Mode(recorded.supervision.mode)  # arming was the operator's doing
        output = stack.step(cycle.sensors, cycle.command, choices.vehicle.cycle, cycle.t)
        if recorded.frame or any(recorded.sent):
            t = recorded.frame.imu.t if recorded.frame else cycle.t
            compared = [
                old if sent else new
                for old, new, sent in zip(recorded.commands, output.commands, recorded.sent, strict=True)
            ]
            yield Replayed(t, output.state, output.reference, output.commands, compared, pose=output.pose)
        output.sent[:] = recorded.sent


class _Stages:
    """The stack without its supervisor, which would stop for good at a foreign log's first dropout."""

    def __init__(self, choices: Choices) -> None:
        self._choices, self._pacer = choices, Pacer(choices.vehicle.cycle, self._start)
        self._start()

    def _start(self) -> None:
        choices, vehicle = self._choices, self._choices.vehicle
        self._estimator, self._acted = build_estimator(vehicle, choices.estimator), list[CornerCommand]()
        if not choices.estimator_only:
            self._law = build_controller(vehicle, choices.controller)
            self._reference = build_reference(vehicle, choices.controller)
            self._allocator, self._allocation = Allocator(vehicle, choices.allocator), Allocation()
            self._servos = [CornerServo(vehicle, index) for index in range(4)]

    def step(self, cycle: Cycle) -> Replayed | None:
        t, dt = cycle.frame.imu.t, self._choices.vehicle.cycle
        if not (steps := self._pacer.due(t)):
            return None
        state, self._acted = estimate(self._estimator, cycle.frame, self._acted, steps, dt), cycle.sent or []
        if self._choices.estimator_only:
            return Replayed(t, state, None, None, None, cycle)
        for _ in range(steps):
            reference = self._reference.step(state, cycle.command, dt)
            self._allocation = self._allocator.step(state, self._law.step(state, reference, self._allocation, dt), dt)
            pairs = zip(self._servos, self._allocation.targets, strict=True)
            commands = [servo.step(state, target, dt) for servo, target in pairs]
        return Replayed(t, state, reference, commands, cycle.sent, cycle)


def replay_signals(inputs: LogInputs, choices: Choices) -> Iterator[Replayed]:
    stages, waiting = _Stages(choices), None
    for cycle in inputs:
        waiting = cycle.command or waiting
        if replayed := stages.step(cycle._replace(command=waiting)):
            waiting = None
            yield replayed
