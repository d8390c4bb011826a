"""How an axle's wheels are linked, and the mechanics about their kingpins."""

import math
from functools import cached_property
from typing import Literal

from pydantic import Field

from vehicle_model.files.schema import NonNegative, Number, Positive, Section


class Linkage(Section):
    """A steering trapezoid: an arm on each knuckle, and one track rod between the two arms."""

    arm_length: Positive = Field(description="m, rod joint from the kingpin, along the wheel towards the other axle")
    arm_offset: Number = Field(description="m, rod joint inboard of the kingpin; 0 keeps the wheels parallel")

    def reach(self, kingpin_offset: float) -> float:
        """The mean steer angle (rad) at which the rod locks, for kingpins this far from the centre line (m)."""
        half_rod, arm = kingpin_offset - self.arm_offset, math.hypot(self.arm_length, self.arm_offset)
        if min(half_rod, kingpin_offset) <= 0:
            return 0.0
        if self.arm_offset > 0 and arm**2 > kingpin_offset**2 - half_rod**2:
            return math.asin(half_rod / kingpin_offset)
        in_line = arm if self.arm_offset > 0 else -arm  # both arms point along the rod's projection
        cosine = (kingpin_offset**2 + arm**2 - half_rod**2) / (2 * kingpin_offset * in_line)
        return math.acos(max(-1.0, min(1.0, cosine)))


class ContactPatch(Section):
    """The tyre's footprint at its nominal load, and the moments that it puts on the steering."""

    length: Positive = Field(description="m")
    width: Positive = Field(description="m")
    aligning_peak: Positive = Field(0.18, description="peak aligning torque over load × half the length")
    aligning_shape: Positive = Field(2.3, description="Magic Formula C of the aligning torque")
    aligning_curvature: Number = Field(-2.0, lt=1.0, description="Magic Formula E of the aligning torque")
    distortion: Number = Field(
        0.3, description="sideways shift under a side force of the nominal load, in half lengths"
    )
    offset: Number = Field(0.0, description="sideways shift without a side force, in half lengths")

    @property
    def radius(self) -> float:
        """Of the circle that stands in for the patch when it twists (m)."""
        return (self.length + self.width) / 4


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
    linkage: Linkage | None = Field(None, description="linked wheels: exact geometry, in place of `ackermann`")
    contact_patch: ContactPatch | None = Field(
        None, description="adds bore torque, and the patch's change with load and force"
    )

    @cached_property
    def linked(self) -> bool:
        return self.arrangement in ("rack", "passive")

    @cached_property
    def actuated(self) -> bool:
        return self.arrangement in ("independent", "rack")

    def check_reach(self, track: float, steer_range: float) -> None:
        """Raise ValueError if the linkage locks before the end stops."""
        reach = self.linkage.reach(track / 2 - self.scrub_radius) if self.linked and self.linkage else math.inf
        if self.linked and reach <= steer_range:
            raise ValueError(
                f"steering.linkage locks at {reach:.3f} rad, inside steer.range of {steer_range:g} rad: "
                "lengthen arm_length, shorten arm_offset or narrow the range"
            )
