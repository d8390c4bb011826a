"""Manoeuvres: what is commanded in a scenario, and what is measured of it.

A scenario's `manoeuvre.kind` names a module in one of these folders. The module has a schema `Options` for the
section's other keys, and `build(options, context)`, which returns a Manoeuvre.
"""

from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.signals import Command
from vehicle_model.errors import InputError
from vehicle_model.files.schema import validate
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import find_module, module_names
from vehicle_sim.driving.driver import Feel
from vehicle_sim.driving.placement import Placement
from vehicle_sim.driving.scale import Scale
from vehicle_sim.environment.road import Road
from vehicle_sim.plants import Conditions, Truth

Signals = dict[str, np.ndarray]  # the columns of signals.csv


@dataclass(frozen=True)
class Context:
    vehicle: Vehicle  # as its file describes it
    speed: float  # m/s, already scaled
    scale: Scale
    road: Road
    source: Path  # the scenario file; other files are named relative to it
    conventional: bool = False  # the law only passes a steer angle to the front wheels
    fault_time: float = inf  # s at which the first injected fault strikes
    follower: bool = False  # the stack's own follower drives a cone course, and not the test driver

    def feel(self, speed: float) -> Feel:
        return Feel.of(self.vehicle, speed, self.conventional)


class Manoeuvre:
    """Stands for the test driver, who sees the road and the real motion, or gives the stack a path to follow."""

    trajectory: Trajectory | None = None  # for the stack's follower, in place of the commands
    start = Placement()

    def __init__(self, initial_speed: float, duration: float) -> None:
        self.initial_speed = initial_speed
        self.duration = duration  # s, unless `finished` says so earlier
        self.cones = np.empty((0, 2))  # x and y, for display
        self.path = np.empty((0, 2))

    def command(self, t: float, truth: Truth) -> Command | None:
        """Called once a cycle. None is silence."""
        raise NotImplementedError

    def finished(self, t: float, truth: Truth) -> bool:
        return False

    def disturb(self, t: float, truth: Truth, conditions: Conditions) -> None:
        """Change what acts on the plant in the coming cycle."""

    def metrics(self, signals: Signals) -> dict[str, float]:
        """Figures for the criteria, always with the same names. NaN where a run was too short for one.

        They must follow from `signals` alone: over ROS, another process has driven the manoeuvre.
        """
        return {}


def mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else float("nan")


def peak(values: np.ndarray) -> float:
    return float(np.abs(values).max()) if values.size else float("nan")


def rms(values: np.ndarray) -> float:
    return mean(values**2) ** 0.5


def build_manoeuvre(section: dict[str, Any], context: Context) -> Manoeuvre:
    keys = dict(section)
    if "kind" not in keys:
        raise InputError(f"{context.source}: manoeuvre.kind: give one of {', '.join(module_names(__name__))}")
    try:
        module = find_module("kind", __name__, str(keys.pop("kind")).lower())
    except InputError as error:
        raise InputError(f"{context.source}: manoeuvre.kind: {error}") from None
    source = f"{context.source}: manoeuvre"
    return module.build(validate(module.Options, keys, source, lambda key: f"{source}.{key}"), context)
