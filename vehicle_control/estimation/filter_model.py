"""The motion filter's states, and how the IMU carries them from one cycle to the next.

Roll and pitch are those against gravity, so they hold the road's tilt as well as the suspension's. The tyres carry
the specific force, which the IMU measures whatever the tilt: only the integration of velocity needs the attitude.
"""

from math import radians
from typing import NamedTuple

import casadi as ca

from vehicle_control.estimation.filter_parameters import FilterParameters, filter_parameters
from vehicle_control.estimation.kalman.covariance import UNUSED, propagate
from vehicle_control.estimation.kalman.records import Three, Two, symbols, to_vector
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.expressions import Expr, clamp, rotate
from vehicle_model.parameters import GRAVITY, Vehicle

# The state. X, Y and YAW are dead-reckoned and never corrected; NORTH is the heading in the GNSS frame.
X, Y, YAW, VX, VY, ROLL, PITCH, BIAS_AX, BIAS_AY, BIAS_YAW, NORTH = range(11)
# Stiffness and mass are logarithms of factors on the file's values. RADIUS is the wheels' common relative error.
# GUST and RESISTANCE are the side force and the forward force that the model lacks, over the weight.
STIFF_FRONT, STIFF_REAR, MASS, RADIUS, GUST, RESISTANCE = range(11, 17)
# MOUNTING is the IMU's yaw angle in the body; BRAKE_GAIN the logarithm of the brakes' gain over the motors'.
BIAS_ROLL, BIAS_PITCH, YAW_SCALE, MOUNTING, BRAKE_GAIN = range(17, 22)
STEER_OFFSETS, WHEEL_RADII = range(22, 26), range(26, 30)  # true less known angle; each wheel's own relative error
STATES = 30
# The measurements: four wheel speeds, two axles' side forces, the drive force, GNSS velocity, and five at rest.
WHEELS, FRONT_AXLE, DRIVE, GNSS, AT_REST = slice(0, 4), 4, 6, slice(7, 9), 9
MEASUREMENTS = 14

SLOW = 0.3  # of the natural speed: slips are taken over at least this speed, so that they stay finite at rest
FRESH = 0.05  # s for which a wheel speed still shows the slip
GUST_TIME = 20.0  # s in which a side force that nothing confirms is forgotten
GUSTINESS = 0.04  # of the weight per √s, where GNSS can tell a side wind from sideslip
_EXPOSED = 0.1  # side area × the air's pressure over the weight, from which that holds in full
_CALM_GUSTINESS = 0.002  # the same without GNSS
_TILT_LENGTH = 300.0  # m over which a road forgets its tilt, for an IMU without roll and pitch gyroscopes
_TILT_WANDER = radians(0.2)  # rad per √m of that road
_NOISE_TIME = 1.0  # s over which vibration is averaged
_LOAD_TIME = 0.25  # s over which the vertical acceleration is averaged: crests and banks pass, bumps do not
_SUSPENSION_LAG = 0.1  # of √(wheelbase / g): the time by which the body's tilt trails the force
_ROCKING = 4.0  # times the suspension's lag, for which the body may overshoot
_STEADY_TIME = 1.0  # s after which a force counts as steady, and teaches no more
_SPEED_RATE_TIME = 0.15  # s over which the speed is differentiated, where ax is not measured
_SPEED_RATE_SHARE = 0.8  # of that rate, so that it dies away when nothing confirms it
_SCALE_ERROR = 0.01  # √s: share of an acceleration or a rate that integrates to a random walk
# Random walks, in each state's unit per √s.
_VELOCITY_WALK, _ATTITUDE_WALK, _HEADING_WALK = 0.01, 3e-4, 1e-4
_UNMEASURED_VELOCITY_WALK = 1.0  # along an axis without an accelerometer
_NO_GYROSCOPE_WALK = 0.1  # along an axis whose tilt is only modelled
_LOGGED_SPEED_WALK = 0.5  # the same for vx where torques are unknown, as in logs: their ax is often filtered and late
_PARAMETER_WALKS = {
    **dict.fromkeys((BIAS_AX, BIAS_AY), 2e-3),
    **dict.fromkeys((BIAS_ROLL, BIAS_PITCH, BIAS_YAW), 1e-4),
    STIFF_FRONT: 3e-3,
    STIFF_REAR: 3e-3,
    MASS: 2e-3,
    RADIUS: 5e-5,
    RESISTANCE: 5e-4,
    **dict.fromkeys(STEER_OFFSETS, 2e-5),
    **dict.fromkeys(WHEEL_RADII, 5e-5),
}
_LOADING_WALK = 0.1  # of MASS while at rest, when payload comes and goes
STIFFNESS_DEVIATION = 0.25  # of its logarithm, when nothing is known
_LARGEST_DEVIATIONS = {
    STIFF_FRONT: STIFFNESS_DEVIATION,
    STIFF_REAR: STIFFNESS_DEVIATION,
    RADIUS: 0.02,
    RESISTANCE: 0.02,
}
_RECOVERY_TILT = 0.05  # rad by which the attitude is doubted when the velocity has proved wrong


