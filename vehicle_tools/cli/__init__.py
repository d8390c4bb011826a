"""The `fourcorner` command."""

import gc
import importlib
import io
import os
import sys

import typer

from vehicle_model.errors import InputError
from vehicle_model.resources import public_modules

_COMMANDS = "vehicle_tools.cli.commands"
_YOUNG_OBJECTS = 50_000  # between collections; Python's 700 would search the imported libraries again and again


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Motion control for vehicles that steer and drive each wheel on its own.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name, path in public_modules(_COMMANDS).items():
        group = importlib.import_module(path.rpartition(".")[0]).__doc__
        app.command(name.replace("_", "-"), rich_help_panel=group)(importlib.import_module(path).command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 1 when criteria failed, 2 on bad input."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # all matrices here are small: more threads only contend
    gc.set_threshold(_YOUNG_OBJECTS)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # for a terminal that has no ≥ or °
    try:
        build_app()(args=arguments, prog_name="fourcorner")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
