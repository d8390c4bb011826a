"""Signal processing for whole recordings."""

import numpy as np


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
