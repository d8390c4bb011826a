"""The planar model: a body with three degrees of freedom on four linear tyres with relaxation.

With the four steer angles it has 19 states. Wheel loads are static. Its reduction to one wheel is the quarter car.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import casadi as ca
import numpy as np

from vehicle_model.dynamics import carcass_damping
from vehicle_model.expressions import Expr, rotate
from vehicle_model.parameters import GRAVITY, Corner, Tyre, Vehicle
from vehicle_model.tyres.magic_formula import grip, slip_rates

PLANAR_STATES = 19


class PlanarState(NamedTuple):
    """Three scalars, then four values for each wheel. A slip is the carcass deflection over its relaxation length."""

    vx: Expr
    vy: Expr
    yaw_rate: Expr
    slip_ratio: Expr
    wheel_speed: Expr
    lateral_slip: Expr
    steer: Expr

    @classmethod
    def from_vector(cls, vector: Expr) -> "PlanarState":
        return cls(*(vector[i] for i in range(3)), *(vector[i : i + 4] for i in range(3, PLANAR_STATES, 4)))

    def to_vector(self) -> Expr:
        return ca.vertcat(*self[:3], *(value[i] for value in self[3:] for i in range(4)))


def rolling_state(vehicle: Vehicle, speed: float) -> np.ndarray:
    """The state vector of straight running without tyre forces."""
    vector = np.zeros(PLANAR_STATES)
    vector[0] = speed
    PlanarState.from_vector(vector).wheel_speed[:] = [speed / corner.tyre.radius for corner in vehicle.corners]
    return vector


def stiffnesses(corner: Corner) -> tuple[float, float]:
    """Slip and cornering stiffness at the corner's static load."""
    available = grip(corner.tyre, corner.static_load)
    return float(available.slip_stiffness), float(available.cornering_stiffness)


def carcass_rates(vehicle: Vehicle, state: PlanarState) -> list[tuple[Expr, Expr]]:
    """Time derivatives of each tyre's two slips."""
    rates = []
    for i, corner in enumerate(vehicle.corners):
        hub = state.vx - corner.y * state.yaw_rate, state.vy + corner.x * state.yaw_rate
        forward, sideways = rotate(*hub, ca.cos(state.steer[i]), -ca.sin(state.steer[i]))
        rolling = corner.tyre.radius * state.wheel_speed[i]
        rates.append(slip_rates(corner.tyre, state.slip_ratio[i], state.lateral_slip[i], forward, sideways, rolling))
    return rates


def linear_forces(vehicle: Vehicle, state: PlanarState) -> list[tuple[Expr, Expr]]:
    """Each tyre's force in its wheel's frame."""
    forces = []
    for i, (corner, rates) in enumerate(zip(vehicle.corners, carcass_rates(vehicle, state), strict=True)):
        slopes, times = stiffnesses(corner), carcass_damping(vehicle, corner.tyre, state.vx)
        along, across = state.slip_ratio[i] + times[0] * rates[0], state.lateral_slip[i] + times[1] * rates[1]
        forces.append((slopes[0] * along, slopes[1] * across))
    return forces


def planar_rates(
    vehicle: Vehicle,
    state: PlanarState,
    torque: Expr,
    steer_rate: Expr = (0.0,) * 4,
    forces: list[tuple[Expr, Expr]] | None = None,
    push: Expr = (0.0,) * 3,
) -> PlanarState:
    """State derivatives for the torques at the wheels. `forces` replaces the linear tyres'; `push` is Fx, Fy, Mz."""
    forces = forces or linear_forces(vehicle, state)
    total_x, total_y, moment = push[0], push[1], push[2]
    for i, corner in enumerate(vehicle.corners):
        x, y = rotate(*forces[i], ca.cos(state.steer[i]), ca.sin(state.steer[i]))
        total_x, total_y, moment = total_x + x, total_y + y, moment + corner.x * y - corner.y * x
    along, across = zip(*carcass_rates(vehicle, state), strict=True)
    return PlanarState(
        vx=total_x / vehicle.body.mass + state.vy * state.yaw_rate,
        vy=total_y / vehicle.body.mass - state.vx * state.yaw_rate,
        yaw_rate=moment / vehicle.body.yaw_inertia,
        slip_ratio=along,
        wheel_speed=[
            (torque[i] - c.tyre.radius * forces[i][0]) / c.tyre.inertia for i, c in enumerate(vehicle.corners)
        ],
        lateral_slip=across,
        steer=steer_rate,
    )


def fastest_planar_mode(vehicle: Vehicle) -> float:
    """An upper estimate of the quickest eigenvalue (1/s), for the choice of an integration step."""
    rates = []
    for corner in vehicle.corners:
        spin, _ = quarter_car_modes(corner.tyre, corner.static_load / GRAVITY, 0.0)
        relaxation = min(corner.tyre.relaxation_x, corner.tyre.relaxation_y)
        rates += [1.5 * max(2 * math.pi * spin.frequency, vehicle.body.top_speed / relaxation)]
    return max(rates)


def runge_kutta(rates: Callable[[Expr], Expr], state: Expr, dt: float, fastest_mode: float) -> Expr:
    """The state after `dt`, in as many classical steps as the fastest mode (1/s) needs."""
    parts = math.ceil(dt * fastest_mode / 2.0)
    h = dt / parts
    for _ in range(parts):
        k1 = rates(state)
        k2 = rates(state + h / 2 * k1)
        k3 = rates(state + h / 2 * k2)
        state = state + h / 6 * (k1 + 2 * (k2 + k3) + rates(state + h * k3))
    return state


class Mode(NamedTuple):
    frequency: float  # Hz, undamped
    damping_ratio: float


def quarter_car_modes(tyre: Tyre, mass: float, speed: float) -> tuple[Mode, Mode]:
    """The longitudinal and the lateral mode of `mass` on one tyre with the stiffnesses of its nominal load.

    Lengthwise the carcass is a spring between the mass and the spinning wheel; sideways it holds the mass alone.
    """

    def mode(stiffness: float, relaxation: float, inverse_mass: float) -> Mode:
        natural = math.sqrt(stiffness / relaxation * inverse_mass)
        return Mode(natural / (2 * math.pi), abs(speed) / relaxation / (2 * natural))

    return (
        mode(tyre.slip_stiffness, tyre.relaxation_x, 1 / mass + tyre.radius**2 / tyre.inertia),
        mode(tyre.cornering_stiffness, tyre.relaxation_y, 1 / mass),
    )
