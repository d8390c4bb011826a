"""A payload's effect on mass, centre of gravity, inertia and springs."""

from typing import NamedTuple

from vehicle_model.errors import InputError
from vehicle_model.parameters import Axle, Vehicle

SPRING_KEYS = ("stiffness", "anti_roll_stiffness", "damping")
_GYRATION_SHARE = 0.5  # a payload's radii of gyration over the body's, where the file gives no inertia


class Laden(NamedTuple):
    """A vehicle with its payload counted into its body.

    Its axles are still placed from the unladen centre of gravity, which is where the IMU is. `shift` leads from there
    to the laden one (m: forward, left, up). It is None without a payload.
    """

    vehicle: Vehicle
    shift: tuple[float, float, float] | None


def spring_stiffening(vehicle: Vehicle, mass_factor: float) -> float:
    """The factor on springs and dampers with which they carry this much more mass within their travel.

    A vehicle that is built for such a load has progressive or air springs. Linear ones would rest on their stops, or
    be too soft to keep the body upright.
    """
    sag = max(c.static_load / (c.suspension.stiffness * c.suspension.travel) for c in vehicle.corners)
    return max(1.0, (mass_factor - 1) * sag)


def _stiffened(axle: Axle, factor: float) -> Axle:
    springs = {key: factor * getattr(axle.suspension, key) for key in SPRING_KEYS}
    return axle.model_copy(update={"suspension": axle.suspension.model_copy(update=springs)})


def laden(vehicle: Vehicle) -> Laden:
    """The mean ride height is kept, as by a levelling suspension. An off-centre load tilts the body."""
    body, load = vehicle.body, vehicle.payload
    if load is None:
        return Laden(vehicle, None)
    sprung, mass = vehicle.sprung_mass, body.mass + load.mass
    if sprung + load.mass <= 0:
        raise InputError(f"payload.mass: {load.mass:g} kg leaves '{vehicle.name}' no sprung mass")
    x, y, z = load.x, load.y, 0.0 if load.height is None else load.height - body.cog_height
    changes = {"mass": mass, "cog_height": body.cog_height + z * load.mass / mass}
    arms = {"yaw": (body.mass, x * x + y * y), "roll": (sprung, y * y + z * z), "pitch": (sprung, x * x + z * z)}
    for axis, (carrier, arm_squared) in arms.items():
        key = f"{axis}_inertia"
        unladen, own = getattr(body, key), getattr(load, key)
        if own is None:
            own = _GYRATION_SHARE**2 * unladen * load.mass / carrier
        changes[key] = unladen + own + carrier * load.mass / (carrier + load.mass) * arm_squared
    for key, value in changes.items():
        if value <= 0:
            raise InputError(f"payload: taking {-load.mass:g} kg off at that place leaves no positive body.{key}")
    factor, share = spring_stiffening(vehicle, mass / body.mass), load.mass / mass
    axles = {"front": _stiffened(vehicle.front, factor), "rear": _stiffened(vehicle.rear, factor)}
    whole = vehicle.model_copy(update={"body": body.model_copy(update=changes), "payload": None, **axles})
    return Laden(whole, (share * x, share * y, share * z))
