"""The report of one simulated run."""

from pathlib import Path

from vehicle_sim.results import RunResult
from vehicle_tools.report import Page, add_drives, drive_of
from vehicle_tools.report.command_band import band_charts
from vehicle_tools.report.following import TEST_DRIVER, add_following, driver_notes, driver_of

_HEADLINES = (
    ("ay_max", "peak lateral accel.", 1.0, "m/s²"),
    ("sideslip_max_deg", "peak sideslip", 1.0, "°"),
    ("utilisation_max", "peak grip in use", 100.0, "%"),
)


def _subtitle(result: RunResult) -> str:
    setup, driver = result.setup, driver_of(result)
    parts = [
        setup.vehicle.name,
        *([f"{3.6 * setup.context.speed:.3g} km/h"] if setup.context.speed or not driver else []),
        *([f"steered by {driver}" if driver == TEST_DRIVER else f"follower {driver}"] if driver else []),
        f"controller {setup.controller}",
        f"allocator {setup.allocator}",
        f"plant {setup.config.plant}",
        f"seed {setup.config.seed}",
        *([f"{setup.config.flaws} flaws"] if setup.drawn_flaws else []),
        *(f"{fault.kind} at {fault.where} from {fault.t:g} s" for fault in setup.faults),
    ]
    return " · ".join(parts)


def run_page(result: RunResult) -> Page:
    """The full report of a run, as in `report.html`. It shows in a notebook, and `write(path)` saves it.

    >>> page = run_page(simulate("step_steer", settings={"scenario.duration": 0.5}))
    >>> page.html().startswith("<!DOCTYPE html>")
    True
    """
    scenario, metrics = result.setup.scenario, result.metrics
    page = Page(scenario.name, _subtitle(result), result.passed)
    if result.setup.misfit:
        page.warnings([f"This scenario does not apply to this vehicle: {result.setup.misfit}."])
    judged = {check.name for check in result.checks}
    page.tiles([
        *((check.name, check.value, check.bounds, bool(check.passed)) for check in result.checks),
        *((label, f"{metrics[key] * k:.3g}", unit, None) for key, label, k, unit in _HEADLINES if key not in judged),
    ])  # fmt: skip
    drive = drive_of(result)
    add_drives(page, [drive])
    if result.manoeuvre.trajectory:
        add_following(page, result)
    else:
        page.text(*driver_notes(result))
    if "feasible_share" in metrics:
        page.section("Following the commands", f"They were feasible for {metrics['feasible_share']:.0%} of the run.")
        page.charts(*band_charts(result))
    page.section("Figures", scenario.description)
    if drive.events:
        page.table(("Time (s)", "Event"), drive.events)
    page.table(("Metric", "Value (SI, unless its name says otherwise)"), metrics.items())
    if drawn := result.setup.drawn_flaws:
        page.table(("Key of the plant", "Value (SI)"), drawn.items(), folded="Flaws that were drawn for this run")
    options = result.setup.config.model_dump(exclude_defaults=True)
    page.table(("Option", "Value"), ((key, str(value)) for key, value in options.items()), folded="Options of this run")
    return page


def write_run_report(path: Path, result: RunResult) -> None:
    run_page(result).write(path)
