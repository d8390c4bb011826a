from pathlib import Path
from typing import Annotated

import typer

from vehicle_model.errors import InputError
from vehicle_tools.terminal import print_table, progress_bar


def command(
    study: Annotated[
        str | None, typer.Argument(help="A study's name, or a study file. Without it, the studies are listed.")
    ] = None,
    vehicle: Annotated[str | None, typer.Option(metavar="NAME|FILE", help="A preset or a vehicle file.")] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="An option of the study, or a key of the vehicle file."),
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="For studies that draw random numbers.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder, or that of a design search to resume.")
    ] = None,
    show_options: Annotated[bool, typer.Option("--options", help="Print the study's options and stop.")] = False,
) -> None:
    """Run a design study: what is an actuator worth, and which design is best?"""
    from vehicle_tools.studies import StudyRequest, describe_study, find_study, study_names
    from vehicle_tools.studies.study_file import load_study, study_folder

    if study is None:
        print_table("Studies", ("", ""), ((name, describe_study(name)) for name in study_names()))
        return
    asked = load_study(study, vehicle, assignments or [], seed)
    if show_options:
        fields = type(asked.options).model_fields
        rows = ((key, value, fields[key].description or "") for key, value in asked.record()["options"].items())
        print_table(describe_study(asked.name), ("Option", "Value", "Meaning"), rows)
        return
    module = find_study(asked.name)
    if hasattr(module, "check"):
        try:
            module.check(asked.vehicle, asked.options)
        except InputError as error:
            raise InputError(f"{study}: {error}") from None
    folder, resumed = study_folder(asked, out)
    typer.echo(f"{'Resuming' if resumed else 'Writing to'} {folder}", err=True)
    with progress_bar(asked.name) as advance:
        passed = module.run(StudyRequest(asked.vehicle, asked.options, folder, asked.seed, resumed, advance))
    raise typer.Exit(0 if passed else 1)
