"""Command-line options of the subcommands that read logs."""

from pathlib import Path
from typing import Annotated

import typer

LOG_HELP = "A rosbag2 folder or file, a ROS 1 bag, a CSV file or the folder of a run."
LogPath = Annotated[Path, typer.Argument(help=LOG_HELP)]
MapPath = Annotated[Path | None, typer.Option("--map", metavar="FILE.yaml", help="The log's names, units and signs.")]
VehicleName = Annotated[
    str | None, typer.Option("--vehicle", help="A preset or a YAML file. The vehicle.yaml beside the log if not given.")
]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A key of the vehicle file.")]
