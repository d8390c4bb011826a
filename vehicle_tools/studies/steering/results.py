"""From all evaluated designs to a short Pareto front, scored again at a fine tolerance."""

from functools import partial
from typing import Any

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_tools.studies.steering.design_search.archive import FAILED, Archive, score
from vehicle_tools.studies.steering.design_search.design_space import VARIABLES, point_of
from vehicle_tools.studies.steering.design_search.sampling import most_distant
from vehicle_tools.studies.steering.design_search.search import Limits, objectives, pareto_front
from vehicle_tools.studies.steering.integrator import Rosenbrock
from vehicle_tools.studies.steering.measures import Evaluator, Measures

FINE_TOLERANCE = 1e-5


def _least_gain(measures: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Each design's smallest improvement on the reference among the three objectives, as a share of it."""
    return ((objectives(reference[None]) - objectives(measures)) / np.abs(reference[:3])).min(axis=1)


def _spread(measures: np.ndarray, reference: np.ndarray, count: int) -> list[int]:
    """Rows that cover the front evenly. They start with the best all-rounder and the best at each objective."""
    values = objectives(measures)
    first = list(dict.fromkeys([int(_least_gain(measures, reference).argmax()), *values.argmin(axis=0).tolist()]))
    scaled = values / (np.ptp(values, axis=0) + 1e-12)
    return [*first, *most_distant(scaled, scaled[first], count - len(first))][:count]


def collect(vehicle: Vehicle, archive: Archive, limits: Limits, rival: Vehicle | None, count: int) -> dict[str, Any]:
    """The outcome as JSON data. The first design improves most on the rival, or else on the vehicle's own."""
    evaluator = Evaluator(vehicle, integrator=partial(Rosenbrock, tolerance=FINE_TOLERANCE))

    def measured(point: np.ndarray) -> list[float]:
        found = score(vehicle, evaluator, point)
        return FAILED if isinstance(found, str) else found

    def entry(name: str, point: np.ndarray, measures: Any) -> dict[str, Any]:
        return {
            "name": name,
            "measures": dict(zip(Measures._fields, measures, strict=True)),
            "variables": dict(zip(VARIABLES, point.tolist(), strict=True)),
        }

    references = [entry(v.name, point_of(v), measured(point_of(v))) for v in (vehicle, rival) if v is not None]
    reference = np.array(list(references[-1]["measures"].values()))
    front, designs, matched = pareto_front(archive.measures, limits), [], False
    if len(front):
        if not np.isfinite(reference).all():
            reference = np.median(archive.measures[front], axis=0)
        rows = front[_spread(archive.measures[front], reference, count)]
        points = [archive.design(point) for point in archive.points[rows]]
        measures = np.array([measured(point) for point in points])
        kept = pareto_front(measures, limits)
        gains = _least_gain(measures[kept], reference)
        for number, row in enumerate(kept[np.argsort(-gains, kind="stable")], 1):
            designs.append(entry(f"design_{number:02d}", points[row], measures[row].tolist()))
        matched = bool((gains >= 0).any())
    return {
        "passed": bool(designs) and (matched or rival is None),
        "evaluated": len(archive.points),
        "feasible": int((limits.constraints(archive.measures) <= 0).all(axis=1).sum()),
        "failures": dict(archive.failures),
        "limits": limits._asdict(),
        "own": references[0],
        "rival": references[1] if rival else None,
        "designs": designs,
    }
