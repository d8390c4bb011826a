"""Three fixed patterns of equal forces: forward, sideways and round the centre; limits clip the result."""

import math
from collections.abc import Sequence

import numpy as np

from vehicle_control.allocation import CornerLimits
from vehicle_control.allocation.distribution import Distributor, effect_matrix, to_limit_frames
from vehicle_model.parameters import Vehicle


def eigenform_matrix(vehicle: Vehicle) -> np.ndarray:
    """From Fx, Fy and Mz to eight forces in the vehicle's frame.

    Off the middle of the wheelbase the sideways pattern also turns the vehicle; the amplitudes allow for that.
    """
    turning = [part / math.hypot(c.x, c.y) for c in vehicle.corners for part in (-c.y, c.x)]
    patterns = np.array([[1.0, 0.0] * 4, [0.0, 1.0] * 4, turning]).T
    return patterns @ np.linalg.inv(effect_matrix(vehicle) @ patterns)


class Eigenforms(Distributor):
    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__(vehicle, "eigenforms")
        self._matrix = eigenform_matrix(vehicle)

    def distribute(self, demand: Sequence[float], limits: Sequence[CornerLimits]) -> np.ndarray:
        return to_limit_frames(self._matrix @ demand, limits)


def build(vehicle: Vehicle) -> Eigenforms:
    return Eigenforms(vehicle)
