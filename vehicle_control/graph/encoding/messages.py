"""Records to and from this package's messages, field by field as the files in `msg/` define them.

A header's stamp is the record's `t`, or a frame's IMU's. A field `has_x` says whether the next one, `x`, is not None.
"""

import re
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar

from vehicle_control import signals
from vehicle_control.graph.encoding.cdr import Layout, Part, seconds, stamp
from vehicle_model.resources import share_directory

RecordT = TypeVar("RecordT")
_CODES = {"float64": "d", "bool": "?", "uint8": "B", "uint32": "I"}
_HEADER = "std_msgs/Header"
BODY_FRAME = "base_link"


class _Field(NamedTuple):
    name: str
    kind: str
    length: int  # 0 if it is not an array
    nested: "Codec[Any] | None"
    optional: bool


def definition(name: str) -> str:
    return (share_directory() / "msg" / f"{name}.msg").read_text()


class Codec(Generic[RecordT]):
    """For the message that has the record's name."""

    def __init__(self, record: type[RecordT], frame: str = BODY_FRAME) -> None:
        self._record, self.type = record, f"fourcorner/msg/{record.__name__}"
        lines = re.findall(r"^([\w/]+)(?:\[(\d+)\])? (\w+) *(?:#.*)?$", definition(record.__name__), re.MULTILINE)
        names = [name for _, _, name in lines]
        self.fields = []
        for kind, length, name in lines:
            if not name.startswith("has_"):
                nested = None if kind in _CODES or kind == _HEADER else codec(getattr(signals, kind))
                self.fields.append(_Field(name, kind, int(length or 0), nested, f"has_{name}" in names))
        self._size = sum(len(part) for part in self._parts(b"") if isinstance(part, str))
        self._layout = Layout(self._parts(frame.encode()))
        self._by_frame_length: dict[bytes, Layout] = {}

    def _parts(self, frame: bytes) -> list[Part]:
        parts: list[Part] = []
        for _, kind, length, nested, optional in self.fields:
            one: list[Part] = ["iI", frame] if kind == _HEADER else nested._parts(b"") if nested else [_CODES[kind]]
            parts += ["?"] * optional
            parts += one * (length or 1)
        return parts

    def _flatten(self, record: Any, values: list[Any]) -> None:
        for name, kind, length, nested, optional in self.fields:
            if kind == _HEADER:
                values += stamp(record.imu.t if type(record) is signals.SensorFrame else record.t)
                continue
            value = getattr(record, name)
            if optional:
                values.append(value is not None)
            if nested is None:
                values += value if length else (value,)
            elif value is None:
                values += [0] * nested._size
            else:
                for item in value if length else (value,):
                    nested._flatten(item, values)

    def _build(self, values: list[Any], at: int) -> RecordT:
        fields: dict[str, Any] = {}
        for name, kind, length, nested, optional in self.fields:
            if nested:
                at += optional
                count = 0 if optional and not values[at - 1] else length or 1
                items = [nested._build(values, at + i * nested._size) for i in range(count)]
                fields[name] = items if length else items[0] if items else None
                at += (length or 1) * nested._size
            elif length:
                fields[name] = values[at : at + length]
                at += length
            elif kind != _HEADER:
                fields[name] = values[at]
                at += 1
            else:
                if self._record is not signals.SensorFrame:
                    fields["t"] = seconds(values[at], values[at + 1])
                at += 2
        return self._record(**fields)

    def encode(self, record: RecordT) -> bytes:
        values: list[Any] = []
        self._flatten(record, values)
        return self._layout.pack(values)

    def decode(self, data: bytes) -> RecordT:
        """The message must begin with a header. Any frame name will do."""
        length = bytes(data[12:16])
        if length not in self._by_frame_length:
            if data[1] != 1:
                raise ValueError(f"{self.type}: only little-endian messages can be read")
            if int.from_bytes(length, "little") > len(data):
                raise ValueError(f"{self.type}: the message is cut short")
            self._by_frame_length[length] = Layout(self._parts(b" " * (int.from_bytes(length, "little") - 1)))
        return self._build(self._by_frame_length[length].unpack(data), 0)


@cache
def codec(record: type[RecordT]) -> Codec[RecordT]:
    return Codec(record)
