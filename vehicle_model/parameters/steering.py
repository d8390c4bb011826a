"""How an axle's wheels are linked, and the mechanics about their kingpins."""

from typing import Literal

from pydantic import Field

from vehicle_model.schema import NonNegative, Number, Positive, Section


class Steering(Section):
    arrangement: Literal["independent", "rack", "passive", "fixed"] = Field(
        "independent",
        description="an actuator a wheel; one for the axle; linked wheels without an actuator; or unsteered",
    )
    ackermann: Number = Field(1.0, description="linked wheels: 0 keeps them parallel, 1 is full Ackermann")
    caster_trail: Number = Field(description="m, contact point behind the kingpin axis")
    scrub_radius: Number = Field(description="m, contact point outboard of the kingpin axis")
    inertia: Positive = Field(description="kg m², about one kingpin, with that wheel's share of a rack")
    damping: NonNegative = Field(description="N m s/rad, about one kingpin when no actuator holds it")
    stiffness: NonNegative = Field(0.0, description="N m/rad, centring spring about one kingpin")
    friction: NonNegative = Field(0.0, description="N m, dry friction about one kingpin")

    @property
    def linked(self) -> bool:
        return self.arrangement in ("rack", "passive")

    @property
    def actuated(self) -> bool:
        return self.arrangement in ("independent", "rack")
