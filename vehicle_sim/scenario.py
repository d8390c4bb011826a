"""The scenario file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, model_validator

from vehicle_model.files.schema import (
    Number,
    Positive,
    Section,
    check_format_version,
    lower_keys,
    merge,
    nest,
    validate,
)
from vehicle_model.files.text_files import read_yaml
from vehicle_model.resources import find_file
from vehicle_sim.environment.network import Network
from vehicle_sim.environment.road import Road


class Bounds(Section):
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _bounds_something(self) -> "Bounds":
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        return self

    def holds(self, value: float) -> bool:
        """A value that could not be measured (NaN) fails."""
        return (self.min is None or value >= self.min) and (self.max is None or value <= self.max)

    def __str__(self) -> str:
        bounds = (("≥", self.min), ("≤", self.max))
        return " and ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)


class Scenario(Section):
    format_version: Literal[1] = 1
    name: str = Field(description="the file's name if absent")
    description: str = ""
    vehicle: str = Field("sedan", description="used when the run names none")
    speed: Number = Field(ge=-150.0, le=150.0, description="m/s")
    scale: bool = Field(False, description="fit speed and course to a vehicle that is not a passenger car")
    duration: Positive | None = Field(None, le=86400.0, description="s; the manoeuvre's own if absent")
    road: Road = Field(default_factory=lambda: Road.model_validate({}))
    network: Network = Field(default_factory=lambda: Network.model_validate({}))
    manoeuvre: dict[str, Any] = Field(description="`kind` names it; the other keys are its own")
    faults: list[str] = Field(default_factory=list, description="each KIND:WHERE@SECONDS")
    criteria: dict[str, Bounds | None] = Field(default_factory=dict, description="bounds on metrics; null drops one")
    hill: Positive | None = Field(
        None, le=1.0, description="the grade if `road.grade` is not given; less for a vehicle that could not climb it"
    )


def load_scenario(name_or_path: str | Path, settings: Mapping[str, Any] | None = None) -> tuple[Scenario, Path]:
    """A built-in scenario or a scenario file with `settings` laid over it, and the file's path.

    A file's `base` key names a built-in scenario that it changes.
    """
    path = find_file("scenario", name_or_path)
    data = {"name": path.stem, **lower_keys(read_yaml(path))}
    check_format_version(data, str(path))
    if "base" in data:
        data = merge(lower_keys(read_yaml(find_file("scenario", str(data.pop("base")), path.parent))), data)
    for key, value in (settings or {}).items():
        data = merge(data, lower_keys(nest(key, value)))

    def locate(key: str) -> str:
        was_set = any(f"{name}.".startswith(f"{key}.") or key.startswith(f"{name}.") for name in settings or ())
        return f"setting: scenario.{key}" if was_set else f"{path}: {key}"

    return validate(Scenario, data, str(path), locate), path
