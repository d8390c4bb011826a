"""Excel workbooks, through openpyxl. Each sheet is read as a CSV file would be."""

import csv
import io
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from vehicle_model.errors import InputError, require
from vehicle_model.files.tables import NoHeader, Table
from vehicle_tools.logs.channels.recording import Recording, damage_named
from vehicle_tools.logs.channels.vocabulary import Meaning
from vehicle_tools.logs.formats.text import TableRecording, find_table
from vehicle_tools.logs.log import Stream
from vehicle_tools.logs.map_file import MapFile

_KIND = "an Excel workbook"


def _text(value: Any) -> str:
    if isinstance(value, timedelta):
        return f"0:{value.total_seconds():09.6f}" if value < timedelta(minutes=1) else str(value)
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).split())


class _Sheet(Table):
    def __init__(self, path: Path, sheet: Any, keys: Collection[str]) -> None:
        self.path, self._sheet = path, sheet
        super().__init__(path, keys)

    def _lines(self) -> Iterator[str]:
        width = 0
        with damage_named(self.path, _KIND):
            for row in self._sheet.iter_rows(values_only=True):
                width, line = max(width, len(row)), io.StringIO()
                cells = [*map(_text, row), *[""] * (width - len(row))]
                csv.writer(line, delimiter=";", lineterminator="\n").writerow(cells)
                yield line.getvalue()


class _Workbook(Recording):
    """The sheets that hold tables. Of sheets with the same columns, which are separate drives, the first is read."""

    own_signs, noun = False, "column"

    def __init__(self, path: Path, mapping: MapFile) -> None:
        super().__init__(path)
        openpyxl = require("openpyxl", "xlsx")
        # About styles and extensions that it leaves out. Rows are read lazily, so no block could hold the filter.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        with damage_named(path, _KIND):
            self._book = openpyxl.load_workbook(path, read_only=True, data_only=True)
        self._places: dict[str, tuple[TableRecording, str]] = {}
        self._titles: dict[TableRecording, str] = {}
        tables = {}
        for sheet in self._book.worksheets:
            sheet.reset_dimensions()  # some writers state a wrong size
            with suppress(NoHeader):
                tables[sheet.title] = TableRecording(find_table(partial(_Sheet, path, sheet), mapping), mapping)
        timed = {title: table for title, table in tables.items() if table.has_time()} or tables
        if untimed := [title for title in tables if title not in timed]:
            self.warnings.append(f"Sheets without a time were left out: {', '.join(untimed):.300}.")
        for title, table in timed.items():
            if any(table.units == other.units for other in self._titles):
                self.warnings.append(f"The sheet '{title}' has the columns of an earlier one, and was left out.")
                continue
            self._titles[table], self.own_signs = title, self.own_signs or table.own_signs
            for name, unit in table.units.items():
                label = f"{title}.{name}" if name in self.units else name
                self.units[label], self._places[label] = unit, (table, name)
        if not self._places:
            self.close()
            raise InputError(f"{path}: no sheet has a header row that names its columns, and numbers below it")

    def meaning(self, name: str) -> Meaning | None:
        table, own = self._places[name]
        return table.meaning(own)

    def read(self, names: Sequence[str]) -> list[Stream]:
        streams = []
        for table, title in self._titles.items():
            if labels := {self._places[name][1]: name for name in names if self._places[name][0] is table}:
                (stream,) = table.read(list(labels))
                columns = {labels[name]: values for name, values in stream.columns.items()}
                streams.append(Stream(title if len(self._titles) > 1 else stream.name, stream.t, columns))
                self.warnings += table.warnings
                self.time_notes |= table.time_notes
                table.warnings.clear()
        return streams

    def close(self) -> None:
        self._book.close()


def open_recording(path: Path, mapping: MapFile) -> Recording:
    """Formulas give the values that were saved with them."""
    return _Workbook(path, mapping)
