"""Feed-forward and feedback on vx, vy and yaw rate, as forces for the allocator. The default.

The wheels are steered about the reference's direction of travel rather than the estimated one. For small
errors the tyres then pull the vehicle towards the reference by themselves, with no sensor or delay.
Beyond a band of slip angle the estimate takes over, so that the allocator keeps its hold at the limit.
"""

from math import hypot, inf
from operator import add, mul

from vehicle_control.blocks import DelayLine, clip, dead_zone, ramp
from vehicle_control.kinematics import natural_speed
from vehicle_control.motion.force.line_hold import LineHold
from vehicle_control.motion.force.loops import INTEGRAL_FADE, loops
from vehicle_control.motion.force.skid import SkidLaw
from vehicle_control.motion.force.slope import Slope
from vehicle_control.motion.force.sway import Sway
from vehicle_control.motion.force.wheel_targets import SLIP_BAND, WheelTargets
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.signals import Allocation, Fault, MotionDemand, MotionReference, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY, Vehicle

__all__ = ["SLIP_BAND", "ForceLaw", "build", "loops"]

GIVES_WHEEL_SPEEDS = True
SLACK = 0.03  # of the weight: an unmet force below this is the allocator's compromise, not saturation
_SLACK_RECOVERY = 300.0  # slacks per s by which the bound on the forward force opens again
_LONGEST_TYRE_DELAY = 0.2  # s that relaxation may add to the steering's
_UNMET_SIDE_FORCE = 0.003  # of the weight; less does not widen the bend
_COUNTER_TURN = 0.1 * GRAVITY  # m/s² by which the bend may widen beyond straight ahead
_PEAK_SLIP_ANGLE = 1.5  # times that at which a linear tyre would reach the friction limit
_YAW_RATE_PER_SLIDE = 3.0  # 1/s, given up for each radian that an unsteered axle slides past its peak
_MOST_SPEED_INTEGRAL = 0.3 * GRAVITY  # m/s²
_MOST_LATERAL_INTEGRAL = 0.4  # of the grip
_DAMPER_SPEEDS = (1.2, 3.0)  # natural speeds over which a tyre turns from a spring into a damper of the yaw rate
_TRAIL_COLLAPSE = 0.8  # share of the pneumatic trail that is lost at the limit
_STEER_FREE = int(Fault.STEER_FREE)