class Imu(NamedTuple):
    """One IMU sample. Any value but the yaw rate may be NaN, for a channel that is not measured."""

    ax: Expr
    ay: Expr
    az: Expr
    roll_rate: Expr
    pitch_rate: Expr
    yaw_rate: Expr


class InertialMemory(NamedTuple):
    """What the prediction keeps between cycles, besides the state."""

    sample: Imu  # the latest, with a stand-in for each missing channel
    change: Imu  # of that sample from the one before
    noise_variance: Imu  # of one sample, as seen: vibration included
    averaged_over: Expr  # s that those variances cover
    no_gyroscope: Two  # 1 where the roll rate, or the pitch rate, is not measured
    slow_force: Two  # m/s², the specific force along the road that the suspension has settled to
    settled_force: Two  # the same once the body has stopped rocking
    steady_force: Two  # and over a still longer time
    normal_force: Expr  # the specific force that presses on the road, over gravity
    normal_variance: Expr  # of that force about its mean: how much the road shakes the body
    slow_speed: Expr  # vx, lagging by _SPEED_RATE_TIME
    yaw_acceleration: Expr
    reckoned: Three  # heading and velocity from the IMU alone, which bridge the delay of GNSS


class Flags(NamedTuple):
    """What the last correction tells the next prediction."""

    at_rest: Expr
    gnss_in_use: Expr
    torque_known: Expr
    velocity_error: Expr  # m/s that the velocity has proved to be wrong by
    extra_load: Expr  # over the weight, that active suspension is known to add


class Motion(NamedTuple):
    """The IMU's sample without its known errors, in the body's axes."""

    force: Two  # specific force, m/s²
    acceleration: Two  # without gravity
    rates: Three  # roll, pitch and yaw


def blend(old: Expr, new: Expr, dt: Expr, time_constant: Expr) -> Expr:
    """One step of a first-order low-pass filter."""
    return old + (1 - ca.exp(-dt / time_constant)) * (new - old)


def body_motion(state: Expr, sample: Imu) -> Motion:
    """Takes biases, the gyroscope's scale error and the mounting angle off a sample."""
    force = rotate(sample.ax - state[BIAS_AX], sample.ay - state[BIAS_AY], 1.0, state[MOUNTING])
    rates = rotate(sample.roll_rate - state[BIAS_ROLL], sample.pitch_rate - state[BIAS_PITCH], 1.0, state[MOUNTING])
    gravity = GRAVITY * ca.sin(state[PITCH]), -GRAVITY * ca.sin(state[ROLL]) * ca.cos(state[PITCH])
    yaw_rate = (sample.yaw_rate - state[BIAS_YAW]) * (1 - state[YAW_SCALE])
    return Motion(list(force), [force[0] + gravity[0], force[1] + gravity[1]], [*rates, yaw_rate])


