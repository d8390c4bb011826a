"""The passive car, with both wheels of an axle braked only as hard as the one with less grip allows."""

from math import copysign

from vehicle_control.kinematics import rolling_speed
from vehicle_control.motion.conventional.axle_steering import SpeedControl, require_steering, wheel_angles
from vehicle_control.motion.speed_loop import loops
from vehicle_control.servos.slip_control import SlipController
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.parameters import Vehicle

__all__ = ["build", "loops"]

CONVENTIONAL = True


class SelectLowLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._speed = vehicle, SpeedControl(vehicle)
        self._slip = [SlipController(vehicle, corner) for corner in vehicle.corners]
        self._peak_slips = [TyreCurve.longitudinal(corner.tyre).highest_slip for corner in vehicle.corners]

    def _allowed(self, state: VehicleState, i: int, torque: float) -> float:
        rolling = rolling_speed(self._vehicle.corners[i], state.vx, state.vy, state.yaw_rate, state.steer[i])
        highest_slip = self._peak_slips[i] * state.peak_force_x[i] / (state.slip_stiffness[i] + 1e-9)
        return abs(self._slip[i].step(state, torque, rolling, highest_slip))

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        wanted = self._speed.torques(state, reference, dt)
        allowed = [self._allowed(state, i, torque) for i, torque in enumerate(wanted)]
        torques = [copysign(min(allowed[i], allowed[i ^ 1]), torque) for i, torque in enumerate(wanted)]
        return self._speed.demand(state, reference, wheel_angles(self._vehicle, reference.steer_angle, 0.0), torques)


def build(vehicle: Vehicle) -> SelectLowLaw:
    require_steering(vehicle, "select_low", "front")
    return SelectLowLaw(vehicle)
