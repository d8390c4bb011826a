"""CSV files, with the exports of MoTeC, AiM, RaceChrono, PlotJuggler and rostopic, and the base of other tables."""

import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from vehicle_model.errors import InputError, suggestion
from vehicle_model.files.cells import is_value
from vehicle_model.files.tables import NoHeader, Table, column_name, heading_parts
from vehicle_model.files.units import converts
from vehicle_tools.logs.channels.clock import (
    DISORDER,
    fraction_factor,
    ordered,
    seconds_of,
    time_channels,
    with_fraction,
)
from vehicle_tools.logs.channels.conversion import log_of
from vehicle_tools.logs.channels.recording import Recording
from vehicle_tools.logs.channels.vocabulary import OWN_NAME, Meaning
from vehicle_tools.logs.formats.ros_columns import RosColumns, name_by_groups
from vehicle_tools.logs.log import Log, Stream
from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.names import TIME_NAMES, UNITS

_LOGGERS = re.compile(r"motec|aim (csv|data)|racechrono|racebox|vbox|racelogic|harry|trackaddict", re.IGNORECASE)
_MOST_CLOCKS = 3  # columns that are tried as the time
TableT = TypeVar("TableT", bound=Table)


def find_table(make: Callable[[Collection[str]], TableT], mapping: MapFile) -> TableT:
    """By the name of its time column, or else by its shape."""
    time = mapping.names().get("t")
    try:
        table = make((heading_parts(time)[0],) if time else TIME_NAMES)
        if len(table.names) > 2 or len(table.numeric) == 2:  # otherwise a title line named a time
            return table
    except NoHeader:
        return make(())
    try:
        return make(())
    except NoHeader:
        return table


class TableRecording(Recording):
    """A table with one clock for all its columns."""

    noun = "column"

    def __init__(self, table: Table, mapping: MapFile) -> None:
        super().__init__(table.path)
        self._table, self._mapping, self.warnings = table, mapping, table.warnings
        name_by_groups(table)
        table.number_repeats()
        self.own_signs = any(_LOGGERS.search(" ".join(row)) for row in table.title)
        self._ros = RosColumns(table)
        # A column that is empty near the top may be that of a topic that starts late.
        numeric = [name for name in table.names if name and (name in table.numeric or name not in table.first)]
        self.units = {name: table.units[name] for name in numeric} | dict.fromkeys(self._ros.channels, "")
        self.units |= {name: table.units[name] for name in table.names if name in UNITS}

    def meaning(self, name: str) -> Meaning | None:
        if name in UNITS and name != "t" and not self.own_signs:  # a unit that does not fit is then an error
            meaning = super().meaning(name)
            return meaning or Meaning(name, self.units[name], OWN_NAME)
        return self._ros.meaning(name) if self._ros.claims(name) else super().meaning(name)

    def _rate(self) -> float | None:
        """What a logger's title lines give as its sample rate."""
        for key, value, *_ in (row for row in self._table.title if len(row) > 1):
            if column_name(key) == "sample_rate" and re.fullmatch(r"0*[1-9]\d*([.,]\d*)?", value.strip()):
                return float(value.replace(",", "."))
        return None

    def _clock_names(self) -> list[str]:
        table = self._table
        if wanted := self._mapping.names().get("t"):
            if (name := heading_parts(wanted)[0]) not in table.names:
                raise InputError(f"{self.path}: no column '{name}' for t. {suggestion(name, table.names):.600}")
            return [name]
        names = time_channels(table.names) or [name for name in table.names[:1] if converts(table.units[name], "s")]
        readable = [name for name in names if is_value(table.first.get(name, ""))]
        return (readable or [name for name in names if name in table.first or not self._rate()][:1])[:_MOST_CLOCKS]

    def _seconds(self, clocks: list[str], raw: dict[str, np.ndarray], fractions: list[str]) -> np.ndarray:
        """Of the clock with the most distinct times that does not jump back."""
        found = []
        for name in clocks:
            warnings: list[str] = []
            unit = "s" if name in self._table.clocks else self._table.units[name]
            whole, rest = with_fraction(raw[name], {other: raw[other] for other in fractions if other != name})
            t, unit = seconds_of(self.path, name, "s" if rest else unit, whole, self._mapping, warnings)
            known = t[np.isfinite(t)]
            distinct = len(np.unique(known)) * (np.diff(known).min(initial=0.0) > -DISORDER)
            found.append((distinct, t, {name: unit} | ({rest: ""} if rest else {}), warnings))
            if found[-1][0] > 0.9 * len(t):
                break
        _, t, self.time_notes, warnings = max(found, key=lambda each: each[0])
        self.warnings += warnings
        return t

    def has_time(self) -> bool:
        """Whether it has rows of numbers, and a column or a rate that gives their times."""
        named = self._mapping.names().get("t")
        timed = heading_parts(named)[0] in self._table.names if named else self._clock_names()
        return bool(self._table.numeric and (self._mapping.rate or self._rate() or timed))

    def unnamed_clock(self) -> str | None:
        """The column that rises most evenly, if nothing else gives the time. A count of the rows is no clock."""
        if self.has_time() or not self._table.numeric:
            return None
        names = [name for name in self._table.numeric if is_value(self._table.first[name])]
        steps = {name: np.diff(values[np.isfinite(values)]) for name, values in self._table.read(names).items()}
        rising = {name: each for name, each in steps.items() if len(each) and each.min() >= 0 < each.max()}
        uneven = {name: each.std() / each.mean() for name, each in rising.items() if (each != 1).any()}
        return min(uneven, key=lambda name: uneven[name], default=None)

    def _read_rows(self, names: Sequence[str]) -> dict[str, np.ndarray]:
        """These channels, row by row as the file has them."""
        raw = self._table.read(list(dict.fromkeys(part for name in names for part in self._ros.parts(name))))
        return {name: self._ros.value(name, raw) for name in names}

    def read(self, names: Sequence[str]) -> list[Stream]:
        clocks = [] if self._mapping.rate else self._clock_names()
        if not (rate := self._mapping.rate or self._rate()) and not clocks:
            raise InputError(
                f"{self.path}: no column is named as a time is, such as 't' or 'time'. Its columns: "
                f"{', '.join(self._table.names):.600}. Give the rows' rate with --rate, or name the column in a map "
                "file (--map)."
            )
        fractions = [name for name in self._table.numeric if clocks and fraction_factor(name)]
        raw = self._read_rows([*clocks, *fractions, *names])
        t = self._seconds(clocks, raw, fractions) if clocks else np.arange(len(raw[names[0]])) / (rate or 1.0)
        return [Stream(self.path.name, *ordered(self.path, t, {name: raw[name] for name in names}, self.warnings))]


def open_recording(path: Path, mapping: MapFile) -> TableRecording:
    """A table of text."""
    return TableRecording(find_table(lambda keys: Table(path, keys), mapping), mapping)


def read_csv_log(path: Path, mapping: MapFile) -> Log:
    """The signals of a CSV file, before any are derived from others."""
    return log_of(open_recording(path, mapping), mapping)
