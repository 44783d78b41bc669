"""The `[design]` table."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from typing import Any

import attrs

from workbench.contract.limit_state import LimitState
from workbench.loading.registry import Registry
from workbench.model.cases import read_number
from workbench.model.code_choice import CodeChoice, read_codes
from workbench.model.limit_state import read_limit_state
from workbench.support.errors import checked_table, located, unknown
from workbench.support.field_help import fields_in_help

_KEYS = ("parameter", "beta", "codes", "check", "weight", "resistance")


@fields_in_help
@attrs.frozen
class DesignBrief:
    """What the `[design]` table asks for. A key that it leaves out is None, or empty."""

    parameter: str | None = None
    """The name of the parameter that a design solves for."""
    beta: float | None = None
    """The target reliability index, over the model's period."""
    codes: tuple[CodeChoice, ...] = ()
    """The codes to design to, each with its `name`, `label`, `options` and `parameters`."""
    check: LimitState | None = None
    """The codes' design equation, where it is not the limit state. A code may have its own."""
    weight: str | None = None
    """The name of the parameter that weights the cases."""
    resistance: Any = None
    """The code whose resistance side holds for all in a comparison, as it is written."""
    _read_check: Callable[[Any], LimitState] = attrs.field(kw_only=True, eq=False, repr=False)

    @classmethod
    def read(
        cls, spec: Any, variables: Collection[str], parameters: Collection[str], registry: Registry
    ) -> DesignBrief:
        """From the table, whose formulas may name the model's `variables` and `parameters`."""
        table = checked_table(spec, _KEYS)
        for key in ("parameter", "weight"):
            if key in table and not (isinstance(table[key], str) and table[key] in parameters):
                raise unknown("parameter", table[key], parameters, key)
        read_check = functools.partial(_read_check, [*variables, *parameters], registry)
        readers: dict[str, Any] = {"beta": read_number, "codes": read_codes, "check": read_check}
        for key, reader in readers.items():
            if key in table:
                with located(key):
                    table[key] = reader(table[key])
        return cls(**table, read_check=read_check)

    @property
    def names(self) -> list[str]:
        """The names that the checks and the codes' options may read."""
        checks = [self.check, *map(self.check_of, self.codes)]
        in_checks = [name for check in checks if check for name in check.names]
        return in_checks + [name for code in self.codes for name in code.names]

    def check_of(self, code: CodeChoice) -> LimitState | None:
        """The design equation under one code: its own `check`, or else that of all codes."""
        if code.check is None:
            return self.check
        with located(f"design.codes.{code.label}.check"):
            return self._read_check(code.check)


def _read_check(names: Collection[str], registry: Registry, spec: Any) -> LimitState:
    with registry.in_use():
        return read_limit_state(spec, names, registry, check=True)
