"""What a follower is given, and what it answers."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from vehicle_control.following.paths.leg import Leg, Place
from vehicle_control.following.speed_plan import SpeedPlan
from vehicle_control.kinematics import Twist
from vehicle_control.signals import VehicleState


class Motion(NamedTuple):
    """The estimated pose of the centre of gravity in the path's frame, and its twist in the body's axes."""

    x: float
    y: float
    yaw: float
    vx: float
    vy: float
    yaw_rate: float


@dataclass(slots=True)
class Situation:
    """One cycle. A new `leg` object means a new path, or the next leg after a reversal.

    `place.offset` (m) is the distance to the left of the path. `place.station` has the path's `heading` (rad) and
    `curvature` (1/m) there, and `leg.at(distance)` has them anywhere.

    >>> def along_the_path(situation: Situation) -> Guidance:
    ...     return Guidance((situation.speed, 0.0, situation.speed * situation.place.station.curvature))
    """

    state: VehicleState  # for grip, mass, tilt, steer angles and faults
    motion: Motion
    leg: Leg
    place: Place  # of `motion` on the leg
    plan: SpeedPlan  # the speeds ahead, and the accelerations that they count on
    speed: float  # m/s along the path that the plan commands now, with the reference's lag made up for; above 0


class Guidance(NamedTuple):
    """A follower's answer. Its twist is vx, vy (m/s) and the yaw rate (rad/s).

    >>> Guidance((5.0, 0.0, 0.1)).twist
    (5.0, 0.0, 0.1)
    """

    twist: Twist  # the command for the reference stage, which takes it one cycle later
    prediction: np.ndarray | None = None  # rows of x, y and yaw that the vehicle is expected to pass, when renewed
    fallback: bool = False  # a simpler follower has stood in


class Follower(Protocol):
    """Steers along one leg. Starting, reversing, arriving and giving up are the stage's work."""

    def step(self, situation: Situation, dt: float) -> Guidance:
        """One control cycle. It must return at once: long work belongs in the background.

        In the last metres of a leg, and when the stage gives up, the twist is scaled down to `situation.speed`.
        """


@runtime_checkable
class Planner(Follower, Protocol):
    """A follower that also plans: it picks its own line and speed, and has long work to do."""

    grip_share: float  # for the speed plan, unless the vehicle file gives one

    def choose_line(self, leg: Leg, top_speed: float) -> Leg:
        """The leg to drive in place of this one, inside its corridor. It may be called from another thread."""

    def work_beside(self) -> None:
        """Called once if the stage runs by the clock: from then on, `step` must not wait for any long work."""
