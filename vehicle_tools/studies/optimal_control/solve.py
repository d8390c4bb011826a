"""An optimal-control task, and its solution by IPOPT."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import casadi as ca
import numpy as np

from vehicle_model.actuators import CHANNELS
from vehicle_model.expressions import Expr
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.tyres.magic_formula import grip
from vehicle_tools.studies.optimal_control.collocation import DEGREE, STATE, Collocation, grid_places, interpolation
from vehicle_tools.studies.optimal_control.inputs import Input, spread
from vehicle_tools.studies.optimal_control.manoeuvres import Manoeuvre

Goal = Literal["entry_speed", "time", "distance", "energy"]
SpeedRule = Literal["free", "hold", "coast"]
MOTOR = slice(4 * CHANNELS.index("motor"), 4 * CHANNELS.index("motor") + 4)
BRAKE = slice(4 * CHANNELS.index("brake"), 4 * CHANNELS.index("brake") + 4)

_COST = 100.0  # so that one unit of cost is one per cent of the objective
_ACTIVITY = 0.004
_HURRY = 0.02  # weight of the time against entry speed or distance: else dawdling at the end costs nothing
_SIDESLIP_MARGIN = 0.001  # rad, for what happens between the points
_IPOPT: dict[str, Any] = {
    "tol": 1e-4,
    "constr_viol_tol": 1e-6,
    "compl_inf_tol": 1e-5,
    "acceptable_iter": 0,
    "nlp_scaling_method": "none",
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mu_init": 0.01,
}


@dataclass(frozen=True)
class Task:
    """`speed` is the entry speed, if it is given.

    Under the speed rule `hold` the speed at each node is the entry speed or up to 0.5% more, and ends at it.
    Under `coast` the wheel torques add up to zero.
    """

    manoeuvre: Manoeuvre
    goal: Goal
    inputs: Sequence[Input]
    friction: float = 1.0
    speed: float | None = None
    speed_rule: SpeedRule = "free"
    max_sideslip: float | None = None  # rad
    wary: bool = False  # keep further from the cones and the tyres' peak, so that an open loop can follow

    @property
    def vehicle(self) -> Vehicle:
        return self.manoeuvre.vehicle


def figures_of(states: np.ndarray, duration: float, energy: float) -> dict[str, float]:
    """Every goal's value, and the exit speed."""
    first, last = states[0], states[-1]
    return {
        "entry_speed": float(first[STATE.vx]),
        "exit_speed": float(np.hypot(last[STATE.vx], last[STATE.vy])),
        "time": float(duration),
        "distance": float(last[STATE.x] - first[STATE.x]),
        "energy": float(energy),
    }


@dataclass(frozen=True)
class Solution:
    """Meaningless unless `converged`. Between the nodes the commands are straight lines in time."""

    task: Task
    converged: bool
    status: str
    iterations: int
    node_times: np.ndarray
    commands: np.ndarray  # a row for each node: four actuator positions for each of CHANNELS
    states: np.ndarray  # a row for each point
    energy: float  # J, the motors' work

    @property
    def intervals(self) -> int:
        return len(self.node_times) - 1

    @property
    def point_times(self) -> np.ndarray:
        return np.interp(grid_places(self.intervals), np.arange(self.intervals + 1), self.node_times)

    def commands_at(self, times: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(times, self.node_times, column) for column in self.commands.T])

    @property
    def figures(self) -> dict[str, float]:
        return figures_of(self.states, self.node_times[-1], self.energy)

    @property
    def objective(self) -> float:
        return float(self.figures[self.task.goal])


def _pack(grid: Collocation, states: np.ndarray, commands: np.ndarray, node_times: np.ndarray) -> np.ndarray:
    shares = spread(grid.inputs)
    return np.concatenate([states.ravel(), (commands @ shares.T / shares.sum(axis=1)).ravel(), np.diff(node_times)])


def _first_guess(task: Task, grid: Collocation) -> np.ndarray:
    sketch = task.manoeuvre.sketch(grid.places / grid.intervals, task.friction, task.speed)
    states = np.zeros(grid.states.shape)
    states[:, : STATE.vy] = np.column_stack(sketch[1:])
    states[:, STATE.yaw_rate] = np.gradient(sketch.yaw, sketch.t)
    commands = np.zeros((len(states), 4 * len(CHANNELS)))
    for i, corner in enumerate(task.vehicle.corners):
        tyre, force = corner.tyre, corner.static_load / GRAVITY * np.gradient(sketch.speed, sketch.t)
        slip = states[:, STATE.slip_ratio[i]] = force / grip(tyre, corner.static_load).slip_stiffness
        states[:, STATE.wheel_speed[i]] = (
            (1 + slip) * (sketch.speed - corner.y * states[:, STATE.yaw_rate]) / tyre.radius
        )
        braked = any(BRAKE.start + i in each.columns for each in task.inputs)
        commands[:, (BRAKE if braked else MOTOR).start + i] = (-1 if braked else 1) * tyre.radius * force
    return _pack(grid, states, commands[::DEGREE], sketch.t[::DEGREE])


