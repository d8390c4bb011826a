"""Sensor noise, and the offsets that need no vehicle model."""

import numpy as np

from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_tools.identify.fitting import Estimate
from vehicle_tools.identify.lateral import Comparison
from vehicle_tools.identify.measurements import Measurements
from vehicle_tools.logs.filters import smoothed
from vehicle_tools.logs.log import Log
from vehicle_tools.logs.names import wheels

AX_OFFSET, ROAD_TILT = "sensors.imu.ax_offset", "sensors.imu.road_tilt"
_BLOCKS = 10
_T_QUANTILE = 2.26  # 95%, of Student's distribution for that many blocks
_CHANNELS = {
    "imu.acceleration": ["ax", "ay"],
    "imu.angular_rate": ["yaw_rate"],
    "joints.wheel_speed": wheels("wheel_speed"),
    "joints.steer_angle": wheels("steer"),
    "joints.motor_torque": wheels("motor_torque"),
    "gnss.velocity": ["gnss_east", "gnss_north"],
}


def _from_blocks(key: str, start: float, values: list[float] | np.ndarray) -> Estimate:
    mean, reach = float(np.mean(values)), _T_QUANTILE * float(np.std(values, ddof=1)) / len(values) ** 0.5
    return Estimate(key, start, mean, mean - reach, mean + reach, "determined")


def _noise(values: np.ndarray) -> float:
    """Third differences hold almost nothing of a smooth signal, and 20 times the variance of white noise."""
    differences = np.abs(np.diff(values, 3))
    usual = differences[differences <= 4 * np.percentile(differences, 75)]
    return float(np.sqrt(np.mean(usual**2) / 20))


def noise_estimates(log: Log, vehicle: Vehicle) -> list[Estimate]:
    estimates = []
    for path, names in _CHANNELS.items():
        sensor, _, name = path.partition(".")
        if (channel := getattr(getattr(vehicle.sensors, sensor), name, None)) is None:
            continue
        columns = [stream.samples(name)[1] for name in names if (stream := log.source(name, sensors_first=True))]
        columns = [values for values in columns if len(values) >= 10 * _BLOCKS and np.ptp(values) > 0]
        key = f"sensors.{path}.noise"
        if not columns:
            estimates.append(Estimate.undetermined(key, channel.noise, "the log has too little of this sensor"))
            continue
        levels = np.array([[_noise(block) for block in np.array_split(values, _BLOCKS)] for values in columns])
        variances = np.maximum(np.mean(levels**2, axis=0) - channel.resolution**2 / 12, 0.0)
        estimates.append(_from_blocks(key, channel.noise, np.sqrt(variances)))
    return estimates


def ax_offset(log: Log, vehicle: Vehicle, data: Measurements, used: np.ndarray) -> Estimate:
    """What the accelerometer reads beyond the change of speed, when that is zero. A mean slope counts as offset."""
    start = vehicle.sensors.imu.ax_offset
    if not log.has("ax") or used.sum() < 10 * _BLOCKS:
        return Estimate.undetermined(AX_OFFSET, start, "the log has too little of this sensor")
    change = np.gradient(data.vx, data.period) - np.nan_to_num(data.vy) * data.yaw_rate
    change, measured = (smoothed(values, 0.3 * data.bandwidth, data.period)[used] for values in (change, data.ax))
    excess = measured - change
    pitching = float(excess @ (change - change.mean()) / (len(change) * (change.var() + 0.01)))
    return _from_blocks(
        AX_OFFSET, start, [block.mean() for block in np.array_split(excess - pitching * change, _BLOCKS)]
    )


def road_tilt(vehicle: Vehicle, data: Measurements, comparison: Comparison) -> Estimate:
    """The slow part of the lateral acceleration that the vehicle's motion does not explain, as an angle."""
    unexplained = smoothed(comparison.unexplained, 0.3, data.period)[np.isfinite(comparison.unexplained)] / GRAVITY
    levels = [np.mean(block**2) for block in np.array_split(unexplained - unexplained.mean(), _BLOCKS)]
    square = _from_blocks(ROAD_TILT, 0.0, np.array(levels))
    value, low, high = (max(each, 0.0) ** 0.5 for each in (square.value, square.low, square.high))
    return Estimate(ROAD_TILT, vehicle.sensors.imu.road_tilt, value, low, high, "determined")
