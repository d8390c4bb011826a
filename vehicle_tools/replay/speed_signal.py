"""What wheel sensors would have read, for a log that has only a speed signal."""

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_tools.logs.log import Signals


def wheels_from_speed(
    vehicle: Vehicle, signals: Signals, steer: np.ndarray, period: float
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The speeds (rad/s) of wheels that roll without slip, and their motor torques, which are unknown (NaN).

    No tyre model enters, so a wrong one cannot change the speed. `period` has no effect.
    """
    vx, yaw_rate, speeds = signals["vx"], signals["yaw_rate"], []
    unsteered = [corner.x for corner in vehicle.corners if corner.steering.arrangement == "fixed"] or [0.0]
    for corner, angle in zip(vehicle.corners, np.nan_to_num(steer), strict=True):
        forward, sideways = vx - corner.y * yaw_rate, (corner.x - unsteered[0]) * yaw_rate
        speeds.append((forward * np.cos(angle) + sideways * np.sin(angle)) / corner.tyre.radius)
    return speeds, [np.full_like(vx, np.nan)] * 4
