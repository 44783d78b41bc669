"""Maps between the standard normal and the standard Gumbel variate that keep both tails.

On the Gumbel scale s = −ln(−ln F), the maximum of n repetitions is a shift by ln n.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from workbench.numerics.arrays import Array, floats, require_positive

LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)
_REACH, _NODES_PER_UNIT, _WORTH_THE_TABLE = 20, 512, 3000


def log_phi(u: Array) -> Array:
    """ln φ(u), the logarithm of the standard normal density, element by element."""
    return floats(-0.5 * u * u - LOG_SQRT_2PI)


def gumbel_from_normal(u: Array) -> Array:
    """The standard Gumbel variate s = −ln(−ln Φ(u)), element by element, exact in both tails.

    On this scale, the maximum of n repetitions is a shift by ln n.
    """
    if isinstance(u, np.ndarray) and u.size >= _WORTH_THE_TABLE:
        return _from_table(u)
    return _from_log_cdf(u)


def _from_log_cdf(u: Array) -> Array:
    far: Any = u > 30  # ln Φ(u) is about to underflow, and equals −Φ(−u)
    if far is np.False_ or not np.count_nonzero(far):
        return -np.log(-log_ndtr(u))
    return np.where(far, -log_ndtr(-u), -np.log(-log_ndtr(np.minimum(u, 30))))


@np.errstate(invalid="ignore")
def _from_table(u: Array) -> Array:
    """The same to 14 digits in a fifth of the time; batches spend more here than anywhere."""
    share = u * float(_NODES_PER_UNIT) + _REACH * _NODES_PER_UNIT
    node = np.floor(share)
    share -= node
    cubics = _cubics().take(node.astype(np.intp), axis=0, mode="clip")
    s = cubics[..., 0] * share + cubics[..., 1]
    for lower in (2, 3):
        s *= share
        s += cubics[..., lower]
    if np.count_nonzero(outside := np.isnan(s)):
        s[outside] = _from_log_cdf(u[outside])
    return s


@functools.cache
def _cubics() -> Array:
    """A row for Hermite's cubic between each two nodes, highest power first; NaN at both ends."""
    u = np.linspace(-_REACH, _REACH, 2 * _REACH * _NODES_PER_UNIT + 1)
    s = _from_log_cdf(u)
    slope = gumbel_slope(u, s) / _NODES_PER_UNIT
    rise, left, right = np.diff(s), slope[:-1], slope[1:]
    cubics = np.column_stack([left + right - 2 * rise, 3 * rise - 2 * left - right, left, s[:-1]])
    cubics[[0, -1]] = np.nan
    return cubics


def normal_from_gumbel(s: Array) -> Array:
    """The standard normal variate u with Φ(u) = exp(−exp(−s)); it undoes `gumbel_from_normal`."""
    with np.errstate(over="ignore"):
        u = ndtri_exp(-np.exp(-s))
    far = s > 400
    return floats(np.where(far, -ndtri_exp(-np.abs(s)), u) if np.count_nonzero(far) else u)


def gumbel_slope(u: Array, s: Array) -> Array:
    """ds/du, element by element, where `s` is `gumbel_from_normal(u)`."""
    return np.exp(s + np.exp(-s) - 0.5 * u * u - LOG_SQRT_2PI)


def pulse_level(u: Array, repetitions: ArrayLike, slope: bool = True) -> tuple[Array, Array]:
    """The variate y of one pulse at which the maximum of its repetitions has the variate u.

    That is, Φ(y)^repetitions = Φ(u), element by element. It gives y and dy/du; the latter is NaN
    with `slope=False`, which is quicker.
    """
    s = gumbel_from_normal(u)
    shifted = s + np.log(repetitions)
    y = normal_from_gumbel(shifted)
    return y, gumbel_slope(u, s) / gumbel_slope(y, shifted) if slope else floats(np.nan)


def convert_beta(beta: ArrayLike, from_period: ArrayLike, to_period: ArrayLike) -> Array:
    """beta over another reference period: Φ(beta_n) = Φ(beta_1)^n (Schobbe 1981, eq. 2.35).

    The periods are in years, and all three arguments broadcast together. This takes failures in
    different years as independent, which holds only where loads that change in time dominate.
    """
    require_positive(from_period=from_period, to_period=to_period)
    shift = np.log(floats(to_period) / floats(from_period))
    return normal_from_gumbel(gumbel_from_normal(floats(beta)) - shift)[()]


@np.errstate(all="ignore")
def beta_error(beta: Array, cov: Array) -> Array:
    """The standard error of beta, from the coefficient of variation of its pf."""
    return floats(cov * np.exp(log_ndtr(-beta) - log_phi(beta)))
