"""What a replay leaves in its folder."""

from pathlib import Path

import numpy as np

from vehicle_model.parameters import CORNERS
from vehicle_model.vehicle_file import vehicle_to_yaml
from vehicle_tools.analysis.figures import events, sideslip
from vehicle_tools.analysis.report import dead_reckoned
from vehicle_tools.logs.files import write_signal_blocks
from vehicle_tools.output import to_json, write_new_file
from vehicle_tools.replay.results import Replay, kinematic_sideslip
from vehicle_tools.report import Chart, Drive, Page, Series, add_drives
from vehicle_tools.report.chart import GREY, colour
from vehicle_tools.runs.own_code import write_code

_HEADLINES = (
    ("sideslip_estimate_rms_deg", "sideslip error", "° RMS"),
    ("sideslip_kinematic_rms_deg", "from the steer angle alone", "° RMS"),
    ("recorded_sideslip_estimate_rms_deg", "as recorded", "° RMS"),
    ("vx_estimate_rms", "speed error", "m/s RMS"),
    ("steer_cmd_difference_max", "steer commands differ", "rad"),
    ("motor_cmd_difference_max", "motor commands differ", "N m"),
)
_COMMANDS = (("steer_cmd", "Steer command", "°", 180 / np.pi), ("motor_cmd", "Motor command", "N m", 1.0))


def _comparisons(replay: Replay) -> list[Chart]:
    signals, charts = replay.signals, []
    t = signals["t"]
    if "vy" in signals and "vx" in signals:
        versions = {"recorded": ("_est_recorded", GREY), "replayed": ("_est", colour(0))}
        series = [
            Series(label, t, sideslip(signals, suffix) - sideslip(signals), "thin", own)
            for label, (suffix, own) in versions.items()
            if f"vx{suffix}" in signals and f"vy{suffix}" in signals
        ]
        if (guess := kinematic_sideslip(signals, replay.choices.vehicle)) is not None:
            series.insert(0, Series("from the steer angle alone", t, guess - sideslip(signals), "thin", colour(1)))
        charts.append(Chart("Sideslip error", "°", series, size="wide", least_span=0.2))
    for key, title, unit, factor in _COMMANDS:
        for corner in CORNERS:
            if (name := f"{key}_{corner}") in signals and not replay.choices.estimator_only:
                series = [Series("replayed", t, signals[name] * factor, "thin", colour(0))]
                if f"{name}_recorded" in signals:
                    series.insert(0, Series("recorded", t, signals[f"{name}_recorded"] * factor, "line", GREY))
                charts += [Chart(f"{title} {corner}", unit, series)] if any(np.any(each.y) for each in series) else []
    return charts


def replay_page(replay: Replay) -> Page:
    log, choices, metrics = replay.log, replay.choices, replay.metrics
    stages = (
        "estimator only"
        if choices.estimator_only
        else f"controller {choices.controller} · allocator {choices.allocator}"
    )
    page = Page(f"Replay of {log.path.name}", f"{log.path} · {choices.vehicle.name} · {stages}")
    page.warnings(log.warnings)
    page.tiles((label, metrics[key], unit, None) for key, label, unit in _HEADLINES if key in metrics)
    page.text(" ".join([*replay.notes, "Estimates, references and tyre values are the replayed ones."]))
    motion = {name: replay.signals[f"{name}_est"] for name in ("vx", "vy", "yaw_rate")}
    signals = replay.signals | dead_reckoned(motion | {"t": replay.signals["t"]})  # the filter's own pose may jump
    add_drives(page, [Drive(log.path.name, signals, choices.vehicle, events=events(log), actual="logged")])
    page.section("Replayed against recorded", "The loop is open: the vehicle does not answer the replayed commands.")
    page.charts(*_comparisons(replay))
    page.table(("Metric", "Value (SI, unless its name says otherwise)"), metrics.items())
    return page


def write_replay(folder: Path, replay: Replay) -> None:
    choices = replay.choices
    summary = {
        "format_version": 1,
        "log": str(replay.log.path),
        "vehicle": choices.vehicle.name,
        "controller": None if choices.estimator_only else choices.controller,
        "allocator": None if choices.estimator_only else choices.allocator,
        "estimator": choices.stages["estimator"],
        "warnings": replay.log.warnings + replay.notes,
        "metrics": replay.metrics,
    }
    write_new_file(folder / "metrics.json", to_json(summary) + "\n")
    write_new_file(folder / "vehicle.yaml", vehicle_to_yaml(choices.vehicle))
    write_code(folder, choices.stages)
    write_signal_blocks(folder / "signals.csv", [replay.signals], digits=17)
    replay_page(replay).write(folder / "report.html")
