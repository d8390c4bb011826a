"""A corner's actuators as its wheel feels them, by the gains and offsets that the file states."""

from dataclasses import replace

from vehicle_model.parameters import Corner
from vehicle_model.parameters.actuators import Brake, Motor


def alignment(corner: Corner) -> float:
    """The wheel's angle beyond its actuator's, in rad to the left: offset and toe."""
    return corner.wheel.offset - corner.side * corner.wheel.toe


def at_the_wheel(corner: Corner) -> Corner:
    """The corner with its motor's and brake's limits in true torque. A command times `gain` is such a torque."""
    motor, brake = corner.motor, corner.brake
    return replace(
        corner,
        motor=motor.model_copy(update=_scaled(motor, "max_torque", "max_power", "rate")),
        brake=brake.model_copy(update=_scaled(brake, "max_torque", "rate")),
    )


def _scaled(part: Motor | Brake, *limits: str) -> dict[str, float]:
    return {key: part.gain * limit for key in limits if (limit := getattr(part, key))}
