"""What a report knows of one simulated run or one recorded log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from vehicle_model.parameters import Vehicle
    from vehicle_sim.results import RunResult


@dataclass
class Drive:
    name: str
    signals: Mapping[str, np.ndarray]  # `t`, and any of the other columns of signals.csv
    vehicle: "Vehicle | None" = None
    cones: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    path: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # that the driver planned
    events: list[tuple[float, str]] = field(default_factory=list)
    actual: str = "true"  # what the legends call a signal without a suffix
    predictions: Sequence[tuple[float, np.ndarray]] = ()  # a follower's: the time, and rows of x and y

    def has(self, *names: str) -> bool:
        return all(name in self.signals for name in names)

    def pose(self) -> list[np.ndarray] | None:
        """x, y and yaw; the estimate's if there is no other."""
        for suffix in ("", "_est"):
            if self.has(*(names := [name + suffix for name in ("x", "y", "yaw")])):
                return [self.signals[name] for name in names]
        return None


def drive_of(result: "RunResult", name: str | None = None) -> Drive:
    from vehicle_control.monitor.names import in_words
    from vehicle_sim.results import found_faults, monitor_findings

    setup, manoeuvre = result.setup, result.manoeuvre
    events = [(fault.t, f"{fault.kind} at {fault.where}") for fault in setup.faults]
    events += [(t, f"found {kind} at {corner}") for t, corner, kind in found_faults(result.signals)]
    events += [(t, f"found {in_words(finding)}") for t, finding in monitor_findings(result.signals)]
    label = name or setup.vehicle.name
    scene = (setup.plant_vehicle, manoeuvre.cones, manoeuvre.path)
    return Drive(label, result.signals, *scene, sorted(events), predictions=result.predictions)
