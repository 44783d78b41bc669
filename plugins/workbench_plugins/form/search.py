"""The global design point: one local search, and more only where a probe calls for them."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array, dot, norm

from .explained import SAME_DIRECTION, cases_to_search, unexplained
from .gradient_free import evolution_strategy
from .local import COARSE, asymmetric_vector, local_search, precision_for
from .points import Points
from .probes import Effort, probe, probe_after_failed_search
from .rays import LimitStateSurface, unit

_PASSES = 4
_ROUNDS = 4
_STARTS = {Effort.LOCAL: 1, Effort.LIGHT: 2, Effort.SPOT_CHECK: 1, Effort.THOROUGH: 8}
_VALUES_AT_ONCE = 2**21


class Findings(NamedTuple):
    points: Points
    nearest_across: Array  # the least radius at which any probe was across the limit state

    def take(self, cases: Array) -> Findings:
        return Findings(self.points.take(cases), self.nearest_across[cases])

    def part(self, cases: Array) -> Findings:
        """As `take`, for cases that rise and do not repeat."""
        return self if len(cases) == len(self.nearest_across) else self.take(cases)

    def updated(self, cases: Array, other: Findings) -> Findings:
        nearest_across = self.nearest_across.copy()
        nearest_across[cases] = other.nearest_across
        return Findings(self.points.updated(cases, other.points), nearest_across)


@attrs.frozen
class Search:
    max_iterations: int
    cheap: bool  # whether the search without gradients is affordable

    def confirmed(self, surface: LimitStateSurface, points: Points) -> Points:
        """Drop points at which g does not change sign the right way, such as a cusp."""
        near = max(1e-4, precision_for(surface.problem).difference_step)
        margin = np.where(points.rough, 0.15, near) * points.normal
        u = points.u + np.concatenate([margin, -margin], axis=1)
        safe, failed = surface.problem.g(np.where(np.isnan(u), 0.0, u))
        real = (safe > 0) & (failed <= 0) & (surface.side * points.beta > -1e-5)
        return Points(points.normal, np.where(real, points.beta, np.nan), points.rough)

    def widen(
        self,
        surface: LimitStateSurface,
        findings: Findings,
        cases: Array,
        effort: Effort,
        ended: Array,
    ) -> Findings:
        """Probe the given cases, and search on from whatever turns up."""
        dimension = surface.problem.dimension
        probes = 2 * dimension + (300 if effort is Effort.THOROUGH else 2)
        for some in wb.chunks(cases, _VALUES_AT_ONCE // (dimension * probes)):
            for _ in range(_PASSES):
                before = findings.part(some)
                after = self._probe_and_search(surface.part(some), before, effort, ended[:, some])
                if after is before:
                    break
                findings = findings.updated(some, after)
                some = some[after.points.radius[0] < before.points.radius[0] - 1e-3]
                if not some.size:
                    break
        return findings

    def restart(self, surface: LimitStateSurface, findings: Findings) -> Findings:
        """Where the first search failed, as on a flat start, try from beside the origin."""
        (cases,) = np.isnan(findings.points.beta[0]).nonzero()
        if not cases.size:
            return findings
        offset = asymmetric_vector(surface.problem.dimension)
        starts = np.stack([offset, -np.abs(offset)], axis=1) * np.ones(len(cases))
        points = self._refine(surface.take(cases), starts, np.full(len(cases), np.inf), False)
        points = findings.points.take(cases).merged(points)
        return findings.updated(cases, Findings(points, findings.nearest_across[cases]))

    def _probe_and_search(
        self, surface: LimitStateSurface, findings: Findings, effort: Effort, ended: Array
    ) -> Findings:
        unsolved = np.isnan(findings.points.beta[0])
        for (cases,) in (unsolved.nonzero(), (~unsolved).nonzero()):
            if not cases.size or (unsolved[cases[0]] and effort is Effort.LOCAL and not self.cheap):
                continue
            part, known = surface.part(cases), findings.part(cases)
            if unsolved[cases[0]]:
                points_across = probe_after_failed_search(
                    part, ended[:, cases], effort, self.max_iterations
                )
            else:
                points_across = probe(part, known.points, effort, self.max_iterations)
            to_search = cases_to_search(part, points_across, known.points)
            if to_search.size:
                found = self._search_from(
                    part.take(to_search),
                    known.take(to_search),
                    points_across[..., to_search],
                    effort,
                )
                findings = findings.updated(cases[to_search], found)
        return findings

    def _search_from(
        self, surface: LimitStateSurface, findings: Findings, points_across: Array, effort: Effort
    ) -> Findings:
        points, nearest_across = findings
        nearest_across = np.fmin(nearest_across, np.fmin.reduce(norm(points_across), axis=0))
        points = _without_saddles(points, points_across)
        untried = np.ones(points_across.shape[1:], dtype=bool)
        for round_ in range(_ROUNDS):
            open_ = untried & unexplained(points_across, points)
            if not open_.any():
                break
            starts, left = _distinct_starts(points_across, open_, _STARTS[effort] * (1 + round_))
            untried &= left | ~open_
            shares = (0.25, 0.5, 0.625, 0.75, 0.875, 1.0) if self.cheap else (1.0,)
            radii = surface.crossing(unit(starts), [s * norm(starts) for s in shares], 6)
            nearest_across = np.fmin(nearest_across, radii.min(axis=0))
            starts = np.where(np.isfinite(radii), unit(starts) * radii, starts)
            known = np.isfinite(points.radius).sum(axis=0)
            points = points.merged(self._refine(surface, starts, points.radius[0], True))
            converged = points.radius[0] <= nearest_across + 1e-3
            untried &= ~converged | (np.isfinite(points.radius).sum(axis=0) > known)
        return Findings(points, nearest_across)

    def _refine(
        self, surface: LimitStateSurface, starts: Array, best: Array, across: bool
    ) -> Points:
        """A design point from each start, by the cheapest search that finds one.

        A search that ends farther out than a start `across` the limit state has missed its region.
        """
        result = Points.none(*starts.shape)
        ranks, cases = np.nonzero(np.isfinite(starts[0]))
        surface, start = surface.take(cases), starts[:, ranks, cases]
        reach = norm(start) + 1e-4 if across else np.full(len(cases), 1e9)
        beside = start + 0.02 * asymmetric_vector(len(start))  # a start on an axis may be a saddle
        found = self.confirmed(
            surface, local_search(surface.problem, beside, self.max_iterations)[0]
        )
        result.put(ranks, cases, found)
        missed = found.radius[0] > reach
        if across:
            g, gradient = surface.problem.g_and_gradient(start)
            missed |= ~(np.abs(g) < 0.3 * norm(gradient))  # a jump, not a root
        rest = np.flatnonzero(missed)
        if rest.size and not surface.problem.exact_gradient and (across or not self.cheap):
            part = surface.take(rest)
            found = local_search(part.problem, start[:, rest], self.max_iterations, COARSE)[0]
            found = self.confirmed(part, found)
            good = np.flatnonzero(found.radius[0] < reach[rest] + 0.02)
            result.put(ranks[rest[good]], cases[rest[good]], found.take(good))
            if good.size:
                rest = np.delete(rest, good[_rounded(part.take(good), found.u[:, 0, good])])
        if across and self.cheap:
            best = np.minimum(best, result.radius.min(axis=0))
            rest = rest[reach[rest] < best[cases[rest]] + 2]
            if rest.size:
                found = evolution_strategy(
                    surface.take(rest), start[:, rest], 4 * self.max_iterations
                )
                good = np.flatnonzero(np.isfinite(found.beta[0]))
                result.put(ranks[rest[good]], cases[rest[good]], found.take(good))
        return result


def _without_saddles(points: Points, points_across: Array) -> Points:
    """A point is no design point if a nearer one right beside it lies across the limit state."""
    beside = np.einsum("ikc,ihc->khc", unit(points.u), unit(points_across)) > 0.99
    nearer = norm(points_across) < points.radius[:, None] * (1 - 1e-4)
    saddle = (beside & nearer).any(axis=1) & ~points.rough
    return attrs.evolve(points, beta=np.where(saddle, np.nan, points.beta)).sorted()


def _rounded(surface: LimitStateSurface, u: Array) -> Array:
    """Whether g is a staircase here: level along some axis, yet different on both sides."""
    problem, axes = surface.problem, np.eye(len(u))[..., None]
    here = problem.g(u)
    near, above, below = (problem.g(u[:, None] + step * axes) for step in (1e-9, 0.25, -0.25))
    return np.asarray(((near == here) & (above != here) & (below != here)).any(axis=0))


def _distinct_starts(points_across: Array, open_: Array, count: int) -> tuple[Array, Array]:
    """The nearest open points that lie in different directions, and those still open after them."""
    distance, directions, cases = (
        norm(points_across),
        unit(points_across),
        np.arange(points_across.shape[-1]),
    )
    starts: list[Array] = []
    while len(starts) < count and open_.any():
        nearest = np.where(open_, distance, np.inf).argmin(axis=0)
        starts.append(np.where(open_.any(axis=0), points_across[:, nearest, cases], np.nan))
        open_ = open_ & (dot(directions, directions[:, nearest, cases][:, None]) < SAME_DIRECTION)
    return np.stack(starts, axis=1), open_
