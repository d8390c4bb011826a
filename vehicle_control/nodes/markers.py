"""The robot description, the wheels' transforms and the markers, for rviz."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any
from xml.sax.saxutils import quoteattr

from geometry_msgs.msg import Point
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from visualization_msgs.msg import Marker as MarkerMessage
from visualization_msgs.msg import MarkerArray

from vehicle_control.display import DESCRIPTION, MARKERS, TF_STATIC, Kind, Marker, TransformEncoder
from vehicle_control.display.vehicle import AMBER, STALE, WHITE, VehicleDisplay
from vehicle_control.graph import topics
from vehicle_control.graph.encoding.messages import BODY_FRAME
from vehicle_control.graph.encoding.standard import FIXED_FRAME
from vehicle_control.graph.parameters import FrameParameters
from vehicle_control.graph.paths.wire import FramedPath
from vehicle_control.graph.topics import Topic
from vehicle_control.nodes.runtime.base import GraphNode, message_class
from vehicle_control.odometry import ContinuousPose
from vehicle_control.signals import VehicleState
from vehicle_model.description.mechanism import Colour
from vehicle_model.description.urdf import ROOT, LinkTransform, fixed_transforms, moving_transforms, to_urdf

PERIOD = 0.05  # s between marker arrays
MODEL_FRAME = "cog_footprint"  # on the ground below the centre of gravity, where the base frame is not


def latched_publisher(node: GraphNode, topic: Topic) -> Any:
    """Its last message also reaches those who subscribe later."""
    qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return node.create_publisher(message_class(topic), topic.name, qos)


def marker_array(markers: Iterable[Marker], frame_prefix: str, action: int = MarkerMessage.ADD) -> MarkerArray:
    """Markers have no stamp and are locked to their frames, so they move with the model between two arrays."""
    array = MarkerArray()
    for marker in markers:
        message = MarkerMessage(ns=marker.group, id=marker.number, type=int(marker.kind), action=action)
        message.header.frame_id, message.frame_locked, message.text = frame_prefix + marker.frame, True, marker.text
        position, scale, colour, size = message.pose.position, message.scale, message.color, marker.size
        position.x, position.y, position.z = marker.position
        colour.r, colour.g, colour.b, colour.a = marker.colour
        sizes = {Kind.ARROW: (size, 2.5 * size, 0.0), Kind.LINE_STRIP: (size, 0.0, 0.0), Kind.TEXT: (0.0, 0.0, size)}
        scale.x, scale.y, scale.z = sizes.get(marker.kind, (1.0, 1.0, 1.0))
        message.points = [Point(x=x, y=y, z=z) for x, y, z in marker.points]
        array.markers.append(message)
    return array


class MarkersNode(GraphNode):
    Parameters = FrameParameters
    takes_turns = False

    def set_up(self) -> None:
        options, prefix = self.options, self.options.frame_prefix
        self._display, self._pose = VehicleDisplay(self.vehicle), ContinuousPose(self.vehicle, options.base_position)
        root = MODEL_FRAME if any(options.base_position) else options.base_frame
        self._frames = {BODY_FRAME: root, FIXED_FRAME: options.odom_frame}
        mount, *fixed = fixed_transforms(self._display.mechanism)
        fixed.append(mount._replace(parent=root))
        if root != options.base_frame:
            x, y, z = options.base_position
            fixed.append(LinkTransform(options.base_frame, root, (-x, -y, -z), (0.0, 0.0, 0.0, 1.0)))
        description = to_urdf(self.vehicle).replace(quoteattr(ROOT), quoteattr(root))
        latched_publisher(self, DESCRIPTION).publish(String(data=description))
        latched_publisher(self, TF_STATIC).publish(TransformEncoder(fixed, prefix).encode(0.0, fixed))
        self._encoder = TransformEncoder(moving_transforms(self._display.mechanism, [0.0] * 4, [0.0] * 4), prefix)
        self._publisher = self.create_publisher(MarkerArray, MARKERS.name, 5)
        self._shown: dict[tuple[str, int], Marker] = {}
        self.advertise(topics.TF)
        self.listen(topics.STATE, self._on_state, queue=10)
        for topic in (topics.SUPERVISION, topics.REFERENCE, topics.ALLOCATION):
            self.listen(topic, partial(setattr, self._display, topic.name), queue=1)
        self._predicted_at = 0.0
        self._paths: dict[Topic, Marker] = {}
        for topic, colour in ((topics.FOLLOWED_PATH, WHITE), (topics.PREDICTION, AMBER)):
            self.listen(topic, partial(self._on_path, topic, colour), queue=1)
        self.steady_timer(PERIOD, self._draw)

    def _on_state(self, state: VehicleState) -> None:
        # At the rate of the body's own transform: with an older stamp, the wheels would be drawn behind it.
        if moved := self._pose.step(state):
            self.send_bytes(topics.TF, self._encoder.encode(state.t, self._display.observe(moved)))

    def _on_path(self, topic: Topic, colour: Colour, message: FramedPath) -> None:
        width, path = 0.03 * self.vehicle.body.width, message.trajectory
        height = width * (2 if topic == topics.PREDICTION else 1)
        points = [(x, y, height) for x, y in zip(path.x, path.y, strict=True)]
        frame = message.frame.removeprefix(self.options.frame_prefix)
        self._paths[topic] = Marker(topic.name.replace("/", "_"), 0, Kind.LINE_STRIP, frame, colour, width, points)
        self._predicted_at = path.t if topic == topics.PREDICTION else self._predicted_at

    def _draw(self) -> None:
        if not self._publisher.get_subscription_count():
            return
        if self._display.state and abs(self._display.state.t - self._predicted_at) > STALE:
            self._paths.pop(topics.PREDICTION, None)
        markers = {
            (marker.group, marker.number): replace(marker, frame=self._frames.get(marker.frame, marker.frame))
            for marker in (*self._display.markers(), *self._paths.values())
        }
        gone = [marker for key, marker in self._shown.items() if key not in markers]
        array = marker_array(markers.values(), self.options.frame_prefix)
        array.markers += marker_array(gone, self.options.frame_prefix, MarkerMessage.DELETE).markers
        self._publisher.publish(array)
        self._shown = markers
