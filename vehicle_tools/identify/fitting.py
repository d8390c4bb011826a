"""Least squares with weak priors, and the rule by which a fitted value is kept.

A value is kept if its interval is narrow, excludes the starting value, and it predicts parts of the log that were left
out of the fit better than the starting value does. The intervals allow for residuals that are correlated in time.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.optimize import least_squares

from vehicle_model.parameters.sensors import Channel

Values = dict[str, float]
Residuals = Callable[[Values], np.ndarray]  # a row for each channel, a column for each instant
MEMORY = 1.0  # s, for which a residual is taken to stay correlated
FOLDS = 4  # parts of the log, each of which is left out in turn
NO_BETTER = "it predicts the parts of the log that were left out no better than the starting value"
WARY = 1.5  # the margin of a parameter that takes up the errors of others, such as a tyre's stiffness or a gain
_BLOCKS = 20
_T_QUANTILE = 2.09  # 95%, of Student's distribution for that many blocks
_CLEAR_CHANGE = 3.0  # half widths from the start, beyond which even a wide interval is far better than the start
_LEAST_GAIN = 1.0  # in squared errors of left-out parts: as much as one independent sample adds
_OUTLIER = 4.0  # times a channel's scatter, beyond which an error counts less: a kerb or a spin must not decide the fit
_ROUGHLY, _FINELY = 2e-2, 2e-3  # relative change of the cost at which a solve ends


@dataclass(frozen=True)
class Unknown:
    """One parameter of a fit."""

    key: str
    start: float
    spread: float  # of the prior; like `needed` and `floor`, it is relative if the unknown is
    needed: float  # the interval's half width below which the value counts as determined
    bounds: tuple[float, float] = (-math.inf, math.inf)
    relative: bool = False
    nuisance: bool = False  # stays free in the fit even if it is not determined
    floor: float = 0.0  # the least half width: what the model's form, or the next start of a sensor, may change
    reference: bool = False  # if it is not determined, the others are judged as if its starting value were exact
    margin: float = 1.0  # half widths by which it must differ from the start to be kept

    def value(self, scaled: float) -> float:
        """The value that lies so many spreads from the start."""
        return self.start * math.exp(scaled * self.spread) if self.relative else self.start + scaled * self.spread

    def scaled(self, value: float) -> float:
        """The inverse of `value`."""
        return (math.log(value / self.start) if self.relative else value - self.start) / self.spread


@dataclass(frozen=True)
class Estimate:
    """What a log says of one parameter. Unless it is `determined`, `value` is the starting value.

    `confirmed` has a narrow interval that holds the starting value, and `weak` one that rules it out but is too wide,
    or too near it.
    """

    key: str
    start: float
    value: float
    low: float  # 95% interval
    high: float
    status: Literal["determined", "confirmed", "weak", "undetermined"]
    note: str = ""

    @classmethod
    def undetermined(cls, key: str, start: float, note: str) -> "Estimate":
        """Of a parameter that was not fitted, and why not."""
        return cls(key, start, start, math.nan, math.nan, "undetermined", note)

    @property
    def kept(self) -> bool:
        """Whether the fitted value replaces the starting one."""
        return self.status == "determined"

    @property
    def known(self) -> bool:
        """Whether the log pins the value down, at the starting value or elsewhere."""
        return self.status in ("determined", "confirmed")

    def withdrawn(self, note: str) -> "Estimate":
        """The same interval, with the starting value kept for this reason."""
        status: Literal["weak", "undetermined"] = "undetermined" if self.low <= self.start <= self.high else "weak"
        return replace(self, value=self.start, status=status, note=note)


def start_to_start(channel: Channel) -> float:
    """By how much the file says that an offset may differ at the next start. Less than that is not worth keeping."""
    return 3 * math.hypot(channel.bias, channel.drift)


def judged(unknown: Unknown, value: float, reach: float, doubt: str = "") -> Estimate:
    """From a fitted value and the half width of its statistical interval, in the units of `unknown.needed`."""
    reach, middle = math.hypot(reach, unknown.floor) / unknown.spread, unknown.scaled(value)
    low, high = np.clip([unknown.value(middle + side * reach) for side in (-1, 1)], *unknown.bounds).tolist()
    estimate = Estimate(unknown.key, unknown.start, value, low, high, "determined")
    if doubt or not reach <= max(unknown.needed / unknown.spread, abs(middle) / _CLEAR_CHANGE):
        return estimate.withdrawn(doubt or "the log does not separate it from the other parameters")
    if abs(middle) <= reach:
        return replace(estimate, value=unknown.start, status="confirmed")
    return estimate if abs(middle) > unknown.margin * reach else estimate.withdrawn("it is too near the starting value")


@dataclass(frozen=True)
class _Solution:
    """A fit's optimum and its weighted residuals and Jacobian, in spreads from the starting values."""

    free: list[Unknown]
    point: np.ndarray
    errors: np.ndarray
    slopes: np.ndarray

    def reaches(self) -> np.ndarray:
        """Half widths of the 95% intervals: the wider of the plain and a sandwich estimate over blocks."""
        identity = np.eye(len(self.free))
        plain = np.linalg.inv(self.slopes.T @ self.slopes + identity)
        scores = np.array([block.sum(axis=0) for block in np.array_split(self.slopes * self.errors[:, None], _BLOCKS)])
        robust = plain @ (scores.T @ scores + identity) @ plain
        return _T_QUANTILE * np.sqrt(np.maximum(plain.diagonal(), robust.diagonal()))

    def left_out(self) -> list[np.ndarray]:
        """For each fold, which residuals it holds. Its blocks are spread over the log."""
        block = np.arange(len(self.errors)) * _BLOCKS // len(self.errors)
        return [block % FOLDS == fold for fold in range(FOLDS)]

    def refitted(self, rows: np.ndarray, pinned: Sequence[int]) -> np.ndarray:
        """The optimum for these rows alone with some unknowns at their starts, by a Gauss-Newton step."""
        free = np.ones(len(self.free), bool)
        free[list(pinned)] = False
        slopes, at_start = self.slopes[rows][:, free], self.errors[rows] - self.slopes[rows] @ self.point
        point = np.zeros(len(self.free))
        point[free] = -np.linalg.solve(slopes.T @ slopes + np.eye(free.sum()), slopes.T @ at_start)
        return point

    def left_out_cost(self, pinned: Sequence[int]) -> float:
        """The squared errors of all folds, each predicted from the others."""
        changes = ((rows, self.refitted(~rows, pinned) - self.point) for rows in self.left_out())
        return sum(float(np.sum((self.errors[rows] + self.slopes[rows] @ change) ** 2)) for rows, change in changes)


