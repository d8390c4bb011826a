"""The smooth part of a road's height: grade, bank, a profile along x, and a banked bend."""

import math
from itertools import pairwise
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from vehicle_model.files.schema import NonNegative, Number, Positive, Section

STEEPEST = 1.0  # rise per metre. A larger number is most likely a percentage


class ProfilePoint(Section):
    """Straight lines join the points. The profile is level before the first and after the last."""

    x: Number = Field(description="m")
    height: Number = Field(0.0, description="m")
    bank: Number = Field(0.0, ge=-STEEPEST, le=STEEPEST, description="rise per metre along y, about the line y = 0")
    rounding: NonNegative = Field(0.0, description="m, length of the parabola that replaces the corner at this point")


class Bend(Section):
    """An arc that leaves the x axis, with its outer edge raised. Its centre line is level."""

    radius: Number = Field(description="m; negative turns right")
    bank: Number = Field(ge=-STEEPEST, le=STEEPEST, description="rise per metre outwards")
    start: Number = Field(0.0, description="m, the x at which it begins")
    angle: Positive | None = Field(None, le=1.5 * math.pi, description="rad that it turns; a whole circle if absent")
    transition: Positive = Field(20.0, description="m, over which the bank builds up and runs out; not on a circle")

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if not self.radius:
            raise ValueError("give a radius other than 0")
        if self.angle and 2 * self.transition > self.angle * abs(self.radius):
            raise ValueError(f"two transitions do not fit into an arc of {self.angle * abs(self.radius):g} m")
        return self

    def height(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Metres above the centre line. The inner half of the circle flattens out, so that its middle is no cliff."""
        radius = abs(self.radius)
        along, inwards = x - self.start, radius - y * math.copysign(1.0, self.radius)
        distance = np.hypot(along, inwards)
        height = self.bank * (distance - radius) * _smoothstep(2 * distance / radius)
        if self.angle is None:
            return height
        arc = np.arctan2(along, inwards) % math.tau * radius
        return height * _smoothstep(np.minimum(arc, self.angle * radius - arc) / self.transition)


def _smoothstep(share: np.ndarray) -> np.ndarray:
    share = np.minimum(np.maximum(share, 0.0), 1.0)
    return share * share * (3 - 2 * share)


class Shape(Section):
    """The keys of a road that give its height. Their heights add up."""

    grade: Number = Field(0.0, description="rise per metre along x: 0.1 is 10% uphill")
    bank: Number = Field(0.0, description="rise per metre along y: positive is higher on the left")
    roughness: Literal["a", "b", "c", "d", "e"] | None = Field(None, description="ISO 8608 class; smooth if absent")
    profile: list[ProfilePoint] = Field(default_factory=list, description="heights along x, for ramps and crests")
    bend: Bend | None = Field(None, description="a banked bend")

    @field_validator("grade", "bank")
    @classmethod
    def _is_no_percentage(cls, value: float) -> float:
        if abs(value) > STEEPEST:
            raise ValueError(f"should be a rise per metre from -1 to 1, not {value:g}: 10% is 0.1")
        return value

    @field_validator("roughness", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.strip().lower() if isinstance(value, str) else value

    @field_validator("profile")
    @classmethod
    def _is_a_road(cls, points: list[ProfilePoint]) -> list[ProfilePoint]:
        if len(points) == 1:
            raise ValueError("give at least two points")
        for first, second in pairwise(points):
            span, where = second.x - first.x, f"from x = {first.x:g} to {second.x:g}"
            if span <= 0:
                raise ValueError(f"x must rise, but goes {where}")
            if abs(second.height - first.height) > STEEPEST * span:
                raise ValueError(f"{where} it is steeper than 45°")
            if first.rounding + second.rounding > 2 * span * (1 + 1e-9):
                raise ValueError(f"{where} the two roundings overlap")
        return points

    @property
    def curved(self) -> bool:
        """Whether the tilt changes from place to place."""
        return bool(self.profile or self.bend)

    @property
    def level(self) -> bool:
        """Whether the road is both horizontal and smooth."""
        return not (self.grade or self.bank or self.roughness or self.curved)

    def scaled(self, factor: float) -> Self:
        """With the lengths of profile and bend multiplied, for a vehicle of another size. Slopes stay."""

        def longer(part: Section, *keys: str) -> Section:
            return part.model_copy(update={key: factor * getattr(part, key) for key in keys})

        profile = [longer(point, "x", "height", "rounding") for point in self.profile]
        bend = self.bend and longer(self.bend, "radius", "start", "transition")
        return self.model_copy(update={"profile": profile, "bend": bend})


class SmoothHeight:
    """A shape's height (m) at arrays of x and y, without its roughness."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        if shape.profile:
            table = np.array([(point.x, point.rounding, point.height, point.bank) for point in shape.profile])
            self._corners, self._rounding, self._first = table[:, 0], np.maximum(table[:, 1], 1e-9), table[0, 2:]
            slopes = np.diff(table[:, 2:], axis=0) / np.diff(self._corners)[:, None]
            self._kinks = np.diff(slopes, axis=0, prepend=0.0, append=0.0)

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        shape = self._shape
        height = shape.grade * x + shape.bank * y
        if shape.profile:
            past = x[..., None] - self._corners
            in_curve = np.maximum(self._rounding / 2 - np.abs(past), 0.0)
            along = self._first + (np.maximum(past, 0.0) + in_curve**2 / (2 * self._rounding)) @ self._kinks
            height = height + along[..., 0] + y * along[..., 1]
        return height + shape.bend.height(x, y) if shape.bend else height
