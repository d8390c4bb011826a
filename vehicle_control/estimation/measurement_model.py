"""The motion filter's correction: wheel speeds, the balance of forces, GNSS velocity, and standing still.

Each parameter is learnt only while the motion shows it. Otherwise it is considered but not changed, so that its
uncertainty stays in the covariance and steady driving cannot make it drift.
"""

from math import log, radians
from typing import Annotated, Any, NamedTuple

import casadi as ca

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.filter_model import Flags, InertialMemory, Motion, blend
from vehicle_control.estimation.filter_parameters import FREE_ROLLING, STEER_PLAY, FilterParameters
from vehicle_control.estimation.kalman.covariance import UNUSED, update
from vehicle_control.estimation.kalman.records import Four, Three, Two, symbols, to_vector
from vehicle_control.estimation.tyre_model import TyreMemory, TyreModel, Wheel, WheelInputs, wheel_model
from vehicle_model.dynamics import air_forces
from vehicle_model.expressions import Expr, clamp, rotate
from vehicle_model.parameters import GRAVITY, Vehicle

GATE = 4.0  # standard deviations, beyond which a measurement is an outlier
_CORRELATION_TIME = 0.1  # s for which an error of the tyre model lasts, so that more samples do not average it out
_SPEED_FLOOR = 0.001  # of the natural speed, standard deviation of a wheel's speed beyond its sensor's noise
_GNSS_FLOOR = 0.01  # m/s, the same for GNSS
_LEAST_LOAD = 0.05  # of the static load; a lighter wheel says nothing of the speed
_WHEEL_NOISE_TIME = 1.0  # s over which a wheel speed's noise is averaged
_RESIDUAL_TIME = 0.04  # s over which force residuals are smoothed
_MOST_DISTRUST = 10.0  # factor on the variance of a force that keeps disagreeing
_STILL_TIME, _SETTLING_TIME = 0.1, 0.2  # s over which wheel speeds are averaged, and that they must show rest
_SKIDDING = 0.03  # of the natural speed; above it, wheels that stand are locked
_REST_RATE_FLOOR = 1e-3  # rad/s, of a parked body's rocking
_PATIENCE = 0.3  # s for which all gripping wheels may be rejected before the filter doubts itself
_HARD_BRAKING = 0.4 * GRAVITY  # m/s², beyond which wheels may lock with no word from slip control
_IMU_TILT_ERROR = 0.01  # rad, of its mounting
_SKID_DRIFT = (0.2, 0.03, 0.01)  # sideways without steering: of yaw rate × wheelbase, of vx, and of the natural speed
_PERSISTENT_SLIP_ERROR = 0.3  # share of a modelled slip that no averaging removes
# When the motion shows a parameter. Each pair is where a condition begins to hold, and where it holds fully.
_ROLLING, _FAST = (0.02, 0.1), (0.5, 1.0)  # speed over the natural speed
_NONLINEAR, _SATURATED = (0.3, 0.6), (0.7, 1.2)  # slip over that at which a linear tyre would reach its peak
_TURNING_IN = (0.03, 0.08)  # recent change of the side force, over the weight
_DRIVEN = (0.015, 0.04)  # drive force over the weight
_UNSTEADY = (0.15, 0.4)  # its recent change over itself
_LOCKED = 0.5  # slip ratio
_BOUNDS = {
    **dict.fromkeys((model.ROLL, model.PITCH), (-1.0, 1.0)),
    **dict.fromkeys((model.STIFF_FRONT, model.STIFF_REAR), (log(0.3), log(2.5))),
    **dict.fromkeys(model.STEER_OFFSETS, (-radians(3.0), radians(3.0))),
    **dict.fromkeys(model.WHEEL_RADII, (-0.04, 0.04)),
    model.BRAKE_GAIN: (log(0.5), log(2.0)),
}


class Fix(NamedTuple):
    """A GNSS velocity, and the velocity that the IMU has added since it was measured, in its reckoned frame."""

    present: Expr
    velocity: Two
    gained: Two
    in_use: Expr  # 1 if fixes have lately been accepted


