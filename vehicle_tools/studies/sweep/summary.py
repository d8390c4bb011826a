"""Pass rates, worst cases and sensitivities. They depend on the outcomes alone, not on the order of their arrival."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import binomtest, rankdata

from vehicle_sim.scenario import Bounds
from vehicle_tools.studies.sweep.cases import Case, rerun_command
from vehicle_tools.studies.sweep.definition import Sweep
from vehicle_tools.studies.sweep.runner import Outcome, margin

MOST_LEVELS = 8  # a numeric key with more values than this is grouped into quarters


class Finished(NamedTuple):
    case: Case
    outcome: Outcome

    @property
    def passed(self) -> bool:
        return self.outcome["verdict"] == "pass"

    def metric(self, name: str) -> float:
        return self.outcome["metrics"].get(name, math.nan)

    def entry(self) -> dict[str, Any]:
        return {"case": self.case.number, "values": self.case.values, "command": rerun_command(self.case.config)}


def label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def numbers(runs: Sequence[Finished], key: str) -> np.ndarray | None:
    """A varied key's values, if they are all numbers."""
    values = [run.case.values[key] for run in runs]
    return np.array(values, float) if all(type(value) in (int, float) for value in values) else None


def groups(runs: Sequence[Finished], key: str) -> dict[str, np.ndarray]:
    """Which runs have each value of a key, or lie in each quarter of its values."""
    values = numbers(runs, key)
    if values is None or len(set(values)) <= MOST_LEVELS:
        labels = np.array([label(run.case.values[key]) for run in runs])
        order = labels if values is None else labels[np.argsort(values)]
        return {name: labels == name for name in dict.fromkeys(order.tolist())}
    quarter = np.searchsorted(np.quantile(values, [0.25, 0.5, 0.75]), values)
    members = [quarter == index for index in np.unique(quarter)]
    return {f"{values[inside].min():.4g} to {values[inside].max():.4g}": inside for inside in members}


def sensitivity(runs: Sequence[Finished], key: str, results: np.ndarray) -> float:
    """Spearman's rank correlation with a numeric key. With any other, the ranks' correlation ratio: it has no sign."""
    known = np.isfinite(results)
    runs = [run for run, keep in zip(runs, known, strict=True) if keep]
    if len(set(results[known])) < 2 or len(members := groups(runs, key)) < 2:
        return math.nan
    ranks = rankdata(results[known])
    if (values := numbers(runs, key)) is not None:
        return float(np.corrcoef(rankdata(values), ranks)[0, 1])
    between = sum(inside.sum() * (ranks[inside].mean() - ranks.mean()) ** 2 for inside in members.values())
    return math.sqrt(between / (len(ranks) * ranks.var()))


def _criteria(sweep: Sweep, runs: Sequence[Finished], pass_rate: float) -> list[dict[str, Any]]:
    checks = []
    for name, bounds in {"pass_rate": Bounds(min=1.0), **sweep.criteria}.items():
        values = [pass_rate] if name == "pass_rate" else [r.metric(name) for r in runs if name in r.outcome["metrics"]]
        worst = min(values, key=lambda value: margin(value, bounds), default=math.nan)
        checks.append({"name": name, "value": worst, "bounds": str(bounds), "passed": bounds.holds(worst)})
    return checks


def _worst_cases(runs: Sequence[Finished], names: Sequence[str]) -> list[dict[str, Any]]:
    """For each of the scenario's criteria, the case with the least margin."""
    worst = []
    for name in names:
        judged = [run for run in runs if name in run.outcome["margins"]]
        run = min(judged, key=lambda run: run.outcome["margins"][name])
        failures = sum(each.outcome["margins"][name] < 0 for each in judged)
        worst.append({"metric": name, "value": run.metric(name), "failures": failures, **run.entry()})
    return worst


def _statistics(values: np.ndarray) -> dict[str, float]:
    known = values[np.isfinite(values)]
    points = np.quantile(known, [0, 0.05, 0.5, 0.95, 1]) if known.size else np.full(5, math.nan)
    return dict(zip(("min", "5%", "median", "95%", "max"), points.tolist(), strict=True))


def summarise(sweep: Sweep, runs: Sequence[Finished]) -> dict[str, Any]:
    """The content of summary.json. A case that ended in an error counts as failed."""
    passed = np.array([run.passed for run in runs])
    judged = list(dict.fromkeys(name for run in runs for name in run.outcome["margins"]))
    names = dict.fromkeys([*judged, *(name for name in sweep.criteria if name != "pass_rate"), *sweep.metrics])
    results = {name: np.array([run.metric(name) for run in runs]) for name in names}
    keys = [key for key, how in sweep.vary.items() if how.follows is None and len(groups(runs, key)) > 1]
    criteria = _criteria(sweep, runs, float(passed.mean()))
    drawn = sweep.size == sweep.samples > 1  # on a grid the cases are not independent draws
    return {
        "format_version": 1,
        "name": sweep.name,
        "passed": all(check["passed"] for check in criteria),
        "cases": len(runs),
        "cases_in_file": sweep.size,
        "verdicts": {kind: sum(run.outcome["verdict"] == kind for run in runs) for kind in ("pass", "fail", "error")},
        "pass_rate": float(passed.mean()),
        "pass_rate_interval": list(binomtest(int(passed.sum()), len(runs)).proportion_ci()) if drawn else None,
        "criteria": criteria,
        "pass_rates": {
            key: [
                {"value": name, "cases": int(inside.sum()), "pass_rate": float(passed[inside].mean())}
                for name, inside in groups(runs, key).items()
            ]
            for key in keys
        },
        "worst_cases": _worst_cases(runs, judged),
        "metrics": {name: _statistics(values) for name, values in results.items()},
        "sensitivities": {
            name: {key: sensitivity(runs, key, values) for key in keys}
            for name, values in {"passing": passed.astype(float), **results}.items()
            if keys and len(set(values[np.isfinite(values)])) > 1
        },
        "failures": [
            {"verdict": run.outcome["verdict"], "reason": run.outcome["reason"], **run.entry()}
            for run in runs
            if not run.passed
        ],
    }
