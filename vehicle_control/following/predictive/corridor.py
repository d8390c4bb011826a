"""The points of a leg's corridor that come nearest to the outline, along a guess of the motion."""

from math import ceil

import numpy as np

from vehicle_control.following.paths.leg import Leg
from vehicle_control.following.predictive.problem.objective import SIDES
from vehicle_model.parameters import Vehicle

WIDE_MARGIN = 0.025  # of the vehicle's width, that is kept free besides where the corridor has room for it
SPARE = (0.25, 0.55)  # that room, in widths: from where any of that margin is kept, to all of it
_OPEN = 3.0  # wheelbases: an edge that is further from the centre line than this counts as being there
_ASKEW = 1.0  # widths by which a point of the edge may lie further along the body than its place along the path


def nearest_edges(vehicle: Vehicle, leg: Leg, distances: np.ndarray, states: np.ndarray, step: float) -> np.ndarray:
    """For each state and each of its four Edges, x, y and delay in SI units.

    `distances` are those of the `states` along the leg. A point counts for a state if the outline passes it within
    half a `step` (s) of that state's time, so that a cone cannot slip between two states.
    """
    body, speed = vehicle.body, states[:, 3:4]
    nose, tail = body.cog_to_front + body.front_overhang, -body.cog_to_rear - body.rear_overhang
    position, facing = states[:, :1] + 1j * states[:, 1:2], np.exp(1j * states[:, 2:3])
    reach = ceil((max(nose, -tail) + speed.max() * step / 2 + _ASKEW * body.width) / leg.step)
    index = np.round(distances / leg.step).astype(int)[:, None] + np.arange(-reach, reach + 1)
    index = index % (len(leg.samples) - 1) if leg.closed else np.clip(index, 0, len(leg.samples) - 1)
    centre, left = leg.column("x")[index] + 1j * leg.column("y")[index], 1j * np.exp(1j * leg.column("course")[index])
    edges, rows, room = np.empty((len(states), len(SIDES), 3)), np.arange(len(states)), _OPEN * vehicle.wheelbase
    spare = (leg.column("width_left")[index] + leg.column("width_right")[index]).min(axis=1) / body.width - 1
    margin = body.width * np.interp(spare, SPARE, (0.0, WIDE_MARGIN))[:, None]
    for first, name in ((0, "width_left"), (2, "width_right")):
        side = SIDES[first]
        local = (centre + side * (leg.column(name)[index] - margin) * left - position) * facing.conj()
        ahead, delay = local.real, (local.real - np.clip(local.real, tail, nose)) / speed
        sideways = speed * states[:, 4:5] + states[:, 5:6] * (ahead - speed * delay / 2)
        gap = np.where(np.abs(delay) <= step / 2, side * (local.imag - delay * sideways), np.inf)
        for number, half in enumerate((ahead >= 0, ahead < 0), first):
            gaps = np.where(half, gap, np.inf)
            nearest = gaps.argmin(axis=1)
            found = gaps[rows, nearest] < room
            point = position[:, 0] + facing[:, 0] * np.where(found, local[rows, nearest], 1j * side * room)
            edges[:, number] = np.column_stack([point.real, point.imag, found * delay[rows, nearest]])
    return edges
