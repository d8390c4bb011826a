"""The three rack controllers in continuous time, each for one speed and one value of its gain."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import convolution_matrix

from vehicle_control.motion.torque_steering.linear import (
    ANGLE,
    ANGLE_RATE,
    ANGLE_TARGET,
    APPLIED,
    INPUTS,
    Controller,
    conditioned,
    realise,
)
from vehicle_model.parameters.actuators import Resonance
from vehicle_model.reduced.rack import RackModel

DIFFERENTIATOR_POLE = 100.0  # 1/s, of the cascade's feed-forward


def pid(gain: float, slow: float, fast: float) -> Controller:
    """gain (s + slow)(s + fast) / s, with the derivative taken from the rack's rate alone."""
    proportional = gain * (slow + fast)
    b, d = np.zeros((1, INPUTS)), np.zeros(INPUTS)
    b[0, [ANGLE_TARGET, ANGLE]] = gain * slow * fast * np.array([1.0, -1.0])
    d[[ANGLE_TARGET, ANGLE, ANGLE_RATE]] = proportional, -proportional, -gain
    return conditioned(Controller(np.zeros((1, 1)), b, np.ones(1), d), ANGLE_TARGET)


def _even_part(polynomial: np.ndarray) -> np.ndarray:
    """p(s) p(-s), as a polynomial in s²."""
    return np.convolve(polynomial, polynomial * (-1.0) ** np.arange(len(polynomial))[::-1])[::2]


def optimal_polynomial(numerator: np.ndarray, denominator: np.ndarray, weight: float) -> np.ndarray:
    """Closed-loop polynomial of the LQR for the cost weight y² + u² / weight, by the symmetric root locus.

    By duality it is also that of the Kalman filter.
    """
    squares = np.roots(np.polyadd(_even_part(denominator), weight**2 * _even_part(numerator)))
    return np.poly(-np.sqrt(squares.astype(complex))).real


def solve_diophantine(
    numerator: np.ndarray, denominator: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Polynomials p and q with p denominator + q numerator = wanted, p(0) = 0, and q of the plant's order."""
    order, degree = len(denominator) - 1, len(wanted) - 1
    frequency = abs(wanted[-1]) ** (1 / degree)  # solving in s / frequency keeps the resultant well conditioned
    powers = frequency ** np.arange(degree + 1)
    length = degree - order + 1  # of p
    top = np.pad(numerator, (length - len(numerator), 0)) / powers[:length]
    size = np.abs(top).max()
    resultant = np.hstack(
        [
            convolution_matrix(denominator / powers[: order + 1], length)[:, :-1],
            convolution_matrix(top / size, order + 1),
        ]
    )
    solution = np.linalg.lstsq(resultant, wanted / powers, rcond=1e-14)[0]  # a pole may cancel a zero
    return np.append(solution[: length - 1], 0.0) * powers[:length], solution[length - 1 :] / size * powers[: order + 1]


def state_feedback(
    plant: tuple[np.ndarray, np.ndarray],
    weight: float,
    observer_weight: float,
    signals: tuple[int, int] = (ANGLE_TARGET, ANGLE),
    integral_pole: float = math.inf,
) -> Controller:
    """Observer and state feedback with integral action, for a plant's numerator and denominator.

    The observer is driven by the applied torque, which is the anti-windup of Hippe and Wurmthaler. A finite
    `integral_pole` (1/s) is one more pole of the observer, which slows the integral action and nothing else.
    """
    closed, observer = (optimal_polynomial(*plant, each) for each in (weight, observer_weight))
    if math.isfinite(integral_pole):
        observer = np.convolve(observer, [1.0, integral_pole])
    on_input, on_output = solve_diophantine(*plant, np.convolve(closed, observer))
    on_target = on_output[-1] / observer[-1] * observer
    return realise({signals[0]: on_target, signals[1]: -on_output, APPLIED: (observer - on_input)[1:]}, observer)


class CascadeShape(NamedTuple):
    """The rate loop is gain × zeros(s) / (s² poles(s))."""

    zeros: np.ndarray
    poles: np.ndarray

    @classmethod
    def cancelling(cls, model: RackModel, rack_mode: complex, resonance: Resonance | None = None) -> "CascadeShape":
        """Cancels the slowest pole and fastest zero of the five-state model, and notches the resonances."""
        numerator, denominator = model.polynomials()
        zeros = np.poly([-np.abs(np.roots(denominator)).min(), rack_mode, rack_mode.conjugate()]).real
        poles = np.array([1.0, np.abs(np.roots(numerator)).max()])
        if resonance:
            frequency = 2 * np.pi * resonance.frequency
            zeros = np.convolve(zeros, [1.0, 2 * resonance.damping_ratio * frequency, frequency**2])
            poles = np.convolve(poles, [1.0, 2 * frequency, frequency**2])
        return cls(zeros, poles)


def cascade(gain: float, position_gain: float, shape: CascadeShape) -> Controller:
    """A conditioned rate loop inside a proportional position loop, with the target's rate fed forward."""
    inner = realise({ANGLE_RATE: -gain * shape.zeros}, np.append(shape.poles, [0.0, 0.0]))
    a, b, c, d = conditioned(inner, ANGLE_RATE)
    # Conditioning leaves the rate error only in the direct term. The added state is the filtered target.
    d[[ANGLE_TARGET, ANGLE]] = gain * (DIFFERENTIATOR_POLE + position_gain), -gain * position_gain
    a = np.pad(a, (0, 1))
    a[-1, -1] = -DIFFERENTIATOR_POLE
    b = np.vstack([b, DIFFERENTIATOR_POLE * np.eye(INPUTS)[ANGLE_TARGET]])
    return Controller(a, b, np.append(c, -gain * DIFFERENTIATOR_POLE), d)
