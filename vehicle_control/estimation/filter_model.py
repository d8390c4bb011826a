"""The Kalman filter's process and measurement models, with their Jacobians from CasADi.

Forces here are those of a vehicle of nominal mass with the same accelerations, so that an unknown payload
shows as a change of tyre stiffness. Only wheel torques need the estimated mass.
"""

from collections.abc import Sequence

import casadi as ca

from vehicle_control.blocks import ramp
from vehicle_control.kinematics import natural_speed
from vehicle_model.dynamics import air_forces
from vehicle_model.expressions import Expr, clamp, rotate
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.suspension import load_transfer, roll_arm, steady_wheel_loads
from vehicle_model.tyres.magic_formula import Grip, combined_slip, grip

# The state. Stiffness and mass are logarithms of factors on the nominal values; NORTH turns the odometry
# frame into the GNSS frame; RADIUS is the relative error of the rolling radius; GUST is a side force from
# outside, over the weight.
X, Y, YAW, VX, VY, ROLL, PITCH, BIAS_AX, BIAS_AY, BIAS_YAW, NORTH = range(11)
STIFF_FRONT, STIFF_REAR, MASS, RADIUS, GUST = range(11, 16)
STATES = 16
GUST_TIME = 20.0  # s in which a side force that nothing confirms is forgotten
# The measurements: four wheel speeds, two axles' side forces, the drive force, GNSS velocity, standing still.
WHEELS, FRONT_AXLE, DRIVE, GNSS, AT_REST = slice(0, 4), 4, 6, slice(7, 9), 9
MEASUREMENTS = 10


def tilted(vehicle: Vehicle) -> float:
    """0 for a level road, rising to 1 where its slope and bank make the IMU alone useless for sideslip."""
    return ramp(vehicle.sensors.imu.road_tilt, 0.004, 0.01)


def _level(state: Expr, imu: Expr) -> tuple[Expr, Expr, Expr]:
    """ax, ay and yaw rate in the level frame, from (ax, ay, roll rate, pitch rate, yaw rate) of the IMU."""
    return (
        imu[0] - state[BIAS_AX] + GRAVITY * state[PITCH],
        imu[1] - state[BIAS_AY] - GRAVITY * state[ROLL],
        (imu[4] - state[BIAS_YAW]) * (1 - state[ROLL] ** 2 / 2) + imu[3] * state[ROLL],
    )


def _dense(name: str, inputs: Sequence[Expr], outputs: Sequence[Expr]) -> ca.Function:
    return ca.Function(name, list(inputs), [ca.densify(output) for output in outputs], {"cse": True})


def process_function(vehicle: Vehicle) -> ca.Function:
    """(state, [mean IMU sample, dt, attitude time constant]) to (next state, Jacobian by rows, level motion).

    Roll and pitch follow the gyroscopes, and settle towards what the suspension gives.
    """
    state, given = ca.SX.sym("state", STATES), ca.SX.sym("given", 7)
    dt, settling = given[5], given[6]
    transfer = load_transfer(vehicle)
    ax, ay, yaw_rate = _level(state, given)
    rates = ca.SX.zeros(STATES)
    vx, vy = state[VX], state[VY]
    middle_vx, middle_vy = vx + dt / 2 * (ax + vy * yaw_rate), vy + dt / 2 * (ay - vx * yaw_rate)
    heading = state[YAW] + dt / 2 * yaw_rate
    rates[X], rates[Y] = rotate(middle_vx, middle_vy, ca.cos(heading), ca.sin(heading))
    rates[YAW] = yaw_rate
    rates[VX], rates[VY] = ax + middle_vy * yaw_rate, ay - middle_vx * yaw_rate
    rates[ROLL] = given[2] + yaw_rate * state[PITCH] + (transfer.roll_per_ay * ay - state[ROLL]) / settling
    rates[PITCH] = given[3] - yaw_rate * state[ROLL] + (transfer.pitch_per_ax * ax - state[PITCH]) / settling
    rates[GUST] = -state[GUST] / GUST_TIME
    after = state + dt * rates
    return _dense("process", [state, given], [after, ca.jacobian(after, state).T, ca.vertcat(ax, ay, yaw_rate)])


