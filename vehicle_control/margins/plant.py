"""The full chassis model, linearised in straight running, as a block of a sampled diagram.

The vehicle is symmetric, so its lateral and longitudinal motions part, and each axle is one input.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import pi

import casadi as ca
import numpy as np
from scipy.linalg import expm

from vehicle_control.margins.diagram import Diagram, Signal
from vehicle_model.dynamics import CALM, CHASSIS_STATES, Actuation, ChassisState, chassis
from vehicle_model.parameters import Vehicle
from vehicle_model.parameters.actuators import Actuator, Motor

_INDEX = ChassisState.from_vector(np.arange(CHASSIS_STATES))
_STEER, _STEER_RATE, _TORQUE = (CHASSIS_STATES + 4 * row + np.arange(4) for row in range(3))
_UNIT = np.eye(CHASSIS_STATES + 12)
_SHORTEST_LAG = 1e-4  # s


def slower_actuators(vehicle: Vehicle, kind: str) -> list[Actuator]:
    """Of each axle's two."""
    pairs = (vehicle.corners[:2], vehicle.corners[2:])
    return [max((getattr(corner, kind) for corner in pair), key=lambda each: each.delay) for pair in pairs]


@lru_cache(maxsize=32)
def _jacobian_function(description: str) -> ca.Function:
    vehicle = Vehicle.model_validate_json(description)
    values = ca.SX.sym("values", len(_UNIT))
    steer, steer_rate, torque = (values[rows.tolist()] for rows in (_STEER, _STEER_RATE, _TORQUE))
    acting = Actuation(steer, steer_rate, torque, *[[0.0] * 4] * 3)
    rates = chassis(vehicle, ChassisState.from_vector(values), acting, CALM).rates.to_vector()
    return ca.Function("chassis", [values], [ca.jacobian(rates, values)])


def _jacobian(vehicle: Vehicle, speed: float) -> np.ndarray:
    values = np.zeros(len(_UNIT))
    values[_INDEX.vx], values[_INDEX.wheel_speed] = speed, [speed / c.tyre.radius for c in vehicle.corners]
    return np.vstack([_jacobian_function(vehicle.model_dump_json())(values).full(), np.zeros((12, len(_UNIT)))])


def _by_axle(rows: np.ndarray, left: float) -> list[np.ndarray]:
    """The two patterns in which an axle's right wheel moves by 1 and its left one by `left`."""
    return [left * _UNIT[rows[i]] + _UNIT[rows[i + 1]] for i in (0, 2)]


class SampledPlant:
    """A continuous system behind actuators, whose commands are held for a cycle. Dead times are exact.

    `effects` holds, for each actuator, the states' rates per unit of its output and per unit of its output's rate.
    """

    def __init__(
        self, diagram: Diagram, dynamics: np.ndarray, actuators: Sequence[Actuator], effects: Sequence[np.ndarray]
    ) -> None:
        self._diagram, self._actuators = diagram, actuators
        resonances = [each.resonance if isinstance(each, Motor) else None for each in actuators]
        own, count = len(dynamics), len(dynamics) + sum(3 if each else 1 for each in resonances)
        self._rates = rates = np.zeros((count + len(actuators),) * 2)  # of the states, then of the held commands
        rates[:own, :own] = dynamics
        self.states = [diagram.state() for _ in range(count)]
        self.positions = []
        row = own
        for k, (actuator, resonance, effect) in enumerate(zip(actuators, resonances, effects, strict=True)):
            rates[row, [row, count + k]] = np.array([-1.0, 1.0]) / max(actuator.lag, _SHORTEST_LAG)
            output = row + 1 if resonance else row
            if resonance:
                frequency = 2 * pi * resonance.frequency
                rates[row + 1, row + 2] = frequency
                rates[row + 2, row : row + 3] = frequency * np.array([1.0, -1.0, -2 * resonance.damping_ratio])
            rates[:own, output] += effect[0]
            rates[:own] += np.outer(effect[1], rates[output])
            self.positions.append(self.states[row])
            row += 3 if resonance else 1

    def drive(self, commands: Sequence[Signal]) -> None:
        diagram, count = self._diagram, len(self.states)
        whole_cycle = expm(self._rates * diagram.cycle)[:count]
        inputs, columns = list(self.states), list(whole_cycle.T[:count])
        for k, (actuator, command) in enumerate(zip(self._actuators, commands, strict=True)):
            if not command.weights:
                continue
            whole, part = divmod(actuator.dead_time / diagram.cycle + 1e-9, 1.0)
            newer = expm(self._rates * (1 - part) * diagram.cycle)[:count, count + k]
            arrived = diagram.delayed(command, whole * diagram.cycle)
            inputs += [arrived, diagram.previous(arrived)]
            columns += [newer, whole_cycle[:, count + k] - newer]
        for state, row in zip(self.states, np.transpose(columns).tolist(), strict=True):
            diagram.update(state, sum((weight * each for weight, each in zip(row, inputs, strict=True)), Signal()))