class ForceLaw:
    """From the state and the reference to the total tyre force and yaw moment, and each wheel's direction of travel."""

    def __init__(self, vehicle: Vehicle) -> None:
        if not any(corner.steering.actuated for corner in vehicle.corners):
            raise InputError(f"controller 'force' needs a steering actuator, and '{vehicle.name}' has none")
        self._vehicle, self._natural, self._timing = vehicle, natural_speed(vehicle), Timing.of(vehicle)
        self._gains = GainSchedule(vehicle)
        longest = self._timing.steering + self._timing.torque + _LONGEST_TYRE_DELAY
        self._expected = [DelayLine(longest, vehicle.cycle) for _ in range(3)]
        self._unsteered = next((c.index for c in vehicle.corners if not c.steering.actuated), None)
        self._has_brakes = any(corner.brake.max_torque for corner in vehicle.corners)
        self._gyration = (vehicle.body.yaw_inertia / vehicle.body.mass) ** 0.5
        self._trail = sum(c.tyre.pneumatic_trail * c.static_load for c in vehicle.corners) / vehicle.weight
        self._integrals = [0.0, 0.0, 0.0]  # m/s²; that of the yaw axis at the radius of gyration
        self._rolling = [1.0, 0.0, 0.0]  # the unit twist along which the wheels roll, scaled alike
        self._yaw_rate_reduction = 0.0  # rad/s, added to the reference
        self._most_force_x, self._sway = inf, Sway(vehicle)
        self._wheels, self._slope, self._line = WheelTargets(vehicle), Slope(vehicle), LineHold(vehicle)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        """One cycle. `previous` says what the allocator made of the last demand."""
        body, timing, mass = self._vehicle.body, self._timing, state.mass
        share, gravity = self._wheels.kinematic_share(state, reference, dt), self._slope.step(state, dt)
        # Feedback compares with where the feed-forward should have taken the vehicle by now.
        delay = timing.steering + timing.relaxation_length / (2 * max(abs(state.vx), self._natural))
        self._widen_bend(state, reference, previous, share, dt)
        vx_error = self._expected[0].step(reference.vx, timing.torque) - state.vx
        vy_error = self._expected[1].step(reference.vy, delay) - state.vy - self._sway.step(state, dt)
        yaw_rate_error = self._expected[2].step(reference.yaw_rate + self._yaw_rate_reduction, delay) - state.yaw_rate
        correction = self._line.step(state, reference, (vy_error, yaw_rate_error), share, dt)
        errors = (vx_error, vy_error, yaw_rate_error + correction)
        targets = self._wheels.step(state, reference, self._yaw_rate_reduction + correction, errors, share, dt)
        if self._has_brakes and self._wheels.at_rest(state, reference):  # else the motors must hold it
            self._integrals = [0.0, 0.0, 0.0]
            return MotionDemand(state.t, targets=targets)  # the servos hold the brakes
        feedback = self._feedback(state, reference, errors, previous, share, dt)
        feedback[:2] = map(add, feedback[:2], self._wheels.trim)

        air = 0.5 * AIR_DENSITY * hypot(reference.vx, reference.vy)
        side_air = air * body.side_area * reference.vy
        force_x = mass * (reference.vx_rate - reference.vy * reference.yaw_rate - gravity[0] + feedback[0])
        force_x += air * body.drag_area * reference.vx
        turning = state.vx * (reference.yaw_rate + correction)
        force_y = mass * (reference.vy_rate + turning - gravity[1] + feedback[1]) + side_air
        yaw_moment = mass * self._gyration * (self._gyration * reference.yaw_acceleration + feedback[2])
        yaw_moment += body.pressure_centre * side_air + (1 - share) * self._aligning_moment(state, force_y)
        if self._unsteered is not None:
            unseen = reference.yaw_rate + self._yaw_rate_reduction - yaw_rate_error - state.yaw_rate
            yaw_moment += (1 - share) * self._unsteered_damping(state) * unseen
        # Ask for little more than there is, so that the allocator trades no yaw moment for it.
        slack = SLACK * mass * GRAVITY
        if abs(previous.unmet[0]) > slack / 2:
            self._most_force_x = abs(previous.delivered[0]) + slack
        else:
            self._most_force_x += _SLACK_RECOVERY * slack * dt
        force_x = clip(force_x, -self._most_force_x, self._most_force_x)
        if self._unsteered is not None:
            force_y += (1 - share) * (self._side_force_with_one_axle(state, yaw_moment) - force_y)
        return MotionDemand(state.t, force_x, force_y, yaw_moment, targets)

    def _widen_bend(
        self, state: VehicleState, reference: MotionReference, previous: Allocation, share: float, dt: float
    ) -> None:
        """Side force that the tyres cannot give is taken off the yaw rate: the bend widens, with no slide."""
        wanted = 0.0
        if share < 1 and self._unsteered is None:
            unmet = dead_zone(previous.unmet[1], _UNMET_SIDE_FORCE * self._vehicle.weight)
            most = abs(reference.yaw_rate) + _COUNTER_TURN / state.vx
            wanted = (1 - share) * clip(-unmet / (state.mass * state.vx), -most, most)
        elif share < 1:  # an unsteered axle that slides past its peak needs less yaw rate
            i = self._unsteered or 0
            peak = _PEAK_SLIP_ANGLE * state.peak_force_y[i] / (state.cornering_stiffness[i] + 1e-9)
            wanted = -(1 - share) * _YAW_RATE_PER_SLIDE * dead_zone(state.slip_angle[i], peak)
        self._yaw_rate_reduction += (wanted - self._yaw_rate_reduction) * min(dt / self._timing.reference, 1.0)

    def _feedback(
        self,
        state: VehicleState,
        reference: MotionReference,
        errors: tuple[float, float, float],
        previous: Allocation,
        share: float,
        dt: float,
    ) -> list[float]:
        """PI on each axis, in m/s². An integral stops where the allocator has no more.

        At walking pace the tyres take any force across the direction of rolling, so only the speed along it is
        integrated, whichever way the wheels point.
        """
        free_wheel = any(state.faults) and any(flags & _STEER_FREE for flags in state.faults)
        free_wheel = free_wheel and self._vehicle.control.reconfigure
        gains = (self._gains.forward(share), *self._gains.lateral(state.vx, sum(previous.utilisation) / 4, free_wheel))
        levers, grip = (1.0, 1.0, self._gyration), sum(state.peak_force_y) / state.mass
        twist = (reference.vx, reference.vy, reference.yaw_rate * self._gyration)
        if size := hypot(*twist):
            self._rolling = [value / size for value in twist]
        scaled = list(map(mul, errors, levers))
        speed_error = sum(map(mul, self._rolling, scaled))
        speed_integral = sum(map(mul, self._rolling, self._integrals))
        output = []
        for axis, (error, integral, along) in enumerate(zip(scaled, self._integrals, self._rolling, strict=True)):
            change = (1 - share) * gains[axis].integral * error + share * gains[0].integral * speed_error * along
            unmet = previous.unmet[axis] / (levers[axis] * state.mass * GRAVITY)
            if abs(unmet) < (SLACK if axis else SLACK / 2) or unmet * change < 0:
                integral += change * dt
            integral -= share * min(dt * INTEGRAL_FADE, 1.0) * (integral - speed_integral * along)
            most = _MOST_LATERAL_INTEGRAL * grip if axis else _MOST_SPEED_INTEGRAL
            self._integrals[axis] = clip(integral, -most, most)
            output.append(gains[axis].proportional * error + self._integrals[axis])
        return output

    def _aligning_moment(self, state: VehicleState, side_force: float) -> float:
        """What the side force loses by acting behind the contact points."""
        utilisation = side_force / (sum(state.peak_force_y) + 1e-9)
        return self._trail * side_force * (1 - _TRAIL_COLLAPSE * min(utilisation**2, 1.0))

    def _unsteered_damping(self, state: VehicleState) -> float:
        """The yaw moment with which an unsteered axle resists a yaw rate (N m s/rad).

        The steering answers that axle's estimated force, which lacks the yaw rate that is still on its way.
        """
        i = self._unsteered or 0
        utilisation = sum(state.force_y[i : i + 2]) / (sum(state.peak_force_y[i : i + 2]) + 1e-9)
        stiffness = sum(state.cornering_stiffness[i : i + 2]) * (1 - min(utilisation**2, 1.0))
        stiffness *= ramp(state.vx / self._natural, *_DAMPER_SPEEDS)
        return stiffness * self._vehicle.corners[i].x ** 2 / max(abs(state.vx), self._natural)

    def _side_force_with_one_axle(self, state: VehicleState, yaw_moment: float) -> float:
        """With one steered axle, the side force is whatever gives the yaw moment."""
        i = self._unsteered or 0
        corners, given = self._vehicle.corners, state.force_y[i] + state.force_y[i + 1]
        return given + (yaw_moment - corners[i].x * given) / corners[i ^ 2].x


def build(vehicle: Vehicle) -> ForceLaw | SkidLaw:
    """The law with its gains for this vehicle."""
    return SkidLaw(vehicle) if vehicle.skid_steered else ForceLaw(vehicle)
