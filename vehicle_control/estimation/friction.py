"""Road friction on each side, from the tyre forces that the slips fail to give, or exceed.

Each side is a scalar Kalman filter on the logarithm of friction. A force error counts only beyond what an uncertain
stiffness, torque, load and slip can explain. Friction thus falls only where a tyre saturates, and gentle driving
says nothing. Without evidence the estimate returns to the assumed value.
"""

from functools import cache
from math import exp, log
from typing import NamedTuple

import casadi as ca

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.correction.records import Findings, Fix
from vehicle_control.estimation.correction.tyre_model import WheelInputs
from vehicle_control.estimation.filter_model import InertialMemory, blend
from vehicle_control.estimation.filter_parameters import FilterParameters
from vehicle_control.estimation.kalman.records import Four, Two, symbols, to_vector
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_model.expressions import Expr, clamp
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import GRAVITY, Vehicle

# Of the logarithm of friction.
_BOUNDS = (log(0.05), log(2.0))
_UNKNOWN, _BEST_KNOWN = 0.35**2, 0.05**2  # variances
_FASTEST_CHANGE = 15.0  # per s
_RISE_RATE = 10.0  # per s, and per share by which a force exceeds the supposed peak
_LARGEST_EXCESS = 1 / 5  # the most of that share that counts, so that one spike does little
_LOAD_DIVISOR = 5  # the static load over this is added to the peak, so that a light wheel's excess stays small
# Forgetting. What held for a moment, as over a bump or a manhole cover, is soon forgotten.
_VARIANCE_TIME = 1.0  # s in which the variance returns to _UNKNOWN
_SHORTEST_MEMORY, _LONGEST_MEMORY = 0.5, 30.0  # s in which the estimate returns to the assumed value
_CONFIRMING = 0.7  # utilisation above which driving confirms the estimate
_MEMORY_GAIN, _MEMORY_LOSS = 15.0, 0.5  # s of memory per s with and without that
# When a force is evidence. Forces are shares of the static load.
_SLOWEST = 0.5  # of the natural speed
_LEAST_FORCE = 0.045  # less than ice gives: the wheel rolls free or is in the air
_LEAST_LOAD = 0.45  # a lighter wheel says more about the load's error than about grip
_LOCKED = 0.1  # wheel speed over vehicle speed; a brake that holds gives any torque
_MOST_SIDE_FORCE = 1.5  # over the drive force; beyond it, the slip angle's error dominates
_SWING_RATE, _SWING_ANGLE = 4.0, 1.0  # rad/s and rad; beyond both, a module is turning round, with unknown slip
_SETTLING_TIME = 1.0  # s after that, until its wheel has spun up and the velocity is known again
_WHEEL_ERROR_TIME, _AXLE_ERROR_TIME = 0.015, 0.04  # s of smoothing
# What a force error may be without saturation.
_DRIVE_FORCE_ERROR = 0.55  # share of the linear force: tyre stiffness and torque gain together
_SLIDING_FORCE_ERROR = 0.2  # the same of what is lost past the peak
_SIDE_FORCE_ERROR = 0.1  # the same beside the stiffness's own deviation
_SLIP_RATIO_ERROR, _SLIP_ANGLE_ERROR = 0.002, 0.002  # beside those that the estimate's variance gives
_DRIVE_FORCE_FLOOR, _SIDE_FORCE_FLOOR = 0.003, 0.015
_DEVIATIONS = 2.0  # standard deviations of what the filter reports
_STIFFNESS_DEVIATIONS = 1.5  # standard deviations of the learnt cornering stiffness
_WHEEL_HOP = 5.0  # share by which a wheel's load may be off, per share of gravity by which the body shakes
_LOAD_TRANSFER_ERROR = 0.3  # share of the load that a wheel has lost: a payload may sit high
_GRIPPING_DEFICIT = 0.4  # share of its predicted force that a wheel may lack and still count as gripping
_CALM_SHAKING = 0.015  # of gravity, which the floors above already allow for
# Braking that refutes low friction.
_BRAKING_TIME = 0.1  # s of smoothing
_BRAKING_SHARE = 0.15  # of the supposed grip
_GRIPPING_SLIP, _GRIPPING_FLOOR = 1.3, 0.02  # the most linear force of the slips: times the real one, and of the weight
_REFUTING_RATE = 3.0  # of the logarithm, per s
_PEAK_ERROR = 0.01  # share of the peak
_FORCE_NOISE, _NOISE_CYCLE = 0.15, 0.01  # of one sample, at a cycle of this many s


