"""FORM: the first-order reliability method."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Self, cast

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .local import descend, irregular
from .points import Points
from .rays import Terrain
from .scout import FARTHEST, Effort
from .search import Findings, Search
from .systems import CutSets, first_order_system
from .trace import Trace

SMALL_BATCH = 64  # up to here every case gets the thorough search
NEAR = 1.5  # other design points are listed up to this much farther out
ROUGH = (
    "g is not smooth at the design point (a kink, a jump or rounded output), so alpha and "
    "pf are rough. Solver `auto` gives pf."
)


@attrs.frozen
class Searching:
    """The options of a search for design points. `check` asks the host for the true pf."""

    search: str = wb.option("global", choices=("global", "local"))
    check: bool = wb.option(True)
    max_iterations: int = wb.option(100, least=1)

    def unchecked(self) -> Self:
        return attrs.evolve(self, check=False)

    def hasty(self) -> Self:
        return attrs.evolve(self, search="local")


@attrs.frozen
class Form(Searching):
    iterations: bool = wb.option(False)

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        origin = np.zeros((problem.dimension, problem.size))
        g, gradient = _at_origin(problem, origin)
        if np.isnan(g).any():  # perhaps only at that very point, as in sin(x)/x
            origin += np.where(np.isnan(g), 1e-6 * irregular(problem.dimension), 0)
            g, gradient = _at_origin(problem, origin)
        terrain = Terrain(problem, np.where(g <= 0, -1.0, 1.0))
        trace = Trace(problem) if self.iterations else None
        start, known = (origin, (g, gradient)) if problem.start is None else (problem.start, ())
        first, ended = descend(problem, start, self.max_iterations, None, trace, *known)
        cheap = self.search == "global" and problem.limit_state.cheap
        noisy = cheap and not problem.exact_gradient and not _repeats(problem, origin, g)
        search = Search(self.max_iterations, cheap and not noisy)
        findings = Findings(search.confirmed(terrain, first), np.full(problem.size, np.inf))
        findings = self._widened(search, terrain, findings, ended)

        solution = _judged(terrain, findings, search, np.isnan(g))
        solution = solution.warn(noisy, "g gives different values for the same input.")
        if trace:
            solution = solution.with_details(iterations=trace.steps).warn(
                np.isfinite(solution.beta) & ~(np.abs(solution.beta - first.beta[0]) < 1e-4),
                "The iteration table shows the first search; a later one found the design point.",
            )
        return solution

    def solve_system(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        """The first-order probability of a problem whose limit state is a `System`.

        alpha and the design point are those of the nearest failure point.
        """
        system = cast(wb.System, problem.limit_state)
        modes = {
            name: self.solve(problem.replace(limit_state=mode), registry)
            for name, mode in system.modes.items()
        }
        return self.combine(self.solve(problem, registry), modes, system.cut_sets)

    def combine(
        self, whole: wb.Solution, modes: Mapping[str, wb.Solution], cut_sets: CutSets
    ) -> wb.Solution:
        """For a system, the first-order probability of its modes takes the single index's place."""
        return first_order_system(whole, modes, cut_sets)

    def _widened(
        self, search: Search, terrain: Terrain, findings: Findings, ended: Array
    ) -> Findings:
        problem = terrain.problem
        everything = np.arange(problem.size)
        lost = np.isnan(findings.points.beta[0])
        if problem.start is not None:
            findings = search.widen(terrain, findings, everything, Effort.LOCAL, ended)
            lost = np.isnan(findings.points.beta[0])
        findings = search.restart(terrain, findings)
        if self.search == "local":
            return search.widen(terrain, findings, everything, Effort.LOCAL, ended)
        if problem.start is not None:
            effort = Effort.THOROUGH if search.cheap else Effort.LIGHT
            return search.widen(terrain, findings, everything[lost], effort, ended)
        if search.cheap and problem.size <= SMALL_BATCH:
            return search.widen(terrain, findings, everything, Effort.THOROUGH, ended)
        findings = search.widen(terrain, findings, everything, Effort.LIGHT, ended)
        if not search.cheap:
            return findings
        light = findings.points
        chosen = np.union1d(_telling(findings.points), everything[lost | findings.points.rough[0]])
        findings = search.widen(terrain, findings, chosen, Effort.THOROUGH, ended)
        findings = search.widen(terrain, findings, everything, Effort.SPOT, ended)
        nearer = findings.points.radius[0] < light.radius[0] - 1e-3
        more = _rivals(findings.points).sum(axis=0) > _rivals(light).sum(axis=0)
        if (nearer | more)[~lost].any():
            # The light search missed something in one case, so it may have in any.
            rest = np.setdiff1d(everything, chosen, assume_unique=True)
            findings = search.widen(terrain, findings, rest, Effort.THOROUGH, ended)
        return findings


