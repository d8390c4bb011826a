"""The map file: where a log keeps each signal, in which unit and with which sign."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from vehicle_model.errors import InputError, suggestion
from vehicle_model.files.schema import NonNegative, Number, Positive, Section, check_format_version, validate
from vehicle_model.files.text_files import read_yaml
from vehicle_model.files.units import converts, unit_factor
from vehicle_tools.logs.names import UNITS

PACKED_CLOCK = "hhmmss"  # the unit of a time such as 235959.9


class Source(Section):
    name: str | None = Field(None, description="a column, or /topic.field; where it is found anyway, if absent")
    unit: str | None = Field(None, description="the header's, or SI, if absent")
    sign: Literal[1, -1] = 1
    scale: Number = Field(1.0, description="a further factor, such as one over the steering ratio")
    offset: Number = Field(0.0, description="subtracted first, in the log's own unit")
    delay: NonNegative = Field(0.0, le=60.0, description="s by which the log has this signal late")

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


class Topics(Section):
    """Which topic to take, where a bag has several of one type."""

    imu: str | None = None
    joints: str | None = None
    odometry: str | None = None
    gnss: str | None = None
    command: str | None = None


def target_of(signal: str, unit: str) -> str:
    """The signal itself, except that a wheel speed in a unit such as km/h is a `road_speed`."""
    return signal.replace("wheel_speed", "road_speed") if converts(unit, "m/s") else signal


class MapFile(Section):
    format_version: Literal[1] = 1
    topics: Topics = Topics()
    signals: dict[str, Source | None] = Field(default_factory=dict, description="null leaves a signal out")
    rate: Positive | None = Field(default=None, description="rows a second, in place of a time column")
    dbc: tuple[Path, ...] = Field(default=(), description="the DBC files of a CAN log, relative to the map file")

    @field_validator("dbc", mode="before")
    @classmethod
    def _one_file_alone(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value or ()

    def given(self, rate: float | None = None, dbc: Sequence[Path] | None = None) -> "MapFile":
        """With what the command line says in place of the file's own keys."""
        if rate is not None and not 0 < rate < math.inf:
            raise InputError(f"--rate: should be above 0, not {rate:g}")
        return self.model_copy(update={"rate": rate or self.rate, "dbc": tuple(dbc or self.dbc)})

    def unit_of(self, signal: str, own: str = "") -> str:
        """The unit that this file gives a signal, or else the log's `own`."""
        source = self.signals.get(signal)
        return own if source is None or source.unit is None else source.unit

    def converted(self, signal: str, values: np.ndarray, unit: str, where: str) -> np.ndarray:
        """In SI units and our signs, from values that the log itself says are in `unit`."""
        source = self.signals.get(signal) or Source.model_validate({})
        unit = self.unit_of(signal, unit)
        factor = unit_factor(unit, UNITS[target_of(signal, unit)], where) * source.sign * source.scale
        return values if factor == 1 and not source.offset else (values - source.offset) * factor

    def names(self) -> dict[str, str]:
        return {signal: source.name for signal, source in self.signals.items() if source and source.name}


def load_map(path: Path | None) -> MapFile:
    if path is None:
        return MapFile()
    data = read_yaml(path)
    check_format_version(data, str(path))
    mapping = validate(MapFile, data, str(path))
    signals = {name.strip().lower(): source for name, source in mapping.signals.items()}
    for name, source in signals.items():
        if name not in UNITS:
            raise InputError(f"{path}: signals.{name}: unknown signal. {suggestion(name, UNITS)}")
        if source and source.unit and (name, source.unit) != ("t", PACKED_CLOCK):
            unit_factor(source.unit, UNITS[target_of(name, source.unit)], f"{path}: signals.{name}.unit")
    return mapping.model_copy(update={"signals": signals, "dbc": tuple(path.parent / name for name in mapping.dbc)})
