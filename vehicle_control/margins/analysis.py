"""Gain, phase and delay margins of one loop, continuous or sampled, with dead time."""

from math import inf, pi
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg import matrix_balance, rsf2csf, schur

from vehicle_control.margins import Matrices

if TYPE_CHECKING:
    import control

_POINTS_PER_DECADE = 150
_SLOWEST = 1e-2  # rad/s
_DRIFT = 1e-3  # 1/s; a mode that grows no faster is an integrator, such as the speed of a vehicle without drag


class Margins(NamedTuple):
    """A margin is infinite where no such change upsets the loop, and all are 0 for an unstable loop."""

    stable: bool
    gain: float  # dB, the least change up or down
    phase: float  # degrees, the least lag or lead
    delay: float  # s, the least added dead time
    sensitivity: float  # the peak of 1 / |1 + L|


def _matrices(loop: "control.LTI | Matrices") -> Matrices:
    if isinstance(loop, Matrices):
        return loop
    import control

    system = control.ss(loop)
    return Matrices(system.A, system.B, system.C, system.D, system.dt if system.isdtime(strict=True) else 0.0)


def frequency_response(system: "control.StateSpace | Matrices", frequencies: np.ndarray) -> np.ndarray:
    """By back substitution in the Schur form, for all frequencies (rad/s) at once."""
    system = _matrices(system)
    if not (order := len(system.A)):
        return np.full(len(frequencies), complex(system.D[0, 0]))
    points = np.exp(1j * frequencies * system.dt) if system.dt else 1j * frequencies
    balanced, (scale, _) = matrix_balance(system.A, permute=False, separate=True)
    triangle, basis = rsf2csf(*schur(balanced))
    forcing = basis.conj().T @ (system.B[:, 0] / scale)
    states = np.zeros((order, len(points)), complex)
    for i in reversed(range(order)):
        states[i] = (forcing[i] + triangle[i, i + 1 :] @ states[i + 1 :]) / (points - triangle[i, i])
    return (system.C[0] * scale) @ basis @ states + system.D[0, 0]


def _delayed(loop: Matrices, dead_time: float) -> Matrices:
    """The dead time is whole samples, rounded up, or else a Padé approximation."""
    import control

    system = control.ss(*loop)
    if loop.dt:
        count = max(int(np.ceil(dead_time / system.dt - 1e-9)), 1)
        system = system * control.ss(np.eye(count, k=-1), np.eye(count, 1), np.eye(1, count, count - 1), 0, system.dt)
    else:
        unit = control.ss(control.tf(*control.pade(1.0, 8)))
        system = system * control.ss(unit.A / dead_time, unit.B / dead_time, unit.C, unit.D)
    return _matrices(system)


def _is_stable(loop: Matrices, dead_time: float) -> bool:
    """From the closed loop's poles."""
    system = _delayed(loop, dead_time) if dead_time > 0 else loop
    poles = np.linalg.eigvals(system.A - system.B @ system.C / (1 + system.D[0, 0]))
    return bool(np.all((np.abs(poles) - 1) / system.dt < _DRIFT if system.dt else poles.real < _DRIFT))


def _at_zeros(of: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`values`, interpolated to where `of` changes sign."""
    i = np.flatnonzero((of[:-1] > 0) != (of[1:] > 0))
    return values[i] + (values[i + 1] - values[i]) * of[i] / (of[i] - of[i + 1])


def margins(loop: "control.LTI | Matrices", dead_time: float = 0.0) -> Margins:
    system = _matrices(loop)
    if not _is_stable(system, dead_time):
        return Margins(False, 0.0, 0.0, 0.0, inf)
    fastest = pi / system.dt if system.dt else min(1e4, 100 / max(dead_time, 1e-9))
    frequencies = np.geomspace(_SLOWEST, fastest, int(_POINTS_PER_DECADE * np.log10(fastest / _SLOWEST)))
    response = frequency_response(system, frequencies) * np.exp(-1j * frequencies * dead_time)

    ends = response[[0, -1]]  # a loop that starts or ends on the real axis crosses it there
    real = np.r_[_at_zeros(response.imag, response.real), ends.real[np.abs(ends.imag) < 0.05 * np.abs(ends.real)]]
    gains = np.abs(20 * np.log10(-real[real < -1e-6]))
    level = np.log(np.abs(response) + 1e-300)
    lags = (_at_zeros(level, np.unwrap(np.angle(response))) + pi) % (2 * pi)
    return Margins(
        True,
        float(gains.min(initial=inf)),
        float(np.degrees(np.minimum(lags, 2 * pi - lags)).min(initial=inf)),
        float((lags / _at_zeros(level, frequencies)).min(initial=inf)),
        float(1 / np.abs(1 + response).min()),
    )
