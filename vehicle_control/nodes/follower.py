"""Follows paths, by sending twists to the supervisor."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import import_module
from math import inf
from pathlib import Path

from vehicle_control.estimation.pose.records import PoseEstimate
from vehicle_control.following.paths.agility import Agility
from vehicle_control.following.paths.files import read_path
from vehicle_control.following.paths.route import Route
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.following.progress import Cause, FollowerStatus, Phase
from vehicle_control.following.stage import FollowerStage
from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.parameters import FollowerParameters
from vehicle_control.graph.paths.publishing import FollowerMessages
from vehicle_control.graph.paths.wire import FramedPath
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.odometry import ContinuousPose
from vehicle_control.pacing import Pacer
from vehicle_control.signals import VehicleState
from vehicle_control.supervisor import Supervision
from vehicle_control.supervisor.diagnostics import OK, WARN


class FollowerNode(GraphNode):
    """It runs beside the reference, so a slow follower never delays the control cycle."""

    Parameters = FollowerParameters

    def set_up(self) -> None:
        options = self.options
        background = None if options.lockstep else ThreadPoolExecutor(1)
        if background:
            import_module("scipy.interpolate")  # now, and not while the vehicle waits for its first path
        base = (0.0, 0.0) if options.simulated_commands else options.base_position  # a scenario's path is the CoG's
        self._stage = FollowerStage(self.vehicle, options.follower, base, background)
        self._odometry, self._pose = ContinuousPose(self.vehicle, base), PoseEstimate()
        self._pacer = Pacer(self.vehicle.cycle, self.reset)
        self._messages = FollowerMessages(self._frame(in_odom=False), self._frame(in_odom=True))
        self.listen(topics.PATH, self._on_poses)
        self.listen(topics.TRAJECTORY, self._on_path)
        self.listen_later(topics.POSE_ESTIMATE, self._on_pose)
        self.listen_with_state(topics.SUPERVISION, self._step, later=True)  # its command is for the next cycle
        self.advertise(topics.FOLLOWING, topics.FOLLOWED_PATH, topics.PREDICTION)
        self._from_file: Trajectory | None = None
        if options.path:
            trajectory, warnings = read_path(Path(options.path))
            for warning in warnings:
                self.get_logger().warning(warning)
            Route(trajectory, self.vehicle)  # a path that cannot be driven ends the launch
            self._from_file = replace(trajectory, in_odom=self.vehicle.sensors.pose is None)

    def reset(self) -> None:
        self._stage.interrupt()

    def _frame(self, in_odom: bool) -> str:
        return self.options.frame_prefix + (self.options.odom_frame if in_odom else self.options.map_frame)

    def _on_poses(self, message: FramedPath) -> None:
        """Many planners leave the orientations unset, which must not make a car crab along their paths."""
        if not any(message.trajectory.heading) and not Agility.of(self.vehicle).holonomic:
            message = message._replace(trajectory=replace(message.trajectory, heading=[]))
        self._on_path(message)

    def _on_path(self, message: FramedPath) -> None:
        frame, options = message.frame.lstrip("/"), self.options
        in_odom = frame in (options.odom_frame, self._frame(True))
        if in_odom or frame in ("", options.map_frame, self._frame(False)):
            self._accept(replace(message.trajectory, in_odom=in_odom))
        else:
            self._stage.refuse(f"its frame is {frame:.60}, not {self._frame(False)} or {self._frame(True)}")

    def _accept(self, trajectory: Trajectory) -> None:
        limit = self.options.top_speed
        self._stage.accept(replace(trajectory, top_speed=min(trajectory.top_speed or limit, limit or inf)))

    def _on_pose(self, pose: PoseEstimate) -> None:
        self._pose = pose

    def _step(self, state: VehicleState, supervision: Supervision) -> None:
        if self._from_file and supervision.stop:  # a node that is restarted on an armed vehicle must not set off
            self._accept(self._from_file)
            self._from_file = None
        stage, dt = self._stage, self.vehicle.cycle * (self._pacer.due(supervision.t) or 1)
        status = stage.step(self._odometry.step(state) or state, self._pose, supervision, dt)
        if stage.failure:
            self.note_failure(stage.failure)
        shown = self._messages.step(status, stage.route, stage.prediction)
        if self._messages.sends_status:
            self.send(topics.FOLLOWING, status)
        for topic, data in shown:
            self.send_bytes(topic, data)
        if self._messages.due:
            self._report(status, self._messages.changed)

    def _report(self, status: FollowerStatus, changed: bool) -> None:
        text = ": ".join(filter(None, (Phase(status.phase).name.lower(), self._stage.explanation)))
        if changed:
            self.get_logger().info(text)
        figures = {name: f"{getattr(status, name):.3f}" for name in ("distance", "remaining", "offset", "speed")}
        level = WARN if status.cause > Cause.CANCELLED or status.fallback else OK
        report = standard.diagnostics(status.t, [(level, "follower", text, figures)], self.hardware_name)
        self.send_bytes(topics.DIAGNOSTICS, report)
