"""A steady bend under an unchanging command, and how the vehicle recovers from something that happens in it."""

from math import nan
from typing import Literal

import numpy as np
from pydantic import Field

from vehicle_control.reference.driver_model import ReferenceModel
from vehicle_control.signals import Command, DriverInput, TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Number, Positive, Section
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, mean, peak
from vehicle_sim.plants import Truth

ENTRY = 1.0  # s in which the bend is entered
BEFORE = 0.5  # s before the event that count as the earlier, steady motion
BAND = 0.05  # of the earlier yaw rate, within which it has recovered


class Options(Section):
    lateral_acceleration: Number = Field(3.0, description="m/s² in the bend")
    input: Literal["twist", "steering_wheel"] = "twist"
    event: Positive = Field(4.0, ge=ENTRY + BEFORE, le=3600.0, description="s; give the fault this time too")
    horizon: Positive = Field(3.0, le=3600.0, description="s after the event in which the path is compared")
    hold: Positive = Field(4.0, le=3600.0, description="s that the run lasts after the event")


class HeldBend(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        if abs(context.speed) < 0.1 or not options.lateral_acceleration:
            raise InputError("a held bend needs a speed and a lateral_acceleration other than 0")
        super().__init__(context.speed, options.event + max(options.hold, options.horizon))
        self._options, self._yaw_rate = options, options.lateral_acceleration / context.speed
        angle = ReferenceModel(context.vehicle).steer_angle(self._yaw_rate / context.speed, context.speed)
        self._wheel = context.vehicle.control.steering_ratio * angle

    def command(self, t: float, truth: Truth) -> Command:
        share = min(t / ENTRY, 1.0)
        if self._options.input == "steering_wheel":
            return DriverInput(t, share * self._wheel)
        return TwistCommand(t, self.initial_speed, 0.0, share * self._yaw_rate)

    def metrics(self, signals: Signals) -> dict[str, float]:
        """`path_deviation` is the greatest distance from the circle that the vehicle was on before the event."""
        t = signals["t"] - self._options.event
        before, after, late = (t >= -BEFORE) & (t <= 0), t >= 0, t >= (self.duration - self._options.event) / 2
        earlier = mean(signals["yaw_rate"][before]) or nan
        error = signals["yaw_rate"] / earlier - 1
        astray = np.flatnonzero(after & ~(np.abs(error) <= BAND))
        recovered = after.any() and not (astray.size and astray[-1] == len(t) - 1)

        position = signals["x"] + 1j * signals["y"]
        velocity = (signals["vx"] + 1j * signals["vy"]) * np.exp(1j * signals["yaw"])
        centres = (position + 1j * velocity * (1 / earlier))[before]
        distance = np.abs(position - complex(mean(centres.real), mean(centres.imag)))
        steer = (signals["steer_fl"] + signals["steer_fr"])[late] / 2
        return {
            "recovery_time": nan if not recovered else float(t[astray[-1] + 1]) if astray.size else 0.0,
            "path_deviation": peak((distance - mean(distance[before]))[after & (t <= self._options.horizon)]),
            "yaw_rate_change": mean(error[late]),
            "steer_ripple": float(np.ptp(steer)) if steer.size else nan,
            "limited_share": mean(signals["reference_limited"][after]),
            "final_speed": float(signals["vx"][-1]),
        }


build = HeldBend
