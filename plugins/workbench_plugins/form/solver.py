"""FORM: the first-order reliability method."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Self, cast

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .local import asymmetric_vector, local_search
from .points import MOST_POINTS, NEAR, Points
from .probes import FARTHEST, Effort
from .rays import LimitStateSurface
from .search import Findings, Search
from .systems import CutSets, LinearisedSystem, first_order_system, in_batches
from .trace import Trace

SMALL_BATCH = 64  # up to here every case gets the thorough search
MANY_MODES = 24  # a system of more is searched only mode by mode and cut set by cut set
_VALUES_PER_THOROUGH_CASE = 5000  # cases times variables, in a large batch
_USE_SAMPLING = "The solver `auto`, with no rule named, gives the true probability."
ROUGH = (
    "g is not smooth at the design point (a kink, a jump or rounded output), so it has no single "
    "tangent plane there, and alpha and pf are only approximate. Use the solver `auto` to find pf."
)


@attrs.frozen
class SearchOptions:
    """The options that `form` and `sorm` share."""

    search: str = wb.option("global", choices=("global", "local"))
    """"global" also probes for other design points; "local" stays near the first one."""
    check: bool = wb.option(True)
    """Whether the host checks beta against the true probability of failure."""
    max_iterations: int = wb.option(100, least=1)
    """The most Hasofer–Lind steps in one search."""

    def unchecked(self) -> Self:
        """The same solver without the check, for trial values whose warnings nobody reads."""
        return attrs.evolve(self, check=False)

    def first_guess(self) -> Self:
        """The same solver with only the local search, for a value that is confirmed later."""
        return attrs.evolve(self, search="local")

    hasty = first_guess
    """Another name for `first_guess`."""


@attrs.frozen
class Form(SearchOptions):
    """The solver `form`: the Hasofer–Lind index at the nearest design point.

    Where the search cannot confirm that point, a case gets a warning and no beta. A variable that
    is discrete or has a gap is refused, since no tangent plane stands for a staircase.
    """

    iterations: bool = wb.option(False)
    """Whether the result holds a table of the first search's steps."""

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        """The Hasofer–Lind index and design point. A system is taken as one limit state."""
        problem.require_continuous("FORM", _USE_SAMPLING)
        if _has_many_modes(problem) and not self.iterations:
            return self._by_modes(problem, self._nearest_of)
        return self._search(problem)[0]

    def solve_system(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        """The first-order probability of a problem whose limit state is a `System`.

        alpha and the design point are those of the nearest failure point, and `other_points` holds
        the other joint design points. They are given even where the cut sets are too many for beta.
        """
        problem.require_continuous("FORM", _USE_SAMPLING)
        return self._by_modes(problem, self._probability_of)

    @np.errstate(all="ignore")
    def combine(
        self, whole: wb.Solution, modes: Mapping[str, wb.Solution], cut_sets: CutSets
    ) -> wb.Solution:
        """`whole` with the probability of the modes' planes, at `normal` and `other_points`."""
        return first_order_system(whole, modes, cut_sets)

    @np.errstate(all="ignore")
    def _by_modes(
        self, problem: wb.Problem, answer: Callable[[LinearisedSystem], wb.Solution]
    ) -> wb.Solution:
        """Solve a system's modes and cut sets, and `answer` from them, batch by batch."""
        system = cast(wb.System, problem.limit_state)
        solve, steps = attrs.evolve(self, iterations=False)._search, self.max_iterations
        problem = problem.replace(start=None)  # every design point counts, not only the one near it
        parts = (
            (cases, answer(LinearisedSystem(problem.take(cases), system, solve, steps)))
            for cases in in_batches(problem, system)
        )
        return wb.Solution.assemble(problem.size, parts)

    def _nearest_of(self, system: LinearisedSystem) -> wb.Solution:
        solution = _at_nearest(system.problem, system.points).warn(system.at_corner, ROUGH)
        (cases,) = system.doubtful.nonzero()
        if not cases.size:
            return solution
        searched, _ = self._search(system.problem.take(cases), system.points.take(cases))
        return solution.updated(cases, searched)

    def _probability_of(self, system: LinearisedSystem) -> wb.Solution:
        if self.iterations or not _has_many_modes(system.problem):
            return system.probability(self._search(system.problem, system.points)[0])
        return system.probability(_at_nearest(system.problem, system.points))

    def _search(
        self, problem: wb.Problem, known: Points | None = None
    ) -> tuple[wb.Solution, Points]:
        """The solution and all design points found. Points `known` spare the first search."""
        origin = np.zeros((problem.dimension, problem.size))
        g, gradient = _at_origin(problem, origin)
        if np.isnan(g).any():  # perhaps only at that very point, as in sin(x)/x
            origin += np.where(np.isnan(g), 1e-6 * asymmetric_vector(problem.dimension), 0)
            g, gradient = _at_origin(problem, origin)
        surface = LimitStateSurface(problem, np.where(g <= 0, -1.0, 1.0))
        cheap = self.search == "global" and problem.limit_state.cheap
        trace = Trace(problem) if self.iterations else None
        start, slope = (origin, (g, gradient)) if problem.start is None else (problem.start, ())
        if known is None or trace or np.isnan(known.beta[0]).any():
            first, ended = local_search(problem, start, self.max_iterations, None, trace, *slope)
        else:
            first, ended = known, origin
        noisy = cheap and not problem.exact_gradient and not _repeats(problem, origin, g)
        search = Search(self.max_iterations, cheap and not noisy)
        points = first if first is known else search.confirmed(surface, first)
        if known is not None:
            points = known.merged(points)
        findings = Findings(points, np.full(problem.size, np.inf))
        findings = self._widened(search, surface, findings, ended)

        solution = _solution_from(surface, findings, search, np.isnan(g))
        solution = solution.warn(
            noisy,
            "g gives different values for the same input. FORM takes its gradients from "
            "differences of g, so such noise can shift beta either way. If g draws random "
            "numbers, fix their seed.",
        )
        if trace:
            solution = solution.with_details(iterations=trace.steps).warn(
                np.isfinite(solution.beta) & ~(np.abs(solution.beta - first.beta[0]) < 1e-4),
                "The iteration table shows the first search; a later one found the design point.",
            )
        return solution, findings.points

    def _widened(
        self, search: Search, surface: LimitStateSurface, findings: Findings, ended: Array
    ) -> Findings:
        problem = surface.problem
        everything = np.arange(problem.size)
        lost = np.isnan(findings.points.beta[0])
        if problem.start is not None:
            findings = search.widen(surface, findings, everything, Effort.LOCAL, ended)
            lost = np.isnan(findings.points.beta[0])
        findings = search.restart(surface, findings)
        if self.search == "local":
            return search.widen(surface, findings, everything, Effort.LOCAL, ended)
        if problem.start is not None:
            effort = Effort.THOROUGH if search.cheap else Effort.LIGHT
            return search.widen(surface, findings, everything[lost], effort, ended)
        if search.cheap and problem.size <= SMALL_BATCH:
            return search.widen(surface, findings, everything, Effort.THOROUGH, ended)
        findings = search.widen(surface, findings, everything, Effort.LIGHT, ended)
        if not search.cheap:
            return findings
        light = findings.points
        chosen = np.union1d(
            _representative_cases(findings.points), everything[lost | findings.points.rough[0]]
        )
        findings = search.widen(surface, findings, chosen, Effort.THOROUGH, ended)
        findings = search.widen(surface, findings, everything, Effort.SPOT_CHECK, ended)
        nearer = findings.points.radius[0] < light.radius[0] - 1e-3
        more = _competing_points(findings.points).sum(axis=0) > _competing_points(light).sum(axis=0)
        if (nearer | more)[~lost].any():
            # The light search missed something in one case, so it may have in any.
            rest = np.setdiff1d(everything, chosen, assume_unique=True)
            findings = search.widen(surface, findings, rest, Effort.THOROUGH, ended)
        return findings


def _has_many_modes(problem: wb.Problem) -> bool:
    g = problem.limit_state
    return isinstance(g, wb.System) and len(g.modes) > MANY_MODES


def _at_origin(problem: wb.Problem, origin: Array) -> tuple[Array, Array | None]:
    """g, and its gradient where that is wanted and comes free."""
    if problem.exact_gradient and problem.start is None:
        return problem.g_and_gradient(origin)
    return problem.g(origin), None


def _repeats(problem: wb.Problem, u: Array, g: Array) -> bool:
    return np.allclose(problem.g(u), g, rtol=1e-9, atol=0, equal_nan=True)


def _representative_cases(points: Points) -> Array:
    """Every case of a small batch; of a large one, the extremes of beta and alpha, and a spread."""
    size = points.beta.shape[1]
    if size <= SMALL_BATCH:
        return np.arange(size)
    found = ~np.isnan(points.beta[0])
    beta, shares = np.where(found, points.beta[0], 0), np.fmax(points.normal[:, 0] ** 2, 0)
    changing = np.argsort(-np.ptp(shares, axis=1))[:2]
    competition = np.nansum(np.exp(-(points.radius[1:] ** 2) / 2 + beta**2 / 2), axis=0)
    extremes = [
        beta.argmin(),
        beta.argmax(),
        competition.argmax(),
        *shares[changing].argmax(axis=1),
    ]
    spread = max(4, shares.size // _VALUES_PER_THOROUGH_CASE)
    return np.unique([*extremes, *np.linspace(0, size - 1, spread).astype(int)])


def _solution_from(
    surface: LimitStateSurface, findings: Findings, search: Search, undefined: Array
) -> wb.Solution:
    """The solution, with no number where the search does not back one."""
    problem, (points, nearest_across) = surface.problem, findings
    beta = points.beta[0]
    solution = _at_nearest(problem, points).warn(points.rough[0] & ~np.isnan(beta), ROUGH)
    missed = np.isnan(beta) | (
        nearest_across < np.abs(beta) - np.where(points.rough[0], 0.03, 2e-3)
    )
    if not np.count_nonzero(missed | undefined):
        return solution
    one_sided = np.isnan(beta) & np.isinf(nearest_across) & ~undefined & search.cheap
    more = (
        ""
        if search.cheap
        else (
            " The cause may be a kink in g. Only the global search handles kinks, and only on a "
            "cheap limit state (one that is quick to evaluate)."
        )
    )
    solution = solution.withheld(
        missed & ~one_sided & ~undefined,
        f"FORM did not converge on the nearest failure point (max_iterations = "
        f"{search.max_iterations}).{more} Try the solver `auto`.",
    ).withheld(
        undefined,
        "g is undefined (NaN) at the medians, where FORM starts. Check g for an operation that "
        "fails there, such as the root or logarithm of a negative number.",
    )
    for side, message in (
        (
            1,
            "No failure point was found up to |u| = {}, the farthest that FORM searches from the "
            "origin of standard normal space, so failure may be impossible. Check that g is "
            "zero or negative at failure.",
        ),
        (
            -1,
            "No safe point was found up to |u| = {}, the farthest that FORM searches from the "
            "origin of standard normal space, so failure looks certain. Check the units, and "
            "that g is positive where the structure is safe.",
        ),
    ):
        where = one_sided & (surface.side == side)
        solution = solution.withheld(where, message.format(f"{FARTHEST:g}"))
    return attrs.evolve(solution, beta=np.where(one_sided, surface.side * np.inf, solution.beta))


def _competing_points(points: Points) -> Array:
    radius = points.radius
    return radius[1:] < radius[0] + NEAR


def _at_nearest(problem: wb.Problem, points: Points) -> wb.Solution:
    """The solution at the nearest point, with those a little farther out."""
    beta = points.beta[0]
    normal = np.where(np.isnan(beta), np.nan, points.normal[:, 0])
    solution = problem.solution_at(-beta * normal, normal, beta)
    near = _competing_points(points)
    listed = wb.per_case((), problem.size)
    if not near.any():
        return solution.with_details(other_design_points=listed)
    u = np.where(near, points.u[:, 1:], np.nan)
    x = problem.to_x(u[:, : MOST_POINTS - 1])
    for rank, case in zip(*np.nonzero(near[: MOST_POINTS - 1]), strict=True):
        point = {name: float(values[rank, case]) for name, values in x.items()}
        listed[case] += ({"beta": float(points.beta[rank + 1, case]), "design_point": point},)
    return attrs.evolve(solution, other_points=u).with_details(other_design_points=listed)
