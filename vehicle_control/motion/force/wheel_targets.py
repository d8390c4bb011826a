"""Each wheel's direction of travel and rolling speed, for the force law."""

from math import hypot

from vehicle_control.blocks import clip
from vehicle_control.kinematics import (
    direction_of,
    is_standstill,
    kinematic_share,
    natural_speed,
    rolling_speed,
    turned,
)
from vehicle_control.kinematics.modules import ModulePlanner
from vehicle_control.kinematics.pirouette import PirouetteDetector
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.signals import CornerMode, CornerTarget, Fault, MotionReference, VehicleState
from vehicle_control.timing import SLOW_STEERING, Timing
from vehicle_model.parameters import GRAVITY, Vehicle

SLIP_BAND = 0.35  # of the slip angle at which a linear tyre would reach the friction limit
REST_SPEED = 0.02  # of the natural speed: below it the brakes may hold the vehicle
LARGEST_DRAG = 0.25 * GRAVITY  # m/s², that a pirouette's integral makes up for


class WheelTargets:
    """Steers the wheels about the reference's motion, but never far from the estimated one.

    `trim` is what a pirouette adds to the law's feedback (m/s², m/s² and rad/s²). The drag of its ever-turning
    wheels acts along the path, where integrals in the body's axes cannot hold it.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._natural = vehicle, natural_speed(vehicle)
        # A late estimate is worth less than the tyres' own pull, so slow steering widens the band.
        self._band = SLIP_BAND * max(1.0, Timing.of(vehicle).steering / SLOW_STEERING)
        self._all_steered = all(corner.steering.actuated for corner in vehicle.corners)
        self._steering_delay, self._pirouette = Timing.of(vehicle).steering, PirouetteDetector()
        self._integral_gain, self._drag = GainSchedule(vehicle).speed.integral, 0.0
        self.trim = (0.0, 0.0, 0.0)
        self._planner: ModulePlanner | None = None

    def kinematic_share(self, state: VehicleState, reference: MotionReference, dt: float) -> float:
        """1 where the wheels are steered by geometry, 0 where by force. Call it once a cycle, before `step`.

        A pirouette passes through driving forwards on each turn, and stays with geometry meanwhile.
        """
        self._pirouette.step((reference.vx, reference.vy, reference.yaw_rate), dt)
        return max(kinematic_share(state.vx, self._natural), self._pirouette.trust)

    def at_rest(self, state: VehicleState, reference: MotionReference) -> bool:
        """Whether the reference asks for rest and the vehicle has reached it."""
        asked = is_standstill(reference.vx, reference.vy, reference.yaw_rate)
        return asked and hypot(state.vx, state.vy) < REST_SPEED * self._natural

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
        pirouette_rate, (x, y) = self._pirouette.rate, direction_of((vx, vy, yaw_rate))
        self._drag += self._integral_gain * (errors[0] * x + errors[1] * y) * dt
        self._drag = clip(self._drag, 0.0, self._pirouette.trust * LARGEST_DRAG)
        self.trim = (self._drag * x, self._drag * y, 0.0)
        if share < 1:
            band = self._band * abs(state.vx) * sum(state.peak_force_y) / (sum(state.cornering_stiffness) + 1e-9)
            vy_band, yaw_band = (band if self._all_steered else 0.0), 2 * band / self._vehicle.wheelbase
            rear_faults = state.faults[2] | state.faults[3]
            if rear_faults and rear_faults & Fault.STEER_FREE and self._vehicle.control.reconfigure:
                vy_band = 0.0  # the front tyres' pull, with none at the rear to balance it, would spin the vehicle
            vx += (1 - share) * (state.vx - vx)
            vy -= (1 - share) * (errors[1] - clip(errors[1], -vy_band, vy_band))
            yaw_rate -= (1 - share) * (errors[2] - clip(errors[2], -yaw_band, yaw_band))
        self._planner = self._planner or ModulePlanner(self._vehicle, state.steer)
        # In a pirouette the wheels never stop turning, so they are steered to where they must be after their delay.
        ahead = turned((vx, vy, yaw_rate), pirouette_rate * self._steering_delay)
        angles = self._planner.step(ahead, pirouette_rate, dt)
        if self._vehicle.drivetrain.by_speed:  # the drives hold this speed, and the estimate follows them
            vx = reference.vx
        if is_standstill(vx, vy, yaw_rate):
            vx = vy = yaw_rate = 0.0
        return [
            CornerTarget(
                CornerMode.FORCE,
                steer=angle,
                wheel_speed=rolling_speed(corner, vx, vy, yaw_rate, state.steer[corner.index]) / corner.tyre.radius,
                kinematic_share=share,
            )
            for corner, angle in zip(self._vehicle.corners, angles, strict=True)
        ]
