"""Racelogic's VBOX text files, which RaceChrono, RaceBox and others write too."""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from vehicle_model.errors import InputError
from vehicle_model.files.tables import Table
from vehicle_model.files.units import plain_unit
from vehicle_tools.logs.channels.vocabulary import Meaning, fits, recognise
from vehicle_tools.logs.formats.text import TableRecording
from vehicle_tools.logs.log import Stream
from vehicle_tools.logs.map_file import PACKED_CLOCK, MapFile

_MOST_HEADER_LINES = 5000
_STANDARD = {"time": PACKED_CLOCK, "lat": "arcmin", "long": "arcmin", "lng": "arcmin", "heading": "deg"}
_USUAL = {"speed": "km/h", "ax": "g", "ay": "g", "az": "g"} | dict.fromkeys(
    ("roll_rate", "pitch_rate", "yaw_rate"), "deg/s"
)
_UNIT_AT_END = re.compile(r".* (kmh|km/h|mph|knots|kts|m/s|g|deg/s|deg)", re.IGNORECASE)


class _VboTable(Table):
    """The `[data]` section under the `[column names]`, as a table with the file's own line numbers."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sections: dict[str, list[str]] = {}
        section = self.sections.setdefault("", [])
        for number, line in enumerate(itertools.islice(super()._lines(), _MOST_HEADER_LINES), 1):
            if heading := re.fullmatch(r"\[(.+)\]", line.strip()):
                section = self.sections.setdefault(heading[1].lower(), [])
                self._data_line = number
            elif line.strip():
                section.append(line.strip())
            if "data" in self.sections:
                break
        self._columns = " ".join(self.sections.get("column names", ())).split()
        self._columns = self._columns or [name.split()[0] for name in self.sections.get("header", ())]
        if "data" not in self.sections or "time" not in map(str.lower, self._columns):
            raise InputError(f"{path}: a VBOX file needs [column names] with 'time', and [data]. It may be cut short.")
        super().__init__(path, ("time",))
        self._line_offset = self._data_line - 1

    def _lines(self) -> Iterator[str]:
        yield ";".join(self._columns) + "\n"
        for line in itertools.islice(super()._lines(), self._data_line, None):
            yield ";".join(line.split()) + "\n" * line.endswith("\n")

    def declared_units(self) -> list[str]:
        """For each column: what ends its line in `[header]`, or its line in `[channel units]`."""
        header, listed = self.sections.get("header", []), self.sections.get("channel units", [])
        if len(header) != len(self.names):
            header = [next((line for line in header if line.lower().startswith(f"{name} ")), "") for name in self.names]
        units = [match[1] if (match := _UNIT_AT_END.fullmatch(line)) else "" for line in header]
        # The list covers the last channels, and an empty unit leaves no line: trust it only if it fits them.
        tail = list(zip(range(len(units) - len(listed), len(units)), listed, strict=True))
        meanings = ((recognise(self.names[i], ""), unit) for i, unit in tail if i >= 0)
        if len(listed) <= len(units) and all(fits(meaning.signal, unit) for meaning, unit in meanings if meaning):
            for i, unit in tail:
                units[i] = units[i] or plain_unit(unit)
        return units


class _Vbo(TableRecording):
    def __init__(self, table: _VboTable, mapping: MapFile) -> None:
        super().__init__(table, mapping)
        self.own_signs = True
        for name, unit in zip(table.names, table.declared_units(), strict=True):
            meaning = recognise(name, "")
            usual = _USUAL.get(meaning.signal, "") if meaning else ""
            table.units[name] = self.units[name] = _STANDARD.get(name) or unit or usual

    def meaning(self, name: str) -> Meaning | None:
        if name in ("long", "lng"):
            return Meaning("longitude", "arcmin", sign=-1, certain=True)  # west is positive
        return super().meaning(name)

    def read(self, names: Sequence[str]) -> list[Stream]:
        (stream,) = super().read(names)
        stream.t = stream.t - stream.t[0]
        return [stream]


def open_recording(path: Path, mapping: MapFile) -> TableRecording:
    """Its time is `hhmmss.ss`, and is counted from the first row. Positions are in minutes of arc."""
    return _Vbo(_VboTable(path), mapping)
