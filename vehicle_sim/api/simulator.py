"""The simulated vehicle with no control stack: corner commands in, sensors and truth out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.pacing import Arrivals
from vehicle_control.signals import Command, CornerCommand, CornerSpeedCommand
from vehicle_model.errors import InputError
from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_sim.api.runs import setup_of
from vehicle_sim.plants import Truth
from vehicle_sim.world import World

_A_DAY = 86400.0  # s, the longest that a scenario may last
_CHANNELS = ("steer", "motor_torque", "brake_torque", "camber", "spring_mount")


@dataclass(frozen=True, slots=True)
class Observation:
    """What a Simulator shows in one cycle.

    `sensors` has `imu`, `joints`, `gnss` and `pose`, with the noise and delay of the vehicle file. Each is None in a
    cycle in which that sensor sends nothing. `truth` is the real state, which a fair controller does not read.

    >>> Simulator("sedan", speed=10.0).observation.t
    0.0
    """

    t: float  # s
    sensors: Arrivals
    truth: Truth
    friction: list[float]  # of the road under each wheel
    command: Command | Trajectory | None  # what the scenario asks for; None without a scenario
    done: bool  # the scenario is over, or the vehicle has tipped over


def _per_corner(name: str, value: ArrayLike) -> list[float]:
    try:
        return np.broadcast_to(np.asarray(value, float), 4).tolist()
    except (TypeError, ValueError):
        raise InputError(f"step: {name}: give one number, or four in the order {', '.join(CORNERS)}") from None


class Simulator:
    """A vehicle that you drive wheel by wheel, one control cycle at a time.

    `vehicle` is a preset, a file or a Vehicle. It starts at the origin along x, at `speed` (m/s). The other options are
    those of `simulate` that describe the world: `friction`, `plant`, `seed`, `flaws`, `faults`, `mismatch` and
    `settings`. A `scenario` adds its road, its start, its end and its driver's commands.

    The attribute `vehicle` is the vehicle as its file describes it, `dt` is the cycle (s), and `observation` is the
    latest Observation.

    >>> simulator = Simulator("sedan", speed=10.0)
    >>> for _ in range(100):
    ...     seen = simulator.step(steer=[0.02, 0.02, 0.0, 0.0], motor_torque=30.0)
    >>> seen.t, seen.truth.yaw_rate > 0
    (1.0, True)
    """

    def __init__(
        self,
        vehicle: str | Path | Vehicle | None = None,
        speed: float | None = None,
        *,
        scenario: str | Path | None = None,
        settings: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        if stages := {"controller", "allocator", "follower", "estimator"} & options.keys():
            raise InputError(f"Simulator: {min(stages)}: it has no control stack. Use simulate, or a ControlStack")
        self._free = scenario is None
        if self._free:
            settings = {"scenario.manoeuvre.rows": [{"t": t, "vx": 0.0} for t in (0.0, _A_DAY)], **(settings or {})}
        self._options = dict(options, vehicle=vehicle, speed=speed, scenario=scenario or "drive", settings=settings)
        self.reset()

    def reset(self, seed: int | None = None) -> Observation:
        """Start again. The same seed gives the same noise and flaws; without one, the last seed holds."""
        options = self._options if seed is None else self._options | {"seed": seed}
        setup = setup_of("Simulator", **options)
        self._options, self._world = options, World(setup)
        self.vehicle, self.dt = setup.vehicle, setup.vehicle.cycle
        return self._observe()

    def step(
        self,
        commands: Sequence[CornerCommand | None] | None = None,
        *,
        steer: ArrayLike | None = None,
        motor_torque: ArrayLike | None = None,
        brake_torque: ArrayLike | None = None,
        wheel_speed: ArrayLike | None = None,
    ) -> Observation:
        """Move on by `dt`. Give four CornerCommands, or else values: one for all wheels, or four (fl, fr, rl, rr).

        `steer` is in rad, positive to the left. Torques are in N m at the wheel, and a brake's is never negative.
        Drives that are commanded by speed take `wheel_speed` (rad/s) in place of `motor_torque`. What is left out is
        zero. The actuators' dead times, lags and limits apply. None in place of a CornerCommand is a lost message.
        """
        if self.observation.done:
            raise InputError(f"step: the run has ended at {self.observation.t:g} s. Call reset() to start again")
        values = {"steer": steer, "motor_torque": motor_torque, "brake_torque": brake_torque}
        given = {k: _per_corner(k, v) for k, v in (values | {"wheel_speed": wheel_speed}).items() if v is not None}
        if commands is None:
            commands = self._commands(given)
        elif given:
            raise InputError(f"step: give either commands or {', '.join(given)}, not both")
        self._check(commands)
        self._world.act(commands)
        return self._observe()

    def _commands(self, given: dict[str, list[float]]) -> list[CornerCommand]:
        by_speed = self.vehicle.drivetrain.by_speed
        right, wrong = ("wheel_speed", "motor_torque") if by_speed else ("motor_torque", "wheel_speed")
        if wrong in given:
            raise InputError(f"step: the drives of '{self.vehicle.name}' take {right}, not {wrong}")
        kind: Any = CornerSpeedCommand if by_speed else CornerCommand
        return [kind(self._world.t, **{name: values[i] for name, values in given.items()}) for i in range(4)]

    @staticmethod
    def _check(commands: Sequence[CornerCommand | None]) -> None:
        four = isinstance(commands, Sequence) and len(commands) == 4
        if not four or not all(each is None or isinstance(each, CornerCommand) for each in commands):
            raise InputError(f"step: expected four CornerCommands, in the order {', '.join(CORNERS)}")
        for corner, command in zip(CORNERS, commands, strict=True):
            for name in (*_CHANNELS, "wheel_speed"):
                value = getattr(command, name, 0.0)
                if not isfinite(value) or (name == "brake_torque" and value < 0):
                    raise InputError(f"step: {name} at {corner} cannot be {value:g}")

    def _observe(self) -> Observation:
        world = self._world
        sensors, command = world.sense()
        friction = list(world.conditions.friction)
        self.observation = Observation(
            world.t, sensors, world.truth, friction, None if self._free else command, world.done
        )
        return self.observation
