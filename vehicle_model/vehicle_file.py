"""Reading, changing and writing vehicle files."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from vehicle_model.errors import InputError
from vehicle_model.files.schema import check_format_version, lower_keys, merge, nest, validate
from vehicle_model.files.text_files import read_yaml
from vehicle_model.parameters.estimates import nominal_loads, with_estimates
from vehicle_model.parameters.steer_range import SteerRange
from vehicle_model.parameters.steering import Steering
from vehicle_model.parameters.vehicle import Actuators, Axle, Vehicle
from vehicle_model.resources import find_file, with_code_files_from
from vehicle_model.tyres.tir.sections import parameters_from_file, tyre_section, with_files_read

Layer = tuple[str, dict[str, Any]]  # where it came from, and its raw content
AXLES = ("front", "rear")
FOUR_WHEELS = "fourcorner is for vehicles with four wheels: two on a `front` and two on a `rear` axle"
# Keys by which a user might try to add an axle or a wheel, or to count them.
_OTHER_WHEELS = re.compile(
    r"(mid|middle|cent(re|er)|second|third|fourth|tag|extra|front|rear|axle|wheel)_?(axle|wheel)?_?\d*s?"
    r"|(n|num|number_of)_?(wheel|axle)s|(wheel|axle)_count|cast[eo]r(_wheel)?s?|trailer|bogie"
)


def _with_files(data: dict[str, Any], source: str, folder: Path) -> dict[str, Any]:
    """The files that a layer names are in `folder`: tyre files are read, and code gets its absolute path."""
    if isinstance(control := data.get("control"), Mapping):
        data = {**data, "control": with_code_files_from(folder, control)}
    return with_files_read(data, source, folder)


def _file_layers(path: Path, chain: tuple[Path, ...] = ()) -> list[Layer]:
    """The file, preceded by those that it builds on through `base`."""
    if path.resolve() in chain:
        raise InputError(f"{path}: base: the file builds on itself")
    data = lower_keys(read_yaml(path))
    check_format_version(data, str(path))
    data.setdefault("name", path.stem)
    data = _with_files(data, str(path), path.parent)
    if "base" not in data:
        return [(str(path), data)]
    try:
        base = find_file("vehicle", str(data.pop("base")), path.parent)
    except InputError as error:
        raise InputError(f"{path}: base: {error}") from None
    return [*_file_layers(base, (*chain, path.resolve())), (str(path), data)]


def _check_four_wheels(layer: Layer) -> None:
    """Refuse a file that adds, removes or counts axles or wheels."""
    source, data = layer
    known = {*Vehicle.model_fields, *Axle.model_fields, "axles"}
    for section in ("", "body", "axles", *AXLES):
        keys = data.get(section, {}) if section else data
        if section in ("axles", *AXLES) and (isinstance(keys, list | int) or _is_none(keys)):
            raise InputError(f"{source}: {section}: should be a section of 'key: value' lines. {FOUR_WHEELS}")
        for key, value in keys.items() if isinstance(keys, Mapping) else ():
            added = key not in known and _OTHER_WHEELS.fullmatch(str(key))
            if added or (key == "track" and value == 0) or (key in ("left", "right") and _is_none(value)):
                raise InputError(f"{source}: {section}{'.' * bool(section)}{key}: {FOUR_WHEELS}")


def _is_none(value: Any) -> bool:
    return value is False or (isinstance(value, str) and value.strip().lower() == "none")


def _spell_out_suspension(axle: Any) -> Any:
    """`suspension: none` is short for a rigid one."""
    if isinstance(axle, Mapping) and _is_none(axle.get("suspension")):
        return {**axle, "suspension": {"rigid": True}}
    return axle


def _spread_axles(layer: Layer) -> dict[str, Any]:
    """Give both axles what `axles` says, unless they say otherwise."""
    _check_four_wheels(layer)
    source, data = layer
    data = {key: _spell_out_suspension(value) if key in ("axles", *AXLES) else value for key, value in data.items()}
    common = data.get("axles", {})
    if not isinstance(common, Mapping):
        raise InputError(f"{source}: axles: should be a section of 'key: value' lines")
    rest = {key: value for key, value in data.items() if key != "axles"}
    return merge(dict.fromkeys(AXLES, common), rest)


def _shared_actuators(axle: Mapping[str, Any], side: str) -> dict[str, Any]:
    """What one wheel takes from its axle. An independent right wheel mirrors the steering range."""
    shared = {key: axle[key] for key in Actuators.model_fields if key in axle}
    if side == "right" and isinstance(steer := shared.get("steer"), Mapping):
        with suppress(ValueError):  # reported when the axle is validated
            stops = SteerRange.parse(steer.get("range"))
            if stops and not Steering.model_validate(axle.get("steering")).linked:
                shared["steer"] = {**steer, "range": SteerRange(-stops.upper, -stops.lower).as_written()}
    return shared


def _complete_sides(axle: Any) -> Any:
    """`left` and `right` list only what differs: take the rest from the axle."""
    if not isinstance(axle, Mapping):
        return axle
    sides = {side: axle[side] for side in ("left", "right") if isinstance(axle.get(side), Mapping)}
    return {**axle, **{side: merge(_shared_actuators(axle, side), own) for side, own in sides.items()}}


def _holds(data: Any, dotted_key: str) -> bool:
    for key in dotted_key.split("."):
        if not isinstance(data, Mapping) or key not in data:
            return False
        data = data[key]
    return True


def _lay_over(data: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A layer that names or changes a tyre file discards what earlier layers said in that file's place."""
    merged = merge(data, changes)
    for name in AXLES:
        own, tyre = tyre_section(changes, name), tyre_section(merged, name)
        if own.get("file") is not None and tyre_section(data, name):
            with suppress(ValueError):  # reported once all layers are known
                stale = parameters_from_file(tyre).keys() - own.keys()
                merged[name] = {**merged[name], "tyre": {key: tyre[key] for key in tyre if key not in stale}}
    return merged


