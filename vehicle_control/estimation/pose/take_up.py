"""Spreads a jump of the estimate over time and distance, so that a follower does not swerve."""

from dataclasses import dataclass
from math import sqrt

_ACCELERATION = 0.2  # m/s² that following the pose adds at most: about what a passenger begins to feel
_SLOPE = 0.1  # m for each m of travel
_YAW_RATE = 0.03  # rad/s
_PEAK_RATE, _PEAK_ACCELERATION = 1.875, 5.774  # of the minimum-jerk step from 0 to 1 in unit time


@dataclass(slots=True)
class _Jump:
    shift: complex
    turn: float
    duration: float  # s, at the least
    distance: float  # m, at the least
    progress: float = 0.0


class TakeUp:
    """Takes the jumps of the pose estimate, and fades each out so that the published pose stays smooth.

    What is left of all jumps: `shift` (m, as x + iy) and `turn` (rad).
    """

    def __init__(self) -> None:
        self._jumps: list[_Jump] = []
        self.shift, self.turn = 0j, 0.0

    def add(self, shift: complex, turn: float) -> None:
        """The estimate has just jumped by this much."""
        if size := abs(shift):
            duration = sqrt(_PEAK_ACCELERATION * size / _ACCELERATION)
            self._jumps.append(_Jump(shift, 0.0, duration, _PEAK_RATE * size / _SLOPE))
        if turn:
            self._jumps.append(_Jump(0j, turn, _PEAK_RATE * abs(turn) / _YAW_RATE, 0.0))

    def finish(self) -> None:
        """Take up everything at once."""
        self._jumps.clear()

    def step(self, speed: float, dt: float) -> None:
        """Move on by `dt` seconds at `speed` (m/s)."""
        self.shift, self.turn = 0j, 0.0
        for jump in self._jumps:
            by_distance = speed * dt / jump.distance if jump.distance else 1.0
            jump.progress = done = min(jump.progress + min(dt / jump.duration, by_distance), 1.0)
            left = 1 - done**3 * (10 - 15 * done + 6 * done**2)
            self.shift += left * jump.shift
            self.turn += left * jump.turn
        self._jumps = [jump for jump in self._jumps if jump.progress < 1]
