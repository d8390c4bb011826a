"""The optimal allocator against Clarabel, on 10,000 seeded random requests for the sedan.

Requests mix free corners, narrow rate-limit boxes, failed actuators and wheels in the air; most are out of reach.
Both solvers get the same problem. Ours is timed from the Python call to the returned list. Clarabel is timed
from the construction of its solver to the solution, with its default settings and its matrices built beforehand.
Each request's time is the best of three. Forces are compared with a further run of Clarabel at tight tolerances.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from vehicle_control.allocation import CornerLimits
from vehicle_control.allocation.allocators import optimal
from vehicle_control.allocation.distribution import effect_matrix
from vehicle_model.errors import require
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.evidence.bench import Row

Request = tuple[list[float], list[CornerLimits]]


def _random_limits(random: np.random.Generator, grip: float, restricted: bool) -> CornerLimits:
    angle = random.uniform(-0.7, 0.7)
    if random.random() < 0.08:
        return CornerLimits(angle, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    peaks = grip * random.uniform(0.1, 1.8) * random.uniform(0.85, 1.15, 2)
    direction = random.uniform(0, 2 * math.pi)
    present = peaks * math.sqrt(random.random()) * np.array([math.cos(direction), math.sin(direction)])
    bounds = []
    for peak, force in zip(peaks, present, strict=True):
        kind = random.random() if restricted else 1.0
        if kind < 0.15:  # absent or failed
            bounds += [force, force]
        elif kind < 0.5:  # rate limit round the present force
            bounds += [force - peak * random.uniform(0, 0.5), force + peak * random.uniform(0, 0.5)]
        else:  # range limit
            bounds += [min(force, -peak * random.uniform(0.5, 2)), max(force, peak * random.uniform(0.3, 2))]
    return CornerLimits(angle, *map(float, (*peaks, *bounds)))


def random_requests(vehicle: Vehicle, count: int, seed: int = 0) -> Iterator[Request]:
    random = np.random.default_rng(seed)
    for _ in range(count):
        friction, restricted = random.uniform(0.1, 1.1), random.random() < 0.6
        limits = [_random_limits(random, friction * corner.static_load, restricted) for corner in vehicle.corners]
        size = vehicle.weight * friction * random.choice([0.1, 0.3, 0.6, 1.5])
        yield (size * random.normal(size=3) * [1, 1, optimal.radius_of_gyration(vehicle) / 2]).tolist(), limits


def total_force_matrix(vehicle: Vehicle, limits: Sequence[CornerLimits]) -> np.ndarray:
    """From the eight forces to Fx, Fy and Mz over the radius of gyration."""
    effect = effect_matrix(vehicle, [limit.angle for limit in limits])
    return effect / [[1.0], [1.0], [optimal.radius_of_gyration(vehicle)]]


def limit_excess(forces: Sequence[float], limits: Sequence[CornerLimits]) -> float:
    """The most by which a force leaves its box or its ellipse, in N."""
    worst = 0.0
    for x, y, limit in zip(forces[::2], forces[1::2], limits, strict=True):
        if not math.isfinite(x + y):
            return math.inf
        worst = max(worst, limit.min_x - x, x - limit.max_x, limit.min_y - y, y - limit.max_y)
        if limit.peak_x > 0:
            worst = max(worst, (math.hypot(x / limit.peak_x, y / limit.peak_y) - 1) * limit.peak_x)
    return worst


class ConicProblem:
    """One request as a second-order cone program, in forces over the ellipses' half axes."""

    def __init__(self, vehicle: Vehicle, demand: Sequence[float], limits: Sequence[CornerLimits]) -> None:
        self._clarabel = clarabel = require("clarabel", "bench")
        table = np.array(limits)
        self._peaks = table[:, 1:3].ravel()
        divisor = np.where(self._peaks > 0, self._peaks, 1.0)
        low, high = table[:, [3, 5]].ravel() / divisor, table[:, [4, 6]].ravel() / divisor
        priorities = np.array(optimal.PRIORITIES) / vehicle.weight
        effect = priorities[:, None] * total_force_matrix(vehicle, limits) * self._peaks
        wanted = priorities * demand / [1, 1, optimal.radius_of_gyration(vehicle)]
        capacity = np.repeat(table[:, 1:3].mean(axis=1), 2) / vehicle.weight
        cost = effect.T @ effect + np.diag(optimal.UTILISATION_COST * capacity)
        fixed, unit = low == high, np.eye(8)
        discs = np.insert(-unit, [0, 2, 4, 6], 0.0, axis=0)
        self._data = (
            sparse.csc_matrix(np.triu(cost)),
            -effect.T @ wanted,
            sparse.csc_matrix(np.vstack([unit[fixed], unit[~fixed], -unit[~fixed], discs])),
            np.concatenate([low[fixed], high[~fixed], -low[~fixed], [1.0, 0.0, 0.0] * 4]),
            [clarabel.ZeroConeT(int(fixed.sum())), clarabel.NonnegativeConeT(2 * int((~fixed).sum()))]
            + [clarabel.SecondOrderConeT(3)] * 4,
        )

    def settings(self, tight: bool) -> Any:
        settings = self._clarabel.DefaultSettings()
        settings.verbose = False
        if tight:
            settings.tol_gap_abs = settings.tol_gap_rel = 1e-12
        return settings

    def solve(self, settings: Any) -> Any:
        return self._clarabel.DefaultSolver(*self._data, settings).solve()

    def exact_forces(self) -> np.ndarray:
        return self._peaks * self.solve(self.settings(tight=True)).x


def _best_time(call: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return 1e6 * min(times)


def rows(count: int = 10_000) -> list[Row]:
    vehicle = load_vehicle("sedan")
    solver = optimal.build(vehicle)
    times, gap, excess, iterations = [], 0.0, 0.0, 0
    for demand, limits in random_requests(vehicle, count):
        conic = ConicProblem(vehicle, demand, limits)
        calls = partial(solver.solve, demand, limits), partial(conic.solve, conic.settings(tight=False))
        times.append([_best_time(call) for call in calls])
        forces = solver.solve(demand, limits)
        difference = total_force_matrix(vehicle, limits) @ (forces - conic.exact_forces())
        gap = max(gap, float(np.linalg.norm(difference)))
        excess, iterations = max(excess, limit_excess(forces, limits)), max(iterations, solver.iterations)
    median, tail = np.percentile(times, [50, 99], axis=0).tolist()
    return [
        Row.speedup("allocator against Clarabel, median", median[0], median[1], 5, "µs"),
        Row.speedup("allocator against Clarabel, 99th percentile", tail[0], tail[1], 5, "µs"),
        Row.overhead("allocator: largest gap to Clarabel's force, over weight", gap, vehicle.weight, 1e-3, "N"),
        Row.overhead("allocator: largest excess over a limit, over weight", excess, vehicle.weight, 1e-12, "N"),
        Row.overhead("allocator: most iterations, over their bound", iterations, optimal.MAX_ITERATIONS, 0.99, ""),
    ]
