"""A steering range that is continuous, or differs each way."""

import math
from typing import Any

from pydantic import TypeAdapter, ValidationError

from vehicle_model.files.schema import Number

CONTINUOUS = "continuous"
_FORMS = f"should be an angle in rad, a pair [lower, upper] or '{CONTINUOUS}'"


class SteerRange(float):
    """The end stops `lower` and `upper`, in rad.

    As a number it is the angle that is reached both ways, at most π. Code that knows only even ranges thus stays
    between the end stops.
    """

    lower: float
    upper: float

    def __new__(cls, lower: float, upper: float) -> "SteerRange":
        self = super().__new__(cls, min(-lower, upper, math.pi))
        self.lower, self.upper = lower, upper
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return SteerRange, (self.lower, self.upper)

    def __repr__(self) -> str:
        return f"SteerRange({self.lower!r}, {self.upper!r})"

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SteerRange):
            return (self.lower, self.upper) == (other.lower, other.upper)
        return -self.lower == self.upper == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__

    @classmethod
    def parse(cls, value: Any) -> "SteerRange | None":
        """From a file's pair or `continuous`. None for what may be a plain number; ValueError for the rest."""
        if isinstance(value, SteerRange):
            return value
        if isinstance(value, str) and value.strip().lower() == CONTINUOUS:
            return cls(-math.inf, math.inf)
        if isinstance(value, str) and value.strip()[:1].isalpha():
            raise ValueError(f"{_FORMS}, not {value!r:.60}")
        if not isinstance(value, list | tuple):
            return None
        try:
            lower, upper = TypeAdapter(tuple[Number, Number]).validate_python(value)
        except ValidationError:
            raise ValueError(f"{_FORMS}, not {value!r:.60}") from None
        if not -math.tau <= lower < 0 < upper <= math.tau:
            raise ValueError(f"[lower, upper] should lie on either side of 0 and within ±2π rad, not {value!r:.60}")
        return cls(lower, upper)

    def as_written(self) -> str | list[float]:
        """The value for a file."""
        return CONTINUOUS if self.upper == math.inf else [self.lower, self.upper]
