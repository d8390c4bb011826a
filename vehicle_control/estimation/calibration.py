"""The file's known sensor errors, taken off the measurements once, as they enter the estimator."""

from dataclasses import replace
from math import isfinite

from transforms3d.euler import euler2mat

from vehicle_control.signals import ImuSample, SensorFrame
from vehicle_model.parameters import GRAVITY, Vehicle

Vector = tuple[float, float, float]
_LEVEL_FORCE, _NO_TURNING = (0.0, 0.0, GRAVITY), (0.0, 0.0, 0.0)


def encoder_offsets(vehicle: Vehicle) -> list[float]:
    """What each steering encoder reads at its actuator's zero (rad): its axle's part and its own."""
    joints = vehicle.sensors.joints
    axles = joints.front_steer_offset, joints.rear_steer_offset
    return [axles[corner.index // 2] + corner.wheel.encoder_offset for corner in vehicle.corners]


class SensorCalibration:
    """Takes a raw sensor frame, and gives it with the IMU in the body's axes and the encoders' offsets removed."""

    def __init__(self, vehicle: Vehicle) -> None:
        imu = vehicle.sensors.imu
        self._imu_offsets = imu.ax_offset, imu.ay_offset, imu.yaw_rate_offset
        angles = imu.mounting_roll, imu.mounting_pitch, imu.mounting_yaw
        self._mounting: list[list[float]] | None = euler2mat(*angles).tolist() if any(angles) else None
        self._steer_offsets = encoder_offsets(vehicle)
        self._changes_imu = any(self._imu_offsets) or any(angles)

    def apply(self, frame: SensorFrame) -> SensorFrame:
        """The calibrated frame. What is not measured stays NaN."""
        if self._changes_imu:
            frame = replace(frame, imu=self._imu(frame.imu))
        if any(self._steer_offsets) and frame.joints:
            angles = [angle - offset for angle, offset in zip(frame.joints.steer, self._steer_offsets, strict=True)]
            frame = replace(frame, joints=replace(frame.joints, steer=angles))
        return frame

    def _imu(self, imu: ImuSample) -> ImuSample:
        ax_offset, ay_offset, yaw_rate_offset = self._imu_offsets
        force = self._in_body((imu.ax - ax_offset, imu.ay - ay_offset, imu.az), _LEVEL_FORCE)
        rates = self._in_body((imu.roll_rate, imu.pitch_rate, imu.yaw_rate - yaw_rate_offset), _NO_TURNING)
        return ImuSample(imu.t, *force, *rates)

    def _in_body(self, read: Vector, usual: Vector) -> Vector:
        """An axis that is not measured counts with its `usual` value, so that it spoils no other."""
        if self._mounting is None:
            return read
        x, y, z = (value if isfinite(value) else stand_in for value, stand_in in zip(read, usual, strict=True))
        rows = zip(self._mounting, read, strict=True)
        x, y, z = [row[0] * x + row[1] * y + row[2] * z if isfinite(value) else value for row, value in rows]
        return x, y, z