class CorrectionMemory(NamedTuple):
    """What the correction keeps between cycles."""

    tyres: Annotated[list[TyreMemory], 4]
    wheel_residuals: Four
    wheel_noise_variance: Expr  # (m/s)², as seen: roughness and encoder ticks included
    mean_wheel_speeds: Four
    force_residuals: Three  # smoothed: front axle, rear axle, forward
    still_for: Expr  # s
    rejected_for: Expr  # s for which no wheel speed was accepted, though some were offered


class Findings(NamedTuple):
    """What a correction gives besides the state."""

    tyres: TyreModel
    residuals: Annotated[list[Expr], model.MEASUREMENTS]
    axle_forces: Two  # N sideways, as the IMU shows them
    drive_forces: Four  # N, as the torques give them
    drive_force_changes: Four  # N by which each has lately changed
    timing_deviations: Four  # m/s, of each wheel's predicted speed
    missing_force: Expr  # N along the direction of rolling that the body shows and no torque explains
    acceleration: Two
    yaw_rate: Expr
    added_variances: Three  # of vx, vy and yaw rate, beyond the covariance: errors that last
    wheel_speed_noise: Expr  # m/s, of one sample, as seen
    slip_angle_deviations: Two  # of each axle's estimate
    gnss_used: Expr
    wheels_used: Expr  # how many


class _Measurement(NamedTuple):
    residual: Expr
    variance: Expr  # of a white noise that would be as misleading
    tolerance: Expr  # variance of this one residual, for the outlier test


def _ramp(value: Expr, start: Expr, end: Expr) -> Expr:
    return clamp((value - start) / (end - start), 0.0, 1.0)


def _measurement(residual: Expr, noise: Expr, model_variance: Expr, usable: Expr, dt: Expr) -> _Measurement:
    """`noise` is the variance of what is new in each sample."""
    lasting = model_variance * ca.fmax(_CORRELATION_TIME / dt, 1.0)
    return _Measurement(residual, ca.if_else(usable, noise + lasting, UNUSED), noise + model_variance)


def _wheel_speeds(
    vehicle: FilterParameters,
    wheels: list[Wheel],
    tyres: TyreModel,
    past: CorrectionMemory,
    given: WheelInputs,
    dt: Expr,
) -> list[_Measurement]:
    """Wheels that are read together each give their mean residual, with as many times the noise."""
    measurements, usable = (
        [],
        [
            (given.speed_age[i] == 0) * given.gripping[i] * (tyres.load[i] > _LEAST_LOAD * corner.static_load)
            for i, corner in enumerate(vehicle.wheels)
        ],
    )
    for i, (wheel, corner) in enumerate(zip(wheels, vehicle.wheels, strict=True)):
        noise = ca.fmax(past.wheel_noise_variance, (vehicle.wheel_speed_noise * corner.tyre.radius) ** 2)
        deviation = ca.fabs(tyres.rolling_speed[i]) * wheel.slip_deviation + _SPEED_FLOOR * vehicle.natural_speed
        deviation += wheel.timing_deviation
        weights = [1.0 if j == i else corner.read_with[j] * usable[j] for j in range(4)]
        count = sum(weights)
        residual = sum(weight * each.speed_residual for weight, each in zip(weights, wheels, strict=True)) / count
        measurements.append(_measurement(residual, count * noise, deviation**2, usable[i], dt))
    return measurements


def _on_axles(vehicle: FilterParameters, i: int, force_x: Expr, force_y: Expr) -> Expr:
    """A force at a wheel, in the body's axes, as side forces at the two axles and a forward force."""
    couple = vehicle.wheels[i].y * force_x / (vehicle.body.cog_to_front + vehicle.body.cog_to_rear)
    return ca.vertcat((i < 2) * force_y - couple, (i >= 2) * force_y + couple, force_x)


