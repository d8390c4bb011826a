"""Differences between the simulated vehicle and the file that the controller is given."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

from vehicle_model.description.payload import SPRING_KEYS, spring_stiffening
from vehicle_model.errors import InputError, suggestion
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import AXLES, changed, vehicle_to_dict

_STIFFNESSES = ("tyre.cornering_stiffness", "tyre.slip_stiffness")
FACTORS = {
    "mass": ("body.mass", "body.yaw_inertia", "body.roll_inertia", "body.pitch_inertia"),
    "yaw_inertia": ("body.yaw_inertia",),
    "cog_height": ("body.cog_height",),
    "tyre_stiffness": tuple(f"{axle}.{key}" for axle in AXLES for key in _STIFFNESSES),
    "front_stiffness": ("front.tyre.cornering_stiffness",),
    "rear_stiffness": ("rear.tyre.cornering_stiffness",),
    "tyre_radius": tuple(f"{axle}.tyre.radius" for axle in AXLES),
}
DELAY = "delay"  # seconds added to the dead time of every steering actuator, motor and brake


def parse_mismatch(text: str) -> dict[str, float]:
    """From `mass=1.15,tyre_stiffness=0.8`."""
    mismatch = {}
    for part in filter(str.strip, text.split(",")):
        name, _, value = part.partition("=")
        try:
            mismatch[name.strip().lower()] = float(value)
        except ValueError:
            raise InputError(f"mismatch '{part}': expected NAME=NUMBER, such as mass=1.15") from None
    return mismatch


def mismatched(vehicle: Vehicle, mismatch: Mapping[str, float]) -> Vehicle:
    data = vehicle_to_dict(vehicle)
    settings: dict[str, float] = {}

    def present(key: str) -> Any:
        value: Any = data
        for part in key.split("."):
            value = value.get(part) if value else None
        return settings.get(key, value)

    for name, amount in mismatch.items():
        if name not in FACTORS and name != DELAY:
            raise InputError(f"mismatch '{name}': unknown name. {suggestion(name, [*FACTORS, DELAY])}")
        if not isfinite(amount) or amount < 0 or (amount == 0 and name != DELAY):
            raise InputError(f"mismatch '{name}': should be a positive number, not {amount:g}")
        if name != DELAY:
            settings.update({key: present(key) * amount for key in FACTORS[name]})
            continue
        for place in (f"{axle}{side}" for axle in AXLES for side in ("", ".left", ".right")):
            for key in (f"{place}.{actuator}.dead_time" for actuator in ("steer", "motor", "brake")):
                if (own := present(key)) is not None:
                    settings[key] = own + amount
    if (stiffening := spring_stiffening(vehicle, mismatch.get("mass", 1.0))) > 1:
        springs = (f"{axle}.suspension.{key}" for axle in AXLES for key in SPRING_KEYS)
        settings.update({key: present(key) * stiffening for key in springs})
    return changed(vehicle, settings) if settings else vehicle
