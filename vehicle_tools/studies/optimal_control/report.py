"""What an optimal-control study prints and writes. Only a converged solution's figures and signals are shown."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vehicle_model.actuators import CHANNELS
from vehicle_model.parameters import CORNERS
from vehicle_tools.output import to_json, write_new_file
from vehicle_tools.report import Chart, Link, Page, Series
from vehicle_tools.report.chart import GREY, INK, colour
from vehicle_tools.runs.files import write_signals
from vehicle_tools.studies.optimal_control.collocation import STATE
from vehicle_tools.studies.optimal_control.manoeuvres import outline
from vehicle_tools.studies.optimal_control.optimum import Optimum
from vehicle_tools.studies.optimal_control.solve import Task
from vehicle_tools.studies.optimal_control.verification import ForwardRun
from vehicle_tools.terminal import print_table

_UNITS = {"entry_speed": "m/s", "exit_speed": "m/s", "time": "s", "distance": "m", "energy": "J"}
_DEGREES = 180 / np.pi
# For each channel: its column in the CSV file, and its chart's title, unit and factor.
_CHANNELS = {
    "steer": ("steer", "Steer angle", "°", _DEGREES),
    "motor": ("motor_torque", "Motor torque", "N m", 1.0),
    "brake": ("brake_torque", "Brake torque", "N m", 1.0),
    "camber": ("camber", "Camber", "°", _DEGREES),
    "spring_mount": ("spring_mount", "Spring mount", "mm", 1000.0),
}
_EVERY = 8  # of the forward run's samples


class Case(NamedTuple):
    name: str
    optimum: Optimum
    change: float  # of the objective, relative to the baseline on the same road

    @property
    def task(self) -> Task:
        return self.optimum.solution.task


def signals_of(run: ForwardRun) -> dict[str, np.ndarray]:
    """Named as in a run's signals.csv."""
    signals = {"t": run.t, "ax": run.ax, "ay": run.ay}
    for name in ("x", "y", "yaw", "vx", "vy", "yaw_rate", "heave", "roll", "pitch"):
        signals[name] = run.states[:, getattr(STATE, name)]
    per_wheel = {_CHANNELS[name][0]: run.commands[:, 4 * i : 4 * i + 4] for i, name in enumerate(CHANNELS)}
    per_wheel |= {"load": run.wheel_load, "fx": run.force_x, "fy": run.force_y}
    per_wheel |= {"wheel_speed": run.states[:, STATE.wheel_speed], "slip_ratio": run.states[:, STATE.slip_ratio]}
    per_wheel["slip_angle"] = np.arctan(run.states[:, STATE.lateral_slip])
    for name, values in per_wheel.items():
        signals |= {f"{name}_{corner}": values[:, i] for i, corner in enumerate(CORNERS)}
    rows = np.append(np.arange(0, len(run.t) - 1, _EVERY), -1)
    return {name: values[rows] for name, values in signals.items()}


def _record(case: Case, file: str | None) -> dict[str, Any]:
    solution, run = case.optimum.solution, case.optimum.run
    return {
        "actuators": case.name,
        "friction": case.task.friction,
        "converged": solution.converged,
        "confirmed": case.optimum.confirmed,
        "verdict": case.optimum.verdict,
        "intervals": solution.intervals,
        "iterations": solution.iterations,
        "objective": case.optimum.objective,
        "change": case.change,
        "figures": run and solution.figures,
        "forward_run": run and {"figures": run.figures, "error": run.error, "clearance": run.clearance},
        "signals": file,
    }