class Fit:
    """Fits unknowns to residuals. After `run`, `values` holds the kept values, the starts of the others, and the
    fitted nuisances.
    """

    def __init__(self, residuals: Residuals, floors: Sequence[float], duration: float) -> None:
        """`floors` are the least error to expect in each channel."""
        self._residuals, self._floors = residuals, np.array(floors)
        self._independent = max(duration / MEMORY, 1.0)
        self._levels = self._floors
        self.values: Values = {}

    def _weighted(self, free: Sequence[Unknown], point: np.ndarray) -> np.ndarray:
        values = self.values | {each.key: each.value(x) for each, x in zip(free, point.tolist(), strict=True)}
        scaled = np.nan_to_num(self._residuals(values).T / self._levels, nan=1e3)
        tamed = scaled / (1 + (scaled / _OUTLIER) ** 2) ** 0.25
        return math.sqrt(min(self._independent / len(scaled), 1.0)) * tamed.ravel()

    def _solve(self, free: Sequence[Unknown], tolerance: float) -> _Solution:
        """Improve `values`."""
        self._levels = np.hypot(np.sqrt(np.mean(self._residuals(self.values) ** 2, axis=1)), self._floors)
        low, high = _scaled_bounds(free)
        start = np.clip([each.scaled(self.values[each.key]) for each in free], low + 1e-6, high - 1e-6)
        # The solver sizes its first step by the start's distance from zero, so shift that away.
        result = least_squares(
            lambda x: np.concatenate([x - 1, self._weighted(free, x - 1)]),
            start + 1,
            bounds=(low + 1, high + 1),
            ftol=tolerance,
            xtol=1e-4,
            max_nfev=25,
        )
        self.values |= {each.key: each.value(x - 1) for each, x in zip(free, result.x, strict=True)}
        return _Solution(list(free), result.x - 1, result.fun[len(free) :], result.jac[len(free) :])

    def _judge(self, solution: _Solution, reasons: dict[str, str]) -> dict[str, Estimate]:
        return {
            each.key: judged(each, self.values[each.key], reach * each.spread, reasons.get(each.key, ""))
            for each, reach in zip(solution.free, solution.reaches(), strict=True)
        }

    def _predictive(self, solution: _Solution, candidates: list[str]) -> list[str]:
        """Those that predict left-out parts better than their starts. All others but the nuisances are put back.

        The weakest goes first, as two that stand in for each other would else both go.
        """
        while True:
            others = [each.key for each in solution.free if each.key not in candidates and not each.nuisance]
            solution = self._without(solution, others)
            if not candidates:
                return []
            costs = {u.key: solution.left_out_cost([i]) for i, u in enumerate(solution.free) if u.key in candidates}
            weakest = min(costs, key=costs.__getitem__)
            if costs[weakest] >= solution.left_out_cost([]) + _LEAST_GAIN:
                break
            candidates = [key for key in candidates if key != weakest]
        return candidates if self._beats_the_start(solution, candidates) else []

    def _beats_the_start(self, solution: _Solution, kept: Sequence[str]) -> bool:
        """Whether the kept values together predict the left-out folds better, by the model and not its slopes."""
        pinned, gain = [i for i, each in enumerate(solution.free) if each.key in kept], 0.0
        for rows in solution.left_out():
            for sign, at_start in ((1, pinned), (-1, [])):
                point = np.clip(solution.refitted(~rows, at_start), *_scaled_bounds(solution.free))
                gain += sign * float(np.sum(self._weighted(solution.free, point)[rows] ** 2))
        return gain > 0

    def _without(self, solution: _Solution, keys: Sequence[str]) -> _Solution:
        """The fit with these unknowns back at their starting values."""
        self.values |= {each.key: each.start for each in solution.free if each.key in keys}
        free = [each for each in solution.free if each.key not in keys]
        return self._solve(free, _FINELY) if keys and free else solution

    def approach(self, unknowns: Sequence[Unknown], first_guess: Values) -> Values:
        """A rough optimum, with no judgement."""
        self.values = {each.key: each.start for each in unknowns} | first_guess
        self._solve(unknowns, _ROUGHLY)
        return self.values

    def run(
        self, unknowns: Sequence[Unknown], first_guess: Values, doubts: Callable[[Values], dict[str, str]]
    ) -> list[Estimate]:
        """`doubts` names what the log cannot show however narrow its interval, with the reason."""
        self.approach(unknowns, first_guess)
        solution = self._solve(unknowns, _FINELY)  # again, now that each channel's noise is known
        reasons = doubts(self.values)
        estimates = self._judge(solution, reasons)
        if references := [each.key for each in unknowns if each.reference and not estimates[each.key].known]:
            solution = self._without(solution, references)
            estimates |= self._judge(solution, reasons)
        candidates = [key for key, estimate in estimates.items() if estimate.kept]
        kept = self._predictive(solution, candidates)
        for key in candidates:
            # The kept values make up for the others' starts, but no further than the data allow.
            estimate = estimates[key]
            value = min(max(self.values[key], estimate.low), estimate.high)
            estimates[key] = replace(estimate, value=value) if key in kept else estimate.withdrawn(NO_BETTER)
            self.values[key] = estimates[key].value
        return list(estimates.values())


def _scaled_bounds(unknowns: Sequence[Unknown]) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.array([[each.scaled(bound) for bound in each.bounds] for each in unknowns]).T
    return low, high
