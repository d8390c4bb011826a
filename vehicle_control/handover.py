"""Changing the control law, or its gains, while driving."""

from collections.abc import Callable
from dataclasses import replace

from vehicle_control.motion import MotionLaw
from vehicle_control.plugins.failure import UserCodeError
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState

SHADOWING = 0.5  # s for which a new law runs unheard, so that its filters settle


class Handover:
    """A law that can be replaced. The demand's `revision` tells the servos to fade out what step remains."""

    def __init__(self, law: MotionLaw) -> None:
        self._law, self._revision = law, 0
        self._next: MotionLaw | None = None
        self._shadowed = 0.0
        self._refused: Callable[[UserCodeError], None] | None = None

    def offer(self, law: MotionLaw, refused: Callable[[UserCodeError], None] | None = None) -> None:
        """A user's law that fails in shadow mode is dropped, and `refused` hears why."""
        self._next, self._shadowed, self._refused = law, 0.0, refused

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        if self._next is not None:
            self._shadowed += dt
            if self._shadowed > SHADOWING:
                self._law, self._next, self._revision = self._next, None, self._revision + 1
            else:
                try:
                    self._next.step(state, reference, previous, dt)
                except UserCodeError as failure:
                    self._next = None
                    if self._refused:
                        self._refused(failure)
        demand = self._law.step(state, reference, previous, dt)
        return replace(demand, revision=self._revision) if self._revision else demand
