"""Numeric CSV tables, as people, loggers and spreadsheets save them. Only the columns asked for are kept."""

import csv
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from math import nan
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.files.cells import MISSING, ClockReader, is_value, list_items
from vehicle_model.files.text_files import open_text
from vehicle_model.files.units import converts, is_unit, plain_unit, unit_factor

MAX_TITLE_LINES = 200
MAX_LINE_LENGTH = 100_000
_BLOCK_LINES = 2000
_DELIMITERS = (";", "\t", ",", "|", " ")
_HEADER_ROWS = 4  # names, units, and what else loggers put below them
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d")
_COMMENT = re.compile(r'[ "]*#(?!N/A|#+[,;\t]|[A-Z/0]+[!?])')  # not a spreadsheet's error, such as #DIV/0!
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_PLAIN = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": "", "\x1a": ""})
_Place = tuple[int, int | None]  # a column, and an item of the list in its cells


def column_name(heading: str) -> str:
    """`Yaw Rate` and `yaw-rate` are both `yaw_rate`."""
    return re.sub(r"[\s-]+", "_", heading.translate(_PLAIN).strip(" \t\n#%\"'").lower())


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.lstrip("#% ").split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    if len(cells) == 1 and cells[0].count(delimiter) > 1:  # a spreadsheet took the row for one cell, and quoted it
        return next(csv.reader(cells, delimiter=delimiter, skipinitialspace=True))
    return cells


def heading_parts(cell: str) -> tuple[str, str]:
    """The name and the unit."""
    match = _NAME_AND_UNIT.fullmatch(cell.strip()) if len(cell) < 200 else None
    if match and not (match[2].isdecimal() and match[2] != "1"):  # `gyro[2]` is an index
        return column_name(match[1]), match[2].strip()
    return column_name(cell), ""


def _is_blank(line: str) -> bool:
    return not line.strip(' \t\n,;|"\xa0\x1a\0') or bool(_COMMENT.match(line))


def _is_data(cells: Sequence[str]) -> bool:
    """As opposed to a row of names or units."""
    return any(map(is_value, cells)) and not (cells[0].strip() and converts(cells[0].strip(" []()"), "s"))


def _with_quotes_closed(lines: list[str]) -> list[str]:
    """A row with a line break in a quoted cell moves into its second line, so that the lines keep their numbers."""
    for index in range(len(lines) - 1):
        if lines[index].count('"') % 2 and lines[index + 1].count('"') % 2:
            lines[index : index + 2] = "\n", lines[index].replace("\n", " ") + lines[index + 1]
    return lines


class NoHeader(InputError):
    """No row names one of the columns that were asked for."""


