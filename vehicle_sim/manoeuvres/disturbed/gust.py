"""A straight run through a side wind, with the steering wheel held straight (after ISO 12021)."""

from math import nan

import numpy as np
from pydantic import Field

from vehicle_control.signals import DriverInput
from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_sim.environment.road import Road, Wind
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Conditions, Truth

REACTION = 2.0  # s after the wind's onset at which the deviation is read


class Options(Section):
    wind: Number = Field(20.0, ge=-100.0, le=100.0, description="m/s towards the left; scaled like the speed")
    start: NonNegative = Field(2.0, description="s")
    hold: Positive = Field(2.0, le=3600.0, description="s")


class Gust(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        self._start, self._vehicle, end = options.start, context.vehicle, options.start + options.hold
        wind = Wind.model_validate({"y": options.wind * context.scale.speed, "start": options.start, "end": end})
        self._air = Road.model_validate({"wind": wind})
        super().__init__(context.speed, end + REACTION)

    def command(self, t: float, truth: Truth) -> DriverInput:
        return DriverInput(t, 0.0)

    def disturb(self, t: float, truth: Truth, conditions: Conditions) -> None:
        gust = self._air.conditions(self._vehicle, t, truth).wind
        conditions.wind = [steady + extra for steady, extra in zip(conditions.wind, gust, strict=True)]

    def metrics(self, signals: Signals) -> dict[str, float]:
        """Measured from the line along which the vehicle was heading at the onset."""
        t = signals["t"]
        x, y, yaw = (signals[name] - np.interp(self._start, t, signals[name]) for name in ("x", "y", "yaw"))
        heading, after = np.interp(self._start, t, signals["yaw"]), t >= self._start
        sideways = y * np.cos(heading) - x * np.sin(heading)
        return {
            "lateral_deviation": abs(float(np.interp(self._start + REACTION, t, sideways, right=nan))),
            "heading_change_deg": float(np.degrees(peak(yaw[after]))),
            "yaw_rate_max": peak(signals["yaw_rate"][after]),
        }


build = Gust
