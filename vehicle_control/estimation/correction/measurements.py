"""The measurements: wheel speeds, the balance of forces, GNSS velocity, and standing still."""

from typing import Any, NamedTuple

import casadi as ca

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.correction.records import CorrectionMemory, Fix
from vehicle_control.estimation.correction.tyre_model import TyreModel, Wheel, WheelInputs
from vehicle_control.estimation.filter_model import InertialMemory, Motion, blend
from vehicle_control.estimation.filter_parameters import FilterParameters
from vehicle_control.estimation.kalman.covariance import UNUSED
from vehicle_model.dynamics import air_forces
from vehicle_model.expressions import Expr, rotate
from vehicle_model.parameters import GRAVITY

GATE = 4.0  # standard deviations, beyond which a measurement is an outlier
_CORRELATION_TIME = 0.1  # s for which an error of the tyre model lasts, so that more samples do not average it out
SPEED_FLOOR = 0.001  # of the natural speed, standard deviation of a wheel's speed beyond its sensor's noise
_GNSS_FLOOR = 0.01  # m/s, the same for GNSS
_LEAST_LOAD = 0.05  # of the static load; a lighter wheel says nothing of the speed
_MOST_DISTRUST = 10.0  # factor on the variance of a force that keeps disagreeing
_STILL_TIME, SETTLING_TIME = 0.1, 0.2  # s over which wheel speeds are averaged, and that they must show rest
_SKIDDING = 0.03  # of the natural speed; above it, wheels that stand are locked
_REST_RATE_FLOOR = 1e-3  # rad/s, of a parked body's rocking
_SKID_DRIFT = (0.2, 0.03, 0.01)  # sideways without steering: of yaw rate × wheelbase, of vx, and of the natural speed


class Measurement(NamedTuple):
    """One row of the update."""

    residual: Expr
    variance: Expr  # of a white noise that would be as misleading
    tolerance: Expr  # variance of this one residual, for the outlier test


def _measurement(residual: Expr, noise: Expr, model_variance: Expr, usable: Expr, dt: Expr) -> Measurement:
    """`noise` is the variance of what is new in each sample."""
    lasting = model_variance * ca.fmax(_CORRELATION_TIME / dt, 1.0)
    return Measurement(residual, ca.if_else(usable, noise + lasting, UNUSED), noise + model_variance)


def wheel_speeds(
    vehicle: FilterParameters,
    wheels: list[Wheel],
    tyres: TyreModel,
    past: CorrectionMemory,
    given: WheelInputs,
    dt: Expr,
) -> list[Measurement]:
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
        deviation = ca.fabs(tyres.rolling_speed[i]) * wheel.slip_deviation + SPEED_FLOOR * vehicle.natural_speed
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


def shown_forces(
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


def force_balance(
    vehicle: FilterParameters,
    wheels: list[Wheel],
    shown: Expr,
    rolling: Expr,
    memory: InertialMemory,
    past: CorrectionMemory,
    given: WheelInputs,
    dt: Expr,
) -> tuple[list[Measurement], Expr]:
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


def gnss_velocity(vehicle: FilterParameters, state: Expr, memory: InertialMemory, fix: Fix) -> list[Measurement]:
    """East and north, against the velocity at the time of the fix."""
    gained = rotate(fix.gained[0], fix.gained[1], ca.cos(memory.reckoned[0]), -ca.sin(memory.reckoned[0]))
    then = model.level_velocity(vehicle, state, memory, state[model.VX] - gained[0], state[model.VY] - gained[1])
    predicted = rotate(then[0], then[1], ca.cos(state[model.NORTH]), ca.sin(state[model.NORTH]))
    variance = vehicle.gnss_noise**2 + _GNSS_FLOOR**2
    offered = ca.if_else(fix.present, variance, UNUSED)
    return [Measurement(fix.velocity[axis] - predicted[axis], offered, variance) for axis in (0, 1)]


def standing_still(
    vehicle: FilterParameters, state: Expr, motion: Motion, memory: InertialMemory, at_rest: Expr
) -> list[Measurement]:
    """No rate about any axis, yaw first, and no velocity."""
    rates = [
        (motion.rates[axis], ca.fmax(memory.noise_variance[3 + axis], vehicle.angular_rate_noise**2) + floor**2)
        for axis, floor in ((2, _REST_RATE_FLOOR / 3), (0, _REST_RATE_FLOOR), (1, _REST_RATE_FLOOR))
    ]
    velocities = [(state[index], (SPEED_FLOOR * vehicle.natural_speed) ** 2) for index in (model.VX, model.VY)]
    return [Measurement(-value, ca.if_else(at_rest, spread, UNUSED), spread) for value, spread in rates + velocities]


def skidding(vehicle: FilterParameters, state: Expr, motion: Motion, standing: Measurement, dt: Expr) -> Measurement:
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
    return Measurement(
        *(ca.if_else(chosen, *pair) for pair in zip(moving._replace(tolerance=UNUSED), standing, strict=True))
    )


def stillness(
    vehicle: FilterParameters, state: Expr, past: CorrectionMemory, given: WheelInputs, dt: Expr
) -> tuple[list[Expr], Expr]:
    """The wheels' mean speeds (m/s), and for how long they have shown rest."""
    means, still = [], ca.hypot(state[model.VX], state[model.VY]) < _SKIDDING * vehicle.natural_speed
    fresh = [age < SETTLING_TIME for age in given.speed_age]
    for i, corner in enumerate(vehicle.wheels):
        speed, noise = fresh[i] * given.speed[i] * corner.tyre.radius, vehicle.wheel_speed_noise * corner.tyre.radius
        means.append(blend(past.mean_wheel_speeds[i], speed, dt, _STILL_TIME))
        still *= ca.fabs(speed) < (GATE + 2) * noise + SPEED_FLOOR * vehicle.natural_speed
        mean_noise = noise * ca.sqrt(ca.fmax(dt, given.sample_age) / (2 * _STILL_TIME))
        still *= ca.fabs(means[i]) < (GATE + 1) * mean_noise + SPEED_FLOOR * vehicle.natural_speed / 2
    return means, still * (sum(fresh) > 0) * (past.still_for + dt)
