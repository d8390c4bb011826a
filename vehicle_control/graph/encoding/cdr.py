"""ROS 2's wire format (little-endian CDR) for messages of a fixed shape.

Nodes publish and take such bytes directly, at a fraction of the cost of rclpy's message objects, and bags
are written from the same bytes with no ROS. The tests compare them with rclpy's and rosbags' own.
"""

import struct
from collections.abc import Iterable, Sequence
from typing import Any

LITTLE_ENDIAN = b"\x00\x01"  # how a message in this encoding begins
_ENCAPSULATION = LITTLE_ENDIAN + bytes(2)
_STAMP = struct.Struct("<iI")

Part = str | int | bytes  # struct codes of values that vary; the length of a sequence; a constant string


def nanoseconds(t: float) -> int:
    return round(t * 1e9)


def stamp(t: float) -> tuple[int, int]:
    return divmod(round(t * 1e9), 1_000_000_000)


def seconds(sec: int, nanosec: int) -> float:
    return (sec * 1_000_000_000 + nanosec) / 1e9


def stamp_of(data: bytes) -> int:
    """In nanoseconds, of a message that begins with a header or a time."""
    sec, nanosec = _STAMP.unpack_from(data, 4)
    return sec * 1_000_000_000 + nanosec


def frame_field(frame: str) -> bytes:
    """How a header holds this frame's name, from byte 12 of a message that begins with it."""
    name = frame.encode() + b"\0"
    return struct.pack("<I", len(name)) + name


class Layout:
    """The constant parts of a message, and where its values go between them."""

    def __init__(self, parts: Iterable[Part]) -> None:
        body = bytearray()
        runs: list[tuple[int, list[str]]] = []
        in_run = False
        for part in parts:
            if isinstance(part, str):
                if not in_run:
                    runs.append((len(body), []))
                for code in part:
                    size = struct.calcsize(f"<{code}")
                    padding = -len(body) % size
                    runs[-1][1].append("x" * padding + code)
                    body += bytes(padding + size)
            else:
                text = part + b"\0" if isinstance(part, bytes) else b""
                body += bytes(-len(body) % 4) + struct.pack("<I", len(text) if text else part) + text
            in_run = isinstance(part, str)
        self._template = _ENCAPSULATION + body
        self._runs, first = [], 0
        for offset, codes in runs:
            self._runs.append((struct.Struct("<" + "".join(codes)), 4 + offset, slice(first, first + len(codes))))
            first += len(codes)

    def pack(self, values: Sequence[Any]) -> bytes:
        data = bytearray(self._template)
        for packer, offset, span in self._runs:
            packer.pack_into(data, offset, *values[span])
        return bytes(data)

    def unpack(self, data: bytes) -> list[Any]:
        values: list[Any] = []
        for packer, offset, _ in self._runs:
            values += packer.unpack_from(data, offset)
        return values
