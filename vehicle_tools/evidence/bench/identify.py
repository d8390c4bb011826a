"""`identify` does no harm on 50 simulated logs, and recovers a car and a robot from the identification drive.

Each log has a seed that draws its vehicle, the plant's flaws, the kind of drive and the signals that are missing. The
fit sees sensors and commands only. The same plant then makes a fresh drive with other noise and commands. Its actuator
commands are played to a simulation of each file, with no feedback, and its sensors to each file's estimator.
"""

import sys
from collections.abc import Iterator, Sequence
from itertools import chain
from math import degrees, sqrt
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import yaml

from vehicle_control.estimation.calibration import encoder_offsets
from vehicle_control.estimation.estimator import Estimator
from vehicle_control.kinematics import spin_radius
from vehicle_model.actuators.calibration import alignment
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.environment.dead_time import DeadTime
from vehicle_sim.environment.flaws import draw_flaws
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.plants import Conditions, build_plant
from vehicle_sim.recording import CycleRecord
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.evidence.bench import Row
from vehicle_tools.evidence.sensor_logs import logged_run
from vehicle_tools.identify.identification import identify

LONG = True
SEEDS, RECOVERY_SEEDS = range(2000, 2050), range(2000, 2002)
FRESH_TIME = 6.0  # s
_EXACT = 1e-6  # m/s, the error of a file that is the plant's own
ROBOT = {
    "body": {"mass": 80, "cog_to_front": 0.3, "cog_to_rear": 0.3, "cog_height": 0.2, "top_speed": 1.6},
    "axles": {
        "track": 0.45,
        "tyre": {"radius": 0.1},
        "steer": {"range": 1.57, "rate": 3, "lag": 0.05, "dead_time": 0.02},
        "motor": {"max_torque": 20, "max_power": 300, "dead_time": 0.02},
        "brake": {"max_torque": 0},
        "steering": {"caster_trail": 0, "scrub_radius": 0},
    },
    "sensors": {"imu": {"rate": 50}, "joints": {"rate": 50, "delay": 0.02}},
}
VEHICLES = ("sedan", "robot", "suv", "scale_car", "sedan", "robot", "truck")
# Seconds, and the shares of what the vehicle can do in bends and in changes of speed.
DRIVES = {"short": (4, 0.5, 0.3), "gentle": (20, 0.1, 0.05), "straight": (15, 0.0, 0.2), "lively": (20, 0.6, 0.4)}
MISSING = ((), (), ("steer_cmd", "motor_cmd", "brake_cmd"), ("gnss", "roll_rate", "pitch_rate"), ("ay",))
TARGETS = {"steering rate": (10.0, "%"), "steering lag": (10.0, "%"), "offset": (0.1, "°"), "radius": (0.5, "%")}


class Errors(NamedTuple):
    """RMS errors of the twist on a fresh drive, in m/s at the wheels."""

    simulated: float
    estimated: float


def _file(name: str, folder: str) -> str:
    if name != "robot":
        return name
    Path(folder, "robot.yaml").write_text(yaml.safe_dump(ROBOT))
    return str(Path(folder, "robot.yaml"))


def _drive(
    file: str, flaws: dict[str, float], random: Random, seconds: float, bends: float, changes: float
) -> RunConfig:
    """Twists that change every second, at random."""
    able = Abilities(load_vehicle(file))
    top = min(4 * able.natural_speed, 0.9 * able.vehicle.body.top_speed)
    first = speed = random.uniform(0.4, 0.9) * top
    rows = [{"t": 0.0, "vx": speed, "yaw_rate": 0.0}]
    for t in range(1, int(seconds) + 1):
        speed = min(max(speed + changes * random.uniform(-1, 1) * min(able.acceleration(top), top), 0.3 * top), top)
        turning = min(able.lateral_acceleration(speed) / speed, speed / able.vehicle.wheelbase)
        rows.append({"t": t, "vx": speed, "yaw_rate": bends * random.uniform(-1, 1) * turning})
    settings: dict[str, Any] = {f"plant.{key}": value for key, value in flaws.items()}
    settings["scenario.manoeuvre"] = {"kind": "commands", "rows": rows}
    return RunConfig(scenario="drive", vehicle=file, speed=first, settings=settings, seed=random.randrange(10**6))


