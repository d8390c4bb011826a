"""What a run leaves in its folder, and its summary in the terminal."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import yaml

from vehicle_control.following.paths.files import write_path
from vehicle_control.monitor.names import in_words
from vehicle_model.vehicle_file import vehicle_to_yaml
from vehicle_sim.manoeuvres import Signals
from vehicle_sim.results import RunResult, found_faults, monitor_findings
from vehicle_sim.run_config import Setup
from vehicle_tools.output import output_directory, to_json, write_new_file
from vehicle_tools.report.following import driver_notes, driver_of
from vehicle_tools.report.run_report import write_run_report
from vehicle_tools.runs.own_code import write_code
from vehicle_tools.terminal import print_table, verdict


def write_signals(path: Path, signals: Signals) -> None:
    """Numbers are written with all their digits, so that they read back the same."""
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(",".join(signals) + "\n")
        table = np.column_stack(list(signals.values()))
        for start in range(0, len(table), 1000):
            file.writelines(",".join(map(repr, row)) + "\n" for row in table[start : start + 1000].tolist())


def write_configuration(folder: Path, setup: Setup) -> None:
    """The options, and the vehicle and scenario with every default and setting filled in."""
    config = setup.config.model_copy(update={"controller": setup.controller, "allocator": setup.allocator})
    for name, section in (("run", config), ("scenario", setup.scenario)):
        text = yaml.safe_dump(section.model_dump(mode="json"), sort_keys=False, allow_unicode=True)
        write_new_file(folder / f"{name}.yaml", text)
    write_new_file(folder / "vehicle.yaml", vehicle_to_yaml(setup.vehicle))
    write_code(folder, setup.stages)
    if setup.plant_vehicle != setup.vehicle:
        write_new_file(folder / "plant_vehicle.yaml", vehicle_to_yaml(setup.plant_vehicle))
    if setup.drawn_flaws:
        drawn = {"format_version": 1, "flaws": config.flaws, "seed": config.seed, "plant": setup.drawn_flaws}
        write_new_file(folder / "flaws.yaml", yaml.safe_dump(drawn, sort_keys=False))


def write_results(folder: Path, result: RunResult) -> None:
    setup = result.setup
    summary = {
        "format_version": 1,
        "scenario": setup.scenario.name,
        "vehicle": setup.vehicle.name,
        "controller": setup.controller,
        "allocator": setup.allocator,
        "estimator": setup.stages["estimator"],
        "driver": driver_of(result),
        "passed": result.passed,
        "criteria": [asdict(check) for check in result.checks],
        "metrics": result.metrics,
        "faults_found": [{"t": t, "corner": corner, "kind": kind} for t, corner, kind in found_faults(result.signals)],
        "monitor_findings": [{"t": t, "name": name} for t, name in monitor_findings(result.signals)],
    }
    write_new_file(folder / "metrics.json", to_json(summary) + "\n")
    if (trajectory := result.manoeuvre.trajectory) and not trajectory.in_odom:
        write_path(folder / "path.csv", trajectory)
    write_signals(folder / "signals.csv", result.signals)
    write_run_report(folder / "report.html", result)


def save_run(result: RunResult, folder: str | Path | None = None) -> Path:
    """Write what `fourcorner run` writes, except the bag, and return the folder.

    The folder must be new or empty. Without one, a new one is made under `runs/`.

    >>> folder = save_run(simulate("step_steer", settings={"scenario.duration": 0.5}), "first_try")
    >>> (folder / "report.html").is_file()
    True
    """
    made = output_directory(None if folder is None else Path(folder), result.setup.scenario.name)
    write_configuration(made, result.setup)
    write_results(made, result)
    return made


def print_summary(result: RunResult) -> None:
    setup = result.setup
    print_table(
        f"{setup.scenario.name}: {verdict(result.passed)} ({setup.vehicle.name}, {setup.controller})",
        ("Criterion", "Value", "Bounds", "Verdict"),
        ((check.name, check.value, check.bounds, verdict(check.passed)) for check in result.checks),
    )
    for note in driver_notes(result):
        print(note)
    for t, corner, kind in found_faults(result.signals):
        print(f"Found {kind} at {corner} after {t:.2f} s")
    for t, name in monitor_findings(result.signals):
        print(f"The safety monitor found {in_words(name)} after {t:.2f} s")
