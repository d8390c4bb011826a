"""Turns a source's samples into fixes with a covariance that can be believed."""

from math import hypot, inf, isfinite, nan, pi, sqrt
from typing import NamedTuple

import numpy as np

from vehicle_control.estimation.pose.records import PoseSample
from vehicle_control.estimation.pose.track import Reckoned, Track
from vehicle_model.parameters.sensors import Channel, PoseSource

LATEST = 0.5  # s by which a fix may be later than the file's delay
_EARLIEST = 0.1  # s by which a source's clock may run ahead
_FARTHEST = 1e8  # m from the origin; more is no place on Earth
_LEAST_POSITION_NOISE, _LEAST_HEADING_NOISE = 1e-3, 2e-4  # m and rad: no source is believed beyond these
_LARGEST_POSITION_VARIANCE, _LARGEST_HEADING_VARIANCE = 1e4, pi**2  # m² and rad²; more is a placeholder
_DEGRADED_TIME = 2.0  # s for which the error of a degraded source, such as an RTK float solution, stays alike
_ALIKE_SCANS = 9.0  # a lidar's headings that share one error of its map, which must not pass for a gyroscope's bias
_STAMP_JITTER = 0.001  # s, standard deviation of a fix's time against the IMU's clock
_FROZEN_TRAVEL = 3.0  # times the noise: a source that repeats itself over more travel than this has stalled


class Fix(NamedTuple):
    """The measured pose of the source's point, with the dead reckoning of that moment."""

    reckoned: Reckoned
    position: complex
    covariance: np.ndarray  # m², 2 × 2
    heading: float  # of the body; NaN if it is not measured
    heading_variance: float
    doubted: bool  # a source that otherwise reports its covariance gave a placeholder


def _variance(channel: Channel, least: float) -> float:
    return max(channel.noise**2 + channel.resolution**2 / 12, least**2)


class FixScreen:
    """Takes a pose source's samples, and gives those that are usable as fixes with their variances.

    The file's noise is the floor. A reported covariance can raise it, and an absurd one counts as not reported.
    """

    def __init__(self, source: PoseSource) -> None:
        self._source = source
        self.position_variance = _variance(source.position, _LEAST_POSITION_NOISE)
        self._heading_variance = _variance(source.heading, _LEAST_HEADING_NOISE) if source.heading else nan
        self._heading_variance *= _ALIKE_SCANS if source.kind == "lidar" else 1.0
        self._alike = max(source.rate * _DEGRADED_TIME, 1.0)  # fixes that together say no more than one
        self._reports = False
        self._latest = -inf
        self._repeated: tuple[complex, complex] | None = None  # a position, and where it was first seen in `odom`

    def read(self, sample: PoseSample, track: Track, now: float) -> Fix | None:
        """None for a sample that is not a number, out of order, too old, or from a source that has stalled."""
        source = self._source
        t = sample.t - source.delay * (source.stamp == "published")
        if not (hypot(sample.x, sample.y) < _FARTHEST and -_EARLIEST <= now - t <= source.delay + LATEST):
            return None
        if t <= self._latest:
            return None
        self._latest, reckoned, position = t, track.at(t), complex(sample.x, sample.y)
        if self._stalled(position, reckoned):
            return None
        xx, xy, yy = sample.position_covariance
        reported = 0 < xx < _LARGEST_POSITION_VARIANCE and 0 < yy < _LARGEST_POSITION_VARIANCE
        self._reports |= reported
        covariance = (self.position_variance + (_STAMP_JITTER * abs(reckoned.velocity)) ** 2) * np.eye(2)
        if reported and max(xx, yy) > self.position_variance:
            xy = xy if abs(xy) <= sqrt(xx * yy) else 0.0
            variances, axes = np.linalg.eigh([[xx, xy], [xy, yy]])
            covariance += (axes * [self._excess(each, self.position_variance) for each in variances]) @ axes.T

        heading = sample.yaw - source.mounting_yaw if source.heading and isfinite(sample.yaw) else nan
        variance = self._heading_variance + (_STAMP_JITTER * reckoned.yaw_rate) ** 2
        if 0 < sample.yaw_variance < _LARGEST_HEADING_VARIANCE:
            variance += self._excess(sample.yaw_variance, self._heading_variance)
        elif sample.yaw_variance > 0 and not max(xx, yy) >= _LARGEST_POSITION_VARIANCE:
            heading = nan  # a huge variance on one component alone is ROS's way to say that it is not measured
        return Fix(reckoned, position, covariance, heading, variance, self._reports and not reported)

    def _excess(self, reported: float, usual: float) -> float:
        """What a reported variance adds. The further it is above the usual one, the more of it is a lasting error."""
        excess = max(reported - usual, 0.0)
        return excess * min(reported / usual, self._alike) if excess else 0.0

    def _stalled(self, position: complex, reckoned: Reckoned) -> bool:
        if self._repeated is None or self._repeated[0] != position:
            self._repeated = position, reckoned.position
        return abs(reckoned.position - self._repeated[1]) > _FROZEN_TRAVEL * sqrt(self.position_variance)
