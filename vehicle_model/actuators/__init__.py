"""Actuator dynamics in discrete time: lags are stepped exactly, so any time constant is stable."""

import math
from typing import NamedTuple

import casadi as ca

from vehicle_model.drivetrain.couplings import means
from vehicle_model.dynamics import Actuation
from vehicle_model.expressions import Expr, clamp, lag_gain
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.steering import steering_groups, wheel_angle

CHANNELS = ("steer", "motor", "brake", "camber", "spring_mount")  # rows of a command, as in the vehicle file


class ActuatorState(NamedTuple):
    """Four values each. Linked wheels both hold their axle's steering coordinate."""

    steer: Expr
    steer_rate: Expr
    motor: Expr
    brake: Expr
    camber: Expr
    spring_mount: Expr
    shaft: Expr  # torque behind a drive-train resonance
    shaft_rate: Expr

    @classmethod
    def from_vector(cls, vector: Expr) -> "ActuatorState":
        return cls(*([vector[row + i] for i in range(4)] for row in range(0, ACTUATOR_STATES, 4)))

    def to_vector(self) -> Expr:
        return ca.vertcat(*(value for row in self for value in row))


ACTUATOR_STATES = 32


class SteeringFaults(NamedTuple):
    """Four values each: two flags, and a moment from outside about the kingpin (N m)."""

    free: Expr
    stuck: Expr
    moment: Expr


def follow(value: Expr, target: Expr, lag: float, rate: float | None, dt: float) -> Expr:
    """One step of a rate-limited first-order lag."""
    change = lag_gain(lag, dt) * (target - value)
    return value + (change if rate is None else clamp(change, -rate * dt, rate * dt))


def actuation(vehicle: Vehicle, state: ActuatorState) -> Actuation:
    angles = [wheel_angle(vehicle, corner, state.steer[corner.index]) for corner in vehicle.corners]
    return Actuation(
        steer=[angle for angle, _ in angles],
        steer_rate=[slope * state.steer_rate[i] for i, (_, slope) in enumerate(angles)],
        motor_torque=[
            c.motor.gain * (state.shaft if c.motor.resonance else state.motor)[c.index] for c in vehicle.corners
        ],
        brake_torque=[c.brake.gain * state.brake[c.index] for c in vehicle.corners],
        camber=[state.camber[c.index] if c.camber else 0.0 for c in vehicle.corners],
        spring_mount=[state.spring_mount[c.index] if c.spring_mount else 0.0 for c in vehicle.corners],
    )


def _step_steering(
    vehicle: Vehicle,
    group: tuple[Corner, ...],
    state: ActuatorState,
    targets: Expr,
    moments: Expr,
    faults: SteeringFaults,
    dt: float,
) -> tuple[Expr, Expr]:
    """Next value and rate of one steering coordinate: held by its actuator, or moved by the tyres."""
    first, count = group[0], len(group)
    steering, actuator = first.steering, first.steer
    angle, rate = state.steer[first.index], state.steer_rate[first.index]
    moment = sum((moments[c.index] + faults.moment[c.index]) * wheel_angle(vehicle, c, angle)[1] for c in group)
    momentum = steering.inertia * rate + moment * (dt / count)
    if steering.friction:
        momentum -= clamp(momentum, -steering.friction * dt, steering.friction * dt)
    moved = clamp(angle + momentum * (dt / (steering.inertia + steering.damping * dt)), actuator.lower, actuator.upper)
    if steering.actuated:
        target = clamp(sum(targets[c.index] for c in group) / count, actuator.lower, actuator.upper)
        held = follow(angle, target, actuator.lag, actuator.rate, dt)
        moved = held + ca.fmax(faults.free[first.index], faults.free[group[-1].index]) * (moved - held)
    change = (1 - ca.fmax(faults.stuck[first.index], faults.stuck[group[-1].index])) * (moved - angle)
    return angle + change, change * (1 / dt)


def step_actuators(
    vehicle: Vehicle,
    state: ActuatorState,
    command: Expr,
    wheel_speed: Expr,
    kingpin_moments: Expr,
    faults: SteeringFaults,
    dt: float,
) -> ActuatorState:
    """The state after `dt`. `command` holds four values for each of CHANNELS, already past their dead time.

    Wheels that share a motor each get the mean of their commands.
    """
    new = ActuatorState(*([0.0] * 4 for _ in ActuatorState._fields))
    for group in steering_groups(vehicle):
        angle, rate = _step_steering(vehicle, group, state, command[0:4], kingpin_moments, faults, dt)
        for corner in group:
            new.steer[corner.index], new.steer_rate[corner.index] = angle, rate
    torques, wheel_speed = (means(vehicle.drivetrain.motors, each) for each in (command[4:8], wheel_speed))
    for i, corner in enumerate(vehicle.corners):
        motor, brake = corner.motor, corner.brake
        limit = ca.fmin(motor.max_torque, motor.max_power / (ca.fabs(wheel_speed[i]) + 1e-6))
        new.motor[i] = follow(state.motor[i], clamp(torques[i], -limit, limit), motor.lag, motor.rate, dt)
        new.brake[i] = follow(state.brake[i], clamp(command[8 + i], 0, brake.max_torque), brake.lag, brake.rate, dt)
        for row, positioner in ((3, corner.camber), (4, corner.spring_mount)):
            if positioner:
                target = clamp(command[4 * row + i], -positioner.range, positioner.range)
                new[row + 1][i] = follow(state[row + 1][i], target, positioner.lag, positioner.rate, dt)
        if motor.resonance:
            frequency = 2 * math.pi * motor.resonance.frequency
            pull = state.shaft_rate[i] + dt * frequency**2 * (new.motor[i] - state.shaft[i])
            new.shaft_rate[i] = pull / (1 + 2 * motor.resonance.damping_ratio * frequency * dt)
            new.shaft[i] = state.shaft[i] + dt * new.shaft_rate[i]
    return new
