"""Arming, command priority, watchdogs, and what the servos do when nobody tells them."""

from dataclasses import dataclass
from enum import IntEnum

from vehicle_control.signals import Command, DriverInput, TwistCommand


class Mode(IntEnum):
    """The supervisor's state, which decides whether the servos follow the controllers or stop on their own."""

    DISARMED = 0  # each servo brakes on its own and holds its steering
    ARMED = 1
    STOPPING = 2  # the controllers stop the vehicle along its path; then DISARMED
    EMERGENCY = 3  # as DISARMED, but harder, and latched


@dataclass(slots=True)
class Supervision:
    """The supervisor's word for one cycle: the mode, and the command if one arrived.

    Unless armed, the only command that it passes on is a zero twist: in every cycle, once one was given.
    """

    t: float = 0.0
    mode: int = Mode.DISARMED
    manual: bool = False
    twist: TwistCommand | None = None
    driver: DriverInput | None = None

    @property
    def command(self) -> Command | None:
        return self.twist or self.driver

    @property
    def asked(self) -> Command | None:
        """The command, or a zero twist in place of a stop."""
        return self.command if self.mode == Mode.ARMED else TwistCommand(self.t, 0.0)

    @property
    def hard(self) -> bool:
        """Whether the servos' own stop answers a zero twist, and so is to be as short as that would have been."""
        return self.mode != Mode.ARMED and self.twist is not None

    @property
    def stop(self) -> bool:
        """Whether a stop along the path replaces the command. A zero twist is still followed, as it stops sooner."""
        return self.mode != Mode.ARMED and not (self.mode == Mode.STOPPING and self.twist)
