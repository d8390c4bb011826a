"""All stages in one process, wired as the ROS graph wires them."""

import logging
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from vehicle_control.allocation.stage import Allocator
from vehicle_control.choices import KINDS
from vehicle_control.estimation.pose.records import PoseEstimate, PoseSample
from vehicle_control.estimation.selection import build_estimator
from vehicle_control.following.paths.route import Route
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.following.progress import FollowerStatus
from vehicle_control.following.stage import FollowerStage
from vehicle_control.monitor.core import Monitor
from vehicle_control.motion import build_controller
from vehicle_control.pacing import Arrivals, FrameBuilder, estimate
from vehicle_control.plugins.failure import UserCodeError
from vehicle_control.plugins.kind import Choice
from vehicle_control.reference.prompt import build_reference
from vehicle_control.signals import (
    Allocation,
    Command,
    CornerCommand,
    JointSample,
    MonitorReport,
    MotionDemand,
    MotionReference,
    SensorFrame,
    VehicleState,
)
from vehicle_control.supervisor import Mode, Supervision
from vehicle_control.supervisor.core import SERVOS, STAGES, Supervisor
from vehicle_control.supervisor.guarded_servo import GuardedServo
from vehicle_control.supervisor.watchdog import ActuatorTimeout
from vehicle_model.errors import unknown_name
from vehicle_model.parameters import Vehicle

PIPELINE = (STAGES[0], "supervisor", *STAGES[1:4])  # each runs on the word of the one before


@dataclass(slots=True)
class StackOutput:
    """The latest word of each stage.

    `sent` is what goes to the actuators, in rad and N m.

    >>> StackOutput().sent  # nothing yet
    [None, None, None, None]
    """

    state: VehicleState = field(default_factory=VehicleState)
    reference: MotionReference = field(default_factory=MotionReference)
    demand: MotionDemand = field(default_factory=MotionDemand)
    allocation: Allocation = field(default_factory=Allocation)
    commands: list[CornerCommand] = field(default_factory=lambda: [CornerCommand()] * 4)
    supervision: Supervision = field(default_factory=Supervision)
    frame: SensorFrame | None = None  # what the stages ran on in this cycle; None if they did not run
    sent: list[CornerCommand | None] = field(default_factory=lambda: [None] * 4)  # the commands of this cycle
    sensors: SensorFrame | Arrivals = field(default_factory=Arrivals)  # what arrived in this cycle
    monitor: MonitorReport = field(default_factory=MonitorReport)
    news: MonitorReport | None = None  # the same, if it was sent in this cycle
    stop_order: Supervision | None = None  # the supervisor's word in a cycle without a state
    pose: PoseEstimate | None = None  # of this cycle's state, if the vehicle has a pose source
    pose_sample: PoseSample | None = None  # that came with `frame`
    following: FollowerStatus = field(default_factory=FollowerStatus)
    route: Route | None = None  # the smoothed path
    prediction: np.ndarray | None = None  # the follower's rows of x, y and yaw, if it renewed them in this cycle


