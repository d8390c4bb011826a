"""A corner servo that needs nobody else to reach a safe state."""

from collections import deque
from dataclasses import replace
from math import exp, isfinite, nan

from vehicle_control.blocks import clip
from vehicle_control.drivetrain.sharing import SharedSensors
from vehicle_control.kinematics import natural_speed
from vehicle_control.monitor.corner import END_STOP_MARGIN, unwrapped
from vehicle_control.servos.corner import CornerServo
from vehicle_control.signals import (
    IMU_FINDINGS,
    Allocation,
    CornerCommand,
    Finding,
    JointSample,
    MonitorReport,
    VehicleState,
)
from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.runaway_cut import RunawayCut
from vehicle_control.supervisor.safe_stop import SafeStop
from vehicle_control.supervisor.speed_stop import SpeedStop
from vehicle_control.supervisor.watchdog import START_UP_GRACE, Watchdog, stage_timeout
from vehicle_model.parameters import Vehicle

HANDOVER = 0.3  # s, time constant with which the step between two laws fades
STEER_MEMORY = 0.04  # s over which the steering that is held was averaged
FALSE_FOR = 0.6  # s for which a false signal may have misled the controllers before it was found
MISLED = 0.25  # rad of steering since then that are taken back; at walking pace, more is a change of direction
_HANDED_OVER = 1e-3  # share of the step between two laws, below which the rest is dropped
_FOLLOWING = (int(Mode.ARMED), int(Mode.STOPPING))


