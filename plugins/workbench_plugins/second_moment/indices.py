"""The indices of Cornell (1969) and of Rosenblueth and Esteva (1972)."""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb
from workbench import Array, dot


@attrs.frozen
class Cornell:
    """beta = mean(g)/std(g), with g linear at the mean (Schäfer 1974, eqs. 2 and 4)."""

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        return _index(problem, *_at_mean(_as_normal(problem, registry)))


@attrs.frozen
class RosenbluethEsteva:
    """beta = ln(m_R/m_S)/√(V_R² + V_S²). R is the sum of g's positive terms, S that of the rest."""

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        g = problem.limit_state
        if not isinstance(g, wb.Expression) or len(g.terms()) < 2:
            raise wb.InputError(
                "`rosenblueth-esteva` needs an expression of the form resistance - load.",
                "limit_state",
            )
        normal = _as_normal(problem, registry)
        means = np.zeros((2, problem.size))  # of R and of S
        gradients = np.zeros((2, problem.dimension, problem.size))
        for sign, term in g.terms():
            mean, gradient = _at_mean(normal.replace(limit_state=term))
            resists = np.where(mean == 0, sign, sign * mean) > 0
            share = sign * np.array([resists, ~resists]) * [[1], [-1]]
            means += share * mean
            gradients += share[:, None] * gradient
        relative = gradients / means[:, None]
        return _index(problem, np.log(means[0] / means[1]), relative[0] - relative[1])


def _as_normal(problem: wb.Problem, registry: wb.Registry) -> wb.Problem:
    """Independent normal variables with the same means and standard deviations."""
    if problem.mixing is not None:
        raise wb.InputError(
            "a second-moment index needs each load's own moments, which the rule "
            "`rackwitz-fiessler` does not give for several loads. Use `ferry-borges` or `turkstra`."
        )
    for name in problem.conditional:
        raise wb.InputError(
            "is conditional, so its own mean and std are not known, which a second-moment index "
            "needs. Use the solver `form`.",
            f"variables.{name}",
        )
    marginals = []
    for name, marginal in zip(problem.names, problem.marginals, strict=True):
        mean, std = map(np.asarray, marginal.moments())
        message = "has no finite std, which a second-moment index needs. Use the solver `form`."
        wb.require(np.isfinite(std), f"variables.{name}", message)
        marginals.append(wb.distribution("normal", registry=registry, mean=mean, std=std))
    return problem.replace(marginals=tuple(marginals), correlation=None)


def _at_mean(normal: wb.Problem) -> tuple[Array, Array]:
    """g, and each variable's std times g's derivative by it."""
    return normal.g_and_gradient(np.zeros((normal.dimension, normal.size)))


def _index(problem: wb.Problem, mean: Array, gradient: Array) -> wb.Solution:
    spread = gradient
    if problem.correlation is not None:
        spread = (problem.correlation.pearson * gradient).sum(axis=1)
    std = np.sqrt(dot(gradient, spread))
    beta = np.where(np.isfinite(std), mean / std, np.nan)
    return (
        wb.Solution(beta, alpha=gradient / wb.norm(gradient))
        .warn(
            np.isfinite(beta),
            "A second-moment index ignores the distributions' tails and changes with the way g "
            "is written; its pf is nominal, and can be far too low or too high. The solver "
            "`form` has neither fault.",
        )
        .withheld(
            ~np.isfinite(beta),
            "The index is undefined, since g is flat, vertical or undefined at the mean. Use the "
            "solver `form`.",
        )
    )
