"""An IMU that still sends, but no longer measures."""

from vehicle_control.monitor.evidence import Pattern
from vehicle_control.signals import ImuSample
from vehicle_model.parameters import GRAVITY, Vehicle

PATIENCE = 4  # bad samples in a row that the estimator is left to bridge
LARGEST_FORCE = 5 * GRAVITY  # m/s²
LARGEST_YAW_RATE = 10.0  # rad/s, unless the vehicle can spin faster at its top speed


class ImuWatch:
    """Samples are withheld while there is a `problem`, so that the IMU counts as lost."""

    def __init__(self, vehicle: Vehicle) -> None:
        arm = min(abs(complex(corner.x, corner.y)) for corner in vehicle.corners)
        spins = all(corner.steer.reach > 0.7 or not corner.steering.actuated for corner in vehicle.corners)
        self._fastest = max(LARGEST_YAW_RATE, spins * 1.2 * vehicle.body.top_speed / arm)
        self._patterns = {name: Pattern() for name in ("ax", "ay", "az", "yaw_rate")}
        self._bad = 0
        self.problem = ""
        self.channels: list[str] = []  # those that have it

    def accepts(self, imu: ImuSample) -> bool:
        """Takes the next sample. A sensor that was never noisy may rightly repeat itself."""
        limits = (("ax", LARGEST_FORCE), ("ay", LARGEST_FORCE), ("yaw_rate", self._fastest))
        impossible = [name for name, most in limits if not abs(getattr(imu, name)) <= most]
        for name, pattern in self._patterns.items():
            pattern.step(getattr(imu, name), imu.t)
        patterns = self._patterns.values()
        frozen = all(each.repeats for each in patterns) and any(each.was_noisy for each in patterns)
        self._bad = self._bad + 1 if frozen or impossible else 0
        self.problem = "" if self._bad <= PATIENCE else "impossible values" if impossible else "frozen"
        self.channels = (impossible or list(self._patterns)) if self.problem else []
        return not self.problem
