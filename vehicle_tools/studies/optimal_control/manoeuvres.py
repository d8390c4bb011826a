"""Where the vehicle may go: lanes between cones, a bend, or straight on to a stop.

The whole outline must stay inside. Each manoeuvre states that twice: as smooth constraints for the optimiser,
and as a plain geometric `clearance` that checks the result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import casadi as ca
import numpy as np
from scipy.interpolate import PchipInterpolator

from vehicle_model.expressions import Expr, rotate
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_sim.driving import courses
from vehicle_sim.driving.courses import Lane
from vehicle_sim.driving.scale import Scale
from vehicle_tools.studies.optimal_control.collocation import STATE, Collocation


class Sketch(NamedTuple):
    """A rough way through, at the grid's points: the optimiser's first guess."""

    t: np.ndarray
    x: np.ndarray
    y: np.ndarray
    yaw: np.ndarray
    speed: np.ndarray


class Manoeuvre(Protocol):
    @property
    def vehicle(self) -> Vehicle: ...

    def sketch(self, share: np.ndarray, friction: float, speed: float | None) -> Sketch:
        """`share` runs from 0 at the start to 1 at the end."""

    def constrain(self, grid: Collocation, speed: float | None) -> None:
        """Set the start, the end, the nodes' places and the limits of the road."""

    def remaining(self, state: np.ndarray) -> float:
        """Falls through zero at the end."""

    def clearance(self, x: np.ndarray, y: np.ndarray, yaw: np.ndarray) -> float:
        """The outline's least distance from the limits (m) over these poses; negative if it crosses one."""

    def edges(self) -> list[np.ndarray]:
        """The limits as lines of (x, y) rows, to draw."""


def _extent(vehicle: Vehicle) -> tuple[float, float, float]:
    """The outline's front, rear (negative) and left side, from the centre of gravity."""
    body = vehicle.body
    return body.cog_to_front + body.front_overhang, -body.cog_to_rear - body.rear_overhang, body.width / 2


def outline(vehicle: Vehicle, x: np.ndarray, y: np.ndarray, yaw: np.ndarray, per_side: int = 2) -> np.ndarray:
    """Points round the outline as complex numbers, a row for each pose: the left side forwards, the right back."""
    front, rear, side = _extent(vehicle)
    along = np.linspace(rear, front, per_side)
    points = np.concatenate([along + 1j * side, along[::-1] - 1j * side])
    return (x + 1j * y)[:, None] + np.exp(1j * yaw)[:, None] * points


def _gate(grid: Collocation, x: np.ndarray, y: np.ndarray, heading: np.ndarray) -> None:
    """Put each node after the first on the line through (x, y) that is square to `heading`."""
    east, north = (grid.at(np.arange(1, grid.intervals + 1), state)[0] for state in (STATE.x, STATE.y))
    cosine, sine = np.cos(heading[1:]), np.sin(heading[1:])
    distance = cosine * x[1:] + sine * y[1:]
    grid.program.require_linear(east.multiply(cosine[:, None]) + north.multiply(sine[:, None]), distance, distance)


def _limits(lane: Lane) -> list[tuple[float, float]]:
    """The side (+1 is left) and y of each row of cones."""
    return [(side, y) for side, y in ((1.0, lane.left), (-1.0, lane.right)) if y is not None]


