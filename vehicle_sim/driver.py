"""A test driver who follows a path by commanding speed and yaw rate."""

from dataclasses import dataclass
from math import atan2, cos, hypot, pi, sin

import numpy as np

from vehicle_control.signals import TwistCommand
from vehicle_control.timing import Timing
from vehicle_model.parameters import Vehicle
from vehicle_model.single_track import SingleTrack
from vehicle_sim.plants import Truth

_SPAN = 0.02  # s each way, over which the driver judges how the curvature changes


@dataclass(frozen=True)
class Path:
    """Points with their distance along the path (m), heading (rad) and curvature (1/m)."""

    distance: np.ndarray
    x: np.ndarray
    y: np.ndarray
    heading: np.ndarray
    curvature: np.ndarray

    @classmethod
    def through(cls, x: np.ndarray, y: np.ndarray) -> "Path":
        """A smooth path through points of a function y(x)."""
        from scipy.interpolate import CubicSpline

        spline, fine = CubicSpline(x, y), np.linspace(x[0], x[-1], 6 * len(x))
        slope = spline(fine, 1)
        distance = np.r_[0.0, np.cumsum(np.hypot(np.diff(fine), np.diff(spline(fine))))]
        bend = np.r_[0.0, np.diff(y, 2) / (x[1] - x[0]) ** 2, 0.0]  # the spline's own overshoots at each ramp
        return cls(distance, fine, spline(fine), np.arctan(slope), np.interp(fine, x, bend) / (1 + slope**2) ** 1.5)

    @classmethod
    def from_curvature(cls, distance: np.ndarray, curvature: np.ndarray) -> "Path":
        """From the origin, along x."""

        def integral(values: np.ndarray) -> np.ndarray:
            return np.r_[0.0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(distance))]

        heading = integral(curvature)
        return cls(distance, integral(np.cos(heading)), integral(np.sin(heading)), heading, curvature)


class PathTracker:
    """Finds a moving point's place on a path. It only goes forwards, so a path may cross itself."""

    def __init__(self, path: Path) -> None:
        self._points = np.c_[path.distance, path.x, path.y, path.heading, path.curvature].tolist()
        self._index = 0

    def locate(self, x: float, y: float) -> tuple[float, float, float]:
        """Distance along the path, offset to its left, and its heading there."""
        while True:
            distance, path_x, path_y, heading, curvature = self._points[self._index]
            ahead = cos(heading) * (x - path_x) + sin(heading) * (y - path_y)
            if self._index + 1 == len(self._points) or ahead < (self._points[self._index + 1][0] - distance) / 2:
                break
            self._index += 1
        offset = cos(heading) * (y - path_y) - sin(heading) * (x - path_x) - curvature * ahead**2 / 2
        return distance + ahead, offset, heading + curvature * ahead


def path_errors(path: Path, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    tracker = PathTracker(path)
    return np.array([tracker.locate(*point)[1] for point in zip(x.tolist(), y.tolist(), strict=True)])


def sideslip_lead(vehicle: Vehicle, speed: float) -> float:
    """Metres by which the body's heading runs ahead of its course. Only an unsteered rear axle forces any."""
    if vehicle.rear.steering.arrangement != "fixed":
        return 0.0
    return SingleTrack.of(vehicle).compliances[1] * speed**2 - vehicle.body.cog_to_rear


class PathDriver:
    """Reads the curvature `preview` seconds ahead, and closes the offset as a damped second-order system.

    The preview is the vehicle's response time unless given, and it also sets how briskly the driver corrects.
    """

    def __init__(self, vehicle: Vehicle, path: Path, preview: float | None = None, speed: float = 0.0) -> None:
        timing = Timing.of(vehicle)
        self._path, self._tracker = path, PathTracker(path)
        response = timing.reference + timing.steering + vehicle.cycle
        response += max(sideslip_lead(vehicle, speed), 0.0) / max(speed, 1.0)
        self.preview = response if preview is None else preview
        self._lag = min(timing.reference, self.preview)
        self._frequency = 0.4 / (self.preview + 0.1)
        self.distance = self.offset = 0.0

    def command(self, t: float, truth: Truth, speed: float) -> TwistCommand:
        self.distance, self.offset, heading = self._tracker.locate(truth.x, truth.y)
        moving = max(hypot(truth.vx, truth.vy), 0.1)
        course_error = (truth.yaw + atan2(truth.vy, max(truth.vx, 0.1)) - heading + pi) % (2 * pi) - pi
        # Part of the response time is a lag, which a lead undoes better than looking further ahead.
        ahead = self.distance + moving * (self.preview - self._lag)
        before, after = np.interp(
            (ahead - moving * _SPAN, ahead + moving * _SPAN), self._path.distance, self._path.curvature
        ).tolist()
        curvature = (before + after) / 2 + self._lag * (after - before) / (2 * _SPAN)
        frequency = min(self._frequency, moving)
        approach = max(min(frequency * self.offset / (1.8 * moving), 0.5), -0.5)
        return TwistCommand(t, speed, 0.0, moving * curvature - 1.8 * frequency * (course_error + approach))
