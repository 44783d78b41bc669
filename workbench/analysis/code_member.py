"""A member as a code sees it: its check, its design values and their margins."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from workbench.analysis.code_variables import value_of
from workbench.contract.codes import CodeCheck, CodeFormat, CodeVariable
from workbench.contract.limit_state import LimitState
from workbench.model.bound_variable import BoundVariable
from workbench.model.limit_state import CODE_NUMBER
from workbench.numerics.arrays import Array, chunks, floats
from workbench.support.errors import InputError

_POINTS_AT_ONCE = 2**18
_PHI = "phi"  # with its like, such as phi_bending, it belongs to the resistance side


class Lender(NamedTuple):
    """The code whose resistance side replaces that of the code in hand."""

    label: str
    format: CodeFormat


@attrs.frozen(eq=False, slots=False)
class Member:
    """A group of cases that share their roles and options, in one failure mode.

    Arrays are scalars, or of the shape (size,).
    """

    size: int
    """The number of its cases."""
    equation: LimitState
    """The design equation, or the part of a system that has this failure mode."""
    format: CodeFormat
    """The code, with this group's options."""
    lender: Lender | None
    """The code whose resistance side holds instead, if any."""
    variables: Mapping[str, CodeVariable]
    """Those that have a role, as the code sees them."""
    bound: Mapping[str, BoundVariable]
    """All variables, as the model has them."""
    common: Mapping[str, Array]
    """What no combination changes: the parameters, the age, and the variables without a role."""
    wanted: Sequence[str]
    """The code's numbers that the equation reads."""
    optional: Sequence[str]
    """Those for which a Python function has a default."""
    limit_state: LimitState
    """The model's own, which a design check replaces."""

    @property
    def knows_resistances(self) -> bool:
        """A plain design needs no method `resists`, so a plugin's format may lack it."""
        return all(hasattr(each, "resists") for each in self._formats)

    def resists(self, role: str) -> bool:
        """Whether the role is one of a resistance to the code, or to the lender."""
        return any(each.resists(role) for each in self._formats)

    @property
    def _formats(self) -> list[CodeFormat]:
        return [self.format, *([self.lender.format] if self.lender else [])]

    @functools.cached_property
    def actions(self) -> list[str]:
        """The variables that have a role, and not that of a resistance."""
        if not self.knows_resistances:
            raise InputError(
                "this analysis must tell resistances from actions, so the code's plugin must add "
                "the method resists(role)."
            )
        return [name for name, v in self.variables.items() if not self.resists(v.role)]

    @np.errstate(all="ignore")
    def check(self) -> CodeCheck:
        """The code's combinations, with the lender's resistance side if there is one."""
        if self.lender is None:
            return _checked(self.format, self.variables, self.wanted, self.optional)
        label, other = self.lender
        held = {name: v for name, v in self.variables.items() if other.resists(v.role)}
        rest = {name: v for name, v in self.variables.items() if name not in held}
        read = [*self.wanted, *self.optional]
        phis = {name for name in read if _PHI in read and name.split("_")[0] == _PHI}
        lent = _resistance_side(other, held, *self._numbers_among(phis))
        own = _checked(self.format, rest, *self._numbers_among(set(read) - phis))
        side = lent.combinations[0]
        unlent = [
            f"{label} has no resistance of the role {v.role!r}, so {name} keeps this code's factor."
            for name, v in rest.items()
            if name not in self.actions
        ]
        return CodeCheck(
            [
                attrs.evolve(one, values={**one.values, **side.values}, phi=side.phi)
                for one in own.combinations
            ],
            lambda: {**own.characteristic(), **lent.characteristic()},
            {**own.numbers, **lent.numbers},
            own.target,
            [*own.unconfirmed, *(f"{text} of {label}" for text in lent.unconfirmed)],
            [*own.warnings, *lent.warnings, *unlent],
            {**own.standings, **{f"{text} of {label}": s for text, s in lent.standings.items()}},
            {**own.sources, **{f"{text} of {label}": s for text, s in lent.sources.items()}},
        )

    def characteristic(self, check: CodeCheck) -> dict[str, Array]:
        """The code's characteristic values, each in its variable's unit."""
        return {n: value_of(self.bound[n], value) for n, value in check.characteristic().items()}

    @np.errstate(all="ignore")
    def design_values(self, check: CodeCheck, rows: Array | None = None) -> dict[str, Array]:
        """All that the equation reads. What the combinations in `rows` set is (rows, size)."""
        chosen = check.combinations if rows is None else [check.combinations[row] for row in rows]
        phi = self._stacked([combination.phi for combination in chosen])
        on_member = self.actions if np.any(phi != 1) else ()
        factored = {}
        for name in chosen[0].values:
            values = self._stacked([combination.values[name] for combination in chosen])
            values = values / phi if name in on_member else values
            factored[name] = value_of(self.bound[name], values) if name in self.bound else values
        numbers = {CODE_NUMBER + name: floats(value) for name, value in check.numbers.items()}
        return {**self.common, **numbers, **factored}

    @np.errstate(all="ignore")
    def margins(self, check: CodeCheck, equation: LimitState | None = None) -> Array:
        """The margin of the equation, or of one of its modes: (combinations, size)."""
        margins = np.empty((len(check.combinations), self.size))
        for rows in chunks(np.arange(len(margins)), _POINTS_AT_ONCE // self.size):
            margins[rows] = (equation or self.equation).evaluate(self.design_values(check, rows))
        return margins

    def _numbers_among(self, names: Collection[str]) -> tuple[list[str], list[str]]:
        return [n for n in self.wanted if n in names], [n for n in self.optional if n in names]

    def _stacked(self, values: Sequence[Array | float]) -> Array:
        stacked = np.empty((len(values), self.size))
        for row, value in enumerate(values):
            stacked[row] = value
        return stacked


def _checked(
    code: CodeFormat,
    variables: Mapping[str, CodeVariable],
    wanted: Sequence[str],
    optional: Sequence[str],
) -> CodeCheck:
    """A function's default stands in for a number only where the code lacks it."""
    if optional:
        with contextlib.suppress(InputError):
            return code.check(variables, [*wanted, *optional])
    check = code.check(variables, wanted)
    for name in optional if len(optional) > 1 else ():
        with contextlib.suppress(InputError):
            check, wanted = code.check(variables, [*wanted, name]), [*wanted, name]
    return check


def _resistance_side(
    code: CodeFormat,
    held: Mapping[str, CodeVariable],
    wanted: Sequence[str],
    optional: Sequence[str],
) -> CodeCheck:
    """Under a code that factors only the materials, an equation that reads phi gets 1."""
    if wanted and _PHI not in (check := _checked(code, held, (), [_PHI])).numbers:
        return attrs.evolve(check, numbers=dict.fromkeys(wanted, check.combinations[0].phi))
    return _checked(code, held, wanted, optional)
