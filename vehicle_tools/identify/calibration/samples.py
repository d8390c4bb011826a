"""What the calibration fit takes from a log: slow signals, at about ten samples a second."""

from dataclasses import dataclass

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.steering import wheel_angle
from vehicle_tools.identify.measurements import commanded_torques, liveliest
from vehicle_tools.identify.steering import is_measured, reading_errors, steer_angles
from vehicle_tools.logs.derived.vehicle_signals import STEERING_WHEEL
from vehicle_tools.logs.filters import agreement, filled, near, smoothed
from vehicle_tools.logs.log import Log, Signals, resampled
from vehicle_tools.logs.names import IMU, wheels

PERIOD, BANDWIDTH = 0.1, 2.0  # s and Hz
CRAWL = 0.06  # of the natural speed; below it a tyre is a spring, and a brake's torque has no known sign
_STANDSTILL = 0.003  # of the natural speed
_MOST_SAMPLES = 1500
_SHARED_NOISE = 0.3  # correlation of the noise, above which a speed is taken to come from the wheels


@dataclass
class Samples:
    """Arrays over time, with a row for each wheel or axis where there are several. NaN is not measured."""

    t: np.ndarray
    period: float
    moving: np.ndarray
    resting: np.ndarray
    force: np.ndarray  # m/s², the accelerometer's three readings
    rates: np.ndarray  # rad/s, the gyroscope's
    heading: np.ndarray  # rad, the yaw rate's integral
    steer: np.ndarray  # rad, of the actuators
    spin: np.ndarray  # rad/s
    motor: np.ndarray | None  # N m before its gain; None if the log does not tell
    brake: np.ndarray
    transducer: np.ndarray  # N m, the true motor torque
    speed: np.ndarray  # m/s over ground, in any direction
    velocity: np.ndarray  # m/s, vx and vy of a reference system
    commanded: bool  # whether `motor` and `brake` are the commands, which the gains then multiply
    steer_measured: list[bool]
    steer_scaled: bool  # the front angle is the steering wheel's over a ratio, which may be wrong
    radii_measured: bool  # False for wheel speeds that were logged as road speeds

    @property
    def has_speed(self) -> bool:
        """Whether anything but the wheels and the IMU gives the speed."""
        return bool(np.isfinite(self.speed[self.moving]).any() or np.isfinite(self.velocity[0, self.moving]).any())


def has_own_speed(log: Log, signals: Signals) -> bool:
    """Whether the log's `vx` is independent of its wheel speeds. Odometry gives itself away by sharing their noise."""
    if "vx" not in signals:
        return False
    if "vx" in log.derived:
        by_gps = log.derived["vx"] == "the positions" and "x" in log.derived  # other positions may be odometry
        return by_gps or log.derived["vx"] == "the GNSS velocity"
    if (stream := log.source("vx", sensors_first=True)) and stream is log.streams.get("truth"):
        return True
    noise = np.diff(signals["vx"], 3)
    spins = np.sum([np.diff(signals[name], 3) for name in wheels("wheel_speed") if name in signals], axis=0)
    return agreement(np.sign(noise), np.sign(spins)).correlation < _SHARED_NOISE


def _ground_speed(log: Log, vehicle: Vehicle, times: np.ndarray) -> np.ndarray:
    """The size of each GNSS fix, less its noise. A vector between two fixes of a bend would be too short."""
    if not (log.has("gnss_north") and (stream := log.source("gnss_east"))):
        return times * np.nan
    t, east = stream.samples("gnss_east")
    noise = vehicle.sensors.gnss.velocity.noise if vehicle.sensors.gnss else 0.0
    return resampled(t, np.sqrt(np.maximum(east**2 + log.at("gnss_north", t) ** 2 - noise**2, 0.0)), times, False)


def _steering(signals: Signals, vehicle: Vehicle, period: float) -> np.ndarray:
    read = steer_angles(signals, vehicle, period)
    angles = read - reading_errors(signals, vehicle)
    for corner in vehicle.corners:
        i = corner.index
        if corner.steering.linked and np.array_equal(read[i], read[i ^ 1], equal_nan=True):  # one angle for the axle
            angles[i] = np.asarray(wheel_angle(vehicle, corner, angles[i])[0]).ravel()
        elif corner.steer.continuous:
            angles[i] = np.unwrap(filled(angles[i])) + 0 * angles[i]
    return angles


