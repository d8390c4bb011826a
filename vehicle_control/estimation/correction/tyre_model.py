"""What one tyre does at the estimated motion, and how uncertain that is.

Forces are those of a vehicle of the file's mass with the same accelerations. Only wheel torques need the real mass.
"""

from typing import Any, NamedTuple

import casadi as ca

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.filter_model import InertialMemory, Motion
from vehicle_control.estimation.filter_parameters import TORQUE_GAIN_ERROR, FilterParameters
from vehicle_control.estimation.kalman.records import Four, Two
from vehicle_model.dynamics import air_forces, downforce
from vehicle_model.expressions import Expr, clamp, rotate
from vehicle_model.tyres.magic_formula import Grip, combined_slip, grip, magic_formula

_MOST_EXPECTED_SLIP = 0.15  # slip ratio
_LEAST_STIFFNESS = 0.05  # of the file's, left to a wheel that is unloaded or saturated
_REGRESSOR_TIME = 0.05  # s of smoothing
_HARDENING = 0.15  # of the initial slope, kept beyond the peak where nothing but the tyres holds the sideslip
# Standard deviations of the model's errors.
_ROLLING_RADIUS_ERROR = 0.001  # slip ratio, as the radius changes with load and speed
_SLIP_STIFFNESS_ERROR = 0.4  # share of the linear slip ratio
_LOW_FRICTION_SLIP = 4.0  # the same at full utilisation, where the road's friction decides the slip
_TORQUE_TIMING = 0.06  # s by which a torque may act earlier or later than its model
_FORCE_FLOOR = 0.02  # of a wheel's static load
_TYRE_SHAPE_ERROR = 0.05  # share of the side force
_FRICTION_ERROR = 0.3  # of the logarithm
_LOST_SLOPE_SLIP = 0.03  # slip ratio that an unknown torque may give a tyre which side force has saturated
_SKID_ERROR = 0.1  # share of a skidding wheel's lengthwise sliding
_WIND_UP = 0.05  # of the static load, that a wheel may carry against the others beyond what its slip shows
_STEER_RATIO_ERROR = 0.02  # share of the steer angle
_RELAXING_SPEED = 2  # of the natural speed: slips relax at least as if at this speed, so that they settle at rest
_HARDENING_FROM = 2  # times the peak: the linear force from which _HARDENING applies, as the curve is flat there


class WheelInputs(NamedTuple):
    """What the joints and the commands say in one cycle. See `WheelObserver` and `PositionerObserver`."""

    steer: Four
    steer_rate: Four
    speed: Four
    speed_age: Four
    force: Four
    brake_force: Four  # the friction brakes' part of `force`
    gripping: Four  # 1 unless slip control acts on a wheel that carries torque
    extra_load: Four
    camber: Four
    scale_x: Four
    scale_y: Four
    friction: Two
    sample_age: Expr
    torque_known: Expr
    actuators_trusted: Expr  # 0 while an actuator is suspect: no parameter is then learnt from the forces


class TyreModel(NamedTuple):
    """What the tyre model says at the present estimate, for a vehicle of nominal mass."""

    load: Four
    peak_x: Four
    peak_y: Four
    slip_stiffness: Four
    cornering_stiffness: Four
    slip_ratio: Four
    lateral_slip: Four
    force_x: Four
    force_y: Four
    force_x_by_friction: Four  # derivatives by the logarithm of friction
    force_y_by_friction: Four
    force_x_by_slip: Four
    force_y_by_slip: Four
    raw_lateral_slip: Four  # before relaxation
    rolling_speed: Four


class TyreMemory(NamedTuple):
    """What one wheel keeps between cycles."""

    raw_lateral_slip: Expr
    slip_lag: Expr  # what relaxation has yet to deliver
    next_slip_lag: Expr
    lost_slope: Expr  # share of the initial slip stiffness that saturation has taken
    slow_drive_force: Expr  # lagging by _TORQUE_TIMING
    force_by_stiffness: Expr  # the side force's derivative by the logarithm of stiffness, smoothed


