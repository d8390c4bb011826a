"""Actuator parameters. Each actuator is a dead time, then a first-order lag with limits."""

import math
from functools import cached_property
from typing import Any

from pydantic import Field, ValidatorFunctionWrapHandler, field_serializer, field_validator

from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_model.parameters.steer_range import SteerRange


class Actuator(Section):
    lag: NonNegative = Field(0.02, le=2.0, description="s, time constant")
    dead_time: NonNegative = Field(0.0, le=2.0, description="s")

    @property
    def delay(self) -> float:
        """Seconds by which the output follows a slow command."""
        return self.lag + self.dead_time


class Positioner(Actuator):
    range: Positive = Field(description="rad or m, each way")
    rate: Positive = Field(description="rad/s or m/s")


class SteerActuator(Actuator):
    """`lower` and `upper` are its end stops. As a number, `range` is the angle that it reaches both ways."""

    range: Positive = Field(
        0.6,
        le=math.pi,
        description="rad each way, `[lower, upper]` of the left wheel (the right is its mirror image), or "
        "`continuous`; also the end stops of a free wheel",
    )
    rate: Positive = Field(2.0, description="rad/s")

    @field_validator("range", mode="wrap")
    @classmethod
    def _read_range(cls, value: Any, as_number: ValidatorFunctionWrapHandler) -> float:
        return SteerRange.parse(value) or as_number(value)

    @field_serializer("range")
    def _write_range(self, value: float) -> float | str | list[float]:
        return value.as_written() if isinstance(value, SteerRange) else value

    @cached_property
    def lower(self) -> float:
        """The end stop to the right, in rad; -inf for continuous steering."""
        return self.range.lower if isinstance(self.range, SteerRange) else -self.range

    @cached_property
    def upper(self) -> float:
        """The end stop to the left, in rad; inf for continuous steering."""
        return self.range.upper if isinstance(self.range, SteerRange) else self.range

    @cached_property
    def continuous(self) -> bool:
        """Whether it turns without end. Its angle then counts whole turns, and never wraps."""
        return self.upper == math.inf

    @cached_property
    def reach(self) -> float:
        """The largest size of the angle, in rad; inf for continuous steering."""
        return max(-self.lower, self.upper)

    def clip(self, angle: float) -> float:
        """The nearest angle between the end stops."""
        lower, upper = self.lower, self.upper
        return lower if angle < lower else upper if angle > upper else angle

    def allows(self, angle: float, margin: float = 0.0) -> bool:
        """Whether an angle is finite, and at most `margin` (rad) beyond an end stop."""
        return math.isfinite(angle) and self.lower - margin <= angle <= self.upper + margin

    def difference(self, angle: float, other: float) -> float:
        """`angle - other`; for continuous steering the shorter way round, as its encoder may wrap."""
        gap = angle - other
        return math.remainder(gap, math.tau) if self.continuous and math.isfinite(gap) else gap

    def mirrored(self) -> "SteerActuator":
        """The same actuator on the other side of the vehicle."""
        if self.lower == -self.upper:
            return self
        return self.model_copy(update={"range": SteerRange(-self.upper, -self.lower)})


class Resonance(Section):
    frequency: Positive = Field(le=100.0, description="Hz")
    damping_ratio: Positive = Field(le=2.0, description="1 is critical")


class Motor(Actuator):
    max_torque: NonNegative = Field(description="N m at the wheel, both ways; 0 is an undriven wheel")
    max_power: Positive = Field(description="W")
    rate: Positive | None = Field(None, description="N m/s; no limit if absent")
    resonance: Resonance | None = Field(None, description="a drive-train mode between motor and wheel")
    gain: Positive = Field(1.0, le=3.0, description="torque that the wheel gets, over the torque asked for")

    def torque_limit(self, wheel_speed: float) -> float:
        most, speed = self.max_torque, abs(wheel_speed)
        by_power = self.max_power / (1e-6 if speed < 1e-6 else speed)
        return by_power if by_power < most else most


class Brake(Actuator):
    max_torque: NonNegative = Field(description="N m; 0 is a wheel without a friction brake")
    rate: Positive | None = Field(None, description="N m/s; no limit if absent")
    gain: Positive = Field(1.0, le=3.0, description="torque that the wheel gets, over the torque asked for")


class Wheel(Section):
    """How one wheel differs from its drawing. The steering encoder sits on the actuator, and sees none of it."""

    offset: Number = Field(0.0, ge=-0.2, le=0.2, description="rad to the left, with the actuator at its zero")
    toe: Number = Field(0.0, ge=-0.2, le=0.2, description="rad, of each wheel; positive is toe-in")
    backlash: NonNegative = Field(0.0, le=0.2, description="rad, the whole free play between actuator and wheel")
    compliance: NonNegative = Field(0.0, description="rad per N m about the kingpin")
    encoder_offset: Number = Field(0.0, ge=-0.2, le=0.2, description="rad, the reading at the actuator's zero")
    radius_scale: Number = Field(1.0, ge=0.8, le=1.2, description="this wheel's rolling radius over `tyre.radius`")

    @property
    def deviates(self) -> bool:
        """Whether its angle can differ from its actuator's."""
        return bool(self.offset or self.toe or self.backlash or self.compliance)
