"""rosbag2's sqlite3 files. Where SQLite refuses a damaged one, its rows are picked from the pages that remain."""

import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, BinaryIO

from vehicle_tools.logs.bags.storage import Channel, Damaged, Messages

MAGIC = b"SQLite format 3\0"
_TABLE_LEAF = 13
_INTEGER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # by serial type


def _varint(data: bytes, position: int) -> tuple[int, int]:
    value = 0
    for end in range(position, position + 8):
        value = value << 7 | data[end] & 127
        if data[end] < 128:
            return value, end + 1
    return value << 8 | data[position + 8], position + 9


def _values(record: bytes) -> list[Any]:
    start, position = _varint(record, 0)
    values: list[Any] = []
    header_end = start
    while position < header_end:
        kind, position = _varint(record, position)
        size = _INTEGER_SIZES[kind] if kind < 12 else (kind - 12) // 2
        data, start = record[start : start + size], start + size
        if kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        else:
            values.append({0: None, 9: 1}.get(kind, int.from_bytes(data, "big", signed=True)))
    if start != len(record):
        raise IndexError
    return values


def _rows(file: BinaryIO) -> Iterator[tuple[int, list[Any]]]:
    """The key and values of each whole row, of any table. See sqlite.org/fileformat.html."""
    file.seek(16)
    size = struct.unpack(">H", file.read(2))[0]
    size = size if size >= 512 else 65536

    def page(number: int) -> bytes:
        file.seek((number - 1) * size)
        return file.read(size)

    def row(data: bytes, position: int) -> tuple[int, list[Any]]:
        length, position = _varint(data, position)
        key, position = _varint(data, position)
        least = (size - 12) * 32 // 255 - 23
        local = length if length <= size - 35 else least + (length - least) % (size - 4)
        local = local if local <= size - 35 else least
        parts, link = [data[position : position + local]], data[position + local : position + local + 4]
        while local < length and len(parts) < pages and (following := int.from_bytes(link, "big")):
            overflow = page(following)
            parts.append(overflow[4 : 4 + length - local])
            link, local = overflow[:4], local + size - 4
        return key, _values(b"".join(parts))

    pages = file.seek(0, 2) // size + 1
    for number in range(2, pages + 1):
        data = page(number)
        for cell in range(int.from_bytes(data[3:5], "big") if data[:1] == bytes([_TABLE_LEAF]) else 0):
            try:
                yield row(data, int.from_bytes(data[8 + 2 * cell : 10 + 2 * cell], "big"))
            except IndexError:
                continue


def _channels(topics: list[Any], definitions: list[Any]) -> dict[int, Channel]:
    texts = {name: text for name, syntax, text in definitions if syntax == "ros2msg"}
    return {
        key: Channel(str(topic), str(name), str(encoding), texts.get(name, "")) for key, topic, name, encoding in topics
    }


def _salvaged(path: Path, after: int) -> Messages:
    with path.open("rb") as file:
        texts = [
            (key, *row[1:4]) for key, row in _rows(file) if [type(v) for v in row[:4]] == [type(None), str, str, str]
        ]
        channels = _channels([row for row in texts if row[3] == "cdr"], [row[1:] for row in texts])
        yield from ((channel, 0, None) for channel in channels.values())
        for key, row in _rows(file):
            if key > after and [type(value) for value in row] == [type(None), int, int, bytes] and row[1] in channels:
                yield channels[row[1]], row[2], row[3]


def _queried(path: Path, options: str) -> Messages:
    last = 0
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{options}", uri=True)) as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if not {"topics", "messages"} <= tables:
                raise Damaged("it is an SQLite database, but not a bag")
            query = "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
            channels = _channels(
                database.execute("SELECT id, name, type, serialization_format FROM topics").fetchall(),
                database.execute(query).fetchall() if "message_definitions" in tables else [],
            )
            yield from ((channel, 0, None) for channel in channels.values())
            for key, topic, time, data in database.execute("SELECT id, topic_id, timestamp, data FROM messages"):
                last = key
                if topic in channels and isinstance(data, bytes) and isinstance(time, int):
                    yield channels[topic], time, data
    except (sqlite3.DatabaseError, UnicodeDecodeError):
        yield from _salvaged(path, last)
        raise Damaged("it is cut short or corrupt") from None
    if path.stat().st_size % 512:
        raise Damaged("it is cut short")


def messages(path: Path) -> Messages:
    """A journal that a killed recorder left behind is applied to a copy: the user's files never change."""
    journals = [
        file for end in ("-wal", "-journal") if (file := Path(f"{path}{end}")).is_file() and file.stat().st_size
    ]
    if not journals:
        yield from _queried(path, "immutable=1")
        return
    with tempfile.TemporaryDirectory() as folder:
        for file in (path, *journals):
            shutil.copyfile(file, Path(folder) / file.name)
        yield from _queried(Path(folder) / path.name, "mode=rw")
    raise Damaged("its recorder did not close it")
