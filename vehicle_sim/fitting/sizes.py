"""Speeds, bends, times and bounds that follow from a vehicle's abilities. A passenger car changes none."""

from collections.abc import Callable, Collection
from copy import deepcopy
from math import inf, sqrt, tau
from typing import Any

from vehicle_model.parameters import GRAVITY
from vehicle_model.reduced.handling import braking_limit
from vehicle_model.reduced.stopping import best_stop
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.scenario import Bounds, Scenario

CAR_TURNING_TIME = 0.2  # s; the scenarios' times suit a vehicle that answers this quickly
CAR_STEERING_TIME = 0.5  # s, that they allow for turning the wheels
CAR_TIPPING = 0.8 * GRAVITY  # m/s²; the cone courses suit a vehicle that lifts no wheel below this
TALL_POWER = 1.5  # on the share of that: 0.5 would keep the share of the limit, but the body's sway takes time too
CAR_SPEED = 22.2222  # m/s
BLIND_TRAVEL = 2.5  # wheelbases that a vehicle may cover in its turning time, in a scenario at CAR_SPEED
BEND_SHARE = 0.55  # of the highest lateral acceleration, for a bend that is no limit test
RATE_SHARE = 0.5  # of the steering's rate
DRIVE_SHARE = 0.4  # of the acceleration and the braking, for a commanded change of speed
SETTLING = 25.0  # torque times, or sway times, until a vehicle stands after its command
ROAD_TILT = 0.2  # the steepest bank of a shipped road, with a third in reserve
LOST_TRAVEL = 0.12  # vehicle lengths at a slow move's speed, in the time that its wheels take to turn

Keys = dict[str, Any]  # a scenario's `manoeuvre` section
Maxima = dict[str, float]  # the upper bounds of its criteria


def _steer_angle(abilities: Abilities, speed: float, lateral_acceleration: float) -> float:
    steered_axles = 2 if abilities.holonomic and abilities.vehicle.rear.steer.range > 0.3 else 1
    return abs(lateral_acceleration) * abilities.vehicle.wheelbase / speed**2 / steered_axles


def _steering_time(abilities: Abilities, speed: float, lateral_acceleration: float) -> float:
    return _steer_angle(abilities, speed, lateral_acceleration) / (RATE_SHARE * abilities.steering_rate(speed) + 1e-9)


def _slowness(abilities: Abilities, speed: float) -> float:
    return max(abilities.turning_time(speed) / CAR_TURNING_TIME, 1.0)


def _fit_bend(keys: Keys, abilities: Abilities, speed: float) -> float:
    """Cap the section's lateral acceleration. Gives the seconds beyond a car's that steering into it takes."""
    most = BEND_SHARE * min(abilities.lateral_acceleration(speed), speed**2 / abilities.vehicle.wheelbase)
    if abilities.tipping < CAR_TIPPING:  # its body's sway slows the way to the limit too
        most *= abilities.tipping / CAR_TIPPING
    if most and keys.get("lateral_acceleration", 0.0) > most:
        keys["lateral_acceleration"] = float(f"{most:.3g}")
    return max(_steering_time(abilities, speed, keys.get("lateral_acceleration", 0.0)) - CAR_STEERING_TIME / 2, 0.0)


def _step(keys: Keys, maxima: Maxima, abilities: Abilities, speed: float) -> None:
    steering, slowness = _fit_bend(keys, abilities, speed), _slowness(abilities, speed)
    if steering or slowness > 1:
        keys["hold"] = round(keys.get("hold", 4.0) * slowness + steering, 1)
    if (name := "response_time_after_dead_time") in maxima and (steering or slowness > 1):
        maxima[name] = 1.5 * maxima[name] * slowness + steering


def _held_bend(keys: Keys, maxima: Maxima, abilities: Abilities, speed: float) -> None:
    _fit_bend(keys, abilities, speed)
    if "recovery_time" in maxima:  # a vehicle's own time scale grows with the root of its size
        maxima["recovery_time"] *= max(sqrt(abilities.vehicle.wheelbase / 3.0), 1.0)


def _bends(keys: Keys, maxima: Maxima, abilities: Abilities, speed: float) -> None:
    if steering := max(_fit_bend(segment, abilities, speed) for segment in keys["segments"]):
        keys["transition"] = round(keys.get("transition", 1.0) + steering, 1)
        for segment in keys["segments"][1:]:
            segment["duration"] = round(segment["duration"] + steering, 1)


def _chirp(keys: Keys, maxima: Maxima, abilities: Abilities, speed: float) -> None:
    _fit_bend(keys, abilities, speed)
    # A vehicle that is half a car's turning time late has lost 30% of its gain at the sweep's end; one with an
    # unsteered axle sooner.
    slowness = max((2 if abilities.holonomic else 2.5) * abilities.turning_time(speed) / CAR_TURNING_TIME, 1.0)
    keys |= {name: round(keys[name] / slowness, 3) for name in ("lowest", "highest")}
    keys["sweep_time"] = round(keys["sweep_time"] * slowness, 1)
    rate_share = tau * keys["highest"] * _steering_time(abilities, speed, keys["lateral_acceleration"])
    keys["lateral_acceleration"] = float(f"{keys['lateral_acceleration'] / max(rate_share, 1.0):.3g}")
    if "delay_after_dead_time" in maxima:
        maxima["delay_after_dead_time"] *= slowness


