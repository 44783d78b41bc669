"""SORM: the limit state as a paraboloid at each design point."""

from __future__ import annotations

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

import workbench as wb
from workbench import Array, dot, norm

from .local import precision_for
from .solver import ROUGH, SearchOptions

FORMULAS = ("breitung", "hohenbichler", "tvedt")
_VALUES_AT_ONCE = 2**21


@attrs.frozen
class Sorm(SearchOptions):
    """The solver `sorm`: FORM's pf corrected for curvature, and summed over the design points.

    There is no answer at a kink, or where the surface curves too strongly toward the origin.
    """

    formula: str = wb.option("breitung", choices=FORMULAS)
    """The one that gives beta: "breitung", "hohenbichler" or "tvedt". All three are reported."""

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        """The second-order beta of each case, with FORM's alpha and design point."""
        first = registry.solver("form", **attrs.asdict(self)).solve(problem, registry)
        if first.u is None or not np.isfinite(first.beta).any():
            return first
        side = np.where(first.beta < 0, -1.0, 1.0)
        u = first.u[:, None]
        if first.other_points is not None:
            u = np.concatenate([u, first.other_points], axis=1)
        # The probability beyond each design point, by each formula.
        log_p = np.full((len(FORMULAS), *u.shape[1:]), -np.inf)
        ranks, cases = np.nonzero(np.isfinite(u[0]))
        for some in wb.chunks(np.arange(len(cases)), _VALUES_AT_ONCE // problem.dimension**2):
            points = u[:, ranks[some], cases[some]]
            kappa = side[cases[some]] * curvatures(problem.take(cases[some]), points)
            beta = norm(points)
            log_p[:, ranks[some], cases[some]] = log_ndtr(-beta) + np.log(corrections(beta, kappa))
        betas = dict(zip(FORMULAS, -side * ndtri_exp(np.logaddexp.reduce(log_p, 1)), strict=True))
        solved = np.isfinite(first.beta)
        solution = attrs.evolve(first, beta=np.where(solved, betas[self.formula], first.beta))
        solution = solution.with_details(
            second_order={
                name: {
                    "beta": np.where(solved, b, np.nan),
                    "pf": np.where(solved, ndtr(-b), np.nan),
                }
                for name, b in {"form": first.beta, **betas}.items()
            }
        )
        rough = np.array([ROUGH in messages for messages in first.warnings])
        solution = solution.withheld(
            rough,
            "SORM needs a curvature at the design point, but g is not smooth there, so SORM "
            "gives no beta. Use the solver `auto`.",
        )
        return solution.withheld(
            solved & ~rough & ~np.isfinite(solution.beta),
            f"The limit state curves too strongly toward the origin for {self.formula.title()}'s "
            "formula. Use the solver `auto`.",
        )


def curvatures(problem: wb.Problem, u: Array) -> Array:
    """The principal curvatures, (variables, cases), positive where the failure region is convex.

    One of them belongs to the normal and is zero.
    """
    inner = precision_for(problem).difference_step
    step = 1e-4 if problem.exact_gradient else min(max(1e-2, 20 * inner), 0.5)
    offsets = step * np.eye(len(u))[..., None]
    _, gradient = problem.g_and_gradient(u)
    above, below = (problem.g_and_gradient(u[:, None] + s * offsets)[1] for s in (1, -1))
    hessian = np.moveaxis(above - below, -1, 0) / (2 * step * norm(gradient)[:, None, None])
    normal = (gradient / norm(gradient)).T
    tangent = np.eye(len(u)) - normal[:, :, None] * normal[:, None, :]
    curvature = tangent @ (hessian + hessian.swapaxes(1, 2)) / 2 @ tangent
    defined = np.isfinite(dot(curvature.T, curvature.T)).all(axis=0)
    return np.where(defined, np.linalg.eigvalsh(np.nan_to_num(curvature)).T, np.nan)


def corrections(beta: Array, kappa: Array) -> Array:
    """pf over Φ(−beta) by Breitung (1984), Hohenbichler and Rackwitz (1988) and Tvedt (1983)."""

    def product(argument: Array) -> Array:
        factors = 1 + argument * kappa
        return np.asarray(np.prod(np.where(factors.real > 1e-3, factors, np.nan) ** -0.5, axis=0))

    psi = np.exp(wb.log_phi(beta) - log_ndtr(-beta))
    breitung = product(beta)
    second = (beta - psi) * (breitung - product(beta + 1))
    third = (beta + 1) * (beta - psi) * (breitung - product(beta + 1j).real)
    return np.array([breitung, product(psi), breitung + second + third])
