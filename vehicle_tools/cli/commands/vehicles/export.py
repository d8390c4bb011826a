import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    kind: Annotated[str, typer.Argument(metavar="urdf|sdf|mjcf", help="For rviz, Gazebo or MuJoCo.")],
    vehicle: Annotated[str, typer.Option(help="A preset or a YAML file.")] = "sedan",
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key.")] = None,
    out: Annotated[Path | None, typer.Option(help="A new file. Standard output if not given.")] = None,
) -> None:
    """Write the vehicle as a model for other tools."""
    from vehicle_model.description import mjcf, sdf, urdf
    from vehicle_model.description.mechanism import build_mechanism, left_out
    from vehicle_model.errors import unknown_name
    from vehicle_model.vehicle_file import load_vehicle
    from vehicle_sim.run_config import parse_settings
    from vehicle_tools.output import write_new_file

    writers = {"urdf": urdf.to_urdf, "sdf": sdf.to_sdf, "mjcf": mjcf.to_mjcf}
    kind = kind.lower()
    if kind not in writers:
        raise unknown_name("format", kind, writers)
    loaded = load_vehicle(vehicle, parse_settings(settings or []))
    model = writers[kind](loaded)
    if out is None:
        sys.stdout.write(model)
    else:
        write_new_file(out, model)
    limitations = {"urdf": urdf.limitations(loaded), "sdf": sdf.limitations(loaded)}.get(kind, [])
    for note in (*build_mechanism(loaded).notes, *left_out(loaded), *limitations):
        print(f"note: {note}", file=sys.stderr)
