"""The checks on a user's control law."""

from math import isfinite
from typing import Any

from vehicle_control.plugins.guard import Guard, like
from vehicle_control.signals import Allocation, CornerTarget, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle

_MODEL = MotionDemand()


class GuardedLaw(Guard):
    """A law that asks for forces and gives no targets gets the default law's, which steer about the reference."""

    ARGUMENTS = "state, reference, previous, dt"

    def __init__(self, stage: str, name: str, inner: Any, vehicle: Vehicle) -> None:
        from vehicle_control.motion.force.wheel_targets import WheelTargets  # built-in laws need not load it

        super().__init__(stage, name, inner, vehicle)
        self._wheels, self._gives_forces = WheelTargets(vehicle), False

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        """The law's demand, with the state's time."""
        finite = isfinite(state.vx)  # the law is not to blame for a broken estimate
        demand = self.answer(lambda given: like(given, _MODEL, "the result", finite), state, reference, previous, dt)
        demand.t = state.t
        self._gives_forces |= bool(demand.force_x or demand.force_y or demand.yaw_moment)
        if finite and self._gives_forces and not demand.allocated and demand.targets == _MODEL.targets:
            demand.targets = self._default_targets(state, reference, dt)
        return demand

    def _default_targets(self, state: VehicleState, reference: MotionReference, dt: float) -> list[CornerTarget]:
        wheels = self._wheels
        errors = (reference.vx - state.vx, reference.vy - state.vy, reference.yaw_rate - state.yaw_rate)
        return wheels.step(state, reference, 0.0, errors, wheels.kinematic_share(state, reference, dt), dt)
