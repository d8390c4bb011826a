"""MATLAB files, through SciPy, or h5py for version 7.3."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vehicle_model.errors import InputError, require
from vehicle_tools.logs.channels.clock import ordered, seconds_of, time_channels
from vehicle_tools.logs.channels.recording import Recording, damage_named
from vehicle_tools.logs.channels.vocabulary import last_part
from vehicle_tools.logs.formats.detection import head_of
from vehicle_tools.logs.log import Stream
from vehicle_tools.logs.map_file import MapFile

_MOST_COLUMNS = 200  # of a matrix; a wider one is an image or a map
_DEEPEST = 10
_OBJECTS = (
    "MATLAB objects, such as a timeseries, table or Simulink Dataset, cannot be read: "
    "save plain arrays or structs, or use writetimetable to write CSV."
)


class _Vector(NamedTuple):
    name: str
    values: np.ndarray
    unit: str = ""
    place: str = ""  # where it is in the file, which tells whose time is its own


def _field(struct: Mapping[str, Any], *names: str) -> Any:
    return next((value for key, value in struct.items() if key.lower() in names), None)


def _word(value: Any) -> str:
    return value.strip() if isinstance(value, str) else ""


def _columns(name: str, array: np.ndarray, unit: str, place: str) -> Iterator[_Vector]:
    if array.ndim == 1 and len(array) > 1:
        yield _Vector(name, array, unit, place)
    elif array.ndim == 2 and min(array.shape) <= _MOST_COLUMNS:
        columns = array.T if array.shape[0] >= array.shape[1] else array
        timed = len(columns) > 1 and (np.diff(columns[0]) > 0).all()  # as Simulink's To File and CANoe write it
        for index, column in enumerate(columns):
            if timed and not index:
                yield _Vector(f"{name}.time", column, "", f"{place}.time")
            else:
                yield _Vector(name if timed and len(columns) == 2 else f"{name}[{index}]", column, unit, f"{place}.")


def _vectors(name: str, value: Any, place: str = "", unit: str = "") -> Iterator[_Vector]:
    """A struct with a field `values`, `value` or `data` is one channel, which may carry its name and unit."""
    if place.count(".") > _DEEPEST:
        return
    if isinstance(value, Mapping):
        data = _field(value, "values", "value", "data") if name else None
        label = _word(_field(value, "label", "name", "signalname")) or _word(_field(value, "blockname"))
        for key, inner in value.items():
            if inner is data and isinstance(data, np.ndarray) and data.dtype.kind in "fiub":
                yield from _vectors(label or name, inner, f"{place}.{key}", _word(_field(value, "unit", "units")))
            elif not key.startswith(("__", "#")):
                yield from _vectors(f"{name}.{key}" if name else key, inner, f"{place}.{key}")
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        yield from _columns(name, np.squeeze(value).astype(float), unit, place)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O" and value.ndim == 1):
        for index, item in enumerate(value):
            yield from _vectors(f"{name}[{index}]", item, f"{place}.{index}")


def _shared_depth(first: str, second: str) -> int:
    """How many letters two places have in common from their start: `DG0_time` belongs to `DG0_speed`."""
    return next((i for i, pair in enumerate(zip(first, second, strict=False)) if pair[0] != pair[1]), len(second))


def _from_hdf5(node: Any, depth: int = 0) -> Any:
    """What `loadmat` would give. An object becomes None."""
    kind = node.attrs.get("MATLAB_class", b"")
    if depth > _DEEPEST or "MATLAB_object_decode" in node.attrs:
        return None
    if hasattr(node, "keys"):
        fields = {key: _from_hdf5(node[key], depth + 1) for key in node if not key.startswith("#")}
        if (
            depth
            and fields
            and all(isinstance(each, list) and "MATLAB_class" not in node[key].attrs for key, each in fields.items())
        ):
            return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
        return fields
    if node.attrs.get("MATLAB_empty"):
        return ""
    if node.dtype.kind == "O":
        return [_from_hdf5(node.file[reference], depth + 1) for reference in node[()].ravel()]
    return "".join(map(chr, node[()].ravel())) if kind == b"char" else np.transpose(node[()])


def _load(path: Path) -> tuple[dict[str, Any], bool]:
    """The variables, and whether some are objects."""
    if head_of(path)[0].startswith(b"MATLAB 7.3"):
        with require("h5py", "matlab").File(path, "r") as file:
            return _from_hdf5(file), "#subsystem#" in file
    from scipy.io import loadmat

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # objects all have the name None
        variables = loadmat(str(path), simplify_cells=True, appendmat=False)
    return variables, "__function_workspace__" in variables


class _Matlab(Recording):
    own_signs, noun = False, "variable"

    def __init__(self, path: Path, mapping: MapFile) -> None:
        super().__init__(path)
        with damage_named(path, "a MATLAB file"):
            variables, has_objects = _load(path)
        self._mapping, self._vectors = mapping, dict[str, _Vector]()
        for vector in _vectors("", variables):
            repeats = (
                sum(name.partition("#")[0] == vector.name for name in self._vectors)
                if vector.name in self._vectors
                else 0
            )
            self._vectors[vector.name + f"#{repeats + 1}" * bool(repeats)] = vector
        if not self._vectors:
            raise InputError(f"{path}: it holds no vector of numbers. {_OBJECTS * has_objects}".strip())
        self.warnings += [_OBJECTS] * has_objects
        self.units = {name: vector.unit for name, vector in self._vectors.items()}
        if wanted := mapping.names().get("t"):
            self._clocks = [self.find(wanted, "t")]
        else:
            self._clocks = [name for name in self.units if time_channels([last_part(name)])]
        self.units = {name: unit for name, unit in self.units.items() if name not in self._clocks}

    def _clock_of(self, name: str) -> str | None:
        """The time of the same length that is nearest in the file's structs. None if the rate stands for it."""
        vector = self._vectors[name]
        clocks = [clock for clock in self._clocks if len(self._vectors[clock].values) == len(vector.values)]
        if self._mapping.rate or not clocks:
            return None
        return max(clocks, key=lambda clock: _shared_depth(self._vectors[clock].place, vector.place))

    def read(self, names: Sequence[str]) -> list[Stream]:
        groups, streams = defaultdict(list), []
        for name in names:
            groups[self._clock_of(name), len(self._vectors[name].values)].append(name)
        for (clock, count), members in groups.items():
            if clock:
                _, raw, unit, _ = self._vectors[clock]
                t, self.time_notes[clock] = seconds_of(
                    self.path, last_part(clock), unit, raw, self._mapping, self.warnings
                )
            elif self._mapping.rate:
                t = np.arange(count) / self._mapping.rate
            else:
                self.warnings.append(f"No time has the length of {', '.join(members):.300}. Give the rate with --rate.")
                continue
            t, columns = ordered(self.path, t, {name: self._vectors[name].values for name in members}, self.warnings)
            streams.append(Stream(self.path.name if len(groups) == 1 else clock or members[0], t, columns))
        return streams


def open_recording(path: Path, mapping: MapFile) -> Recording:
    """Vectors, matrices, and structs of them. A field is named by its path, as in `run.imu.ay`."""
    return _Matlab(path, mapping)
