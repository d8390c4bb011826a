"""Shares in proportion to each tyre's capacity, with the yaw moment corrected by iteration; no optimisation."""

from collections.abc import Sequence

import numpy as np

from vehicle_control.allocation import CornerLimits
from vehicle_control.allocation.distribution import Distributor, effect_matrix, peak_forces, to_limit_frames
from vehicle_model.parameters import Vehicle

MAX_ITERATIONS = 50
TOLERANCE = 0.01  # N m


class SimpleAllocator(Distributor):
    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__(vehicle, "simple")
        self._levers = effect_matrix(vehicle)[2].reshape(4, 2)
        self._per_moment = self._levers / (self._levers**2).sum(axis=1, keepdims=True)

    def iterate(self, demand: Sequence[float], shares: np.ndarray) -> tuple[np.ndarray, list[float]]:
        """Forces in the vehicle's frame, and the yaw moment's error after each pass. `shares` add up to 1.

        A pass spreads a moment at right angles to the lever arms, then spreads what is still missing of Fx
        and Fy. Uneven shares give those a moment of their own, which the next pass takes off.
        """
        turning = shares[:, None] * self._per_moment
        turning -= np.outer(shares, turning.sum(axis=0))
        pushing = np.outer(shares, demand[:2])
        gain, offset = float(np.vdot(self._levers, turning)), float(np.vdot(self._levers, pushing))
        moment = demand[2]
        errors = [gain * moment + offset - demand[2]]
        while abs(errors[-1]) >= TOLERANCE and len(errors) < MAX_ITERATIONS:
            moment -= errors[-1]
            errors.append(gain * moment + offset - demand[2])
        return (pushing + moment * turning).ravel(), errors

    def distribute(self, demand: Sequence[float], limits: Sequence[CornerLimits]) -> np.ndarray:
        """Beyond the tyres' reach, Fx and Fy shrink together and the yaw moment stays.

        This takes the place of the published feedback of the forces that the slip controllers achieve.
        """
        peaks = peak_forces(limits) + 1e-12 * self.vehicle.weight
        shares = peaks.sum(axis=1) / peaks.sum()
        forces = to_limit_frames(self.iterate(demand, shares)[0], limits)
        if np.hypot(*(forces.reshape(4, 2) / peaks).T).max() <= 1:
            return forces
        turning = to_limit_frames(self.iterate((0.0, 0.0, demand[2]), shares)[0], limits)
        start, change = turning.reshape(4, 2) / peaks, (forces - turning).reshape(4, 2) / peaks
        # Each corner's ellipse is met at the larger root s of a s² + 2 b s = c.
        a, b, c = (change**2).sum(axis=1), (start * change).sum(axis=1), 1 - (start**2).sum(axis=1)
        roots = (np.sqrt(np.maximum(b * b + a * c, 0.0)) - b + 1e-15) / (a + 1e-15)
        return turning + np.clip(roots.min(), 0.0, 1.0) * (forces - turning)


def build(vehicle: Vehicle) -> SimpleAllocator:
    return SimpleAllocator(vehicle)
