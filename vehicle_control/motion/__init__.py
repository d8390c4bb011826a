"""Motion controllers. A folder holds a family of laws with its design code, and `laws` lists their names.

A law is a module. Its docstring's first line describes it, and its `build(vehicle)` designs it from the
vehicle file, or raises InputError with the reason why the vehicle's actuators do not fit.
A law whose targets all hold a wheel speed sets `GIVES_WHEEL_SPEEDS`, and can then run drives that take a speed.
"""

from typing import Protocol, TypeVar

from vehicle_control.motion.laws import find_law, law_modules
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.errors import InputError, unknown_name
from vehicle_model.files.schema import Section, validate
from vehicle_model.parameters import Vehicle

OptionsT = TypeVar("OptionsT", bound=Section)


class MotionLaw(Protocol):
    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        """One control cycle. `previous` says what the allocator made of the last demand."""


def controller_names() -> list[str]:
    return sorted(law_modules())


def describe_controller(name: str) -> str:
    return (find_law(name).__doc__ or "").splitlines()[0]


def is_conventional(name: str) -> bool:
    """Whether the law's module sets CONVENTIONAL: it only passes a steer angle to the front wheels."""
    return getattr(find_law(name), "CONVENTIONAL", False)


def build_controller(vehicle: Vehicle, name: str | None = None) -> MotionLaw:
    for law in vehicle.control.options:
        if law not in controller_names():
            raise unknown_name("controller in control.options", law, controller_names())
    name = name or vehicle.control.controller
    module = find_law(name)
    if vehicle.drivetrain.by_speed and not getattr(module, "GIVES_WHEEL_SPEEDS", False):
        raise InputError(f"controller '{name}' needs torque control, and '{vehicle.name}' is commanded by speed")
    return module.build(vehicle)


def law_options(vehicle: Vehicle, law: str, schema: type[OptionsT]) -> OptionsT:
    """The validated `control.options.<law>` section of the vehicle file."""
    return validate(schema, vehicle.control.options.get(law, {}), f"{vehicle.name}: control.options.{law}")
