"""Edrén (2014), chapters 5 and 7: what camber, active suspension, steering and torque vectoring are worth.

The thesis gives no vehicle, so these rows use the sedan with the actuator limits of its Table 1, and pass on
sign and order. Sizes are shown side by side. An optimum that its forward run does not confirm fails its row.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import radians
from typing import Any

import numpy as np

from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.results import RunResult
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.reproduce import Row
from vehicle_tools.studies.optimal_control.inputs import ActuatorName, choose_inputs, without_regeneration
from vehicle_tools.studies.optimal_control.manoeuvres import Stop, build_manoeuvre
from vehicle_tools.studies.optimal_control.optimum import Optimum, find_optimum
from vehicle_tools.studies.optimal_control.solve import Goal, Task

THESIS = "Edrén"
_TABLE_1 = {
    "axles.brake.rate": 7500.0,
    "axles.steer": {"range": radians(45), "rate": radians(75)},
    "axles.camber": {"range": radians(17), "rate": radians(286)},
}
_NO_RESISTANCE = {"body.drag_area": 0.0, "body.side_area": 0.0, "axles.tyre.rolling_resistance": 0.0}  # as Eq. 1 to 18
_EXACT = {"noise": 0.0, "bias": 0.0, "resolution": 0.0}
_EXACT_SENSORS = {
    "sensors.imu": dict.fromkeys(("acceleration", "angular_rate"), _EXACT),
    "sensors.joints": dict.fromkeys(("wheel_speed", "steer_angle", "motor_torque"), _EXACT),
    "sensors.gnss.velocity": _EXACT,
}
# Our assumptions, where the thesis is silent.
_ENERGY_SPEED = 12.0
_REAR_AXLE_RANGE = {"rear.steer.range": radians(3)}  # a rear-axle actuator's; steered one by one, wheels have it all
_WEAK_MOTORS = {"axles.motor.max_torque": 200.0}  # enough to hold the speed: the thesis stops on friction brakes

_BRAKING_SPEEDS = (60, 100, 140)  # km/h
_RULES: dict[str, tuple[str, float, dict[str, Any]]] = {
    "G": ("four-wheel drive", 4676.0, {"drive": "all"}),
    "H": ("front drive", 4665.4, {"drive": "front"}),
    "I": ("rear drive", 4682.2, {"drive": "rear"}),
    "J": ("outer front wheel", 4630.7, {"drive": "outer_front"}),
    "K": ("least-loss torque", 4630.8, {"drive": "least_loss"}),
    "L": ("J, rear steering 40%", 4403.4, {"rear_share": 0.4}),  # the thesis gives no share for L
    "M": ("J, rear steering 50%", 4284.6, {"rear_share": 0.5}),
}


def _change_row(name: str, unit: str, published: Sequence[float], ours: Sequence[float]) -> Row:
    def text(before: float, after: float) -> str:
        return f"{before:.4g} → {after:.4g} {unit} ({after / before - 1:+.1%})"

    passed = bool((published[1] - published[0]) * (ours[1] - ours[0]) > 0)
    return Row(THESIS, name, text(*published), text(*ours), "sign", passed)


def _lane_change_rows() -> list[Row]:
    vehicle = load_vehicle("sedan", _TABLE_1)

    def pair(goal: Goal, added: ActuatorName) -> list[Optimum]:
        course = build_manoeuvre("consumers_union", vehicle)
        base: list[ActuatorName] = ["front_steering", "brakes"]
        return [find_optimum(Task(course, goal, choose_inputs(vehicle, each))) for each in (base, [*base, added])]

    camber, suspension = pair("time", "camber"), pair("entry_speed", "active_suspension")
    entries = [each.solution.figures["entry_speed"] if each.confirmed else np.nan for each in camber]
    return [
        _change_row("Active camber: least time", "s", (3.77, 3.51), [each.objective for each in camber]),
        _change_row("Active camber: entry speed for least time", "m/s", (16.02, 17.00), entries),
        _change_row("Active suspension: entry speed", "m/s", (20.15, 20.45), [each.objective for each in suspension]),
    ]


def _braking_row(name: str, published: Sequence[float], distances: Sequence[Sequence[float]]) -> Row:
    ours = [100 * (active / passive - 1) for passive, active in distances]
    shown = (", ".join(f"{change:+.2f}%" for change in changes) for changes in (published, ours))
    passed = all(more < less for more, less in pairwise([*ours, 0.0]))
    return Row(THESIS, f"{name} from 60, 100, 140 km/h", next(shown), next(shown), "sign, order", passed)


def _braking_rows() -> list[Row]:
    vehicle = load_vehicle("sedan", _TABLE_1)

    def optimal(speed: float, *actuators: ActuatorName) -> float:
        task = Task(Stop(vehicle), "distance", choose_inputs(vehicle, actuators), speed=speed / 3.6)
        return find_optimum(task, intervals=30).objective

    def ruled(speed: float, controller: str) -> float:
        settings = {**_TABLE_1, **_WEAK_MOTORS, **_EXACT_SENSORS}
        config = RunConfig(
            scenario="straight_braking", controller=controller, speed=speed / 3.6, settings=settings, seed=0
        )
        return simulate(config).metrics["stopping_distance"]

    best = [(optimal(v, "brakes"), optimal(v, "brakes", "active_suspension")) for v in _BRAKING_SPEEDS]
    real = [(ruled(v, "force"), ruled(v, "active_suspension")) for v in _BRAKING_SPEEDS]
    return [
        _braking_row("Active suspension: optimal stop", (-3.8, -2.55, -2.0), best),
        _braking_row("Active suspension: real-time rule", (-2.34, -1.76, -1.41), real),
    ]


def _energy_rows(title: str, cases: dict[str, tuple[str, float, float]], ranks: Sequence[str]) -> list[Row]:
    """`ranks` runs from most energy to least. Each case must lie between the ranks next to its own."""
    rows, first = [], next(iter(cases.values()))
    for key, (name, published, ours) in cases.items():
        place = next(i for i, rank in enumerate(ranks) if key in rank)
        above, below = "".join(ranks[max(place - 1, 0) : place]), "".join(ranks[place + 1 : place + 2])
        passed = all(ours < cases[other][2] for other in above) and all(ours > cases[other][2] for other in below)
        shown = (
            f"{value:.0f} J ({value / base - 1:+.2%})" for value, base in zip((published, ours), first[1:], strict=True)
        )
        order = " > ".join(", ".join(part) for part in (above, key, below) if part)
        rows.append(Row(THESIS, f"{title} {key}: {name}", next(shown), next(shown), order, passed))
    return rows


def _optimal_energy_rows() -> list[Row]:
    steerings: list[tuple[str, list[ActuatorName], dict[str, float]]] = [
        ("front axle", ["front_steering"], {}),
        ("both axles", ["front_steering", "rear_steering"], _REAR_AXLE_RANGE),
        ("each wheel", ["individual_steering"], {}),
    ]
    drives: list[tuple[str, ActuatorName]] = [("equal torque", "drive"), ("torque vectoring", "torque_vectoring")]
    published, cases = iter(zip("ABCDEF", (4312.4, 4302.7, 3940.3, 3939.8, 3868.7, 3861.9), strict=True)), {}
    for steered, steering, settings in steerings:
        vehicle = load_vehicle("sedan", {**_TABLE_1, **_NO_RESISTANCE, **settings})
        for driven, drive in drives:
            inputs = without_regeneration(choose_inputs(vehicle, [*steering, drive]))
            task = Task(build_manoeuvre("consumers_union", vehicle), "energy", inputs, 1.0, _ENERGY_SPEED, "hold")
            key, energy = next(published)
            cases[key] = (f"{steered} steered, {driven}", energy, find_optimum(task).objective)
    return _energy_rows("Least energy", cases, "ABCDEF")


def _energy_lost(vehicle: Vehicle, result: RunResult) -> float:
    """The motors' work, less what has gone into speed."""
    signals = result.signals
    twice = vehicle.body.mass * (signals["vx"] ** 2 + signals["vy"] ** 2)
    twice += sum(
        c.tyre.inertia * signals[f"wheel_speed_{name}"] ** 2 for c, name in zip(vehicle.corners, CORNERS, strict=True)
    )
    return result.metrics["motor_energy"] - (twice[-1] - twice[0]) / 2