def suspension_tilt(vehicle: FilterParameters, force: list[Expr]) -> tuple[Expr, Expr]:
    """Roll and pitch of the body against the road, under a steady specific force."""
    return vehicle.roll_per_ay * force[1], vehicle.pitch_per_ax * force[0]


def road_force(vehicle: FilterParameters, motion: Motion, memory: InertialMemory) -> list[Expr]:
    """The specific force in the road's plane, which the tyres and the air give."""
    roll, pitch = suspension_tilt(vehicle, memory.slow_force)
    return [motion.force[0] + GRAVITY * pitch, motion.force[1] - GRAVITY * roll]


def level_velocity(vehicle: FilterParameters, state: Expr, memory: InertialMemory, vx: Expr, vy: Expr) -> list[Expr]:
    """A velocity along the road as seen from above, forwards and to the left of the heading."""
    roll, pitch = suspension_tilt(vehicle, memory.slow_force)
    roll, pitch = state[ROLL] - roll, state[PITCH] - pitch
    return [vx * ca.cos(pitch) + vy * ca.sin(roll) * ca.sin(pitch), vy * ca.cos(roll)]


def vehicle_symbols(vehicle: Vehicle | None) -> tuple[ca.SX, FilterParameters]:
    """The input that holds a vehicle's parameters, and the parameters: its symbols, or this vehicle's numbers."""
    vector, parameters = symbols(FilterParameters)
    return vector, parameters if vehicle is None else filter_parameters(vehicle)


def _measured(value: Expr) -> Expr:
    """0 for NaN. CasADi would take `value == value` for true."""
    return ca.fabs(value) < UNUSED


def _completed(vehicle: FilterParameters, state: Expr, memory: InertialMemory, imu: Imu) -> Imu:
    """The sample, with what a steady motion on a road of steady tilt gives in place of each missing channel."""
    roll, pitch, turning = state[ROLL], state[PITCH], imu.yaw_rate - state[BIAS_YAW]
    speed_rate = (state[VX] - memory.slow_speed) * _SPEED_RATE_SHARE / _SPEED_RATE_TIME
    steady = Imu(
        speed_rate - turning * state[VY] - GRAVITY * pitch + state[BIAS_AX],
        turning * state[VX] + GRAVITY * roll + state[BIAS_AY],
        GRAVITY * ca.cos(roll) * ca.cos(pitch),
        state[BIAS_ROLL] - turning * pitch,
        state[BIAS_PITCH] + turning * roll,
        imu.yaw_rate,
    )
    return Imu(*(ca.if_else(_measured(value), value, stand_in) for value, stand_in in zip(imu, steady, strict=True)))


def _remember(
    vehicle: FilterParameters, state: Expr, memory: InertialMemory, flags: Flags, imu: Imu, dt: Expr
) -> InertialMemory:
    """The memory after one more sample, but for `reckoned`."""
    sample = _completed(vehicle, state, memory, imu)
    change = Imu(*((new - old) * (dt > 0) for new, old in zip(sample, memory.sample, strict=True)))
    # The second difference of white noise has six times its variance, and that of real motion is small.
    seen = [(new - old) ** 2 / 6 for new, old in zip(change, memory.change, strict=True)]
    motion = body_motion(state, sample)
    force, (roll, pitch) = road_force(vehicle, motion, memory), suspension_tilt(vehicle, memory.slow_force)
    suspension_time = _SUSPENSION_LAG * vehicle.natural_speed / GRAVITY
    normal = (sample.az + roll * motion.force[1] - pitch * motion.force[0]) / GRAVITY - flags.extra_load
    averaged_over = ca.fmin(memory.averaged_over + dt + 1e-9, _NOISE_TIME)
    return memory._replace(
        averaged_over=averaged_over,
        sample=sample,
        change=change,
        noise_variance=Imu(
            *(blend(*pair, dt, averaged_over) for pair in zip(memory.noise_variance, seen, strict=True))
        ),
        no_gyroscope=[1 - _measured(imu.roll_rate), 1 - _measured(imu.pitch_rate)],
        slow_force=[blend(*pair, dt, suspension_time) for pair in zip(memory.slow_force, force, strict=True)],
        settled_force=[
            blend(*pair, dt, _ROCKING * suspension_time) for pair in zip(memory.settled_force, force, strict=True)
        ],
        steady_force=[blend(*pair, dt, _STEADY_TIME) for pair in zip(memory.steady_force, force, strict=True)],
        normal_force=blend(memory.normal_force, clamp(normal, 0.0, 3.0), dt, _LOAD_TIME),
        normal_variance=blend(
            memory.normal_variance, ca.fmin((normal - memory.normal_force) ** 2, 1.0), dt, averaged_over
        ),
        slow_speed=blend(memory.slow_speed, state[VX], dt, _SPEED_RATE_TIME),
        yaw_acceleration=change.yaw_rate / ca.fmax(dt, 1e-9),
    )


