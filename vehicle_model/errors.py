"""The one error type for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """Bad input from the user. The command line prints the message and exits with status 2.

    >>> try:
    ...     load_vehicle("sedna")
    ... except InputError as error:
    ...     print(error)
    unknown vehicle 'sedna'. Did you mean 'sedan'?
    """


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or lists them all."""
    names = sorted(known)
    close = get_close_matches(name.lower(), names, n=1, cutoff=0.6)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(names)}."


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} '{name}'. {suggestion(name, known)}")


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"this needs '{module}': pip install 'fourcorner[{extra}]'") from None
