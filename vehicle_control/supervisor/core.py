"""The supervisor stage. It stands between estimator and reference, so its own silence stops the vehicle too."""

from collections.abc import Callable
from math import hypot, inf, isfinite

from vehicle_control.kinematics import natural_speed
from vehicle_control.monitor.names import describe
from vehicle_control.reference.generator import is_sensible
from vehicle_control.signals import Command, DriverInput, MonitorReport, TwistCommand, VehicleState
from vehicle_control.supervisor import Mode, Supervision
from vehicle_control.supervisor.arming import publisher_obstacles, sensor_obstacles
from vehicle_control.supervisor.watchdog import ROUNDING, START_UP_GRACE, Watchdog, stage_timeout
from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_model.parameters.drivetrain import WHEEL_SETS

SERVOS = tuple(f"servo_{corner}" for corner in CORNERS)
STAGES = ("estimator", "reference", "controller", "allocator", *SERVOS)  # each needs those before it
SERVICES = ("arm", "disarm", "emergency_stop", "release")
WHEEL_SPEED_TIMEOUT = 0.5  # s without any wheel speed
WHEEL_SPEED_LOST = 0.25  # s without a sample, after which one wheel's speed counts as missing
_AT_REST = 0.02  # of the natural speed; below it the servos hold the vehicle


class Refusal(Exception):
    """Why a request cannot be met now."""


