"""The map file: where a log keeps each signal, in which unit and with which sign."""

from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from vehicle_model.errors import InputError, suggestion
from vehicle_model.files.schema import Number, Section, check_format_version, validate
from vehicle_model.files.text_files import read_yaml
from vehicle_model.files.units import unit_factor
from vehicle_tools.logs.names import UNITS


class Source(Section):
    name: str | None = Field(None, description="a column, or /topic.field; where it is found anyway, if absent")
    unit: str | None = Field(None, description="the header's, or SI, if absent")
    sign: Literal[1, -1] = 1
    scale: Number = Field(1.0, description="a further factor, such as one over the steering ratio")
    offset: Number = Field(0.0, description="subtracted first, in the log's own unit")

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


class MapFile(Section):
    format_version: Literal[1] = 1
    topics: Topics = Topics()
    signals: dict[str, Source | None] = Field(default_factory=dict, description="null leaves a signal out")

    def converted(self, signal: str, values: np.ndarray, unit: str, where: str) -> np.ndarray:
        """In SI units and our signs, from values that the log itself says are in `unit`."""
        source = self.signals.get(signal) or Source.model_validate({})
        factor = unit_factor(unit if source.unit is None else source.unit, UNITS[signal], where)
        factor *= source.sign * source.scale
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
        if source and source.unit:
            unit_factor(source.unit, UNITS[name], f"{path}: signals.{name}.unit")
    return mapping.model_copy(update={"signals": signals})
