"""The steady motion that each command owes: the command itself where it is feasible, and else a range."""

from math import inf, pi
from typing import NamedTuple

import numpy as np

from vehicle_control.kinematics import spin_radius
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_sim.expectations.abilities import Abilities

# A command is feasible if it needs no more than these shares of what the vehicle has:
CORNERING_SHARE = 0.65
RANGE_SHARE = 0.9  # of the steering range
DRIVE_SHARE = 0.8  # of the drive force, to hold its speed
PEDAL_RESPONSE = (0.4, 1.5)  # the least and most acceleration for a pedal, over the pedal times the vehicle's limit
COURSE_SMOOTHING = 0.2  # s over which the turning of the commanded direction of travel is measured
PIROUETTE = 0.5  # of the yaw rate, that the direction of travel must turn against it
CATCHING_UP = 1.2  # times the commanded yaw rate, with which a pirouette may make up for lost heading
PIROUETTE_ONSET = 1.0  # rad before a pirouette is known for one, in which an end stop may halt the vehicle
UNWINDING_TIME = 0.3  # s for half a turn; a slower module with end stops has to stop a pirouette to turn back
LARGEST_STEER = 1.2  # rad at the front wheels that a steering wheel can ask for
_SIDESLIPS = np.linspace(0.0, 1.0, 11)  # shares of the way from no sideslip to that about an axle


class Targets(NamedTuple):
    """One row a sample. `lowest` and `highest` have the columns vx, vy and yaw rate, and are equal where feasible."""

    lowest: np.ndarray
    highest: np.ndarray
    steer: np.ndarray  # rad, each wheel's line of travel; NaN where a command does not say
    feasible: np.ndarray


def holdable_speed(abilities: Abilities) -> float:
    """The highest speed (m/s) that takes no more than `DRIVE_SHARE` of the drive force."""
    limit, held = abilities.vehicle.control.limits.acceleration or inf, 0.0
    for speed, acceleration in abilities.table[:2].T.tolist():
        if acceleration >= min((1 / DRIVE_SHARE - 1) * abilities.resistance(speed), limit):
            held = speed
    return held


def can_pirouette(abilities: Abilities) -> bool:
    """Whether the modules can go on turning while the vehicle moves."""
    steers = [corner.steer for corner in abilities.vehicle.corners]
    unwinding = (s.continuous or (s.upper - s.lower > pi and pi / s.rate < UNWINDING_TIME) for s in steers)
    return abilities.holonomic and all(unwinding)


def _lines_of_travel(abilities: Abilities, vx: np.ndarray, vy: np.ndarray, yaw_rate: np.ndarray) -> np.ndarray:
    corners = abilities.vehicle.corners
    return np.column_stack([np.arctan2(vy + c.x * yaw_rate, vx - c.y * yaw_rate) for c in corners])


def _is_reached(abilities: Abilities, vx: np.ndarray, vy: np.ndarray, yaw_rate: np.ndarray) -> np.ndarray:
    """Whether every wheel can be turned along its line of travel, with the slip angle that the bend takes."""
    if abilities.skids:
        return (vy == 0) & ((yaw_rate == 0) | (abilities.skid_reserve > 1))
    angles, compliances = _lines_of_travel(abilities, vx, vy, yaw_rate), SingleTrack.of(abilities.vehicle).compliances
    reached, turns = np.ones(len(vx), bool), []
    for corner in abilities.vehicle.corners:
        lower, upper = abilities.steering_range(corner.index)
        slip = (compliances[0] + compliances[1]) / 2 * np.abs(vx * yaw_rate) if upper > lower else 0.0
        if upper - lower < pi - 0.01:  # else it has every line, forwards or backwards
            middle = (lower + upper) / 2
            off_middle = (angles[:, corner.index] - middle + pi / 2) % pi - pi / 2
            spare = min((1 - RANGE_SHARE) * (upper - lower) / 2, (pi - upper + lower) / 2)
            reached &= np.abs(off_middle) <= np.maximum((upper - lower) / 2 - spare - slip, 0.0) + 1e-9
        turns.append(np.cos(angles[:, corner.index]) >= 0)
        if corner.steering.linked and corner.side < 0:  # a rack cannot reverse one of its wheels
            reached &= turns[-1] == turns[-2]
    return reached


