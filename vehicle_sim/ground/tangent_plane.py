"""How a model that is written for a flat road drives on a tilted, curved and rough one.

For one control cycle it moves over the road's plane as that was at the cycle's start, which is an inertial frame.
Gravity is tilted against that plane, and each wheel meets the true surface's height above it. The state is then
expressed in the plane under the new pose. So crests and banked bends need no fictitious forces.
"""

from math import ceil, cos, sin
from typing import NamedTuple

import numpy as np

from vehicle_model.parameters import GRAVITY
from vehicle_sim.ground.surface import Ground

KNOT_SPACING = 0.005  # s between samples of the road: straight lines through them keep 99% of wheel hop at 12 Hz


class Underfoot(NamedTuple):
    """The road during one cycle, against the plane."""

    rows: np.ndarray  # for the middle of each step: four heights (m), then their four rates (m/s)
    slopes: np.ndarray  # mean rise per metre at each wheel: four forwards, then four to the left


class PlaneChange(NamedTuple):
    """The new plane, seen from the old one in the vehicle's axes."""

    axes: np.ndarray
    rise: float  # m
    roll: float  # rad
    pitch: float


class TangentPlane:
    """Keeps the pose on the map. `cog_height` is in metres, and a `cycle` of so many seconds has `steps` parts."""

    def __init__(self, ground: Ground, cog_height: float, cycle: float, steps: int) -> None:
        self._ground, self._cog_height = ground, cog_height
        self.frame = ground.frame(0.0, 0.0, 0.0)
        spans = min(ceil(cycle / KNOT_SPACING - 1e-9), steps)
        self._times = np.linspace(0.0, cycle, spans + 1)
        middles, units = (np.arange(steps) + 0.5) * (cycle / steps), np.eye(spans + 1)
        self._to_heights = np.array([np.interp(middles, self._times, unit) for unit in units]).T
        self._to_rates = np.diff(units, axis=0)[(middles * spans / cycle).astype(int)] * (spans / cycle)
        self._to_mean = self._to_heights.mean(axis=0)
        self._wheels = ground.wheels @ (1, 1j)

    @property
    def gravity(self) -> np.ndarray:
        """m/s², in the plane's axes."""
        return -GRAVITY * self.frame.axes[2]

    def underfoot(self, vx: float, vy: float, yaw_rate: float) -> Underfoot:
        """What the wheels will meet if this motion lasts for the cycle."""
        axes, half_turn = self.frame.axes, np.exp(0.5j * yaw_rate * self._times)[:, None]
        places = half_turn * (complex(vx, vy) * self._times[:, None] + half_turn * self._wheels)
        points = places.reshape(-1, 1).view(float) @ axes.T[:2] + self.frame.origin
        heights, normals = self._ground.at(points[:, :2])
        normals_here = normals @ axes
        above = ((heights - points[:, 2]) * normals[:, 2] / normals_here[:, 2]).reshape(-1, 4)
        slopes = self._to_mean @ (normals_here[:, :2] / -normals_here[:, 2:]).reshape(-1, 8)
        return Underfoot(np.hstack((self._to_heights @ above, self._to_rates @ above)), slopes.reshape(4, 2).T.ravel())

    def move(self, x: float, y: float, yaw: float) -> PlaneChange:
        """Go on to the plane under the pose that the vehicle has reached in the present one."""
        before, cosine, sine = self.frame, cos(yaw), sin(yaw)
        turned = before.axes @ ((cosine, -sine, 0.0), (sine, cosine, 0.0), (0.0, 0.0, 1.0))
        centre = before.origin + before.axes @ (x, y, self._cog_height)
        self.frame = after = self._ground.frame_under(centre, self._cog_height, turned[:, 0], before)
        axes = turned.T @ after.axes
        rise = self._cog_height - float((centre - after.origin) @ after.axes[:, 2])
        return PlaneChange(axes, rise, float(axes[2, 1]), -float(axes[2, 0]))
