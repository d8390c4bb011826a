"""CAN logs, read by python-can and decoded by cantools with the user's DBC files."""

import logging
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_model.errors import InputError, require
from vehicle_model.files.text_files import open_text
from vehicle_tools.logs.channels.recording import Recording, damage_named
from vehicle_tools.logs.formats.detection import CAN_TEXTS, head_of
from vehicle_tools.logs.log import Stream
from vehicle_tools.logs.map_file import MapFile

Frame = tuple[float, Any, int, bool, bytes]  # time, bus, identifier, whether that is extended, data
_NO_VALUE = re.compile(r"sna|invalid|not.?avail|unavail|error|fault|fehler|init|unknown|no.?data", re.IGNORECASE)
_FIRST_BROADCAST_FORMAT = 240  # of J1939; below it, the next byte of the identifier is an address


@contextmanager
def quietly(*loggers: str) -> Iterator[None]:
    """Keeps these libraries' own messages off the terminal."""
    levels = {logger: logger.level for logger in map(logging.getLogger, loggers)}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _parameter_group(identifier: int) -> int:
    group = identifier >> 8 & 0x3FFFF
    return group if group >> 8 & 0xFF >= _FIRST_BROADCAST_FORMAT else group & ~0xFF


def _messages(path: Path, files: Sequence[Path]) -> list[Any]:
    if not files:
        raise InputError(f"{path}: a CAN log needs the file that describes its frames: --dbc FILE.dbc")
    database, messages = require("cantools.database", "can"), []
    for file in files:
        kind = file.suffix.lower()[1:]
        with open_text(file) as text, damage_named(file, "a CAN database"), quietly("cantools"):
            kind = kind if kind in ("arxml", "kcd", "sym") else "dbc"
            messages += database.load_string(text.read(), kind, strict=False).messages
    return messages


@dataclass
class _Frames:
    """Those of one message from one sender on one bus, each cut to the message's length."""

    times: array = field(default_factory=lambda: array("d"))
    data: bytearray = field(default_factory=bytearray)