def measurement_function(vehicle: Vehicle) -> ca.Function:
    """(state, measured values) to (residuals, their Jacobian by rows, tyre values, body values).

    A residual is measured less predicted. `MotionFilter.correct` lists the measured values, and
    `TyreModel` the tyre values.
    """
    body, corners, length = vehicle.body, vehicle.corners, vehicle.wheelbase
    sizes = (5, 1, 2, 2, 4, 4, 4, 4, 4, 1, 2, 2, 1, 4, 4, 4, 4)
    state, given = ca.SX.sym("state", STATES), ca.SX.sym("given", sum(sizes))
    parts = ca.vertsplit(given, [sum(sizes[:i]) for i in range(len(sizes) + 1)])
    imu, yaw_acceleration, slow_acceleration, friction, steer, wheel_speed, drive_force, slip_lag = parts[:8]
    speed_known, joint_age, gnss, gained_since_gnss, inertial_heading = parts[8:13]
    extra_load, camber, scale_x, scale_y = parts[13:]

    ax, ay, yaw_rate = _level(state, imu)
    mass_factor = ca.exp(state[MASS])
    slow = 0.3 * natural_speed(vehicle)
    ground_vx = state[VX] - (body.cog_height - body.pitch_centre_height) * (imu[3] - yaw_rate * state[ROLL])
    ground_vy = state[VY] + roll_arm(vehicle) * (imu[2] + yaw_rate * state[PITCH])
    loads = steady_wheel_loads(vehicle, slow_acceleration[0], slow_acceleration[1])
    loads = [ca.fmax(load + extra_load[i], 0.0) for i, load in enumerate(loads)]
    along_factor = ca.exp((state[STIFF_FRONT] + state[STIFF_REAR]) / 2)

    # Where only the tyres hold the sideslip in check, their curve must keep rising, or it could run away.
    hardening = 0.0 if vehicle.sensors.gnss else 0.15 * tilted(vehicle)

    wheel_residuals, columns, body_x, body_y, aligning = [], [], [], [], 0.0
    for i, corner in enumerate(corners):
        tyre, cosine, sine = corner.tyre, ca.cos(steer[i]), ca.sin(steer[i])
        forward, sideways = rotate(ground_vx - corner.y * yaw_rate, ground_vy + corner.x * yaw_rate, cosine, -sine)
        forward -= joint_age * ax
        speed = ca.fmax(ca.fabs(forward), slow)
        nominal = grip(tyre, loads[i], friction[i % 2])
        available = Grip(
            nominal.peak_x * scale_x[i],
            nominal.peak_y * scale_y[i],
            nominal.slip_stiffness * scale_x[i] * along_factor,
            nominal.cornering_stiffness * scale_y[i] * ca.exp(state[STIFF_FRONT + i // 2]),
        )
        drive = drive_force[i] / mass_factor
        expected_slip = drive / (available.slip_stiffness + 0.05 * tyre.slip_stiffness)
        sliding = wheel_speed[i] * tyre.radius - forward * (1 - state[RADIUS])
        wheel_residuals.append(sliding - ca.fabs(forward) * expected_slip)
        slip_ratio = speed_known[i] * sliding / speed + (1 - speed_known[i]) * expected_slip
        lateral_slip = -sideways / speed + slip_lag[i]

        # The probes give the derivatives that the friction estimator needs.
        probe = ca.SX.sym("probe", 3)
        scaled = Grip(available.peak_x * probe[0], available.peak_y * probe[0], *available[2:])
        thrust = tyre.camber_stiffness * loads[i] * (camber[i] - corner.suspension.camber_per_roll * state[ROLL])
        forces = combined_slip(tyre, scaled, slip_ratio + probe[1], lateral_slip + probe[2], thrust)
        slopes = ca.jacobian(ca.vertcat(forces.x, forces.y), probe)
        values = ca.vertcat(*forces, slopes[0, 0], slopes[1, 0], slopes[0, 1], slopes[1, 2])
        force_x, force_y, torque, *derivatives = ca.vertsplit(ca.substitute(values, probe, ca.SX([1, 0, 0])))
        if hardening:
            linear = available.cornering_stiffness * lateral_slip
            force_y += hardening * (linear - clamp(linear, -2 * available.peak_y, 2 * available.peak_y))
        turned = rotate(drive, force_y, cosine, sine)
        body_x.append(turned[0])
        body_y.append(turned[1])
        aligning += torque * ca.sign(forward)
        slips = (slip_ratio, lateral_slip)
        columns.append([loads[i], *available, *slips, force_x, force_y, *derivatives, -sideways / speed, forward])

    air_x, air_y, air_moment = air_forces(vehicle, state[VX], state[VY])
    air_y += vehicle.weight * state[GUST]
    air_moment += body.pressure_centre * vehicle.weight * state[GUST]
    side_force = body.mass * ay - air_y
    moment = body.yaw_inertia * yaw_acceleration - air_moment - aligning
    moment += sum(corner.y * body_x[corner.index] for corner in corners)
    axle_forces = ca.vertcat(body.cog_to_rear * side_force + moment, body.cog_to_front * side_force - moment) / length

    heading = state[YAW] + state[NORTH]
    gained = rotate(gained_since_gnss[0], gained_since_gnss[1], ca.cos(inertial_heading), -ca.sin(inertial_heading))
    east, north = rotate(state[VX] - gained[0], state[VY] - gained[1], ca.cos(heading), ca.sin(heading))
    residuals = ca.vertcat(
        *wheel_residuals,
        axle_forces - ca.vertcat(body_y[0] + body_y[1], body_y[2] + body_y[3]),
        body.mass * ax - air_x / mass_factor - sum(body_x),
        gnss - ca.vertcat(east, north),
        yaw_rate,
    )
    tyres = ca.vertcat(*(value for row in zip(*columns, strict=True) for value in row))
    outputs = [residuals, -ca.jacobian(residuals, state).T, tyres, ca.vertcat(ax, ay, yaw_rate, axle_forces)]
    return _dense("measurement", [state, given], outputs)
