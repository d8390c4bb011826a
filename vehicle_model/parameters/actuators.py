"""Actuator parameters. Each actuator is a dead time, then a first-order lag with limits."""

import math

from pydantic import Field

from vehicle_model.files.schema import NonNegative, Positive, Section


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
    range: Positive = Field(0.6, le=math.pi, description="rad, each way; also the end stop of a free wheel")
    rate: Positive = Field(2.0, description="rad/s")


class Resonance(Section):
    frequency: Positive = Field(le=100.0, description="Hz")
    damping_ratio: Positive = Field(le=2.0, description="1 is critical")


class Motor(Actuator):
    max_torque: NonNegative = Field(description="N m at the wheel, both ways; 0 is an undriven wheel")
    max_power: Positive = Field(description="W")
    rate: Positive | None = Field(None, description="N m/s; no limit if absent")
    resonance: Resonance | None = Field(None, description="a drive-train mode between motor and wheel")

    def torque_limit(self, wheel_speed: float) -> float:
        return min(self.max_torque, self.max_power / max(abs(wheel_speed), 1e-6))


class Brake(Actuator):
    max_torque: NonNegative = Field(description="N m; 0 is a wheel without a friction brake")
    rate: Positive | None = Field(None, description="N m/s; no limit if absent")
