"""Finding the rows of a batch that are alike, so that their work is done once or together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from workbench import Array


def distinct(value: object, size: int) -> tuple[Array, Array]:
    """One row of each kind in `value`, and for every row the place of its kind among those."""
    columns = [column for column in _columns(value) if (column != column[0]).any()]
    if not columns:
        return np.zeros(1, dtype=int), np.zeros(size, dtype=int)
    order = np.lexsort(columns)
    ordered = np.array(columns)[:, order]
    new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    kind = np.empty(size, dtype=int)
    kind[order] = np.cumsum(new) - 1
    return order[new], kind


def groups(value: object, size: int) -> Iterator[Array]:
    """The rows of each kind in `value`."""
    first, kind = distinct(value, size)
    return (np.flatnonzero(kind == place) for place in range(len(first)))


def rounded(values: Array, digits: int) -> Array:
    """To about so many significant digits, so that rows which differ by rounding are alike."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa, digits), exponent)


def _columns(value: Any) -> Iterator[Array]:
    """All the numbers that have a case axis, wherever `wb.take` would look for them."""
    if isinstance(value, np.ndarray):
        if value.ndim and value.shape[-1] > 1:
            numbers = np.vectorize(id)(value) if value.dtype == object else value
            yield from numbers.reshape(-1, value.shape[-1])
    elif isinstance(value, dict):
        yield from _columns(tuple(value.values()))
    elif isinstance(value, tuple):
        for item in value:
            yield from _columns(item)
    elif attrs.has(type(value)):
        yield from _columns(attrs.astuple(value, recurse=False))
    elif hasattr(value, "from_normal"):  # a plugin's distribution may be a plain class
        yield from _columns(getattr(value, "__dict__", {}))
