"""What the names of ROS topics and joints say, in a bag or in a table that was exported from one."""

import re
from collections.abc import Iterator

import numpy as np

from vehicle_model.parameters import CORNERS

REFERENCE_NAME = re.compile("truth|mocap|vicon")
_STEERING = {"steer", "steering", "kingpin", "pivot", "swivel", "azimuth"}
_ROLLING = {"wheel", "drive", "axle", "motor"}
_SPRUNG = {"suspension", "spring", "shock", "damper", "hip", "knee", "leg", "arm"}


def twist_role(topic: str) -> str:
    """Whether a stamped twist is a command, a GNSS velocity or the vehicle's own."""
    return "command" if "cmd" in topic else "gnss" if re.search("gnss|gps|fix", topic) else "odometry"


def heading_of(x: np.ndarray, y: np.ndarray, z: np.ndarray, w: np.ndarray) -> np.ndarray:
    """The yaw angle of quaternions."""
    return np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def _corners_of(words: set[str]) -> list[str]:
    if short := [
        corner
        for corner in CORNERS
        if corner in words or (corner == "rl" and "lr" in words) or corner[::-1] in words - {"lr"}
    ]:
        return short
    ends = "f" * ("front" in words) + "r" * bool(words & {"rear", "back"})
    sides = "l" * ("left" in words) + "r" * ("right" in words)
    return [end + side for end in ends or "fr" for side in sides] if sides else []


def joint_signals(name: str) -> Iterator[tuple[str, str]]:
    """Each signal of a joint with its field, by the words in its name.

    A wheel that names only its side stands for both of that side.
    """
    words = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", "_", name).lower()))
    corners = _corners_of(words)
    if words & _STEERING or (words & {"position", "angle"} and not words & (_ROLLING | _SPRUNG)):
        yield from ((f"steer_{corner}", "position") for corner in corners[:1])
    elif words & _ROLLING:
        for corner in corners:
            yield from ((f"wheel_speed_{corner}", "velocity"), (f"wheel_angle_{corner}", "position"))
            if len(corners) == 1:
                yield f"motor_torque_{corner}", "effort"
