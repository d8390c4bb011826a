"""The band in which a vehicle must stay: between its commands and a slow vehicle that follows them."""

from collections.abc import Sequence
from math import inf, isnan, pi, remainder
from typing import NamedTuple

import numpy as np

from vehicle_control.kinematics import spin_radius
from vehicle_model.parameters import GRAVITY
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.expectations.targets import Targets

# The slow vehicle has these shares of the real one's abilities:
FORCE_SHARE = 0.5
RATE_SHARE = 0.5  # of the steering's rate
SPEED_LAGS = 8.0  # torque times, with which it closes on a speed
TURNING_LAGS = 2.0  # turning times, with which it closes on a yaw rate
DEAD_TIMES = 2.0  # of the longer of the two, before it answers at all
STEERED = 0.02  # rad from its angle, within which a wheel has arrived
LONG_SWING = 0.4  # rad; to turn a wheel further, a vehicle may stop first
# An error is a share of the commanded motion, and of at least these:
LEAST_SPEED = (0.1, 0.3)  # of the natural speed, or of the top speed if that is less
LEAST_STEER = 0.25  # rad, as the yaw rate that it gives at the commanded speed
LEAST_BEND = 0.2 * GRAVITY  # m/s², likewise, if that is less
SIDEWAYS = 0.5  # of the commanded speed, for the axis across it
GYRO_DEVIATIONS = 3.0  # of the gyro's bias, which no controller can tell from a yaw rate
OVERSHOOT_TIME = 1.5  # s after a step of the yaw rate
AVERAGING = 0.5  # s: the body's rocking on its springs is no error


class Band(NamedTuple):
    """One row a sample, with the columns vx, vy and yaw rate."""

    lowest: np.ndarray
    highest: np.ndarray


class _SlowSteering:
    """Wheels that take the shorter way to their lines of travel, as far as their end stops allow."""

    def __init__(self, abilities: Abilities, lines: Sequence[float]) -> None:
        self._abilities, self._angles = abilities, [0.0] * 4
        ranges = {index: abilities.steering_range(index) for index in range(4)}
        self._ranges = {index: (lower, upper) for index, (lower, upper) in ranges.items() if upper > lower}
        self.step(lines, 1.0, inf)

    def step(self, lines: Sequence[float], speed: float, dt: float) -> float:
        """Turn towards `lines`, and return the angle that the furthest wheel has yet to turn."""
        step, swing = RATE_SHARE * self._abilities.steering_rate(speed) * dt, 0.0
        for index, (lower, upper) in () if isnan(lines[0]) else self._ranges.items():
            angle = self._angles[index]
            goal = angle + remainder(lines[index] - angle, pi)
            goal += pi * ((goal < lower - STEERED) - (goal > upper + STEERED))
            gap = min(max(goal, lower), upper) - angle
            self._angles[index] += min(max(gap, -step), step)
            swing = max(swing, abs(gap) - step)
        return swing


def _recent(values: np.ndarray, count: int) -> np.ndarray:
    """The highest of each row and the `count` rows before it."""
    padded = np.pad(values, ((count, 0), (0, 0)), mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, count + 1, axis=0).max(axis=-1)