def _errors(vehicle: Vehicle, cycles: Sequence[CycleRecord]) -> Errors:
    plant, dead_time = build_plant("builtin", vehicle, cycles[0].truth.vx), DeadTime(vehicle)
    estimator, radius, acted, squares = Estimator(vehicle), spin_radius(vehicle), None, np.zeros(2)
    for cycle in cycles:
        true = cycle.truth
        estimate = estimator.step(cycle.frame, acted, vehicle.cycle) if cycle.frame else true
        squares += [
            (each.vx - true.vx) ** 2 + (each.vy - true.vy) ** 2 + (radius * (each.yaw_rate - true.yaw_rate)) ** 2
            for each in (plant.truth, estimate)
        ]
        plant.advance(dead_time.step(acted := cycle.output.commands), Conditions())
    return Errors(*(sqrt(each / len(cycles)) for each in squares))


def harm(seed: int) -> tuple[str, Errors, Errors]:
    """One log: what it is, and the errors of the starting and of the fitted file on a fresh drive."""
    random, name, kind = Random(seed), VEHICLES[seed % len(VEHICLES)], list(DRIVES)[seed % len(DRIVES)]
    severity, missing = random.choice(("none", "everyday", "everyday", "harsh", "harsh")), random.choice(MISSING)
    with TemporaryDirectory() as folder:
        start = load_vehicle(file := _file(name, folder))
        flaws = draw_flaws(start, severity, seed)
        log, _ = logged_run(_drive(file, flaws, random, *DRIVES[kind]))
        fresh = list(ClosedLoop(prepare(_drive(file, flaws, random, FRESH_TIME, *DRIVES["lively"][1:]))).cycles())
    for signal in [each for each in log.signals() if each.startswith(missing)]:
        log.drop(signal)
    fitted = identify(log, start).vehicle
    label = f"{seed}: {name}, {kind}, flaws {severity}" + f", without {', '.join(missing)}" * bool(missing)
    return label, _errors(start, fresh), _errors(fitted, fresh)


def recovery_errors(fitted: Vehicle, plant: Vehicle) -> dict[str, float]:
    """The worst wheel's error for each of `TARGETS`. An offset is the wheel's against its actuator, or its encoder."""
    pairs = list(zip(fitted.corners, plant.corners, strict=True))
    readings = zip(encoder_offsets(fitted), encoder_offsets(plant), strict=True)
    turned = [
        (alignment(ours) - alignment(true), read - real)
        for (ours, true), (read, real) in zip(pairs, readings, strict=True)
    ]
    return {
        "steering rate": 100 * max(abs(ours.steer.rate / true.steer.rate - 1) for ours, true in pairs),
        "steering lag": 100 * max(abs(ours.steer.lag / true.steer.lag - 1) for ours, true in pairs),
        "offset": degrees(max(max(abs(wheel), abs(wheel - encoder)) for wheel, encoder in turned)),
        "radius": 100 * max(abs(ours.tyre.radius / true.tyre.radius - 1) for ours, true in pairs),
    }


def recovery(name: str, seed: int, flaws: str = "harsh", backlash: bool = True, **settings: Any) -> dict[str, float]:
    """`recovery_errors` after the identification drive. `settings` change the vehicle's file."""
    with TemporaryDirectory() as folder:
        drawn = draw_flaws(load_vehicle(file := _file(name, folder), settings), flaws, seed)
        settings |= {f"plant.{key}": value for key, value in drawn.items() if backlash or "backlash" not in key}
        log, run = logged_run(RunConfig(scenario="identification", vehicle=file, seed=seed, settings=settings))
    return recovery_errors(identify(log, run.setup.vehicle).vehicle, run.setup.plant_vehicle)


def _harm_rows() -> Iterator[Row]:
    cases = []
    for seed in SEEDS:
        label, *errors = harm(seed)
        start, fitted = np.array(errors) + _EXACT
        cases.append((label, start, fitted))
        print(f"{label}: simulated {fitted[0] / start[0]:.3f}, estimated {fitted[1] / start[1]:.3f}", file=sys.stderr)
    for k, use in enumerate(Errors._fields):
        ranked = sorted(cases, key=lambda case: case[2][k] / case[1][k])
        for rank, (label, start, fitted) in (("worst", ranked[-1]), ("median", ranked[len(ranked) // 2])):
            yield Row.overhead(f"Fresh drive {use}, {rank} log ({label})", fitted[k], start[k], 1.0, "m/s")


def _recovery_rows(name: str, backlash: bool) -> Iterator[Row]:
    errors = [recovery(name, seed, backlash=backlash) for seed in RECOVERY_SEEDS]
    for key, (target, unit) in TARGETS.items():
        label = f"Worst {key} of the {name}" + ", without backlash" * (not backlash)
        yield Row.overhead(label, max(each[key] for each in errors), target, 1.0, unit)


def rows() -> list[Row]:
    recovered = (_recovery_rows(name, backlash) for name in ("sedan", "robot") for backlash in (True, False))
    return [*_harm_rows(), *chain.from_iterable(recovered)]