def _with_tyre_files(data: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """Tyre keys that are left out and follow from a tyre file, filled in. Also why a file does not fit, by key."""
    misfits = {}
    for name, load in nominal_loads(data).items():
        try:
            if derived := parameters_from_file(tyre_section(data, name), load):
                data = merge({name: {"tyre": derived}}, data)
        except ValueError as error:
            misfits[f"{name}.tyre.file"] = str(error)
    return data, misfits


def _build(layers: list[Layer]) -> Vehicle:
    data: dict[str, Any] = {}
    for layer in layers:
        data = _lay_over(data, _spread_axles(layer))
    data, misfits = _with_tyre_files(data)
    data = with_estimates(data)
    data.update({name: _complete_sides(data[name]) for name in AXLES})
    main_source = next(source for source, content in reversed(layers) if "name" in content)

    def locate(key: str) -> str:
        section, dot, rest = key.partition(".")
        spellings = [key, f"axles{dot}{rest}"] if section in AXLES else [key]
        for source, content in reversed(layers):
            for spelling in spellings:
                if _holds(content, spelling):
                    return f"{source}: {spelling}"
        return f"{main_source}: {key}"

    vehicle = validate(Vehicle, data, main_source, locate)
    for key, cause in misfits.items():
        raise InputError(f"{locate(key)}: {cause}")
    return vehicle


def _setting_layers(settings: Mapping[str, Any] | None) -> list[Layer]:
    nested = (lower_keys(nest(key, value)) for key, value in (settings or {}).items())
    return [("setting", _with_files(data, "setting", Path())) for data in nested]


def load_vehicle(name_or_path: str | Path, settings: Mapping[str, Any] | None = None) -> Vehicle:
    """A preset or a vehicle file, with `settings` such as `{"body.mass": 1700}` laid over it.

    Values are in SI units and radians. A bad file raises InputError, which names the file, the key and the cause.

    >>> load_vehicle("sedan", {"body.mass": 1700}).body.mass
    1700.0
    """
    return _build(_file_layers(find_file("vehicle", name_or_path)) + _setting_layers(settings))


def vehicle_from_dict(data: Mapping[str, Any], source: str = "vehicle") -> Vehicle:
    return _build([(source, _with_files({"name": source, **lower_keys(data)}, source, Path()))])


def vehicle_to_dict(vehicle: Vehicle) -> dict[str, Any]:
    """Every parameter, estimates included. `left` and `right` keep only what differs from their axle."""
    data = vehicle.model_dump(mode="json")
    for name in AXLES:
        axle, tyre_file = data[name], getattr(vehicle, name).tyre.file
        if tyre_file:
            axle["tyre"]["file"] = tyre_file.model_dump(mode="json", exclude_defaults=True)
        for side in ("left", "right"):
            own = axle.pop(side)
            if own is not None:
                shared = _shared_actuators(axle, side)
                axle[side] = {key: _difference(shared[key], part) for key, part in own.items() if part != shared[key]}
    return data


def _difference(common: Any, own: Any) -> Any:
    if isinstance(common, dict) and isinstance(own, dict):
        return {key: value for key, value in own.items() if value != common.get(key)}
    return own


def changed(vehicle: Vehicle, settings: Mapping[str, Any]) -> Vehicle:
    """A validated copy with `settings` laid over it. Estimated values keep the size that they had."""
    return _build([(vehicle.name, vehicle_to_dict(vehicle)), *_setting_layers(settings)])


def vehicle_to_yaml(vehicle: Vehicle) -> str:
    return yaml.safe_dump(vehicle_to_dict(vehicle), sort_keys=False, allow_unicode=True)
