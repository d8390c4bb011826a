"""What sharing a motor does to four values, one for each wheel. They may be numbers or expressions.

An open differential gives its wheels equal torques, and its motor turns at their mean speed. A locked one adds
the torques between the wheels that keep their speeds equal, and those do no work.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from vehicle_model.expressions import Expr
from vehicle_model.parameters import Vehicle
from vehicle_model.parameters.drivetrain import Wheels


def means(groups: Iterable[Wheels], values: Sequence[Expr]) -> list[Expr]:
    """The four values, with those of each group replaced by their mean."""
    result = [values[i] for i in range(4)]
    for wheels in groups:
        if len(wheels) > 1:
            mean = sum(values[i] for i in wheels) / len(wheels)
            result = [mean if i in wheels else value for i, value in enumerate(result)]
    return result


def through_locks(vehicle: Vehicle, spins: Sequence[Expr]) -> list[Expr]:
    """The speeds, or accelerations, that free wheels would have, as the locked couplings leave them."""
    if not vehicle.drivetrain.locks:
        return list(spins)
    locks = np.array(vehicle.drivetrain.locks)
    yielding = locks / [corner.tyre.inertia for corner in vehicle.corners]
    projection = np.eye(4) - yielding.T @ np.linalg.solve(yielding @ locks.T, locks)
    return [sum(share * spin for share, spin in zip(row, spins, strict=True)) for row in projection.round(15).tolist()]


def pooled(vehicle: Vehicle, torques: Sequence[Expr]) -> list[Expr]:
    """Torques on wheels that turn as one, shared out by inertia: a brake on one of them holds them all."""
    groups, inertias = vehicle.drivetrain.rigid_groups, [corner.tyre.inertia for corner in vehicle.corners]
    shares = zip(means(groups, torques), inertias, means(groups, inertias), strict=True)
    return [torque * (own / mean) for torque, own, mean in shares]
