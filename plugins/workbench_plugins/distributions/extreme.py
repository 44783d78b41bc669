"""The extreme value families, each a simple function of a Gumbel or an exponential variate.

Each parameter is one number, or an array with one for each case.
"""

from __future__ import annotations

from typing import ClassVar

import attrs
import numpy as np
from scipy import special

import workbench as wb
from workbench import Array, floats

from .basic import ZERO, require_above

GUMBEL_STD = np.pi / np.sqrt(6)


@attrs.frozen(eq=False)
class Gumbel(wb.Distribution):
    """The family `gumbel`, of maxima: F = exp(−exp(−(x − loc)/scale)) (Schobbe 1981, eq. 2.29)."""

    loc: Array
    """The mode, in the variable's units."""
    scale: Array
    """In the variable's units; above 0."""
    takes_scalars: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        wb.require_positive(scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array) -> Gumbel:
        return cls(mean - np.euler_gamma * std / GUMBEL_STD, std / GUMBEL_STD)

    def from_normal(self, u: Array) -> Array:
        return floats(self.loc + self.scale * wb.gumbel_from_normal(u))

    def to_normal(self, x: Array) -> Array:
        return wb.normal_from_gumbel((x - self.loc) / self.scale)

    def linearise(self, u: Array) -> tuple[Array, Array]:
        s = wb.gumbel_from_normal(u)
        return self.loc + self.scale * s, self.scale * wb.gumbel_slope(u, s)

    def moments(self) -> tuple[Array, Array]:
        return self.loc + np.euler_gamma * self.scale, GUMBEL_STD * self.scale


@attrs.frozen(eq=False)
class GumbelMin(wb.Distribution):
    """The family `gumbel-min`, of minima: F = 1 − exp(−exp((x − loc)/scale))."""

    loc: Array
    """The mode, in the variable's units."""
    scale: Array
    """In the variable's units; above 0."""

    def __attrs_post_init__(self) -> None:
        wb.require_positive(scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array) -> GumbelMin:
        return cls(mean + np.euler_gamma * std / GUMBEL_STD, std / GUMBEL_STD)

    def from_normal(self, u: Array) -> Array:
        return floats(self.loc - self.scale * wb.gumbel_from_normal(-u))

    def to_normal(self, x: Array) -> Array:
        return -wb.normal_from_gumbel((self.loc - x) / self.scale)

    def linearise(self, u: Array) -> tuple[Array, Array]:
        s = wb.gumbel_from_normal(-u)
        return self.loc - self.scale * s, self.scale * wb.gumbel_slope(-u, s)

    def moments(self) -> tuple[Array, Array]:
        return self.loc - np.euler_gamma * self.scale, GUMBEL_STD * self.scale


@attrs.frozen(eq=False)
class Frechet(wb.Distribution):
    """The family `frechet`, of maxima: F = exp(−((x − loc)/scale)^−shape)."""

    shape: Array
    """Without units; above 0. The std is finite only above 2."""
    scale: Array
    """In the variable's units; above 0."""
    loc: Array = ZERO
    """The least value, in the variable's units."""

    def __attrs_post_init__(self) -> None:
        wb.require_positive(shape=self.shape, scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array, loc: Array = ZERO) -> Frechet:
        require_above(mean, loc)
        power = _power_with_cov(std / (mean - loc), limit=-0.5 + 1e-12)
        return cls(-1 / power, (mean - loc) / special.gamma(1 + power), loc)

    def from_normal(self, u: Array) -> Array:
        return floats(self.loc + self.scale * np.exp(wb.gumbel_from_normal(u) / self.shape))

    def to_normal(self, x: Array) -> Array:
        return wb.normal_from_gumbel(self.shape * np.log(np.maximum(x - self.loc, 0) / self.scale))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        s = wb.gumbel_from_normal(u)
        excess = self.scale * np.exp(s / self.shape)
        return self.loc + excess, excess / self.shape * wb.gumbel_slope(u, s)

    def moments(self) -> tuple[Array, Array]:
        mean, std = _power_moments(-1 / self.shape)
        return self.loc + self.scale * mean, self.scale * std


@attrs.frozen(eq=False)
class Weibull(wb.Distribution):
    """The family `weibull`, of minima: F = 1 − exp(−((x − loc)/scale)^shape)."""

    shape: Array
    """Without units; above 0."""
    scale: Array
    """In the variable's units; above 0."""
    loc: Array = ZERO
    """The least value, in the variable's units."""

    def __attrs_post_init__(self) -> None:
        wb.require_positive(shape=self.shape, scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array, loc: Array = ZERO) -> Weibull:
        require_above(mean, loc)
        power = _power_with_cov(std / (mean - loc), limit=50.0)
        return cls(1 / power, (mean - loc) / special.gamma(1 + power), loc)

    def from_normal(self, u: Array) -> Array:
        return floats(self.loc + self.scale * np.exp(-wb.gumbel_from_normal(-u) / self.shape))

    def to_normal(self, x: Array) -> Array:
        return -wb.normal_from_gumbel(
            -self.shape * np.log(np.maximum(x - self.loc, 0) / self.scale)
        )

    def linearise(self, u: Array) -> tuple[Array, Array]:
        s = wb.gumbel_from_normal(-u)
        excess = self.scale * np.exp(-s / self.shape)
        return self.loc + excess, excess / self.shape * wb.gumbel_slope(-u, s)

    def moments(self) -> tuple[Array, Array]:
        mean, std = _power_moments(1 / self.shape)
        return self.loc + self.scale * mean, self.scale * std


