"""The ride model: heave, roll and pitch of the body on four unsprung masses, and suspension tuning with it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vehicle_model.parameters import Vehicle

BODY_MOTIONS = ("heave", "roll", "pitch")


class RideMode(NamedTuple):
    motion: str  # of BODY_MOTIONS or "wheel hop": what holds the most kinetic energy
    pole: complex  # 1/s
    tilt_share: float  # of the kinetic energy, in roll and pitch

    @property
    def damping_ratio(self) -> float:
        return -self.pole.real / abs(self.pole)


def ride_matrices(
    vehicle: Vehicle, stiffness: float | None = None, damping: float | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mass, damping and stiffness matrices for heave, roll, pitch and the four hubs' heights.

    `stiffness` and `damping` replace the vehicle's springs and dampers.
    """
    body, corners, hubs = vehicle.body, vehicle.corners, np.eye(7)[3:]
    masses = [vehicle.sprung_mass, body.roll_inertia, body.pitch_inertia]
    travel = np.array([[1.0, corner.y, -corner.x, 0, 0, 0, 0] for corner in corners]) - hubs

    def assemble(stretches: np.ndarray, rates: Sequence[float]) -> np.ndarray:
        return stretches.T @ np.diag(rates) @ stretches

    return (
        np.diag(masses + [corner.suspension.unsprung_mass for corner in corners]),
        assemble(travel, [c.suspension.damping if damping is None else damping for c in corners])
        + assemble(hubs, [c.tyre.vertical_damping for c in corners]),
        assemble(travel, [c.suspension.stiffness if stiffness is None else stiffness for c in corners])
        + assemble(hubs, [c.tyre.vertical_stiffness for c in corners])
        + assemble(travel[0::2] - travel[1::2], [c.suspension.anti_roll_stiffness for c in corners[0::2]]),
    )


def ride_modes(vehicle: Vehicle, stiffness: float | None = None, damping: float | None = None) -> list[RideMode]:
    """One pole of each complex pair, and every real pole, slowest first."""
    mass, dampers, springs = ride_matrices(vehicle, stiffness, damping)
    accelerations = -np.linalg.solve(mass, np.hstack([springs, dampers]))
    poles, shapes = np.linalg.eig(np.vstack([np.eye(7, 14, 7), accelerations]))
    energy = mass @ np.abs(shapes[:7]) ** 2
    motions = np.vstack([energy[:3], energy[3:].sum(axis=0)]).argmax(axis=0)
    names = (*BODY_MOTIONS, "wheel hop")
    tilt = energy[1:3].sum(axis=0) / energy.sum(axis=0)
    modes = [RideMode(names[motions[i]], complex(pole), float(tilt[i])) for i, pole in enumerate(poles)]
    return sorted((mode for mode in modes if mode.pole.imag >= 0), key=lambda mode: abs(mode.pole))


def tilt_decay(vehicle: Vehicle, stiffness: float | None = None, damping: float | None = None) -> float:
    """The rate (1/s) at which the slowest mode with a fair share of roll or pitch dies away."""
    modes = ride_modes(vehicle, stiffness, damping)
    return min(-mode.pole.real for mode in modes if mode.tilt_share > 0.1)


def tune_damping(vehicle: Vehicle, stiffness: float | None = None) -> float:
    """The damper rate (N s/m, at every wheel) with which roll and pitch die away fastest.

    Softer dampers let the body swing on its springs; harder ones lock them, and it swings on the tyres.
    """
    corner = vehicle.corners[0]
    critical = 2 * np.sqrt((stiffness or corner.suspension.stiffness) * vehicle.sprung_mass / 4)
    low, high = 0.0, 3 * critical
    for _ in range(3):  # grids, because the decay rate has corners where modes meet
        candidates, spacing = np.linspace(low, high, 41, retstep=True)
        best = max(candidates, key=lambda damping: tilt_decay(vehicle, stiffness, damping))
        low, high = max(best - spacing, 0.0), best + spacing
    return float(best)
