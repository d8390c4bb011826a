"""A CSV file as a log."""

from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError, suggestion
from vehicle_model.files.tables import Table, heading_parts
from vehicle_model.parameters import GRAVITY
from vehicle_tools.logs.log import Log, Stream
from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.names import TIME_NAMES, UNITS


def _columns(table: Table, mapping: MapFile) -> dict[str, str]:
    """The column of each signal."""
    named = {signal: heading_parts(name)[0] for signal, name in mapping.names().items()}
    for signal, column in named.items():
        if column not in table.names:
            raise InputError(f"{table.path}: no column '{column}' for {signal}. {suggestion(column, table.names)}")
    plain = {name: name for name in table.names if name in UNITS and name not in named.values()}
    time = next((name for name in TIME_NAMES if name in table.names), "t")
    columns = {"t": time} | plain | named
    if unmatched := [signal for signal, source in mapping.signals.items() if source and signal not in columns]:
        raise InputError(f"{table.path}: no column '{unmatched[0]}', which the map file converts. Give its name there.")
    return {signal: column for signal, column in columns.items() if mapping.signals.get(signal, True) or signal == "t"}


def _in_time_order(path: Path, t: np.ndarray, warnings: list[str]) -> np.ndarray | slice:
    known = np.flatnonzero(np.isfinite(t))
    if len(known) < len(t):
        warnings.append(f"{len(t) - len(known)} rows have no time, and were left out.")
    steps = np.diff(t[known])
    if (steps >= 0).all():
        return slice(None) if len(known) == len(t) else known
    if (steps > 0).any() and steps.min() < -1.0:
        at = int(steps.argmin())
        raise InputError(
            f"{path}: the time jumps back from {t[known[at]]:g} to {t[known[at + 1]]:g} s in data row "
            f"{known[at + 1] + 1}. Give each drive its own file."
        )
    warnings.append("The rows were not in the order of time, and were sorted.")
    return known[np.argsort(t[known], kind="stable")]


def _as_an_imu_would_measure(table: Stream) -> Stream:
    """Beside `roll` and `pitch`, accelerations are those of the level frame, unless there is an `az` too."""
    t, columns = table.t, table.columns
    roll, pitch = (np.interp(t, *table.samples(name)) for name in ("roll", "pitch"))
    imu = {"ax": columns["ax"] - GRAVITY * pitch, "ay": columns["ay"] + GRAVITY * roll}
    yaw_rate = columns["yaw_rate"]
    with np.errstate(all="ignore"):
        imu["roll_rate"] = np.gradient(roll, t) - yaw_rate * pitch
        imu["pitch_rate"] = np.gradient(pitch, t) + yaw_rate * roll
    return Stream(table.name, t, imu | {"yaw_rate": yaw_rate}, sensor=True)


def read_csv_log(path: Path, mapping: MapFile) -> Log:
    time = mapping.names().get("t")
    try:
        table = Table(path, (heading_parts(time)[0],) if time else TIME_NAMES)
    except InputError as error:
        raise InputError(f"{error}{' A map file (--map) can name the columns.' * ('seem' in str(error))}") from None
    wanted = _columns(table, mapping)
    raw = table.read(list(dict.fromkeys(wanted.values())))
    signals = {
        signal: mapping.converted(signal, raw[column], table.units[column], f"{path}: {column}")
        for signal, column in wanted.items()
    }
    rows = _in_time_order(path, signals["t"], table.warnings)
    t = signals.pop("t")[rows]
    columns = {name: values[rows] for name, values in signals.items() if np.isfinite(values[rows]).any()}
    if not columns:
        raise InputError(
            f"{path}: no column has a name that fourcorner knows, such as vx, ay, yaw_rate or steer_fl. "
            f"Its columns: {', '.join(table.names):.600}. A map file (--map) can name them."
        )
    streams = {"table": Stream(path.name, t, columns)}
    if {"ax", "ay", "yaw_rate", "roll", "pitch"} <= set(columns) and "az" not in columns and len(t) > 2:
        streams["imu"] = _as_an_imu_would_measure(streams["table"])
    unused = [name for name in table.numeric if name not in (*wanted.values(), *UNITS, "mass_est")]
    if unused:
        table.warnings.append(f"Columns that were not used: {', '.join(unused):.300}. A map file can name them.")
    return Log(path, streams, warnings=table.warnings)