def twist_targets(abilities: Abilities, twists: np.ndarray, dt: float) -> Targets:
    """For rows of commanded vx, vy and yaw rate, `dt` apart. The file's top speed and yaw rate limit cap them."""
    vehicle, (vx, vy, yaw_rate) = abilities.vehicle, twists.T
    most, radius = vehicle.control.limits.yaw_rate or inf, spin_radius(vehicle)
    capped_rate = yaw_rate.clip(-most, most)
    size = np.maximum(np.hypot(vx, vy), radius * np.abs(capped_rate))
    share = vehicle.body.top_speed / np.maximum(size, vehicle.body.top_speed)
    vx, vy, yaw_rate, size = share * vx, share * vy, share * capped_rate, share * size
    lowest = np.column_stack([vx, vy, yaw_rate])
    highest, travel = lowest.copy(), np.hypot(vx, vy)

    def allow(rows: np.ndarray, axis: int, value: np.ndarray | float) -> None:
        lowest[rows, axis] = np.minimum(lowest[:, axis], value)[rows]
        highest[rows, axis] = np.maximum(highest[:, axis], value)[rows]

    # In a pirouette the direction of travel turns against the body, and the path bends by the difference.
    course, span = np.unwrap(np.arctan2(vy, vx)), max(round(COURSE_SMOOTHING / dt / 2), 1)
    padded = np.pad(course, span, mode="edge")
    turning = (padded[2 * span :] - padded[: -2 * span]) / (2 * span * dt)
    bend = travel * np.minimum(np.abs(yaw_rate), np.abs(yaw_rate + turning))
    limit = abilities.cornering * np.where(vy != 0, min(abilities.pitching / abilities.tipping, 1.0), 1.0)
    owed = np.minimum(CORNERING_SHARE * limit / np.maximum(bend, 1e-9), 1.0)
    steered_rate = np.minimum(owed / CORNERING_SHARE, 1.0) * yaw_rate  # no steering is needed beyond the limit

    # With no vy asked for, an axle that steers little or not at all chooses the sideslip.
    reached, steered_vy = _is_reached(abilities, vx, vy, steered_rate) | (size == 0), vy.copy()
    for lever in np.outer(_SIDESLIPS, (vehicle.body.cog_to_rear, -vehicle.body.cog_to_front)).ravel().tolist():
        if not (waiting := ~reached & (vy == 0)).any():
            break
        found = waiting & _is_reached(abilities, vx, lever * steered_rate, steered_rate)
        steered_vy[found], reached = (lever * steered_rate)[found], reached | found
    slides = (steered_vy != vy) | (not abilities.holonomic)
    slip = max(SingleTrack.of(vehicle).compliances) * np.abs(vx * vx * steered_rate)
    for side in (1.0, -1.0):
        allow(slides, 1, side * (2 * slip + vehicle.wheelbase * np.abs(yaw_rate)))

    driven = np.minimum(holdable_speed(abilities) / np.maximum(size, 1e-9), 1.0)
    allow(np.ones(len(vx), bool), 2, np.where(share < 1, capped_rate, yaw_rate))
    allow(owed < 1, 2, owed * yaw_rate)
    for axis, (value, extent) in enumerate(((vx, size), (vy, size), (yaw_rate, np.abs(yaw_rate)))):
        allow(owed < 1, axis, np.sqrt(owed) * value)
        allow(driven < 1, axis, driven * value)
        for side in (1.0, -1.0):
            allow(~reached, axis, side * extent)
    steer = _lines_of_travel(abilities, vx, steered_vy, steered_rate)
    pirouette = (travel > 0) & (-turning * yaw_rate > PIROUETTE * yaw_rate**2)
    allow(pirouette, 2, CATCHING_UP * yaw_rate)
    if not all(corner.steer.continuous for corner in vehicle.corners):
        turned = np.cumsum(np.abs(yaw_rate) * pirouette) * dt
        starting = pirouette & (turned - np.maximum.accumulate(np.where(pirouette, 0.0, turned)) < PIROUETTE_ONSET)
        for axis in range(3):
            allow(starting, axis, 0.0)
    steer[(size == 0) | ~reached | (pirouette & can_pirouette(abilities))] = np.nan
    feasible = reached & (owed == 1) & ((driven == 1) | (size == 0)) & (~pirouette | can_pirouette(abilities))
    return Targets(lowest, highest, steer, feasible)


def driver_targets(abilities: Abilities, inputs: np.ndarray, vx: np.ndarray, dt: float) -> Targets:
    """For rows of steering-wheel angle and pedal. The bend is that of the true speed `vx`, which the pedal changes."""
    vehicle, model = abilities.vehicle, SingleTrack.of(abilities.vehicle)
    understeer = max(model.understeer, 0.0) if vehicle.control.understeer is None else vehicle.control.understeer
    angle = (inputs[:, 0] / vehicle.control.steering_ratio).clip(-LARGEST_STEER, LARGEST_STEER)
    curvature = np.tan(angle) / (vehicle.wheelbase + understeer * vx.clip(0.0) ** 2)
    bend = twist_targets(abilities, np.column_stack([vx, np.zeros_like(vx), vx * curvature]), dt)
    table, top, (least, most) = abilities.table, vehicle.body.top_speed, PEDAL_RESPONSE
    slowest = fastest = abs(float(vx[0]))
    backwards, speeds = vx[0] < -0.01 * abilities.natural_speed, []
    for pedal, speed, feasible in zip(inputs[:, 1].clip(-1, 1), np.abs(vx), bend.feasible, strict=True):
        limit = max(float(np.interp(speed, table[0], table[1 if pedal > 0 else 2])), 0.0)
        gentle, hard = least * pedal * limit * dt, most * pedal * max(abilities.grip, limit) * dt
        slowest = min(max(slowest + min(gentle, hard), 0.0), top if feasible else speed)
        fastest = min(max(fastest + max(gentle, hard), 0.0), top)
        speeds.append((-fastest, top if pedal > 0 else -slowest) if backwards else (slowest, fastest))
    lowest, highest = bend.lowest.copy(), bend.highest.copy()
    lowest[:, 0], highest[:, 0] = np.array(speeds).T
    if vehicle.control.sideslip == "natural":
        lowest[:, 1], highest[:, 1] = -np.abs(vx), np.abs(vx)
    return Targets(lowest, highest, bend.steer, bend.feasible)
