"""The base of every file schema, and validation errors in the user's terms."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from vehicle_model.errors import InputError, suggestion

SectionT = TypeVar("SectionT", bound=BaseModel)

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_THOUSANDS_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value.strip()):
        if _THOUSANDS_COMMA.fullmatch(value.strip()):
            raise ValueError(f"'{value}' is ambiguous: write {value.replace(',', '')} or {value.replace(',', '.')}")
        return value.replace(",", ".")
    return value


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_number)]


def _as_chosen(value: Any, annotation: Any) -> Any:
    """A word in the letter case that the annotation's choices have."""
    if not isinstance(value, str | list):
        return value
    if isinstance(value, str) and get_origin(annotation) is Literal:
        return next((word for word in get_args(annotation) if str(word).lower() == value.strip().lower()), value)
    if isinstance(value, list) and get_origin(annotation) in (list, tuple):
        return [_as_chosen(item, get_args(annotation)[0]) for item in value]
    for argument in get_args(annotation) if isinstance(value, str) else ():
        value = _as_chosen(value, argument)
    return value


class Section(BaseModel):
    """A pydantic model for part of a file. It refuses unknown keys, and cannot be changed.

    >>> class Options(Section):
    ...     bandwidth: float = 5.0  # rad/s
    >>> Options(bandwidth=8).bandwidth
    8.0
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        plain, fields = {}, cls.model_fields
        for key, value in lower_keys(data, deep=False).items():
            kind = fields[key].annotation if key in fields else None
            if value is not None or (get_origin(kind) or kind) not in (str, list, dict):
                plain[key] = _as_chosen(value, kind)
        return plain

    def model_copy(self: SectionT, *args: Any, **kwargs: Any) -> SectionT:
        """A copy that works out its cached properties anew, as `update` may have changed what they rest on."""
        copy = BaseModel.model_copy(self, *args, **kwargs)
        for name in copy.__dict__.keys() - type(self).model_fields.keys():
            if isinstance(getattr(type(self), name, None), cached_property):
                del copy.__dict__[name]
        return copy


def lower_keys(data: Any, deep: bool = True) -> Any:
    """A mapping with lower-case keys. Keys that differ only in case stay as they are, and fail validation."""
    if not isinstance(data, Mapping):
        return data
    folded = [str(key).strip().lower() for key in data]
    keys = folded if len(set(folded)) == len(folded) else list(data)
    return {key: lower_keys(value) if deep else value for key, value in zip(keys, data.values(), strict=True)}


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, section by section."""
    merged = dict(base)
    for key, value in changes.items():
        old = merged.get(key)
        merged[key] = merge(old, value) if isinstance(old, Mapping) and isinstance(value, Mapping) else value
    return merged


def nest(dotted_key: str, value: Any) -> dict[str, Any]:
    """`nest("body.mass", 1)` is `{"body": {"mass": 1}}`."""
    for key in reversed(dotted_key.split(".")):
        value = {key: value}
    return value


def check_format_version(data: Mapping[str, Any], source: str, newest: int = 1) -> None:
    """Refuse a file from a newer release. A version written as text, `'1'`, becomes its number."""
    version = data.get("format_version", 1)
    if isinstance(version, str) and version.strip().isdecimal() and isinstance(data, dict):
        version = data["format_version"] = int(version)
    if version not in range(1, newest + 1):
        raise InputError(f"{source}: format_version: this release reads up to version {newest}, not {version!r}")


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for argument in get_args(annotation) for section in sections_in(argument)]


def _keys_beside(model: type[BaseModel], location: tuple[int | str, ...]) -> set[str]:
    sections = [model]
    for key in location[:-1]:
        fields = [section.model_fields[str(key)] for section in sections if key in section.model_fields]
        sections = [inner for field in fields for inner in sections_in(field.annotation)] or sections
    return {key for section in sections for key in section.model_fields}


def _cause(model: type[BaseModel], error: ErrorDetails) -> str:
    kind, value = error["type"], error["input"]
    if kind == "extra_forbidden":
        return f"unknown key. {suggestion(str(error['loc'][-1]), _keys_beside(model, error['loc']))}"
    if kind == "missing":
        return "this key is required"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"]) or [error["ctx"]["expected"]]
        return f"unknown value {value!r}. {suggestion(str(value), choices)}"
    if kind in ("model_type", "dict_type"):
        return f"should be a section of 'key: value' lines, not {value!r:.60}"
    if kind == "value_error":
        return error["msg"].removeprefix("Value error, ")
    return f"{error['msg'].removeprefix('Input ')}, not {value!r:.60}"


def validate(model: type[SectionT], data: Any, source: str, locate: Callable[[str], str] | None = None) -> SectionT:
    """Validate `data`, or raise one error that names the source, the key and the cause.

    `locate` turns a dotted key into the text that says where the user wrote it.
    """
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key is also a missing one: report the spelling.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        key = ".".join(str(part) for part in error["loc"])
        where = locate(key) if locate and key else f"{source}: {key}" if key else source
        raise InputError(f"{where}: {_cause(model, error)}") from None