def swerve_energy(controller: str, changes: dict[str, Any], speed: float = _ENERGY_SPEED) -> float:
    """Energy (J) that the sedan loses on a swerve of 2.2 m and back in 4.575 s, which is 54.9 m at 12 m/s.

    A driver misses a path by centimetres, differently for each car, and that changes the energy by as much as
    the rules do. So the yaw-rate command is learnt until the lateral acceleration is the path's. The loss goes
    with that acceleration's square, by which the remaining difference is taken out. NaN if that exceeds 1%.
    """
    t, duration = np.arange(0.0, 6.5, 0.05), 4.575
    offset = 2.2 * np.sin(np.pi * np.clip((t - 0.7) / duration, 0, 1)) ** 4
    wanted = np.gradient(np.gradient(offset, t), t)
    settings = {**_EXACT_SENSORS, **changes}
    missing, yaw_rate = wanted, np.zeros_like(t)
    for _ in range(4):
        yaw_rate += np.interp(t + 0.1, t, missing) / speed
        rows = [{"t": each, "vx": speed, "yaw_rate": rate} for each, rate in np.c_[t, yaw_rate].tolist()]
        settings["scenario.manoeuvre.rows"] = rows
        result = simulate(RunConfig(scenario="drive", controller=controller, speed=speed, settings=settings, seed=0))
        reached = np.interp(t, result.signals["t"], result.signals["ay"])
        missing = wanted - reached
    severity = (reached @ reached) / (wanted @ wanted)
    return _energy_lost(result.setup.vehicle, result) / severity if abs(severity - 1) <= 0.01 else np.nan


def _ruled_energy_rows() -> list[Row]:
    cases = {}
    for key, (name, published, options) in _RULES.items():
        changes: dict[str, Any] = {**_NO_RESISTANCE, "control.options.energy_saving": options}
        changes |= {} if "rear_share" in options else {"rear.steering.arrangement": "fixed"}
        cases[key] = (name, published, swerve_energy("energy_saving", changes))
    return _energy_rows("Energy by rule", cases, ("I", "G", "H", "JK", "L", "M"))  # J and K tie in the thesis


def rows() -> list[Row]:
    return [*_lane_change_rows(), *_braking_rows(), *_optimal_energy_rows(), *_ruled_energy_rows()]
