"""Motion controllers. A folder holds a family of laws with its design code, and `laws` lists their names.

A law is a module. Its docstring's first line describes it, and its `build(vehicle)` designs it from the
vehicle file, or raises InputError with the reason why the vehicle's actuators do not fit.
A law whose targets all hold a wheel speed sets `GIVES_WHEEL_SPEEDS`, and can then run drives that take a speed.
"""

from pathlib import Path
from typing import Protocol, TypeVar

from vehicle_control.motion.laws import CONTROLLERS, find_law
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.errors import InputError, unknown_name
from vehicle_model.files.schema import Section, validate
from vehicle_model.parameters import Vehicle

OptionsT = TypeVar("OptionsT", bound=Section)


class MotionLaw(Protocol):
    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        """One control cycle. `previous` says what the allocator made of the last demand."""


def controller_names() -> list[str]:
    return CONTROLLERS.names()


def describe_controller(name: str) -> str:
    return CONTROLLERS.describe(name)


def is_conventional(name: str) -> bool:
    """Whether the law's module sets CONVENTIONAL: it only passes a steer angle to the front wheels."""
    return getattr(find_law(name), "CONVENTIONAL", False)


def build_controller(vehicle: Vehicle, name: str | None = None) -> MotionLaw:
    """The law of that name or `.py` file, or else the vehicle file's, designed for the vehicle.

    Its `step(state, reference, previous, dt)` returns a MotionDemand; `dt` is in seconds.

    >>> law = build_controller(load_vehicle("sedan"), "force")  # a user's law may wrap it
    >>> callable(law.step)
    True
    """
    name = name or vehicle.control.controller
    of_files = ("own", *(Path(each).stem.lower() for each in (name, vehicle.control.controller)))
    for law in vehicle.control.options:
        if CONTROLLERS.is_own(law) and law not in of_files and law not in controller_names():
            raise unknown_name("controller in control.options", law, [*controller_names(), "own"])
    module = find_law(name)
    if vehicle.drivetrain.by_speed and not getattr(module, "GIVES_WHEEL_SPEEDS", False):
        raise InputError(f"controller '{name}' needs torque control, and '{vehicle.name}' is commanded by speed")
    return CONTROLLERS.build(name, vehicle)


def law_options(vehicle: Vehicle, law: str, schema: type[OptionsT]) -> OptionsT:
    """The validated `control.options.<law>` section of the vehicle file.

    The section `own` is kept for users' code, and is accepted whichever law runs.

    >>> class Options(Section):
    ...     bandwidth: float = 5.0  # rad/s
    >>> law_options(load_vehicle("sedan", {"control.options.own.bandwidth": 8}), "own", Options).bandwidth
    8.0
    """
    return validate(schema, vehicle.control.options.get(law, {}), f"{vehicle.name}: control.options.{law}")
