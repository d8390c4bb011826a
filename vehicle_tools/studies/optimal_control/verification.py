"""An optimal solution's commands, driven open loop through SciPy's adaptive Runge-Kutta integrator.

Only the first state and the commands are taken from the solution. Every limit is measured again, between the
collocation points as well as on them.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy.integrate import solve_ivp

from vehicle_model.dynamics import CALM, CHASSIS_STATES, ChassisState, chassis
from vehicle_model.kernel import Kernel
from vehicle_tools.studies.optimal_control.collocation import STATE, slip_use, travel_use, typical_states
from vehicle_tools.studies.optimal_control.inputs import acting
from vehicle_tools.studies.optimal_control.solve import BRAKE, MOTOR, Solution, Task, figures_of

TOLERANCE = 0.01  # on the objective, and on the speeds and the time
_SAMPLES = 4000
_ROUNDING = 1e-4  # by which IPOPT may overstep a limit


@dataclass(frozen=True)
class ForwardRun:
    """Rows are times. `breaches` names each constraint that was not kept."""

    t: np.ndarray
    states: np.ndarray
    commands: np.ndarray
    ax: np.ndarray
    ay: np.ndarray
    wheel_load: np.ndarray
    force_x: np.ndarray
    force_y: np.ndarray
    figures: dict[str, float]
    error: float  # the largest relative difference from the optimiser's objective, time and exit speed
    clearance: float
    breaches: list[str]

    @property
    def confirmed(self) -> bool:
        return self.error <= TOLERANCE and not self.breaches


def _model(task: Task) -> tuple[ca.Function, ca.Function]:
    """The rates of the states and of the motors' work; and the accelerations and tyre forces."""
    vector, command = ca.SX.sym("state", CHASSIS_STATES + 1), ca.SX.sym("command", 20)
    state = ChassisState.from_vector(vector)
    response = chassis(task.vehicle, state, acting(task.vehicle, command), CALM._replace(friction=[task.friction] * 4))
    rates = ca.vertcat(response.rates.to_vector(), ca.dot(command[MOTOR], state.wheel_speed))
    seen = [response.ax, response.ay, *(ca.vertcat(*each) for each in response[3:6])]
    return ca.Function("rates", [vector, command], [ca.densify(rates)]), ca.Function("seen", [vector, command], seen)


def _breaches(solution: Solution, states: np.ndarray, commands: np.ndarray, loads: np.ndarray) -> list[str]:
    task = solution.task
    kept = {}
    rates = np.diff(solution.commands, axis=0) / np.diff(solution.node_times)[:, None]
    for each in task.inputs:
        own, slack = solution.commands[:, each.columns], _ROUNDING * each.high
        kept[f"range of {each.name}"] = each.low - slack <= own.min() and own.max() <= each.high + slack
        kept[f"rate of {each.name}"] = np.abs(rates[:, each.columns]).max() <= (1 + _ROUNDING) * each.rate
    for i, corner in enumerate(task.vehicle.corners):
        power = commands[:, MOTOR][:, i] * states[:, STATE.wheel_speed[i]]
        slip = slip_use(corner, task.friction, states[:, STATE.hub_height[i]], states[:, STATE.slip_ratio[i]])
        travel = travel_use(corner, *states.T[[STATE.heave, STATE.roll, STATE.pitch, STATE.hub_height[i]]])
        kept[f"suspension {corner.name} off its stops"] = np.abs(travel).max() <= 1
        kept[f"power of motor_{corner.name}"] = np.abs(power).max() <= corner.motor.max_power
        kept[f"wheel {corner.name} on the road"] = loads[:, i].min() > 0
        kept[f"wheel {corner.name} short of locking or spinning"] = np.abs(np.array(slip)).max() <= 1
    speed = np.hypot(states[:, STATE.vx], states[:, STATE.vy])
    if task.speed_rule == "hold":
        kept["speed held"] = np.abs(speed / speed[0] - 1).max() <= TOLERANCE
    if task.speed_rule == "coast":
        total = commands[:, MOTOR].sum(axis=1) - commands[:, BRAKE].sum(axis=1)
        kept["coasting"] = np.abs(total).max() <= _ROUNDING * task.vehicle.weight * task.vehicle.front.tyre.radius
    if task.max_sideslip is not None:
        kept["sideslip"] = np.abs(np.arctan2(states[:, STATE.vy], states[:, STATE.vx])).max() <= task.max_sideslip
    kept["final heading"] = abs(states[-1, STATE.yaw] - solution.states[-1, STATE.yaw]) <= TOLERANCE
    return [name for name, holds in kept.items() if not holds]


def run_forward(solution: Solution) -> ForwardRun:
    task, planned = solution.task, solution.figures
    rates, observe = _model(task)
    kernel, times = Kernel(rates), solution.node_times
    slopes = np.diff(solution.commands, axis=0, append=solution.commands[-1:]) / np.append(np.diff(times), 1)[:, None]

    def derivative(t: float, state: np.ndarray) -> np.ndarray:
        node = np.searchsorted(times, t, side="right") - 1
        kernel.inputs[0][:] = state
        kernel.inputs[1][:] = solution.commands[node] + (t - times[node]) * slopes[node]
        kernel.run()
        return kernel.outputs[0].copy()

    def finished(t: float, state: np.ndarray) -> float:
        return task.manoeuvre.remaining(state)

    finished.terminal = True  # type: ignore[attr-defined]
    sizes = np.append(typical_states(task.vehicle), task.vehicle.weight * task.vehicle.wheelbase)
    first = np.append(solution.states[0], 0.0)
    run = solve_ivp(
        derivative, (0, 1.1 * times[-1]), first, rtol=1e-8, atol=1e-7 * sizes, events=finished, dense_output=True
    )
    t = np.linspace(0, run.t[-1], _SAMPLES)
    states, commands = run.sol(t).T, solution.commands_at(t)
    ax, ay, loads, force_x, force_y = (each.full().T for each in observe.map(len(t))(states.T, commands.T))
    figures = figures_of(states, t[-1], states[-1, -1])
    error = max(abs(figures[name] / planned[name] - 1) for name in (task.goal, "time", "exit_speed"))
    clearance = task.manoeuvre.clearance(*states.T[:3])
    breaches = _breaches(solution, states, commands, loads)
    breaches += ["inside the lane"] * (clearance < 0) + ["reaches the end"] * (run.status != 1)
    return ForwardRun(
        t, states, commands, ax[:, 0], ay[:, 0], loads, force_x, force_y, figures, error, clearance, breaches
    )
