"""ABS and traction control for one wheel."""

from math import sin, sqrt

from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import VehicleState
from vehicle_control.timing import DELAY_RESERVE
from vehicle_model.actuators import lag_gain
from vehicle_model.parameters import Corner, Vehicle

HOLDING_TIME = 0.015  # s; smoothing of the observed torque, which would ring with an actuator later than its file
_LOOP_REACH = 0.5  # crossover frequency times delay
_LEAST_SLIDING = 0.02  # of the natural speed
_NOISE_REACH, _SPEED_DEVIATIONS = 3.0, 2.0  # standard deviations of a wheel speed sample, and of the estimated speed
_MOST_UNCERTAIN = 4.0  # times the least sliding, that is let through for that; on ice the uncertainty keeps growing
_LOOK_AHEAD = 1.5  # cycles by which the slip is extrapolated
_ENGAGING, _RELEASING = 0.5, 0.4  # shares of the allowed slip
_FRESH = 0.05  # s for which a wheel speed is used


class SlipController:
    """Passes torque on until the wheel slips too far, then holds the slip at its limit.

    The holding torque is the one that the road is seen to take, plus a term that closes the slip error.
    It needs no friction value, and the observed force gives it integral action. Slip that may only be an
    error of the estimated speed is let through, so that the wheel can correct the estimate.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._index, self._radius, self._inertia = corner.index, corner.tyre.radius, corner.tyre.inertia
        actuator = corner.motor if corner.motor.max_torque else corner.brake
        delay = actuator.delay + vehicle.sensors.joints.delay + vehicle.cycle + DELAY_RESERVE
        self.gain = _LOOP_REACH * corner.tyre.inertia / delay  # N m per rad/s
        noise = vehicle.sensors.joints.wheel_speed.noise * corner.tyre.radius
        self._least_sliding = _LEAST_SLIDING * natural_speed(vehicle) + _NOISE_REACH * noise  # m/s
        self._smoothing = lag_gain(HOLDING_TIME, vehicle.cycle)
        self._direction = 0.0
        self._before = self._taken = 0.0

    @property
    def active(self) -> bool:
        """Whether it limits the torque now."""
        return bool(self._direction)

    def step(
        self, state: VehicleState, torque: float, rolling_speed: float, highest_slip: float, skid: float = 0.0
    ) -> float:
        """The torque that may be applied. `rolling_speed` is the hub's speed along the wheel (m/s).

        `skid` is the sliding (m/s) that a turn without steering needs, and comes on top of the slip.
        """
        i, radius = self._index, self._radius
        if state.wheel_speed_age[i] > _FRESH:
            self._direction = 0.0
            return torque
        sliding = state.wheel_speed[i] * radius - rolling_speed
        ahead, self._before = sliding + _LOOK_AHEAD * (sliding - self._before), sliding
        taken = radius * state.force_x[i] + self._inertia * state.ax / radius
        if not self._direction and abs(ahead) <= self._least_sliding:  # it grips, as in most cycles
            self._taken = taken
            return torque
        variance = max(state.twist_covariance[0], state.twist_covariance[4] * sin(state.steer[i]) ** 2)
        uncertain = min(_SPEED_DEVIATIONS * sqrt(variance), _MOST_UNCERTAIN * self._least_sliding)
        allowed = max(highest_slip * abs(rolling_speed), self._least_sliding, uncertain)
        allowed += skid
        if not self._direction and abs(ahead) > allowed and abs(sliding) > _ENGAGING * allowed and sliding * torque > 0:
            self._direction = 1.0 if sliding > 0 else -1.0
        if not (direction := self._direction):
            self._taken = taken
            return torque
        self._taken += self._smoothing * (taken - self._taken)
        holding = direction * self._taken + self.gain * (allowed - direction * sliding) / radius
        if (
            direction * sliding < _RELEASING * allowed
            or direction * torque <= 0
            or (holding > direction * torque and direction * sliding < allowed)
        ):
            self._direction = 0.0
            return torque
        return direction * min(max(holding, 0.0), direction * torque)
