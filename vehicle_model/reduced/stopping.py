"""The shortest straight stop that a vehicle's file allows."""

from math import inf, sqrt
from typing import NamedTuple

from vehicle_model.actuators import lag_gain
from vehicle_model.parameters import Brake, Corner, Motor, Vehicle
from vehicle_model.suspension import load_transfer
from vehicle_model.tyres.magic_formula import grip

STEPS = 200  # in a stop at the highest deceleration
# Slip control swings about a tyre's peak, and the wider the later it acts:
LOSS_PER_DELAY = 2.0  # share of the peak force, per second of delay
LARGEST_LOSS = 0.2
LONGEST = 600.0  # s; a vehicle that has not stopped by then has nothing to brake with


class Stop(NamedTuple):
    distance: float  # m
    time: float  # s


def _torque(actuator: Motor | Brake, highest: float, elapsed: float) -> float:
    """The torque (N m) at this time after a full command."""
    acting = max(elapsed - actuator.dead_time, 0.0)
    return min(highest * lag_gain(actuator.lag, acting), (actuator.rate or inf) * acting) if acting else 0.0


def _adhesion(vehicle: Vehicle, corner: Corner) -> float:
    """The share of a tyre's peak force that slip control can hold."""
    joints, actuator = vehicle.sensors.joints, corner.brake if corner.brake.max_torque else corner.motor
    return 1 - min(LOSS_PER_DELAY * (actuator.delay + joints.delay + 1 / joints.rate), LARGEST_LOSS)


def best_stop(vehicle: Vehicle, speed: float, friction: float = 1.0) -> Stop:
    """From `speed` (m/s) on a level road, with every motor and brake commanded fully one control cycle on.

    Each wheel gives what its actuators have built up, or what slip control holds of its tyre's peak under load
    transfer if that is less. The rear wheels stay on the road, and `control.limits` hold. Air drag is left out.
    """
    transfer, limits = load_transfer(vehicle), vehicle.control.limits
    per_ax = transfer.per_ax
    lifting = min(corner.static_load / per_ax[corner.index] for corner in vehicle.corners[2:])
    highest, jerk = min(lifting, limits.braking or inf), limits.jerk or inf

    def deceleration(elapsed: float, speed: float, before: float) -> float:
        force = 0.0
        for corner in vehicle.corners:
            tyre, load = corner.tyre, max(corner.static_load - per_ax[corner.index] * before, 0.0)
            torque = _torque(corner.motor, corner.motor.torque_limit(speed / tyre.radius), elapsed)
            torque += _torque(corner.brake, corner.brake.max_torque, elapsed)
            by_actuators = (torque - tyre.inertia * before / tyre.radius) / tyre.radius + tyre.rolling_resistance * load
            force += min(by_actuators, _adhesion(vehicle, corner) * float(grip(tyre, load, friction).peak_x))
        return max(min(force / vehicle.body.mass, highest, jerk * elapsed, sqrt(2 * jerk * speed)), 0.0)

    dt = min(speed / max(deceleration(LONGEST, speed, 0.0), 1e-9), LONGEST) / STEPS
    distance, elapsed, slowing = speed * vehicle.cycle, 0.0, 0.0
    while speed > 0 and elapsed < LONGEST:
        slowing = deceleration(elapsed + dt / 2, speed, slowing)
        distance += dt * max(speed - slowing * dt / 2, 0.0)
        speed, elapsed = speed - slowing * dt, elapsed + dt
    # The body dives and rocks back, which takes its centre of gravity to and fro over the wheels.
    rocking = 2 * vehicle.body.cog_height * abs(transfer.pitch_per_ax) * slowing
    return Stop(distance + rocking, elapsed + vehicle.cycle)
