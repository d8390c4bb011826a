"""The unit in which open-loop limit tests give their steering."""

from math import pi

from vehicle_control.reference.driver_model import ReferenceModel
from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY, Vehicle

FULL_LOCK = 8 * pi  # rad; no steering wheel turns further, and the stack would discard such a command


def unit_amplitude(vehicle: Vehicle, speed: float) -> float:
    """The steering-wheel angle (rad) that gives 0.3 g in the vehicle's reference model at this speed."""
    if speed < 0.1:
        raise InputError(f"a steering test needs a forward speed, not {speed:g} m/s")
    return vehicle.control.steering_ratio * ReferenceModel(vehicle).steer_angle(0.3 * GRAVITY / speed**2, speed)
