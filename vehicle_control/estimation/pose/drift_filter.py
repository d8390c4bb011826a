"""An extended Kalman filter for the pose in `map`, and for what makes dead reckoning drift.

It stands at the time of the last fix. `ahead` carries it to the present along the dead-reckoned track.
"""

from cmath import rect
from math import exp, isnan, nan, radians, remainder, tau

import numpy as np

from vehicle_control.blocks import clip
from vehicle_control.estimation.pose.fixes import Fix
from vehicle_control.estimation.pose.track import Reckoned

# X and Y are the centre of gravity in `map`, and TURN is the heading of `odom` in `map`. The true velocity is the
# reckoned one turned by COURSE and enlarged by SPEED_SCALE, plus VX_ERROR and VY_ERROR, which soon pass. The true yaw
# rate is the reckoned one enlarged by RATE_SCALE, plus RATE_BIAS.
X, Y, TURN, COURSE, SPEED_SCALE, RATE_BIAS, RATE_SCALE, VX_ERROR, VY_ERROR = range(9)
STATES = 9

# Each lasting error's standard deviation, and the seconds of driving in which it changes by as much.
_DRIFTS = {
    COURSE: (radians(0.7), 300.0),  # the source's mounting, and the steering's offsets
    SPEED_SCALE: (0.015, 1000.0),  # the tyres' rolling radius
    RATE_BIAS: (1.5e-3, 60.0),  # rad/s; the motion filter is learning it too, so what is left keeps changing
    RATE_SCALE: (0.01, 1000.0),
}
_VELOCITY_ERROR_TIME = 2.0  # s: the motion filter's errors come and go with each manoeuvre
_VELOCITY_ERROR_FLOOR = 0.001  # of the speed, whatever that filter claims
# That filter's variances allow for the worst road. This share of them counts until fixes come as a surprise:
_USUAL_SHARE = 0.1
_SURPRISE = 9.2  # χ² that one sound fix in 100 exceeds
_ALARM, _CALMING = 3.0, 0.9  # factors on that share, after a surprise and after any other fix
_HEADING_WALK = 4e-4  # rad per √s, from a MEMS gyroscope's noise and vibration
_SCRUB = 0.001  # m per √m of travel
_POSITION_WALK = 5e-4  # m per √s, even at rest, so that the filter follows a source that wanders
_POSITION_GATE, _HEADING_GATE = 18.4, 15.1  # χ² that one sound fix in 10 000 exceeds, with 2 and 1 degrees of freedom
_SLIDE = 0.05  # of the speed: the velocity error that is allowed for after fixes have disagreed


