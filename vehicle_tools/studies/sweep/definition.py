"""The sweep file."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from vehicle_model.errors import InputError, suggestion
from vehicle_model.files.schema import Number, Section, check_format_version, lower_keys, validate
from vehicle_model.files.text_files import read_yaml
from vehicle_model.resources import find_file
from vehicle_sim.scenario import Bounds

MOST_CASES = 100_000
RANDOM_KINDS = ("uniform", "log_uniform", "normal", "choice")
_KINDS = ("values", "linspace", *RANDOM_KINDS, "follows")


class Variation(Section):
    """How one setting changes from case to case. A list is short for `values`, and a single value is fixed."""

    values: list[Any] | None = Field(None, min_length=1, description="an axis of the grid")
    linspace: tuple[Number, Number, int] | None = Field(None, description="an axis: first, last, count")
    uniform: tuple[Number, Number] | None = Field(None, description="drawn between two bounds")
    log_uniform: tuple[Number, Number] | None = Field(None, description="the same in the logarithm")
    normal: tuple[Number, Number] | None = Field(None, description="drawn with a mean and a standard deviation")
    choice: list[Any] | None = Field(None, min_length=1, description="one of these is drawn")
    follows: str | None = Field(None, description="another varied key: the value is factor × that ^ power")
    factor: Number = 1.0
    power: Number = 1.0

    @model_validator(mode="after")
    def _is_one_kind(self) -> "Variation":
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(f"give a list, or exactly one of {', '.join(_KINDS)}")
        if self.follows is None and self.model_fields_set & {"factor", "power"}:
            raise ValueError("factor and power belong to 'follows'")
        if (bounds := self.uniform or self.log_uniform) and not bounds[0] < bounds[1]:
            raise ValueError("give the lower bound first")
        if self.log_uniform and self.log_uniform[0] <= 0:
            raise ValueError("log_uniform needs bounds above 0")
        if self.normal and self.normal[1] <= 0:
            raise ValueError("the standard deviation should be above 0")
        if self.linspace and not 2 <= self.linspace[2] <= MOST_CASES:
            raise ValueError(f"the count should be between 2 and {MOST_CASES:,}")
        return self

    @property
    def random(self) -> bool:
        return any(getattr(self, kind) is not None for kind in RANDOM_KINDS)

    @property
    def grid_size(self) -> int:
        return len(self.values) if self.values else self.linspace[2] if self.linspace else 1


def _long_form(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {"values": value if isinstance(value, list) else [value]}


class Sweep(Section):
    format_version: Literal[1] = 1
    name: str
    description: str = ""
    run: dict[str, Any] = Field(default_factory=dict, description="options of `fourcorner run` that all cases share")
    vary: dict[str, Annotated[Variation, BeforeValidator(_long_form)]] = Field(default_factory=dict)
    samples: int = Field(1, ge=1, le=MOST_CASES, description="draws, each of which is run at every point of the grid")
    seed: int = Field(0, ge=0, description="of the draws")
    criteria: dict[str, Bounds] = Field(default_factory=dict, description="on pass_rate, or on a metric in all cases")
    metrics: list[str] = Field(default_factory=list, description="to report besides those that have criteria")

    @property
    def size(self) -> int:
        return self.samples * math.prod(variation.grid_size for variation in self.vary.values())


def load_sweep(name_or_path: str | Path) -> tuple[Sweep, Path]:
    """A shipped sweep or a sweep file, and the file's path."""
    path = find_file("sweep", name_or_path)
    data = {"name": path.stem, **lower_keys(read_yaml(path))}
    check_format_version(data, str(path))
    sweep = validate(Sweep, data, str(path))
    if sweep.size > MOST_CASES:
        raise InputError(f"{path}: vary: the grid and samples make {sweep.size:,} cases; the limit is {MOST_CASES:,}")
    if any(variation.random for variation in sweep.vary.values()) and "samples" not in data:
        raise InputError(f"{path}: samples: say how many random draws to make")
    leaders = [key for key, variation in sweep.vary.items() if variation.follows is None]
    for key, variation in sweep.vary.items():
        if variation.follows is not None and variation.follows not in leaders:
            hint = suggestion(variation.follows, leaders) if leaders else ""
            raise InputError(f"{path}: vary.{key}.follows: '{variation.follows}' is not varied on its own. {hint}")
    return sweep, path
