"""A study as the user asked for it, by name or in a YAML file, and the folder that it runs in."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import Field

from vehicle_model.description.payload import laden
from vehicle_model.errors import InputError, unknown_name
from vehicle_model.files.schema import Section, check_format_version, lower_keys, merge, nest, validate
from vehicle_model.files.text_files import parse_yaml, read_yaml
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import find_file
from vehicle_model.vehicle_file import load_vehicle, vehicle_to_yaml
from vehicle_tools.output import output_directory, write_new_file
from vehicle_tools.studies import find_study, study_names

_VEHICLE_SECTIONS = ("body", "payload", "drivetrain", "axles", "front", "rear", "sensors", "control")


class StudyFile(Section):
    format_version: Literal[1] = 1
    study: str
    vehicle: str | None = Field(None, description="a preset, or a path from this file's folder")
    settings: dict[str, Any] = Field(default_factory=dict, description="changes to the vehicle, by dotted key")
    seed: int = Field(0, ge=0)
    options: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    name: str
    vehicle: Vehicle
    options: Section
    seed: int

    def record(self) -> dict[str, Any]:
        """The study file that runs this study again."""
        return {
            "format_version": 1,
            "study": self.name,
            "vehicle": "vehicle.yaml",
            "seed": self.seed,
            "options": self.options.model_dump(mode="json"),
        }


def _read(name_or_path: str) -> tuple[StudyFile, Path, str]:
    """The content, the folder that its paths start from, and its name in messages."""
    if name_or_path.replace("-", "_") in study_names():
        return StudyFile.model_validate({"study": name_or_path}), Path(), "--set"
    path = Path(name_or_path).expanduser()
    if not path.is_file():
        if path.suffix or len(path.parts) > 1:
            raise InputError(f"{path}: no such study file")
        raise unknown_name("study", name_or_path, study_names())
    data = lower_keys(read_yaml(path))
    check_format_version(data, str(path))
    return validate(StudyFile, data, str(path)), path.parent, str(path)


def load_study(name_or_path: str, vehicle: str | None, assignments: Sequence[str], seed: int | None) -> Study:
    """Each assignment is KEY=VALUE: a key of the vehicle file, or else an option of the study."""
    file, folder, source = _read(name_or_path)
    try:
        module = find_study(file.study)
        named = vehicle or find_file("vehicle", file.vehicle or getattr(module, "VEHICLE", "sedan"), folder)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    settings, options, assigned = dict(file.settings), file.options, set()
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        key = key.strip().lower()
        if not key or not equals:
            raise InputError(f"--set {assignment}: expected KEY=VALUE")
        value = lower_keys(parse_yaml(text, f"--set {key}"))
        if key.split(".")[0] in _VEHICLE_SECTIONS:
            settings[key] = value
        else:
            options = merge(options, nest(key, value))
            assigned.add(key.split(".")[0])

    def locate(key: str) -> str:
        return f"--set {key}" if source == "--set" or key.split(".")[0] in assigned else f"{source}: options.{key}"

    return Study(
        module.__name__.rpartition(".")[2],
        _with_payload(load_vehicle(named, settings)),
        validate(module.Options, options, source, locate),
        file.seed if seed is None else seed,
    )


def _with_payload(vehicle: Vehicle) -> Vehicle:
    """A study designs for one body, so the payload becomes part of it."""
    whole, shift = laden(vehicle)
    if shift and (shift[0] or shift[1]):
        raise InputError("payload: a study takes no load off the centre of gravity. State the laden `body` instead.")
    return whole


def _identity(record: dict[str, Any]) -> dict[str, Any]:
    options = record.get("options")
    return {**record, "options": {**options, "workers": None}} if isinstance(options, dict) else record


def study_folder(study: Study, out: Path | None) -> tuple[Path, bool]:
    """The output folder, and whether it holds an earlier start of the same study."""
    if out is not None and getattr(find_study(study.name), "RESUMABLE", False) and (out / "study.yaml").is_file():
        if _identity(read_yaml(out / "study.yaml")) != _identity(study.record()):
            raise InputError(f"--out {out}: holds a study with another name, seed or options. Name a new folder.")
        if load_vehicle(out / "vehicle.yaml").model_dump() != study.vehicle.model_dump():
            raise InputError(f"--out {out}: holds a study of another vehicle. Name a new folder.")
        return out, True
    folder = output_directory(out, study.name)
    write_new_file(folder / "vehicle.yaml", vehicle_to_yaml(study.vehicle))
    write_new_file(folder / "study.yaml", yaml.safe_dump(study.record(), sort_keys=False, allow_unicode=True))
    return folder, False
