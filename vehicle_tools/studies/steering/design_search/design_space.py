"""The nineteen design variables (Kuslits 2022, 6.1), and the vehicle that a point of them describes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vehicle_control.motion.linkage.options import LAW, Weights, force_limits, weight_vector
from vehicle_model.parameters import Vehicle
from vehicle_model.steering.linkage import Mechanism, body_yaw_inertia, mechanisms, wheel_yaw_inertia
from vehicle_model.vehicle_file import changed

WEIGHTS = tuple(f"log_{name}_weight" for name in Weights.model_fields)  # to the base 10
# The thesis's bounds, each with the powers of wheel radius, track and wheel load that scale it to another vehicle.
_MECHANICAL = {
    "front_caster_trail": (-0.1, 0.1, (1, 0, 0)),
    "rear_caster_trail": (-0.1, 0.1, (1, 0, 0)),
    "front_scrub_radius": (0.05, 0.1, (1, 0, 0)),
    "rear_scrub_radius": (-0.1, 0.1, (1, 0, 0)),
    "front_stiffness": (0.0, 100.0, (1, 0, 1)),
    "rear_stiffness": (500.0, 1e4, (1, 0, 1)),
    "damping": (20.0, 200.0, (1.5, 0, 1)),
    "kingpin_offset": (0.65, 0.75, (0, 1, 0)),
    "arm_offset": (-0.05, 0.15, (0, 1, 0)),
    "front_arm_length": (0.1, 0.2, (0, 1, 0)),
    "rear_arm_length": (0.1, 0.2, (0, 1, 0)),
}
VARIABLES = (*WEIGHTS, *_MECHANICAL)
# Variables that cannot be negative, and whether they may be zero.
POSITIVE = {
    **dict.fromkeys(("front_stiffness", "rear_stiffness", "damping"), True),
    **dict.fromkeys(("kingpin_offset", "front_arm_length", "rear_arm_length"), False),
}
_WEIGHT_BOUNDS = [(-3, 8), (-3, 8), (-3, 10), (-3, 8), (-3, 8), (-3, 8), (-3, 2), (-3, 2)]
_THESIS_SIZE = (0.3, 0.703, 1310.0)  # wheel radius, kingpin offset, mass
# The variable behind each entry of `mechanisms`. Three are common to both axles.
_SOURCES = [
    VARIABLES.index(name if name in VARIABLES else f"{axle}_{name}")
    for axle in ("front", "rear")
    for name in Mechanism._fields
]


def split(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The design and the weights, as `Evaluator.measures` takes them."""
    return point[_SOURCES], 10.0 ** point[: len(WEIGHTS)]


def point_of(vehicle: Vehicle) -> np.ndarray:
    """The vehicle's own design. A variable that both axles share takes their mean."""
    point = np.bincount(_SOURCES, mechanisms(vehicle)) / np.maximum(np.bincount(_SOURCES), 1)
    point[: len(WEIGHTS)] = np.log10(weight_vector(vehicle))
    return point


def bounds(vehicle: Vehicle, chosen: Mapping[str, Sequence[float]]) -> np.ndarray:
    """Rows of lower and of upper bounds: those `chosen`, else the thesis's, scaled to this vehicle's size."""
    offset = point_of(vehicle)[VARIABLES.index("kingpin_offset")]
    ratios = np.array([vehicle.front.tyre.radius, offset, vehicle.body.mass]) / _THESIS_SIZE
    weights = np.array(_WEIGHT_BOUNDS, dtype=float)
    weights[6:] += [[2 * math.log10(2000 / limit)] for limit in force_limits(vehicle)]
    mechanical = [np.array([low, high]) * np.prod(ratios**powers) for low, high, powers in _MECHANICAL.values()]
    table = np.vstack((weights, mechanical))
    for name, pair in chosen.items():
        table[VARIABLES.index(name)] = pair
    return table.T


def vehicle_at(vehicle: Vehicle, point: np.ndarray) -> Vehicle:
    """The same body and wheels with this design."""
    design, weights = split(point)
    settings: dict[str, Any] = {
        "control.controller": LAW,
        f"control.options.{LAW}.weights": dict(zip(Weights.model_fields, weights.tolist(), strict=True)),
    }
    yaw_inertia = body_yaw_inertia(vehicle)
    for name, corner, values in zip(("front", "rear"), vehicle.corners[::2], design.reshape(2, -1), strict=True):
        part, mass = Mechanism(*values.tolist()), corner.suspension.unsprung_mass
        own, half_track = wheel_yaw_inertia(getattr(vehicle, name)), part.kingpin_offset + part.scrub_radius
        yaw_inertia += 2 * (own + mass * (corner.x**2 + half_track**2))
        settings[f"{name}.track"] = 2 * half_track
        settings[f"{name}.steering"] = {
            **{key: getattr(part, key) for key in ("caster_trail", "scrub_radius", "stiffness", "damping")},
            "inertia": own + mass * (part.caster_trail**2 + part.scrub_radius**2),
            "linkage": {"arm_length": part.arm_length, "arm_offset": part.arm_offset},
        }
    return changed(vehicle, {**settings, "body.yaw_inertia": yaw_inertia})
