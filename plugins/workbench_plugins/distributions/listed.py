"""The laws that are given by lists: discrete values, and the histogram.

Each number in a list is one value, or an array with one for each case.
"""

from __future__ import annotations

from typing import Any, ClassVar

import attrs
import numpy as np
from scipy.special import ndtr

import workbench as wb
from workbench import Array, dot, floats

from .basic import normal_from_tails
from .tables import (
    alike,
    as_probabilities,
    count_below,
    pick,
    require_not_negative,
    rows,
    stacked,
    tails,
)


@attrs.frozen(eq=False)
class Discrete(wb.Distribution):
    """The family `discrete`: a variable that takes one of some `values`."""

    values: Array
    """In rising order and in the variable's units, (values, ..., cases)."""
    probabilities: Array
    """That of each value."""
    levels: Array
    """Φ⁻¹(F) before the first value, and then at each."""
    jumps: ClassVar[bool] = True

    @classmethod
    def of(cls, values: Array, probabilities: Array) -> Discrete:
        """From tables of values in any order, and of probabilities that add up to 1."""
        values, probabilities = alike(values, probabilities)
        order = np.argsort(values, axis=0)
        values, probabilities = (np.take_along_axis(t, order, 0) for t in (values, probabilities))
        return cls(values, probabilities, normal_from_tails(*tails(probabilities)))

    @property
    def breaks(self) -> Array:
        return rows(self.values)

    def from_normal(self, u: Array) -> Array:
        return np.where(np.isnan(u), np.nan, pick(self.values, _step_at(self.levels, u)))

    def to_normal(self, x: Array) -> Array:
        passed = count_below(self.values, x, or_equal=True)
        return np.where(np.isnan(x), np.nan, pick(self.levels, passed))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        x = self.from_normal(u)
        return x, np.zeros_like(x)

    def moments(self) -> tuple[Array, Array]:
        values, probabilities = rows(self.values), rows(self.probabilities)
        mean = dot(probabilities, values)
        return mean, np.sqrt(dot(probabilities, (values - mean) ** 2))


@attrs.frozen(eq=False)
class Histogram(wb.Distribution):
    """The family `histogram`: the density is constant within each bin."""

    edges: Array
    """In rising order and in the variable's units, (bins + 1, ..., cases)."""
    shares: Array
    """The probability of each bin, (bins, ..., cases)."""
    cdf_at_edges: Array
    """F at each edge."""
    sf_at_edges: Array
    """1 − F at each edge."""
    levels: Array
    """Φ⁻¹(F) at each edge."""

    @property
    def jumps(self) -> Array:
        """Whether an empty bin lies between others."""
        return np.asarray(rows((self.shares == 0) & np.isfinite(self.levels[1:])).any(axis=0))

    @property
    def breaks(self) -> Array:
        return rows(self.edges)

    def from_normal(self, u: Array) -> Array:
        return self._value_and_width(u)[0]

    def to_normal(self, x: Array) -> Array:
        bin_ = count_below(self.edges[:-1], x).clip(1, None) - 1
        left, right = pick(self.edges, bin_), pick(self.edges, bin_ + 1)
        x, density = np.clip(x, left, right), pick(self.shares, bin_) / (right - left)
        return normal_from_tails(
            pick(self.cdf_at_edges, bin_) + density * (x - left),
            pick(self.sf_at_edges, bin_ + 1) + density * (right - x),
        )

    def linearise(self, u: Array) -> tuple[Array, Array]:
        x, width = self._value_and_width(u)
        return x, width * np.exp(wb.log_phi(u))

    def moments(self) -> tuple[Array, Array]:
        edges, shares = rows(self.edges), rows(self.shares)
        middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges, axis=0)
        mean = dot(shares, middles)
        return mean, np.sqrt(dot(shares, (middles - mean) ** 2 + widths**2 / 12))

    def _value_and_width(self, u: Array) -> tuple[Array, Array]:
        """x, and the width that a probability of 1 would take there."""
        bin_, tail = _step_at(self.levels, u), ndtr(-np.abs(u))
        left, right = pick(self.edges, bin_), pick(self.edges, bin_ + 1)
        width = (right - left) / pick(self.shares, bin_)
        x = np.where(
            u < 0,
            left + width * (tail - pick(self.cdf_at_edges, bin_)),
            right - width * (tail - pick(self.sf_at_edges, bin_ + 1)),
        )
        return floats(np.clip(x, left, right)), width


def _step_at(levels: Array, u: Array) -> Array:
    """The first step of F that reaches Φ(u). It is never one without probability."""
    return count_below(levels, np.fmax(u, -1e300)) - 1


def _discrete(values: tuple[Any, ...], probabilities: tuple[Any, ...]) -> Discrete:
    if len(probabilities) != len(values):
        message = f"give one for each of the {len(values)} values, not {len(probabilities)}."
        raise wb.InputError(message, "probabilities")
    table, shares = stacked("values", values), stacked("probabilities", probabilities)
    return Discrete.of(table, as_probabilities("probabilities", shares))


def _histogram(edges: tuple[Any, ...], counts: tuple[Any, ...]) -> Histogram:
    if len(edges) != len(counts) + 1:
        message = f"{len(counts)} counts need {len(counts) + 1} edges, not {len(edges)}."
        raise wb.InputError(message, "edges")
    table, heights = alike(stacked("edges", edges), stacked("counts", counts))
    wb.require(
        (np.diff(table, axis=0) > 0).all(axis=0), "edges", "each must be above the one before it."
    )
    require_not_negative("counts", heights)
    wb.require(heights.any(axis=0), "counts", "at least one must be above 0.")
    shares = heights / heights.sum(axis=0)
    cdf, sf = tails(shares)
    return Histogram(table.copy(), shares, cdf, sf, normal_from_tails(cdf, sf))


def _of_lists(build: Any, *keys: str) -> wb.Family:
    return wb.Family(build, dict.fromkeys(keys, True), structured=dict.fromkeys(keys, tuple))


DISCRETE = _of_lists(_discrete, "values", "probabilities")
HISTOGRAM = _of_lists(_histogram, "edges", "counts")
