"""The rule `simulation`: failure at any time, as a union of failures at single instants.

Pick an instant, draw the state at it from near the design points, and only if that fails draw
the rest of the history. A history that fails at N instants could have been picked in N ways, so
it counts 1/N (Au and Beck 2001; Owen, Maximov and Chertkov 2019). The estimate is unbiased
whatever the limit state and the intervals.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import ClassVar

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

from .histories import Histories, Picks
from .mixture import Mixture
from .plan import VALUES_AT_ONCE, Estimate, Plan

_PILOTS = (300, 1500, 1500)
_MOST_SCENARIOS = 16


@attrs.frozen
class Simulation(Plan):
    """`samples` and `max_samples` count picked instants; `max_calls` bounds the histories' cost."""

    uses_solver: ClassVar[bool] = False
    cases_at_once: ClassVar[int] = 1
    max_calls: int = wb.option(200_000_000, least=1)

    def solve(self, lifetime: wb.Lifetime, solver: wb.Solver, registry: wb.Registry) -> wb.Solution:
        if not lifetime.loads() and not lifetime.ages:
            name = "auto" if self.samples is None else "importance"
            return registry.solver(name, **attrs.asdict(self)).solve(lifetime.problem, registry)
        parts = []
        for case in np.arange(lifetime.problem.size)[:, None]:
            single = lifetime.take(case)
            histories = Histories(single, 0.0)
            density = Mixture.around(_centres(single, registry)[..., None], evenly=True)
            parts.append((case, self._first_failure(histories, density)[0]))
        return wb.Solution.assemble(lifetime.problem.size, parts)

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
        parts: list[list[tuple[Array, wb.Solution]]] = [[] for _ in ends]
        for case in np.arange(lifetime.problem.size)[:, None]:
            for year, (since, end) in enumerate(itertools.pairwise([0.0, *ends])):
                single = lifetime.take(case).until(end)
                histories = Histories(single, since)
                if year % 10 == 0 or year == 1:
                    density = Mixture.around(_centres(single, registry)[..., None], evenly=True)
                solution, density = attrs.evolve(
                    yearly, seed=self.seed * 1000 + year
                )._first_failure(histories, density)
                if np.isnan(solution.beta[0]):  # no failure was met, as its warning says
                    solution = attrs.evolve(solution, beta=floats([np.inf]))
                parts[year].append((case, solution))
        return [wb.Solution.assemble(lifetime.problem.size, cases) for cases in parts]

    def _first_failure(self, histories: Histories, density: Mixture) -> tuple[wb.Solution, Mixture]:
        """The solution, and the density learned on the way."""
        if not histories.sources:  # nothing changes in this window
            return wb.Solution(floats([np.inf])), density
        problem, random = histories.problem, np.random.default_rng(self.seed)
        budget = problem.calls[problem.cases] + self.max_calls
        learned, typical = density, 0.0
        for count in _PILOTS:
            u, weights, _ = _draw(histories, _cautious(learned, density), count, typical, random)
            if weights.any():
                typical = _typical(weights)
                learned = learned.fitted(u[..., None], weights[:, None] / weights.max())
        # Where failure is frequent, plain histories do better, and know 1 − pf as well.
        plain = weights.mean() > 0.2 and not histories.since
        proposal, sums, drawn = _cautious(learned, density), np.zeros(3), 0
        block = int(np.clip((2e6 if plain else 2e7) / histories.length(), 100, 10_000))
        total = self.samples or self.max_samples
        with wb.progress_bar("Simulation") as show:
            while drawn < total:
                count = min(block, total - drawn)
                if plain:
                    weights, undefined = _plain(histories, count, random)
                else:
                    _, weights, undefined = _draw(histories, proposal, count, typical, random)
                sums += weights.sum(), (weights**2).sum(), weights[undefined].sum()
                drawn += count
                pf, square, undefined_pf = (sums / drawn)[:, None]
                rare = np.where(plain & (pf > 0.5), -1.0, 1.0)
                p = np.where(rare > 0, pf, 1 - pf)
                cov = np.sqrt(np.maximum(square - pf**2, 0) / drawn) / p
                show(self.share_done(drawn, cov))
                spent = problem.calls[problem.cases] > budget or (drawn > 2e5 and not p)
                if self.samples is None and (spent or not self.unfinished(cov)):
                    break
        estimate = Estimate(rare, np.log(p), cov, np.full(1, drawn * plain, float), undefined_pf)
        solution = self.report(estimate, "max_calls" if drawn < total else "max_samples").warn(
            not histories.settled,
            "g rises and falls with `time` in a way that is random or too fast to follow. It was "
            "checked at a limited number of ages, so pf may be too low.",
        )
        return solution, learned


