"""Force allocation. What the corners can do (`capability`) is separate from the solvers (`allocators`).

Each module in `allocators` is selected by its name. Its docstring's first line describes it, and its
`build(vehicle)` returns a Solver, or raises InputError if the vehicle's actuators do not fit.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from vehicle_control.allocation.guard import GuardedSolver
from vehicle_control.plugins.kind import Kind
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import public_modules

ALLOCATORS = Kind("allocator", lambda: public_modules(f"{__name__}.allocators"), GuardedSolver)


class CornerLimits(NamedTuple):
    """The forces (N) that one corner can give: an ellipse cut by a box, in a frame turned by `angle`.

    A box may have no width, where an actuator is absent or has failed, and need not contain zero.
    It always meets the ellipse. A wheel in the air has all six force values at zero.

    >>> no_drive = CornerLimits(0.0, 4000.0, 4000.0, min_x=-4000.0, max_x=0.0, min_y=-4000.0, max_y=4000.0)
    """

    angle: float
    peak_x: float
    peak_y: float
    min_x: float
    max_x: float
    min_y: float
    max_y: float


class Solver(Protocol):
    def solve(self, demand: Sequence[float], limits: Sequence[CornerLimits]) -> list[float]:
        """Forces inside the limits for a demand (Fx, Fy, Mz): x and y of each corner, in its limits' frame."""


def allocator_names() -> list[str]:
    return ALLOCATORS.names()


def describe_allocator(name: str) -> str:
    return ALLOCATORS.describe(name)


def build_solver(vehicle: Vehicle, name: str | None = None) -> Solver:
    return ALLOCATORS.build(name or vehicle.control.allocator, vehicle)
