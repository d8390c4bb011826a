"""Where shipped files, caches and plug-in modules are."""

import importlib
import os
import pkgutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from vehicle_model.errors import InputError, unknown_name

OWN_STAGES = ("controller", "allocator", "follower", "estimator")  # keys whose value may be a user's `.py` file


def share_directory() -> Path:
    """The folder that holds `config` and `msg`: inside the package when installed, else the checkout."""
    installed = Path(__file__).parent / "share"
    return installed if (installed / "config").is_dir() else Path(__file__).parent.parent


def cache_directory() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fourcorner"


def preset_names(kind: str) -> list[str]:
    """Names of the shipped files of a kind, such as "vehicle" or "scenario"."""
    return sorted(path.stem for path in (share_directory() / "config" / f"{kind}s").glob("*.yaml"))


def find_file(kind: str, name_or_path: str | Path, folder: Path = Path()) -> Path:
    """A shipped file by name, or the user's file by its path from `folder`."""
    name = str(name_or_path)
    if name in preset_names(kind):
        return share_directory() / "config" / f"{kind}s" / f"{name}.yaml"
    path = folder / Path(name).expanduser()
    if path.is_file():
        return path
    if path.suffix or os.sep in name:
        raise InputError(f"{path}: no such {kind} file")
    raise unknown_name(kind, name, preset_names(kind))


def is_code_file(name: object) -> bool:
    """Whether a stage's name is the path of a user's file."""
    return isinstance(name, str) and name.endswith(".py")


def with_code_files_from(folder: Path, values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A copy in which the `.py` files under the keys `prefix` + OWN_STAGES, named from `folder`, are absolute paths."""
    keys = [prefix + stage for stage in OWN_STAGES if is_code_file(values.get(prefix + stage))]
    return {**values, **{key: os.path.abspath(folder / os.path.expanduser(values[key])) for key in keys}}


def lazy_exports(package: str, exports: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, which import each name from its module when it is first used."""

    def load(name: str) -> Any:
        if name not in exports:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{package}.{exports[name]}"), name)

    return load, lambda: sorted({*vars(sys.modules[package]), *exports})


def public_modules(package: str) -> dict[str, str]:
    """The modules of a package whose file names are the names that users select, each with its import path.

    Folders within the package only group them.
    """
    found: dict[str, str] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        if not module.name.startswith("_"):
            path = f"{package}.{module.name}"
            found |= public_modules(path) if module.ispkg else {module.name: path}
    return found


def module_names(package: str) -> list[str]:
    """The names of a package's `public_modules`, sorted."""
    return sorted(public_modules(package))


def find_module(kind: str, package: str, name: str) -> ModuleType:
    """Import one such module, and no other, so that start-up pays only for what is selected."""
    modules = public_modules(package)
    if name not in modules:
        raise unknown_name(kind, name, modules)
    return importlib.import_module(modules[name])
