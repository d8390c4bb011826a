"""One correction of the state and its covariance, as a CasADi function."""

from math import log, radians

import casadi as ca

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.correction.learning import ROLLING, learning_gains
from vehicle_control.estimation.correction.measurements import (
    GATE,
    SETTLING_TIME,
    SPEED_FLOOR,
    force_balance,
    gnss_velocity,
    shown_forces,
    skidding,
    standing_still,
    stillness,
    wheel_speeds,
)
from vehicle_control.estimation.correction.records import CorrectionMemory, Findings, Fix
from vehicle_control.estimation.correction.tyre_model import TyreModel, Wheel, WheelInputs, wheel_model
from vehicle_control.estimation.filter_model import Flags, InertialMemory, Motion, blend
from vehicle_control.estimation.filter_parameters import FREE_ROLLING, STEER_PLAY, FilterParameters
from vehicle_control.estimation.kalman.covariance import UNUSED, update
from vehicle_control.estimation.kalman.records import symbols, to_vector
from vehicle_model.expressions import Expr, clamp
from vehicle_model.parameters import GRAVITY, Vehicle

_WHEEL_NOISE_TIME = 1.0  # s over which a wheel speed's noise is averaged
_RESIDUAL_TIME = 0.04  # s over which force residuals are smoothed
_PATIENCE = 0.3  # s for which all gripping wheels may be rejected before the filter doubts itself
_HARD_BRAKING = 0.4 * GRAVITY  # m/s², beyond which wheels may lock with no word from slip control
_IMU_TILT_ERROR = 0.01  # rad, of its mounting
_PERSISTENT_SLIP_ERROR = 0.3  # share of a modelled slip that no averaging removes
_BOUNDS = {
    **dict.fromkeys((model.ROLL, model.PITCH), (-1.0, 1.0)),
    **dict.fromkeys((model.STIFF_FRONT, model.STIFF_REAR), (log(0.3), log(2.5))),
    **dict.fromkeys(model.STEER_OFFSETS, (-radians(3.0), radians(3.0))),
    **dict.fromkeys(model.WHEEL_RADII, (-0.04, 0.04)),
    model.BRAKE_GAIN: (log(0.5), log(2.0)),
}


def _missing_force(vehicle: FilterParameters, wheels: list[Wheel], tyres: TyreModel, unexplained: Expr) -> Expr:
    """The power of the unexplained forces over the wheels' speed. Side forces do next to no work, and drop out."""
    signs = [ca.tanh(speed / (ROLLING[0] * vehicle.natural_speed)) for speed in tyres.rolling_speed]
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
    floor = (2 * SPEED_FLOOR * vehicle.natural_speed) ** 2 + ca.sumsqr(ca.vertcat(*motion.acceleration)) * (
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
    shown = shown_forces(parameters, state, motion, memory, sum(wheel.aligning_torque for wheel in wheels))
    forces, unexplained = force_balance(parameters, wheels, shown, rolling, memory, past, given, dt)
    means, still_for = stillness(parameters, held, past, given, dt)
    at_rest = still_for > SETTLING_TIME
    speeds = wheel_speeds(parameters, wheels, tyres, past, given, dt)
    others = gnss_velocity(parameters, state, memory, fix) + standing_still(parameters, state, motion, memory, at_rest)
    others[-1] = skidding(parameters, state, motion, others[-1], dt)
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
    learning = learning_gains(parameters, wheels, tyres, speed, memory, given, fix)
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
