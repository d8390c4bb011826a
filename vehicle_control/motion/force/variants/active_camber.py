"""The default law, with each wheel leaning into the turn in proportion to its side force.

That is what the optimal solutions do: camber lays the belt flat again as side force tips it. A wheel that also
brakes or drives leans less, because camber costs longitudinal grip.
"""

from dataclasses import replace

from vehicle_control.motion.force.law import ForceLaw
from vehicle_control.motion.force.loops import loops
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle

__all__ = ["build", "loops"]


class ActiveCamberLaw:
    """From the state and the reference to the demand of `force`, with a camber angle in each target."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._corners, self._inner = vehicle.corners, ForceLaw(vehicle)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        demand = self._inner.step(state, reference, previous, dt)
        targets = []
        for corner, target, given in zip(self._corners, demand.targets, previous.targets, strict=True):
            tyre, across = corner.tyre, given.force_y
            sideways = across**2 / (across**2 + given.force_x**2 + 1e-9)
            lean = tyre.best_camber * across / tyre.nominal_load * min(2 * sideways, 1.0)
            camber = (1 - target.kinematic_share) * lean + corner.suspension.camber_per_roll * state.roll
            targets.append(replace(target, camber=camber) if corner.camber else target)
        return replace(demand, targets=targets)


def build(vehicle: Vehicle) -> ActiveCamberLaw:
    fitted = [corner for corner in vehicle.corners if corner.camber]
    if not fitted:
        raise InputError(f"controller 'active_camber' needs a camber actuator, and '{vehicle.name}' has none")
    if not any(corner.tyre.camber_grip_gain for corner in fitted):
        raise InputError(
            f"{vehicle.name}: controller 'active_camber' needs tyre.camber_grip_gain above 0. "
            "`fourcorner optimize camber_tyre` estimates it."
        )
    return ActiveCamberLaw(vehicle)
