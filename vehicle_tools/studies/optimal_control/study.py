"""What the optimal-control studies share: their options, and a solve for each set of actuators on each road."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

from vehicle_model.errors import InputError
from vehicle_model.files.schema import Positive, Section
from vehicle_model.parameters import Vehicle
from vehicle_tools.studies import StudyRequest
from vehicle_tools.studies.optimal_control.inputs import (
    ActuatorName,
    Input,
    choose_inputs,
    has_actuator,
    without_regeneration,
)
from vehicle_tools.studies.optimal_control.manoeuvres import ManoeuvreName, Stop, build_manoeuvre
from vehicle_tools.studies.optimal_control.optimum import Optimum, find_optimum
from vehicle_tools.studies.optimal_control.report import Case, write_results
from vehicle_tools.studies.optimal_control.solve import Goal, Solution, SpeedRule, Task

T = TypeVar("T")
OneOrMore = Annotated[list[T], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
Actuators = Annotated[
    list[ActuatorName],
    BeforeValidator(lambda value: value.lower().replace(",", " ").split() if isinstance(value, str) else value),
]
Frictions = Annotated[OneOrMore[Annotated[Positive, Field(ge=0.05, le=2.0)]], Field(min_length=1)]
AT_THE_LIMIT: Sequence[ActuatorName] = (
    "rear_steering",
    "individual_steering",
    "torque_vectoring",
    "camber",
    "active_suspension",
)


class SolverOptions(Section):
    compare: OneOrMore[Actuators] | None = Field(
        None, description="each entry is added to `actuators` in turn; if absent, whatever else the vehicle has"
    )
    intervals: int = Field(50, ge=8, le=400, description="of the grid, which is refined if the forward run differs")
    max_iterations: int = Field(300, ge=1, description="of IPOPT, in one solve")


class CourseOptions(SolverOptions):
    manoeuvre: ManoeuvreName = Field("consumers_union", description="or j_turn, iso_3888_1, iso_3888_2, slalom")
    max_sideslip_deg: Positive | None = Field(None, ge=0.1, le=45.0, description="free if absent")


class LimitOptions(CourseOptions):
    actuators: Actuators = Field(["front_steering", "brakes"], min_length=1, description="of the baseline")
    friction: Frictions = Field([1.0, 0.3], description="of the road: one value or several")
    speed_rule: SpeedRule = Field("free", description="or hold the entry speed, or coast with no net wheel torque")


@dataclass(frozen=True)
class Plan:
    """`task` holds all but the inputs and the friction. `candidates` are compared if the user names none."""

    title: str
    task: Task
    options: Any  # SolverOptions, with `actuators` and `friction`
    candidates: Sequence[ActuatorName]
    regeneration: bool = True

    def configurations(self) -> list[tuple[str, list[Input]]]:
        """Names and inputs, the baseline first. Raises InputError where they cannot do the task."""
        vehicle, base, additions = self.task.vehicle, self.options.actuators, self.options.compare
        if additions is None:
            additions = [[name] for name in self.candidates if has_actuator(vehicle, name)]
        chosen: list[tuple[str, list[Input]]] = []
        extras: list[list[ActuatorName]] = [[], *additions]
        for number, added in enumerate(extras):
            name = "+ " + ", ".join(added) if number else ", ".join(base)
            inputs = choose_inputs(vehicle, [*base, *added])
            inputs = inputs if self.regeneration else without_regeneration(inputs)
            if inputs not in (earlier for _, earlier in chosen):
                chosen.append((name, inputs))
        self._check(chosen[0][1])
        return chosen

    def _check(self, inputs: Sequence[Input]) -> None:
        task, channels = self.task, {each.channel for each in inputs}
        stops = isinstance(task.manoeuvre, Stop)
        if stops and not channels & {"brake", "motor"}:
            raise InputError("actuators: to stop, add brakes, drive or torque_vectoring")
        if not stops and "steer" not in channels:
            raise InputError("actuators: to follow the course, add front_steering or individual_steering")
        if task.speed_rule == "hold" and "motor" not in channels:
            raise InputError("actuators: to hold the speed, add drive or torque_vectoring")
        slowest, fastest = 3 * Stop(task.vehicle).final_speed, task.vehicle.body.top_speed
        if task.speed is not None and not slowest <= task.speed <= fastest:
            raise InputError(
                f"speed: give {slowest:.3g} to {fastest:g} m/s for '{task.vehicle.name}', not {task.speed:g}"
            )

    def run(self, request: StudyRequest) -> bool:
        """True if every solution was found and confirmed."""
        configurations, options, cases = self.configurations(), self.options, []
        frictions = list(dict.fromkeys(options.friction))
        for friction in frictions:
            baseline: Optimum | None = None
            for name, inputs in configurations:
                task = replace(self.task, inputs=inputs, friction=friction)
                start: Solution | None = baseline.solution if baseline and baseline.confirmed else None
                found = find_optimum(
                    task, start.intervals if start else options.intervals, options.max_iterations, start
                )
                baseline = baseline or found
                cases.append(Case(name, found, found.objective / baseline.objective - 1))
                request.progress(len(cases) / (len(frictions) * len(configurations)))
        write_results(request.out, self.title, cases)
        return all(case.optimum.confirmed for case in cases)


def course_task(vehicle: Vehicle, options: CourseOptions, goal: Goal, speed: float | None, rule: SpeedRule) -> Task:
    sideslip = None if options.max_sideslip_deg is None else math.radians(options.max_sideslip_deg)
    return Task(
        build_manoeuvre(options.manoeuvre, vehicle), goal, [], speed=speed, speed_rule=rule, max_sideslip=sideslip
    )


def entry_points(plan: Callable[[Vehicle, Any], Plan]) -> tuple[Callable[..., Any], Callable[[StudyRequest], bool]]:
    """A study's `check` and `run`."""
    return (
        lambda vehicle, options: plan(vehicle, options).configurations(),
        lambda request: plan(request.vehicle, request.options).run(request),
    )
