"""Many runs of one scenario: a standard's whole series, and the search for the highest speed that passes."""

from collections.abc import Callable
from typing import Any

from vehicle_model.errors import InputError
from vehicle_sim.run_config import RunConfig, prepare

STRIDE = 1.08  # from one speed to the next, until the verdict changes
SLOWEST = 0.25  # of the first speed; below it the search gives up


def with_manoeuvre(config: RunConfig, keys: dict[str, Any]) -> RunConfig:
    settings = config.settings | {f"scenario.manoeuvre.{key}": value for key, value in keys.items()}
    return config.model_copy(update={"settings": settings})


def series_of(config: RunConfig) -> list[dict[str, Any]]:
    """The manoeuvre's keys for each run. A manoeuvre offers them through a method `series`."""
    setup = prepare(config)
    series = getattr(setup.manoeuvre(), "series", None)
    if series is None:
        raise InputError(f"scenario '{setup.scenario.name}' has no series of runs; 'sine_with_dwell' has one")
    return series()


def highest_passing(passes: Callable[[float], bool], first: float, top: float, resolution: float) -> float | None:
    """Stride from `first` until the verdict changes, then bisect. None if no speed passes.

    The result is a speed that passed, with one that failed at most `resolution` above it, or else `top`.
    """
    low = high = first
    if passes(first):
        while low < top and passes(high := min(low * STRIDE, top)):
            low = high
    else:
        while not passes(low := high / STRIDE):
            if (high := low) < SLOWEST * first:
                return None
    while high - low > resolution:
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low
