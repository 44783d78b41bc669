"""What a model states and then uses nowhere, which is mostly a slip."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from workbench.contract.function import functions_in
from workbench.contract.system import System
from workbench.model.definition import Definition
from workbench.support.errors import InputError
from workbench.support.spelling import likely_meant


def unused_parameters(model: Definition) -> list[str]:
    """Parameters that vary from case to case to no effect, as a misspelt one does."""
    cases = model.cases
    used = _used_names(model) | {model.design.weight}
    used |= {cases.role_column(variable.role) for variable in model._declared}
    # Text in the rows describes them, but an axis of nothing else only repeats the cases.
    axes = [a for a in cases.axes if a.labels is None and not a.columns and a.length > 1]
    texts = [name for axis in axes if len(axis.texts) == 1 for name in axis.texts]
    return [name for name in (*cases.names, *texts) if name not in used]


def refuse_misspelt(model: Definition, declared: Collection[str], swept: Collection[str]) -> None:
    """Refuse an unused parameter that is not `declared`, but is spelt much like one that is."""
    # A search for a near name is slow, and a slip is among the first few.
    for name in [name for name in unused_parameters(model) if name not in declared][:20]:
        if meant := likely_meant(name[:80], list(model.parameters)):
            message = f"nothing in the model uses it. Did you mean {meant!r}?"
            raise InputError(message, f"{'sweep' if name in swept else 'cases'}.{name}")


def unused_in_limit_state(model: Definition) -> Iterator[tuple[str, str]]:
    """A key and a warning for each mode in no cut set, and for the variables that a program lacks.

    A formula shows at a glance which variables it uses, and a program's template does not.
    """
    g = model.limit_state
    if isinstance(g, System) and g.at_least is None:
        for mode in sorted(g.modes.keys() - set().union(*g.cut_sets)):
            yield f"limit_state.modes.{mode}", "is in no cut set, so it has no effect."
    if any(function._cheap is False for function in functions_in(g)):
        used = _used_names(model)
        if unused := [name for name in model.variables if name not in used]:
            message = (
                f"it does not use {', '.join(unused)}, whose scatter therefore has no effect on "
                "beta. Check a program's template for a missing placeholder."
            )
            yield "limit_state", message


def _used_names(model: Definition) -> set[str]:
    formulas: list[Any] = [
        *(model.limit_state, model.period, model.design),
        *model.parameters.values(),
        *model.quantities.values(),
        *model._groups,
        *(number for spell in (model.exposure or {}).values() for number in spell.values()),
        *model._declared,
        *(table for table in model.tables.values() if hasattr(table, "names")),
    ]
    return {name for formula in formulas for name in formula.names}
