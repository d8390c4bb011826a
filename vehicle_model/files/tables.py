"""Numeric CSV tables, as people, loggers and spreadsheets save them. Only the columns asked for are kept."""

import csv
import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime, timezone
from math import nan
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.files.text_files import open_text
from vehicle_model.files.units import unit_factor

MAX_TITLE_LINES = 200
MAX_LINE_LENGTH = 100_000
_BLOCK_LINES = 2000
_DELIMITERS = (";", "\t", ",", "|", " ")
_MISSING = {"", "-", "na", "n/a", "#n/a", "null", "none"}
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d")
_COMMENT = re.compile(r'[ "]*#(?!N/A|#+[,;\t]|[A-Z/0]+[!?])')  # not a spreadsheet's error, such as #DIV/0!
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d[ t])?(\d+):(\d\d):(\d\d(?:[.,]\d+)?)(z|[-+]\d\d:\d\d)?")
_PLAIN = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": "", "\x1a": ""})


def column_name(heading: str) -> str:
    """`Yaw Rate` and `yaw-rate` are both `yaw_rate`."""
    return re.sub(r"[\s-]+", "_", heading.translate(_PLAIN).strip(" \t\n#%\"'").lower())


def _cells(line: str, delimiter: str) -> list[str]:
    return (
        line.lstrip("#% ").split()
        if delimiter == " "
        else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    )


def heading_parts(cell: str) -> tuple[str, str]:
    """The name and the unit."""
    match = _NAME_AND_UNIT.fullmatch(cell.strip()) if len(cell) < 200 else None
    return (column_name(match[1]), match[2].strip()) if match else (column_name(cell), "")


def _is_blank(line: str) -> bool:
    return not line.strip(' \t\n,;|"\xa0\x1a\0') or bool(_COMMENT.match(line))


def _clock_seconds(match: re.Match[str]) -> float:
    day, hours, minutes, seconds, zone = match.groups()
    midnight = 0.0
    if day:
        start = datetime.fromisoformat(f"{day[:10]}T00:00:00{'' if zone in (None, 'z') else zone}")
        midnight = start.replace(tzinfo=start.tzinfo or timezone.utc).timestamp()
    return midnight + 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))


