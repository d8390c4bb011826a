"""Sensor noise, and the offsets that need no vehicle model."""

from math import hypot, inf

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.parameters.sensors import Channel
from vehicle_tools.identify.fitting import NO_BETTER, Estimate, Unknown, judged, start_to_start
from vehicle_tools.identify.lateral import Comparison
from vehicle_tools.identify.measurements import Measurements, commanded_torques
from vehicle_tools.logs.filters import filled, near, rms, smoothed
from vehicle_tools.logs.log import Log, Stream, usual_period
from vehicle_tools.logs.names import wheels

AX_OFFSET, ROAD_TILT = "sensors.imu.ax_offset", "sensors.imu.road_tilt"
YAW_RATE_OFFSET = "sensors.imu.yaw_rate_offset"
_YAW_RATE_NEEDED, _AX_NEEDED = 0.003, 0.15  # rad/s and m/s², half widths of an interval that counts as narrow
_USUAL_SLOPE = 0.02  # rad, standard deviation of a road's mean grade or bank
_NOISE_CHANGE = 0.15  # share by which a noise level must differ to be worth a change
_WHITE = 1.3  # the most by which white noise seems to grow when only every other sample is taken
_TILT_FLOOR = 0.003  # rad, that the model's errors leave unexplained on a level road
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


def _from_blocks(unknown: Unknown, values: list[float] | np.ndarray) -> Estimate:
    """From one value for each part of the log. Each part in turn is predicted by the mean of the others."""
    blocks, count = np.asarray(values), len(values)
    estimate = judged(unknown, float(blocks.mean()), _T_QUANTILE * float(blocks.std(ddof=1)) / count**0.5)
    others = (blocks.sum() - blocks) / (count - 1)
    no_better = estimate.kept and np.sum((blocks - others) ** 2) >= np.sum((blocks - unknown.start) ** 2)
    return estimate.withdrawn(NO_BETTER) if no_better else estimate


def accelerometer_floor(vehicle: Vehicle, data: Measurements) -> float:
    """The least half width of an accelerometer's offset (m/s²). A slope passes for one, as far as the heading stays."""
    one_way = abs(np.mean(np.exp(1j * np.cumsum(data.yaw_rate) * data.period)))
    return hypot(start_to_start(vehicle.sensors.imu.acceleration), 2 * _USUAL_SLOPE * GRAVITY * one_way)


def _noise(values: np.ndarray) -> float:
    """Third differences hold almost nothing of a smooth signal, and 20 times the variance of white noise."""
    differences = np.abs(np.diff(values, 3))
    usual = differences[differences <= 4 * np.percentile(differences, 75)]
    return float(np.sqrt(np.mean(usual**2) / 20))


def _noise_estimate(key: str, channel: Channel, columns: list[np.ndarray]) -> Estimate:
    if not columns:
        return Estimate.undetermined(key, channel.noise, "the log has too little of this sensor")
    levels = np.array([[_noise(block) for block in np.array_split(values, _BLOCKS)] for values in columns])
    variances = np.maximum(np.mean(levels**2, axis=0) - channel.resolution**2 / 12, 0.0)
    noise = np.sqrt(variances)
    needed = max(float(noise.mean()), channel.noise) / 2
    estimate = _from_blocks(
        Unknown(key, channel.noise, 1.0, needed, (0.0, inf), floor=_NOISE_CHANGE * needed * 2), noise
    )
    filtered = any(_noise(values[::2]) >= _WHITE * _noise(values) for values in columns)
    if estimate.kept and estimate.value < channel.noise and filtered:
        return estimate.withdrawn("the logged signal is filtered, which hides its noise")
    if estimate.kept and estimate.value > channel.noise and channel.vibration:
        return estimate.withdrawn("the file states a vibration, which would count twice")
    return estimate


def _readings(log: Log, vehicle: Vehicle, stream: Stream, name: str) -> np.ndarray:
    """A motor's torque comes less what its commands give, as a controller's chatter would pass for noise."""
    t, values = stream.samples(name)
    if name in wheels("motor_torque") and len(t) > 1:
        torques = commanded_torques(log.signals(t, sensors_first=True), vehicle, usual_period(t))
        return values - torques[0][wheels("motor_torque").index(name)] if torques else values
    return values


