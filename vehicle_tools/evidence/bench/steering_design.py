"""One evaluation of a steering design, against the same one through SciPy's `solve_ivp`.

All six measures of the two passive presets, in CPU time, as the best of three rounds. The baselines differ from
ours in the integrator alone: they have the same tolerance, design the controllers with the same code, and call
the same compiled equations. RK45 is what `solve_ivp` uses unless told otherwise, and the model is stiff; LSODA is
the fastest of its methods here. A row fails if the two disagree on a measure by more than 2%.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.evidence.bench import Row
from vehicle_tools.studies.steering.design_search.design_space import point_of, split
from vehicle_tools.studies.steering.measures import TOLERANCE, Evaluator
from vehicle_tools.studies.steering.scipy_integrator import SolveIvp

_BASELINES = (("RK45", "its default method", 20.0), ("LSODA", "its fastest method", 2.0))


def _timed(evaluator: Evaluator, points: list[np.ndarray]) -> tuple[float, np.ndarray]:
    times = []
    for _ in range(3):
        start = time.process_time()
        measures = [evaluator.measures(*split(point)) for point in points]
        times.append((time.process_time() - start) / len(points))
    return 1e3 * min(times), np.array(measures)


def rows() -> list[Row]:
    vehicle = load_vehicle("passive_steer")
    points = [point_of(vehicle), point_of(load_vehicle("passive_steer_tuned"))]
    ours, measures = _timed(Evaluator(vehicle, compiled=True), points)
    results = []
    for method, note, target in _BASELINES:
        integrator = partial(SolveIvp, tolerance=TOLERANCE, method=method, compiled=True)
        baseline, expected = _timed(Evaluator(vehicle, True, integrator), points)
        row = Row.speedup(f"steering design evaluation, against solve_ivp with {note}", ours, baseline, target, "ms")
        results.append(replace(row, passed=row.passed and bool(np.allclose(measures, expected, rtol=0.02))))
    return results
