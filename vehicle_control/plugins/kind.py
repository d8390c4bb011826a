"""The one way in which a name becomes a controller, an allocator, a follower or an estimator."""

import os
import sys
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from vehicle_control.plugins.failure import misbehaved, raised
from vehicle_control.plugins.files import Sources, import_file, read_sources
from vehicle_control.plugins.guard import Guard
from vehicle_model.errors import InputError, unknown_name
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import is_code_file

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Builder = Callable[[Vehicle], Any]
Choice = str | Path | Builder | None  # a name, a `.py` file, or a class or function that takes the vehicle


@cache
def _entry_points(group: str, search_path: tuple[str, ...]) -> dict[str, "EntryPoint"]:
    """Reading every package's metadata takes many control cycles, so it is done once for each `sys.path`."""
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=group)}


def _as_module(builder: Any) -> ModuleType:
    """A class or function stands for `build`, and its capitalised attributes for a module's flags."""
    if isinstance(builder, ModuleType):
        return builder
    module = ModuleType(getattr(builder, "__name__", "own"), builder.__doc__)
    vars(module).update({name: getattr(builder, name) for name in dir(builder) if name.isupper()}, build=builder)
    return module


class Kind:
    """One replaceable stage. Each choice for it is a module with `build(vehicle)`.

    A name is looked for among the `built_in` modules, then as a `.py` file, then among the entry points of the group
    `fourcorner.<stage>s`. What is not built in runs inside a `guard`.
    """

    def __init__(self, stage: str, built_in: Callable[[], Mapping[str, str]], guard: type[Guard]) -> None:
        self.stage, self._built_in, self._guard = stage, built_in, guard
        self._given: dict[str, ModuleType] = {}

    def _installed(self) -> dict[str, "EntryPoint"]:
        return _entry_points(f"fourcorner.{self.stage}s", tuple(sys.path))

    def names(self) -> list[str]:
        """Those that are built in, and those that other packages offer."""
        return sorted({*self._built_in(), *self._installed()})

    def is_own(self, name: str) -> bool:
        """Whether the name stands for code that is not ours."""
        return name not in self._built_in()

    def name_of(self, choice: Choice) -> str | None:
        """A name for a choice. That of a class or function holds only in this process."""
        if not callable(choice):
            return None if choice is None else str(choice)
        name = next((name for name, module in self._given.items() if module.build is choice), None)
        if name is None:
            name = f"{getattr(choice, '__name__', 'own')}#{len(self._given) + 1}"
            self._given[name] = _as_module(choice)
        return name

    def check(self, name: str) -> None:
        """Raise InputError if there is no such choice. None of its code is run."""
        if is_code_file(name):
            if not Path(name).expanduser().is_file():
                raise InputError(f"{name}: no such {self.stage} file")
        elif self.is_own(name) and name not in self._given and name not in self._installed():
            if os.path.isfile(f"{name}.py"):
                raise InputError(f"unknown {self.stage} '{name}'. Did you mean '{name}.py'?")
            raise unknown_name(self.stage, name, self.names())

    def find(self, name: str) -> ModuleType:
        """Import one choice's module, and no other. Raises InputError."""
        if built_in := self._built_in().get(name):
            return import_module(built_in)
        self.check(name)
        try:
            if is_code_file(name):
                module = import_file(Path(name).expanduser().resolve())
            else:
                module = self._given.get(name) or _as_module(self._installed()[name].load())
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise raised(self.stage, name, error) from error
        if not callable(getattr(module, "build", None)):
            raise InputError(f"{name}: the {self.stage} needs a function build(vehicle)")
        return module

    def describe(self, name: str) -> str:
        """The first line of its docstring, or why it cannot be imported."""
        try:
            return (self.find(name).__doc__ or "").strip().partition("\n")[0]
        except InputError as error:
            return str(error).partition("\n")[0]

    def build(self, name: str, vehicle: Vehicle) -> Any:
        """The stage for a vehicle. Raises InputError if it does not fit, and UserCodeError if the user's code fails."""
        build = self.find(name).build
        if not self.is_own(name):
            return build(vehicle)
        try:
            built = build(vehicle)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise raised(self.stage, name, error) from error
        if isinstance(built, type) or not callable(getattr(built, self._guard.METHOD, None)):
            given = f"the class {built.__name__} itself" if isinstance(built, type) else type(built).__name__
            cause = f"build(vehicle) returned {given}, not an object with {self._guard.METHOD}({self._guard.ARGUMENTS})"
            raise misbehaved(self.stage, name, build, cause)
        return self._guard(self.stage, name, built, vehicle)

    def sources(self, name: str) -> Sources:
        """The files of a user's choice: for an entry point, those of its whole package. Empty for any other."""
        self.check(name)
        if is_code_file(name):
            return read_sources(Path(name).expanduser().resolve())
        if not self.is_own(name) or name in self._given:
            return {}
        spec = find_spec(self._installed()[name].module.partition(".")[0])
        if spec and spec.submodule_search_locations:
            folders = map(Path, spec.submodule_search_locations)
            return {f.relative_to(d.parent).as_posix(): f.read_bytes() for d in folders for f in d.rglob("*.py")}
        return {Path(spec.origin).name: Path(spec.origin).read_bytes()} if spec and spec.origin else {}
