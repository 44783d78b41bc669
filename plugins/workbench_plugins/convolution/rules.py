"""The rules `exact` and `coincidence`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import ndtr

import workbench as wb
from workbench import Array, floats

from .effect import Effect, refusal
from .fixed import are_loads, are_rough, linked, random_and_fixed
from .loads import events_of, intervals_of, is_whole
from .paths import Answer, by_conditioning, by_reduction
from .reduction import constant_shares
from .rows import groups

_CERTAIN = 1 - 1e-12
_SMALLEST_PF = 1e-22  # the tables end not far below

_Caveat = tuple[Array, str]  # the cases in which something had to be assumed, and what


@attrs.frozen
class Exact:
    """The rule `exact`: the true pf, by convolution, where the loads in time add up to one effect.

    It needs g as an expression, and has no options.
    """

    uses_solver: ClassVar[bool] = False
    cases_at_once: ClassVar[int] = 1024

    def solve(self, lifetime: wb.Lifetime, solver: wb.Solver, registry: wb.Registry) -> wb.Solution:
        """beta over the period, for each case. The `solver` is not used."""
        (solution,) = self.first_failures(lifetime, None, registry)
        return solution

    @np.errstate(all="ignore")
    def first_failures(
        self, lifetime: wb.Lifetime, ends: Array | None, registry: wb.Registry
    ) -> list[wb.Solution]:
        """A solution for the first failure in each span up to `ends`."""
        size, done = lifetime.problem.size, 0
        parts = []
        with wb.progress_bar("Convolution") as show:
            for cases, alike in self._alike(lifetime):
                parts.append((cases, self._solutions(alike, ends, registry)))
                done += len(cases)
                show(done / size)
        return [
            wb.Solution.assemble(size, [(cases, solutions[span]) for cases, solutions in parts])
            for span in range(1 if ends is None else len(ends))
        ]

    @np.errstate(all="ignore")
    def suits(self, lifetime: wb.Lifetime) -> Array:
        """For each case, whether the rule answers it quickly and with no assumption."""
        suits = np.zeros(lifetime.problem.size, dtype=bool)
        for cases, alike in self._alike(lifetime):
            try:
                effect, caveats = Effect.of(alike), list(self.caveats(alike))
                _require_plain_processes(alike)
            except wb.InputError:
                continue
            suits[cases] = ~np.isnan(constant_shares(alike, effect)).any(axis=0) & (not alike.ages)
            suits[cases] &= ~_assumed(caveats, len(cases)) & (not _has_rough_fixed(alike))
        return suits

    @np.errstate(all="ignore")
    def assumes(self, lifetime: wb.Lifetime) -> bool:
        """Whether it would have to make an assumption in any case. This takes next to no time."""
        batches = (alike for _, alike in self._alike(lifetime))
        return any(np.any(where) for alike in batches for where, _ in self.caveats(alike))

    def caveats(self, lifetime: wb.Lifetime) -> Iterator[_Caveat]:
        """Refuse what the rule cannot do, and name what it has to assume."""
        events = events_of(lifetime).values()
        if len(events) > 1 or (
            len(lifetime.loads()) > 1 and any(np.any(e.duration > 0) for e in events)
        ):
            raise wb.InputError(
                "events with a `rate` that meet other loads have no exact law for their combined "
                "maximum. Use the rule `coincidence` or `simulation`."
            )
        yield from _timing_caveats(lifetime)

    def _alike(self, lifetime: wb.Lifetime) -> Iterator[tuple[Array, wb.Lifetime]]:
        """Batches of cases that agree in which variables change in time and which are random."""
        for chunk in wb.chunks(np.arange(lifetime.problem.size), self.cases_at_once):
            some = lifetime.take(chunk)
            in_time = tuple(
                p.repetitions(some.period) > 1 if isinstance(p, wb.Pulses) else p.duration > 0
                for p in some.processes.values()
            )
            kinds = (in_time, random_and_fixed(some), linked(some.problem), some.problem.jumps())
            for cases in groups(kinds, len(chunk)):
                yield chunk[cases], some.take(cases)

    def _solutions(
        self, lifetime: wb.Lifetime, ends: Array | None, registry: wb.Registry
    ) -> list[wb.Solution]:
        _require_plain_processes(lifetime)
        size, effect = lifetime.problem.size, Effect.of(lifetime)
        caveats = list(self.caveats(lifetime))
        reducible = np.zeros(size, dtype=bool)
        parts = []
        # Conditioning integrates a load's law exactly, which pays where only loads are rough.
        sampled = not are_rough(lifetime.problem).any() or _has_rough_fixed(lifetime)
        if ends is None and not lifetime.ages and sampled and random_and_fixed(lifetime).any():
            shares = constant_shares(lifetime, effect)
            reducible[:] = ~np.isnan(shares).any(axis=0)
        if (cases := np.flatnonzero(reducible)).size:
            some = lifetime.take(cases), wb.take(effect, cases), shares[:, cases]
            answer = by_reduction(*some, registry)
            parts.append((cases, answer))
            reducible[cases] = np.isfinite(answer.beta[0])  # else no line met the limit state
        if (cases := np.flatnonzero(~reducible)).size:
            times = lifetime.period if ends is None else floats(ends)[:, None]
            times = times * np.ones((1, size))
            some = lifetime.take(cases), wb.take(effect, cases), times[:, cases]
            parts.append((cases, by_conditioning(*some, registry)))
        answer = Answer.assemble(size, parts)
        solutions = _reported(answer, caveats)
        return solutions if ends is None else _with_covs(solutions, answer)


@attrs.frozen
class Coincidence(Exact):
    """The rule `coincidence`: Wen's (1977) load coincidence method, for Poisson loads that meet.

    Loads with an `interval` are nested around the Poisson pulses, as in `exact`. pf is too high
    where one long event meets many short ones. It has no options.
    """

    def suits(self, lifetime: wb.Lifetime) -> Array:
        """No case, since the method is an approximation."""
        return np.zeros(lifetime.problem.size, dtype=bool)

    def caveats(self, lifetime: wb.Lifetime) -> Iterator[_Caveat]:
        events = events_of(lifetime)
        if not events:
            raise wb.InputError(
                "no load has a `rate`, and this rule is for loads that come as random events. "
                "Use the rule `exact`."
            )
        if lifetime.exposure and len(events) > 1:
            raise refusal("this rule takes an exposure only with a single load.")
        for (a, first), (b, second) in itertools.permutations(events.items(), 2):
            yield (
                second.rate * first.duration > 0.2,
                f"One event of {a} often meets several of {b}. The load coincidence method counts "
                "each such overlap as a separate chance to fail, so its pf is too high; the "
                "rule `simulation` is exact.",
            )
        for name, process in events.items():
            yield (
                process.duration > 0.1 * intervals_of(lifetime).min(axis=0, initial=np.inf),
                f"Events of {name} were taken as short against the other loads' intervals, but "
                "they last more than a tenth of the shortest one. The rule `simulation` needs no "
                "such assumption.",
            )
        yield from _timing_caveats(lifetime)


def _require_plain_processes(lifetime: wb.Lifetime) -> None:
    lifetime.problem.require_continuous("this rule", "Use the rule `auto` or `simulation`.")
    intervals = intervals_of(lifetime)
    if linked(lifetime.problem)[are_loads(lifetime)].any():
        raise refusal("this rule needs loads in time that are correlated with nothing.")
    if lifetime.exposure and len(intervals):
        raise refusal("this rule takes an exposure only with a load that has a `rate`.")
    if lifetime.ages and (events_of(lifetime) or np.diff(intervals, axis=0).any()):
        raise refusal("this rule follows `time` only for loads that share one `interval`.")


def _has_rough_fixed(lifetime: wb.Lifetime) -> bool:
    """Such a variable takes seconds of line sampling for each case."""
    return bool((are_rough(lifetime.problem) & ~are_loads(lifetime)).any())


def _timing_caveats(lifetime: wb.Lifetime) -> Iterator[_Caveat]:
    """What both rules assume."""
    for process in events_of(lifetime).values():
        yield process.outlast_rests(lifetime.exposure), wb.Events.LASTING
    intervals = intervals_of(lifetime)
    yield (
        np.asarray(~is_whole(intervals[1:] / intervals[:-1]).all(axis=0)),
        "The intervals do not divide each other a whole number of times. The rule still assumed "
        "that the shorter pulses are nested in the longer ones, with fractional numbers of "
        "repetitions. The rule `simulation` needs no such assumption.",
    )


def _assumed(caveats: list[_Caveat], size: int) -> Array:
    assumed = np.zeros(size, dtype=bool)
    for where, _ in caveats:
        assumed |= where
    return assumed


def _reported(answer: Answer, caveats: list[_Caveat]) -> list[wb.Solution]:
    """A solution for each span, all with the same warnings."""
    pf, error = ndtr(-answer.beta).sum(axis=0), answer.beta_error
    none, certain = pf < _SMALLEST_PF, pf >= _CERTAIN
    error = np.where(none | certain, 0, error)
    details = {"assumed": _assumed(caveats, len(pf)), "beta_standard_error": error}
    solution = wb.Solution(pf, details=details)
    for where, message in caveats:
        solution = solution.warn(where, message)
    solution = (
        solution.warn(
            error > 1e-3,
            lambda case: (
                "The numerical integration over the variables that do not change in time leaves "
                f"beta uncertain by {error[case]:.1g}."
            ),
        )
        .warn(
            answer.undefined & ~none,
            "g is undefined (NaN) for some values; that is counted as failure. If the structure "
            "is safe at those values, pf is too high.",
        )
        .warn(none, f"No failure was found: pf is zero, or below {_SMALLEST_PF:g}.")
        .warn(certain, "Failure is certain, to working precision.")
    )
    betas = np.where(none, np.inf, np.where(ndtr(-answer.beta) == 1, -np.inf, answer.beta))
    return [attrs.evolve(solution, beta=beta) for beta in betas]


def _with_covs(solutions: list[wb.Solution], answer: Answer) -> list[wb.Solution]:
    """A single span may be far rougher than the whole period."""
    if not answer.errors.any():
        return solutions
    chances = ndtr(-answer.beta)
    own, running = answer.errors / np.array([chances, chances.cumsum(axis=0)])
    return [
        attrs.evolve(solution, cov=own[span]).with_details(cumulative_cov=running[span])
        for span, solution in enumerate(solutions)
    ]
