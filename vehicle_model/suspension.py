"""Springs, dampers, stops and anti-roll bars, and the quasi-static load transfer that they give."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from vehicle_model.expressions import Expr, clamp
from vehicle_model.parameters import GRAVITY, Axle, Suspension, Vehicle

STOP_STIFFENING = 10.0
PAYLOAD_HEIGHT = 1.5  # of the empty vehicle's centre of gravity: where an unknown payload is taken to sit


def suspension_force(suspension: Suspension, extension: Expr, rate: Expr, opposite: Expr, mount: Expr) -> Expr:
    """Upward force on the body beyond the static one (N).

    `extension` and `opposite` are this wheel's and the other wheel's travel (m); `mount` preloads the spring.
    """
    beyond_stop = extension - clamp(extension, -suspension.travel, suspension.travel)
    springs = suspension.stiffness * (mount - extension - STOP_STIFFENING * beyond_stop)
    return springs - suspension.anti_roll_stiffness * (extension - opposite) - suspension.damping * rate


def roll_arm(vehicle: Vehicle) -> float:
    """Height of the centre of gravity above the roll axis (m)."""
    body = vehicle.body
    front, rear = vehicle.front.suspension.roll_centre_height, vehicle.rear.suspension.roll_centre_height
    return body.cog_height - (front * body.cog_to_rear + rear * body.cog_to_front) / vehicle.wheelbase


def laden_height_ratio(mass_ratio: float) -> float:
    """The factor on the centre of gravity's height, for a payload that multiplies the mass by `mass_ratio`."""
    return (1 + (mass_ratio - 1) * PAYLOAD_HEIGHT) / mass_ratio


class LoadTransfer(NamedTuple):
    """Steady response to 1 m/s²: load change of each wheel (N), and body angles (rad)."""

    per_ax: tuple[float, ...]
    per_ay: tuple[float, ...]
    pitch_per_ax: float
    roll_per_ay: float


def _tilt(
    springs: Sequence[float], tyres: Sequence[float], direct: Sequence[float], moment: float, toppling: float
) -> tuple[float, list[float]]:
    """Tilt angle, and the moment on each pair of tyres, for springs in series with tyres (N m/rad).

    `direct` is the moment that links pass to each pair without loading its springs.
    """
    series = [spring * tyre / (spring + tyre) for spring, tyre in zip(springs, tyres, strict=True)]
    passed = [link * tyre / (spring + tyre) for link, spring, tyre in zip(direct, springs, tyres, strict=True)]
    angle = (moment - sum(passed)) / (sum(series) - toppling)
    return angle, [stiffness * angle + link for stiffness, link in zip(series, passed, strict=True)]


def load_transfer(vehicle: Vehicle) -> LoadTransfer:
    body, length = vehicle.body, vehicle.wheelbase
    axles = (vehicle.front, vehicle.rear)
    shares = (body.cog_to_rear / length, body.cog_to_front / length)
    sprung_weight = vehicle.sprung_mass * GRAVITY

    def roll_stiffness(axle: Axle) -> float:
        return (axle.suspension.stiffness + 2 * axle.suspension.anti_roll_stiffness) * axle.track**2 / 2

    roll, roll_moments = _tilt(
        [roll_stiffness(axle) for axle in axles],
        [axle.tyre.vertical_stiffness * axle.track**2 / 2 for axle in axles],
        [body.mass * share * axle.suspension.roll_centre_height for axle, share in zip(axles, shares, strict=True)],
        body.mass * body.cog_height,
        sprung_weight * roll_arm(vehicle),
    )
    pitch, (pitch_moment,) = _tilt(
        [2 * length**2 / sum(1 / axle.suspension.stiffness for axle in axles)],
        [2 * length**2 / sum(1 / axle.tyre.vertical_stiffness for axle in axles)],
        [body.mass * body.pitch_centre_height],
        body.mass * body.cog_height,
        sprung_weight * (body.cog_height - body.pitch_centre_height),
    )
    return LoadTransfer(
        per_ax=tuple(pitch_moment / (2 * length) * (-1 if corner.x > 0 else 1) for corner in vehicle.corners),
        per_ay=tuple(-roll_moments[corner.index // 2] / (2 * corner.from_middle) for corner in vehicle.corners),
        pitch_per_ax=-pitch,
        roll_per_ay=roll,
    )


def steady_wheel_loads(vehicle: Vehicle, ax: Expr, ay: Expr) -> list[Expr]:
    """Wheel loads (N) under steady accelerations of the centre of gravity."""
    transfer = load_transfer(vehicle)
    return [
        ca.fmax(corner.static_load + per_ax * ax + per_ay * ay, 0.0)
        for corner, per_ax, per_ay in zip(vehicle.corners, transfer.per_ax, transfer.per_ay, strict=True)
    ]
