"""Which signals each type of message gives, and in which role."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from vehicle_model.parameters import CORNERS
from vehicle_tools.logs.bags.decoding import Batch
from vehicle_tools.logs.names import IMU
from vehicle_tools.logs.ros_names import heading_of, joint_signals, twist_role

# The best source of a signal first.
ROLES: tuple[str, ...] = (
    "truth",
    "odometry",
    "imu",
    "joints",
    "gnss",
    "estimate",
    "reference",
    "demand",
    "allocation",
    *CORNERS,
)
ROLES += ("mode", "command", "driver", "fix")
SENSOR_ROLES = ("imu", "joints", "gnss")
SENSOR_FRAME = "fourcorner/msg/SensorFrame"


class Reading(NamedTuple):
    role: str
    fields: Mapping[str, str]  # the path of each signal
    time: str | None = None  # a field in seconds, in place of the header's stamp
    present: str | None = None  # a flag that says whether a message has this part


def _same(*names: str, prefix: str = "", suffix: str = "") -> dict[str, str]:
    return {name + suffix: prefix + name for name in names}


def _wheels(fields: Mapping[str, str]) -> dict[str, str]:
    return {f"{name}_{corner}": f"{path}[{i}]" for name, path in fields.items() for i, corner in enumerate(CORNERS)}


def _twist(prefix: str, suffix: str = "") -> dict[str, str]:
    return {
        f"vx{suffix}": f"{prefix}linear.x",
        f"vy{suffix}": f"{prefix}linear.y",
        f"yaw_rate{suffix}": f"{prefix}angular.z",
    }


_MOTION, _JOINTS = ("x", "y", "yaw", "vx", "vy", "yaw_rate"), ("steer", "wheel_speed", "motor_torque")
_IMU_FIELDS = [f"{vector}.{axis}" for vector in ("linear_acceleration", "angular_velocity") for axis in "xyz"]
_TYRES = {"load": "wheel_load", "fx": "force_x", "fy": "force_y", "peak_fx": "peak_force_x", "peak_fy": "peak_force_y"}
_POSE = {"x": "pose.pose.position.x", "y": "pose.pose.position.y", "yaw": "pose.pose.orientation"}
_CORNER = {
    "steer_cmd": "steer",
    "motor_cmd": "motor_torque",
    "brake_cmd": "brake_torque",
    "slip_limited": "slip_limited",
}
_READINGS = {
    "sensor_msgs/msg/Imu": [Reading("imu", dict(zip(IMU, _IMU_FIELDS, strict=True)))],
    "sensor_msgs/msg/JointState": [Reading("joints", {})],
    "nav_msgs/msg/Odometry": [Reading("odometry", _POSE | _twist("twist.twist."))],
    "sensor_msgs/msg/NavSatFix": [Reading("fix", _same("latitude", "longitude"))],
    "geometry_msgs/msg/Twist": [Reading("command", _twist("", "_cmd"))],
    "ackermann_msgs/msg/AckermannDriveStamped": [
        Reading(
            "command",
            {"vx_cmd": "drive.speed", **dict.fromkeys(("steer_cmd_fl", "steer_cmd_fr"), "drive.steering_angle")},
        )
    ],
    "fourcorner/msg/DriverInput": [Reading("driver", _same("steering_wheel", "pedal", "reverse"))],
    "fourcorner/msg/GroundTruth": [
        Reading("truth", _same(*_MOTION, "ax", "ay", "roll", "pitch") | _wheels(_same(*_JOINTS)))
    ],
    SENSOR_FRAME: [
        Reading("imu", _same(*IMU, prefix="imu."), "imu.t"),
        Reading("joints", _wheels(_same(*_JOINTS, prefix="joints.")), "joints.t", "has_joints"),
        Reading("gnss", {"gnss_east": "gnss.east", "gnss_north": "gnss.north"}, "gnss.t", "has_gnss"),
    ],
    "fourcorner/msg/VehicleState": [
        Reading(
            "estimate",
            _same(*_MOTION, suffix="_est")
            | {"friction_left_est": "friction[0]", "friction_right_est": "friction[1]"}
            | _wheels(_TYRES | _same("slip_angle", "slip_ratio") | {"fault": "faults"}),
        )
    ],
    "fourcorner/msg/MotionReference": [
        Reading(
            "reference", _same(*_MOTION[3:], suffix="_ref") | {"reference_limited": "limited", "stopping": "stopping"}
        )
    ],
    "fourcorner/msg/MotionDemand": [
        Reading("demand", {"fx_demand": "force_x", "fy_demand": "force_y", "mz_demand": "yaw_moment"})
    ],
    "fourcorner/msg/Allocation": [
        Reading("allocation", {f"{n}_unmet": f"unmet[{i}]" for i, n in enumerate(("fx", "fy", "mz"))})
    ],
    "fourcorner/msg/Supervision": [Reading("mode", _same("mode"))],
}
_STAMPED_TWISTS = {
    "geometry_msgs/msg/TwistStamped": "twist.",
    "geometry_msgs/msg/TwistWithCovarianceStamped": "twist.twist.",
}


def readings(topic: str, type_name: str, role: str | None = None) -> list[Reading]:
    """A stamped twist may be a command, a GNSS velocity or the vehicle's own: `role` or its name says which."""
    if prefix := _STAMPED_TWISTS.get(type_name):
        role = role or twist_role(topic)
        if role == "gnss":
            return [Reading(role, {"gnss_east": f"{prefix}linear.x", "gnss_north": f"{prefix}linear.y"})]
        return [Reading(role, _twist(prefix, "_cmd" if role == "command" else ""))]
    if type_name in ("fourcorner/msg/CornerCommand", "fourcorner/msg/CornerSpeedCommand"):
        corners = [part for part in topic.split("/") if part in CORNERS][-1:]
        return [Reading(corner, {f"{name}_{corner}": path for name, path in _CORNER.items()}) for corner in corners]
    return _READINGS.get(type_name, [])


def _joint_fields(batch: Batch) -> Iterator[tuple[str, str]]:
    for path, name in batch.texts.items():
        if path.startswith("name["):
            yield from ((signal, field + path.removeprefix("name")) for signal, field in joint_signals(name))


def _heading(batch: Batch, path: str) -> np.ndarray | None:
    x, y, z, w = (batch.get(f"{path}.{axis}") for axis in "xyzw")
    if x is None or y is None or z is None or w is None:
        return None
    return heading_of(x, y, z, w)


def columns(reading: Reading, batch: Batch) -> dict[str, np.ndarray]:
    """A field that holds a quaternion gives its heading."""
    found = {}
    for name, path in reading.fields.items() or _joint_fields(batch):
        values = batch.get(path)
        if (values := _heading(batch, path) if values is None else values) is not None:
            found[name] = values
    return found
