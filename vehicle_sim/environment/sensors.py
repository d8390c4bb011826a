"""Sensors with their own rate, noise, bias, quantisation and delay, all from one seed."""

from collections import deque
from collections.abc import Sequence
from math import ceil, cos, inf, isfinite, nan, remainder, sin
from operator import add
from typing import Generic, TypeVar

import numpy as np

from vehicle_control.signals import GnssSample, ImuSample, JointSample, SensorFrame
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.parameters.sensors import Channel, Sensor
from vehicle_sim.plants import Truth

SampleT = TypeVar("SampleT")


class _Errors:
    """What a sensor's channels do to true values. A channel that is None gives NaN."""

    def __init__(self, channels: Sequence[Channel | None], seed: np.random.SeedSequence) -> None:
        self._random = np.random.default_rng(seed)
        self._noise = np.array([channel.noise if channel else 0.0 for channel in channels])
        self.bias = self._random.standard_normal(len(channels)) * [c.bias if c else nan for c in channels]
        self._steps = [channel.resolution if channel else 0.0 for channel in channels]
        self._drawn: list[list[float]] = []

    def apply(self, values: Sequence[float]) -> list[float]:
        if not self._drawn:
            self._drawn = (self.bias + self._noise * self._random.standard_normal((100, len(values))))[::-1].tolist()
        noisy = map(add, self._drawn.pop(), values)
        return [
            value - remainder(value, step) if step and isfinite(value) else value
            for value, step in zip(noisy, self._steps, strict=True)
        ]


class _Schedule(Generic[SampleT]):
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

    rates = in_body(0.0, truth.pitch_rate, truth.yaw_rate)
    rates[0] += truth.roll_rate
    return in_body(truth.ax, truth.ay, truth.az + GRAVITY) + rates


class Sensors:
    def __init__(self, vehicle: Vehicle, seed: int) -> None:
        imu, joints, gnss = vehicle.sensors.imu, vehicle.sensors.joints, vehicle.sensors.gnss
        seeds = np.random.SeedSequence(seed).spawn(3)
        self._imu_errors = _Errors([imu.acceleration] * 3 + [imu.angular_rate] * 3, seeds[0])
        self._joint_errors = _Errors(
            [joints.steer_angle] * 4 + [joints.wheel_speed] * 4 + [joints.motor_torque] * 4, seeds[1]
        )
        self._gnss_errors = _Errors([gnss.velocity if gnss else None] * 2, seeds[2])
        self._imu_errors.bias += [imu.ax_offset, imu.ay_offset, 0.0, 0.0, 0.0, imu.yaw_rate_offset]
        self._joint_errors.bias[:4] += [joints.front_steer_offset] * 2 + [joints.rear_steer_offset] * 2
        self._imu: _Schedule[ImuSample] = _Schedule(imu, vehicle.cycle)
        self._joints: _Schedule[JointSample] = _Schedule(joints, vehicle.cycle)
        self._gnss: _Schedule[GnssSample] | None = _Schedule(gnss, vehicle.cycle) if gnss else None

    def measure(self, index: int, t: float, truth: Truth) -> SensorFrame | None:
        """What arrives in cycle `index`, at time `t`. None until the first IMU sample has."""
        imu = self._imu.deliver(index, ImuSample(t, *self._imu_errors.apply(ideal_imu(truth))))
        joints = gnss = None
        if self._joints.due(index):
            values = self._joint_errors.apply(truth.steer + truth.wheel_speed + truth.motor_torque)
            joints = JointSample(t, values[:4], values[4:8], values[8:])
        joints = self._joints.deliver(index, joints)
        if self._gnss:
            if self._gnss.due(index):
                cosine, sine = cos(truth.yaw), sin(truth.yaw)
                velocity = (cosine * truth.vx - sine * truth.vy, sine * truth.vx + cosine * truth.vy)
                gnss = GnssSample(t, *self._gnss_errors.apply(velocity))
            gnss = self._gnss.deliver(index, gnss)
        return SensorFrame(imu, joints, gnss) if imu else None
