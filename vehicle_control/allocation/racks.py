"""Two wheels on one rack share a slip angle, whatever side forces a solver has chosen for them."""

from collections.abc import Sequence

from vehicle_control.allocation import CornerLimits
from vehicle_model.parameters import Vehicle


def with_racks(vehicle: Vehicle, forces: Sequence[float], limits: Sequence[CornerLimits]) -> list[float]:
    """A solver's forces, with each rack's side force shared in proportion to its tyres' grip.

    A solver may set the two wheels against each other for a trace of yaw moment. The rack then takes the mean of a
    saturated slip angle and a small one, and gives far more force than their sum.
    """
    shared = list(forces)
    for left in (0, 2):
        pair = limits[left : left + 2]
        if vehicle.corners[left].steering.arrangement == "rack" and all(each.min_y < each.max_y for each in pair):
            per_grip = (forces[2 * left + 1] + forces[2 * left + 3]) / (pair[0].peak_y + pair[1].peak_y)
            shared[2 * left + 1], shared[2 * left + 3] = (per_grip * each.peak_y for each in pair)
    return shared
