"""The unknowns of the calibration fit.

Four wheels' values are fitted as patterns, such as their mean or left against right: a log often determines one
pattern and not another, while it determines no wheel alone.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import hypot, radians
from typing import NamedTuple

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_model.parameters.drivetrain import Wheels
from vehicle_model.suspension import load_transfer
from vehicle_tools.identify.calibration.samples import Samples
from vehicle_tools.identify.fitting import WARY, Unknown, Values, start_to_start

OFFSET, RADIUS, MOTOR_GAIN, BRAKE_GAIN = "wheel_offset", "wheel_radius", "motor_gain", "brake_gain"
MOUNTING = tuple(f"sensors.imu.mounting_{axis}" for axis in ("roll", "pitch", "yaw"))
FORCE_OFFSETS = ("sensors.imu.ax_offset", "sensors.imu.ay_offset")
_PATTERNS = {
    "mean": (1, 1, 1, 1),
    "front_to_rear": (1, 1, -1, -1),
    "left_to_right": (1, -1, 1, -1),
    "diagonal": (1, -1, -1, 1),
}
_BY_AXLE = {  # for brakes, of which one axle's may never act
    "front": (1, 1, 0, 0),
    "rear": (0, 0, 1, 1),
    "front_left_to_right": (1, -1, 0, 0),
    "rear_left_to_right": (0, 0, 1, -1),
}
_SINGLE: tuple[Wheels, ...] = ((0,), (1,), (2,), (3,))
_RADIUS_PRIOR = Unknown(RADIUS, 0.0, spread=0.15, needed=0.006, floor=0.0004)
_GAIN_PRIOR = Unknown("gain", 0.0, spread=0.25, needed=0.09, floor=0.015, margin=WARY)
_WOUND_UP_FLOORS = {OFFSET: radians(0.3), RADIUS: 0.004, MOTOR_GAIN: 0.05, BRAKE_GAIN: 0.08}
_LEAST_FACTOR = 0.1
_SCALE_ERROR = 0.006  # standard deviation of the scale factor of a MEMS gyroscope or accelerometer
_LARGEST_MOUNTING = 0.3  # rad from the file's; an IMU that is turned further needs its signs or frame put right


class Pattern(NamedTuple):
    """An unknown that changes each wheel's value by its weight: in rad for offsets, else as a share."""

    unknown: Unknown
    weights: tuple[float, ...]


def per_wheel(patterns: list[Pattern], values: Values) -> np.ndarray:
    """The four wheels' changes for the patterns' values."""
    return sum((values[each.unknown.key] * np.array(each.weights) for each in patterns), np.zeros(4))


def log_factors(patterns: list[Pattern], values: Values) -> np.ndarray:
    """The logarithms of the four wheels' factors. Patterns that set wheels against each other keep their sum, so that
    they say nothing of the mean, which the log may not determine.
    """
    differences = per_wheel([each for each in patterns if min(each.weights) < 0], values)
    return per_wheel(patterns, values) - differences + np.log(np.maximum(1 + differences, _LEAST_FACTOR))


def _independent(
    patterns: Mapping[str, tuple[int, ...]], present: list[bool], groups: tuple[Wheels, ...] = _SINGLE
) -> dict[str, tuple[float, ...]]:
    """The patterns that can be told apart on the wheels that have the part, and that treat each group alike."""
    chosen: dict[str, tuple[float, ...]] = {}
    for name, pattern in patterns.items():
        weights = tuple(float(weight * has) for weight, has in zip(pattern, present, strict=True))
        alike = all(len({weights[i] for i in group}) == 1 for group in groups)
        if alike and np.linalg.matrix_rank([*chosen.values(), weights]) > len(chosen):
            chosen[name] = weights
    return chosen


def _offset_patterns(vehicle: Vehicle) -> list[Pattern]:
    def pattern(name: str, spread: float, weights: tuple[float, ...]) -> Pattern:
        key, needed, floor = f"{OFFSET}.{name}", radians(0.2), radians(0.02)
        return Pattern(Unknown(key, 0.0, spread, needed, (-0.1, 0.1), floor=floor, reference=name == "common"), weights)

    front, rear = (axle.steering.arrangement for axle in (vehicle.front, vehicle.rear))
    front_toe, rear_toe = (radians(1.0 if each == "independent" else 0.2) for each in (front, rear))
    return [
        pattern("common", radians(1.0), (1, 1, 1, 1)),
        pattern("front_to_rear", radians(1.0), (1, 1, 0, 0) if rear == "fixed" else (0.5, 0.5, -0.5, -0.5)),
        pattern("front_toe", front_toe, (-1, 1, 0, 0)),
        pattern("rear_toe", rear_toe, (0, 0, -1, 1)),
    ]


def _factors(name: str, patterns: dict[str, tuple[float, ...]], like: Unknown, difference: float) -> list[Pattern]:
    """Each like the given unknown, but with the spread `difference` where it sets wheels against each other."""
    spreads = {key: difference if min(weights) < 0 else like.spread for key, weights in patterns.items()}
    return [
        Pattern(replace(like, key=f"{name}.{key}", spread=spread, bounds=(-4 * spread, 4 * spread)), patterns[key])
        for key, spread in spreads.items()
    ]


