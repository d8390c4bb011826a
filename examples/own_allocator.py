"""The least-squares allocation, weighted by each tyre's grip and clipped to its limits.

fourcorner run double_lane_change --allocator own_allocator.py
"""

from math import cos, sin

import numpy as np


class WeightedLeastSquares:
    def __init__(self, vehicle):
        self.corners = vehicle.corners

    def solve(self, demand, limits):
        columns = []  # what a unit force along each axis of each limits' frame adds to Fx, Fy and Mz
        for corner, limit in zip(self.corners, limits, strict=True):
            for x, y in ((cos(limit.angle), sin(limit.angle)), (-sin(limit.angle), cos(limit.angle))):
                columns.append((x, y, corner.x * y - corner.y * x))
        grip = np.ravel([(limit.peak_x, limit.peak_y) for limit in limits])
        forces = grip * (np.linalg.pinv(np.transpose(columns) * grip) @ demand)
        lowest = np.ravel([(limit.min_x, limit.min_y) for limit in limits])
        highest = np.ravel([(limit.max_x, limit.max_y) for limit in limits])
        return forces.clip(lowest, highest)


def build(vehicle):
    return WeightedLeastSquares(vehicle)


if __name__ == "__main__":
    from vehicle_sim import simulate

    result = simulate("double_lane_change", allocator=__file__)
    print(result, f"with {result.metrics['utilisation_max']:.0%} of the grip in use")
    assert result.passed