def _advance(
    vehicle: FilterParameters,
    state: Expr,
    before: InertialMemory,
    after: InertialMemory,
    flags: Flags,
    imu: Imu,
    dt: Expr,
) -> tuple[Expr, Motion]:
    """The state after `dt`, by the trapezoidal rule, and the mean motion on the way."""
    measured = Imu(*(value - change / 2 for value, change in zip(imu, after.change, strict=True)))
    motion = body_motion(state, _completed(vehicle, state, before, measured))
    (ax, ay), (roll_rate, pitch_rate, yaw_rate) = motion.acceleration, motion.rates
    roll, pitch, moving = state[ROLL], state[PITCH], 1 - flags.at_rest
    vx, vy = state[VX] + dt / 2 * (ax + state[VY] * yaw_rate), state[VY] + dt / 2 * (ay - state[VX] * yaw_rate)
    turning = (pitch_rate * ca.sin(roll) + yaw_rate * ca.cos(roll)) / ca.cos(pitch)
    heading = state[YAW] + dt / 2 * turning
    rates = ca.SX.zeros(STATES)
    level = level_velocity(vehicle, state, after, vx, vy)
    east, north = rotate(level[0], level[1], ca.cos(heading), ca.sin(heading))
    rates[X], rates[Y], rates[YAW], rates[NORTH] = moving * east, moving * north, moving * turning, moving * turning
    rates[VX], rates[VY] = ax + vy * yaw_rate, ay - vx * yaw_rate
    rates[ROLL], rates[PITCH] = roll_rate + turning * ca.sin(pitch), pitch_rate * ca.cos(roll) - yaw_rate * ca.sin(roll)
    rates[GUST] = -state[GUST] / GUST_TIME
    advanced = state + dt * rates
    # Without gyroscopes for them, roll and pitch follow the suspension, on a road that tends to be level.
    forgotten = dt * ca.fabs(before.slow_speed) / _TILT_LENGTH
    tilts = zip(suspension_tilt(vehicle, before.slow_force), suspension_tilt(vehicle, after.slow_force), strict=True)
    for index, modelled, (old, new) in zip((ROLL, PITCH), after.no_gyroscope, tilts, strict=True):
        advanced[index] += modelled * (new - old - forgotten * (state[index] - new))
    return advanced, motion


