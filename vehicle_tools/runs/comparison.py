"""Several control laws on one scenario."""

import re
from collections.abc import Sequence
from pathlib import Path

from vehicle_model.errors import InputError
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.results import RunResult
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.output import to_json, write_new_file
from vehicle_tools.report import Link, Page, add_drives, drive_of
from vehicle_tools.terminal import print_table, verdict


def closed_loops(config: RunConfig, choices: Sequence[str]) -> dict[str, ClosedLoop]:
    """One for each `CONTROLLER[:ALLOCATOR]`. All are built, and so checked, before any is driven."""
    loops: dict[str, ClosedLoop] = {}
    for choice in choices:
        controller, colon, allocator = (part.strip() for part in choice.partition(":"))
        name = controller + colon + allocator
        if not controller or (colon and not allocator):
            raise InputError(f"--controller '{choice}': expected CONTROLLER or CONTROLLER:ALLOCATOR")
        if folder_name(name) in map(folder_name, loops):
            raise InputError(f"--controller {name}: is named twice")
        run = config.model_copy(update={"controller": controller, "allocator": allocator or None})
        loops[name] = ClosedLoop(prepare(run))
    if len(loops) < 2:
        raise InputError("name at least two laws, such as --controller force --controller passive")
    return loops


def folder_name(name: str) -> str:
    """For a law's own results. A path becomes one word."""
    return re.sub(r"[/\\]+", "_", name.replace(":", "-")).lstrip("._~")


def _criteria(results: dict[str, RunResult]) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for checks in zip(*(result.checks for result in results.values()), strict=True):
        cells = (f"{check.value:.4g}" + ("" if check.passed else " ✗") for check in checks)
        rows.append((checks[0].name, checks[0].bounds, *cells))
    return rows


def write_comparison(folder: Path, results: dict[str, RunResult]) -> None:
    """The report that overlays the runs, and their metrics. Each run's own files are in a folder beside these."""
    first = next(iter(results.values()))
    setup = first.setup
    conditions = [setup.vehicle.name, f"{3.6 * setup.context.speed:.3g} km/h", f"plant {setup.config.plant}"]
    conditions += [f"seed {setup.config.seed}", *(f"{f.kind} at {f.where} from {f.t:g} s" for f in setup.faults)]
    page = Page(f"{setup.scenario.name}: {len(results)} control laws", " · ".join(conditions))
    page.section("Criteria", setup.scenario.description)
    verdicts = ("Verdict", "", *(result.passed for result in results.values()))
    links = ("", "", *(Link("own report", f"{folder_name(name)}/report.html") for name in results))
    page.table(("Criterion", "Bounds", *results), [*_criteria(results), verdicts, links])
    add_drives(page, [drive_of(result, name) for name, result in results.items()])
    page.section("Figures", "SI units, unless a name says otherwise")
    page.table(("Metric", *results), ((key, *(r.metrics[key] for r in results.values())) for key in first.metrics))
    options = setup.config.model_dump(exclude_defaults=True, exclude={"controller", "allocator"})
    page.table(("Option", "Value"), ((key, str(value)) for key, value in options.items()), folded="Options of all runs")
    page.write(folder / "report.html")
    runs = {name: {"passed": result.passed, "metrics": result.metrics} for name, result in results.items()}
    summary = {"format_version": 1, "scenario": setup.scenario.name, "vehicle": setup.vehicle.name, "runs": runs}
    write_new_file(folder / "metrics.json", to_json(summary) + "\n")


def print_comparison(results: dict[str, RunResult]) -> None:
    setup = next(iter(results.values())).setup
    verdicts = ("Verdict", "", *(verdict(result.passed) for result in results.values()))
    title = f"{setup.scenario.name} ({setup.vehicle.name})"
    print_table(title, ("Criterion", "Bounds", *results), [*_criteria(results), verdicts])
