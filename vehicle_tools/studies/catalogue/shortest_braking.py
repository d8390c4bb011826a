"""The shortest straight stop, for each set of actuators."""

from pydantic import Field

from vehicle_model.files.schema import Positive
from vehicle_model.parameters import Vehicle
from vehicle_sim.driving.scale import Scale
from vehicle_tools.studies.optimal_control.manoeuvres import Stop
from vehicle_tools.studies.optimal_control.solve import Task
from vehicle_tools.studies.optimal_control.study import Actuators, Frictions, Plan, SolverOptions, entry_points

_CAR_SPEED = 100 / 3.6


class Options(SolverOptions):
    actuators: Actuators = Field(["brakes"], min_length=1, description="of the baseline")
    friction: Frictions = Field([1.0, 0.3], description="of the road: one value or several")
    speed: Positive | None = Field(None, description="m/s; if absent, 100 km/h scaled to the vehicle")


def plan(vehicle: Vehicle, options: Options) -> Plan:
    speed = options.speed or _CAR_SPEED * Scale.of(vehicle, _CAR_SPEED).speed
    task = Task(Stop(vehicle), "distance", [], speed=speed)
    return Plan(f"Shortest stop from {speed:.4g} m/s", task, options, ("torque_vectoring", "active_suspension"))


check, run = entry_points(plan)
