"""Each wheel's direction of travel and rolling speed, for the force law."""

from math import hypot

from vehicle_control.blocks import clip
from vehicle_control.kinematics import is_standstill, natural_speed, rolling_speed, travel_angle
from vehicle_control.signals import CornerMode, CornerTarget, MotionReference, VehicleState
from vehicle_control.timing import SLOW_STEERING, Timing
from vehicle_model.parameters import Vehicle

SLIP_BAND = 0.35  # of the slip angle at which a linear tyre would reach the friction limit
REST_SPEED = 0.02  # of the natural speed: below it the brakes may hold the vehicle


class WheelTargets:
    """Steers the wheels about the reference's motion, but never far from the estimated one."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._rest_speed = vehicle, REST_SPEED * natural_speed(vehicle)
        # A late estimate is worth less than the tyres' own pull, so slow steering widens the band.
        self._band = SLIP_BAND * max(1.0, Timing.of(vehicle).steering / SLOW_STEERING)
        self._all_steered = all(corner.steering.actuated for corner in vehicle.corners)
        self._travel: list[float] | None = None

    def at_rest(self, state: VehicleState, reference: MotionReference) -> bool:
        """Whether the reference asks for rest and the vehicle has reached it."""
        asked = is_standstill(reference.vx, reference.vy, reference.yaw_rate)
        return asked and hypot(state.vx, state.vy) < self._rest_speed

    def step(
        self,
        state: VehicleState,
        reference: MotionReference,
        yaw_rate_change: float,
        errors: tuple[float, float, float],
        share: float,
        dt: float,
    ) -> list[CornerTarget]:
        """Targets in FORCE mode, without their forces.

        `yaw_rate_change` (rad/s) is added to the reference. `errors` are the expected less the estimated vx, vy and
        yaw rate, and `share` is the kinematic share.
        """
        vx, vy, yaw_rate = reference.vx, reference.vy, reference.yaw_rate + yaw_rate_change
        if share < 1:
            band = self._band * abs(state.vx) * sum(state.peak_force_y) / (sum(state.cornering_stiffness) + 1e-9)
            vy_band, yaw_band = (band if self._all_steered else 0.0), 2 * band / self._vehicle.wheelbase
            vx += (1 - share) * (state.vx - vx)
            vy -= (1 - share) * (errors[1] - clip(errors[1], -vy_band, vy_band))
            yaw_rate -= (1 - share) * (errors[2] - clip(errors[2], -yaw_band, yaw_band))
        corners = self._vehicle.corners
        self._travel = [travel_angle(c, vx, vy, yaw_rate, (self._travel or state.steer)[c.index]) for c in corners]
        if is_standstill(vx, vy, yaw_rate):
            vx = vy = yaw_rate = 0.0
        return [
            CornerTarget(
                CornerMode.FORCE,
                steer=angle,
                wheel_speed=rolling_speed(corner, vx, vy, yaw_rate, angle) / corner.tyre.radius,
                kinematic_share=share,
            )
            for corner, angle in zip(corners, self._travel, strict=True)
        ]
