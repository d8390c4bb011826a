"""The surface that one vehicle drives on, and the road's plane under it."""

from dataclasses import dataclass
from math import atan, atan2, cos, hypot, remainder, sin, tau

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_sim.ground.roughness import Roughness, contact_length
from vehicle_sim.ground.shape import Shape, SmoothHeight

_PROBE = 1e-4  # m, half the base of the differences that give a curved road's gradient
_PROBES = _PROBE * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])[:, None, :]


def rotation(yaw: float, pitch: float, roll: float) -> np.ndarray:
    """The matrix whose columns are a frame's forward, left and up axes. Positive pitch lowers the nose."""
    cy, sy, cp, sp, cr, sr = cos(yaw), sin(yaw), cos(pitch), sin(pitch), cos(roll), sin(roll)
    return np.array([
        (cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr),
        (sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr),
        (-sp, cp * sr, cp * cr),
    ])  # fmt: skip


@dataclass(frozen=True, slots=True)
class RoadFrame:
    """The plane that fits the smooth road under the four wheels, with its x axis along the vehicle."""

    origin: np.ndarray  # at the foot of the centre of gravity
    axes: np.ndarray  # see `rotation`
    yaw: float
    pitch: float
    roll: float


class Ground:
    """A road's shape and roughness, as the tyres of `vehicle` feel them."""

    def __init__(self, shape: Shape, vehicle: Vehicle, seed: int = 0) -> None:
        self.shape, self._smooth = shape, SmoothHeight(shape)
        self._rough = Roughness(shape.roughness, seed, contact_length(vehicle)) if shape.roughness else None
        self.wheels = np.array([(corner.x, corner.y) for corner in vehicle.corners])
        self._fit = np.linalg.pinv(np.c_[np.ones(4), self.wheels])

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Heights (m) and upward unit normals, for rows of x and y."""
        normals = np.ones((len(points), 3))
        if self.shape.curved:
            probes = points + _PROBES
            around = self._smooth(probes[..., 0], probes[..., 1])
            heights, normals[:, :2] = around[0], (around[2::2] - around[1::2]).T / (2 * _PROBE)
        else:
            heights, normals[:, :2] = self._smooth(points[:, 0], points[:, 1]), (-self.shape.grade, -self.shape.bank)
        if self._rough:
            bumps, gradients = self._rough.at(points)
            heights = heights + bumps
            normals[:, :2] -= gradients
        return heights, normals / np.sqrt((normals * normals).sum(axis=1))[:, None]

    def frame(self, x: float, y: float, yaw: float) -> RoadFrame:
        """Under a vehicle at this place and heading on the map."""
        cosine, sine, grade, bank = cos(yaw), sin(yaw), self.shape.grade, self.shape.bank
        if self.shape.curved:
            wheels = self.wheels @ ((cosine, sine), (-sine, cosine)) + (x, y)
            height, ahead, left = (self._fit @ self._smooth(wheels[:, 0], wheels[:, 1])).tolist()
        else:
            height, ahead, left = grade * x + bank * y, grade * cosine + bank * sine, bank * cosine - grade * sine
        pitch, roll = 0.0 - atan(ahead), atan2(left, hypot(1.0, ahead))
        return RoadFrame(np.array((x, y, height)), rotation(yaw, pitch, roll), yaw, pitch, roll)

    def frame_under(self, point: np.ndarray, height: float, forward: np.ndarray, before: RoadFrame) -> RoadFrame:
        """Under a body whose `point` stands `height` above the road, and whose x axis is `forward`.

        `before` is the frame of a moment ago, which gives the first guess of the road's normal.
        """
        frame = before
        for _ in range(2 if self.shape.curved else 1):
            normal = frame.axes[:, 2]
            x, y, _ = (point - height * normal).tolist()
            east, north, _ = (forward - (forward @ normal) * normal).tolist()
            frame = self.frame(x, y, before.yaw + remainder(atan2(north, east) - before.yaw, tau))
        return frame
