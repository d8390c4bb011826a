"""Which wheels share a motor, and what the motors' drivers are told."""

from typing import Literal

from pydantic import Field, model_validator

from vehicle_model.files.schema import Positive, Section

Coupling = Literal["independent", "open", "locked"]
Wheels = tuple[int, ...]  # corner indices
WHEEL_SETS: dict[str, Wheels] = {
    **{"fl": (0,), "fr": (1,), "rl": (2,), "rr": (3,)},
    **{"front": (0, 1), "rear": (2, 3), "left": (0, 2), "right": (1, 3), "all": (0, 1, 2, 3)},
}


class Drivetrain(Section):
    """Each wheel's `motor` section gives its equal share of a shared motor's torque and power."""

    command: Literal["torque", "speed"] = Field("torque", description="what the motors' drivers are given")
    speed_bandwidth: Positive | None = Field(
        None, le=500.0, description="rad/s, of the drivers' speed loops with the vehicle on its wheels"
    )
    front: Coupling = Field("independent", description="a motor a wheel, or one motor and this differential")
    rear: Coupling = Field("independent", description="likewise")
    centre: Coupling = Field("independent", description="one motor for both axles, through this differential")
    sides: Literal["independent", "locked"] = Field(
        "independent", description="`locked` is one motor for each side, with a chain or belt between its wheels"
    )

    @model_validator(mode="after")
    def _couplings_fit(self) -> "Drivetrain":
        if self.centre != "independent" and "independent" in (self.front, self.rear):
            raise ValueError("one motor for both axles needs a differential in each: set front and rear open or locked")
        if self.sides == "locked" and (self.front, self.rear) != ("independent", "independent"):
            raise ValueError("a wheel has one motor: with sides locked, leave front and rear independent")
        if self.speed_bandwidth and not self.by_speed:
            raise ValueError("speed_bandwidth is for drives that are commanded by speed: set command to speed")
        return self

    @property
    def by_speed(self) -> bool:
        """Whether the drivers are given a wheel speed, and choose the torque themselves."""
        return self.command == "speed"

    @property
    def motors(self) -> tuple[Wheels, ...]:
        """The wheels of each motor, undriven ones included."""
        if self.centre != "independent":
            return (WHEEL_SETS["all"],)
        if self.sides == "locked":
            return WHEEL_SETS["left"], WHEEL_SETS["right"]
        front = ((0,), (1,)) if self.front == "independent" else (WHEEL_SETS["front"],)
        return front + (((2,), (3,)) if self.rear == "independent" else (WHEEL_SETS["rear"],))

    @property
    def shared(self) -> bool:
        """Whether any motor drives more than one wheel."""
        return (self.front, self.rear, self.sides) != ("independent",) * 3

    @property
    def rigid_groups(self) -> tuple[Wheels, ...]:
        """The sets of wheels that turn as one."""
        if self.sides == "locked" or (self.front, self.rear, self.centre) == ("locked",) * 3:
            return self.motors
        return tuple(WHEEL_SETS[axle] for axle in ("front", "rear") if getattr(self, axle) == "locked")

    def motor_of(self, wheel: int) -> Wheels:
        """The wheels that share this wheel's motor, itself included."""
        return next(wheels for wheels in self.motors if wheel in wheels)

    @property
    def locks(self) -> list[tuple[float, float, float, float]]:
        """One row for each locked coupling: weights on the four wheel speeds, whose sum it keeps at zero."""
        rows = [(1.0, -1.0, 0.0, 0.0)] * (self.front == "locked") + [(0.0, 0.0, 1.0, -1.0)] * (self.rear == "locked")
        rows += [(1.0, 1.0, -1.0, -1.0)] * (self.centre == "locked")
        return rows + [(1.0, 0.0, -1.0, 0.0), (0.0, 1.0, 0.0, -1.0)] * (self.sides == "locked")
