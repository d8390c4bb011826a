"""What wheel sensors would have read, for a log that has only a speed signal."""

from collections.abc import Sequence

import casadi as ca
import numpy as np
from scipy.signal import lfilter

from vehicle_model.expressions import Expr
from vehicle_model.parameters import GRAVITY, Corner, Vehicle
from vehicle_model.suspension import steady_wheel_loads
from vehicle_model.tyres.magic_formula import grip, magic_formula
from vehicle_tools.identify.measurements import forces_from_acceleration
from vehicle_tools.logs.filters import filled
from vehicle_tools.logs.log import Signals

_SMOOTHING = 0.1  # s
_MOST_SLIP = 0.15
_ITERATIONS = 12


def _lagged(values: np.ndarray, period: float) -> np.ndarray:
    """Uses no later samples, as a filter on the vehicle could not."""
    values, memory = filled(values), np.exp(-period / _SMOOTHING)
    return values[0] + lfilter([1 - memory], [1, -memory], values - values[0])


def _values(expression: Expr) -> np.ndarray:
    return np.array(ca.DM(expression).nonzeros())


def _slip_ratios(axle: Sequence[Corner], loads: np.ndarray, forces: np.ndarray, side_force: np.ndarray) -> np.ndarray:
    """Of two wheels with one slip angle, which give their drive forces and together the side force."""
    tyre = axle[0].tyre
    peak_x, peak_y, slip_stiffness, cornering = (
        _values(value).reshape(loads.shape) for value in grip(tyre, ca.DM(loads.ravel()))
    )
    kept_x = kept_y = np.ones_like(loads)  # the share of its initial slope that each tyre has left
    for _ in range(_ITERATIONS):
        ratios = np.clip(forces / (slip_stiffness * kept_x), -_MOST_SLIP, _MOST_SLIP)
        lateral = np.clip(side_force / (cornering * kept_y).sum(axis=0), -_MOST_SLIP, _MOST_SLIP)
        total = np.hypot(slip_stiffness * ratios / peak_x, cornering * lateral / peak_y) + 1e-9
        kept_x, kept_y = (
            _values(magic_formula(ca.DM(total.ravel()), *shape)).reshape(total.shape) / total
            for shape in ((tyre.shape_x, tyre.curvature_x), (tyre.shape_y, tyre.curvature_y))
        )
    return ratios


def wheels_from_speed(
    vehicle: Vehicle, signals: Signals, steer: np.ndarray, period: float
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Wheel speeds and motor torques. Driven wheels slip as their share of the acceleration needs.

    That slip costs side force, which the estimator must know of to find the sideslip under power.
    """
    vx, yaw_rate, corners = signals["vx"], signals["yaw_rate"], vehicle.corners
    ax = _lagged(signals["ax"] if "ax" in signals else np.diff(vx, prepend=vx[0]) / period, period)
    ay = _lagged(signals["ay"], period)
    forces = forces_from_acceleration(vehicle, ax, filled(vx)) * [[bool(c.motor.max_torque)] for c in corners]
    loads = np.array(
        [_values(load) + 1e-3 * vehicle.weight for load in steady_wheel_loads(vehicle, ca.DM(ax), ca.DM(ay))]
    )
    slips = np.vstack([
        _slip_ratios(corners[axle], loads[axle], forces[axle], 2 * corners[axle][0].static_load * ay / GRAVITY)
        for axle in (slice(0, 2), slice(2, 4))
    ])  # fmt: skip
    speeds, torques = [], []
    for i, corner in enumerate(corners):
        tyre = corner.tyre
        rolling = (vx - corner.y * yaw_rate) * np.cos(steer[i]) + corner.x * yaw_rate * np.sin(steer[i])
        speeds.append((rolling + np.abs(rolling) * slips[i]) / tyre.radius)
        resistance = np.sign(vx) * tyre.rolling_resistance * loads[i] + tyre.inertia * ax / tyre.radius**2
        torques.append((forces[i] + resistance) * tyre.radius)
    return speeds, torques
