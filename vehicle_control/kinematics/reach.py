"""The twists that the steering can reach, and the nearest one to a twist that it cannot."""

from itertools import combinations
from math import cos, hypot, inf, pi, sin
from typing import NamedTuple

from vehicle_control.kinematics import Twist, kinematic_share, natural_speed, spin_radius
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.steering import torque_steering_reach

RANGE_SHARE = 0.95  # of the steering range at speed; the rest is for feedback
REVERSAL_COST = 0.03  # share of a twist that is given up before a wheel is reversed, so that noise reverses none
_ROUNDING = 1e-9  # of a twist's size
_FORWARDS, _BACKWARDS = 1, 2  # flags: how a wheel can roll

_Line = tuple[float, float, float]  # n_x, n_y and c: n_x vx + n_y vy + c is the distance (m/s) from the line


class _Wheel(NamedTuple):
    """One wheel whose end stops are less than half a turn apart, so that it misses some lines of travel."""

    x: float
    y: float
    lower: float
    upper: float
    compliance: float  # rad of slip angle per m/s²
    linked_to_previous: bool
    trails: bool  # only its motor steers it, which does not work at walking pace


def _wheel(corner: Corner, compliance: float) -> _Wheel:
    lower, upper = corner.steer.lower, corner.steer.upper
    trails = corner.x < 0 and corner.steering.arrangement == "passive"
    if corner.steering.arrangement == "fixed":
        lower = upper = 0.0
    elif trails:
        upper = torque_steering_reach(corner)[0]
        lower = -upper
    return _Wheel(corner.x, corner.y, lower, upper, compliance, corner.steering.linked and corner.side < 0, trails)


class SteeringReach:
    """At a given yaw rate, each wheel confines (vx, vy) to a double wedge: rolling forwards, or backwards.

    The nearest point that lies in all wedges is on the edge of one, or where two edges cross.
    A vehicle with no steered wheel turns by skidding, about a line midway between its axles.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._natural, compliances = natural_speed(vehicle), SingleTrack.of(vehicle).compliances
        self._radius = spin_radius(vehicle)
        wheels = [_wheel(corner, compliances[corner.index // 2]) for corner in vehicle.corners]
        if all(corner.steering.arrangement == "fixed" for corner in vehicle.corners):
            wheels = [wheels[0]._replace(x=(wheels[0].x + wheels[2].x) / 2, y=0.0, compliance=0.0)]
        self._wheels = [wheel for wheel in wheels if wheel.upper - wheel.lower < pi]
        self._rolling = [_FORWARDS] * len(self._wheels)
        self._dynamic, self._normals = 0.0, self._stop_normals(0.0)

    def nearest(self, twist: Twist) -> Twist:
        """`twist` if the steering reaches it. Else the nearest of the same yaw rate, scaled down where it would
        drive faster than was asked in its direction: a car that is told to spin on the spot stays where it is.

        Of answers that are about as near, it keeps to the one that reverses no wheel since the last call.
        """
        if not self._wheels:
            return twist
        vx, vy, yaw_rate = twist
        size, edges = hypot(vx, vy, self._radius * yaw_rate), self._edges(twist)
        rounding = _ROUNDING * size
        if self._is_unreversed(self._ways_to_roll(edges, vx, vy, rounding)):
            return twist
        best, least, rolling = (0.0, 0.0), inf, self._rolling
        for distance, x, y in self._candidates(edges, vx, vy):
            if distance >= least:
                break
            ways = self._ways_to_roll(edges, x, y, rounding)
            cost = distance + (0.0 if self._is_unreversed(ways) else REVERSAL_COST * size)
            if all(ways) and cost < least:
                best, least, rolling = (x, y), cost, ways
        self._rolling = rolling
        (x, y), scale = best, 0.0 if least == inf else 1.0
        if abs(x) > abs(vx) + rounding:
            scale = min(max(abs(vx / x), (x * vx + y * vy) / (x * x + y * y)), 1.0)
        return scale * x, scale * y, scale * yaw_rate

    def _stop_normals(self, dynamic: float) -> list[tuple[float, float, float, float]]:
        """For each wheel n_x and n_y of its two end stops. `dynamic` is 0 at walking pace, and 1 at speed."""
        normals = []
        for wheel in self._wheels:
            share = dynamic if wheel.trails else 1 - (1 - RANGE_SHARE) * dynamic
            lower, upper = share * wheel.lower, share * wheel.upper
            normals.append((-sin(lower), cos(lower), sin(upper), -cos(upper)))
        return normals

    def _edges(self, twist: Twist) -> list[tuple[_Line, _Line]]:
        """For each wheel the lines of its two end stops. Both distances are positive while it rolls forwards."""
        vx, _, yaw_rate = twist
        if (dynamic := 1 - kinematic_share(vx, self._natural)) != self._dynamic:
            self._dynamic, self._normals = dynamic, self._stop_normals(dynamic)
        edges = []
        for wheel, (a, b, c, d) in zip(self._wheels, self._normals, strict=True):
            # The hub's velocity less the body's, with the slip angle that the bend takes.
            forward, sideways = -wheel.y * yaw_rate, (wheel.x + wheel.compliance * abs(vx) * vx) * yaw_rate
            edges.append(((a, b, a * forward + b * sideways), (c, d, c * forward + d * sideways)))
        return edges

    def _ways_to_roll(self, edges: list[tuple[_Line, _Line]], vx: float, vy: float, rounding: float) -> list[int]:
        """For each wheel _FORWARDS, _BACKWARDS, both, or 0 if it cannot follow. Linked wheels must roll alike."""
        ways: list[int] = []
        for wheel, (lower, upper) in zip(self._wheels, edges, strict=True):
            first, second = lower[0] * vx + lower[1] * vy + lower[2], upper[0] * vx + upper[1] * vy + upper[2]
            way = _FORWARDS if first >= -rounding and second >= -rounding else 0
            way |= _BACKWARDS if first <= rounding and second <= rounding else 0
            ways.append(way & ways[-1] if wheel.linked_to_previous else way)
        return ways

    def _is_unreversed(self, ways: list[int]) -> bool:
        return all(map(int.__and__, ways, self._rolling))

    @staticmethod
    def _candidates(edges: list[tuple[_Line, _Line]], vx: float, vy: float) -> list[tuple[float, float, float]]:
        """Distance, vx and vy of the point itself, its foot on each edge, and the edges' crossings; nearest first."""
        lines, points = [line for pair in edges for line in pair], [(0.0, vx, vy)]
        for a, b, c in lines:
            distance = a * vx + b * vy + c
            points.append((abs(distance), vx - distance * a, vy - distance * b))
        for (a, b, c), (d, e, f) in combinations(lines, 2):
            if abs(determinant := a * e - b * d) > _ROUNDING:
                x, y = (b * f - c * e) / determinant, (c * d - a * f) / determinant
                points.append((hypot(x - vx, y - vy), x, y))
        return sorted(points)