def _shown_forces(
    vehicle: FilterParameters, state: Expr, motion: Motion, memory: InertialMemory, aligning: Expr
) -> Expr:
    """The tyres' forces as the IMU shows them, in the form of `_on_axles`."""
    body, weight, mass_factor = vehicle.body, vehicle.body.mass * GRAVITY, ca.exp(state[model.MASS])
    as_file: Any = vehicle
    air_x, air_y, _ = air_forces(as_file, state[model.VX], state[model.VY])
    air_y = air_y / mass_factor + weight * state[model.GUST]
    force = model.road_force(vehicle, motion, memory)
    side = body.mass * force[1] - air_y
    moment = body.yaw_inertia * memory.yaw_acceleration - body.pressure_centre * air_y - aligning
    axles = ca.vertcat(body.cog_to_rear * side + moment, body.cog_to_front * side - moment)
    forward = body.mass * force[0] - air_x / mass_factor - weight * state[model.RESISTANCE]
    return ca.vertcat(axles / (body.cog_to_front + body.cog_to_rear), forward)


def _force_balance(
    vehicle: FilterParameters,
    wheels: list[Wheel],
    shown: Expr,
    rolling: Expr,
    memory: InertialMemory,
    past: CorrectionMemory,
    given: WheelInputs,
    dt: Expr,
) -> tuple[list[_Measurement], Expr]:
    """Three measurements, and the forces that are left unexplained.

    `rolling` goes to 0 at rest, where a tyre holds any force without slip: the balance then says that nothing slides.
    """
    body, seen = vehicle.body, memory.noise_variance
    along = [_on_axles(vehicle, i, wheel.cosine, wheel.sine) for i, wheel in enumerate(wheels)]
    across = [_on_axles(vehicle, i, -wheel.sine, wheel.cosine) for i, wheel in enumerate(wheels)]
    left_to_side_forces = shown - sum(each * wheel.drive_force for each, wheel in zip(along, wheels, strict=True))
    side_forces = sum(each * wheel.side_force for each, wheel in zip(across, wheels, strict=True))
    variances: Expr = sum(
        (x * wheel.drive_deviation) ** 2 + (y * wheel.side_deviation) ** 2
        for x, y, wheel in zip(along, across, wheels, strict=True)
    )
    shaking = [body.mass**2 * ca.fmax(seen[axis], vehicle.acceleration_noise**2) for axis in (0, 1)]
    residuals, measurements = rolling * left_to_side_forces - side_forces, []
    for row, noise in enumerate((shaking[1] / 4, shaking[1] / 4, shaking[0])):
        # Never an outlier, or a wrong tyre model could shut itself out. A lasting residual only counts for less.
        distrust = ca.fmin(1 + past.force_residuals[row] ** 2 / (GATE * (variances[row] + noise)), _MOST_DISTRUST)
        usable = given.torque_known + vehicle.by_speed if row == 2 else vehicle.skid.lever == 0
        measurement = _measurement(residuals[row], noise, distrust * variances[row], usable, dt)
        measurements.append(measurement._replace(tolerance=UNUSED))
    return measurements, left_to_side_forces - side_forces


def _gnss(vehicle: FilterParameters, state: Expr, memory: InertialMemory, fix: Fix) -> list[_Measurement]:
    gained = rotate(fix.gained[0], fix.gained[1], ca.cos(memory.reckoned[0]), -ca.sin(memory.reckoned[0]))
    then = model.level_velocity(vehicle, state, memory, state[model.VX] - gained[0], state[model.VY] - gained[1])
    predicted = rotate(then[0], then[1], ca.cos(state[model.NORTH]), ca.sin(state[model.NORTH]))
    variance = vehicle.gnss_noise**2 + _GNSS_FLOOR**2
    offered = ca.if_else(fix.present, variance, UNUSED)
    return [_Measurement(fix.velocity[axis] - predicted[axis], offered, variance) for axis in (0, 1)]


def _standing_still(
    vehicle: FilterParameters, state: Expr, motion: Motion, memory: InertialMemory, at_rest: Expr
) -> list[_Measurement]:
    """No rate about any axis, yaw first, and no velocity."""
    rates = [
        (motion.rates[axis], ca.fmax(memory.noise_variance[3 + axis], vehicle.angular_rate_noise**2) + floor**2)
        for axis, floor in ((2, _REST_RATE_FLOOR / 3), (0, _REST_RATE_FLOOR), (1, _REST_RATE_FLOOR))
    ]
    velocities = [(state[index], (_SPEED_FLOOR * vehicle.natural_speed) ** 2) for index in (model.VX, model.VY)]
    return [_Measurement(-value, ca.if_else(at_rest, spread, UNUSED), spread) for value, spread in rates + velocities]


