"""A replay's signals, and how they compare with the recorded ones and with the truth."""

from array import array
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_control.choices import KINDS
from vehicle_model.errors import InputError
from vehicle_model.files.text_files import read_yaml
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import with_code_files_from
from vehicle_model.vehicle_file import changed, load_vehicle
from vehicle_sim.recording import POSE_COLUMNS
from vehicle_tools.analysis.figures import estimate_errors, peak, sideslip
from vehicle_tools.logs.derived.completion import WHEELS
from vehicle_tools.logs.files import run_file
from vehicle_tools.logs.filters import rms
from vehicle_tools.logs.log import Log
from vehicle_tools.logs.names import wheels
from vehicle_tools.replay.engine import Choices, Replayed, holds_cycles, replay_cycles, replay_signals
from vehicle_tools.replay.inputs import LogInputs
from vehicle_tools.runs.own_code import file_or_copy

COMMANDS = {"steer_cmd": "steer", "motor_cmd": "motor_torque", "brake_cmd": "brake_torque"}
_MOTION = ("x", "y", "yaw", "vx", "vy", "yaw_rate")
_TYRES = {
    "load": "wheel_load", "fx": "force_x", "fy": "force_y", "peak_fx": "peak_force_x", "peak_fy": "peak_force_y",
    "slip_angle": "slip_angle", "slip_ratio": "slip_ratio", "fault": "faults",
}  # fmt: skip
_COMMAND_COLUMNS = [name for key in COMMANDS for name in wheels(key)]
_COLUMNS = (
    "t", *(f"{name}_est" for name in _MOTION), "friction_left_est", "friction_right_est",
    *(name for key in _TYRES for name in wheels(key)), *(f"{name}_ref" for name in _MOTION[3:]),
    *_COMMAND_COLUMNS, *(f"{name}_recorded" for name in _COMMAND_COLUMNS), *POSE_COLUMNS,
)  # fmt: skip


@dataclass
class Replay:
    log: Log
    choices: Choices
    signals: dict[str, np.ndarray]  # the log's, under the replayed ones; those that it replaces end in _recorded
    metrics: dict[str, float]
    notes: list[str]


def choose(
    log: Log,
    vehicle: Vehicle,
    controller: str | None,
    allocator: str | None,
    estimator_only: bool,
    estimator: str | None = None,
) -> Choices:
    """What is not named is what the run used, unless the vehicle file has changed its choice since."""
    given = {"controller": controller, "allocator": allocator, "estimator": estimator}
    options, recorded = run_file(log, "run.yaml"), run_file(log, "vehicle.yaml")
    used = with_code_files_from(options.parent, read_yaml(options)) if options and recorded else {}
    before, names = load_vehicle(recorded) if recorded and used else vehicle, with_code_files_from(Path(), given)
    for stage in given:
        if not names[stage]:
            own = getattr(vehicle.control, stage)
            as_run = own == getattr(before.control, stage) and used.get(stage)
            names[stage] = file_or_copy(recorded.parent, stage, str(as_run or own)) if recorded else own
        KINDS[stage].check(names[stage])
    return Choices(vehicle, estimator_only=estimator_only, **names)


def at_rate_of(log: Log, vehicle: Vehicle) -> Vehicle:
    """The IMU's samples start the cycles, so their rate must be the vehicle's."""
    if abs(log.period / vehicle.cycle - 1) < 1e-4:
        return vehicle
    if not 1 / 2000 <= log.period <= 0.11:
        raise InputError(
            f"{log.path}: replay needs 10 to 2000 samples a second, not {1 / log.period:.3g}. Is t in seconds?"
        )
    return changed(vehicle, {"sensors.imu.rate": 1 / log.period})


