"""The standard messages that arrive in every cycle, read from their bytes, which is far quicker than by rclpy.

The results have the attributes of ROS's own classes that the stack uses, and the stamp as `t`.
"""

import struct
from collections import deque
from functools import lru_cache
from typing import NamedTuple

from vehicle_control.graph.encoding.cdr import LITTLE_ENDIAN, stamp_of

_COUNT, _IMU, _TWIST = struct.Struct("<I"), struct.Struct("<104x3d72x3d"), struct.Struct("<6d")
_NAME_LISTS: deque[tuple[bytes, tuple[str, ...]]] = deque(maxlen=16)  # a publisher repeats its joints' names


class Vector(NamedTuple):
    x: float
    y: float
    z: float


class Imu(NamedTuple):
    t: float
    angular_velocity: Vector
    linear_acceleration: Vector


class Twist(NamedTuple):
    linear: Vector
    angular: Vector


class TwistStamped(NamedTuple):
    t: float
    twist: Twist


class JointState(NamedTuple):
    t: float
    name: tuple[str, ...]
    position: tuple[float, ...]
    velocity: tuple[float, ...]
    effort: tuple[float, ...]


def _aligned(at: int, size: int) -> int:
    return at + (4 - at) % size  # counted from the end of the four bytes that name the encoding


def _after_header(data: bytes) -> int:
    if data[:2] != LITTLE_ENDIAN:
        raise ValueError("only little-endian messages can be read")
    return 16 + _COUNT.unpack_from(data, 12)[0]


def read_imu(data: bytes) -> Imu:
    values = _IMU.unpack_from(data, _aligned(_after_header(data), 8))
    return Imu(stamp_of(data) / 1e9, Vector(*values[:3]), Vector(*values[3:]))


def read_twist_stamped(data: bytes) -> TwistStamped:
    values = _TWIST.unpack_from(data, _aligned(_after_header(data), 8))
    return TwistStamped(stamp_of(data) / 1e9, Twist(Vector(*values[:3]), Vector(*values[3:])))


def joint_names(data: bytes) -> tuple[tuple[str, ...], int]:
    """The names in a JointState, and where they end."""
    start = _aligned(_after_header(data), 4)
    for encoded, known in _NAME_LISTS:
        if data[start : start + len(encoded)] == encoded:
            return known, start + len(encoded)
    at, names = start + 4, []
    for _ in range(_COUNT.unpack_from(data, start)[0]):
        (length,) = _COUNT.unpack_from(data, at)
        names.append(data[at + 4 : at + 3 + length].decode(errors="replace"))
        at = _aligned(at + 4 + length, 4)
    if at <= len(data):
        _NAME_LISTS.appendleft((data[start:at], tuple(names)))
    return tuple(names), at


@lru_cache(maxsize=8)  # the servos of one process read the same message
def read_joint_state(data: bytes) -> JointState:
    (names, at), arrays = joint_names(data), []
    for _ in range(3):
        (length,) = _COUNT.unpack_from(data, at)
        at = _aligned(at + 4, 8) if length else at + 4
        arrays.append(struct.unpack_from(f"<{length}d", data, at))
        at += 8 * length
    return JointState(stamp_of(data) / 1e9, names, *arrays)
