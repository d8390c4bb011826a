"""Paths in wire format: `nav_msgs/Path` and this package's `Trajectory`, whose lengths vary."""

import struct
from math import atan2, cos, sin
from typing import Any, NamedTuple

import numpy as np

from vehicle_control.following.paths.trajectory import COLUMNS, Trajectory
from vehicle_control.graph.encoding.cdr import Layout, Part, seconds, stamp

MAP_FRAME = "map"


class FramedPath(NamedTuple):
    """A path message's content. `trajectory.in_odom` is left to whoever knows the frames' names."""

    frame: str
    trajectory: Trajectory


class _Reader:
    """Takes values from little-endian CDR, one after another."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 4

    def take(self, code: str, count: int = 1) -> tuple:
        size = struct.calcsize(code)
        start = self._at + (-(self._at - 4) % size if count else 0)
        self._at = start + count * size
        return struct.unpack_from(f"<{count}{code}", self._data, start)

    def header(self) -> tuple[float, str]:
        sec, nanosec, length = self.take("I", 3)
        return seconds(sec, nanosec), self.take("s", length)[0].rstrip(b"\0").decode()


def encode_trajectory(trajectory: Trajectory, frame: str) -> bytes:
    """As `fourcorner/msg/Trajectory`."""
    columns = [getattr(trajectory, name) for name in COLUMNS]
    parts: list[Part] = ["iI", frame.encode()]
    for column in columns:
        parts += [len(column), "d" * len(column)]
    values = [value for column in columns for value in column]
    ends = (trajectory.top_speed, trajectory.laps, trajectory.keep_speed)
    return Layout([*parts, "dI?"]).pack([*stamp(trajectory.t), *values, *ends])


def read_trajectory(data: bytes) -> FramedPath:
    """From `fourcorner/msg/Trajectory`."""
    reader = _Reader(data)
    t, frame = reader.header()
    columns: dict[str, Any] = {name: list(reader.take("d", *reader.take("I"))) for name in COLUMNS}
    (top_speed,), (laps,), (keep_speed,) = (reader.take(code) for code in "dI?")
    return FramedPath(frame, Trajectory(t, top_speed=top_speed, laps=laps, keep_speed=keep_speed, **columns))


def encode_poses(t: float, rows: np.ndarray, frame: str) -> bytes:
    """Rows of x, y and yaw as `nav_msgs/msg/Path`."""
    time, name = stamp(t), frame.encode()
    poses = [value for x, y, yaw in rows.tolist() for value in (*time, x, y, 0, 0, 0, sin(yaw / 2), cos(yaw / 2))]
    pose: list[Part] = ["iI", name, "d" * 7]
    return Layout(["iI", name, len(rows), *pose * len(rows)]).pack([*time, *poses])


def read_poses(data: bytes) -> FramedPath:
    """From `nav_msgs/msg/Path`. It has headings only if every orientation is a rotation."""
    reader = _Reader(data)
    t, frame = reader.header()
    path, frames = Trajectory(t), {frame}
    for _ in range(*reader.take("I")):
        frames.add(reader.header()[1])
        x, y, _, i, j, k, w = reader.take("d", 7)
        path.x.append(x)
        path.y.append(y)
        if 0.5 < i * i + j * j + k * k + w * w < 2:
            path.heading.append(atan2(2 * (w * k + i * j), w * w + i * i - j * j - k * k))
    if len(path.heading) < len(path.x):
        path.heading.clear()
    return FramedPath(" and ".join(sorted(frames - {""})), path)
