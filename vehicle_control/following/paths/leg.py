"""A stretch of path that is driven in one go, from rest to rest."""

from dataclasses import dataclass
from functools import cached_property
from math import cos, sin
from typing import NamedTuple

import numpy as np


class Station(NamedTuple):
    """The path at one distance along it."""

    x: float  # m, of the centre of gravity
    y: float
    course: float  # rad, the direction of travel; it counts turns
    curvature: float  # 1/m, of the course; positive to the left of the direction of travel
    heading: float  # rad, of the body if no tyre slips; it counts turns
    turning: float  # rad/m, of the heading
    speed: float  # m/s, the most that was asked for
    width_left: float  # m to the corridor's edge, as seen along the course; UNBOUNDED without one
    width_right: float


UNBOUNDED = 1e6


class Place(NamedTuple):
    """Where a point is against a leg."""

    distance: float  # m along it; below 0 or beyond its length past the ends
    offset: float  # m to the left of the direction of travel
    station: Station


@dataclass(frozen=True, eq=False)
class Leg:
    """`samples` has a row for every `step` metres, with the fields of a Station.

    A closed leg's last row is its first again, a lap on. Distances go on counting over its `laps`.
    """

    samples: np.ndarray
    step: float
    reverse: bool = False  # the body points against the course
    crabs: bool = False  # the heading is steered for itself, and does not follow from the course
    closed: bool = False
    laps: int = 1
    pivot: float = 0.0  # m ahead of the centre of gravity, of the point that is not to move sideways

    @cached_property
    def lap_length(self) -> float:
        """In m."""
        return self.step * (len(self.samples) - 1)

    @cached_property
    def length(self) -> float:
        """In m, over all laps."""
        return self.laps * self.lap_length

    def column(self, name: str) -> np.ndarray:
        """One field of every sample."""
        return self.samples[:, Station._fields.index(name)]

    def at(self, distance: float) -> Station:
        """The path at a distance (m). An open leg goes on straight beyond its ends."""
        samples, lap, beyond = self.samples, 0.0, 0.0
        if self.closed:
            lap, distance = divmod(distance, self.lap_length)
        elif not 0 <= distance <= self.lap_length:
            beyond = distance - (self.lap_length if distance > 0 else 0.0)
        position = (distance - beyond) / self.step
        index = min(int(position), len(samples) - 2)
        share, (first, second) = position - index, samples[index : index + 2].tolist()
        values = [a + share * (b - a) for a, b in zip(first, second, strict=True)]
        if not (lap or beyond):
            return Station._make(values)
        x, y, course, curvature, heading, *rest = values
        if lap:
            course, heading = course + lap * self._turn_per_lap[0], heading + lap * self._turn_per_lap[1]
        return Station(x + beyond * cos(course), y + beyond * sin(course), course, curvature, heading, *rest)

    @cached_property
    def _turn_per_lap(self) -> list[float]:
        return [float(self.column(name)[-1] - self.column(name)[0]) for name in ("course", "heading")]

    def locate(self, x: float, y: float, near: float) -> Place:
        """The foot of a point that is found by walking from the distance `near`, so a leg may cross itself."""
        distance = near
        for _ in range(50):
            station = self.at(distance)
            cosine, sine, east, north = cos(station.course), sin(station.course), x - station.x, y - station.y
            ahead, offset = cosine * east + sine * north, cosine * north - sine * east
            if abs(ahead) < self.step / 4:
                break
            # Newton's step, held back near the centre of the bend and to a quarter of its radius.
            most = 0.25 / max(abs(station.curvature), 1e-9)
            distance += min(max(ahead / max(1 - station.curvature * offset, 0.7), -most), most)
        return Place(distance + ahead, offset, station._replace(course=station.course + station.curvature * ahead))