def _plain(histories: Histories, count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """1 for each history that fails, and whether g was NaN at its start."""
    u = random.standard_normal((histories.problem.dimension, count))
    picks, _ = histories.pick(u, random, plain=True)
    parts = wb.chunks(np.arange(count), int(VALUES_AT_ONCE / histories.length()))
    chances = [histories.failing_chance(_subset(picks, some), random) for some in parts]
    return floats(np.concatenate(chances) > 0), np.isnan(histories.g_at(picks))


def _typical(weights: Array) -> float:
    """The weight below which a quarter of the estimate lies."""
    rising = np.sort(weights)
    return float(rising[np.searchsorted(np.cumsum(rising), rising.sum() / 4)])


def _cautious(learned: Mixture, start: Mixture) -> Mixture:
    wide = attrs.evolve(learned, widths=np.maximum(learned.widths, 1))
    return Mixture.blend((0.75, wide), (0.25, start)).defended()


def _draw(
    histories: Histories, density: Mixture, count: int, typical: float, random: np.random.Generator
) -> tuple[Array, Array, Array]:
    """States at picked instants, the weight of each toward pf, and where g was NaN."""
    noise = random.standard_normal((histories.problem.dimension, count, 1))
    u = density.draw(noise, random.random(count))
    picks, weights = histories.pick(u[..., 0], random)
    g = histories.g_at(picks)
    weights = np.where(g > 0, 0, weights * np.exp(density.log_weight(u)[:, 0]))
    # A history costs far more than a pick. Those that cannot weigh much are thinned out, and the
    # rest count for them (Russian roulette).
    survives = np.fmin(1, weights / histories.chance_of(picks) / typical)
    weights = np.where(random.random(count) < survives, weights / survives, 0)
    for some in wb.chunks(np.flatnonzero(weights), int(VALUES_AT_ONCE / histories.length())):
        failing = _subset(picks, some)
        chance = histories.failing_chance(failing, random)
        weights[some] /= np.maximum(chance, histories.chance_of(failing))
    return u[..., 0], weights, np.isnan(g)


def _subset(picks: Picks, some: Array) -> Picks:
    x, present = (
        {name: v[some] for name, v in table.items()} for table in (picks.x, picks.present)
    )
    return Picks(
        picks.source[some], picks.time[some], picks.edge[some], x, present, picks.spells[some]
    )


def _centres(lifetime: wb.Lifetime, registry: wb.Registry) -> Array:
    """Likely states at failure, (variables, count): design points, as levels of single pulses."""
    problem, form = lifetime.problem, registry.solver("form", check=False)
    rule = registry.build("rule", "rackwitz-fiessler", {})
    centres = []
    for view in _views(lifetime):
        found = rule.solve(view, form, registry)
        if found.design_point is None or not np.isfinite(found.beta[0]):
            continue
        others = found.details.get("other_design_points", [()])[0] or ()
        points = [found.design_point[:, 0], *(list(p["design_point"].values()) for p in others)]
        z = floats(
            [m.to_normal(x) for m, x in zip(problem.marginals, floats(points).T, strict=True)]
        )
        z = np.where(np.isfinite(z), z, 0.0)  # constants
        z[[a is not b for a, b in zip(problem.marginals, view.problem.marginals, strict=True)]] = 0
        centres.append(z if problem.correlation is None else problem.correlation.undo(z))
        if found.beta[0] < 1:
            centres.append(np.zeros((problem.dimension, 1)))
    return np.hstack(centres or [np.zeros((problem.dimension, 1))])


def _views(lifetime: wb.Lifetime) -> Iterator[wb.Lifetime]:
    """Simpler models: for each set of events that may meet, one instant and the whole period."""
    problem, loads = lifetime.problem, lifetime.loads()
    events = {name: process for name, process in loads.items() if isinstance(process, wb.Events)}
    pulses = {name: process for name, process in loads.items() if name not in events}
    sets = (s for size in range(len(events) + 1) for s in itertools.combinations(events, size))
    for meeting in itertools.islice(sets, _MOST_SCENARIOS):
        marginals = [
            wb.Constant(floats(0)) if name in events and name not in meeting else marginal
            for name, marginal in zip(problem.names, problem.marginals, strict=True)
        ]
        view = attrs.evolve(
            lifetime, problem=problem.replace(marginals=tuple(marginals)), exposure=None
        )
        yield attrs.evolve(view, processes={})
        present = [events[name].present.item() for name in meeting]
        rate = sum(events[n].rate * np.prod(np.delete(present, i)) for i, n in enumerate(meeting))
        repeated = pulses | {name: wb.Pulses(1 / np.maximum(rate, 1e-9)) for name in meeting}
        if repeated:
            yield attrs.evolve(view, processes=repeated)
