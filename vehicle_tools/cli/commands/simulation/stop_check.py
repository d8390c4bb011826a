from dataclasses import asdict
from typing import Annotated

import typer

from vehicle_tools.runs import options as option


def command(
    cases: Annotated[int, typer.Option(min=1, help="How many to draw.")] = 100,
    seed: option.Seed = 0,
    first: Annotated[int, typer.Option(min=0, help="The first case's number, to repeat one.")] = 0,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes; one for each core if absent.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print every case as JSON.")] = False,
) -> None:
    """Check that drawn vehicles stop when asked, with any one false signal or dead stage."""
    from vehicle_tools.evidence.stops.judge import Verdict, judge_drawn
    from vehicle_tools.output import to_json
    from vehicle_tools.studies.sweep.workers import available_cores, in_processes
    from vehicle_tools.terminal import print_table, progress_bar

    drawn = {str(number): (seed, number) for number in range(first, first + cases)}
    results = {}
    with progress_bar("Stopping") as advance:
        for number, result in in_processes(judge_drawn, drawn, workers or available_cores()):
            results[int(number)] = result
            advance(len(results) / cases)
    failed = {n: each for n, each in sorted(results.items()) if not isinstance(each, Verdict) or each.breaches}
    if json:
        print(
            to_json([{"number": n, **asdict(each), "passed": n not in failed} for n, each in sorted(results.items())])
        )
    else:
        rows = [
            (n, each.vehicle, each.case.fault, ", ".join(each.stop.findings), "; ".join(each.breaches))
            if isinstance(each, Verdict)
            else (n, "", "", "", each.reason)
            for n, each in failed.items()
        ]
        if rows:
            print_table("Cases that fail", ("Number", "Vehicle", "Fault", "Found", "Breach"), rows)
        print(f"{cases - len(failed)} of {cases} cases pass with seed {seed}")
    raise typer.Exit(1 if failed else 0)
