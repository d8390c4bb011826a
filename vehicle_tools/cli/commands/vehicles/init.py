import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    kind: Annotated[str, typer.Argument(help="swerve_robot, farm_robot, car, race_car or heavy_vehicle.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.yaml", help="A new file; KIND.yaml if not given, and - prints it.")
    ] = None,
) -> None:
    """Write a short, commented vehicle file to start from."""
    from vehicle_model.errors import InputError, unknown_name
    from vehicle_model.resources import find_file, preset_names
    from vehicle_tools.output import write_new_file

    kinds, asked = preset_names("template"), "_".join(kind.lower().replace("-", " ").split())
    name = next((each for each in kinds if asked in (each, each.partition("_")[0])), None)  # `farm` is `farm_robot`
    if name is None:
        raise unknown_name("kind of vehicle", kind, kinds)
    text, path = find_file("template", name).read_text(encoding="utf-8"), out or Path(f"{name}.yaml")
    if str(path) == "-":
        print(text, end="")
        return
    if path.exists():
        raise InputError(f"{path} already exists. Name a new file with --out.")
    write_new_file(path, text)
    print(f"Wrote {path}. Put in your vehicle's values, then run:")
    print(*(f"  fourcorner {step} {shlex.quote(str(path))}" for step in ("check", "prove")), sep="\n")
