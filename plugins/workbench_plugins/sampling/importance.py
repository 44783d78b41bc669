"""Importance sampling from a mixture over all design points, adapted where that is not enough."""

from __future__ import annotations

import functools
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import logsumexp

import workbench as wb
from workbench import Array, norm

from .line import all_regions
from .lines.regions import Regions, places_by_case
from .mixture import Mixture
from .sampler import (
    VALUES_AT_ONCE,
    Estimate,
    Sampler,
    early_counts,
    failed,
    rarer_side,
    with_design_point,
)
from .subset import subset_runs

_PILOT = 4096
_MOST_CENTRES = 16
_POOR = 30  # a variance per sample, relative to pf², above which adapting pays
_PILOT_VALUES_AT_ONCE = 2**21


@attrs.frozen
class Importance(Sampler):
    """The solver `importance`: weighted samples from normal densities at all design points.

    A tenth of the samples are spread widely, to reach regions that FORM overlooked.
    """

    uses_threads: ClassVar[bool] = True
    adapt: str = wb.option("if-needed", choices=("if-needed", "always", "never"))
    """When to learn the density from samples: "if-needed", "always" or "never".

    It is needed where there is no design point, or where the design points serve badly.
    """

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        """beta and the cov of pf for each case, with any alpha and design point of FORM's."""
        rare = rarer_side(problem, np.random.default_rng([self.seed, 1]), 64)
        if problem.jumps():
            first = wb.Solution(np.full(problem.size, np.nan))
            points = _centres(all_regions(problem, rare, first), problem.size)
        else:
            first = registry.solver("form", check=False).solve(problem, registry)
            points = _design_points(problem, rare, first)
        parts = []
        for cases in wb.chunks(
            np.arange(problem.size), _PILOT_VALUES_AT_ONCE // (_PILOT * problem.dimension)
        ):
            part, density = problem.take(cases), Mixture.around(points[..., cases])
            density = self._improved(part, rare[cases], density)
            parts.append((cases, self._sample(part, rare[cases], density.defensive())))
        solution = wb.Solution.assemble(problem.size, parts)
        answered = np.isfinite(solution.beta) & np.isfinite(points[0, 0])
        if first.u is None or not answered.any():
            return solution
        return with_design_point(solution, first, answered)

    def _improved(self, problem: wb.Problem, rare: Array, density: Mixture) -> Mixture:
        needed = np.full(problem.size, self.adapt == "always")
        if self.adapt == "if-needed":
            needed = density.shares.sum(axis=0) == 0
            if problem.limit_state.cheap:
                _, weights = _pilot(problem, rare, density, np.random.default_rng([self.seed, 2]))
                needed |= ~(np.mean(weights**2, axis=0) < _POOR * np.mean(weights, axis=0) ** 2)
        if not needed.any():
            return density
        random = np.random.default_rng([self.seed, 3])
        learned = _learned(problem, rare, density, random)
        cautious = attrs.evolve(learned, widths=np.maximum(learned.widths, 1))
        return Mixture.blend((0.6 * needed, learned), (0.15 * needed, cautious), (0.25, density))

    def _sample(self, problem: wb.Problem, rare: Array, density: Mixture) -> wb.Solution:
        drawn, active = np.zeros(problem.size), np.ones(problem.size, dtype=bool)
        sums = np.full((3, problem.size), -np.inf)
        moments = np.zeros((2 + 2 * problem.dimension, problem.size))
        plain = density.shares[-1] == 1  # nothing was found to aim at
        tally = functools.partial(_log_sums, rare, density)
        steps: list[tuple[float, float, float]] = []
        with wb.progress_bar("Importance sampling") as show:
            for block, cases, found in self.tallies(problem, tally, active):
                sums[:, cases] = np.logaddexp(sums[:, cases], found[:3])
                moments[:, cases] += found[3 : 3 + len(moments)]
                if problem.size == 1 and not drawn[0]:
                    early = found[3 + len(moments) :].reshape(-1, 2)
                    steps += map(_step, early_counts(block), *early.T)
                drawn[cases] += block
                cov = np.sqrt(np.maximum(np.exp(sums[1] - 2 * sums[0]) - 1 / drawn, 0))
                if problem.size == 1:
                    steps.append(_step(drawn[0], *sums[:2, 0]))
                show(self.share_done(drawn.max(), cov))
                hopeless = np.isnan(cov) & (drawn >= 200_000) & (self.samples is None)
                active &= self.unfinished(cov) & ~hopeless
        log_p, _, log_undefined = sums - np.log(drawn)
        undefined, importance = np.exp(log_undefined), wb.importance_from(problem, moments)
        return self.report(Estimate(rare, log_p, cov, drawn * plain, undefined, importance, steps))