def _at_origin(problem: wb.Problem, origin: Array) -> tuple[Array, Array | None]:
    """g, and its gradient where that is wanted and comes free."""
    if problem.exact_gradient and problem.start is None:
        return problem.g_and_gradient(origin)
    return problem.g(origin), None


def _repeats(problem: wb.Problem, u: Array, g: Array) -> bool:
    return np.allclose(problem.g(u), g, rtol=1e-9, atol=0, equal_nan=True)


def _telling(points: Points) -> Array:
    """Every case of a small batch; of a large one, the extremes of beta and alpha, and a spread."""
    size = points.beta.shape[1]
    if size <= SMALL_BATCH:
        return np.arange(size)
    found = ~np.isnan(points.beta[0])
    beta, shares = np.where(found, points.beta[0], 0), np.fmax(points.normal[:, 0] ** 2, 0)
    changing = np.argsort(-np.ptp(shares, axis=1))[:2]
    rivalry = np.nansum(np.exp(-(points.radius[1:] ** 2) / 2 + beta**2 / 2), axis=0)
    extremes = [beta.argmin(), beta.argmax(), rivalry.argmax(), *shares[changing].argmax(axis=1)]
    return np.unique([*extremes, *np.linspace(0, size - 1, 4).astype(int)])


def _judged(terrain: Terrain, findings: Findings, search: Search, undefined: Array) -> wb.Solution:
    """The solution, with no number where the search does not back one."""
    problem, (points, nearest_hit) = terrain.problem, findings
    beta = points.beta[0]
    normal = np.where(np.isnan(beta), np.nan, points.normal[:, 0])
    solution = _with_other_points(
        problem, points, problem.solution_at(-beta * normal, normal, beta)
    )
    solution = solution.warn(points.rough[0] & ~np.isnan(beta), ROUGH)
    missed = np.isnan(beta) | (nearest_hit < np.abs(beta) - np.where(points.rough[0], 0.03, 2e-3))
    if not np.count_nonzero(missed | undefined):
        return solution
    one_sided = np.isnan(beta) & np.isinf(nearest_hit) & ~undefined & search.cheap
    more = "" if search.cheap else " Only the global search on a cheap limit state handles kinks."
    solution = solution.withheld(
        missed & ~one_sided & ~undefined,
        f"FORM did not converge on the nearest failure point (max_iterations = "
        f"{search.max_iterations}).{more} Try solver `auto`.",
    ).withheld(undefined, "g is undefined (NaN) at the medians, where FORM starts.")
    for side, message in (
        (1, "No failure point was found up to |u| = {}: failure may be impossible."),
        (-1, "No safe point was found up to |u| = {}: failure looks certain."),
    ):
        where = one_sided & (terrain.side == side)
        solution = solution.withheld(where, message.format(f"{FARTHEST:g}"))
    return attrs.evolve(solution, beta=np.where(one_sided, terrain.side * np.inf, solution.beta))


def _rivals(points: Points) -> Array:
    radius = points.radius
    return radius[1:] < radius[0] + NEAR


def _with_other_points(problem: wb.Problem, points: Points, solution: wb.Solution) -> wb.Solution:
    near = _rivals(points)
    listed = wb.per_case((), problem.size)
    if not near.any():
        return solution.with_details(other_design_points=listed)
    u = np.where(near, points.u[:, 1:], np.nan)
    x = problem.to_x(u)
    for rank, case in zip(*np.nonzero(near), strict=True):
        point = {name: float(values[rank, case]) for name, values in x.items()}
        listed[case] += ({"beta": float(points.beta[rank + 1, case]), "design_point": point},)
    return attrs.evolve(solution, other_points=u).with_details(other_design_points=listed)
