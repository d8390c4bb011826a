"""A run that starts elsewhere than at the origin. Every plant starts there, along x, so its pose is moved."""

import cmath
from copy import copy
from typing import NamedTuple, TypeVar

import numpy as np

from vehicle_sim.ground.shape import Shape
from vehicle_sim.plants import Truth

ShapeT = TypeVar("ShapeT", bound=Shape)


class Placement(NamedTuple):
    """Where on the map the vehicle starts, in m and rad."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def to_map(self, x: float | np.ndarray, y: float | np.ndarray) -> np.ndarray:
        """Points of the start's frame on the map, as x + iy."""
        return complex(self.x, self.y) + (np.asarray(x) + 1j * y) * cmath.rect(1.0, self.yaw)

    def from_map(self, x: float | np.ndarray, y: float | np.ndarray) -> np.ndarray:
        """The inverse of `to_map`."""
        return (np.asarray(x) + 1j * y - complex(self.x, self.y)) * cmath.rect(1.0, -self.yaw)

    def placed(self, truth: Truth) -> Truth:
        """A plant's state on the map."""
        if not any(self):
            return truth
        moved, point = copy(truth), complex(self.to_map(truth.x, truth.y))
        moved.x, moved.y, moved.yaw = point.real, point.imag, truth.yaw + self.yaw
        return moved

    def under_plant(self, road: ShapeT) -> ShapeT:
        """The road as the plant meets it: its grade and bank are along the map's x and y."""
        if not self.yaw:
            return road
        slope = complex(road.grade, road.bank) * cmath.rect(1.0, -self.yaw)
        return road.model_copy(update={"grade": slope.real, "bank": slope.imag})
