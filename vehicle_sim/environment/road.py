"""The road and the air: height and friction by position, and wind."""

from math import cos, inf, sin
from typing import Any

from pydantic import Field, model_validator

from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_model.parameters import Vehicle
from vehicle_sim.ground.shape import Shape
from vehicle_sim.plants import Conditions, Truth


class Friction(Section):
    """Of the road left and right of the line y = 0. Also written as `0.8` or `"1.0:0.3"`."""

    left: Positive = Field(le=2.0)
    right: Positive = Field(le=2.0)

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: Any) -> Any:
        if isinstance(value, int | float | str):
            left, colon, right = str(value).partition(":")
            return {"left": left, "right": right if colon else left}
        return value


class Patch(Section):
    friction: Positive = Field(le=2.0)
    from_x: Number | None = Field(None, description="m; each bound is optional")
    to_x: Number | None = None
    from_y: Number | None = None
    to_y: Number | None = None

    def covers(self, x: float, y: float) -> bool:
        def within(value: float, low: float | None, high: float | None) -> bool:
            return (-inf if low is None else low) <= value <= (inf if high is None else high)

        return within(x, self.from_x, self.to_x) and within(y, self.from_y, self.to_y)


class Wind(Section):
    x: Number = Field(0.0, description="m/s, along the road's x axis")
    y: Number = Field(0.0, description="m/s, along its y axis")
    start: NonNegative = Field(0.0, description="s")
    end: Positive | None = Field(None, description="s")
    rise: Positive = Field(0.2, description="s to build up and to die down")


class Road(Shape):
    friction: Friction = Field(default_factory=lambda: Friction(left=1.0, right=1.0))
    patches: list[Patch] = Field(default_factory=list, description="later ones lie on top")
    wind: Wind | None = None

    def friction_at(self, x: float, y: float) -> float:
        for patch in reversed(self.patches):
            if patch.covers(x, y):
                return patch.friction
        return self.friction.left if y >= 0 else self.friction.right

    def conditions(self, vehicle: Vehicle, t: float, truth: Truth) -> Conditions:
        cosine, sine = cos(truth.yaw), sin(truth.yaw)
        conditions = Conditions(
            [
                self.friction_at(truth.x + cosine * c.x - sine * c.y, truth.y + sine * c.x + cosine * c.y)
                for c in vehicle.corners
            ]
        )
        if wind := self.wind:
            share = max(min(t - wind.start, (wind.end or inf) - t, wind.rise), 0.0) / wind.rise
            conditions.wind = [share * (cosine * wind.x + sine * wind.y), share * (cosine * wind.y - sine * wind.x)]
        return conditions