def motion_band(
    abilities: Abilities,
    targets: Targets,
    start: np.ndarray,
    braking: np.ndarray,
    dt: float,
    steer: Sequence[float] = (0.0,) * 4,
) -> Band:
    """From the twist `start` and the angles `steer`. `braking` caps each sample's deceleration (m/s²)."""
    vehicle, table, limits = abilities.vehicle, abilities.table, abilities.vehicle.control.limits
    radius, steering = spin_radius(vehicle), _SlowSteering(abilities, steer)
    levers, speed_lag = (1.0, 1.0, radius), SPEED_LAGS * abilities.torque_time
    inertia = max(vehicle.body.yaw_inertia / (vehicle.body.mass * radius**2), 1.0)
    # Each edge is stored as a distance outwards: the three highest values, then the three lowest negated.
    edges, rows, stopping, waiting = [*start.tolist(), *(-start).tolist()], [], False, 0.0
    goals = np.column_stack([targets.highest, -targets.lowest]).tolist()
    for goal, lines, most_braking in zip(goals, targets.steer.tolist(), braking.tolist(), strict=True):
        fastest = max(edges[i] * levers[i % 3] for i in range(6))
        travel, speed = max(edges[0], edges[1], edges[3], edges[4]), min(fastest, table[0, -1])
        gaining = FORCE_SHARE * max(float(np.interp(speed, table[0], table[1])), 0.0)
        losing = FORCE_SHARE * max(min(float(np.interp(speed, table[0], table[2])), most_braking), 0.0)
        if abilities.holonomic and max(edges[1], edges[4]) > 0:
            gaining, losing = (min(each, FORCE_SHARE * abilities.cornering) for each in (gaining, losing))
        swing = steering.step(lines, speed, dt)
        reverses = any(edges[i] * levers[i % 3] > fastest / 2 and goal[i] < 0 for i in range(6)) and not isnan(lines[0])
        if (reverses or swing > LONG_SWING) and not stopping:  # it may first brake, and only then turn its wheels
            stopping, waiting = True, fastest / max(losing, 1e-6) + (speed_lag if fastest else 0.0)
        if stopping:
            waiting -= dt * (swing <= STEERED)
            stopping, goal = waiting > 0 or swing > STEERED, [max(each, 0.0) for each in goal]
        for i, (edge, wanted) in enumerate(zip(edges, goal, strict=True)):
            if wanted >= edge or swing > STEERED:
                edges[i] = max(edge, wanted)
                continue
            lag, rate = speed_lag, (losing if edge > 0 else gaining) / levers[i % 3]
            if i % 3 == 2:
                rate /= inertia
                if travel > radius * max(edges[2], edges[5]) and not abilities.skids:  # the steering makes the bend
                    rate = max(rate, FORCE_SHARE * abilities.cornering / radius / inertia)
                    # While the speed changes, the yaw rate may change with it so that the path is kept.
                    changing = max(edges[axis] - goal[axis] for axis in (0, 1, 3, 4)) / travel
                    wanted += min(max(changing, 0.0), 1.0) * (abs(wanted) if wanted else max(edge, 0.0))
                    lag = TURNING_LAGS * abilities.turning_time(travel)
            edges[i] -= min(max(edge - wanted, 0.0) * min(dt / lag, 1.0), rate * dt)
        rows.append(list(edges))
    speed = float(np.abs(np.array(goals)[:, :2]).max())
    delay = DEAD_TIMES * max(abilities.torque_time, abilities.turning_time(speed))
    delay += FORCE_SHARE * table[1:].max() / (limits.jerk or inf)
    recent = _recent(np.array([[*start, *-start], *rows]), round(delay / dt) + 1)[1:]
    return Band(-recent[:, 3:], recent[:, :3])


def band_errors(abilities: Abilities, band: Band, motion: np.ndarray, dt: float) -> np.ndarray:
    """How far each of vx, vy and yaw rate lies outside the band, as a share of the motion, over `AVERAGING`."""
    vehicle, sizes = abilities.vehicle, np.maximum(np.abs(band.lowest), np.abs(band.highest))
    radius = spin_radius(vehicle)
    least = min(LEAST_SPEED[0] * abilities.natural_speed, LEAST_SPEED[1] * vehicle.body.top_speed)
    speed = np.maximum(np.maximum(np.hypot(sizes[:, 0], sizes[:, 1]), radius * sizes[:, 2]), least)
    scales = np.maximum(sizes, SIDEWAYS * speed[:, None]).clip(least)
    bend = np.minimum(LEAST_STEER * speed / vehicle.wheelbase, LEAST_BEND / speed)
    scales[:, 2] = np.maximum(sizes[:, 2], np.maximum(bend, least / radius * (speed < abilities.natural_speed)))
    # An overshoot is measured against its step, which for a change of side is twice the yaw rate.
    step = _recent((band.highest - band.lowest)[:, 2:], round(OVERSHOOT_TIME / dt))[:, 0]
    scales[:, 2] = np.maximum(scales[:, 2], np.minimum(step, 2 * sizes[:, 2]))
    noise = vehicle.sensors.joints.wheel_speed.noise * vehicle.front.tyre.radius
    unseen = np.array([noise, noise, GYRO_DEVIATIONS * vehicle.sensors.imu.angular_rate.bias])
    outside = np.abs(motion - motion.clip(band.lowest - unseen, band.highest + unseen)) / scales
    count = max(round(AVERAGING / dt), 1)
    sums = np.cumsum(np.pad(outside, ((count, 0), (0, 0))), axis=0)
    return (sums[count:] - sums[:-count]) / count