def _skidding(vehicle: FilterParameters, state: Expr, motion: Motion, standing: _Measurement, dt: Expr) -> _Measurement:
    """In place of the sideways velocity at rest. Skidding tyres give the same force at any slip, so their forces say
    nothing of vy. The middle of the wheelbase, though, hardly moves sideways.
    """
    front, rear, yaw_rate = vehicle.body.cog_to_front, vehicle.body.cog_to_rear, motion.rates[2]
    deviation = _SKID_DRIFT[0] * ca.fabs(yaw_rate) * (front + rear) + _SKID_DRIFT[1] * ca.fabs(state[model.VX])
    moving = _measurement(
        -state[model.VY] - yaw_rate * (front - rear) / 2,
        0.0,
        (deviation + _SKID_DRIFT[2] * vehicle.natural_speed) ** 2,
        1,
        dt,
    )
    chosen = (vehicle.skid.lever > 0) * (standing.variance >= UNUSED)
    return _Measurement(
        *(ca.if_else(chosen, *pair) for pair in zip(moving._replace(tolerance=UNUSED), standing, strict=True))
    )


def _stillness(
    vehicle: FilterParameters, state: Expr, past: CorrectionMemory, given: WheelInputs, dt: Expr
) -> tuple[list[Expr], Expr]:
    """The wheels' mean speeds (m/s), and for how long they have shown rest."""
    means, still = [], ca.hypot(state[model.VX], state[model.VY]) < _SKIDDING * vehicle.natural_speed
    fresh = [age < _SETTLING_TIME for age in given.speed_age]
    for i, corner in enumerate(vehicle.wheels):
        speed, noise = fresh[i] * given.speed[i] * corner.tyre.radius, vehicle.wheel_speed_noise * corner.tyre.radius
        means.append(blend(past.mean_wheel_speeds[i], speed, dt, _STILL_TIME))
        still *= ca.fabs(speed) < (GATE + 2) * noise + _SPEED_FLOOR * vehicle.natural_speed
        mean_noise = noise * ca.sqrt(ca.fmax(dt, given.sample_age) / (2 * _STILL_TIME))
        still *= ca.fabs(means[i]) < (GATE + 1) * mean_noise + _SPEED_FLOOR * vehicle.natural_speed / 2
    return means, still * (sum(fresh) > 0) * (past.still_for + dt)


def _learning(
    vehicle: FilterParameters,
    wheels: list[Wheel],
    tyres: TyreModel,
    speed: Expr,
    memory: InertialMemory,
    given: WheelInputs,
    fix: Fix,
) -> Expr:
    """How much each measurement may change each state, from 0 to 1: a row for each state."""
    sound = given.actuators_trusted * _ramp(speed / vehicle.natural_speed, *_ROLLING)
    gripping = sound * ca.mmin(ca.vertcat(*given.gripping))
    saturation = ca.mmax(ca.vertcat(*(wheel.saturation for wheel in wheels)))
    linear, unsaturated = (gripping * (1 - _ramp(saturation, *bounds)) for bounds in (_NONLINEAR, _SATURATED))
    turning_in = _ramp(ca.fabs(memory.slow_force[1] - memory.steady_force[1]) / GRAVITY, *_TURNING_IN)
    drive, slow_drive = (
        sum(wheel.drive_force for wheel in wheels),
        sum(wheel.memory.slow_drive_force for wheel in wheels),
    )
    driven = _ramp(ca.fabs(slow_drive) / (vehicle.body.mass * GRAVITY), *_DRIVEN) * given.torque_known
    driven *= 1 - _ramp(ca.fabs(drive - slow_drive) / (ca.fabs(slow_drive) + 1e-9), *_UNSTEADY)
    turning = ca.mmax(ca.fabs(ca.vertcat(*tyres.slip_ratio))) < _LOCKED  # a brake that holds gives any torque

    gains = ca.SX.ones(model.STATES)
    gains[[model.X, model.Y, model.YAW]] = 0.0
    gains[[model.STIFF_FRONT, model.STIFF_REAR]] = (
        unsaturated * turning_in * _ramp(speed / vehicle.natural_speed, *_FAST)
    )
    gains[[model.MASS, model.BRAKE_GAIN]] = sound * driven * turning
    gains[model.RESISTANCE] = unsaturated
    gains[[*model.STEER_OFFSETS, *model.WHEEL_RADII]] = linear
    gains[[model.RADIUS, model.MOUNTING]] = fix.in_use * unsaturated
    gains[[model.BIAS_ROLL, model.BIAS_PITCH]] = 1 - ca.vertcat(*memory.no_gyroscope)
    gains[model.YAW_SCALE] = unsaturated * (1 - memory.no_gyroscope[0])
    gains[[model.BIAS_AX, model.BIAS_AY]] *= 1 - memory.no_gyroscope[0] * (1 - fix.in_use)
    learning = ca.repmat(gains, 1, model.MEASUREMENTS)
    # The tyre model has no say in what a measured speed or rate means.
    learning[[model.RADIUS, model.YAW_SCALE, *model.WHEEL_RADII], model.FRONT_AXLE : model.DRIVE + 1] = 0.0
    return learning


