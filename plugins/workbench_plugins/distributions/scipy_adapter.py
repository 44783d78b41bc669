"""SciPy's distributions, by name or as ready objects."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from scipy import stats

import workbench as wb
from workbench import Array, floats

from . import scipy_discrete
from .basic import ZERO, by_tail, normal_from_tails
from .interpolation import interpolated
from .scipy_inverse import inverse

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)


@attrs.frozen(eq=False)
class SciPyDistribution(wb.Distribution):
    """A continuous distribution of SciPy's, such as `scipy.rayleigh`.

    Each tail goes through its own inverse, so it is as accurate as SciPy's `ppf` and `isf`.
    """

    kind: Any
    """SciPy's object: a family, or a distribution whose parameters are set."""
    parameters: dict[str, Array]
    """The family's shapes, `loc` and `scale` by SciPy's names, each one number or one by case."""

    def from_normal(self, u: Array) -> Array:
        if not isinstance(getattr(self.kind, "dist", self.kind), stats.rv_continuous):
            names = ("ppf", "isf") if hasattr(self.kind, "ppf") else ("icdf", "iccdf")
            lower, upper = (getattr(self.kind, name) for name in names)
            return by_tail(u, lower, upper)
        shapes = dict(self.parameters)
        loc, scale = shapes.pop("loc", 0), shapes.pop("scale", 1)
        return floats(loc + scale * interpolated(inverse(self.kind, *shapes), u, *shapes.values()))

    def to_normal(self, x: Array) -> Array:
        survival = "sf" if hasattr(self.kind, "sf") else "ccdf"
        return normal_from_tails(self._call("cdf", x), self._call(survival, x))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        x = self.from_normal(u)
        return x, np.exp(wb.log_phi(u) - self._call("logpdf", x))

    def moments(self) -> tuple[Array, Array]:
        std = "std" if hasattr(self.kind, "std") else "standard_deviation"
        return self._call("mean"), self._call(std)

    def _call(self, method: str, *arguments: Array) -> Array:
        return floats(getattr(self.kind, method)(*arguments, **self.parameters))


def family(which: Any) -> wb.Family:
    """For a name in scipy.stats, or for a distribution whose parameters are already set."""
    if not isinstance(which, str):
        return _ready(which)
    kinds = {n: k for n, k in vars(stats).items() if isinstance(k, _FAMILIES)}
    if which.casefold() not in kinds:
        raise wb.unknown("SciPy distribution", which, kinds)
    kind = kinds[which.casefold()]
    shapes = dict.fromkeys((kind.shapes or "").replace(",", " ").split(), True)
    discrete = isinstance(kind, stats.rv_discrete)
    if kind.name == "poisson_binom":  # it would take the cases for its list
        raise wb.InputError("its `p` is a list, so pass scipy.stats.poisson_binom(p) from Python.")

    def build(**parameters: Array) -> wb.Distribution:
        wb.require_positive(scale=parameters.get("scale", 1.0))
        valid = ~np.isnan(kind.support(**parameters)[0])
        wb.require(valid, ", ".join(shapes), f"outside the range of scipy.stats.{which}.")
        if discrete:
            return scipy_discrete.law(kind, parameters.pop("loc", ZERO), parameters)
        return SciPyDistribution(kind, parameters)

    if discrete:
        return wb.Family(build, shapes | {"loc": False})

    def from_moments(mean: Array, std: Array, **shape: Array) -> wb.Distribution:
        unit_mean, unit_std = build(**shape).moments()
        wb.require(
            np.isfinite(unit_std), "std", "this shape has no finite std; give loc and scale."
        )
        return build(**shape, loc=mean - unit_mean * std / unit_std, scale=std / unit_std)

    return wb.Family(build, shapes | {"loc": False, "scale": False}, from_moments, shapes)


def _ready(frozen: Any) -> wb.Family:
    if isinstance(frozen, stats.rv_histogram) or hasattr(frozen, "xk"):  # given by lists
        return _ready(frozen())
    if isinstance(frozen, _FAMILIES) or not (hasattr(frozen, "logpdf") or hasattr(frozen, "pmf")):
        raise wb.InputError(
            f'expected a name such as "normal", or a SciPy distribution with its parameters set, '
            f"not {frozen!r}."
        )
    median = frozen.median()
    if np.ndim(median) or np.isnan(median):
        raise wb.InputError("a SciPy distribution needs single, valid numbers as its parameters.")
    law = scipy_discrete.ready(frozen) or SciPyDistribution(frozen, {})
    return wb.Family(lambda: law, {})
