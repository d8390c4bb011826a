"""What a result shows in a notebook. It has no script, so it also shows where notebooks are only viewed."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape

from vehicle_model.parameters import CORNERS
from vehicle_sim.results import RunResult

_AXES = (("vx", "vx (m/s)"), ("vy", "vy (m/s)"), ("yaw_rate", "yaw rate (rad/s)"))
_WHEELS = (("steer", "steer angle (rad)"), ("torque", "wheel torque (N m)"))


def _plots(result: RunResult) -> bytes:
    from matplotlib.figure import Figure

    signals, figure = result.signals, Figure(figsize=(10, 5), layout="constrained")
    (*motion,), (path, *wheels) = figure.subplots(2, 3)
    for axes, (name, label) in zip(motion, _AXES, strict=True):
        for suffix, meaning, style in (("_est", "estimate", "C7"), ("_ref", "reference", "C1--"), ("", "true", "C0")):
            axes.plot(signals["t"], signals[name + suffix], style, label=meaning, linewidth=1)
        axes.set(xlabel="time (s)", ylabel=label)
    for axes, (name, label) in zip(wheels, _WHEELS, strict=True):
        for corner in CORNERS:
            axes.plot(signals["t"], signals[f"{name}_{corner}"], label=corner, linewidth=1)
        axes.set(xlabel="time (s)", ylabel=label)
    path.plot(signals["x"], signals["y"])
    path.plot([cone[0] for cone in result.manoeuvre.cones], [cone[1] for cone in result.manoeuvre.cones], "C1^", ms=3)
    path.set(xlabel="x (m)", ylabel="y (m)")
    motion[0].legend(fontsize="small")
    wheels[0].legend(fontsize="small", ncols=2)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=90)
    return picture.getvalue()


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (("th", header), *(("td", row) for row in rows))
    cells = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) for tag, row in lines)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"


def summary_html(result: RunResult) -> str:
    """The verdict, the criteria, plots of the motion and the wheels, and all metrics."""
    setup, verdicts = result.setup, {True: "pass", False: "fail"}
    title = f"{setup.scenario.name}: {verdicts[result.passed]} ({setup.vehicle.name}, {setup.controller})"
    criteria = ((c.name, f"{c.value:.4g}", c.bounds, verdicts[bool(c.passed)]) for c in result.checks)
    metrics = _table(("Metric", "Value"), ((name, f"{value:.4g}") for name, value in result.metrics.items()))
    picture = base64.b64encode(_plots(result)).decode()
    return (
        f"<div><h3>{escape(title)}</h3>{_table(('Criterion', 'Value', 'Bounds', 'Verdict'), criteria)}"
        f'<img alt="The motion, the path and the wheels" style="max-width:100%" src="data:image/png;base64,{picture}">'
        f"<details><summary>All metrics</summary>{metrics}</details></div>"
    )
