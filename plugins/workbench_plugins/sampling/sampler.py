"""What the samplers share: when to stop, and how an estimate is reported.

All cases of a batch see the same random numbers, so that curves over a sweep are smooth.
"""

from __future__ import annotations

import functools
import itertools
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy.special import ndtri_exp

import workbench as wb
from workbench import Array

from .noise import standard_normal

VALUES_AT_ONCE = 2**18
NOWHERE_DEFINED = "g is undefined (NaN) in every sample, so there is no answer."
# Sums over one block of standard normal noise, (sums, cases), for the given cases of a problem.
Tally = Callable[[wb.Problem, Array, Array, np.random.Generator], Array]


@attrs.frozen(eq=False)
class Estimate:
    """The probability of the rarer of failure (`rare` = +1) and survival (−1), in each case."""

    rare: Array
    log_p: Array
    cov: Array
    samples: Array  # plain and independent ones; they bound p when none is in the rare event
    undefined: Array  # the probability that g is NaN
    importance: dict[str, Array] | None = None  # by variable
    steps: Sequence[tuple[float, float, float]] = ()  # in a lone case: samples, p and its error


@attrs.frozen
class Sampler:
    """The options that the samplers share. Counts are for one case."""

    samples: int | None = wb.option(None, least=2)
    """A fixed number of samples, in place of `cov` and `max_samples`."""
    cov: float = wb.option(0.025, least=1e-6)
    """The coefficient of variation at which to stop, of the smaller of pf and 1 − pf."""
    max_samples: int = wb.option(10_000_000, least=2)
    """The budget. A warning says if it runs out before `cov` is reached."""
    seed: int = wb.option(0, least=0)
    """The same seed gives the same result."""

    def blocks(self, dimension: int) -> Iterator[int]:
        """Sizes that grow with the count so far, to overshoot the target by a quarter at most."""
        drawn, total = 0, self.samples or self.max_samples
        while drawn < total:
            wanted = total if self.samples else max(drawn // 4, 2048)
            block = min(wanted, max(VALUES_AT_ONCE // dimension, 256), total - drawn)
            yield block
            drawn += block

    def tallies(
        self, problem: wb.Problem, tally: Tally, active: Array
    ) -> Iterator[tuple[int, Array, Array]]:
        """Each block's size, cases and tally, for as long as the caller leaves any case `active`.

        Every block has a seed of its own, so an executor may work ahead without changing a result.
        """
        executor = problem.executor if problem.limit_state.cheap else None
        alone = problem.detached(None if executor else problem.executor)
        threaded = getattr(executor, "shares_memory", False)
        blocks = enumerate(self.blocks(problem.dimension))
        ahead = deque(itertools.islice(blocks, 1))
        steady = True  # the last block ended no case
        while ahead and active.any():
            cases = np.flatnonzero(active)
            work = functools.partial(_tally_block, tally, alone, cases, self.seed)
            large = ahead[0][1] * problem.dimension * len(cases) > VALUES_AT_ONCE // 2
            if executor and (not threaded or (large and steady)):
                wave = (32 if threaded else 4) * executor.workers
                ahead += itertools.islice(blocks, wave - len(ahead))
                results = executor.map(work, list(ahead))
            else:
                results = [work(ahead[0])]
            for result in results:
                (_, size), still = ahead.popleft(), active[cases]
                if still.any():
                    np.add.at(problem.calls, problem.cases[cases[still]], size)
                    yield size, cases[still], result[..., still]
                steady = bool(active[cases].all())
                if threaded and not steady:
                    break  # the last digits of a sum depend on which cases share its batch
            if not ahead:
                ahead += itertools.islice(blocks, 1)

    def unfinished(self, cov: Array) -> Array:
        """For each case, whether it needs more samples."""
        return np.asarray(~(cov <= self.cov) | (self.samples is not None))

    def share_done(self, drawn: float, cov: Array) -> float:
        """How far the progress bar has come."""
        if self.samples:
            return drawn / self.samples
        return max(drawn / self.max_samples, float(np.nan_to_num((self.cov / cov.max()) ** 2)))

    def report(self, estimate: Estimate, budget: str = "max_samples") -> wb.Solution:
        """The solution with its warnings, which name `budget` as the option to raise."""
        rare, log_p, cov, samples, undefined, importance, _ = attrs.astuple(estimate, recurse=False)
        seen, p = log_p > -np.inf, np.exp(log_p)
        pf_cov = np.where(seen, np.where(rare > 0, cov, cov * p / (1 - p)), np.nan)
        solution = wb.Solution(-rare * ndtri_exp(log_p), cov=pf_cov)
        solution = solution.with_details(importance=importance) if importance else solution
        if len(rare) == 1 and estimate.steps:
            steps = (
                (n, own if rare[0] > 0 else 1 - own, error) for n, own, error in estimate.steps
            )
            history = tuple(tuple(map(float, step)) for step in steps)
            solution = solution.with_details(convergence=wb.per_case(history, 1))
        solution = solution.withheld(
            log_p >= 0,
            "The weighted estimate exceeds 1, which no probability can, so there is no answer. "
            "Take more samples.",
        )
        blind = ~seen & (undefined > 1 - 1e-12)
        solution = solution.withheld(blind, NOWHERE_DEFINED)
        bound = upper_bound(samples)
        if not seen.all():
            solution = solution.withheld(
                ~seen & (samples == 0),
                "No failure occurred in any sample, so there is no estimate of pf. Unlike plain "
                "Monte Carlo samples, weighted samples give no bound on pf either.",
            )
            upper = np.where(~seen & (rare > 0) & (samples > 0), bound, np.nan)
            solution = solution.with_details(pf_upper_bound=upper)
        return (
            solution.warn(
                ~seen & (samples > 0) & ~blind,
                lambda c: (
                    f"No {'failure' if rare[c] > 0 else 'survival'} in {samples[c]:.0f} "
                    f"samples: {'pf' if rare[c] > 0 else '1 − pf'} is below {bound[c]:.2g} with "
                    "95 % confidence."
                ),
            )
            .warn(
                seen & (cov > (self.cov if self.samples is None else 0.3)),
                lambda c: (
                    f"Sampling ended at a cov of {_percent(cov[c])}, short of "
                    f"{_percent(self.cov)}. The estimate of pf is therefore less precise than the "
                    f"target. Raise `{'samples' if self.samples else budget}`."
                ),
            )
            .warn(
                (undefined > 0) & ~blind,
                lambda c: (
                    f"g is undefined (NaN) with a probability of {_percent(undefined[c])}; that "
                    "is counted as failure. If the structure is safe at those values, pf is too "
                    "high."
                ),
            )
        )


def _tally_block(
    tally: Tally, problem: wb.Problem, cases: Array, seed: int, block: tuple[int, int]
) -> Array:
    index, size = block
    random = np.random.Generator(np.random.SFC64([seed, 0, index]))
    noise = standard_normal(random, problem.dimension * size).reshape(-1, size, 1)
    with np.errstate(all="ignore"):
        return tally(problem, cases, noise, random)


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %" if share >= 0.1 else f"{100 * share:.2g} %"


def upper_bound(samples: Array | int) -> Array:
    """The 95 % confidence bound on the probability of an event that no sample has met."""
    return wb.floats(-np.expm1(np.log(0.05) / samples))


def early_counts(block: int) -> list[int]:
    """Where within a block a lone case's estimate is noted too, since one block may be all."""
    return [block >> halvings for halvings in (5, 4, 3, 2, 1) if block >> halvings >= 64]


def failed(g: Array) -> Array:
    """An undefined g is never safe."""
    return ~(g > 0)


def rarer_side(problem: wb.Problem, random: np.random.Generator, samples: int) -> Array:
    """+1 where failure is rarer than survival, else −1, from a few plain samples."""
    rare = np.empty(problem.size)
    u = random.standard_normal((problem.dimension, samples, 1))
    for cases in wb.chunks(np.arange(problem.size), VALUES_AT_ONCE // u.size):
        rare[cases] = np.where(failed(problem.take(cases).g(u)).mean(axis=0) > 0.5, -1.0, 1.0)
    return rare


def with_design_point(sampled: wb.Solution, first: wb.Solution, where: Array) -> wb.Solution:
    """The sampled solution with FORM's design point and alpha, in the cases of the mask."""
    shared = ("u", "normal", "alpha", "design_point")
    from_form: dict[str, Any] = {n: np.where(where, getattr(first, n), np.nan) for n in shared}
    return attrs.evolve(sampled, **from_form)


def show_importance(page: wb.Page, row: Mapping[str, Any]) -> None:
    if None not in row["importance"].values():
        shares = [[name, f"{share:.2f}"] for name, share in row["importance"].items()]
        page.table(["variable", "importance"], shares)
