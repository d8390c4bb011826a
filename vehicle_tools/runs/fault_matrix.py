"""Every single actuator fault at every corner, against the same run without a fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan, radians

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.parameters import CORNERS, Corner
from vehicle_sim.closed_loop import simulate
from vehicle_sim.driving.driver import Path, path_errors
from vehicle_sim.environment.faults import ACTUATOR_FAULTS, InjectedFault
from vehicle_sim.manoeuvres import Signals, peak
from vehicle_sim.results import RunResult, found_faults
from vehicle_sim.run_config import RunConfig

# A fault has an effect once its wheel differs from that of the healthy run by this much.
STEER_EFFECT = radians(0.25)
TORQUE_EFFECT = 0.02  # of static load × radius
LONGEST_DETECTION, LARGEST_DEVIATION = 0.3, 0.5  # s and m


@dataclass(frozen=True)
class Outcome:
    kind: str
    corner: str
    found: str  # what the stack named, as kind:corner
    detection: (
        float  # s from the effect to the flag, or 0 if that came first; NaN if the fault had no effect or was not found
    )
    deviation: float  # m from the healthy run's path
    deviation_without_reconfiguration: float
    passed: bool


def deviation(healthy: Signals, faulty: Signals) -> float:
    x, y = healthy["x"], healthy["y"]
    distance = np.r_[0.0, np.cumsum(np.hypot(np.diff(x), np.diff(y)))]
    course = healthy["yaw"] + np.arctan2(healthy["vy"], healthy["vx"])
    return peak(path_errors(Path(distance, x, y, course, np.zeros_like(x)), faulty["x"], faulty["y"]))


def effect_time(corner: Corner, kind: str, healthy: Signals, faulty: Signals) -> float:
    column, threshold = f"steer_{corner.name}", STEER_EFFECT
    if not kind.startswith("steer"):
        column, threshold = (
            f"{kind.split('_')[0]}_torque_{corner.name}",
            TORQUE_EFFECT * corner.static_load * corner.tyre.radius,
        )
    count = min(len(healthy["t"]), len(faulty["t"]))
    differs = np.flatnonzero(np.abs(healthy[column][:count] - faulty[column][:count]) > threshold)
    return float(healthy["t"][differs[0]]) if differs.size else nan


def try_fault(healthy: RunResult, fault: InjectedFault) -> Outcome:
    config, vehicle = healthy.setup.config, healthy.setup.vehicle
    faulty = config.model_copy(update={"faults": [str(fault)]})
    result = simulate(faulty)
    unaided = simulate(faulty.model_copy(update={"settings": config.settings | {"control.reconfigure": False}}))
    effect = effect_time(vehicle.corners[CORNERS.index(fault.where)], fault.kind, healthy.signals, result.signals)
    found = found_faults(result.signals)
    flagged = np.flatnonzero(result.signals[f"fault_{fault.where}"])
    detection = float(np.maximum(result.signals["t"][flagged[0]] - effect, 0.0)) if flagged.size else nan
    off_path = deviation(healthy.signals, result.signals)
    named = any((corner, kind) == (fault.where, fault.kind) for _, corner, kind in found)
    in_time = np.isnan(effect) or (named and detection <= LONGEST_DETECTION)
    return Outcome(
        fault.kind,
        fault.where,
        ", ".join(f"{kind}:{corner}" for _, corner, kind in found),
        detection,
        off_path,
        deviation(healthy.signals, unaided.signals),
        bool(in_time and off_path <= LARGEST_DEVIATION and not result.metrics["false_alarms"]),
    )


def fault_matrix(config: RunConfig, at: float) -> Iterator[Outcome]:
    """Faults of parts that the vehicle does not have are left out."""
    healthy = simulate(config)
    if not 0 <= at < healthy.metrics["duration"]:
        raise InputError(f"--at {at:g}: the run lasts from 0 to {healthy.metrics['duration']:g} s")
    for kind in ACTUATOR_FAULTS:
        for corner in CORNERS:
            fault = InjectedFault(kind, corner, at)
            try:
                fault.check_fits(healthy.setup.plant_vehicle)
            except InputError:
                continue
            yield try_fault(healthy, fault)
