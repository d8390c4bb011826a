from typing import Annotated

import typer

from vehicle_tools import run_options as option


def command(
    vehicle: Annotated[str, typer.Argument(help="A preset or a YAML file.")],
    controller: option.ControllerName = None,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key.")] = None,
) -> None:
    """Validate a vehicle file, and print its handling figures and stability margins."""
    from vehicle_control.stack import ControlStack
    from vehicle_model.handling import handling_figures
    from vehicle_model.vehicle_file import load_vehicle
    from vehicle_sim.run_config import parse_settings
    from vehicle_tools.terminal import print_table

    loaded = load_vehicle(vehicle, parse_settings(settings or []))
    ControlStack(loaded, controller)
    print_table(f"{loaded.name} is valid", ("Figure", "Value", "Unit"), handling_figures(loaded))
