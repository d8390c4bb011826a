"""Tells a steering actuator that is miscalibrated or slow from one that has jammed or let go.

From the commands follow a lowest and a highest angle for any actuator between instant and several times as slow as
its file. Each sample then leaves an interval of encoder offsets that would explain it. While one offset explains all
samples, the actuator works. Once none does, its motion decides: towards the command it is only slow, and the bounds
widen; standing still it is stuck; otherwise it is free.
"""

from collections import deque
from math import exp, inf, radians

from vehicle_control.blocks import clip
from vehicle_control.estimation.faults.symptom import LATENESS, PERSISTENCE, WITHDRAWAL, Symptom
from vehicle_control.estimation.filter_parameters import sample_noise
from vehicle_control.signals import Fault
from vehicle_model.parameters import Corner, Vehicle

FREE, STUCK = int(Fault.STEER_FREE), int(Fault.STEER_STUCK)
LARGEST_OFFSET = radians(5.0)  # of an encoder that is merely miscalibrated
_OFFSET_DRIFT = radians(0.02)  # rad/s by which that offset may change
_PLAY = radians(0.17)  # each way: backlash and give between the actuator and its encoder
_GAIN_ERROR = 0.03  # share of the commanded angle
_NOISE_REACH = 4.0  # standard deviations
_LAG_FACTOR, _RATE_SHARE = 3.0, 0.6  # of the slowest actuator that is expected
_WIDENING, _MOST_SLOWNESS = 1.5, 8.0  # factors on that slowness: for each time it is exceeded, and in all
_SLOWNESS_TIME = 60.0  # s in which the bounds tighten again
_LOOK_BACK = 0.2  # s of motion that decide between stuck and free
_REVERSALS = 3  # that a failed actuator must follow in a row to count as working again
_DELAY_TIME = 5.0  # s of steering over which the extra delay is averaged
_SLOWEST_STEERING = 0.03  # rad/s; slower steering says nothing of the delay
_STILL_ANGLE = radians(0.01)  # by which a jammed actuator may still move
_STILL_NOISE = 1.5  # times the noise's reach, beside that: two noisy samples differ by about √2 times as much
_CLEARLY = 2  # times its tolerance that the wheel must move to count as moving, as both samples may be off


