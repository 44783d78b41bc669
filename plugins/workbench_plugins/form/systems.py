"""First-order system reliability: the modes are replaced by tangent planes."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy.special import ndtr

import workbench as wb
from workbench import Array, norm

from .planes import Cut, Modes, Planes
from .points import NEAR, Points
from .regions import MOST_IN_CANDIDATES, Linearisation, Regions, as_points
from .subspace import Subspace, subspaces
from .union import union

CutSets = Sequence[Sequence[str]]
Solve = Callable[[wb.Problem], tuple[wb.Solution, Points]]

_MOST_CORRELATED = 100  # of more modes, the correlations are not listed
_VALUES_AT_ONCE = 2**22
_INCOMPLETE = (
    "The modes of a cut set have too many design points to try them in every combination, so pf "
    "may be too low. Use the solver `auto` to find pf."
)
_UNCONVERGED = (
    "FORM did not converge on the joint design point of a cut set, where all its modes fail "
    "together. It linearised each mode at its own design point instead, so pf is only a rough "
    "approximation. Use the solver `auto` to find pf."
)
_MISSED = (
    "FORM replaces each mode by its tangent plane. These planes miss the system's nearest "
    "failure point, so pf is too low. Use the solver `auto` to find pf."
)


def first_order_system(
    whole: wb.Solution, solutions: Mapping[str, wb.Solution], cut_sets: CutSets
) -> wb.Solution:
    """The probability of given planes. `whole` lends its design point."""
    modes = Modes.of(solutions)
    cuts, complete = modes.pairings(cut_sets)
    solution = _reported(whole, solutions, modes.planes, cuts).warn(not complete, _INCOMPLETE)
    undirected = [
        np.isfinite(mode.beta) & (mode.normal is None or np.isnan(mode.normal[0]))
        for mode in solutions.values()
    ]
    return solution.warn(
        np.any(undirected, axis=0) & (len(solutions) > 1),
        "A mode has no design point, so its correlation with the other modes is unknown, and the "
        "system's pf is unreliable. Use the solver `auto` to find pf.",
    )


def in_batches(problem: wb.Problem, system: wb.System) -> list[Array]:
    """As many cases together as keep the system's planes within memory."""
    planes = sum(map(len, _listed(system))) or MOST_IN_CANDIDATES
    return list(wb.chunks(np.arange(problem.size), _VALUES_AT_ONCE // (planes * problem.dimension)))


class LinearisedSystem:
    """A system with every mode solved, and every cut set linearised at its joint design points."""

    def __init__(
        self, problem: wb.Problem, system: wb.System, solve: Solve, max_iterations: int
    ) -> None:
        self.problem, self._system = problem, system
        parts = subspaces(problem, system.modes.values())
        self._solutions = {n: _solved(p, solve) for n, p in zip(system.modes, parts, strict=True)}
        self._linearisation = Linearisation(parts, Modes.of(self._solutions), max_iterations)
        self._regions: Regions | None = None
        self._complete = True
        if cut_sets := _listed(system):
            cuts, self._complete = self._linearisation.modes.pairings(cut_sets)
            self._regions = self._linearisation.regions(cuts)

    @functools.cached_property
    def points(self) -> Points:
        """The design points of the system as one limit state, as far as the planes show them."""
        problem, regions = self.problem, self._regions
        if regions:
            u = np.where(regions.converged, regions.u, np.nan)
        else:
            u = self._linearisation.likeliest(self._system.at_least or 1)
        failed = problem.g(np.zeros((problem.dimension, problem.size))) <= 0
        safe = np.full((problem.dimension, problem.size), np.nan)
        if failed.any():
            safe = np.where(failed, self._linearisation.nearest_safe(self._system), np.nan)
        u = np.concatenate([safe[:, None], np.where(failed, np.nan, u)], axis=1)
        return as_points(u, np.where(failed, -1.0, 1.0))

    @property
    def at_corner(self) -> Array:
        """The cases in which the first of `points` is no design point of any one mode."""
        separate = np.abs(self._linearisation.modes.planes.betas)
        return ~np.any(np.abs(separate - self.points.radius[0]) < 1e-5, axis=0)

    @property
    def doubtful(self) -> Array:
        """The cases in which a nearer point than the first of `points` may have been missed."""
        radius = self.points.radius[0]
        doubtful = np.isinf(radius)
        for mode in self._solutions.values():
            doubtful |= mode.warnings.astype(bool) & ~np.isinf(mode.beta) & ~(mode.beta > radius)
        if self._regions:
            doubtful |= (~self._regions.converged & (norm(self._regions.u) < radius)).any(axis=0)
        return doubtful

    def probability(self, whole: wb.Solution) -> wb.Solution:
        """`whole` is the solution of the system as one limit state; it lends its design point."""
        regions, system = self._regions, self._system
        whole = attrs.evolve(whole, other_points=self._others(whole))
        if regions is None:
            blank = wb.per_case((), self.problem.size)
            solution = attrs.evolve(whole, beta=np.nan * whole.beta, warnings=blank)
            return solution.with_details(beta_hasofer_lind=whole.beta).warn(
                True,
                f"`at_least = {system.at_least}` of {len(system.modes)} modes has too many cut "
                "sets for FORM to give its probability. Use the solver `auto`.",
            )
        # The separate planes of modes that never fail together may still meet.
        unreal = (whole.beta == np.inf) & ~regions.converged.all(axis=0)
        planes = attrs.evolve(regions.planes, betas=np.where(unreal, np.inf, regions.planes.betas))
        solution = _reported(whole, self._solutions, planes, regions.cuts)
        answered, radii = np.isfinite(solution.beta), np.fmin(norm(regions.u), np.inf)
        nearest = radii.min(axis=0, initial=np.inf)
        unconverged = (~regions.converged & (radii < nearest + NEAR)).any(axis=0)
        missed = ~unconverged & (whole.beta > 0) & (whole.beta < nearest - 0.05)
        return (
            solution.warn(answered & (not self._complete), _INCOMPLETE)
            .warn(answered & unconverged, _UNCONVERGED)
            .warn(answered & missed, _MISSED)
        )

    def _others(self, whole: wb.Solution) -> Array | None:
        """All design points but the one that `whole` reports, however far out they are."""
        if whole.u is None:
            return None
        near = [] if whole.other_points is None else [whole.other_points]
        u = np.concatenate([whole.u[:, None], self.points.u, *near], axis=1)
        others = as_points(u, np.ones(1)).u[:, 1:]
        return others if others.size else None


def _listed(system: wb.System) -> CutSets:
    """The cut sets, or none where `at_least` makes too many."""
    try:
        return system.cut_sets
    except wb.InputError:
        return ()


def _solved(mode: Subspace, solve: Solve) -> wb.Solution:
    """With all its design points: the far ones too may be where another mode fails."""
    solution, points = solve(mode.problem)
    found = np.isfinite(solution.beta)
    return wb.Solution(
        solution.beta,
        normal=mode.embedded(np.where(found, points.normal[:, 0], np.nan)),
        other_points=mode.embedded(np.where(found, points.u[:, 1:], np.nan)),
        warnings=solution.warnings,
    )


def _reported(
    whole: wb.Solution, modes: Mapping[str, wb.Solution], planes: Planes, cuts: Sequence[Cut]
) -> wb.Solution:
    beta, lower, upper = union(planes, cuts)
    solution = attrs.evolve(whole, beta=beta, warnings=wb.per_case((), len(beta))).with_details(
        modes=_table(modes),
        ditlevsen={"lower": lower, "upper": upper},
        beta_hasofer_lind=whole.beta,
    )
    for name, mode in modes.items():
        for message, cases in mode.cases_by_warning().items():
            where = np.isin(np.arange(len(beta)), cases)
            solution = solution.warn(where, f"Mode {name}: {message}")
    solution = solution.withheld(
        np.isnan([mode.beta for mode in modes.values()]).any(axis=0),
        "No beta was found for one of the modes, so the system has no answer either.",
    )
    solution = solution.warn(
        solution.beta == np.inf,
        "With each mode replaced by its tangent plane, the system has no way to fail, so FORM "
        "gives pf = 0. The true pf may be higher. Try the solver `auto`.",
    )
    return solution.warn(solution.beta == -np.inf, "The system's failure is certain.")


def _table(modes: Mapping[str, wb.Solution]) -> dict[str, Any]:
    """Each mode's beta and pf, and its correlations, all at the nearest design points."""
    table: dict[str, Any] = {
        name: {
            "beta": mode.beta,
            "pf": np.where(np.isfinite(mode.beta), ndtr(-mode.beta), np.nan),
            "correlation": {},
        }
        for name, mode in modes.items()
    }
    if len(modes) <= _MOST_CORRELATED:
        given = (np.nan * m.beta[None] if m.normal is None else m.normal for m in modes.values())
        normals = np.stack(np.broadcast_arrays(*given), axis=1).T
        correlations = np.clip(normals @ normals.mT, -1, 1).transpose(1, 2, 0)
        for name, row in zip(modes, correlations, strict=True):
            table[name]["correlation"] = dict(zip(modes, row, strict=True))
    return table
