"""Metrics that every run has, and the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from vehicle_control.drivetrain.sharing import read_together
from vehicle_control.estimation.pose.records import PoseStatus
from vehicle_control.kinematics import natural_speed
from vehicle_control.monitor.names import HAZARDS
from vehicle_control.signals import Fault, Finding
from vehicle_control.timing import Timing
from vehicle_model.errors import InputError, suggestion
from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_sim.environment.faults import ACTUATOR_FAULTS, WHEEL_PLACES, InjectedFault
from vehicle_sim.manoeuvres import Manoeuvre, Signals, mean, peak, rms
from vehicle_sim.run_config import Setup
from vehicle_sim.world import TIPPED

SPIN = np.radians(25.0)  # of sideslip beyond that asked for


@dataclass(frozen=True)
class Check:
    name: str
    value: float
    bounds: str
    passed: bool


@dataclass(frozen=True)
class RunResult:
    setup: Setup
    manoeuvre: Manoeuvre
    signals: Signals
    metrics: dict[str, float]
    checks: list[Check]
    predictions: Sequence[tuple[float, np.ndarray]] = ()  # the follower's: a time, and rows of x and y on the map

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def found_faults(signals: Signals) -> list[tuple[float, str, str]]:
    """Time, corner and kind of each fault that the stack had found by the end."""
    found = []
    for corner in CORNERS:
        flags = signals[f"fault_{corner}"].astype(int)
        for fault in Fault:
            if flags[-1] & fault:
                found.append((float(signals["t"][np.argmax(flags & fault > 0)]), corner, str(fault.name).lower()))
    return sorted(found)


def monitor_findings(signals: Signals) -> list[tuple[float, str]]:
    """When the safety monitor first found each false signal or hazard, and its name."""
    flags = signals["findings"].astype(int) if "findings" in signals else np.zeros(1, int)
    ever = Finding(int(np.bitwise_or.reduce(flags)))
    return sorted((float(signals["t"][np.argmax(flags & each > 0)]), str(each.name).lower()) for each in ever)


def _spoilt_signals(vehicle: Vehicle, fault: InjectedFault) -> set[str]:
    """A shared sensor spoils the speeds of all its wheels. Where no torque is known, a runaway looks like one."""
    names, speeds = {channel.name for channel in fault.channels}, [f"wheel_speed_{corner}" for corner in CORNERS]
    if fault.kind == "motor_runaway" and (vehicle.drivetrain.by_speed or vehicle.skid_steered):
        names |= {speeds[j] for i in WHEEL_PLACES[fault.where] for j in vehicle.drivetrain.motor_of(i)}
    return names | {
        speeds[j] for wheels in read_together(vehicle) for i in wheels for j in wheels if speeds[i] in names
    }


def _false_findings(setup: Setup, signals: Signals) -> int:
    """A signal is blamed falsely unless a fault has spoilt it by then, and a hazard unless there is any fault."""

    def explained(t: float, name: str) -> bool:
        begun = [fault for fault in setup.faults if fault.t <= t]
        hazard = Finding[name.upper()] & HAZARDS
        return bool(begun) if hazard else any(name in _spoilt_signals(setup.vehicle, fault) for fault in begun)

    return sum(not explained(*finding) for finding in monitor_findings(signals))


def _fault_metrics(setup: Setup, signals: Signals) -> dict[str, float]:
    onset: dict[str, float] = {}
    for fault in (fault for fault in setup.faults if fault.kind in ACTUATOR_FAULTS):
        for i in WHEEL_PLACES[fault.where]:
            shared = fault.kind.startswith("steer") and setup.vehicle.corners[i].steering.linked
            motor = setup.vehicle.drivetrain.motor_of(i) if fault.kind.startswith("motor") else (i,)
            for j in (i, i ^ 1) if shared else motor:
                onset[CORNERS[j]] = min(fault.t, onset.get(CORNERS[j], fault.t))
    flagged = {c: float(signals["t"][np.argmax(flags > 0)]) for c in CORNERS if (flags := signals[f"fault_{c}"]).any()}
    delays = [flagged.get(corner, nan) - t for corner, t in onset.items()]
    # A flag is false if it comes before any fault at its corner, or blames another actuator than the failed one.
    failed = {(CORNERS[i], f.kind.split("_")[0]) for f in setup.faults for i in WHEEL_PLACES.get(f.where, ())}
    failed |= {(corner, part) for corner in onset for _, part in failed if part in ("steer", "motor")}
    false = {corner for corner, t in flagged.items() if t < onset.get(corner, np.inf)}
    false |= {corner for _, corner, kind in found_faults(signals) if (corner, kind.split("_")[0]) not in failed}
    return {
        "false_alarms": float(len(false) + _false_findings(setup, signals)),
        "fault_detection_time": float(np.max(delays)) if delays else nan,
    }


def _estimate_metrics(signals: Signals) -> dict[str, float]:
    """From the first estimate on. `estimate_consistency` is the share of time with vx and vy within their 3σ."""
    running = signals["mass_est"] > 0
    errors = {axis: (signals[axis] - signals[f"{axis}_est"])[running] for axis in ("vx", "vy", "yaw_rate")}
    within = [errors[axis] ** 2 <= 9 * signals[f"{axis}_est_variance"][running] for axis in ("vx", "vy")]
    return {
        **{f"{axis}_estimate_rms": rms(error) for axis, error in errors.items()},
        "estimate_consistency": mean(within[0] & within[1]),
    }


def _pose_metrics(signals: Signals) -> dict[str, float]:
    """Of the estimated position in `map`, while it can be followed."""
    if "pose_status" not in signals:
        return {}
    usable = np.isin(signals["pose_status"], (PoseStatus.TRACKING, PoseStatus.BRIDGING))
    error = np.hypot(signals["x_map_est"] - signals["x"], signals["y_map_est"] - signals["y"])[usable]
    return {"pose_error_max": peak(error), "pose_error_rms": rms(error)}


def common_metrics(setup: Setup, signals: Signals) -> dict[str, float]:
    t, vx, vy = signals["t"], signals["vx"], signals["vy"]
    moving = np.hypot(vx, vy) > 0.5 * natural_speed(setup.vehicle)
    sideslip = np.arctan2(vy, np.abs(vx))[moving]
    asked = np.arctan2(signals["vy_ref"], np.abs(signals["vx_ref"]))
    asked_before = np.interp(t - Timing.of(setup.vehicle).steering, t, asked)  # slow steering is not a spin
    unasked = np.minimum(np.abs(sideslip - asked[moving]), np.abs(sideslip - asked_before[moving]))
    upright = np.maximum(np.abs(signals["roll"]), np.abs(signals["pitch"])) <= TIPPED
    power = sum(signals[f"motor_torque_{corner}"] * signals[f"wheel_speed_{corner}"] for corner in CORNERS)
    utilisation = [
        np.hypot(
            signals[f"fx_{c}"] / (signals[f"peak_fx_{c}"] + 1e-9), signals[f"fy_{c}"] / (signals[f"peak_fy_{c}"] + 1e-9)
        )
        for c in CORNERS
    ]
    return {
        "duration": float(t[-1]),
        "spun": float(bool((unasked > SPIN).any()) or not upright.all()),
        "sideslip_max_deg": float(np.degrees(np.abs(sideslip).max(initial=0.0))),
        "ax_max": peak(signals["ax"]),
        "ay_max": peak(signals["ay"]),
        "utilisation_max": peak(np.array(utilisation)),
        **{f"{axis}_error_rms": rms(signals[axis] - signals[f"{axis}_ref"]) for axis in ("vx", "vy", "yaw_rate")},
        **_estimate_metrics(signals),
        **_pose_metrics(signals),
        "motor_energy": float(np.sum(power) * setup.vehicle.cycle),
        **_fault_metrics(setup, signals),
    }


def evaluate(
    setup: Setup, manoeuvre: Manoeuvre, signals: Signals, predictions: Sequence[tuple[float, np.ndarray]] = ()
) -> RunResult:
    """Measure and judge a run. `predictions` are in the frame of the manoeuvre's trajectory."""
    if manoeuvre.trajectory and manoeuvre.trajectory.in_odom:
        moved = ((t, manoeuvre.start.to_map(rows[:, 0], rows[:, 1])) for t, rows in predictions)
        predictions = [(t, np.c_[points.real, points.imag]) for t, points in moved]
    metrics = {**manoeuvre.metrics(signals), **common_metrics(setup, signals)}
    checks = []
    for name, bounds in setup.scenario.criteria.items():
        if name not in metrics:
            raise InputError(f"{setup.context.source}: criteria.{name}: unknown metric. {suggestion(name, metrics)}")
        if bounds is not None:
            checks.append(Check(name, metrics[name], str(bounds), bounds.holds(metrics[name])))
    return RunResult(setup, manoeuvre, signals, metrics, checks, predictions)