def _missing_force(vehicle: FilterParameters, wheels: list[Wheel], tyres: TyreModel, unexplained: Expr) -> Expr:
    """The power of the unexplained forces over the wheels' speed. Side forces do next to no work, and drop out."""
    signs = [ca.tanh(speed / (_ROLLING[0] * vehicle.natural_speed)) for speed in tyres.rolling_speed]
    forward = sum(sign * wheel.cosine for sign, wheel in zip(signs, wheels, strict=True)) / 4
    sideways = [(signs[i] * wheels[i].sine + signs[i + 1] * wheels[i + 1].sine) / 2 for i in (0, 2)]
    return ca.dot(ca.vertcat(*sideways, forward), unexplained)


def _added_variances(
    vehicle: FilterParameters,
    wheels: list[Wheel],
    tyres: TyreModel,
    motion: Motion,
    memory: InertialMemory,
    speed: Expr,
    dt: Expr,
) -> list[Expr]:
    """Of vx, vy and yaw rate: what backlash, a wrong tyre model, sampling and the body's tilt leave in the estimate."""
    along = _PERSISTENT_SLIP_ERROR * speed * ca.fabs(sum(wheel.expected_slip for wheel in wheels)) / 4
    across = speed * ca.hypot(STEER_PLAY / 2, _PERSISTENT_SLIP_ERROR / 2 * sum(tyres.lateral_slip) / 4)
    turned = sum(wheel.sine**2 for wheel in wheels) / 4
    floor = (2 * _SPEED_FLOOR * vehicle.natural_speed) ** 2 + ca.sumsqr(ca.vertcat(*motion.acceleration)) * (
        dt / 2 + vehicle.imu_delay
    ) ** 2
    roll_error = _IMU_TILT_ERROR + ca.fabs(model.suspension_tilt(vehicle, memory.slow_force)[0]) / 2
    cross_talk = (_IMU_TILT_ERROR * motion.rates[0]) ** 2 + (roll_error * motion.rates[1]) ** 2
    lateness = vehicle.imu_delay * memory.yaw_acceleration
    return [
        floor + (1 - turned) * along**2 + turned * across**2,
        floor + turned * along**2 + (1 - turned) * across**2,
        ca.fmax(memory.noise_variance.yaw_rate, vehicle.angular_rate_noise**2) + cross_talk + lateness**2,
    ]


