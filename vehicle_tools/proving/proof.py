"""Running a vehicle's trials, and saying in words what failed."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vehicle_control.monitor.names import in_words
from vehicle_control.stack import ControlStack
from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.results import Check, RunResult, found_faults, monitor_findings
from vehicle_sim.run_config import RunConfig, Setup, prepare
from vehicle_sim.world import TIPPED
from vehicle_tools.output import write_new_file
from vehicle_tools.proving.fault_trials import fault_trials
from vehicle_tools.proving.requirements import FLAWS, requirements
from vehicle_tools.proving.trials import Trial, healthy_trials
from vehicle_tools.report.command_band import following_of

HAZARDS = ("spin", "tip-over", "runaway")
OVERSPEED = 1.5  # times the highest commanded speed is a runaway
ROLLING_ON = 0.1  # and so is this share of it, at the end of a trial that ends at rest
VEHICLE_FILE = "vehicle.yaml"
_AXES = {"vx": ("forward speed", "m/s"), "vy": ("lateral speed", "m/s"), "yaw_rate": ("yaw rate", "rad/s")}
_WORDS = {
    "final_speed": "it still moved at {value:.2g} m/s at the end",
    "least_load_share": "one side or axle left the road",
    "spun": "it spun or tipped over",
    "stopping_distance": "it needed {value:.3g} m to stop, against {bounds}",
    "drift": "it drifted {value:.2g} m sideways, against {bounds}",
    "heading_change_deg": "it turned by {value:.2g}°, against {bounds}",
    "fault_detection_time": "the fault was not named",
}


@dataclass(frozen=True)
class Options:
    """What is the same for all trials of a proof. `seed` draws the flaws, the noise and the places of the faults."""

    seed: int = 0
    controller: str | None = None
    allocator: str | None = None
    every_fault: bool = True
    estimator: str | None = None

    def check_names(self) -> None:
        """Raise InputError for an unknown law, allocator or estimator."""
        prepare(RunConfig.model_validate({"scenario": "drive", **self.stages}))

    @property
    def stages(self) -> dict[str, str]:
        """The stages that are named."""
        return {stage: name for stage in ("controller", "allocator", "estimator") if (name := getattr(self, stage))}

    def prove_command(self, vehicle: Path) -> str:
        """The shell command that proves a vehicle file with these options."""
        chosen = {"--seed": self.seed, **{f"--{stage}": name for stage, name in self.stages.items()}}
        words = [str(word) for pair in chosen.items() if pair[1] is not None for word in pair]
        return shlex.join(["fourcorner", "prove", str(vehicle), *words])

    def run_config(self, folder: Path, trial: str) -> RunConfig:
        """Of a trial whose file is in a proof's folder."""
        return RunConfig(
            scenario=str(folder / "trials" / f"{trial}.yaml"),
            vehicle=str(folder / VEHICLE_FILE),
            controller=self.controller,
            allocator=self.allocator,
            estimator=self.estimator,
            seed=self.seed,
            flaws=FLAWS,
        )


@dataclass(frozen=True)
class Outcome:
    """Of one trial. `result` is None if it does not apply."""

    trial: Trial
    result: RunResult | None = None
    reasons: list[str] = field(default_factory=list)
    hazards: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.reasons


def _reason(check: Check, result: RunResult) -> str:
    axis, following = check.name.removesuffix("_command_error"), following_of(result)
    if axis in _AXES and following:
        column, (name, unit) = list(_AXES).index(axis), _AXES[axis]
        outside = np.abs(following.motion - following.motion.clip(*following.band))[:, column]
        worst = following.t[np.argmax(following.errors[:, column])]
        row = int(np.argmax(np.where((following.t <= worst) & (following.t > worst - 1), outside, -1.0)))
        value, low, high = (each[row, column] for each in (following.motion, *following.band))
        owed = f"{low:.3g}" if f"{low:.2g}" == f"{high:.2g}" else f"{low:.3g} to {high:.3g}"
        return f"its {name} was {value:.3g} {unit} at {following.t[row]:.1f} s, where {owed} was owed"
    if check.name == "false_alarms":
        found = [f"{kind} at {corner}" for _, corner, kind in found_faults(result.signals)]
        found += [in_words(name) for _, name in monitor_findings(result.signals)]
        return "it raised a false alarm" + (f" (it found {', '.join(found)})" if found else "")
    if check.name == "stopping_distance" and not np.isfinite(check.value):
        return "it did not stop"
    return _WORDS.get(check.name, "{name} was {value:.3g}, against {bounds}").format(**vars(check))


def _unanswered_push(setup: Setup) -> float:
    """The speed (m/s) that a runaway motor adds before any command can act against it."""
    vehicle = setup.vehicle
    places = (CORNERS.index(fault.where) for fault in setup.faults if fault.kind == "motor_runaway")
    corners = [vehicle.corners[i] for place in places for i in vehicle.drivetrain.motor_of(place)]
    force = sum(corner.motor.max_torque / corner.tyre.radius for corner in corners)
    return force / vehicle.body.mass * Abilities(vehicle).torque_time


def _hazards(trial: Trial, result: RunResult) -> list[str]:
    signals, rows = result.signals, trial.scenario["manoeuvre"].get("rows", [])
    tipped = not (np.maximum(np.abs(signals["roll"]), np.abs(signals["pitch"])) <= TIPPED).all()
    commanded = max([trial.scenario["speed"], *(np.hypot(row["vx"], row["vy"]) for row in rows)])
    commanded = commanded or max(abs(row["yaw_rate"]) for row in rows) * result.setup.vehicle.wheelbase
    speed = np.hypot(signals["vx"], signals["vy"])
    highest = OVERSPEED * commanded + _unanswered_push(result.setup)
    runaway = speed.max() > highest or (trial.ends_at_rest and speed[-1] > ROLLING_ON * commanded)
    happened = (result.metrics["spun"] and not tipped, tipped, runaway and not tipped)
    return [hazard for hazard, did in zip(HAZARDS, happened, strict=True) if did]


def plan(vehicle: Vehicle, options: Options) -> list[Trial]:
    """No trials if a requirement is not met. Raises InputError if the law or the allocator does not fit."""
    if not all(requirement.met for requirement in requirements(vehicle)):
        return []
    ControlStack(vehicle, options.controller, options.allocator, estimator=options.estimator)
    return healthy_trials(vehicle, options.seed) + fault_trials(vehicle, options.seed, options.every_fault)


def run_trials(trials: list[Trial], folder: Path, options: Options) -> Iterator[Outcome]:
    """Write each trial into a folder that holds `VEHICLE_FILE`, and run it from there as `fourcorner run` would."""
    for trial in trials:
        if not trial.scenario:
            yield Outcome(trial)
            continue
        config = options.run_config(folder, trial.name)
        write_new_file(Path(config.scenario), trial.text())
        result = simulate(config)
        reasons, hazards = [_reason(c, result) for c in result.checks if not c.passed], _hazards(trial, result)
        yield Outcome(trial, result, reasons + ["it ran away"] * ("runaway" in hazards), hazards)
