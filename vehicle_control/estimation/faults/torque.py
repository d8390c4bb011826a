"""Motor faults that a torque sensor shows."""

from collections import deque
from math import exp

from vehicle_control.estimation.faults.symptom import LATENESS, PERSISTENCE, WITHDRAWAL, Symptom
from vehicle_control.estimation.filter_parameters import sample_noise
from vehicle_control.signals import Fault
from vehicle_model.parameters import Corner, Vehicle

OFF, RUNAWAY = int(Fault.MOTOR_OFF), int(Fault.MOTOR_RUNAWAY)
_LEAST_GAIN, _MOST_GAIN = 0.3, 1.6  # measured over expected torque of a motor that is merely miscalibrated
_RECOVERED_GAIN = 0.55  # at which a dead motor counts as working again; above _LEAST_GAIN, as hysteresis
_SMOOTHING = 0.03  # s
_DEAD_BAND, _RUNAWAY_MARGIN = 0.003, 0.15  # of the motor's largest torque
_GAIN_TIME = 5.0  # s of torque over which the gain is averaged
_NOISE_REACH = 4  # standard deviations of the sensor's noise that prove nothing
_BIAS_REACH = 8  # the same of its bias, which is more because no persistence averages it out
_DELAY_FACTOR = 2  # times the file's delay, that a healthy motor may take
_TELLING_TORQUE = 3  # times the least resolvable torque, above which the gain is learnt


class TorqueMonitor:
    """Compares one motor's measured torque with its commands.

    One motor. `fault` is 0, OFF or RUNAWAY. A runaway stays: only power could show that it has ended.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        joints, motor = vehicle.sensors.joints, corner.motor
        self._period, sensor = max(1 / joints.rate, vehicle.cycle), joints.motor_torque
        waiting = LATENESS + _DELAY_FACTOR * motor.delay + joints.delay + self._period
        self._expected: deque[float] = deque(maxlen=int(waiting / vehicle.cycle) + 1)
        self._resolvable = (
            _DEAD_BAND * motor.max_torque
            + _NOISE_REACH * sample_noise(sensor)
            + (_BIAS_REACH * sensor.bias if sensor else 0)
        )
        self._margin = self._resolvable + _RUNAWAY_MARGIN * motor.max_torque
        self._smoothing = 1 - exp(-self._period / _SMOOTHING)
        self._given = self._due = 0.0  # smoothed: the torque in the expected direction, and the least expected
        self._dead, self._running_away, self._alive = Symptom(PERSISTENCE), Symptom(PERSISTENCE), Symptom(WITHDRAWAL)
        self._cycle, self._silence = vehicle.cycle, 0.0
        self.gain = 1.0  # measured over expected torque
        self.fault = 0

    def step(self, expected: float, measured: float) -> int:
        """The fault after this cycle. Torques are in N m; `measured` is NaN in a cycle without a sample."""
        self._expected.append(expected)
        self._silence = self._silence + self._cycle if measured != measured else 0.0
        if self._silence > WITHDRAWAL and self.fault == OFF:  # a sensor that has been withheld may have caused it
            self.fault = 0
        if self._silence or self.fault == RUNAWAY:
            return self.fault
        low, high, period = min(self._expected), max(self._expected), self._period
        due = low if low > 0 else -high if high < 0 else 0.0
        self._given += self._smoothing * ((measured if expected >= 0 else -measured) - self._given)
        self._due += self._smoothing * (due - self._due)
        unasked = abs(measured) > self._margin and not (
            _MOST_GAIN * min(low, 0.0) - self._margin <= measured <= _MOST_GAIN * max(high, 0.0) + self._margin
        )
        if self._running_away.step(unasked, period):
            self.fault = RUNAWAY
        elif due > self._resolvable and self._due > self._resolvable:
            if self.fault:
                self.fault = 0 if self._alive.step(self._given > _RECOVERED_GAIN * self._due, period) else OFF
            elif self._dead.step(abs(self._given) < _LEAST_GAIN * self._due and abs(measured) < self._due, period):
                self.fault, self._dead.held, self._alive.held = OFF, 0.0, 0.0
            elif not unasked and due > _TELLING_TORQUE * self._resolvable and high - low < due:
                self.gain += (measured / expected - self.gain) * period / _GAIN_TIME
        return self.fault
