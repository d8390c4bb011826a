"""The report of one log, or of several laid over each other."""

import os
from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vehicle_model.parameters import GRAVITY
from vehicle_tools.analysis.handling import COHERENT, LINEAR_RANGE
from vehicle_tools.analysis.summary import Analysis
from vehicle_tools.logs.filters import filled, smoothed
from vehicle_tools.report import Chart, Drive, Page, Series, add_drives
from vehicle_tools.report.chart import INK, colour

_MOST_EVENTS = 200
_HEADLINES = (
    ("duration", "duration", 1.0, "s"),
    ("distance", "distance", 1.0, "m"),
    ("speed_max", "top speed", 3.6, "km/h"),
    ("ay_max", "peak lateral accel.", 1.0, "m/s²"),
    ("sideslip_max_deg", "peak sideslip", 1.0, "°"),
    ("understeer_gradient_deg_per_g", "understeer", 1.0, "°/g"),
    ("yaw_rate_error_rms", "yaw-rate error", 180 / np.pi, "°/s RMS"),
)
_TIMING = {
    "rate": ("Rate (Hz)", 1),
    "jitter": ("Jitter (ms)", 1e3),
    "gaps": ("Gaps", 1),
    "longest_step": ("Longest step (ms)", 1e3),
    "latency_median": ("Latency, median (ms)", 1e3),
    "latency_99": ("99th percentile (ms)", 1e3),
}