def _overview(cases: Sequence[Case], runs: Sequence[dict[str, np.ndarray]]) -> list[Chart]:
    def overlay(x: str, values: Any) -> list[Series]:
        return [
            Series(c.name, s[x], values(s), colour=colour(i)) for i, (c, s) in enumerate(zip(cases, runs, strict=True))
        ]

    task, first, charts = cases[0].task, runs[0], []
    if edges := task.manoeuvre.edges():
        poses = outline(task.vehicle, first["x"], first["y"], first["yaw"])[:: len(first["t"]) // 10]
        lines = [Series("", p.real, p.imag, "thin", GREY) for p in np.hstack([poses, poses[:, :1]])]
        lines += [Series("", edge[:, 0], edge[:, 1], "line" if np.ptp(edge[:, 0]) else "points", INK) for edge in edges]
        size: Any = "wide" if np.ptp(first["y"]) < 0.3 * np.ptp(first["x"]) else "large"
        charts.append(Chart("Path", "y (m)", lines + overlay("x", lambda s: s["y"]), "x (m)", size, equal=True))
        charts.append(Chart("Lateral acceleration", "m/s²", overlay("t", lambda s: s["ay"])))
        charts.append(Chart("Sideslip", "°", overlay("t", lambda s: _DEGREES * np.arctan2(s["vy"], s["vx"]))))
    charts.append(Chart("Speed", "m/s", overlay("t", lambda s: np.hypot(s["vx"], s["vy"])), least_span=0.5))
    charts.append(Chart("Longitudinal acceleration", "m/s²", overlay("t", lambda s: s["ax"]), least_span=0.5))
    charts.append(Chart("Body height", "mm", overlay("t", lambda s: 1000 * s["heave"]), least_span=10))
    return charts


def _actuator_charts(task: Task, signals: dict[str, np.ndarray]) -> list[Chart]:
    shown = [_CHANNELS[channel] for channel in dict.fromkeys(each.channel for each in task.inputs)]
    return [
        Chart(title, unit, [Series(corner, signals["t"], factor * signals[f"{column}_{corner}"]) for corner in CORNERS])
        for column, title, unit, factor in (*shown, ("load", "Wheel load", "N", 1.0))
    ]


def write_results(folder: Path, title: str, cases: Sequence[Case]) -> None:
    """report.html, metrics.json, and a CSV file for each solution."""
    task, records, rows, drawn = cases[0].task, [], [], []
    for number, case in enumerate(cases, 1):
        run = case.optimum.run
        file = f"solution_{number}.csv" if run else None
        if run and file:
            drawn.append((case, signals_of(run)))
            write_signals(folder / file, drawn[-1][1])
        records.append(_record(case, file))
        figures = [
            case.optimum.objective,
            100 * case.change,
            *((100 * run.error, run.clearance) if run else [np.nan] * 2),
        ]
        digits = (
            "{:.0f}" if task.goal == "energy" and case.optimum.objective > 1e4 else "{:.5g}",
            "{:+.2f}",
            "{:.3f}",
            "{:.3f}",
        )
        shown = [form.format(value) if np.isfinite(value) else "–" for form, value in zip(digits, figures, strict=True)]
        rows.append((case.task.friction, case.name, *shown, case.optimum.verdict))
    summary = {"format_version": 1, "vehicle": task.vehicle.name, "goal": task.goal, "unit": _UNITS[task.goal]}
    write_new_file(folder / "metrics.json", to_json({**summary, "cases": records}))

    goal = f"{task.goal.replace('_', ' ').capitalize()} ({_UNITS[task.goal]})"
    header = ("Friction", "Actuators", goal, "Change (%)", "Forward run differs (%)", "Clearance (m)", "Verdict")
    page = Page(title, f"{task.vehicle.name}, by optimal control", all(case.optimum.confirmed for case in cases))
    page.section("Results", "Each is a local optimum. The curves are its commands, driven through another integrator.")
    links = [Link("CSV", record["signals"]) if record["signals"] else None for record in records]
    page.table((*header, "Signals"), [(*row, link) for row, link in zip(rows, links, strict=True)])
    for friction, group in groupby(drawn, lambda pair: pair[0].task.friction):
        on_road, runs = zip(*group, strict=True)
        page.section(f"Friction {friction:g}")
        page.charts(*_overview(on_road, runs))
        for case, signals in zip(on_road, runs, strict=True):
            page.section(f"Friction {friction:g}: {case.name}")
            page.charts(*_actuator_charts(case.task, signals))
    page.write(folder / "report.html")
    print_table(title, header, rows)
    print(f"Report: {folder / 'report.html'}")
