"""A yaw-rate command whose frequency rises steadily."""

from math import nan, pi, sin

import numpy as np
from pydantic import Field

from vehicle_control.signals import TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Positive, Section
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth

START = 1.0  # s


class Options(Section):
    lateral_acceleration: Positive = Field(2.0, description="m/s², amplitude")
    lowest: Positive = Field(0.2, description="Hz")
    highest: Positive = Field(2.0, description="Hz")
    sweep_time: Positive = Field(15.0, description="s")


class Chirp(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        if abs(context.speed) < 0.1 or options.highest <= options.lowest:
            raise InputError("a sine sweep needs a speed other than 0, and `highest` above `lowest`")
        super().__init__(context.speed, START + options.sweep_time + 1.0)
        self._options = options
        self._dead_time = max(corner.steer.dead_time for corner in context.vehicle.corners)

    def _yaw_rate(self, t: float) -> float:
        options, elapsed = self._options, t - START
        if not 0 <= elapsed <= options.sweep_time:
            return 0.0
        turns = elapsed * (options.lowest + (options.highest - options.lowest) * elapsed / (2 * options.sweep_time))
        return options.lateral_acceleration / self.initial_speed * sin(2 * pi * turns)

    def command(self, t: float, truth: Truth) -> TwistCommand:
        return TwistCommand(t, self.initial_speed, 0.0, self._yaw_rate(t))

    def metrics(self, signals: Signals) -> dict[str, float]:
        """From command to true yaw rate, over the swept band less its edges."""
        t, options = signals["t"], self._options
        gain = delay = np.array([nan])
        if t[-1] >= START + options.sweep_time:
            frequencies = np.linspace(options.lowest, options.highest, 22)[1:-2]
            basis = np.exp(-2j * pi * np.outer(frequencies, t))
            response = (basis @ signals["yaw_rate"]) / (basis @ [self._yaw_rate(each) for each in t])
            gain, delay = np.abs(response), -np.unwrap(np.angle(response)) / (2 * pi * frequencies)
        return {
            "gain_max": float(gain.max()),
            "gain_min": float(gain.min()),
            "delay_max": peak(delay),
            "delay_after_dead_time": peak(delay) - self._dead_time,
        }


build = Chirp
