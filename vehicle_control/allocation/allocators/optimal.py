"""Least tyre utilisation inside the exact limits; yaw moment first when the demand is out of reach."""

import math
import struct
from collections.abc import Sequence
from functools import cache

import casadi as ca

from vehicle_control.allocation import CornerLimits
from vehicle_control.allocation.dual_newton import iterate_function, prepare_function
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import Vehicle

PRIORITIES = (0.5, 1.1, 5.0)  # weights on the errors of Fx, Fy, and Mz over the radius of gyration
UTILISATION_COST = 1e-5  # beside the squared errors, with forces in units of the vehicle's weight
MAX_ITERATIONS = 150

_pack_request = struct.Struct(f"{3 + 4 * len(CornerLimits._fields)}d").pack_into


def radius_of_gyration(vehicle: Vehicle) -> float:
    return math.sqrt(vehicle.body.yaw_inertia / vehicle.body.mass)


@cache
def _functions() -> tuple[ca.Function, ca.Function]:
    prepare = prepare_function()
    return prepare, iterate_function(prepare.nnz_out(0))


class OptimalSolver:
    """Takes Fx, Fy and Mz and four CornerLimits, and gives each corner's two forces (N).

    Keeps nothing between calls, so the same request gives the same bits in any process.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._prepare, self._iterate = (Kernel(function, compiled=True) for function in _functions())
        places = [value for corner in vehicle.corners for value in (corner.x, corner.y)]
        self._prepare.inputs[1][:] = [vehicle.weight, radius_of_gyration(vehicle), *places]
        self._iterate.inputs[1][:] = [UTILISATION_COST / priority**2 for priority in PRIORITIES]
        # Memory views copy and index several times as fast as arrays.
        self._request, self._prepared = self._prepare.inputs[0].data, self._prepare.outputs[0].data
        self._problem, _, self._search = (array.data for array in self._iterate.inputs)
        self._following, self._forces, self._converged = (array.data for array in self._iterate.outputs)
        self._start = self._iterate.inputs[2].copy().data
        self.iterations = 0  # of the last call

    def solve(self, demand: Sequence[float], limits: Sequence[CornerLimits]) -> list[float]:
        _pack_request(self._request, 0, *demand, *limits[0], *limits[1], *limits[2], *limits[3])
        self._prepare.run()
        self._problem[:] = self._prepared
        run, search, following, converged = self._iterate.run, self._search, self._following, self._converged
        search[:] = self._start
        for self.iterations in range(1, MAX_ITERATIONS + 1):
            run()
            if converged[0]:
                break
            search[:] = following
        return self._forces.tolist()  # type: ignore[return-value]


def build(vehicle: Vehicle) -> OptimalSolver:
    return OptimalSolver(vehicle)
