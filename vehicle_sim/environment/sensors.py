"""Sensors with their own rate, noise, bias, quantisation and delay, all from one seed."""

from collections import deque
from math import ceil, cos, hypot, inf, isfinite, nan, sin
from operator import truediv
from statistics import fmean
from typing import Generic, TypeVar

import numpy as np

from vehicle_control.signals import GnssSample, ImuSample, JointSample, SensorFrame
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.parameters.sensors import Imu, Sensor
from vehicle_sim.environment.sensor_errors import ChannelErrors, TickCounter
from vehicle_sim.ground.surface import rotation
from vehicle_sim.plants import Truth

SampleT = TypeVar("SampleT")


class Schedule(Generic[SampleT]):
    """Sampling and delivery happen on control cycles: a delay is rounded up to whole ones."""

    def __init__(self, sensor: Sensor, cycle: float) -> None:
        self._per_cycle, self._late = sensor.rate * cycle, ceil(sensor.delay / cycle - 1e-9)
        self._taken = -inf
        self._under_way: deque[tuple[int, SampleT]] = deque()

    def due(self, index: int) -> bool:
        count = int(index * self._per_cycle + 1e-9)
        due, self._taken = count > self._taken, count
        return due

    def deliver(self, index: int, sample: SampleT | None) -> SampleT | None:
        if sample is not None:
            self._under_way.append((index + self._late, sample))
        return self._under_way.popleft()[1] if self._under_way and self._under_way[0][0] <= index else None


def ideal_imu(truth: Truth) -> list[float]:
    """Specific force and angular rate in the axes of the rolled and pitched body."""
    cos_roll, sin_roll, cos_pitch, sin_pitch = cos(truth.roll), sin(truth.roll), cos(truth.pitch), sin(truth.pitch)

    def in_body(x: float, y: float, z: float) -> list[float]:
        x, z = cos_pitch * x - sin_pitch * z, sin_pitch * x + cos_pitch * z
        return [x, cos_roll * y + sin_roll * z, cos_roll * z - sin_roll * y]

    rates = in_body(truth.road_roll_rate, truth.road_pitch_rate + truth.pitch_rate, truth.yaw_rate)
    rates[0] += truth.roll_rate
    across = GRAVITY * cos(truth.road_pitch)
    up = -GRAVITY * sin(truth.road_pitch), across * sin(truth.road_roll), across * cos(truth.road_roll)
    return in_body(truth.ax + up[0], truth.ay + up[1], truth.az + up[2]) + rates


def level_velocity(truth: Truth) -> list[float]:
    """m/s along the map's x and y."""
    if truth.road_pitch or truth.road_roll:
        return (rotation(truth.yaw, truth.road_pitch, truth.road_roll)[:2] @ (truth.vx, truth.vy, truth.vz)).tolist()
    cosine, sine = cos(truth.yaw), sin(truth.yaw)
    return [cosine * truth.vx - sine * truth.vy, sine * truth.vx + cosine * truth.vy]


def _mounting(imu: Imu, seed: np.random.SeedSequence) -> np.ndarray | None:
    """The IMU's axes in the body's, or None if they are the same."""
    drawn = imu.mounting_error * np.random.default_rng(seed).standard_normal(3)
    angles = drawn + np.array((imu.mounting_yaw, imu.mounting_pitch, imu.mounting_roll))
    return rotation(*angles) if angles.any() else None


class Sensors:
    """A vehicle's IMU, joint sensors and GNSS. Call `measure` once in every cycle."""

    def __init__(self, vehicle: Vehicle, seed: int) -> None:
        imu, joints, gnss = vehicle.sensors.imu, vehicle.sensors.joints, vehicle.sensors.gnss
        seeds, cycle = np.random.SeedSequence(seed).spawn(5), vehicle.cycle
        self._cycle, self._joint_period = cycle, max(1 / joints.rate, cycle)
        self._imu_errors = ChannelErrors([imu.acceleration] * 3 + [imu.angular_rate] * 3, seeds[0], cycle)
        self._joint_errors = ChannelErrors(
            [joints.steer_angle] * 4 + [joints.wheel_speed] * 4 + [joints.motor_torque] * 4,
            seeds[1],
            self._joint_period,
        )
        gnss_period = max(1 / gnss.rate, cycle) if gnss else cycle
        self._gnss_errors = ChannelErrors([gnss.velocity if gnss else None] * 2, seeds[2], gnss_period)
        self._imu_errors.bias += [imu.ax_offset, imu.ay_offset, 0.0, 0.0, 0.0, imu.yaw_rate_offset]
        self._joint_errors.bias[:4] += [joints.front_steer_offset] * 2 + [joints.rear_steer_offset] * 2
        self._joint_errors.bias[:4] += [corner.wheel.encoder_offset for corner in vehicle.corners]
        self._mounting = _mounting(imu, seeds[3])
        self._ticks = TickCounter(joints.ticks_per_turn, seeds[4]) if joints.ticks_per_turn else None
        self._unseen_gains = [c.motor.gain if joints.torque_source == "current" else 1.0 for c in vehicle.corners]
        self._sensed = {wheels[0]: wheels for wheels in joints.sensed_wheels if len(joints.sensed_wheels) < 4}
        self._wheel_angles, self._wheel_speeds = [0.0] * 4, [0.0] * 4
        self._imu: Schedule[ImuSample] = Schedule(imu, cycle)
        self._joints: Schedule[JointSample] = Schedule(joints, cycle)
        self._gnss: Schedule[GnssSample] | None = Schedule(gnss, cycle) if gnss else None

    def _turn_wheels(self, speeds: list[float]) -> None:
        if isfinite(sum(speeds)):
            ends = zip(self._wheel_angles, self._wheel_speeds, speeds, strict=True)
            self._wheel_angles = [angle + (old + new) * self._cycle / 2 for angle, old, new in ends]
            self._wheel_speeds = speeds

    def _at_the_joints(self, t: float, truth: Truth) -> list[float]:
        speeds = truth.wheel_speed
        if self._ticks:
            speeds = self._ticks.speeds(t, self._wheel_angles, self._wheel_speeds, self._joint_period)
        if self._sensed:  # a shared sensor reports on the joint of its first wheel
            speeds = [fmean(speeds[j] for j in self._sensed[i]) if i in self._sensed else nan for i in range(4)]
        return [*(truth.actuator_steer or truth.steer), *speeds, *map(truediv, truth.motor_torque, self._unseen_gains)]

    def measure(self, index: int, t: float, truth: Truth) -> SensorFrame | None:
        """What arrives in cycle `index`, at time `t`. None until the first IMU sample has."""
        self._turn_wheels(truth.wheel_speed)
        shaking, felt = (hypot(truth.vx, truth.vy), self._wheel_angles[0]), ideal_imu(truth)
        if self._mounting is not None:
            felt = (np.reshape(felt, (2, 3)) @ self._mounting).ravel().tolist()
        imu = self._imu.deliver(index, ImuSample(t, *self._imu_errors.apply(felt, *shaking)))
        joints = gnss = None
        if self._joints.due(index):
            values = self._joint_errors.apply(self._at_the_joints(t, truth), *shaking)
            joints = JointSample(t, values[:4], values[4:8], values[8:])
        joints = self._joints.deliver(index, joints)
        if self._gnss:
            if self._gnss.due(index):
                gnss = GnssSample(t, *self._gnss_errors.apply(level_velocity(truth), *shaking))
            gnss = self._gnss.deliver(index, gnss)
        return SensorFrame(imu, joints, gnss) if imu else None
