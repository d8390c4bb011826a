"""Commands from a table: a CSV file, or rows in the scenario."""

import sys
from collections.abc import Collection
from math import inf
from pathlib import Path

import numpy as np
from pydantic import Field

from vehicle_control.signals import Command, DriverInput, TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Number, Section
from vehicle_model.files.tables import Table
from vehicle_model.files.units import unit_factor
from vehicle_sim.expectations.following import Following, judge_following
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals
from vehicle_sim.plants import Truth

TWIST, DRIVER = ("vx", "vy", "yaw_rate"), ("steering_wheel", "pedal")
_UNITS = {"t": "s", "vx": "m/s", "vy": "m/s", "yaw_rate": "rad/s", "steering_wheel": "rad", "pedal": "1"}
_SIDES_AND_AXLES = (("fl", "rl"), ("fr", "rr"), ("fl", "fr"), ("rl", "rr"))
_FORMS = "Give t,vx,vy,yaw_rate or t,steering_wheel,pedal."


class Row(Section):
    t: NonNegative = Field(le=86400.0)
    vx: Number | None = None
    vy: Number | None = None
    yaw_rate: Number | None = None
    steering_wheel: Number | None = None
    pedal: Number | None = None


class Options(Section):
    file: str | None = Field(None, description="a CSV file: one message a row, and a gap in t is silence")
    rows: list[Row] = Field(default_factory=list, description="corner points: sent every cycle, interpolated")
    silence: NonNegative = Field(0.0, le=3600.0, description="s that the run goes on after the last command")


def _quoted(names: Collection[str]) -> str:
    return f"{', '.join(map(repr, names)):.300}"


def _form(names: Collection[str], source: str) -> tuple[str, ...]:
    """`TWIST` or `DRIVER`, whichever the columns belong to."""
    twist, driver = ([name for name in form if name in names] for form in (TWIST, DRIVER))
    if twist and driver:
        raise InputError(
            f"{source}: it has both a twist ({_quoted(twist)}) and a driver's input ({_quoted(driver)}), "
            f"and only one can be followed. {_FORMS}"
        )
    return DRIVER if driver else TWIST


def _read_commands(path: Path) -> dict[str, np.ndarray]:
    """The columns of one form, in SI units. Any other column of numbers is named."""
    table = Table(path, ("t",))
    cells = table.read(["t", *(name for name in (*TWIST, *DRIVER) if name in table.names)])
    filled = [name for name, values in cells.items() if name != "t" and np.isfinite(values).any()]
    form = _form(filled or table.names, str(path))
    others = [name for name in table.numeric if name not in _UNITS]
    for name in form:
        if name in table.names and name not in filled:
            raise InputError(f"{path}: the column '{name}' is empty. Fill it in, with 0 where nothing is commanded.")
        # A driver may leave one control alone, but beside an unknown column it was more likely misnamed.
        if name not in table.names and (form is TWIST or others):
            unknown = f", and {_quoted(others)} would be ignored" if others else ""
            raise InputError(f"{path}: no column '{name}'{unknown}. {_FORMS}")
    for line in table.warnings + [f"Columns that are no commands were ignored: {_quoted(others)}."] * bool(others):
        print(f"warning: {path}: {line}", file=sys.stderr)
    columns = table.read(["t", *(name for name in form if name in table.names)], complete=True)
    return {
        name: raw * unit_factor(table.units[name], _UNITS[name], f"{path}: {name}") for name, raw in columns.items()
    }


class Commands(Manoeuvre):
    """The vehicle is judged against the band of motions that its commands and its file allow."""

    def __init__(self, options: Options, context: Context) -> None:
        self._interpolate = options.file is None
        source = str(context.source) if options.file is None else options.file
        if options.file is not None:
            table = _read_commands(context.source.parent / options.file)
        elif options.rows:
            used = [key for key in Row.model_fields if any(getattr(row, key) is not None for row in options.rows)]
            table = {key: np.array([getattr(row, key) or 0.0 for row in options.rows]) for key in used}
        else:
            raise InputError("this scenario needs commands: pass --commands FILE.csv with columns t,vx,vy,yaw_rate")
        self._twist = _form(table, source) is TWIST
        if self._twist and "vx" not in table:
            raise InputError(f"{source}: no column 'vx'. {_FORMS}")
        self._times = table["t"]
        wrong = np.flatnonzero(~(np.diff(self._times, prepend=0.0) >= 0) | (self._times > 86400))
        if wrong.size:
            raise InputError(
                f"{source}: t must rise from 0 to at most a day, but row {wrong[0] + 1} has {self._times[wrong[0]]:g}"
            )
        self._columns = [table.get(key, np.zeros_like(self._times)) for key in (TWIST if self._twist else DRIVER)]
        self._sent, self._context = 0, context
        self._silent_from = float(self._times[-1]) + 1e-9 if options.silence else inf
        super().__init__(context.speed, float(self._times[-1]) + options.silence)

    def command(self, t: float, truth: Truth) -> Command | None:
        if self._interpolate:
            if t > self._silent_from:
                return None
            values = [float(np.interp(t, self._times, column)) for column in self._columns]
        else:
            due = int(np.searchsorted(self._times, t + 1e-9, side="right"))
            if due == self._sent:
                return None
            self._sent, values = due, [float(column[due - 1]) for column in self._columns]
        return TwistCommand(t, *values) if self._twist else DriverInput(t, values[0], values[1])

    def _latest(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The command that stands at each time, and whether it has timed out."""
        if self._interpolate:
            values, age = [np.interp(t, self._times, column) for column in self._columns], t - self._silent_from
        else:
            row = np.searchsorted(self._times, t + 1e-9, side="right") - 1
            values, age = [column[row] for column in self._columns], np.where(row < 0, inf, t - self._times[row])
        return np.column_stack(values), age > self._context.vehicle.control.command_timeout

    def following(self, signals: Signals) -> Following:
        """The run against its band, sample by sample."""
        return judge_following(self._context.vehicle, signals, self._latest, self._context.fault_time)

    def metrics(self, signals: Signals) -> dict[str, float]:
        """Each `_command_error` is a share of the commanded motion.

        `least_load_share` is the least load of one side or one axle, over its load at the start.
        """
        pairs = np.array([signals[f"load_{a}"] + signals[f"load_{b}"] for a, b in _SIDES_AND_AXLES])
        least = float((pairs / pairs[:, :1]).min())
        return self.following(signals).metrics() | {"least_load_share": least}


build = Commands
