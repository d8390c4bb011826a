"""What the lateral fit takes from a log, on even and fewer samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.parameters import Vehicle
from vehicle_model.suspension import load_transfer
from vehicle_tools.identify.fitting import Values
from vehicle_tools.identify.steering import steer_angles
from vehicle_tools.logs.filters import filled, near, smoothed
from vehicle_tools.logs.log import Log, Signals
from vehicle_tools.logs.names import wheels

MOST_SAMPLES = 12_000
_PIECES = 20


@dataclass
class Measurements:
    t: np.ndarray
    period: float
    bandwidth: float  # Hz, up to which the model is asked to agree
    moving: np.ndarray
    vx: np.ndarray
    vy: np.ndarray  # NaN where it is not measured
    yaw_rate: np.ndarray
    ax: np.ndarray
    ay: np.ndarray
    roll_rate: np.ndarray | None
    steer: Callable[[Values], np.ndarray]  # for lags and dead times, which matter where an angle is not measured
    drive_force: np.ndarray  # a row for each wheel, like the steer angles
    torque_known: bool


def _speed(signals: Signals, vehicle: Vehicle, steer: np.ndarray) -> np.ndarray:
    if "vx" in signals:
        return signals["vx"]
    speeds = [
        signals[name] * corner.tyre.radius * np.cos(steer[corner.index]) + corner.y * signals["yaw_rate"]
        for name, corner in zip(wheels("wheel_speed"), vehicle.corners, strict=True)
        if name in signals
    ]
    return np.median(speeds, axis=0)


def _forces_from_torques(signals: Signals, vehicle: Vehicle, vx: np.ndarray, period: float) -> np.ndarray | None:
    t, forces = signals["t"], []
    for corner in vehicle.corners:

        def torque(measured: str, commanded: str, delay: float, wheel: str = corner.name) -> np.ndarray | None:
            if f"{measured}_{wheel}" in signals:
                return filled(signals[f"{measured}_{wheel}"])
            asked = signals.get(f"{commanded}_{wheel}")
            return None if asked is None else np.interp(t - delay - period / 2, t, filled(asked))

        tyre, total = corner.tyre, signals.get(f"torque_{corner.name}")
        if total is None:
            motor, brake = (
                torque("motor_torque", "motor_cmd", corner.motor.delay),
                torque("brake_torque", "brake_cmd", corner.brake.delay),
            )
            if motor is None and corner.motor.max_torque:
                return None
            total = (0 * t if motor is None else motor) - (0 if brake is None else brake)
        spin = np.gradient(smoothed(signals.get(f"wheel_speed_{corner.name}", vx / tyre.radius), 10.0, period), period)
        forces.append(
            (filled(total) - tyre.inertia * spin) / tyre.radius - tyre.rolling_resistance * corner.static_load
        )
    return np.array(forces)


def forces_from_acceleration(vehicle: Vehicle, ax: np.ndarray, vx: np.ndarray) -> np.ndarray:
    """Shared between the wheels as their motors' strengths are, or under braking as their loads are."""
    total = vehicle.body.mass * ax + 0.5 * AIR_DENSITY * vehicle.body.drag_area * vx**2
    motors = np.array([[corner.motor.max_torque + 1e-9] for corner in vehicle.corners])
    shifts = zip(vehicle.corners, load_transfer(vehicle).per_ax, strict=True)
    loads = np.array([np.maximum(corner.static_load + shift * ax, 0.0) for corner, shift in shifts])
    return total * np.where(total > 0, motors / motors.sum(), loads / loads.sum(axis=0))


def _liveliest(activity: np.ndarray) -> np.ndarray:
    """Indices of the stretches of a long log in which the vehicle corners hardest."""
    if len(activity) <= MOST_SAMPLES:
        return np.arange(len(activity))
    pieces = np.array_split(np.arange(len(activity)), len(activity) * _PIECES // MOST_SAMPLES + 1)
    return np.sort(np.concatenate(sorted(pieces, key=lambda rows: -activity[rows].sum())[:_PIECES]))


def measurements(log: Log, vehicle: Vehicle) -> Measurements:
    signals, period, natural = log.signals(log.even_times(), sensors_first=True), log.period, natural_speed(vehicle)
    steer = steer_angles(signals, vehicle, period)
    bandwidth = 1.3 * natural / vehicle.wheelbase  # 2.4 Hz for a car
    stride = max(1, round(0.05 / (bandwidth * period)))
    vx, yaw_rate = _speed(signals, vehicle, steer), signals["yaw_rate"]
    ax = signals["ax"] if "ax" in signals else np.gradient(smoothed(vx, bandwidth, period), period)
    vy = signals["vy"] if "vy" in signals else np.full(len(vx), np.nan)
    moving = (vx > 0.6 * natural) & np.isfinite(yaw_rate + signals["ay"] + steer.sum(axis=0)) & ~(np.abs(vy) > 0.4 * vx)
    moving = ~near(~moving, stride)[::stride]
    rows = _liveliest(moving * np.nan_to_num(vx * yaw_rate)[::stride] ** 2)

    def thinned(values: np.ndarray) -> np.ndarray:
        return smoothed(values, 0.25 / (stride * period), period)[::stride][rows]

    @lru_cache(maxsize=8)
    def steered(values: tuple[tuple[str, float], ...]) -> np.ndarray:
        return np.array([thinned(angle) for angle in steer_angles(signals, vehicle, period, dict(values))])

    forces = _forces_from_torques(signals, vehicle, vx, period)
    shared = forces_from_acceleration(vehicle, smoothed(ax, bandwidth, period), filled(vx))
    return Measurements(
        t=signals["t"][::stride][rows],
        period=stride * period,
        bandwidth=bandwidth,
        moving=moving[rows] & (np.diff(rows, append=rows[-1] + 1) == 1),
        vx=thinned(vx),
        vy=np.where(np.isfinite(vy[::stride][rows]), thinned(vy), np.nan),
        yaw_rate=thinned(yaw_rate),
        ax=thinned(ax),
        ay=thinned(signals["ay"]),
        roll_rate=thinned(signals["roll_rate"]) if "roll_rate" in signals and np.nanstd(signals["roll_rate"]) else None,
        steer=lambda values: steered(tuple(item for item in values.items() if ".steer." in item[0])),
        drive_force=np.array([thinned(force) for force in (shared if forces is None else forces)]),
        torque_known=forces is not None,
    )