def noise_estimates(log: Log, vehicle: Vehicle) -> list[Estimate]:
    """Of each sensor channel that the file has, from the signals that were measured and not derived."""
    estimates = []
    for path, names in _CHANNELS.items():
        sensor, _, name = path.partition(".")
        if (channel := getattr(getattr(vehicle.sensors, sensor), name, None)) is None:
            continue
        streams = {name: log.source(name, sensors_first=True) for name in names if name not in log.derived}
        columns = [_readings(log, vehicle, stream, name) for name, stream in streams.items() if stream]
        columns = [values for values in columns if len(values) >= 10 * _BLOCKS and np.ptp(values) > 0]
        estimates.append(_noise_estimate(f"sensors.{path}.noise", channel, columns))
    return estimates


def yaw_rate_offset(log: Log, vehicle: Vehicle) -> Estimate:
    """What the gyroscope reads at rest, or beyond the change of a heading; whichever gives the narrower interval.

    It is not left to the lateral fit, which would take a banked road for it.
    """
    signals, period = log.signals(log.even_times(), sensors_first=True), log.period
    yaw_rate, start, natural = signals["yaw_rate"], vehicle.sensors.imu.yaw_rate_offset, natural_speed(vehicle)
    speeds = [signals[name] * vehicle.front.tyre.radius for name in wheels("wheel_speed") if name in signals]
    speeds = speeds or [signals["vx"] if "vx" in signals else np.full(len(yaw_rate), natural)]  # unknown is not at rest
    speed = np.max([np.abs(smoothed(values, 1.0, period)) for values in speeds], axis=0)
    excesses = [yaw_rate[~near(speed > 0.003 * natural, int(0.5 / period))]]
    headings = [signals["yaw"]] if "yaw" in signals else []
    if log.has("gnss_east", "gnss_north"):
        course = np.angle(signals["gnss_east"] + 1j * signals["gnss_north"])
        headings.append(np.where(np.isfinite(course) & (speed > natural), np.unwrap(np.nan_to_num(course)), np.nan))
    excesses += [(yaw_rate - np.gradient(heading, period))[~near(np.isnan(heading), 2)] for heading in headings]
    floor = start_to_start(vehicle.sensors.imu.angular_rate)
    unknown = Unknown(YAW_RATE_OFFSET, start, 1.0, _YAW_RATE_NEEDED + floor, floor=floor)
    found = [
        _from_blocks(unknown, [block.mean() for block in np.array_split(filled(excess), _BLOCKS)])
        for excess in excesses
        if np.isfinite(excess).sum() * period > 1.0 and len(excess) >= _BLOCKS
    ]
    best = min(found, key=lambda each: each.high - each.low, default=None)
    if best and best.known:
        return best
    return Estimate.undetermined(YAW_RATE_OFFSET, start, "it needs a standstill, a heading or a steady GNSS course")


def ax_offset(log: Log, vehicle: Vehicle, data: Measurements, comparison: Comparison) -> Estimate:
    """What the accelerometer reads beyond the change of speed, when that is zero."""
    start, used = vehicle.sensors.imu.ax_offset, np.isfinite(comparison.unexplained)
    if not log.has("ax") or used.sum() < 10 * _BLOCKS:
        return Estimate.undetermined(AX_OFFSET, start, "the log has too little of this sensor")
    change = np.gradient(data.vx, data.period) - comparison.outputs.vy * data.yaw_rate
    change, measured = (smoothed(values, 0.3 * data.bandwidth, data.period)[used] for values in (change, data.ax))
    excess = measured - change
    pitching = float(excess @ (change - change.mean()) / (len(change) * (change.var() + 0.01)))
    needed = _AX_NEEDED + start_to_start(vehicle.sensors.imu.acceleration)
    unknown = Unknown(AX_OFFSET, start, 1.0, needed, floor=accelerometer_floor(vehicle, data))
    return _from_blocks(unknown, [block.mean() for block in np.array_split(excess - pitching * change, _BLOCKS)])


def road_tilt(vehicle: Vehicle, data: Measurements, comparison: Comparison) -> Estimate:
    """The slow part of the lateral acceleration that the vehicle's motion does not explain, as an angle."""
    start = vehicle.sensors.imu.road_tilt
    if not data.ay_measured:
        return Estimate.undetermined(ROAD_TILT, start, "it needs ay")
    unexplained = smoothed(comparison.unexplained, 0.3, data.period)[np.isfinite(comparison.unexplained)] / GRAVITY
    levels = [rms(block) for block in np.array_split(unexplained - unexplained.mean(), _BLOCKS)]
    return _from_blocks(Unknown(ROAD_TILT, start, 1.0, 0.01, (0.0, 0.3), floor=_TILT_FLOOR), levels)
