"""Kinematic steering plus the tyre slip that the commanded accelerations need; no feedback."""

from vehicle_control.motion.open_loop.steering import SlipFeedForward, require_corner_modules
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle

PROMPT_REFERENCE = True


class FeedForwardLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        self._steering = SlipFeedForward(vehicle)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        return self._steering.targets(reference, dt).as_demand(state.t)


def build(vehicle: Vehicle) -> FeedForwardLaw:
    require_corner_modules(vehicle, "feedforward")
    return FeedForwardLaw(vehicle)
