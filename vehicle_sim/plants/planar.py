"""The 19-state planar model: linear tyres with relaxation, cut off at the friction ellipse; no roll or pitch."""

import math
from dataclasses import replace
from typing import NamedTuple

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
from vehicle_model.actuators.steering_play import at_the_wheels, play_states, step_play
from vehicle_model.description.payload import laden
from vehicle_model.dynamics import STICK_TIME, Actuation, air_forces
from vehicle_model.errors import InputError
from vehicle_model.expressions import Expr, clamp, rotate
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.reduced.planar import (
    PLANAR_STATES,
    PlanarState,
    fastest_planar_mode,
    linear_forces,
    planar_rates,
    rolling_state,
    runge_kutta,
)
from vehicle_model.steering import kingpin_moment
from vehicle_model.tyres.magic_formula import TyreForces, grip
from vehicle_sim.ground.surface import Ground
from vehicle_sim.ground.tangent_plane import TangentPlane
from vehicle_sim.plants import PARKING_GRIP, Conditions, steps_per_cycle, truth_from

_MOTION = 3 + PLANAR_STATES - 4  # the pose, then the planar states but the steer angles, which are the actuators'
_CONDITIONS = {"friction": 4, "wind": 2, "push": 3, "steer_free": 4, "steer_stuck": 4, "kingpin_moment": 4}
_PARKED = "parked"  # one more condition, after those


class _Response(NamedTuple):
    state: PlanarState
    rates: Expr
    forces: list[tuple[Expr, Expr]]


def _tyre_forces(vehicle: Vehicle, state: PlanarState, friction: Expr) -> list[tuple[Expr, Expr]]:
    forces = []
    for corner, (x, y) in zip(vehicle.corners, linear_forces(vehicle, state), strict=True):
        available = grip(corner.tyre, corner.static_load, friction[corner.index] + 1e-9)
        kept = 1 / ca.sqrt(ca.fmax((x / available.peak_x) ** 2 + (y / available.peak_y) ** 2, 1.0))
        forces.append((kept * x, kept * y))
    return forces


def _respond(vehicle: Vehicle, motion: Expr, acting: Actuation, given: dict[str, Expr]) -> _Response:
    state = PlanarState.from_vector(ca.vertcat(motion[3:], *acting.steer))
    forces, torques = _tyre_forces(vehicle, state, given["friction"]), []
    for i, corner in enumerate(vehicle.corners):
        tyre = corner.tyre
        holding = acting.brake_torque[i] + tyre.rolling_resistance * tyre.radius * corner.static_load
        holding += given[_PARKED] * (PARKING_GRIP * corner.static_load * tyre.radius)
        stopping = (
            acting.motor_torque[i] - tyre.radius * forces[i][0] + tyre.inertia / STICK_TIME * state.wheel_speed[i]
        )
        torques.append(acting.motor_torque[i] - clamp(stopping, -holding, holding))
    air = ca.vertcat(*air_forces(vehicle, state.vx - given["wind"][0], state.vy - given["wind"][1]))
    rates = planar_rates(vehicle, state, torques, forces=forces, push=air + given["push"])
    pose_rates = *rotate(state.vx, state.vy, ca.cos(motion[2]), ca.sin(motion[2])), state.yaw_rate
    return _Response(state, ca.vertcat(*pose_rates, rates.to_vector()[:-4]), forces)


def _functions(vehicle: Vehicle) -> tuple[ca.Function, ca.Function]:
    """One of a cycle's steps, and the values of a Truth record."""
    rigid = _MOTION + ACTUATOR_STATES
    vector, command = ca.SX.sym("state", rigid + play_states(vehicle)), ca.SX.sym("command", 4 * len(CHANNELS))
    given = {name: ca.SX.sym(name, size) for name, size in (_CONDITIONS | {_PARKED: 1}).items()}
    motion, actuators = vector[:_MOTION], ActuatorState.from_vector(vector[_MOTION:])
    play, at_actuators = vector[rigid:, :], actuation(vehicle, actuators)
    acting, dt = at_the_wheels(vehicle, at_actuators, play), vehicle.cycle / steps_per_cycle(vehicle)
    now, rates, forces = _respond(vehicle, motion, acting, given)

    fastest = fastest_planar_mode(vehicle)
    moved = runge_kutta(lambda x: _respond(vehicle, x, acting, given).rates, motion, dt, fastest)
    kingpins = [
        kingpin_moment(corner, TyreForces(x, y, -corner.tyre.pneumatic_trail * y), acting.steer[corner.index], now.vx)
        for corner, (x, y) in zip(vehicle.corners, forces, strict=True)
    ]
    faults = SteeringFaults(given["steer_free"], given["steer_stuck"], given["kingpin_moment"])
    driven = step_actuators(vehicle, actuators, command, now.wheel_speed, kingpins, faults, dt)
    played = step_play(vehicle, play, actuators, driven, ca.vertcat(*kingpins) + faults.moment, dt)

    accelerations = rates[3] - now.vy * now.yaw_rate, rates[4] + now.vx * now.yaw_rate
    per_wheel = (
        *(acting.steer, now.wheel_speed, acting.motor_torque, acting.brake_torque),
        *([corner.static_load for corner in vehicle.corners], *zip(*forces, strict=True)),
        *(now.slip_ratio, ca.atan(now.lateral_slip), acting.camber, acting.spring_mount),
        *([at_actuators.steer] if play.numel() else []),
    )
    values = ca.vertcat(motion[:6], *accelerations, *[0.0] * 5, *(row[i] for row in per_wheel for i in range(4)))
    conditions = ca.vertcat(*given.values())
    return (
        ca.Function(
            "step", [vector, command, conditions], [ca.vertcat(moved, driven.to_vector(), *played)], {"cse": True}
        ),
        ca.Function("observe", [vector, conditions], [ca.densify(values)], {"cse": True}),
    )


