"""The `limit_state` key: a formula, a function, a plugin's limit state, or a system of them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from workbench.contract.composition import Formulas, composed
from workbench.contract.function import Function, functions_in
from workbench.contract.limit_state import TIME, LimitState
from workbench.contract.system import MAX_IN_CUT_SETS, System, system_of
from workbench.expressions.expression import Expression
from workbench.loading.registry import Registry
from workbench.support.errors import (
    InputError,
    checked_table,
    located,
    require_at_most,
    shown,
    unknown,
)
from workbench.support.signatures import options_taken

CODE_NUMBER = "code_"  # in a design check, code_phi is the code's number phi
_MAX_MODES = 1000


def read_limit_state(
    spec: Any, names: Collection[str], registry: Registry, check: bool = False
) -> LimitState:
    if isinstance(spec, Mapping):
        options = checked_table(spec)
        if "plugin" in options:
            plugin = registry.build("limit state", str(options.pop("plugin")), options)
            return read_limit_state(plugin, names, registry, check)
        checked_table(spec, ("plugin", "system", "modes"), required=("system", "modes"))
        with located("modes"):
            require_at_most(_MAX_MODES, len(checked_table(spec["modes"])), "modes")
        return _read_system(_read_modes(spec["modes"], names, registry, check), spec["system"])
    if isinstance(spec, str):
        spec = _require_margin(Expression(spec))
    if type(spec) is System:  # one from Python may hold functions whose arguments nobody has read
        unread = {n: g for n, g in spec.modes.items() if isinstance(g, Function) and not g.names}
        if unread:
            spec = spec.with_modes(spec.modes | _read_modes(unread, names, registry, check))
    if isinstance(spec, Function):
        return spec._bound_to(names, CODE_NUMBER * check)
    if isinstance(spec, LimitState):
        for name in spec.names:
            if name not in names and name != TIME and not (check and name.startswith(CODE_NUMBER)):
                raise unknown("name", name, names)
        return spec
    if callable(spec):
        return Function(spec)._bound_to(names, CODE_NUMBER * check)
    raise InputError(f'expected an expression such as "R - S", not {shown(spec)}.')


def _read_modes(
    specs: Mapping[str, Any], names: Collection[str], registry: Registry, check: bool
) -> dict[str, LimitState]:
    modes = {}
    for name, spec in specs.items():
        with located(f"modes.{name}"):
            modes[name] = read_limit_state(spec, names, registry, check)
    return modes


def refuse_text_arguments(g: LimitState | None, texts: Collection[str]) -> None:
    """A function gets no column of text, so the argument's default would hold in every case."""
    for function in functions_in(g) if texts else ():
        for name in filter(texts.__contains__, options_taken(function.function).names):
            raise unknown("name", name, function.names)


def through(g: LimitState, quantities: Formulas) -> LimitState:
    """g with the quantities that it names worked out."""
    whole = composed(g, quantities)
    if whole is not g:
        for part in whole.modes.values() if isinstance(whole, System) else [whole]:
            _require_margin(part)
    return whole


def has_comparison(g: LimitState) -> bool:
    """Whether g, or one of its modes, is a condition such as `R > S` in place of a margin."""
    if isinstance(g, System):
        return any(map(has_comparison, g.modes.values()))
    return isinstance(g, Expression) and g.is_comparison


def _require_margin(g: LimitState) -> LimitState:
    if isinstance(g, Expression) and g.is_comparison:
        raise InputError("write a margin that fails at <= 0, such as R - S, not a comparison.")
    return g


def _read_system(modes: Mapping[str, LimitState], layout: Any) -> System:
    """`layout` is "series", "parallel", a table with `at_least`, or a list of cut sets."""
    if not modes:
        raise InputError('name at least one, as in `modes.bending = "R - S"`.', "modes")
    if isinstance(layout, Mapping):
        with located("system"):
            return system_of(modes, _read_count(layout, len(modes)))
    if isinstance(layout, str):
        layouts = {"series": [[name] for name in modes], "parallel": [list(modes)]}
        if layout.casefold() not in layouts:
            raise unknown("system", layout, layouts, "system")
        layout = layouts[layout.casefold()]
    lists = isinstance(layout, list | tuple) and all(isinstance(c, list | tuple) for c in layout)
    if not lists or not layout or not all(layout):
        raise InputError(
            'write "series", "parallel", { at_least = 2 }, or cut sets such as '
            '[["a", "b"], ["c"]].',
            "system",
        )
    named = [name for cut in layout for name in cut]
    require_at_most(MAX_IN_CUT_SETS, len(named), "names in the cut sets", "system")
    for name in named:
        if not isinstance(name, str) or name not in modes:
            raise unknown("mode", name, modes, "system")
    for name in modes:
        if name not in named:
            raise InputError(f"the mode {name!r} is in no cut set; add or remove it.", "system")
    return system_of(modes, layout)


def _read_count(layout: Any, modes: int) -> int:
    count = checked_table(layout, ("at_least",), required=("at_least",))["at_least"]
    number = isinstance(count, int | float | np.integer) and not isinstance(count, bool)
    if not number or count not in range(1, modes + 1):
        raise InputError(
            f"must be a whole number from 1 to the number of modes, {modes}, not {shown(count)}.",
            "at_least",
        )
    return int(count)
