"""The least that any vehicle needs.

Trials are sized to the vehicle, so without these floors one that can hardly move would pass by hardly moving.
"""

from dataclasses import dataclass

from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_sim.environment.flaws import FLAW_SETS, MASS
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.scenario import Bounds

FLAWS = "everyday"
SKID_RESERVE = 1.1  # of the motors' yaw moment over that of the sliding tyres, with which a skid turn begins


@dataclass(frozen=True)
class Requirement:
    """A figure from the file, its bound, and the keys that change it."""

    name: str
    value: float
    unit: str
    bounds: Bounds
    remedy: str

    @property
    def met(self) -> bool:
        return self.bounds.holds(self.value)

    def __str__(self) -> str:
        return f"{self.name} is {self.value:.3g} {self.unit}, and must be {self.bounds}. {self.remedy}"


def laden_abilities(vehicle: Vehicle, slope: float = 0.0) -> Abilities:
    """With the heaviest payload that the proof's flaws can draw. `slope` is the sine of the road's tilt."""
    return Abilities(vehicle, slope=slope, mass=vehicle.body.mass * (1 + FLAW_SETS[FLAWS] * MASS[1]))


def _turning(abilities: Abilities) -> list[Requirement]:
    vehicle = abilities.vehicle
    if abilities.skids:
        remedy = "Raise motor.max_torque, widen the track or shorten the wheelbase."
        bounds = Bounds(min=SKID_RESERVE)
        return [Requirement("Yaw moment for a skid turn", abilities.skid_reserve, "times the need", bounds, remedy)]
    radius = 1 / max(abilities.curvature() * vehicle.wheelbase, 1e-9)
    rate = abilities.steering_rate(min(abilities.natural_speed, vehicle.body.top_speed))
    return [
        Requirement("Turning radius", radius, "wheelbases", Bounds(max=20), "Widen steer.range."),
        Requirement("Steering rate", rate, "rad/s", Bounds(min=0.05), "Raise steer.rate."),
    ]


def requirements(vehicle: Vehicle) -> list[Requirement]:
    """They ask for a vehicle that climbs a 2% grade, stands on one of 5%, and answers within a second."""
    abilities = laden_abilities(vehicle)
    unlimited = laden_abilities(vehicle.model_copy(update={"control": type(vehicle.control).model_validate({})}))
    response = abilities.turning_time(0.0)
    blind = vehicle.body.top_speed * response / vehicle.wheelbase
    quicker = "Shorten the actuators' lag and dead_time and the sensors' delay"
    return [
        Requirement(
            "Acceleration from rest", unlimited.acceleration() / GRAVITY, "g", Bounds(min=0.02),
            "Raise motor.max_torque, which is the torque at the wheel, after any gear.",
        ),
        Requirement(
            "Braking at top speed", unlimited.braking(vehicle.body.top_speed) / GRAVITY, "g", Bounds(min=0.05),
            "Raise brake.max_torque or motor.max_power, or lower body.top_speed.",
        ),
        Requirement(
            "Acceleration that lifts a wheel", min(abilities.tipping, abilities.pitching) / GRAVITY, "g",
            Bounds(min=0.15), "Lower body.cog_height, widen the track or stiffen the suspension.",
        ),
        Requirement("Grip", abilities.grip / GRAVITY, "g", Bounds(min=0.1), "Check tyre.friction_y."),
        *_turning(abilities),
        Requirement("Control rate", vehicle.sensors.imu.rate, "Hz", Bounds(min=10), "Raise sensors.imu.rate."),
        Requirement("Response time", response, "s", Bounds(max=1), f"{quicker}."),
        Requirement(
            "Travel in that time at top speed", blind, "wheelbases", Bounds(max=10),
            f"{quicker}, or lower body.top_speed.",
        ),
    ]  # fmt: skip
