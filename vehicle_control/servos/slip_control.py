"""ABS and traction control for one wheel."""

from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import VehicleState
from vehicle_control.timing import DELAY_RESERVE
from vehicle_model.actuators import lag_gain
from vehicle_model.parameters import Corner, Vehicle

HOLDING_TIME = 0.015  # s; smoothing of the observed torque, which would ring with an actuator later than its file


class SlipController:
    """Passes torque on until the wheel slips too far, then holds the slip at its limit.

    The holding torque is the one that the road is seen to take, plus a term that closes the slip error.
    It needs no friction value, and the observed force gives it integral action.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._corner = corner
        actuator = corner.motor if corner.motor.max_torque else corner.brake
        delay = actuator.delay + vehicle.sensors.joints.delay + vehicle.cycle + DELAY_RESERVE
        self.gain = 0.5 * corner.tyre.inertia / delay  # N m per rad/s
        noise = vehicle.sensors.joints.wheel_speed.noise * corner.tyre.radius
        self._least_sliding = 0.02 * natural_speed(vehicle) + 3 * noise  # m/s; wheel speeds say little below this
        self._smoothing = lag_gain(HOLDING_TIME, vehicle.cycle)
        self._direction = 0.0
        self._before = self._taken = 0.0

    @property
    def active(self) -> bool:
        return bool(self._direction)

    def step(self, state: VehicleState, torque: float, rolling_speed: float, highest_slip: float) -> float:
        """The torque that may be applied. `rolling_speed` is the hub's speed along the wheel (m/s)."""
        i, tyre = self._corner.index, self._corner.tyre
        if state.wheel_speed_age[i] > 0.05:
            self._direction = 0.0
            return torque
        sliding = state.wheel_speed[i] * tyre.radius - rolling_speed
        ahead, self._before = sliding + 1.5 * (sliding - self._before), sliding
        allowed = max(highest_slip * abs(rolling_speed), self._least_sliding)
        if not self._direction and abs(ahead) > allowed and abs(sliding) > 0.5 * allowed and sliding * torque > 0:
            self._direction = 1.0 if sliding > 0 else -1.0
        taken = tyre.radius * state.force_x[i] + tyre.inertia * state.ax / tyre.radius
        if not (direction := self._direction):
            self._taken = taken
            return torque
        self._taken += self._smoothing * (taken - self._taken)
        holding = direction * self._taken + self.gain * (allowed - direction * sliding) / tyre.radius
        if (
            direction * sliding < 0.4 * allowed
            or direction * torque <= 0
            or (holding > direction * torque and direction * sliding < allowed)
        ):
            self._direction = 0.0
            return torque
        return direction * min(max(holding, 0.0), direction * torque)
