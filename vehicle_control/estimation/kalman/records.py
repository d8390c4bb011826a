"""Named tuples as flat vectors, so that a CasADi function's inputs and outputs keep their names.

A field is a scalar, a nested record, or a list whose length its annotation gives, as `Four` does.
"""

from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import casadi as ca

from vehicle_model.expressions import Expr

RecordT = TypeVar("RecordT", bound=tuple[Any, ...])
Two = Annotated[list[Expr], 2]
Three = Annotated[list[Expr], 3]
Four = Annotated[list[Expr], 4]


def flatten(record: Any) -> list[Expr]:
    """The scalars of a record, in the order of its fields."""
    return [value for part in record for value in flatten(part)] if isinstance(record, tuple | list) else [record]


def unflatten(kind: Any, values: Iterator[Expr]) -> Any:
    """A record of this kind, filled from `values`."""
    if get_origin(kind) is Annotated:
        inner, length = get_args(kind)
        return [unflatten(get_args(inner)[0], values) for _ in range(length)]
    if hasattr(kind, "_fields"):
        return kind(*(unflatten(field, values) for field in _field_types(kind)))
    return next(values)


@cache
def _field_types(kind: type) -> list[Any]:
    return list(get_type_hints(kind, include_extras=True).values())


def positions(kind: type[RecordT]) -> RecordT:
    """A record that holds each scalar's index in the flat vector."""
    return unflatten(kind, count())


def size(kind: Any) -> int:
    """The number of scalars in a record of this kind."""
    return len(flatten(positions(kind)))


def symbols(kind: type[RecordT]) -> tuple[ca.SX, RecordT]:
    """A vector of symbols, and the same symbols as a record."""
    vector = ca.SX.sym(kind.__name__, size(kind))
    return vector, unflatten(kind, iter(ca.vertsplit(vector)))


def to_vector(record: Any) -> ca.SX:
    """A record of expressions as one dense column."""
    return ca.densify(ca.SX(ca.vertcat(*flatten(record))))
