"""Least squares of each tyre's force over its capacity, in one matrix inversion; limits clip the result."""

from collections.abc import Sequence

import numpy as np

from vehicle_control.allocation import CornerLimits
from vehicle_control.allocation.distribution import Distributor, effect_matrix, least_squares, peak_forces
from vehicle_model.parameters import Vehicle


class LoadWeighted(Distributor):
    """Capacity is load times friction, so on an even road this is the published weighting by load."""

    def distribute(self, demand: Sequence[float], limits: Sequence[CornerLimits]) -> np.ndarray:
        effect = effect_matrix(self.vehicle, [limit.angle for limit in limits])
        return least_squares(effect, np.repeat(peak_forces(limits).mean(axis=1) ** 2, 2), demand)


def build(vehicle: Vehicle) -> LoadWeighted:
    return LoadWeighted(vehicle, "load_weighted")