@attrs.frozen(eq=False)
class GEV(wb.Distribution):
    """The family `gev`, of maxima: F = exp(−(1 + shape·(x − loc)/scale)^(−1/shape))."""

    loc: Array
    """The value at which F = 1/e, in the variable's units."""
    scale: Array
    """In the variable's units; above 0."""
    shape: Array
    """Above 0 a heavy tail, below 0 an upper bound, and Gumbel at 0. SciPy's `c` is −shape."""

    def __attrs_post_init__(self) -> None:
        wb.require_positive(scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array, shape: Array) -> GEV:
        wb.require(shape < 0.5, "shape", "must be below 0.5 for a finite std, not {}.", shape)
        unit_mean, unit_std = cls(ZERO, floats(1), shape).moments()
        return cls(mean - unit_mean * std / unit_std, std / unit_std, shape)

    def from_normal(self, u: Array) -> Array:
        return floats(self.loc + self.scale * _stretched(wb.gumbel_from_normal(u), self.shape))

    def to_normal(self, x: Array) -> Array:
        return wb.normal_from_gumbel(_unstretched((x - self.loc) / self.scale, self.shape))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        s = wb.gumbel_from_normal(u)
        x = self.loc + self.scale * _stretched(s, self.shape)
        return x, self.scale * np.exp(self.shape * s) * wb.gumbel_slope(u, s)

    def moments(self) -> tuple[Array, Array]:
        gumbel = np.abs(self.shape) < 1e-8
        shape = np.where(gumbel, 0.1, self.shape)
        mean, std = _power_moments(-shape)
        mean = np.where(gumbel, np.euler_gamma, (mean - 1) / shape)
        std = np.where(gumbel, GUMBEL_STD, std / np.abs(shape))
        return self.loc + self.scale * mean, self.scale * std


@attrs.frozen(eq=False)
class GeneralisedPareto(wb.Distribution):
    """The family `gpd`, of peaks over a threshold: F = 1 − (1 + shape·t)^(−1/shape).

    Here t = (x − loc)/scale.
    """

    scale: Array
    """In the variable's units; above 0."""
    shape: Array
    """Above 0 a heavy tail, below 0 an upper bound, and exponential at 0. It is SciPy's `c`."""
    loc: Array = ZERO
    """The threshold, which is the least value, in the variable's units."""

    def __attrs_post_init__(self) -> None:
        wb.require_positive(scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array, shape: Array) -> GeneralisedPareto:
        wb.require(shape < 0.5, "shape", "must be below 0.5 for a finite std, not {}.", shape)
        excess = std * np.sqrt(1 - 2 * shape)
        return cls(excess * (1 - shape), shape, mean - excess)

    def from_normal(self, u: Array) -> Array:
        return floats(self.loc + self.scale * _stretched(-special.log_ndtr(-u), self.shape))

    def to_normal(self, x: Array) -> Array:
        t = np.maximum((x - self.loc) / self.scale, 0)
        return floats(-special.ndtri_exp(-_unstretched(t, self.shape)))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        hazard = -special.log_ndtr(-u)
        x = self.loc + self.scale * _stretched(hazard, self.shape)
        return x, self.scale * np.exp(wb.log_phi(u) + (1 + self.shape) * hazard)

    @np.errstate(all="ignore")
    def moments(self) -> tuple[Array, Array]:
        excess = np.where(self.shape < 1, self.scale / (1 - self.shape), np.inf)
        std = np.where(self.shape < 0.5, excess / np.sqrt(1 - 2 * self.shape), np.inf)
        return self.loc + excess, std


def _stretched(s: Array, shape: Array) -> Array:
    """(exp(shape·s) − 1)/shape, which is s at a shape of 0."""
    return np.where(shape == 0, s, np.expm1(shape * s) / np.where(shape == 0, 1, shape))


def _unstretched(t: Array, shape: Array) -> Array:
    """ln(1 + shape·t)/shape, which undoes `_stretched`."""
    logarithm = np.log1p(np.maximum(shape * t, -1))
    return np.where(shape == 0, t, logarithm / np.where(shape == 0, 1, shape))


def _log_moment_ratio(power: Array) -> Array:
    """ln(1 + cov²) of E^power, for a standard exponential E."""
    order = np.arange(2, 10).reshape(-1, *[1] * np.ndim(power))
    series = (special.zeta(order) * (2.0**order - 2) / order * (-power) ** order).sum(axis=0)
    direct = special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power)
    return floats(np.where(np.abs(power) < 5e-3, series, direct))  # `direct` cancels near zero


def _power_moments(power: Array) -> tuple[Array, Array]:
    """Mean and std of E^power; infinite where they do not exist."""
    with np.errstate(all="ignore"):
        mean = np.where(power > -1, special.gamma(1 + power), np.inf)
        std = mean * np.sqrt(np.expm1(_log_moment_ratio(power)))
    return mean, np.where(power > -0.5, std, np.inf)


def _power_with_cov(cov: Array, limit: float) -> Array:
    """The power between zero and `limit` that gives E^power this cov."""
    from scipy.optimize.elementwise import find_root

    def excess(power: Array, wanted: Array) -> Array:
        return floats(np.sqrt(_log_moment_ratio(power)) - wanted)

    found = find_root(
        excess,
        (min(limit, 0.0), max(limit, 0.0)),
        args=(np.sqrt(np.log1p(cov**2)),),
    )
    wb.require(found.success, "std", "a cov of {} is too large for this family.", cov)
    return floats(found.x)
