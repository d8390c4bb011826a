"""Finds actuator faults by comparing what was commanded with what happened. A finding is latched."""

from collections import deque
from math import exp, isnan

from vehicle_control.estimation.filter_model import DRIVE, MASS, VX
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import MOTOR_FAULTS, STEERING_FAULTS, ActuatorStatus, Fault
from vehicle_model.parameters import Corner, Vehicle

LATENESS = 0.06  # s by which a healthy actuator may trail its model
PERSISTENCE = 0.05  # s for which a symptom must last
_FREE, _STUCK, _OFF, _RUNAWAY, _DRAG = (int(fault) for fault in Fault)  # plain integers are quicker


class _Symptom:
    """True once a condition has held for long enough. Misses count against it, but do not reset it."""

    def __init__(self, needed: float) -> None:
        self._needed, self._held = needed, 0.0

    def step(self, present: bool, dt: float) -> bool:
        self._held = self._held + dt if present else max(self._held - dt, 0.0)
        return self._held >= self._needed - 1e-9


class _CornerMonitor:
    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._corner = corner
        joints = vehicle.sensors.joints
        window = int((LATENESS + joints.delay + 1 / joints.rate) / vehicle.cycle) + 1
        self._expected_steer: deque[float] = deque(maxlen=window)
        self._expected_motor: deque[float] = deque(maxlen=window)
        self._measured_steer: deque[float] = deque(maxlen=6)
        angle, torque = joints.steer_angle, joints.motor_torque
        self._stillness = 1e-4 + (7 * angle.noise + 2 * angle.resolution if angle else 0.0)
        self._steer_margin = 0.002 + self._stillness / 2 + (4 * angle.bias if angle else 0.0)
        self._torque_margin = 0.003 * corner.motor.max_torque
        self._torque_margin += 3 * torque.noise + 4 * torque.bias + torque.resolution if torque else 0.0
        self._astray, self._dead, self._running_away = (_Symptom(PERSISTENCE) for _ in range(3))
        self._stuck_at: float | None = None

    def steering(self, expected: float, measured: float, known: int, dt: float) -> int:
        """The steering fault that the evidence shows. A wheel that seemed stuck is free once it moves."""
        self._expected_steer.append(expected)
        if isnan(measured) or not self._corner.steering.actuated or known & _FREE:
            return known & STEERING_FAULTS
        recent = self._measured_steer
        recent.append(measured)
        if known & _STUCK:
            if self._stuck_at is None:
                self._stuck_at, self._astray = measured, _Symptom(PERSISTENCE)
            return _FREE if self._astray.step(abs(measured - self._stuck_at) > 2 * self._stillness, dt) else _STUCK
        low, high = min(self._expected_steer), max(self._expected_steer)
        margin = self._steer_margin + 0.03 * abs(expected) + 0.25 * (high - low)
        if not self._astray.step(not low - margin < measured < high + margin, dt):
            return 0
        return _STUCK if max(recent) - min(recent) < self._stillness else _FREE

    def motor(self, expected: float, measured: float, dt: float) -> int:
        self._expected_motor.append(expected)
        if isnan(measured):
            return 0
        low, high = min(self._expected_motor), max(self._expected_motor)
        silent = abs(measured) < self._torque_margin
        if self._dead.step(silent and max(low, -high) > 1.5 * self._torque_margin, dt):
            return _OFF
        margin = self._torque_margin + 0.15 * self._corner.motor.max_torque
        unasked = not min(low, 0.0) - margin <= measured <= max(high, 0.0) + margin
        return _RUNAWAY if self._running_away.step(unasked, dt) else 0


class FaultMonitor:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._slow = vehicle, natural_speed(vehicle)
        self._corners = [_CornerMonitor(vehicle, corner) for corner in vehicle.corners]
        self._missing_total, self._missing = 0.0, [0.0] * 4
        self._stray = [_Symptom(2 * PERSISTENCE) for _ in range(4)]
        self.faults = [0] * 4
        self.stray_torque = [0.0] * 4

    def step(self, motion: MotionFilter, wheels: WheelObserver, status: ActuatorStatus | None, dt: float) -> None:
        faults = list(self.faults)
        measured_over = max(dt, 1 / self._vehicle.sensors.joints.rate)
        for i, monitor in enumerate(self._corners):
            steering = monitor.steering(wheels.expected_steer[i], wheels.measured_steer[i], faults[i], measured_over)
            faults[i] = faults[i] & ~STEERING_FAULTS | steering
            if not faults[i] & MOTOR_FAULTS:
                faults[i] |= monitor.motor(wheels.expected_motor[i], wheels.measured_motor[i], measured_over)
            if status:
                faults[i] |= status.faults[i] & (STEERING_FAULTS | MOTOR_FAULTS | _DRAG)
        for i in (0, 2):
            if self._vehicle.corners[i].steering.linked and (shared := (faults[i] | faults[i + 1]) & STEERING_FAULTS):
                for j in (i, i + 1):
                    faults[j] = faults[j] & ~STEERING_FAULTS | (shared & _FREE or shared)
        self.faults = faults
        if abs(motion.state[VX]) > self._slow:
            self._find_stray_torque(motion, wheels, dt)

    def _find_stray_torque(self, motion: MotionFilter, wheels: WheelObserver, dt: float) -> None:
        """A torque that no sensor shows: the body's acceleration gives its size, the wheel's slip its place.

        Ice makes a wheel slip too, and a slope or payload changes the acceleration, but neither does both.
        """
        vehicle, tyres, mass_factor = self._vehicle, motion.tyres, exp(motion.state[MASS])
        gain = 1 - exp(-dt / 0.04)
        self._missing_total += gain * (motion.residuals[DRIVE] - self._missing_total)
        for i in range(4):
            self._missing[i] += gain * (tyres.force_x[i] - wheels.force[i] / mass_factor - self._missing[i])
        total, sign = self._missing_total, 1.0 if self._missing_total > 0 else -1.0
        explained = 0.025 * vehicle.weight + 0.15 * abs(sum(wheels.force)) + 0.03 * sum(map(abs, wheels.force))
        clear = abs(total) > explained and not any(wheels.slipping)
        stray = list(self.stray_torque)
        for i, corner in enumerate(vehicle.corners):
            torque = total * corner.tyre.radius * mass_factor
            if self.faults[i] & _DRAG:
                stray[i] += 8.0 * dt * torque / sum(bool(flags & _DRAG) for flags in self.faults)
                if stray[i] * tyres.rolling_speed[i] > 0:  # a brake cannot drive
                    stray[i] = 0.0
                continue
            suspect = clear and abs(tyres.slip_ratio[i]) < 0.1 and wheels.speed_age[i] < 0.05
            if suspect:
                own, others = sign * self._missing[i], max(sign * self._missing[i ^ 2], sign * self._missing[i ^ 3])
                suspect = own - others > 0.25 * abs(total) + 0.2 * abs(wheels.force[i]) and own < 3 * abs(total)
            if self._stray[i].step(suspect, dt):
                self.faults[i] |= self._name_stray_torque(i, torque, wheels)
        self.stray_torque = stray

    def _name_stray_torque(self, i: int, torque: float, wheels: WheelObserver) -> int:
        expected, measured = wheels.expected_motor[i], self._vehicle.sensors.joints.motor_torque is not None
        if self.faults[i] & MOTOR_FAULTS:
            return 0
        if not measured and abs(torque + expected) < 0.4 * abs(expected):
            return _OFF
        if torque * wheels.speed[i] < 0:
            return _DRAG
        return 0 if measured else _RUNAWAY