def calibration_samples(log: Log, vehicle: Vehicle) -> Samples:
    """The liveliest 150 s at most. The log must have a yaw rate and a wheel speed."""
    times, period, natural = log.even_times(), log.period, natural_speed(vehicle)
    signals, missing = log.signals(times, sensors_first=True), times * np.nan

    def columns(names: list[str] | tuple[str, ...]) -> np.ndarray:
        return np.array([signals.get(name, missing) for name in names], dtype=float)

    imu, spin, steer = columns(IMU), columns(wheels("wheel_speed")), _steering(signals, vehicle, period)
    imu[3:5][~np.nan_to_num(imu[3:5]).any(axis=1)] = np.nan  # a planar IMU fills these with zeros
    torques, measured = commanded_torques(signals, vehicle, period), columns(wheels("motor_torque"))
    measured[[not corner.motor.max_torque for corner in vehicle.corners]] = 0.0
    motor, brake = torques or (measured if np.isfinite(measured).any(axis=1).all() else None, np.zeros_like(spin))
    sensed = [row for row in (*imu, *spin, *steer) if np.isfinite(row).any()]
    flags = [signals[name] > 0 for name in wheels("fault") if name in signals]
    # Slip control also flickers on noise. Only where it stays on does the wheel slide.
    flags += [
        smoothed(signals[name], BANDWIDTH / 2, period) > 0.5 for name in wheels("slip_limited") if name in signals
    ]
    spoilt = np.any([*flags, *(~np.isfinite(row) for row in sensed)], axis=0)
    treads = [smoothed(row * c.tyre.radius, BANDWIDTH, period) for row, c in zip(spin, vehicle.corners, strict=True)]
    fastest, stride = np.abs(treads).max(axis=0), max(1, round(PERIOD / period))
    moving, resting = (
        ~near(spoilt | ~state, 2 * stride)[::stride]
        for state in (fastest > CRAWL * natural, smoothed(fastest, BANDWIDTH / 4, period) < _STANDSTILL * natural)
    )
    activity = np.abs(filled(imu[5])) * natural + np.abs(np.gradient(smoothed(fastest, 0.5, period), period))
    rows = liveliest(moving * activity[::stride], _MOST_SAMPLES)
    whole = ~near(np.diff(rows, append=rows[-1] + 2) > 1, 2) & (np.arange(len(rows)) > 1)

    def slow(values: np.ndarray) -> np.ndarray:
        if values.ndim > 1:
            return np.array([slow(row) for row in values])
        unknown = near(~np.isfinite(values), 2 * stride)
        return np.where(unknown, np.nan, smoothed(values, BANDWIDTH, period))[::stride][rows]

    own_speed = has_own_speed(log, signals)
    own_sideslip = "vy" in signals and (own_speed or "vx" in log.derived)
    with_transducer = torques is not None and vehicle.sensors.joints.torque_source == "transducer"
    return Samples(
        t=signals["t"][::stride][rows],
        period=stride * period,
        moving=moving[rows] & whole,
        resting=resting[rows] & whole,
        force=slow(np.vstack([imu[:2], imu[2] if log.has("az") else times * 0 + GRAVITY])),
        rates=slow(imu[3:]),
        heading=slow(np.cumsum(filled(imu[5])) * period),
        steer=np.array([filled(row) for row in slow(steer)]),
        spin=slow(spin),
        motor=None if motor is None else np.nan_to_num(slow(motor)),
        brake=slow(brake),
        transducer=slow(measured if with_transducer else spin * np.nan),
        speed=slow(_ground_speed(log, vehicle, times)),
        velocity=slow(np.array([signals["vx"] if own_speed else missing, signals["vy"] if own_sideslip else missing])),
        commanded=torques is not None,
        steer_measured=[is_measured(signals, axle) for axle in ("front", "front", "rear", "rear")],
        steer_scaled=log.derived.get("steer_fl") == STEERING_WHEEL,
        radii_measured=not any(log.derived.get(name) == "its road speed" for name in wheels("wheel_speed")),
    )
