"""The rule `simulation`: the load processes themselves, for any limit state."""

from __future__ import annotations

import contextlib
import itertools
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

import workbench as wb
from workbench import Array

from .in_time.grouping import Group, TooLongError, alike_in_timing, groups
from .in_time.histories import Histories
from .in_time.scenarios import prepare_histories
from .line import stopping_rule
from .lines.doubling import Probability, StoppingRule, by_shift, sum_of_parts
from .lines.estimator import LineEstimator
from .lines.streams import SHIFTS, derive_key, draws
from .sampler import NOWHERE_DEFINED, Estimate, Sampler

_PILOT_RUNS = 2
_GREATEST_BETA = 14  # the loads' tables end not far beyond
_FIRST, _LEAST = 64, 512
_GAIN = 1.45  # the rest of a history is plainly random, so the lattice gains little on √2
_FREQUENT = (0.25, 0.5)  # as pf rises through this range, plain histories take over
_ALL_BUT_CERTAIN = 0.7  # from this pf on, a weighted estimate might exceed 1
_SCENARIO_VALUES = 2**19
_VALUES_AT_ONCE = 2**16
_AT_REST = (
    "The structure could also fail during a rest between spells of use, when the loads in time are "
    "absent and neither load nor relieve it. Only failure during use is counted, so pf may be too "
    "low."
)