class DriftFilter:
    """Takes dead-reckoned motion and fixes, and estimates the pose in `map` and the drift of dead reckoning.

    Starts at `fix`, with the body's `heading` (rad) of the given variance. `learnt` hands over its drifts.
    """

    def __init__(self, fix: Fix, heading: float, variance: float, learnt: "DriftFilter | None" = None) -> None:
        self.reckoned = fix.reckoned
        self._share = 1.0 if learnt else _USUAL_SHARE
        self.since = fix.reckoned.t
        self.state, self.covariance = np.zeros(STATES), np.zeros((STATES, STATES))
        for index, (deviation, _) in _DRIFTS.items():
            self.covariance[index, index] = deviation**2
        for index, each in zip((VX_ERROR, VY_ERROR), self._velocity_variances(fix.reckoned), strict=True):
            self.covariance[index, index] = each + bool(learnt) * (_SLIDE * abs(fix.reckoned.velocity)) ** 2
        if learnt:
            drifts = slice(COURSE, VX_ERROR)
            self.state[drifts], self.covariance[drifts, drifts] = (
                learnt.state[drifts],
                learnt.covariance[drifts, drifts],
            )
        lever = fix.reckoned.lever * rect(1.0, heading)
        centre = fix.position - lever
        self.state[:COURSE] = centre.real, centre.imag, heading - fix.reckoned.yaw
        by_heading = np.array([lever.imag, -lever.real, 1.0])
        self.covariance[:COURSE, :COURSE] = variance * np.outer(by_heading, by_heading)
        self.covariance[:TURN, :TURN] += fix.covariance
        if isnan(fix.heading):  # positions show only the sum of TURN and COURSE
            mixing = np.eye(STATES)
            mixing[:COURSE, COURSE] = -by_heading
            self.covariance = mixing @ self.covariance @ mixing.T

    def _velocity_variances(self, reckoned: Reckoned) -> list[float]:
        floor, claimed = (_VELOCITY_ERROR_FLOOR * abs(reckoned.velocity)) ** 2, reckoned.velocity_variance
        return [self._share * (max(each, 0.0) + floor / _USUAL_SHARE) for each in (claimed.real, claimed.imag)]

    def _legs(self, to: Reckoned) -> tuple[complex, complex, float, float]:
        """The travel in `map`, that which 1 m/s of VX_ERROR adds, the change of TURN, and the time in motion."""
        start, (_, _, turn, course, scale, bias, rate_scale, _, _) = self.reckoned, self.state.tolist()
        span = to.moving_time - start.moving_time
        turned = bias * span + rate_scale * (to.yaw - start.yaw)
        travel = (to.position - start.position) * rect(1 + scale, turn + turned / 2 + course)
        lasting = _VELOCITY_ERROR_TIME * (1 - exp(-span / _VELOCITY_ERROR_TIME))
        return travel, rect(lasting, turn + (start.yaw + to.yaw) / 2), turned, span

    def ahead(self, to: Reckoned) -> tuple[complex, float, complex, float]:
        """Position, yaw, velocity in the body's axes and yaw rate at a later time. The filter stays where it is."""
        x, y, turn, course, scale, bias, rate_scale, *error = self.state.tolist()
        travel, per_error, turned, span = self._legs(to)
        moving = bool(span or to.velocity)
        velocity = to.velocity * rect(1 + scale, course) + moving * complex(*error) * exp(-span / _VELOCITY_ERROR_TIME)
        position = complex(x, y) + travel + per_error * complex(*error)
        return position, to.yaw + turn + turned, velocity, to.yaw_rate * (1 + rate_scale) + moving * bias

    def covariance_at(self, to: Reckoned) -> np.ndarray:
        """Of all states, at a later time."""
        travel, per_error, _, span = self._legs(to)
        swing, fading, turned = 1j * travel, exp(-span / _VELOCITY_ERROR_TIME), to.yaw - self.reckoned.yaw
        moves = np.array([swing, swing, travel, swing * span / 2, swing * turned / 2, per_error, 1j * per_error])
        transition, added = np.eye(STATES), np.zeros(STATES)
        transition[X, TURN:], transition[Y, TURN:] = moves.real, moves.imag
        transition[TURN, RATE_BIAS], transition[TURN, RATE_SCALE] = span, turned
        added[:TURN] = _SCRUB**2 * abs(travel) + _POSITION_WALK**2 * abs(to.t - self.reckoned.t)
        added[TURN] = _HEADING_WALK**2 * span
        for index, (deviation, time) in _DRIFTS.items():
            added[index] = deviation**2 * span / time * (self.covariance[index, index] < deviation**2)
        for index, variance in zip((VX_ERROR, VY_ERROR), self._velocity_variances(to), strict=True):
            transition[index, index], added[index] = fading, variance * (1 - fading**2)
            added[:TURN] += variance * (1 - fading**2) * span**2 / 3  # what that new error does on the way
        return transition @ self.covariance @ transition.T + np.diag(added)

    def advance(self, to: Reckoned) -> None:
        """Move the filter to a later time."""
        (position, yaw, _, _), span = self.ahead(to), to.moving_time - self.reckoned.moving_time
        self.covariance = self.covariance_at(to)
        self.state[:COURSE] = position.real, position.imag, yaw - to.yaw
        self.state[VX_ERROR:] *= exp(-span / _VELOCITY_ERROR_TIME)
        self.reckoned = to

    @property
    def heading(self) -> tuple[float, float]:
        """The body's heading (rad) at the filter's time, and its variance."""
        return self.reckoned.yaw + self.state.item(TURN), self.covariance.item(TURN, TURN)

    def correct(self, fix: Fix) -> tuple[bool, bool]:
        """Advance to the fix and apply it. Returns whether its position, and its heading, agreed with the filter.

        A fix whose position is an outlier is not used at all.
        """
        self.advance(fix.reckoned)
        lever = fix.reckoned.lever * rect(1.0, self.heading[0])
        miss = fix.position - complex(self.state[X], self.state[Y]) - lever
        rows = np.zeros((2, STATES))
        rows[:, :COURSE] = (1.0, 0.0, -lever.imag), (0.0, 1.0, lever.real)
        misfit = self._update(np.array([miss.real, miss.imag]), rows, fix.covariance, _POSITION_GATE)
        self._share = clip(self._share * (_CALMING if misfit <= _SURPRISE else _ALARM), _USUAL_SHARE, 1.0)
        if not misfit <= _POSITION_GATE:
            return False, False
        turn = nan if isnan(fix.heading) else remainder(fix.heading - self.heading[0], tau)
        row, noise = np.eye(1, STATES, TURN), np.array([[fix.heading_variance]])
        return True, isnan(turn) or self._update(np.array([turn]), row, noise, _HEADING_GATE) <= _HEADING_GATE

    def _update(self, innovation: np.ndarray, rows: np.ndarray, noise: np.ndarray, gate: float) -> float:
        """Returns the innovation's χ², and applies it unless that exceeds the `gate`."""
        cross = self.covariance @ rows.T
        weight = np.linalg.inv(rows @ cross + noise)
        if not (misfit := float(innovation @ weight @ innovation)) <= gate:
            return misfit
        gain = cross @ weight
        kept = np.eye(STATES) - gain @ rows
        self.state += gain @ innovation
        self.covariance = kept @ self.covariance @ kept.T + gain @ noise @ gain.T
        return misfit
