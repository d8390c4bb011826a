from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[str, typer.Argument(metavar="FILE.yaml", help="A sweep file, or the name of a shipped one.")],
    workers: Annotated[int | None, typer.Option(min=1, help="Local processes. One a core if not given.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, not in local processes.")
    ] = None,
    first: Annotated[int | None, typer.Option(min=1, metavar="N", help="Run only the first N cases.")] = None,
    listing: Annotated[bool, typer.Option("--list", help="Print each case's command and stop.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A new folder, or that of a sweep to resume.")] = None,
) -> None:
    """Run a scenario over a grid or random draws: pass rates, worst cases and sensitivities."""
    from vehicle_tools.studies.journal import JOURNAL_NAME, Journal, resumable_directory
    from vehicle_tools.studies.sweep import report, runner
    from vehicle_tools.studies.sweep.cases import expand, rerun_command
    from vehicle_tools.studies.sweep.definition import load_sweep
    from vehicle_tools.studies.sweep.summary import Finished, summarise
    from vehicle_tools.studies.sweep.workers import choose_workers
    from vehicle_tools.terminal import progress_bar

    pool = choose_workers(workers, scheduler)
    sweep, source = load_sweep(file)
    cases = expand(sweep, source)
    setups, cases, tasks = runner.representatives(cases, source), cases[:first], {}
    runner.check_metric_names(sweep, setups, source)
    with progress_bar("Checking the cases") as advance:
        for case in cases:
            tasks[str(case.number)] = runner.pack(case, source)
            advance(case.number / len(cases))
    if listing:
        print("\n".join(rerun_command(case.config) for case in cases))
        return

    folder = resumable_directory(out, sweep.name)
    with Journal(folder / JOURNAL_NAME, runner.identity(sweep, setups)) as journal:
        done = sum(key in journal for key in tasks)
        typer.echo(f"{done} of {len(tasks)} cases are done. To resume after a stop, pass --out {folder}", err=True)
        with progress_bar(sweep.name) as advance:
            outcomes = runner.run_tasks(tasks, journal, pool, advance)
        runs = [Finished(case, outcomes[str(case.number)]) for case in cases]
        summary = summarise(sweep, runs)
        report.write_results(folder, sweep, runs, summary)
    report.print_summary(summary)
    print(f"Results are in {folder}")
    raise typer.Exit(0 if summary["passed"] else 1)