def _guess_from(earlier: Solution, grid: Collocation) -> np.ndarray:
    places = grid.places * (earlier.intervals / grid.intervals)
    times = np.interp(places[::DEGREE], np.arange(earlier.intervals + 1), earlier.node_times)
    return _pack(grid, interpolation(earlier.intervals, places) @ earlier.states, earlier.commands_at(times), times)


def _follow_speed_rule(task: Task, grid: Collocation) -> None:
    program, nodes = grid.program, np.arange(1, grid.intervals + 1)
    if task.speed_rule == "hold":
        for each, first in zip(task.inputs, grid.values[0], strict=True):
            if each.channel == "motor":
                program.bound(first, each.low, each.high)
        program.require(
            lambda vx, vy, entry: 100 * (ca.sqrt(vx * vx + vy * vy) / entry - 1),
            grid.at(nodes, STATE.vx, STATE.vy) + grid.at(0 * nodes, STATE.vx),
            low=0.0,
            high=np.where(nodes < grid.intervals, 0.5, 0.0)[:, None],
        )
    shares = spread(task.inputs)
    signs = shares[:, MOTOR].sum(axis=1) - shares[:, BRAKE].sum(axis=1)
    if task.speed_rule == "coast" and signs.any():
        size = grid.typical_inputs[signs != 0].max()
        total = sum(sign / size * program.pick(own[1:]) for sign, own in zip(signs, grid.values.T, strict=True))
        program.require_linear(total, 0.0, 0.0)


def _motor_work(grid: Collocation) -> list[list[Any]]:
    """For each driven wheel, three factors whose product is its work at each point."""
    durations = grid.point_durations.multiply(grid.point_weights[:, None])
    return [
        [durations, torque, *grid.at_points(STATE.wheel_speed[corner])]
        for each, torque in zip(grid.inputs, grid.point_inputs, strict=True)
        if each.channel == "motor"
        for corner in each.corners
    ]


def _set_goal(task: Task, grid: Collocation, guess: np.ndarray) -> None:
    program = grid.program
    speed, duration = guess[grid.states[0, STATE.vx]], guess[grid.durations].sum()
    if task.goal == "energy":
        weight = _COST / (0.01 * task.vehicle.body.mass * GRAVITY * speed * duration)

        def work(duration: Expr, torque: Expr, wheel_speed: Expr) -> Expr:
            return weight * duration * torque * wheel_speed

        for factors in _motor_work(grid):
            program.minimise(work, factors)
    else:
        variables, factor = {
            "entry_speed": (grid.states[0, STATE.vx], -1 / speed),
            "time": (grid.durations, 1 / duration),
            "distance": (grid.states[-1, STATE.x], 2 / (speed * duration)),
        }[task.goal]
        program.minimise(lambda value: _COST * factor * value, [program.pick(variables)])
    if task.goal in ("entry_speed", "distance") and task.speed_rule != "hold":
        program.minimise(lambda step: _COST * _HURRY / duration * step, [program.pick(grid.durations)])
    grid.penalise_activity(_ACTIVITY)


def solve(task: Task, intervals: int, start: Solution | None = None, max_iterations: int = 300) -> Solution:
    """A local optimum. `start` may come from another grid or other actuators, on the same manoeuvre."""
    grid = Collocation(task.vehicle, task.inputs, task.friction, intervals, task.wary)
    task.manoeuvre.constrain(grid, task.speed)
    _follow_speed_rule(task, grid)
    if task.max_sideslip is not None:
        vx, vy = grid.at_points(STATE.vx, STATE.vy)
        slope = np.tan(task.max_sideslip - _SIDESLIP_MARGIN)
        for sideways in (vy, -vy):
            grid.program.require_linear((sideways - slope * vx) / grid.typical[STATE.vy], high=0.0)
    guess = _first_guess(task, grid) if start is None else _guess_from(start, grid)
    _set_goal(task, grid, guess)
    values, converged, status, iterations = grid.program.solve(guess, {**_IPOPT, "max_iter": max_iterations})
    return Solution(
        task,
        converged,
        status,
        iterations,
        node_times=np.append(0.0, np.cumsum(values[grid.durations])),
        commands=values[grid.values] @ spread(task.inputs),
        states=values[grid.states],
        energy=sum(np.prod([factor @ values for factor in factors], axis=0).sum() for factors in _motor_work(grid)),
    )
