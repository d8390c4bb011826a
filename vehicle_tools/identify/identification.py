"""All fits of one log, and the vehicle that they give."""

from dataclasses import dataclass, replace
from typing import Any

from scipy.optimize import brentq

from vehicle_control.kinematics import natural_speed
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle
from vehicle_model.suspension import load_transfer, roll_arm
from vehicle_model.vehicle_file import changed
from vehicle_tools.identify.fitting import Estimate
from vehicle_tools.identify.lateral import AXLES, ROLL_AXIS, ROLL_GRADIENT, Comparison, LateralFit, lateral_unknowns
from vehicle_tools.identify.measurements import measurements
from vehicle_tools.identify.sensors import ax_offset, noise_estimates, road_tilt, yaw_rate_offset
from vehicle_tools.identify.steering import AXLE_CORNERS, SteeringFit, actuator_unknowns, fit_steering, is_measured
from vehicle_tools.logs.filters import rms
from vehicle_tools.logs.log import Log
from vehicle_tools.logs.names import wheels

SHORTEST_DRIVE = 2.0  # s
_ROLL_FACTORS = (0.3, 20.0)  # by which the roll stiffness may change


@dataclass
class Identification:
    start: Vehicle
    vehicle: Vehicle
    estimates: list[Estimate]
    comparison: Comparison
    steering: list[SteeringFit]
    warnings: list[str]


def missing_signals(log: Log, vehicle: Vehicle) -> list[str]:
    """What neither a fit nor an estimator can do without."""
    missing = [name for name in ("yaw_rate", "ay") if not log.has(name)]
    if not any(map(log.has, ["vx", *wheels("wheel_speed")])):
        missing.append("a speed (vx) or wheel speeds")
    for axle, corners in AXLE_CORNERS.items():
        steering = getattr(vehicle, axle).steering
        names = [f"{kind}_{corner}" for kind in ("steer", "steer_cmd")[: 1 + steering.actuated] for corner in corners]
        if steering.arrangement != "fixed" and not any(map(log.has, names)):
            missing.append(f"the {axle} steer angle ({names[0]}), as '{vehicle.name}' steers that axle")
    return missing


def _with_roll_stiffness(vehicle: Vehicle, factor: float) -> Vehicle:
    """Both axles alike, so that they share the load transfer as before: by the bars, or else by the springs.

    Stiff bars leave the roll to the tyres, which must then be stiffer too.
    """
    settings = {}
    for axle in AXLES:
        suspension = getattr(vehicle, axle).suspension
        total = factor * (suspension.stiffness + 2 * suspension.anti_roll_stiffness)
        springs = min(suspension.stiffness, total)
        settings[f"{axle}.suspension"] = {"stiffness": springs, "anti_roll_stiffness": (total - springs) / 2}
        tyres = getattr(vehicle, axle).tyre.vertical_stiffness * max(1.0, (factor / 5) ** 0.5)
        settings[f"{axle}.tyre"] = {"vertical_stiffness": tyres}
    return changed(vehicle, settings)


def _with_roll_gradient(vehicle: Vehicle, gradient: Estimate, warnings: list[str]) -> Vehicle:
    def excess(factor: float) -> float:
        return load_transfer(_with_roll_stiffness(vehicle, factor)).roll_per_ay - gradient.value

    softest, stiffest = _ROLL_FACTORS
    if excess(softest) > 0 > excess(stiffest):
        return _with_roll_stiffness(vehicle, float(brentq(excess, softest, stiffest, rtol=1e-3)))
    nearest = _with_roll_stiffness(vehicle, stiffest if excess(stiffest) > 0 else softest)
    if gradient.low <= load_transfer(nearest).roll_per_ay <= gradient.high:
        return nearest
    warnings.append(
        "No suspension gives the roll that the lateral acceleration shows, so the file has the nearest. "
        "The road may be banked, or the accelerometer already corrected for roll."
    )
    return nearest


def _fitted_vehicle(vehicle: Vehicle, estimates: list[Estimate], source: str, warnings: list[str]) -> Vehicle:
    found = {each.key: float(f"{each.value:.5g}") for each in estimates if each.status != "undetermined"}
    settings: dict[str, Any] = {
        key: value for key, value in found.items() if not key.endswith(("command_offset", ROLL_GRADIENT, ROLL_AXIS))
    }
    for axle in AXLES:
        tyre = getattr(vehicle, axle).tyre
        if ROLL_AXIS in found:
            rise = found[ROLL_AXIS] - vehicle.body.cog_height + roll_arm(vehicle)
            height = getattr(vehicle, axle).suspension.roll_centre_height + rise
            settings[f"{axle}.suspension.roll_centre_height"] = round(height, 4)
        if friction := found.get(f"{axle}.tyre.friction_y"):
            settings[f"{axle}.tyre.friction_x"] = float(f"{friction * tyre.friction_x / tyre.friction_y:.5g}")
    settings["description"] = f"{vehicle.description or vehicle.name}, fitted to {source}"
    fitted = changed(vehicle, settings)
    roll = next(each for each in estimates if each.key == ROLL_GRADIENT)
    return _with_roll_gradient(fitted, roll, warnings) if ROLL_GRADIENT in found else fitted


def _misfit(comparison: Comparison) -> list[str]:
    measured = comparison.measured[0]
    share = rms(measured - comparison.modelled[0]) / max(rms(measured), 1.0)
    text = f"The model misses {share:.0%} of the lateral acceleration. Check the signs, units, mass and axle distances."
    return [text] if share > 0.25 else []


def identify(log: Log, vehicle: Vehicle) -> Identification:
    log.require("identify", missing_signals(log, vehicle))
    if len(log.cycles) * log.period < SHORTEST_DRIVE or log.period > 0.11:
        raise InputError(f"{log.path}: identify needs at least {SHORTEST_DRIVE:g} s of samples, at 10 Hz or more")
    data = measurements(log, vehicle)
    gyroscope = yaw_rate_offset(log, vehicle)
    fit = LateralFit(vehicle, data, gyroscope.value)
    if fit.used.sum() * data.period < SHORTEST_DRIVE / 2:
        least = 0.6 * natural_speed(vehicle)
        raise InputError(f"{log.path}: identify needs {SHORTEST_DRIVE:g} s of driving forwards above {least:.2g} m/s")
    actuated = [axle for axle in AXLES if getattr(vehicle, axle).steering.actuated]
    unseen = [axle for axle in actuated if not is_measured(log.signals(), axle)]  # known only by how the vehicle turns
    delays = [each for axle in unseen for each in actuator_unknowns(axle, getattr(vehicle, axle).steer)[:2]]
    estimates, values = fit.run(lateral_unknowns(vehicle) + delays)
    comparison, steering = fit.compare(values), []
    estimates += [gyroscope, ax_offset(log, vehicle, data, comparison), road_tilt(vehicle, data, comparison)]
    for axle in actuated:
        if axle not in unseen:
            found, response = fit_steering(log, vehicle, axle)
            estimates += found
            steering += [response] if response else []
    estimates += noise_estimates(log, vehicle)

    warnings = log.warnings + (misfit := _misfit(comparison))
    if misfit:
        doubt = "the model does not fit this log"
        estimates = [
            replace(e, status="weak", note=doubt) if e.key in values and e.status == "determined" else e
            for e in estimates
        ]
    if not data.torque_known and vehicle.front.steering.arrangement == "independent":
        warnings.append("The log has no wheel torques. If the vehicle used torque vectoring, the fit is wrong.")
    fitted = _fitted_vehicle(vehicle, estimates, log.path.name, warnings)
    return Identification(vehicle, fitted, estimates, comparison, steering, warnings)
