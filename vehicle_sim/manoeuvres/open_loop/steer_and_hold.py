"""The steering wheel is turned and then held: a J-turn, or a bend in which the road loses its grip."""

from math import radians

import numpy as np
from pydantic import Field, model_validator

from vehicle_control.blocks import clip
from vehicle_control.signals import DriverInput
from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_model.reduced.handling import cornering_limit, laden_tipping_limit
from vehicle_sim.driving.steering_amplitude import FULL_LOCK, unit_amplitude
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, mean
from vehicle_sim.plants import Conditions, Truth

TIPPING_SHARE = 0.94  # of the acceleration that lifts a wheel, counts as the limit: a wheel must keep some load


class Drop(Section):
    after: NonNegative = Field(description="s into the hold at which the front wheels reach it")
    friction: Positive = Field(le=2.0)


class Options(Section):
    amplitude: Number = Field(
        8.0, ge=-100.0, le=100.0, description="multiple of the steering-wheel angle for 0.3 g; negative turns right"
    )
    rate_deg: Positive = Field(1000.0, ge=1.0, description="°/s of the steering wheel")
    start: NonNegative = Field(1.0, description="s")
    hold: Positive = Field(4.0, le=3600.0, description="s; the last quarter counts as steady")
    drop: Drop | None = Field(None, description="a change of the road's friction")

    @model_validator(mode="after")
    def _drops_in_time(self) -> "Options":
        if self.drop and self.drop.after >= 0.75 * self.hold:
            raise ValueError("drop.after must lie in the first three quarters of hold")
        return self


class SteerAndHold(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        self._options, self._vehicle, road = options, context.vehicle, context.road.friction
        self._wheel = clip(options.amplitude * unit_amplitude(context.vehicle, context.speed), -FULL_LOCK, FULL_LOCK)
        self._turned = options.start + abs(self._wheel) / radians(options.rate_deg)
        super().__init__(context.speed, self._turned + options.hold)
        friction = options.drop.friction if options.drop else min(road.left, road.right)
        upright = TIPPING_SHARE * laden_tipping_limit(self._vehicle)
        self._limit = min(cornering_limit(self._vehicle, friction, context.speed), upright)

    def command(self, t: float, truth: Truth) -> DriverInput:
        return DriverInput(t, float(np.interp(t, (self._options.start, self._turned), (0.0, self._wheel))))

    def disturb(self, t: float, truth: Truth, conditions: Conditions) -> None:
        if drop := self._options.drop:
            past = (t - self._turned - drop.after) * self.initial_speed - self._vehicle.body.cog_to_front
            for corner in self._vehicle.corners:
                if past + corner.x >= 0:
                    conditions.friction[corner.index] = drop.friction

    def metrics(self, signals: Signals) -> dict[str, float]:
        steady = signals["t"] >= self.duration - self._options.hold / 4
        held = abs(mean(signals["ay"][steady]))
        sides = np.array([signals[f"load_f{side}"] + signals[f"load_r{side}"] for side in "lr"])
        return {
            "ay_steady": held,
            "limit_share": held / self._limit,
            "inner_load_share": float(sides.min()) / (self._vehicle.weight / 2),
        }


build = SteerAndHold
