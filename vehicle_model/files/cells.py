"""What one cell of a table may hold besides a plain number: a clock time, a date, or a list."""

import re
from contextlib import suppress
from datetime import date

DAY = 86400.0  # s
MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "null", "none", "-nan(ind)", "nan(ind)"})
_NUMBER = re.compile(r"[-+−]?([.,]?\d[\d.,' \xa0\u202f]*(e[-+]?\d+)?|nan|inf|infinity)|true|false")
_CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:\d\d?[ -][a-z]{3,9}|[a-z]{3,9} \d\d?,?)[ -]\d{2,4})[ t/_,-]+)?"
    r"(?P<hours>\d+):(?P<minutes>\d\d):(?P<seconds>\d\d?)(?:[.,](?P<fraction>\d+)|:(?P<milliseconds>\d{3}))?"
    r" ?(?P<half>am|pm)? ?(?:z|utc|gmt|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d))?"
)
_LAP_TIME = re.compile(r"(\d+):(\d\d[.,]\d+)")  # without the fraction it could be hours and minutes
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1)


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time, as opposed to a name, a unit or a note."""
    text = cell.strip().lower()
    return any(pattern.fullmatch(text) for pattern in (_NUMBER, _CLOCK, _LAP_TIME))


def list_items(cell: str) -> list[str] | None:
    """The items of `(0.1, 2)`, `['a', 'b']` or `array('d', [1, 2])`. None if the cell is no list."""
    text = cell.strip()
    if text.startswith("array(") and "[" in text:
        text = text[text.index("[") : text.rfind("]") + 1]
    if len(text) < 2 or text[0] + text[-1] not in ("()", "[]"):
        return None
    return [item.strip(" '\"") for item in text[1:-1].split("," if "," in text else None) if item.strip()]


def _days(text: str) -> dict[str, int]:
    """The days since 1970 in each order of day and month that gives a date."""
    if month := re.search("[a-z]{3}", text):
        day, year_text = re.findall(r"\d+", text)
        text = f"{int(year_text) + 2000 * (len(year_text) == 2)}-{_MONTHS.index(month[0]) + 1}-{day}"
    first, second, third = map(int, re.split("[-/.]", text))
    year = third + 2000 * (third < 100)
    orders = {"day first": (year, second, first), "month first": (year, first, second)}
    days = {}
    for order, parts in ({"year first": (first, second, third)} if first > 31 else orders).items():
        with suppress(ValueError):
            days[order] = (date(*parts) - _EPOCH).days
    if not days:
        raise ValueError(text)
    return days


class ClockReader:
    """Turns the clock times of one column into seconds: since 1970 with a date, and since midnight without.

    Whether 01/02 is in January matters only once the date changes. Then the order with the smaller step is taken.
    """

    def __init__(self) -> None:
        self._first: dict[str, int] = {}
        self._midnights: dict[str, float] = {}

    def _midnight(self, text: str) -> float:
        if text not in self._midnights:
            days = _days(text)
            self._first = self._first or days
            steps = [days[order] - start for order, start in self._first.items() if order in days]
            self._midnights[text] = DAY * (next(iter(self._first.values())) + min(steps, key=abs))
        return self._midnights[text]

    def seconds(self, text: str) -> float | None:
        """Of a cell in lower case. None if it is no clock time; ValueError if its date does not exist."""
        if ":" not in text:
            return None
        if lap := _LAP_TIME.fullmatch(text):
            return 60 * int(lap[1]) + float(lap[2].replace(",", "."))
        if not (clock := _CLOCK.fullmatch(text)):
            return None
        hours, minutes = int(clock["hours"]), int(clock["minutes"])
        if clock["half"]:
            hours = hours % 12 + 12 * (clock["half"] == "pm")
        if clock["zone"] and clock["date"]:
            hours, minutes = hours - int(clock["zone"]), minutes - int(clock["zone"][0] + clock["zone_minutes"])
        seconds = float(f"{clock['seconds']}.{clock['fraction'] or clock['milliseconds'] or 0}")
        return (self._midnight(clock["date"]) if clock["date"] else 0.0) + 3600 * hours + 60 * minutes + seconds
