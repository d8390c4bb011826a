"""All fits of one log, and the vehicle that they give.

Each fit starts from what those before it kept: the steering actuators, then the calibration of wheels and IMU, then
tyres and inertia. A fit that the log's signals do not allow is left out, and a warning says so.
"""

from dataclasses import dataclass, replace

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_model.description.payload import laden
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle
from vehicle_model.steering import steering_groups
from vehicle_model.vehicle_file import changed
from vehicle_tools.identify import changes
from vehicle_tools.identify.calibration.fit import SHORTEST_MOTION, fit_calibration
from vehicle_tools.identify.calibration.unknowns import OFFSET
from vehicle_tools.identify.fitting import Estimate, Unknown, start_to_start
from vehicle_tools.identify.lateral import AXLES, AY_OFFSET, Comparison, LateralFit, lateral_unknowns, steer_offset
from vehicle_tools.identify.measurements import LEAST_SPEED, Measurements, measurements
from vehicle_tools.identify.sensors import (
    accelerometer_floor,
    ax_offset,
    noise_estimates,
    road_tilt,
    yaw_rate_offset,
)
from vehicle_tools.identify.steering import AXLE_CORNERS, SteeringFit, actuator_unknowns, fit_actuator, is_measured
from vehicle_tools.logs.derived.vehicle_signals import for_vehicle
from vehicle_tools.logs.filters import rms
from vehicle_tools.logs.log import Log
from vehicle_tools.logs.names import wheels

SHORTEST_DRIVE = 2.0  # s
_LONGEST_PERIOD = 0.11  # s
_MISFIT = 0.25  # share of the lateral acceleration that the model may miss
_HANDLING, _CALIBRATION = (
    "tyres, yaw inertia and roll",
    "wheel radii, toe, motor and brake gains and the IMU's mounting",
)


@dataclass
class Identification:
    """`comparison` is None if the log allowed no lateral fit."""

    start: Vehicle
    vehicle: Vehicle
    estimates: list[Estimate]
    comparison: Comparison | None
    steering: list[SteeringFit]
    warnings: list[str]


def missing_signals(log: Log, vehicle: Vehicle) -> list[str]:
    """What the log lacks for any fit of the vehicle's motion. The steering actuators need none of it."""
    missing = [] if log.has("yaw_rate") else ["yaw_rate"]
    if not any(map(log.has, ["vx", *wheels("wheel_speed")])):
        missing.append("a speed (vx) or wheel speeds")
    for axle, corners in AXLE_CORNERS.items():
        steering = getattr(vehicle, axle).steering
        names = [f"{kind}_{corner}" for kind in ("steer", "steer_cmd")[: 1 + steering.actuated] for corner in corners]
        if steering.arrangement != "fixed" and not any(map(log.has, names)):
            missing.append(f"the {axle} steer angle ({names[0]}), as '{vehicle.name}' steers that axle")
    return missing


def _as_in_this_log(estimate: Estimate) -> Estimate:
    """An offset too small to keep, as the next start may change it, still acts on this log."""
    return replace(estimate, value=(estimate.low + estimate.high) / 2, status="determined")


