"""The analysis of one log."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_tools.analysis import figures, handling
from vehicle_tools.logs.derived.vehicle_signals import for_vehicle
from vehicle_tools.logs.log import Log, Topic, timing

_NEEDS = {
    "distance and top speed": ("vx",),
    "sideslip": ("vx", "vy"),
    "g-g diagram": ("ay", "ax"),
    "understeer gradient": ("vx", "yaw_rate", "steer_fl"),
    "steering response": ("yaw_rate", "steer_fl"),
}
_WORDS = {"vx": "speed", "vy": "vy or sideslip", "steer_fl": "front steer angle"}


@dataclass
class Analysis:
    log: Log
    vehicle: Vehicle | None
    metrics: dict[str, float]
    actuators: dict[str, dict[str, float]]
    events: list[tuple[float, str]]
    topics: list[Topic]
    understeer: handling.Understeer | None
    responses: dict[str, handling.Response]
    left_out: list[str] = field(default_factory=list)  # which figures the log has no signals for

    def summary(self) -> dict[str, Any]:
        return {
            "log": str(self.log.path),
            "warnings": self.log.warnings,
            "left_out": self.left_out,
            "channels": self.log.origins,
            "derived": self.log.derived,
            "metrics": self.metrics,
            "actuators": self.actuators,
            "events": [{"t": t, "event": text} for t, text in self.events],
            "topics": [asdict(topic) for topic in self.topics],
        }


def _left_out(log: Log) -> list[str]:
    lacking: dict[str, list[str]] = {}
    for figure, names in _NEEDS.items():
        if missing := next((name for name in names if not log.has(name)), None):
            lacking.setdefault(missing, []).append(figure)
    unscaled = {"vx": "wheel_speed_fl", "steer_fl": "steering_wheel"}
    return [
        f"Left out, as the log has no {_WORDS.get(name, name)}: {', '.join(figures)}."
        + f" --vehicle would give it from {unscaled.get(name)}."
        * (log.has(unscaled.get(name, "")) and not log.has("vx_est"))
        for name, figures in lacking.items()
    ]


def analyze(log: Log, vehicle: Vehicle | None) -> Analysis:
    """Every figure that the log has the signals for. A vehicle adds its limits, wheel radii and steering ratio."""
    log = for_vehicle(log, vehicle) if vehicle else log
    signals, period = log.signals(log.even_times()), log.period
    metrics = figures.metrics(signals, period)
    understeer = handling.understeer(signals, period, vehicle.wheelbase if vehicle else None)
    if understeer:
        metrics["understeer_gradient_deg_per_g"] = float(np.degrees(understeer.gradient) * GRAVITY)
    responses = handling.responses(signals, period)
    for key, response in responses.items():
        metrics |= {f"{key}_gain": response.gain, f"{key}_delay": response.delay}
    actuators = figures.actuator_use(signals, vehicle)
    tables = {stream.name: stream.t for stream in log.streams.values()}
    topics = log.topics or [Topic(name, "table", len(t), timing(np.diff(t), np.empty(0))) for name, t in tables.items()]
    return Analysis(
        log, vehicle, metrics, actuators, figures.events(log), topics, understeer, responses, _left_out(log)
    )
