"""The solver `line`: line sampling through every region of failure."""

from __future__ import annotations

import math

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .lines.collected import Collected
from .lines.doubling import Probability, StoppingRule
from .lines.estimator import LineEstimator, TimeInvariantEvent
from .lines.regions import Regions
from .lines.scatter import with_scattered_search
from .lines.search import FARTHEST, find_regions, margin
from .lines.streams import SHIFTS
from .sampler import Estimate, Sampler, rarer_side, with_design_point

_QUICK = StoppingRule(cov=0.04, first=128, least=0, most=4096)
_FROM_FORM = 2**40  # streams that the search's own regions do not use
_VALUES_AT_ONCE = 2**18


@attrs.frozen
class RegionSampler(Sampler):
    """A sampler that first finds the regions of failure, and then samples each of them."""

    max_samples: int = wb.option(1_000_000, least=2)
    """The budget in lines or rays. A warning says if it runs out before `cov` is reached."""
    alpha: bool = wb.option(True)
    """Whether FORM runs too, to give alpha and add its design points to the regions."""

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        """beta and the cov of pf, for each case."""
        first = wb.Solution(np.full(problem.size, np.nan))
        if (self.alpha or not problem.limit_state.cheap) and not problem.jumps():
            first = registry.solver("form", check=False).solve(problem, registry)
        starts = 2 * problem.dimension + len(getattr(problem.limit_state, "pieces", ())) + 9
        groups = wb.chunks(np.arange(problem.size), _VALUES_AT_ONCE // (starts * problem.dimension))
        parts = [(cases, self._sampled(problem.take(cases), first.take(cases))) for cases in groups]
        solution = wb.Solution.assemble(problem.size, parts)
        answered = np.isfinite(solution.beta) & np.isfinite(first.beta)
        if not answered.any():
            return solution
        solution = with_design_point(solution, first, answered)
        return solution.with_details(beta_first_order=np.where(answered, first.beta, np.nan))

    def estimate(self, event: TimeInvariantEvent, regions: Regions, seen: Collected) -> Probability:
        """The probability of the rare event in each case, by sampling these regions into `seen`."""
        raise NotImplementedError

    @np.errstate(all="ignore")
    def _sampled(self, problem: wb.Problem, first: wb.Solution) -> wb.Solution:
        if problem.limit_state.cheap or not np.isfinite(first.beta).all():
            rare = rarer_side(problem, np.random.default_rng([self.seed, 1]), 64)
            regions = all_regions(problem, rare, first)
        else:
            rare = np.where(first.beta < 0, -1.0, 1.0)
            regions = at_design_points(problem, rare, first)
        regions = regions.significant(problem.size, 1e-5)
        seen = Collected(problem)
        found_p = self.estimate(TimeInvariantEvent(problem, rare), regions, seen)
        estimate = attrs.evolve(as_estimate(rare, found_p), importance=seen.importance())
        return self.report(estimate).warn(
            not problem.limit_state.cheap and not problem.jumps(),
            "The limit state is slow, so only FORM's design points were sampled closely. If "
            "there is a failure region that FORM did not find, pf may be too low.",
        )


@attrs.frozen
class Line(RegionSampler):
    """The solver `line`: parallel lines through each region of failure.

    `samples` and `max_samples` count lines, each of which takes about ten calls of g.
    """

    def estimate(self, event: TimeInvariantEvent, regions: Regions, seen: Collected) -> Probability:
        estimator, cheap = LineEstimator(event, regions, self.seed), event.problem.limit_state.cheap
        if cheap:
            estimator = estimator.adapted()
        estimator = attrs.evolve(estimator, collected=seen)
        return estimator.probability(stopping_rule(self, *((64, 256) if cheap else (32, 32))))

    @np.errstate(all="ignore")
    def around(self, problem: wb.Problem, first: wb.Solution, registry: wb.Registry) -> wb.Solution:
        """A quick pf from the design points of `first`; a full one where they do not explain it."""
        rare = np.where(first.beta < 0, -1.0, 1.0)
        regions = with_scattered_search(
            problem, rare, at_design_points(problem, rare, first), 1024, quick=True
        )
        # Many regions share the lines that a few would each have.
        lines = max(_QUICK.first >> (regions.count // (4 * problem.size)).bit_length(), 2 * SHIFTS)
        estimator = LineEstimator(TimeInvariantEvent(problem, rare), regions, self.seed)
        quick = estimator.probability(attrs.evolve(_QUICK, first=lines))
        solution = attrs.evolve(self, cov=_QUICK.cov).report(as_estimate(rare, quick))
        doubtful = np.flatnonzero(~(quick.error < _QUICK.cov * np.minimum(quick.p, 1 - quick.p)))
        if not doubtful.size:
            return solution
        return solution.updated(
            doubtful, self._sampled(problem.take(doubtful), first.take(doubtful))
        )


def stopping_rule(sampler: Sampler, first: int, least: int) -> StoppingRule:
    """With `samples`, about so many are shared among the regions."""
    if sampler.samples is None:
        first = min(first, SHIFTS * math.ceil(sampler.max_samples / (4 * SHIFTS)))
        return StoppingRule(sampler.cov, first, least, sampler.max_samples)
    halvings = max(math.ceil(math.log2(sampler.samples / first)), 0)
    first = SHIFTS * math.ceil(sampler.samples / 2**halvings / SHIFTS)
    return StoppingRule(np.inf, first, first * 2**halvings, 4 * first * 2**halvings)


def as_estimate(rare: Array, found: Probability) -> Estimate:
    log_p, cov = np.log(found.p), found.error / found.p
    return Estimate(rare, log_p, cov, 0 * found.p, found.undefined, steps=found.steps)


def all_regions(problem: wb.Problem, rare: Array, first: wb.Solution) -> Regions:
    """What every search finds, together with any design points of `first`."""
    found = [find_regions(problem, rare), at_design_points(problem, rare, first)]
    known = Regions.joined(found).distinct(problem.size)
    return with_scattered_search(problem, rare, known, 2048 if problem.limit_state.cheap else 64)


def at_design_points(problem: wb.Problem, rare: Array, first: wb.Solution) -> Regions:
    """A region at each design point that a first-order solution has."""
    points = np.full((problem.dimension, 1, problem.size), np.nan)
    direction = points.copy()
    if first.u is not None and first.normal is not None:
        others = [] if first.other_points is None else [first.other_points]
        points = np.concatenate([first.u[:, None], *others], axis=1)
        direction = points * (rare * np.sign(first.beta)) / wb.norm(points)
        direction[:, 0] = -rare * first.normal
    rank, case = np.nonzero(np.isfinite(wb.dot(points, direction)))
    lines = Regions.through(
        points[:, rank, case], direction[:, rank, case], case, _FROM_FORM + rank
    )
    lines = lines.take((lines.mass > 0) & (lines.distance < FARTHEST))  # where lines end
    if not lines.count:
        return lines
    u = (
        lines.foot[:, None]
        + (lines.distance + np.array([[-0.1], [0.1]])) * lines.direction[:, None]
    )
    before, behind = margin(problem.take(lines.case).g(u), rare[lines.case])
    return attrs.evolve(lines, slope=(behind - before) / 0.2)
