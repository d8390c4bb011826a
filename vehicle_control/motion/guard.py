"""The checks on a user's control law."""

from math import isfinite
from typing import Any

from vehicle_control.plugins.guard import Guard, like
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle

_MODEL = MotionDemand()


class GuardedLaw(Guard):
    """A law that asks for forces and gives no targets gets them from `force.completion`."""

    ARGUMENTS = "state, reference, previous, dt"

    def __init__(self, stage: str, name: str, inner: Any, vehicle: Vehicle) -> None:
        from vehicle_control.motion.force.completion import Completion  # built-in laws need not load it

        super().__init__(stage, name, inner, vehicle)
        self._completion, self._gives_forces = Completion(vehicle), False

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        """The law's demand, with the state's time."""
        finite = isfinite(state.vx)  # the law is not to blame for a broken estimate
        demand = self.answer(lambda given: like(given, _MODEL, "the result", finite), state, reference, previous, dt)
        demand.t = state.t
        self._gives_forces |= bool(demand.force_x or demand.force_y or demand.yaw_moment)
        if finite and self._gives_forces and not demand.allocated and demand.targets == _MODEL.targets:
            return self._completion.step(demand, state, reference, dt)
        return demand