class _Memory(NamedTuple):
    logarithm: Two
    variance: Two
    remembered_for: Two  # s
    wheel_errors: Four  # N, measured less predicted, smoothed
    axle_errors: Two
    settling: Expr  # s left
    braking: Two  # over the weight, smoothed: by the torques, and by the slips of tyres that are linear


class _Sides:
    """The two filters, as expressions that each piece of evidence changes in turn."""

    def __init__(self, memory: _Memory, dt: Expr) -> None:
        self.logarithm, self.variance, self._dt = list(memory.logarithm), list(memory.variance), dt

    def _change(self, sides: tuple[int, ...], change: Expr) -> None:
        """Evidence that fits either side first makes the two alike, as most roads are."""
        gap = self.logarithm[1] - self.logarithm[0]
        shift = clamp(gap / 2, -ca.fabs(change), ca.fabs(change)) if len(sides) == 2 else 0.0
        for side in sides:
            self.logarithm[side] += change + (-shift if side else shift)

    def not_below(self, sides: tuple[int, ...], valid: Expr, force: Expr, peak: Expr, load: Expr) -> None:
        """A force above the supposed peak shows more friction, whatever the slip. `load` is the static one."""
        excess = (ca.fabs(force) - (1 + _PEAK_ERROR) * peak) / (peak + load / _LOAD_DIVISOR)
        self._change(sides, valid * _RISE_RATE * self._dt / len(sides) * clamp(excess, 0.0, _LARGEST_EXCESS))

    def update(
        self, sides: tuple[int, ...], valid: Expr, error: Expr, tolerance: Expr, slope: Expr, load: Expr
    ) -> None:
        """A force `error` (N), whose prediction changes by `slope` with the logarithm."""
        surprise, noise = error - clamp(error, -tolerance, tolerance), _FORCE_NOISE * load
        road_changed = ca.fabs(surprise) > noise
        variance = ca.if_else(road_changed, _UNKNOWN, sum(self.variance[side] for side in sides) / len(sides))
        slope = ca.if_else(road_changed, ca.copysign(ca.fmax(ca.fabs(slope), noise), slope), slope)
        gain = variance * slope / (variance * slope**2 + (noise**2 + tolerance**2) * _NOISE_CYCLE / self._dt)
        self._change(sides, valid * gain * surprise)
        for side in sides:
            self.variance[side] = ca.if_else(
                valid, ca.fmax(variance * (1 - gain * slope), _BEST_KNOWN), self.variance[side]
            )


class _Evidence(NamedTuple):
    """What the motion filter knows in this cycle."""

    vehicle: FilterParameters
    found: Findings
    given: WheelInputs
    speed: Expr
    deviations: Expr  # of the filter's states
    wheel_speed_noise: Expr  # m/s
    shaking: Expr  # share of gravity by which the body shakes up and down
    vibration: Expr  # the same sideways, as far as smoothing leaves it
    braking_grips: Expr  # 1 while the wheels brake with less slip than saturated tyres would need
    force_change: list[Expr]  # m/s² along and across that the suspension may not have settled to yet
    settled: Expr  # 0 while any module swings, and just after


