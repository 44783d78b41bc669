"""Measurements as an event, so that any sampler and any rule can take them into account.

If W is one more normal variable, the points with Φ(W) <= exp(−|r|²/2) have exactly the law given
the measurements. But for a small error they fill a slab too thin to sample. So the problem is posed
in the variables v of a `Change`, and the event rejects only by the weight that this leaves.
"""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import workbench as wb
from workbench import Array, dot, floats

from .change import Change
from .functions import level
from .measurements import Residuals

ACCEPTED = "_accepted"
"""The name of W. In a transported problem, the event is that this variable is at most 0."""
_LEAST_EASE = 0.01
_DIFFERENCE = 1e-3


def transported(problem: wb.Problem, residuals: Residuals) -> wb.Problem:
    """The problem in v. Where `ACCEPTED` is at most 0, it has the law given the measurements."""
    change = Change.of(residuals)
    if np.any(change.ease < _LEAST_EASE):
        raise wb.InputError(
            "the values that fit the measurements lie in separate thin bands, or nowhere, so they "
            "cannot be sampled. Measure formulas that only rise or fall with their variables, or "
            "replace the variables under [existing.variables].",
            "existing.measured",
        )
    rows = [*residuals.rows, problem.names.index(ACCEPTED)]
    transport: Any = _Transport(change, rows, problem.correlation, problem.dimension)
    return problem.replace(correlation=transport)


@attrs.frozen(eq=False)
class _Transport:
    """Stands in for a problem's `Correlation`: from v to u, and on by the model's dependence."""

    change: Change
    rows: list[int]  # those of the change, and last that of W
    dependence: Any
    dimension: int

    @property
    def pearson(self) -> Array:
        raise wb.InputError("measurements need `form`, or a sampler.")

    root = inverse_root = pearson

    @property
    def links(self) -> Array:
        links = np.eye(self.dimension, dtype=bool)[..., None]
        links[np.ix_(self.rows, self.rows)] = True
        return links if self.dependence is None else links | self.dependence.links

    @property
    def groups(self) -> list[SimpleNamespace]:
        """All dependent variables as one group, since samplers look for those of a copula."""
        rows = np.flatnonzero(self.links.any(axis=2).sum(axis=0) > 1)
        return [SimpleNamespace(rows=rows.tolist())]

    def apply(self, v: Array) -> Array:
        u = self._to_u(v)
        return u if self.dependence is None else floats(self.dependence.apply(u))

    def pull_back(self, v: Array, gradient: Array) -> Array:
        """By central differences, since the weight holds derivatives itself."""
        if self.dependence is not None:
            gradient = self.dependence.pull_back(self._to_u(v), gradient)
        v, gradient = np.broadcast_arrays(v, gradient)
        own, count = v[self.rows[:-1]], len(self.rows) - 1
        shifts = _DIFFERENCE * np.eye(count).reshape(count, 1, count, *[1] * (v.ndim - 1))
        above, below = self._moved(own[:, None, None] + np.hstack([shifts, -shifts])).swapaxes(0, 1)
        slopes = (above - below) / (2 * _DIFFERENCE)
        pulled = np.broadcast_to(gradient, (len(v), *slopes.shape[2:])).copy()
        pulled[self.rows[:-1]] = dot(gradient[self.rows][:, None], slopes)
        return pulled

    def push_forward(self, v: Array, gradient: Array) -> Array:
        """Nobody reads the alpha of a transported problem."""
        return gradient

    def linked_with(self, rows: ArrayLike) -> Array:
        reached = np.unique(rows) if self.dependence is None else self.dependence.linked_with(rows)
        return np.union1d(reached, self.rows) if np.isin(self.rows, reached).any() else reached

    def among(self, rows: Array) -> _Transport | Any:
        dependence = None if self.dependence is None else self.dependence.among(rows)
        if self.rows[0] in rows:
            return _Transport(
                self.change, np.searchsorted(rows, self.rows).tolist(), dependence, len(rows)
            )
        return dependence or wb.Correlation(*[np.eye(len(rows))[..., None]] * 3)

    def _to_u(self, v: Array) -> Array:
        moved = self._moved(v[self.rows[:-1]])
        u = np.broadcast_to(v, (len(v), *moved.shape[1:])).copy()
        moved[-1] += u[self.rows[-1]]
        u[self.rows] = moved
        return u

    def _moved(self, v: Array) -> Array:
        """u, and after it how far W is shifted, so that it is at most 0 where v is accepted."""
        if self.change.residuals.size == 1:  # which may stand for many
            u, log_weight = (array[..., 0] for array in self.change.to_u(v[..., None]))
        else:
            u, log_weight = self.change.to_u(v)
        return np.concatenate([u, -level(log_weight - self.change.log_bound)[None]])
