"""The actuators that an optimal solution may use, as inputs with the vehicle file's ranges and rates."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np

from vehicle_model.actuators import CHANNELS
from vehicle_model.dynamics import Actuation
from vehicle_model.errors import InputError
from vehicle_model.expressions import Expr
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.steering import wheel_angle

ActuatorName = Literal[
    "front_steering",
    "rear_steering",
    "individual_steering",
    "brakes",
    "drive",
    "torque_vectoring",
    "camber",
    "active_suspension",
]
_SHORTEST_STROKE = 0.005  # s, for an actuator that has neither a rate limit nor a lag


class Input(NamedTuple):
    """One value that the optimiser chooses over time, given to one channel of one or more corners."""

    name: str
    channel: str
    corners: tuple[int, ...]
    low: float
    high: float
    rate: float

    @property
    def columns(self) -> list[int]:
        """Its places in a command, which holds four values for each of CHANNELS."""
        return [4 * CHANNELS.index(self.channel) + corner for corner in self.corners]


def _input(channel: str, place: str, corners: Sequence[Corner]) -> Input:
    parts = [getattr(corner, channel) for corner in corners]
    reach = min(part.max_torque if channel in ("motor", "brake") else part.range for part in parts)
    rate = min(part.rate or reach / max(part.lag, _SHORTEST_STROKE) for part in parts)
    low = 0.0 if channel == "brake" else -reach
    return Input(f"{channel}_{place}", channel, tuple(corner.index for corner in corners), low, reach, rate)


def _offered(vehicle: Vehicle, name: ActuatorName) -> list[Input]:
    corners = vehicle.corners
    driven = [corner for corner in corners if corner.motor.max_torque]
    if name in ("front_steering", "rear_steering"):
        pair = corners[:2] if name == "front_steering" else corners[2:]
        return [_input("steer", name.partition("_")[0], pair)] if pair[0].steering.actuated else []
    if name == "drive":
        return [_input("motor", "all", driven)] if driven else []
    channel, fitted = {
        "individual_steering": ("steer", [c for c in corners if c.steering.arrangement == "independent"]),
        "brakes": ("brake", [c for c in corners if c.brake.max_torque]),
        "torque_vectoring": ("motor", driven),
        "camber": ("camber", [c for c in corners if c.camber]),
        "active_suspension": ("spring_mount", [c for c in corners if c.spring_mount]),
    }[name]
    return [_input(channel, corner.name, [corner]) for corner in fitted]


def has_actuator(vehicle: Vehicle, name: ActuatorName) -> bool:
    return bool(_offered(vehicle, name))


def choose_inputs(vehicle: Vehicle, actuators: Collection[ActuatorName]) -> list[Input]:
    """Where two choices cover the same actuator, the one with an input for each wheel stands."""
    inputs: list[Input] = []
    for name in dict.fromkeys(actuators):
        if not has_actuator(vehicle, name):
            raise InputError(f"{vehicle.name}: the vehicle has no actuator for '{name}'")
        inputs += _offered(vehicle, name)
    single = {each.columns[0] for each in inputs if len(each.corners) == 1}
    kept = {tuple(each.columns): each for each in inputs if len(each.corners) == 1 or each.columns[0] not in single}
    return [kept[columns] for columns in sorted(kept)]


def without_regeneration(inputs: Sequence[Input]) -> list[Input]:
    """The same inputs with motors that only propel."""
    return [each._replace(low=0.0) if each.channel == "motor" else each for each in inputs]


def spread(inputs: Sequence[Input]) -> np.ndarray:
    """The matrix that turns a row of inputs into a command."""
    matrix = np.zeros((len(inputs), 4 * len(CHANNELS)))
    for row, each in zip(matrix, inputs, strict=True):
        row[each.columns] = 1.0
    return matrix


def acting(vehicle: Vehicle, command: Expr) -> Actuation:
    """What the chassis gets from actuators at these positions.

    Steering does not sweep the contact patch here, since the optimiser would paddle with it for free energy.
    """
    steer = [wheel_angle(vehicle, corner, command[corner.index])[0] for corner in vehicle.corners]
    return Actuation(steer, [0.0] * 4, command[4:8], command[8:12], command[12:16], command[16:20])
