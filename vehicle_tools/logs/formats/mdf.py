"""ASAM MDF 3 and 4, through asammdf. A file of raw CAN frames is decoded as any CAN log is."""

import contextlib
import gc
import io
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_model.errors import InputError, require
from vehicle_tools.logs.channels.recording import Recording, damage_named
from vehicle_tools.logs.formats.can import CanRecording, Frame, quietly
from vehicle_tools.logs.log import Stream
from vehicle_tools.logs.map_file import MapFile

_FRAME = "CAN_DataFrame"
_RECORDS = 200_000  # read at a time
_FRAGMENT = 1 << 24  # bytes that asammdf holds at a time
_IDENTIFIER_BITS, _LARGEST_STANDARD = 0x1FFFFFFF, 0x7FF
_NOT_TIME = (2, 3, 4)  # the sync types of a master that counts angle, distance or samples


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    """asammdf prints and logs the traceback of what it then raises."""
    with damage_named(path, "an MDF file"), quietly("asammdf"), contextlib.redirect_stdout(io.StringIO()):
        yield


class _Mdf(Recording):
    def __init__(self, path: Path, file: Any) -> None:
        super().__init__(path)
        self._file, self._places = file, dict[str, tuple[int, int]]()
        for group_index, group in enumerate(file.groups):
            master = file.masters_db.get(group_index)
            timed = master is not None and getattr(group.channels[master], "sync_type", 1) not in _NOT_TIME
            if timed and group.channel_group.cycles_nr and not any(_is_bus_event(each.name) for each in group.channels):
                for index, channel in enumerate(group.channels):
                    if index != master:
                        name = f"{channel.name}#{group_index}" if channel.name in self.units else channel.name
                        self._places[name] = group_index, index
                        self.units[name] = file.get_channel_unit(group=group_index, index=index)

    def read(self, names: Sequence[str]) -> list[Stream]:
        streams = []
        for group in dict.fromkeys(self._places[name][0] for name in names):
            own, columns = [name for name in names if self._places[name][0] == group], {}
            with _reading(self.path):
                wanted = [(None, *self._places[name]) for name in own]
                signals = self._file.select(wanted, copy_master=False, ignore_value2text_conversions=True)
            for name, signal in zip(own, signals, strict=True):
                if signal.samples.ndim == 1 and signal.samples.dtype.kind in "fiub":
                    with np.errstate(invalid="ignore"):
                        columns[name] = np.array(signal.samples, dtype=float)
                    if signal.invalidation_bits is not None:
                        columns[name][np.asarray(signal.invalidation_bits, bool)] = np.nan
            t, stated = np.array(signals[0].timestamps, dtype=float), self._file.groups[group].channel_group.cycles_nr
            if len(t) < stated:
                self.warnings.append(f"{own[0]} is cut short after {len(t)} of {stated} samples, which are used.")
            streams.append(self.in_order(f"group {group}", t, columns))
        return streams

    def close(self) -> None:
        self._file.close()


def _is_bus_event(name: str) -> bool:
    return name.partition(".")[0] in (_FRAME, "CAN_RemoteFrame", "CAN_ErrorFrame", "LIN_Frame")


def _frames(path: Path, file: Any) -> Iterator[Frame]:
    for group, _ in file.channels_db[_FRAME]:
        for start in range(0, file.groups[group].channel_group.cycles_nr, _RECORDS):
            with _reading(path):
                signal = file.get(_FRAME, group, record_offset=start, record_count=_RECORDS)
                fields = {name.rpartition(".")[2]: signal.samples[name] for name in signal.samples.dtype.names}
                if "DataBytes" not in fields or fields["DataBytes"].ndim < 2:
                    part = file.get(f"{_FRAME}.DataBytes", group, record_offset=start, record_count=_RECORDS)
                    fields["DataBytes"] = part.samples
                identifiers = fields["ID"].astype(np.int64)
                extended = (fields.get("IDE", 0) != 0) | (identifiers > _LARGEST_STANDARD)
                buses = np.broadcast_to(fields.get("BusChannel", 0), identifiers.shape).astype(int)
                lengths = fields["DataLength"].astype(int).tolist()
                data = [row.tobytes()[:length] for row, length in zip(fields["DataBytes"], lengths, strict=True)]
            heads = (signal.timestamps, buses, identifiers & _IDENTIFIER_BITS, extended)
            yield from zip(*(each.tolist() for each in heads), data, strict=True)


def _open(path: Path) -> Any:
    """A file that asammdf fails to open leaves an object whose destructor fails too, which Python would print."""
    asammdf, hook = require("asammdf", "mdf"), sys.unraisablehook
    sys.unraisablehook = lambda _: None
    try:
        try:
            with _reading(path):
                return asammdf.MDF(path, process_bus_logging=False)
        except InputError as error:
            message = str(error)
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise InputError(message)


def open_recording(path: Path, mapping: MapFile) -> Recording:
    """Its channels; or its CAN frames, if DBC files are given or it holds nothing else."""
    file = _open(path)
    with _reading(path):
        file.configure(read_fragment_size=_FRAGMENT)
        channels = _Mdf(path, file)
    has_frames = any(file.groups[group].channel_group.cycles_nr for group, _ in file.channels_db.get(_FRAME, ()))
    if channels.units and not (has_frames and mapping.dbc):
        channels.warnings += ["Its raw CAN frames were left out: --dbc decodes them."] * has_frames
        return channels
    with contextlib.closing(channels):
        if not has_frames:
            raise InputError(f"{path}: the MDF file holds no samples over time. It may be cut short.")
        return CanRecording(path, mapping, _frames(path, file))
