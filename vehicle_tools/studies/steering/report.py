"""What a steering search leaves in its folder, and what it prints."""

from pathlib import Path
from typing import Any

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import changed, vehicle_to_yaml
from vehicle_tools.output import to_json
from vehicle_tools.report.page import Link, Page
from vehicle_tools.studies.steering.design_search.design_space import VARIABLES, vehicle_at
from vehicle_tools.studies.steering.measures import Measures
from vehicle_tools.studies.steering.plots import LABELS, pareto_plot, ranking_plot
from vehicle_tools.terminal import print_table


def _write_missing(path: Path, content: str | bytes) -> None:
    """Whole or not at all, so that a resumed search can finish the folder and leave the rest as it is."""
    if path.exists():
        return
    try:
        path.parent.mkdir(exist_ok=True)
        unfinished = path.with_name(f".{path.name}.part")
        unfinished.write_bytes(content.encode() if isinstance(content, str) else content)
        unfinished.rename(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _references(summary: dict[str, Any]) -> list[dict[str, Any]]:
    return [summary[key] for key in ("own", "rival") if summary[key]]


def _findings(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"The {summary['method']} search evaluated {summary['evaluated']} designs; {summary['feasible']} were feasible."
    ]
    lines += [f"Left out: {count} because {cause}." for cause, count in summary["failures"].items()]
    if not summary["designs"]:
        return [*lines, "No design keeps the limits. Widen the bounds, or raise peak_gain or low_speed_error."]
    if summary["rival"]:
        subject = "design_01 is" if summary["passed"] else "No design is"
        lines.append(f"{subject} at least as good as {summary['rival']['name']} on all three objectives.")
    if summary["scenario"]:
        passing = [design["name"] for design in summary["designs"] if design["passes_scenario"]]
        first = f"; the first is {passing[0]}" if passing else ""
        count = f"{len(passing)} of the {len(summary['designs'])} Pareto designs"
        lines.append(f"{count} pass {summary['scenario']} on the full plant with estimated states{first}.")
    return lines


def _page(summary: dict[str, Any], pareto: bytes) -> Page:
    page = Page("Steering design", summary["own"]["name"], summary["passed"])
    page.text(*_findings(summary))
    page.section("Pareto front", "The measures assume exact states and instant motors.")
    page.figure(pareto, "Lower tracking errors and a higher acceleration are better. Numbers name the vehicle files.")
    if summary["ranking"]:
        page.section("What matters")
        page.figure(ranking_plot(summary["ranking"]), "The variables that each measure depends on; 1 is the strongest.")
    shown = _references(summary) + summary["designs"][:1]
    page.section("Variables")
    columns = (design["variables"].values() for design in shown)
    page.table(("Variable", *(design["name"] for design in shown)), zip(VARIABLES, *columns, strict=True))
    page.section("Designs")
    rows = [(design["name"], *design["measures"].values(), None) for design in _references(summary)]
    for design in summary["designs"]:
        link = Link(design["name"], f"designs/{design['name']}.yaml")
        rows.append((link, *design["measures"].values(), design["passes_scenario"]))
    page.table(("Design", *LABELS, summary["scenario"] or ""), rows)
    return page


def write_designs(folder: Path, vehicle: Vehicle, designs: list[dict[str, Any]]) -> list[Path]:
    files = [folder / "designs" / f"{design['name']}.yaml" for design in designs]
    for design, file in zip(designs, files, strict=True):
        naming = {"name": design["name"], "description": f"A Pareto-optimal steering design for {vehicle.name}"}
        point = np.array(list(design["variables"].values()))
        _write_missing(file, vehicle_to_yaml(changed(vehicle_at(vehicle, point), naming)))
    return files


def write_report(folder: Path, summary: dict[str, Any]) -> None:
    rows = [",".join(("design", "passes_scenario", *Measures._fields, *VARIABLES))]
    for design in summary["designs"]:
        values = (f"{value:.6g}" for part in ("measures", "variables") for value in design[part].values())
        rows.append(",".join((design["name"], {True: "1", False: "0", None: ""}[design["passes_scenario"]], *values)))
    pareto = pareto_plot(summary)
    _write_missing(folder / "pareto.csv", "\n".join(rows) + "\n")
    _write_missing(folder / "pareto.png", pareto)
    _write_missing(folder / "report.html", _page(summary, pareto).html())
    _write_missing(folder / "metrics.json", to_json({"format_version": 1, **summary}))


def print_summary(folder: Path, summary: dict[str, Any]) -> None:
    shown = _references(summary) + summary["designs"][:1]
    rows = zip(LABELS, *(design["measures"].values() for design in shown), strict=True)
    print_table("Steering design", ("Measure", *(design["name"] for design in shown)), rows)
    print(*_findings(summary), sep="\n")
    print(f"Report: {folder / 'report.html'}; {len(summary['designs'])} vehicle files in {folder / 'designs'}")
