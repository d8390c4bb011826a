"""What a sweep leaves beside its journal, and its summary in the terminal."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_model.errors import InputError
from vehicle_tools.output import to_json
from vehicle_tools.report import Chart, Page, Series
from vehicle_tools.studies.sweep.cases import rerun_command
from vehicle_tools.studies.sweep.definition import Sweep
from vehicle_tools.studies.sweep.summary import Finished, label, numbers
from vehicle_tools.terminal import print_table, verdict

FAILURES_IN_TERMINAL, FAILURES_IN_PAGE = 5, 200
Table = tuple[Sequence[str], list[Sequence[Any]]]


def _cell(value: Any) -> Any:
    """A spreadsheet must not take a user's text for a formula."""
    if type(value) in (int, float):
        return value
    text = label(value)
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def cases_csv(sweep: Sweep, runs: Sequence[Finished]) -> str:
    metrics = list(dict.fromkeys(name for run in runs for name in run.outcome["metrics"]))
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(map(_cell, ("case", "verdict", *sweep.vary, *metrics, "reason", "command")))
    for case, outcome in runs:
        measured = (outcome["metrics"].get(name, "") for name in metrics)
        row = (case.number, outcome["verdict"], *case.values.values(), *measured, outcome["reason"])
        writer.writerow(map(_cell, (*row, rerun_command(case.config))))
    return text.getvalue()


def _headline(summary: dict[str, Any]) -> str:
    counts, interval = summary["verdicts"], summary["pass_rate_interval"]
    text = f"{counts['pass']} of {summary['cases']} cases passed"
    text += f" (95% confidence: {interval[0]:.1%} to {interval[1]:.1%})" if interval else ""
    text += f"; {counts['error']} ended in an error" if counts["error"] else ""
    whole = summary["cases"] == summary["cases_in_file"]
    return f"{text}." if whole else f"{text}. These are only the first of the file's {summary['cases_in_file']}."


def _worst_table(summary: dict[str, Any]) -> Table:
    rows: list[Sequence[Any]] = [(w["metric"], w["failures"], w["value"], w["case"]) for w in summary["worst_cases"]]
    return ("Criterion of the scenario", "Failures", "Worst value", "Case"), rows


def _sensitivity_table(summary: dict[str, Any]) -> Table:
    rows: list[Sequence[Any]] = [
        (name, *(f"{value:.2f}" if np.isfinite(value) else "–" for value in by_key.values()))
        for name, by_key in summary["sensitivities"].items()
    ]
    return ("", *summary["pass_rates"]), rows


def _scatter_charts(runs: Sequence[Finished], name: str, keys: Sequence[str]) -> list[Chart]:
    results, passed = np.array([run.metric(name) for run in runs]), np.array([run.passed for run in runs])
    kinds = (("pass", passed, "#2563eb"), ("fail", ~passed, "#dc2626"))
    return [
        Chart(name, "", [Series(kind, x[which], results[which], "points", ink) for kind, which, ink in kinds], key)
        for key in keys
        if (x := numbers(runs, key)) is not None
    ]


def page(sweep: Sweep, runs: Sequence[Finished], summary: dict[str, Any]) -> Page:
    report = Page(f"Sweep {sweep.name}", sweep.description, summary["passed"])
    report.tiles((check["name"], check["value"], check["bounds"], check["passed"]) for check in summary["criteria"])
    report.text(_headline(summary))
    if failures := summary["failures"]:
        more = f" These are the first {FAILURES_IN_PAGE}; cases.csv has all." * (len(failures) > FAILURES_IN_PAGE)
        report.section("Failures", f"Each command runs that case again, with its full report.{more}")
        rows = [(each["case"], each["reason"], each["command"]) for each in failures[:FAILURES_IN_PAGE]]
        report.table(("Case", "Reason", "Command"), rows, folded=f"{len(rows)} failures" if len(rows) > 10 else "")
    if summary["worst_cases"]:
        report.section("Worst cases", "The case with the least margin to each criterion.")
        header, worst = _worst_table(summary)
        commands = (each["command"] for each in summary["worst_cases"])
        report.table((*header, "Command"), ((*row, command) for row, command in zip(worst, commands, strict=True)))
    if summary["pass_rates"]:
        report.section("Pass rates")
        report.table(
            ("Key", "Value", "Cases", "Pass rate"),
            (
                ("" if index else key, group["value"], group["cases"], f"{group['pass_rate']:.1%}")
                for key, groups in summary["pass_rates"].items()
                for index, group in enumerate(groups)
            ),
            folded="" if failures else "All are 100%",
        )
    if summary["metrics"]:
        report.section("Spread")
        spread = ((name, *points.values()) for name, points in summary["metrics"].items())
        report.table(("Metric", "Least", "5%", "Median", "95%", "Greatest"), spread)
    if summary["sensitivities"]:
        draws = math.ceil(len(runs) * sweep.samples / sweep.size)
        chance = f" With {draws} draws, chance alone gives a drawn key up to about {2 / draws**0.5:.2f}." * (draws > 4)
        report.section(
            "Sensitivities",
            "Rank correlation of each result with each key, from −1 to 1; it has no sign for a key that is not a "
            f"number.{chance}",
        )
        report.table(*_sensitivity_table(summary))
        for name in summary["sensitivities"]:
            report.charts(*_scatter_charts(runs, name, list(summary["pass_rates"])))
    return report


def write_results(folder: Path, sweep: Sweep, runs: Sequence[Finished], summary: dict[str, Any]) -> None:
    """All three follow from the journal, so a resumed sweep writes them anew."""
    texts = {
        "summary.json": to_json(summary) + "\n",
        "cases.csv": cases_csv(sweep, runs),
        "report.html": page(sweep, runs, summary).html(),
    }
    try:
        for name, text in texts.items():
            (folder / f"{name}.part").write_text(text, encoding="utf-8")
            (folder / f"{name}.part").replace(folder / name)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None


def print_summary(summary: dict[str, Any]) -> None:
    checks = ((c["name"], c["value"], c["bounds"], verdict(c["passed"])) for c in summary["criteria"])
    print_table(f"{summary['name']}: {verdict(summary['passed'])}", ("Criterion", "Value", "Bounds", "Verdict"), checks)
    if summary["worst_cases"]:
        print_table("Worst cases", *_worst_table(summary))
    if summary["sensitivities"]:
        print_table("Sensitivities (rank correlation)", *_sensitivity_table(summary))
    print(_headline(summary))
    for failure in summary["failures"][:FAILURES_IN_TERMINAL]:
        print(f"Case {failure['case']}: {failure['reason']}\n  {failure['command']}")
    if (more := len(summary["failures"]) - FAILURES_IN_TERMINAL) > 0:
        print(f"{more} more failures are in cases.csv.")