def _model_function(vehicle: Vehicle | None) -> ca.Function:
    """The measurements at the predicted state: all that `update` needs, then memory, findings and flags."""
    state, held, dt = ca.SX.sym("state", model.STATES), ca.SX.sym("held", model.STATES), ca.SX.sym("dt")
    (inertial, memory), (kept, past) = symbols(InertialMemory), symbols(CorrectionMemory)
    (joints, given), (gnss, fix) = symbols(WheelInputs), symbols(Fix)
    numbers, parameters = model.vehicle_symbols(vehicle)

    motion, unaided = model.body_motion(state, memory.sample), memory.no_gyroscope[0] * (1 - fix.in_use)
    wheels = [
        wheel_model(parameters, i, state, held, motion, memory, past.tyres[i], given, unaided, dt) for i in range(4)
    ]
    tyres = TyreModel(*map(list, zip(*(wheel.values for wheel in wheels), strict=True)))
    speed = ca.substitute(sum(map(ca.fabs, tyres.rolling_speed)) / 4, state, held)
    rolling = ca.fmin(speed / (model.SLOW * parameters.natural_speed), 1.0)
    shown = _shown_forces(parameters, state, motion, memory, sum(wheel.aligning_torque for wheel in wheels))
    forces, unexplained = _force_balance(parameters, wheels, shown, rolling, memory, past, given, dt)
    means, still_for = _stillness(parameters, held, past, given, dt)
    at_rest = still_for > _SETTLING_TIME
    speeds = _wheel_speeds(parameters, wheels, tyres, past, given, dt)
    others = _gnss(parameters, state, memory, fix) + _standing_still(parameters, state, motion, memory, at_rest)
    others[-1] = _skidding(parameters, state, motion, others[-1], dt)
    residuals, variances, tolerances = (to_vector(column) for column in zip(*speeds, *forces, *others, strict=True))

    jumps = [
        ca.fmin((each.residual - old) ** 2, each.tolerance * GATE**2)
        for each, old in zip(speeds, past.wheel_residuals, strict=True)
    ]
    offered = [each.variance < UNUSED for each in speeds]
    seen = sum(jump * flag for jump, flag in zip(jumps, offered, strict=True)) / (2 * ca.fmax(sum(offered), 1))
    after = CorrectionMemory(
        tyres=[wheel.memory for wheel in wheels],
        wheel_residuals=[each.residual for each in speeds],
        wheel_noise_variance=blend(past.wheel_noise_variance, seen, dt * (sum(offered) > 0), _WHEEL_NOISE_TIME),
        mean_wheel_speeds=means,
        force_residuals=[blend(past.force_residuals[i], forces[i].residual, dt, _RESIDUAL_TIME) for i in range(3)],
        still_for=still_for,
        rejected_for=past.rejected_for,
    )
    (roll, _), (_, pitch_rate, yaw_rate) = model.suspension_tilt(parameters, memory.slow_force), motion.rates
    findings = Findings(
        tyres=tyres,
        residuals=ca.vertsplit(residuals),
        axle_forces=[shown[0], shown[1]],
        drive_forces=[wheel.drive_force for wheel in wheels],
        drive_force_changes=[wheel.drive_force - wheel.memory.slow_drive_force for wheel in wheels],
        timing_deviations=[wheel.timing_deviation for wheel in wheels],
        missing_force=_missing_force(parameters, wheels, tyres, unexplained),
        acceleration=motion.acceleration,
        yaw_rate=ca.if_else(
            memory.no_gyroscope[1], yaw_rate / ca.cos(roll), yaw_rate * ca.cos(roll) + pitch_rate * ca.sin(roll)
        ),
        added_variances=_added_variances(parameters, wheels, tyres, motion, memory, speed, dt),
        wheel_speed_noise=ca.sqrt(after.wheel_noise_variance),
        slip_angle_deviations=[0.0, 0.0],
        gnss_used=0.0,
        wheels_used=0.0,
    )
    flags = Flags(
        at_rest, fix.in_use, given.torque_known, 0.0, sum(given.extra_load) / (parameters.body.mass * GRAVITY)
    )
    sensitivities = ca.densify(-ca.jacobian(residuals, state).T)
    learning = _learning(parameters, wheels, tyres, speed, memory, given, fix)
    outputs = [residuals, sensitivities, variances, tolerances, learning, *map(to_vector, (after, findings, flags))]
    inputs = [state, inertial, kept, ca.vertcat(joints, gnss, dt), numbers]
    return ca.Function("measurement", inputs, ca.substitute(outputs, [held], [state]), {"cse": True})


