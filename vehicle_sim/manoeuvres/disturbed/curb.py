"""Straight ahead with the steering wheel held, while the wheels of one side strike a curb."""

from math import cos, sin
from typing import Literal

import numpy as np
from pydantic import Field

from vehicle_control.signals import DriverInput
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Positive, Section
from vehicle_model.steering.curb import curb_strike
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, mean, peak
from vehicle_sim.plants import Conditions, Truth


class Options(Section):
    height: Positive = Field(0.08, description="m")
    side: Literal["left", "right"] = "left"
    start: Positive = Field(2.0, description="s, when the front wheel strikes")
    hold: Positive = Field(2.0, description="s after the rear wheel strikes; the last quarter gives the drift")


class Curb(Manoeuvre):
    """Each wheel meets the forces of the wheel-curb model for the starting speed, as means over each cycle.

    The longitudinal force acts on the body and about the kingpin. For the vertical one, the road rises under the
    tyre by as much as gives that force.
    """

    def __init__(self, options: Options, context: Context) -> None:
        vehicle, speed = context.vehicle, context.speed
        corners = vehicle.corners[0 if options.side == "left" else 1 :: 2]
        try:
            strikes = [curb_strike(corner, speed, options.height * context.scale.length) for corner in corners]
        except InputError as error:
            raise InputError(f"{context.source}: manoeuvre: {error}") from None
        times = (options.start, options.start + vehicle.wheelbase / speed)
        super().__init__(speed, times[1] + options.hold)
        self._wheels, self._options, self._cycle = (
            list(zip(corners, strikes, times, strict=True)),
            options,
            vehicle.cycle,
        )

    def command(self, t: float, truth: Truth) -> DriverInput:
        return DriverInput(t, 0.0)

    def disturb(self, t: float, truth: Truth, conditions: Conditions) -> None:
        for corner, strike, time in self._wheels:
            if not -self._cycle < t - time < strike.t[-1]:
                continue
            cycle, angle = (t - time, t - time + self._cycle), truth.steer[corner.index]
            force, steering = strike.mean(strike.force_x, *cycle), corner.steering
            conditions.push[0] += force
            conditions.push[2] -= corner.y * force
            lever = corner.side * steering.scrub_radius * cos(angle) - steering.caster_trail * sin(angle)
            conditions.kingpin_moment[corner.index] -= lever * force
            rise = strike.lift + (strike.force_z - corner.static_load) / corner.tyre.vertical_stiffness
            conditions.road_height[corner.index] += strike.mean(np.where(strike.force_z > 0, rise.clip(0), 0), *cycle)

    def metrics(self, signals: Signals) -> dict[str, float]:
        """Drift and offset are counted from the line on which the vehicle came."""
        t, start = signals["t"], self._options.start
        course = signals["yaw"] + np.arctan2(signals["vy"], signals["vx"])
        before, after = (t < start) & (t >= 0.75 * start), t >= start
        sideways = np.hypot(signals["vx"], signals["vy"]) * np.sin(course - mean(course[before]))
        return {
            "drift": abs(mean(sideways[t >= self.duration - self._options.hold / 4])),
            "offset_max": peak(np.cumsum(sideways[after]) * self._cycle),
            "yaw_rate_max": peak(signals["yaw_rate"][after]),
            "steer_max": max(peak(signals[f"steer_{corner.name}"][after]) for corner, _, _ in self._wheels),
            "collision_force_max": max(peak(strike.force_x) for _, strike, _ in self._wheels),
        }


build = Curb
