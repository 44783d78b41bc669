"""Laws of load effects, held as H(t) = −ln P(effect > t), for many rows at once.

H is nearly linear in the tails of loads, so a table of it interpolates well, and keeps its
relative accuracy however small the probability.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from workbench import Array, floats

_CEILING = 80.0  # probabilities end at exp(−80), about 2e-35
LEVELS = floats([-7, -4, -2, -1, 0, 1, 2, 3, 4.5, 6, 8, 10, 12.5])[:, None]  # of the base nodes
_NARROWEST = 1e-9  # of a step, against the size of the effect

# From values and the row that each belongs to, which goes with their last axis.
ByRow = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Law:
    """H as a function, and values that span its rise, (nodes, rows).

    With a `stretch`, both are in terms of a load, and the effect is that rising function of it.
    """

    hazard: ByRow
    base_nodes: Array
    stretch: ByRow | None = None

    def log_cdf(self, t: Array, rows: Array) -> Array:
        """ln P(effect <= t)."""
        return log_complement(self.hazard(t, rows))


@dataclass(frozen=True)
class Table:
    """H as a polygon through nodes, (polygons, nodes); a short one repeats its last node.

    Each row of the batch reads the polygon `which`, with t multiplied by its `scale`.
    """

    t: Array
    h: Array
    which: Array
    scale: Array

    def hazard(self, t: Array, rows: Array) -> Array:
        """H at t."""
        return _interpolate(t / self.scale[rows], self.t, self.h, self.which[rows])

    def fractile(self, h: Array, rows: Array) -> Array:
        """The t at which H is reached."""
        return floats(self.scale[rows] * _interpolate(h, self.h, self.t, self.which[rows]))

    def law(self) -> Law:
        """The polygon as a function."""
        return Law(self.hazard, self.fractile(-log_ndtr(-LEVELS), np.arange(len(self.which))))

    @staticmethod
    def assemble(size: int, parts: Sequence[tuple[Array, Table]]) -> Table:
        """One table from those of disjoint sets of rows."""
        width = max(part.t.shape[1] for _, part in parts)
        which, scale = np.empty(size, dtype=int), np.empty(size)
        t, h = np.empty((2, 0, width))
        for rows, part in parts:
            which[rows], scale[rows] = len(t) + part.which, part.scale
            nodes = np.minimum(np.arange(width), part.t.shape[1] - 1)
            t, h = np.vstack([t, part.t[:, nodes]]), np.vstack([h, part.h[:, nodes]])
        return Table(t, h, which, scale)


def log_complement(h: Array) -> Array:
    """ln(1 − exp(−h)), with its digits at both ends."""
    return np.where(h > 0.7, np.log1p(-np.exp(-h)), np.log(-np.expm1(-h)))


def tabulated(law: Law, tolerance: float, least: Array) -> Table:
    """Halve each step until H at its middle is within `tolerance` of the chord.

    Where H is small the tolerance shrinks with it, down to each row's `least` H that matters.
    """

    def node(x: Array, rows: Array) -> Array:
        t = x if law.stretch is None else law.stretch(x, rows)
        return np.array([x, t, np.minimum(law.hazard(x, rows), _CEILING)])

    first, rows, size = _first_nodes(law.base_nodes)
    nodes = node(first, rows)
    found = [(rows, nodes)]
    steps = np.flatnonzero(rows[1:] == rows[:-1])
    rows, left, right, before = rows[steps], nodes[:, steps], nodes[:, steps + 1], 0.0 * steps
    while True:
        wide = right[0] - left[0] > _NARROWEST * (size[rows] + np.abs(right[0]))
        steps = np.flatnonzero(wide & (right[2] > left[2]) & (right[1] > left[1]))
        if not steps.size:
            return _polygons(found, len(size))
        rows, left, right = rows[steps], left[:, steps], right[:, steps]
        middle = node((left[0] + right[0]) / 2, rows)
        (_, width, rise), (_, t, h) = right - left, middle
        bulge = h - left[2] - rise * np.clip((t - left[1]) / width, 0, 1)
        # At a point of inflection the middle lies on the chord, so the step before has a say.
        error = np.maximum(np.abs(bulge), np.minimum(before[steps] / 16, rise))
        body = np.minimum(1, np.abs(h + least[rows]) ** 0.8)
        allowed = tolerance * body * np.maximum(1, h / 10) * np.maximum(1, h / 50) ** 12
        coarse = (error > allowed) | (rise > 3 + left[2] / 4)
        # A third more bulge gives the two chords the area of the parabola, as in Simpson's rule.
        middle[2] = np.where(coarse, h, np.clip(h + bulge / 3, left[2], right[2]))
        found.append((rows, middle))
        rows, before = np.tile(rows[coarse], 2), np.tile(np.abs(bulge[coarse]), 2)
        left = np.hstack([left[:, coarse], middle[:, coarse]])
        right = np.hstack([middle[:, coarse], right[:, coarse]])


def _first_nodes(base_nodes: Array) -> tuple[Array, Array, Array]:
    """The base nodes and one more at each end, row after row; their rows; each row's magnitude."""
    x = np.sort(
        np.where(np.isfinite(base_nodes), base_nodes, np.median(base_nodes, axis=0)), axis=0
    )
    smallest = np.abs(x).min(axis=0, where=x != 0, initial=np.inf)
    size = np.maximum(np.where(smallest < np.inf, smallest, 1), np.median(np.abs(x), axis=0))
    # A base node that repeats is an atom. A node just below it spares the search for its edge.
    x[:-1] -= (x[:-1] == x[1:]) * _NARROWEST * size / 2
    x = np.vstack([x[0] - 1e-6 * size, x, x[-1] + 1e-6 * size]).T
    new = np.diff(x, prepend=-np.inf) != 0
    return x[new], np.nonzero(new)[0], size


def _polygons(found: list[tuple[Array, Array]], size: int) -> Table:
    """Sort the nodes into their rows."""
    rows, (x, t, h) = (np.hstack(parts) for parts in zip(*found, strict=True))
    counts = np.bincount(rows)[:, None]
    places = np.cumsum(counts, axis=0) - counts + np.minimum(np.arange(counts.max()), counts - 1)
    order = np.lexsort((x, rows))[places]
    t, h = t[order], h[order]
    h[:, 0] = 0
    t, h = np.maximum.accumulate([t, h], axis=2)
    return Table(t, h, np.arange(size), np.ones(size))


def _interpolate(x: Array, nodes: Array, values: Array, which: Array) -> Array:
    """np.interp, with a polygon of its own for each place along the last axis."""
    if len(nodes) == 1:
        return floats(np.interp(x + np.zeros(which.shape), nodes[0], values[0]))
    count = nodes.shape[1]
    place = which * count + np.zeros(np.shape(x), dtype=int)
    count -= 1
    while count > 1:  # a binary search in all polygons at once
        place += (nodes.take(place + count // 2) <= x) * (count // 2)
        count -= count // 2
    low, high, start = nodes.take(place), nodes.take(place + 1), values.take(place)
    share = np.where(x >= high, 1, np.maximum((x - low) / np.where(high > low, high - low, 1), 0))
    return floats(start + share * (values.take(place + 1) - start))
