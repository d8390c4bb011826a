"""A step to a steady bend (ISO 7401), by yaw-rate command or by steering wheel."""

from math import nan
from typing import Literal

import numpy as np
from pydantic import Field

from vehicle_control.reference.driver_model import ReferenceModel
from vehicle_control.signals import Command, DriverInput, TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, mean, peak
from vehicle_sim.plants import Truth


class Options(Section):
    lateral_acceleration: Number = Field(4.0, description="m/s² in the steady bend")
    lateral_speed: Number = Field(0.0, description="m/s commanded with the step; twist only")
    input: Literal["twist", "steering_wheel"] = "twist"
    start: NonNegative = Field(2.0, description="s")
    rise: NonNegative = Field(0.0, description="s that the step takes; times count from its middle")
    hold: Positive = Field(4.0, description="s; the last third counts as steady")


class Step(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        if abs(context.speed) < 0.1 or not options.lateral_acceleration:
            raise InputError("a step needs a speed and a lateral_acceleration other than 0")
        super().__init__(context.speed, options.start + options.rise + options.hold)
        vehicle, speed = context.vehicle, context.speed
        self._options, self._yaw_rate = options, options.lateral_acceleration / speed
        self._wheel = vehicle.control.steering_ratio * ReferenceModel(vehicle).steer_angle(
            self._yaw_rate / speed, speed
        )
        self._dead_time = max(corner.steer.dead_time for corner in vehicle.corners)

    def command(self, t: float, truth: Truth) -> Command:
        options = self._options
        share = min(max((t - options.start + 1e-9) / (options.rise + 1e-12), 0.0), 1.0)
        if options.input == "steering_wheel":
            return DriverInput(t, share * self._wheel)
        return TwistCommand(t, self.initial_speed, share * options.lateral_speed, share * self._yaw_rate)

    def metrics(self, signals: Signals) -> dict[str, float]:
        options = self._options
        t, response = signals["t"] - options.start - options.rise / 2, signals["yaw_rate"] / self._yaw_rate
        after, steady = t >= 0, signals["t"] >= self.duration - options.hold / 3
        reached = np.flatnonzero(after & (response >= 0.9))
        response_time = float(t[reached[0]]) if reached.size else nan
        sideslip_error = np.arctan2(signals["vy"] - signals["vy_ref"], np.abs(signals["vx"]))
        return {
            "yaw_rate_steady_error": abs(mean(response[steady]) - 1),
            "response_time": response_time,
            "response_time_after_dead_time": response_time - self._dead_time,
            "overshoot": peak(response[after]) / mean(response[steady]) - 1 if steady.any() else nan,
            "sideslip_error_max_deg": float(np.degrees(peak(sideslip_error[after]))),
            "vy_steady_error": abs(mean(signals["vy"][steady]) - options.lateral_speed),
        }


build = Step