class Table:
    """A file whose header has been found: it is the last row above the data that names one of `keys`.

    A unit may follow a name in brackets, or stand in a row of units below the header.
    """

    def __init__(self, path: Path, keys: Collection[str]) -> None:
        self.path = path
        self.warnings: list[str] = []
        self._marks: dict[str, str] = {}  # each decimal mark that was seen, and where first
        self._mark_is_certain = False
        head = list(itertools.islice(self._lines(), MAX_TITLE_LINES))
        index, self._delimiter = self._find_header(head, keys)
        self._header = head[index]
        headings = [heading_parts(cell) for cell in _cells(self._header, self._delimiter)]
        self.names = [name for name, _ in headings]
        self.units = dict(headings)
        self._skip = index + 1
        below = [(n, _cells(line, self._delimiter)) for n, line in enumerate(head) if n > index and not _is_blank(line)]
        if below and not any(_STARTS_AS_NUMBER.match(cell) and "/" not in cell for cell in below[0][1]):
            self._skip = below[0][0] + 1
            self.units |= {n: unit.strip(" []()") for n, unit in zip(self.names, below.pop(0)[1], strict=False) if unit}
        below = [(n, cells) for n, cells in below if not head[n].count('"') % 2]
        self.numeric = [
            name
            for i, name in enumerate(self.names)
            if name and any(len(cells) > i and _STARTS_AS_NUMBER.match(cells[i]) for _, cells in below)
        ]

    def _lines(self) -> Iterator[str]:
        with open_text(self.path) as file:
            while line := file.readline(MAX_LINE_LENGTH):
                if len(line) == MAX_LINE_LENGTH and line.strip("\0"):
                    raise InputError(f"{self.path}: a line is longer than the limit of {MAX_LINE_LENGTH:,} characters")
                yield line.replace("\0", "")  # a power loss can leave zeros at the end of a file

    def _find_header(self, head: list[str], keys: Collection[str]) -> tuple[int, str]:
        found: tuple[int, str] | None = None
        likely, width = "", 0
        for index, line in enumerate(head):
            if found and _STARTS_AS_NUMBER.match(line.lstrip('"')) and len(_cells(line, found[1])) >= width:
                break
            rows = [
                (delimiter, [heading_parts(cell)[0] for cell in _cells(line, delimiter)]) for delimiter in _DELIMITERS
            ]
            rows = [row for row in rows[:-1] if len(row[1]) > 1] or rows[-1:]
            delimiter, names = max(rows, key=lambda row: (any(name in keys for name in row[1]), len(row[1])))
            if sum(map(bool, names)) < 2 or any(_STARTS_AS_NUMBER.match(name) and len(names) < 3 for name in names):
                continue
            if any(name in keys for name in names) and not (found and _is_blank(line)):
                found, width = (index, delimiter), sum(map(bool, names))
            elif line.strip().replace("\t", " ").isprintable() and not any(map(_STARTS_AS_NUMBER.match, names)):
                likely = max(likely, ", ".join(names), key=len)
        if found is None:
            seen = f" Its columns seem to be: {likely:.300}." if likely else ""
            wanted = " or ".join(f"'{key}'" for key in keys)
            raise InputError(f"{self.path}: not a CSV file with a header row that names a column {wanted}.{seen}")
        return found

    def _note_mark(self, mark: str, where: str, certain: bool) -> None:
        self._marks.setdefault(mark, where)
        self._mark_is_certain |= certain
        if len(self._marks) > 1:
            raise InputError(
                f"{self.path}: {self._marks[',']} has a decimal comma, but {self._marks['.']} has a decimal point. "
                "One may be a thousands separator: save the numbers without those."
            )

    def _number(self, cell: str, line: int, name: str) -> float:
        text = cell.translate(_PLAIN).strip().lower()
        if text in _MISSING:
            return nan
        try:
            if clock := _CLOCK.fullmatch(text):
                return _clock_seconds(clock)
            grouped = _GROUPED.fullmatch(text)
            if grouped and (grouped[2] or grouped[3] or grouped[1] in "' "):
                text, grouped = text.replace(grouped[1], ""), None
            value = float({"true": "1", "false": "0"}.get(text) or text.replace(",", "."))
        except ValueError:
            raise InputError(f"{self.path}: line {line}: {name}: '{cell.strip():.40}' is not a number") from None
        for mark in ",.":
            if mark in text:
                self._note_mark(
                    mark, f"line {line} ('{cell.strip()}')", not grouped or mark == "." or self._delimiter == ";"
                )
        return value

    def _quickly(self, lines: list[str], columns: list[int]) -> np.ndarray | None:
        """A block of nothing but plain numbers with the decimal mark seen so far, or None."""
        text, delimiter, count = "".join(lines), self._delimiter, len(self.names)
        if not self._mark_is_certain or '"' in text or text.count(delimiter) != len(lines) * (count - 1):
            return None
        if "," in self._marks:
            if "." in text or delimiter == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            return np.loadtxt(lines, delimiter=delimiter, usecols=columns, comments=None, ndmin=2)
        except ValueError:
            return None

    def _carefully(self, lines: list[str], first: int, columns: list[int], complete: bool) -> np.ndarray:
        rows, delimiter, pending = [], self._delimiter, ""
        named = max(i for i, name in enumerate(self.names) if name) + 1
        for number, line in enumerate(lines, first):
            line, pending = pending + line, ""
            if _is_blank(line) or line.strip() == self._header.strip():
                continue
            if line.count('"') % 2 and len(line) < MAX_LINE_LENGTH / 2 and number < first + len(lines) - 1:
                pending = line.replace("\n", " ")  # a quoted note goes on in the next line
                continue
            cells = _cells(line, delimiter)
            if len(cells) < named and not line.endswith("\n") and not complete:
                self.warnings.append(f"Line {number} is cut short, and was left out.")
                continue
            if len(cells) <= max(columns) or any(cell.strip() for cell in cells[len(self.names) :]):
                split = delimiter == "," and len(cells) > named
                hint = " If its numbers have decimal commas, separate the columns with semicolons." if split else ""
                raise InputError(f"{self.path}: line {number} has {len(cells)} values for {named} columns.{hint}")
            rows.append([self._number(cells[i], number, self.names[i]) for i in columns])
            if complete and not np.isfinite(rows[-1]).all():
                name = self.names[columns[int(np.argmin(np.isfinite(rows[-1])))]]
                raise InputError(f"{self.path}: line {number}: {name}: a finite number is needed")
        return np.array(rows).reshape(-1, len(columns))

    def read(self, names: Sequence[str], complete: bool = False) -> dict[str, np.ndarray]:
        """These columns, in their own units. An empty cell is NaN, or an error if they must be `complete`."""
        for name in names:
            if self.names.count(name) != 1:
                raise InputError(f"{self.path}: {'more than one' if name in self.names else 'no'} column '{name}'")
        columns, blocks = [self.names.index(name) for name in names], []
        source, first, size = itertools.islice(self._lines(), self._skip, None), self._skip + 1, 20
        while lines := list(itertools.islice(source, size)):
            if "".join(lines).count('"') % 2:
                lines += itertools.islice(source, 1)
            block = self._quickly(lines, columns)
            if block is None or (complete and not np.isfinite(block).all()):
                block = self._carefully(lines, first, columns, complete)
            blocks.append(block)
            first, size = first + len(lines), _BLOCK_LINES
        if not sum(map(len, blocks)):
            raise InputError(f"{self.path}: no rows of data")
        if self._marks and not self._mark_is_certain:
            raise InputError(
                f"{self.path}: {self._marks[',']} is ambiguous: the comma may be a decimal mark or a thousands "
                "separator. Use a decimal point, or separate the columns with semicolons."
            )
        return {name: np.concatenate([block[:, i] for block in blocks]) for i, name in enumerate(names)}


def read_table(path: Path, required: Sequence[str], units: Mapping[str, str] | None = None) -> dict[str, np.ndarray]:
    """Complete columns of finite numbers, in SI units, by their lower-case names.

    `units` names the only columns of interest with their SI units; without it, all that hold numbers are read.
    """
    table = Table(path, required)
    wanted = table.numeric if units is None else [name for name in table.names if name in units]
    return {
        name: values * unit_factor(table.units[name], (units or {}).get(name), f"{path}: {name}")
        for name, values in table.read(list(dict.fromkeys([*required, *wanted])), complete=True).items()
    }
