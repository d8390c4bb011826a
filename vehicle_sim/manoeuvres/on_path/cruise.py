"""Drive off, hold a speed, stop and stand, on whatever slope, bend or roughness the road has."""

from math import copysign, nan, tau

import numpy as np
from pydantic import Field

from vehicle_control.signals import TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Positive, Section
from vehicle_sim.driving.driver import Path, PathDriver, path_errors
from vehicle_sim.ground.shape import Bend
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth

SETTLING = 2.0  # s after a change of the commanded speed has ended, before speed or standstill is judged
AVERAGING = 0.5  # s over which velocities are averaged: the body's rocking on its springs is no error
SHORTEST_RAMP = 1.0  # s
EASING = 1.0  # s of driving over which the driver winds the steering on and off at a bend's ends


class Options(Section):
    wait: NonNegative | None = Field(None, le=3600.0, description="s at rest before it drives off; under way if absent")
    acceleration: Positive = Field(1.0, description="m/s², of the commanded start and stop")
    distance: Positive = Field(100.0, le=1e5, description="m at the scenario's speed, which is negative for reverse")
    rest: Positive = Field(4.0, gt=SETTLING, le=3600.0, description="s at rest after the stop")


def _centre_line(bend: Bend, length: float, easing: float) -> Path:
    distance = np.linspace(0.0, length, 4000)
    end = bend.start + bend.angle * abs(bend.radius) if bend.angle else np.inf
    inside = np.minimum(distance - bend.start if bend.start else np.inf, end - distance)
    return Path.from_curvature(distance, np.clip(0.5 + inside / easing, 0.0, 1.0) / bend.radius)


class Cruise(Manoeuvre):
    """The driver follows the road's bend if it has one. Otherwise nobody corrects the course."""

    def __init__(self, options: Options, context: Context) -> None:
        self._speed = speed = context.speed
        if abs(speed) < 0.01:
            raise InputError("this manoeuvre needs a speed other than 0")
        ramp = max(abs(speed) / options.acceleration, SHORTEST_RAMP)
        hold = max(options.distance * context.scale.length / abs(speed), SETTLING + 2 * AVERAGING)
        first, wait = (speed, 0.0) if options.wait is None else (0.0, options.wait)
        self._times = np.cumsum([wait, 0.0 if first else ramp, hold, ramp])
        self._speeds, self._window = (first, speed, speed, 0.0), max(round(AVERAGING / context.vehicle.cycle), 1)
        super().__init__(first, float(self._times[-1]) + options.rest)
        length = abs(speed) * (hold + ramp * (0.5 if first else 1.0))
        self._line, self._driver = None, None
        self.path = np.array([(0.0, 0.0), (copysign(length, speed), 0.0)])
        if bend := context.road.bend:
            if speed < 0 or bend.start < 0 or (bend.start and not bend.angle):
                raise InputError(
                    f"{context.source}: road.bend: the driver takes it forwards, from a start of 0 or more; "
                    "a whole circle must start at 0"
                )
            self._line = _centre_line(bend, length + tau * abs(bend.radius), EASING * speed)
            self._driver = PathDriver(context.feel(speed), self._line)
            self.path = np.c_[self._line.x, self._line.y][self._line.distance <= length]

    def command(self, t: float, truth: Truth) -> TwistCommand:
        speed = float(np.interp(t, self._times, self._speeds))
        return self._driver.command(t, truth, speed) if self._driver and speed else TwistCommand(t, speed)

    def _averaged_peak(self, values: np.ndarray) -> float:
        sums = np.cumsum(np.r_[0.0, values])
        return peak((sums[self._window :] - sums[: -self._window]) / self._window)

    def metrics(self, signals: Signals) -> dict[str, float]:
        """`speed_error` is a share of the speed. `roll_back` and `creep` are in metres, and `slide` is in m/s."""
        t, x, y, vx, vy = (signals[name] for name in ("t", "x", "y", "vx", "vy"))
        start, cruising, braking, stopped = self._times
        progress = np.cumsum(vx[1:] * np.diff(t)) * copysign(1.0, self._speed)
        standing = [phase for phase in (t <= start, t >= stopped + SETTLING) if phase.any()]
        creep = max(peak(np.hypot(x[phase] - x[phase][0], y[phase] - y[phase][0])) for phase in standing)
        steady = (t >= cruising + SETTLING) & (t <= braking)
        # The columns hold zeros until the estimator has had its first samples.
        friction = np.trim_zeros(np.minimum(signals["friction_left_est"], signals["friction_right_est"]), "f")
        return {
            "speed_error": self._averaged_peak(vx[steady] / self._speed - 1),
            "slide": self._averaged_peak(vy - signals["vy_ref"]),
            "roll_back": peak(np.maximum.accumulate(progress.clip(0.0)) - progress),
            "creep": creep if t[-1] > stopped + SETTLING else nan,
            "final_speed": float(np.hypot(vx[-1], vy[-1])),
            "path_error_max": peak(path_errors(self._line, x, y) if self._line else y),
            "friction_estimate_min": float(friction.min()) if friction.size else nan,
        }


build = Cruise