def _reduce(jacobian: np.ndarray, patterns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The dynamics within these patterns of the states, and the patterns' rates for every column of `jacobian`."""
    basis = np.transpose(patterns)
    rates = (basis / (basis**2).sum(axis=0)).T @ jacobian
    return rates @ basis, rates


class LateralPlant(SampledPlant):
    """Commands: front and rear steer angle, then each axle's torque at the right wheel, with its opposite at the left.

    `vy`, `yaw_rate` and the right wheels' `wheel_speeds` are exact but for their sensors' delay.
    Steering that has no actuator is held straight.
    """

    def __init__(self, diagram: Diagram, vehicle: Vehicle, speed: float) -> None:
        opposed = (_INDEX.wheel_speed, _INDEX.slip_ratio, _INDEX.hub_height, _INDEX.hub_rate)
        patterns = [_UNIT[i] for i in (_INDEX.vy, _INDEX.yaw_rate, _INDEX.roll, _INDEX.roll_rate)]
        patterns += [each for rows in opposed for each in _by_axle(rows, -1.0)] + _by_axle(_INDEX.lateral_slip, 1.0)
        dynamics, rates = _reduce(_jacobian(vehicle, speed), patterns)
        inputs = [*zip(_by_axle(_STEER, 1.0), _by_axle(_STEER_RATE, 1.0), strict=True)]
        inputs += [(each, 0 * each) for each in _by_axle(_TORQUE, -1.0)]
        actuators = [*slower_actuators(vehicle, "steer"), *slower_actuators(vehicle, "motor")]
        super().__init__(diagram, dynamics, actuators, [np.array(pair) @ rates.T for pair in inputs])
        self.vy, self.yaw_rate = (diagram.delayed(state, vehicle.sensors.imu.delay) for state in self.states[:2])
        self.wheel_speeds = [diagram.delayed(state, vehicle.sensors.joints.delay) for state in self.states[4:6]]


class LongitudinalPlant(SampledPlant):
    """Commands: the motor torque at each front wheel, and at each rear wheel."""

    def __init__(self, diagram: Diagram, vehicle: Vehicle, speed: float) -> None:
        alike = (_INDEX.wheel_speed, _INDEX.slip_ratio, _INDEX.hub_height, _INDEX.hub_rate)
        patterns = [_UNIT[_INDEX.vx], *(each for rows in alike for each in _by_axle(rows, 1.0))]
        patterns += [_UNIT[i] for i in (_INDEX.heave, _INDEX.heave_rate, _INDEX.pitch, _INDEX.pitch_rate)]
        dynamics, rates = _reduce(_jacobian(vehicle, speed), patterns)
        effects = [np.array([each, 0 * each]) @ rates.T for each in _by_axle(_TORQUE, 1.0)]
        super().__init__(diagram, dynamics, slower_actuators(vehicle, "motor"), effects)
        self.vx = diagram.delayed(self.states[0], vehicle.sensors.imu.delay)
