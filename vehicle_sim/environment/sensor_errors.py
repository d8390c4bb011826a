"""What a sensor does to true values: scale, bias, drift, vibration, noise, quantisation and encoder ticks."""

from collections.abc import Sequence
from math import floor, isfinite, nan, remainder, tau
from operator import add

import numpy as np

from vehicle_model.parameters.sensors import Channel

_BATCH = 100  # samples whose random numbers are drawn at once


class ChannelErrors:
    """The errors of one sensor's channels, which is sampled every `period` seconds. A None channel gives NaN."""

    def __init__(self, channels: Sequence[Channel | None], seed: np.random.SeedSequence, period: float) -> None:
        self._random = np.random.default_rng(seed)
        self._noise = np.array([channel.noise if channel else 0.0 for channel in channels])
        self.bias = self._random.standard_normal(len(channels)) * [c.bias if c else nan for c in channels]
        self._steps = [channel.resolution if channel else 0.0 for channel in channels]
        self._drawn: list[list[float]] = []
        present = [channel or Channel.model_validate({}) for channel in channels]
        flawed = any(c.scale != 1 or c.scale_error or c.drift or c.vibration for c in present)
        self._flaws = _Flaws(present, seed.spawn(1)[0], period) if flawed else None

    def apply(self, values: Sequence[float], speed: float, wheel_angle: float) -> list[float]:
        """One sample. Vibration depends on the vehicle's `speed` (m/s) and on how far its wheels have turned (rad)."""
        if not self._drawn:
            noise = self._noise * self._random.standard_normal((_BATCH, len(values)))
            self._drawn = (self.bias + noise)[::-1].tolist()
        noisy = map(add, self._drawn.pop(), self._flaws.apply(values, speed, wheel_angle) if self._flaws else values)
        return [
            value - remainder(value, step) if step and isfinite(value) else value
            for value, step in zip(noisy, self._steps, strict=True)
        ]


class _Flaws:
    """Drift is a Gauss-Markov process that starts at zero. Vibration is half broadband and half a wheel-order tone."""

    def __init__(self, channels: Sequence[Channel], seed: np.random.SeedSequence, period: float) -> None:
        self._random, count = np.random.default_rng(seed), len(channels)
        scale, scale_error, drift, drift_time, self._vibration = np.array(
            [(c.scale, c.scale_error, c.drift, c.drift_time, c.vibration) for c in channels]
        ).T
        self._scale = scale * (1 + scale_error * self._random.standard_normal(count))
        self._phases = self._random.uniform(0.0, tau, count)
        self._memory = np.exp(-period / drift_time)
        self._innovation, self._drift = drift * np.sqrt(1 - self._memory**2), np.zeros(count)

    def apply(self, values: Sequence[float], speed: float, wheel_angle: float) -> list[float]:
        wander, broadband = self._random.standard_normal((2, len(values)))
        self._drift = self._memory * self._drift + self._innovation * wander
        shaking = 0.5**0.5 * broadband + np.sin(self._phases + wheel_angle)
        return (self._scale * values + self._drift + speed * self._vibration * shaking).tolist()


class TickCounter:
    """Wheel speeds as the ticks that were counted since the previous sample, over the time since then."""

    def __init__(self, ticks_per_turn: int, seed: np.random.SeedSequence) -> None:
        self._pitch = tau / ticks_per_turn
        self._first_edges = np.random.default_rng(seed).random(4).tolist()
        self._before: tuple[float, list[int]] | None = None

    def speeds(self, t: float, angles: Sequence[float], true_speeds: Sequence[float], period: float) -> list[float]:
        """rad/s. Before the first sample, the wheels have turned at `true_speeds` for one `period`."""
        if self._before is None:
            earlier = [angle - period * speed for angle, speed in zip(angles, true_speeds, strict=True)]
            self._before = t - period, self._counts(earlier)
        (then, old), new = self._before, self._counts(angles)
        self._before = t, new
        return [(now - before) * self._pitch / (t - then) for now, before in zip(new, old, strict=True)]

    def _counts(self, angles: Sequence[float]) -> list[int]:
        return [floor(angle / self._pitch + edge) for angle, edge in zip(angles, self._first_edges, strict=True)]
