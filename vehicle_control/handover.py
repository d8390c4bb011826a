"""Changing the control law, or its gains, while driving."""

from dataclasses import replace

from vehicle_control.motion import MotionLaw
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState

SHADOWING = 0.5  # s for which a new law runs unheard, so that its filters settle


class Handover:
    """A law that can be replaced. The demand's `revision` tells the servos to fade out what step remains."""

    def __init__(self, law: MotionLaw) -> None:
        self._law, self._revision = law, 0
        self._next: MotionLaw | None = None
        self._shadowed = 0.0

    def offer(self, law: MotionLaw) -> None:
        self._next, self._shadowed = law, 0.0

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        if self._next is not None:
            self._shadowed += dt
            if self._shadowed > SHADOWING:
                self._law, self._next, self._revision = self._next, None, self._revision + 1
            else:
                self._next.step(state, reference, previous, dt)
        demand = self._law.step(state, reference, previous, dt)
        return replace(demand, revision=self._revision) if self._revision else demand
