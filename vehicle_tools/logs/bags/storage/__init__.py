"""Bag files, read from front to back without their indexes, so that one that was cut short reads like any other.

Each module's `messages` yields a channel, the time of recording in nanoseconds and the message's bytes.
It raises `Damaged` after the last message that can be read.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
LARGEST_RECORD = 1 << 30  # bytes


class Damaged(Exception):
    """The rest of a file, or a part of it, cannot be read."""


@dataclass(frozen=True, eq=False)
class Channel:
    topic: str
    type: str  # such as sensor_msgs/msg/Imu
    encoding: str  # cdr or ros1
    definition: str = ""  # in .msg syntax


Messages = Iterator[tuple[Channel, int, bytes | None]]  # None announces a channel, which may stay empty


def read_up_to(file: BinaryIO, size: int) -> bytes:
    """In pieces, so that a damaged length asks for no more memory than the file has bytes."""
    parts = []
    try:
        while size > 0 and (part := file.read1(min(size, 1 << 22))):  # type: ignore[attr-defined]
            parts.append(part)
            size -= len(part)
    except (EOFError, zstd.ZstdError):
        pass
    return b"".join(parts)


def decompress(compression: str, data: bytes) -> bytes:
    """As much as the data holds, whether or not its end is there. Nothing if it is corrupt."""
    if compression in ("", "none"):
        return data
    import bz2

    import lz4.frame

    kinds: dict[str, Any] = {
        "zstd": zstd.ZstdDecompressor,
        "lz4": lz4.frame.LZ4FrameDecompressor,
        "bz2": bz2.BZ2Decompressor,
    }
    if compression not in kinds:
        raise Damaged(f"it uses the unknown compression '{compression:.20}'")
    try:
        decompressor = kinds[compression]()
        parts = [decompressor.decompress(data, 1 << 22)]
        while parts[-1] and not decompressor.eof and len(parts) << 22 < LARGEST_RECORD:
            parts.append(decompressor.decompress(b"", 1 << 22))
    except (zstd.ZstdError, RuntimeError, OSError):
        return b""
    return b"".join(parts)
