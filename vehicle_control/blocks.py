"""Small numerical building blocks on plain floats."""

from bisect import bisect
from collections import deque
from math import ceil, exp, pi

_STEPS_PER_RADIAN = 10  # of a resonance's phase, so that its explicit integration stays accurate


def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def ramp(value: float, start: float, end: float) -> float:
    """0 at `start` and before, 1 at `end` and beyond, and smooth between."""
    share = (value - start) / (end - start)
    return 0.0 if share <= 0 else 1.0 if share >= 1 else share * share * (3 - 2 * share)


def dead_zone(value: float, width: float) -> float:
    return value - width if value > width else value + width if value < -width else 0.0


def interpolate(value: float, known: list[float], wanted: list[float]) -> float:
    """As `numpy.interp`, and much quicker for one value."""
    i = bisect(known, value)
    if i == 0 or i == len(known):
        return wanted[-1 if i else 0]
    return wanted[i - 1] + (value - known[i - 1]) * (wanted[i] - wanted[i - 1]) / (known[i] - known[i - 1])


class DelayLine:
    """A signal's past, read between samples. It starts as if the first value had always held."""

    def __init__(self, longest: float, cycle: float) -> None:
        self._cycle = cycle
        self._size = int(longest / cycle) + 2
        self._values: deque[float] = deque(maxlen=self._size)

    def step(self, value: float, delay: float) -> float:
        """Add this cycle's value, and return that of `delay` seconds ago."""
        values = self._values
        if not values:
            values.extend([value] * self._size)
        values.appendleft(value)
        position = delay / self._cycle
        whole = int(position)
        if whole > self._size - 2:
            return values[-1]
        return values[whole] + (position - whole) * (values[whole + 1] - values[whole])


class ActuatorResponse:
    """Where an actuator should be, from its commands: dead time, then a rate-limited lag."""

    def __init__(self, lag: float, dead_time: float, rate: float | None, cycle: float) -> None:
        whole = int(dead_time / cycle + 1e-9)
        first = max(dead_time - whole * cycle, 0.0)  # for this part of a cycle, the older command still acts
        self._commands = deque([0.0] * (whole + 2), maxlen=whole + 2)
        self._first_gain, self._second_gain = (1 - exp(-span / max(lag, 1e-9)) for span in (first, cycle - first))
        self._first_step, self._second_step = ((rate or 1e18) * span for span in (first, cycle - first))
        self._early = clip(1 - (lag + first) / cycle, 0.5, 1.0)
        self.value = 0.0
        self.mean = 0.0  # over the last cycle

    def start_at(self, value: float) -> None:
        self.value = self.mean = value
        self._commands.extend([value] * len(self._commands))

    def step(self, command: float) -> float:
        """The output one cycle after `command` was given."""
        commands, before = self._commands, self.value
        commands.append(command)
        change, most = self._first_gain * (commands[0] - before), self._first_step
        value = before + (most if change > most else -most if change < -most else change)
        change, most = self._second_gain * (commands[1] - value), self._second_step
        value += most if change > most else -most if change < -most else change
        self.value, self.mean = value, before + self._early * (value - before)
        return value


class Ringing:
    """Where the torque behind a drive-train resonance should be."""

    def __init__(self, frequency: float, damping_ratio: float, cycle: float) -> None:
        self._frequency, self._damping = 2 * pi * frequency, damping_ratio
        self._parts = ceil(_STEPS_PER_RADIAN * self._frequency * cycle)
        self._dt = cycle / self._parts
        self._value = self._rate = 0.0

    def step(self, torque: float) -> float:
        for _ in range(self._parts):
            pull = self._rate + self._dt * self._frequency**2 * (torque - self._value)
            self._rate = pull / (1 + 2 * self._damping * self._frequency * self._dt)
            self._value += self._dt * self._rate
        return self._value