@np.errstate(all="ignore")
def _step(samples: float, log_sum: float, log_squares: float) -> tuple[float, float, float]:
    """The samples so far, with the p and the standard error that their weights give."""
    p, variance = np.exp(log_sum) / samples, np.exp(log_squares - 2 * log_sum) - 1 / samples
    return samples, p, p * np.sqrt(np.maximum(variance, 0))


def _design_points(problem: wb.Problem, rare: Array, first: wb.Solution) -> Array:
    """FORM's, (variables, points, cases), padded with NaN."""
    points = np.full((problem.dimension, 1, problem.size), np.nan)
    if first.u is not None:
        points[:, 0] = first.u
    if first.other_points is not None:
        points = np.concatenate([points, first.other_points], axis=1)
    # If the origin is in the rare event itself, the design points say nothing about it.
    points[..., ~(rare * first.beta >= 0)] = np.nan
    return points


def _centres(regions: Regions, size: int) -> Array:
    """The same from each case's likeliest regions, where FORM cannot be asked."""
    regions = regions.significant(size, 1e-4)
    regions = regions.take(np.argsort(-regions.mass, kind="stable"))
    table = places_by_case(regions.case, size)[:_MOST_CENTRES]
    padded = np.column_stack([regions.centre, np.full(len(regions.foot), np.nan)])
    return padded[:, table if len(table) else np.full((1, size), -1)]


def _log_sums(
    rare: Array,
    density: Mixture,
    problem: wb.Problem,
    cases: Array,
    noise: Array,
    random: np.random.Generator,
) -> Array:
    """Of the weights in the rare event, their squares, and the weights where g is NaN.

    The importance sums follow, which are no logarithms. A lone case ends with the first two sums
    over each of the `early_counts`.
    """
    picks, sums = wb.floats(random.random(noise.shape[1])), []
    for some in wb.chunks(cases, VALUES_AT_ONCE // (len(picks) * len(density.shares))):
        own = wb.take(density, some)
        u = own.draw(noise, picks)
        part = problem.take(some)
        g, log_weight = part.g(u), own.log_weight(u)
        log_in_event = np.where(failed(g) == (rare[some] > 0), log_weight, -np.inf)
        logs = [log_in_event, 2 * log_in_event, np.where(np.isnan(g), log_weight, -np.inf)]
        moments = wb.importance_sums(part, u, np.exp(log_in_event))
        counts = early_counts(len(g)) if problem.size == 1 else []
        early = [logsumexp([own[:count] for own in logs[:2]], axis=1) for count in counts]
        sums.append(np.vstack([logsumexp(logs, axis=1), moments, *early]))
    return np.concatenate(sums, axis=1)


def _pilot(
    problem: wb.Problem, rare: Array, density: Mixture, random: np.random.Generator
) -> tuple[Array, Array]:
    """Samples, and their weights in the rare event relative to the largest."""
    density = density.defensive()
    u = density.draw(random.standard_normal((problem.dimension, _PILOT, 1)), random.random(_PILOT))
    log_weight = np.where(failed(problem.g(u)) == (rare > 0), density.log_weight(u), -np.inf)
    return u, np.nan_to_num(np.exp(log_weight - log_weight.max(axis=0)))


def _learned(
    problem: wb.Problem, rare: Array, known: Mixture, random: np.random.Generator
) -> Mixture:
    """Fitted to what subset simulation finds, then refined by cross-entropy on its own samples."""
    dimension, size = problem.dimension, problem.size
    runs = subset_runs(problem, rare, 500, 4, random)
    u = runs.points.reshape(dimension, -1, size)
    weights = np.tile(runs.p, (runs.points.shape[1], 1))
    found = np.isfinite(u[0])
    u, cases = np.nan_to_num(u), np.arange(size)
    # Seeds far from each other and from the design points; few where there are many variables.
    gap = np.where(found, np.inf, -1.0)
    for centre, share in zip(known.centres.swapaxes(0, 1), known.shares, strict=True):
        gap = np.where(share > 0, np.minimum(gap, norm(u - centre[:, None])), gap)
    seeds = []
    for _ in range(int(np.clip(40 // dimension, 1, 6))):
        seeds.append(u[:, gap.argmax(axis=0), cases])
        gap = np.minimum(gap, norm(u - seeds[-1][:, None]))
    centres = np.stack(seeds, axis=1)
    extra = Mixture(centres, np.ones(centres.shape), np.ones(centres.shape[1:]) * found.any(axis=0))
    toward = known.centres[:, :1]
    learned = Mixture.blend((1.0, known), (1 / len(seeds), extra)).fitted(u, weights, 0.1, toward)
    for round_ in range(8):
        u, weights = _pilot(problem, rare, Mixture.blend((6, learned), (1, known)), random)
        learned = learned.fitted(u, weights, toward=toward)
        if round_ and np.all(weights.sum(axis=0) ** 2 >= 2 * dimension * (weights**2).sum(axis=0)):
            break
    return learned
