"""What each corner can do now, given its load, grip, actuators and faults."""

from math import atan, hypot, sqrt

from vehicle_control.allocation import CornerLimits
from vehicle_control.blocks import clip
from vehicle_control.signals import MOTOR_FAULTS, STEERING_FAULTS, CornerMode, CornerTarget, Fault, VehicleState
from vehicle_control.timing import SLOW_STEERING, Timing
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.parameters import Corner, Vehicle

FREE_WHEEL_GRIP = 0.9  # of its grip, that a free wheel may use: at the limit its balance collapses
_LEAST_TRAIL = 1e-3  # of the tyre's radius; keeps a wheel without trail finite
_FEEDBACK_CYCLES = 3  # from the allocator's choice until the estimate shows it, beside the steering's delay
_WALKING_RESERVE = 0.15  # of the longitudinal peak, that is left unused at walking pace
_SELECT_LOW_SURPLUS = 1.2  # times the slippery side's force, that slow steering can still balance
# Shares of the ellipse, by which forces that the allocator cannot choose are kept strictly inside it:
_GIVEN_MARGIN, _SIDE_ROOM, _DRIVE_ROOM, _LINE_ROOM = 1.001, 0.98, 0.999, 0.99


def free_wheel_slope(corner: Corner, state: VehicleState) -> float:
    """Side force per drive force at which a free wheel balances about its kingpin. The trail shrinks with slip."""
    i = corner.index
    slip = min(abs(state.cornering_stiffness[i] * state.slip_angle[i]) / (state.peak_force_y[i] + 1e-9), 1.0)
    trail = corner.steering.caster_trail + corner.tyre.pneumatic_trail / (1 + slip**2)
    return corner.steering.scrub_radius / max(trail, _LEAST_TRAIL * corner.tyre.radius)


class CornerCapability:
    """Takes the state and one corner's target, and gives the CornerLimits of the force that it can deliver."""

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._corner, self._reconfigure = corner, vehicle.control.reconfigure
        # Slow steering cannot hold the yaw moment of braking or driving on split friction.
        timing, one_axle = Timing.of(vehicle), not all(each.steering.actuated for each in vehicle.corners)
        self._select_low = timing.slow_steering or (one_axle and timing.steering > SLOW_STEERING)
        self._curve = TyreCurve.lateral(corner.tyre)
        self._least_peak = 1e-3 * corner.static_load  # N; a wheel with less grip is in the air
        self._lower, self._upper = corner.steer.lower, corner.steer.upper
        # How far the wheel can steer before the allocator's choice has had its effect.
        self._reach = corner.steer.rate * (corner.steer.delay + _FEEDBACK_CYCLES * vehicle.cycle)

    def limits(self, state: VehicleState, target: CornerTarget) -> CornerLimits:
        corner, i = self._corner, self._corner.index
        faults = state.faults[i] if self._reconfigure else 0
        angle, peak_x, peak_y = state.steer[i], state.peak_force_x[i], state.peak_force_y[i]
        if peak_x < self._least_peak or peak_y < self._least_peak:
            return CornerLimits(angle, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        if target.mode != CornerMode.FORCE:  # the law drives this corner itself: count on what it gives
            size = max(hypot(state.force_x[i] / peak_x, state.force_y[i] / peak_y) * _GIVEN_MARGIN, 1.0)
            force_x, force_y = state.force_x[i] / size, state.force_y[i] / size
            return CornerLimits(angle, peak_x, peak_y, force_x, force_x, force_y, force_y)

        # At walking pace slip cannot be measured well enough to hold the peak, so stay below it.
        peak_x *= 1 - _WALKING_RESERVE * target.kinematic_share
        min_x, max_x = self._drive_range(state, faults)
        if self._select_low and (share := _SELECT_LOW_SURPLUS * min(state.friction) / state.friction[i % 2]) < 1:
            min_x, max_x = min(max(min_x, -share * peak_x), max_x), max(min(max_x, share * peak_x), min_x)
        if faults and faults & Fault.STEER_FREE:
            return self._free_wheel(state, min_x, max_x)
        if faults & STEERING_FAULTS or not corner.steering.actuated:
            min_y = max_y = clip(state.force_y[i], -_SIDE_ROOM * peak_y, _SIDE_ROOM * peak_y)
        else:
            # The rate limits how fast a force can grow. Letting go is always allowed: asked to hold on to its
            # force, a sliding wheel would stay where it is instead of turning back at full rate.
            low = max(min(angle - self._reach, target.steer), self._lower)
            high = min(max(angle + self._reach, target.steer), self._upper)
            per_radian = state.cornering_stiffness[i] / peak_y
            min_y = peak_y * min(self._curve.utilisation(per_radian * (low - target.steer)), _SIDE_ROOM)
            max_y = peak_y * max(self._curve.utilisation(per_radian * (high - target.steer)), -_SIDE_ROOM)
        # At walking pace the tyres take whatever side force the path needs.
        min_y += target.kinematic_share * (-peak_y - min_y)
        max_y += target.kinematic_share * (peak_y - max_y)
        room = _DRIVE_ROOM * peak_x * sqrt(1 - (clip(0.0, min_y, max_y) / peak_y) ** 2)
        return CornerLimits(angle, peak_x, peak_y, min(min_x, room), max(max_x, -room), min_y, max_y)

    def _drive_range(self, state: VehicleState, faults: int) -> tuple[float, float]:
        corner, i = self._corner, self._corner.index
        motor = 0.0 if faults & MOTOR_FAULTS else corner.motor.torque_limit(state.wheel_speed[i])
        stray = state.stray_torque[i] if faults else 0.0
        brake, backwards = corner.brake.max_torque, state.wheel_speed[i] < 0
        low, high = stray - motor - (0.0 if backwards else brake), stray + motor + (brake if backwards else 0.0)
        radius = corner.tyre.radius
        return low / radius, high / radius

    def _free_wheel(self, state: VehicleState, min_x: float, max_x: float) -> CornerLimits:
        """A free wheel turns until its drive force and side force balance about the kingpin.

        That leaves a line of forces, along which its torque steers it.
        """
        corner, i = self._corner, self._corner.index
        slope = -corner.side * free_wheel_slope(corner, state)
        peak, stretch = FREE_WHEEL_GRIP * min(state.peak_force_x[i], state.peak_force_y[i]), hypot(1.0, slope)
        low, high = min(min_x * stretch, _LINE_ROOM * peak), max(max_x * stretch, -_LINE_ROOM * peak)
        return CornerLimits(state.steer[i] + atan(slope), peak, peak, low, high, 0.0, 0.0)
