from dataclasses import asdict
from typing import Annotated

import typer

from vehicle_model.resources import find_module, module_names
from vehicle_tools.output import to_json
from vehicle_tools.terminal import print_table, verdict

_PACKAGE = "vehicle_tools.evidence.bench"


def command(
    name: Annotated[str | None, typer.Argument(help=f"One of {', '.join(module_names(_PACKAGE))}.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON.")] = False,
) -> None:
    """Measure speed and memory against baselines. The long benchmarks run only when named."""
    from vehicle_model.errors import InputError

    rows = []
    for each in [name] if name else module_names(_PACKAGE):
        module = find_module("benchmark", _PACKAGE, each)
        if not name and getattr(module, "LONG", False):
            typer.echo(f"{each}: long, so it runs only when named", err=True)
            continue
        typer.echo(f"{each}: measuring", err=True)
        try:
            rows += module.rows()
        except InputError as missing:  # an optional dependency
            if name:
                raise
            typer.echo(f"{each}: not run: {missing}", err=True)
    if json:
        print(to_json([asdict(row) for row in rows]))
    else:
        print_table(
            "Benchmarks",
            ("Name", "Ours", "Baseline", "Unit", "Ratio", "Target", "Verdict"),
            ((r.name, r.ours, r.baseline, r.unit, r.ratio, f"{r.goal} {r.target:g}", verdict(r.passed)) for r in rows),
        )
    raise typer.Exit(0 if all(row.passed for row in rows) else 1)
