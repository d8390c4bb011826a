"""Understeer gradient and frequency responses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vehicle_model.parameters import GRAVITY
from vehicle_tools.logs.filters import filled, near, smoothed

LINEAR_RANGE = 0.4 * GRAVITY
COHERENT = 0.9
_STEADY = (1.5, 4.0)  # the most that ay (m/s³) and speed (m/s²) may change; the second if the first leaves too little
_LONGEST_WINDOW = 10.0  # s
_RESPONSES = {  # the first input that the log has is used
    "yaw_rate_tracking": ("Yaw rate over its command", ("yaw_rate_cmd", "yaw_rate_ref"), "yaw_rate"),
    "steering_to_yaw_rate": ("Yaw rate over front steer angle", ("steer_fl",), "yaw_rate"),
    "steering_actuator": ("Front steer angle over its command", ("steer_cmd_fl",), "steer_fl"),
}


@dataclass
class Understeer:
    gradient: float  # rad per m/s²
    offset: float
    ay: np.ndarray  # of the steady samples
    extra_steer: np.ndarray  # beyond the kinematic angle


def understeer(signals: Mapping[str, np.ndarray], period: float, wheelbase: float | None) -> Understeer | None:
    """The slope of front less rear steer angle, beyond wheelbase × curvature, in steady cornering below 0.4 g.

    An unknown wheelbase is fitted too, if the speed varied enough for that.
    """
    if not all(name in signals for name in ("steer_fl", "vx", "yaw_rate")) or len(signals["t"]) < 20:
        return None
    front, rear = ([signals[n] for n in (f"steer_{end}l", f"steer_{end}r") if n in signals] for end in "fr")
    raw = np.mean(front, axis=0) - (np.mean(rear, axis=0) if rear else 0.0), signals["vx"], signals["yaw_rate"]
    steer, vx, yaw_rate = (smoothed(values, 1.0, period) for values in raw)
    ay, settling = vx * yaw_rate, int(0.2 / period)
    change = np.maximum(np.abs(np.gradient(ay, period)), np.abs(np.gradient(vx, period)))
    usable = ~near(~np.isfinite(sum(raw)), settling) & (vx > max(0.2 * vx.max(), 0.5))
    for limit in _STEADY:
        steady = usable & ~near(change > limit, settling)
        gentle = ay[steady & (np.abs(ay) < LINEAR_RANGE)]
        if (np.abs(gentle) > 1.0).sum() * period >= 1.0 and np.ptp(gentle) > 1.0:
            break
    else:
        return None
    steer, ay, curvature = steer[steady], ay[steady], yaw_rate[steady] / vx[steady]
    linear = np.abs(ay) < LINEAR_RANGE
    if wheelbase is None:
        if not abs(np.corrcoef(ay[linear], curvature[linear])[0, 1]) < 0.95:
            return None
        terms = np.column_stack([curvature, ay, np.ones_like(ay)])
        wheelbase = float(np.linalg.lstsq(terms[linear], steer[linear], rcond=None)[0][0])
    extra = steer - wheelbase * curvature
    gradient, offset = np.polyfit(ay[linear], extra[linear], 1)
    return Understeer(float(gradient), float(offset), ay, extra)


@dataclass
class Response:
    title: str
    frequency: np.ndarray  # Hz
    ratio: np.ndarray  # complex; NaN where the coherence is too low to trust it
    coherence: np.ndarray
    gain: float  # at the lowest coherent frequency
    delay: float  # s, the slope of the phase, weighted by the input's power

    @property
    def phase(self) -> np.ndarray:
        phase, known = np.angle(self.ratio), np.isfinite(self.ratio)
        phase[known] = np.unwrap(phase[known])
        return phase


def frequency_response(title: str, cause: np.ndarray, effect: np.ndarray, period: float) -> Response | None:
    """By Welch's method, with Hann windows that overlap by three quarters. Windows with a gap are left out."""
    length = min(len(cause) // 4, int(_LONGEST_WINDOW / period))
    if length < 32:
        return None
    gaps, window = ~np.isfinite(cause + effect), np.hanning(length)
    pair = np.array([filled(cause), filled(effect)])
    sums, count = np.zeros((3, length // 2 + 1), complex), 0
    for start in range(0, len(cause) - length + 1, length // 4):
        if not gaps[start : start + length].any():
            part = pair[:, start : start + length]
            x, y = np.fft.rfft((part - part.mean(axis=1, keepdims=True)) * window)
            sums, count = sums + np.conj([x, y, x]) * [x, y, y], count + 1
    frequency, (power, response, cross) = np.fft.rfftfreq(length, period)[1:], sums[:, 1:]
    if count < 6 or not (power.real.max() > 1e-12 and response.real.max() > 1e-12):
        return None
    power = power.real + 1e-30
    excited = slice(0, np.flatnonzero(power > 1e-3 * power.max())[-1] + 1)
    frequency, power, response, cross = frequency[excited], power[excited], response.real[excited], cross[excited]
    coherence = np.abs(cross) ** 2 / (power * response + 1e-60)
    good = coherence > COHERENT
    if good.sum() < 2:
        return None
    result = Response(title, frequency, np.where(good, cross / power, np.nan), coherence, 0.0, 0.0)
    turning, weights = 2 * np.pi * frequency[good], power[good]
    result.gain = float(np.abs(result.ratio[good][0]))
    result.delay = float(-(weights * turning) @ result.phase[good] / (weights @ turning**2))
    return result


def responses(signals: Mapping[str, np.ndarray], period: float) -> dict[str, Response]:
    found = {}
    for key, (title, causes, effect) in _RESPONSES.items():
        cause = next((name for name in causes if name in signals), None)
        if cause and effect in signals:
            heading = title.replace("command", "reference") if cause.endswith("_ref") else title
            if response := frequency_response(heading, signals[cause], signals[effect], period):
                found[key] = response
    return found
