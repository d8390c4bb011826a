"""Steer angles, wheel speeds and drive forces, from the joint sensors and from what was commanded."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from math import exp, isfinite, nan
from operator import add

from vehicle_control.blocks import ActuatorResponse, Ringing, clip
from vehicle_control.drivetrain.sharing import SharedMotors, SharedSensors
from vehicle_control.estimation.filter_parameters import FREE_ROLLING, torques_known
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import CornerCommand, JointSample
from vehicle_model.actuators.calibration import alignment, at_the_wheel
from vehicle_model.parameters import GRAVITY, Corner, Vehicle
from vehicle_model.steering import wheel_angle

FORCE_SMOOTHING = 0.008  # s
_OLDEST_SAMPLE = 0.2  # s; an older one says nothing of a wheel's acceleration
_NEVER = 1e3  # s, the age of a speed that was never measured
_CREEP = 0.01  # of the natural speed; below it, a brake's torque has no known sign
_FASTEST_WHEEL = 3.0  # times the top speed, for a first sample
_NOISE_REACH = 8.0  # standard deviations by which two samples may differ
_STEER_OVERRANGE = 0.1  # rad beyond 1.5 times the range, up to which a reading is believed
_HIGHEST_FRICTION = 2  # tyre force over static load, that bounds how quickly the road can turn a wheel
_LARGEST_READING = 2  # times the motor's torque; a larger reading is not believed


class _CornerObserver:
    """The actuator models of one corner, and what its sensors last said of them."""

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        cycle, resonance = vehicle.cycle, corner.motor.resonance
        self.steering, self.motor, self.brake = (
            ActuatorResponse(part.lag, part.dead_time, part.rate, cycle)
            for part in (corner.steer, corner.motor, corner.brake)
        )
        self.shaft = Ringing(resonance.frequency, resonance.damping_ratio, cycle) if resonance else None
        self.expected_angles: deque[float] = deque(maxlen=int(_OLDEST_SAMPLE / cycle) + 2)  # the newest first
        self.steer_error = self.motor_error = 0.0  # measured less modelled, kept between samples
        self.alignment = alignment(corner)
        self.reading_gain = corner.motor.gain if vehicle.sensors.joints.torque_source == "current" else 1.0
        self.acceleration = 0.0
        self.overrange = corner.steer.reach / 2 + _STEER_OVERRANGE
        self.fastest = _FASTEST_WHEEL * vehicle.body.top_speed / corner.tyre.radius
        self.creep = _CREEP * natural_speed(vehicle) / corner.tyre.radius
        tyre = corner.tyre
        strongest = (
            corner.motor.max_torque + corner.brake.max_torque + _HIGHEST_FRICTION * corner.static_load * tyre.radius
        )
        self.most_acceleration = strongest / tyre.inertia + GRAVITY / tyre.radius
        # Read in each cycle, which is several times as quick here as in the vehicle file's sections.
        self.radius, self.inertia, self.rolling_resistance = tyre.radius, tyre.inertia, tyre.rolling_resistance
        self.motor_gain, self.most_motor = corner.motor.gain, corner.motor.max_torque
        self.brake_gain, self.most_brake = corner.brake.gain, corner.brake.max_torque


class WheelObserver:
    """What each wheel does. A value that is not measured, or that the file declares absent, comes from a model.

    All lists hold the four corners, in SI units, and are renewed each cycle. A `measured_` value is NaN in a cycle
    without one. Torques are those at the wheel, and `steer` includes the wheel's offset and toe.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, joints = vehicle, vehicle.sensors.joints
        self._corners = [at_the_wheel(corner) for corner in vehicle.corners]
        self._observers = [_CornerObserver(vehicle, corner) for corner in self._corners]
        self._has_angles, self._has_torques = joints.steer_angle is not None, joints.motor_torque is not None
        self._speed_noise = _NOISE_REACH * joints.wheel_speed.noise + joints.wheel_speed.resolution
        self._motors, self._sensors, self._torques_known = (
            SharedMotors(vehicle),
            SharedSensors(vehicle),
            torques_known(vehicle),
        )
        self._started = False
        self.steer, self.steer_rate = [0.0] * 4, [0.0] * 4
        self.speed, self.speed_age = [0.0] * 4, [_NEVER] * 4
        self.sample_age = 0.0
        self.force = [0.0] * 4  # N along each wheel, from its torque balance
        self.brake_force = [0.0] * 4  # the friction brake's part of it
        self.torque_known = True
        self.slipping = [False] * 4  # slip control acts
        self.gripping = [True] * 4  # the wheel's speed says something of the vehicle's
        self.at_rest = False
        self.steer_command = [0.0] * 4  # of the actuator: for linked wheels, their mean angle
        self.steer_position = [nan] * 4  # the same as measured
        self.expected_steer, self.expected_motor = [0.0] * 4, [0.0] * 4
        self.measured_steer, self.measured_motor = [nan] * 4, [nan] * 4
        self.motor_dead = [False] * 4  # set it for a motor that is known to give nothing
        self.rolling_speed = [0.0] * 4  # m/s; set it to the hubs' speeds, for wheels without a sensor of their own
        self.commands: Sequence[CornerCommand] = ()  # as the motors take them

    def step(
        self,
        t: float,
        joints: JointSample | None,
        commands: Sequence[CornerCommand] | None,
        loads: Sequence[float],
        stray_torque: Sequence[float],
        dt: float,
    ) -> None:
        """`commands` are those of the previous cycle, or None where they are unknown."""
        self.torque_known = bool(commands) and self._torques_known
        self.commands = commands = self._motors.combine(commands or [CornerCommand()] * 4)
        if joints and not self._sensors.one_a_wheel:
            joints = self._with_own_speeds(self._sensors.spread(joints))
        self.sample_age = clip(t - joints.t, 0.0, _OLDEST_SAMPLE) if joints and isfinite(joints.t) else 0.0
        self._observe_steering(joints.steer if joints and self._has_angles else None, commands, dt)
        self._observe_speeds(joints, dt)
        self._observe_forces(
            joints.motor_torque if joints and self._has_torques else None, commands, loads, stray_torque, dt
        )

    def _with_own_speeds(self, joints: JointSample) -> JointSample:
        """A shared reading is its wheels' mean, and they differ from it as their hubs do."""
        rolling = [
            speed / each.tyre.radius for speed, each in zip(self.rolling_speed, self._vehicle.corners, strict=True)
        ]
        self.speed = [rolling[i] if i in self._sensors.unsensed else speed for i, speed in enumerate(self.speed)]
        return replace(joints, wheel_speed=list(map(add, joints.wheel_speed, self._sensors.differences(rolling))))

    def _observe_steering(self, angles: list[float] | None, commands: Sequence[CornerCommand], dt: float) -> None:
        vehicle, cycles_ago = self._vehicle, round(self.sample_age / dt)
        steer, wanted, expected, measured, positions = [], [], [], [nan] * 4, [nan] * 4
        for i, (corner, observer) in enumerate(zip(vehicle.corners, self._observers, strict=True)):
            actuator, linked, history = corner.steer, corner.steering.linked, observer.expected_angles
            if angles and not self._started:
                observer.steering.start_at(angles[i] if actuator.allows(angles[i]) else 0.0)
                history.clear()
            command = coordinate = 0.0
            if corner.steering.actuated:
                command = actuator.clip(
                    (commands[i].steer + commands[i ^ 1].steer) / 2 if linked else commands[i].steer
                )
                coordinate = observer.steering.step(command)
            angle = float(wheel_angle(vehicle, corner, coordinate)[0]) if linked else coordinate
            history.appendleft(angle)
            if angles and actuator.allows(angles[i], observer.overrange):
                then = history[cycles_ago if cycles_ago < len(history) else -1]  # the model bridges the sensor's delay
                observer.steer_error = actuator.difference(angles[i], then)
                measured[i] = then + observer.steer_error
                positions[i] = measured[i] + coordinate - angle
            steer.append(angle + observer.alignment + observer.steer_error)
            wanted.append(command)
            expected.append(angle + observer.alignment)
        for left in (0, 2):
            if vehicle.corners[left].steering.linked and isfinite(mean := (measured[left] + measured[left + 1]) / 2):
                positions[left] = positions[left + 1] = mean
        self._started |= bool(angles)
        self.steer_rate = [(new - old) / dt for new, old in zip(steer, self.steer, strict=True)]
        self.steer, self.steer_command, self.expected_steer = steer, wanted, expected
        self.measured_steer, self.steer_position = measured, positions

    def _observe_speeds(self, joints: JointSample | None, dt: float) -> None:
        """A sample counts if the strongest torque on its wheel could have changed the speed so much."""
        speeds, ages = list(self.speed), [age + dt for age in self.speed_age]
        for i, observer in enumerate(self._observers):
            speed, age = joints.wheel_speed[i] if joints else nan, ages[i]
            if age > _OLDEST_SAMPLE:
                observer.acceleration = 0.0
            # A wheel that spins up on ice may pass any bound, and slip control needs its speed most then.
            followed = age <= _OLDEST_SAMPLE or abs(speed) <= observer.fastest
            if followed and abs(speed - speeds[i]) <= age * observer.most_acceleration + self._speed_noise:
                if age <= _OLDEST_SAMPLE:
                    observer.acceleration = (speed - speeds[i]) / age
                speeds[i], ages[i] = speed, 0.0
        self.speed, self.speed_age = speeds, ages
        self.at_rest = all(abs(speed) < each.creep for speed, each in zip(speeds, self._observers, strict=True))

    def _observe_forces(
        self,
        torques: list[float] | None,
        commands: Sequence[CornerCommand],
        loads: Sequence[float],
        stray_torque: Sequence[float],
        dt: float,
    ) -> None:
        forces, brake_forces, expected, measured, gripping = [], [], [], [nan] * 4, []
        smoothing = 1 - exp(-dt / FORCE_SMOOTHING)
        for i, (corner, observer) in enumerate(zip(self._corners, self._observers, strict=True)):
            command, speed, radius = commands[i], self.speed[i], observer.radius
            motor, brake = observer.motor, observer.brake
            limit = corner.motor.torque_limit(speed) if command.motor_enabled else 0.0
            motor.step(clip(observer.motor_gain * command.motor_torque, -limit, limit))
            brake.step(clip(observer.brake_gain * command.brake_torque, 0.0, observer.most_brake))
            expected.append(observer.shaft.step(motor.mean) if observer.shaft else motor.value)
            if torques:
                read = observer.reading_gain * torques[i]
                believed = abs(read) <= _LARGEST_READING * observer.most_motor
                measured[i], observer.motor_error = (read, read - motor.value) if believed else (nan, 0.0)
            driving = 0.0 if self.motor_dead[i] else motor.mean + observer.motor_error
            turning = clip(speed / observer.creep, -1.0, 1.0)
            torque = driving + stray_torque[i] - observer.inertia * observer.acceleration
            balance = (torque - turning * brake.mean) / radius - turning * observer.rolling_resistance * loads[i]
            forces.append(self.force[i] + smoothing * (balance - self.force[i]))
            braking = self.brake_force[i]
            brake_forces.append(braking + smoothing * (-turning * brake.mean / radius - braking))
            # A wheel that slip control has released shows the speed again, so the two cannot shut each other out.
            carried = abs(forces[i]) + brake.mean / radius
            gripping.append(not command.slip_limited or carried < FREE_ROLLING * corner.static_load)
        self.force, self.brake_force, self.gripping = forces, brake_forces, gripping
        self.expected_motor, self.measured_motor = expected, measured
        self.slipping = [command.slip_limited for command in commands]
