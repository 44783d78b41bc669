"""The batch convention: the case axis is the last, and a value without one holds for all cases."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import Any, TypeAlias, TypeVar, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.support.errors import InputError

Array: TypeAlias = NDArray[Any]
"""A NumPy array of any type. The case axis is the last, and a value without one holds for all."""
T = TypeVar("T")

# glibc hands freed memory back to the system until it has once seen a large block freed. Without
# this, every temporary array is paged in anew, which costs a batch a third of its time.
np.empty(3 * 2**20)


def floats(value: ArrayLike) -> Array:
    """`value` as an array of floats. It is not copied if it is one already."""
    return np.asarray(value, dtype=float)


def take(value: T, cases: Array) -> T:
    """`value` for some cases, given as an array of indices, which may repeat.

    It indexes the last axis of every array, also inside dicts, tuples and attrs records, but not
    inside lists. An array without axes, or whose last has length 1, holds for all cases and stays
    as it is. So keep a table that is not by case in a tuple of numbers or a list, not in an array.
    """
    if isinstance(value, np.ndarray):
        shared = value.ndim == 0 or value.shape[-1] == 1
        return cast(T, value if shared else value.take(cases, axis=-1))
    if isinstance(value, float) or value is None:  # the most frequent, and slow to rule out below
        return value
    if isinstance(value, dict):
        return cast(T, {key: take(item, cases) for key, item in value.items()})
    if isinstance(value, tuple):
        return cast(T, tuple(take(item, cases) for item in value))
    if attrs.has(type(value)):
        taken = object.__new__(type(value))  # not evolve: the values were checked once already
        getattr(taken, "__dict__", {}).update(getattr(value, "__dict__", {}))
        for field in attrs.fields(cast(Any, type(value))):
            object.__setattr__(taken, field.name, take(getattr(value, field.name), cases))
        return taken
    if _is_plain_law(value):
        taken = copy.copy(value)
        getattr(taken, "__dict__", {}).update(take(getattr(value, "__dict__", {}), cases))
        return taken
    return value


def batch_shape(value: Any) -> tuple[int, ...]:
    """(cases,) if anything in `value` varies from case to case, and else (). It looks as `take`."""
    if attrs.has(type(value)):
        value = attrs.astuple(value, recurse=False)
    elif _is_plain_law(value):
        value = getattr(value, "__dict__", {})
    if isinstance(value, dict | tuple):
        items = value.values() if isinstance(value, dict) else value
        return np.broadcast_shapes(*map(batch_shape, items))
    return value.shape[-1:] if isinstance(value, np.ndarray) else ()


def _is_plain_law(value: Any) -> bool:
    """A plugin's distribution need not be an attrs class."""
    return hasattr(value, "from_normal") and not isinstance(value, type)


def chunks(cases: Array, size: int) -> Iterator[Array]:
    """The array `cases` in consecutive runs of at most `size`, to bound memory."""
    size = max(size, 1)
    for first in range(0, len(cases), size):
        yield cases[first : first + size]


def require(holds: ArrayLike, key: str, message: str, *values: ArrayLike) -> None:
    """Raise an `InputError` at `key` unless `holds` is true in every case.

    Each `{}` in `message` takes one of the `values` in the first case at fault, as in `require(std
    >= 0, "std", "must not be negative, but is {}.", std)`.
    """
    if holds is np.True_:
        return
    broken = ~np.asarray(holds, dtype=bool)
    if np.count_nonzero(broken):
        first = (np.broadcast_to(value, broken.shape)[broken][0] for value in values)
        raise InputError(message.format(*(f"{value:.6g}" for value in first)), key, broken)


def require_positive(**values: ArrayLike) -> None:
    """Raise an `InputError` that names the keyword unless its value is above 0 in every case."""
    for key, value in values.items():
        require(np.greater(value, 0), key, "must be greater than 0, not {}.", value)


def dot(a: Array, b: Array) -> Array:
    """The scalar product over the first axis: two of (variables, ...) give the shape (...)."""
    return np.einsum("i...,i...->...", a, b)


def norm(a: Array) -> Array:
    """The Euclidean length over the first axis: (variables, ...) gives the shape (...)."""
    return np.sqrt(dot(a, a))


def scattered_places(count: int, size: int) -> Array:
    """`count` indices below `size`, in steps of the golden ratio, which match no sweep's period."""
    return (np.arange(count) * (5**0.5 - 1) / 2 % 1 * size).astype(int)
