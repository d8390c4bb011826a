"""Path following: the stage ahead of the reference, and the followers that users select by name.

A follower is a module. Its docstring's first line describes it, and its `build(vehicle)` returns a
`contract.Follower`, or raises InputError with the reason why it cannot drive this vehicle.
"""

import importlib.util
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

from vehicle_model.errors import InputError, unknown_name

_BUILT_IN = ("geometric",)


def follower_names() -> list[str]:
    """The followers that come with the package."""
    return sorted(_BUILT_IN)


def describe_follower(name: str) -> str:
    """The first line of its module's docstring."""
    return (find_follower(name).__doc__ or "").partition("\n")[0]


def find_follower(name: str) -> ModuleType:
    """Import a follower's module by its name, or by the path of a user's `.py` file. Raises InputError."""
    if name in _BUILT_IN:
        return import_module(f"{__name__}.{name}")
    path = Path(name).expanduser()
    if path.suffix != ".py":
        raise unknown_name("follower", name, follower_names())
    spec = importlib.util.spec_from_file_location(f"user_follower_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: no such follower file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path}: {type(error).__name__}: {error}") from None
    if not callable(getattr(module, "build", None)):
        raise InputError(f"{path}: a follower's file needs a function build(vehicle)")
    return module
