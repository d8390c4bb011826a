"""The stability-control test of FMVSS 126: a steering sine that pauses at its second peak."""

from math import asin, nan, pi, radians, sin
from typing import Any, Literal

import numpy as np
from pydantic import Field

from vehicle_control.signals import DriverInput
from vehicle_model.files.schema import NonNegative, Positive, Section
from vehicle_model.parameters import GRAVITY
from vehicle_model.reduced.handling import laden_tipping_limit
from vehicle_sim.driving.steering_amplitude import FULL_LOCK, unit_amplitude
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals
from vehicle_sim.plants import Truth

TEST_FRICTION = 0.9  # of the standard's surface; on less, no vehicle owes the displacement


class Options(Section):
    amplitude: Positive = Field(6.5, le=100.0, description="multiple of the steering-wheel angle for 0.3 g")
    first: Literal["left", "right"] = "left"
    frequency: Positive = Field(0.7, ge=0.05, description="Hz")
    dwell: NonNegative = Field(0.5, le=60.0, description="s")
    start: NonNegative = Field(1.0, description="s")


def first_peak(values: np.ndarray) -> float:
    """The first positive local maximum. One from which the signal falls by under 2% of its range is noise."""
    if not values.size:
        return nan
    highest = np.maximum.accumulate(values)
    past = np.flatnonzero((highest > 0) & (highest - values > 0.02 * np.ptp(values)))
    value = float(highest[past[0] if past.size else -1])
    return value if value > 0 else nan


class SineWithDwell(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        self._options, self._unit = options, unit_amplitude(context.vehicle, context.speed)
        self._side, self._period = 1.0 if options.first == "left" else -1.0, 1 / options.frequency
        self._wheel = min(options.amplitude * self._unit, FULL_LOCK)
        self._end = options.start + self._period + options.dwell
        super().__init__(context.speed, self._end + 2.0)
        road = context.road.friction
        owed = options.amplitude >= 5 and min(road.left, road.right) >= TEST_FRICTION
        self._required = owed * (1.83 if context.vehicle.body.mass <= 3500 else 1.52) * min(context.scale.width, 1.0)
        # A vehicle that lifts a wheel before its tyres slide owes as much less as it can corner less.
        self._required *= min(laden_tipping_limit(context.vehicle) / (TEST_FRICTION * GRAVITY), 1.0)

    def series(self) -> list[dict[str, Any]]:
        """Both ways from 1.5 in steps of 0.5, up to 6.5 or 270° if that is more, but never past 300°."""
        last = min(max(6.5, radians(270) / self._unit), radians(300) / self._unit)
        amplitudes = [*np.arange(1.5, last - 1e-3, 0.5).tolist(), round(last, 3)]
        return [{"first": first, "amplitude": amplitude} for first in ("left", "right") for amplitude in amplitudes]

    def command(self, t: float, truth: Truth) -> DriverInput:
        options, since = self._options, t - self._options.start
        since -= min(max(since - 0.75 * self._period, 0.0), options.dwell)
        shape = sin(2 * pi * since / self._period) if 0 < since < self._period else 0.0
        return DriverInput(t, self._side * self._wheel * shape)

    def metrics(self, signals: Signals) -> dict[str, float]:
        options, t = self._options, signals["t"]

        def at(time: float, values: np.ndarray) -> float:
            return float(np.interp(time, t, values, right=nan))

        begun = options.start + asin(min(radians(5) / self._wheel, 1.0)) * self._period / (2 * pi)
        back = -self._side * signals["yaw_rate"]
        highest = first_peak(back[t >= options.start + self._period / 2])
        yaw = at(begun, signals["yaw"])
        sideways = self._side * (signals["y"] * np.cos(yaw) - signals["x"] * np.sin(yaw))
        displacement = at(begun + 1.07, sideways) - at(begun, sideways)
        return {
            "steering_wheel_deg": float(np.degrees(self._wheel)),
            "yaw_rate_peak": highest,
            "yaw_ratio_1000ms": at(self._end + 1.0, back) / highest,
            "yaw_ratio_1750ms": at(self._end + 1.75, back) / highest,
            "lateral_displacement": displacement,
            "displacement_margin": displacement - self._required,
        }


build = SineWithDwell
