"""The scenario's cones, path and road for rviz, and the transform that puts the vehicle where it truly is."""

from vehicle_control.display import COURSE_MARKERS, TransformEncoder, planar_transform
from vehicle_control.graph import topics
from vehicle_control.nodes.markers import latched_publisher, marker_array
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.odometry import ContinuousPose
from vehicle_control.signals import VehicleState
from vehicle_sim.course_display import MAP_FRAME, CourseParameters, course_markers, map_to_odometry
from vehicle_sim.messages import GROUND_TRUTH, GroundTruth
from vehicle_sim.run_config import RunConfig, prepare

REPEAT = 2.0  # s; rviz drops a marker that arrives before its frame does


class CourseNode(GraphNode):
    Parameters = CourseParameters
    takes_turns = False

    def set_up(self) -> None:
        prefix, publisher = self.options.frame_prefix, latched_publisher(self, COURSE_MARKERS)
        markers = marker_array(course_markers(prepare(RunConfig.model_validate_json(self.options.run))), prefix)
        publisher.publish(markers)
        self.steady_timer(REPEAT, lambda: publisher.publish(markers))
        self._encoder = TransformEncoder([planar_transform(MAP_FRAME, self.options.odom_frame, 0.0, 0.0, 0.0)], prefix)
        self._truths: dict[float, GroundTruth] = {}
        self._states: dict[float, VehicleState] = {}
        self._pose = ContinuousPose(self.vehicle, self.options.base_position)
        self.advertise(topics.TF)
        self.listen(GROUND_TRUTH, lambda truth: self._pair(self._truths, truth), queue=10)
        self.listen(topics.STATE, self._on_state, queue=10)

    def _on_state(self, state: VehicleState) -> None:
        if moved := self._pose.step(state):
            self._pair(self._states, moved)

    def _pair(self, recent: dict, record: GroundTruth | VehicleState) -> None:
        """Either of a cycle's two records may arrive first."""
        recent[record.t] = record
        if len(recent) > 50:
            del recent[next(iter(recent))]
        if record.t in self._truths and record.t in self._states:
            transform = map_to_odometry(self._truths.pop(record.t), self._states.pop(record.t))
            self.send_bytes(topics.TF, self._encoder.encode(record.t, [transform]))
