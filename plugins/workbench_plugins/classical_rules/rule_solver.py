"""The user's solver, with further searches where a load that can be absent hides failure."""

from __future__ import annotations

import functools
from typing import Any

import attrs
import numpy as np

import workbench as wb
from workbench import Array, norm

from .absence import Edges
from .loads import USE_AUTO, Loads
from .points import Point
from .rounded import rounded

_SAME_BETA = 1e-5
_FIRST_ORDER_ERROR = 0.2  # a sampled beta may well lie so far above a design point's
_SHORT_SEARCH = 15  # iterations


@attrs.frozen(eq=False, slots=False)
class RuleSolver:
    """A solver, with the further searches that a rule needs of it."""

    solver: Any
    registry: wb.Registry

    @functools.cached_property
    def form(self) -> Any:
        """The solver that finds design points: the one handed in, if that is FORM."""
        form = self.registry.solver("form", check=False)
        return self.solver if type(form) is type(self.solver) else form

    @property
    def is_form(self) -> bool:
        return self.form is self.solver

    @functools.cached_property
    def first_order(self) -> RuleSolver:
        return self if self.is_form else RuleSolver(self.form, self.registry)

    @property
    def first_guess(self) -> RuleSolver:
        """The same with a search that stays near its start."""
        solver = self.solver
        variant = getattr(solver, "first_guess", None) or getattr(solver, "hasty", None)
        return RuleSolver(variant() if variant else solver, self.registry)

    @property
    def short_search(self) -> RuleSolver:
        """The same for a start right beside the design point, where a long search is a lost one."""
        solver = self.first_guess.solver
        if (
            self.is_form
            and attrs.has(type(solver))
            and getattr(solver, "max_iterations", 0) > _SHORT_SEARCH
        ):
            solver = attrs.evolve(solver, max_iterations=_SHORT_SEARCH)
        return RuleSolver(solver, self.registry)

    def solve(self, problem: wb.Problem) -> wb.Solution:
        """A time-invariant problem. The modes of a system all see the same instant."""
        g, solver = problem.limit_state, self.solver
        if isinstance(g, wb.System) and hasattr(solver, "solve_system"):
            solution: wb.Solution = solver.solve_system(problem, self.registry)
            return solution
        solution = solver.solve(problem, self.registry)
        if isinstance(g, wb.System) and hasattr(solver, "combine"):
            modes = {n: self.solve(problem.replace(limit_state=m)) for n, m in g.modes.items()}
            solution = solver.combine(solution, modes, g.cut_sets)
        return solution

    def at_extremes(self, loads: Loads, repetitions: Array, sides: Array) -> wb.Solution:
        """The solution with each load at its extreme of so many repetitions."""
        problem = loads.at_extremes(repetitions, sides)
        solution, edges = self.solve(problem), Edges.of(problem, loads.by_row(sides))
        if not edges.rows or problem.jumps():  # FORM could not search past the edges
            return solution
        smooth = rounded(loads).at_extremes(repetitions, sides)
        known = edges.nearest_past(smooth, self.first_order.solve, radius(solution))
        return self.no_farther(problem, solution, known)

    def no_farther(self, problem: wb.Problem, solution: wb.Solution, known: Point) -> wb.Solution:
        """The solution, found anew in the cases where it has missed a known failure point."""
        margin = _SAME_BETA if solution.cov is None else _FIRST_ORDER_ERROR
        missed = (known.beta > 0) & (known.beta < radius(solution) - margin)
        missed &= known.past_edge | (self.is_form & ~np.isnan(solution.beta))
        cases = np.flatnonzero(missed)
        if not cases.size:
            return solution
        problem, known, before = problem.take(cases), known.take(cases), solution.take(cases)
        again = self.short_search.solve(problem.replace(start=known.u))
        if not self.is_form:
            better = np.flatnonzero(again.beta < np.fmin(before.beta, np.inf) - 0.01)
            found = before.updated(better, again.take(better))
            found = found.warn(
                found.beta > known.beta + 1,
                "FORM finds that failure is far likelier where a rare load is present, or a "
                "favourable one is absent. This solver may have missed that failure region, so "
                f"pf may be too low. {USE_AUTO}",
            )
            return solution.updated(cases, found)
        lost = np.flatnonzero(~(radius(again) < known.beta + _SAME_BETA))
        found = again.updated(lost, _at_point(problem, known, before).take(lost))
        found = found.warn(
            np.isnan(before.beta),
            "FORM did not converge from the medians. This design point was found with a rare "
            "load present or a favourable one absent, and may not be the nearest. If it is not, "
            f"pf is too low. {USE_AUTO}",
        )
        return solution.updated(cases, found)


def radius(solution: wb.Solution) -> Array:
    """How far out the solver found failure; infinite if nowhere."""
    beta = solution.beta
    if solution.u is not None and solution.cov is None:
        beta = np.where(np.isfinite(beta), np.sign(beta) * norm(solution.u), beta)
        beta = solution.details.get("beta_hasofer_lind", beta)
    return np.fmin(beta, np.inf)


def _at_point(problem: wb.Problem, point: Point, replaced: wb.Solution) -> wb.Solution:
    """The solution for a design point at which FORM's own iteration cannot come to rest."""
    solution = problem.solution_at(point.u, point.normal, point.beta)
    details = {**replaced.details, **solution.details}
    if "beta_hasofer_lind" in details:
        pf = np.full(problem.size, np.nan)
        details |= {"beta_hasofer_lind": point.beta, "ditlevsen": {"lower": pf, "upper": pf}}
    return attrs.evolve(solution, details=details).warn(
        True,
        "g is not smooth at the design point, as where a load just appears or vanishes. It has no "
        f"single tangent plane there, so alpha and pf are only approximate. {USE_AUTO}",
    )
