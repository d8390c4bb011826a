"""The chassis model and its actuators' limits as the constraints of a program, by Radau collocation.

Time is cut into intervals whose durations are variables. In each, the inputs are straight lines and the
states are cubics. Radau points suit a stiff model: wheel spin and hop settle in less than one interval.
"""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from vehicle_model.dynamics import CALM, CHASSIS_STATES, ChassisState, chassis
from vehicle_model.expressions import Expr
from vehicle_model.parameters import GRAVITY, Corner, Vehicle
from vehicle_model.tyres.magic_formula import grip, normalised_slip
from vehicle_tools.studies.optimal_control.inputs import Input, acting, spread
from vehicle_tools.studies.optimal_control.program import Linear, Program, by_point

DEGREE = 3
POINTS = np.array([0.0, *ca.collocation_points(DEGREE, "radau")])
_BASIS = np.linalg.inv(np.vander(POINTS, increasing=True))  # a column of coefficients for each Lagrange polynomial
_SLOPES = (np.vander(POINTS[1:], DEGREE, increasing=True) * np.arange(1, DEGREE + 1)) @ _BASIS[1:]
_QUADRATURE = np.linalg.solve(np.vander(POINTS[1:], increasing=True).T, 1 / np.arange(1, DEGREE + 1))

STATE = ChassisState.from_vector(np.arange(CHASSIS_STATES))  # each state's index
# Of the peak longitudinal force. Past the peak a wheel locks or spins, and no open loop can hold it.
USED_GRIP, USED_GRIP_IN_BENDS = 0.995, 0.98
WARY_SIDE_GRIP = 0.995  # of the peak: tyres that are all at their peak do not damp the yaw motion
# Of the vehicle's width, kept from the road's limits: covers what the outline does between the constrained points.
MARGIN, WARY_MARGIN = 0.005, 0.015
LEAST_LOAD = 0.05  # of the static load


def typical_states(vehicle: Vehicle) -> np.ndarray:
    """The size of a change that matters, for each state."""
    length = vehicle.wheelbase / 2.8
    time = math.sqrt(length)
    corners, speed, travel = vehicle.corners, length / time, vehicle.front.suspension.travel / 2
    deflection = [corner.static_load / corner.tyre.vertical_stiffness for corner in corners]
    return np.array(
        [
            *(3 * length, length, 0.2, 2 * speed, speed, 0.5 / time),
            *(travel, 0.05, 0.03, 5 * travel / time, 0.25 / time, 0.15 / time),
            *deflection,
            *(20 * each / time for each in deflection),
            *(2 * speed / corner.tyre.radius for corner in corners),
            *[0.1] * 8,
        ]
    )


def slip_use(corner: Corner, friction: float, hub_height: Expr, slip_ratio: Expr) -> Expr:
    """Slip ratio over that of the friction peak."""
    tyre = corner.tyre
    available = grip(tyre, corner.static_load - tyre.vertical_stiffness * hub_height, friction)
    peak = normalised_slip(1.0, tyre.shape_x, tyre.curvature_x)
    return slip_ratio * available.slip_stiffness / (available.peak_x * peak)


def travel_use(corner: Corner, heave: Expr, roll: Expr, pitch: Expr, hub_height: Expr) -> Expr:
    """Suspension extension over that at the stop."""
    return (heave + corner.y * roll - corner.x * pitch - hub_height) / corner.suspension.travel


def grid_places(intervals: int) -> np.ndarray:
    """Where each point stands, counted in intervals."""
    return np.append(0.0, (np.arange(intervals)[:, None] + POINTS[1:]).ravel())


def interpolation(intervals: int, places: ArrayLike) -> Linear:
    """The matrix that gives a state at any places from its values at the points."""
    places = np.atleast_1d(places)
    interval = np.clip(np.floor(places).astype(int), 0, intervals - 1)
    weights = np.vander(places - interval, DEGREE + 1, increasing=True) @ _BASIS
    weights[np.abs(weights) < 1e-9] = 0.0
    return _banded(weights, DEGREE * interval, DEGREE * intervals + 1)