def dead_reckoned(signals: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    steps = np.minimum(np.gradient(signals["t"]), 1.0)
    yaw = np.cumsum(filled(signals["yaw_rate"]) * steps)
    velocity = filled(signals["vx"]) + 1j * (filled(signals["vy"]) if "vy" in signals else 0.0)
    path = np.cumsum(velocity * np.exp(1j * yaw) * steps)
    return {"x_est": path.real, "y_est": path.imag, "yaw_est": yaw}


def _drive(page: Page, analysis: Analysis, name: str, from_zero: bool) -> Drive:
    signals: Any = analysis.log.signals()
    shift = signals["t"][0] if from_zero else 0.0
    extra = {"t": signals["t"] - shift}
    for corner in ("fl", "fr", "rl", "rr"):
        if f"torque_{corner}" not in signals and (motor := signals.get(f"motor_torque_{corner}")) is not None:
            extra[f"torque_{corner}"] = (motor - signals.get(f"brake_cmd_{corner}", 0.0)).astype(np.float32)
    for axis in ("vx", "vy", "yaw_rate"):
        if f"{axis}_ref" not in signals and f"{axis}_cmd" in signals:
            extra[f"{axis}_ref"] = signals[f"{axis}_cmd"]
    events = [(t - shift, text) for t, text in analysis.events]
    drive = Drive(name, ChainMap(extra, signals), analysis.vehicle, events=events, actual="logged")
    if not drive.pose() and drive.has("vx", "yaw_rate"):
        extra |= dead_reckoned(signals)
        page.text(f"{name} has no positions: its path is integrated from speed and yaw rate, and drifts.")
    if "estimate" in analysis.log.streams:
        page.text(f"The tyre forces, loads and slips of {name} are its estimator's.")
    return drive


def _names(analyses: Sequence[Analysis]) -> list[str]:
    """The part of each path that tells it from the others."""
    paths = [analysis.log.path.absolute() for analysis in analyses]
    common = os.path.commonpath([path.parent.parent if path.name == "bag" else path.parent for path in paths])
    names = [str(path.relative_to(common)) for path in paths]
    return [f"{name} ({i})" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]


def _handling(page: Page, analyses: Mapping[str, Analysis]) -> None:
    grip, steering = [], []
    for index, (name, analysis) in enumerate(analyses.items()):
        signals, label = analysis.log.signals(), name if len(analyses) > 1 else ""
        if "ax" in signals and "ay" in signals:
            ay, ax = (smoothed(signals[axis], 3.0, analysis.log.period) / GRAVITY for axis in ("ay", "ax"))
            grip.append(Series(label, ay, ax, "dots", colour(index)))
        if found := analysis.understeer:
            ends = np.clip([found.ay.min(), found.ay.max()], -LINEAR_RANGE, LINEAR_RANGE)
            steering += [
                Series(label, found.ay, np.degrees(found.extra_steer), "dots", colour(index)),
                Series("", ends, np.degrees(found.offset + found.gradient * ends), "line", INK),
            ]
    if grip or steering:
        needs = "The understeer gradient needs steady cornering, a steer angle, and a vehicle file or varied speeds."
        page.section("Handling", "" if steering else needs)
        page.charts(
            Chart("g-g diagram", "ax (g)", grip, "ay (g)", "large", equal=True),
            Chart("Understeer", "steer angle beyond the kinematic one (°)", steering, "ay (m/s²)", "large"),
        )


def _responses(page: Page, analyses: Mapping[str, Analysis]) -> None:
    titles = {key: response.title for each in analyses.values() for key, response in each.responses.items()}
    for key, title in titles.items():
        found = [
            (colour(i), name, a.responses[key]) for i, (name, a) in enumerate(analyses.items()) if key in a.responses
        ]
        delays = ", ".join(f"{1e3 * response.delay:.0f} ms" for _, _, response in found)
        page.section(title, f"Delay: {delays}. Gain and phase are shown where the coherence is above {COHERENT}.")
        page.charts(*(
            Chart(
                heading, unit,
                [Series(name * (len(analyses) > 1), r.frequency, values(r), "marked", own) for own, name, r in found],
                "frequency (Hz)", "third", log_x=True, least_span=span,
            )
            for heading, unit, span, values in (
                ("Gain", "", 0.2, lambda r: np.abs(r.ratio)),
                ("Phase", "°", 10.0, lambda r: np.degrees(r.phase)),
                ("Coherence", "", 0.1, lambda r: r.coherence),
            )
        ))  # fmt: skip


def _side_by_side(page: Page, label: str, columns: Mapping[str, Mapping[str, float]]) -> None:
    keys = dict.fromkeys(key for column in columns.values() for key in column)
    if keys:
        page.table((label, *columns), ((key, *(column.get(key) for column in columns.values())) for key in keys))


def _recording(page: Page, name: str, analysis: Analysis) -> None:
    page.section(f"Recording of {name}", "A gap is a step of over 2.5 usual ones. Latency is from stamp to recording.")
    if analysis.events:
        page.table(("Time (s)", "Event"), ((f"{t:.2f}", text) for t, text in analysis.events[:_MOST_EVENTS]))
    origins = analysis.log.origins | {signal: f"derived from {text}" for signal, text in analysis.log.derived.items()}
    if origins:
        page.table(("Signal", "Read from"), origins.items())
    _side_by_side(page, "Actuator and tyre use", analysis.actuators)
    page.table(
        ("Topic", "Type", "Messages", *(heading for heading, _ in _TIMING.values())),
        (
            (
                topic.name,
                topic.type,
                topic.count,
                *(round(topic.timing.get(key, np.nan) * k, 2) for key, (_, k) in _TIMING.items()),
            )
            for topic in analysis.topics
        ),
    )


def analysis_page(analyses: Sequence[Analysis]) -> Page:
    named, several = dict(zip(_names(analyses), analyses, strict=True)), len(analyses) > 1
    page = Page(f"{len(named)} logs" if several else next(iter(named)), " · ".join(str(a.log.path) for a in analyses))
    page.warnings(f"{name}: {line}" if several else line for name, each in named.items() for line in each.log.warnings)
    if not several:
        metrics = analyses[0].metrics
        page.tiles((label, metrics[key] * k, unit, None) for key, label, k, unit in _HEADLINES if key in metrics)
    add_drives(page, [_drive(page, analysis, name, several) for name, analysis in named.items()])
    _handling(page, named)
    _responses(page, named)
    page.section("Figures", "In SI units, unless the name says otherwise.")
    page.text(*(f"{name}: " * several + line for name, each in named.items() for line in each.left_out))
    _side_by_side(page, "Metric", {name: analysis.metrics for name, analysis in named.items()})
    for name, analysis in named.items():
        _recording(page, name, analysis)
    return page
