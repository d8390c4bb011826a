"""Recognises a pirouette: the body spins while it travels on in one direction over the ground."""

from math import atan2, exp, inf

from vehicle_control.blocks import ramp
from vehicle_control.kinematics import Twist

SMOOTHING = 0.15  # s, of the measured rate; evens out messages that arrive early or late
LONGEST_INTERVAL = 0.25  # s between two samples of one curve
RATE_TOLERANCE = 0.6  # of the yaw rate, by which the direction's rate may differ from its opposite
ONSET = (0.2, 0.5)  # rad that the direction must have turned, from no trust to full; more than a car's sideslip


class PirouetteDetector:
    """In the body's axes, a pirouette's direction of travel turns steadily against the yaw rate.

    `trust` rises from 0 to 1 once it has done so for a while. `rate` is that turning (rad/s) times the trust, and
    `turned` its sum since it began (rad). `age` is the time since the twist last changed (s).
    """

    def __init__(self) -> None:
        self.trust = self.rate = self.turned = 0.0
        self.age = inf
        self._sample: Twist = (0.0, 0.0, 0.0)
        self._angle = self._time = 0.0  # fading sums of the turn and of the time that it took

    def step(self, twist: Twist, dt: float) -> float:
        """Take this cycle's twist, which may be held between messages, and return `rate`."""
        self.age += dt
        (x, y, _), (vx, vy, yaw_rate) = self._sample, twist
        if self.age > LONGEST_INTERVAL:
            self.trust = self.rate = self.turned = self._angle = self._time = 0.0
        elif twist != self._sample:
            turn, fade = atan2(x * vy - y * vx, x * vx + y * vy), exp(-self.age / SMOOTHING)
            self._angle, self._time = fade * self._angle + turn, fade * self._time + self.age
            rate = self._angle / self._time
            matches = abs(rate + yaw_rate) < RATE_TOLERANCE * abs(yaw_rate)
            self.turned = self.turned + turn if matches else 0.0
            self.trust = ramp(abs(self.turned), *ONSET)
            self.rate = self.trust * rate
        if twist != self._sample:
            self._sample, self.age = twist, 0.0
        return self.rate
