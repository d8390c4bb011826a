from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vehicle_tools.runs import options as option

if TYPE_CHECKING:
    from vehicle_tools.proving.proof import Options


def _prove_one(name: str, settings: list[str], options: "Options", out: Path | None) -> tuple[bool, Path]:
    from vehicle_control.choices import chosen
    from vehicle_model.vehicle_file import load_vehicle, vehicle_to_yaml
    from vehicle_sim.run_config import parse_settings
    from vehicle_tools.output import check_output_directory, output_directory, write_new_file
    from vehicle_tools.proving import report
    from vehicle_tools.proving.proof import VEHICLE_FILE, plan, run_trials
    from vehicle_tools.runs.own_code import write_code
    from vehicle_tools.terminal import progress_bar

    check_output_directory(out)
    vehicle = load_vehicle(name, parse_settings(settings))
    trials, outcomes = plan(vehicle, options), []
    folder = output_directory(out, f"prove-{vehicle.name}")
    write_new_file(folder / VEHICLE_FILE, vehicle_to_yaml(vehicle))
    write_code(folder, chosen(vehicle, options))
    with progress_bar("Proving") as advance:
        for outcome in run_trials(trials, folder, options):
            outcomes.append(outcome)
            advance(len(outcomes) / len(trials))
    proof = report.summary(vehicle, outcomes, folder, options)
    report.write_proof(folder, vehicle, outcomes, proof)
    report.print_proof(proof)
    return proof["passed"], folder


def _prove_many(
    count: int, options: "Options", workers: int | None, scheduler: str | None, out: Path | None
) -> tuple[bool, Path]:
    from vehicle_tools.proving.fleet import report, runner
    from vehicle_tools.studies.journal import JOURNAL_NAME, Journal, resumable_directory
    from vehicle_tools.studies.sweep.workers import choose_workers
    from vehicle_tools.terminal import progress_bar

    pool = choose_workers(workers, scheduler)
    options.check_names()
    tasks, folder = runner.fleet_tasks(count, options), resumable_directory(out, "fleet")
    with Journal(folder / JOURNAL_NAME, runner.identity(options)) as journal:
        done = sum(key in journal for key in tasks)
        typer.echo(f"{done} of {count} vehicles are done. To resume after a stop, pass --out {folder}", err=True)
        with progress_bar("Proving") as advance:
            fleet = report.summarise(runner.prove_fleet(tasks, journal, pool, advance), options)
        report.write_fleet(folder, fleet)
    report.print_fleet(fleet)
    return fleet["passed"], folder


def command(
    vehicle: Annotated[str | None, typer.Argument(help="A preset or a YAML file.")] = None,
    fleet: Annotated[
        int | None, typer.Option(min=1, max=99_999, metavar="N", help="Prove N vehicles that are drawn from the seed.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Of the flaws, the noise, the faults' places and the fleet.")] = 0,
    controller: option.ControllerName = None,
    allocator: option.AllocatorName = None,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="With --fleet: processes. One a core if not given.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="With --fleet: a Dask cluster.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A new folder, or that of a fleet to resume.")] = None,
    estimator: option.EstimatorName = None,
) -> None:
    """Will it drive? Run trials that are sized to the vehicle, with flaws, slopes and faults."""
    from vehicle_model.errors import InputError
    from vehicle_model.resources import with_code_files_from
    from vehicle_tools.proving.proof import Options

    stages = with_code_files_from(Path(), {"controller": controller, "allocator": allocator, "estimator": estimator})
    options = Options(seed, every_fault=fleet is None, **stages)
    if vehicle is not None and fleet is None:
        if workers or scheduler is not None:
            raise InputError("--workers and --scheduler go with --fleet")
        passed, folder = _prove_one(vehicle, settings or [], options, out)
    elif vehicle is None and fleet is not None:
        if settings:
            raise InputError("--set goes with one vehicle, not with --fleet")
        passed, folder = _prove_many(fleet, options, workers, scheduler, out)
    else:
        raise InputError("give either a vehicle or --fleet N")
    print(f"Results are in {folder}")
    raise typer.Exit(0 if passed else 1)
