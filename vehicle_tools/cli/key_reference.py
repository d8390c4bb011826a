"""Writes the reference of all file keys from the schemas: `python -m vehicle_tools.cli.key_reference`."""

import re
from collections.abc import Iterator

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from vehicle_model.files.schema import sections_in
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import find_module, module_names
from vehicle_model.vehicle_file import vehicle_from_dict, vehicle_to_dict
from vehicle_sim.scenario import Scenario

_MANOEUVRES = "vehicle_sim.manoeuvres"
_SAME_AS_ANOTHER = ("rear", "front.left", "front.right")
_MINIMAL = {"body": {"mass": 1000, "cog_to_front": 1, "cog_to_rear": 1}, "axles": {"track": 1}}


def _default(field: FieldInfo, estimated: bool) -> str:
    if field.is_required() and "if absent" not in (field.description or ""):
        return "estimated" if estimated else "required"
    empty = field.is_required() or field.default is None or field.default_factory is not None or field.default == ""
    return "" if empty else f"`{str(field.default).lower()}`"


def _rows(model: type[BaseModel], prefix: str, estimates: dict, given: dict) -> Iterator[str]:
    for name, field in model.model_fields.items():
        key, inner = f"{prefix}{name}", sections_in(field.annotation)
        if key in _SAME_AS_ANOTHER:
            continue
        choices = [f"`{each}`" for each in getattr(field.annotation, "__args__", ()) if isinstance(each, str)]
        meaning = ": ".join(filter(None, (", ".join(choices), field.description)))
        if not inner or meaning:
            default = "" if inner else _default(field, name in estimates and name not in given)
            yield f"| `{re.sub('^front[.]', 'axles.', key)}` | {default} | {meaning} |"
        for section in inner if key != "front.tyre.file" else ():  # a tyre file's keys are its format's
            yield from _rows(section, f"{key}.", estimates.get(name) or {}, given.get(name, {}))


def _table(title: str, introduction: str, rows: Iterator[str]) -> list[str]:
    return [title, "", introduction, "", "| Key | Default | Meaning |", "| --- | --- | --- |", *rows, ""]


def key_reference() -> str:
    estimates = vehicle_to_dict(vehicle_from_dict(_MINIMAL))
    lines = [
        "# Keys of vehicle and scenario files",
        "",
        "Written from the schemas by `python -m vehicle_tools.cli.key_reference > docs/reference/keys.md`. "
        "Units are SI and radians.",
        "",
        *_table(
            "## Vehicle",
            "A key under `axles` can also stand under `front` or `rear`: see [the vehicle file](vehicle-file.md). "
            "A required key of an optional section is required only with that section.",
            _rows(Vehicle, "", estimates, _MINIMAL | {"front": _MINIMAL["axles"]}),
        ),
        *_table("## Scenario", "See [scenarios](../guides/scenarios.md).", _rows(Scenario, "", {}, {})),
    ]
    for kind in module_names(_MANOEUVRES):
        module = find_module("kind", _MANOEUVRES, kind)
        summary = (module.__doc__ or "").splitlines()[0]
        lines += _table(f"### Manoeuvre `{kind}`", summary, _rows(module.Options, "", {}, {}))
    return "\n".join(lines)


if __name__ == "__main__":
    print(key_reference(), end="")
