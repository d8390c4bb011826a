"""Command-line options of the subcommands that read logs."""

from pathlib import Path
from typing import Annotated

import typer

LOG_HELP = "A bag, the folder of a run, or a CSV, VBO, MDF, CAN, ULog, MATLAB or Excel file."
LogPath = Annotated[Path, typer.Argument(help=LOG_HELP)]
MapPath = Annotated[Path | None, typer.Option("--map", metavar="FILE.yaml", help="The log's names, units and signs.")]
Rate = Annotated[float | None, typer.Option("--rate", metavar="HZ", help="Rows a second, for a log without a time.")]
DbcFiles = Annotated[list[Path] | None, typer.Option("--dbc", metavar="FILE.dbc", help="What a CAN log's frames hold.")]
VehicleName = Annotated[
    str | None, typer.Option("--vehicle", help="A preset or a YAML file. The vehicle.yaml beside the log if not given.")
]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A key of the vehicle file.")]