class GuardedServo:
    """One corner's servo with its watchdog. It gives a CornerCommand from the allocation or, if that fails, from its
    own stop.

    Call `follow` for each allocation, and once a cycle `stop` if `alone`.
    """

    def __init__(self, vehicle: Vehicle, index: int) -> None:
        self._vehicle, self._corner, self._timeout = vehicle, vehicle.corners[index], stage_timeout(vehicle)
        self._servo = CornerServo(vehicle, index)
        self._targets = Watchdog(self._timeout, vehicle.sensors.imu.delay + START_UP_GRACE)
        self._mode: int | None = None
        self._followed: VehicleState | None = None
        self._last: CornerCommand | None = None
        self._mean_steer = nan
        self._safe_stop: SafeStop | SpeedStop | None = None
        self._sensors = SharedSensors(vehicle)
        relied_on = vehicle.drivetrain.by_speed or vehicle.drivetrain.shared
        self._cut = RunawayCut(vehicle, self._corner) if relied_on else None
        self._oldest_joints = max(self._timeout, 2 / vehicle.sensors.joints.rate) + vehicle.sensors.joints.delay
        self._revision = 0
        self._offsets: list[float] = []
        self._earlier: deque[tuple[VehicleState, float]] = deque(maxlen=int(2 * FALSE_FOR / vehicle.cycle) + 2)
        self._report = MonitorReport(t=nan)
        self._hard = False

    def supervise(self, mode: int, hard: bool = False) -> None:
        """`hard` says that a zero twist was commanded, so that a stop on its own is as short as the grip allows."""
        self._mode, self._hard = mode, hard

    def heed(self, report: MonitorReport) -> None:
        """Take the safety monitor's word. Its call to stop needs no supervisor."""
        self._report = report
        if self._cut:
            self._cut.heed(report)

    def follow(self, now: float, state: VehicleState, allocation: Allocation, dt: float) -> CornerCommand | None:
        """None if the servo is not allowed to follow, or if the target or the result is not a number."""
        i = self._corner.index
        if self._last is None and self._safe_stop is None and not self._steer_is_false():
            self._mean_steer = state.steer[i]
        if self._cut:
            self._cut.take(state)
        target = allocation.targets[i]
        checksum = target.force_x + target.force_y + target.slip_angle + target.steer + target.wheel_speed
        if (
            self._must_stop()
            or self._mode is None
            or not isfinite(checksum + target.torque + state.vx + state.yaw_rate)
        ):
            return None
        if self._safe_stop is not None:
            self._safe_stop, self._last, self._servo = None, None, CornerServo(self._vehicle, i)
        command = self._servo.step(state, target, dt)
        if not isfinite(command.steer + command.motor_torque + command.brake_torque):
            return None
        if allocation.revision != self._revision or self._offsets:
            command = self._hand_over(command, allocation.revision, dt)
        if self._report.too_fast and command.motor_torque * self._report.hub_speed[i] > 0:
            command = replace(command, motor_torque=0.0, unmet_torque=command.unmet_torque + command.motor_torque)
        self._targets.feed(now)
        self._followed, self._last = state, command
        self._mean_steer += min(dt / STEER_MEMORY, 1.0) * (command.steer - self._mean_steer)
        self._earlier.append((state, self._mean_steer))
        return self._cut.applied(command) if self._cut else command

    def _must_stop(self) -> bool:
        return self._report.stop or (self._mode is not None and self._mode not in _FOLLOWING)

    def _steer_is_false(self) -> bool:
        """Whether the first readings are impossible, or too few to tell. The wheel is then not steered anywhere."""
        return bool(self._report.findings & Finding.STEER_FL << self._corner.index)

    def _hand_over(self, command: CornerCommand, revision: int, dt: float) -> CornerCommand:
        """The first command of a new law is the last of the old, and the difference fades."""
        corner, last = self._corner, self._last
        if revision != self._revision and last is not None:
            names = ("steer", "motor_torque", "brake_torque")
            self._offsets = [1.0, *(getattr(last, name) - getattr(command, name) for name in names)]
        self._revision = revision
        if not self._offsets:
            return command
        share, steer, motor, brake = self._offsets
        self._offsets = [share * exp(-dt / HANDOVER), steer, motor, brake] if share > _HANDED_OVER else []
        most = corner.motor.max_torque
        return replace(
            command,
            steer=corner.steer.clip(command.steer + share * steer),
            motor_torque=clip(command.motor_torque + share * motor, -most, most),
            brake_torque=clip(command.brake_torque + share * brake, 0.0, corner.brake.max_torque),
        )

    def alone(self, now: float) -> bool:
        return self._targets.expired(now) or self._must_stop()

    def stop(self, now: float, joints: JointSample | None, dt: float) -> CornerCommand | None:
        """`joints` is the latest sample. None while the steer angle to hold is unknown."""
        corner, report, i, wheel_speed = self._corner, self._report, self._corner.index, nan
        if joints is not None and abs(now - joints.t) < self._oldest_joints:
            wheel_speed, angle = self._sensors.spread(joints).wheel_speed[i], joints.steer[i]
            angle = angle if corner.steer.allows(angle, END_STOP_MARGIN) else unwrapped(angle, 0.0, corner.steer)
            if not isfinite(self._mean_steer) and corner.steer.allows(angle, corner.steer.reach / 2):
                self._mean_steer = angle
        if self._safe_stop is None and not self._begin_stop():
            return None
        assert self._safe_stop is not None
        if report.findings & Finding.WHEEL_SPEED_FL << i:
            self._safe_stop.distrust_wheel()
        usable = abs(now - report.t) < self._oldest_joints + self._vehicle.sensors.imu.delay
        hub_speed = report.hub_speed[i] if usable and not report.findings & IMU_FINDINGS else nan
        if self._cut:
            self._cut.watch_stop(wheel_speed, hub_speed, dt)
        command = self._safe_stop.step(now, wheel_speed, self._mode == Mode.EMERGENCY, dt, hub_speed, self._hard)
        return self._cut.applied(command) if self._cut else command

    def _begin_stop(self) -> bool:
        corner, state, steer = self._corner, self._followed, self._mean_steer
        if state and self._report.stop:
            # What was estimated and steered since the signal went false is worthless. Speeds are measured anew.
            before, steer_before = self._earlier[len(self._earlier) // 2]
            before = replace(before, friction=max((each.friction for each, _ in self._earlier), key=sum))
            state = replace(before, wheel_speed=[speed / corner.tyre.radius for speed in self._report.hub_speed])
            if self._report.findings & IMU_FINDINGS:
                state = replace(before, wheel_speed=self._earlier[-1][0].wheel_speed)
            fast = abs(before.vx) > natural_speed(self._vehicle)
            if self._report.findings & IMU_FINDINGS if fast else abs(steer - steer_before) < MISLED:
                steer = steer_before
        self._mean_steer = steer = corner.steer.clip(steer) if corner.steering.actuated else 0.0
        if isfinite(steer):
            kind = SpeedStop if self._vehicle.drivetrain.by_speed else SafeStop
            self._safe_stop = kind(self._vehicle, corner, replace(self._last or CornerCommand(), steer=steer), state)
            self._earlier.clear()
        return isfinite(steer)
