"""Readers of a model's smaller tables: limit state, correlation and design."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import attrs

from workbench.errors import InputError, checked_table, located, require_at_most, shown, unknown
from workbench.model.cases import read_number
from workbench.model.code_choice import CodeChoice, read_codes
from workbench.model.expression import Expression
from workbench.model.function import Function
from workbench.model.system import read_system
from workbench.protocols import TIME, LimitState
from workbench.registry import Registry

CODE_NUMBER = "code_"  # in a design check, code_phi is the code's number phi
MAX_MODES = 1000
MAX_CORRELATED = 200


def read_limit_state(
    spec: Any, names: Collection[str], registry: Registry, check: bool = False
) -> LimitState:
    if isinstance(spec, Mapping):
        options = checked_table(spec)
        if "plugin" in options:
            plugin = registry.build("limit state", str(options.pop("plugin")), options)
            return read_limit_state(plugin, names, registry, check)
        checked_table(spec, ("plugin", "system", "modes"), required=("system", "modes"))
        modes = {}
        with located("modes"):
            require_at_most(MAX_MODES, len(checked_table(spec["modes"])), "modes")
        for name, mode in spec["modes"].items():
            with located(f"modes.{name}"):
                modes[name] = read_limit_state(mode, names, registry, check)
        return read_system(modes, spec["system"])
    if isinstance(spec, str):
        spec = Expression(spec)
        if spec.is_comparison:
            raise InputError("write a margin that fails at <= 0, such as R - S, not a comparison.")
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


def read_correlation(
    spec: Any, variables: Collection[str], parameters: Collection[str]
) -> dict[tuple[str, str], Expression]:
    """Takes {"P": {"M": 0.5}}, as TOML reads `P.M = 0.5`; also "P.M" or ("P", "M") as a key."""
    listed: list[tuple[Any, Any]] = []
    for key, value in checked_table(spec).items():
        if isinstance(value, Mapping):
            listed += [((key, other), rho) for other, rho in value.items()]
        else:
            listed.append((key.split(".") if isinstance(key, str) else key, value))
    involved = {name for pair, _ in listed for name in pair}
    require_at_most(MAX_CORRELATED, len(involved), "correlated variables")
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


@attrs.frozen
class DesignBrief:
    """The `[design]` table."""

    parameter: str | None = None
    beta: float | None = None
    codes: tuple[CodeChoice, ...] = ()
    check: LimitState | None = None
    weight: str | None = None
    resistance: Any = None  # the code whose design resistances hold for all codes

    @classmethod
    def read(
        cls, spec: Any, variables: Collection[str], parameters: Collection[str], registry: Registry
    ) -> DesignBrief:
        table = checked_table(spec, attrs.fields_dict(cls))
        for key in ("parameter", "weight"):
            if key in table and not (isinstance(table[key], str) and table[key] in parameters):
                raise unknown("parameter", table[key], parameters, key)
        readers: dict[str, Any] = {
            "beta": read_number,
            "codes": read_codes,
            "check": lambda check: read_limit_state(
                check, [*variables, *parameters], registry, True
            ),
        }
        for key, reader in readers.items():
            if key in table:
                with located(key):
                    table[key] = reader(table[key])
        return cls(**table)
