"""Lists and tables of numbers, as a distribution's or a copula's parameters may be."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any, Protocol

import attrs
import numpy as np

from workbench.expressions.expression import Expression
from workbench.model.cases import is_array
from workbench.numerics.arrays import Array, require
from workbench.support.errors import located, require_at_most

_MAX_ITEMS = 100_000


class Numbers(Protocol):
    """Anything in a model that is worked out from its parameters, as an Expression is."""

    @property
    def names(self) -> Collection[str]: ...

    def evaluate(self, values: Mapping[str, Array]) -> Any: ...


@attrs.frozen(eq=False)
class Nested:
    """A list or a table. It evaluates to a tuple or a dict, which `take` can look into."""

    items: Mapping[str, Numbers]  # a list's are numbered from 1, as in messages
    is_list: bool = False

    @property
    def names(self) -> list[str]:
        return [name for item in self.items.values() for name in item.names]

    def evaluate(self, values: Mapping[str, Array]) -> Any:
        found = {key: finite(key, item, values) for key, item in self.items.items()}
        return tuple(found.values()) if self.is_list else found


def finite(key: str, item: Numbers, values: Mapping[str, Array]) -> Any:
    with located(key):
        value = item.evaluate(values)
    if isinstance(item, Expression):
        require(np.isfinite(value), key, "must be a finite number, not {}.", value)
    return value


def read_nested(
    spec: Any,
    parameters: Collection[str],
    read_law: Callable[[dict[str, Any]], Numbers] | None = None,
) -> Numbers:
    """`read_law` takes its keys out of any table that has a `dist`."""
    if not isinstance(spec, Mapping) and not is_array(spec):
        return Expression.of(spec).require_names(parameters)
    require_at_most(_MAX_ITEMS, len(spec), "items")
    is_list = not isinstance(spec, Mapping)
    table = {str(key): item for key, item in (enumerate(spec, 1) if is_list else spec.items())}
    items = {"dist": read_law(table)} if read_law and "dist" in table else {}
    for key, item in table.items():
        with located(key):
            items[key] = read_nested(item, parameters, read_law)
    return Nested(items, is_list)
