"""What keeps a motor that brakes from driving: a bound on its momentum, and a trial without it."""

from math import copysign, inf, isfinite

DEAD_RECKONING = 0.04  # of the speed, that the IMU may be off by the end of a stop, and that is left to roll out
SPENT = 0.02  # of a pulse
CONFIRMED = 0.2  # of a pulse's momentum must show on the IMU, or no other follows
TRIAL = 0.5  # s for which one motor after the other is left out
STALLED = 0.85  # a stop has stalled while it keeps this much of its recent speed
RELIEVED = 0.7  # and a motor was to blame if the speed falls to this share without it
_LAST_CYCLE = 1.5  # cycles to look back: one, and a half so that rounding cannot hide the start of a turn


class MotorPulses:
    """Motor braking without a trusted wheel speed.

    A pulse takes out no more than the momentum that the vehicle had at its start, so it cannot reverse the vehicle
    whatever the IMU or the road do. Another follows only if the IMU confirms the last, and shows speed left.
    """

    def __init__(self, speed: float, pause: float, creep: float = 0.0) -> None:
        self.direction, self._pause, self._least = copysign(1.0, speed), pause, max(creep, DEAD_RECKONING * abs(speed))
        self._unsure = DEAD_RECKONING * abs(speed)  # m/s
        self._first = self.left = abs(speed) - self._unsure
        self._waited = 0.0

    def speed(self, hub_speed: float, dt: float) -> float:
        """The speed (m/s) that the motor is to take out, or 0 in a pause. `hub_speed` is the IMU's, or NaN."""
        ahead = self.direction * hub_speed - self._unsure
        if ahead < self._least:  # the stop is over, and what the IMU shows from now on is drift
            self.left, self._waited = 0.0, inf
        if self.left <= SPENT * self._first and self._waited < inf:
            self._waited += dt
            if self._waited <= self._pause:
                return 0.0
            confirmed = ahead < (1 - CONFIRMED) * self._first
            self._first, self.left, self._waited = (ahead, ahead, 0.0) if confirmed else (0.0, 0.0, inf)
        return max(ahead if isfinite(ahead) else self.left, 0.0) if self.left > 0 else 0.0

    def spend(self, change: float) -> None:
        """The motor's force has been worth this change of speed (m/s)."""
        self.left -= change


class MotorTrial:
    """Finds a motor that drives though it is told to brake, and so keeps the vehicle creeping against the others.

    When a stop stalls, each servo in its turn opens its power stage once. On a slope the speed then rises.
    """

    def __init__(self, index: int, slow: float) -> None:
        self._index, self._slow = index, slow
        self._recent = inf  # m/s
        self._before: float | None = None
        self._done = self._guilty = False

    def left_out(self, t: float, speed: float, dt: float) -> bool:
        """Whether the power stage is to be open now. `speed` (m/s) is the wheel's, while the motor is to brake."""
        self._recent = min(self._recent, self._slow / STALLED)
        self._recent += (speed - self._recent) * dt / TRIAL
        turn, previous = (int(each / TRIAL) % 4 == self._index for each in (t, t - _LAST_CYCLE * dt))
        if turn and not previous and not self._done and STALLED * self._recent < speed < self._slow:
            self._before, self._done = speed, True
        if self._before is not None:
            self._guilty |= speed < RELIEVED * self._before
            self._before = self._before if turn else None
        return self._guilty or self._before is not None
