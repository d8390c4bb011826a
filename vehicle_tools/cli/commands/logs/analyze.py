from pathlib import Path
from typing import Annotated

import typer

from vehicle_tools.cli import log_options
from vehicle_tools.runs import options as run_options


def command(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help=log_options.LOG_HELP)],
    vehicle: log_options.VehicleName = None,
    map_file: log_options.MapPath = None,
    out: run_options.Out = None,
    rate: log_options.Rate = None,
    dbc: log_options.DbcFiles = None,
) -> None:
    """Report on recorded drives. Several are laid over each other."""
    from vehicle_model.vehicle_file import load_vehicle
    from vehicle_tools.analysis.files import write_analyses
    from vehicle_tools.analysis.summary import analyze
    from vehicle_tools.logs.files import print_warnings, run_file
    from vehicle_tools.logs.map_file import load_map
    from vehicle_tools.logs.reading import read_log
    from vehicle_tools.output import check_output_directory, output_directory
    from vehicle_tools.terminal import print_table, progress_bar

    check_output_directory(out)
    mapping, named, analyses = load_map(map_file).given(rate, dbc), load_vehicle(vehicle) if vehicle else None, []
    for path in logs:
        with progress_bar(f"Reading {path.name}") as advance:
            log = read_log(path, mapping, advance)
        beside = run_file(log, "vehicle.yaml")
        analyses.append(analyze(log, named or (load_vehicle(beside) if beside else None)))
        print_warnings(log, analyses[-1].log.warnings)
    folder = output_directory(out, f"analyze-{logs[0].stem}")
    write_analyses(folder, analyses)
    for analysis in analyses:
        print_table(str(analysis.log.path), ("Metric", "Value"), analysis.metrics.items())
        print(*analysis.left_out, sep="\n", end="\n" * bool(analysis.left_out))
    print(f"Results are in {folder}")
