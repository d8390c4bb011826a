"""Small helpers for expressions that take CasADi symbols or plain numbers."""

import math
from typing import Any, TypeAlias

import casadi as ca

Expr: TypeAlias = Any


def clamp(value: Expr, low: Expr, high: Expr) -> Expr:
    return ca.fmin(ca.fmax(value, low), high)


def rotate(x: Expr, y: Expr, cosine: Expr, sine: Expr) -> tuple[Expr, Expr]:
    """A vector turned anticlockwise. Pass `-sine` to turn it back."""
    return cosine * x - sine * y, sine * x + cosine * y


def lag_gain(time_constant: float, dt: float) -> float:
    """Share of the remaining error that a first-order lag closes in `dt`."""
    return 1 - math.exp(-dt / time_constant) if time_constant > 0 else 1.0
