"""The follower stage: a path and the estimated pose in, a twist command for the supervisor out."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial
from math import hypot, inf

import numpy as np

from vehicle_control.estimation.pose.records import PoseEstimate, PoseStatus
from vehicle_control.following import FOLLOWERS
from vehicle_control.following.contract import Follower, Guidance, Motion, Planner
from vehicle_control.following.journey import REST, Journey
from vehicle_control.following.paths.leg import UNBOUNDED
from vehicle_control.following.paths.route import Route
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.following.progress import EXPLANATIONS, Cause, FollowerStatus, Phase
from vehicle_control.following.speed_plan import SpeedPlan
from vehicle_control.kinematics import Twist, natural_speed, scaled, spin_radius, twist_speed
from vehicle_control.plugins.failure import UserCodeError
from vehicle_control.reference.generator import is_sensible
from vehicle_control.signals import TwistCommand, VehicleState
from vehicle_control.supervisor import Mode, Supervision
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle

REMEMBERED = 50  # of its own commands, by which the stage tells them from others' when the supervisor repeats one
ALIGNING_SPEED = 0.1  # of the natural speed, straight ahead, while a source of positions alone finds the heading
LEAST_OFFSET_LIMIT = 1.5  # m: the default for a narrow vehicle, so that a localiser's correction does not stop it
DEVIATIONS = 1.5  # standard deviations of the position that must fit within the offset limit
SETTLED = 0.0125  # of the vehicle's width: the standard deviation of the position at which it sets off,
SETTLING_TIME = 1.0  # unless it has waited for this many s
STOP_TIME = 2.0  # command timeouts for which a zero twist is sent at the end of a stop


class FollowerStage:
    """Give it paths with `accept`, and call `step` once a cycle.

    A path waits for arming and for a pose. Any other command ends it, and so does disarming. `base` is the point that
    follows the path, in m from the centre of gravity. With a `background`, paths are prepared there while the last
    one is still followed.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        follower: str | None = None,
        base: Sequence[float] = (0.0, 0.0),
        background: Executor | None = None,
    ) -> None:
        self._vehicle, self._base, self._background = vehicle, base, background
        self.follower: Follower = FOLLOWERS.build(follower or vehicle.control.follower, vehicle)
        self.failure: UserCodeError | None = None  # of a user's follower, which then drives no further path
        self._planner = self.follower if isinstance(self.follower, Planner) else None
        if self._planner and background:
            self._planner.work_beside()
        self._plan = SpeedPlan(vehicle, self._planner.grip_share) if self._planner else SpeedPlan(vehicle)
        self._radius = spin_radius(vehicle)
        self._offset_limit = vehicle.control.following.max_offset or max(vehicle.body.width, LEAST_OFFSET_LIMIT)
        self._phase, self._cause = Phase.IDLE, Cause.NONE
        self.detail = ""  # more about the cause
        self.prediction: np.ndarray | None = None  # as in Guidance: None unless this cycle has renewed it
        self._offered: Trajectory | None = None
        self._preparing: Future[Route] | None = None
        self._journey: Journey | None = None
        self._sent: deque[TwistCommand] = deque(maxlen=REMEMBERED)
        self._twist: Twist | None = None  # the last one sent
        self._steering = False  # whether a stop still steers along the path
        self._waited = self._stopped = 0.0  # s
        self._status = FollowerStatus()

    @property
    def route(self) -> Route | None:
        """The smoothed path that is or was last followed."""
        return self._journey.route if self._journey else None

    @property
    def explanation(self) -> str:
        """Why the path was given up, in words; empty if it was not."""
        return ": ".join(filter(None, (EXPLANATIONS[self._cause], self.detail)))

    def accept(self, trajectory: Trajectory) -> None:
        """Replace the path. One without points cancels it, and one that cannot be driven stops the vehicle too."""
        if not len(trajectory.x):
            self._give_up(Cause.CANCELLED)
            return
        known = self._offered or (self._journey.route.trajectory if self._journey else None)
        if self._phase in (Phase.WAITING, Phase.FOLLOWING) and known and replace(known, t=trajectory.t) == trajectory:
            return  # a planner repeats itself
        try:
            trajectory.check()
        except InputError as error:
            self.refuse(str(error))
            return
        self._offered, self._preparing, self._waited = trajectory, None, 0.0
        if self._phase not in (Phase.FOLLOWING, Phase.STOPPING):
            self._phase, self._cause, self.detail, self._twist = Phase.WAITING, Cause.NONE, "", None

    def refuse(self, reason: str) -> None:
        """A path has come that cannot be used. The last one is out of date, so the vehicle stops."""
        if self._phase not in (Phase.FOLLOWING, Phase.STOPPING):
            self._phase, self._twist = Phase.WAITING, None
        self._give_up(Cause.REFUSED, reason)

    def interrupt(self) -> None:
        """Time has jumped, so a path that was begun cannot be gone on with."""
        if self._phase in (Phase.FOLLOWING, Phase.STOPPING):
            self._give_up(Cause.POSE_LOST, steering=False)

    def step(
        self, state: VehicleState, pose: PoseEstimate | None, supervision: Supervision, dt: float
    ) -> FollowerStatus:
        """One cycle, after the supervisor's. The status's `command` is for the supervisor's next."""
        self.prediction, armed = None, supervision.mode == Mode.ARMED
        if self._phase in (Phase.FOLLOWING, Phase.STOPPING) or (self._phase == Phase.WAITING and armed):
            if not armed:
                self._end(Cause.DISARMED)
            elif supervision.manual or (supervision.command is not None and supervision.command not in self._sent):
                self._end(Cause.OVERRIDDEN)
            else:
                return self._report(state.t, self._drive(state, pose, dt))
        return self._report(state.t, None)

    def _report(self, t: float, guidance: Guidance | None) -> FollowerStatus:
        status = replace(self._status, t=t, phase=self._phase, cause=self._cause, command=None, fallback=False)
        status.speed *= guidance is not None
        if guidance:
            self._twist, self.prediction, status.fallback = guidance.twist, guidance.prediction, guidance.fallback
            status.command = TwistCommand(t, *map(float, guidance.twist))
            self._sent.append(status.command)
        return status

    def _drive(self, state: VehicleState, pose: PoseEstimate | None, dt: float) -> Guidance | None:
        if self._offered and self._is_settling(state, pose):
            self._waited += dt
        elif self._offered:
            self._take_up(self._offered, _motion(state, pose, self._offered), dt)
        if self._phase == Phase.WAITING:
            return self._wait(state, pose)
        journey, guidance = self._journey, None
        if journey and (self._phase == Phase.FOLLOWING or self._steering):
            guidance = self._follow(journey, state, pose, dt)
        if self._phase == Phase.STOPPING:
            return self._stop(guidance, dt)
        return guidance

    def _is_settling(self, state: VehicleState, pose: PoseEstimate | None) -> bool:
        """Whether a standing vehicle had better wait for more fixes, than steer after the noise of the first few."""
        standing = self._phase == Phase.WAITING and hypot(state.vx, state.vy) < self._plan.slowest
        if not (standing and pose and pose.usable and self._waited < SETTLING_TIME):
            return False
        return pose.deviation > SETTLED * self._vehicle.body.width

    def _take_up(self, trajectory: Trajectory, motion: Motion | None, dt: float) -> None:
        """Prepare the offered path once there is a pose, and change over to it once it is prepared."""
        self._waited += dt
        if motion is None:
            if self._waited > self._vehicle.control.following.pose_timeout:
                self._give_up(Cause.POSE_LOST)
            return
        prepare = partial(self._prepare, trajectory, motion)
        if self._background and not self._preparing:
            self._preparing = self._background.submit(prepare)
        if self._preparing and not self._preparing.done():
            return
        try:
            route = self._preparing.result() if self._preparing else prepare()
        except InputError as error:
            self._give_up(Cause.REFUSED, str(error))
            return
        self._journey, self._offered, self._preparing = Journey(self._vehicle, route, motion, self._plan), None, None
        self._phase, self._cause, self.detail = Phase.FOLLOWING, Cause.NONE, ""

    def _prepare(self, trajectory: Trajectory, motion: Motion) -> Route:
        route = Route(trajectory, self._vehicle, self._base, motion[:3])
        if self._planner and not trajectory.keep_speed:
            route.legs = [self._planner.choose_line(leg, trajectory.top_speed or inf) for leg in route.legs]
            route.length = sum(leg.length for leg in route.legs)
        return route

    def _wait(self, state: VehicleState, pose: PoseEstimate | None) -> Guidance | None:
        """A vehicle on the move keeps going for as long as a last command would hold. One at rest stays there."""
        natural, control = natural_speed(self._vehicle), self._vehicle.control
        speed = hypot(state.vx, state.vy)
        if self._waited <= control.command_timeout and speed > ALIGNING_SPEED * natural:
            return Guidance(self._twist or (state.vx, state.vy, state.yaw_rate))
        if pose and pose.status == PoseStatus.ALIGNING and self._offered:
            sign = -1.0 if sum(self._offered.speed[:2]) < 0 else 1.0
            return Guidance((sign * min(ALIGNING_SPEED * natural, self._offered.top_speed or inf), 0.0, 0.0))
        return None

    def _follow(self, journey: Journey, state: VehicleState, pose: PoseEstimate | None, dt: float) -> Guidance | None:
        trajectory = journey.route.trajectory
        if (motion := _motion(state, pose, trajectory)) is None:
            jumped = pose and pose.status == PoseStatus.DISPLACED
            self._give_up(Cause.POSE_JUMPED if jumped else Cause.POSE_LOST, steering=False)
            return None
        journey.locate(motion)
        offset, station = journey.place.offset, journey.place.station
        self._status = FollowerStatus(
            distance=journey.distance,
            remaining=journey.route.length - journey.distance,
            offset=offset,
            heading_error=journey.heading_error(motion),
        )
        width = station.width_left if offset > 0 else station.width_right
        if journey.stray > max(self._offset_limit, width if width < UNBOUNDED else 0.0):
            self._give_up(Cause.OFF_PATH, f"{journey.stray:.2f} m", steering=False)
            return None
        if pose and not trajectory.in_odom and pose.status == PoseStatus.BRIDGING:
            timed_out = pose.age > self._vehicle.control.following.pose_timeout
            if timed_out or DEVIATIONS * pose.deviation > self._offset_limit:
                self._give_up(Cause.POSE_LOST)
        try:
            guidance = journey.step(self.follower, state, motion, dt)
            self._status.speed = journey.speed
        except UserCodeError as failure:
            self.failure = failure
            self._give_up(Cause.FOLLOWER_FAILED, failure.summary, steering=False)
            return None
        if not is_sensible(TwistCommand(state.t, *guidance.twist)):
            self._give_up(Cause.FOLLOWER_FAILED, steering=False)
            return None
        if journey.arrived and self._phase == Phase.FOLLOWING:
            self._phase = Phase.WAITING if self._offered else Phase.ARRIVED
        return guidance

    def _stop(self, guidance: Guidance | None, dt: float) -> Guidance:
        """Slow down as a controlled stop does: along the path if it can still be followed, else on the last bend."""
        twist = self._twist or REST.twist
        speed = twist_speed(twist, self._radius)
        self._plan.cap = min(self._plan.cap, speed) - self._vehicle.control.stop_deceleration * dt
        if self._plan.cap > self._plan.slowest:
            return guidance or Guidance(scaled(twist, self._plan.cap / speed))
        self._stopped += dt
        if self._stopped > STOP_TIME * self._vehicle.control.command_timeout:
            self._phase = Phase.WAITING if self._offered else Phase.ABORTED
        return REST

    def _give_up(self, cause: Cause, detail: str = "", steering: bool = True) -> None:
        """Stop the vehicle. The first cause stands."""
        self._offered = self._preparing = None
        if self._phase == Phase.STOPPING:
            self._steering &= steering
        elif self._phase in (Phase.WAITING, Phase.FOLLOWING):
            self._steering, self._stopped = steering and self._phase == Phase.FOLLOWING, 0.0
            self._phase, self._cause, self.detail = Phase.STOPPING if self._twist else Phase.ABORTED, cause, detail
            self._plan.cap = inf

    def _end(self, cause: Cause) -> None:
        """Leave the vehicle to someone else."""
        self._give_up(cause)
        self._phase = Phase.ABORTED


def _motion(state: VehicleState, pose: PoseEstimate | None, trajectory: Trajectory) -> Motion | None:
    """In the trajectory's frame; None if there is no usable pose in it."""
    source = state if trajectory.in_odom else pose if pose and pose.usable else None
    return Motion(source.x, source.y, source.yaw, source.vx, source.vy, source.yaw_rate) if source else None
