"""Poses one horizon's problem from the situation, and reads the solver's answer."""

from math import inf, remainder, tau
from typing import Any, NamedTuple

import numpy as np

from vehicle_control.estimation.kalman.records import flatten
from vehicle_control.following.contract import Situation
from vehicle_control.following.paths.leg import Leg, Station
from vehicle_control.following.predictive.corridor import nearest_edges
from vehicle_control.following.predictive.prediction import Prediction
from vehicle_control.following.predictive.problem.chassis import ChassisReader, Units
from vehicle_control.following.predictive.problem.model import Chassis, State
from vehicle_control.following.predictive.problem.objective import Setting
from vehicle_control.following.predictive.problem.solver import Problem
from vehicle_control.following.predictive.problem.transcription import INPUTS, STATES, STEPS, UNKNOWNS, WIDTH
from vehicle_control.following.speed_plan import SpeedPlan
from vehicle_control.reference.envelope import remaining_share
from vehicle_model.parameters import GRAVITY, Vehicle

SHORTEST_STEP = 0.19  # in the model's unit of time: 0.1 s for a car
STEP_PER_RESPONSE = 0.6  # slow actuators need a longer horizon
BANDWIDTH = 0.55  # rad of phase that the response time may take at the feedback's frequency
GRIP_SHARE = 0.85  # of each axle's estimated grip. The rest is for errors to come, and is used as evenly as can be
MARGIN = 0.03  # of the vehicle's width, to the corridor's edge
SLOWEST = 0.2  # of the natural speed: the prediction never slows below it, as slip angles then lose their meaning
SOON = 8  # steps within which a loss of speed counts as a shortfall
# The sizes at which errors begin to matter:
RESERVE = 0.012  # of the weight, beyond that share
OFFSET = 0.07  # wheelbases
SIDESLIP, FORCED_SIDESLIP = 0.008, 0.2  # rad; the latter where a wheel cannot be steered, so that its slip decides
SPEED, KEPT_SPEED = 0.05, 0.005  # of the natural speed; the latter where the path asks for its speed to be kept


class Posed(NamedTuple):
    """A problem, and what it takes to read its answer."""

    problem: Problem
    start: float  # s, the time of its first state
    origin: np.ndarray  # taken off each state, so that positions on a large map keep their digits
    speeds: np.ndarray  # m/s, as planned


def _stations(leg: Leg, distances: np.ndarray) -> Any:
    """A Station whose fields are arrays."""
    return Station(*np.array([leg.at(distance) for distance in distances.tolist()]).T)


class Horizon:
    """`response` is the time (s) from a command to the motion that it asks for."""

    def __init__(self, vehicle: Vehicle, response: float) -> None:
        self._vehicle, self._units, self._chassis = vehicle, Units.of(vehicle), ChassisReader(vehicle)
        self.step = max(SHORTEST_STEP * self._units.time, STEP_PER_RESPONSE * response)
        self._bandwidth = BANDWIDTH / response
        self._lower, self._upper = np.full(UNKNOWNS, -inf), np.full(UNKNOWNS, inf)
        self._lower[State._fields.index("speed") :: WIDTH] = SLOWEST / 2

    def _along_the_path(self, situation: Situation, first: State) -> np.ndarray:
        """Rows of the distance and the speed at each step, if the vehicle kept to the speed plan from `first`."""
        leg, plan, slowest = situation.leg, situation.plan, SLOWEST * self._units.speed
        distance, speed = leg.locate(first.x, first.y, situation.place.distance).distance, first.speed
        rows = []
        for _ in range(STEPS + 1):
            rows.append((distance, speed))
            bend = speed**2 * abs(leg.at(distance).curvature)
            gaining = min(plan.driving, plan.braking * remaining_share(bend, plan.lateral))
            wanted = max(plan.at(distance + speed * self.step), speed - plan.envelope.braking * self.step, slowest)
            new = min(wanted, speed + gaining * self.step)
            distance, speed = distance + (speed + new) / 2 * self.step, new
        return np.array(rows).T

    def _setting(self, chassis: Chassis, plan: SpeedPlan) -> Setting:
        units, free = self._units, all(wheel.steered for wheel in chassis.wheels)
        planned = min(plan.lateral / plan.envelope.lateral, 1.0)  # it does not slow down for what the plan has chosen
        return Setting(
            chassis,
            step=self.step / units.time,
            half_width=(0.5 + MARGIN) * self._vehicle.body.width / units.length,
            grip_share=GRIP_SHARE if plan.keep_speed else max(GRIP_SHARE, planned),
            reserve_tolerance=RESERVE,
            bandwidth=self._bandwidth * units.time,
            offset_tolerance=OFFSET,
            sideslip_tolerance=SIDESLIP if free else FORCED_SIDESLIP,
            speed_tolerance=KEPT_SPEED if plan.keep_speed else SPEED,
        )

    def pose(
        self, situation: Situation, start: float, first: State, errors: tuple[float, float], last: Prediction | None
    ) -> Posed:
        """The problem from the state `first` at the time `start`. `last` is the best guess, if there is one."""
        leg, units = situation.leg, self._units
        distances, speeds = self._along_the_path(situation, first)
        path = _stations(leg, distances)
        turns = first.yaw - path.heading[0] - remainder(first.yaw - path.heading[0], tau)
        sideslip, acceleration = path.course - path.heading, np.gradient(speeds, self.step)
        if last:
            states, inputs = last.shifted(start)
            tangent = np.exp(-1j * path.course)
            distances = distances + ((states[:, 0] - path.x + 1j * (states[:, 1] - path.y)) * tangent).real
            path = _stations(leg, distances)
        else:
            motion = (path.x, path.y, path.heading + turns, speeds, sideslip, speeds * path.turning, acceleration)
            states, inputs = np.zeros((STEPS + 1, STATES)), np.zeros((STEPS, INPUTS))
            states[:, : len(motion)] = np.column_stack(motion)
        states[0] = first
        origin = np.r_[first.x, first.y, np.zeros(STATES - 2)]
        edges = nearest_edges(self._vehicle, leg, distances, states, self.step) - origin[:3]
        lateral_jerk = np.diff(speeds**2 * path.curvature, append=speeds[-1] ** 2 * path.curvature[-1]) / self.step
        targets = np.column_stack([
            (path.x - first.x) / units.length, (path.y - first.y) / units.length, path.course + turns,
            path.curvature * units.length, sideslip, speeds / units.speed, acceleration / GRAVITY,
            lateral_jerk * units.time / GRAVITY,
            (edges / (units.length, units.length, units.time)).reshape(STEPS + 1, -1),
        ])  # fmt: skip
        chassis = self._chassis.read(situation.state, situation.plan.envelope, errors)
        parameters = np.r_[flatten(self._setting(chassis, situation.plan)), targets.ravel()]
        scaled = (states - origin) / units.state
        guess = np.r_[np.hstack([scaled[:-1], inputs]).ravel(), scaled[-1]]
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[:STATES] = upper[:STATES] = scaled[0]
        return Posed(Problem(guess, parameters, lower, upper), start, origin, speeds)

    def read(self, posed: Posed, unknowns: np.ndarray) -> Prediction:
        """The solver's answer in SI units."""
        table = np.r_[unknowns, np.zeros(INPUTS)].reshape(-1, WIDTH)
        states = table[:, :STATES] * self._units.state + posed.origin
        shortfall = float(np.max(1 - states[:SOON, 3] / posed.speeds[:SOON]))
        return Prediction(posed.start, self.step, states, table[:-1, STATES:], shortfall)
