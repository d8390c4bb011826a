"""What the proof of one vehicle prints and writes."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vehicle_model.parameters import Vehicle
from vehicle_tools.output import to_json, write_new_file
from vehicle_tools.proving.proof import Options, Outcome
from vehicle_tools.proving.requirements import FLAWS, requirements
from vehicle_tools.report import Page
from vehicle_tools.report.command_band import band_charts
from vehicle_tools.studies.sweep.cases import rerun_command
from vehicle_tools.terminal import print_table, verdict

NOT_TRIED = "does not apply"


def _sentence(reasons: Sequence[str]) -> str:
    text = "; ".join(reasons)
    return f"{text[0].upper()}{text[1:]}."


def summary(vehicle: Vehicle, outcomes: Sequence[Outcome], folder: Path, options: Options) -> dict[str, Any]:
    """The content of `proof.json`. `failures` holds one sentence for each."""
    unmet = [str(requirement) for requirement in requirements(vehicle) if not requirement.met]
    trials = [
        {
            "name": each.trial.name,
            "description": each.trial.description,
            "passed": each.passed if each.result else None,
            "reasons": each.reasons,
            "hazards": each.hazards,
            "criteria": [asdict(check) for check in each.result.checks] if each.result else [],
            "command": rerun_command(options.run_config(folder, each.trial.name)) if each.result else None,
        }
        for each in outcomes
    ]
    failures = unmet + [f"{each.trial.name}: {'; '.join(each.reasons)}." for each in outcomes if not each.passed]
    return {
        "format_version": 1,
        "vehicle": vehicle.name,
        "controller": options.controller or vehicle.control.controller,
        "allocator": options.allocator or vehicle.control.allocator,
        "seed": options.seed,
        "passed": not failures,
        "failures": failures,
        "trials": trials,
    }


def _page(vehicle: Vehicle, outcomes: Sequence[Outcome], proof: dict[str, Any]) -> Page:
    subtitle = [f"{vehicle.body.mass:g} kg", *(f"{key} {proof[key]}" for key in ("controller", "allocator", "seed"))]
    page = Page(f"Will {vehicle.name} drive?", " · ".join([*subtitle, f"{FLAWS} flaws"]), proof["passed"])
    tried, needs = [each for each in outcomes if each.result], requirements(vehicle)
    counts = (
        ("requirements met", sum(each.met for each in needs), len(needs)),
        ("trials passed", sum(each.passed for each in tried), len(tried)),
        ("with no spin, tip-over or runaway", sum(not each.hazards for each in tried), len(tried)),
    )
    page.tiles((label, good, f"of {count}", good == count) for label, good, count in counts if count)
    page.warnings(proof["failures"])
    if outcomes:
        rows = (
            (each.trial.name, each.trial.description, each.passed if each.result else NOT_TRIED) for each in outcomes
        )
        page.table(("Trial", "What happens", "Verdict"), rows)
    page.section("Requirements", "From the file, with a quarter more mass. The trials run only if all are met.")
    page.table(
        ("Figure", "Value", "Unit", "Bound", "Verdict"),
        ((each.name, float(f"{each.value:.3g}"), each.unit, str(each.bounds), each.met) for each in needs),
    )
    for each, record in sorted(zip(outcomes, proof["trials"], strict=True), key=lambda pair: pair[0].passed):
        if each.result:
            page.section(f"{each.trial.name}: {verdict(each.passed)}", f"{each.trial.description}.")
            page.warnings([_sentence(each.reasons)] if each.reasons else [])
            page.tiles(
                (c.name.replace("_", " "), round(c.value, 3), c.bounds, bool(c.passed)) for c in each.result.checks
            )
            page.charts(*band_charts(each.result))
            page.table(("Command",), [(record["command"],)], folded="Repeat it, with the full report")
    return page


def write_proof(folder: Path, vehicle: Vehicle, outcomes: Sequence[Outcome], proof: dict[str, Any]) -> None:
    """`proof.json` and `report.html`. `proof` is the `summary`."""
    write_new_file(folder / "proof.json", to_json(proof) + "\n")
    _page(vehicle, outcomes, proof).write(folder / "report.html")


def print_proof(proof: dict[str, Any]) -> None:
    """The trials' verdicts, then each failure with the command that repeats it."""
    title, trials = f"{proof['vehicle']}: {verdict(proof['passed'])} ({proof['controller']})", proof["trials"]
    if trials:
        rows = (
            (t["name"], NOT_TRIED if t["passed"] is None else verdict(t["passed"]), t["description"]) for t in trials
        )
        print_table(title, ("Trial", "Verdict", "What happens"), rows)
    else:
        print(title, *proof["failures"], sep="\n")
    for trial in (trial for trial in trials if trial["reasons"]):
        print(f"{trial['name']}: {_sentence(trial['reasons'])}\n  {trial['command']}")