def _use_drive_force(sides: _Sides, evidence: _Evidence, i: int, past_errors: Four, dt: Expr) -> Expr:
    """Returns the wheel's smoothed force error."""
    wheel, tyres, given, speed = evidence.vehicle.wheels[i], evidence.found.tyres, evidence.given, evidence.speed
    measured, predicted, by_friction = evidence.found.drive_forces[i], tyres.force_x[i], tyres.force_x_by_friction[i]
    least, natural = _LEAST_FORCE * wheel.static_load, evidence.vehicle.natural_speed
    # A force against the slip is a slow tyre that has yet to unwind from a skid, or a torque that nobody asked for.
    loaded = given.torque_known * (ca.fabs(measured) > least) * (measured * predicted > 0) * evidence.settled
    error = loaded * blend(past_errors[i], measured - predicted, dt, _WHEEL_ERROR_TIME)
    turning = ca.fabs(given.speed[i]) * wheel.tyre.radius > _LOCKED * ca.fmax(speed, _SLOWEST * natural)
    valid = loaded * turning * (given.speed_age[i] < model.FRESH) * (tyres.load[i] > _LEAST_LOAD * wheel.static_load)
    valid *= (1 - wheel.wound_up) * (sum(wheel.read_with) == 1)  # else its own force or slip is not known
    per_load = ca.fabs(predicted) / (tyres.load[i] + least)
    lost = _LOAD_TRANSFER_ERROR * ca.fmax(wheel.static_load - tyres.load[i], 0.0) * per_load
    sides.not_below((i % 2,), valid, predicted + error, tyres.peak_x[i] + lost, wheel.static_load)
    in_transit = ca.fabs(wheel.load_per_ax * evidence.force_change[0] + wheel.load_per_ay * evidence.force_change[1])
    load_error = lost + in_transit * per_load + ca.fmin(_WHEEL_HOP * evidence.shaking, 1.0) * ca.fabs(predicted)
    # Ice takes the grip of both wheels of a side. Uneven ground unloads one, and the other then grips all the better.
    other, other_error = tyres.force_x[i ^ 2], past_errors[i ^ 2]
    other_grips = (ca.fabs(other) > least) * (-ca.sign(other) * other_error < _GRIPPING_DEFICIT * ca.fabs(other))
    load_error += other_grips * wheel.twist_share * ca.fabs(predicted)
    valid *= (speed > _SLOWEST * natural) * (ca.fabs(predicted) > least)
    valid *= ca.fabs(tyres.force_y[i]) < _MOST_SIDE_FORCE * ca.fabs(predicted)
    speed_error = evidence.deviations[model.VX] + evidence.wheel_speed_noise + evidence.found.timing_deviations[i]
    slip_error = _SLIP_RATIO_ERROR + _DEVIATIONS * speed_error / speed + evidence.deviations[model.WHEEL_RADII[i]]
    linear = ca.sign(predicted) * (predicted - by_friction)  # the part that stiffness decides; negative past the peak
    tolerance = (
        ca.fmax(_DRIVE_FORCE_ERROR * linear, -_SLIDING_FORCE_ERROR * linear)
        + ca.fabs(tyres.force_x_by_slip[i]) * slip_error
    )
    tolerance += ca.fmax(-ca.sign(measured) * evidence.found.drive_force_changes[i], 0.0)  # slip outlasts its torque
    tolerance += _DRIVE_FORCE_FLOOR * wheel.static_load + _PEAK_ERROR * ca.fabs(predicted) + load_error
    sides.update((i % 2,), valid, error, tolerance, by_friction, wheel.static_load)
    return error


