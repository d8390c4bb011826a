"""The analysis of one log, and the files of one or several."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_tools.analysis import figures, handling
from vehicle_tools.logs.files import BLOCK, write_signal_blocks
from vehicle_tools.logs.log import Log, Topic, timing
from vehicle_tools.output import to_json, write_new_file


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


def write_analyses(folder: Path, analyses: Sequence[Analysis]) -> None:
    from vehicle_tools.analysis.report import analysis_page

    first, *others = (analysis.summary() for analysis in analyses)
    write_new_file(folder / "metrics.json", to_json({"format_version": 1, **first, "other_logs": others}) + "\n")
    analysis_page(analyses).write(folder / "report.html")
    for number, log in enumerate((analysis.log for analysis in analyses), 1):
        blocks = (log.signals(log.cycles[start : start + BLOCK]) for start in range(0, len(log.cycles), BLOCK))
        write_signal_blocks(folder / ("signals.csv" if number == 1 else f"signals_{number}.csv"), blocks, digits=8)
