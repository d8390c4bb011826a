"""The record of which code ran: `code.yaml`, and under `code/` a copy of each stage that is the user's."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path

import yaml

from vehicle_control.choices import own_sources
from vehicle_control.plugins.files import digest
from vehicle_model.errors import InputError
from vehicle_model.resources import is_code_file
from vehicle_tools.output import write_new_file


@cache
def code_digest(names: tuple[str, ...] = ("vehicle_model", "vehicle_control", "vehicle_sim")) -> str:
    """Changes with any source file of these packages; by default, those that a run depends on."""
    roots = [Path(import_module(name).__path__[0]) for name in names]
    return digest({f.relative_to(root.parent).as_posix(): f.read_bytes() for root in roots for f in root.rglob("*.py")})


def write_code(folder: Path, names: Mapping[str, str]) -> None:
    """`names` has each stage's name or file."""
    stages: dict[str, dict[str, object]] = {stage: {"name": name} for stage, name in names.items()}
    for stage, sources in own_sources(names).items():
        stages[stage] |= {"digest": digest(sources) if sources else None, "files": sorted(sources)}
        for name, content in sources.items():
            path = folder / "code" / stage / name
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    file.write(content)
            except OSError as error:
                raise InputError(f"cannot write {path}: {error.strerror}") from None
    record = {"format_version": 1, "fourcorner": code_digest(), **stages}
    write_new_file(folder / "code.yaml", yaml.safe_dump(record, sort_keys=False, allow_unicode=True))


def file_or_copy(folder: Path, stage: str, name: str) -> str:
    """A name that a run's folder gives. If it is that of a file which is gone, the folder's copy of the file."""
    copy = folder / "code" / stage / Path(name).name
    return str(copy.resolve()) if is_code_file(name) and not Path(name).is_file() and copy.is_file() else name
