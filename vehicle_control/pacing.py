"""Stages step once for each cycle of the data's time, however samples are lost, early or late."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from vehicle_control.estimation.pose.records import PoseSample
from vehicle_control.signals import (
    ActuatorStatus,
    CornerCommand,
    GnssSample,
    ImuSample,
    JointSample,
    SensorFrame,
    VehicleState,
)
from vehicle_control.supervisor.imu_watch import ImuWatch
from vehicle_model.parameters import Vehicle

if TYPE_CHECKING:
    from vehicle_control.estimation.estimator import Estimator

LONGEST_GAP = 0.5  # s; after a longer one, either way, what a stage remembers is worthless
MOST_STEPS = 10


class Pacer:
    def __init__(self, cycle: float, restart: Callable[[], None]) -> None:
        self._cycle, self._restart = cycle, restart
        self._reached: float | None = None

    def due(self, t: float) -> int:
        """How many steps the sample at `t` is worth: 0 if it is surplus, more than 1 after lost ones."""
        if self._reached is None:
            self._reached = t
            return 1
        if abs(t - self._reached) > LONGEST_GAP:
            self.restart()
            return 1
        elapsed = (t - self._reached) / self._cycle
        steps = 1 if abs(elapsed - 1) < 0.74 else max(round(elapsed), 0)  # wide, so that jitter changes nothing
        self._reached += steps * self._cycle
        return min(steps, MOST_STEPS)

    def restart(self) -> None:
        self._reached = None  # restarting takes time, which must not count as the next gap
        self._restart()


@dataclass(slots=True)
class Arrivals:
    """Sensor messages, any of which may be missing."""

    imu: ImuSample | None = None
    joints: JointSample | None = None
    gnss: GnssSample | None = None
    status: ActuatorStatus | None = None
    pose: PoseSample | None = None


class FrameBuilder:
    """Keeps the other sensors' newest messages for the next IMU sample that is worth a cycle.

    The first frame has joints: without wheel speeds, the estimator would start a moving vehicle from rest.
    A frame has no room for a pose sample: the one that goes with the latest frame is in `pose`.
    """

    def __init__(self, vehicle: Vehicle, restart: Callable[[], None]) -> None:
        self.imu_watch, self.pacer = ImuWatch(vehicle), Pacer(vehicle.cycle, self._on_gap)
        self._kept, self._restart = Arrivals(), restart
        self._started = False
        self.pose: PoseSample | None = None

    def _on_gap(self) -> None:
        self._started = False
        self._restart()

    def add(self, new: SensorFrame | Arrivals) -> tuple[SensorFrame | None, int]:
        """The frame that is complete now, if any, and the steps that it is worth."""
        kept = self._kept
        joints, gnss, status = new.joints or kept.joints, new.gnss or kept.gnss, new.status or kept.status
        kept.pose = (new.pose if isinstance(new, Arrivals) else None) or kept.pose
        usable = new.imu and self.imu_watch.accepts(new.imu) and (joints or self._started)
        steps = self.pacer.due(new.imu.t) if new.imu and usable else 0
        if new.imu and steps and (joints or self._started):  # a gap may just have made this the first
            self._started, kept.joints, kept.gnss, kept.status = True, None, None, None
            self.pose, kept.pose = kept.pose, None
            return SensorFrame(new.imu, joints, gnss, status), steps
        kept.joints, kept.gnss, kept.status = joints, gnss, status
        return None, 0


def estimate(
    estimator: "Estimator",
    frame: SensorFrame,
    commands: Sequence[CornerCommand],
    steps: int,
    dt: float,
    pose: PoseSample | None = None,
) -> VehicleState:
    """The IMU sample also stands in for those that were lost before it."""
    for missed in range(steps - 1, 0, -1):
        estimator.step(SensorFrame(replace(frame.imu, t=frame.imu.t - missed * dt)), commands, dt)
    return estimator.step(frame, commands, dt, pose)
