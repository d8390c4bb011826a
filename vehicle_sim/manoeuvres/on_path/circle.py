"""Steady cornering on one radius at slowly rising speed (ISO 4138), until the vehicle runs wide."""

from math import nan, sqrt

import numpy as np
from pydantic import Field

from vehicle_control.signals import TwistCommand
from vehicle_model.files.schema import Positive, Section
from vehicle_model.parameters import GRAVITY
from vehicle_model.reduced.handling import laden_tipping_limit
from vehicle_sim.driving.driver import Path, PathDriver, path_errors
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth

TIPS_FIRST = 0.85  # of the grip: a vehicle that lifts a wheel below this is judged against that limit
SETTLING = 4.0  # s at the first speed


class Options(Section):
    radius: Positive = Field(40.0, description="m; smaller where the top speed would not reach the limit")
    rate: Positive = Field(0.25, ge=0.01, description="m/s² of lateral acceleration gained each second")


class Circle(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        vehicle, road = context.vehicle, context.road.friction
        self._grip = GRAVITY * min(road.left, road.right) * min(c.tyre.friction_y for c in vehicle.corners)
        if (tipping := laden_tipping_limit(vehicle)) < TIPS_FIRST * self._grip:
            self._grip = tipping
        self._radius = min(options.radius * context.scale.length, vehicle.body.top_speed**2 / (1.1 * self._grip))
        self._first = min(max(context.speed, 0.1) ** 2 / self._radius, 0.2 * self._grip)
        self._rate, self._wide = options.rate, 0.5 * context.scale.width
        super().__init__(sqrt(self._first * self._radius), SETTLING + (1.1 * self._grip - self._first) / options.rate)
        length = self.duration * sqrt(1.1 * self._grip * self._radius)
        distance = np.linspace(0.0, length, int(200 * length / self._radius) + 2)
        entry = np.interp(distance / self.initial_speed, [0.5, 1.5], [0.0, 1.0])
        self._path = Path.from_curvature(distance, entry / self._radius)
        self._driver = PathDriver(context.feel(sqrt(0.7 * self._grip * self._radius)), self._path)
        self.path = np.c_[self._path.x, self._path.y][distance < 7.5 * self._radius]

    def command(self, t: float, truth: Truth) -> TwistCommand:
        speed = sqrt((self._first + self._rate * max(t - SETTLING, 0.0)) * self._radius)
        return self._driver.command(t, truth, speed)

    def finished(self, t: float, truth: Truth) -> bool:
        return t > SETTLING and abs(self._driver.offset) > 3 * self._wide

    def metrics(self, signals: Signals) -> dict[str, float]:
        t, ay = signals["t"], signals["ay"]
        errors = np.abs(path_errors(self._path, signals["x"], signals["y"]))
        second = round(1 / (t[1] - t[0])) if len(t) > 1 else 1
        held = np.convolve(ay, np.ones(second) / second)[: len(t)]
        highest = peak(held[errors < self._wide])
        linear = (t > SETTLING) & (ay < 0.45 * self._grip)
        steer = (signals["steer_fl"] + signals["steer_fr"] - signals["steer_rl"] - signals["steer_rr"]) / 2
        gradient = np.polyfit(ay[linear], steer[linear], 1)[0] if linear.sum() > second else nan
        return {
            "ay_steady_max": highest,
            "grip_share": highest / self._grip,
            "understeer_gradient_deg_per_g": float(np.degrees(gradient) * GRAVITY),
            "path_error_linear_range": peak(errors[linear]),
        }


build = Circle
