"""Motor and brake faults that no sensor shows: the body's acceleration gives their size, a wheel's slip their place.

Ice, a worn tyre or a false wheel speed changes one wheel's slip. Payload, wind or soft ground changes the body's
acceleration, and a slope changes neither, as the IMU feels it too. Only a stray torque does both, in one direction.
"""

from math import exp, hypot, sqrt
from statistics import fmean

import numpy as np

from vehicle_control.blocks import clip
from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.faults.symptom import PERSISTENCE, WITHDRAWAL, Symptom
from vehicle_control.estimation.faults.torque import OFF, RUNAWAY
from vehicle_control.estimation.filter_parameters import TORQUE_GAIN_ERROR, has_own_slip
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import Fault
from vehicle_model.parameters import Vehicle
from vehicle_model.parameters.drivetrain import Wheels

DRAG = int(Fault.BRAKE_DRAG)
LEAST_FORCE = 0.02  # of the weight: a smaller missing force is not looked into
_BUMP_DRAG = 0.1  # force along the road from its bumps, over their force across it
_TORQUE_TIMING = 0.015  # s by which a changing torque may act earlier or later than the IMU shows it
_SLIP_FORCE_NOISE = 0.025  # of a wheel's load, that averaging is to leave in the force that its slip shows
_SHORTEST_AVERAGE, _LONGEST_AVERAGE = 0.04, 0.6  # s
_SLOWEST = 0.03  # of the natural speed; slower, a brake's torque is unknown
_DEVIATIONS = 1.5  # standard deviations that each doubt is given
_OWN_SHARE = 0.25  # of the missing force, that one wheel must show beyond the others
_HEALTHY_SPREAD = 0.4  # share of its force by which gain and tyre may set a healthy wheel apart
_SUSPICION = 0.6  # of the evidence that a finding needs: from there on, no parameter is learnt
_DEAD_MATCH = 0.45  # share by which the missing force may differ from all that a dead motor was asked for
_TRACKING_TIME = 0.15  # s, of the dragging brake's torque
_LEAST_UNSEEN_PUSH, _UNSEEN_PUSH_TIME = 0.08, 0.25  # of the weight, and s: no slip confirms it, so it needs more
_SLIDING_GRIP = 0.6  # of its peak force: braking beyond this may be lost to a wheel that has locked unseen
_DISPROOF = 1.0  # s for which a stray force outlasts a cut motor before that motor is cleared
_RADII = slice(model.WHEEL_RADII.start, model.WHEEL_RADII.stop)
_APART = (4 * np.eye(4) - 1) / 3  # each wheel less the mean of the others
_MOST_SLIP_SCALING = 10.0  # the largest correction of a slow wheel's modelled slip, which bounds its noise
_LEAD = 3  # the wheel must lead the runner-up by the needed force over this, so that two alike blame neither
_TELLING_PROBE = 2  # times the least force, that a probing motor must be asked for to show whether it works


