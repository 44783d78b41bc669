"""P(failure | known) to first order: the ratio of two probabilities of tangent planes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri_exp

import workbench as wb
from workbench import Array

from .events import cut_sets, in_parallel, smooth_cut_sets
from .known import EXTRA_VARIABLES, Known
from .measurements import Linearised, Residuals, even_normals
from .planes import FAR, MOST_EVENTS, joint_design_point, plane

_SHIFT = 0.02
_FARTHEST = 30
_PROBES = 2048
_VALUES_AT_ONCE = 2**20
_Cut = Sequence[wb.LimitState]


@attrs.frozen(eq=False)
class _Union:
    """A union of intersections of half-spaces, together with the measured values."""

    form: Any  # lends its integration of tangent planes
    planes: dict[str, wb.Solution]
    cuts: list[list[str]]
    log_densities: Array  # of the measured values, as linearised for each cut set; (cuts, cases)
    point: Array  # the nearest of the joint design points

    @classmethod
    def of(cls, cuts: Sequence[_Cut], search: _Search) -> _Union:
        problem, planes, names, found = search.problem, {}, [], []
        cuts = [part for cut in cuts for part in smooth_cut_sets(cut, problem, MOST_EVENTS)]
        for place, cut in enumerate(cuts):
            if len(cut) > MOST_EVENTS:
                raise wb.InputError(
                    f"form joins {MOST_EVENTS} failure modes and observations at most. Use the "
                    "solver `auto`."
                )
            point, impossible = search.design_point(cut)
            law = Linearised.at(search.residuals, point)
            names.append([f"{place}.{number}" for number in range(len(cut))])
            for name, event in zip(names[-1], cut, strict=True):
                own = plane(problem.replace(limit_state=event), law, point)
                planes[name] = _unless(impossible, own)
            distance = np.where(impossible, np.inf, law.misfit + wb.norm(law.to_v(point)) ** 2)
            found.append((point, distance, np.where(impossible, -np.inf, law.log_density)))
        points, distances, log_densities = map(np.array, zip(*found, strict=True))
        nearest = distances.argmin(axis=0)  # NaN comes first, as it should
        point = points[nearest, :, np.arange(problem.size)].T
        return cls(search.form, planes, names, log_densities, point)

    @property
    def possible(self) -> Array:
        return np.asarray(~(self.log_densities == -np.inf).all(axis=0))

    def log_p(self, shifted: str = "") -> Array:
        planes = {
            name: attrs.evolve(plane, beta=plane.beta + _SHIFT * (name == shifted))
            for name, plane in self.planes.items()
        }

        def of(cuts: list[list[str]]) -> Array:
            whole, own = wb.Solution(0 * self.point[0]), {n: planes[n] for c in cuts for n in c}
            return wb.floats(
                log_ndtr(-self.form.combine(whole, own, cuts).beta) if own else whole.beta
            )

        log_density = self.log_densities.max(axis=0)
        if np.any((self.log_densities < log_density) & (self.log_densities > -np.inf)):
            shares = np.array([of([cut]) for cut in self.cuts])
            log_density = logsumexp(shares + self.log_densities, axis=0) - logsumexp(shares, axis=0)
        return np.where(np.isnan(self.point[0]), np.nan, of(self.cuts) + log_density)

    def sensitivity(self, log_p: Array) -> Array:
        """How fast ln p falls as each standard normal variable is shifted upward."""
        return wb.floats(
            sum(
                (log_p - self.log_p(name)) / _SHIFT * np.asarray(plane.normal)
                for name, plane in self.planes.items()
            )
        )


def first_order(problem: wb.Problem, known: Known, form: Any, registry: wb.Registry) -> wb.Solution:
    """alpha is the direction in which a shift of the variables raises the conditional beta most."""
    for g in (problem.limit_state, *known.observed, *(each.formula for each in known.measured)):
        problem.replace(limit_state=g).require_continuous("FORM", "Use the solver `auto`.")
    residuals, likeliest = known.residuals(problem), np.zeros((problem.dimension, problem.size))
    if residuals:
        likeliest[residuals.rows] = residuals.likeliest()
    search = _Search(problem, residuals, likeliest, form, registry)
    failing = [[*cut, *known.observed] for cut in cut_sets(problem.limit_state)]
    both, evidence = (_Union.of(cuts, search) for cuts in (failing, [known.observed]))
    log_both, log_evidence = both.log_p(), evidence.log_p()
    beta = -ndtri_exp(np.minimum(log_both - log_evidence, 0))
    direction = both.sensitivity(log_both) - evidence.sensitivity(log_evidence)
    direction[np.isin(problem.names, EXTRA_VARIABLES)] *= 1e-9
    solution = problem.solution_at(both.point, direction / wb.norm(direction), beta)
    log_observed = log_evidence - (_Union.of([[]], search).log_p() if residuals else 0)
    solution = attrs.evolve(solution, details={"p_observed": np.exp(np.minimum(log_observed, 0))})
    # A rule that tries several ages or modes must be able to pass over one that cannot fail.
    never = np.isfinite(log_evidence) & evidence.possible & (~both.possible | (beta >= _FARTHEST))
    reasons = "they may rule failure out, or contradict each other"
    if residuals and any(formula.has_kinks for formula in residuals.formulas):
        reasons = "a measured formula has a kink"
    solution = solution.withheld(
        never | ~(np.abs(beta) < _FARTHEST),
        "FORM found no point at which the structure fails and the observations hold: "
        f"{reasons}. Try the solver `auto`.",
    )
    return attrs.evolve(solution, beta=np.where(never, np.inf, solution.beta))


@attrs.frozen(eq=False)
class _Search:
    """For the joint design points of cut sets."""

    problem: wb.Problem
    residuals: Residuals | None
    likeliest: Array  # given the measurements alone
    form: Any
    registry: wb.Registry

    def design_point(self, cut: _Cut) -> tuple[Array, Array]:
        """The point or NaN, and whether it is lacking because the events never occur together."""
        every = np.arange(self.problem.size)
        point, impossible = self._from(self._start(cut), cut, every), every < 0
        lost = every[np.isnan(point[0])]
        for cases in wb.chunks(lost, _VALUES_AT_ONCE // (_PROBES * len(point))):
            inside = self._probed(cut, cases)
            point[:, cases] = self._from(
                np.where(np.isnan(inside), self.likeliest[:, cases], inside), cut, cases
            )
            impossible[cases] = np.isnan(inside[0]) & np.isnan(point[0, cases])
        return point, impossible

    def _from(self, start: Array, cut: _Cut, cases: Array) -> Array:
        events = [self.problem.take(cases).replace(limit_state=event) for event in cut]
        return joint_design_point(events, wb.take(self.residuals, cases), start)

    def _start(self, cut: _Cut) -> Array:
        """FORM's global design point of the whole event; failing that, of its first part."""
        problem, form = self.problem, self.registry.solver("form", check=False)
        start = np.full((problem.dimension, problem.size), np.nan)
        # The search over the whole event's kink is slow, so trials on smooth formulas go without.
        smooth = all(isinstance(part, wb.Expression) and not part.has_kinks for part in cut)
        careful = getattr(self.form, "check", True) or not smooth
        whole = [in_parallel(cut)] if len(cut) > 1 and careful else []
        for event in [*(event for event in whole if event.cheap), *cut[:1]]:
            cases = np.flatnonzero(np.isnan(start[0]))
            if cases.size:
                found = form.solve(problem.take(cases).replace(limit_state=event), self.registry)
                start[:, cases] = np.nan if found.u is None else found.u
        return np.where(np.isnan(start), self.likeliest, start)

    def _probed(self, cut: _Cut, cases: Array) -> Array:
        """The nearest of many scattered points at which all the cheap events occur, or NaN."""
        problem, centre = self.problem.take(cases), self.likeliest[:, cases]
        v = even_normals(problem.dimension, _PROBES) * np.linspace(1, 4, _PROBES)[:, None]
        u = centre[:, None] + Linearised.at(wb.take(self.residuals, cases), centre).shrunk(v)
        inside = np.ones(u.shape[1:], dtype=bool)
        for event in cut:
            if event.cheap:
                inside &= ~(problem.replace(limit_state=event).g(u) > 0)
        nearest = np.where(inside, wb.norm(v), np.inf).argmin(axis=0)
        return np.where(inside.any(axis=0), u[:, nearest, np.arange(len(cases))], np.nan)


def _unless(impossible: Array, plane: wb.Solution) -> wb.Solution:
    """The plane, moved out of reach in those cases."""
    normal = np.asarray(plane.normal)
    return wb.Solution(
        np.where(impossible, FAR, plane.beta),
        normal=np.where(impossible, np.eye(len(normal), 1), normal),
    )
