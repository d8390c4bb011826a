"""ROS 1 bags, format 2.0."""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

from vehicle_tools.logs.bags.storage import LARGEST_RECORD, Channel, Damaged, Messages, decompress, read_up_to

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, position = {}, 0
    while position + 4 <= len(data):
        end = position + 4 + int.from_bytes(data[position : position + 4], "little")
        name, _, fields[name] = data[position + 4 : end].partition(b"=")
        position = end
    return fields


def _records(file: BinaryIO) -> Iterator[tuple[dict[bytes, bytes], bytes, bool]]:
    """Header, data, and whether the data is whole."""

    def sized() -> tuple[bytes, bool]:
        head = read_up_to(file, 4)
        size = int.from_bytes(head, "little")
        data = read_up_to(file, min(size, LARGEST_RECORD))
        return data, len(head) == 4 and len(data) == size

    while (header := sized())[1] and b"op" in (fields := _fields(header[0])):
        data, whole = sized()
        if fields[b"op"] == _CHUNK and not data:  # a recorder writes a chunk's length when it closes the chunk
            data, whole = read_up_to(file, LARGEST_RECORD), False
        yield fields, data, whole


def messages(file: BinaryIO) -> Messages:
    """`file` is just past the magic."""
    channels: dict[bytes, Channel] = {}
    indexed, skipped = False, 0
    for record in _records(file):
        header, data, whole = record
        indexed |= header[b"op"] == _CHUNK_INFO
        inside: Iterator[tuple[dict[bytes, bytes], bytes, bool]] = iter([record])
        if header[b"op"] == _CHUNK:
            data = decompress(header[b"compression"].decode(errors="replace"), data)
            skipped += whole and not data
            inside = _records(io.BytesIO(data))
        for header, data, whole in inside:
            if whole and header[b"op"] == _MESSAGE and header[b"conn"] in channels:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield channels[header[b"conn"]], seconds * 10**9 + nanoseconds, data
            elif whole and header[b"op"] == _CONNECTION and header[b"conn"] not in channels:
                fields = _fields(data)
                texts = (header[b"topic"], fields[b"type"], fields[b"message_definition"])
                topic, name, definition = (text.decode(errors="replace") for text in texts)
                channels[header[b"conn"]] = channel = Channel(topic, name.replace("/", "/msg/"), "ros1", definition)
                yield channel, 0, None
    if skipped or not indexed:
        raise Damaged(f"{skipped} of its chunks are corrupt" if skipped else "it is cut short")