class _Fits:
    """Runs the fits in their order, and gathers the `result`."""

    def __init__(self, log: Log, vehicle: Vehicle) -> None:
        self._recorded, self._log = log, for_vehicle(log, vehicle)
        self.result = Identification(vehicle, vehicle, [], None, [], list(self._log.warnings))
        self._passing: list[Estimate] = []  # offsets of this log alone
        self._calibrated = False
        signals = self._log.signals()
        self._measured = [axle for axle in AXLES if is_measured(signals, axle)]
        self._commanded = [axle for axle in AXLES if any(f"steer_cmd_{c}" in signals for c in AXLE_CORNERS[axle])]

    def leave_out(self, what: str, needs: str) -> None:
        self.result.warnings.append(f"Left out: {what}, which need {needs}.")

    def _driven(self) -> Vehicle:
        """The vehicle as it was in this log, as far as that is known by now."""
        vehicle = changes.with_sensors(changes.with_steering(self.result.vehicle, self._passing), self._passing)
        return laden(vehicle).vehicle

    def _align(self, angles: np.ndarray) -> None:
        steered = [axle for axle in self._measured if getattr(self.result.start, axle).steering.arrangement != "fixed"]
        in_encoder = [axle for axle in steered if axle not in self._commanded]
        self.result.vehicle = changes.with_alignment(self.result.vehicle, angles, in_encoder)

    def steering(self) -> None:
        result, estimates = self.result, []
        for group in steering_groups(result.start):
            axle = AXLES[group[0].index // 2]
            if group[0].steering.actuated and axle in self._measured and axle in self._commanded:
                found, response = fit_actuator(self._log, result.start, group)
                estimates += found
                result.steering += [response] if response else []
        for axle in AXLES:
            if getattr(result.start, axle).steering.actuated and axle not in self._commanded:
                self.leave_out(f"the {axle} steering's rate, lag and dead time", "its commands")
        self._passing += [_as_in_this_log(e) for e in estimates if e.key.endswith("offset") and e.status == "confirmed"]
        result.estimates += estimates
        result.vehicle = changes.with_steering(result.vehicle, estimates)

    def sensors(self) -> None:
        result = self.result
        estimates = noise_estimates(self._log, result.start)
        if self._log.has("yaw_rate") and "yaw_rate" not in self._log.derived:
            estimates.insert(0, gyroscope := yaw_rate_offset(self._log, result.start))
            self._passing += [_as_in_this_log(gyroscope)] if gyroscope.status == "confirmed" else []
        result.estimates += estimates
        result.vehicle = changes.with_sensors(result.vehicle, estimates)

    def calibration(self) -> None:
        result = self.result
        if not any(map(self._log.has, wheels("wheel_speed"))):
            self.leave_out(_CALIBRATION, "wheel speeds")
            return
        if not (fit := fit_calibration(self._log, self._driven())):
            self.leave_out(_CALIBRATION, f"{SHORTEST_MOTION:g} s of driving within the tyres' grip")
            return
        self._calibrated = any(each.known for each in fit.estimates)
        result.estimates += fit.estimates
        result.warnings += fit.warnings
        self._align(fit.changes[OFFSET])
        result.vehicle = changes.with_sensors(changes.with_radii_and_gains(result.vehicle, fit.changes), fit.estimates)

    def _lateral_unknowns(self, vehicle: Vehicle, data: Measurements) -> list[Unknown]:
        floor, drifting = accelerometer_floor(vehicle, data), start_to_start(vehicle.sensors.imu.acceleration)
        unknowns = [
            replace(each, floor=floor, needed=each.needed + drifting) if each.key == AY_OFFSET else each
            for each in lateral_unknowns(vehicle)
        ]
        unseen = (axle for axle in self._commanded if axle not in self._measured)  # known only by how it turns
        return unknowns + [u for axle in unseen for u in actuator_unknowns(axle, getattr(vehicle, axle).steer)[:2]]

    def handling(self) -> None:
        result, vehicle = self.result, self._driven()
        log = for_vehicle(self._recorded, vehicle)  # a speed from the wheels is better with their radii
        data = measurements(log, vehicle)
        fit = LateralFit(vehicle, data, vehicle.sensors.imu.yaw_rate_offset)
        if fit.used.sum() * data.period < SHORTEST_DRIVE / 2:
            least = LEAST_SPEED * natural_speed(vehicle)
            self.leave_out(_HANDLING, f"{SHORTEST_DRIVE:g} s of driving forwards above {least:.2g} m/s")
            return
        estimates, values = fit.run(self._lateral_unknowns(vehicle, data))
        comparison = fit.compare(values)
        share = rms(comparison.measured[0] - comparison.modelled[0]) / max(rms(comparison.measured[0]), 1.0)
        if share > _MISFIT and data.vx[fit.used].max() < natural_speed(vehicle):
            self.leave_out(_HANDLING, f"driving at {natural_speed(vehicle):.2g} m/s or more")
            return
        result.comparison = comparison
        if self._calibrated:  # that fit has judged the offsets, with more to go on
            estimates = [each for each in estimates if not each.key.endswith("_offset")]
        else:
            estimates.append(ax_offset(log, vehicle, data, comparison))
        if not (data.roll_rate is not None and log.has("pitch_rate")):
            estimates.append(road_tilt(vehicle, data, comparison))
        if share > _MISFIT:
            estimates = [
                each.withdrawn("the model does not fit this log") if each.known else each for each in estimates
            ]
            result.warnings.append(
                f"The model misses {share:.0%} of the lateral acceleration, so no tyre was changed. "
                "Check the signs, units, mass and axle distances."
            )
        if not data.ay_measured:
            self.leave_out("the roll and the accelerometer's lateral offset", "ay")
        if not data.torque_known and vehicle.front.steering.arrangement == "independent":
            result.warnings.append(
                "The log has no wheel torques. If the vehicle used torque vectoring, the fit is wrong."
            )
        keys = {each.key for each in estimates}
        result.estimates = [each for each in result.estimates if each.key not in keys] + estimates
        errors = {each.key: each.start - each.value for each in estimates}
        self._align(np.repeat([errors.get(steer_offset(axle), 0.0) for axle in AXLES], 2))
        fitted = changes.with_sensors(changes.with_steering(result.vehicle, estimates), estimates)
        result.vehicle = changes.with_handling(fitted, estimates, result.warnings)

    def run(self) -> Identification:
        result = self.result
        self.steering()
        self.sensors()
        if missing := missing_signals(self._log, result.start):
            if not any(each.known for each in result.estimates):
                self._log.require("identify", missing)
            self.leave_out(f"{_HANDLING}, {_CALIBRATION}", "; ".join(missing))
        else:
            self.calibration()
            self.handling()
        return result


def identify(log: Log, vehicle: Vehicle) -> Identification:
    """Fit what the log allows. The result's vehicle differs from `vehicle` only by the estimates that were kept."""
    if len(log.cycles) * log.period < SHORTEST_DRIVE or log.period > _LONGEST_PERIOD:
        raise InputError(f"{log.path}: identify needs at least {SHORTEST_DRIVE:g} s of samples, at 10 Hz or more")
    result = _Fits(log, vehicle).run()
    description = f"{vehicle.description or vehicle.name}, fitted to {log.path.name}"
    return replace(result, vehicle=changed(result.vehicle, {"description": description}))
