"""Constrained NSGA-II over the steering design: on the model itself, or on response surfaces that it refines."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from vehicle_tools.studies.steering.design_search.archive import Archive
from vehicle_tools.studies.steering.design_search.ranking import Ranking, rank_variables
from vehicle_tools.studies.steering.design_search.response_surface import ResponseSurface, validated_penalty
from vehicle_tools.studies.steering.design_search.sampling import most_distant
from vehicle_tools.studies.steering.measures import Measures

Config.warnings["not_compiled"] = False
Progress = Callable[[float], None]
_GAINS = slice(3, 5)
_OUTLIERS = np.array([1.0, 1.0, np.inf, 10.0, 10.0, 0.4])  # larger measures are cut to these before fitting
_WORST = 1e3  # stands in for the objectives and constraints of a design that failed


class Limits(NamedTuple):
    peak_gain: float
    low_speed_error: float

    def constraints(self, measures: np.ndarray) -> np.ndarray:
        """Logarithms of each limited measure over its limit: a feasible design has none above zero."""
        ratios = measures[:, 3:] / [self.peak_gain, self.peak_gain, self.low_speed_error]
        return np.nan_to_num(np.log10(np.maximum(ratios, 1e-9)), nan=_WORST)


def objectives(measures: np.ndarray) -> np.ndarray:
    """The three that are minimised."""
    return np.nan_to_num(measures[:, :3] * [1, 1, -1], nan=_WORST)


def pareto_front(measures: np.ndarray, limits: Limits) -> np.ndarray:
    """Rows of the feasible designs that no other feasible one beats."""
    rows = np.flatnonzero((limits.constraints(measures) <= 0).all(axis=1))
    values = objectives(measures[rows])
    order = np.lexsort(values.T[::-1])
    rows, values, front = rows[order], values[order], []
    while len(rows):  # the first is never beaten: keep it, and drop all that it beats or equals
        front.append(rows[0])
        better = (values < values[0]).any(axis=1)
        rows, values = rows[better], values[better]
    return np.array(front, dtype=int)


def best_ranked(measures: np.ndarray, limits: Limits, count: int) -> np.ndarray:
    """Rows of at least `count` designs, if there are so many: whole fronts of feasible ones, then the nearest."""
    violation = np.maximum(limits.constraints(measures), 0).sum(axis=1)
    feasible = np.flatnonzero(violation == 0)
    if len(feasible) <= count:
        return np.argsort(violation, kind="stable")[:count]
    return feasible[np.concatenate(NonDominatedSorting().do(objectives(measures[feasible]), n_stop_if_ranked=count))]


def nsga2(
    evaluate: Callable[[np.ndarray], np.ndarray],
    limits: Limits,
    start: tuple[np.ndarray, np.ndarray],
    population: int,
    generations: int,
    seed: int,
    progress: Progress = lambda share: None,
) -> tuple[np.ndarray, np.ndarray]:
    """All the points that it tried and their measures. `start` holds the same for its first parents."""

    def fill(individuals: Population, measures: np.ndarray) -> Population:
        return individuals.set(F=objectives(measures), G=limits.constraints(measures))

    algorithm = NSGA2(pop_size=population, sampling=Population.new(X=start[0]))
    problem = Problem(n_var=start[0].shape[1], n_obj=3, n_ieq_constr=3, xl=0.0, xu=1.0)
    algorithm.setup(problem, termination=("n_gen", generations + 1), seed=seed)
    algorithm.tell(infills=fill(algorithm.ask(), start[1]))
    tried = [start]
    for generation in range(generations):
        children = algorithm.ask()
        if children is None:  # no new design can be bred
            break
        tried.append((children.get("X"), evaluate(children.get("X"))))
        algorithm.tell(infills=fill(children, tried[-1][1]))
        progress((generation + 1) / generations)
    return np.vstack([points for points, _ in tried]), np.vstack([measures for _, measures in tried])


def _training_set(archive: Archive) -> tuple[np.ndarray, np.ndarray]:
    """Designs that ran, with outliers cut and the peak gains as logarithms."""
    ran = np.isfinite(archive.measures).all(axis=1)
    values = np.minimum(archive.measures[ran], _OUTLIERS)
    values[:, _GAINS] = np.log10(np.maximum(values[:, _GAINS], 1.0))
    return archive.points[ran], values


def rank_all(archive: Archive, trees: int, seed: int, progress: Progress) -> dict[str, Ranking]:
    points, values = _training_set(archive)
    rankings = {}
    for column, name in enumerate(Measures._fields):
        found = archive.once(f"ranking {name}", partial(rank_variables, points, values[:, column], trees, seed))
        rankings[name] = Ranking(*found)
        progress((column + 1) / len(Measures._fields))
    return rankings


def direct_search(
    archive: Archive, limits: Limits, population: int, generations: int, seed: int, progress: Progress
) -> None:
    """Starts from the best designs in the archive, and adds every one that it breeds."""
    best = best_ranked(archive.measures, limits, population)
    start = archive.points[best], archive.measures[best]
    nsga2(archive.evaluate, limits, start, population, generations, seed, progress)


class SurfaceSearch:
    """Each refinement searches the surfaces, evaluates a spread of their best designs, and fits them again."""

    def __init__(self, archive: Archive, limits: Limits, rankings: dict[str, Ranking], seed: int) -> None:
        self._archive, self._limits, self._seed = archive, limits, seed
        self._columns = [rankings[name].significant for name in Measures._fields]
        points, values = _training_set(archive)
        self._penalties, self.correlations = [], {}
        for name, column, columns in zip(Measures._fields, values.T, self._columns, strict=True):
            found = archive.once(f"validation {name}", partial(validated_penalty, points, column, columns, seed))
            self._penalties.append(found[0])
            self.correlations[name] = found[1]

    def _propose(self, number: int, population: int, generations: int, count: int) -> np.ndarray:
        archive, seed = self._archive, self._seed + number
        points, values = _training_set(archive)
        fits = zip(values.T, self._columns, self._penalties, strict=True)
        surfaces = [ResponseSurface(points, *fit, seed) for fit in fits]

        def predict(points: np.ndarray) -> np.ndarray:
            measures = np.column_stack([surface(points) for surface in surfaces])
            measures[:, _GAINS] = 10 ** measures[:, _GAINS]
            return measures

        parents = archive.points[best_ranked(archive.measures, self._limits, population)]
        tried, predicted = nsga2(predict, self._limits, (parents, predict(parents)), population, generations, seed)
        candidates = tried[best_ranked(predicted, self._limits, 3 * count)]
        return candidates[most_distant(candidates, archive.points, count)]

    def refine(self, number: int, population: int, generations: int, count: int) -> None:
        proposal = self._archive.once(
            f"proposal {number}", lambda: self._propose(number, population, generations, count)
        )
        self._archive.evaluate(np.reshape(proposal, (-1, self._archive.points.shape[1])))
