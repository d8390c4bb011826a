"""The force law of a vehicle without steering, which turns by driving its sides apart and scrubbing its tyres."""

from dataclasses import replace
from math import copysign, exp, hypot

from vehicle_control.blocks import DelayLine, clip, ramp
from vehicle_control.kinematics import is_standstill, natural_speed
from vehicle_control.kinematics.skid import Skid
from vehicle_control.motion.force.slope import Slope
from vehicle_control.motion.force.wheel_targets import REST_SPEED
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.signals import (
    MOTOR_FAULTS,
    Allocation,
    CornerMode,
    CornerTarget,
    MotionDemand,
    MotionReference,
    VehicleState,
)
from vehicle_control.timing import DELAY_RESERVE, Timing
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY, Vehicle

YAW_REACH = 0.9  # crossover frequency times delay of the yaw loop
_YAW_LEAD = 0.25  # of that delay: without it, a late loop would excite the body's yawing on tyres that still stick
_STICKING_GAIN = 0.25  # of that crossover frequency, that is left while no tyre slides
_INTEGRAL_SHARE = 0.4  # corner frequency of its integral, over the crossover frequency
_SPEED_LOOP_REACH = 0.3  # the same as YAW_REACH where the drives hold a speed, and the integral is the whole loop
_SLIDING_SLIP = 3.0  # times the slip at which a linear tyre would reach its peak: rubber deflects no further
_UNWINDING_TIME = 8.0  # s in which tyres that a turn has wound up are let go at rest; quicker, they would snap back
_SLIGHT_TURN = 0.15  # of a full skid; in a lesser turn, a yaw error is put down to a pull and not to the scrub
_SLIDING_GRIP = 0.85  # of the peak, where the correction starts: too much scrub would start a turn with a jerk
_MOST_PULL = 0.2  # of the speed, that each side may have to add or lose to run straight
_SCRUB_SCALE = (0.1, 3.0)  # of the model's: from ice to twice the load on a grippy floor
_EQUALISING_REACH = 0.07  # share of the grip that is shifted in one delay, between wheels that differ by their sliding
_SHIFT_MEMORY, _MOST_SHIFT = 0.2, 0.3  # s, and share of the grip
_LEAST_SLIDING = 0.03  # of the natural speed
_OVERSPEED = (0.04, 0.15)  # of the natural speed beyond the reference, over which a turn is given up
_CREEP_GAIN = 1.0  # 1/s, at which drives that hold a speed make up for sliding that the model lacks
_POWER_SHARE, _PACING_TIME = 0.8, 0.2  # of the motors' power that a steady turn may take, and s to slow down to that
_MOST_SPEED_INTEGRAL = 0.3 * GRAVITY  # m/s²


class _Scrub:
    """The yaw moment that the tyres resist the reference with. They wind up as springs before they slide."""

    def __init__(self, vehicle: Vehicle, skid: Skid) -> None:
        self._arm, self._across, self._curve = vehicle.wheelbase / 2, skid.across, TyreCurve.lateral(vehicle.front.tyre)
        self._relaxation = (vehicle.front.tyre.relaxation_y + vehicle.rear.tyre.relaxation_y) / 2
        self._slip = 0.0  # sideways, of the front tyres
        self.full = 0.0  # N m, in a skid

    def step(self, state: VehicleState, reference: MotionReference, dt: float) -> float:
        grip = self._across * sum(state.peak_force_y)
        unit = grip / (sum(state.cornering_stiffness) + 1e-9) + 1e-9
        sliding, self.full = self._arm * reference.yaw_rate, grip * self._arm
        shedding = max(abs(reference.vx), abs(sliding) / (_SLIDING_SLIP * unit))
        shedding = shedding if sliding else max(shedding, self._relaxation / _UNWINDING_TIME)
        self._slip = (self._relaxation * self._slip + sliding * dt) / (self._relaxation + shedding * dt)
        return self.full * self._curve.utilisation(self._slip / unit)


class _Correction:
    """An integral of the yaw error in two parts: a factor on the model, which holds for both turns, and an offset."""

    def __init__(self) -> None:
        self._scale, self._offset = _SLIDING_GRIP, 0.0

    def step(self, model: float, slight: float, change: float) -> float:
        """The corrected value. `change` goes to the factor where the model is well above `slight`."""
        weight = change / (model * model + slight * slight + 1e-12)
        self._scale = clip(self._scale + weight * model, *_SCRUB_SCALE)
        most = slight / _SLIGHT_TURN
        self._offset = clip(self._offset + weight * slight * slight, -most, most)
        return self._scale * model + self._offset

    def rest(self, dt: float) -> None:
        self._offset *= exp(-dt / _UNWINDING_TIME)