def _use_side_force(sides: _Sides, evidence: _Evidence, axle: int, past_error: Expr, dt: Expr) -> Expr:
    """The IMU cannot tell the two wheels of an axle apart. Returns the axle's smoothed force error."""
    tyres, given, speed, pair = evidence.found.tyres, evidence.given, evidence.speed, slice(2 * axle, 2 * axle + 2)
    load, predicted = 2 * evidence.vehicle.wheels[2 * axle].static_load, sum(tyres.force_y[pair])
    by_friction = sum(tyres.force_y_by_friction[pair])
    error = evidence.settled * blend(
        past_error, evidence.found.residuals[model.FRONT_AXLE + axle], dt, _AXLE_ERROR_TIME
    )
    driven = given.torque_known * sum(map(ca.fabs, evidence.found.drive_forces[pair]))  # torques then say more
    forwards = ca.cos(given.steer[2 * axle]) ** 2 > 1 / 2
    valid = (speed > _SLOWEST * evidence.vehicle.natural_speed) * (driven <= ca.fabs(predicted)) * forwards
    valid *= evidence.settled * (evidence.vehicle.skid.lever == 0)
    # A force against the slip, or less than ice gives, shows a wrong steer angle or a false sensor.
    valid *= (ca.sign(predicted) * (predicted + error) > _LEAST_FORCE * load) * (1 - evidence.braking_grips)
    shaking = (evidence.vibration + evidence.shaking) * load
    sides.not_below((0, 1), valid, predicted + error, sum(tyres.peak_y[pair]) + shaking, load)
    slip_error = _SLIP_ANGLE_ERROR + _DEVIATIONS * evidence.found.slip_angle_deviations[axle]
    share = _SIDE_FORCE_ERROR + _STIFFNESS_DEVIATIONS * evidence.deviations[model.STIFF_FRONT + axle]
    tolerance = share * ca.fabs(predicted - by_friction) + ca.fabs(sum(tyres.force_y_by_slip[pair])) * slip_error
    for wheel, slipping, known in zip(evidence.vehicle.wheels, tyres.force_x, evidence.found.drive_forces, strict=True):
        lever = ca.fabs(wheel.y) / (evidence.vehicle.body.cog_to_front + evidence.vehicle.body.cog_to_rear)
        tolerance += wheel.wound_up * _DEVIATIONS * lever * ca.fabs(slipping - known)  # a yaw moment that is not known
    sides.update((0, 1), valid, error, tolerance + _SIDE_FORCE_FLOOR * load + shaking, by_friction, load)
    return error


def _use_braking(
    sides: _Sides, vehicle: FilterParameters, found: Findings, past: list[Expr], dt: Expr
) -> tuple[list[Expr], Expr]:
    """Wheels that brake without the slip of a saturated tyre refute low friction, whatever the side forces say.

    Otherwise a false sensor could leave too little grip to stop with. Returns the new memory, and whether that holds.
    """
    tyres, weight = found.tyres, vehicle.body.mass * GRAVITY
    against = -ca.sign(ca.vertcat(*tyres.rolling_speed)) / weight
    by_slips = ca.vertcat(*tyres.slip_stiffness) * ca.vertcat(*tyres.slip_ratio)
    now = ca.dot(against, ca.vertcat(*found.drive_forces)), ca.dot(against, by_slips)
    force, slip = (blend(old, new, dt, _BRAKING_TIME) for old, new in zip(past, now, strict=True))
    grip = sum(tyres.peak_x) / weight
    grips = (force > _BRAKING_SHARE * grip) * (slip < _GRIPPING_SLIP * force + _GRIPPING_FLOOR)
    for side in (0, 1):
        shortfall = ca.fmax(ca.log(vehicle.assumed_friction) - ca.fmax(*sides.logarithm), 0.0)
        sides.logarithm[side] += grips * ca.fmin(shortfall, _REFUTING_RATE * dt)
    return [force, slip], grips


