"""Arming, command priority, watchdogs, and what the servos do when nobody tells them."""

from dataclasses import dataclass
from enum import IntEnum

from vehicle_control.signals import Command, DriverInput, TwistCommand


class Mode(IntEnum):
    DISARMED = 0  # each servo brakes on its own and holds its steering
    ARMED = 1
    STOPPING = 2  # the controllers stop the vehicle along its path; then DISARMED
    EMERGENCY = 3  # as DISARMED, but harder, and latched


@dataclass(slots=True)
class Supervision:
    """The supervisor's word for one cycle: the mode, and the command if one arrived."""

    t: float = 0.0
    mode: int = Mode.DISARMED
    manual: bool = False
    twist: TwistCommand | None = None
    driver: DriverInput | None = None

    @property
    def command(self) -> Command | None:
        return self.twist or self.driver

    @property
    def stop(self) -> bool:
        return self.mode != Mode.ARMED
