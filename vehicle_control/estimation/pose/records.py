"""What the pose fusion was given, and what it says to a follower."""

from dataclasses import astuple, dataclass, field
from enum import IntEnum
from math import inf, sqrt

YAW_DIGITS = 12  # a heading with no more decimals than these comes back from its quaternion as it was


@dataclass(slots=True)
class PoseSample:
    """The pose source's point in `map`. `t` is the source's stamp, and NaN marks a heading that is not measured."""

    t: float
    x: float
    y: float
    yaw: float
    position_covariance: list[float] = field(default_factory=lambda: [0.0] * 3)  # xx, xy, yy; zero if not reported
    yaw_variance: float = 0.0


@dataclass(slots=True)
class PoseFrame:
    """A PoseSample as it is logged: with the time `t` of the cycle that used it."""

    t: float
    source_time: float
    x: float
    y: float
    yaw: float
    position_covariance: list[float]
    yaw_variance: float

    @classmethod
    def of(cls, t: float, sample: PoseSample) -> "PoseFrame":
        """For the cycle at `t`."""
        return cls(t, *astuple(sample))

    @property
    def sample(self) -> PoseSample:
        """As it came."""
        return PoseSample(*astuple(self)[1:])


class PoseStatus(IntEnum):
    """How far a PoseEstimate can be used."""

    NONE = 0  # no fix has arrived
    ALIGNING = 1  # the position is known; the heading will be once the vehicle has moved
    TRACKING = 2
    BRIDGING = 3  # fixes are missing or rejected, and the pose is dead-reckoned
    DISPLACED = 4  # the source has jumped too far to be followed on the move; the pose catches up at rest


@dataclass(slots=True)
class PoseEstimate:
    """The centre of gravity in `map` at the time `t`. The pose does not jump while the vehicle moves."""

    t: float = 0.0
    status: int = PoseStatus.NONE
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0  # counts turns
    vx: float = 0.0  # in the body's axes; these three are the state's, less the drift that fixes have shown
    vy: float = 0.0
    yaw_rate: float = 0.0
    covariance: list[float] = field(default_factory=lambda: [0.0] * 9)  # x, y, yaw, row by row
    age: float = inf  # s since a fix was last accepted
    pending: list[float] = field(default_factory=lambda: [0.0] * 3)  # x, y, yaw: what is left to take up of a jump
    rejected: int = 0  # fixes whose position was not used, since the start

    @property
    def usable(self) -> bool:
        """Whether a path can be followed on it. `age` and `deviation` say how long that stays wise."""
        return self.status in (PoseStatus.TRACKING, PoseStatus.BRIDGING)

    @property
    def placed(self) -> bool:
        """Whether position and heading are both known, however well."""
        return self.status >= PoseStatus.TRACKING

    @property
    def deviation(self) -> float:
        """m, the standard deviation of the position in its worst direction."""
        xx, xy, yy = self.covariance[0], self.covariance[1], self.covariance[4]
        return sqrt(max((xx + yy) / 2 + sqrt((xx - yy) ** 2 / 4 + xy**2), 0.0))
