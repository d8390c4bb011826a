"""Steer angles, wheel speeds and drive forces, from the joint sensors and from what was commanded."""

from collections.abc import Sequence
from math import exp, isfinite, nan

from vehicle_control.blocks import ActuatorResponse, Ringing, clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import CornerCommand, JointSample
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.steering import wheel_angle

FORCE_SMOOTHING = 0.008  # s


class WheelObserver:
    """A value that is not measured is taken from the actuator's model. All lists are renewed each cycle."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, corners, cycle = vehicle, vehicle.corners, vehicle.cycle
        self._steering = [ActuatorResponse(c.steer.lag, c.steer.dead_time, c.steer.rate, cycle) for c in corners]
        self._motors = [ActuatorResponse(c.motor.lag, c.motor.dead_time, c.motor.rate, cycle) for c in corners]
        self._shafts = [
            Ringing(r.frequency, r.damping_ratio, cycle) if (r := c.motor.resonance) else None for c in corners
        ]
        self._brakes = [ActuatorResponse(c.brake.lag, c.brake.dead_time, c.brake.rate, cycle) for c in corners]
        self._fastest = [3 * vehicle.body.top_speed / c.tyre.radius for c in corners]
        self._creep = [0.01 * natural_speed(vehicle) / c.tyre.radius for c in corners]
        self._started = False
        self._steer_error = [0.0] * 4  # measured less modelled, kept between samples
        self._motor_error = [0.0] * 4
        self._acceleration = [0.0] * 4
        self.steer = [0.0] * 4
        self.steer_rate = [0.0] * 4
        self.speed = [0.0] * 4
        self.speed_age = [1e3] * 4
        self.sample_age = 0.0
        self.force = [0.0] * 4  # N along each wheel, from its torque balance
        self.torque_known = True
        self.slipping = [False] * 4
        self.at_rest = False
        self.expected_steer = [0.0] * 4
        self.expected_motor = [0.0] * 4
        self.measured_steer, self.measured_motor = [nan] * 4, [nan] * 4

    def _expect_steering(self, commands: Sequence[CornerCommand]) -> None:
        expected = []
        for i, corner in enumerate(self._vehicle.corners):
            command = (commands[i].steer + commands[i ^ 1].steer) / 2 if corner.steering.linked else commands[i].steer
            actuated = corner.steering.actuated
            coordinate = self._steering[i].step(corner.steer.clip(command) if actuated else 0.0)
            expected.append(float(wheel_angle(self._vehicle, corner, coordinate)[0]) if actuated else 0.0)
        self.expected_steer = expected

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
        corners = self._vehicle.corners
        self.torque_known, commands = bool(commands), commands or [CornerCommand()] * 4
        if joints and not self._started:
            self._started = True
            for response, angle, corner in zip(self._steering, joints.steer, corners, strict=True):
                response.start_at(angle if corner.steer.allows(angle) else 0.0)
        self._expect_steering(commands)
        self.sample_age = clip(t - joints.t, 0.0, 0.2) if joints and isfinite(joints.t) else 0.0
        steer, speed, ages, force = [], [], [], []
        self.measured_steer, self.measured_motor, self.expected_motor = [nan] * 4, [nan] * 4, []
        smoothing = 1 - exp(-dt / FORCE_SMOOTHING)
        for i, corner in enumerate(corners):
            command, tyre, wheel_speed = commands[i], corner.tyre, self.speed[i]
            limit = corner.motor.torque_limit(wheel_speed) if command.motor_enabled else 0.0
            motor, brake = self._motors[i], self._brakes[i]
            expected, shaft = motor.step(clip(command.motor_torque, -limit, limit)), self._shafts[i]
            self.expected_motor.append(shaft.step(motor.mean) if shaft else expected)
            brake.step(clip(command.brake_torque, 0.0, corner.brake.max_torque))
            age = self.speed_age[i] + dt
            if joints:
                if corner.steer.allows(joints.steer[i], corner.steer.reach / 2 + 0.1):
                    self._steer_error[i] = corner.steer.difference(joints.steer[i], self.expected_steer[i])
                    self.measured_steer[i] = self.expected_steer[i] + self._steer_error[i]
                if abs(joints.motor_torque[i]) <= 2 * corner.motor.max_torque:
                    self.measured_motor[i] = joints.motor_torque[i]
                    self._motor_error[i] = joints.motor_torque[i] - motor.value
                else:
                    self._motor_error[i] = 0.0
                if self._plausible(i, joints.wheel_speed[i], age):
                    self._acceleration[i] = (joints.wheel_speed[i] - wheel_speed) / age if age < 0.2 else 0.0
                    wheel_speed, age = joints.wheel_speed[i], 0.0
            if age > 0.2:
                self._acceleration[i] = 0.0
            turning = clip(wheel_speed / self._creep[i], -1.0, 1.0)
            friction = turning * (brake.mean + tyre.rolling_resistance * tyre.radius * loads[i])
            torque = motor.mean + self._motor_error[i] + stray_torque[i] - friction
            balance = (torque - tyre.inertia * self._acceleration[i]) / tyre.radius
            force.append(self.force[i] + smoothing * (balance - self.force[i]))
            steer.append(self.expected_steer[i] + self._steer_error[i])
            speed.append(wheel_speed)
            ages.append(age)
        self.steer_rate = [(new - old) / dt for new, old in zip(steer, self.steer, strict=True)]
        self.steer, self.speed, self.speed_age, self.force = steer, speed, ages, force
        self.slipping = [command.slip_limited for command in commands]
        self.at_rest = all(abs(value) < creep for value, creep in zip(speed, self._creep, strict=True))

    def _plausible(self, i: int, speed: float, age: float) -> bool:
        """Whether the strongest torque on this wheel could have changed its speed so much."""
        if not abs(speed) <= self._fastest[i]:
            return False
        corner = self._vehicle.corners[i]
        tyre = corner.tyre
        torque = corner.motor.max_torque + corner.brake.max_torque + 2 * corner.static_load * tyre.radius
        reach = age * (torque / tyre.inertia + GRAVITY / tyre.radius)
        return abs(speed - self.speed[i]) <= reach + 8 * self._vehicle.sensors.joints.wheel_speed.noise