def _slip_angle_deviation(vehicle: FilterParameters, covariance: Expr, tyres: TyreModel, axle: int) -> Expr:
    """Of an axle that rolls forwards. The errors of vy and of its steer offsets largely cancel."""
    speed = (tyres.rolling_speed[2 * axle] + tyres.rolling_speed[2 * axle + 1]) / 2
    states = [model.VY, *model.STEER_OFFSETS[2 * axle : 2 * axle + 2]]
    slopes = ca.vertcat(-1.0, speed / 2, speed / 2) / ca.fmax(ca.fabs(speed), model.SLOW * vehicle.natural_speed)
    return ca.sqrt(ca.fmax(ca.bilin(covariance[states, states], slopes, slopes), 0.0))


def _conclusion_function(vehicle: Vehicle | None) -> ca.Function:
    """What follows from the update: the bounded state, and memory, findings and flags with their last fields."""
    state, dt = ca.SX.sym("state", model.STATES), ca.SX.sym("dt")
    variances, used = ca.SX.sym("variances", model.MEASUREMENTS), ca.SX.sym("used", model.MEASUREMENTS)
    (kept, past), (found, findings), (told, flags) = symbols(CorrectionMemory), symbols(Findings), symbols(Flags)
    (inertial, memory), (numbers, parameters) = symbols(InertialMemory), model.vehicle_symbols(vehicle)
    bounded, covariance = ca.SX(state), ca.SX.sym("covariance", model.STATES, model.STATES)
    for index, bounds in {**_BOUNDS, model.MASS: (parameters.least_mass, parameters.most_mass)}.items():
        bounded[index] = clamp(state[index], *bounds)

    # When all gripping wheels keep being rejected, it is the filter that is wrong. A wheel whose torque pushes it
    # the way that it is off proves nothing: it may be on ice, and slip control will release it.
    pushes = ca.sign(ca.vertcat(*past.wheel_residuals)) * ca.vertcat(*findings.drive_forces) * flags.torque_known
    coasting = pushes < FREE_ROLLING * ca.vertcat(*(wheel.static_load for wheel in parameters.wheels))
    offered, wheels_used = (variances[model.WHEELS] < UNUSED) * coasting, ca.sum1(used[model.WHEELS])
    suspicious = (ca.sum1(offered) > 0) * (ca.fabs(memory.slow_force[0]) < _HARD_BRAKING)
    rejected_for = (wheels_used == 0) * (past.rejected_for + (suspicious + (past.rejected_for > 0) > 0) * dt)
    wrong = suspicious * (rejected_for > _PATIENCE)
    error = ca.mmin(ca.if_else(offered, ca.fabs(ca.vertcat(*past.wheel_residuals)), UNUSED))
    outputs = (
        past._replace(rejected_for=(1 - wrong) * rejected_for),
        findings._replace(
            slip_angle_deviations=[
                _slip_angle_deviation(parameters, covariance, findings.tyres, axle) for axle in (0, 1)
            ],
            gnss_used=used[model.GNSS.start] * used[model.GNSS.start + 1],
            wheels_used=wheels_used,
        ),
        flags._replace(velocity_error=wrong * error),
    )
    inputs = [state, covariance, variances, used, kept, found, told, inertial, dt, numbers]
    return ca.Function("conclusion", inputs, [bounded, *map(to_vector, outputs)])


def measurement_function(vehicle: Vehicle | None = None) -> ca.Function:
    """(state, covariance, InertialMemory, CorrectionMemory, [WheelInputs, Fix, dt], FilterParameters) to
    (state, covariance, CorrectionMemory, Findings, Flags).

    With a `vehicle`, its numbers take the place of the last input, which is quicker where nothing is compiled.
    """
    measure = _model_function(vehicle)
    state, inertial, kept, given, numbers = inputs = measure.mx_in()
    covariance = ca.MX.sym("covariance", model.STATES, model.STATES)
    residuals, sensitivities, variances, tolerances, learning, *records = measure(*inputs)
    change, updated, used = update(covariance, residuals, sensitivities, variances, tolerances, learning, GATE)
    conclude = _conclusion_function(vehicle)
    bounded, *records = conclude(state + change, updated, variances, used, *records, inertial, given[-1], numbers)
    return ca.Function("correct", [state, covariance, inertial, kept, given, numbers], [bounded, updated, *records])
