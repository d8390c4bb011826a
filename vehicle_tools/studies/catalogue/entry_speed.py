"""The highest speed at which a lane change or a J-turn can be entered, for each set of actuators."""

from vehicle_model.parameters import Vehicle
from vehicle_tools.studies.optimal_control.study import AT_THE_LIMIT, LimitOptions, Plan, course_task, entry_points

Options = LimitOptions


def plan(vehicle: Vehicle, options: LimitOptions) -> Plan:
    task = course_task(vehicle, options, "entry_speed", None, options.speed_rule)
    return Plan(f"Highest entry speed: {options.manoeuvre}", task, options, AT_THE_LIMIT)


check, run = entry_points(plan)
