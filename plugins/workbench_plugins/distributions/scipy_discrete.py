"""SciPy's discrete distributions, which live on the whole numbers, shifted by `loc`.

Their `ppf` and `isf`, and often their `sf`, lose the far tails. So the probabilities of the single
values are summed in a table. Only where that would be too large is x searched for in F.
"""

from __future__ import annotations

from typing import Any, ClassVar

import attrs
import numpy as np
from scipy import stats

import workbench as wb
from workbench import Array, floats

from .basic import normal_from_tails
from .listed import Discrete

_NEGLIGIBLE = 1e-60  # what a table may leave out; that lies beyond |u| = 16
_TOLERABLE = 1e-18  # the same where there is no other way; beyond |u| = 8.7
_SMALL_TABLE, _LARGEST_TABLE = 2**20, 2**23  # values times cases
_LONG_TAIL = 2**10  # values
_WHOLE = 2.0**53  # up to here, floats hold every whole number
_MOST_BREAKS = 1024


@attrs.frozen(eq=False)
class SciPyDiscrete(wb.Distribution):
    """A discrete distribution of SciPy's, such as `scipy.poisson`."""

    kind: Any
    """SciPy's object: a family, or a distribution whose parameters are set."""
    parameters: dict[str, Array]
    """The family's shapes by SciPy's names, each one number or one by case."""
    loc: Array
    """What is added to the whole numbers."""
    table: Discrete | None = None
    """The values with their probabilities, unless they are too many."""
    jumps: ClassVar[bool] = True

    @property
    def breaks(self) -> Array:
        """The values, or of very many those around the median. The other steps are small."""
        low, median, high = (self._whole(floats(u)) for u in (-8.5, 0, 8.5))
        count = int(min(np.max(high - low) + 2, _MOST_BREAKS))
        first = np.maximum(low - 1, np.minimum(median - count // 2, high + 1 - count))
        return floats(np.add.outer(np.arange(count), first + 0 * self.loc) + self.loc)

    def from_normal(self, u: Array) -> Array:
        return floats(self._whole(u) + self.loc)

    def to_normal(self, x: Array) -> Array:
        nearest = np.round(x - self.loc)
        return self._level(nearest - (nearest + self.loc > x))  # as `from_normal` rounds

    def linearise(self, u: Array) -> tuple[Array, Array]:
        x = self.from_normal(u)
        return x, np.zeros_like(x)

    def moments(self) -> tuple[Array, Array]:
        variance = "var" if hasattr(self.kind, "var") else "variance"
        return self._call("mean") + self.loc, np.sqrt(self._call(variance))

    @np.errstate(all="ignore")
    def tabulated(self) -> SciPyDiscrete:
        """The same with a table, if a small one holds it or there is no other way."""
        least, most = self._call("support")
        start = np.where(np.isfinite(mean := self._call("mean")), np.round(mean), least)
        searchable = _has_tails(self.kind)
        reach, room = 8, (_SMALL_TABLE if searchable else _LARGEST_TABLE) // start.size
        while True:
            low, high = np.maximum(start - reach, least), np.minimum(start + reach, most)
            edges = self._call("pmf", low) * (low > least), self._call("pmf", high) * (high < most)
            outside, count = reach * np.max(edges), int(np.max(high - low)) + 1
            enough = _TOLERABLE if reach > _LONG_TAIL and not searchable else _NEGLIGIBLE
            if outside < enough or 2 * count > room:
                break
            reach *= 2
        if count <= room and outside < (_NEGLIGIBLE if searchable else _TOLERABLE):
            values = np.add.outer(np.arange(count), np.atleast_1d(low))
            return attrs.evolve(self, table=Discrete.of(values, self._call("pmf", values)))
        if not searchable:
            raise wb.InputError(
                "SciPy has no accurate tail for this law, and its values are too many to sum. "
                "Take fewer cases at a time, or list the values under `discrete`."
            )
        return self

    def _whole(self, u: Array) -> Array:
        """The least whole number whose level reaches u."""
        if self.table is not None:
            return self.table.from_normal(u)
        least, most = self._call("support")
        u, known = np.clip(u, -37, 37) + np.zeros_like(least), ~np.isnan(u)
        low, high = np.maximum(least, -_WHOLE) - 1 + 0 * u, np.minimum(most, _WHOLE) + 0 * u
        mean, std = (self._call(name) for name in ("mean", "std"))
        guess, stride = np.nan_to_num(np.floor(mean + std * u), posinf=0, neginf=0), 1.0
        # Strides that double lead from the guess to a bracket, which is then halved.
        while np.any(high - low > 1):
            guess = np.clip(guess, low + 1, np.maximum(high - 1, low + 1))
            reached = ~(self._level(guess) < u)
            low, high = np.where(reached, low, guess), np.where(reached, guess, high)
            step = np.minimum(stride, np.ceil((high - low) / 2))
            guess, stride = np.where(reached, high - step, low + step), 2 * stride
        return np.where(known, high, np.nan)

    def _level(self, whole: Array) -> Array:
        if self.table is not None:
            return self.table.to_normal(whole)
        return normal_from_tails(self._call("cdf", whole), self._call("sf", whole))

    def _call(self, method: str, *arguments: Array) -> Array:
        found = getattr(self.kind, method)(*arguments, **self.parameters)
        if method == "support":  # each end has only the axes of the shapes that it depends on
            found = np.broadcast_arrays(*found, *self.parameters.values())[:2]
        return floats(found)


def law(kind: Any, loc: Array, parameters: dict[str, Array]) -> SciPyDiscrete:
    """From a family of SciPy's and its shapes, which are valid."""
    return SciPyDiscrete(kind, parameters, loc).tabulated()


def ready(frozen: Any) -> wb.Distribution | None:
    """From an object of SciPy's whose parameters are set; None if it is continuous."""
    kind = getattr(frozen, "dist", None)
    if isinstance(kind, stats.rv_discrete):
        shapes, named = frozen.args[: kind.numargs], dict(frozen.kwds)  # type: ignore[attr-defined]
        loc = floats(named.pop("loc", sum(frozen.args[len(shapes) :])))
        if hasattr(kind, "xk") and hasattr(kind, "pk"):  # rv_discrete(values=...)
            return Discrete.of(kind.xk[:, None] + loc, floats(kind.pk)[:, None])
        return law(kind(*shapes, **named), loc, {})
    # SciPy's newer classes all have both `pdf` and `pmf`, and do not export their base.
    if any(base.__name__ == "DiscreteDistribution" for base in type(frozen).__mro__):
        return law(frozen, floats(0), {})
    return None


def _has_tails(kind: Any) -> bool:
    """Whether the family has formulas for F and 1 − F. Otherwise SciPy sums and subtracts."""
    own, general = type(getattr(kind, "dist", kind)), stats.rv_discrete
    return all(
        getattr(own, method, None) not in (None, getattr(general, method))
        for method in ("_cdf", "_sf")
    )
