"""Runs a case beside its healthy twin, and judges the stop from the true motion."""

import json
import random
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_control.monitor.names import finding_names
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.evidence.stops.cases import Case, draw_case, draw_vehicle

DISTANCE_FACTOR = 1.5  # on the healthy twin's stopping distance
REACTION = 0.3  # s of travel that is allowed on top of that
SPEED_FACTOR = 1.1  # on the top speed
AT_REST = 0.02  # of the natural speed, for the fastest hub
STAYS = 0.7  # s for which it must stay at rest
RECOIL = 0.05  # of the wheelbase, that a body may swing or roll back
LONGEST_STOP = 20.0  # s
PRESETS = ("sedan", "truck", "scale_car", "suv")
PRESET_SHARE = 0.2  # of the cases


@dataclass(frozen=True)
class Stop:
    """Distances (m) and speeds (m/s) are those of the fastest hub, so that a spin on the spot counts too."""

    rested: bool
    distance: float  # after the request
    speed: float  # at the request
    backwards: float  # the longest travel against the commanded motion
    fastest: float  # of the centre of gravity
    findings: list[str]


@dataclass(frozen=True)
class Verdict:
    """`breaches` is empty if the property holds. A finding in the healthy twin is a breach too."""

    vehicle: str
    case: Case
    stop: Stop
    allowed: float  # m
    breaches: list[str]


def run_stop(vehicle: str, case: Case, healthy: bool = False) -> Stop:
    """`vehicle` is a preset or a file. The run ends once it has stayed at rest."""
    twist = dict(zip(("vx", "vy", "yaw_rate"), case.twist, strict=True))
    held, end = twist if case.disarm else {"vx": 0.0}, case.stop + LONGEST_STOP
    rows = [{"t": 0.0, "vx": 0.0}, {"t": case.start - 0.001, "vx": 0.0}] if case.start else []
    rows += [
        {"t": case.start, **twist},
        {"t": case.stop - 0.001, **twist},
        {"t": case.stop, **held},
        {"t": end, **held},
    ]
    failure, fails = case.fault.split("@")
    dead = failure.removeprefix("dead:") if failure.startswith("dead:") and not healthy else ""
    config = RunConfig(
        scenario="drive",
        vehicle=vehicle,
        speed=case.initial_speed,
        settings={"scenario.manoeuvre.rows": rows, "scenario.road.grade": case.grade},
        faults=[] if healthy or dead else [case.fault],
        flaws=case.flaws,
        seed=case.seed,
    )
    loop = ClosedLoop(prepare(config))
    model = loop.setup.vehicle
    places = np.array([complex(corner.x, corner.y) for corner in model.corners])
    asked = complex(*case.twist[:2]) + 1j * case.twist[2] * places
    distance = speed = progress = furthest = backwards = fastest = still = 0.0
    findings = 0
    for record in loop.cycles():
        truth, t = record.truth, record.t + model.cycle / 2
        hubs = complex(truth.vx, truth.vy) + 1j * truth.yaw_rate * places
        hub, findings = float(np.abs(hubs).max()), findings | record.output.monitor.findings
        progress += float(np.mean((hubs * np.conj(asked / np.abs(asked))).real)) * model.cycle
        furthest = max(furthest, progress)
        backwards, fastest = max(backwards, furthest - progress), max(fastest, abs(complex(truth.vx, truth.vy)))
        if dead and t >= float(fails):
            loop.stack.silence(dead)
        if t < case.stop:
            speed = hub
            continue
        if case.disarm:
            loop.stack.supervisor.disarm()
        moving = hub > AT_REST * natural_speed(model)
        distance, still = distance + moving * hub * model.cycle, 0.0 if moving else still + model.cycle
        if still >= STAYS:
            break
    return Stop(still >= STAYS, distance, speed, backwards, fastest, finding_names(findings))


def judge(vehicle: str, case: Case) -> Verdict:
    """Holds the case to the property."""
    model, normal, stop = load_vehicle(vehicle), run_stop(vehicle, case, healthy=True), run_stop(vehicle, case)
    allowed = DISTANCE_FACTOR * normal.distance + REACTION * max(normal.speed, stop.speed)
    checks = {
        "it does not come to rest": not stop.rested,
        f"it stops in {stop.distance:.2f} m of {allowed:.2f}": stop.distance > allowed,
        f"it goes {stop.backwards:.2f} m the other way": stop.backwards > normal.backwards + RECOIL * model.wheelbase,
        f"it reaches {stop.fastest:.2f} m/s": stop.fastest > SPEED_FACTOR * model.body.top_speed,
        f"its healthy twin raises {', '.join(normal.findings)}": bool(normal.findings),
    }
    return Verdict(model.name, case, stop, allowed, [text for text, broken in checks.items() if broken])


def draw(seed: int, number: int, folder: Path) -> tuple[str, Case]:
    """Case `number` of a seed: a preset or a vehicle file that it writes into `folder`, and what happens to it."""
    dice = random.Random(f"stops {seed} {number}")
    if dice.random() < PRESET_SHARE:
        vehicle = dice.choice(PRESETS)
    else:
        vehicle = str(folder / f"case_{number}.yaml")
        Path(vehicle).write_text(json.dumps(draw_vehicle(dice)))
    return vehicle, draw_case(dice, load_vehicle(vehicle))


def judge_drawn(which: tuple[int, int]) -> Verdict:
    """For a seed and a case's number."""
    with TemporaryDirectory() as folder:
        return judge(*draw(*which, Path(folder)))
