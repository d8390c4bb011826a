"""Every design that a search has evaluated, kept in a journal so that a killed search repeats none."""

import hashlib
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from vehicle_control.motion.linkage.options import has_lever
from vehicle_model.parameters import Vehicle
from vehicle_model.parameters.steering import Linkage
from vehicle_model.steering.linkage import Mechanism
from vehicle_tools.studies.journal import Journal
from vehicle_tools.studies.steering.design_search.design_space import split
from vehicle_tools.studies.steering.measures import Evaluator, Measures

FAILED = [np.nan] * len(Measures._fields)


def score(vehicle: Vehicle, evaluator: Evaluator, point: np.ndarray) -> list[float] | str:
    """The measures of one design, or why it has none."""
    design, weights = split(point)
    for axle, values in zip((vehicle.front, vehicle.rear), design.reshape(2, -1).tolist(), strict=True):
        part = Mechanism(*values)
        linkage = Linkage.model_construct(arm_length=part.arm_length, arm_offset=part.arm_offset)
        if linkage.reach(part.kingpin_offset) <= axle.steer.range:
            return "the linkage locks before its end stops"
        if part.kingpin_offset + part.scrub_radius <= 0:
            return "the wheels have no track"
    if not has_lever(Mechanism(*design[: len(Mechanism._fields)]).scrub_radius, vehicle):
        return "the front scrub radius is too short to steer with"
    try:
        with np.errstate(all="ignore"):
            measures = evaluator.measures(design, weights)
    except np.linalg.LinAlgError:
        return "no controller stabilises it"
    except ArithmeticError:
        return "its simulation stalls"
    return list(measures) if np.isfinite(measures).all() else "its measures are not finite"


class Archive:
    """Points span the `bounds` of the `free` variables from 0 to 1. The measures of a design that failed are NaN."""

    def __init__(self, vehicle: Vehicle, evaluator: Evaluator, bounds: np.ndarray, journal: Journal) -> None:
        self._vehicle, self._evaluator, self._bounds, self._journal = vehicle, evaluator, bounds, journal
        self.free = np.flatnonzero(bounds[1] > bounds[0])
        self.points = np.empty((0, len(self.free)))
        self.measures = np.empty((0, len(FAILED)))
        self.failures: Counter[str] = Counter()

    def design(self, point: np.ndarray) -> np.ndarray:
        """The design variables in their own units."""
        design = self._bounds[0].copy()
        design[self.free] += point * (self._bounds[1] - self._bounds[0])[self.free]
        return design

    def include(self, design: np.ndarray) -> None:
        """Evaluate the point within the bounds that is nearest to a given design."""
        low, high = self._bounds[:, self.free]
        self.evaluate(np.clip((design[None, self.free] - low) / (high - low), 0, 1))

    def once(self, key: str, compute: Callable[[], Any]) -> Any:
        """A result as JSON data: from the journal, or computed now and put there."""
        return self._journal[key] if key in self._journal else self._journal.record(key, compute())

    def evaluate(self, points: np.ndarray, batch: int = 100) -> np.ndarray:
        results = []
        for start in range(0, len(points), batch):
            results += self._batch(points[start : start + batch])
        self.failures.update(result for result in results if isinstance(result, str))
        measures = np.reshape([FAILED if isinstance(result, str) else result for result in results], (-1, len(FAILED)))
        self.points, self.measures = np.vstack((self.points, points)), np.vstack((self.measures, measures))
        return measures

    def _batch(self, points: np.ndarray) -> list[list[float] | str]:
        key = f"designs {hashlib.sha256(points.tobytes()).hexdigest()[:16]}"
        return self.once(key, lambda: [score(self._vehicle, self._evaluator, self.design(point)) for point in points])
