"""An IMU that still sends, but no longer measures."""

from vehicle_control.signals import ImuSample
from vehicle_model.parameters import GRAVITY, Vehicle

PATIENCE = 4  # bad samples in a row that the estimator is left to bridge


class ImuWatch:
    """Samples are withheld while there is a `problem`, so that the IMU counts as lost."""

    def __init__(self, vehicle: Vehicle) -> None:
        imu = vehicle.sensors.imu
        # A sensor that is quieter than its resolution may rightly repeat itself.
        self._restless = any(channel.noise > channel.resolution for channel in (imu.acceleration, imu.angular_rate))
        self._previous: tuple[float, ...] = ()
        self._bad = 0
        self.problem = ""

    def accepts(self, imu: ImuSample) -> bool:
        values = (imu.ax, imu.ay, imu.az, imu.yaw_rate)
        possible = abs(imu.ax) <= 5 * GRAVITY and abs(imu.ay) <= 5 * GRAVITY and abs(imu.yaw_rate) <= 10.0
        frozen, self._previous = self._restless and values == self._previous, values
        self._bad = self._bad + 1 if frozen or not possible else 0
        self.problem = "" if self._bad <= PATIENCE else "frozen" if possible else "impossible values"
        return not self.problem
