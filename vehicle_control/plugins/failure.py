"""An error in the user's code, told by the user's own lines."""

import inspect
import linecache
import traceback
from pathlib import Path
from typing import Any

from vehicle_model.errors import InputError

PACKAGES = ("vehicle_model", "vehicle_control", "vehicle_sim", "vehicle_tools")
_OURS = tuple(Path(__file__).parents[2] / package for package in PACKAGES)
_MOST_FRAMES = 5  # the innermost; endless recursion has a thousand

Place = tuple[str, int, str]  # file, line and function


class UserCodeError(InputError):
    """A user's controller, allocator, follower or estimator has raised an error, or has given an unusable answer.

    The message shows the user's lines. `summary` says the same in one line, and `stage` names the kind that failed.

    >>> from vehicle_sim import simulate
    >>> try:
    ...     simulate("slalom", controller=lambda vehicle: 1 / 0)
    ... except UserCodeError as error:
    ...     print(error.stage, "ZeroDivisionError" in error.summary)
    controller True
    """

    stage = ""
    summary = ""


def _failure(stage: str, name: str, cause: str, places: list[Place]) -> UserCodeError:
    lines = [f"the {stage} {name} failed: {cause}"]
    for file, number, function in places[-_MOST_FRAMES:]:
        linecache.checkcache(file)
        lines.append(f'  File "{file}", line {number}, in {function}')
        lines += [f"    {text}"] if (text := linecache.getline(file, number).strip()) else []
    error = UserCodeError("\n".join(lines))
    where = f" at {Path(places[-1][0]).name}:{places[-1][1]}" if places else ""
    error.stage, error.summary = stage, f"the {stage} {Path(name).name} failed{where}: {' '.join(cause.split())}"
    return error


def _users_places(error: BaseException) -> list[Place]:
    """The frames in the folder of the first one that is not ours. Libraries that it calls are left out."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not any(map(Path(frame.filename).is_relative_to, _OURS)) and "importlib" not in frame.filename
    ]
    folder = Path(frames[0].filename).parent if frames else Path()
    return [
        (frame.filename, frame.lineno or 0, frame.name)
        for frame in frames
        if (path := Path(frame.filename)).is_relative_to(folder)
        and "site-packages" not in path.relative_to(folder).parts
    ]


def raised(stage: str, name: str, error: BaseException) -> UserCodeError:
    """For an exception that came out of the user's code."""
    places, cause = _users_places(error), f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, SyntaxError) and error.filename:
        places, cause = [*places, (error.filename, error.lineno or 1, "<module>")], f"SyntaxError: {error.msg}"
    return _failure(stage, name, cause, places)


def misbehaved(stage: str, name: str, function: Any, cause: str) -> UserCodeError:
    """For a function that has broken its contract. The message points to its definition."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return _failure(stage, name, cause, [(code.co_filename, code.co_firstlineno, code.co_name)] if code else [])
