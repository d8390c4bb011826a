"""A sum of sines on vx, then on vy, then on the yaw rate, and the gain and delay at each frequency."""

from math import hypot, nan, pi

import numpy as np
from pydantic import Field, model_validator

from vehicle_control.blocks import ramp
from vehicle_control.signals import TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Positive, Section
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth

AXES = ("vx", "vy", "yaw_rate")
FADE, SETTLE = 0.5, 1.5  # s, for each axis: to fade in or out, and from its start to its measurement


class Options(Section):
    frequencies: list[Positive] = Field([0.25, 0.5, 1.0, 1.5, 2.0], min_length=1, max_length=50, description="Hz")
    acceleration: Positive = Field(0.4, description="m/s², amplitude of each sine; for yaw, at the farthest wheel")
    periods: int = Field(1, ge=1, le=100, description="of the lowest frequency, that are measured")

    @model_validator(mode="after")
    def _can_be_told_apart(self) -> "Options":
        lowest = min(self.frequencies)
        if lowest < 0.01 or np.any(np.diff(sorted(self.frequencies)) < 0.999 * lowest / self.periods):
            raise ValueError("frequencies should be at least 0.01 Hz, and differ by the lowest one over `periods`")
        return self


class Multisine(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        vehicle, speed = context.vehicle, abs(context.speed)
        self._frequencies = np.array(sorted(options.frequencies))
        self._omega = 2 * pi * self._frequencies
        count = len(self._omega)
        self._phases = -pi * np.arange(count) ** 2 / count  # Schroeder's, for a low peak
        # At speed, a yaw rate also asks for a lateral acceleration of speed times it.
        lever = max(hypot(corner.x, corner.y) for corner in vehicle.corners)
        self._amplitudes = options.acceleration / np.array(
            [self._omega, self._omega, np.hypot(lever * self._omega, speed)]
        )
        swing = self._amplitudes[0].sum()
        if not 2 * swing <= speed <= vehicle.body.top_speed - swing:
            raise InputError(
                f"this multisine changes the speed by up to {swing:.2f} m/s, so '{vehicle.name}' needs a speed "
                f"from {2 * swing:.2f} to {vehicle.body.top_speed - swing:.2f} m/s, not {context.speed:g}"
            )
        if self._frequencies[-1] > 0.25 / vehicle.cycle:
            raise InputError(
                f"{context.source}: manoeuvre.frequencies: at most a quarter of the control rate, "
                f"{0.25 / vehicle.cycle:g} Hz"
            )
        self._measured = options.periods / self._frequencies[0]
        self._slot = SETTLE + self._measured + FADE
        self._dead_time = max(corner.steer.dead_time for corner in vehicle.corners)
        super().__init__(context.speed, 3 * self._slot)

    def command(self, t: float, truth: Truth) -> TwistCommand:
        axis = min(int(t / self._slot), 2)
        elapsed, twist = t - axis * self._slot, [self.initial_speed, 0.0, 0.0]
        fading = ramp(elapsed, 0.0, FADE) * ramp(elapsed, self._slot, self._slot - FADE)
        twist[axis] += fading * float(self._amplitudes[axis] @ np.sin(self._omega * elapsed + self._phases))
        return TwistCommand(t, *twist)

    def response(self, signals: Signals, axis: int) -> np.ndarray:
        """From command to true motion, a complex number for each frequency. By least squares."""
        elapsed = signals["t"] - axis * self._slot
        if elapsed[-1] < SETTLE + self._measured:
            return np.full(len(self._omega), complex(nan, nan))
        inside = (elapsed >= SETTLE) & (elapsed < SETTLE + self._measured)
        angles = np.outer(elapsed[inside], self._omega) + self._phases
        basis = np.column_stack([np.sin(angles), np.cos(angles), np.ones(len(angles))])
        sines, cosines = np.linalg.lstsq(basis, signals[AXES[axis]][inside], rcond=None)[0][:-1].reshape(2, -1)
        return (sines + 1j * cosines) / self._amplitudes[axis]

    def metrics(self, signals: Signals) -> dict[str, float]:
        """The worst of all axes, the worst of each, and every value. Delays are in s."""
        responses = np.array([self.response(signals, axis) for axis in range(3)])
        gains, delays = np.abs(responses), -np.unwrap(np.angle(responses)) / self._omega
        metrics = {
            "gain_error_max": peak(gains - 1),
            "delay_max": peak(delays),
            "delay_after_dead_time": peak(delays) - self._dead_time,
        }
        for i, name in enumerate(AXES):
            metrics |= {f"{name}_gain_error_max": peak(gains[i] - 1), f"{name}_delay_max": peak(delays[i])}
        for i, name in enumerate(AXES):
            for frequency, gain, delay in zip(self._frequencies, gains[i].tolist(), delays[i].tolist(), strict=True):
                label = f"{frequency:g}".replace(".", "p")
                metrics |= {f"{name}_gain_{label}hz": gain, f"{name}_delay_{label}hz": delay}
        return metrics


build = Multisine
