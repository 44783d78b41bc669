"""Changes of g that come and go between two of the ages at which it is read."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from workbench.contract.limit_state import TIME, LimitState
from workbench.contract.problem import Problem
from workbench.contract.system import System
from workbench.expressions.expression import Expression
from workbench.numerics.arrays import Array, take

_HALVINGS = 40
_BESIDE = 1e-10  # of the period: so far before and after a kink, g is read


@np.errstate(all="ignore")
def hidden_extremes(
    problem: Problem, x: Mapping[str, Array], period: Array, shares: Array
) -> Array:
    """The ages, as shares of the period, of the peaks and dips of g that `shares` would miss.

    g is read just before and after each kink or jump of its formula. Such an age counts if g there
    is outside the range of its values at the two nearest of the rising `shares`. `x` holds states
    of the variables, (states, cases). Kinks at random ages are not sought.
    """
    found = [np.empty(0)]
    for switch in _switches(problem.limit_state):
        if not set(switch.names).isdisjoint(problem.names):
            continue
        passed = switch.evaluate({**problem.parameters, TIME: shares[:, None] * period}) > 0
        changes = np.broadcast_to(passed[1:] != passed[:-1], (len(shares) - 1, problem.size))
        steps, cases = changes.nonzero()
        if not cases.size:
            continue
        some, years = problem.take(cases), take(period, cases)
        ends = np.array([shares[steps], shares[steps + 1]])
        kink = _zero(switch, some.parameters, years, ends)
        beside = np.clip([kink - _BESIDE, kink + _BESIDE], *ends)
        states = take(dict(x), cases)
        outer, inner = (some.g_at({**states, TIME: at[:, None] * years}) for at in (ends, beside))
        rounding = 1e-6 * np.abs(outer).max(axis=0)
        leaves = (inner < outer.min(axis=0) - rounding) | (inner > outer.max(axis=0) + rounding)
        found.append(beside[leaves.any(axis=1)])
    return np.concatenate(found)


def _switches(g: LimitState) -> list[Expression]:
    if isinstance(g, System):
        return [switch for mode in g.modes.values() for switch in _switches(mode)]
    return g.switches(TIME) if isinstance(g, Expression) else []


def _zero(switch: Expression, parameters: Mapping[str, Array], period: Array, ends: Array) -> Array:
    """By bisection, since the formula may jump."""

    def passed(share: Array) -> Array:
        return switch.evaluate({**parameters, TIME: share * period}) > 0

    (early, late), at_first = ends, passed(ends[0])
    for _ in range(_HALVINGS):
        middle = (early + late) / 2
        same = passed(middle) == at_first
        early, late = np.where(same, middle, early), np.where(same, late, middle)
    return late