class Wheel(NamedTuple):
    """One wheel's expressions."""

    values: list[Expr]  # one for each field of TyreModel
    memory: TyreMemory
    cosine: Expr
    sine: Expr
    drive_force: Expr  # from the torque
    side_force: Expr  # from the slips
    aligning_torque: Expr
    speed_residual: Expr  # m/s, measured less predicted
    expected_slip: Expr
    saturation: Expr  # the slip over that at which a linear tyre would reach its peak
    timing_deviation: Expr  # m/s, of the speed along the wheel while that changes
    slip_deviation: Expr  # standard deviations of the three predictions
    drive_deviation: Expr
    side_deviation: Expr


def _drive_force(vehicle: FilterParameters, i: int, state: Expr, memory: InertialMemory, given: WheelInputs) -> Expr:
    """From the wheel's torque, or where that is unknown its share of what the acceleration needs."""
    wheel, stand_in = vehicle.wheels[i], _as_file(vehicle)
    by_torque = (given.force[i] + (ca.exp(state[model.BRAKE_GAIN]) - 1) * given.brake_force[i]) / ca.exp(
        state[model.MASS]
    )
    needed = vehicle.body.mass * memory.slow_force[0] - air_forces(stand_in, memory.slow_speed, 0.0)[0]
    share = ca.if_else(needed * memory.slow_speed > 0, wheel.drive_share, wheel.brake_share)
    along_wheel = needed * ca.cos(given.steer[i]) + vehicle.body.mass * memory.slow_force[1] * ca.sin(given.steer[i])
    needed = ca.if_else(vehicle.by_speed, along_wheel, needed)
    return ca.if_else(given.torque_known, by_torque, share * needed)


def _as_file(parameters: object) -> Any:
    """Parameters for a model function that is written for the vehicle file's sections, whose keys they have."""
    return parameters


