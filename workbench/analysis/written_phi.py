"""A factor on the member that a design check holds as a number, beside the code's own phi."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from workbench.analysis.code_member import Member
from workbench.contract.function import functions_in
from workbench.contract.limit_state import LimitState
from workbench.numerics.arrays import Array, floats, take
from workbench.numerics.roots import find_roots

_LEAST_PHI, _GREATEST_PHI = 0.5, 0.95
_NEAR_ONE = 0.3


def written_phi(
    member: Member, design: Mapping[str, Array], has_phi: Array
) -> Iterator[tuple[Array, str]]:
    """Warnings with their cases, where the check is the limit state with a reduced resistance."""
    modes = getattr(member.limit_state, "modes", {})
    for name, check in getattr(member.equation, "modes", {None: member.equation}).items():
        g = modes.get(name, member.limit_state)
        if has_phi.any() and check is not g and check.cheap and g.cheap:
            try:
                phi = np.where(has_phi, _reduction(member, check, g, design), np.nan)
            finally:
                for function in functions_in(g):
                    function._take_log()  # or the next analysis would report these calls
            for value in np.unique(phi[(phi >= _LEAST_PHI) & (phi <= _GREATEST_PHI)]):
                yield (
                    phi == value,
                    f"`design.check` has {value:g} times the resistance of the limit state, and "
                    f"this code applies its own factor on the member, phi, as well. If {value:g} "
                    "is meant as that factor, phi counts twice: remove the number, or give this "
                    "code a `check` of its own that reads `code_phi`.",
                )


def _reduction(
    member: Member, check: LimitState, g: LimitState, design: Mapping[str, Array]
) -> Array:
    """The check's resistance over that of g, (cases,); NaN unless it is a constant such as 0.85.

    A simplified formula, or a nominal size in place of a mean, gives no round and constant ratio.
    """
    values = dict(design)
    for name in member.bound.keys() - member.variables.keys() - {*check.names}:
        # A model uncertainty that the check leaves out, whose bias is no phi.
        values[name] = np.where(np.abs(values[name] - 1) < _NEAR_ONE, 1.0, values[name])
    moved = {name: values[name] * (1 + 0.2 / n) for n, name in enumerate(member.variables, 1)}
    here, there = (
        _load_factor(member, check, point) / _load_factor(member, g, point)
        for point in (values, values | moved)
    )
    phi = here.round(2)
    return np.where((np.abs(here - phi) < 1e-6) & (np.abs(there - phi) < 1e-6), phi, np.nan)


def _load_factor(member: Member, g: LimitState, values: dict[str, Array]) -> Array:
    """The factor on all actions at which the margin is zero, (cases,)."""
    powers = {name: member.bound[name].power for name in member.actions}

    def margin(factor: Array, cases: Array) -> Array:
        own = take(values, cases)
        for name, power in take(powers, cases).items():
            own = own | {name: own[name] * (factor if power is None else factor ** (1 / power))}
        return floats(g.evaluate(own) + 0 * factor)

    return find_roots(margin, np.ones(member.size), 1e-9)
