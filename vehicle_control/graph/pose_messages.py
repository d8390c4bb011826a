"""A pose source's standard messages, to and from a PoseSample.

Messages are read by attribute, so those of rclpy and of rosbags both do.
"""

from math import atan2, cos, hypot, inf, nan, sin
from typing import Any

from vehicle_control.estimation.pose.geodesy import TangentPlane
from vehicle_control.estimation.pose.records import YAW_DIGITS, PoseSample
from vehicle_control.graph import topics
from vehicle_control.graph.encoding.cdr import Layout, stamp
from vehicle_control.graph.paths.wire import MAP_FRAME
from vehicle_model.parameters.sensors import PoseSource

_TOPICS = {"pose": topics.POSE, "odometry": topics.POSE_ODOMETRY, "navsatfix": topics.FIX}
_SENSOR_FRAME = b"pose_source"
_POSE = Layout(["iI", MAP_FRAME.encode(), "d" * 43])
_ODOMETRY = Layout(["iI", MAP_FRAME.encode(), _SENSOR_FRAME, "d" * 85])
_FIX = Layout(["iI", _SENSOR_FRAME, "bH" + "d" * 12 + "B"])
_NO_FIX, _AUGMENTED_FIX, _GPS = -1, 2, 1  # NavSatStatus; any negative status has no position
_COVARIANCE_UNKNOWN, _COVARIANCE_KNOWN = 0, 3


def _yaw(turn: Any) -> float:
    """Of a quaternion of any length; NaN for one that was never filled in."""
    if not 0 < (size := hypot(turn.x, turn.y, turn.z, turn.w)) < inf:
        return nan
    x, y, z, w = turn.x / size, turn.y / size, turn.z / size, turn.w / size
    return round(atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z), YAW_DIGITS)


class PoseMessages:
    """For the type that `sensors.pose.message` names, which travels on `topic`."""

    def __init__(self, source: PoseSource) -> None:
        self.topic, origin = _TOPICS[source.message], source.origin
        self._altitude = origin.altitude if origin else 0.0
        geodetic = origin and self.topic is topics.FIX
        self._plane = TangentPlane(origin.latitude, origin.longitude, origin.altitude) if origin and geodetic else None

    def read(self, message: Any, t: float) -> PoseSample | None:
        """The sample that a message with the time `t` holds. None from a receiver that has no fix."""
        if self._plane is None:
            pose, covariance = message.pose.pose, [float(message.pose.covariance[i]) for i in (0, 1, 7, 35)]
            return PoseSample(
                t, pose.position.x, pose.position.y, _yaw(pose.orientation), covariance[:3], covariance[3]
            )
        latitude, longitude = message.latitude, message.longitude
        if message.status.status < 0 or not (abs(latitude) <= 90 and abs(longitude) <= 360):
            return None
        if not (latitude or longitude):  # how many receivers say so
            return None
        known = message.position_covariance_type != _COVARIANCE_UNKNOWN
        covariance = [float(message.position_covariance[i]) if known else 0.0 for i in (0, 1, 4)]
        east, north = self._plane.east_north(latitude, longitude).tolist()
        return PoseSample(t, east, north, nan, covariance, 0.0)

    def encode(self, sample: PoseSample) -> bytes:
        """The message, in wire format."""
        xx, xy, yy = sample.position_covariance
        if self._plane:
            found = hypot(sample.x, sample.y) < inf
            angles = self._plane.latitude_longitude(sample.x, sample.y) if found else (nan, nan)
            status, kind = _AUGMENTED_FIX if found else _NO_FIX, _COVARIANCE_KNOWN if xx else _COVARIANCE_UNKNOWN
            covariance = [xx, xy, 0.0, xy, yy, 0.0, 0.0, 0.0, xx]
            return _FIX.pack([*stamp(sample.t), status, _GPS, *angles, self._altitude, *covariance, kind])
        covariance = [0.0] * 36
        covariance[0], covariance[1], covariance[6], covariance[7], covariance[35] = xx, xy, xy, yy, sample.yaw_variance
        turn = (sin(sample.yaw / 2), cos(sample.yaw / 2)) if abs(sample.yaw) < inf else (0.0, 0.0)
        values = [*stamp(sample.t), sample.x, sample.y, 0.0, 0.0, 0.0, *turn, *covariance]
        return _POSE.pack(values) if self.topic is topics.POSE else _ODOMETRY.pack(values + [0.0] * 42)