@dataclass(frozen=True)
class Lanes:
    """Lanes along x. The run starts at (`start`, 0), and ends straight ahead once the rear has left the last."""

    vehicle: Vehicle
    lanes: Sequence[Lane]
    start: float

    @property
    def end(self) -> float:
        return self.lanes[-1].end - _extent(self.vehicle)[1]

    def sketch(self, share: np.ndarray, friction: float, speed: float | None) -> Sketch:
        knots = {self.start - 1e-3: 0.0}
        for lane in self.lanes:
            middle = np.mean([y - side * self.vehicle.body.width for side, y in _limits(lane)])
            knots |= dict.fromkeys((lane.start, lane.end), float(middle))
        knots[self.end] = knots[self.lanes[-1].end]
        line = PchipInterpolator(*zip(*sorted(knots.items()), strict=True))
        x = self.start + share * (self.end - self.start)
        speed = speed or math.sqrt(friction * GRAVITY / np.abs(line(x, 2)).max())
        return Sketch((x - self.start) / speed, x, line(x), np.arctan(line(x, 1)), np.full_like(x, speed))

    def constrain(self, grid: Collocation, speed: float | None) -> None:
        nodes = np.linspace(self.start, self.end, grid.intervals + 1)
        grid.start_straight(self.start, speed)
        _gate(grid, nodes, 0 * nodes, 0 * nodes)
        grid.program.fix(grid.states[-1, [STATE.yaw, STATE.vy, STATE.yaw_rate]], 0.0)
        for lane in self.lanes:
            for side, limit in _limits(lane):
                self._keep_inside(grid, lane, side, limit)

    def _keep_inside(self, grid: Collocation, lane: Lane, side: float, limit: float) -> None:
        """The part of one side that is in the lane has two ends: each a corner, or where it passes the lane's end."""
        front, rear, half = _extent(self.vehicle)
        step, across = (self.end - self.start) / grid.intervals, side * half
        ends = sorted({lane.start, lane.end})
        slack = 0.3 * half  # how far yaw moves a corner along x

        def corner(y: Expr, yaw: Expr, along: Expr) -> Expr:
            return side * (y + along * ca.sin(yaw) + across * ca.cos(yaw))

        def flank(x: Expr, y: Expr, yaw: Expr, cone: Expr) -> Expr:
            return side * (y + (cone - x) * ca.tan(yaw) + across / ca.cos(yaw))

        def passing(x: Expr, y: Expr, yaw: Expr, vx: Expr, vy: Expr, yaw_rate: Expr, along: Expr, cone: Expr) -> Expr:
            """A corner that is about to pass the lane's end, carried on to it."""
            east, north = rotate(vx - across * yaw_rate, vy + along * yaw_rate, ca.cos(yaw), ca.sin(yaw))
            ahead = cone - x - along * ca.cos(yaw) + across * ca.sin(yaw)
            return corner(y, yaw, along) + side * ahead * north / east

        x = self.start + step * grid.places[1:]
        rules = (
            (
                corner,
                STATE[1:3],
                [(a, x[(lane.start + slack < x + a) & (x + a < lane.end - slack)]) for a in (front, rear)],
            ),
            (flank, STATE[:3], [(cone, x[(rear + slack < cone - x) & (cone - x < front - slack)]) for cone in ends]),
        )
        high = side * limit - grid.margin
        for function, states, groups in rules:
            for constant, where in groups:
                if len(where):
                    arguments = grid.at((where - self.start) / step, *states)
                    grid.program.require(function, arguments, [constant], high=high)
        events = np.array([(along, cone) for along in (front, rear) for cone in ends if cone - along > self.start])
        if len(events):
            places = (events[:, 1] - events[:, 0] - self.start) / step
            grid.program.require(passing, grid.at(places, *STATE[:6]), list(events.T), high=high)

    def remaining(self, state: np.ndarray) -> float:
        return self.end - state[STATE.x]

    def clearance(self, x: np.ndarray, y: np.ndarray, yaw: np.ndarray) -> float:
        points = courses.boundary_points(list(self.lanes), self.vehicle.length / 20)
        return float(courses.clearances(self.vehicle, points, x, y, yaw).min())

    def edges(self) -> list[np.ndarray]:
        return [np.array([[lane.start, y], [lane.end, y]]) for lane in self.lanes for _, y in _limits(lane)]


