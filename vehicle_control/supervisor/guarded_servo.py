"""A corner servo that needs nobody else to reach a safe state."""

from dataclasses import replace
from math import exp, isfinite, nan

from vehicle_control.blocks import clip
from vehicle_control.servos.corner import CornerServo
from vehicle_control.signals import Allocation, CornerCommand, JointSample, VehicleState
from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.safe_stop import SafeStop
from vehicle_control.supervisor.watchdog import Watchdog, stage_timeout
from vehicle_model.parameters import Vehicle

HANDOVER = 0.3  # s, time constant with which the step between two laws fades
STEER_MEMORY = 0.04  # s over which the steering that is held was averaged
_FOLLOWING = (int(Mode.ARMED), int(Mode.STOPPING))


class GuardedServo:
    """Call `follow` for each allocation, and once a cycle `stop` if `alone`."""

    def __init__(self, vehicle: Vehicle, index: int) -> None:
        self._vehicle, self._corner, self._timeout = vehicle, vehicle.corners[index], stage_timeout(vehicle)
        self._servo = CornerServo(vehicle, index)
        self._targets = Watchdog(self._timeout, vehicle.sensors.imu.delay + 0.5)
        self._mode: int | None = None
        self._followed: VehicleState | None = None
        self._last: CornerCommand | None = None
        self._mean_steer = nan
        self._safe_stop: SafeStop | None = None
        self._oldest_joints = max(self._timeout, 2 / vehicle.sensors.joints.rate) + vehicle.sensors.joints.delay
        self._revision = 0
        self._offsets: list[float] = []

    def supervise(self, mode: int) -> None:
        self._mode = mode

    def follow(self, now: float, state: VehicleState, allocation: Allocation, dt: float) -> CornerCommand | None:
        """None if the servo is not allowed to follow, or if the target or the result is not a number."""
        i = self._corner.index
        if self._last is None and self._safe_stop is None:
            self._mean_steer = state.steer[i]
        target = allocation.targets[i]
        checksum = target.force_x + target.force_y + target.slip_angle + target.steer + target.wheel_speed
        if self._mode not in _FOLLOWING or not isfinite(checksum + target.torque + state.vx + state.yaw_rate):
            return None
        if self._safe_stop is not None:
            self._safe_stop, self._last, self._servo = None, None, CornerServo(self._vehicle, i)
        command = self._servo.step(state, target, dt)
        if not isfinite(command.steer + command.motor_torque + command.brake_torque):
            return None
        if allocation.revision != self._revision or self._offsets:
            command = self._hand_over(command, allocation.revision, dt)
        self._targets.feed(now)
        self._followed, self._last = state, command
        self._mean_steer += min(dt / STEER_MEMORY, 1.0) * (command.steer - self._mean_steer)
        return command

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
        self._offsets = [share * exp(-dt / HANDOVER), steer, motor, brake] if share > 1e-3 else []
        most = corner.motor.max_torque
        return replace(
            command,
            steer=corner.steer.clip(command.steer + share * steer),
            motor_torque=clip(command.motor_torque + share * motor, -most, most),
            brake_torque=clip(command.brake_torque + share * brake, 0.0, corner.brake.max_torque),
        )

    def alone(self, now: float) -> bool:
        return self._targets.expired(now) or (self._mode is not None and self._mode not in _FOLLOWING)

    def stop(self, now: float, joints: JointSample | None, dt: float) -> CornerCommand | None:
        """`joints` is the latest sample. None while the steer angle to hold is unknown."""
        corner, wheel_speed = self._corner, nan
        if joints is not None and abs(now - joints.t) < self._oldest_joints:
            wheel_speed = joints.wheel_speed[corner.index]
            if not isfinite(self._mean_steer) and corner.steer.allows(
                joints.steer[corner.index], corner.steer.reach / 2
            ):
                self._mean_steer = joints.steer[corner.index]
        if self._safe_stop is None:
            steer = corner.steer.clip(self._mean_steer) if corner.steering.actuated else 0.0
            if not isfinite(steer):
                return None
            held = replace(self._last or CornerCommand(), steer=steer)
            self._safe_stop = SafeStop(self._vehicle, corner, held, self._followed)
        return self._safe_stop.step(now, wheel_speed, self._mode == Mode.EMERGENCY, dt)