def _banded(weights: np.ndarray, first_column: np.ndarray, width: int) -> Linear:
    rows, columns = np.indices(weights.shape)
    entries = (weights.ravel(), (rows.ravel(), (columns + first_column[:, None]).ravel()))
    return sparse.csr_matrix(entries, shape=(len(weights), width))


class Collocation:
    """`states`, `values` and `durations` hold the variables' indices: by point, by node and by interval."""

    def __init__(self, vehicle: Vehicle, inputs: Sequence[Input], friction: float, intervals: int, wary: bool) -> None:
        self.margin = (WARY_MARGIN if wary else MARGIN) * vehicle.body.width
        self._side_grip = WARY_SIDE_GRIP if wary else 1.0
        self.vehicle, self.inputs, self.friction, self.intervals = vehicle, inputs, friction, intervals
        self.places = grid_places(intervals)
        self.typical = typical_states(vehicle)
        self.typical_inputs = np.array([self._typical_input(each) for each in inputs])
        self.typical_time = math.sqrt(vehicle.wheelbase / 2.8)
        scales = (
            np.tile(self.typical, (len(self.places), 1)),
            np.tile(self.typical_inputs, (intervals + 1, 1)),
            np.full(intervals, 0.03 * self.typical_time),
        )
        starts = np.cumsum([0, *(scale.size for scale in scales)])
        self.states, self.values, self.durations = (
            np.arange(start, start + scale.size).reshape(scale.shape)
            for start, scale in zip(starts, scales, strict=False)
        )
        self.program = Program(np.concatenate([scale.ravel() for scale in scales]))

        interval, share = np.repeat(np.arange(intervals), DEGREE), np.tile(POINTS[1:], intervals)
        line = _banded(np.column_stack([1 - share, share]), interval, intervals + 1)
        self.point_inputs = [line @ self.program.pick(column) for column in self.values.T]
        self.point_durations = self.program.pick(self.durations[interval])
        self.point_weights = np.tile(_QUADRATURE, intervals)
        self._require_dynamics(_banded(np.tile(_SLOPES, (intervals, 1)), DEGREE * interval, len(self.places)))
        self._limit_inputs()
        self._limit_tyres()
        self._limit_travel()

    def _typical_input(self, each: Input) -> float:
        corner = self.vehicle.corners[each.corners[0]]
        torque = 0.5 * self.friction * corner.static_load * corner.tyre.radius
        return min(each.high, {"steer": 0.1, "motor": torque, "brake": torque}.get(each.channel, each.high))

    def at_points(self, *states: int) -> list[Linear]:
        """States at every point but the first, as the rows of `point_inputs` are."""
        return [self.program.pick(self.states[1:, state]) for state in states]

    def at(self, places: ArrayLike, *states: int) -> list[Linear]:
        weights = interpolation(self.intervals, places)
        return [weights @ self.program.pick(self.states[:, state]) for state in states]

    def _require_dynamics(self, slopes: Linear) -> None:
        def change(duration: Expr, *values: Expr) -> Expr:
            command = ca.mtimes(ca.sparsify(ca.DM(spread(self.inputs).T)), ca.vertcat(*values[CHASSIS_STATES:]))
            state = ChassisState.from_vector(ca.vertcat(*values[:CHASSIS_STATES]))
            around = CALM._replace(friction=[self.friction] * 4)
            rates = chassis(self.vehicle, state, acting(self.vehicle, ca.densify(command)), around).rates
            return -duration * (rates.to_vector() / self.typical)

        pick = self.program.pick
        drawn = by_point([slopes @ pick(own) / size for own, size in zip(self.states.T, self.typical, strict=True)])
        arguments = [self.point_durations, *self.at_points(*range(CHASSIS_STATES)), *self.point_inputs]
        self.program.require(change, arguments, low=0.0, high=0.0, plus=drawn)
        self.program.bound(self.durations, low=1e-4 * self.typical_time)

    def _limit_inputs(self) -> None:
        program, durations = self.program, self.program.pick(self.durations)
        for each, own, size, at_points in zip(
            self.inputs, self.values.T, self.typical_inputs, self.point_inputs, strict=True
        ):
            program.bound(own, each.low, each.high)
            change = program.pick(own[1:]) - program.pick(own[:-1])
            for direction in (change, -change):
                program.require_linear((direction - each.rate * durations) / size, high=0.0)
            for corner in each.corners if each.channel == "motor" else ():
                program.require(
                    lambda torque, speed, power: torque * speed / power,
                    [at_points, *self.at_points(STATE.wheel_speed[corner])],
                    [self.vehicle.corners[corner].motor.max_power],
                    low=-0.995,
                    high=0.995,
                )

    def _limit_tyres(self) -> None:
        """Wheels stay on the road, and on the rising side of their force curves."""
        most = USED_GRIP_IN_BENDS if any(each.channel == "steer" for each in self.inputs) else USED_GRIP
        for i, corner in enumerate(self.vehicle.corners):
            tyre = corner.tyre
            lift = (1 - LEAST_LOAD) * corner.static_load / tyre.vertical_stiffness
            self.program.bound(self.states[:, STATE.hub_height[i]], high=lift)
            laden = grip(tyre, 1.5 * corner.static_load, self.friction)
            widest = normalised_slip(self._side_grip, tyre.shape_y, tyre.curvature_y)
            widest *= laden.peak_y / laden.cornering_stiffness
            self.program.bound(self.states[:, STATE.lateral_slip[i]], -widest, widest)
            if any(each.channel in ("motor", "brake") and i in each.corners for each in self.inputs):
                used, peak = (normalised_slip(share, tyre.shape_x, tyre.curvature_x) for share in (most, 1.0))
                light = grip(tyre, LEAST_LOAD * corner.static_load, self.friction)
                longest = peak * light.peak_x / light.slip_stiffness  # never reached, but keeps trial steps sane
                self.program.bound(self.states[:, STATE.slip_ratio[i]], -longest, longest)
                self.program.require(
                    lambda height, slip, corner=corner: slip_use(corner, self.friction, height, slip),
                    self.at_points(STATE.hub_height[i], STATE.slip_ratio[i]),
                    low=-used / peak,
                    high=used / peak,
                )

    def _limit_travel(self) -> None:
        """The suspension stays off its stops, whose sudden stiffness would stall the solver."""
        for corner in self.vehicle.corners:
            parts = self.at_points(STATE.heave, STATE.roll, STATE.pitch, STATE.hub_height[corner.index])
            self.program.require_linear(travel_use(corner, *parts), -0.98, 0.98)

    def start_straight(self, x: float, speed: float | None) -> None:
        """Rolling freely along x with every actuator at rest, at this speed or at any."""
        first, program = self.states[0], self.program
        program.fix(first, 0.0)
        program.fix(first[STATE.x], x)
        program.fix(self.values[0], 0.0)
        slowest = 0.1 * math.sqrt(GRAVITY * self.vehicle.wheelbase)
        program.bound(first[STATE.vx], speed or slowest, speed or np.inf)
        program.bound(first[STATE.wheel_speed])
        for corner, wheel in zip(self.vehicle.corners, first[STATE.wheel_speed], strict=True):
            program.require_linear(corner.tyre.radius * program.pick(wheel) - program.pick(first[STATE.vx]), 0.0, 0.0)

    def penalise_activity(self, weight: float) -> None:
        """A small cost on the inputs' size and rate, which picks one solution where many are equally good."""
        pick = self.program.pick
        for own, size in zip(self.values.T, self.typical_inputs, strict=True):
            self.program.minimise(
                lambda before, after, duration: (
                    weight * (duration * after**2 + 0.01 * (after - before) ** 2 / duration)
                ),
                [pick(own[:-1]) / size, pick(own[1:]) / size, pick(self.durations) / self.typical_time],
            )
