"""The uncertainty of a fit's parameters, as formulas of independent standard normal errors.

By Bayes' rule, with a prior that is flat in the free coordinates, the parameters' density is the
likelihood. One parameter leads: the shape, or else the spread. Its own distribution is found by
integrating over the others, which are nearly normal once it is given.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy import special

import workbench as wb
from workbench import Array, floats

from ..estimation.censoring import Likelihood
from ..estimation.estimator import Estimator
from ..estimation.newton import maximise
from ..estimation.sample import Sample

_PLACES = 3 * np.sinh(np.linspace(-2.2, 2.2, 81))  # of the leading parameter, in standard errors
_FITTED_TO = 4.5  # the formulas follow the leading error so far,
_LARGEST_ERROR = 6  # and it is cut off here, before they can turn back
_FEWEST_SLICES = 12
_TOO_LITTLE = (
    "these data say too little of the parameters for a model to include their statistical "
    "uncertainty. Use a longer record, or a family with fewer parameters."
)
_TOLERANCE = 0.05  # of the normal level of a far value


@attrs.frozen(eq=False)
class Posterior:
    """free coordinates = mean(e₀) + factor(e₀)·e, where each entry is a polynomial in e₀.

    The coordinates are in `order`, with the leading one first. The factor is lower triangular, and
    its diagonal holds logarithms.
    """

    estimator: Estimator
    likelihood: Likelihood
    order: list[int]
    mean: Array  # (powers, coordinates)
    factor: Array  # (powers, other coordinates, other coordinates)
    nodes: Array  # of the quadrature behind it, in the family's parameters, (parameters, nodes)
    weights: Array

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, estimator: Estimator, sample: Sample, best: Array) -> Posterior:
        if estimator.method != "ml" or not estimator.family.regular:
            raise wb.InputError("needs the method ml, and a family without a fitted hard bound.")
        names, likelihood = estimator.family.parameters, estimator.likelihood(sample)
        lead = names.index("shape") if "shape" in names else len(names) - 1
        order = [lead, *(place for place in range(len(names)) if place != lead)]
        free, weights, mass = _slices(likelihood, best, order)
        u = _normal_levels(free[0, :, 0], mass)
        used = np.abs(u) < _FITTED_TO
        if used.sum() < _FEWEST_SLICES:
            raise wb.InputError(_TOO_LITTLE)

        shares = weights[used] / weights[used].sum(axis=1, keepdims=True)
        mean = (free[:, used] * shares).sum(axis=2)
        offsets = free[1:, used] - mean[1:, :, None]
        factor = np.linalg.cholesky(np.einsum("isn,jsn,sn->sij", offsets, offsets, shares))
        factor = np.where(np.eye(len(offsets)), np.log(factor), factor)
        nodes = likelihood.parameters(free[np.argsort(order)].reshape(len(order), -1))
        fitted = _polynomials(u[used], mean.T, 4), _polynomials(u[used], factor, 2)
        return cls(estimator, likelihood, order, *fitted, nodes, weights.ravel() / weights.sum())

    def errors(self) -> dict[str, dict[str, Any]]:
        """The errors as a model's variables, by their names."""
        standard = {"dist": "normal", "mean": 0, "std": 1}
        lead, *others = self._error_names()
        bounded = standard | {"lower": -_LARGEST_ERROR, "upper": _LARGEST_ERROR}
        return {lead: bounded, **{name: dict(standard) for name in others}}

    def formulas(self) -> dict[str, str]:
        """Each parameter as a formula of the `errors`."""
        lead, *others = self._error_names()
        formulas = {}
        for row, place in enumerate(self.order):
            terms = [_written(self.mean[:, row], lead)]
            for column, error in enumerate(others[:row]):
                size = _written(self.factor[:, row - 1, column], lead)
                terms.append(f"{'exp' * (column == row - 1)}({size}) * {error}")
            text = " + ".join(terms)
            key = self.estimator.family.parameters[place]
            formulas[key] = f"exp({text})" if self.likelihood.positive[place] else text
        return formulas

    @np.errstate(all="ignore")
    def warnings(self, sides: Sequence[int]) -> list[str]:
        """Sets the formulas against the quadrature itself, in the high tail for side +1."""
        errors, weights = _normal_nodes([40, *[7] * (len(self.order) - 1)])
        errors[0] = errors[0].clip(-_LARGEST_ERROR, _LARGEST_ERROR)
        try:
            exact = self.estimator.distribution(self.nodes[:, self.weights > 1e-15])
            by_formulas = self.estimator.distribution(self._parameters(errors))
        except wb.InputError:  # a parameter overflows
            raise wb.InputError(_TOO_LITTLE) from None
        worst = 0.0
        for side in sides:
            x = np.quantile(
                side * by_formulas.from_normal(floats(3.5 * side)),
                [0.5, 0.97],
                weights=weights,
                method="inverted_cdf",
            )
            levels = [
                special.ndtri(special.ndtr(-side * law.to_normal(side * x[:, None])) @ shares)
                for law, shares in (
                    (exact, self.weights[self.weights > 1e-15]),
                    (by_formulas, weights),
                )
            ]
            worst = max(worst, np.nan_to_num(np.abs(levels[0] - levels[1]), nan=np.inf).max())
        message = (
            "The parameters are too uncertain to be carried well into the model, which only "
            f"approximates their statistical uncertainty; beta may be off by {worst:.1g}. A family "
            "with fewer parameters may do better."
        )
        return [message] * bool(worst > _TOLERANCE)

    def _parameters(self, errors: Array) -> Array:
        free, factor = (polynomial.polyval(errors[0], part) for part in (self.mean, self.factor))
        factor = np.where(np.eye(len(factor))[..., None], np.exp(factor), factor)
        free[1:] += np.einsum("ijn,jn->in", factor, errors[1:])
        return self.likelihood.parameters(free[np.argsort(self.order)])

    def _error_names(self) -> list[str]:
        return [f"{self.estimator.family.parameters[place]}_error" for place in self.order]


