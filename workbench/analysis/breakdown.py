"""Which materials and which loads act in each case, to break a comparison down by them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from workbench.analysis.code_designs import CodeDesigns
from workbench.analysis.result import Result
from workbench.contract.function import functions_in
from workbench.contract.problem import Problem
from workbench.numerics.arrays import Array, chunks

_ALWAYS_THERE = ("permanent", "non-structural")  # so they are named only where they act alone
_FAR = 7.0  # standard deviations, at which even a rare load is present
_ROUNDING = 1e-9  # of g; a share such as 1 - 0.7 - 0.3 is not quite zero
_CASES_AT_ONCE = 20_000


@attrs.frozen(eq=False)
class Groups:
    """Cases sorted into named groups, such as "steel" or "snow + wind"."""

    names: tuple[str, ...]
    """Single roles first, then pairs and so on, each in the order in which they first occur."""
    of_case: Array
    """The place of each case's group among the names, of the shape (cases,)."""

    @classmethod
    def of_roles(cls, acting: Mapping[str, Array], size: int) -> Groups:
        """`acting` marks, for each role, those of the `size` cases in which it acts."""
        of_case, firsts = np.zeros(size, dtype=int), np.zeros(1, dtype=int)
        for where in acting.values():
            _, firsts, of_case = np.unique(2 * of_case + where, True, True)
        roles = [[role for role, where in acting.items() if where[case]] for case in firsts]
        named = [[role for role in own if role not in _ALWAYS_THERE] or own for own in roles]
        order = sorted(range(len(named)), key=lambda group: (len(named[group]), firsts[group]))
        texts = [" + ".join(own) or "none" for own in named]
        names = tuple(dict.fromkeys(texts[group] for group in order))
        return cls(names, np.array([names.index(text) for text in texts])[of_case])


class Breakdown(NamedTuple):
    """The cases of all models, one model after the other."""

    by_material: Groups
    """By the roles of the resistances that act."""
    by_load: Groups
    """By the roles of the loads that act."""


def breakdown(designs: Sequence[CodeDesigns]) -> Breakdown:
    """What acts is read from the designs to the first code."""
    ends = np.cumsum([len(own.weights) for own in designs])
    size = int(ends[-1])
    materials, loads = dict[str, Array](), dict[str, Array]()
    for own, end in zip(designs, ends, strict=True):
        code, first = next(iter(own.results)), np.arange(1)
        checker = own.checker(code)
        (member, *_) = checker.members(first, checker.model.values(first))
        if not member.knows_resistances:
            continue
        for role, where in _acting_roles(own.results[code]).items():
            kind = materials if member.resists(role) else loads
            kind.setdefault(role, np.zeros(size, dtype=bool))[end - len(where) : end] = where
    return Breakdown(Groups.of_roles(materials, size), Groups.of_roles(loads, size))


def _acting_roles(result: Result) -> dict[str, Array]:
    """For each role, the cases in which a variable of that role bears on the limit state."""
    model, acting = result.model, dict[str, Array]()
    size, name = model.cases.size, str(result.solved)
    found = np.ravel(result.parameters[name])
    alphas = {variable: np.ravel(alpha) for variable, alpha in result.alpha.items()}
    for cases in chunks(np.arange(size), _CASES_AT_ONCE):
        designed = np.where(np.isnan(found[cases]), model.values(cases)[name], found[cases])
        acts = _trial(model.lifetime(cases, {name: designed}).problem)
        for variable, spec in model.variables.items():
            if spec.role is None:
                continue
            where = acts(variable, alphas[variable][cases] if alphas else np.nan)
            column = model.cases.role_column(spec.role)
            words, places = model.cases.numbered(column, cases) if column else ([spec.role], 0)
            for place, word in enumerate(words):
                marks = acting.setdefault(word.strip().casefold(), np.zeros(size, dtype=bool))
                marks[cases] |= where & (places == place)
    return acting


@np.errstate(all="ignore")
def _trial(problem: Problem) -> Callable[[str, Array | float], Array]:
    """A function that says where a variable acts, given its name and its alpha."""
    low, usual, high = (
        problem.replace(correlation=None).to_x(np.full((problem.dimension, problem.size), level))
        for level in (-_FAR, 0.0, _FAR)
    )

    @np.errstate(all="ignore")
    def acts(name: str, alpha: Array | float) -> Array:
        g, present = problem.limit_state, (low[name] != 0) | (high[name] != 0)
        if functions_in(g) or not g.cheap:  # it may be slow, or refuse values that are far off
            constant = (low[name] == high[name]) & (name in g.names)
            return np.asarray(present & (constant | (alpha != 0)))
        # Far beyond its range, it governs even a mode of failure that seldom does.
        far = [usual[name], high[name] * 1e3, low[name] * 1e3, usual[name] / 1e3]
        at = problem.g_at({**usual, name: np.array(np.broadcast_arrays(*far))})
        return np.asarray(present & ~np.isclose(at[1:], at[0], _ROUNDING, 0).all(axis=0))

    return acts
