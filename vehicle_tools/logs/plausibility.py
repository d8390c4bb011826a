"""Signals that physics ties together give away each other's wrong signs, units and delays."""

import math
from collections.abc import Iterator

import numpy as np

from vehicle_model.parameters import GRAVITY
from vehicle_tools.logs.channels.relations import ground_track
from vehicle_tools.logs.filters import FEWEST_SAMPLES, MOTION_BANDWIDTH, agreement, busiest, filled, rms, slow, smoothed
from vehicle_tools.logs.log import Log, resampled
from vehicle_tools.logs.names import wheels

_DEGREES, _KMH, _MPH = 180 / math.pi, 3.6, 2.237
_SAMPLES = 30_000
_AGREEMENT = 1.5  # a tilting body alone makes an accelerometer read a tenth more
_SPEED_AGREEMENT = 1.15  # a speedometer may read a tenth more
_LEAST = {"acceleration": 0.3, "speed": 0.3, "yaw rate": 0.02}  # the RMS, in SI, that a comparison needs
_TOGETHER, _UNRELATED = 0.85, 0.4  # correlations
_LARGEST = {"ax": 7 * GRAVITY, "ay": 7 * GRAVITY, "yaw_rate": 20.0, "vx": 150.0}  # in SI, once low-passed
_SHOCK = 4.0  # times as much, in a single sample
_LONGEST_LAG = 2.0  # s that are searched
_LAG, _HANDLING_LAG = 0.1, 0.3  # s that are reported; sideslip alone shifts ay against the yaw rate by 0.2 s
_SPEED_UNITS = {1 / _KMH: "the speed in km/h", 1 / _MPH: "the speed in mph"}
_ACCELERATION_UNITS = _SPEED_UNITS | {1 / GRAVITY: "the acceleration in g"}


