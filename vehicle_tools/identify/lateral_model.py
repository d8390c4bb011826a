"""The model that the lateral fit runs along a log: the simulator's tyres on a two-track body.

Speed, yaw rate, steer angles and drive forces are measured inputs. The lateral velocity is a state, so the fit
needs no sensor for it; where there is one, it pulls the state towards itself and is also scored.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from vehicle_model.dynamics import air_forces, carcass_damping
from vehicle_model.expressions import Expr, clamp, rotate
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import Vehicle
from vehicle_model.suspension import steady_wheel_loads
from vehicle_model.tyres.magic_formula import tyre_forces

_PULL = 1.0  # 1/s, towards a measured lateral velocity
_STATES = 14


class Inputs(NamedTuple):
    """One array each, or four for the wheels. Sensor offsets and the body's tilt are already taken out."""

    vx: Expr
    vy: Expr  # 0 where it is not measured
    vy_known: Expr
    yaw_rate: Expr
    drift: Expr  # measured ay less vx × yaw rate, as a mean until the next sample
    ay: Expr
    slow_ax: Expr  # what the wheel loads follow
    slow_ay: Expr
    roll: Expr
    sway: Expr  # m/s, of the tyres against the centre of gravity as the body rolls
    moving: Expr  # 0 resets the state
    steer: Expr
    steer_rate: Expr
    drive_force: Expr


class Axles(NamedTuple):
    """The fitted tyre parameters, front and rear."""

    cornering_stiffness: Expr
    friction_y: Expr
    curvature_y: Expr
    relaxation_y: Expr


class Outputs(NamedTuple):
    ay: np.ndarray
    yaw_moment: np.ndarray
    vy: np.ndarray
    slip_angle: np.ndarray  # these three have a row for each axle
    side_force: np.ndarray
    grip_used: np.ndarray


def _step(vehicle: Vehicle, dt: float) -> ca.Function:
    state, given, fitted = ca.SX.sym("state", _STATES), ca.SX.sym("given", 23), ca.SX.sym("fitted", 2, 4)
    now = Inputs._make([*(given[i] for i in range(11)), *(given[i : i + 4] for i in (11, 15, 19))])
    axles = Axles._make(ca.horzsplit(fitted))
    started, vy = state[0], ca.if_else(state[0], state[1], now.vy)
    loads = steady_wheel_loads(vehicle, now.slow_ax, now.slow_ay)
    _, force, moment = air_forces(vehicle, now.vx, vy)
    columns = []
    for i, corner in enumerate(vehicle.corners):
        stiffness, friction, curvature, relaxation = (value[i // 2] for value in axles)
        tyre = corner.tyre
        changes = {"cornering_stiffness": stiffness, "friction_y": friction, "curvature_y": curvature}
        tyre = tyre.model_copy(update={**changes, "friction_x": friction * tyre.friction_x / tyre.friction_y})
        cosine, sine = ca.cos(now.steer[i]), ca.sin(now.steer[i])
        ground_vy = vy + now.sway + corner.x * now.yaw_rate
        forward, sideways = rotate(now.vx - corner.y * now.yaw_rate, ground_vy, cosine, -sine)
        speed = ca.fmax(forward, 0.1)
        raw = (corner.steering.caster_trail * now.steer_rate[i] - sideways) / speed
        # Relaxation, exact for a slip that changes linearly between samples.
        travel = dt * speed / relaxation
        decay = ca.exp(-travel)
        behind = started * (decay * state[2 + i] + (1 - decay) / travel * (raw - state[6 + i]))
        slip = raw - behind + carcass_damping(vehicle, corner.tyre, now.vx)[1] * behind * speed / relaxation
        # The slip ratio closes in on the one that gives the measured drive force.
        slope = tyre.slip_stiffness * (loads[i] / tyre.nominal_load + 0.05)
        ratio = clamp(state[10 + i] + now.drive_force[i] / slope, -0.15, 0.15)
        forces = tyre_forces(tyre, loads[i], ratio, slip, 1.0, -corner.suspension.camber_per_roll * now.roll)
        body_x, body_y = rotate(now.drive_force[i], forces.y, cosine, sine)
        force += body_y
        moment += corner.x * body_y - corner.y * body_x + forces.aligning_torque
        columns.append([behind, raw, ratio - forces.x / slope, ca.atan(slip) / 2, body_y, friction * loads[i]])
    behind, raw, extra_ratio, slip, side, peak = (ca.vertcat(*row) for row in zip(*columns, strict=True))
    slip, side, peak = (ca.sum1(ca.reshape(wheels, 2, 2)).T for wheels in (slip, side, peak))
    ay = force / vehicle.body.mass
    # At low speed the tyres settle within a sample, and a full correction would overshoot.
    share = ca.fmin(1, 0.25 * vehicle.body.mass * ca.fmax(now.vx, 0.1) / (2 * ca.sum1(axles.cornering_stiffness) * dt))
    after = vy + dt * (now.drift + share * (ay - now.ay) + _PULL * now.vy_known * (now.vy - vy))
    after = clamp(after, -0.5 * now.vx, 0.5 * now.vx)
    outputs = ca.vertcat(ay, moment, vy, slip, side, ca.fabs(side) / (peak + 1e-9))
    renewed = now.moving * ca.vertcat(1, after, behind, raw, extra_ratio)
    return ca.Function("lateral_step", [state, given, ca.vec(fitted)], [renewed, outputs], {"cse": True})


class LateralModel:
    def __init__(self, vehicle: Vehicle, dt: float, samples: int) -> None:
        self._kernel = Kernel(_step(vehicle, dt).mapaccum(samples))

    def run(self, inputs: Inputs, axles: Axles) -> Outputs:
        kernel, table = self._kernel, np.vstack(inputs)
        kernel.inputs[1].reshape(-1, len(table))[:] = table.T
        kernel.inputs[2].reshape(-1, 8)[:] = np.ravel(axles)
        kernel.run()
        rows = kernel.outputs[1].reshape(-1, 9).T.copy()
        return Outputs(rows[0], rows[1], rows[2], rows[3:5], rows[5:7], rows[7:9])
