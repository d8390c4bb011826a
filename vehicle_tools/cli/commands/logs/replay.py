from typing import Annotated

import typer

from vehicle_tools.cli import log_options
from vehicle_tools.runs import options as run_options


def command(
    log: log_options.LogPath,
    vehicle: log_options.VehicleName = None,
    controller: run_options.ControllerName = None,
    allocator: run_options.AllocatorName = None,
    settings: log_options.Settings = None,
    map_file: log_options.MapPath = None,
    estimator_only: Annotated[bool, typer.Option("--estimator-only", help="Leave out the controllers.")] = False,
    out: run_options.Out = None,
    rate: log_options.Rate = None,
    dbc: log_options.DbcFiles = None,
    estimator: run_options.EstimatorName = None,
) -> None:
    """Run the estimator and the controllers over recorded sensors, and compare."""
    from vehicle_tools.logs.files import print_warnings, vehicle_of
    from vehicle_tools.logs.map_file import load_map
    from vehicle_tools.logs.reading import read_log
    from vehicle_tools.output import check_output_directory, output_directory
    from vehicle_tools.replay.report import write_replay
    from vehicle_tools.replay.results import choose, replay
    from vehicle_tools.terminal import print_table, progress_bar

    check_output_directory(out)
    with progress_bar("Reading") as advance:
        recorded = read_log(log, load_map(map_file).given(rate, dbc), advance)
    print_warnings(recorded, recorded.warnings)
    driven = vehicle_of(recorded, vehicle, settings)
    choices = choose(recorded, driven, controller, allocator, estimator_only, estimator)
    with progress_bar("Replaying") as advance:
        result = replay(recorded, choices, map_file is not None, advance)
    folder = output_directory(out, f"replay-{log.stem}")
    write_replay(folder, result)
    print_table(f"Replay of {recorded.path}", ("Metric", "Value"), result.metrics.items())
    print(*result.notes, f"Results are in {folder}", sep="\n")
