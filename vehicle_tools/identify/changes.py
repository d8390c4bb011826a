"""From the values that were kept to the keys of the vehicle file that describe them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq

from vehicle_model.description.payload import laden
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.suspension import load_transfer
from vehicle_model.vehicle_file import AXLES, changed
from vehicle_tools.identify.calibration.unknowns import BRAKE_GAIN, MOTOR_GAIN, RADIUS
from vehicle_tools.identify.fitting import Estimate
from vehicle_tools.identify.lateral import ROLL_AXIS, ROLL_GRADIENT, YAW_INERTIA, steer_offset
from vehicle_tools.identify.steering import place_of

Settings = dict[str, Any]
_ROLL_FACTORS = (0.3, 20.0)  # by which the roll stiffness may change
_MOST_ROLL = 0.1  # rad per m/s²
_OTHER_TYRE = 0.05  # share of the radius that neither wear nor pressure explains
_RADIUS_SCALES, _GAINS, _ANGLES = (0.8, 1.2), (0.05, 3.0), (-0.2, 0.2)  # what the file allows


def rounded(value: float) -> float:
    """To the five digits that are written."""
    return float(f"{value:.5g}")


def _axles(vehicle: Vehicle) -> Iterator[tuple[str, tuple[Corner, ...]]]:
    return zip(AXLES, (vehicle.corners[:2], vehicle.corners[2:]), strict=True)


def _value(corner: Corner, key: str) -> float:
    section, name = key.split(".")
    return float(getattr(getattr(corner, section), name))


def _at_wheels(vehicle: Vehicle, key: str, values: Sequence[float] | np.ndarray) -> Settings:
    """Settings for four wheels' values of a key such as `motor.gain`. An axle that changes gets its wheels' mean."""
    settings: Settings = {}
    for axle, pair in _axles(vehicle):
        old = [_value(corner, key) for corner in pair]
        new = [was if values[c.index] == was else rounded(values[c.index]) for c, was in zip(pair, old, strict=True)]
        if new != old:
            settings[f"{axle}.{key}"] = rounded(sum(new) / 2)
            if new[0] != new[1] or getattr(vehicle, axle).left or getattr(vehicle, axle).right:
                settings |= {f"{place_of(c)}.{key}": value for c, value in zip(pair, new, strict=True)}
    return settings


def _now(vehicle: Vehicle, key: str) -> np.ndarray:
    return np.array([_value(corner, key) for corner in vehicle.corners])


def _with(vehicle: Vehicle, settings: Settings) -> Vehicle:
    return changed(vehicle, settings) if settings else vehicle


def _of_corner(found: Mapping[str, Estimate], corner: Corner, key: str) -> Estimate | None:
    place = place_of(corner)
    return found.get(f"{place}.{key}") or found.get(f"{place.partition('.')[0]}.{key}")


def with_steering(vehicle: Vehicle, estimates: Sequence[Estimate]) -> Vehicle:
    """With the kept lags, dead times, rates and encoder offsets. An offset that both wheels share is the axle's."""
    found = {each.key: each for each in estimates if each.kept}
    settings: Settings = {}
    for key in ("steer.lag", "steer.dead_time", "steer.rate"):
        own = [(_of_corner(found, corner, key), _value(corner, key)) for corner in vehicle.corners]
        settings |= _at_wheels(vehicle, key, [estimate.value if estimate else start for estimate, start in own])
    offsets = _now(vehicle, "wheel.encoder_offset")
    for axle, pair in _axles(vehicle):
        both = [_of_corner(found, corner, "encoder_offset") for corner in pair]
        left, right = (each.value - each.start if each else 0.0 for each in both)
        if all(both) and abs(left - right) <= min((each.high - each.low) / 2 for each in both if each):
            stated = getattr(vehicle.sensors.joints, f"{axle}_steer_offset")
            settings[steer_offset(axle)] = rounded(stated + (left + right) / 2)
        else:
            offsets[[corner.index for corner in pair]] += left, right
    return _with(vehicle, settings | _at_wheels(vehicle, "wheel.encoder_offset", np.clip(offsets, *_ANGLES)))


def with_alignment(vehicle: Vehicle, angles: np.ndarray, in_encoder: Sequence[str]) -> Vehicle:
    """With the wheels turned by further `angles` (rad) against what their encoders read.

    The axles `in_encoder` have readings but no commands. Nothing tells there whether wheels or encoders are off, and
    the mean is put down to the encoders.
    """
    offsets, toes, settings = _now(vehicle, "wheel.offset"), _now(vehicle, "wheel.toe"), {}
    for axle, pair in _axles(vehicle):
        rows = [corner.index for corner in pair]
        mean, toe = float(angles[rows].mean()), float(np.diff(angles[rows])[0]) / 2
        if axle not in in_encoder:
            offsets[rows] += mean
        elif mean:
            settings[steer_offset(axle)] = rounded(getattr(vehicle.sensors.joints, f"{axle}_steer_offset") - mean)
        if pair[0].steering.arrangement == "independent":
            offsets[rows] += -toe, toe
        else:
            toes[rows] += toe
    for key, values in (("wheel.offset", offsets), ("wheel.toe", toes)):
        settings |= _at_wheels(vehicle, key, np.clip(values, *_ANGLES))
    return _with(vehicle, settings)


