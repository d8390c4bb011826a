"""An IMU that still sends, but no longer measures."""

from vehicle_control.monitor.evidence import Pattern
from vehicle_control.monitor.imu import BRIDGED, largest_values
from vehicle_control.signals import ImuSample
from vehicle_model.parameters import Vehicle

PATIENCE = BRIDGED  # bad samples in a row that the estimator is left to bridge


class ImuWatch:
    """Takes each IMU sample, and says whether it is usable.

    Samples are withheld while there is a `problem`, so that the IMU counts as lost.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._largest = largest_values(vehicle)
        self._patterns = {name: Pattern() for name in ("ax", "ay", "az", "yaw_rate")}
        self._bad = 0
        self.problem = ""
        self.channels: list[str] = []  # those that have it

    def accepts(self, imu: ImuSample) -> bool:
        """Takes the next sample. A sensor that was never noisy may rightly repeat itself."""
        impossible = [name for name in ("ax", "ay", "yaw_rate") if not abs(getattr(imu, name)) <= self._largest[name]]
        for name, pattern in self._patterns.items():
            pattern.step(getattr(imu, name), imu.t)
        patterns = self._patterns.values()
        frozen = all(each.repeats for each in patterns) and any(each.was_noisy for each in patterns)
        self._bad = self._bad + 1 if frozen or impossible else 0
        self.problem = "" if self._bad <= PATIENCE else "impossible values" if impossible else "frozen"
        self.channels = (impossible or list(self._patterns)) if self.problem else []
        return not self.problem
