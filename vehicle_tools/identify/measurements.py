"""What the lateral fit takes from a log, on even and fewer samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from transforms3d.euler import euler2mat

from vehicle_control.kinematics import natural_speed
from vehicle_model.actuators.calibration import alignment
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.suspension import load_transfer
from vehicle_tools.identify.fitting import Values
from vehicle_tools.identify.steering import reading_errors, response, steer_angles
from vehicle_tools.logs.derived.vehicle_signals import STEERING_WHEEL
from vehicle_tools.logs.filters import filled, near, smoothed
from vehicle_tools.logs.log import Log, Signals
from vehicle_tools.logs.names import IMU, wheels

MOST_SAMPLES = 12_000
LEAST_SPEED = 0.6  # of the natural speed; below it, slip angles are lost in the errors of the steer angles
_LARGEST_STEER = 0.7  # rad; the model is for a vehicle that drives forwards
_PIECES = 20


@dataclass
class Measurements:
    """Signals in the body's axes and at the wheels. The IMU's and each axle's steer offset are still in them."""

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
    ay_measured: bool = True  # else it is speed times yaw rate, and the change of `vy` if that is measured
    steering_wheel: bool = False  # the front angles are the steering wheel's over the file's ratio


def _speed(signals: Signals, vehicle: Vehicle, steer: np.ndarray) -> np.ndarray:
    if "vx" in signals:
        return signals["vx"]
    speeds = [
        signals[name] * corner.tyre.radius * np.cos(steer[corner.index]) + corner.y * signals["yaw_rate"]
        for name, corner in zip(wheels("wheel_speed"), vehicle.corners, strict=True)
        if name in signals
    ]
    return np.median(speeds, axis=0) if speeds else signals["vx_est"]


def _in_body_axes(signals: Signals, vehicle: Vehicle) -> dict[str, np.ndarray]:
    """The IMU's channels that the log has, turned by the file's mounting."""
    imu, usual = vehicle.sensors.imu, dict.fromkeys(IMU, 0.0) | {"az": GRAVITY}
    read = np.array([signals[name] if name in signals else 0 * signals["t"] + usual[name] for name in IMU])
    mounting = euler2mat(imu.mounting_roll, imu.mounting_pitch, imu.mounting_yaw)
    turned = mounting @ np.array([filled(row) for row in read]).reshape(2, 3, -1)
    rows = zip(IMU, turned.reshape(read.shape), read, strict=True)
    return {name: values + 0 * own for name, values, own in rows if name in signals and np.nan_to_num(own).any()}


def _wheel_angles(signals: Signals, vehicle: Vehicle, period: float, values: Values) -> np.ndarray:
    joints = vehicle.sensors.joints
    of_axle = np.repeat([joints.front_steer_offset, joints.rear_steer_offset], 2)
    known = (of_axle + [alignment(corner) for corner in vehicle.corners])[:, None] - reading_errors(signals, vehicle)
    return steer_angles(signals, vehicle, period, values) + known


def commanded_torques(signals: Signals, vehicle: Vehicle, period: float) -> tuple[np.ndarray, np.ndarray] | None:
    """What motors and brakes of gain 1 make of their commands, a row for each wheel. None without the motors'."""
    t, torques = signals["t"], np.zeros((2, 4, len(signals["t"])))
    for corner in vehicle.corners:
        spin = np.abs(filled(signals.get(f"wheel_speed_{corner.name}", 0 * t)))
        limit = np.minimum(corner.motor.max_torque, corner.motor.max_power / (spin + 1e-6))
        for row, (name, least, most) in enumerate((("motor", -limit, limit), ("brake", 0.0, corner.brake.max_torque))):
            part = getattr(corner, name)
            if (asked := signals.get(f"{name}_cmd_{corner.name}")) is not None:
                allowed = np.clip(filled(asked), least, most)
                torques[row, corner.index] = response(allowed, part.lag, part.dead_time, part.rate or 1e18, period)
            elif name == "motor" and part.max_torque:
                return None
    return None if vehicle.drivetrain.by_speed or not torques.any() else (torques[0], torques[1])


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
            seen = f"motor_torque_{corner.name}" in signals and vehicle.sensors.joints.torque_source == "transducer"
            total = 0 * t if motor is None else motor * (1.0 if seen else corner.motor.gain)
            if brake is not None:
                total = total - brake * (1.0 if f"brake_torque_{corner.name}" in signals else corner.brake.gain)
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


def liveliest(activity: np.ndarray, most: int = MOST_SAMPLES) -> np.ndarray:
    """Indices of the stretches of a long log with the most activity, up to about `most` samples."""
    if len(activity) <= most:
        return np.arange(len(activity))
    pieces = np.array_split(np.arange(len(activity)), len(activity) * _PIECES // most + 1)
    return np.sort(np.concatenate(sorted(pieces, key=lambda rows: -activity[rows].sum())[:_PIECES]))


def measurements(log: Log, vehicle: Vehicle) -> Measurements:
    """Of a log with a yaw rate, a speed or wheel speeds, and the steer angles or their commands."""
    signals, period, natural = log.signals(log.even_times(), sensors_first=True), log.period, natural_speed(vehicle)
    steer, imu = _wheel_angles(signals, vehicle, period, {}), _in_body_axes(signals, vehicle)
    bandwidth = 1.3 * natural / vehicle.wheelbase  # 2.4 Hz for a car
    stride = max(1, round(0.05 / (bandwidth * period)))
    vx, yaw_rate = _speed(signals, vehicle, steer), imu.get("yaw_rate", signals["yaw_rate"])
    ax = imu["ax"] if "ax" in imu else np.gradient(smoothed(vx, bandwidth, period), period)
    vy = signals["vy"] if "vy" in signals else np.full(len(vx), np.nan)
    ay = imu["ay"] if "ay" in imu else vx * yaw_rate + np.gradient(smoothed(vy, 2 * bandwidth, period), period)
    moving = (vx > LEAST_SPEED * natural) & np.isfinite(yaw_rate + ay + steer.sum(axis=0)) & ~(np.abs(vy) > 0.4 * vx)
    turned = np.pi * np.round(np.nan_to_num(steer) / np.pi)  # a module may roll backwards, or have counted turns
    moving &= (np.abs(steer - turned) < _LARGEST_STEER).all(axis=0)
    moving = ~near(~moving, stride)[::stride]
    rows = liveliest(moving * np.nan_to_num(vx * yaw_rate)[::stride] ** 2)

    def thinned(values: np.ndarray) -> np.ndarray:
        return smoothed(values, 0.25 / (stride * period), period)[::stride][rows]

    @lru_cache(maxsize=8)
    def steered(values: tuple[tuple[str, float], ...]) -> np.ndarray:
        return np.array([thinned(angle) for angle in _wheel_angles(signals, vehicle, period, dict(values)) - turned])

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
        ay=thinned(ay),
        roll_rate=thinned(imu["roll_rate"]) if "roll_rate" in imu and np.nanstd(imu["roll_rate"]) else None,
        steer=lambda values: steered(tuple(item for item in values.items() if ".steer." in item[0])),
        drive_force=np.array([thinned(force) for force in (shared if forces is None else forces * np.cos(turned))]),
        torque_known=forces is not None,
        ay_measured="ay" in imu,
        steering_wheel=log.derived.get("steer_fl") == STEERING_WHEEL,
    )
