"""The design points found so far in each case."""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb
from workbench import Array

MOST_POINTS = 64
NEAR = 1.5  # other design points count up to this much farther out
SAME_POINT = 0.1


@attrs.frozen(eq=False)
class Points:
    """Arrays of the shape (variables, points, cases) or (points, cases), padded with NaN."""

    normal: Array
    beta: Array
    rough: Array  # found without a gradient: at a kink, a jump or in rounded output

    @classmethod
    def none(cls, dimension: int, count: int, size: int) -> Points:
        nothing = np.full((dimension + 1, count, size), np.nan)
        return cls(nothing[1:], nothing[0], np.zeros((count, size), dtype=bool))

    @property
    def u(self) -> Array:
        return -self.beta * self.normal

    @property
    def radius(self) -> Array:
        """Distance from the origin; infinite for padding."""
        return np.fmin(np.abs(self.beta), np.inf)

    def take(self, cases: Array) -> Points:
        return Points(
            self.normal.take(cases, 2), self.beta.take(cases, 1), self.rough.take(cases, 1)
        )

    def put(self, ranks: Array | slice, cases: Array, other: Points) -> None:
        """Write in place; an array of `ranks` takes one point from each case of `other`."""
        source = ranks if isinstance(ranks, slice) else 0
        self.normal[:, ranks, cases] = other.normal[:, source]
        self.beta[ranks, cases] = other.beta[source]
        self.rough[ranks, cases] = other.rough[source]

    def updated(self, cases: Array, other: Points) -> Points:
        dimension, count, size = self.normal.shape
        whole = Points.none(dimension, max(count, len(other.beta)), size)
        rest = np.setdiff1d(np.arange(size), cases, assume_unique=True)
        whole.put(slice(count), rest, self.take(rest))
        whole.put(slice(len(other.beta)), cases, other)
        return whole

    def merged(self, other: Points) -> Points:
        """The distinct points of both, the nearest first."""
        both = Points(
            np.concatenate([self.normal, other.normal], axis=1),
            np.concatenate([self.beta, other.beta]),
            np.concatenate([self.rough, other.rough]),
        ).sorted()
        u = both.u
        for rank in range(1, len(both.beta)):
            gap = wb.norm(u[:, :rank] - u[:, rank : rank + 1])
            same = gap < np.where(both.rough[:rank] | both.rough[rank], 0.5, SAME_POINT)
            repeated = same.any(axis=0)
            both.beta[rank, repeated] = u[:, rank, repeated] = np.nan
        return both.sorted()

    def sorted(self) -> Points:
        # A rough point must win by more than its own error; equals keep their order.
        key = np.round(self.radius + 1e-3 * self.rough, 7)
        count = np.clip(np.isfinite(key).sum(axis=0).max(), 1, MOST_POINTS)
        order = np.argsort(key, axis=0, kind="stable")[:count]
        return Points(
            np.take_along_axis(self.normal, order[None], axis=1),
            np.take_along_axis(self.beta, order, axis=0),
            np.take_along_axis(self.rough, order, axis=0),
        )
