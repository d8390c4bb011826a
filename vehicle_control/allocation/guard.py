"""The checks on a user's allocator."""

from collections.abc import Sequence
from math import isfinite
from typing import Any

from vehicle_control.plugins.guard import Guard, like

_FORCES = [0.0] * 8


class GuardedSolver(Guard):
    """Forces beyond the limits pass: the servos limit slip and torque whatever they are asked."""

    METHOD, ARGUMENTS = "solve", "demand, limits"

    def solve(self, demand: Sequence[float], limits: Sequence[Any]) -> list[float]:
        """The user's eight forces (N)."""
        finite = isfinite(sum(demand))
        return self.answer(lambda given: like(given, _FORCES, "the result", finite), list(demand), limits)
