"""Runs the cases that the journal does not hold yet."""

import hashlib
import math
import pickle
import threading
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from vehicle_control.choices import KINDS, own_digests
from vehicle_model.errors import InputError, suggestion
from vehicle_sim.closed_loop import ClosedLoop, check_criteria
from vehicle_sim.run_config import RunConfig, Setup, prepare
from vehicle_sim.scenario import Bounds
from vehicle_sim.world import World
from vehicle_tools.runs.own_code import code_digest
from vehicle_tools.studies.journal import Journal
from vehicle_tools.studies.sweep.cases import Case, rerun_command
from vehicle_tools.studies.sweep.definition import Sweep
from vehicle_tools.studies.sweep.workers import Lost, Results

Outcome = dict[str, Any]  # verdict (pass, fail or error), reason, metrics, and each criterion's margin
Workers = Callable[[Callable[[bytes], Outcome], Mapping[str, bytes]], Results]

ONE_AT_A_TIME = threading.Lock()  # a Dask worker may have several threads, and CasADi's symbols are not safe in them


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def margin(value: float, bounds: Bounds) -> float:
    """How far inside its bounds a value is. One that could not be measured is infinitely far outside."""
    low, high = -math.inf if bounds.min is None else bounds.min, math.inf if bounds.max is None else bounds.max
    return min(value - low, high - value) if math.isfinite(value) else 0.0 if bounds.holds(value) else -math.inf


def _error(reason: str) -> Outcome:
    return {"verdict": "error", "reason": reason, "metrics": {}, "margins": {}}


def run_case(task: bytes) -> Outcome:
    """What a worker does. The task holds the vehicles and the scenario themselves, so it reads none of their files."""
    if task[:16].decode() != code_digest():
        raise InputError("a worker has other fourcorner code than the process that started the sweep")
    setup, digests = pickle.loads(zlib.decompress(task[16:]))
    if changed := [label for label, digest in own_digests(setup.stages).items() if digests[label] != digest]:
        raise InputError(f"the {changed[0]} has changed since the sweep started, or is another on a worker")
    try:
        with ONE_AT_A_TIME:
            result = ClosedLoop(setup).run()
    except Exception as error:
        return _error(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
    criteria = setup.scenario.criteria
    return {
        "verdict": "pass" if result.passed else "fail",
        "reason": "; ".join(f"{c.name} {c.value:.4g} is not {c.bounds}" for c in result.checks if not c.passed),
        "metrics": result.metrics,
        "margins": {check.name: margin(check.value, criteria[check.name]) for check in result.checks},
    }


def _prepared(case: Case, source: Path) -> Setup:
    try:
        return prepare(case.config)
    except InputError as error:
        raise InputError(f"{source}: case {case.number}: {error}\n  It is: {rerun_command(case.config)}") from None


def pack(case: Case, source: Path) -> bytes:
    """The task for `run_case`. Raises InputError if the case names what does not exist or is out of range."""
    setup = _prepared(case, source)
    return code_digest().encode() + zlib.compress(pickle.dumps((setup, own_digests(setup.stages))), 1)


def _own_stages(config: RunConfig) -> Iterable[str]:
    for stage, kind in KINDS.items():
        name = getattr(config, stage) or config.settings.get(f"control.{stage}")
        if isinstance(name, str) and kind.is_own(name):
            yield f"{stage} {name}"


def representatives(cases: Sequence[Case], source: Path) -> list[Setup]:
    """The first case of each combination of files."""
    first: dict[tuple[str | None, ...], Case] = {}
    for case in cases:
        config = case.config
        first.setdefault((config.scenario, config.vehicle, config.commands, config.path, *_own_stages(config)), case)
    return [_prepared(case, source) for case in first.values()]


def identity(sweep: Sweep, setups: Sequence[Setup]) -> dict[str, Any]:
    """All that decides each case's result. A sweep may resume with more samples or other criteria."""
    files = [s.context.source.parent / s.scenario.manoeuvre["file"] for s in setups if s.scenario.manoeuvre.get("file")]
    return {
        **sweep.model_dump(mode="json", include={"run", "vary", "seed"}, exclude_none=True),
        "order of the varied keys": list(sweep.vary),
        "vehicle": _digest(setup.vehicle.model_dump_json().encode() for setup in setups),
        "scenario": _digest(setup.scenario.model_dump_json().encode() for setup in setups),
        "commands file": _digest(file.read_bytes() for file in files if file.is_file()),
        **{f"version of the {label}": each for s in setups for label, each in own_digests(s.stages).items()},
        "version of the code": code_digest(),
    }


def check_metric_names(sweep: Sweep, setups: Sequence[Setup], source: Path) -> None:
    """Find a misspelt metric before the sweep, by judging the first instant of each scenario."""
    named = {f"criteria.{name}": name for name in sweep.criteria if name != "pass_rate"}
    named |= {f"metrics.{index}": name for index, name in enumerate(sweep.metrics)}
    known: set[str] = set()
    for setup in {setup.config.scenario: setup for setup in setups}.values() if named else ():
        known |= set(check_criteria(setup, World(setup)).metrics)
    for key, name in named.items():
        if name not in known:
            raise InputError(f"{source}: {key}: unknown metric '{name}'. {suggestion(name, [*known, 'pass_rate'])}")


def run_tasks(
    tasks: Mapping[str, bytes], journal: Journal, workers: Workers, advance: Callable[[float], None]
) -> dict[str, Outcome]:
    """The outcome of every task. A case that killed its workers stays out of the journal, to be tried on resume."""
    outcomes = {key: journal[key] for key in tasks if key in journal}
    advance(len(outcomes) / len(tasks))
    if waiting := {key: task for key, task in tasks.items() if key not in outcomes}:
        with closing(workers(run_case, waiting)) as results:
            for key, result in results:
                outcomes[key] = _error(result.reason) if isinstance(result, Lost) else journal.record(key, result)
                advance(len(outcomes) / len(tasks))
    return outcomes