def _lag(values: np.ndarray, expected: np.ndarray, period: float) -> float:
    """By how much `values` come later, if that shift halves what the two leave unexplained. Otherwise 0."""
    stride = max(1, int(0.02 / period))
    values, expected = values[::stride], expected[::stride]
    reach = min(int(_LONGEST_LAG / (period * stride)), len(values) // 8)
    middle = slice(reach, len(values) - reach)

    def unexplained(shift: int) -> float:
        return 1 - agreement(values[reach + shift : len(values) - reach + shift], expected[middle]).correlation ** 2

    coarse = min(range(-reach, reach + 1, 5), key=lambda shift: unexplained(shift) + 0.02 * abs(shift) / (reach + 1))
    best = min(range(max(coarse - 4, -reach), min(coarse + 4, reach) + 1), key=unexplained)
    clear = unexplained(best) < min(0.5 * unexplained(0) - 1e-4, 1 - _TOGETHER**2)
    return best * period * stride if clear else 0.0


def _compared(
    name: str, other: str, gain: float, causes: dict[float, str], within: float = _AGREEMENT
) -> Iterator[str]:
    if gain < 0:
        yield f"{name} and {other} have opposite signs. Expected are x forward, y left and z up (ISO 8855)."
    if not 1 / within < abs(gain) < within:
        cause = next((f": is {text}?" for factor, text in causes.items() if 0.8 < abs(gain) / factor < 1.25), ".")
        yield f"{name} is {abs(gain):.3g} times {other}, so their units disagree{cause}"


class _Check:
    """The log's busiest stretch, low-passed."""

    def __init__(self, log: Log) -> None:
        times = log.even_times()
        if active := next(filter(log.has, ("yaw_rate", "vx")), None):
            times = times[busiest(np.abs(log.signals(times)[active]), _SAMPLES)]
        self._log, self._times, self._period = log, times[:_SAMPLES], log.period
        self._raw = log.signals(self._times, sensors_first=True)

    def _signal(self, name: str) -> np.ndarray:
        return slow(self._raw[name], self._period) if name in self._raw else np.zeros(len(self._times))

    def _measured(self, *names: str) -> bool:
        return self._log.has(*names) and not set(names) & set(self._log.derived)

    def _pair(
        self,
        texts: tuple[str, str],
        values: np.ndarray,
        expected: np.ndarray,
        least: float,
        causes: dict[float, str],
        lag_limit: float = _LAG,
    ) -> Iterator[str]:
        found = agreement(values, expected)
        if found.size < least:
            return
        lag = _lag(values, expected, self._period)
        if abs(lag) > lag_limit:
            yield f"{texts[0]} comes {abs(lag):.2f} s {'after' if lag > 0 else 'before'} {texts[1]}: one is delayed."
        elif abs(found.correlation) > _TOGETHER:
            yield from _compared(*texts, found.gain, causes)
        elif found.size > 3 * least and (found.correlation < _UNRELATED or not 0.5 < found.gain < 2):
            yield f"{texts[0]} does not follow {texts[1]}: is one of them another signal, or a sensor turned?"

    def sizes(self) -> Iterator[str]:
        for name in filter(self._log.has, _LARGEST):
            lasting = np.abs(smoothed(self._raw[name], MOTION_BANDWIDTH, self._period)).max()
            if max(lasting, np.abs(filled(self._raw[name])).max() / _SHOCK) > _LARGEST[name]:
                yield f"{name} is beyond what any vehicle reaches: is its unit wrong, or has it spikes?"

    def accelerations(self) -> Iterator[str]:
        log, period = self._log, self._period
        ax, ay, vx, vy, yaw_rate = map(self._signal, ("ax", "ay", "vx", "vy", "yaw_rate"))
        least = _LEAST["acceleration"]
        if log.has("ay", "vx", "yaw_rate"):
            sliding = agreement(ay, vx * yaw_rate + np.gradient(vy, period))
            causes = _ACCELERATION_UNITS | {1 / _DEGREES: "the yaw rate in °/s", 1 / _DEGREES / _KMH: "it °/s and km/h"}
            if not (log.has("vy") and sliding.correlation > 0.97 and 1 / _AGREEMENT < sliding.gain < _AGREEMENT):
                texts = "Lateral acceleration", "speed × yaw rate"
                yield from self._pair(texts, ay, vx * yaw_rate, least, causes, _HANDLING_LAG)
        if log.has("ax", "vx"):
            texts = "Longitudinal acceleration", "the rate of change of speed"
            expected = np.gradient(vx, period) - np.nan_to_num(vy * yaw_rate)
            yield from self._pair(texts, ax, expected, least, _ACCELERATION_UNITS, 2 * _LAG)
        if log.has("az") and np.isfinite(upward := self._signal("az")).any() and abs(mean := np.nanmean(upward)) > 0.5:
            yield from _compared("az", "gravity", float(mean) / GRAVITY, {1 / GRAVITY: "the acceleration in g"})

    def turning(self) -> Iterator[str]:
        log, yaw_rate, least = self._log, self._signal("yaw_rate"), _LEAST["yaw rate"]
        causes = {_DEGREES: "the first in °/s", 1 / _DEGREES: "the second in °/s"}
        if (other := log.source("yaw_rate")) and other is not log.clock:
            second = slow(resampled(*other.samples("yaw_rate"), self._times, False), self._period)
            yield from self._pair(
                ("The gyroscope's yaw rate", f"that of {other.name}"), yaw_rate, second, least, causes, 2 * _LAG
            )
        elif self._measured("yaw_rate") and log.has("yaw"):
            turning = np.gradient(self._signal("yaw"), self._period)
            yield from self._pair(
                ("Yaw rate", "the rate of change of heading"), yaw_rate, turning, least, causes, _HANDLING_LAG
            )
        steering = next(filter(log.has, ("steer_fl", "steering_wheel")), None)
        if steering and log.has("vx", "yaw_rate"):
            found = agreement(yaw_rate, self._signal("vx") * (self._signal(steering) - self._signal("steer_rl")))
            if found.size > 0.03 and found.correlation < -_TOGETHER:
                yield from _compared(
                    "Yaw rate", "the front steer angle" if steering == "steer_fl" else "the steering wheel", -1, {}
                )
        if wide := [name for name in wheels("steer") if log.has(name) and (np.abs(self._signal(name)) > 3.2).any()]:
            yield f"{', '.join(wide)}: beyond 180°. Is that in degrees, or the steering wheel's angle?"

    def speeds(self) -> Iterator[str]:
        log, vx, least = self._log, self._signal("vx"), _LEAST["speed"]
        others = {}
        if log.has("x", "y", "vx") and log.derived.get("vx") != "the positions":
            others["the speed of its positions"] = ground_track(self._raw["x"], self._raw["y"], self._period)[0]
        if (rolling := [name for name in wheels("road_speed") if log.has(name)]) and self._measured("vx"):
            others["that of the wheels"] = np.abs(np.median([self._signal(name) for name in rolling], axis=0))
        speed = np.hypot(vx, np.nan_to_num(self._signal("vy")))
        causes = {1 / factor: text for factor, text in _SPEED_UNITS.items()} | {
            1e3: "the time in ms",
            1e6: "the time in µs",
        }
        for text, other in others.items():
            found = agreement(speed, other, centred=False)
            if found.correlation > _TOGETHER and max(found.size, rms(speed)) > least:
                yield from _compared("The speed", text, found.gain, causes, _SPEED_AGREEMENT)
            if agreement(speed, other).size > least and abs(lag := _lag(speed, other, self._period)) > 2 * _LAG:
                yield f"The speed comes {abs(lag):.2f} s {'after' if lag > 0 else 'before'} {text}: one is delayed."
        for name in filter(log.has, (*wheels("wheel_speed"), *wheels("road_speed"))):
            if agreement(self._signal(name), vx, centred=False).correlation < -0.8:
                yield f"{name} and the speed have opposite signs."


def disagreements(log: Log) -> list[str]:
    """A sentence for each sign, unit or delay that looks wrong."""
    if len(log.cycles) < FEWEST_SAMPLES:
        return []
    check = _Check(log)
    lines = (*check.sizes(), *check.accelerations(), *check.turning(), *check.speeds())
    return [f"{line} A map file can correct this." for line in lines]
