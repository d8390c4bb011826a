"""A drive's metrics, actuator use and events."""

from collections.abc import Iterator, Mapping

import numpy as np

from vehicle_control.signals import Fault
from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_tools.logs.filters import filled, rms, smoothed
from vehicle_tools.logs.log import Log
from vehicle_tools.logs.names import wheels

Signals = Mapping[str, np.ndarray]
_AXES = ("vx", "vy", "yaw_rate")
_PEAK_BANDWIDTH = 3.0  # Hz; a peak is the vehicle's, not its vibration's


def peak(values: np.ndarray) -> float:
    return float(np.nanmax(np.abs(values))) if np.isfinite(values).any() else float("nan")


def sideslip(signals: Signals, suffix: str = "") -> np.ndarray:
    """In degrees; NaN at a crawl, where it means nothing."""
    vx, vy = signals[f"vx{suffix}"], signals[f"vy{suffix}"]
    speed = np.hypot(vx, vy)
    return np.where(speed > max(0.1 * peak(speed), 0.1), np.degrees(np.arctan2(vy, np.abs(vx))), np.nan)


def estimate_errors(signals: Signals) -> dict[str, float]:
    pairs = [axis for axis in _AXES if axis in signals and f"{axis}_est" in signals]
    errors = {f"{axis}_estimate_rms": rms(signals[axis] - signals[f"{axis}_est"]) for axis in pairs}
    if {"vx", "vy"} <= set(pairs):
        estimated = np.degrees(np.arctan2(signals["vy_est"], np.abs(signals["vx_est"])))
        errors["sideslip_estimate_rms_deg"] = rms(sideslip(signals) - estimated)
    return errors


def _tracking_errors(signals: Signals) -> Iterator[tuple[str, float]]:
    for axis in _AXES:
        actual = next((name for name in (axis, f"{axis}_est") if name in signals), None)
        wanted = next((name for name in (f"{axis}_ref", f"{axis}_cmd") if name in signals), None)
        if actual and wanted:
            error = signals[actual] - signals[wanted]
            yield from ((f"{axis}_error_rms", rms(error)), (f"{axis}_error_max", peak(error)))


def _energies(signals: Signals, period: float) -> Iterator[tuple[str, float]]:
    """Mechanical, at the wheels, in joules."""
    for label, sources in (
        ("motor", ("motor_torque", "motor_cmd", "torque")),
        ("brake", ("brake_torque", "brake_cmd")),
    ):
        given = taken = count = 0.0
        for corner in CORNERS:
            torque = next((f"{name}_{corner}" for name in sources if f"{name}_{corner}" in signals), None)
            if torque and f"wheel_speed_{corner}" in signals:
                work = np.nan_to_num(signals[torque] * signals[f"wheel_speed_{corner}"]).astype(float) * period
                given, taken, count = given + work[work > 0].sum(), taken - work[work < 0].sum(), count + 1
        if count and label == "motor":
            yield from (("motor_energy", given - taken), ("recovered_energy", taken))
        elif count:
            yield "brake_energy", given + taken


def metrics(signals: Signals, period: float) -> dict[str, float]:
    """Of signals that are one period apart."""
    t = signals["t"]
    found = {"duration": float(t[-1] - t[0])}
    if "vx" in signals:
        speed = np.hypot(signals["vx"], filled(signals["vy"])) if "vy" in signals else np.abs(signals["vx"])
        steps = (speed[1:] + speed[:-1]) / 2 * period
        found |= {"distance": float(np.nansum(steps)), "speed_max": peak(speed)}
    for name in ("ax", "ay", "yaw_rate"):
        if name in signals:
            found[f"{name}_max"] = peak(smoothed(signals[name], _PEAK_BANDWIDTH, period))
    if "vx" in signals and "vy" in signals:
        found["sideslip_max_deg"] = peak(sideslip(signals))
    return found | dict(_tracking_errors(signals)) | estimate_errors(signals) | dict(_energies(signals, period))


def actuator_use(signals: Signals, vehicle: Vehicle | None) -> dict[str, dict[str, float]]:
    """For each corner, peaks and their shares of the limits in percent."""
    use: dict[str, dict[str, float]] = {corner: {} for corner in CORNERS}
    for index, (corner, figures) in enumerate(use.items()):
        parts = vehicle.corners[index] if vehicle else None
        for label, sources, factor, limit in (
            ("steer", ("steer",), 180 / np.pi, parts and parts.steer.reach),
            ("motor", ("motor_torque", "motor_cmd"), 1.0, parts and parts.motor.max_torque),
            ("brake", ("brake_torque", "brake_cmd"), 1.0, parts and parts.brake.max_torque),
        ):
            if name := next((f"{name}_{corner}" for name in sources if f"{name}_{corner}" in signals), None):
                most = peak(signals[name])
                figures[f"{label}_max" + "_deg" * (label == "steer")] = factor * most
                figures |= {f"{label}_max_percent": 100 * most / limit} if limit else {}
        if all(f"{name}_{corner}" in signals for name in ("fx", "fy", "peak_fx", "peak_fy")):
            shares = (signals[f"{f}_{corner}"] / np.maximum(signals[f"peak_{f}_{corner}"], 1e-6) for f in ("fx", "fy"))
            figures["grip_max_percent"] = 100 * peak(np.hypot(*shares))
        if f"slip_limited_{corner}" in signals:
            figures["slip_control_time_percent"] = 100 * float(np.mean(signals[f"slip_limited_{corner}"] > 0))
    return {corner: figures for corner, figures in use.items() if figures}


def events(log: Log) -> list[tuple[float, str]]:
    """Changes of mode, faults as they were found, and controlled stops."""
    found = list(log.events)
    flags = [
        (name, int(fault), f"found {str(fault.name).lower()} at {name[-2:]}")
        for name in wheels("fault")
        for fault in Fault
    ]
    for name, bit, text in (*flags, ("stopping", 1, "controlled stop")):
        if stream := log.source(name):
            t, values = stream.samples(name)
            raised = (values.astype(np.int64) & bit > 0).astype(np.int8)
            found += [(float(time), text) for time in t[np.diff(raised, prepend=0) > 0]]
    return sorted((time - log.start, text) for time, text in found)
