"""Decoding many messages at once. Those of one length nearly always share a layout, and so form a table.

rosbags parses the type definitions. One message is walked to find where its fields lie; NumPy then cuts each
field from every message that has the same strings and sequence lengths.
"""

import functools
import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from vehicle_model.resources import share_directory
from vehicle_tools.logs.bags.storage import Channel

_CODES = {
    "bool": "u1", "byte": "u1", "char": "u1", "octet": "u1", "uint8": "u1", "int8": "i1", "int16": "i2", "uint16": "u2",
    "int32": "i4", "uint32": "u4", "int64": "i8", "uint64": "u8", "float32": "f4", "float64": "f8",
}  # fmt: skip
_TIMES: dict[str, Any] = {
    f"builtin_interfaces/msg/{name}": (
        [],
        [("sec", (Nodetype.BASE, ("int32", 0))), ("nanosec", (Nodetype.BASE, ("uint32", 0)))],
    )
    for name in ("Time", "Duration")
}


class Undecodable(Exception):
    pass


@functools.cache
def _known_types() -> dict[str, Any]:
    """For bags that carry no definitions: ROS 2's standard messages, and ours."""
    types = dict(get_typestore(Stores.ROS2_JAZZY).fielddefs)
    for path in (share_directory() / "msg").glob("*.msg"):
        types |= get_types_from_msg(path.read_text(encoding="utf-8"), f"fourcorner/msg/{path.stem}")
    return types


@functools.lru_cache(maxsize=64)
def _parsed(name: str, definition: str) -> dict[str, Any]:
    return _TIMES | get_types_from_msg(definition, name)


def types_of(channel: Channel) -> dict[str, Any]:
    try:
        types = _parsed(channel.type, channel.definition) if channel.definition else _known_types()
    except Exception as error:  # rosbags has several kinds for a definition that does not parse
        raise Undecodable(f"its type definition cannot be read ({error!s:.80})") from None
    if channel.type not in types or channel.encoding not in ("cdr", "ros1"):
        raise Undecodable(f"the bag does not define {channel.type} in CDR or ROS 1 encoding")
    return types


class _Layout:
    def __init__(self, types: dict[str, Any], channel: Channel, data: bytes) -> None:
        self._types, self._data, self._cdr = types, data, channel.encoding == "cdr"
        self._order = ">" if self._cdr and data[1] == 0 else "<"
        self._position = 4 if self._cdr else 0
        self.numbers: dict[str, tuple[int, np.dtype, int | None]] = {}  # offset, type, and count of an array
        self.texts: dict[str, str] = {}
        self.fixed = list(range(2 if self._cdr else 0))  # the bytes that this layout depends on
        self._walk("", (Nodetype.NAME, channel.type))

    def _take(self, size: int, count: int = 1) -> int:
        start = self._position + (-(self._position - 4) % size if self._cdr and count else 0)
        self._position = start + size * count
        if self._position > len(self._data):
            raise IndexError
        return start

    def _length(self) -> int:
        start = self._take(4)
        self.fixed += range(start, start + 4)
        length = int(struct.unpack_from(f"{self._order}I", self._data, start)[0])
        if length > len(self._data):
            raise IndexError
        return length

    def _walk(self, path: str, node: Any, count: int | None = None) -> None:
        kind, detail = node
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            self._walk(path, detail[0], detail[1] if kind == Nodetype.ARRAY else self._length())
        elif kind == Nodetype.BASE and detail[0] != "string":
            dtype = np.dtype(self._order + _CODES[detail[0]])
            self.numbers[path] = self._take(dtype.itemsize, 1 if count is None else count), dtype, count
        elif count is not None:
            for index in range(min(count, len(self._data))):
                self._walk(f"{path}[{index}]", node)
        elif kind == Nodetype.BASE:
            start = self._take(1, self._length())
            self.fixed += range(start, self._position)
            self.texts[path] = self._data[start : self._position].rstrip(b"\0").decode(errors="replace")
        else:
            for name, field in self._types[detail][1]:
                if self._cdr or name != "structure_needs_at_least_one_member":
                    self._walk(f"{path}.{name}" if path else name, field)


class Batch:
    """Messages with one layout. Fields are named by paths such as `twist.linear.x` or `position[2]`."""

    def __init__(self, layout: _Layout, table: np.ndarray) -> None:
        self.numbers, self.texts, self._table = layout.numbers, layout.texts, table

    def __len__(self) -> int:
        return len(self._table)

    def get(self, path: str) -> np.ndarray | None:
        """One number from each message, or None if they have no such field."""
        name, index = path, None
        if path not in self.numbers and path.endswith("]"):
            name, _, key = path[:-1].rpartition("[")
            named = (text[5:-1] for text, value in self.texts.items() if text.startswith("name[") and value == key)
            index = int(key if key.isdecimal() else next(named, -1))
        if name not in self.numbers:
            return None
        start, dtype, count = self.numbers[name]
        if (count is None) != (index is None) or not 0 <= (index or 0) < (1 if count is None else count):
            return None
        start += (index or 0) * dtype.itemsize
        with np.errstate(invalid="ignore"):
            return np.ascontiguousarray(self._table[:, start : start + dtype.itemsize]).view(dtype)[:, 0].astype(float)


def batches(channel: Channel, messages: Sequence[bytes]) -> Iterator[tuple[np.ndarray, Batch]]:
    """Each batch with the indices of its messages. Messages that do not fit their type are in none."""
    types, lengths = types_of(channel), np.fromiter(map(len, messages), int, len(messages))
    for length in np.unique(lengths[lengths > 0]):
        rows = np.flatnonzero(lengths == length)
        table = np.frombuffer(b"".join([messages[row] for row in rows.tolist()]), np.uint8).reshape(-1, length)
        while len(rows):
            try:
                layout = _Layout(types, channel, messages[rows[0]])
            except (IndexError, KeyError, RecursionError):
                rows, table = rows[1:], table[1:]
                continue
            alike = (table[:, layout.fixed] == table[0, layout.fixed]).all(axis=1)
            yield rows[alike], Batch(layout, table[alike])
            rows, table = rows[~alike], table[~alike]