def _process_noise(
    vehicle: FilterParameters, variances: Expr, memory: InertialMemory, flags: Flags, imu: Imu, motion: Motion, dt: Expr
) -> Expr:
    """The variance that each state gains in `dt`."""
    per_second, seen = ca.SX.zeros(STATES), memory.noise_variance
    for axis, index in enumerate((VX, VY)):
        noise = ca.fmax(seen[axis], vehicle.acceleration_noise**2) * dt
        unmeasured = (1 - _measured(imu[axis])) * _UNMEASURED_VELOCITY_WALK**2
        per_second[index] = noise + _VELOCITY_WALK**2 + (_SCALE_ERROR * motion.force[axis]) ** 2 + unmeasured
    per_second[VX] += (
        memory.no_gyroscope[1] * ca.if_else(flags.torque_known, _NO_GYROSCOPE_WALK, _LOGGED_SPEED_WALK) ** 2
    )
    per_second[VY] += memory.no_gyroscope[0] * _NO_GYROSCOPE_WALK**2
    road = (1 + vehicle.tilted) * _TILT_WANDER**2 * ca.fabs(memory.slow_speed)
    for axis, index in enumerate((ROLL, PITCH)):
        noise = ca.fmax(seen[3 + axis], vehicle.angular_rate_noise**2) * dt
        per_second[index] = (
            noise + _ATTITUDE_WALK**2 + (_SCALE_ERROR * motion.rates[axis]) ** 2 + memory.no_gyroscope[axis] * road
        )
    turning = (1 - flags.at_rest) * (ca.fmax(seen.yaw_rate, vehicle.angular_rate_noise**2) * dt + _HEADING_WALK**2)
    per_second[YAW], per_second[NORTH] = turning, turning
    air_force = AIR_DENSITY / 2 * vehicle.body.side_area * memory.slow_speed**2 / (vehicle.body.mass * GRAVITY)
    exposure = flags.gnss_in_use * ca.fmin(air_force / _EXPOSED, 1.0)
    per_second[GUST] = _CALM_GUSTINESS**2 + (exposure * GUSTINESS) ** 2
    for index, walk in _PARAMETER_WALKS.items():
        per_second[index] = walk**2
    per_second[MASS] += flags.at_rest * _LOADING_WALK**2
    for index, largest in {**_LARGEST_DEVIATIONS, MASS: vehicle.mass_deviation}.items():
        per_second[index] *= variances[index] < largest**2  # an hour without evidence must not make a parameter wild
    added = per_second * dt
    for velocity, tilt in ((VX, PITCH), (VY, ROLL)):
        added[velocity] += flags.velocity_error**2
        added[tilt] += (flags.velocity_error > 0) * _RECOVERY_TILT**2
    return added


def process_function(vehicle: Vehicle | None = None) -> ca.Function:
    """(state, covariance, InertialMemory, Flags, [Imu, dt], FilterParameters) to the first three a cycle later.

    With a `vehicle`, its numbers take the place of the last input, which is quicker where nothing is compiled.
    """
    state, variances, dt = ca.SX.sym("state", STATES), ca.SX.sym("variances", STATES), ca.SX.sym("dt")
    (kept, before), (told, flags), (sampled, imu) = symbols(InertialMemory), symbols(Flags), symbols(Imu)
    numbers, parameters = vehicle_symbols(vehicle)
    held = ca.SX.sym("held", STATES)  # the state, where no derivative is wanted
    after = _remember(parameters, held, before, flags, imu, dt)
    advanced, motion = _advance(parameters, state, before, after, flags, imu, dt)
    heading, *velocity = before.reckoned
    middle = heading + dt / 2 * motion.rates[2]
    gained = rotate(motion.acceleration[0], motion.acceleration[1], dt * ca.cos(middle), dt * ca.sin(middle))
    after = after._replace(reckoned=[heading + dt * motion.rates[2], velocity[0] + gained[0], velocity[1] + gained[1]])
    added = _process_noise(parameters, variances, after, flags, imu, motion, dt)
    outputs = ca.substitute([advanced, ca.jacobian(advanced, state), added, to_vector(after)], [held], [state])
    inputs = [state, variances, kept, told, ca.vertcat(sampled, dt), numbers]
    model = ca.Function("process", inputs, outputs, {"cse": True})

    state, _, *given = model.mx_in()
    covariance = ca.MX.sym("covariance", STATES, STATES)
    advanced, transition, added, memory = model(state, ca.diag(covariance), *given)
    return ca.Function(
        "predict", [state, covariance, *given], [advanced, propagate(covariance, transition, added), memory]
    )
