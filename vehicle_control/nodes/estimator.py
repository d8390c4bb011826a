"""Sensors in, through the safety monitor, and the vehicle's state out. Each IMU sample starts a cycle."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

from vehicle_control.estimation.pose.fixes import LATEST
from vehicle_control.estimation.pose.records import PoseFrame
from vehicle_control.estimation.selection import build_estimator
from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.encoding.cdr import seconds
from vehicle_control.graph.hardware import ImuReader, JointMap, count_sensor_publishers, read_gnss
from vehicle_control.graph.parameters import EstimatorParameters
from vehicle_control.graph.pose_messages import PoseMessages
from vehicle_control.monitor.core import Monitor
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.pacing import Arrivals, FrameBuilder, estimate
from vehicle_control.signals import ActuatorStatus, Command, CornerCommand, JointSample
from vehicle_control.supervisor import Mode, Supervision
from vehicle_control.supervisor.arming import publisher_obstacles
from vehicle_control.supervisor.diagnostics import estimator_status, input_status, pose_status
from vehicle_control.supervisor.watchdog import STALE, ActuatorTimeout
from vehicle_model.parameters.sensors import PoseSource


class EstimatorNode(GraphNode):
    Parameters = EstimatorParameters
    samples_joints = True

    def set_up(self) -> None:
        self._imu, self._joint_map = ImuReader(self.options.imu), JointMap(self.options.joints)
        self._used: Counter[str] = Counter()
        self._stale: Counter[str] = Counter()
        self.reset()
        for index, topic in enumerate(topics.corner_commands(self.vehicle)):
            self.listen(topic, partial(self._on_corner_command, index))
        self.listen(topics.SUPERVISION, self._on_supervision)
        self.listen(topics.JOINT_STATES, self._on_joints, queue=16)  # each joint may have a publisher of its own
        self.listen(topics.GNSS, self._on_gnss)
        self.listen(topics.ACTUATOR_STATUS, self._on_status)
        if source := self.vehicle.sensors.pose:
            messages = PoseMessages(source)
            self.listen(messages.topic, partial(self._on_pose, source, messages))
            self.advertise(topics.POSE_ESTIMATE, topics.POSE_FRAME)
        self.listen(topics.IMU, self._on_imu)
        self.advertise(topics.STATE, topics.SENSOR_FRAME, topics.MONITOR, topics.DIAGNOSTICS)
        self.steady_timer(1.0, self._report)

    def reset(self) -> None:
        self._start()
        self._frames = FrameBuilder(self.vehicle, self._start)
        self._actuators = [ActuatorTimeout(self.vehicle) for _ in range(4)]
        self._joints: JointSample | None = None
        self._command: Command | None = None
        self._armed = False

    def _start(self) -> None:
        self._monitor, self._estimator = Monitor(self.vehicle), build_estimator(self.vehicle, self.options.estimator)

    def _time(self, name: str, message: Any, delay: float) -> float | None:
        t = self.time_of(message, STALE + delay)
        (self._stale if t is None else self._used)[name] += 1
        return t

    def _on_corner_command(self, index: int, command: CornerCommand) -> None:
        now = self.now()
        self._actuators[index].step(now, command)

    def _on_supervision(self, supervision: Supervision) -> None:
        self._command, self._armed = supervision.asked or self._command, supervision.mode == Mode.ARMED

    def _on_joints(self, message: Any) -> None:
        t = self._time("joint_states", message, self.vehicle.sensors.joints.delay)
        if t is not None and (joints := self._joint_map.read(message, t, self._joints)):
            self._joints = joints
            self._frames.add(Arrivals(joints=joints))

    def _on_gnss(self, message: Any) -> None:
        if self.vehicle.sensors.gnss and (t := self._time("gnss", message, 1.0)) is not None:
            self._frames.add(Arrivals(gnss=read_gnss(message, t)))

    def _on_status(self, status: ActuatorStatus) -> None:
        if (t := self._time("actuator_status", status, 1.0)) is not None:
            self._frames.add(Arrivals(status=ActuatorStatus(t, status.faults)))

    def _on_pose(self, source: PoseSource, messages: PoseMessages, message: Any) -> None:
        if (t := self._time(messages.topic.name, message, source.delay + LATEST)) is None:
            return
        if source.stamp == "measured" and t != seconds(message.header.stamp.sec, message.header.stamp.nanosec):
            t -= source.delay  # its time of arrival has taken the stamp's place
        self._frames.add(Arrivals(pose=messages.read(message, t)))

    def _on_imu(self, message: Any) -> None:
        if (t := self._time("imu", message, self.vehicle.sensors.imu.delay)) is None:
            return
        now = self.now()
        frame, steps = self._frames.add(Arrivals(imu=self._imu.read(message, t)))
        if frame:
            acting = [actuator.step(now, None) for actuator in self._actuators]
            screened, self._command = self._monitor.step(frame, acting, self._command, steps), None
            self._send_news()
            state = estimate(self._estimator, screened, acting, steps, self.vehicle.cycle, self._frames.pose)
            if self.vehicle.sensors.pose:
                self.send(topics.POSE_ESTIMATE, self._estimator.pose)
            self.send(topics.STATE, state)
            if self._frames.pose:
                self.send(topics.POSE_FRAME, PoseFrame.of(state.t, self._frames.pose))
            self.send(topics.SENSOR_FRAME, frame)
            self._joints = None
        elif self._frames.imu_watch.problem:
            self._monitor.lose_imu(t, self._frames.imu_watch.channels)
            self._send_news()

    def _send_news(self) -> None:
        if news := self._monitor.news(self._armed):
            self.send(topics.MONITOR, replace(news, joint_sources=self._joint_map.sources if news.imu_rate else 0))

    def _report(self) -> None:
        sources = replace(self._monitor.report, joint_sources=self._joint_map.sources)
        duplicates, problem = (
            publisher_obstacles(sources, *count_sensor_publishers(self)),
            self._frames.imu_watch.problem,
        )
        status = input_status(self._used, self._stale, problem, self._joint_map.unseen, duplicates)
        statuses = [status, estimator_status(self._estimator.health())]
        statuses += [pose_status(self._estimator.pose)] if self.vehicle.sensors.pose else []
        self.send_bytes(topics.DIAGNOSTICS, standard.diagnostics(self.now(), statuses, self.hardware_name))
        self._used.clear()
        self._stale.clear()
