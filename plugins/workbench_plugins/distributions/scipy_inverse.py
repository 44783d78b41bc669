"""The inverse of a continuous SciPy distribution, with its far tails checked against F.

Below a probability of about 1e-16, the `isf` of many families is infinite, since it is computed as
ppf(1 − p), and that of `invgauss` is a wrong number. Integrals over u reach that far.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench import Array

from .basic import by_tail

_FAR = 1e-15  # a tail's probability
_TOLERANCE = 1e-3  # as a share of that probability


@functools.lru_cache(maxsize=128)  # so that `interpolated` finds its tables again
def inverse(kind: Any, *names: str) -> Callable[..., Array]:
    """x as a function of u and of the shapes that have these names."""

    def by_position(method: Callable[..., Array]) -> Callable[..., Array]:
        return lambda value, *shapes: method(value, **dict(zip(names, shapes, strict=True)))

    lower = functools.partial(_fractile, by_position(kind.ppf), by_position(kind.cdf))
    upper = functools.partial(_fractile, by_position(kind.isf), by_position(kind.sf))
    return lambda u, *shapes: by_tail(u, lower, upper, *shapes)


@np.errstate(all="ignore")
def _fractile(invert: Callable[..., Array], tail: Callable[..., Array], *values: Array) -> Array:
    """The x at which `tail` is p. `values` are the shapes and then p, as flat arrays."""
    *shapes, p = values
    x = invert(p, *shapes)
    far = np.flatnonzero((p > 0) & (p < _FAR))
    if not far.size:
        return x

    def excess(value: Array, at: Array) -> Array:
        return np.log(np.maximum(tail(value, *(shape[at] for shape in shapes)), 1e-320) / p[at])

    far = far[~(np.abs(excess(x[far], far)) < _TOLERANCE)]
    inner, start = (invert(np.full(far.size, q), *(s[far] for s in shapes)) for q in (1e-6, 1e-9))
    # Beside a bound, rounding makes the two disagree although x is right.
    steps = (x[far] - start) / (start - inner)
    lost = (start != inner) & ~((steps >= 0) & (steps < 1e3))
    if lost.any():
        found = _root_beyond(excess, start[lost], (start - inner)[lost], far[lost])
        x[far[lost]] = np.where(np.isnan(found), x[far[lost]], found)
    return x


def _root_beyond(excess: Callable[..., Array], start: Array, step: Array, at: Array) -> Array:
    """The root in the direction of `step`; NaN where SciPy's F has lost the tail as well."""
    from scipy.optimize.elementwise import bracket_root, find_root

    def along(steps: Array, start: Array, step: Array, at: Array) -> Array:
        return excess(start + steps * step, at)

    ends = bracket_root(along, 0.0, 1.0, xmin=0.0, factor=8, args=(start, step, at), maxiter=100)
    found = find_root(along, ends.bracket, args=(start, step, at), tolerances={"xrtol": 1e-12})
    return np.where(np.abs(found.f_x) < _TOLERANCE, start + found.x * step, np.nan)
