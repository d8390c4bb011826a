"""What the supervisor reports on /diagnostics."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from vehicle_control.estimation.health import Health
from vehicle_control.estimation.pose.records import PoseEstimate, PoseStatus
from vehicle_control.monitor.names import HAZARDS, describe
from vehicle_control.signals import Allocation, CornerCommand, Fault, MotionReference
from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.core import STAGES, WHEEL_SPEED_LOST, Supervisor
from vehicle_model.parameters import CORNERS, Vehicle

OK, WARN, ERROR = 0, 1, 2
PERIOD = 0.5  # s between reports
_UNMET_FORCE = 0.03  # of the weight; less is the allocator's compromise, not saturation
_SATURATED = 0.98  # utilisation at which a tyre counts as at its limit
_GNSS_LOST, _GNSS_NEEDED = 1.0, 3.0  # s beyond two periods, and the m/s below which a receiver's fixes may go unused
_SLOW_STAGE = 0.9  # share of its cycles that a stage must deliver
_LIMITS = ("reference", "tyres", "steering", "wheel slip", "torque")
_POSE_TEXTS: dict[int, str] = {
    PoseStatus.NONE: "no fix has arrived",
    PoseStatus.ALIGNING: "the heading is not known until the vehicle has moved",
    PoseStatus.TRACKING: "ok",
    PoseStatus.BRIDGING: "fixes are missing or rejected: dead reckoning",
    PoseStatus.DISPLACED: "the source has jumped too far to be followed on the move",
}


class Status(NamedTuple):
    """One entry of `/diagnostics`. `level` is OK, WARN or ERROR."""

    level: int
    name: str
    message: str
    values: dict[str, str]


class Diagnostics:
    """Takes each cycle's reference, allocation and commands, and gives the statuses for `/diagnostics`.

    It collects over one period. A change of mode, faults or findings ends the period at once.
    """

    def __init__(self, vehicle: Vehicle, supervisor: Supervisor) -> None:
        self._vehicle, self._supervisor = vehicle, supervisor
        self._reported: object = None
        self._begin(None)

    def _begin(self, now: float | None) -> None:
        self._since, self._samples = now, 0
        self.messages: Counter[str] = Counter()
        self.latencies: list[float] = []
        self._limited: Counter[str] = Counter()

    def sample(self, reference: MotionReference, allocation: Allocation, commands: Sequence[CornerCommand]) -> None:
        slack = _UNMET_FORCE * self._vehicle.weight
        reached = (
            reference.limited,
            abs(allocation.unmet[0]) + abs(allocation.unmet[1]) > slack or max(allocation.utilisation) > _SATURATED,
            any(command.steer_limited for command in commands),
            any(command.slip_limited for command in commands),
            any(abs(command.unmet_torque) > slack * self._vehicle.front.tyre.radius for command in commands),
        )
        self._samples += 1
        self._limited.update(name for name, flag in zip(_LIMITS, reached, strict=True) if flag)

    def report(self, now: float) -> list[Status]:
        """Empty unless a report is due."""
        state = self._supervisor.state
        if self._since is None:
            self._since = now
        headline = (self._supervisor.mode, state and tuple(state.faults), self._supervisor.report.findings)
        if headline == self._reported and now - self._since < PERIOD - 1e-6:
            return []
        statuses = [self._mode(now), self._actuators(), self._sensors(), self._timing(now), self._saturation()]
        self._reported = headline
        self._begin(now)
        return statuses

    def _mode(self, now: float) -> Status:
        supervisor = self._supervisor
        mode = Mode(supervisor.mode).name.lower()
        values = {
            "mode": mode,
            "reason": supervisor.reason,
            "commands": "manual" if supervisor.manual else "autonomous",
        }
        if supervisor.mode == Mode.ARMED:
            return Status(OK, "mode", mode, values)
        values["arming"] = "; ".join(supervisor.obstacles(now)) or "possible"
        return Status(
            ERROR if supervisor.mode == Mode.EMERGENCY else WARN, "mode", f"{mode}: {supervisor.reason}", values
        )

    def _actuators(self) -> Status:
        flags = self._supervisor.state.faults if self._supervisor.state else [0] * 4
        names = {
            corner: ", ".join(str(fault.name).lower() for fault in Fault if found & fault)
            for corner, found in zip(CORNERS, flags, strict=True)
        }
        message = "; ".join(f"{faults} at {corner}" for corner, faults in names.items() if faults)
        values = {corner: faults or "ok" for corner, faults in names.items()}
        return Status(ERROR if message else OK, "actuators", message or "no fault", values)

    def _sensors(self) -> Status:
        state, report = self._supervisor.state, self._supervisor.report
        if false := report.findings & ~int(HAZARDS):
            return Status(ERROR if report.stop else WARN, "sensors", describe(false), {})
        if state is None:
            return Status(ERROR, "sensors", "no estimate", {})
        ages = {f"wheel speed {corner}": age for corner, age in zip(CORNERS, state.wheel_speed_age, strict=True)}
        lost = [name for name, age in ages.items() if age > WHEEL_SPEED_LOST]
        if gnss := self._vehicle.sensors.gnss:
            ages["gnss"] = state.gnss_age
            lost += ["gnss"] if state.gnss_age > _GNSS_LOST + 2 / gnss.rate and abs(state.vx) > _GNSS_NEEDED else []
        values = {f"{name} age (s)": f"{age:.2f}" for name, age in ages.items()}
        return _listing("sensors", "running without", lost, WARN, values)

    def _timing(self, now: float) -> Status:
        span, cycle = max(now - (self._since or 0.0), self._vehicle.cycle), self._vehicle.cycle
        values = {f"{stage} rate (Hz)": f"{self.messages[stage] / span:.1f}" for stage in STAGES}
        if latencies := sorted(self.latencies):
            values["latency median (ms)"] = f"{1e3 * latencies[len(latencies) // 2]:.2f}"
            values["latency max (ms)"] = f"{1e3 * latencies[-1]:.2f}"
        if silent := self._supervisor.silent_stages(now):
            return _listing("timing", "silent:", silent, ERROR, values)
        slow = [stage for stage in STAGES if self.messages[stage] < _SLOW_STAGE * span / cycle - 2]
        return _listing("timing", "slow:", slow, WARN, values)

    def _saturation(self) -> Status:
        values = {
            f"{name} (% of cycles)": f"{100 * self._limited[name] / max(self._samples, 1):.0f}" for name in _LIMITS
        }
        return _listing("saturation", "at the limit:", self._limited, WARN, values)


def input_status(
    used: Counter[str], stale: Counter[str], imu_problem: str, unseen_joints: set[str], others: Sequence[str] = ()
) -> Status:
    """What the estimator node has received in the last second. `others` are further problems."""
    values = {f"{name} messages": str(count) for name, count in used.items()}
    values["joints never seen"] = ", ".join(sorted(unseen_joints))
    problems = [f"{name} has stale stamps" for name in stale]
    problems += [f"no {name}" for name in ("imu", "joint_states") if not used[name] + stale[name]]
    problems += [f"imu: {imu_problem}"] if imu_problem else []
    problems += others
    return Status(ERROR, "inputs", "; ".join(problems), values) if problems else Status(OK, "inputs", "ok", values)


def estimator_status(health: Health) -> Status:
    """The estimator's own health, and what it has learnt of the vehicle."""
    values = {name: f"{value:.4g}" for name, value in health.values.items()}
    return Status(WARN if health.warnings else OK, "estimator", "; ".join(health.warnings) or "ok", values)


def pose_status(pose: PoseEstimate) -> Status:
    """How the pose in `map` stands."""
    values = {"age": f"{pose.age:.2f} s", "deviation": f"{pose.deviation:.3f} m", "rejected": str(pose.rejected)}
    return Status(OK if pose.status == PoseStatus.TRACKING else WARN, "pose", _POSE_TEXTS[pose.status], values)


def _listing(name: str, lead: str, problems: Iterable[str], level: int, values: dict[str, str]) -> Status:
    text = ", ".join(problems)
    return Status(level, name, f"{lead} {text}", values) if text else Status(OK, name, "ok", values)
