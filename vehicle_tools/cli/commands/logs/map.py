from pathlib import Path
from typing import Annotated

import typer

from vehicle_tools.cli import log_options


def command(
    log: log_options.LogPath,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE.yaml", help="A new file. LOG.map.yaml, here, if not given.")
    ] = None,
    rate: log_options.Rate = None,
    dbc: log_options.DbcFiles = None,
) -> None:
    """Guess a log's names, units and signs, and write a map file with the evidence for each."""
    import sys

    from vehicle_model.errors import InputError
    from vehicle_tools.logs.guessing.draft import CHECK, draft_map
    from vehicle_tools.logs.map_file import MapFile
    from vehicle_tools.output import write_new_file
    from vehicle_tools.terminal import print_table

    out = out or Path(f"{log.resolve().stem}.map.yaml")
    if out.exists():
        raise InputError(f"{out}: already exists. Name a new file with --out.")
    draft = draft_map(log, out.resolve().parent, MapFile().given(rate, dbc))
    write_new_file(out, draft.text)
    for line in draft.warnings:
        print(f"warning: {log}: {line}", file=sys.stderr)
    print_table(f"A map of {log}", ("Signal", "Channel", "Unit", "Sign", ""), draft.rows)
    print(f"The map is in {out}. Confirm it, above all where it says {CHECK}, and pass it with --map.")
