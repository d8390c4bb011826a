"""Which variables a measure depends on, found with bagged regression trees (Kuslits 2022, 6.2.2)."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn.ensemble import RandomForestRegressor

_KEPT_CORRELATION = 0.99


class Ranking(NamedTuple):
    order: list[int]  # columns, the most influential first
    correlations: list[float]  # of the model with the first one, two, … of them, on samples that a tree has not seen

    @property
    def significant(self) -> list[int]:
        """The fewest columns that keep 99% of the correlation which all of them give."""
        enough = np.array(self.correlations) >= min(self.correlations[-1], _KEPT_CORRELATION * self.correlations[-1])
        return self.order[: int(enough.argmax()) + 1]


def correlation(actual: np.ndarray, predicted: np.ndarray) -> float:
    """Pearson's, and zero where either is constant."""
    return float(np.corrcoef(actual, predicted)[0, 1]) if np.ptp(actual) > 0 and np.ptp(predicted) > 0 else 0.0


def rank_variables(points: np.ndarray, values: np.ndarray, trees: int, seed: int) -> Ranking:
    """Backward elimination: fit, drop the column whose splits explain least, and fit again."""
    left, order, correlations = list(range(points.shape[1])), [], []
    leaf = max(1, min(15, len(points) // 20))
    while left:
        forest = RandomForestRegressor(trees, min_samples_leaf=leaf, oob_score=True, random_state=seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Some inputs do not have OOB scores")
            forest.fit(points[:, left], values - values.mean())
        correlations.append(correlation(values, forest.oob_prediction_))
        order.append(left.pop(int(forest.feature_importances_.argmin())))
    return Ranking(order[::-1], correlations[::-1])
