"""Many runs of one scenario: a standard's whole series, and the search for the highest speed that passes."""

from collections.abc import Callable
from typing import Any

from vehicle_model.errors import InputError
from vehicle_sim.run_config import RunConfig, prepare

STRIDE = 1.06  # from one speed to the next
PATIENCE = 3  # failures in a row that end the climb, as a driver may suit a higher speed better than a lower one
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
    """Climb from `first`, or descend if nothing passed, then bisect. None if no speed passes.

    The result is a speed that passed, with one that failed at most `resolution` above it, or else `top`.
    """
    low, speed, failures = 0.0, first, 0
    while failures < PATIENCE:
        low, failures = (speed, 0) if passes(speed) else (low, failures + 1)
        if speed >= top:
            break
        speed = min(speed * STRIDE, top)
    speed = first
    while not low:
        if (speed := speed / STRIDE) < SLOWEST * first:
            return None
        low = speed if passes(speed) else 0.0
    high = min(low * STRIDE, top)
    while high - low > resolution:
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low