def wheel_patterns(vehicle: Vehicle, data: Samples) -> dict[str, list[Pattern]]:
    """For offsets, radii and both gains. Each starts at zero, which is what the file says."""
    motors = [data.commanded and bool(corner.motor.max_torque) for corner in vehicle.corners]
    brakes = [data.commanded and bool(corner.brake.max_torque) for corner in vehicle.corners]
    radii = _independent(_PATTERNS, np.isfinite(data.spin).any(axis=1).tolist())
    (mean, weights), *differences = _factors(RADIUS, radii, _RADIUS_PRIOR, 0.02)
    mean = mean if data.has_speed else replace(mean, floor=_SCALE_ERROR / 2, margin=WARY)
    patterns = {
        OFFSET: _offset_patterns(vehicle),
        RADIUS: [Pattern(mean, weights), *differences],
        MOTOR_GAIN: _factors(MOTOR_GAIN, _independent(_PATTERNS, motors, vehicle.drivetrain.motors), _GAIN_PRIOR, 0.1),
        BRAKE_GAIN: _factors(BRAKE_GAIN, _independent(_BY_AXLE, brakes), _GAIN_PRIOR, 0.1),
    }
    if vehicle.skid_steered or vehicle.drivetrain.locks:  # the tyres work against each other, with forces nobody logs
        for name, floor in _WOUND_UP_FLOORS.items():
            patterns[name] = [Pattern(replace(unknown, floor=floor), weights) for unknown, weights in patterns[name]]
    return patterns


def imu_unknowns(vehicle: Vehicle) -> list[Unknown]:
    """The mounting and the accelerometer's offsets. The offsets take up a tilt that the log does not determine."""
    imu, floor = vehicle.sensors.imu, hypot(2 * vehicle.sensors.imu.mounting_error, radians(0.05))
    angles = zip(MOUNTING, (imu.mounting_roll, imu.mounting_pitch, imu.mounting_yaw), strict=True)
    offsets = zip(FORCE_OFFSETS, (imu.ax_offset, imu.ay_offset), strict=True)
    drifting = start_to_start(imu.acceleration)
    return [
        *(
            Unknown(key, at, 0.05, radians(0.4), bounds, floor=floor, reference=key in MOUNTING[:2])
            for key, at in angles
            for bounds in [(at - _LARGEST_MOUNTING, at + _LARGEST_MOUNTING)]
        ),
        *(Unknown(key, at, 1.0, 0.2 + drifting, nuisance=True, floor=drifting) for key, at in offsets),
    ]


def nuisances(vehicle: Vehicle, data: Samples) -> tuple[list[Unknown], Values]:
    """What else shapes the signals and is never written: the free ones, and the values of all."""
    imu, transfer, length = vehicle.sensors.imu, load_transfer(vehicle), vehicle.wheelbase
    tilts, referenced = np.isfinite(data.rates[:2]).any(), np.isfinite(data.velocity).any()
    felt = np.isfinite(data.force[:2]).any()
    priors = {  # start and standard deviation; 0 where the log has nothing that it could change
        "gyroscope_scale": (imu.angular_rate.scale, hypot(imu.angular_rate.scale_error, _SCALE_ERROR)),
        "accelerometer_scale": (imu.acceleration.scale, felt * hypot(imu.acceleration.scale_error, _SCALE_ERROR)),
        "roll_rate_bias": (0.0, 0.02 * tilts),  # rad/s
        "pitch_rate_bias": (0.0, 0.02 * tilts),
        "yaw_rate_bias": (imu.yaw_rate_offset, 0.02),
        "roll_gradient": (transfer.roll_per_ay, 0.005 * felt),  # rad per m/s²
        "pitch_gradient": (transfer.pitch_per_ax, 0.003 * felt),
        "grade": (0.0, 0.05 * felt),  # of the ground's plane, along and across the first heading
        "bank": (0.0, 0.05 * felt),
        "imu_x": (0.0, 0.1 * length * felt),  # m, from the centre of gravity
        "imu_y": (0.0, 0.05 * length * felt),
        "reference_x": (0.0, 0.1 * length * referenced),
        "cog_x": (0.0, 0.03 * length),  # m, by which a load has moved the centre of gravity
        "cog_y": (0.0, 0.01 * length),
        "wheel_speed_delay": (0.0, 0.01),  # s
        "speed_delay": (0.0, 0.1 * data.has_speed),
        "steer_scale": (1.0, 0.2 * data.steer_scaled),
        "mass": (0.0, 0.3 * np.isfinite(data.transducer).any()),  # this and the next six are logarithms of factors
        "yaw_inertia": (0.0, 0.3),
        "load_transfer": (0.0, 0.2),
        "front_cornering_stiffness": (0.0, 0.5),
        "rear_cornering_stiffness": (0.0, 0.5),
        "slip_stiffness": (0.0, 0.5),
        "slip_stiffness_front_to_rear": (0.0, 0.03),  # both axles usually wear one make of tyre
        "softening": (0.33, 0.2),  # of the tyre's curve: see `model.Calibration`
        "rolling_resistance": (0.0, 0.007),  # beyond the file's
        "drag": (1.0, 0.3),
        "front_backlash": (vehicle.corners[0].wheel.backlash, radians(0.2)),
        "rear_backlash": (vehicle.corners[2].wheel.backlash, radians(0.2) * vehicle.rear.steering.actuated),
    }
    free = [Unknown(key, start, float(spread), 0.0, nuisance=True) for key, (start, spread) in priors.items() if spread]
    return free, {key: start for key, (start, _) in priors.items()}
