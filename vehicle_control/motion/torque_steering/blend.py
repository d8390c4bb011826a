"""Speed scheduling by two controllers that run side by side."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from vehicle_control.motion.torque_steering.linear import APPLIED, Controller


def bracket(speeds: Sequence[float], speed: float) -> tuple[int, float]:
    """The index of the design speed below, and how far `speed` is from there to the next one (0 to 1)."""
    index = min(max(bisect_right(speeds, speed) - 1, 0), len(speeds) - 2)
    return index, min(max((speed - speeds[index]) / (speeds[index + 1] - speeds[index]), 0.0), 1.0)


def upper_weight(position: float) -> float:
    """Rises from 0 to 1, and is nearly flat at both ends, where a controller is exchanged."""
    return 0.5 * (1 + math.tanh(8 * position - 4) / math.tanh(4))


class SpeedBlend:
    """Mixes the discrete controllers designed just below and above the speed.

    Both are told the torque that was applied, so neither winds up while the other leads.
    """

    def __init__(self, speeds: Sequence[float], controllers: Sequence[Controller]) -> None:
        self._speeds, self._controllers = speeds, controllers
        self._settled = [np.linalg.solve(np.eye(len(c.a)) - c.a, c.b) for c in controllers]
        self._states: dict[int, np.ndarray] = {}
        self._inputs = np.zeros(APPLIED + 1)

    def reset(self) -> None:
        self._states, self._inputs = {}, np.zeros(APPLIED + 1)

    def step(self, signals: Sequence[float], speed: float, low: float, high: float) -> float:
        """The torque difference within its limits, for the five inputs before APPLIED."""
        index, position = bracket(self._speeds, speed)
        weights = {index: 1 - upper_weight(position), index + 1: upper_weight(position)}
        # A controller that joins starts as if the last inputs had always stood.
        states = {i: self._states[i] if i in self._states else self._settled[i] @ self._inputs for i in weights}
        inputs = self._inputs = np.array([*signals, 0.0])
        wanted = echo = 0.0
        for i, weight in weights.items():
            controller = self._controllers[i]
            wanted += weight * float(controller.c @ states[i] + controller.d @ inputs)
            echo += weight * float(controller.d[APPLIED])
        inputs[APPLIED] = applied = min(max(wanted / (1 - echo), low), high)
        self._states = {i: self._controllers[i].a @ states[i] + self._controllers[i].b @ inputs for i in weights}
        return applied