@cache
def _function() -> ca.Function:
    (kept, past), (findings, found), (inertial, memory) = symbols(_Memory), symbols(Findings), symbols(InertialMemory)
    (joints, given), (numbers, vehicle), dt = symbols(WheelInputs), symbols(FilterParameters), ca.SX.sym("dt")
    variances, tyres = ca.SX.sym("variances", model.STATES), found.tyres
    sides, remembered_for, speed = _Sides(past, dt), [], sum(map(ca.fabs, tyres.rolling_speed)) / 4 + 1e-9
    for side in (0, 1):
        sides.variance[side] = blend(sides.variance[side], _UNKNOWN, dt, _VARIANCE_TIME)
        confirmed = ca.hypot(tyres.force_x[side], tyres.force_y[side]) > _CONFIRMING * tyres.peak_y[side]
        confirmed *= speed > _SLOWEST * vehicle.natural_speed
        assumed, span = ca.log(vehicle.assumed_friction), past.remembered_for[side]
        sides.logarithm[side] = blend(sides.logarithm[side], assumed, (1 - confirmed) * dt, span)
        span += dt * ca.if_else(confirmed, _MEMORY_GAIN, -_MEMORY_LOSS)
        remembered_for.append(clamp(span, _SHORTEST_MEMORY, _LONGEST_MEMORY))
    pairs = zip(given.steer_rate, given.steer, strict=True)
    swinging = sum((ca.fabs(rate) > _SWING_RATE) * (ca.fabs(angle) > _SWING_ANGLE) for rate, angle in pairs)
    settling = ca.if_else(swinging, _SETTLING_TIME, ca.fmax(past.settling - dt, 0.0))
    braking, braking_grips = _use_braking(sides, vehicle, found, past.braking, dt)
    evidence = _Evidence(
        vehicle,
        found,
        given,
        speed,
        deviations=ca.sqrt(ca.fmax(variances, 0.0)),
        wheel_speed_noise=found.wheel_speed_noise,
        braking_grips=braking_grips,
        force_change=[now - old for now, old in zip(memory.slow_force, memory.settled_force, strict=True)],
        settled=settling <= 0,
        shaking=ca.fmax(ca.sqrt(memory.normal_variance) - _CALM_SHAKING, 0.0),
        vibration=ca.fmax(
            _DEVIATIONS * ca.sqrt(memory.noise_variance.ay * dt / _AXLE_ERROR_TIME) / GRAVITY - _CALM_SHAKING, 0.0
        ),
    )
    wheel_errors = [_use_drive_force(sides, evidence, i, past.wheel_errors, dt) for i in range(4)]
    axle_errors = [_use_side_force(sides, evidence, axle, past.axle_errors[axle], dt) for axle in (0, 1)]
    reach = _FASTEST_CHANGE * dt
    logarithm = [
        clamp(clamp(new, old - reach, old + reach), *_BOUNDS)
        for new, old in zip(sides.logarithm, past.logarithm, strict=True)
    ]
    after = to_vector(_Memory(logarithm, sides.variance, remembered_for, wheel_errors, axle_errors, settling, braking))
    inputs = [kept, findings, inertial, ca.vertcat(joints, symbols(Fix)[0], dt), variances, numbers]
    return ca.Function("friction", inputs, [after], {"cse": True})


class FrictionEstimator:
    """Takes the motion filter's tyre forces and the wheels' torques, and gives the road's friction.

    `friction` and `variance` hold the road's left and right side. Call `step` after the filter's correction.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        assumed, self._kernel = vehicle.control.road_friction, Kernel(_function(), compiled=True)
        self._kernel.inputs[0][:6] = [log(assumed)] * 2 + [_UNKNOWN] * 2 + [_SHORTEST_MEMORY] * 2
        self.friction, self._variances = [assumed] * 2, [_UNKNOWN] * 2

    @property
    def variance(self) -> list[float]:
        """Of each side's friction."""
        return [variance * value**2 for variance, value in zip(self._variances, self.friction, strict=True)]

    def step(self, motion: MotionFilter, wheels: WheelObserver, dt: float) -> None:
        """Take in the cycle with which `motion` was just corrected, by these `wheels` over this `dt`."""
        memory, findings, inertial, given, variances, parameters = self._kernel.inputs
        findings[:], inertial[:], given[:] = motion.findings, motion.inertial, motion.given
        variances[:], parameters[:] = motion.covariance.diagonal(), motion.parameters
        self._kernel.run()
        memory[:] = self._kernel.outputs[0]
        left, right, *self._variances = memory[:4].tolist()
        self.friction = [exp(left), exp(right)]
