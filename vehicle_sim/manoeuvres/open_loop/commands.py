"""Commands from a table: a CSV file, or rows in the scenario."""

import numpy as np
from pydantic import Field

from vehicle_control.signals import Command, DriverInput, TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Number, Section
from vehicle_model.files.tables import read_table
from vehicle_sim.manoeuvres import Context, Manoeuvre
from vehicle_sim.plants import Truth

TWIST, DRIVER = ("vx", "vy", "yaw_rate"), ("steering_wheel", "pedal")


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


class Commands(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        self._interpolate = options.file is None
        source = str(context.source) if options.file is None else options.file
        if options.file is not None:
            table = read_table(context.source.parent / options.file, required=("t",))
        elif options.rows:
            used = [key for key in Row.model_fields if any(getattr(row, key) is not None for row in options.rows)]
            table = {key: np.array([getattr(row, key) or 0.0 for row in options.rows]) for key in used}
        else:
            raise InputError("this scenario needs commands: pass --commands FILE.csv with columns t,vx,vy,yaw_rate")
        self._twist = "steering_wheel" not in table and "pedal" not in table
        if self._twist and (missing := [key for key in (TWIST if options.file else ("vx",)) if key not in table]):
            raise InputError(f"{source}: no column '{missing[0]}'. Give t,vx,vy,yaw_rate or t,steering_wheel,pedal.")
        self._times = table["t"]
        wrong = np.flatnonzero(~(np.diff(self._times, prepend=0.0) >= 0) | (self._times > 86400))
        if wrong.size:
            raise InputError(
                f"{source}: t must rise from 0 to at most a day, but row {wrong[0] + 1} has {self._times[wrong[0]]:g}"
            )
        self._columns = [table.get(key, np.zeros_like(self._times)) for key in (TWIST if self._twist else DRIVER)]
        self._sent = 0
        super().__init__(context.speed, float(self._times[-1]))

    def command(self, t: float, truth: Truth) -> Command | None:
        if self._interpolate:
            values = [float(np.interp(t, self._times, column)) for column in self._columns]
        else:
            due = int(np.searchsorted(self._times, t + 1e-9, side="right"))
            if due == self._sent:
                return None
            self._sent, values = due, [float(column[due - 1]) for column in self._columns]
        return TwistCommand(t, *values) if self._twist else DriverInput(t, values[0], values[1])


build = Commands
