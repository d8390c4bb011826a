"""What the sensors read while the servos hold the vehicle, for the checks before arming."""

from math import hypot, isfinite, sqrt

from vehicle_control.monitor.evidence import FROZEN_SAMPLES
from vehicle_control.signals import MonitorReport, SensorFrame
from vehicle_model.parameters import Vehicle

AVERAGING = 0.3  # s


class Standstill:
    """Running means. The rates start at the vehicle file's, so a slow driver shows after a fraction of a second."""

    def __init__(self, vehicle: Vehicle) -> None:
        imu = vehicle.sensors.imu
        self._cycle, self._yaw_offset = vehicle.cycle, imu.yaw_rate_offset
        self._force, self._turning_squared, self._weight = [0.0] * 3, 0.0, 0.0
        self._imu_rate, self._joints_rate = imu.rate, min(vehicle.sensors.joints.rate, imu.rate)
        self._joints_averaging = max(AVERAGING, 5 / vehicle.sensors.joints.rate)
        self._last: tuple[float, ...] = ()
        self._repeats = 0

    def step(self, frame: SensorFrame, dt: float, report: MonitorReport) -> None:
        """Takes a frame that stands for `dt` seconds, and fills in the report's part."""
        imu, share = frame.imu, min(dt / AVERAGING, 1.0)
        force, rates = (imu.ax, imu.ay, imu.az), (imu.roll_rate, imu.pitch_rate, imu.yaw_rate - self._yaw_offset)
        turning = min(hypot(*(rate for rate in rates if isfinite(rate))), 1e3)
        self._weight += share * (1 - self._weight)
        if isfinite(sum(force)):
            self._force = [
                old + share / self._weight * (new - old) for old, new in zip(self._force, force, strict=True)
            ]
        self._turning_squared += share / self._weight * (turning**2 - self._turning_squared)
        self._imu_rate += share * (1 / dt - self._imu_rate)
        self._joints_rate += dt / self._joints_averaging * ((frame.joints is not None) / dt - self._joints_rate)
        # An ideal simulator's gyro reads exactly zero at rest, and may go on doing so.
        repeated, self._last = (*force, *rates) == self._last and turning > 1e-9, (*force, *rates)
        self._repeats = self._repeats + 1 if repeated else 0
        report.mean_force, report.turning = self._force, sqrt(self._turning_squared)
        report.imu_rate, report.joints_rate = self._imu_rate, self._joints_rate
        report.imu_repeats = self._repeats > 2 * FROZEN_SAMPLES
