"""A measure as a small neural network of the design variables (Kuslits 2022, 6.3.2)."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from vehicle_tools.studies.steering.design_search.ranking import correlation

_PENALTIES = (0.03, 0.3, 3.0)
_ITERATIONS = 300


class ResponseSurface:
    """One hidden layer of tanh neurons, with a penalty on its weights. Points lie in the unit cube."""

    def __init__(self, points: np.ndarray, values: np.ndarray, columns: list[int], penalty: float, seed: int) -> None:
        self._columns, self._mean, self._spread = columns, values.mean(), values.std() or 1.0
        neurons = max(8, 2 * len(columns))
        self._network = MLPRegressor(
            hidden_layer_sizes=(neurons,),
            activation="tanh",
            solver="lbfgs",
            alpha=penalty,
            max_iter=_ITERATIONS,
            random_state=seed,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            self._network.fit(self._inputs(points), (values - self._mean) / self._spread)

    def _inputs(self, points: np.ndarray) -> np.ndarray:
        return 4 * points[:, self._columns] - 2

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self._mean + self._spread * self._network.predict(self._inputs(points))


def validated_penalty(points: np.ndarray, values: np.ndarray, columns: list[int], seed: int) -> tuple[float, float]:
    """The penalty that best predicts a fifth of the points from the rest, and the correlation that it reaches."""
    unseen = np.arange(len(points)) % 5 == 0
    surfaces = {p: ResponseSurface(points[~unseen], values[~unseen], columns, p, seed) for p in _PENALTIES}
    scores = {penalty: correlation(values[unseen], surface(points[unseen])) for penalty, surface in surfaces.items()}
    return max(scores.items(), key=lambda score: score[1])
