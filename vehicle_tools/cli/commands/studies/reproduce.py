from dataclasses import asdict
from typing import Annotated

import typer

from vehicle_model.resources import find_module, module_names
from vehicle_tools.output import to_json
from vehicle_tools.terminal import print_table, progress_bar, verdict

_PACKAGE = "vehicle_tools.evidence.reproduce"


def command(
    name: Annotated[str | None, typer.Argument(help=f"One of {', '.join(module_names(_PACKAGE))}.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON.")] = False,
) -> None:
    """Compute the theses' published results again, and compare."""
    modules = [find_module("thesis", _PACKAGE, each) for each in ([name] if name else module_names(_PACKAGE))]
    rows = []
    with progress_bar("Reproducing") as advance:
        for done, module in enumerate(modules, 1):
            rows += module.rows()
            advance(done / len(modules))
    if json:
        print(to_json([asdict(row) for row in rows]))
    else:
        print_table(
            "Published results",
            ("Thesis", "Result", "Published", "Ours", "Tolerance", "Verdict"),
            ((r.thesis, r.name, r.published, r.ours, r.tolerance, verdict(r.passed)) for r in rows),
        )
    raise typer.Exit(0 if all(row.passed for row in rows) else 1)
