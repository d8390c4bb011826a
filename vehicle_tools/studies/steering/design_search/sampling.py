"""Space-filling choices of points in the unit cube."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import qmc

_POWER = 10  # on the inverse squared distance: the closest pairs dominate the sum


def _closeness(points: np.ndarray, rows: list[int]) -> np.ndarray:
    """Of the given rows to every other point."""
    squared = cdist(points[rows], points, "sqeuclidean")
    squared[range(len(rows)), rows] = np.inf
    return squared**-_POWER


def optimised_latin_hypercube(count: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """A Latin hypercube whose smallest distances are widened by swaps within columns (Morris and Mitchell 1995)."""
    points = qmc.LatinHypercube(dimensions, seed=rng).random(count)
    crowding = np.array([_closeness(points, [row]).sum() for row in range(count)])
    for _ in range(3 * count + 1000):
        rows = [int(crowding.argmax()), int(rng.integers(count))]
        column, before = rng.integers(dimensions), _closeness(points, rows)
        points[rows, column] = points[rows[::-1], column]
        after = _closeness(points, rows)
        if after.sum() < before.sum():
            crowding += (after - before).sum(axis=0)
            crowding[rows] = after.sum(axis=1)
        else:
            points[rows, column] = points[rows[::-1], column]
    return points


def most_distant(candidates: np.ndarray, known: np.ndarray, count: int) -> list[int]:
    """Rows of `candidates`, each as far as possible from the known points and from those chosen before it."""
    distance = cdist(candidates, known).min(axis=1)
    chosen: list[int] = []
    while len(chosen) < count and distance.max() > 0:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, cdist(candidates, candidates[chosen[-1:]])[:, 0])
    return chosen
