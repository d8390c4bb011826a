"""A conventional front-steered car with ABS at each wheel and no stability control. The baseline."""

from vehicle_control.motion.conventional.axle_steering import SpeedControl, require_steering, wheel_angles
from vehicle_control.motion.speed_loop import loops
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle

__all__ = ["build", "loops"]

CONVENTIONAL = True


class PassiveLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._speed = vehicle, SpeedControl(vehicle)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        steer = wheel_angles(self._vehicle, reference.steer_angle, 0.0)
        return self._speed.demand(state, reference, steer, self._speed.torques(state, reference, dt))


def build(vehicle: Vehicle) -> PassiveLaw:
    require_steering(vehicle, "passive", "front")
    return PassiveLaw(vehicle)
