"""A reference without lag, for laws whose purpose is a short delay.

The usual reference filters every command. This one passes a command unchanged as long as the vehicle can
follow it, and rounds off only what asks for more acceleration or jerk than the tyres and actuators give.
"""

import math
from typing import NamedTuple

from vehicle_control.signals import MotionReference, VehicleState
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.planar import stiffnesses

_LONGEST_HOLD = 0.06  # s: commands further apart than this are steps, not samples of a curve
_FORCE_SHARE = 0.6  # of the grip, for the change of each velocity
_RATE_SHARE = 0.5  # of the steering's rate, for each of vy and yaw rate
_RISE_TIME = 0.01  # s, in which a law builds up a jerk


class Twist(NamedTuple):
    vx: float
    vy: float
    yaw_rate: float


def _limit(value: float, bound: float) -> float:
    return max(-bound, min(value, bound))


class _Axis:
    """Follows a target exactly while its rate and jerk are within bounds; else catches up without overshoot."""

    def __init__(self, value: float) -> None:
        self.value = self._sample = self._target = value
        self.rate = self._slope = 0.0
        self._age = self._interval = math.inf

    def continued(self, sample: float, dt: float) -> float:
        """A command that is sent less often than the law runs, continued along its slope between messages."""
        self._age += dt
        if sample != self._sample:
            streaming = max(self._age, self._interval) <= _LONGEST_HOLD
            self._slope = (sample - self._sample) / self._age if streaming else 0.0
            self._sample, self._interval, self._age = sample, self._age, 0.0
        return sample + self._slope * self._age if self._age < min(self._interval, _LONGEST_HOLD) - dt / 2 else sample

    def follow(self, target: float, most_rate: float, most_jerk: float, dt: float) -> None:
        slope = _limit((target - self._target) / dt, most_rate)
        gap, braking = target - self.value - slope * dt, 0.7 * most_jerk
        closing = _limit(gap / dt, math.sqrt((braking * dt / 2) ** 2 + 2 * braking * abs(gap)) - braking * dt / 2)
        self.rate += _limit(_limit(slope + closing, most_rate) - self.rate, most_jerk * dt)
        self.value += self.rate * dt
        self._target = target


class PromptReference:
    def __init__(self, vehicle: Vehicle) -> None:
        corners, mass = vehicle.corners, vehicle.body.mass
        self._axes: list[_Axis] = []
        self._grip = _FORCE_SHARE * GRAVITY * min(min(c.tyre.friction_x, c.tyre.friction_y) for c in corners)
        self._per_yaw = 1 / max(math.hypot(c.x, c.y) for c in corners)
        self._relaxation = max(c.tyre.relaxation_y for c in corners)
        self._jerk = _RATE_SHARE * sum(stiffnesses(c)[1] * c.steer.rate for c in corners) / mass

    def step(self, state: VehicleState, reference: MotionReference, dt: float) -> tuple[Twist, Twist]:
        """The velocities to track, and their time derivatives."""
        shaped = Twist(reference.vx, reference.vy, reference.yaw_rate)
        self._axes = self._axes or [_Axis(value) for value in shaped]
        commanded = [axis.continued(value, dt) for axis, value in zip(self._axes, reference.commanded, strict=True)]
        targets = shaped if reference.limited or reference.stopping else commanded
        rate = self._grip * min(state.friction)
        # A tyre takes up slip only as it rolls, so at low speed a quick change of force needs far more steering.
        jerk = self._jerk * min(1.0, max(abs(state.vx) * _RISE_TIME / self._relaxation, 0.1))
        for axis, target, scale in zip(self._axes, targets, (1.0, 1.0, self._per_yaw), strict=True):
            axis.follow(target, scale * rate, scale * jerk, dt)
        return Twist(*(axis.value for axis in self._axes)), Twist(*(axis.rate for axis in self._axes))
