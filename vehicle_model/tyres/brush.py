"""The multi-line brush tyre (Edrén 2014, 4.2.3), in steady state: a physical model of large camber.

Three lines of 50 bristles run along the left edge, the middle and the right edge of the tread. Camber, and
the carcass giving way to lateral force, tip the belt and load the lines unevenly. Friction falls with a line's
load, so a tipped belt has less grip. Signs are those of `tyre.py`. All arguments may be arrays.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vehicle_model.parameters import Tyre

LINES = np.array([1.0, 0.0, -1.0])  # leftward, in half widths of the tread
BRISTLES = 50


class BrushForces(NamedTuple):
    """The last axis of the patch's values runs over the lines; bristles come before it, leading edge first."""

    x: np.ndarray
    y: np.ndarray
    aligning_torque: np.ndarray
    line_load: np.ndarray  # N
    bristle_x: np.ndarray  # m ahead of the patch's centre
    sliding: np.ndarray


@dataclass(frozen=True)
class BrushTyre:
    """Bristle stiffnesses are set so that the upright tyre has the given slip and cornering stiffness."""

    tyre: Tyre
    half_length: float  # m, of the contact patch at nominal load
    half_width: float  # m, between the middle line and an outer one
    carcass_stiffness: float  # N/m, lateral
    sliding_loss: float = 0.2  # share of friction lost at high sliding speed
    sliding_speed: float = 5.0  # m/s, at which half of that is lost

    @classmethod
    def of(cls, tyre: Tyre) -> "BrushTyre":
        """A passenger-car tyre's proportions, and the carcass that the relaxation length implies."""
        return cls(tyre, 0.2 * tyre.radius, 0.4 * tyre.width, tyre.cornering_stiffness / tyre.relaxation_y)

    def _compression(self, load: np.ndarray, tilt: np.ndarray) -> np.ndarray:
        """Each line's deepest compression over the nominal one. A line's load goes with its power 1.5."""
        offset = LINES * self.half_width * np.tan(tilt) * 2 * self.tyre.radius / self.half_length**2
        target = len(LINES) * load / self.tyre.nominal_load
        middle = target ** (2 / 3)
        for _ in range(12):  # Newton's method from above, on a convex function
            depth = np.maximum(middle + offset, 0.0)
            excess = (depth**1.5).sum(axis=-1, keepdims=True) - target
            middle = middle - excess / (1.5 * np.sqrt(depth).sum(axis=-1, keepdims=True) + 1e-12)
        return np.maximum(middle + offset, 0.0)

    def _patch(
        self, load: np.ndarray, slip: np.ndarray, camber: np.ndarray, tilt: np.ndarray, friction: np.ndarray
    ) -> BrushForces:
        """Follow a bristle of each line through the patch. Vectors in the road's plane are complex numbers."""
        tyre, depth = self.tyre, self._compression(load, tilt)
        share, half = depth**1.5, self.half_length * np.sqrt(depth)
        line_load, pitch = share * tyre.nominal_load / len(LINES), 2 * half / BRISTLES
        friction = friction * np.maximum(1 - tyre.friction_load_sensitivity * (share - 1), 0.3)
        per_length = pitch / (2 * len(LINES) * self.half_length**2)
        along, across = tyre.slip_stiffness * per_length, tyre.cornering_stiffness * per_length
        # A cambered tread runs on an arc. The belt's own stiffness takes back most of that curvature.
        upright = 3 * tyre.camber_stiffness * tyre.nominal_load / (tyre.cornering_stiffness * self.half_length)
        curvature = upright * np.sin(camber)

        places = 1 - (2 * np.arange(BRISTLES) + 1) / BRISTLES
        pressure = (1 - places**2) / (1 - places**2).sum()
        force, forces, sliding = np.zeros(half.shape, complex), [], []
        for number, place in enumerate(places):
            travel = pitch if number else pitch / 2
            stretch = slip + 1j * curvature * (place * half + travel / 2)
            force = force + travel * (along * stretch.real + 1j * across * stretch.imag)
            limit = friction * line_load * pressure[number]
            use = np.hypot(force.real / tyre.friction_x, force.imag / tyre.friction_y) / (limit + 1e-12)
            force = force / np.maximum(use, 1.0)
            forces.append(force)
            sliding.append(use > 1)
        each, x = np.stack(forces, axis=-2), places[:, None] * half[..., None, :]
        total = each.sum(axis=(-2, -1))
        torque = (x * each.imag - LINES * self.half_width * each.real).sum(axis=(-2, -1))
        return BrushForces(total.real, total.imag, torque, line_load, x, np.stack(sliding, axis=-2))

    def forces(
        self,
        load: ArrayLike,
        slip_ratio: ArrayLike,
        lateral_slip: ArrayLike,
        camber: ArrayLike = 0.0,
        road_friction: float = 1.0,
        speed: float = 20.0,
    ) -> BrushForces:
        load, along, across, camber = (
            np.asarray(each, float)[..., None] for each in np.broadcast_arrays(load, slip_ratio, lateral_slip, camber)
        )
        slip = along + 1j * across
        rubbing = speed * np.abs(slip)
        friction = road_friction * (1 - self.sliding_loss * rubbing / (rubbing + self.sliding_speed))
        # The tread is dragged towards the force and the belt swings about the hub, against a camber into the turn.
        compliance = 1 / (self.carcass_stiffness * self.tyre.radius)
        force_y = np.zeros(load.shape)
        for _ in range(60):
            patch = self._patch(load, slip, camber, camber - compliance * force_y, friction)
            change = patch.y[..., None] - force_y
            if np.abs(change).max() < 1e-6 * self.tyre.nominal_load:
                break
            force_y = force_y + 0.7 * change
        return patch