class Supervisor:
    """Takes commands, service requests, the stages' heartbeats and the monitor's reports. In each cycle it gives a
    Supervision: the mode, and the command to follow.

    `now` is the caller's clock. `start_armed` is for simulations, which may begin at speed.
    """

    def __init__(self, vehicle: Vehicle, start_armed: bool = False) -> None:
        self._vehicle, self._timeout = vehicle, stage_timeout(vehicle)
        self._at_rest = _AT_REST * natural_speed(vehicle)
        self.mode, self.reason = (Mode.ARMED, "") if start_armed else (Mode.DISARMED, "not armed yet")
        self.state: VehicleState | None = None
        self.manual = False
        grace = vehicle.sensors.imu.delay + START_UP_GRACE
        self._watchdogs = {stage: Watchdog(self._timeout, grace) for stage in STAGES}
        self._heard: set[str] = set()
        self._wheel_speeds = Watchdog(WHEEL_SPEED_TIMEOUT, vehicle.sensors.joints.delay)
        self._manual_until = self._armed_at = -inf
        self._deserter = ""
        self._waiting: Command | None = None
        self._followed: TwistCommand | None = None
        self._commanded_at = -inf  # the time of the latest state when a command last came
        self._zero_twist = False  # whether the latest command, or any since the vehicle was last armed, is one
        self.report = MonitorReport()
        self.count_publishers: Callable[[], tuple[int, int]] = lambda: (0, 0)  # of the IMU and of the joints

    def hear(self, stage: str, now: float, alone: bool = False) -> None:
        """`alone` is a servo's word that it follows no target. It may say so for a moment after arming."""
        self._watchdogs[stage].feed(now)
        self._heard.add(stage)
        if alone and self.mode == Mode.ARMED and now - self._armed_at > self._timeout:
            self._deserter = stage

    def silent_stages(self, now: float) -> list[str]:
        return [name for name, dog in self._watchdogs.items() if name not in self._heard or dog.expired(now)]

    def command(self, command: Command, now: float, manual: bool = False) -> bool:
        """Offer a command for the next cycle. False if it makes no sense."""
        if not is_sensible(command):
            return False
        if manual:
            self._manual_until = now + self._vehicle.control.command_timeout + ROUNDING
        if manual or now > self._manual_until:
            self._waiting, self._commanded_at = command, self.state.t if self.state else -inf
            zero = isinstance(command, TwistCommand) and not (command.vx or command.vy or command.yaw_rate)
            self._zero_twist = zero or (self._zero_twist and self.mode != Mode.ARMED)
        return True

    def follow(self, command: TwistCommand) -> None:
        """Offer the path follower's command. One from any other source that is as recent has priority."""
        if command.t > self._commanded_at and is_sensible(command):
            self._followed, self._zero_twist = command, self._zero_twist and self.mode != Mode.ARMED

    def heed(self, report: MonitorReport) -> None:
        """Take the safety monitor's word."""
        self.report = report
        if report.stop:
            self._leave(Mode.DISARMED, describe(report.findings))
        elif self.mode == Mode.STOPPING and report.at_rest:
            self.mode = Mode.DISARMED

    def without_state(self, now: float) -> Supervision | None:
        """The word for the servos while the estimator is silent, so that `emergency_stop` still reaches them."""
        if not self._watchdogs["estimator"].expired(now) or self.mode not in (Mode.DISARMED, Mode.EMERGENCY):
            return None
        return self._supervision(now, now)

    def watch(self, now: float) -> None:
        """Call once a cycle, whether or not there is a state."""
        for watchdog in self._watchdogs.values():
            if watchdog.expired(now):
                # The stages after a dead one fall silent with it, a moment earlier or later.
                first = next(name for name in STAGES if self._watchdogs[name].age(now) > self._timeout / 2)
                cause = "no state: the IMU or the estimator is lost" if first == "estimator" else f"{first} is silent"
                self._leave(Mode.STOPPING if first in SERVOS else Mode.DISARMED, cause)
                break
        if self._deserter:
            self._leave(Mode.STOPPING, f"{self._deserter} gets no usable target")
            self._deserter = ""

    def step(self, state: VehicleState, now: float) -> Supervision:
        self.state = state
        self.hear("estimator", now)
        if min(state.wheel_speed_age) < WHEEL_SPEED_TIMEOUT / 2:
            self._wheel_speeds.feed(now)
        if not isfinite(state.vx + state.vy + state.yaw_rate):
            self._leave(Mode.DISARMED, "the estimate is not a number")
        elif self._wheel_speeds.expired(now):
            self._leave(Mode.STOPPING, "no wheel speed is measured")
        if self.mode == Mode.STOPPING and not self._moving(state):
            self.mode = Mode.DISARMED
        return self._supervision(state.t, now)

    def _supervision(self, t: float, now: float) -> Supervision:
        command, self._waiting, self._followed = self._waiting or self._followed, None, None
        if self.mode != Mode.ARMED:
            command = TwistCommand(t, 0.0) if self._zero_twist else None
        self.manual = now <= self._manual_until
        twist = command if isinstance(command, TwistCommand) else None
        return Supervision(t, self.mode, self.manual, twist, command if isinstance(command, DriverInput) else None)

    def _moving(self, state: VehicleState) -> bool:
        return not hypot(state.vx, state.vy, state.yaw_rate * self._vehicle.wheelbase / 2) < self._at_rest

    def _leave(self, mode: Mode, reason: str) -> None:
        if self.mode == Mode.ARMED or (self.mode == Mode.STOPPING and mode == Mode.DISARMED):
            self.mode, self.reason = mode, reason

    def obstacles(self, now: float) -> list[str]:
        """What stands in the way of arming."""
        found = ["the emergency stop is latched"] if self.mode == Mode.EMERGENCY else []
        if silent := self.silent_stages(now):
            found.append(f"nothing from {', '.join(silent)}")
        report = self.report
        if report.imu_rate and "estimator" not in silent:
            found += sensor_obstacles(self._vehicle, report)
        elif report.stop:
            found.append(describe(report.findings))
        found += publisher_obstacles(report, *self.count_publishers())
        if self.state is not None and "estimator" not in silent:
            sensors = self._vehicle.sensors.joints.speed_sensors
            missing = [name for name in sensors if self.state.wheel_speed_age[WHEEL_SETS[name][0]] > WHEEL_SPEED_LOST]
            if len(missing) >= min(len(sensors), 2):
                found.append(f"no wheel speed from {', '.join(missing)}")
            if self._moving(self.state):
                found.append("the vehicle is not at rest")
        return found

    def arm(self, now: float) -> None:
        if self.mode != Mode.ARMED and (obstacles := self.obstacles(now)):
            raise Refusal("; ".join(obstacles))
        self.mode, self.reason, self._armed_at, self._zero_twist = Mode.ARMED, "", now, False

    def disarm(self) -> None:
        self._leave(Mode.STOPPING, "disarmed on request")

    def abort(self, reason: str) -> None:
        """Leave the stop to the servos, as nothing that the controllers remember can be trusted."""
        self._leave(Mode.DISARMED, reason)

    def emergency_stop(self) -> None:
        self.mode, self.reason = Mode.EMERGENCY, "emergency stop"

    def release(self) -> None:
        """Unlatch the emergency stop. The vehicle stays disarmed."""
        if self.mode == Mode.EMERGENCY:
            self.mode, self.reason = Mode.DISARMED, "the emergency stop was released"
