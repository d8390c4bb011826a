"""A scenario run from Python."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_control.choices import KINDS
from vehicle_control.plugins.kind import Choice
from vehicle_model.errors import require, unknown_name
from vehicle_model.files.schema import validate
from vehicle_model.parameters import Vehicle
from vehicle_sim.api.summary import summary_html
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.results import RunResult
from vehicle_sim.run_config import RunConfig, Setup, prepare


@dataclass(frozen=True, repr=False)
class Result(RunResult):
    """A finished run. In a notebook it shows its verdict, plots and metrics.

    `signals` maps each column of `signals.csv` to an array with one value for each control cycle, and `result["vx"]`
    is short for one of them. `metrics` holds the run's figures, `checks` each criterion with its verdict, and `passed`
    the verdict of all. Units are SI and radians, unless a name says otherwise.

    >>> result = simulate("step_steer", settings={"scenario.duration": 0.5})
    >>> float(result["t"][-1]), result.metrics["spun"]
    (0.5, 0.0)
    """

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.signals:
            raise KeyError(str(unknown_name("signal", str(name), self.signals)))
        return self.signals[name]

    def to_dataframe(self) -> Any:
        """The signals as a pandas DataFrame, with a column `t` in seconds."""
        return require("pandas", "notebook").DataFrame(self.signals)

    def __repr__(self) -> str:
        setup, failed = self.setup, ", ".join(check.name for check in self.checks if not check.passed)
        verdict = f"fails {failed}" if failed else "passes"
        return f"<Result of {setup.scenario.name} ({setup.vehicle.name}, {setup.controller}): {verdict}>"

    def _repr_html_(self) -> str:
        return summary_html(self)


def _plain(value: Any) -> Any:
    """Paths and NumPy's values, as a file would give them."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def setup_of(caller: str, vehicle: str | Path | Vehicle | None, **options: Any) -> Setup:
    """A validated run, from the fields of RunConfig as a Python caller gives them. None is the default."""
    options = {key: _plain(value) for key, value in options.items() if value is not None}
    if isinstance(options.get("faults"), str):
        options["faults"] = [options["faults"]]
    if isinstance(friction := options.get("friction"), list):
        options["friction"] = ":".join(map(str, friction))
    loaded = vehicle if isinstance(vehicle, Vehicle) else None
    options["vehicle"] = "vehicle.yaml" if loaded else _plain(vehicle)  # as it is called in a saved run's folder
    return prepare(validate(RunConfig, options, caller), loaded)


def simulate(
    scenario: str | Path,
    vehicle: str | Path | Vehicle | None = None,
    *,
    controller: Choice = None,
    allocator: Choice = None,
    follower: Choice = None,
    estimator: Choice = None,
    **options: Any,
) -> Result:
    """Drive a scenario with the control stack, as `fourcorner run` does, and write no file.

    `scenario` is a built-in name or a YAML file. `vehicle` is a preset, a file or a Vehicle, and the scenario's if
    not given. Each of the four stages is a name, a `.py` file, or a class or function that takes the vehicle.

    The other options are `speed` (m/s), `friction` (one value, or a pair for left and right), `plant`, `seed`, `flaws`,
    `faults` (each `KIND:WHERE@SECONDS`), `mismatch` (factors such as `{"mass": 1.15}`), `settings` (keys as for
    `--set`), and the CSV files `commands` and `path`. Bad input raises InputError.

    >>> result = simulate("slalom", vehicle="sedan", speed=15.0)
    >>> result.passed, result.metrics["cones_hit"]
    (True, 0.0)
    """
    choices = {"controller": controller, "allocator": allocator, "follower": follower, "estimator": estimator}
    names = {stage: KINDS[stage].name_of(choice) for stage, choice in choices.items()}
    return Result(**vars(ClosedLoop(setup_of("simulate", vehicle, scenario=scenario, **names, **options)).run()))
