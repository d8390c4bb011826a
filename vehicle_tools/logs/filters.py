"""Signal processing for whole recordings."""

from typing import NamedTuple

import numpy as np

MOTION_BANDWIDTH = 0.7  # Hz; below it a body moves as one, and its sensors should agree
FEWEST_SAMPLES = 20  # for two signals to be compared


def filled(values: np.ndarray) -> np.ndarray:
    """With straight lines across what is missing. All zeros if nothing is known."""
    known = np.isfinite(values)
    if known.all() or not known.any():
        return np.nan_to_num(values, posinf=0.0, neginf=0.0)
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])


def smoothed(values: np.ndarray, frequency: float, period: float) -> np.ndarray:
    """A low-pass filter without lag: a Gaussian that passes half the power at `frequency` (Hz)."""
    width = min(0.1325 / (frequency * period), 500.0)
    reach = int(3.5 * width + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.convolve(np.pad(filled(values), reach, mode="edge"), weights / weights.sum(), "valid")


def near(flags: np.ndarray, samples: int) -> np.ndarray:
    """Whether a flag is set within so many samples."""
    total = np.concatenate([[0], np.cumsum(np.pad(flags, samples))])
    return total[2 * samples + 1 :] > total[: len(flags)]


def busiest(activity: np.ndarray, count: int) -> slice:
    """The stretch of `count` samples with the highest sum."""
    if len(activity) <= count:
        return slice(None)
    total = np.cumsum(np.nan_to_num(activity))
    start = int(np.argmax(total[count:] - total[:-count]))
    return slice(start, start + count)


def rms(values: np.ndarray) -> float:
    """Of what is known; NaN if nothing is."""
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(np.square(known, dtype=float)))) if known.size else float("nan")


def slow(values: np.ndarray, period: float) -> np.ndarray:
    """Low-passed to `MOTION_BANDWIDTH`, and NaN within half a second of what is missing."""
    doubtful = near(~np.isfinite(values), min(int(0.5 / period), len(values)) + 1)
    return np.where(doubtful, np.nan, smoothed(values, MOTION_BANDWIDTH, period))


class Agreement(NamedTuple):
    """How one signal follows another: `gain` times as large, with this correlation. `size` is the other's RMS."""

    gain: float = 0.0
    correlation: float = 0.0
    size: float = 0.0


def agreement(values: np.ndarray, expected: np.ndarray, centred: bool = True) -> Agreement:
    """By least squares; about the two means if `centred`. All zeros if either is flat, or too little is known."""
    known = np.isfinite(values) & np.isfinite(expected)
    if known.sum() < FEWEST_SAMPLES:
        return Agreement()
    pair = values[known], expected[known]
    values, expected = (each - each.mean() * centred for each in pair)
    if not (rms(values) > 1e-9 * rms(pair[0]) and rms(expected) > 1e-9 * rms(pair[1])):  # rounding alone
        return Agreement()
    product, size = float(np.mean(values * expected)), rms(expected)
    return Agreement(product / size**2, product / size / rms(values), size)
