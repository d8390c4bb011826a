"""Sensor noise, and the offsets that need no vehicle model."""

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_tools.identify.fitting import Estimate
from vehicle_tools.identify.lateral import Comparison
from vehicle_tools.identify.measurements import Measurements
from vehicle_tools.logs.filters import filled, near, smoothed
from vehicle_tools.logs.log import Log
from vehicle_tools.logs.names import wheels

AX_OFFSET, ROAD_TILT = "sensors.imu.ax_offset", "sensors.imu.road_tilt"
YAW_RATE_OFFSET = "sensors.imu.yaw_rate_offset"
_WIDEST_YAW_RATE_INTERVAL = 0.006  # rad/s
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


def yaw_rate_offset(log: Log, vehicle: Vehicle) -> Estimate:
    """What the gyroscope reads at rest, or beyond the change of a heading; whichever gives the narrower interval.

    It is not left to the lateral fit, which would take a banked road for it.
    """
    signals, period = log.signals(log.even_times(), sensors_first=True), log.period
    yaw_rate, start, natural = signals["yaw_rate"], vehicle.sensors.imu.yaw_rate_offset, natural_speed(vehicle)
    speeds = [signals[name] * vehicle.front.tyre.radius for name in wheels("wheel_speed") if name in signals]
    speed = np.max([np.abs(smoothed(values, 1.0, period)) for values in speeds or [signals["vx"]]], axis=0)
    excesses = [yaw_rate[~near(speed > 0.003 * natural, int(0.5 / period))]]
    headings = [signals["yaw"]] if "yaw" in signals else []
    if log.has("gnss_east", "gnss_north"):
        course = np.angle(signals["gnss_east"] + 1j * signals["gnss_north"])
        headings.append(np.where(np.isfinite(course) & (speed > natural), np.unwrap(np.nan_to_num(course)), np.nan))
    excesses += [(yaw_rate - np.gradient(heading, period))[~near(np.isnan(heading), 2)] for heading in headings]
    found = [
        _from_blocks(YAW_RATE_OFFSET, start, [block.mean() for block in np.array_split(filled(excess), _BLOCKS)])
        for excess in excesses
        if np.isfinite(excess).sum() * period > 1.0 and len(excess) >= _BLOCKS
    ]
    best = min(found, key=lambda each: each.high - each.low, default=None)
    if best and best.high - best.low < _WIDEST_YAW_RATE_INTERVAL:
        return best
    return Estimate.undetermined(YAW_RATE_OFFSET, start, "it needs a standstill, a heading or a steady GNSS course")


def ax_offset(log: Log, vehicle: Vehicle, data: Measurements, comparison: Comparison) -> Estimate:
    """What the accelerometer reads beyond the change of speed, when that is zero. A mean slope counts as offset."""
    start, used = vehicle.sensors.imu.ax_offset, np.isfinite(comparison.unexplained)
    if not log.has("ax") or used.sum() < 10 * _BLOCKS:
        return Estimate.undetermined(AX_OFFSET, start, "the log has too little of this sensor")
    change = np.gradient(data.vx, data.period) - comparison.outputs.vy * data.yaw_rate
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