class SteeringMonitor:
    """Compares one steering actuator's measured angle with its commands. `fault` is 0, FREE or STUCK."""

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        joints, self._cycle = vehicle.sensors.joints, vehicle.cycle
        self._lag, self._rate = corner.steer.lag, corner.steer.rate
        self._period = max(1 / joints.rate, vehicle.cycle)
        waiting = corner.steer.dead_time * 2 + LATENESS + joints.delay + self._period
        self._commands: deque[float] = deque(maxlen=int(waiting / vehicle.cycle) + 1)
        self._samples = max(round(PERSISTENCE / self._period), 2) + 1
        self._angles: deque[float] = deque(maxlen=max(round(_LOOK_BACK / self._period), self._samples))
        noise = _NOISE_REACH * sample_noise(joints.steer_angle)
        self._tolerance, self._stillness = _PLAY + noise, _STILL_ANGLE + _STILL_NOISE * noise
        self._lowest, self._highest = inf, -inf  # where a working actuator can be; empty until the first sample
        self._least_offset, self._most_offset = -LARGEST_OFFSET, LARGEST_OFFSET
        self._astray, self._moved = Symptom((self._samples - 1) * self._period), Symptom(PERSISTENCE)
        self._stuck_at = self._turning_point = self._silence = 0.0
        self._direction, self._reversals = 1.0, 0
        self._error_by_rate = self._rate_squared = 0.0
        self.slowness = 1.0
        self.fault = 0

    @property
    def suspect(self) -> bool:
        """Whether the actuator has failed, or may be about to be found so."""
        return bool(self.fault or self._astray.held)

    @property
    def offset(self) -> float:
        """rad that the encoder reads beyond the command."""
        return (self._least_offset + self._most_offset) / 2

    @property
    def extra_delay(self) -> float:
        """s by which the actuator has lately trailed its file; 0 until it has steered."""
        return self._error_by_rate / (self._rate_squared + _SLOWEST_STEERING**2 * _LOOK_BACK)

    def step(self, command: float, position: float, error: float, rate: float, dt: float) -> int:
        """The fault after this cycle. `position` is measured, or NaN; `error` is the model's angle less that."""
        self._follow(command, dt)
        self._silence = self._silence + dt if position != position else 0.0
        if self._silence:
            self.fault *= self._silence < WITHDRAWAL  # a sensor that has been withheld may have caused the finding
            return self.fault
        if self._lowest > self._highest:
            self._lowest, self._highest = min(position, command), max(position, command)
        self._angles.append(position)
        tolerance = self._tolerance + _GAIN_ERROR * min(abs(command), 1.0)
        least, most = position - self._highest - tolerance, position - self._lowest + tolerance
        side = 1.0 if least > self._most_offset else -1.0 if most < self._least_offset else 0.0
        if self.fault:
            self._review(position, side, tolerance)
        elif self._astray.step(bool(side), self._period) and side:
            self._diagnose(position, side)
        elif not side:
            drift = _OFFSET_DRIFT * self._period
            self._least_offset = max(self._least_offset - drift, least, -LARGEST_OFFSET)
            self._most_offset = min(self._most_offset + drift, most, LARGEST_OFFSET)
            if abs(rate) > _SLOWEST_STEERING:
                kept = 1 - self._period / _DELAY_TIME
                self._error_by_rate = kept * self._error_by_rate + (error + self.offset) * rate * self._period
                self._rate_squared = kept * self._rate_squared + rate * rate * self._period
        return self.fault

    def _follow(self, command: float, dt: float) -> None:
        """Each bound gives way at once, and closes in only as fast as the slowest actuator would."""
        self._commands.append(command)
        if self._lowest > self._highest:
            return
        self.slowness += (1 - self.slowness) * dt / _SLOWNESS_TIME
        gain = 1 - exp(-dt / (self.slowness * _LAG_FACTOR * self._lag + self._cycle))
        reach = _RATE_SHARE * self._rate * dt / self.slowness
        low, high = min(self._commands), max(self._commands)
        lowest, highest = self._lowest, self._highest
        self._lowest = low if low <= lowest else lowest + clip(gain * (low - lowest), 0.0, reach)
        self._highest = high if high >= highest else highest + clip(gain * (high - highest), -reach, 0.0)

    def _diagnose(self, position: float, side: float) -> None:
        """`side` is +1 if the angle lies above its bounds, and -1 below."""
        angles = list(self._angles)
        lately = angles[-self._samples :]
        nearer, nearer_overall = (side * (each[0] - position) for each in (lately, angles))
        steady = max(self._commands) - min(self._commands) < _STILL_ANGLE
        settling = steady and nearer > self._stillness / 2 and nearer_overall > 2 * self._stillness
        if (nearer > self._stillness or settling) and self.slowness < _MOST_SLOWNESS:
            self.slowness *= _WIDENING
            angle = position - self.offset
            self._lowest, self._highest = min(self._lowest, angle), max(self._highest, angle)
        else:
            left = max(side * (position - angle) for angle in angles) > self._stillness
            self.fault = FREE if left or max(lately) - min(lately) > self._stillness else STUCK
            self._stuck_at, self._reversals, self._turning_point = position, 0, position
        self._astray.held = self._moved.held = 0.0

    def _review(self, position: float, side: float, tolerance: float) -> None:
        """A failed actuator works again once it has followed commands that no constant angle would fit."""
        if side:
            self._reversals, self._turning_point = 0, position - self.offset
            if self._moved.step(abs(position - self._stuck_at) > _CLEARLY * self._stillness, self._period):
                self.fault = FREE
            return
        trailing, leading = (self._lowest, self._highest) if self._direction > 0 else (self._highest, self._lowest)
        self._turning_point = clip(self._turning_point, *((-inf, leading) if self._direction > 0 else (leading, inf)))
        if self._direction * (trailing - self._turning_point) > _CLEARLY * tolerance:
            self._direction, self._reversals, self._turning_point = -self._direction, self._reversals + 1, trailing
        if self._reversals >= _REVERSALS:
            self.fault = 0
