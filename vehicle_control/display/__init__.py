"""What rviz shows, without ROS: markers as plain records, and transforms in wire format."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import cos, sin

from vehicle_control.graph.encoding.cdr import Layout, Part, stamp
from vehicle_control.graph.topics import Topic
from vehicle_model.description.mechanism import ORIGIN, Colour, Vector
from vehicle_model.description.urdf import LinkTransform

DESCRIPTION = Topic("robot_description", "std_msgs/msg/String")
TF_STATIC = Topic("/tf_static", "tf2_msgs/msg/TFMessage")
MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray")
COURSE_MARKERS = Topic("course_markers", MARKERS.type)


class Kind(IntEnum):
    """As visualization_msgs/Marker numbers them."""

    ARROW = 0
    LINE_STRIP = 4
    TEXT = 9
    TRIANGLES = 11


@dataclass(frozen=True, slots=True)
class Marker:
    """`group` and `number` identify it. `size` is the width of a line or an arrow's shaft, or a text's height (m)."""

    group: str
    number: int
    kind: Kind
    frame: str
    colour: Colour
    size: float = 1.0
    points: Sequence[Vector] = ()
    position: Vector = ORIGIN
    text: str = ""


def planar_transform(parent: str, child: str, x: float, y: float, yaw: float) -> LinkTransform:
    return LinkTransform(parent, child, (x, y, 0.0), (0.0, 0.0, sin(yaw / 2), cos(yaw / 2)))


class TransformEncoder:
    """Makes TFMessages that all have the frames of `example`."""

    def __init__(self, example: Sequence[LinkTransform], frame_prefix: str = "") -> None:
        parts: list[Part] = [len(example)]
        for each in example:
            parts += ["iI", (frame_prefix + each.parent).encode(), (frame_prefix + each.child).encode(), "d" * 7]
        self._layout = Layout(parts)

    def encode(self, t: float, transforms: Sequence[LinkTransform]) -> bytes:
        now = stamp(t)
        return self._layout.pack([value for each in transforms for value in (*now, *each.translation, *each.rotation)])
