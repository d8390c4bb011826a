"""The key `tyre.file` in a raw vehicle file: a path, or a section with `path` and coefficients to change.

Loading puts the file's coefficients in the path's place, so a vehicle that is written out stands alone.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from vehicle_model.errors import InputError
from vehicle_model.files.schema import merge, nest
from vehicle_model.parameters.tyre.file import TyreFile
from vehicle_model.tyres.tir.reader import read_tyre_file


def tyre_section(data: Mapping[str, Any], axle: str) -> Mapping[str, Any]:
    """Empty where the file has none, or has something else there that validation will report."""
    tyre = data[axle].get("tyre") if isinstance(data.get(axle), Mapping) else None
    return tyre if isinstance(tyre, Mapping) else {}


def with_files_read(data: dict[str, Any], source: str, folder: Path) -> dict[str, Any]:
    for axle in ("axles", "front", "rear"):
        named = tyre_section(data, axle).get("file")
        changes = dict(named) if isinstance(named, Mapping) else {} if named is None else {"path": named}
        if "path" not in changes:
            continue
        path = changes.pop("path")
        if not isinstance(path, str) or not path.strip() or "\0" in path:
            raise InputError(f"{source}: {axle}.tyre.file: should be the path of a .tir file, not {path!r:.60}")
        try:
            content = read_tyre_file(folder / Path(path.replace("\\", "/")).expanduser()).model_dump()
        except (InputError, RuntimeError) as error:  # RuntimeError: an unknown user's home folder
            raise InputError(f"{source}: {axle}.tyre.file: {error}") from None
        key = f"{axle}.tyre.file"
        data = merge(merge(data, nest(key, None)), nest(key, content | changes))
    return data


def parameters_from_file(tyre: Mapping[str, Any], load: float | None = None) -> dict[str, float]:
    """What a tyre section's file gives at `load` (N), or at its own nominal load. Nothing without a valid file."""
    if tyre.get("file") is None:
        return {}
    from vehicle_model.tyres.tir.similarity import similarity_parameters

    with suppress(ValidationError):
        file = TyreFile.model_validate(tyre["file"])
        return similarity_parameters(file, load or min(file.fnomin, file.fzmax or file.fnomin))
    return {}
