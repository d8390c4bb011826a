"""The least work of the motors through a course at constant speed, for each set of actuators."""

from pydantic import Field

from vehicle_model.files.schema import Positive
from vehicle_model.parameters import Vehicle
from vehicle_sim.driving.scale import Scale
from vehicle_tools.studies.optimal_control.inputs import ActuatorName
from vehicle_tools.studies.optimal_control.study import (
    Actuators,
    CourseOptions,
    Frictions,
    Plan,
    course_task,
    entry_points,
)

_CAR_SPEED = 12.0
_CANDIDATES: list[ActuatorName] = ["torque_vectoring", "rear_steering", "individual_steering"]


class Options(CourseOptions):
    actuators: Actuators = Field(["front_steering", "drive"], min_length=1, description="of the baseline")
    friction: Frictions = Field([1.0], description="of the road: one value or several")
    speed: Positive | None = Field(None, description="m/s; if absent, 12 m/s scaled to the vehicle")
    regeneration: bool = Field(False, description="let the motors brake, and count all of that energy as recovered")


def plan(vehicle: Vehicle, options: Options) -> Plan:
    speed = options.speed or _CAR_SPEED * Scale.of(vehicle, _CAR_SPEED).speed
    title = f"Least energy: {options.manoeuvre} at {speed:.4g} m/s"
    return Plan(
        title, course_task(vehicle, options, "energy", speed, "hold"), options, _CANDIDATES, options.regeneration
    )


check, run = entry_points(plan)
