"""Convergence of Edrén's simple allocator (2014, section 6.2).

The thesis gives neither its 1:6 car's dimensions nor the demands. Ours are the sedan's at 1:6, and every
combination of full, half and no Fx, Fy and Mz in either direction, with shares as on the roads named below.
"""

from itertools import product

import numpy as np

from vehicle_control.allocation.allocators.simple import MAX_ITERATIONS, SimpleAllocator
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import changed, load_vehicle
from vehicle_tools.evidence.reproduce import Row

_SCALE = 1 / 6
_REASONABLE_SHARES = (
    (0.25, 0.25, 0.25, 0.25),
    (0.35, 0.35, 0.15, 0.15),  # hard braking
    (0.10, 0.40, 0.10, 0.40),  # hard cornering, or friction of 0.25 and 1
    (0.14, 0.49, 0.08, 0.29),  # hard braking on friction of 0.3 and 1
)
_UNREASONABLE_SHARES = (0.97, 0.01, 0.01, 0.01)


def _passes(vehicle: Vehicle, shares: tuple[float, ...]) -> int:
    """The most passes that any demand needs."""
    allocator, weight = SimpleAllocator(vehicle), vehicle.weight * _SCALE**3
    demands = np.array(list(product((-1, -0.5, 0, 0.5, 1), repeat=3))) * weight * [1, 1, vehicle.wheelbase / 2]
    runs = [allocator.iterate(demand, np.array(shares))[1] for demand in demands if np.hypot(*demand[:2]) <= weight]
    return max(len(errors) for errors in runs)


def rows() -> list[Row]:
    sedan = load_vehicle("sedan")
    lengths = {
        "body.cog_to_front": sedan.body.cog_to_front,
        "body.cog_to_rear": sedan.body.cog_to_rear,
        "front.track": sedan.front.track,
        "rear.track": sedan.rear.track,
    }
    small = changed(sedan, {key: _SCALE * length for key, length in lengths.items()})
    usual, lopsided = max(_passes(small, shares) for shares in _REASONABLE_SHARES), _passes(small, _UNREASONABLE_SHARES)
    shown = lopsided if lopsided < MAX_ITERATIONS else f"{MAX_ITERATIONS} or more"
    return [
        Row(
            "Edrén",
            "Simple allocator: iterations to a yaw-moment error below 0.01 N m",
            5,
            usual,
            "at most",
            usual <= 5,
        ),
        Row("Edrén", "Simple allocator: iterations with 97% on one wheel", "more than 5", shown, "", lopsided > 5),
    ]