def _ramp_time(abilities: Abilities, speed: float) -> float:
    return speed / (DRIVE_SHARE * max(min(abilities.acceleration(speed), abilities.braking(speed)), 1e-3))


def _swing_time(abilities: Abilities, speed: float) -> float:
    """Seconds beyond a car's, from one side of the steering range to the other."""
    lower, upper = abilities.steering_range(0)
    rate = abilities.steering_rate(inf)
    return max(min(upper - lower, 2.4) / rate - 2 * CAR_STEERING_TIME, 0.0) if rate else 0.0


def _legs(keys: Keys, maxima: Maxima, abilities: Abilities, speed: float) -> None:
    ramp = max(_ramp_time(abilities, speed) / 2, 2 * _swing_time(abilities, speed))
    for name, least in (("ramp", ramp), ("pause", SETTLING * max(abilities.torque_time, abilities.sway_time))):
        if least > keys.get(name, 1.0):
            keys[name] = round(least, 1)


def _braking(keys: Keys, maxima: Maxima, abilities: Abilities, speed: float, friction: tuple[float, float]) -> None:
    """On split friction, only steering at both axles and a brake at each wheel can use the better side."""
    if "distance_ratio" in maxima:
        vehicle, mean = abilities.vehicle, sum(friction) / 2
        each_wheel = not vehicle.drivetrain.shared or all(corner.brake.max_torque for corner in vehicle.corners)
        uses_both = each_wheel and abilities.holonomic and vehicle.rear.steer.range > 0.1
        shortest = best_stop(vehicle, speed, mean if uses_both else min(friction)).distance
        ratio = shortest / (speed**2 / (2 * braking_limit(vehicle, mean)))
        maxima["distance_ratio"] = max(maxima["distance_ratio"], (1.3 if uses_both else 1.1) * ratio)


def _cruise(keys: Keys, maxima: Maxima, abilities: Abilities, speed: float) -> None:
    if (most := 2 * speed / _ramp_time(abilities, speed)) < keys.get("acceleration", 1.0):
        keys["acceleration"] = round(most, 2)
    if "slide" in maxima:  # an unsteered axle carries its share of a slope by slipping
        maxima["slide"] = max(maxima["slide"], abilities.unsteered_compliance * speed * ROAD_TILT * GRAVITY)


_FITS: dict[str, Callable[[Keys, Maxima, Abilities, float], None]] = {
    "step": _step,
    "held_bend": _held_bend,
    "bends": _bends,
    "chirp": _chirp,
    "legs": _legs,
    "cruise": _cruise,
}


def fitted_speed(scenario: Scenario, abilities: Abilities, speed: float) -> float:
    """`speed` (m/s), which is already scaled to the vehicle's size, or less for a slow-steering or tall vehicle."""
    vehicle, kind = abilities.vehicle, scenario.manoeuvre.get("kind")
    if kind == "legs":
        return min(speed, LOST_TRAVEL * vehicle.length / max(_swing_time(abilities, speed), 1e-9))
    if kind == "course":
        speed *= min(abilities.tipping / CAR_TIPPING, 1.0) ** TALL_POWER
    furthest = BLIND_TRAVEL * vehicle.wheelbase * scenario.speed / CAR_SPEED
    for _ in range(8):  # the turning time shortens with the speed, so this closes in from both sides
        if speed * abilities.turning_time(speed) > furthest and kind != "cruise":
            speed = (speed + furthest / abilities.turning_time(speed)) / 2
    return speed


def fitted(scenario: Scenario, abilities: Abilities, speed: float, chosen: Collection[str]) -> Scenario:
    """The scenario for this vehicle and speed (m/s). A manoeuvre with a key in `chosen` stays as the user set it."""
    if abs(speed) < 0.1 or any(key.partition(".")[0] == "manoeuvre" for key in chosen):
        return scenario
    keys, kind = deepcopy(scenario.manoeuvre), scenario.manoeuvre.get("kind", "")
    maxima = {name: each.max for name, each in scenario.criteria.items() if each and each.max and each.min is None}
    before = dict(maxima)
    if kind == "braking":
        _braking(keys, maxima, abilities, abs(speed), (scenario.road.friction.left, scenario.road.friction.right))
    elif kind in _FITS:
        _FITS[kind](keys, maxima, abilities, abs(speed))
    wider = {
        name: Bounds(max=float(f"{value:.3g}"))
        for name, value in maxima.items()
        if value != before[name]
        and not any(key == "criteria" or key.split(".")[:2] == ["criteria", name] for key in chosen)
    }
    return scenario.model_copy(update={"manoeuvre": keys, "criteria": scenario.criteria | wider})
