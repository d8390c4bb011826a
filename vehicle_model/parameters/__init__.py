"""The vehicle file's schema."""

from vehicle_model.parameters.actuators import Brake, Motor, Positioner, SteerActuator
from vehicle_model.parameters.chassis import Body, Suspension
from vehicle_model.parameters.steering import Steering
from vehicle_model.parameters.tyre import Tyre
from vehicle_model.parameters.vehicle import CORNERS, GRAVITY, Axle, Corner, Vehicle

__all__ = [
    "CORNERS",
    "GRAVITY",
    "Axle",
    "Body",
    "Brake",
    "Corner",
    "Motor",
    "Positioner",
    "SteerActuator",
    "Steering",
    "Suspension",
    "Tyre",
    "Vehicle",
]
