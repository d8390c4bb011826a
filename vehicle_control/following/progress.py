"""What the follower stage reports."""

from dataclasses import dataclass
from enum import IntEnum

from vehicle_control.signals import TwistCommand


class Phase(IntEnum):
    """What has become of the latest path."""

    IDLE = 0  # there has been none
    WAITING = 1  # for arming, or for a pose
    FOLLOWING = 2
    STOPPING = 3  # short of the goal; then ABORTED
    ARRIVED = 4
    ABORTED = 5


class Cause(IntEnum):
    """Why a path was given up."""

    NONE = 0
    CANCELLED = 1
    REFUSED = 2
    POSE_LOST = 3
    POSE_JUMPED = 4
    OFF_PATH = 5
    OVERRIDDEN = 6
    DISARMED = 7
    FOLLOWER_FAILED = 8


EXPLANATIONS = {
    Cause.NONE: "",
    Cause.CANCELLED: "the path was cancelled",
    Cause.REFUSED: "the path cannot be driven",
    Cause.POSE_LOST: "there is no pose, or it has been missing for too long",
    Cause.POSE_JUMPED: "the pose jumped too far",
    Cause.OFF_PATH: "the vehicle is too far from the path",
    Cause.OVERRIDDEN: "another command took over",
    Cause.DISARMED: "the vehicle was disarmed",
    Cause.FOLLOWER_FAILED: "the follower gave no usable command",
}


@dataclass(slots=True)
class FollowerStatus:
    """The stage's word for one cycle. Errors are those of the estimated pose against the smoothed path."""

    t: float = 0.0
    phase: int = Phase.IDLE
    cause: int = Cause.NONE
    distance: float = 0.0  # m along the path, over all its legs and laps
    remaining: float = 0.0
    offset: float = 0.0  # m to the left of the direction of travel
    heading_error: float = 0.0  # rad
    speed: float = 0.0  # m/s, as planned
    fallback: bool = False  # a simpler follower has stood in
    command: TwistCommand | None = None  # for the supervisor

    @property
    def active(self) -> bool:
        """Whether the path is neither finished nor given up."""
        return Phase.WAITING <= self.phase <= Phase.STOPPING
