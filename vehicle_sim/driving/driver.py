"""A test driver who follows a path by commanding speed and yaw rate."""

from dataclasses import dataclass
from math import atan2, cos, hypot, pi, sin

import numpy as np

from vehicle_control.blocks import interpolate
from vehicle_control.motion.force.sway import sway_arm
from vehicle_control.signals import TwistCommand
from vehicle_control.timing import Timing
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_sim.plants import Truth

_BRISK = 0.75  # the tyre utilisation whose response the driver has in mind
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


@dataclass(frozen=True)
class Feel:
    """What the driver knows of how the vehicle answers, at one speed."""

    delay: float  # s from a command to the course's turning: dead time
    lag: float  # and what builds up gradually
    lead: float  # m by which the body's heading runs ahead of its course
    yaw_feedback: float = 0.0  # gain on the yaw-rate error, where no controller closes that loop
    sway_arm: float = 0.0  # m that the centre of gravity sways per radian of roll, which the driver does not steer at

    @classmethod
    def of(cls, vehicle: Vehicle, speed: float, conventional: bool = False) -> "Feel":
        """`conventional` is for a law that only passes a steer angle to the front wheels."""
        timing, speed = Timing.of(vehicle), max(speed, 1.0)
        delay = timing.steering + vehicle.cycle
        if not conventional and vehicle.rear.steering.arrangement != "fixed":
            return cls(delay, timing.reference, 0.0, sway_arm=sway_arm(vehicle))
        softening = TyreCurve.lateral(vehicle.rear.tyre).slip(_BRISK) / _BRISK
        model = SingleTrack.of(vehicle)
        lead = softening * model.compliances[1] * speed**2 - model.cog_to_rear
        lag = timing.reference
        if conventional:  # the yaw rate's own mean delay behind the steer angle
            dynamics, effect = model.with_understeer(max(model.understeer, 0.0)).state_space(speed)
            steady = np.linalg.solve(dynamics, effect[:, 0])
            lag = -softening * float(np.linalg.solve(dynamics, steady)[1] / steady[1]) + timing.steering
        return cls(delay, lag + max(lead, 0.0) / speed, lead, 2.0 if conventional else 0.0, sway_arm(vehicle))


class PathDriver:
    """Reads the curvature `preview` seconds ahead, and closes the offset as a damped second-order system.

    The preview is the vehicle's response time unless given, and it also sets how briskly the driver corrects.
    """

    def __init__(self, feel: Feel, path: Path, preview: float | None = None) -> None:
        self._feel, self._tracker = feel, PathTracker(path)
        self._distances, self._curvatures = path.distance.tolist(), path.curvature.tolist()
        self.preview = feel.delay + feel.lag if preview is None else preview
        self._lag = min(feel.lag, self.preview)
        self._frequency = 0.4 / (self.preview + 0.1)
        self.distance = self.offset = 0.0

    def _curvature(self, distance: float) -> float:
        return interpolate(distance, self._distances, self._curvatures)

    def command(self, t: float, truth: Truth, speed: float) -> TwistCommand:
        self.distance, self.offset, heading = self._tracker.locate(truth.x, truth.y)
        moving = max(hypot(truth.vx, truth.vy), 0.1)
        self.offset += self._feel.sway_arm * truth.roll
        sideways = truth.vy + self._feel.sway_arm * truth.roll_rate
        course_error = (truth.yaw + atan2(sideways, max(truth.vx, 0.1)) - heading + pi) % (2 * pi) - pi
        # Part of the response time is a lag, which a lead undoes better than looking further ahead.
        ahead = self.distance + moving * (self.preview - self._lag)
        before, after = self._curvature(ahead - moving * _SPAN), self._curvature(ahead + moving * _SPAN)
        curvature = (before + after) / 2 + self._lag * (after - before) / (2 * _SPAN)
        frequency = min(self._frequency, moving)
        approach = max(min(frequency * self.offset / (1.8 * moving), 0.5), -0.5)
        correction = -1.8 * frequency * (course_error + approach)
        if self._feel.yaw_feedback:
            here = self._curvature(self.distance + self._feel.lead)
            correction += self._feel.yaw_feedback * (moving * here + correction - truth.yaw_rate)
        return TwistCommand(t, speed, 0.0, moving * curvature + correction)
