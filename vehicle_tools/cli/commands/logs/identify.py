from pathlib import Path
from typing import Annotated

import typer

from vehicle_tools.cli import log_options


def command(
    log: log_options.LogPath,
    out: Annotated[Path, typer.Option("--out", metavar="FITTED.yaml", help="A new file. The report goes beside it.")],
    vehicle: log_options.VehicleName = None,
    settings: log_options.Settings = None,
    map_file: log_options.MapPath = None,
    rate: log_options.Rate = None,
    dbc: log_options.DbcFiles = None,
) -> None:
    """Fit steering, wheels, motors, tyres and sensors to a log, and write the vehicle file."""
    from vehicle_tools.identify.identification import identify
    from vehicle_tools.identify.report import (
        CHANGES_HEADER,
        HEADER,
        change_rows,
        output_paths,
        row,
        write_identification,
    )
    from vehicle_tools.logs.files import print_warnings, vehicle_of
    from vehicle_tools.logs.map_file import load_map
    from vehicle_tools.logs.reading import read_log
    from vehicle_tools.terminal import print_table, progress_bar

    _, report, _ = output_paths(out)
    with progress_bar("Reading and fitting") as advance:
        recorded = read_log(log, load_map(map_file).given(rate, dbc), lambda share: advance(share / 2))
        result = identify(recorded, vehicle_of(recorded, vehicle, settings))
    print_warnings(recorded, result.warnings)
    write_identification(out, result, recorded.path)
    print_table(f"{result.vehicle.name}, fitted to {recorded.path}", HEADER, map(row, result.estimates))
    if rows := change_rows(result):
        print_table("Changes to the file", CHANGES_HEADER, rows)
    else:
        print("The log gives no reason to change any value.")
    print(f"The vehicle is in {out}, and the report in {report}")
