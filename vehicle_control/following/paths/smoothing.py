"""A smooth curve through or near points: splines between the corners, and each corner rounded.

Points are complex numbers, x + iy.
"""

from itertools import pairwise
from math import ceil, cos, sin
from typing import NamedTuple

import numpy as np

from vehicle_control.following.paths.points import corners, distances

NOISE_ALLOWANCE = 1.25  # times the estimated scatter; a spline that is held any closer follows the noise
MOST_SAMPLES = 400_000
BLOCK = 400  # points that are fitted at once, as the work grows with their square
OVERLAP = 40  # points at each end of a block, over which it blends into the next
# A corner is rounded by averaging with a parabolic window. For a half width of 1 and a unit change of the tangent:
WINDOW_PEAK = 3 / 4  # the greatest second derivative
WINDOW_CUT = 3 / 16  # how far the corner's point moves


class Rounding(NamedTuple):
    """How corners are rounded, in m."""

    radius: float  # the tightest that the vehicle can steer
    cut: float  # how far inside a corner the curve may pass, unless that radius needs more
    reach: float  # how far the rounding may always extend, even past the next corner


def _spline(points: np.ndarray, along: np.ndarray, noise: float, at: np.ndarray) -> np.ndarray:
    from scipy.interpolate import splev, splprep

    degree, origin = min(3, len(points) - 1), points[0]
    allowed = len(points) * (NOISE_ALLOWANCE * noise) ** 2
    local = points - origin
    (curve, _), *_ = splprep([local.real, local.imag], u=along, k=degree, s=allowed, full_output=True)
    x, y = splev(at, curve)
    return origin + x + 1j * y


def _fit(points: np.ndarray, along: np.ndarray, noise: float, at: np.ndarray) -> np.ndarray:
    """The smoothing spline of `points` against `along`, at the values `at`."""
    if len(points) <= BLOCK + 2 * OVERLAP:
        return _spline(points, along, noise, at)
    total, weight = np.zeros(len(at), complex), np.zeros(len(at))
    for start in range(0, len(points) - 2 * OVERLAP, BLOCK):
        block = slice(start, start + BLOCK + 2 * OVERLAP)
        own = along[block]
        inside = slice(np.searchsorted(at, own[0]), np.searchsorted(at, own[-1], side="right"))
        index = np.interp(at[inside], own, np.arange(len(own)))
        rise = np.minimum(index if start else np.inf, len(own) - 1 - index if own[-1] < along[-1] else np.inf)
        share = np.sin(np.pi / 2 * np.clip(rise / OVERLAP - 0.5, 0.0, 1.0)) ** 2
        total[inside] += share * _spline(points[block], own, noise, at[inside])
        weight[inside] += share
    return total / weight


def smooth(points: np.ndarray, noise: float, rounding: Rounding, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Samples of the curve about `step` apart, and where each belongs in `distances(points)`.

    `noise` is the points' standard deviation (m). The curve begins and ends within about that of the points.
    """
    along = distances(points)
    at = np.linspace(0.0, along[-1], min(max(ceil(along[-1] / step), 8), MOST_SAMPLES) + 1)
    curve, bounds = np.empty(len(at), complex), [0, *corners(points, noise).tolist(), len(points) - 1]
    tangents = []
    for first, last in pairwise(bounds):
        own, start, end = slice(first, last + 1), along[first], along[last]
        inside = slice(np.searchsorted(at, start), np.searchsorted(at, end, side="right"))
        nudge = 1e-4 * min(step, end - start)
        where = np.r_[start, start + nudge, at[inside], end - nudge, end]
        order, values = np.argsort(where), np.empty(len(where), complex)
        values[order] = _fit(points[own] - points[first], along[own], noise, where[order])
        # Pieces meet at their corners, however each was smoothed.
        gaps = (-values[0] if first else 0.0, points[last] - points[first] - values[-1] if end < along[-1] else 0.0)
        values += gaps[0] + (gaps[1] - gaps[0]) * (where - start) / (end - start)
        curve[inside] = points[first] + values[2:-2]
        tangents.append(((values[1] - values[0]) / nudge, (values[-1] - values[-2]) / nudge))
    for i, ((_, arriving), (leaving, _)) in enumerate(pairwise(tangents), 1):
        before, corner, after = along[bounds[i - 1 : i + 2]]
        half_width = _half_width(arriving, leaving, min(corner - before, after - corner), rounding)
        half_width = min(max(half_width, 2 * at[1]), along[-1])
        # The corner's mirror images beyond the ends keep those in place.
        for centre, sign in ((corner, 1), (-corner, -1), (2 * along[-1] - corner, -1)):
            near = slice(*np.searchsorted(at, (centre - half_width, centre + half_width)))
            u = np.abs(at[near] - centre) / half_width
            curve[near] += sign * (leaving - arriving) * half_width * (WINDOW_CUT - u / 2 + 3 * u**2 / 8 - u**4 / 16)
    return curve, at


def _half_width(arriving: complex, leaving: complex, room: float, rounding: Rounding) -> float:
    """How far each way a corner is rounded (m), with `room` to the nearest other corner."""
    half_turn = abs(float(np.angle(leaving / arriving))) / 2
    change = max(2 * sin(half_turn), 1e-9)
    for_steering = WINDOW_PEAK * change * rounding.radius / max(cos(half_turn) ** 2, 1e-9)
    return max(for_steering, min(rounding.cut / (WINDOW_CUT * change), max(room / 2, rounding.reach)))
