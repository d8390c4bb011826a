"""The heading from positions alone: the turn that lays the dead-reckoned track on the fixes."""

from cmath import phase, rect
from collections import deque
from math import radians

import numpy as np

from vehicle_control.estimation.pose.fixes import Fix

_ENOUGH = radians(3.0)  # standard deviation at which the filter's linearisation holds
_FEWEST, _MOST = 3, 30  # fixes; with two, an outlier would not show
_SPACING = 2.0  # times the noise: a fix nearer than this to the last says nothing new about the heading
_MISFIT = 4.0  # standard deviations
_RECKONING_ERROR = 0.05  # of the distance


class Alignment:
    """Takes position fixes, and gives the heading and its variance once the vehicle has moved far enough."""

    def __init__(self) -> None:
        self._points: deque[tuple[complex, complex, float]] = deque(maxlen=_MOST)  # in odom, in map, variance

    def clear(self) -> None:
        """Forget all fixes."""
        self._points.clear()

    def add(self, fix: Fix) -> tuple[float, float] | None:
        """The body's heading (rad) at this fix and its variance, once they are known."""
        points, variance = self._points, float(np.trace(fix.covariance)) / 2
        reckoned = fix.reckoned.position + fix.reckoned.lever * rect(1.0, fix.reckoned.yaw)
        if points and abs(reckoned - points[-1][0]) ** 2 < _SPACING**2 * variance:
            return None
        points.append((reckoned, fix.position, variance))
        while len(points) >= _FEWEST:
            odom, measured, variances = (np.array(column) for column in zip(*points, strict=True))
            odom, measured = (each - np.average(each, weights=1 / variances) for each in (odom, measured))
            turn = phase(np.sum(measured * odom.conj() / variances))
            allowed = _MISFIT * np.sqrt(variances) + _RECKONING_ERROR * abs(odom)
            if (abs(measured - odom * rect(1.0, turn)) <= allowed).all():
                turn_variance = 1 / float(np.sum(abs(odom) ** 2 / variances))
                return (fix.reckoned.yaw + turn, turn_variance) if turn_variance <= _ENOUGH**2 else None
            points.popleft()  # until the outlier, or what came before a jump, has gone
        return None
