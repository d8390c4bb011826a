"""Least squares with weak priors, and intervals that allow for residuals which are correlated in time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.optimize import least_squares

Values = dict[str, float]
Residuals = Callable[[Values], np.ndarray]  # a row for each channel, a column for each instant
MEMORY = 1.0  # s, for which a residual is taken to stay correlated
_BLOCKS = 20
_T_QUANTILE = 2.09  # 95%, of Student's distribution for that many blocks


@dataclass(frozen=True)
class Unknown:
    key: str
    start: float
    spread: float  # of the prior; like `needed`, it is relative if the unknown is
    needed: float  # the interval's half width below which the value counts as determined
    bounds: tuple[float, float] = (-math.inf, math.inf)
    relative: bool = False
    nuisance: bool = False  # stays free in the fit even if it is not determined

    def value(self, scaled: float) -> float:
        return self.start * math.exp(scaled * self.spread) if self.relative else self.start + scaled * self.spread

    def scaled(self, value: float) -> float:
        return (math.log(value / self.start) if self.relative else value - self.start) / self.spread


@dataclass(frozen=True)
class Estimate:
    """`weak` has a wide interval that rules out the starting value. `undetermined` keeps the starting value."""

    key: str
    start: float
    value: float
    low: float  # 95% interval
    high: float
    status: Literal["determined", "weak", "undetermined"]
    note: str = ""

    @classmethod
    def undetermined(cls, key: str, start: float, note: str) -> "Estimate":
        return cls(key, start, start, math.nan, math.nan, "undetermined", note)


class Fit:
    def __init__(self, residuals: Residuals, floors: Sequence[float], duration: float) -> None:
        """`floors` are the least error to expect in each channel."""
        self._residuals, self._floors = residuals, np.array(floors)
        self._independent = max(duration / MEMORY, 1.0)
        self.values: Values = {}

    def _solve(self, free: Sequence[Unknown], tolerance: float) -> tuple[np.ndarray, np.ndarray]:
        """Improve `values`. Returns the weighted residuals and their Jacobian, by instant and channel."""
        errors = self._residuals(self.values)
        levels = np.hypot(np.sqrt(np.mean(errors**2, axis=1)), self._floors)
        weight = math.sqrt(self._independent / errors.shape[1])

        def with_priors(point: np.ndarray) -> np.ndarray:
            values = self.values | {each.key: each.value(x) for each, x in zip(free, point, strict=True)}
            scaled = np.nan_to_num(self._residuals(values).T / levels, nan=1e3)
            tamed = scaled / (1 + (scaled / 4) ** 2) ** 0.25  # a kerb or a spin must not decide the fit
            return np.concatenate([point, weight * tamed.ravel()])

        low, high = np.array([[each.scaled(bound) for bound in each.bounds] for each in free]).T
        start = np.clip([each.scaled(self.values[each.key]) for each in free], low + 1e-6, high - 1e-6)
        # The solver sizes its first step by the start's distance from zero, so shift that away.
        result = least_squares(
            lambda x: with_priors(x - 1), start + 1, bounds=(low + 1, high + 1), ftol=tolerance, xtol=1e-4, max_nfev=25
        )
        self.values |= {each.key: each.value(x - 1) for each, x in zip(free, result.x, strict=True)}
        return result.fun[len(free) :], result.jac[len(free) :]

    def run(
        self, unknowns: Sequence[Unknown], first_guess: Values, doubts: Callable[[Values], dict[str, str]]
    ) -> list[Estimate]:
        """`doubts` names what the log cannot show however narrow its interval, with the reason."""
        self.values = {each.key: each.start for each in unknowns} | first_guess
        self._solve(unknowns, 2e-2)
        errors, slopes = self._solve(unknowns, 2e-3)  # again, now that each channel's noise is known
        identity = np.eye(len(unknowns))
        plain = np.linalg.inv(slopes.T @ slopes + identity)
        scores = np.array([block.sum(axis=0) for block in np.array_split(slopes * errors[:, None], _BLOCKS)])
        robust = plain @ (scores.T @ scores + identity) @ plain
        reaches = _T_QUANTILE * np.sqrt(np.maximum(plain.diagonal(), robust.diagonal()))
        reasons, estimates = doubts(self.values), []
        for each, reach in zip(unknowns, reaches, strict=True):
            value = self.values[each.key]
            low, high = np.clip([each.value(each.scaled(value) + side * reach) for side in (-1, 1)], *each.bounds)
            estimate = Estimate(each.key, each.start, value, float(low), float(high), "determined")
            if reach * each.spread > each.needed or each.key in reasons:
                note = reasons.get(each.key, "the log does not separate it from the other parameters")
                estimate = replace(estimate, status="undetermined" if low <= each.start <= high else "weak", note=note)
            estimates.append(estimate)
        kept = {
            e.key: e.start
            for e, each in zip(estimates, unknowns, strict=True)
            if e.status == "undetermined" and not each.nuisance
        }
        self.values |= kept
        if kept and len(kept) < len(unknowns):
            self._solve([each for each in unknowns if each.key not in kept], 2e-3)
        return [_settled(estimate, self.values[estimate.key]) for estimate in estimates]


def _settled(estimate: Estimate, value: float) -> Estimate:
    if estimate.status == "undetermined":
        return replace(estimate, value=estimate.start)
    return replace(estimate, value=value, low=min(estimate.low, value), high=max(estimate.high, value))
