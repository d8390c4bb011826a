"""Paths in CSV files."""

import re
from dataclasses import replace
from math import tau
from pathlib import Path

import numpy as np

from vehicle_control.following.paths.trajectory import COLUMNS, Trajectory
from vehicle_model.errors import InputError
from vehicle_model.files.tables import Table
from vehicle_model.files.units import unit_factor

_NAMES = {
    "x": ("m", ("x",)),
    "y": ("m", ("y",)),
    "heading": ("rad", ("heading", "yaw", "theta")),
    "speed": ("m/s", ("speed", "v", "vx", "velocity")),
    "width_left": ("m", ("width_left", "left_width", "left", "w_left", "w_tr_left")),
    "width_right": ("m", ("width_right", "right_width", "right", "w_right", "w_tr_right")),
    "width": ("m", ("width",)),
}
_UNIT_SUFFIX = re.compile(r"(.+?)_(m|mm|cm|km|ft|rad|deg|mps|kph|kmh|mph)")


def _find_columns(table: Table) -> dict[str, tuple[str, str]]:
    """For each quantity in the file, its column and unit. A unit may end the name, as in `x_m`."""
    found: dict[str, tuple[str, str]] = {}
    for column in table.names:
        suffixed = _UNIT_SUFFIX.fullmatch(column)
        name, unit = (suffixed[1], suffixed[2]) if suffixed else (column, "")
        for quantity, (_, names) in _NAMES.items():
            if name in names:
                if quantity in found:
                    raise InputError(f"{table.path}: both '{found[quantity][0]}' and '{column}' give the {quantity}")
                found[quantity] = (column, table.units[column] or unit)
    for quantity in ("x", "y"):
        if quantity not in found:
            raise InputError(f"{table.path}: no column '{quantity}'. Give x,y, and optionally {', '.join(COLUMNS[2:])}")
    return found


def _looks_like_degrees(heading: np.ndarray) -> bool:
    """Radians may count turns, but gain them gradually."""
    return bool(np.abs(np.diff(heading, prepend=0.0)).max() > 1.01 * tau)


def read_path(path: Path) -> tuple[Trajectory, list[str]]:
    """The trajectory in a CSV file, and warnings about what was left out. Raises InputError.

    The columns are `x,y`, and optionally `heading`, `speed`, and `width_left,width_right` or the whole `width`.
    """
    table = Table(path, ("x", *(f"x_{unit}" for unit in ("m", "mm", "cm", "km", "ft"))))
    found = _find_columns(table)
    raw = table.read([column for column, _ in found.values()], complete=True)
    values = {
        quantity: raw[column] * unit_factor(unit, _NAMES[quantity][0], f"{path}: {column}")
        for quantity, (column, unit) in found.items()
    }
    if "width" in values:
        half = values.pop("width") / 2
        values = {"width_left": half, "width_right": half} | values
    if "heading" in found and not found["heading"][1] and _looks_like_degrees(values["heading"]):
        column = found["heading"][0]
        raise InputError(
            f"{path}: {column} starts beyond a turn or jumps by more. If it is in degrees, name it '{column} [deg]'"
        )
    trajectory = replace(Trajectory(), **{name: column.tolist() for name, column in values.items()})
    try:
        trajectory.check()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    ignored = ", ".join(repr(name) for name in table.numeric if name not in raw)
    return trajectory, [f"{path}: columns that are no part of a path were ignored: {ignored:.300}"] * bool(ignored)


def write_path(path: Path, trajectory: Trajectory) -> None:
    """Write the points as `read_path` reads them."""
    names = [name for name in COLUMNS if len(getattr(trajectory, name))]
    columns = np.array([getattr(trajectory, name) for name in names]).T
    np.savetxt(path, columns, fmt="%.12g", delimiter=",", header=",".join(names), comments="")
