"""The law's section of the vehicle file, and the vehicles that it fits."""

import numpy as np
from pydantic import Field

from vehicle_control.motion import law_options
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Positive, Section
from vehicle_model.parameters import Vehicle
from vehicle_model.steering.linkage import STATES

LAW = "passive_linkage"


class Weights(Section):
    """Of the quadratic cost, each on the square of its signal in SI units."""

    front_angle: Positive = 1e-3
    rear_angle: Positive = 1e-3
    sideslip: Positive = 5e7
    yaw_rate: Positive = 1e6
    front_rate: Positive = 1e-3
    rear_rate: Positive = 1e-3
    front_force: Positive | None = Field(None, description="at each front wheel; 4000 / (its limit)² if absent")
    rear_force: Positive | None = Field(None, description="at each rear wheel; likewise")


class Options(Section):
    weights: Weights = Field(default_factory=lambda: Weights.model_validate({}))
    angle_time_constant: Positive = Field(0.1, le=5.0, description="s, of the low-speed angle loop")
    transition_speed: Positive = Field(10 / 3.6, ge=0.1, description="m/s, from the angle loop to the tracker")


def linkage_options(vehicle: Vehicle) -> Options:
    return law_options(vehicle, LAW, Options)


def force_limits(vehicle: Vehicle) -> np.ndarray:
    """The traction force (N) that both motors of the front and of the rear axle can give."""
    return np.array([c.motor.max_torque / c.tyre.radius for c in vehicle.corners]).reshape(2, 2).min(axis=1)


def weight_vector(vehicle: Vehicle) -> np.ndarray:
    """The weights of the six states, then those of one front and one rear wheel's force."""
    weights = linkage_options(vehicle).weights
    forces = zip((weights.front_force, weights.rear_force), force_limits(vehicle), strict=True)
    return np.array([getattr(weights, name) for name in STATES] + [own or 4000 / limit**2 for own, limit in forces])


def has_lever(front_scrub_radius: float, vehicle: Vehicle) -> bool:
    return abs(front_scrub_radius) >= 0.01 * vehicle.front.tyre.radius


def check_vehicle(vehicle: Vehicle, rear: tuple[str, ...] = ("passive", "fixed")) -> None:
    """Raise InputError unless motors can steer this vehicle. `rear` lists the arrangements allowed there."""
    axles = (("front", vehicle.front, ("passive",)), ("rear", vehicle.rear, rear))
    for (name, axle, allowed), limit in zip(axles, force_limits(vehicle), strict=True):
        steering, where = axle.steering, f"{vehicle.name}: {name}"
        if steering.arrangement not in allowed:
            raise InputError(
                f"{where}.steering.arrangement: {LAW} needs {' or '.join(allowed)}, not {steering.arrangement}"
            )
        if limit == 0:
            raise InputError(f"{where}.motor.max_torque: {LAW} steers with a motor at every wheel")
    if not has_lever(vehicle.front.steering.scrub_radius, vehicle):
        raise InputError(
            f"{vehicle.name}: front.steering.scrub_radius: {LAW} needs this lever to steer; it is too short"
        )
