"""From a log's time column to seconds: its unit and form, a clock that wraps, and repeated stamps."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.files.cells import DAY
from vehicle_model.files.units import converts, plain_unit, unit_factor
from vehicle_tools.logs.log import usual_period
from vehicle_tools.logs.map_file import PACKED_CLOCK, MapFile
from vehicle_tools.logs.names import TIME_NAMES

_FACTORS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_EPOCHS = (6e8, 4e9)  # s since 1970: the years 1989 to 2096
_STEPS = (1e-5, 2.0)  # s between the rows of any log of motion
_USUAL_STEP = 0.03  # s; the middle, by ratio, of 1 Hz and 1 kHz
_FEWEST_ROWS = 20  # for their steps to overrule seconds; a table that was typed may have any
_WRAPS = {3600.0: "hour", DAY / 2: "half day", DAY: "day", 7 * DAY: "GPS week"}
_LONGEST_WRAP_STEP = 60.0  # s
DISORDER = 1.0  # s by which rows may be out of order
_FRACTIONS = {"n(ano)?s(ec(ond)?s?)?|nanos": 1e-9, "(u|micro)s(ec(ond)?s?)?": 1e-6, "m(illi)?s(ec(ond)?s?)?": 1e-3}
_TIME_NAME = re.compile(
    "(ins|gps|gnss|utc|unix|epoch|elapsed|session|rosbag|ros|sim|log|abs|rel|sample|system|header|field|dgm?[0-9]+)*"
    "(t|time|times|(time)?stamps?|zeit|temps|tiempo|datetime|tout|elapsed|utc|epoch|ts|(?P<whole>secs?|seconds)|"
    "(?P<counter>millis|micros))(?P<unit>s|secs?|seconds|[mun]s(ecs?)?|millis|micros|nanos)?"
)


def _time_name(name: str) -> re.Match[str] | None:
    return _TIME_NAME.fullmatch(re.sub("[^a-z0-9]", "", name.lower()))


def time_channels(names: Iterable[str]) -> list[str]:
    """Those that are named as a time is, the likeliest first. A message's stamp comes before its time of arrival."""
    usual = ("field.header.stamp", "secs", *TIME_NAMES, "__time")
    found = [name for name in names if _time_name(name)]
    return sorted(found, key=lambda name: usual.index(name) if name in usual else len(usual))


def fraction_factor(name: str) -> float | None:
    """The seconds in one count of a column such as `nsecs`, which may hold the rest of a time in whole seconds."""
    word = re.split("[^a-z]", name.lower())[-1]
    return next((factor for pattern, factor in _FRACTIONS.items() if re.fullmatch(pattern, word)), None)


def _unpacked(values: np.ndarray) -> np.ndarray:
    return values // 10000 * 3600 + values // 100 % 100 * 60 + values % 100


