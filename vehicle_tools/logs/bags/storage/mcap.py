"""MCAP files."""

import struct
import zlib
from typing import BinaryIO

from vehicle_tools.logs.bags.storage import LARGEST_RECORD, Channel, Damaged, Messages, decompress, read_up_to

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ")
_CHUNK_HEAD = struct.Struct("<16xQII")


def _strings(data: bytes, start: int, count: int) -> list[str]:
    texts = []
    for _ in range(count):
        end = start + 4 + struct.unpack_from("<I", data, start)[0]
        texts.append(data[start + 4 : end].decode(errors="replace"))
        start = end
    return texts


class _Records:
    def __init__(self) -> None:
        self._schemas: dict[int, tuple[str, str]] = {}
        self._channels: dict[int, Channel] = {}

    def messages(self, data: bytes) -> Messages:
        """Of the whole records in `data`."""
        position, channels, length = 0, self._channels, len(data)
        while position + 9 <= length:
            kind, size = _RECORD.unpack_from(data, position)
            start, position = position + 9, position + 9 + size
            if position > length or not kind:
                return
            if kind == _MESSAGE:
                key, time = _MESSAGE_HEAD.unpack_from(data, start)
                if key in channels:
                    yield channels[key], time, data[start + 22 : position]
            elif kind == _SCHEMA:
                name, syntax, text = _strings(data, start + 2, 3)
                self._schemas[struct.unpack_from("<H", data, start)[0]] = name, text if syntax.endswith("msg") else ""
            elif kind == _CHANNEL:
                key, schema = struct.unpack_from("<HH", data, start)
                topic, encoding = _strings(data, start + 4, 2)
                name, definition = self._schemas.get(schema, ("", ""))
                channels[key] = Channel(topic, name, encoding, definition)
                yield channels[key], 0, None


def messages(file: BinaryIO) -> Messages:
    """`file` is just past the magic."""
    records, skipped = _Records(), 0
    while len(head := read_up_to(file, 9)) == 9:
        kind, size = _RECORD.unpack(head)
        if kind in (_DATA_END, _FOOTER):
            if skipped:
                raise Damaged(f"{skipped} of its chunks are corrupt")
            return
        if not kind or size > LARGEST_RECORD:
            break
        body = read_up_to(file, size)
        if kind != _CHUNK:
            yield from records.messages(head + body)
            continue
        plain_size, checksum, length = _CHUNK_HEAD.unpack_from(body)
        data = decompress(body[32 : 32 + length].decode(errors="replace"), body[40 + length :])
        if len(body) == size and (len(data) != plain_size or checksum not in (0, zlib.crc32(data))):
            skipped += 1
        else:
            yield from records.messages(data)
    raise Damaged("it is cut short")
