"""Linear controllers that are told the torque which was really applied, and their exact discretisation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, matrix_balance

# The inputs of every controller. APPLIED is its own output after saturation.
ANGLE_TARGET, ANGLE, ANGLE_RATE, YAW_TARGET, YAW_RATE, APPLIED = range(6)
INPUTS = 6


class Controller(NamedTuple):
    """x' = a x + b v and w = c x + d v, for inputs v and the unsaturated torque difference w."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        """Output over each input (rows) while nothing saturates, in continuous time."""
        pencil = 1j * frequencies[:, None, None] * np.eye(len(self.a)) - self.a
        gains = (self.c @ np.linalg.solve(pencil, self.b[None]) + self.d).T
        return gains[:APPLIED] / (1 - gains[APPLIED])


def realise(numerators: dict[int, np.ndarray], denominator: np.ndarray) -> Controller:
    """One system for transfer functions, by input, that share a monic denominator: a balanced observer form."""
    order = len(denominator) - 1
    a = np.eye(order, k=1)
    a[:, 0] = -denominator[1:]
    padded = np.zeros((order + 1, INPUTS))
    for column, numerator in numerators.items():
        padded[order + 1 - len(numerator) :, column] = numerator
    b = padded[1:] - np.outer(denominator[1:], padded[0])
    a, (scale, _) = matrix_balance(a, permute=False, separate=True)
    return Controller(a, b / scale[:, None], np.eye(order)[0] * scale, padded[0])


def conditioned(controller: Controller, reference: int) -> Controller:
    """Hanus's anti-windup: the states see the value of input `reference` that would give the applied torque."""
    a, b, c, d = controller
    correction = b[:, reference] / d[reference]
    return Controller(a - np.outer(correction, c), b + np.outer(correction, np.eye(INPUTS)[APPLIED] - d), c, d)


def sample(a: np.ndarray, b: np.ndarray, dt: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The exact step of x' = a x + b v: x1 = transition x0 + held v0 + ramp (v1 - v0). `a` may be singular."""
    states, inputs = b.shape
    block = np.zeros((states + 2 * inputs,) * 2)
    block[:states, :states], block[:states, states:-inputs] = a * dt, b * dt
    block[states:-inputs, -inputs:] = np.eye(inputs)
    step = expm(block)[:states]
    return step[:, :states], step[:, states:-inputs], step[:, -inputs:]


def discretise(controller: Controller, dt: float, held: Sequence[int] = ()) -> Controller:
    """Exact for `held` inputs that are constant during a cycle, and others that are straight between samples."""
    size = np.maximum(np.abs(controller.b).max(axis=0), 1e-30)  # keeps the exponential well scaled
    transition, constant, ramp = sample(controller.a, controller.b / size, dt)
    constant, ramp = constant * size, ramp * size
    ramp[:, list(held)] = 0.0
    return Controller(transition, constant + transition @ ramp - ramp, controller.c, controller.d + controller.c @ ramp)