class CanRecording(Recording):
    """The signals of the frames that the DBC files describe, named `Message.Signal`."""

    noun = "signal"

    def __init__(self, path: Path, mapping: MapFile, frames: Iterable[Frame]) -> None:
        super().__init__(path)
        messages = _messages(path, mapping.dbc)
        by_identifier = {(each.frame_id, each.is_extended_frame): each for each in messages}
        by_group = {_parameter_group(each.frame_id): each for each in messages if each.protocol == "j1939"}
        self._senders: dict[Any, dict[tuple[Any, int], _Frames]] = defaultdict(lambda: defaultdict(_Frames))
        seen, short = set(), defaultdict[str, int](int)
        for time, bus, identifier, extended, data in frames:
            seen.add(identifier)
            message = by_identifier.get((identifier, extended))
            if message := message or (by_group.get(_parameter_group(identifier)) if extended else None):
                if len(data) < message.length:
                    short[message.name] += 1
                    continue
                own = self._senders[message][bus, identifier]
                own.times.append(time)
                own.data += data[: message.length]
        if short:
            self.warnings.append(
                f"{sum(short.values())} frames are shorter than in the DBC file, and left out: {', '.join(short):.300}."
            )
        self._signals = {
            f"{each.name}.{signal.name}": (each, signal) for each in self._senders for signal in each.signals
        }
        self.units = {name: signal.unit or "" for name, (_, signal) in self._signals.items()}
        if not self.units:
            listed = ", ".join(f"{identifier:X}" for identifier in sorted(seen))
            cause = (
                f"the DBC file describes none of its frames, which are {listed:.300}"
                if seen
                else "no frame can be read"
            )
            raise InputError(f"{path}: {cause}. {' '.join(self.warnings)}".strip())

    def _decoded(self, message: Any, frames: _Frames, names: Sequence[str]) -> dict[str, np.ndarray]:
        """NaN where a multiplexer leaves a signal out, or its value stands for none."""
        error = require("cantools.database", "can").DecodeError
        columns, data, size = {name: array("d") for name in names}, bytes(frames.data), message.length
        for start in range(0, len(data), size):
            try:
                values = message.decode(data[start : start + size], decode_choices=False, scaling=False)
            except error:
                values = {}
            for name, column in columns.items():
                column.append(values.get(name, np.nan))
        decoded = {}
        for name, column in columns.items():
            signal, raw = message.get_signal_by_name(name), np.frombuffer(column)
            absent = np.isin(
                raw, [key for key, label in (signal.choices or {}).items() if _NO_VALUE.search(str(label))]
            )
            if message.protocol == "j1939" and signal.length >= 8 and not signal.is_signed:
                absent |= raw >= 0xFB << (signal.length - 8)  # J1939 keeps these for errors and "not available"
            decoded[name] = np.where(absent, np.nan, raw * signal.scale + signal.offset)
        return decoded

    def _sign_bit(self, name: str) -> str | None:
        """Some makers send a size, and beside it a bit that is set when it is negative."""
        message, signal = self._signals[name]
        for other in message.signals if not signal.is_signed and not signal.offset else ():
            if (
                other.length == 1
                and signal.name == re.sub("(?i)(^|_)(vz|sign)(?=_|$)", "", other.name).strip("_") != other.name
            ):
                return str(other.name)
        return None

    def read(self, names: Sequence[str]) -> list[Stream]:
        streams = []
        for message in dict.fromkeys(self._signals[name][0] for name in names):
            own = {name: self._signals[name][1].name for name in names if self._signals[name][0] is message}
            bits = {name: bit for name in own if (bit := self._sign_bit(name))}
            (bus, identifier), frames = max(self._senders[message].items(), key=lambda item: len(item[1].times))
            if len(self._senders[message]) > 1:
                self.warnings.append(
                    f"{message.name} has several senders or buses. The busiest is used: {identifier:X} on bus {bus}."
                )
            decoded = self._decoded(message, frames, [*own.values(), *bits.values()])
            columns = {name: decoded[signal] for name, signal in own.items()}
            columns |= {name: columns[name] * (1 - 2 * decoded[bit]) for name, bit in bits.items()}
            streams.append(self.in_order(message.name, np.frombuffer(frames.times), columns))
        return streams


def _past_bad_lines(reader: Any, warnings: list[str]) -> Iterator[Any]:
    """candump's lines stand alone, so its reader can go on after one that is damaged."""
    damaged = 0
    while True:
        try:
            yield from reader
            break
        except (ValueError, IndexError):
            damaged += 1
    warnings += [f"{damaged} lines hold no frame, and were left out."] * bool(damaged)


def _frames(path: Path, warnings: list[str]) -> Iterator[Frame]:
    """Up to the first damage."""
    can, (head, text), count = require("can", "can"), head_of(path), 0
    suffix = next((suffix for suffix, pattern in CAN_TEXTS.items() if pattern.search(text)), path.suffix.lower())
    readers = {".log": can.CanutilsLogReader, ".asc": can.ASCReader, ".csv": can.CSVReader, ".trc": can.TRCReader}
    binary = head.startswith(b"LOGG") or suffix not in readers
    try:
        with damage_named(path, "a CAN log"), quietly("can"), path.open("rb") if binary else open_text(path) as file:
            reader = (can.BLFReader if binary else readers[suffix])(file)
            if binary and reader.file_size > path.stat().st_size:
                warnings.append("The file is cut short. All that could be read is used.")
            for frame in _past_bad_lines(reader, warnings) if suffix == ".log" and not binary else reader:
                if not (frame.is_error_frame or frame.is_remote_frame):
                    count += 1
                    yield frame.timestamp, frame.channel, frame.arbitration_id, frame.is_extended_id, frame.data
    except InputError:
        if not count:
            raise
        warnings.append(f"The file is cut short or corrupt after {count} frames, which are used.")


def open_recording(path: Path, mapping: MapFile) -> Recording:
    """candump, Vector ASC and BLF, PEAK TRC, or python-can's CSV."""
    warnings: list[str] = []
    recording = CanRecording(path, mapping, _frames(path, warnings))
    recording.warnings += warnings
    return recording
