"""The analysis of one log."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_tools.analysis import figures, handling
from vehicle_tools.logs.log import Log, Topic, timing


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

    def summary(self) -> dict[str, Any]:
        return {
            "log": str(self.log.path),
            "warnings": self.log.warnings,
            "metrics": self.metrics,
            "actuators": self.actuators,
            "events": [{"t": t, "event": text} for t, text in self.events],
            "topics": [asdict(topic) for topic in self.topics],
        }


def analyze(log: Log, vehicle: Vehicle | None) -> Analysis:
    signals, period = log.signals(log.even_times()), log.period
    metrics = figures.metrics(signals, period)
    understeer = handling.understeer(signals, period, vehicle.wheelbase if vehicle else None)
    if understeer:
        metrics["understeer_gradient_deg_per_g"] = float(np.degrees(understeer.gradient) * GRAVITY)
    responses = handling.responses(signals, period)
    for key, response in responses.items():
        metrics |= {f"{key}_gain": response.gain, f"{key}_delay": response.delay}
    table = Topic(log.path.name, "table", len(log.clock.t), timing(np.diff(log.clock.t), np.empty(0)))
    actuators = figures.actuator_use(signals, vehicle)
    return Analysis(log, vehicle, metrics, actuators, figures.events(log), log.topics or [table], understeer, responses)