def _is_packed(values: np.ndarray) -> bool:
    """Whether it counts hhmmss: no minute or second is above 59, and it skips 40 as each minute ends."""
    if values.min() < 0 or values.max() >= 240000 or (values % 100 >= 60).any() or (values % 10000 >= 6000).any():
        return False
    steps, turns = np.diff(_unpacked(values)) % DAY, np.diff(values // 100) != 0
    return bool(turns.any() and not turns.all() and np.median(steps[turns]) <= max(3 * np.median(steps[~turns]), 1.0))


def _unit_from_values(name: str, values: np.ndarray, warnings: list[str]) -> str:
    step = usual_period(values)
    if not abs(step) > 0:
        return "s"
    for unit, factor in _FACTORS.items():
        if _EPOCHS[0] < values[0] * factor < _EPOCHS[1] and _STEPS[0] < abs(step) * factor < 30 * _STEPS[1]:
            return unit
    if _is_packed(values):
        warnings.append(f"The time '{name}' skips from 59 to 100, and is read as a clock: hhmmss.")
        return PACKED_CLOCK
    if step < 1.0:
        return "s"
    unit = "s"
    if step >= _STEPS[1] and (len(values) >= _FEWEST_ROWS or step > 1000):
        unit = min(_FACTORS, key=lambda unit: abs(np.log(step * _FACTORS[unit] / _USUAL_STEP)) + 99 * (unit == "s"))
    warnings.append(
        f"The time '{name}' has no unit, and steps by {step:.6g}. It is read in {unit}, which gives "
        f"{1 / (step * _FACTORS[unit]):.4g} rows a second. If that is wrong, give its unit in the header or a map "
        "file, or give --rate."
    )
    return unit


def _unwrapped(t: np.ndarray, periods: Mapping[float, str], warnings: list[str]) -> np.ndarray:
    steps, added = np.diff(t), np.zeros(len(t))
    for period, label in periods.items():
        if (wraps := (steps < -period / 2) & (steps + period > 0) & (steps + period < _LONGEST_WRAP_STEP)).any():
            added[1:] += period * np.cumsum(wraps)
            warnings.append(f"The clock starts again with a new {label}; the time is counted on.")
    return t + added


def _spread(t: np.ndarray) -> np.ndarray:
    """Rows that share a stamp, evenly over the time to the next. The first and last stamp may lack some."""
    stamps, starts, counts = np.unique(t, return_index=True, return_counts=True)
    tick = float(np.median(np.diff(stamps)))
    spacing = np.minimum(np.diff(stamps, append=np.inf), 1.5 * tick) / counts
    spacing[[0, -1]] = tick / np.maximum(counts[[0, -1]], np.median(counts[1:-1]) if len(counts) > 2 else counts.max())
    stamps[0] = max(stamps[0], min(stamps[1], stamps[0] + tick) - counts[0] * spacing[0])
    return np.repeat(stamps, counts) + (np.arange(len(t)) - np.repeat(starts, counts)) * np.repeat(spacing, counts)


def seconds_of(
    path: Path, name: str, unit: str, raw: np.ndarray, mapping: MapFile, warnings: list[str]
) -> tuple[np.ndarray, str]:
    """A time channel in seconds, and the unit that it was read in: the map's, its own, its name's or its values'."""
    known, source = np.isfinite(raw), mapping.signals.get("t")
    if not known.any():
        raise InputError(f"{path}: the time '{name}' is empty. Give the rows' rate with --rate.")
    unit = mapping.unit_of("t", unit)
    if unit != PACKED_CLOCK and not converts(unit, "s"):
        if plain_unit(unit) and not re.search("time|utc|epoch|unix|hh|mm|date", unit.lower()):
            unit_factor(unit, "s", f"{path}: {name}")
        match = _time_name(name)
        unit = (match and (match["unit"] or match["counter"])) or ("s" if source and source.scale != 1 else "")
        unit = plain_unit(unit) or _unit_from_values(name, raw[known], warnings)
    factor = 1.0 if unit == PACKED_CLOCK else unit_factor(unit, "s", f"{path}: {name}")
    values = _unpacked(raw[known]) if unit == PACKED_CLOCK else raw[known]
    if source:
        values, factor = values - source.offset, factor * source.scale * source.sign
    t = np.full(len(raw), np.nan)
    t[known] = _unwrapped(values * factor, _WRAPS | {2**32 * abs(factor): "round of its counter"}, warnings)
    return t, unit


def with_fraction(t: np.ndarray, others: Mapping[str, np.ndarray]) -> tuple[np.ndarray, str | None]:
    """A time in whole seconds, plus the column that holds the rest. Also that column's name, if there is one."""
    if not np.nan_to_num(t % 1).any():
        for name, values in others.items():
            rest = values * (fraction_factor(name) or np.nan)
            fitting = (rest >= 0) & (rest < 1) & (np.diff(t + rest, prepend=-np.inf) >= 0)
            if fitting.mean() > 0.9 and np.nanmax(rest) > 0:
                return t + rest, name
    return t, None


def ordered(
    path: Path, t: np.ndarray, columns: dict[str, np.ndarray], warnings: list[str]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The rows that have a time, in its order, and with stamps of their own."""
    rows = np.flatnonzero(np.isfinite(t))
    if len(rows) < len(t):
        warnings.append(f"{len(t) - len(rows)} rows have no time, and were left out.")
    if ((steps := np.diff(t[rows])) < 0).any():
        if (steps > 0).any() and steps.min() < -DISORDER:
            at = int(steps.argmin())
            raise InputError(
                f"{path}: the time jumps back from {t[rows[at]]:.12g} to {t[rows[at + 1]]:.12g} s in data row "
                f"{rows[at + 1] + 1}. Give each drive its own file."
            )
        warnings.append("The rows were not in the order of time, and were sorted.")
        rows = rows[np.argsort(t[rows], kind="stable")]
    if not np.array_equal(rows, np.arange(len(t))):
        t, columns = t[rows], {name: values[rows] for name, values in columns.items()}
    # Rows with one stamp that fill different columns are one sample.
    repeats = max(((np.diff(t[np.isfinite(values)]) == 0).sum() for values in columns.values()), default=0)
    if repeats and t[-1] == t[0]:
        raise InputError(f"{path}: every row has the same time. Give the rows' rate with --rate.")
    if repeats:
        t = _spread(t)
        warnings.append(f"{repeats} rows repeat the time of the row before, and were spread evenly to the next.")
    return t, columns