def _slices(likelihood: Likelihood, best: Array, order: list[int]) -> tuple[Array, Array, Array]:
    """A quadrature over the other coordinates, at each of many values of the leading one.

    Gives the nodes, (coordinates, slices, nodes), their weights, and each slice's density.
    """
    centre, axes = likelihood.free(best[:, None])[order, 0], likelihood.axes(best)[0][order]
    errors, back = np.linalg.norm(axes, axis=1), np.argsort(order)
    leading = centre[0] + errors[0] * _PLACES

    def at(others: Array, slices: Array) -> Array:
        return likelihood.at(np.vstack([leading[slices], others])[back])

    every, count = np.arange(len(leading)), len(order) - 1
    peaks, widths = np.tile(centre[1:, None], len(leading)), np.zeros((len(leading), 0, 0))
    if count:
        for _ in range(8):  # a wider scale brings all values within a bent family's range
            peaks += np.outer(likelihood.positive[order[1:]], np.isinf(at(peaks, every))) / 2
        peaks, widths = maximise(at, peaks, np.outer(errors[1:], 1 + 0 * leading), 1e-6, 100)
    z, gauss = _normal_nodes([9] * count)
    found = np.isfinite(at(peaks, every))
    others = peaks.T[found, :, None] + widths[found] @ z
    logs = floats(
        [at(nodes, np.full(len(gauss), s)) for s, nodes in zip(every[found], others, strict=True)]
    )
    density = np.exp(logs - logs.max() + (z**2).sum(axis=0) / 2) * gauss
    density *= np.abs(np.linalg.det(widths[found]))[:, None]
    first = np.broadcast_to(leading[found, None], density.shape)[None]
    nodes = np.concatenate([first, others.transpose(1, 0, 2)])
    return nodes, density * np.gradient(leading)[found, None], density.sum(axis=1)


def _normal_levels(x: Array, density: Array) -> Array:
    """Φ⁻¹ of the distribution at each x, with the density's logarithm interpolated in between."""
    from scipy.interpolate import PchipInterpolator

    if len(x) < 2:
        return np.full(len(x), np.inf)
    fine = x[:-1, None] + np.diff(x)[:, None] * (np.arange(16) + 0.5) / 16
    logs = PchipInterpolator(x, np.log(np.maximum(density, 1e-300)))(fine)
    below = np.cumsum([0, *np.exp(logs).sum(axis=1) * np.diff(x)])
    return floats(special.ndtri(below / below[-1]))


def _normal_nodes(counts: Sequence[int]) -> tuple[Array, Array]:
    """Gauss–Hermite nodes of independent standard normals, (variables, nodes), and weights."""
    rules = [hermite_e.hermegauss(count) for count in counts]
    nodes, weights = (floats(list(itertools.product(*(r[part] for r in rules)))) for part in (0, 1))
    return nodes.T, weights.prod(axis=1) / weights.prod(axis=1).sum()


def _polynomials(u: Array, values: Array, degree: int) -> Array:
    """Coefficients, (powers, ...), for values of the shape (u, ...). Likely errors count most."""
    powers, weights = polynomial.polyvander(u, degree), np.exp(-(u[:, None] ** 2) / 8)
    flat = np.linalg.pinv(powers * weights) @ (values.reshape(len(u), values[0].size) * weights)
    return floats(flat.reshape(degree + 1, *values.shape[1:]))


def _written(coefficients: Array, name: str) -> str:
    powers = ["", f" * {name}", *(f" * {name}**{power}" for power in range(2, len(coefficients)))]
    terms = (
        f"{c:.12g}" if not power else f"{c:.6g}{power}"
        for c, power in zip(coefficients, powers, strict=True)
    )
    return " + ".join(terms).replace("+ -", "- ")