class ControlStack:
    """All stages, from sensors and a command to the four corners' commands. It starts armed.

    Each of the four stages is a name, a `.py` file, or a class or function that takes the vehicle; the vehicle file's
    if not given. If a user's stage fails, the stack logs the error, keeps it in `failure`, and stops the vehicle.
    With `raises`, `step` raises that UserCodeError instead, which suits only a simulation.

    >>> simulator = Simulator("sedan", speed=10.0)
    >>> stack, seen = ControlStack(simulator.vehicle), simulator.observation
    >>> while seen.t < 2.0:
    ...     output = stack.step(seen.sensors, TwistCommand(seen.t, vx=10.0, yaw_rate=0.2), simulator.dt, seen.t)
    ...     seen = simulator.step(output.sent)
    >>> round(seen.truth.yaw_rate, 1)  # rad/s
    0.2
    """

    def __init__(
        self,
        vehicle: Vehicle,
        controller: Choice = None,
        allocator: Choice = None,
        follower: Choice = None,
        estimator: Choice = None,
        raises: bool = False,
    ) -> None:
        choices = {"controller": controller, "allocator": allocator, "follower": follower, "estimator": estimator}
        self._names = {stage: KINDS[stage].name_of(choice) for stage, choice in choices.items()}
        self._vehicle, self._has_path, self._raises = vehicle, False, raises
        self.failure: UserCodeError | None = None
        self._start()
        self.supervisor = Supervisor(vehicle, start_armed=True)
        self.servos = [GuardedServo(vehicle, index) for index in range(4)]
        self._frames = FrameBuilder(vehicle, self._start)
        self._joints: JointSample | None = None
        self._actuators = [ActuatorTimeout(vehicle) for _ in range(4)]
        self._output = StackOutput()
        self._now = 0.0
        self._silent: set[str] = set()
        self._spoke: tuple[str, ...] = ()
        self._command: Command | None = None  # for the monitor, which hears it a cycle late

    @cached_property
    def follower(self) -> FollowerStage:
        """The stage that follows paths. It is built when it is first needed."""
        return FollowerStage(self._vehicle, self._names["follower"])

    def _start(self) -> None:
        if self._has_path:
            self.follower.interrupt()
        self.law = build_controller(self._vehicle, self._names["controller"])
        self.allocator = Allocator(self._vehicle, self._names["allocator"])
        self.monitor, self.estimator = Monitor(self._vehicle), build_estimator(self._vehicle, self._names["estimator"])
        self.reference = build_reference(self._vehicle, self._names["controller"])

    def silence(self, stage: str) -> None:
        """From now on this stage says nothing, as if its process had died: `supervisor`, `follower`, or of `STAGES`."""
        if stage not in (known := (*PIPELINE, "follower", *SERVOS)):
            raise unknown_name("stage", stage, known)
        self._silent.add(stage)

    def step(
        self, sensors: SensorFrame | Arrivals, command: Command | Trajectory | None, dt: float, now: float | None = None
    ) -> StackOutput:
        """One cycle of length `dt`, with what arrived in it. The clock `now` is the IMU's unless given.

        A trajectory needs to be given only once. The follower then sends the commands.
        """
        self._now = now = (sensors.imu.t if sensors.imu else self._now + dt) if now is None else now
        supervisor, before, silent = self.supervisor, self._output, self._silent
        for stage in self._spoke[2:] if before.frame else ():
            supervisor.hear(stage, now)
        for stage, sent in zip(SERVOS, before.sent, strict=True):
            if sent:
                supervisor.hear(stage, now, sent.alone)
        if before.following.command:
            supervisor.follow(before.following.command)
        if isinstance(command, Trajectory):
            self._accept(command)
        elif command is not None:
            supervisor.command(command, now)
        acting = [actuator.step(now, sent) for actuator, sent in zip(self._actuators, before.sent, strict=True)]

        output = StackOutput(before.state, before.reference, before.demand, before.allocation, [], before.supervision)
        output.route = before.route
        output.following = replace(before.following, command=None) if self._has_path else before.following
        try:
            frame, steps = (None, 0) if "estimator" in silent else self._frames.add(sensors)
            if frame:
                self._run_stages(output, frame, acting, steps, dt)
        except UserCodeError as failure:
            self._stop_for(failure)
        if not output.frame and sensors.imu and self._frames.imu_watch.problem:
            self.monitor.lose_imu(sensors.imu.t, self._frames.imu_watch.channels)
            self._spread_news(output)
        supervisor.watch(now)
        output.stop_order = order = None if "supervisor" in silent else supervisor.without_state(now)
        self._joints = sensors.joints or self._joints
        for i, servo in enumerate(self.servos):
            if order:
                servo.supervise(order.mode, order.hard)
            if servo.alone(now):
                output.sent[i] = servo.stop(now, self._joints, dt)
            if SERVOS[i] in silent:
                output.sent[i] = None
        output.commands = [new or old for new, old in zip(output.sent, before.commands, strict=True)]
        output.sensors, output.monitor, self._output = sensors, output.news or before.monitor, output
        return output

    def _accept(self, trajectory: Trajectory) -> None:
        try:
            self.follower.accept(trajectory)
            self._has_path = True
        except UserCodeError as failure:  # in building it
            self._stop_for(failure)

    def _stop_for(self, failure: UserCodeError) -> None:
        self._note(failure)
        self.silence(failure.stage)
        self.supervisor.abort(failure.summary)

    def _note(self, failure: UserCodeError) -> None:
        if self._raises:
            raise failure
        if self.failure is None:
            self.failure = failure
            logging.getLogger("fourcorner").error("%s", failure)

    def _spread_news(self, output: StackOutput) -> None:
        output.news = news = self.monitor.news(output.supervision.mode == Mode.ARMED)
        if news:
            self.supervisor.heed(news)
            for servo in self.servos:
                servo.heed(news)

    def _run_stages(
        self, output: StackOutput, frame: SensorFrame, acting: list[CornerCommand], steps: int, dt: float
    ) -> None:
        """Fills in `output`, as far as the first stage that is silent."""
        now = self._now
        self._spoke = spoke = tuple(takewhile(lambda stage: stage not in self._silent, PIPELINE))
        screened, self._command = self.monitor.step(frame, acting, self._command, steps), None
        self._spread_news(output)
        output.frame, output.pose_sample = frame, self._frames.pose
        output.state = state = estimate(self.estimator, screened, acting, steps, dt, output.pose_sample)
        output.pose = self.estimator.pose if self._vehicle.sensors.pose else None
        if "supervisor" in spoke:
            output.supervision = supervision = self.supervisor.step(state, now)
            self._command = supervision.asked
            for servo in self.servos:
                servo.supervise(supervision.mode, supervision.hard)
            if self._has_path and "follower" not in self._silent:
                output.following = self.follower.step(state, output.pose, supervision, steps * dt)
                output.route, output.prediction = self.follower.route, self.follower.prediction
                if self.follower.failure:  # the stage stops the vehicle by itself
                    self._note(self.follower.failure)
        for _ in range(steps * ("reference" in spoke)):
            output.reference = self.reference.step(state, supervision.command, dt, supervision.stop)
        for _ in range(steps * ("controller" in spoke)):
            output.demand = self.law.step(state, output.reference, output.allocation, dt)
        if "allocator" in spoke:
            output.allocation = self.allocator.step(state, output.demand, dt)
            for i, servo in enumerate(self.servos):
                for _ in range(steps):
                    output.sent[i] = servo.follow(now, state, output.allocation, dt)