def _grip(vehicle: FilterParameters, i: int, held: Expr, load: Expr, given: WheelInputs) -> Grip:
    mass_factor = ca.exp(held[model.MASS])  # a payload makes tyres softer and less grippy for their load
    nominal = grip(_as_file(vehicle.wheels[i].tyre), load * mass_factor, given.friction[i % 2])
    along, across = given.scale_x[i] / mass_factor, given.scale_y[i] / mass_factor
    return Grip(
        nominal.peak_x * along,
        nominal.peak_y * across,
        nominal.slip_stiffness * along * ca.exp((held[model.STIFF_FRONT] + held[model.STIFF_REAR]) / 2),
        nominal.cornering_stiffness * across * ca.exp(held[model.STIFF_FRONT + i // 2]),
    )


def _relax(vehicle: FilterParameters, i: int, past: TyreMemory, slip: Expr, forward: Expr, dt: Expr) -> list[Expr]:
    """This cycle's slip lag and the next one's. Exact for a slip that changes steadily."""
    rolled = (
        dt * ca.fmax(ca.fabs(forward), _RELAXING_SPEED * vehicle.natural_speed) / vehicle.wheels[i].tyre.relaxation_y
    )
    kept = ca.exp(-rolled)
    added = (past.raw_lateral_slip - slip) * (1 - kept) / rolled
    lag = kept * past.slip_lag + added
    return [lag, kept * lag + added]


def wheel_model(
    vehicle: FilterParameters,
    i: int,
    state: Expr,
    held: Expr,
    motion: Motion,
    memory: InertialMemory,
    past: TyreMemory,
    given: WheelInputs,
    unaided: Expr,
    dt: Expr,
) -> Wheel:
    """Corner `i`. `held` equals `state`, and stands where no derivative is wanted.

    `unaided` is 1 where neither GNSS nor a roll gyroscope can hold the sideslip, so that the tyres must, at any slip.
    """
    wheel, tyre = vehicle.wheels[i], _as_file(vehicle.wheels[i].tyre)
    (roll_rate, pitch_rate, yaw_rate), (roll, pitch) = motion.rates, model.suspension_tilt(vehicle, memory.slow_force)
    steer = given.steer[i] + state[model.STEER_OFFSETS[i]]
    cosine, sine = ca.cos(steer), ca.sin(steer)
    hub_vx = state[model.VX] - vehicle.pitch_arm * (pitch_rate - yaw_rate * roll) - wheel.y * yaw_rate
    hub_vy = state[model.VY] + vehicle.roll_arm * (roll_rate + yaw_rate * pitch) + wheel.x * yaw_rate
    forward, sideways = rotate(hub_vx, hub_vy, cosine, -sine)
    forward -= wheel.scrub_radius * given.steer_rate[i]  # steering swings the contact point about the kingpin
    sideways -= wheel.caster_trail * given.steer_rate[i]
    speed = ca.fmax(ca.fabs(forward), model.SLOW * vehicle.natural_speed)
    load = wheel.static_load * memory.normal_force + given.extra_load[i]
    load += downforce(wheel.downforce_area, held[model.VX]) / ca.exp(held[model.MASS])
    load = ca.fmax(load + wheel.load_per_ax * memory.slow_force[0] + wheel.load_per_ay * memory.slow_force[1], 0.0)
    available = _grip(vehicle, i, held, load, given)
    floor = 1e-3 * wheel.static_load  # keeps a wheel in the air finite

    drive, held_drive = (_drive_force(vehicle, i, each, memory, given) for each in (state, held))
    least_stiffness = _LEAST_STIFFNESS * tyre.slip_stiffness
    linear_slip = held_drive / ca.fmax(available.slip_stiffness, least_stiffness)
    expected_slip = held_drive / ca.fmax(available.slip_stiffness * (1 - past.lost_slope), least_stiffness)
    expected_slip = clamp(expected_slip, -_MOST_EXPECTED_SLIP, _MOST_EXPECTED_SLIP)
    rate_x = motion.acceleration[0] + state[model.VY] * yaw_rate - wheel.y * memory.yaw_acceleration
    rate_y = motion.acceleration[1] - state[model.VX] * yaw_rate + wheel.x * memory.yaw_acceleration
    forward_rate = cosine * rate_x + sine * rate_y
    forward_when_sampled = forward - given.sample_age * forward_rate
    radius = tyre.radius * (1 + state[model.RADIUS] + state[model.WHEEL_RADII[i]])
    sliding = given.speed[i] * radius - forward_when_sampled
    measured = ca.logic_and(given.speed_age[i] < model.FRESH, given.torque_known + vehicle.by_speed)
    slip_ratio = ca.if_else(measured, sliding / speed, expected_slip)
    raw_slip = -sideways / speed
    lateral_slip = raw_slip + past.next_slip_lag

    probe = ca.SX.sym("probe", 3)  # gives the derivatives by friction and by both slips
    scaled = Grip(available.peak_x * probe[0], available.peak_y * probe[0], *available[2:])
    thrust = tyre.camber_stiffness * load * (given.camber[i] - wheel.camber_per_roll * roll)
    forces = combined_slip(tyre, scaled, slip_ratio + probe[1], lateral_slip + probe[2], thrust)
    slopes = ca.jacobian(ca.vertcat(forces.x, forces.y), probe)
    probed = ca.vertcat(*forces, slopes[0, 0], slopes[1, 0], slopes[0, 1], slopes[1, 2])
    force_x, force_y, torque, *derivatives = ca.vertsplit(ca.substitute(probed, probe, ca.SX([1, 0, 0])))
    stiffness = model.STIFF_FRONT + i // 2
    # Noise in this derivative would go with that of the residual, and make the tyres seem ever softer.
    by_stiffness = model.blend(past.force_by_stiffness, force_y - derivatives[1], dt, _REGRESSOR_TIME)
    force_y += past.force_by_stiffness * (state[stiffness] - held[stiffness])
    linear_force = available.cornering_stiffness * lateral_slip
    force_y += (
        unaided
        * _HARDENING
        * (linear_force - clamp(linear_force, -_HARDENING_FROM * available.peak_y, _HARDENING_FROM * available.peak_y))
    )

    across = linear_force / (available.peak_y + floor)
    along, expected_along = (
        available.slip_stiffness * s / (available.peak_x + floor) for s in (slip_ratio, expected_slip)
    )
    total = ca.sqrt(expected_along**2 + across**2 + 1e-9)
    lost_slope = 1 - magic_formula(total, tyre.shape_x, tyre.curvature_x) / total  # converges over the cycles
    slip_lag, next_slip_lag = _relax(vehicle, i, past, raw_slip, forward, dt)
    slow_drive = model.blend(past.slow_drive_force, held_drive, dt, _TORQUE_TIMING)
    utilisation = held_drive / (available.peak_x + floor)
    share = _SLIP_STIFFNESS_ERROR + _LOW_FRICTION_SLIP * utilisation**2
    slip_deviation = share * ca.fabs(linear_slip) + ca.fabs(expected_slip - linear_slip)
    # An inferred torque corrects no speed: it rests on the tyre model alone, and the speed may not be a wheel's at all.
    slip_deviation += vehicle.by_speed * wheel.wound_up * _LOST_SLOPE_SLIP * past.lost_slope
    slip_deviation = ca.if_else(
        given.torque_known + vehicle.by_speed, slip_deviation, _SLIP_STIFFNESS_ERROR * ca.fabs(linear_slip)
    )
    angle_error = wheel.steer_deviation + wheel.steer_lateness * ca.fabs(given.steer_rate[i])
    angle_error += _STEER_RATIO_ERROR * ca.fabs(cosine * sine)
    side_errors = (
        _FORCE_FLOOR * wheel.static_load,
        available.cornering_stiffness * angle_error,
        _TYRE_SHAPE_ERROR * force_y,
        (1 - unaided) * _FRICTION_ERROR * derivatives[1],
    )
    swept = ca.fabs(wheel.scrub_radius) / 2 + ca.fabs(sideways) * (given.sample_age + wheel.steer_lateness)
    skid = vehicle.skid.sliding(ca.sign(wheel.y), yaw_rate, memory.slow_force)
    skidding = _SKID_ERROR * vehicle.skid.lever * ca.fabs(yaw_rate)
    wind_up = wheel.wound_up * (ca.fabs(force_x - held_drive) + _WIND_UP * wheel.static_load)
    drive_errors = (side_errors[0], TORQUE_GAIN_ERROR * held_drive, held_drive - slow_drive, wind_up)
    return Wheel(
        values=[load, *available, slip_ratio, lateral_slip, force_x, force_y, *derivatives, raw_slip, forward],
        memory=TyreMemory(raw_slip, slip_lag, next_slip_lag, lost_slope, slow_drive, by_stiffness),
        cosine=cosine,
        sine=sine,
        drive_force=drive,
        side_force=force_y,
        aligning_torque=torque * ca.sign(forward),
        speed_residual=sliding
        - skid
        - ca.fmax(given.torque_known, vehicle.by_speed) * ca.fabs(forward) * expected_slip,
        expected_slip=expected_slip,
        saturation=ca.sqrt(along**2 + across**2 + 1e-12),
        timing_deviation=ca.fabs(given.steer_rate[i]) * swept + ca.fabs(forward_rate) * dt + skidding,
        slip_deviation=_ROLLING_RADIUS_ERROR + slip_deviation,
        drive_deviation=ca.norm_2(ca.vertcat(*drive_errors)),
        side_deviation=ca.norm_2(ca.vertcat(*side_errors)),
    )
