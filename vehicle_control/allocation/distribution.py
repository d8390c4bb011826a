"""Parts of the allocators that distribute a demand first and apply the limits afterwards."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import casadi as ca
import numpy as np

from vehicle_control.allocation import CornerLimits
from vehicle_control.allocation.dual_newton import project
from vehicle_model.errors import InputError
from vehicle_model.expressions import clamp
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import Vehicle


def effect_matrix(vehicle: Vehicle, angles: Sequence[float] = (0.0,) * 4) -> np.ndarray:
    """From x and y of each corner's force, in frames turned by `angles`, to Fx, Fy and Mz."""
    columns = []
    for corner, angle in zip(vehicle.corners, angles, strict=True):
        cosine, sine = math.cos(angle), math.sin(angle)
        columns += [(x, y, corner.x * y - corner.y * x) for x, y in ((cosine, sine), (-sine, cosine))]
    return np.array(columns).T


def least_squares(effect: np.ndarray, compliance: np.ndarray, demand: Sequence[float]) -> np.ndarray:
    """The forces f with `effect @ f == demand` and the least Σ f² / compliance.

    With fewer than two wheels on the ground no such forces exist, and these come nearest.
    """
    spread = effect * (compliance / (compliance.max() or 1.0))
    return np.linalg.solve(spread @ effect.T + 1e-13 * np.eye(3), demand) @ spread


def peak_forces(limits: Sequence[CornerLimits]) -> np.ndarray:
    """The ellipses' half axes, a row for each corner."""
    return np.array([(limit.peak_x, limit.peak_y) for limit in limits], dtype=float)


def _clip_function() -> ca.Function:
    forces, limits = ca.SX.sym("forces", 2, 4), ca.SX.sym("limits", len(CornerLimits._fields), 4)
    clipped = []
    for i in range(4):
        peak, low, high = ca.fmax(limits[1:3, i], 1e-9), limits[[3, 5], i], limits[[4, 6], i]
        clipped.append(clamp(peak * project(forces[:, i] / peak, low / peak, high / peak)[0], low, high))
    return ca.Function("clip", [forces, limits], [ca.vertcat(*clipped)])


class Distributor(ABC):
    """Moves each corner's share of the demand to the nearest force inside its limits.

    No other corner makes up for what is cut off, so every wheel must be able to push in any direction.
    """

    def __init__(self, vehicle: Vehicle, name: str) -> None:
        for corner in vehicle.corners:
            if not corner.steering.actuated or corner.motor.max_torque == 0:
                lacking = "a motor" if corner.steering.actuated else "a steering actuator"
                raise InputError(
                    f"{vehicle.name}: the '{name}' allocator needs every wheel steered and driven, "
                    f"and wheel {corner.name} lacks {lacking}. Use 'optimal'."
                )
        self.vehicle = vehicle
        self._clip = Kernel(_clip_function())

    @abstractmethod
    def distribute(self, demand: Sequence[float], limits: Sequence[CornerLimits]) -> np.ndarray:
        """Eight forces in the limits' frames, which may lie outside the limits."""

    def solve(self, demand: Sequence[float], limits: Sequence[CornerLimits]) -> list[float]:
        self._clip.inputs[0][:] = self.distribute(demand, limits)
        self._clip.inputs[1][:] = [value for limit in limits for value in limit]
        self._clip.run()
        return self._clip.outputs[0].tolist()


def to_limit_frames(forces: np.ndarray, limits: Sequence[CornerLimits]) -> np.ndarray:
    """Eight forces in the vehicle's frame, turned into each corner's own."""
    turned = (forces[0::2] + 1j * forces[1::2]) * np.exp([-1j * limit.angle for limit in limits])
    return turned.view(float)
