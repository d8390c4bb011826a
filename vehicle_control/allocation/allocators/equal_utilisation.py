"""The same, least utilisation at every tyre, so that all saturate together; actuator limits clip the result."""

from collections.abc import Sequence

import numpy as np

from vehicle_control.allocation import CornerLimits
from vehicle_control.allocation.distribution import Distributor, effect_matrix, least_squares, peak_forces
from vehicle_model.parameters import Vehicle

MAX_ITERATIONS = 60
_TOLERANCE = 1e-3


class EqualUtilisation(Distributor):
    """Minimises the highest utilisation, which is convex, by reweighted least squares (Lawson's method).

    That makes all four equal, unless a wheel stands where it can add nothing: such a wheel carries less.
    """

    def distribute(self, demand: Sequence[float], limits: Sequence[CornerLimits]) -> np.ndarray:
        effect = effect_matrix(self.vehicle, [limit.angle for limit in limits])
        peaks = peak_forces(limits) + 1e-12 * self.vehicle.weight
        weights = peaks.mean(axis=1)
        for _ in range(MAX_ITERATIONS):
            weights = np.maximum(weights / weights.sum(), 1e-6 * peaks[:, 0] / peaks.max())
            forces = least_squares(effect, (peaks**2 / weights[:, None]).ravel(), demand)
            utilisation = np.hypot(*(forces.reshape(4, 2) / peaks).T)
            highest = utilisation.max()
            weights *= utilisation
            if not weights.sum() < (1 - _TOLERANCE) * highest:  # the weighted mean bounds the optimum from below
                break
        return forces / max(highest, 1.0)


def build(vehicle: Vehicle) -> EqualUtilisation:
    return EqualUtilisation(vehicle, "equal_utilisation")
