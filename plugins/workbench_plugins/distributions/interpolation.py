"""A quick inverse for the laws whose exact one is an iteration, such as beta and gamma.

x(u) is interpolated piece by piece. A piece is used only if it agrees with the exact inverse, so
kinks and the far tails stay as accurate as that is.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from workbench import Array, floats

_REACH, _PIECES_PER_UNIT, _TERMS = 7, 8, 10
_TOLERANCE = 1e-12  # in u
_FEWEST_POINTS = 2000  # a table takes about 1500 exact values


def interpolated(exact: Callable[..., Array], u: Array, *parameters: Array) -> Array:
    """exact(u, *parameters), from a table if there are many points and they share the parameters.

    The table is kept, so `exact` must be the same function each time.
    """
    if np.size(u) < _FEWEST_POINTS or any(np.size(value) != 1 for value in parameters):
        return exact(u, *parameters)
    numbers = [floats(value).item() for value in parameters]
    u = np.broadcast_arrays(u, *parameters)[0]
    place = (np.fmin(np.fmax(u, -_REACH), _REACH) + _REACH) * _PIECES_PER_UNIT
    piece = place.astype(np.intp)
    t = 2 * (place - piece) - 1
    highest, *lower = _polynomials(exact, *numbers)
    x = highest.take(piece, mode="clip")
    for coefficient in lower:
        x *= t
        x += coefficient.take(piece, mode="clip")
    if np.count_nonzero(missing := np.isnan(x)):
        x[missing] = exact(u[missing], *numbers)
    return x


@functools.lru_cache(maxsize=128)
@np.errstate(all="ignore")
def _polynomials(exact: Callable[..., Array], *numbers: float) -> Array:
    """Each piece's polynomial in t from −1 to 1, the highest power first; NaN if it is unfit."""
    nodes, checked = np.polynomial.chebyshev.chebpts1(_TERMS), floats([-1, 0, 1])
    place = np.arange(2 * _REACH * _PIECES_PER_UNIT) + (np.append(nodes, checked)[:, None] + 1) / 2
    x = exact(place / _PIECES_PER_UNIT - _REACH, *numbers)
    at_nodes, (start, middle, end) = x[:_TERMS], x[_TERMS:]
    polynomials = np.linalg.solve(np.vander(nodes), at_nodes - middle)
    polynomials[-1] += middle
    # Between Chebyshev's nodes, the error is greatest at the ends and in the middle.
    error = np.abs(np.vander(checked, _TERMS) @ polynomials - x[_TERMS:]).max(axis=0)
    # Beside a bound, rounding alone may exceed the tolerance, and could carry x beyond it.
    fit = error + np.spacing(np.abs(middle)) < _TOLERANCE * (end - start) * _PIECES_PER_UNIT
    fit[[0, -1]] = False  # every u beyond the table is looked up there
    return np.where(fit, polynomials, np.nan)
