"""The planar model under its wheel-speed and steering servos: eight inputs, and eight outputs to control.

The inputs are the four wheel-speed references, then the four steer references. The outputs are vx, vy and
yaw rate, and five fighting forces: the combinations of tyre forces that move nothing and only load the tyres.
"""

import math
from typing import NamedTuple

import casadi as ca
import numpy as np

from vehicle_control.allocation.distribution import effect_matrix
from vehicle_model.actuators import follow
from vehicle_model.expressions import Expr
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.reduced.planar import (
    PLANAR_STATES,
    PlanarState,
    fastest_planar_mode,
    linear_forces,
    planar_rates,
    rolling_state,
    runge_kutta,
)

SAMPLED_STATES = PLANAR_STATES + 4  # and the four motor torques
_WHEEL_BANDWIDTH = 11000 / 115  # rad/s: the published servo gain over the published wheel inertia


class LinearModel(NamedTuple):
    a: np.ndarray
    b: np.ndarray
    c: np.ndarray

    def response(self, point: complex) -> np.ndarray:
        """The transfer matrix at a value of s, or of z."""
        return self.c @ np.linalg.solve(point * np.eye(len(self.a)) - self.a, self.b)


def wheel_speed_gain(vehicle: Vehicle, corner: Corner) -> float:
    """N m for each rad/s of error. A slow cycle or motor lowers it."""
    return corner.tyre.inertia * min(_WHEEL_BANDWIDTH, 0.5 / (vehicle.cycle + corner.motor.lag))


def fighting_matrix(vehicle: Vehicle) -> np.ndarray:
    """Five orthonormal rows, to apply to x and y of each tyre's force over its load.

    They vanish on the three patterns that push the vehicle forward, sideways and round its centre.
    """
    return np.linalg.svd(effect_matrix(vehicle))[2][3:]


def outputs(vehicle: Vehicle, state: PlanarState) -> Expr:
    pairs = zip(vehicle.corners, linear_forces(vehicle, state), strict=True)
    relative = ca.vertcat(*(part / corner.static_load for corner, force in pairs for part in force))
    return ca.vertcat(*state[:3], fighting_matrix(vehicle) @ relative)


def _torques(vehicle: Vehicle, state: PlanarState, inputs: Expr) -> list[Expr]:
    return [wheel_speed_gain(vehicle, c) * (inputs[i] - state.wheel_speed[i]) for i, c in enumerate(vehicle.corners)]


def continuous_model(vehicle: Vehicle) -> ca.Function:
    """(19 states, inputs) -> (their rates, outputs), with instant motors and servos that never sample."""
    vector, inputs = ca.SX.sym("state", PLANAR_STATES), ca.SX.sym("inputs", 8)
    state = PlanarState.from_vector(vector)
    steer_rates = [(inputs[4 + i] - state.steer[i]) / c.steer.lag for i, c in enumerate(vehicle.corners)]
    rates = planar_rates(vehicle, state, _torques(vehicle, state, inputs), steer_rates)
    return ca.Function("servo_rates", [vector, inputs], [rates.to_vector(), outputs(vehicle, state)])


def sampled_model(vehicle: Vehicle) -> ca.Function:
    """(states, inputs) -> (states one cycle later, outputs now, torque commands). No dead times, no limits."""
    vector, inputs = ca.SX.sym("state", SAMPLED_STATES), ca.SX.sym("inputs", 8)
    start, corners = PlanarState.from_vector(vector), vehicle.corners
    commands = ca.vertcat(*_torques(vehicle, start, inputs))
    lags = [corner.steer.lag for corner in corners] + [corner.motor.lag for corner in corners]
    targets, fastest = ca.vertcat(inputs[4:], commands), fastest_planar_mode(vehicle)
    parts = max(2, math.ceil(vehicle.cycle * fastest / 2))
    dt = vehicle.cycle / parts

    def lagged(values: Expr) -> Expr:
        return ca.vertcat(*(follow(values[i], targets[i], lag, None, dt / 2) for i, lag in enumerate(lags)))

    def rates(motion: Expr) -> Expr:
        state = PlanarState.from_vector(ca.vertcat(motion, actuators[:4]))
        return planar_rates(vehicle, state, actuators[4:]).to_vector()[:-4]

    motion, actuators = vector[:-8], vector[-8:]
    for _ in range(parts):  # the actuators are held at their values of the step's middle
        actuators = lagged(actuators)
        motion = runge_kutta(rates, motion, dt, fastest)
        actuators = lagged(actuators)
    results = [ca.vertcat(motion, actuators), outputs(vehicle, start), commands]
    return ca.Function("servo_step", [vector, inputs], results, {"cse": True})


def linearise(model: ca.Function, state: np.ndarray, inputs: np.ndarray) -> LinearModel:
    """One column at a time, which is quicker than building the Jacobians' expressions."""
    seeds = np.eye(len(state) + len(inputs))
    results = model.call([state, inputs])
    derivative = model.forward(1).map(len(seeds))
    moved, measured = (
        m.full() for m in derivative(state, inputs, *results, seeds[: len(state)], seeds[len(state) :])[:2]
    )
    return LinearModel(moved[:, : len(state)], moved[:, len(state) :], measured[:, : len(state)])


def straight_running(vehicle: Vehicle, model: ca.Function, speed: float) -> LinearModel:
    """Either model, linearised at a forward speed."""
    rolling = rolling_state(vehicle, speed)
    state = np.concatenate([rolling, np.zeros(model.nnz_in(0) - PLANAR_STATES)])
    return linearise(model, state, np.concatenate([PlanarState.from_vector(rolling).wheel_speed, np.zeros(4)]))
