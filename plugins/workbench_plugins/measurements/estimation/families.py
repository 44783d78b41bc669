"""The families that can be fitted, each with its three estimators, its density and its tails.

An estimator takes samples of the shape (values, samples), and gives the family's own parameters.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import attrs
import numpy as np
from scipy import special

from workbench import Array, floats

from . import densities, gev, likelihood, moments, pareto

_Estimate: TypeAlias = Callable[[Array], Sequence[Array]]


@attrs.frozen
class Family:
    parameters: tuple[str, ...]
    log_pdf: Callable[..., Array]
    log_tail: Callable[..., Array]
    likelihood: _Estimate
    l_moments: _Estimate
    moments: _Estimate | None = None  # unless the distribution's own mean and std serve
    support: tuple[float, float] = (-np.inf, np.inf)
    regular: bool = True  # false if an estimate sits on the least or greatest value
    of_maxima: bool = False
    bends: bool = False  # its last parameter is a shape of either sign, which sets the upper tail


def _normal(x: Array) -> Sequence[Array]:
    return x.mean(axis=0), x.std(axis=0)


def _mirrored(estimator: _Estimate) -> _Estimate:
    def of_minima(x: Array) -> Sequence[Array]:
        loc, scale = estimator(-x)
        return -loc, scale

    return of_minima


def _power_family(side: int) -> Family:
    """Fréchet (+1) and Weibull (−1): side·ln x is a Gumbel variable."""

    def log_pdf(x: Array, shape: Array, scale: Array) -> Array:
        return floats(
            densities.gumbel_log_pdf(side * np.log(x / scale), floats(0), 1 / shape) - np.log(x)
        )

    def log_tail(x: Array, tail: int, shape: Array, scale: Array) -> Array:
        return densities.gumbel_log_tail(side * shape * np.log(x / scale), side * tail)

    def by_likelihood(x: Array) -> Sequence[Array]:
        loc, scale = likelihood.gumbel(side * np.log(x))
        return 1 / scale, np.exp(side * loc)

    def by_l_moments(x: Array) -> Sequence[Array]:
        l_1, l_2, _ = moments.l_moments(x)
        shape = side * moments.LN_2 / np.log1p(side * l_2 / l_1)
        return shape, l_1 / special.gamma(1 - side / shape)

    parts = ("shape", "scale"), log_pdf, log_tail, by_likelihood, by_l_moments
    return Family(*parts, support=(0, np.inf), of_maxima=side > 0)


def _mean(x: Array) -> Sequence[Array]:
    return [x.mean(axis=0)]


FAMILIES = {
    "normal": Family(
        ("loc", "scale"),
        densities.normal_log_pdf,
        densities.normal_log_tail,
        _normal,
        moments.normal_l,
    ),
    "lognormal": Family(
        ("mu", "sigma"),
        lambda x, mu, sigma: densities.normal_log_pdf(np.log(x), mu, sigma) - np.log(x),
        lambda x, side, mu, sigma: densities.normal_log_tail(np.log(x), side, mu, sigma),
        lambda x: _normal(np.log(x)),
        moments.lognormal_l,
        support=(0, np.inf),
    ),
    "gumbel": Family(
        ("loc", "scale"),
        densities.gumbel_log_pdf,
        densities.gumbel_log_tail,
        likelihood.gumbel,
        moments.gumbel_l,
        of_maxima=True,
    ),
    "gumbel-min": Family(
        ("loc", "scale"),
        lambda x, loc, scale: densities.gumbel_log_pdf(-x, -loc, scale),
        lambda x, side, loc, scale: densities.gumbel_log_tail(-x, -side, -loc, scale),
        _mirrored(likelihood.gumbel),
        _mirrored(moments.gumbel_l),
    ),
    "frechet": _power_family(1),
    "weibull": _power_family(-1),
    "gev": Family(
        ("loc", "scale", "shape"),
        densities.gev_log_pdf,
        densities.gev_log_tail,
        gev.estimate,
        moments.gev_l,
        moments.gev_moments,
        of_maxima=True,
        bends=True,
    ),
    "gamma": Family(
        ("shape", "scale"),
        densities.gamma_log_pdf,
        densities.gamma_log_tail,
        likelihood.gamma,
        moments.gamma_l,
        support=(0, np.inf),
    ),
    "exponential": Family(
        ("scale", "loc"),
        lambda x, scale, loc: np.where(x >= loc, (loc - x) / scale - np.log(scale), -np.inf),
        lambda x, side, scale, loc: densities.from_hazard(np.maximum(x - loc, 0) / scale, side),
        lambda x: (x.mean(axis=0) - x.min(axis=0), x.min(axis=0)),
        moments.exponential_l,
        regular=False,
    ),
    "uniform": Family(
        ("lower", "upper"),
        lambda x, low, up: np.where((x >= low) & (x <= up), -np.log(up - low), -np.inf),
        densities.uniform_log_tail,
        lambda x: (x.min(axis=0), x.max(axis=0)),
        moments.uniform_l,
        regular=False,
    ),
    "beta": Family(
        ("a", "b"),
        densities.beta_log_pdf,
        densities.beta_log_tail,
        likelihood.beta,
        moments.beta_l,
        support=(0, 1),
    ),
}
EXCESS_FAMILIES = {  # of what peaks exceed their threshold by
    "gpd": Family(
        ("scale", "shape"),
        densities.pareto_log_pdf,
        lambda x, side, scale, shape: densities.from_hazard(
            densities.straightened(x / scale, shape), side
        ),
        pareto.estimate,
        moments.pareto_l,
        moments.pareto_moments,
        support=(0, np.inf),
        of_maxima=True,
        bends=True,
    ),
    "exponential": Family(
        ("scale",),
        lambda x, scale: -x / scale - np.log(scale),
        lambda x, side, scale: densities.from_hazard(x / scale, side),
        *(_mean, _mean, _mean),
        support=(0, np.inf),
        of_maxima=True,
    ),
}
