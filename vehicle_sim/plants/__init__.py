"""Plants: what stands in for the vehicle. Each public module here is selected by its name.

Its `build(vehicle, speed)` returns a Plant that drives straight along x at `speed` (m/s), with its
centre of gravity over the origin. On a road that is not level and smooth it is also given `ground`, and starts settled
on that. It raises InputError for what it cannot simulate.
"""

import inspect
import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import find_module, module_names
from vehicle_sim.ground.surface import Ground, RoadFrame

LONGEST_STEP = 0.001
PARKING_GRIP = 3.0  # the parking brake's force over a wheel's static load: more than any tyre passes on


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
    parked: bool = False  # a parking brake holds every wheel; only on a plant with a `ground`
    # For drives that are commanded by speed: by corner, the N m that a motor gives in place of its loop's torque.
    forced_torque: dict[int, float] = field(default_factory=dict)


@dataclass(slots=True)
class Truth:
    """The plant's real state, at the unladen centre of gravity.

    x, y and yaw are on the level map. All other motion, and roll and pitch, are against the road's plane under the
    vehicle, in a frame that yaws with it.

    Units are m, rad, s, N and N m. Lists are ordered fl, fr, rl, rr.

    >>> round(Simulator("sedan", speed=10.0).observation.truth.vx, 1)
    10.0
    """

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
    road_pitch: float = field(default=0.0, kw_only=True)  # of the road's plane; negative is uphill
    road_roll: float = field(default=0.0, kw_only=True)  # positive is higher on the left
    road_pitch_rate: float = field(default=0.0, kw_only=True)  # that plane's angular velocity about its own y axis
    road_roll_rate: float = field(default=0.0, kw_only=True)  # and about its x axis
    vz: float = field(default=0.0, kw_only=True)  # along its normal; left at 0 on a level, smooth road
    actuator_steer: list[float] | None = field(default=None, kw_only=True)  # None where it equals `steer`

    def place(self, frame: RoadFrame) -> None:
        """Take the pose and the road's tilt from the plane under the vehicle."""
        self.x, self.y, _ = frame.origin.tolist()
        self.yaw, self.road_pitch, self.road_roll = frame.yaw, frame.pitch, frame.roll


def truth_from(values: np.ndarray) -> Truth:
    """From its fields' values in their order. Four more at the end are `actuator_steer`."""
    rows = values[13:].reshape(-1, 4).tolist()
    return Truth(*values[:13].tolist(), *rows[:11], actuator_steer=rows[11] if len(rows) > 11 else None)


class Plant(Protocol):
    truth: Truth

    def advance(self, commands: np.ndarray, conditions: Conditions) -> None:
        """Move on by one control cycle, and replace `truth` with a new record.

        `commands` has `steps_per_cycle` rows, one for each equal part of the cycle. A row holds four values
        for each of `actuators.CHANNELS`, already past their dead time. Lags and limits are the plant's.
        The motors' values are wheel speeds (rad/s) where the drives are commanded by speed.
        """


def plant_names() -> list[str]:
    return module_names(__name__)


def build_plant(
    name: str, vehicle: Vehicle, speed: float, recurring: bool = False, ground: Ground | None = None
) -> Plant:
    """`recurring` takes a module's `build_compiled`, whose cached build serves all vehicles of one structure."""
    module = find_module("plant", __name__, name)
    build = getattr(module, "build_compiled", module.build) if recurring else module.build
    if ground is None:
        return build(vehicle, speed)
    if "ground" not in inspect.signature(build).parameters:
        raise InputError(f"plant '{name}' drives only on a level, smooth road: use --plant builtin")
    return build(vehicle, speed, ground=ground)
