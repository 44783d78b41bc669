"""Subset simulation (Au and Beck 2001), in independent runs.

The samples along a Markov chain are correlated, and so are the levels. The scatter between runs
takes in both, so the error bar comes from that and from no formula.
"""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np
from scipy.special import ndtr

import workbench as wb
from workbench import Array

from .sampler import Estimate, Sampler, rarer_side

_POPULATION = 1000
_LEAST_POPULATION = 100  # whatever the budget; with 20, pf is often ten times too low
_SKEWED_COV = 0.2  # beyond it, the mean of a few small runs is mostly too low
_CHAIN = 10  # each level keeps one sample in this many
_FEWEST_RUNS, _RUNS_AT_ONCE = 10, 32
_USUAL_LEVELS, _MOST_LEVELS = 8, 45  # each level takes pf down by a factor of ten
_ACCEPTANCE = 0.4
_THINNING = 2
_POINTS_PER_INDEPENDENT = 10  # of those that are left, since they descend from few seeds
_VALUES_AT_ONCE = 2**22


@attrs.frozen
class Subset(Sampler):
    """The solver `subset`: pf as a product of conditional probabilities of about a tenth each.

    `samples` counts those of one level over all runs; `max_samples` counts every call of g.
    """

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        """beta and the cov of pf, for each case."""
        rare = rarer_side(problem, np.random.default_rng(self.seed), 100)
        planned, population = self._plan()
        runs, calls, total, squares, undefined = np.zeros((5, problem.size))
        moments = np.zeros((2 + 2 * problem.dimension, problem.size))
        active, batch = np.arange(problem.size), 0
        each_run: list[float] = []  # its p, in a lone case
        with wb.progress_bar("Subset simulation") as show:
            while active.size:
                count = min(_RUNS_AT_ONCE, planned - int(runs.max()) if self.samples else planned)
                batch += 1
                per_case = problem.dimension * population * count
                for cases in wb.chunks(active, _VALUES_AT_ONCE // per_case):
                    random = np.random.default_rng([self.seed, batch])
                    some = subset_runs(problem.take(cases), rare[cases], population, count, random)
                    each_run += some.p[:, 0].tolist() if problem.size == 1 else []
                    total[cases] += some.p.sum(axis=0)
                    squares[cases] += (some.p**2).sum(axis=0)
                    undefined[cases] += some.undefined.sum(axis=0)
                    calls[cases] += population * some.levels.sum(axis=0)
                    moments[:, cases] += _importance_sums(problem.take(cases), some)
                runs[active] += count
                cov = np.sqrt(np.maximum(runs * squares / total**2 - 1, 0) / (runs - 1))
                show(self.share_done(runs.max() * population if self.samples else calls.max(), cov))
                if self.samples:
                    active = active[runs[active] < planned]
                else:
                    # Runs that all went to the last level in vain will do so again.
                    hopeless = (total == 0) & (calls > 10 * population * runs)
                    affordable = calls * (runs + count) <= self.max_samples * runs
                    active = active[(self.unfinished(cov) & affordable & ~hopeless)[active]]
        log_p, importance = np.log(total / runs), wb.importance_from(problem, moments)
        samples, steps = runs * population, _steps(wb.floats(each_run), population)
        estimate = Estimate(rare, log_p, cov, samples, undefined / runs, importance, steps)
        solution = self.report(estimate).warn(
            (cov > _SKEWED_COV) & (population < _POPULATION and not self.samples),
            "The budget allows only a few small runs of subset simulation, whose pf is often too "
            "low by more than its error bar shows. Raise `max_samples`.",
        )
        return self._without_missed_values(solution, problem, registry)

    def _plan(self) -> tuple[int, int]:
        """The runs that `samples` asks for or the budget allows, and the samples in each level."""
        per_level = self.samples or self.max_samples // _USUAL_LEVELS
        runs = max(per_level // _POPULATION, _FEWEST_RUNS)
        population = per_level // runs
        if not self.samples:
            population = min(max(population, _LEAST_POPULATION), _POPULATION)
        return runs, max(population // _CHAIN, 2) * _CHAIN

    def _without_missed_values(
        self, solution: wb.Solution, problem: wb.Problem, registry: wb.Registry
    ) -> wb.Solution:
        """g leads the chains nowhere near a rare value of a discrete law, or a mixture's rare part.

        Line sampling searches for those, and its answer stands where it sees clearly more.
        """
        laws = zip(problem.names, problem.marginals, strict=True)
        rough = [name for name, law in laws if getattr(law, "breaks", None) is not None]
        names = " or ".join(sorted({*rough, *problem.jumps()} & {*problem.limit_state.names}))
        if not names:
            return solution
        if not problem.limit_state.cheap:
            return solution.warn(
                True,
                "The limit state is slow, so no second method checked whether subset simulation "
                f"missed rare values of {names}. If it did, pf is too low.",
            )
        line = registry.solver("line", cov=self.cov, seed=self.seed, alpha=False)
        other = line.solve(problem, registry)
        (p, error), (other_p, other_error) = map(_rarer_with_error, (solution, other))
        missed = np.flatnonzero(other_p - p > 3.5 * np.hypot(error, other_error))
        message = f"Subset simulation missed rare values of {names}, so pf is by line sampling."
        found = other.take(missed).warn(True, message)
        return solution.updated(missed, found) if missed.size else solution


def _steps(p: Array, population: int) -> list[tuple[float, float, float]]:
    """The mean of the first runs and its error, from as many as give a fair error."""
    counts = np.unique(np.geomspace(8, len(p), 24).round().astype(int)) if len(p) >= 8 else ()
    return [(n * population, p[:n].mean(), p[:n].std(ddof=1) / n**0.5) for n in counts]


def _rarer_with_error(solution: wb.Solution) -> tuple[Array, Array]:
    """The smaller of pf and 1 − pf with its standard error; both 0 if it was not met."""
    cov = np.nan if solution.cov is None else solution.cov
    return np.nan_to_num(ndtr(-np.abs(solution.beta))), np.nan_to_num(cov * ndtr(-solution.beta))


class Runs(NamedTuple):
    """Arrays of the shape (runs, cases)."""

    p: Array
    undefined: Array
    levels: Array
    points: Array  # in the rare event, (variables, points, runs, cases); NaN if it was not reached


def subset_runs(
    problem: wb.Problem, rare: Array, population: int, runs: int, random: np.random.Generator
) -> Runs:
    """Independent runs from the whole space down to the rare event.

    `population` is the number of samples in each level of a run, a multiple of ten.
    """
    dimension, size, chains = problem.dimension, problem.size, population // _CHAIN
    run, case = np.divmod(np.arange(runs * size), size)
    p, undefined, levels = np.ones(len(run)), np.zeros(len(run)), np.zeros(len(run))
    points = np.full((dimension, population // 2, len(run)), np.nan)
    active, step = np.arange(len(run)), np.full(len(run), 0.6)
    u = random.standard_normal((dimension, population, runs))[..., run]
    margin = _margin(problem.take(case), rare[case], u)
    undefined[:] = np.where(rare[case] < 0, np.mean(margin == np.inf, axis=0), 0)
    for _ in range(_MOST_LEVELS):
        levels[active] += 1
        order = np.argsort(margin, axis=0)
        # Counting those strictly below the next sample keeps the estimate unbiased, also with ties.
        threshold = np.take_along_axis(margin, order[chains : chains + 1], axis=0)[0]
        arrived = threshold < 0
        kept = np.sum(margin < np.maximum(threshold, 0), axis=0)
        undefined[active] += arrived * p[active] * np.mean(margin == -np.inf, axis=0)
        p[active] *= kept / population
        offset = random.random(runs)[run[active]]
        if arrived.any():
            picks = _resampled(order, kept, population // 2, offset)
            points[..., active[arrived]] = np.take_along_axis(u, picks[None], axis=1)[..., arrived]
        rest = np.flatnonzero(~arrived & (kept > 0))
        active, picks = active[rest], _resampled(order, kept, chains, offset)[:, rest]
        if not active.size:
            break
        part, side = problem.take(case[active]), rare[case[active]]
        states, margins = [u[:, picks, rest]], [margin[picks, rest]]
        for _ in range(_CHAIN - 1):
            # This move leaves the standard normal unchanged, in any dimension (Papaioannou 2015).
            noise = random.standard_normal((dimension, chains, runs))[..., run[active]]
            trial = np.sqrt(1 - step[active] ** 2) * states[-1] + step[active] * noise
            trial_margin = _margin(part, side, trial)
            accepted = trial_margin < threshold[rest]
            states.append(np.where(accepted, trial, states[-1]))
            margins.append(np.where(accepted, trial_margin, margins[-1]))
            tuned = step[active] * np.exp(0.5 * (accepted.mean(axis=0) - _ACCEPTANCE))
            step[active] = np.minimum(tuned, 1)
        u, margin = np.concatenate(states, axis=1), np.concatenate(margins)
    p[active] = 0
    by_run = (
        array.reshape(*array.shape[:-1], runs, size) for array in (p, undefined, levels, points)
    )
    return Runs(*by_run)


def _importance_sums(problem: wb.Problem, runs: Runs) -> Array:
    points = runs.points[:, ::_THINNING]
    weights = np.tile(runs.p, (points.shape[1], 1))
    sums = wb.importance_sums(problem, points.reshape(len(points), -1, problem.size), weights)
    sums[1] *= _POINTS_PER_INDEPENDENT
    return sums


def _margin(problem: wb.Problem, rare: Array, u: Array) -> Array:
    """Negative in the rare event. Zero and NaN are failures; an infinite value stands for NaN."""
    g = np.clip(problem.g(u), -1e300, 1e300)
    return wb.floats(rare * np.where(np.isnan(g), -np.inf, np.where(g == 0, -1e-300, g)))


def _resampled(order: Array, kept: Array, count: int, offset: Array) -> Array:
    """So many of the first `kept` samples, each equally often on average."""
    ranks = ((np.arange(count)[:, None] + offset) * kept / count).astype(int)
    return np.take_along_axis(order, ranks, axis=0)
