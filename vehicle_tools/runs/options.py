"""Command-line options that describe a run, for every subcommand that makes runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from vehicle_sim.run_config import RunConfig

ScenarioName = Annotated[str, typer.Argument(help="A built-in scenario or a YAML file.")]
VehicleName = Annotated[
    str | None, typer.Option("--vehicle", help="A preset or a YAML file. The scenario's if not given.")
]
_STAGE = "A name or a .py file. The vehicle file's if not given."
ControllerName = Annotated[str | None, typer.Option("--controller", help=_STAGE)]
AllocatorName = Annotated[str | None, typer.Option("--allocator", help=_STAGE)]
EstimatorName = Annotated[str | None, typer.Option("--estimator", help=_STAGE)]
FollowerName = Annotated[
    str | None,
    typer.Option("--follower", help="For paths and cone courses: a name, a .py file, or test_driver."),
]
PlantName = Annotated[str, typer.Option("--plant", help="builtin, planar or mujoco.")]
Speed = Annotated[float | None, typer.Option("--speed", metavar="M_PER_S", help="The scenario's if not given.")]
Friction = Annotated[str | None, typer.Option("--friction", metavar="MU|LEFT:RIGHT", help="Of the road.")]
Faults = Annotated[list[str] | None, typer.Option("--fault", metavar="KIND:WHERE@SECONDS", help="May be repeated.")]
Mismatch = Annotated[
    str, typer.Option("--mismatch", help="How the plant differs from the file: mass=1.15,tyre_stiffness=0.8")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A key of the vehicle file; with the prefix scenario. or plant., of the scenario or the plant alone.",
    ),
]
Flaws = Annotated[
    str | None,
    typer.Option("--flaws", help="everyday or harsh: a set of flaws, drawn from the seed for the plant alone."),
]
Seed = Annotated[int, typer.Option("--seed", help="Of the sensors' errors, the road's roughness and the flaws.")]
Out = Annotated[Path | None, typer.Option("--out", help="A new or empty folder. A new one under runs/ if not given.")]


def run_config(faults: list[str] | None, mismatch: str, settings: list[str] | None, **plain: Any) -> "RunConfig":
    """From the options' texts. The other keywords are fields of RunConfig."""
    from vehicle_model.files.schema import validate
    from vehicle_sim.environment.mismatch import parse_mismatch
    from vehicle_sim.run_config import RunConfig, parse_settings

    parsed = {"faults": faults or [], "mismatch": parse_mismatch(mismatch), "settings": parse_settings(settings or [])}
    return validate(RunConfig, plain | parsed, "options", lambda key: f"--{key}")
