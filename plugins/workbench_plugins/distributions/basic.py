"""Normal, lognormal, gamma, exponential, uniform, beta and constant.

Each parameter is one number, or an array with one for each case.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
from scipy import special

import workbench as wb
from workbench import Array, floats

from .interpolation import interpolated

ZERO, ONE = floats(0), floats(1)


def by_tail(
    u: Array, lower: Callable[..., Array], upper: Callable[..., Array], *shape: Array
) -> Array:
    """lower(*shape, Φ(u)) below the median and upper(*shape, Φ(−u)) above, each only there."""
    u, *parameters = np.broadcast_arrays(u, *shape)
    x, tail = np.empty(u.shape), floats(special.ndtr(-np.abs(u)))
    for function, where in ((lower, u <= 0), (upper, ~(u <= 0))):
        x[where] = function(*(parameter[where] for parameter in parameters), tail[where])
    return x


def normal_from_tails(cdf: Array, sf: Array) -> Array:
    return np.where(cdf < sf, special.ndtri(cdf), -special.ndtri(sf))


def require_ordered(lower: Array, upper: Array) -> None:
    message = "must be finite and below `upper`, but they are {} and {}."
    wb.require((lower < upper) & np.isfinite(upper - lower), "lower", message, lower, upper)


def require_above(mean: Array, loc: Array) -> None:
    wb.require(mean > loc, "mean", "must be above {} for this family, not {}.", loc, mean)


@attrs.frozen(eq=False)
class Normal(wb.Distribution):
    """The family `normal`."""

    loc: Array
    """The mean, in the variable's units."""
    scale: Array
    """The standard deviation, in the variable's units; above 0."""
    takes_scalars: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        wb.require_positive(scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array) -> Normal:
        return cls(mean, std)

    def from_normal(self, u: Array) -> Array:
        return self.loc + self.scale * u

    def to_normal(self, x: Array) -> Array:
        return floats((x - self.loc) / self.scale)

    def linearise(self, u: Array) -> tuple[Array, Array]:
        return self.from_normal(u), self.scale

    def moments(self) -> tuple[Array, Array]:
        return self.loc, self.scale


@attrs.frozen(eq=False)
class Lognormal(wb.Distribution):
    """The family `lognormal`: ln x is normal, or ln(x − loc) if there is a `loc`."""

    mu: Array
    """The mean of the logarithm."""
    sigma: Array
    """The standard deviation of the logarithm; above 0."""
    loc: Array | None = None
    """The least value, in the variable's units. None is 0, and spares the shift."""
    takes_scalars: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        wb.require_positive(sigma=self.sigma)

    @classmethod
    def from_moments(cls, mean: Array, std: Array, loc: Array | None = None) -> Lognormal:
        require_above(mean, ZERO if loc is None else loc)
        excess = mean if loc is None else mean - loc
        variance = np.log1p((std / excess) ** 2)
        return cls(np.log(excess) - variance / 2, np.sqrt(variance), loc)

    def from_normal(self, u: Array) -> Array:
        return self._shifted(np.exp(self.mu + self.sigma * u))

    def to_normal(self, x: Array) -> Array:
        excess = x if self.loc is None else x - self.loc
        return floats((np.log(np.maximum(excess, 0)) - self.mu) / self.sigma)

    def linearise(self, u: Array) -> tuple[Array, Array]:
        """Schobbe 1981, eq. 2.28."""
        excess = np.exp(self.mu + self.sigma * u)
        return self._shifted(excess), excess * self.sigma

    def moments(self) -> tuple[Array, Array]:
        mean = np.exp(self.mu + self.sigma**2 / 2)
        return self._shifted(mean), mean * np.sqrt(np.expm1(self.sigma**2))

    def _shifted(self, excess: Array) -> Array:
        return excess if self.loc is None else self.loc + excess


@attrs.frozen(eq=False)
class Gamma(wb.Distribution):
    """The family `gamma`.

    Its density is proportional to t^(shape − 1)·exp(−t), with t = (x − loc)/scale.
    """

    shape: Array
    """Without units; above 0."""
    scale: Array
    """In the variable's units; above 0."""
    loc: Array = ZERO
    """The least value, in the variable's units."""

    def __attrs_post_init__(self) -> None:
        wb.require_positive(shape=self.shape, scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array, loc: Array = ZERO) -> Gamma:
        require_above(mean, loc)
        return cls(((mean - loc) / std) ** 2, std**2 / (mean - loc), loc)

    def from_normal(self, u: Array) -> Array:
        return floats(self.loc + self.scale * interpolated(_standard_gamma, u, self.shape))

    def to_normal(self, x: Array) -> Array:
        t = np.maximum((x - self.loc) / self.scale, 0)
        return normal_from_tails(special.gammainc(self.shape, t), special.gammaincc(self.shape, t))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        t = interpolated(_standard_gamma, u, self.shape)
        log_pdf = special.xlogy(self.shape - 1, t) - t - special.gammaln(self.shape)
        return self.loc + self.scale * t, self.scale * np.exp(wb.log_phi(u) - log_pdf)

    def moments(self) -> tuple[Array, Array]:
        return self.loc + self.shape * self.scale, np.sqrt(self.shape) * self.scale


def _standard_gamma(u: Array, shape: Array) -> Array:
    return by_tail(u, special.gammaincinv, special.gammainccinv, shape)


