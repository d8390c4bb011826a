"""Proves a fleet on the sweep's workers, and keeps the files of each failure."""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from vehicle_control.choices import own_digests
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.output import write_new_file
from vehicle_tools.proving.fleet.generator import draw_vehicle
from vehicle_tools.proving.proof import VEHICLE_FILE, Options, plan, run_trials
from vehicle_tools.proving.requirements import requirements
from vehicle_tools.studies.journal import Journal
from vehicle_tools.studies.sweep.cases import rerun_command
from vehicle_tools.studies.sweep.runner import ONE_AT_A_TIME, code_digest
from vehicle_tools.studies.sweep.workers import Lost, Results

SEEDS_APART = 100_000  # a vehicle's own seed is the fleet's times this, plus its number
_CODE = ("vehicle_model", "vehicle_control", "vehicle_sim", "vehicle_tools.proving")

Record = dict[str, Any]  # one vehicle's result, as JSON data


class Task(NamedTuple):
    """All that a worker needs. It reads no file of the process that started it."""

    code: str
    vehicle: str  # the file's text
    options: Options
    own_code: Mapping[str, str] | None = None  # the digests of the user's stages, whose files it does read


Workers = Callable[[Callable[[Task], Record], Mapping[str, Task]], Results]


def identity(options: Options) -> dict[str, Any]:
    """All that decides each vehicle's result. A fleet may resume with more vehicles."""
    own = {f"version of the {label}": digest for label, digest in own_digests(options.stages).items()}
    return asdict(options) | own | {"version of the code": code_digest(_CODE)}


def fleet_tasks(count: int, options: Options) -> dict[str, Task]:
    """By the vehicle's number, from 1."""
    return {
        str(number): Task(
            code_digest(_CODE),
            yaml.safe_dump(draw_vehicle(options.seed, number), sort_keys=False, default_flow_style=None, width=120),
            replace(options, seed=options.seed * SEEDS_APART + number),
            own_digests(options.stages),
        )
        for number in range(1, count + 1)
    }


def _failure(reason: str, trial: str = "", scenario: str = "", hazards: list[str] | None = None) -> Record:
    return {"trial": trial, "reason": reason, "hazards": hazards or [], "scenario": scenario}


def prove_task(task: Task) -> Record:
    """What a worker does. A vehicle that the law or allocator refuses has failed."""
    if task.code != code_digest(_CODE):
        raise InputError("a worker has other fourcorner code than the process that started the proof")
    if task.own_code and task.own_code != own_digests(task.options.stages):
        raise InputError(f"the {' or the '.join(task.own_code)} has changed since the proof started")
    failures, tried = [], []
    with tempfile.TemporaryDirectory() as name, ONE_AT_A_TIME:
        folder = Path(name)
        write_new_file(folder / VEHICLE_FILE, task.vehicle)
        try:
            vehicle = load_vehicle(folder / VEHICLE_FILE)
            failures += [_failure(str(each)) for each in requirements(vehicle) if not each.met]
            for outcome in run_trials(plan(vehicle, task.options), folder, task.options):
                trial = outcome.trial
                tried += [trial.name] if outcome.result else []
                if not outcome.passed:
                    failures.append(_failure("; ".join(outcome.reasons), trial.name, trial.text(), outcome.hazards))
        except Exception as error:  # one vehicle must not end a fleet
            reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            failures.append(_failure(reason.replace(f"{name}/", "")))
    return {"trials": tried, "failures": failures}


def _with_files(folder: Path, task: Task, record: Record) -> Record:
    """Write a failed vehicle's file and trials, unless an earlier run has. Gives the record with their commands."""
    drawn, failures, options = yaml.safe_load(task.vehicle), [], task.options
    place = folder / "failures" / drawn["name"]
    for failure in record["failures"]:
        config = options.run_config(place, failure["trial"])
        for path, text in ((place / VEHICLE_FILE, task.vehicle), (Path(config.scenario), failure["scenario"])):
            if text and not path.exists():
                write_new_file(path, text)
        command = rerun_command(config) if failure["trial"] else options.prove_command(place / VEHICLE_FILE)
        failures.append({key: failure[key] for key in ("trial", "reason", "hazards")} | {"command": command})
    facts = {"name": drawn["name"], "description": drawn["description"], "mass": drawn["body"]["mass"]}
    return facts | {"passed": not failures, "trials": record["trials"], "failures": failures}


def prove_fleet(
    tasks: Mapping[str, Task], journal: Journal, workers: Workers, advance: Callable[[float], None]
) -> list[Record]:
    """Every vehicle's record, in order. One that killed its workers stays out of the journal, to be tried on resume."""
    records = {key: journal[key] for key in tasks if key in journal}
    if waiting := {key: task for key, task in tasks.items() if key not in records}:
        with closing(workers(prove_task, waiting)) as results:
            for key, result in results:
                lost = isinstance(result, Lost)
                records[key] = (
                    {"trials": [], "failures": [_failure(result.reason)]} if lost else journal.record(key, result)
                )
                advance(len(records) / len(tasks))
    return [_with_files(journal.path.parent, task, records[key]) for key, task in tasks.items()]
