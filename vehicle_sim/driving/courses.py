"""Cone courses, and how near a vehicle's outline came to them."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_sim.driving.scale import Scale


@dataclass(frozen=True)
class Lane:
    """A stretch between cones, in metres. A side that is None is open; a lane may have no length."""

    start: float
    end: float
    right: float | None
    left: float | None


def iso_3888_1(width: float, scale: Scale) -> list[Lane]:
    """The double lane change, from x = 0, for a vehicle of this width."""
    first, second, third = (factor * width + 0.25 * scale.width for factor in (1.1, 1.2, 1.3))
    edge, offset, length = -first / 2, 3.5 * scale.width, scale.length
    return [
        Lane(0.0, 15 * length, edge, edge + first),
        Lane(45 * length, 70 * length, edge + offset, edge + offset + second),
        Lane(95 * length, 125 * length, edge, edge + third),
    ]


def iso_3888_2(width: float, scale: Scale) -> list[Lane]:
    """The obstacle avoidance course."""
    metre, length = scale.width, scale.length
    first, third = 1.1 * width + 0.25 * metre, max(1.3 * width + 0.25 * metre, 3 * metre)
    edge = -first / 2
    return [
        Lane(0.0, 12 * length, edge, edge + first),
        Lane(25.5 * length, 36.5 * length, edge + first + metre, edge + first + width + 2 * metre),
        Lane(49 * length, 61 * length, edge, edge + third),
    ]


def slalom(width: float, scale: Scale, cones: int = 6, spacing: float = 18.0) -> list[Lane]:
    """Cones in a line, passed on the left first, between an entry and an exit lane."""
    step, half = spacing * scale.length, 0.65 * width + 0.25 * scale.width
    gates = [Lane(k * step, k * step, *((0.0, None) if k % 2 else (None, 0.0))) for k in range(1, cones + 1)]
    return [Lane(0.0, 0.0, -half, half), *gates, Lane((cones + 1) * step, (cones + 1.3) * step, -half, half)]


def boundary_points(lanes: list[Lane], spacing: float) -> np.ndarray:
    """Rows of x, y and side (+1 if the point must stay on the vehicle's left), at most `spacing` apart."""
    rows = [
        (x, y, side)
        for lane in lanes
        for x in np.linspace(lane.start, lane.end, ceil((lane.end - lane.start) / spacing - 1e-9) + 1)
        for y, side in ((lane.left, 1.0), (lane.right, -1.0))
        if y is not None
    ]
    return np.array(rows).reshape(-1, 3)


def clearances(vehicle: Vehicle, points: np.ndarray, x: np.ndarray, y: np.ndarray, yaw: np.ndarray) -> np.ndarray:
    """For each boundary point, the least gap to the outline's flank while abreast of it (m).

    Negative if it was hit or passed on the wrong side; infinite if it was never reached.
    """
    body = vehicle.body
    nose, tail = body.cog_to_front + body.front_overhang, -body.cog_to_rear - body.rear_overhang
    cosine, sine = np.cos(yaw), np.sin(yaw)
    gaps = np.empty(len(points))
    for i, (point_x, point_y, side) in enumerate(points):
        ahead = cosine * (point_x - x) + sine * (point_y - y)
        beside = cosine * (point_y - y) - sine * (point_x - x)
        abreast = (ahead <= nose) & (ahead >= tail) & (np.abs(point_x - x) < 2 * (vehicle.length + body.width))
        gaps[i] = (side * beside[abreast]).min(initial=np.inf) - body.width / 2
    return gaps
