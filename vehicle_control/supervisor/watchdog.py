"""Noticing silence. Times are in seconds, on the clock of whoever calls."""

from dataclasses import replace
from math import inf

from vehicle_control.blocks import dead_zone
from vehicle_control.signals import CornerCommand, CornerSpeedCommand
from vehicle_model.parameters import Vehicle

ROUNDING = 1e-6  # s, so that a time-out of whole cycles does not depend on floating-point error
STALE = 0.2  # s beyond its sensor's delay, after which a sample is not used
START_UP_GRACE = 0.5  # s beyond the IMU's delay before a watchdog counts, as the first cycle is the slowest
_SHORTEST_TIMEOUT = 0.08  # s; with the cycle that notices it, the stop begins within 100 ms
_MISSED_CYCLES = 3  # that a slow stack may lose in a row


def stage_timeout(vehicle: Vehicle) -> float:
    """Short enough to act within 100 ms, and long enough to ride out a run of lost or late messages."""
    return max(_SHORTEST_TIMEOUT, _MISSED_CYCLES * vehicle.cycle)


class Watchdog:
    """Takes the times at which it is fed, and says whether `timeout` seconds have passed since the last.

    It starts to count when it is first asked, after `grace`.
    """

    def __init__(self, timeout: float, grace: float = 0.0) -> None:
        self._timeout, self._grace = timeout - ROUNDING, grace
        self._fed: float | None = None

    def feed(self, now: float) -> None:
        self._fed = now

    def age(self, now: float) -> float:
        return inf if self._fed is None else now - self._fed

    def expired(self, now: float) -> bool:
        if self._fed is None:
            self._fed = now + self._grace
        return not -self._grace - self._timeout < now - self._fed < self._timeout  # the clock may also jump back


class ActuatorTimeout:
    """What an actuator makes of its servo's commands: when they cease, no torque, and positions held.

    A drive that is commanded by speed runs down to rest at the deceleration of a controlled stop.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._watchdog = Watchdog(stage_timeout(vehicle))
        self._command, self._then = CornerCommand(), 0.0
        self._slowing = vehicle.control.stop_deceleration / vehicle.front.tyre.radius  # rad/s²

    def step(self, now: float, command: CornerCommand | None) -> CornerCommand:
        if command is not None:
            self._command = command
            self._watchdog.feed(now)
        elif self._watchdog.expired(now):
            if isinstance(self._command, CornerSpeedCommand):
                speed = dead_zone(self._command.wheel_speed, self._slowing * abs(now - self._then))
                self._command = replace(self._command, motor_torque=0.0, brake_torque=0.0, wheel_speed=speed)
            else:
                self._command = replace(self._command, motor_torque=0.0, brake_torque=0.0, motor_enabled=False)
        self._then = now
        return self._command
