"""The least time through a lane change or a J-turn, for each set of actuators."""

from pydantic import Field

from vehicle_model.files.schema import Positive
from vehicle_model.parameters import Vehicle
from vehicle_tools.studies.optimal_control.study import AT_THE_LIMIT, LimitOptions, Plan, course_task, entry_points


class Options(LimitOptions):
    speed: Positive | None = Field(None, description="m/s at the entry; the best if absent")


def plan(vehicle: Vehicle, options: Options) -> Plan:
    task = course_task(vehicle, options, "time", options.speed, options.speed_rule)
    return Plan(f"Least time: {options.manoeuvre}", task, options, AT_THE_LIMIT)


check, run = entry_points(plan)
