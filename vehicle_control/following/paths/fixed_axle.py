"""What an unsteered axle does to a path: it ties the body's heading to the way that the vehicle has come."""

from dataclasses import replace
from itertools import pairwise
from math import asin, sin

import numpy as np

from vehicle_control.following.paths.leg import Leg

BLEND = 5.0  # times the axle's distance from the centre of gravity, over which a leg bends towards a reversal


def sideslip(curvature: np.ndarray, step: float, lever: float) -> np.ndarray:
    """The angle from the body's axis to the course, of a point `lever` (m) further along the course than the axle
    that does not slip.

    It is found from the end at which the axle trails, as errors die out in that direction.
    """
    bends = (curvature if lever > 0 else -curvature[::-1]).tolist()
    angle = asin(min(max(bends[0] * abs(lever), -1.0), 1.0))
    angles = [angle]
    for before, after in pairwise(bends):
        angle += step * ((before + after) / 2 - sin(angle) / abs(lever)) / (1 + step / abs(lever) / 2)
        angles.append(angle)
    return np.array(angles if lever > 0 else angles[::-1])


def with_common_poses(legs: list[Leg]) -> list[Leg]:
    """Legs whose headings agree where they meet.

    Where a path reverses in a bend, each leg needs another sideslip there. A standing vehicle cannot change it, so
    both legs give way by half.
    """
    legs = list(legs)
    for i in range(len(legs) - 1):
        gap = float(np.angle(np.exp(1j * (legs[i + 1].column("heading")[0] - legs[i].column("heading")[-1]))))
        legs[i], legs[i + 1] = _turned(legs[i], gap / 2, at_end=True), _turned(legs[i + 1], -gap / 2)
    return legs


def _turned(leg: Leg, angle: float, at_end: bool = False) -> Leg:
    """With the body turned by `angle` about its centre of gravity at one end, and the axle's track bent to suit."""
    if not (pivot := leg.pivot):
        return leg
    along = leg.step * np.arange(len(leg.samples))
    from_end = along - along[-1] * at_end
    share = np.clip(1 - np.abs(from_end) / min(BLEND * abs(pivot), leg.length), 0.0, 1.0)
    lever = -pivot if leg.reverse else pivot  # along the course
    shift = angle * (lever + from_end) * share**2 * (3 - 2 * share)  # of the axle, to the left of its course
    before = leg.column("heading")
    heading = before + np.gradient(shift, leg.step, edge_order=2)
    left = 1j * np.exp(1j * before) * (-1 if leg.reverse else 1)
    curve = leg.column("x") + 1j * leg.column("y") + shift * left + pivot * (np.exp(1j * before) - np.exp(1j * heading))
    tangent = np.gradient(curve, edge_order=2)
    course = leg.column("course") + np.angle(tangent * np.exp(-1j * leg.column("course")))
    distance = np.r_[0.0, np.cumsum(np.abs(np.diff(curve)))]
    own = (curve.real, curve.imag, course, np.gradient(course, distance), heading, np.gradient(heading, distance))
    even, step = np.linspace(0.0, distance[-1], len(distance), retstep=True)
    samples = np.column_stack([np.interp(even, distance, column) for column in (*own, *leg.samples[:, len(own) :].T)])
    return replace(leg, samples=samples, step=float(step))
