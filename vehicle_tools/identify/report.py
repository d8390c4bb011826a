"""The fitted vehicle file, and the report and figures beside it."""

import math
from dataclasses import asdict
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import vehicle_to_yaml
from vehicle_tools.identify.changes import differences
from vehicle_tools.identify.fitting import Estimate
from vehicle_tools.identify.identification import Identification
from vehicle_tools.identify.lateral import AXLES, Comparison
from vehicle_tools.logs.filters import rms
from vehicle_tools.output import to_json, write_new_file
from vehicle_tools.report import Chart, Page, Series
from vehicle_tools.report.chart import GREY, colour
from vehicle_tools.report.page import number

HEADER = ("Parameter", "Start", "Fitted", "95% interval", "Status")
CHANGES_HEADER = ("Key", "Start", "Fitted")
_HEADLINES = {
    "front.tyre.cornering_stiffness": "front stiffness (N/rad)",
    "rear.tyre.cornering_stiffness": "rear stiffness (N/rad)",
    "front.tyre.friction_y": "front friction",
    "rear.tyre.friction_y": "rear friction",
    "body.yaw_inertia": "yaw inertia (kg m²)",
    "front.steer.dead_time": "steering dead time (s)",
    "front.left.steer.dead_time": "front left dead time (s)",
    "front.left.steer.rate": "front left steering rate (rad/s)",
}
_CHANNELS = (("Lateral acceleration", "m/s²"), ("Yaw acceleration", "rad/s²"), ("Lateral velocity", "m/s"))


def output_paths(out: Path) -> tuple[Path, Path, Path]:
    """The vehicle file, the report and the figures. None may exist."""
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--out {out}: name the vehicle file to write, such as fitted.yaml")
    paths = out, out.with_suffix(".report.html"), out.with_suffix(".fit.json")
    if taken := next((path for path in paths if path.exists()), None):
        raise InputError(f"--out {out}: {taken} already exists. Name a new file.")
    return paths


def row(estimate: Estimate) -> tuple[str, ...]:
    """The cells under `HEADER`."""
    interval = f"{number(estimate.low)} to {number(estimate.high)}" if math.isfinite(estimate.low) else "–"
    status = f"{estimate.status}: {estimate.note}" if estimate.note else estimate.status
    return estimate.key, number(estimate.start), number(estimate.value) if estimate.kept else "–", interval, status


def change_rows(result: Identification) -> list[tuple[str, str, str]]:
    """The cells under `CHANGES_HEADER`, for each key in which the fitted file differs from the starting one."""
    return [(key, f"{old:.5g}", f"{new:.5g}") for key, (old, new) in differences(result.start, result.vehicle).items()]


def _tile(label: str, estimate: Estimate) -> tuple[str, object, str, None]:
    if not estimate.known:
        return label, None, "not determined", None
    reach = float(f"{(estimate.high - estimate.low) / 2:.2g}")
    return label, estimate.value, f"± {number(reach)}", None


def _tyre_charts(result: Identification, comparison: Comparison) -> list[Chart]:
    """The measured force is the model's, plus each axle's part of the errors in side force and yaw moment."""
    body = result.vehicle.body
    force, moment = (comparison.measured - comparison.modelled)[:2] * [[body.mass], [body.yaw_inertia]]
    errors = (
        np.array([body.cog_to_rear * force + moment, body.cog_to_front * force - moment]) / result.vehicle.wheelbase
    )
    charts = []
    for axle, slip, side, error in zip(
        AXLES, comparison.outputs.slip_angle, comparison.outputs.side_force, errors, strict=True
    ):
        series = [
            Series("measured", np.degrees(slip), side + error, "dots", GREY),
            Series("fitted", np.degrees(slip), side + 0 * error, "dots", colour(0)),
        ]
        charts.append(Chart(f"{axle.title()} axle", "side force (N)", series, "slip angle (°)", "large"))
    return charts


def _motion_charts(comparison: Comparison) -> list[Chart]:
    charts = []
    for (title, unit), measured, modelled in zip(_CHANNELS, comparison.measured, comparison.modelled, strict=True):
        series = [
            Series("measured", comparison.t, measured, "line", GREY),
            Series("model", comparison.t, modelled, "thin", colour(0)),
        ]
        error = f", error {number(rms(measured - modelled))} RMS" if np.isfinite(measured).any() else ", not measured"
        charts.append(Chart(title, unit + error, series, size="wide"))
    return charts


def identification_page(result: Identification, log: Path) -> Page:
    """What changed, what the log says of each parameter, and the models against the log."""
    page = Page(f"{result.vehicle.name}, fitted to {log.name}", str(log))
    page.warnings(result.warnings)
    found = {each.key: each for each in result.estimates}
    page.tiles(_tile(label, found[key]) for key, label in _HEADLINES.items() if key in found)
    rows = change_rows(result)
    page.section(
        "Changes to the file", "All other keys are as they were." if rows else "The log gives no reason for any."
    )
    if rows:
        page.table(CHANGES_HEADER, rows)
    if result.comparison:
        page.section("Tyre curves", "The fitted points spread with the load and the drive force at each instant.")
        page.charts(*_tyre_charts(result, result.comparison))
    page.section(
        "Parameters",
        "Only those that are determined replace their starting values. Patterns of the four wheels are changes: in "
        "rad for offsets, and as shares for radii and gains. Stiffness is that of one tyre at its nominal load. "
        "The intervals take the starting file's mass and geometry as exact.",
    )
    page.table(HEADER, map(row, result.estimates))
    charts = _motion_charts(result.comparison) if result.comparison else []
    for fit in result.steering:
        versions = (
            ("commanded", fit.commanded, colour(1)),
            ("measured", fit.measured, GREY),
            ("model", fit.modelled, colour(0)),
        )
        series = [Series(label, fit.t, np.degrees(values), "thin", own) for label, values, own in versions]
        charts.append(Chart(f"{fit.axle.replace('.', ' ').capitalize()} steering", "°", series, size="wide"))
    if charts:
        page.section("Model against log")
        page.charts(*charts)
    return page


def write_identification(out: Path, result: Identification, log: Path) -> None:
    """Write the three files of `output_paths`."""
    vehicle_file, report, figures = output_paths(out)
    fitted = differences(result.start, result.vehicle)
    comment = f"# {len(fitted)} values were fitted to a log; the report beside this file says which.\n"
    comment += "# The others are those of the starting file, or estimates for a vehicle of this size.\n"
    write_new_file(vehicle_file, comment + vehicle_to_yaml(result.vehicle))
    summary = {"format_version": 1, "log": str(log), "warnings": result.warnings}
    summary["changes"] = [{"key": key, "start": old, "value": new} for key, (old, new) in fitted.items()]
    write_new_file(figures, to_json(summary | {"parameters": [asdict(each) for each in result.estimates]}) + "\n")
    identification_page(result, log).write(report)