class SkidLaw:
    """Gives each wheel a speed and a torque. It slows down to keep a turn, never speeds up, and leaves vy alone."""

    def __init__(self, vehicle: Vehicle) -> None:
        driven = [corner for corner in vehicle.corners if corner.motor.max_torque]
        apart = all(len({i % 2 for i in vehicle.drivetrain.motor_of(corner.index)}) == 1 for corner in driven)
        if not apart or len({corner.side for corner in driven}) < 2:
            raise InputError(f"'{vehicle.name}' has no steering, so each of its sides needs a motor of its own")
        self._vehicle, self._skid, self._delay = vehicle, Skid.of(vehicle), Timing.of(vehicle).torque
        self._natural, self._half_track = natural_speed(vehicle), (vehicle.front.track + vehicle.rear.track) / 4
        self._scrub, self._slope, self._correction = _Scrub(vehicle, self._skid), Slope(vehicle), _Correction()
        self._speed_gains, self._speed_integral = GainSchedule(vehicle).forward(1.0), 0.0
        self._per_delay = vehicle.control.gain_scale / (self._delay + DELAY_RESERVE)
        self._lead = _YAW_LEAD * (self._delay + DELAY_RESERVE) / vehicle.cycle  # cycles
        self._expected = [DelayLine(self._delay, vehicle.cycle) for _ in range(2)]
        self._has_brakes = any(corner.brake.max_torque for corner in vehicle.corners)
        self._powers = [sum(c.motor.max_power for c in driven if c.side == side) for side in (1, -1)]
        self._shifts = [0.0, 0.0]  # of the grip, from the rear to the front wheel of each side
        self._holding = 0.0  # N m against the scrub, or at rest against the tyres' wind-up
        self._pace = 1.0  # of the reference, that the motors have the power for
        self._yaw_error = self._creep_error = self._unmet_force = self._unmet_moment = 0.0

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        """One cycle. The law does its own allocation."""
        vehicle, (gravity, side_gravity) = self._vehicle, self._slope.step(state, dt)
        scrub = self._scrub.step(state, reference, dt)
        reference = self._within_power(state, reference, scrub, gravity, dt)
        speed_error = self._expected[0].step(reference.vx, self._delay) - state.vx
        yaw_error = self._expected[1].step(reference.yaw_rate, self._delay) - state.yaw_rate
        resting = is_standstill(reference.vx, 0.0, reference.yaw_rate)
        if resting:
            self._correction.rest(dt)
            if self._has_brakes and hypot(state.vx, self._half_track * state.yaw_rate) < REST_SPEED * self._natural:
                self._speed_integral = self._holding = 0.0
                return MotionDemand(
                    state.t, targets=[CornerTarget(CornerMode.STEER_SPEED) for _ in range(4)], allocated=True
                )

        if self._unmet_force * speed_error <= 0:
            self._speed_integral += self._speed_gains.integral * speed_error * dt
            self._speed_integral = clip(self._speed_integral, -_MOST_SPEED_INTEGRAL, _MOST_SPEED_INTEGRAL)
        pull = reference.vx_rate - gravity
        force = state.mass * (pull + self._speed_gains.proportional * speed_error + self._speed_integral)
        force += 0.5 * AIR_DENSITY * vehicle.body.drag_area * abs(reference.vx) * reference.vx
        # If the inner wheels cannot hold back, the outer ones drive the vehicle on. The turn then yields to the speed.
        overspeed = ramp(-speed_error * copysign(1.0, state.vx) / self._natural, *_OVERSPEED)
        learnt = 0.0 if overspeed or self._unmet_moment * yaw_error > 0 else yaw_error * dt
        moment, skid = ((1 - overspeed) * each for each in self._turn(state, reference, scrub, yaw_error, learnt))
        yaw_rate = (1 - overspeed) * reference.yaw_rate
        creep = self._skid.sliding(0.0, reference.yaw_rate, (pull, reference.vx * reference.yaw_rate - side_gravity))
        if vehicle.drivetrain.by_speed:
            most = self._skid.lever * abs(reference.yaw_rate)
            self._creep_error = clip(self._creep_error + _CREEP_GAIN * speed_error * dt, -most, most)
            creep += self._creep_error
        else:
            self._equalise(state, reference, dt)
        targets = []
        for corner, share in zip(vehicle.corners, self._allocate(state, force, moment), strict=True):
            speed = 0.0 if resting else reference.vx - corner.y * yaw_rate + creep - corner.side * skid
            radius, rolling = corner.tyre.radius, clip(speed / (REST_SPEED * self._natural), -1.0, 1.0)
            torque = radius * (share + rolling * corner.tyre.rolling_resistance * state.wheel_load[corner.index])
            targets.append(CornerTarget(CornerMode.STEER_SPEED, wheel_speed=speed / radius, torque=torque))
        return MotionDemand(state.t, force, 0.0, moment, targets, allocated=True)

    def _within_power(
        self, state: VehicleState, reference: MotionReference, scrub: float, gravity: float, dt: float
    ) -> MotionReference:
        """The same path, slowed to where the motors have the power for its scrub."""
        lever, shares = self._half_track + self._skid.lever, [1.0]
        for side, power in zip((1, -1), self._powers, strict=True):
            force = -state.mass * gravity / 2 - side * scrub / (2 * self._half_track)
            shares.append(
                _POWER_SHARE * power / (abs(force * (reference.vx - side * lever * reference.yaw_rate)) + 1e-9)
            )
        self._pace += (min(shares) - self._pace) * min(dt / _PACING_TIME, 1.0)
        pace = self._pace
        return replace(
            reference,
            vx=pace * reference.vx,
            yaw_rate=pace * reference.yaw_rate,
            vx_rate=pace * reference.vx_rate,
            yaw_acceleration=pace * reference.yaw_acceleration,
        )

    def _turn(
        self, state: VehicleState, reference: MotionReference, scrub: float, error: float, learnt: float
    ) -> tuple[float, float]:
        """The yaw moment of the drive forces, and how far the right wheels outrun their hubs (m/s).

        `learnt` (rad) is this cycle's part of the yaw error's integral.
        """
        body, skid = self._vehicle.body, self._skid.lever * reference.yaw_rate
        inertia, crossover = body.yaw_inertia * state.mass / body.mass, YAW_REACH * self._per_delay
        moment, resting = inertia * reference.yaw_acceleration, is_standstill(reference.vx, 0.0, reference.yaw_rate)
        if self._vehicle.drivetrain.by_speed:
            change = _SPEED_LOOP_REACH * self._per_delay * (self._half_track + self._skid.lever) * learnt
            slight = _SLIGHT_TURN * max(_MOST_PULL * abs(reference.vx), REST_SPEED * self._natural)
            return moment + scrub, 0.0 if resting else self._correction.step(skid, slight, change)
        # Tyres that stick hold the yaw rate by themselves, and a late loop would only set it swinging on them.
        sticking = 1 - abs(scrub) / (self._scrub.full + 1e-9)
        crossover *= 1 - (1 - _STICKING_GAIN) * sticking
        damping = (
            sum(state.cornering_stiffness) * (self._vehicle.wheelbase / 2) ** 2 / max(abs(state.vx), self._natural)
        )
        change = _INTEGRAL_SHARE * crossover * (inertia * crossover + sticking * damping) * learnt
        ahead, self._yaw_error = error + self._lead * (error - self._yaw_error), error
        if resting:
            self._holding = self._holding * exp(-self._vehicle.cycle / _UNWINDING_TIME) + change
        else:
            self._holding = self._correction.step(scrub, _SLIGHT_TURN * self._scrub.full, change)
        return moment + inertia * crossover * ahead + self._holding, skid

    def _equalise(self, state: VehicleState, reference: MotionReference, dt: float) -> None:
        """Shifts force to the slower wheel of each side. Else one axle would slide, and the other be the pivot."""
        sliding, corners = self._vehicle.wheelbase / 2 * abs(reference.yaw_rate), self._vehicle.corners
        for i, shift in enumerate(self._shifts):
            ahead = (
                state.wheel_speed[i] * corners[i].tyre.radius - state.wheel_speed[i + 2] * corners[i + 2].tyre.radius
            )
            rate = _EQUALISING_REACH * self._per_delay * sliding / (sliding + _LEAST_SLIDING * self._natural) ** 2
            self._shifts[i] = clip(shift * exp(-dt / _SHIFT_MEMORY) - rate * ahead * dt, -_MOST_SHIFT, _MOST_SHIFT)

    def _allocate(self, state: VehicleState, force: float, moment: float) -> list[float]:
        """Each wheel's force (N). Those of a side share by their grip, and make up for each other's limits."""
        corners, reconfigure, limits = self._vehicle.corners, self._vehicle.control.reconfigure, []
        moment -= self._vehicle.body.cog_offset * force  # an even push acts along the middle
        sides = [force / 2 - side * moment / (2 * self._half_track) for side in (1, -1)]
        for i, corner in enumerate(corners):
            failed, speed = reconfigure and state.faults[i] & MOTOR_FAULTS, state.wheel_speed[i]
            torque = 0.0 if failed else corner.motor.torque_limit(speed)
            torque += corner.brake.max_torque * (sides[i % 2] * speed < 0)
            limits.append(torque / corner.tyre.radius)
        most = [limits[0] + limits[2], limits[1] + limits[3]]
        # What one side cannot give comes off both, but braking is never given up.
        excess = max((each - clip(each, -limit, limit) for each, limit in zip(sides, most, strict=True)), key=abs)
        yielded = copysign(min(abs(excess), abs(force) / 2), force) if excess * force > 0 < force * state.vx else 0.0
        given = [clip(each - yielded, -limit, limit) for each, limit in zip(sides, most, strict=True)]
        self._unmet_force = round(force - sum(given), 6)
        self._unmet_moment = round((sides[1] - given[1]) - (sides[0] - given[0]), 6)
        front = []
        for i, total in enumerate(given):
            share = total * state.peak_force_x[i] / (state.peak_force_x[i] + state.peak_force_x[i + 2] + 1e-9)
            share += self._shifts[i] * state.peak_force_x[i]
            front.append(clip(clip(share, total - limits[i + 2], total + limits[i + 2]), -limits[i], limits[i]))
        return [*front, given[0] - front[0], given[1] - front[1]]
