"""What stands between a user's code and the stack: nothing that is malformed gets past it."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import partial
from math import isfinite
from numbers import Real
from typing import Any, ClassVar, TypeVar

import numpy as np

from vehicle_control.plugins.failure import UserCodeError, misbehaved, raised
from vehicle_model.parameters import Vehicle

T = TypeVar("T")


class Unusable(Exception):
    """What is wrong with an answer."""


def like(value: Any, model: T, name: str, finite: bool = True) -> T:
    """A copy of `value` in plain Python types. Raises Unusable unless it has the types and lengths of `model`."""
    kind: Any = type(model)
    if isinstance(model, float | int):
        number = value.item() if isinstance(value, np.generic | np.ndarray) and value.size == 1 else value
        if type(number) is not float and not isinstance(number, Real):
            raise Unusable(f"{name} is {type(value).__name__}, not a number")
        if (finite or kind is not float) and not isfinite(number):
            raise Unusable(f"{name} is {number}")
        try:
            return kind(number)
        except ValueError:
            raise Unusable(f"{name} is {number}, which is no {kind.__name__}") from None
    if isinstance(model, list):
        if not isinstance(value, list | tuple) and not (isinstance(value, np.ndarray) and value.ndim):
            raise Unusable(f"{name} is {type(value).__name__}, not a list of {len(model)}")
        if len(value) != len(model):
            raise Unusable(f"{name} has {len(value)} entries, not {len(model)}")
        return kind(like(value[i], each, f"{name}[{i}]", finite) for i, each in enumerate(model))
    if not is_dataclass(model) or not isinstance(value, kind):
        raise Unusable(f"{name} is {'None' if value is None else type(value).__name__}, not a {kind.__name__}")
    names = (field.name for field in fields(model))
    return kind(*(like(getattr(value, key), getattr(model, key), f"{name}.{key}", finite) for key in names))


class Guard:
    """Wraps what a user's `build` has returned. A subclass offers METHOD, and passes it on through `answer`.

    After its first failure the user's code is not called again, and every call raises the same UserCodeError.
    """

    METHOD: ClassVar[str] = "step"
    ARGUMENTS: ClassVar[str]

    def __init__(self, stage: str, name: str, inner: Any, vehicle: Vehicle) -> None:
        self.inner, self._stage, self._name, self._vehicle = inner, stage, name, vehicle
        self._method = getattr(inner, self.METHOD)
        self._failure: UserCodeError | None = None
        try:
            inspect.signature(self._method).bind(*self.ARGUMENTS.split(","))
        except TypeError:
            raise misbehaved(stage, name, self._method, f"{self.METHOD} must take ({self.ARGUMENTS})") from None
        except ValueError:  # compiled code may have no signature
            pass

    def answer(self, check: Callable[[Any], T], *arguments: Any) -> T:
        """What `check` makes of the answer of the user's METHOD. It may raise Unusable."""
        result = self._call(self._method, *arguments)
        try:
            return check(result)
        except (Unusable, OverflowError) as problem:
            self._failure = misbehaved(self._stage, self._name, self._method, str(problem))
            raise self._failure from None

    def _call(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        if self._failure:
            raise self._failure.with_traceback(None)  # which would grow with every cycle
        try:
            return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            self._failure = raised(self._stage, self._name, error)
            raise self._failure from error

    def __getattr__(self, name: str) -> Any:
        """The user's other attributes and methods."""
        if name.startswith("_") or name == "inner":
            raise AttributeError(name)
        found = getattr(self.inner, name)
        return partial(self._call, found) if inspect.ismethod(found) else found
