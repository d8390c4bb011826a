"""The calibration fit of one log."""

from dataclasses import dataclass, field

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_tools.identify.calibration.model import Calibration
from vehicle_tools.identify.calibration.samples import Samples, calibration_samples
from vehicle_tools.identify.calibration.unknowns import (
    BRAKE_GAIN,
    FORCE_OFFSETS,
    MOTOR_GAIN,
    MOUNTING,
    OFFSET,
    RADIUS,
    Pattern,
    imu_unknowns,
    log_factors,
    nuisances,
    per_wheel,
    wheel_patterns,
)
from vehicle_tools.identify.fitting import Estimate, Fit, Values
from vehicle_tools.logs.log import Log

SHORTEST_MOTION = 3.0  # s
_LEAST_RESIDUAL = 0.3  # of the expected error: a channel that agrees better still counts with this much
_MISFIT = 15.0  # times the expected error, RMS, beyond which the model does not describe the log
_BRAKING_TIME, _BRAKING_SHARE = 0.3, 0.02  # s for which brakes must act, with this share of the weight as force


@dataclass
class CalibrationFit:
    """The estimates, and for each name in `unknowns` the kept change at the four wheels."""

    estimates: list[Estimate] = field(default_factory=list)
    changes: dict[str, np.ndarray] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def _doubts(vehicle: Vehicle, data: Samples, patterns: dict[str, list[Pattern]]) -> dict[str, str]:
    """What these signals cannot show, with the reason."""
    doubts: dict[str, str] = {}
    has_force, has_rate = (np.isfinite(each).any(axis=1) for each in (data.force, data.rates))
    if not data.radii_measured:
        reason = "the wheel speeds are logged as road speeds, for a radius that is not known"
        doubts |= {each.unknown.key: reason for each in patterns[RADIUS]}
    for unknown, weights in patterns[BRAKE_GAIN]:
        braking = np.abs(weights) @ data.brake / vehicle.front.tyre.radius > _BRAKING_SHARE * vehicle.weight
        if (braking & data.moving).sum() * data.period < _BRAKING_TIME:
            doubts[unknown.key] = "these brakes were hardly used on the move"
    if not has_rate[:2].all():
        doubts |= dict.fromkeys(MOUNTING[:2], "without roll and pitch rates it counts as the accelerometer's offset")
    if not has_force[:2].all():
        doubts[MOUNTING[2]] = "it needs both ax and ay"
    return doubts | {
        key: "the log lacks this signal" for key, has in zip(FORCE_OFFSETS, has_force, strict=False) if not has
    }


def fit_calibration(log: Log, vehicle: Vehicle) -> CalibrationFit | None:
    """None if the log has too little motion. It must have a yaw rate, a wheel speed and the steer angles."""
    data = calibration_samples(log, vehicle)
    if data.moving.sum() * data.period < SHORTEST_MOTION:
        return None
    patterns, (others, constants) = wheel_patterns(vehicle, data), nuisances(vehicle, data)
    wanted = [each.unknown for group in patterns.values() for each in group] + imu_unknowns(vehicle)
    constants |= {each.key: each.start for each in wanted}
    model, doubts = Calibration(vehicle, data, patterns, constants), _doubts(vehicle, data, patterns)
    if model.moving_time < SHORTEST_MOTION:
        return None
    # A tilt that no gyroscope shows is left to the offsets. Any other unknown widens the intervals of its fellows.
    free = [each for each in wanted if each.key not in MOUNTING[:2] or each.key not in doubts] + others

    def residuals(values: Values) -> np.ndarray:
        return model.residuals(constants | values)

    def new_fit() -> Fit:
        return Fit(residuals, [_LEAST_RESIDUAL] * len(residuals({})), model.used.sum() * data.period)

    rough = new_fit().approach(free, {})
    model = Calibration(vehicle, data, patterns, constants | rough)  # weighted anew, as the file may be far off
    if model.moving_time < SHORTEST_MOTION:
        return None
    fit = new_fit()
    found = {each.key: each for each in fit.run(free, rough, lambda _: doubts)}
    result = CalibrationFit([found.get(u.key) or Estimate.undetermined(u.key, u.start, doubts[u.key]) for u in wanted])
    if np.median(np.abs(residuals(fit.values)), axis=1).max() > _MISFIT:
        result.estimates = [each.withdrawn("the model does not fit this log") for each in result.estimates]
        result.warnings.append(
            "Wheel speeds, steer angles, torques and the IMU do not fit together, so no wheel or IMU was calibrated. "
            "Check their signs, units and order, and the file's geometry."
        )
    kept = {each.key: each.value for each in result.estimates}
    result.changes = {name: (per_wheel if name == OFFSET else log_factors)(patterns[name], kept) for name in patterns}
    if not data.commanded:
        result.warnings.append("Left out: the motor and brake gains, as the log has no torque commands.")
    if not data.has_speed and data.radii_measured:
        result.warnings.append(
            "The log has no speed that is independent of its wheels, so their mean radius rests on the IMU's scale."
        )
    if abs(mean_gain := kept.get(f"{MOTOR_GAIN}.mean", 0.0)) > 0.05 and not np.isfinite(data.transducer).any():
        result.warnings.append(
            f"The motors give {np.exp(mean_gain):.0%} of the file's torque if the vehicle weighed "
            f"{vehicle.body.mass:.4g} kg, and all of it if it weighed {vehicle.body.mass / np.exp(mean_gain):.4g} kg. "
            "The log cannot tell which: give the mass as it was driven."
        )
    return result
