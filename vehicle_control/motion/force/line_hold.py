"""Holds the commanded line while the wheels brake or drive hard.

Split friction and unequal brakes then yaw the vehicle. Feedback on the yaw rate stops that, but leaves the heading
and the offset that it cost. This loop reckons both from the tracking errors, and steers them out.
"""

from vehicle_control.blocks import clip, ramp
from vehicle_control.signals import MotionReference, VehicleState
from vehicle_control.timing import DELAY_RESERVE, Timing
from vehicle_model.parameters import GRAVITY, Vehicle

_REACH = 0.07  # natural frequency times the steering's delay
_DAMPING_RATIO = 0.8
_HARD = (0.1 * GRAVITY, 0.2 * GRAVITY)  # m/s² of commanded speed change, over which the loop fades in
_FADING_TIME = 0.3  # s in which the errors are forgotten when it is not in force
_MOST_HEADING, _MOST_OFFSET = 0.05, 0.2  # rad, and share of the wheelbase: more is not won back
_MOST_CORRECTION = 0.1  # of the grip


class LineHold:
    """Takes the errors of vy and yaw rate, and gives the yaw rate (rad/s) that steers back to the line."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._frequency = vehicle.control.gain_scale * _REACH / (Timing.of(vehicle).steering + DELAY_RESERVE)
        self._most_offset = _MOST_OFFSET * vehicle.wheelbase
        self._heading = self._offset = 0.0  # rad and m that the vehicle lies to the right of its line

    def step(
        self, state: VehicleState, reference: MotionReference, errors: tuple[float, float], share: float, dt: float
    ) -> float:
        """In rad/s. `errors` are the reference less the estimate of vy and yaw rate; `share` is the kinematic one."""
        weight = ramp(abs(reference.vx_rate), *_HARD) * (1 - share)
        kept = 1 - (1 - weight) * min(dt / _FADING_TIME, 1.0)
        self._heading = clip(kept * self._heading + weight * errors[1] * dt, -_MOST_HEADING, _MOST_HEADING)
        sideways = weight * (errors[0] + state.vx * self._heading)
        self._offset = clip(kept * self._offset + sideways * dt, -self._most_offset, self._most_offset)
        if not weight:
            return 0.0
        acceleration = self._frequency * (
            2 * _DAMPING_RATIO * state.vx * self._heading + self._frequency * self._offset
        )
        most = _MOST_CORRECTION * sum(state.peak_force_y) / state.mass
        return weight * clip(acceleration, -most, most) / state.vx
