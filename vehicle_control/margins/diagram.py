"""Sampled block diagrams, written in the order in which a control cycle computes them."""

from collections.abc import Mapping
from math import exp

import numpy as np

from vehicle_control.margins import Loops, Matrices, PlainLoops, as_systems
from vehicle_model.errors import InputError

MOST_STATES = 800


class Signal:
    """A weighted sum of a diagram's states (keys from 0 up) and of the inputs at its cuts (keys below 0)."""

    def __init__(self, weights: Mapping[int, float] | None = None) -> None:
        self.weights = dict(weights or {})

    def __add__(self, other: "Signal") -> "Signal":
        total = Signal(self.weights)
        for key, weight in other.weights.items():
            total.weights[key] = total.weights.get(key, 0.0) + weight
        return total

    def __mul__(self, factor: float) -> "Signal":
        return Signal({key: factor * weight for key, weight in self.weights.items()} if factor else None)

    __rmul__ = __mul__

    def __neg__(self) -> "Signal":
        return self * -1.0

    def __sub__(self, other: "Signal") -> "Signal":
        return self + -other


class Diagram:
    def __init__(self, cycle: float) -> None:
        self.cycle = cycle
        self._next: list[Signal] = []
        self._cuts: dict[str, Signal] = {}

    def state(self) -> Signal:
        """A value that is kept from one cycle to the next. `update` says what it becomes."""
        if len(self._next) == MOST_STATES:
            raise InputError("the dead times span too many control cycles to compute stability margins")
        self._next.append(Signal())
        return Signal({len(self._next) - 1: 1.0})

    def update(self, state: Signal, value: Signal) -> Signal:
        (index,) = state.weights
        self._next[index] = value
        return value

    def next_value(self, state: Signal) -> Signal:
        (index,) = state.weights
        return self._next[index]

    def previous(self, signal: Signal) -> Signal:
        held = self.state()
        self.update(held, signal)
        return held

    def delayed(self, signal: Signal, seconds: float) -> Signal:
        """Read between samples, as `DelayLine` does."""
        whole, part = divmod(seconds / self.cycle + 1e-9, 1.0)
        for _ in range(int(whole)):
            signal = self.previous(signal)
        return (1 - part) * signal + part * self.previous(signal) if part > 1e-6 else signal

    def lagged(self, signal: Signal, time_constant: float) -> Signal:
        """A first-order lag that has already taken in this cycle's value."""
        held = self.state()
        return self.update(held, signal + exp(-self.cycle / max(time_constant, 1e-9)) * (held - signal))

    def integral(self, signal: Signal, leak: float = 0.0) -> Signal:
        """Includes this cycle's value. `leak` is the share that is lost in each cycle."""
        held = self.state()
        return self.update(held, (1 - leak) * (held + self.cycle * signal))

    def cut(self, name: str, signal: Signal) -> Signal:
        """Name a place at which to open a loop. Use the result in place of `signal`."""
        self._cuts[name] = signal
        return Signal({-len(self._cuts): 1.0})

    def loops(self) -> Loops:
        """The loop at each cut, with all the others closed."""
        return as_systems(self.plain_loops())

    def plain_loops(self) -> PlainLoops:
        """As `loops`, in matrices."""
        count, cuts = len(self._next), len(self._cuts)
        table = np.zeros((count + cuts, count + cuts))
        for row, signal in zip(table, (*self._next, *self._cuts.values()), strict=True):
            for key, weight in signal.weights.items():
                row[key if key >= 0 else count - 1 - key] = weight
        loops: PlainLoops = {}
        for k, name in enumerate(self._cuts):
            kept, closed = [*range(count), count + k], [count + j for j in range(cuts) if j != k]
            through = np.linalg.solve(np.eye(cuts - 1) - table[np.ix_(closed, closed)], table[np.ix_(closed, kept)])
            system = table[np.ix_(kept, kept)] + table[np.ix_(kept, closed)] @ through
            parts = system[:-1, :-1], system[:-1, -1:], -system[-1:, :-1], -system[-1:, -1:]
            loops[name] = (Matrices(*parts, self.cycle), 0.0)
        return loops
