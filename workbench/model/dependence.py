"""The tables `[correlation]` and `[[dependence]]`: which variables depend on each other."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from workbench.contract.copulas import Group
from workbench.contract.dependence import Correlation
from workbench.expressions.expression import Expression
from workbench.loading.registry import Registry
from workbench.model.numbers import Numbers, finite, read_nested
from workbench.numerics.arrays import Array
from workbench.probability.distribution import Distribution
from workbench.support.errors import (
    InputError,
    checked_table,
    located,
    require_at_most,
    shown,
    unknown,
)

_MAX_CORRELATED = 200
_OF_CORRELATION = "nataf"  # the dependence that `[correlation]` stands for


@attrs.frozen(eq=False)
class DependentGroup:
    """Some variables, with the name and the numbers of the dependence between them."""

    key: str  # its place in the model file, for messages
    copula: str
    variables: tuple[str, ...]
    numbers: Mapping[str, Numbers]

    @property
    def names(self) -> list[str]:
        return [name for number in self.numbers.values() for name in number.names]

    def bind(
        self, marginals: Mapping[str, Distribution], values: Mapping[str, Array], registry: Registry
    ) -> Group:
        own = {name: marginals[name] for name in self.variables}
        with located(self.key):
            numbers = {key: finite(key, number, values) for key, number in self.numbers.items()}
            dependence = registry.build("dependence", self.copula, numbers, {"marginals": own})
            self._require_usable(dependence)
        rows = {name: row for row, name in enumerate(marginals)}
        return Group([rows[name] for name in own], dependence)

    @np.errstate(all="ignore")
    def _require_usable(self, dependence: Any) -> None:
        count = len(self.variables)
        if not attrs.has(type(dependence)) or not hasattr(dependence, "pull_back"):
            raise InputError(
                f"the plugin behind {self.copula!r} must give an attrs class with apply() and "
                f"pull_back(), not {shown(dependence)}."
            )
        if isinstance(dependence, Correlation):
            fits = dependence.root.shape[:-1] == (count, count)
        else:
            try:
                fits = np.shape(dependence.apply(np.zeros((count, 1))))[:-1] == (count,)
            except (ValueError, IndexError) as error:
                message = f"{self.copula!r} does not work on {count} variables: {error}"
                raise InputError(message, "variables") from error
        if not fits:
            raise InputError(f"{self.copula!r} does not work on {count} variables.", "variables")


@attrs.frozen(eq=False)
class _Pairs:
    """The coefficients of `[correlation]`, as a table of tables."""

    pairs: Mapping[tuple[str, str], Expression]

    @property
    def names(self) -> list[str]:
        return [name for rho in self.pairs.values() for name in rho.names]

    def evaluate(self, values: Mapping[str, Array]) -> dict[str, dict[str, Array]]:
        table: dict[str, dict[str, Array]] = {}
        for (first, second), rho in self.pairs.items():
            table.setdefault(first, {})[second] = rho.evaluate(values)
        return table


def read_groups(
    items: Any,
    pairs: Mapping[tuple[str, str], Expression],
    variables: Collection[str],
    parameters: Collection[str],
) -> tuple[DependentGroup, ...]:
    """The correlated variables as one group, and then the items of `[[dependence]]`."""
    groups = []
    if correlated := {name for pair in pairs for name in pair}:
        names = tuple(name for name in variables if name in correlated)
        groups.append(DependentGroup("correlation", _OF_CORRELATION, names, {"rho": _Pairs(pairs)}))
    items = [] if items is None else items if isinstance(items, list | tuple) else [items]
    placed = dict.fromkeys(correlated, "correlation")
    for number, item in enumerate(items, 1):
        key = "dependence" + f".{number}" * (len(items) > 1)
        with located(key):
            groups.append(_read_group(key, item, variables, parameters))
            for name in groups[-1].variables:
                if placed.setdefault(name, key) != key:
                    raise InputError(
                        f"{name} is also in `{placed[name]}`; a variable can be in one group only.",
                        "variables",
                    )
    require_at_most(_MAX_CORRELATED, len(placed), "dependent variables", "dependence")
    return tuple(groups)


@contextmanager
def citing_groups(groups: Sequence[DependentGroup]) -> Iterator[None]:
    """A method cites a pair as `correlation.A.B`, since it cannot know which table joined them."""
    try:
        yield
    except InputError as error:
        table, *pair = error.key.split(".")
        for group in groups if table == "correlation" and len(pair) == 2 else ():
            if group.key != table and set(pair) <= set(group.variables):
                error.key = group.key
                error.message += f" This group joins {pair[0]} and {pair[1]}."
        raise


def _read_group(
    key: str, item: Any, variables: Collection[str], parameters: Collection[str]
) -> DependentGroup:
    table = checked_table(item, required=("copula", "variables"))
    copula, names = str(table.pop("copula")), table.pop("variables")
    with located("variables"):
        if not isinstance(names, list | tuple) or not 1 < len(names) == len(set(map(str, names))):
            raise InputError('list two or more different variables, as in ["H", "T"].')
        for name in names:
            if not isinstance(name, str) or name not in variables:
                raise unknown("variable", name, variables)
    if "marginals" in table:
        raise InputError("these come from [variables]; remove the key.", "marginals")
    numbers = {}
    for name, value in table.items():
        with located(name):
            numbers[name] = read_nested(value, parameters)
    return DependentGroup(key, copula, tuple(names), numbers)


def read_correlation(
    spec: Any, variables: Collection[str], parameters: Collection[str]
) -> dict[tuple[str, str], Expression]:
    """Takes {"P": {"M": 0.5}}, as TOML reads `P.M = 0.5`; also "P.M" or ("P", "M") as a key."""
    listed: list[tuple[Any, Any]] = []
    for key, value in checked_table(spec).items():
        if isinstance(value, Mapping):
            listed += [((key, other), rho) for other, rho in value.items()]
        else:
            listed.append((key if isinstance(key, tuple) else str(key).split("."), value))
    involved = {name for pair, _ in listed for name in pair}
    require_at_most(_MAX_CORRELATED, len(involved), "correlated variables")
    pairs: dict[tuple[str, str], Expression] = {}
    for pair, rho in listed:
        with located(".".join(map(str, pair))):
            if len(pair) != 2 or pair[0] == pair[1]:
                raise InputError("name two different variables, as in `P.M = 0.5`.")
            for name in pair:
                if name not in variables:
                    raise unknown("variable", name, variables)
            if (pair[0], pair[1]) in pairs or (pair[1], pair[0]) in pairs:
                raise InputError("this pair is given twice; keep one.")
            pairs[pair[0], pair[1]] = Expression.of(rho).require_names(parameters)
    return pairs
