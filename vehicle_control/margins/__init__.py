"""Linear models of the feedback loops, and their stability margins.

A law's module may have a function `loops(vehicle, speed, actual_vehicle)`. It returns, by name, each open loop
of the law as designed for `vehicle` and acting on `actual_vehicle` in straight running: a python-control
system for negative feedback, and any dead time (s) that the system does not hold itself.
"""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec

import numpy as np

if TYPE_CHECKING:
    import control

_Arguments = ParamSpec("_Arguments")
_PLAIN: dict[Callable[..., Any], Callable[..., Any]] = {}


class Matrices(NamedTuple):
    """A state-space system without python-control, which takes longer to import than `check` to do its work."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    dt: float  # s between samples; 0 for a continuous system


Loops = dict[str, tuple["control.LTI", float]]
PlainLoops = dict[str, tuple[Matrices, float]]


def as_systems(loops: PlainLoops) -> Loops:
    """The same loops in python-control."""
    import control

    return {name: (control.ss(*matrices), dead_time) for name, (matrices, dead_time) in loops.items()}


def returning_systems(function: Callable[_Arguments, PlainLoops]) -> Callable[_Arguments, Loops]:
    """Turns a function of plain loops into a law's `loops`. `plain` takes that back."""

    @wraps(function)
    def loops(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Loops:
        return as_systems(function(*arguments, **keywords))

    _PLAIN[loops] = function
    return loops


def plain(loops: Callable[..., Loops]) -> Callable[..., Any]:
    """The quickest form of a law's `loops` that `margins` takes."""
    return next((function for made, function in _PLAIN.items() if made is loops), loops)
