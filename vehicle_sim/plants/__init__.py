"""Plants: what stands in for the vehicle. Each public module here is selected by its name.

Its `build(vehicle, speed)` returns a Plant that drives straight along x at `speed` (m/s), with its
centre of gravity over the origin.
"""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_model.resources import find_module, module_names

LONGEST_STEP = 0.001


def steps_per_cycle(vehicle: Vehicle) -> int:
    return math.ceil(vehicle.cycle / LONGEST_STEP - 1e-9)


@dataclass(slots=True)
class Conditions:
    """What acts on the plant during one cycle, besides its commands."""

    friction: list[float] = field(default_factory=lambda: [1.0] * 4)
    road_height: list[float] = field(default_factory=lambda: [0.0] * 4)
    wind: list[float] = field(default_factory=lambda: [0.0] * 2)  # m/s, forward and left, vehicle frame
    push: list[float] = field(default_factory=lambda: [0.0] * 3)  # Fx, Fy, Mz, vehicle frame
    steer_free: list[float] = field(default_factory=lambda: [0.0] * 4)  # 1 where the actuator lets go
    steer_stuck: list[float] = field(default_factory=lambda: [0.0] * 4)  # 1 where it jams
    kingpin_moment: list[float] = field(default_factory=lambda: [0.0] * 4)  # N m from outside


@dataclass(slots=True)
class Truth:
    """The plant's real state. Motion is that of the centre of gravity, in a level frame that yaws with it."""

    x: float
    y: float
    yaw: float
    vx: float
    vy: float
    yaw_rate: float
    ax: float  # without gravity
    ay: float
    az: float
    roll: float
    pitch: float
    roll_rate: float  # time derivatives of the two angles
    pitch_rate: float
    steer: list[float]
    wheel_speed: list[float]
    motor_torque: list[float]
    brake_torque: list[float]
    wheel_load: list[float]
    force_x: list[float]  # in each wheel's frame
    force_y: list[float]
    slip_ratio: list[float]
    slip_angle: list[float]
    camber: list[float]  # the actuators' positions
    spring_mount: list[float]


class Plant(Protocol):
    truth: Truth

    def advance(self, commands: np.ndarray, conditions: Conditions) -> None:
        """Move on by one control cycle, and replace `truth` with a new record.

        `commands` has `steps_per_cycle` rows, one for each equal part of the cycle. A row holds four values
        for each of `actuators.CHANNELS`, already past their dead time. Lags and limits are the plant's.
        """


def plant_names() -> list[str]:
    return module_names(__name__)


def build_plant(name: str, vehicle: Vehicle, speed: float, recurring: bool = False) -> Plant:
    """A `recurring` vehicle will be simulated again, so a module's `build_compiled` is worth its cached build."""
    module = find_module("plant", __name__, name)
    return (getattr(module, "build_compiled", module.build) if recurring else module.build)(vehicle, speed)
