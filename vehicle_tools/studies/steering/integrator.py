"""A stiff integrator whose whole step, with the exact Jacobian and its factorisation, is one compiled function.

The method is RODAS3 (Sandu et al. 1997): four stages, third order, L-stable, with an embedded error estimate.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import casadi as ca
import numpy as np

from vehicle_model.expressions import Expr
from vehicle_model.kernel import Kernel

MOST_STEPS = 20_000
Margin = Callable[[Sequence[float]], float]  # of the outputs; a run ends where it reaches zero


class System(NamedTuple):
    """An autonomous differential equation in SX symbols."""

    name: str
    state: Expr
    parameters: Expr
    rates: Expr
    outputs: Expr
    scale: Sequence[float]  # each state's error is held below tolerance × (its scale + its size)
    longest_step: float


class Trajectory(NamedTuple):
    t: np.ndarray
    outputs: np.ndarray  # a row for each time
    state: np.ndarray  # after the last step


class Integrator(Protocol):
    def run(
        self, start: np.ndarray, parameters: np.ndarray, duration: float, margin: Margin | None = None
    ) -> Trajectory:
        """Raises ArithmeticError if the solution cannot be followed."""


def _solver(matrix: Expr) -> Callable[[Expr], Expr]:
    """LU factors without pivoting. A bad pivot spoils the error estimate, and the shorter retry cures it."""
    size = matrix.size1()
    lu = [[matrix[i, j] for j in range(size)] for i in range(size)]
    for k in range(size):
        lu[k][k] = 1 / lu[k][k]
        for i in range(k + 1, size):
            lu[i][k] *= lu[k][k]
            for j in range(k + 1, size):
                lu[i][j] -= lu[i][k] * lu[k][j]

    def solve(right: Expr) -> Expr:
        x = ca.vertsplit(right)
        for i in range(size):
            x[i] -= sum(lu[i][j] * x[j] for j in range(i))
        for i in reversed(range(size)):
            x[i] = (x[i] - sum(lu[i][j] * x[j] for j in range(i + 1, size))) * lu[i][i]
        return ca.vertcat(*x)

    return solve


class Rosenbrock:
    def __init__(self, system: System, tolerance: float, compiled: bool = False) -> None:
        x, p, h = system.state, system.parameters, ca.SX.sym("h")
        rates = ca.Function("rates", [x, p], [system.rates])
        self._outputs = Kernel(ca.Function("outputs", [x, p], [ca.densify(system.outputs)]))
        solve = _solver(2 / h * ca.SX.eye(x.numel()) - ca.jacobian(system.rates, x))
        k1 = solve(system.rates)
        k2 = solve(system.rates + 4 / h * k1)
        k3 = solve(rates(x + 2 * k1, p) + (k1 - k2) / h)
        embedded = x + 2 * k1 + k3
        k4 = solve(rates(embedded, p) + (k1 - k2 - 8 / 3 * k3) / h)
        new = embedded + k4
        error = ca.sqrt(ca.sumsqr(k4 / (ca.DM(system.scale) + ca.fabs(x))) / x.numel()) / tolerance
        report = ca.densify(ca.vertcat(error, ca.substitute(system.outputs, x, new)))
        self._step = Kernel(ca.Function(f"{system.name}_step", [x, p, h], [new, report], {"cse": True}), compiled)
        self._longest = system.longest_step
        self.compiled = self._step.compiled

    def run(
        self, start: np.ndarray, parameters: np.ndarray, duration: float, margin: Margin | None = None
    ) -> Trajectory:
        (state, given, length), (new, report), step = self._step.inputs, self._step.outputs, self._step.run
        state[:], given[:] = self._outputs.inputs[0][:], self._outputs.inputs[1][:] = start, parameters
        self._outputs.run()
        times, rows = [0.0], [self._outputs.outputs[0].tolist()]
        t, h, before = 0.0, self._longest / 100, margin(rows[0]) if margin else 1.0
        for _ in range(MOST_STEPS):
            length[0] = h = min(h, self._longest, duration - t)
            step()
            error, *outputs = report.tolist()
            if error <= 1:
                t, state[:] = t + h, new
                now = margin(outputs) if margin else 1.0
                if now <= 0:  # end where the margin crossed zero
                    back = now / (now - before)
                    t, outputs = t - back * h, [b + back * (a - b) for a, b in zip(rows[-1], outputs, strict=True)]
                times.append(t)
                rows.append(outputs)
                if now <= 0 or t >= duration * (1 - 1e-12):
                    return Trajectory(np.array(times), np.array(rows), state.copy())
                before = now
            h *= min(5.0, max(0.2, 0.85 * (error + 1e-9) ** (-1 / 3))) if math.isfinite(error) else 0.2
            if h < 1e-9:
                break
        raise ArithmeticError(f"the simulation stalls at {t:.3g} s")
