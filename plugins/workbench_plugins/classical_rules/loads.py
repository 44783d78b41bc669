"""A problem's loads in time, in their order from slow to fast."""

from __future__ import annotations

import itertools

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .absence import absent_between

# The rule `auto` would pass a lone load back to a classical rule, unless the solver is `auto` too.
USE_AUTO = "To find the true pf, choose the solver `auto` and name no rule."


@attrs.frozen(eq=False)
class Loads:
    """The loads in time that g depends on. Arrays have the shape (loads, cases)."""

    lifetime: wb.Lifetime
    names: tuple[str, ...]
    repetitions: Array  # in the period

    @classmethod
    def of(cls, lifetime: wb.Lifetime, point_in_time: bool = False) -> Loads:
        """With `point_in_time`, a load that has such a law counts even if one pulse lasts."""
        processes = lifetime.loads()
        for name in lifetime.problem.limit_state.names if point_in_time else ():
            if _point_in_time(lifetime, name) is not None:
                processes = dict(sorted({**processes, name: lifetime.processes[name]}.items()))
        counts = np.full((len(processes), lifetime.problem.size), np.inf)
        for row, process in enumerate(processes.values()):
            if isinstance(process, wb.Pulses):
                counts[row] = process.repetitions(lifetime.period)
        if lifetime.exposure and np.isfinite(counts).any():
            message = (
                "this rule cannot combine an exposure with loads that have an `interval`. Use "
                "the rule `auto` or `simulation`."
            )
            raise wb.InputError(message, "exposure")
        if len(counts) > 1 and np.isinf(counts).any():
            raise wb.InputError(
                "this rule takes a load with a `rate` only if it is the one load in time, with "
                "no other beside it. Use the rule `auto`, `coincidence` or `simulation`."
            )
        return cls(lifetime, tuple(processes), counts)

    @property
    def problem(self) -> wb.Problem:
        return self.lifetime.problem

    @property
    def rows(self) -> list[int]:
        return [self.problem.names.index(name) for name in self.names]

    @property
    def rank(self) -> Array:
        """0 for the load that changes most seldom, and so on."""
        return np.argsort(np.argsort(self.repetitions, axis=0, kind="stable"), axis=0)

    @property
    def ratios(self) -> Array:
        """From slow to fast, each load's repetitions in one interval of the load before it."""
        in_period = np.sort(self.repetitions, axis=0)
        return np.concatenate([in_period[:1], in_period[1:] / in_period[:-1]])

    def take(self, cases: Array) -> Loads:
        return Loads(self.lifetime.take(cases), self.names, self.repetitions[:, cases])

    def under(self, g: wb.LimitState) -> Loads:
        """The loads of one branch or mode. Correlated loads stay, since they move each other."""
        problem, ages = self.problem, self.lifetime.ages and "time" in g.names
        kept = np.array([name in g.names for name in self.names], dtype=bool)
        if problem.correlation is not None:
            links = problem.correlation.links[self.rows].any(axis=2)
            kept |= links.sum(axis=1) > 1
        lifetime = attrs.evolve(self.lifetime, problem=problem.replace(limit_state=g), ages=ages)
        return Loads(lifetime, tuple(itertools.compress(self.names, kept)), self.repetitions[kept])

    def on(self, problem: wb.Problem) -> Loads:
        """The same loads on another problem, which does not age."""
        return attrs.evolve(self, lifetime=attrs.evolve(self.lifetime, problem=problem, ages=False))

    def at_points_in_time(self, companions: Array) -> Loads:
        """With its law at a point in time, if it has one, for each load that this mask marks."""
        marginals = list(self.problem.marginals)
        for name, row, accompanies in zip(self.names, self.rows, companions, strict=True):
            if accompanies and (law := _point_in_time(self.lifetime, name)) is not None:
                marginals[row] = law
        problem = self.problem.replace(marginals=tuple(marginals))
        return attrs.evolve(self, lifetime=attrs.evolve(self.lifetime, problem=problem))

    @property
    def have_points_in_time(self) -> Array:
        """Whether each load has a law of its own at a point in time, (loads,)."""
        return np.array([_point_in_time(self.lifetime, name) is not None for name in self.names])

    def by_row(self, sides: Array) -> dict[int, Array]:
        """Each load's side by its row among the variables; 0 for one that has a single pulse."""
        problem = self.problem
        rows = (
            problem.names.index(name)
            for name in self.lifetime.processes
            if name in problem.limit_state.names
        )
        return dict.fromkeys(rows, wb.floats(0)) | dict(zip(self.rows, sides, strict=True))

    def far_out(self, side: int, depth: Array) -> dict[str, Array]:
        """Each load so deep in the tail of its extreme, counted from where a rare one appears."""
        counts = self.repetitions
        counts = counts if np.ptp(np.minimum(counts, 1e300), axis=1).any() else counts[:, :1]
        extremes, values = self.at_extremes(counts, np.full((len(counts), 1), side)).marginals, {}
        for name, row in zip(self.names, self.rows, strict=True):
            lower, upper = absent_between(extremes[row])
            edge = upper if side > 0 else lower
            absent = (lower < 0) & (upper > 0) & np.isfinite(edge)
            values[name] = extremes[row].from_normal(
                side * np.hypot(np.where(absent, edge, 0), depth)
            )
        return values

    def scattered(self, count: int) -> dict[str, Array]:
        """Fixed states all over, (count, cases): each load high, low or as a single pulse."""
        random, problem = np.random.default_rng(0), self.problem
        x = problem.to_x(random.normal(0, 1.5, (problem.dimension, count, 1)).clip(-3, 3))
        depth = random.permutation(np.linspace(0, 4.5, count))[:, None]
        high, low = self.far_out(1, depth), self.far_out(-1, depth)
        for name in self.names:
            choice = random.permutation(count)[:, None] % 3
            x[name] = np.choose(choice, [high[name], low[name], x[name]])
        if self.lifetime.ages:
            x["time"] = random.permutation(np.linspace(0, 1, count))[:, None] * self.lifetime.period
        return x

    def at_extremes(self, repetitions: Array, sides: Array) -> wb.Problem:
        """The time-invariant problem with each load at its extreme of so many repetitions."""
        marginals = list(self.problem.marginals)
        for name, row, count, side in zip(self.names, self.rows, repetitions, sides, strict=True):
            process = self.lifetime.processes[name]
            if isinstance(process, wb.Pulses):
                marginals[row] = wb.Pulses(wb.floats(1)).extreme(marginals[row], count, side)
            else:
                marginals[row] = process.extreme(
                    marginals[row], self.lifetime.period, side, self.lifetime.exposure
                )
        return self.problem.replace(marginals=tuple(marginals))

    def require_independent(self, unless_in_step: bool = False) -> None:
        """Pulses can only be correlated with pulses that are renewed at the same moments."""
        problem = self.problem
        if problem.correlation is None:
            return
        counts = np.ones((problem.dimension, problem.size))
        counts[self.rows] = self.repetitions
        for row in self.rows:
            linked = problem.correlation.links[row] & (counts[row] > 1)
            linked[row] = False
            if unless_in_step:
                linked &= counts != counts[row]
            if len(self.rows) == 1:
                linked &= ~self._idle_in_step()
            if linked.any():
                raise wb.InputError(
                    f"{problem.names[row]} changes in time, so it can be correlated only with a "
                    "load of the same `interval`, and only under the rules `auto`, `simulation` "
                    "and `rackwitz-fiessler`.",
                    f"correlation.{problem.names[row]}.{problem.names[linked.any(axis=1).argmax()]}",
                )

    def _idle_in_step(self) -> Array:
        """Pulses that g does not use and that change with its one load, (variables, cases)."""
        problem = self.problem
        idle = np.zeros((problem.dimension, problem.size), dtype=bool)
        for name, process in self.lifetime.processes.items():
            if isinstance(process, wb.Pulses) and name not in problem.limit_state.names:
                count = process.repetitions(self.lifetime.period)
                idle[problem.names.index(name)] = count == self.repetitions[0]
        return idle

    def with_caveats(self, solution: wb.Solution) -> wb.Solution:
        """The solution with a warning for each assumption that the rules make of these loads."""
        solution = solution.warn(
            self.lifetime.ages,
            "g depends on `time`; this rule held the structure at its weakest age throughout the "
            "period, which errs on the safe side. The rules `auto` (the default), `exact` and "
            "`simulation` follow g as it changes with age.",
        )
        if not self.names:
            return solution
        for process in self.lifetime.loads().values():
            if isinstance(process, wb.Events):
                solution = solution.warn(
                    process.outlast_rests(self.lifetime.exposure), process.LASTING
                )
        ratios = self.ratios
        return solution.warn(
            (np.abs(ratios - np.round(ratios)) > 1e-6 * ratios).any(axis=0),
            "The intervals do not divide the period and each other a whole number of times. The "
            "rule still assumed that the shorter pulses are nested in the longer ones, with "
            "fractional numbers of repetitions. The rule `simulation` needs no such assumption.",
        ).warn(
            len(self.names) > 1 and solution.cov is not None,
            "The cov covers sampling alone, not the error of the combination rule. With several "
            "loads in time, this rule itself gives too low a pf. Use the rule `auto` (the "
            "default), `exact` or `simulation`.",
        )


def _point_in_time(lifetime: wb.Lifetime, name: str) -> wb.Distribution | None:
    return getattr(lifetime.processes.get(name), "point_in_time", None)
