"""Each wheel is steered and turned as if tyres needed no slip; no feedback."""

from vehicle_control.motion.open_loop.steering import CatchUpTorque, KinematicSteering, require_corner_modules
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle

PROMPT_REFERENCE = True
GIVES_WHEEL_SPEEDS = True


class KinematicLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        self._steering, self._catch_up = KinematicSteering(vehicle), CatchUpTorque(vehicle)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        torque = self._catch_up.step(reference, dt).tolist()
        return self._steering.targets(reference)._replace(torque=torque).as_demand(state.t)


def build(vehicle: Vehicle) -> KinematicLaw:
    require_corner_modules(vehicle, "kinematic")
    return KinematicLaw(vehicle)
