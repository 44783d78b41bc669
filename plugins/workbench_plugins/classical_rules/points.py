"""Design points, without the rest of a solution."""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb
from workbench import Array, norm


@attrs.frozen(eq=False)
class Point:
    """A point on the limit state for each case. beta is infinite where none is known."""

    u: Array
    normal: Array
    beta: Array
    past_edge: Array  # whether it may lie beyond a level at which a load appears or vanishes

    @classmethod
    def none(cls, problem: wb.Problem) -> Point:
        return cls.at(np.full((problem.dimension, problem.size), np.nan))

    @classmethod
    def at(cls, u: Array, past_edge: Array | bool = False) -> Point:
        """A failure point, seen from a safe origin."""
        beta = np.fmin(norm(u), np.inf)
        return cls(u, -u / beta, beta, np.isfinite(beta) & past_edge)

    @classmethod
    def of(cls, solution: wb.Solution, problem: wb.Problem) -> Point:
        """FORM's design point."""
        if solution.u is None or solution.normal is None:
            return cls.none(problem)
        beta = np.where(np.isfinite(solution.beta), solution.beta, np.inf)
        return cls(solution.u, solution.normal, beta, np.zeros(problem.size, dtype=bool))

    def take(self, cases: Array) -> Point:
        return Point(*(field[..., cases] for field in attrs.astuple(self, recurse=False)))

    def updated(self, cases: Array, other: Point) -> Point:
        fields = [field.copy() for field in attrs.astuple(self, recurse=False)]
        for field, new in zip(fields, attrs.astuple(other, recurse=False), strict=True):
            field[..., cases] = new
        return Point(*fields)

    def or_nearer(self, other: Point) -> Point:
        """In each case the point with the lesser beta; this one, unless rounding is exceeded."""
        cases = np.flatnonzero(other.beta < self.beta - 1e-7)
        return self.updated(cases, other.take(cases)) if cases.size else self