@attrs.frozen
class Simulation(Sampler):
    """The rule `simulation`: the true pf from load histories, for any limit state.

    `samples` and `max_samples` count picked spells. A spell is the time between two changes of any
    load.
    """

    uses_solver: ClassVar[bool] = False
    cases_at_once: ClassVar[int] = 64
    max_calls: int = wb.option(200_000_000, least=1)
    """About the most evaluations of g that one case's histories may take."""

    def solve(self, lifetime: wb.Lifetime, solver: wb.Solver, registry: wb.Registry) -> wb.Solution:
        """beta over the period and the cov of pf, for each case. The `solver` is not used."""
        if not lifetime.loads() and not lifetime.ages:
            name = "auto" if self.samples is None else "importance"
            return registry.solver(name, **attrs.asdict(self)).solve(lifetime.problem, registry)
        solution = self._first_failure(lifetime, 0.0)
        return solution.warn(_fails_at_rest(lifetime, solution.beta, registry), _AT_REST)

    def first_failures(
        self, lifetime: wb.Lifetime, ends: Array, registry: wb.Registry
    ) -> list[wb.Solution]:
        """Each year on its own, to a looser cov, since the years' errors average out."""
        yearly = attrs.evolve(
            self,
            cov=self.cov * min(4, len(ends) ** 0.5),
            max_calls=max(self.max_calls // len(ends), 1),
            max_samples=max(self.max_samples // len(ends), 2),
        )
        solutions = []
        for year, (since, end) in enumerate(itertools.pairwise([0.0, *ends])):
            own = attrs.evolve(yearly, seed=self.seed * 1000 + year)
            solution = own._first_failure(lifetime.until(end), since)
            # Where no failure was met, a warning says so.
            unmet = np.isnan(solution.beta) & [NOWHERE_DEFINED not in w for w in solution.warnings]
            solutions.append(attrs.evolve(solution, beta=np.where(unmet, np.inf, solution.beta)))
        pf = np.minimum(sum(ndtr(-solution.beta) for solution in solutions), 1)
        at_rest = _fails_at_rest(lifetime, -ndtri(pf), registry)
        return [solution.warn(at_rest, _AT_REST) for solution in solutions]

    def calls_per_history(self, lifetime: wb.Lifetime) -> Array:
        """About how many evaluations of g one history takes, by case; inf if it is too long."""
        calls = np.full(lifetime.problem.size, np.inf)
        for cases in alike_in_timing(lifetime):
            with contextlib.suppress(TooLongError), np.errstate(all="ignore"):
                for group in groups(lifetime.take(cases), 0.0):
                    calls[cases[group.cases]] = _calls(group)
        return calls

    @np.errstate(all="ignore")
    def _first_failure(self, lifetime: wb.Lifetime, since: float) -> wb.Solution:
        parts, dimension = [], lifetime.problem.dimension
        for group in groups(lifetime, since):
            scenarios = 2 ** min(len(group.timeline.intermittent), 6) * (1 + 2 * lifetime.ages)
            at_once = _SCENARIO_VALUES // (scenarios * dimension * (2 * dimension + 9))
            for cases in wb.chunks(group.cases, at_once):
                parts.append((cases, self._in_group(lifetime.take(cases), group)))
        return wb.Solution.assemble(lifetime.problem.size, parts)

    def _in_group(self, lifetime: wb.Lifetime, group: Group) -> wb.Solution:
        timeline, size = group.timeline, lifetime.problem.size
        if not timeline.starts(wb.floats([timeline.since, timeline.period])).any():
            return wb.Solution(np.full(size, np.inf))  # nothing changes in this window
        histories, regions = prepare_histories(lifetime, timeline)
        estimator = LineEstimator(histories, regions, self.seed)
        for _ in range(_PILOT_RUNS):
            estimator = estimator.adapted()
        stopping = attrs.evolve(stopping_rule(self, _FIRST, _LEAST), gain=_GAIN)
        affordable = self.max_calls // _calls(group)
        budget = "max_calls" if affordable < stopping.most and not self.samples else "max_samples"
        stopping = attrs.evolve(
            stopping, most=stopping.most if self.samples else min(stopping.most, affordable)
        )

        # Where failure is frequent, plain histories do better, and know 1 − pf as well.
        plain = np.interp(estimator.regions.total(size), _FREQUENT, (0, 1)) * (timeline.since == 0)
        picked = estimator.probability(stopping, plain < 1)
        plain[picked.p > _ALL_BUT_CERTAIN] = 1
        counted = self._plain(histories, stopping, np.flatnonzero(plain > 0))
        pf = (1 - plain) * picked.p + plain * counted.p
        error = np.hypot((1 - plain) * picked.error, plain * counted.error)
        undefined = (1 - plain) * picked.undefined + plain * counted.undefined
        rare = np.where((pf > 0.5) & (plain > 0), -1.0, 1.0)
        p = np.where(rare > 0, pf, 1 - pf)
        estimate = Estimate(rare, np.log(p), error / p, counted.samples * (plain == 1), undefined)
        steps = (counted if plain[0] == 1 else picked).steps
        steps = tuple((n, own if rare[0] > 0 else 1 - own, off) for n, own, off in steps)
        solution = self.report(attrs.evolve(estimate, steps=steps), budget)
        solution = solution.withheld(
            solution.beta > _GREATEST_BETA,
            f"beta is above {_GREATEST_BETA}, beyond which the loads are not simulated. The "
            "probability of failure is too small for this rule to estimate.",
        )
        return solution.warn(
            not group.minima_known,
            "g rises and falls with `time` in a way that is random or too fast to follow. It was "
            "checked at a limited number of ages, so pf may be too low.",
        )

    def _plain(self, histories: Histories, stopping: StoppingRule, cases: Array) -> Probability:
        problem = histories.problem

        def tally(parts: Array, samples: range) -> Array:
            sums = np.zeros((3, SHIFTS, len(parts)))
            for first in samples[::1024]:
                run = range(first, min(first + 1024, samples.stop))
                drawn = draws(derive_key(self.seed, -2), run, problem.dimension, histories.uniforms)
                for some in wb.chunks(np.arange(len(parts)), _VALUES_AT_ONCE // drawn.normal.size):
                    failed, undefined = histories.fail(cases[parts[some]], *drawn)
                    sums[..., some] += by_shift(np.array([failed, undefined, failed | True]))
            return sums

        stopping = attrs.evolve(stopping, least=stopping.least * (1 if self.samples else 4))
        return sum_of_parts(tally, cases, np.ones(len(cases)), problem.size, stopping)


def _fails_at_rest(lifetime: wb.Lifetime, beta: Array, registry: wb.Registry) -> Array:
    """By case, whether failure between spells of use could matter beside the `beta` in use."""
    if not lifetime.exposure:
        return np.zeros(len(beta), dtype=bool)
    problem, loads = lifetime.problem, lifetime.loads()
    laws = zip(problem.names, problem.marginals, strict=True)
    unloaded = tuple(wb.Constant(wb.floats(0)) if name in loads else law for name, law in laws)
    resting = problem.replace(marginals=unloaded)
    if resting.jumps():
        at_rest = registry.solver("line", cov=0.1).solve(resting, registry)
    else:
        at_rest = registry.solver("form", check=False, search="local").solve(resting, registry)
    loads_help = at_rest.u is None or problem.g(at_rest.u) > 0
    return at_rest.beta < beta + np.where(loads_help, 1, -0.1)


def _calls(group: Group) -> int:
    timeline = group.timeline
    spells = timeline.starts(wb.floats([0, timeline.period]))[:, 0]
    return int((spells[0] + 2 * spells[1:].sum()) * (1 + timeline.ages)) + 10