@dataclass(frozen=True)
class Bend:
    """A J-turn: the vehicle arrives straight and centred at a left bend, and must leave it along the lane."""

    vehicle: Vehicle
    radius: float  # of the centre line
    width: float
    angle: float

    def _centre_line(self, share: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        heading = self.angle * share
        return self.radius * np.sin(heading), self.radius * (1 - np.cos(heading)), heading

    def sketch(self, share: np.ndarray, friction: float, speed: float | None) -> Sketch:
        speed = speed or math.sqrt(0.7 * friction * GRAVITY * self.radius)
        return Sketch(self.radius * self.angle * share / speed, *self._centre_line(share), np.full_like(share, speed))

    def constrain(self, grid: Collocation, speed: float | None) -> None:
        front, rear, half = _extent(self.vehicle)
        room = self.width / 2 - grid.margin
        grid.start_straight(0.0, speed)
        _gate(grid, *self._centre_line(np.linspace(0, 1, grid.intervals + 1)))

        def radii(x: Expr, y: Expr, yaw: Expr) -> Expr:
            """Of the two outer corners, and of the inner side's nearest point."""
            along, across = rotate(-x, self.radius - y, ca.cos(yaw), -ca.sin(yaw))  # the bend's centre
            outer = (ca.sqrt((along - end) ** 2 + (across + half) ** 2) for end in (front, rear))
            return ca.vertcat(*outer, across - half) - self.radius

        grid.program.require(
            radii, grid.at_points(*STATE[:3]), low=[-np.inf, -np.inf, -room], high=[room, room, np.inf]
        )
        grid.program.fix(grid.states[-1, STATE.yaw], self.angle)
        grid.program.fix(grid.states[-1, STATE.vy], 0.0)

    def remaining(self, state: np.ndarray) -> float:
        return self.angle - math.atan2(state[STATE.x], self.radius - state[STATE.y])

    def clearance(self, x: np.ndarray, y: np.ndarray, yaw: np.ndarray) -> float:
        distance = np.abs(outline(self.vehicle, x, y, yaw, per_side=41) - 1j * self.radius)
        return float(self.width / 2 - np.abs(distance - self.radius).max())

    def edges(self) -> list[np.ndarray]:
        x, y, heading = self._centre_line(np.linspace(0, 1, 31))
        offsets = (-self.width / 2, self.width / 2)
        return [np.column_stack([x - offset * np.sin(heading), y + offset * np.cos(heading)]) for offset in offsets]


@dataclass(frozen=True)
class Stop:
    """Straight on from a given speed, down to walking pace."""

    vehicle: Vehicle

    @property
    def final_speed(self) -> float:
        """1 m/s for a car. Slower, a braked wheel starts to stick, which is not smooth."""
        return math.sqrt(self.vehicle.wheelbase / 2.8)

    def _times(self, share: np.ndarray, friction: float, speed: float) -> np.ndarray:
        """The nodes crowd where the brakes build up, and where the suspension can lift the body at the end."""
        duration = (speed - self.final_speed) / (friction * GRAVITY)
        t, quick = np.linspace(0, duration, 2000), 0.15 * math.sqrt(self.vehicle.wheelbase)
        density = 1 / duration + 2 / quick * np.exp(-t / quick) + 0.4 / quick * np.exp((t - duration) / quick)
        count = np.cumsum(density) - density[0]
        return np.interp(share, count / count[-1], t)

    def sketch(self, share: np.ndarray, friction: float, speed: float | None) -> Sketch:
        assert speed is not None
        t = self._times(share, friction, speed)
        now, t = speed - friction * GRAVITY * t, t / 0.6  # gently, so that the tyres are far from their peak
        return Sketch(t, (speed + now) / 2 * t, 0 * t, 0 * t, now)

    def constrain(self, grid: Collocation, speed: float | None) -> None:
        assert speed is not None
        program, steps = grid.program, np.diff(self._times(np.linspace(0, 1, grid.intervals + 1), grid.friction, speed))
        grid.start_straight(0.0, speed)
        shares = program.pick(grid.durations).multiply(1 / steps[:, None]).tocsr()
        program.require_linear(shares[1:] - shares[:-1], 0.0, 0.0)
        program.bound(grid.states[1:, STATE.vx], low=0.9 * self.final_speed)
        for corner, wheel in zip(self.vehicle.corners, STATE.wheel_speed, strict=True):
            program.bound(grid.states[1:, wheel], low=0.7 * self.final_speed / corner.tyre.radius)
        program.fix(grid.states[-1, STATE.vx], self.final_speed)
        room = self.vehicle.body.width
        program.bound(grid.states[1:, STATE.y], -0.1 * room, 0.1 * room)
        program.bound(grid.states[1:, STATE.yaw], -0.02, 0.02)

    def remaining(self, state: np.ndarray) -> float:
        return state[STATE.vx] - self.final_speed

    def clearance(self, x: np.ndarray, y: np.ndarray, yaw: np.ndarray) -> float:
        return float(0.75 * self.vehicle.body.width - np.abs(outline(self.vehicle, x, y, yaw).imag).max())

    def edges(self) -> list[np.ndarray]:
        return []


ManoeuvreName = Literal["consumers_union", "j_turn", "iso_3888_1", "iso_3888_2", "slalom"]


def consumers_union(width: float, scale: Scale) -> list[Lane]:
    """An entry gate, a gate beside it 18.3 m on, and an exit lane from 36.6 to 54.9 m."""
    gap, half = 18.3 * scale.length, max(1.22 * scale.width, 0.6 * width)
    return [Lane(0.0, 0.0, -half, half), Lane(gap, gap, half, 4 * half), Lane(2 * gap, 3 * gap, -2 * half, half)]


def build_manoeuvre(name: ManoeuvreName, vehicle: Vehicle) -> Manoeuvre:
    """Scaled to the vehicle as the scenarios are. The standard courses have the test driver's run-up."""
    scale = Scale.of(vehicle, 60 / 3.6)
    if name == "j_turn":
        return Bend(vehicle, 30.0 * scale.length, 3.66 * scale.width, math.pi / 2)
    if name == "consumers_union":
        return Lanes(vehicle, consumers_union(vehicle.body.width, scale), start=0.0)
    return Lanes(vehicle, getattr(courses, name)(vehicle.body.width, scale), start=-2 * vehicle.length)
