"""Signals that physics ties together give away each other's wrong signs and units."""

import math

import numpy as np

from vehicle_model.parameters import GRAVITY
from vehicle_tools.logs.filters import busiest, near, rms, smoothed
from vehicle_tools.logs.log import Log, resampled
from vehicle_tools.logs.names import wheels

_DEGREES, _KMH, _MPH = 180 / math.pi, 3.6, 2.237
_SAMPLES = 30_000
_AGREEMENT = 1.5  # a tilting body alone makes an accelerometer read a tenth more


def _gain(values: np.ndarray, expected: np.ndarray, least: float) -> float | None:
    """How many times `expected` the values are, if it varies by at least `least` and the two move together."""
    known = np.isfinite(values + expected)
    if known.sum() < 20:
        return None
    values, expected = values[known] - values[known].mean(), expected[known] - expected[known].mean()
    if rms(expected) < least or abs(np.mean(values * expected)) <= 0.85 * rms(values) * rms(expected):
        return None
    return float(np.mean(values * expected) / np.mean(expected**2))


def _compared(name: str, other: str, gain: float | None, causes: dict[float, str]) -> list[str]:
    lines = []
    if gain is not None and gain < 0:
        lines.append(f"{name} and {other} have opposite signs. Expected are x forward, y left and z up (ISO 8855).")
    if gain is not None and not 1 / _AGREEMENT < abs(gain) < _AGREEMENT:
        cause = next((f": is {text}?" for factor, text in causes.items() if 0.8 < abs(gain) / factor < 1.25), ".")
        lines.append(f"{name} is {abs(gain):.3g} times {other}, so their units disagree{cause}")
    return lines


def disagreements(log: Log) -> list[str]:
    times = log.even_times()
    if log.has("yaw_rate"):
        times = times[busiest(np.abs(log.signals(times)["yaw_rate"]), _SAMPLES)]
    signals, period, lines = log.signals(times[:_SAMPLES], sensors_first=True), log.period, []

    def slow(values: np.ndarray) -> np.ndarray:
        doubtful = near(~np.isfinite(values), min(int(0.5 / period), _SAMPLES) + 1)
        return np.where(doubtful, np.nan, smoothed(values, 0.7, period))

    def signal(name: str) -> np.ndarray:
        return slow(signals[name]) if name in signals else np.zeros(len(signals["t"]))

    if len(signals["t"]) < 20:
        return []
    vx, vy, yaw_rate = signal("vx"), signal("vy"), signal("yaw_rate")
    speed_units = {1 / _KMH: "the speed in km/h", 1 / _MPH: "the speed in mph", 1 / GRAVITY: "the acceleration in g"}
    if log.has("ay", "vx", "yaw_rate"):
        gain = _gain(signal("ay"), vx * yaw_rate, 0.3)
        sliding = _gain(signal("ay"), vx * yaw_rate + np.gradient(vy, period), 0.3)
        causes = speed_units | {1 / _DEGREES: "the yaw rate in °/s", 1 / _DEGREES / _KMH: "it °/s and km/h"}
        if sliding is None or not 1 / _AGREEMENT < sliding < _AGREEMENT:
            lines += _compared("Lateral acceleration", "speed × yaw rate", gain, causes)
    if log.has("ax", "vx"):
        gain = _gain(signal("ax"), np.gradient(vx, period), 0.3)
        lines += _compared("Longitudinal acceleration", "the rate of change of speed", gain, speed_units)
    other = log.source("yaw_rate")
    if other and other is not log.clock:
        second = slow(resampled(*other.samples("yaw_rate"), times[:_SAMPLES], False))
        causes = {_DEGREES: "the first in °/s", 1 / _DEGREES: "the second in °/s"}
        lines += _compared("The gyroscope's yaw rate", f"that of {other.name}", _gain(yaw_rate, second, 0.02), causes)
    if log.has("steer_fl", "vx", "yaw_rate"):
        gain = _gain(yaw_rate, vx * (signal("steer_fl") - signal("steer_rl")), 0.03)
        lines += _compared("Yaw rate", "the front steer angle", gain and math.copysign(1, gain), {})
    for name in wheels("wheel_speed"):
        if log.has(name, "vx") and np.nansum(signal(name) * vx) < -0.8 * len(vx) * rms(vx) * rms(signal(name)):
            lines.append(f"{name} and the speed have opposite signs.")
    if wide := [name for name in wheels("steer") if log.has(name) and (np.abs(signal(name)) > 3.2).any()]:
        lines.append(f"{', '.join(wide)}: beyond 180°. Is that in degrees, or the steering wheel's angle?")
    if log.has("az") and np.isfinite(upward := signal("az")).any() and abs(mean := np.nanmean(upward)) > 0.5:
        lines += _compared("az", "gravity", float(mean) / GRAVITY, {1 / GRAVITY: "the acceleration in g"})
    return [f"{line} A map file can correct this." for line in lines]