class Table:
    """A file whose header has been found: it is the last row above the data that names one of `keys`.

    Without keys, it is the first row that names nearly every column of the data below it.
    A unit may follow a name in brackets, or stand in a row of units below the header.
    """

    _line_offset = 0  # the lines of the file above those that `_lines` gives

    def __init__(self, path: Path, keys: Collection[str]) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.clocks: set[str] = set()  # the columns in which clock times were read
        self._clock_readers: dict[str, ClockReader] = defaultdict(ClockReader)
        self._marks: dict[str, str] = {}  # each decimal mark that was seen, and where first
        self._mark_is_certain = False
        head = _with_quotes_closed(list(itertools.islice(self._lines(), MAX_TITLE_LINES)))
        index, self._delimiter = self._find_header(head, keys) if keys else self._find_any_header(head)
        self._header, self._skip = head[index], index + 1
        self.title = [_cells(line, self._delimiter) for line in head[:index]]
        self.headings = [cell.strip() for cell in _cells(self._header, self._delimiter)]
        self.names, self._units = (list(part) for part in zip(*map(heading_parts, self.headings), strict=True))
        rows = [(n, _cells(line, self._delimiter)) for n, line in enumerate(head) if n > index and not _is_blank(line)]
        above = list(itertools.takewhile(lambda row: not _is_data(row[1]), rows[: _HEADER_ROWS - 1]))
        self._skip = above[-1][0] + 1 if above else self._skip
        units = next((cells for _, cells in above if [cell.strip() for cell in cells] != self.headings), [])
        for i, unit in enumerate(units[: len(self.names)]):
            if not is_unit(self._units[i]):  # brackets may hold anything: `speed (GPS)`
                self._units[i] = unit.strip(" []()") or self._units[i]
            elif is_unit(unit) and plain_unit(unit) != plain_unit(self._units[i]):
                self.warnings.append(f"'{self.headings[i]}' has '{unit:.20}' below it. The heading's unit is used.")
        self._first_rows = [cells for n, cells in rows[len(above) :] if not head[n].count('"') % 2]
        self.rename(self.names)

    def rename(self, names: Sequence[str]) -> None:
        """Give the columns these names, in their order. Sets `units`, `first` and `numeric`."""
        self.names = list(names)
        self.units = dict(zip(names, self._units, strict=True))
        self.first: dict[str, str] = {}  # the first cell of each column that is filled in near the top
        self.numeric: list[str] = []
        for i, name in enumerate(names):
            cells = [row[i].strip() for row in self._first_rows if name and len(row) > i]
            if filled := next((cell for cell in cells if cell.lower() not in MISSING), None):
                self.first[name] = filled
            self.numeric += [name] * any(map(_STARTS_AS_NUMBER.match, cells))

    def number_repeats(self) -> None:
        """The second column `speed` becomes `speed#2`."""
        seen, names = Counter[str](), []
        for name in self.names:
            seen[name] += 1
            names.append(f"{name}#{seen[name]}" if name and seen[name] > 1 else name)
        self.rename(names)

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
            named = sum(map(bool, names))
            if named < 2 or (named < 3 and any(map(_STARTS_AS_NUMBER.match, names))):
                continue
            if any(name in keys for name in names) and not (found and _is_blank(line)):
                found, width = (index, delimiter), named
            elif line.strip().replace("\t", " ").isprintable() and not any(map(_STARTS_AS_NUMBER.match, names)):
                likely = max(likely, ", ".join(names), key=len)
        if found is None:
            seen = f" Its columns seem to be: {likely:.300}." if likely else ""
            wanted = " or ".join(f"'{key}'" for key in keys)
            raise NoHeader(f"{self.path}: not a CSV file with a header row that names a column {wanted}.{seen}")
        return found

    def _find_any_header(self, head: list[str]) -> tuple[int, str]:
        data = [line for line in head if not _is_blank(line)][-20:]
        widths = {mark: min((len(_cells(line, mark)) for line in data[-3:-1]), default=0) for mark in _DELIMITERS}
        delimiter = next((mark for mark in _DELIMITERS if widths[mark] > 1), ",")
        rows = [_cells(line, delimiter) for line in head]
        width = max((sum(bool(cell.strip()) for cell in _cells(line, delimiter)) for line in data[-3:]), default=0)
        for index, cells in enumerate(rows):
            names = [cell for cell in cells if cell.strip() and not is_value(cell) and cell.strip().isprintable()]
            below = (row for row in rows[index + 1 :] if any(row))
            if len(names) > 0.75 * width and any(map(_is_data, itertools.islice(below, _HEADER_ROWS))):
                return index, delimiter
        raise NoHeader(f"{self.path}: not a table with a header row that names its columns, and numbers below it")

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
        if text in MISSING:
            return nan
        try:
            if (seconds := self._clock_readers[name].seconds(text)) is not None:
                self.clocks.add(name)
                return seconds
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

    def _item(self, cell: str, item: int | None, line: int, name: str) -> float:
        if item is None:
            return self._number(cell, line, name)
        items = list_items(cell) or []
        return self._number(items[item], line, name) if item < len(items) else nan

    def _quickly(self, lines: list[str], columns: list[int]) -> np.ndarray | None:
        """A block of nothing but plain numbers with the decimal mark seen so far, or None."""
        text, delimiter, count = "".join(lines), self._delimiter, len(self.names)
        if not self._mark_is_certain or text.count(delimiter) != len(lines) * (count - 1):
            return None
        if "," in self._marks:
            if "." in text or delimiter == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            return np.loadtxt(lines, delimiter=delimiter, usecols=columns, comments=None, ndmin=2, quotechar='"')
        except ValueError:
            return None

    def _carefully(self, lines: list[str], first: int, places: list[_Place], complete: bool) -> np.ndarray:
        rows, delimiter, pending, columns = [], self._delimiter, "", [column for column, _ in places]
        named = max(i for i, name in enumerate(self.names) if name) + 1
        for number, line in enumerate(lines, first):
            line, pending = pending + line, ""
            if _is_blank(line) or line.strip() == self._header.strip():
                continue
            if line.count('"') % 2 and len(line) < MAX_LINE_LENGTH / 2 and number < first + len(lines) - 1:
                pending = line.replace("\n", " ")  # a quoted note goes on in the next line
                continue
            cells = _cells(line, self._delimiter)
            if len(cells) < named and not line.endswith("\n") and not complete:
                self.warnings.append(f"Line {number} is cut short, and was left out.")
                continue
            if len(cells) <= max(columns) or any(cell.strip() for cell in cells[len(self.names) :]):
                split = delimiter == "," and len(cells) > named
                hint = " If its numbers have decimal commas, separate the columns with semicolons." if split else ""
                raise InputError(f"{self.path}: line {number} has {len(cells)} values for {named} columns.{hint}")
            rows.append([self._item(cells[i], item, number, self.names[i]) for i, item in places])
            if complete and not np.isfinite(rows[-1]).all():
                name = self.names[columns[int(np.argmin(np.isfinite(rows[-1])))]]
                raise InputError(f"{self.path}: line {number}: {name}: a finite number is needed")
        return np.array(rows).reshape(-1, len(columns))

    def _place(self, name: str) -> _Place:
        column, item = name, None
        if name not in self.names and (indexed := re.fullmatch(r"(.+)\[(\d+)\]", name)):
            column, item = indexed[1], int(indexed[2])
        if self.names.count(column) != 1:
            raise InputError(f"{self.path}: {'more than one' if column in self.names else 'no'} column '{column}'")
        return self.names.index(column), item

    def read(self, names: Sequence[str], complete: bool = False) -> dict[str, np.ndarray]:
        """These columns, in their own units. An empty cell is NaN, or an error if they must be `complete`.

        `position[2]` is the third item in each cell of a column of lists.
        """
        places, blocks = [self._place(name) for name in names], []
        plain = [column for column, item in places if item is None]
        source, first, size = itertools.islice(self._lines(), self._skip, None), self._line_offset + self._skip + 1, 20
        while lines := list(itertools.islice(source, size)):
            if "".join(lines).count('"') % 2:
                lines += itertools.islice(source, 1)
            block = self._quickly(lines, plain) if len(plain) == len(places) else None
            if block is None or (complete and not np.isfinite(block).all()):
                block = self._carefully(lines, first, places, complete)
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
