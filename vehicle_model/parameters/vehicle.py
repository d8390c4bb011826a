"""The whole vehicle, and the view of it corner by corner."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from pydantic import Field, model_validator

from vehicle_model.files.schema import Positive, Section
from vehicle_model.parameters.actuators import Brake, Motor, Positioner, SteerActuator, Wheel
from vehicle_model.parameters.chassis import Body, Payload, Suspension
from vehicle_model.parameters.control import Control
from vehicle_model.parameters.drivetrain import Drivetrain
from vehicle_model.parameters.sensors import Sensors
from vehicle_model.parameters.steering import Steering
from vehicle_model.parameters.tyre import Tyre

CORNERS = ("fl", "fr", "rl", "rr")
GRAVITY = 9.81


class Actuators(Section):
    steer: SteerActuator
    motor: Motor
    brake: Brake
    camber: Positioner | None = Field(None, description="active camber, in rad")
    spring_mount: Positioner | None = Field(None, description="active suspension, in m of spring preload")
    wheel: Wheel = Field(default_factory=lambda: Wheel.model_validate({}))


class Axle(Actuators):
    track: Positive = Field(description="m")
    tyre: Tyre
    suspension: Suspension
    steering: Steering
    left: Actuators | None = Field(None, description="what differs at the left wheel's actuators")
    right: Actuators | None = Field(None, description="what differs at the right wheel's actuators")

    @model_validator(mode="after")
    def _steering_fits(self) -> "Axle":
        if self.steering.linked and (self.left or self).steer != (self.right or self).steer:
            raise ValueError("linked wheels share one steering actuator: remove 'steer' from left and right")
        if self.steering.linked and (self.left or self).steer.continuous:
            raise ValueError("linked wheels cannot steer continuously: give steer.range in rad")
        self.steering.check_reach(self.track, self.steer.reach)
        return self


@dataclass(frozen=True)
class Corner:
    """One wheel: its place from the centre of gravity (m), its static load (N) and its parts."""

    index: int
    name: str
    x: float
    y: float
    side: float  # +1 left, -1 right
    static_load: float
    tyre: Tyre
    suspension: Suspension
    steering: Steering
    steer: SteerActuator
    motor: Motor
    brake: Brake
    camber: Positioner | None
    spring_mount: Positioner | None
    wheel: Wheel = field(default_factory=lambda: Wheel.model_validate({}))
    cog_offset: float = 0.0  # as in Body
    downforce_area: float = 0.0  # m², this wheel's share

    @property
    def from_middle(self) -> float:
        """Its place to the left of the middle of its axle (m)."""
        return self.y + self.cog_offset


class Vehicle(Section):
    """A vehicle file with every default and estimate filled in, in SI units and radians. It cannot be changed.

    Its attributes are the file's sections, such as `body.mass` (kg). It also has `wheelbase` (m), `weight` (N), the
    control `cycle` (s), and `corners`, each with `x` and `y` (m from the centre of gravity), `tyre` and its actuators.

    >>> vehicle = load_vehicle("sedan")
    >>> [corner.name for corner in vehicle.corners], vehicle.cycle
    (['fl', 'fr', 'rl', 'rr'], 0.01)
    """

    format_version: Literal[1] = 1
    name: str = Field(description="the file's name if absent")
    description: str = ""
    body: Body
    front: Axle
    rear: Axle
    sensors: Sensors
    control: Control = Field(default_factory=lambda: Control.model_validate({}))
    payload: Payload | None = Field(None, description="a load that only the simulator knows of")
    drivetrain: Drivetrain = Field(default_factory=lambda: Drivetrain.model_validate({}))

    @model_validator(mode="after")
    def _parts_fit(self) -> "Vehicle":
        if abs(self.body.cog_offset) >= min(self.front.track, self.rear.track) / 2:
            raise ValueError("body.cog_offset puts the centre of gravity outside the wheels")
        for wheels in self.drivetrain.motors:
            first, *others = (self.corners[i] for i in wheels)
            if any(other.motor != first.motor for other in others):
                names = ", ".join(CORNERS[i] for i in wheels)
                raise ValueError(f"drivetrain: {names} share one motor, so their 'motor' sections must be equal")
        for corner in self.corners:
            if corner.suspension.rigid and corner.spring_mount:
                raise ValueError("a rigid suspension has no spring_mount: set that to null")
            if self.drivetrain.by_speed and (corner.motor.rate or corner.motor.resonance):
                raise ValueError("a drive that is commanded by speed has no motor.rate or resonance: set them to null")
        return self

    @model_validator(mode="after")
    def _has_a_sprung_mass(self) -> "Vehicle":
        if self.sprung_mass <= 0:
            raise ValueError("the four suspension.unsprung_mass values must add up to less than body.mass")
        return self

    @property
    def wheelbase(self) -> float:
        return self.body.cog_to_front + self.body.cog_to_rear

    @property
    def length(self) -> float:
        return self.wheelbase + self.body.front_overhang + self.body.rear_overhang

    @property
    def weight(self) -> float:
        return self.body.mass * GRAVITY

    @property
    def sprung_mass(self) -> float:
        return self.body.mass - 2 * (self.front.suspension.unsprung_mass + self.rear.suspension.unsprung_mass)

    @property
    def skid_steered(self) -> bool:
        """Whether no wheel steers, so that it turns by driving its sides at different speeds."""
        return self.front.steering.arrangement == self.rear.steering.arrangement == "fixed"

    @property
    def cycle(self) -> float:
        """Seconds between control cycles."""
        return 1.0 / self.sensors.imu.rate

    @cached_property
    def corners(self) -> tuple[Corner, ...]:
        corners, offset, front_share = [], self.body.cog_offset, self.body.downforce_front
        for index, name in enumerate(CORNERS):
            axle, x = (self.front, self.body.cog_to_front) if index < 2 else (self.rear, -self.body.cog_to_rear)
            side, own = (1.0, axle.left) if index % 2 == 0 else (-1.0, axle.right)
            share = 1 - abs(x) / self.wheelbase
            load = self.weight * share / 2 * (1 + 2 * side * offset / axle.track)
            if front_share is not None:
                share = front_share if index < 2 else 1 - front_share
            actuators = {key: getattr(own or axle, key) for key in Actuators.model_fields}
            if side < 0 and own is None and not axle.steering.linked:
                actuators["steer"] = axle.steer.mirrored()
            radius = axle.tyre.radius * actuators["wheel"].radius_scale
            tyre = axle.tyre if radius == axle.tyre.radius else axle.tyre.model_copy(update={"radius": radius})
            parts = (tyre, axle.suspension, axle.steering)
            actuators.update(cog_offset=offset, downforce_area=self.body.downforce_area * share / 2)
            corners.append(Corner(index, name, x, side * axle.track / 2 - offset, side, load, *parts, **actuators))
        return tuple(corners)