def _table(cycles: Iterable[Replayed], on_time: Callable[[float], None]) -> dict[str, np.ndarray]:
    values = array("d")
    for t, state, reference, *commands, _, pose in cycles:
        values.extend([t, *(getattr(state, name) for name in _MOTION), *state.friction])
        values.extend([value for field in _TYRES.values() for value in getattr(state, field)])
        values.extend([reference.vx, reference.vy, reference.yaw_rate] if reference else [nan] * 3)
        for four in commands:
            values.extend(
                [getattr(each, field) for field in COMMANDS.values() for each in four] if four else [nan] * 12
            )
        values.extend([pose.x, pose.y, pose.yaw, pose.status] if pose else [nan] * len(POSE_COLUMNS))
        on_time(t)
    table = np.frombuffer(values).reshape(-1, len(_COLUMNS)).T
    return {name: column for name, column in zip(_COLUMNS, table, strict=True) if np.isfinite(column).any()}


def kinematic_sideslip(signals: Mapping[str, np.ndarray], vehicle: Vehicle) -> np.ndarray | None:
    """The sideslip, in degrees, of tyres that do not slip. None unless each steered axle's angle is logged."""
    slopes = []
    for end, axle in (("f", vehicle.front), ("r", vehicle.rear)):
        angles = [signals[name] for side in "lr" if (name := f"steer_{end}{side}") in signals]
        if not angles and axle.steering.arrangement != "fixed":
            return None
        slopes.append(np.tan(np.mean(angles, axis=0)) if angles else 0 * signals["t"])
    slope = (vehicle.body.cog_to_rear * slopes[0] + vehicle.body.cog_to_front * slopes[1]) / vehicle.wheelbase
    return np.degrees(np.arctan(slope * np.sign(signals["vx"])))


def _kinematic_error(signals: Mapping[str, np.ndarray], vehicle: Vehicle) -> dict[str, float]:
    """What an estimate of sideslip has to beat."""
    guess = kinematic_sideslip(signals, vehicle) if "vx" in signals and "vy" in signals else None
    return {} if guess is None else {"sideslip_kinematic_rms_deg": rms(sideslip(signals) - guess)}


def _differences(signals: dict[str, np.ndarray]) -> dict[str, float]:
    metrics: dict[str, float] = {}
    for key in COMMANDS:
        if names := [name for name in wheels(key) if f"{name}_recorded" in signals and name in signals]:
            differences = np.array([signals[name] - signals[f"{name}_recorded"] for name in names])
            metrics |= {f"{key}_difference_max": peak(differences), f"{key}_difference_rms": rms(differences)}
    if largest := [value for name, value in metrics.items() if name.endswith("_max")]:
        metrics["command_difference_max"] = max(largest)
    recorded: Any = {
        name: signals[f"{name}_recorded"]
        for name in ("vx_est", "vy_est", "yaw_rate_est")
        if f"{name}_recorded" in signals
    }
    errors = estimate_errors(ChainMap(recorded, signals)) if len(recorded) == 3 else {}
    return metrics | {f"recorded_{name}": value for name, value in errors.items()}


def replay(
    log: Log, choices: Choices, remapped: bool = False, advance: Callable[[float], None] = lambda _: None
) -> Replay:
    if holds_cycles(log) and not remapped and not choices.estimator_only:
        cycles, notes = replay_cycles(log, choices), []
        if abs(log.period / choices.vehicle.cycle - 1) > 0.05:
            notes.append(f"The log has {1 / log.period:.4g} cycles a second, but sensors.imu.rate is another.")
    else:
        inputs = LogInputs(log, choices.vehicle)
        log = replace(inputs.log, warnings=log.warnings)  # the further ones are among the notes
        choices = replace(choices, vehicle=at_rate_of(log, choices.vehicle))
        cycles, notes = replay_signals(inputs, choices), inputs.notes
    first, last = log.cycles[[0, -1]]
    replayed = _table(cycles, lambda t: advance((t - first) / (last - first)))
    if len(replayed.get("t", ())) < 2:
        raise InputError(f"{log.path}: it has fewer than two whole cycles to replay")
    signals = dict(log.signals(np.maximum.accumulate(replayed.pop("t"))))
    for name in replayed:
        if name in signals:
            signals[f"{name}_recorded"] = signals[name]
    signals |= replayed
    metrics = estimate_errors(signals) | _kinematic_error(signals, choices.vehicle) | _differences(signals)
    if log.derived.get("vx") == WHEELS:  # the estimator was given the same
        metrics.pop("vx_estimate_rms", None)
    return Replay(log, choices, signals, metrics, notes)