def _refuse_what_it_lacks(vehicle: Vehicle, ground: Ground | None) -> None:
    load = vehicle.payload
    asked = [f"road.{key}" for key in ("roughness", "profile", "bend") if ground and getattr(ground.shape, key)]
    if load and (load.x or load.y):
        asked.append("an off-centre payload, which every set of flaws has")
    if vehicle.body.downforce_area:
        asked.append("downforce")
    if vehicle.drivetrain.by_speed or vehicle.drivetrain.locks:
        part = "drives that are commanded by speed" if vehicle.drivetrain.by_speed else "locked couplings"
        raise InputError(f"plant 'planar' has no {part}: use --plant builtin")
    if asked:
        raise InputError(f"plant 'planar' has fixed wheel loads and cannot simulate {asked[0]}: use --plant builtin")


class PlanarPlant:
    """Actuators, air forces and rolling resistance are the full plant's. Road height and camber have no effect.

    On a slope, gravity pulls along the road and the grip falls with the normal force.
    """

    def __init__(self, vehicle: Vehicle, speed: float, ground: Ground | None = None) -> None:
        _refuse_what_it_lacks(vehicle, ground)
        self._vehicle = vehicle = laden(vehicle).vehicle
        self._step, self._observe = map(Kernel, _functions(vehicle))
        self._plane = ground and TangentPlane(ground, vehicle.body.cog_height, vehicle.cycle, 1)
        self.state = self._step.inputs[0]
        self.state[3:_MOTION] = rolling_state(vehicle, speed)[:-4]
        if self._plane:  # the tyres start deflected by the force that holds the vehicle
            along, across, _ = -vehicle.body.mass * self._plane.gravity
            at, tyres = PlanarState.from_vector(np.arange(PLANAR_STATES) + 3), [c.tyre for c in vehicle.corners]
            shares = np.array([c.static_load / vehicle.weight for c in vehicle.corners])
            stiffness = [grip(tyre, c.static_load) for tyre, c in zip(tyres, vehicle.corners, strict=True)]
            self.state[at.slip_ratio] = along * shares / [float(each.slip_stiffness) for each in stiffness]
            self.state[at.lateral_slip] = across * shares / [float(each.cornering_stiffness) for each in stiffness]
        self.advance(np.empty((0, 4 * len(CHANNELS))), Conditions())

    def _on_slope(self, plane: TangentPlane, conditions: Conditions) -> Conditions:
        (along, across, up), mass = plane.gravity, self._vehicle.body.mass
        half_turn = self.state[5] * self._vehicle.cycle / 2
        pull = (*rotate(mass * along, mass * across, math.cos(half_turn), -math.sin(half_turn)), 0.0)
        friction = [each * -up / GRAVITY for each in conditions.friction]
        return replace(conditions, friction=friction, push=np.add(conditions.push, pull).tolist())

    def advance(self, commands: np.ndarray, conditions: Conditions) -> None:
        step, observe, plane = self._step, self._observe, self._plane
        conditions = self._on_slope(plane, conditions) if plane else conditions
        step.inputs[2][:] = [*(value for name in _CONDITIONS for value in getattr(conditions, name)), conditions.parked]
        for row in commands:
            step.inputs[1][:] = row.ravel()
            step.run()
            self.state[:] = step.outputs[0]
        observe.inputs[0][:], observe.inputs[1][:] = self.state, step.inputs[2]
        observe.run()
        self.truth = truth_from(observe.outputs[0])
        if plane and math.isfinite(self.state.sum()):
            plane.move(*self.state[:3].tolist())
            self.state[:3] = 0.0
            self.truth.place(plane.frame)


def build(vehicle: Vehicle, speed: float, ground: Ground | None = None) -> PlanarPlant:
    return PlanarPlant(vehicle, speed, ground)