@attrs.frozen(eq=False)
class Exponential(wb.Distribution):
    """The family `exponential`: F = 1 − exp(−(x − loc)/scale)."""

    scale: Array
    """The standard deviation, in the variable's units; above 0."""
    loc: Array = ZERO
    """The least value, in the variable's units."""

    def __attrs_post_init__(self) -> None:
        wb.require_positive(scale=self.scale)

    @classmethod
    def from_moments(cls, mean: Array, std: Array | None = None) -> Exponential:
        """Shifted to begin at mean − std; from zero if no scatter is given."""
        if std is None:
            require_above(mean, ZERO)
        return cls(mean) if std is None else cls(std, mean - std)

    def from_normal(self, u: Array) -> Array:
        return floats(self.loc - self.scale * special.log_ndtr(-u))

    def to_normal(self, x: Array) -> Array:
        return floats(-special.ndtri_exp(np.minimum((self.loc - x) / self.scale, 0)))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        log_sf = special.log_ndtr(-u)
        return self.loc - self.scale * log_sf, self.scale * np.exp(wb.log_phi(u) - log_sf)

    def moments(self) -> tuple[Array, Array]:
        return self.loc + self.scale, self.scale


@attrs.frozen(eq=False)
class Uniform(wb.Distribution):
    """The family `uniform`."""

    lower: Array
    """The least value, in the variable's units."""
    upper: Array
    """The greatest value, in the variable's units."""

    def __attrs_post_init__(self) -> None:
        require_ordered(self.lower, self.upper)

    @classmethod
    def from_moments(cls, mean: Array, std: Array) -> Uniform:
        return cls(mean - np.sqrt(3) * std, mean + np.sqrt(3) * std)

    def from_normal(self, u: Array) -> Array:
        inward = (self.upper - self.lower) * special.ndtr(-np.abs(u))
        return floats(np.where(u < 0, self.lower + inward, self.upper - inward))

    def to_normal(self, x: Array) -> Array:
        x, width = np.clip(x, self.lower, self.upper), self.upper - self.lower
        return normal_from_tails((x - self.lower) / width, (self.upper - x) / width)

    def linearise(self, u: Array) -> tuple[Array, Array]:
        return self.from_normal(u), (self.upper - self.lower) * np.exp(wb.log_phi(u))

    def moments(self) -> tuple[Array, Array]:
        return (self.lower + self.upper) / 2, (self.upper - self.lower) / np.sqrt(12)


@attrs.frozen(eq=False)
class Beta(wb.Distribution):
    """The family `beta`, with a density proportional to (x − lower)^(a−1)·(upper − x)^(b−1)."""

    a: Array
    """Without units; above 0."""
    b: Array
    """Without units; above 0."""
    lower: Array = ZERO
    """The least value, in the variable's units."""
    upper: Array = ONE
    """The greatest value, in the variable's units."""

    def __attrs_post_init__(self) -> None:
        wb.require_positive(a=self.a, b=self.b)
        require_ordered(self.lower, self.upper)

    @classmethod
    def from_moments(cls, mean: Array, std: Array, lower: Array = ZERO, upper: Array = ONE) -> Beta:
        require_ordered(lower, upper)
        between = "must lie between `lower` and `upper` ({} and {}), not at {}."
        wb.require((mean > lower) & (mean < upper), "mean", between, lower, upper, mean)
        widest = np.sqrt((mean - lower) * (upper - mean))
        wb.require(std < widest, "std", "must be below {} in these bounds, not {}.", widest, std)
        share, total = (mean - lower) / (upper - lower), (widest / std) ** 2 - 1
        return cls(share * total, (1 - share) * total, lower, upper)

    def from_normal(self, u: Array) -> Array:
        return interpolated(_beta_from_normal, u, self.a, self.b, self.lower, self.upper)

    def to_normal(self, x: Array) -> Array:
        x, width = np.clip(x, self.lower, self.upper), self.upper - self.lower
        cdf = special.betainc(self.a, self.b, (x - self.lower) / width)
        return normal_from_tails(cdf, special.betainc(self.b, self.a, (self.upper - x) / width))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        low, t = _from_nearer_bound(u, self.a, self.b)
        near, far = np.where(low, self.a, self.b), np.where(low, self.b, self.a)
        log_pdf = special.xlogy(near - 1, t) + special.xlog1py(far - 1, -t)
        width = self.upper - self.lower
        slope = width * np.exp(wb.log_phi(u) - log_pdf + special.betaln(self.a, self.b))
        return np.where(low, self.lower + width * t, self.upper - width * t), slope

    def moments(self) -> tuple[Array, Array]:
        total, width = self.a + self.b, self.upper - self.lower
        std = np.sqrt(self.a * self.b / (total + 1)) / total
        return self.lower + width * self.a / total, width * std


def _beta_from_normal(u: Array, a: Array, b: Array, lower: Array, upper: Array) -> Array:
    low, t = _from_nearer_bound(u, a, b)
    return np.where(low, lower + (upper - lower) * t, upper - (upper - lower) * t)


def _from_nearer_bound(u: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """Whether the lower bound is the nearer, and the distance from that one over the width.

    Measured so, a value keeps its digits beside either bound.
    """
    low = u < special.ndtri(special.betainc(a, b, 0.5))
    near, far = np.where(low, a, b), np.where(low, b, a)
    return low, by_tail(np.where(low, u, -u), special.betaincinv, special.betainccinv, near, far)


CONSTANT = wb.Family(wb.Constant, {"value": True})
"""The family `constant`: a variable that always has its `value`."""
