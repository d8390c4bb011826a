"""What only the simulator knows, for rviz: cones, the planned path, the road's friction and the true pose."""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vehicle_control.display import Kind, Marker, planar_transform
from vehicle_control.graph.encoding.standard import FIXED_FRAME
from vehicle_control.graph.parameters import FrameParameters, RunParameters
from vehicle_control.signals import VehicleState
from vehicle_model.description.mechanism import Vector
from vehicle_model.description.urdf import LinkTransform
from vehicle_sim.environment.road import Patch
from vehicle_sim.plants import Truth
from vehicle_sim.run_config import Setup

MAP_FRAME = "map"
_BASE = [cmath.rect(0.3, math.tau * k / 8) for k in range(9)]  # of a cone whose height is 1
_PATH_POINTS = 500


class CourseParameters(FrameParameters, RunParameters):
    pass


def map_to_odometry(truth: Truth, state: VehicleState) -> LinkTransform:
    """Takes up the estimate's drift, as a localiser would, so that the vehicle passes the cones where it really did."""
    turn = truth.yaw - state.yaw
    shift = complex(truth.x, truth.y) - complex(state.x, state.y) * cmath.rect(1.0, turn)
    return planar_transform(MAP_FRAME, FIXED_FRAME, shift.real, shift.imag, turn)


def _cone(x: float, y: float, height: float) -> Iterator[Vector]:
    for first, second in pairwise(_BASE):
        yield from ((x + height * point.real, y + height * point.imag, 0.0) for point in (first, second))
        yield x, y, height


def _surfaces(setup: Setup, reach: float, size: float) -> Iterator[Marker]:
    """Where the road differs from its best side, bluer for less grip. Open edges end at `reach`."""
    road = setup.scenario.road
    left, right = road.friction.left, road.friction.right
    worse_side = {"friction": min(left, right), "from_y" if left < right else "to_y": 0.0}
    patches = [*([Patch.model_validate(worse_side)] if left != right else []), *road.patches]
    for number, patch in enumerate(patches):
        back, side = (-reach if edge is None else edge for edge in (patch.from_x, patch.from_y))
        front, other = (reach if edge is None else edge for edge in (patch.to_x, patch.to_y))
        corners = ((back, side), (front, side), (front, other), (back, side), (front, other), (back, other))
        depth, grip = -0.01 * size * (len(patches) - number), min(patch.friction, 1.0)
        colour = (0.3, 0.5 - 0.2 * grip, 0.7 - 0.4 * grip, 1.0)
        yield Marker("road", number, Kind.TRIANGLES, MAP_FRAME, colour, points=[(x, y, depth) for x, y in corners])


def course_markers(setup: Setup) -> list[Marker]:
    manoeuvre, size = setup.manoeuvre(), setup.vehicle.body.width
    markers = list(_surfaces(setup, abs(manoeuvre.initial_speed) * manoeuvre.duration + 20 * size, size))
    if len(manoeuvre.cones):
        points = [point for x, y in manoeuvre.cones.tolist() for point in _cone(x, y, 0.25 * size)]
        markers.append(Marker("cones", 0, Kind.TRIANGLES, MAP_FRAME, (1.0, 0.45, 0.05, 1.0), points=points))
    if count := len(manoeuvre.path):
        kept = manoeuvre.path[np.linspace(0, count - 1, min(count, _PATH_POINTS)).round().astype(int)]
        points = [(x, y, 0.01 * size) for x, y in kept.tolist()]
        markers.append(Marker("planned_path", 0, Kind.LINE_STRIP, MAP_FRAME, (0.7, 0.7, 0.7, 1.0), 0.02 * size, points))
    return markers