def with_radii_and_gains(vehicle: Vehicle, changes: Mapping[str, np.ndarray]) -> Vehicle:
    """`changes` are the logarithms of each wheel's factors. Radii far from the file's mean another tyre."""
    settings, growth = {}, changes[RADIUS]
    if abs(mean := float(growth.mean())) > _OTHER_TYRE:
        settings = {f"{axle}.tyre.radius": rounded(getattr(vehicle, axle).tyre.radius * np.exp(mean)) for axle in AXLES}
        growth = growth - mean
    for key, change, bounds in (
        ("wheel.radius_scale", growth, _RADIUS_SCALES),
        ("motor.gain", changes[MOTOR_GAIN], _GAINS),
        ("brake.gain", changes[BRAKE_GAIN], _GAINS),
    ):
        settings |= _at_wheels(vehicle, key, np.clip(_now(vehicle, key) * np.exp(change), *bounds))
    return _with(vehicle, settings)


def with_sensors(vehicle: Vehicle, estimates: Sequence[Estimate]) -> Vehicle:
    """With the kept values of the IMU and of each sensor's noise."""
    own = (each for each in estimates if each.key.startswith("sensors.") and not each.key.endswith("steer_offset"))
    return _with(vehicle, {each.key: rounded(each.value) for each in own if each.kept})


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
    def roll(candidate: Vehicle) -> float:
        return load_transfer(laden(candidate).vehicle).roll_per_ay

    def excess(factor: float) -> float:
        return roll(_with_roll_stiffness(vehicle, factor)) - gradient.value

    softest, stiffest = _ROLL_FACTORS
    while not 0 < roll(_with_roll_stiffness(vehicle, softest)) < _MOST_ROLL and softest < 1:
        softest *= 1.2  # springs this soft would not hold the body up
    if excess(softest) > 0 > excess(stiffest):
        return _with_roll_stiffness(vehicle, float(brentq(excess, softest, stiffest, rtol=1e-3)))
    nearest = _with_roll_stiffness(vehicle, stiffest if excess(stiffest) > 0 else softest)
    if not gradient.low <= roll(nearest) <= gradient.high:
        warnings.append(
            "No suspension gives the roll that the lateral acceleration shows, so the file has the nearest. "
            "The road may be banked, or the accelerometer already corrected for roll."
        )
    return nearest


def with_handling(vehicle: Vehicle, estimates: Sequence[Estimate], warnings: list[str]) -> Vehicle:
    """With what the lateral fit kept of tyres, inertia, roll and the steering ratio."""
    found = {each.key: each for each in estimates if each.kept}
    settings = {key: rounded(e.value) for key, e in found.items() if ".tyre." in key or key.startswith("control.")}
    if inertia := found.get(YAW_INERTIA):  # the fit's includes a payload's
        settings[YAW_INERTIA] = rounded(vehicle.body.yaw_inertia * inertia.value / inertia.start)
    for axle in AXLES:
        tyre = getattr(vehicle, axle).tyre
        if axis := found.get(ROLL_AXIS):
            height = getattr(vehicle, axle).suspension.roll_centre_height + axis.value - axis.start
            settings[f"{axle}.suspension.roll_centre_height"] = round(height, 4)
        if friction := found.get(f"{axle}.tyre.friction_y"):
            settings[f"{axle}.tyre.friction_x"] = rounded(friction.value * tyre.friction_x / tyre.friction_y)
    fitted = _with(vehicle, settings)
    return _with_roll_gradient(fitted, found[ROLL_GRADIENT], warnings) if ROLL_GRADIENT in found else fitted


def _numbers(data: Any, key: str = "") -> Iterator[tuple[str, float]]:
    if isinstance(data, dict):
        for name, value in data.items():
            yield from _numbers(value, f"{key}.{name}" if key else name)
    elif isinstance(data, float):
        yield key, data


def differences(start: Vehicle, fitted: Vehicle) -> dict[str, tuple[float, float]]:
    """The old and new value of each key that changed. Where the two sides of an axle differ, each is listed."""
    old, new = (dict(_numbers(each.model_dump(mode="json"))) for each in (start, fitted))
    changes = {}
    for key, value in new.items():
        axle, _, rest = key.partition(".")
        rest = rest.removeprefix("left.").removeprefix("right.")
        common = f"{axle}.{rest}"
        sides = {new.get(f"{axle}.{side}.{rest}", new.get(common)) for side in ("left", "right")}
        before = old.get(key, old.get(common, value))
        if value != before and (len(sides) > 1) == (key != common):
            changes[key] = before, value
    return changes
