"""Braking to rest from a straight run, with the steering wheel held straight."""

from math import hypot, nan

import numpy as np
from pydantic import Field

from vehicle_control.signals import DriverInput
from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Positive, Section
from vehicle_model.reduced.handling import braking_limit
from vehicle_model.reduced.stopping import best_stop
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth

STOPPED = 0.02  # of the first speed; at even deceleration, 0.04% of the distance is left


class Options(Section):
    start: NonNegative = Field(1.0, description="s")
    pedal: Positive = Field(1.0, le=1.0, description="1 is full braking")


class Braking(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        vehicle, speed, road = context.vehicle, context.speed, context.road.friction
        if speed < 0.1:
            raise InputError(f"braking needs a forward speed, not {speed:g} m/s")
        self._options = options
        self._best = braking_limit(vehicle, (road.left + road.right) / 2)
        self._achievable = best_stop(vehicle, speed, (road.left + road.right) / 2).distance
        slowest = best_stop(vehicle, speed, min(road.left, road.right)).time / options.pedal
        super().__init__(speed, options.start + 2.0 + min(3 * slowest, 600.0))

    def command(self, t: float, truth: Truth) -> DriverInput:
        return DriverInput(t, 0.0, -self._options.pedal if t >= self._options.start - 1e-9 else 0.0)

    def finished(self, t: float, truth: Truth) -> bool:
        return hypot(truth.vx, truth.vy) < STOPPED * self.initial_speed

    def metrics(self, signals: Signals) -> dict[str, float]:
        """From the moment the pedal is pressed, so the brakes' delay counts. The distance is along the path.

        `peak_friction_distance` knows only the tyres; `achievable_distance` also the actuators, tipping and limits.
        """
        braking = signals["t"] >= self._options.start - 1e-9
        t, x, y, yaw, vx, vy = (signals[name][braking] for name in ("t", "x", "y", "yaw", "vx", "vy"))
        speed = np.hypot(vx, vy)
        stopped = t.size > 0 and speed[-1] < STOPPED * self.initial_speed
        distance = float(np.hypot(np.diff(x), np.diff(y)).sum()) if stopped else nan
        shortest = float(speed[0] ** 2 / (2 * self._best)) if t.size else nan
        return {
            "stopping_distance": distance,
            "stopping_time": float(t[-1] - t[0]) if stopped else nan,
            "peak_friction_distance": shortest,
            "distance_ratio": distance / max(shortest, 1e-9),
            "achievable_distance": self._achievable,
            "achievable_distance_ratio": distance / self._achievable,
            "drift": peak(y - y[:1]),
            "heading_change_deg": float(np.degrees(peak(yaw - yaw[:1]))),
        }


build = Braking
