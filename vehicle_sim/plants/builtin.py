"""The full model: six-degree-of-freedom body, suspension, wheels, tyres and actuators."""

import math

import casadi as ca
import numpy as np

from vehicle_model.actuators import (
    ACTUATOR_STATES,
    CHANNELS,
    ActuatorState,
    SteeringFaults,
    actuation,
    step_actuators,
)
from vehicle_model.dynamics import CHASSIS_STATES, ChassisResponse, ChassisState, Surroundings, chassis
from vehicle_model.expressions import Expr
from vehicle_model.kernel import Kernel, compiler
from vehicle_model.parameters import Vehicle
from vehicle_model.tyres.magic_formula import carcass_damping_time
from vehicle_sim.plants import Conditions, Truth, steps_per_cycle

STATES = CHASSIS_STATES + ACTUATOR_STATES
_CONDITIONS = 25
_POSITIONS = {name: f"{name}_rate" for name in ("yaw", "heave", "roll", "pitch")} | {"hub_height": "hub_rate"}


def _fastest_mode(vehicle: Vehicle) -> float:
    """An upper estimate of the quickest eigenvalue (1/s), to keep RK4 stable on unusual vehicles."""
    rates = []
    for corner in vehicle.corners:
        tyre, suspension = corner.tyre, corner.suspension
        rates += [
            2.5 * 0.7 / carcass_damping_time(tyre),
            1.5 * vehicle.body.top_speed / min(tyre.relaxation_x, tyre.relaxation_y),
            math.sqrt((tyre.vertical_stiffness + 12 * suspension.stiffness) / suspension.unsprung_mass),
            (suspension.damping + tyre.vertical_damping) / suspension.unsprung_mass,
        ]
    return max(rates)


def _cycle_function(vehicle: Vehicle, flat: bool) -> tuple[ca.Function, ca.Function]:
    """One control cycle, and the outputs at a state.

    The chassis is integrated by RK4 with the actuators, and what depends on its mid-step positions, held for the step.
    The actuators then take their own exact step. Interpreted, the cycle is quickest as one flat function.
    """
    state, command = ca.SX.sym("state", STATES), ca.SX.sym("command", 4 * len(CHANNELS))
    given = ca.SX.sym("conditions", _CONDITIONS)
    around = Surroundings(given[0:4], given[4:8], given[8:10], given[10:13])
    faults = SteeringFaults(given[13:17], given[17:21], given[21:25])
    actuators = ActuatorState.from_vector(state[CHASSIS_STATES:])
    acting = actuation(vehicle, actuators)
    steps = steps_per_cycle(vehicle)
    dt = vehicle.cycle / steps
    parts = math.ceil(dt * _fastest_mode(vehicle) / 2.0)

    def respond(vector: Expr, held: ChassisState | None = None) -> ChassisResponse:
        return chassis(vehicle, ChassisState.from_vector(vector), acting, around, held)

    body, h = state[:CHASSIS_STATES], dt / parts
    now, first = ChassisState.from_vector(body), respond(body)
    for _ in range(parts):
        at = ChassisState.from_vector(body)
        middle = at._replace(
            **{name: getattr(at, name) + h / 2 * getattr(at, rate) for name, rate in _POSITIONS.items()}
        )
        k1 = respond(body, middle).rates.to_vector()
        k2 = respond(body + h / 2 * k1, middle).rates.to_vector()
        k3 = respond(body + h / 2 * k2, middle).rates.to_vector()
        last = respond(body + h * k3, middle)
        body = body + h / 6 * (k1 + 2 * (k2 + k3) + last.rates.to_vector())
    moved = step_actuators(vehicle, actuators, command, now.wheel_speed, last.kingpin_moment, faults, dt)
    step = ca.Function("step", [state, command, given], [ca.vertcat(body, moved.to_vector())], {"cse": True})

    per_wheel = (
        *(acting.steer, now.wheel_speed, acting.motor_torque, acting.brake_torque),
        *(first.wheel_load, first.force_x, first.force_y, now.slip_ratio, ca.atan(now.lateral_slip)),
        *(acting.camber, acting.spring_mount),
    )
    values = ca.vertcat(
        *now[:6],
        *(first.ax, first.ay, first.rates.heave_rate, now.roll, now.pitch, now.roll_rate, now.pitch_rate),
        *(row[i] for row in per_wheel for i in range(4)),
    )
    observe = ca.Function("observe", [state, given], [ca.densify(values)], {"cse": True})

    symbol = ca.SX.sym if flat else ca.MX.sym
    start, commands = symbol("start", STATES), symbol("commands", command.numel(), steps)
    conditions = symbol("conditions", _CONDITIONS)
    end = start
    for i in range(steps):
        end = step(end, commands[:, i], conditions)
    return ca.Function("plant", [start, commands, conditions], [end, observe(end, conditions)]), observe


def _truth(values: np.ndarray) -> Truth:
    return Truth(*values[:13].tolist(), *values[13:].reshape(-1, 4).tolist())


class BuiltinPlant:
    """Compiled or interpreted, it gives the same results."""

    def __init__(self, vehicle: Vehicle, speed: float, compiled: bool = False) -> None:
        cycle, observe = _cycle_function(vehicle, flat=not (compiled and compiler()))
        self._kernel = Kernel(cycle, compiled)
        self.compiled = self._kernel.compiled
        self.state = self._kernel.inputs[0]
        self.state[ChassisState._fields.index("vx")] = speed
        ChassisState.from_vector(self.state).wheel_speed[:] = [speed / c.tyre.radius for c in vehicle.corners]
        self._conditions: list[float] = []
        self._set(Conditions())
        self.truth = _truth(observe(self.state, self._kernel.inputs[2]).full().ravel())

    def _set(self, c: Conditions) -> None:
        values = c.friction + c.road_height + c.wind + c.push + c.steer_free + c.steer_stuck + c.kingpin_moment
        if values != self._conditions:
            self._kernel.inputs[2][:] = self._conditions = values

    def advance(self, commands: np.ndarray, conditions: Conditions) -> None:
        kernel = self._kernel
        kernel.inputs[1][:] = commands.ravel()
        self._set(conditions)
        kernel.run()
        self.state[:] = kernel.outputs[0]
        self.truth = _truth(kernel.outputs[1])


def build(vehicle: Vehicle, speed: float) -> BuiltinPlant:
    return BuiltinPlant(vehicle, speed)


def build_compiled(vehicle: Vehicle, speed: float) -> BuiltinPlant:
    return BuiltinPlant(vehicle, speed, compiled=True)
