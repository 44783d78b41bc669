"""The table `[quantities]`: named formulas of the variables, the parameters and each other."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Mapping
from typing import Any

from workbench.contract.limit_state import TIME
from workbench.expressions.expression import Expression
from workbench.expressions.parser import NAME
from workbench.support.errors import InputError, located, require_at_most

_MAX_QUANTITIES = 2000


def read_quantities(
    table: Mapping[str, Any], variables: Collection[str], parameters: Collection[str]
) -> dict[str, Expression]:
    """The formulas as written, each after those that it needs."""
    require_at_most(_MAX_QUANTITIES, len(table), "quantities")
    known, formulas = dict.fromkeys([*variables, *parameters, *table, TIME]), {}
    for name, spec in table.items():
        check_name(name)
        with located(name):
            require_free(name, variable=variables, parameter=parameters)
            if name == TIME:
                raise InputError("`time` is the structure's age; choose another name.")
            formulas[name] = Expression.of(spec).require_names(known)
    return {name: formulas[name] for name in in_order({n: f.names for n, f in formulas.items()})}


def in_order(needs: Mapping[str, Collection[str]], key: str = "") -> list[str]:
    """The names, each after those that it needs. A circle is refused."""
    try:
        return [name for name in graphlib.TopologicalSorter(needs).static_order() if name in needs]
    except graphlib.CycleError as error:
        circle = " -> ".join(error.args[1])
        raise InputError(f"these are defined in a circle: {circle}. Change one.", key) from None


def require_free(name: str, **taken: Collection[str]) -> None:
    """Refuse a name that is among those of another kind, which the keyword names."""
    for kind, names in taken.items():
        if name in names:
            raise InputError(f"is also the name of a {kind}; rename one of the two.")


def check_name(name: Any, table: str = "") -> None:
    """Refuse a name that a formula could not use."""
    with located(table):
        if name == "pi":
            raise InputError("`pi` is the constant 3.14159...; choose another name.", name)
        if not isinstance(name, str) or not NAME.fullmatch(name):
            raise InputError("a name has letters, digits and _, and no digit first.", str(name))