class StrayTorqueMonitor:
    """Finds torque that nobody commanded, from the motion filter's missing force and each wheel's slip.

    `faults` holds each corner's flags, and `torque` the N m of each brake that drags.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._slowest = vehicle, _SLOWEST * natural_speed(vehicle)
        self._weight, self._period = vehicle.weight, 1 / vehicle.sensors.joints.rate
        self._radii = [corner.tyre.radius for corner in vehicle.corners]
        self._torque_measured = vehicle.sensors.joints.motor_torque is not None
        self._blamable = [has_own_slip(vehicle, corner) for corner in vehicle.corners]
        by_command = not (self._torque_measured or vehicle.drivetrain.by_speed)
        driven = [wheels for wheels in vehicle.drivetrain.motors if vehicle.corners[wheels[0]].motor.max_torque]
        self._unseen_motors = [wheels for wheels in driven if by_command and not self._blamable[wheels[0]]]
        self._pushing = Symptom(_UNSEEN_PUSH_TIME)
        self._missing = 0.0  # N, averaged, as are the wheels' forces below
        self._excess, self._forces, self._motor_forces = [0.0] * 4, [0.0] * 4, [0.0] * 4
        self._evidence, self._review = [0.0] * 4, [Symptom(WITHDRAWAL) for _ in range(4)]
        self._wary_for = 0.0  # s that a suspicion still lasts
        self.faults, self.torque, self.suspect = [0] * 4, [0.0] * 4, False

    def _average(self, motion: MotionFilter, wheels: WheelObserver, speed: float, dt: float) -> float:
        """Averages over as long as the wheel speeds' noise needs, and returns that time. Forces count along travel."""
        tyres, mass_factor = motion.tyres, exp(motion.state[model.MASS])
        force_noise = sum(tyres.slip_stiffness) / self._weight * motion.wheel_speed_noise / speed
        period = max(dt, self._period)
        time = clip(period / 2 * (force_noise / _SLIP_FORCE_NOISE) ** 2, _SHORTEST_AVERAGE, _LONGEST_AVERAGE)
        gain = 1 - exp(-dt / time)
        self._missing += gain * (motion.missing_force - self._missing)
        floor = model.SLOW * self._slowest / _SLOWEST
        for i, radius in enumerate(self._radii):
            rolling, force, shown = tyres.rolling_speed[i], motion.drive_forces[i], tyres.force_x[i]
            direction = 1.0 if rolling >= 0 else -1.0
            # The model's slips shrink below a floor on the speed. A slow wheel's real one is larger.
            if speed < floor:
                shown *= clip(floor / max(abs(rolling), speed), 1.0, _MOST_SLIP_SCALING)
            shown = clip(shown, -tyres.peak_x[i], tyres.peak_x[i])
            self._excess[i] += gain * (direction * (shown - force) - self._excess[i])
            self._forces[i] += gain * (direction * force - self._forces[i])
            motor = direction * wheels.expected_motor[i] / radius / mass_factor
            self._motor_forces[i] += gain * (motor - self._motor_forces[i])
        return time

    def step(self, motion: MotionFilter, wheels: WheelObserver, dt: float) -> None:
        """Take in the cycle with which `motion` was just corrected."""
        speed = sum(map(abs, motion.tyres.rolling_speed)) / 4
        if speed < self._slowest:
            self.suspect, self._evidence = False, [0.0] * 4
            return
        before = sum(self._forces)
        time = self._average(motion, wheels, speed, dt)
        missing, weight = self._missing, self._weight
        explained = (LEAST_FORCE + _BUMP_DRAG * motion.shaking) * weight + TORQUE_GAIN_ERROR * hypot(*self._forces)
        explained += sqrt(motion.covariance.item(model.MASS, model.MASS)) * abs(sum(self._forces)) / 2
        explained += _TORQUE_TIMING * abs(sum(self._forces) - before) / dt
        suspect, clearness = self._suspect(motion, wheels) if abs(missing) > LEAST_FORCE * weight / 2 else (None, 0.0)
        culprit = suspect if abs(missing) > explained and clearness > 1 else None
        if self._unseen_motors and culprit is None:
            sliding = (_SLIDING_GRIP * peak for peak in motion.tyres.peak_x)
            locked = sum(max(-force - kept, 0.0) for force, kept in zip(self._forces, sliding, strict=True))
            self._watch_unseen_motors(missing - explained - locked, wheels, dt)
        for i in range(4):
            if not (i == culprit or self._evidence[i] or self.faults[i]):
                continue
            self._evidence[i] = self._evidence[i] + dt if i == culprit else max(self._evidence[i] - dt, 0.0)
            if self.faults[i]:
                self._reconsider(i, motion, i == culprit, dt)
            accounted_for = self.faults[i] & RUNAWAY or self.torque[i]  # a dragging brake's torque is being tracked
            if self._evidence[i] >= max(2 * PERSISTENCE, time) and not accounted_for:
                self._evidence[i] = 0.0
                self._name(i, motion)
        self._wary_for = WITHDRAWAL if clearness > _SUSPICION else max(self._wary_for - dt, 0.0)
        self.suspect = self._wary_for > 0

    def _watch_unseen_motors(self, unexplained: float, observer: WheelObserver, dt: float) -> None:
        """Where slips cannot be told apart, a push that is more than a dead motor's lost braking is a runaway."""

        def suspicion(motor: Wheels) -> tuple[bool, bool, float]:
            spun_out_of_belief = model.FRESH < observer.speed_age[motor[0]] < _DISPROOF
            return not self.faults[motor[0]], spun_out_of_belief, fmean(self._excess[i] for i in motor)

        wheels = max(self._unseen_motors, key=suspicion)
        lost_braking = max(-sum(self._motor_forces[i] for i in wheels), 0.0)
        if self._pushing.step(unexplained > lost_braking + _LEAST_UNSEEN_PUSH * self._weight, dt):
            self.faults[wheels[0]], self._pushing.held = RUNAWAY, 0.0

    def _suspect(self, motion: MotionFilter, wheels: WheelObserver) -> tuple[int | None, float]:
        """The wheel whose slip shows the missing force, if any, and how clearly: from 1, nothing else explains it."""
        sign, size = (1.0, self._missing) if self._missing > 0 else (-1.0, -self._missing)
        excess = [sign * each for each in self._excess]
        *_, typical, _, most = ranked = sorted(excess)
        i = excess.index(most)
        apart = _APART[i]
        radius_deviation = sqrt(max(apart @ motion.covariance[_RADII, _RADII] @ apart, 0.0))
        doubt = _SLIP_FORCE_NOISE * self._weight / 4 + motion.tyres.slip_stiffness[i] * radius_deviation
        needed = hypot(_OWN_SHARE * size, _HEALTHY_SPREAD * self._forces[i]) + _DEVIATIONS * doubt
        clearness = min(most - typical, _LEAD * (most - ranked[2])) / needed
        # More slip than a torque should give may be ice, once slip control has had to act on it.
        sliding = wheels.slipping[i] and sign * self._forces[i] > 0
        return (
            (i, clearness) if self._blamable[i] and not sliding and wheels.speed_age[i] < model.FRESH else (None, 0.0)
        )

    def _name(self, i: int, motion: MotionFilter) -> None:
        corner, missing, motor = self._vehicle.corners[i], self._missing, self._motor_forces[i]
        unsensed_motor = corner.motor.max_torque and not (self._torque_measured or self._vehicle.drivetrain.by_speed)
        if unsensed_motor and abs(missing + motor) < _DEAD_MATCH * abs(motor):
            self.faults[i] |= OFF
        elif missing < 0 and corner.brake.max_torque:
            self.faults[i] |= DRAG
        elif unsensed_motor:
            self.faults[i] = RUNAWAY
        self._review[i] = Symptom(_DISPROOF if self.faults[i] & RUNAWAY else WITHDRAWAL)

    def _reconsider(self, i: int, motion: MotionFilter, blamed: bool, dt: float) -> None:
        """Tracks a dragging brake's torque, and withdraws a finding whose evidence has gone."""
        corner, flags = self._vehicle.corners[i], self.faults[i]
        least = LEAST_FORCE * self._weight
        if flags & DRAG:
            direction = 1.0 if motion.tyres.rolling_speed[i] >= 0 else -1.0
            change = motion.missing_force * exp(motion.state[model.MASS]) * dt / _TRACKING_TIME
            dragging = sum(bool(each & DRAG) for each in self.faults)
            size = max(abs(self.torque[i]) - change * corner.tyre.radius / dragging, 0.0)  # a brake cannot drive
            self.torque = [-direction * size if j == i else torque for j, torque in enumerate(self.torque)]
            cleared = size < least * corner.tyre.radius
        elif flags & RUNAWAY:
            cleared = blamed  # the force has outlasted the cut, so the motor was not its cause
        else:  # the servo keeps trying the motor, and the slip shows whether it answers
            motor, others = self._motor_forces[i], (sum(self._excess) - self._excess[i]) / 3
            if abs(motor) < _TELLING_PROBE * least:
                return
            cleared = (self._excess[i] - others) / motor > 1 / 2
        if self._review[i].step(cleared, dt):
            self.faults[i] = 0
            self.torque = [0.0 if j == i else torque for j, torque in enumerate(self.torque)]
