"""What the proof of a fleet prints and writes."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vehicle_tools.output import to_json
from vehicle_tools.proving.fleet.runner import Record
from vehicle_tools.proving.proof import HAZARDS, VEHICLE_FILE, Options
from vehicle_tools.report import Chart, Link, Page, Series
from vehicle_tools.terminal import print_table, verdict

PASS_RATE = 0.99  # of the vehicles, with no hazard in any
_KINDS_HEADER = ("Kind", "Vehicles", "Passed", "Lightest, kg", "Heaviest, kg")


def _kind(record: Record) -> str:
    return record["description"].partition(",")[0]


def summarise(records: Sequence[Record], options: Options) -> dict[str, Any]:
    """The content of `fleet.json`. `hazards` counts the vehicles that had each."""
    rate = sum(record["passed"] for record in records) / len(records)
    hazards = {name: sum(any(name in f["hazards"] for f in r["failures"]) for r in records) for name in HAZARDS}
    return {
        "format_version": 1,
        **{key: getattr(options, key) for key in ("seed", "controller", "allocator")},
        "passed": rate >= PASS_RATE and not any(hazards.values()),
        "pass_rate": rate,
        "hazards": hazards,
        "vehicles": list(records),
    }


def _by_kind(records: Sequence[Record]) -> list[tuple[str, int, int, float, float]]:
    rows = []
    for kind in sorted(set(map(_kind, records))):
        own = [record for record in records if _kind(record) == kind]
        masses = [float(record["mass"]) for record in own]
        rows.append((kind, len(own), sum(record["passed"] for record in own), min(masses), max(masses)))
    return rows


def _page(fleet: dict[str, Any]) -> Page:
    records, kinds = fleet["vehicles"], _by_kind(fleet["vehicles"])
    chosen = [f"{key} {fleet[key]}" for key in ("seed", "controller", "allocator") if fleet[key] is not None]
    page = Page(f"A fleet of {len(records)}", " · ".join(chosen), fleet["passed"])
    page.tiles([
        ("vehicles passed", f"{fleet['pass_rate']:.1%}", f"≥ {PASS_RATE:.0%}", fleet["pass_rate"] >= PASS_RATE),
        *((f"with a {name}", count, "≤ 0", not count) for name, count in fleet["hazards"].items()),
    ])  # fmt: skip
    page.table(_KINDS_HEADER, kinds)
    points = [
        Series(label, [r["mass"] for r in own], [int(r["name"].rpartition("_")[2]) for r in own], "points", colour)
        for label, colour, passed in (("passed", "#15803d", True), ("failed", "#dc2626", False))
        if (own := [record for record in records if record["passed"] == passed])
    ]
    page.charts(Chart("Each vehicle", "its number", points, "mass (kg)", "wide", log_x=True))
    tried = Counter(name for record in records for name in record["trials"])
    failed = Counter(failure["trial"] for record in records for failure in record["failures"])
    page.table(("Trial", "Vehicles", "Failed"), ((name, count, failed[name]) for name, count in tried.items()))
    if failed:
        page.section("Failures", "Each has its vehicle file, and a command that repeats it.")
        rows = (
            (
                Link(r["name"], f"failures/{r['name']}/{VEHICLE_FILE}"),
                r["description"],
                f["trial"],
                f["reason"],
                f["command"],
            )
            for r in records
            for f in r["failures"]
        )
        page.table(("Vehicle", "Kind", "Trial", "What happened", "Command"), rows)
    return page


def write_fleet(folder: Path, fleet: dict[str, Any]) -> None:
    """`fleet.json` and `report.html`, in place of those of an earlier run of the same fleet."""
    for name, text in (("fleet.json", to_json(fleet) + "\n"), ("report.html", _page(fleet).html())):
        (folder / name).write_text(text, encoding="utf-8")


def print_fleet(fleet: dict[str, Any]) -> None:
    """Each failure with its command, then the pass rates."""
    for record in fleet["vehicles"]:
        for failure in record["failures"]:
            where = ", ".join(filter(None, (record["name"], _kind(record), failure["trial"])))
            print(f"{where}: {failure['reason']}\n  {failure['command']}")
    title = f"Fleet of {len(fleet['vehicles'])}, seed {fleet['seed']}: {verdict(fleet['passed'])}"
    print_table(title, _KINDS_HEADER, ((*row[:3], f"{row[3]:g}", f"{row[4]:g}") for row in _by_kind(fleet["vehicles"])))
    hazards = ", ".join(f"{count} with a {name}" for name, count in fleet["hazards"].items())
    print(f"{fleet['pass_rate']:.1%} passed; {hazards}")
