"""Loads that are absent at times.

Such a load is zero over a whole stretch of its standard normal variate. A search that follows the
gradient sees nothing beyond that stretch, and cannot come to rest at its edges. So every way in
which the loads can be present or absent gets a search of its own, in which g is smooth.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import workbench as wb
from workbench import Array, norm

from .points import Point

_FARTHEST = 12.0  # an edge beyond it is passed with a chance below 1e-32
_CLEAR = 1e-4  # added to an edge's square, it keeps a search off the edge itself
_BEAM = 6  # in each case, so many states are extended by one more load
_VALUES_AT_ONCE = 2**17

_Search = Callable[[wb.Problem], wb.Solution]


def absent_between(law: wb.Distribution) -> tuple[Array, Array]:
    """The standard normal levels between which a load is zero; NaN if it is never absent."""
    lower, upper = law.to_normal(wb.floats([[-1e-300], [0.0]]))
    absent = lower < upper - 1e-9
    return np.where(absent, lower, np.nan), np.where(absent, upper, np.nan)


@attrs.frozen(eq=False)
class Edges:
    """The levels at which loads appear or vanish on the way from the origin to failure."""

    rows: list[int]  # each edge's load, among the variables
    appears: list[bool]
    levels: Array  # (edges, cases); NaN where there is no such edge

    @classmethod
    def of(cls, problem: wb.Problem, sides: Mapping[int, Array]) -> Edges:
        """`sides` holds the harmful side of each load's row, or 0 where either may be."""
        rows, appears, levels = [], [], []
        for row, side in sides.items():
            lower, upper = absent_between(problem.marginals[row])
            if np.isnan(lower).all():
                continue
            for appearing, level in (
                (True, np.where(upper > 0, upper, np.nan)),
                (True, np.where(lower < 0, lower, np.nan)),
                (False, np.where(lower > 0, lower, np.where(upper < 0, upper, np.nan))),
            ):
                in_the_way = (level * side >= 0) & (np.abs(level) < _FARTHEST)
                if in_the_way.any():
                    rows.append(row)
                    appears.append(appearing)
                    levels.append(np.where(in_the_way, level, np.nan) * np.ones(problem.size))
        return cls(rows, appears, np.reshape(levels, (len(rows), problem.size)))

    def nearest_past(self, problem: wb.Problem, search: _Search, within: Array) -> Point:
        """The nearest failure point past one edge or more. Edges farther than `within` are spared.

        A state is a set of edges passed. The likeliest states of each size lead to the next size.
        """
        best, same_load = Point.none(problem), np.equal.outer(self.rows, self.rows)
        cases = np.flatnonzero(within > 0)
        states = np.zeros((len(self.rows), len(cases)), dtype=bool)
        while True:
            edge, parent = np.nonzero(~(same_load @ states))
            states, cases = states[:, parent], cases[parent]
            states[edge, np.arange(len(edge))] = True
            least = norm(np.where(states, self.levels[:, cases], 0))
            near = least < np.minimum(within, best.beta)[cases]
            if not near.any():
                return best
            distinct = np.unique(np.vstack([cases, states])[:, near], axis=1)
            cases, states = distinct[0], distinct[1:].astype(bool)
            runs = wb.chunks(np.arange(len(cases)), _VALUES_AT_ONCE // problem.dimension)
            u = np.hstack([self._search(problem, search, cases[r], states[:, r]) for r in runs])
            order = np.lexsort((norm(u), cases))
            rank = np.arange(len(cases)) - np.searchsorted(cases, cases)
            first = order[rank == 0]
            best = best.or_nearer(best.updated(cases[first], Point.at(u[:, first], True)))
            states, cases = states[:, order[rank < _BEAM]], cases[order[rank < _BEAM]]

    def _search(self, problem: wb.Problem, search: _Search, cases: Array, states: Array) -> Array:
        """The design point of each state; NaN where none was found."""
        levels, free = np.zeros((2, problem.dimension, len(cases)))
        for row, appears, level, passed in zip(
            self.rows, self.appears, self.levels, states, strict=True
        ):
            levels[row, passed], free[row, passed] = level[cases[passed]], appears
        problem = problem.take(cases)
        past = _PastEdges(levels, free, problem.mixing)
        problem, w = problem.replace(mixing=past, start=free), np.zeros_like(levels)
        # Where the edges alone bring failure, the design point lies on them.
        rest = np.flatnonzero(~(problem.g(w) <= 0))
        if rest.size:
            some = problem.take(rest)
            w[:, rest] = Point.of(search(some), some).u
        return past.unfolded(w)


@attrs.frozen(eq=False)
class _PastEdges:
    """A mixing that keeps loads past their edges: u² = edge² + w², so distances only shift.

    A load that has appeared is `free` to grow. One that has vanished stays at its edge.
    """

    levels: Array  # (variables, cases); 0 for a variable without an edge
    free: Array
    then: Any  # the problem's own mixing, if it has one

    def unfolded(self, w: Array) -> Array:
        levels, free = self._shaped_like(w)
        past = np.sign(levels) * np.sqrt(levels**2 + _CLEAR + free * w**2)
        return np.where(levels == 0, w, past)

    def apply(self, u: Array) -> Array:
        unfolded = self.unfolded(u)
        return unfolded if self.then is None else wb.floats(self.then.apply(unfolded))

    def pull_back(self, u: Array, gradient: Array) -> Array:
        (levels, free), unfolded = self._shaped_like(u), self.unfolded(u)
        if self.then is not None:
            gradient = self.then.pull_back(unfolded, gradient)
        return np.where(levels == 0, gradient, gradient * free * u / unfolded)

    def _shaped_like(self, w: Array) -> tuple[Array, Array]:
        shape = (len(w), *[1] * (w.ndim - 2), -1)
        return self.levels.reshape(shape), self.free.reshape(shape)
