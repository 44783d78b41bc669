"""What a combination rule works on: a problem with its loads in time, over a period."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from workbench.contract.brief_changes import hidden_extremes
from workbench.contract.executor import Executor
from workbench.contract.limit_state import TIME
from workbench.contract.problem import Problem
from workbench.numerics.arrays import Array, floats, take
from workbench.probability.exposure import Exposure
from workbench.probability.process import Process, Pulses
from workbench.support.field_help import fields_in_help


@fields_in_help
@attrs.frozen(eq=False)
class Lifetime:
    """A problem with its loads in time over a reference period, which is what a rule gets.

    The rule finds the probability of failure at any time in the period. For one load that does harm
    when it is high, it puts `process.extreme(pulse, period)` in place of the load's marginal, and
    hands that problem to the solver.
    """

    problem: Problem
    """The problem at one instant. The marginal of a load in time is that of one pulse or event.

    A pulse's marginal includes the chance that it is absent, but an event's does not.
    """
    processes: dict[str, Process]
    """How each load in time changes, as `Pulses` or `Events`, by the name of its variable.

    The other variables keep one value for the whole period. `loads` gives those that matter.
    """
    period: Array
    """The reference period in years, (cases,), or one value for all cases."""
    exposure: Exposure | None = None
    """The spells in which the loads in time act, or None if they always do.

    A rule that cannot take it into account must say so, by an `InputError` or a warning.
    """
    ages: bool = False
    """Whether g depends on `time`, the age in years.

    If so, `problem.parameters["time"]` is the end of the period, which need not be the worst age.
    """

    def take(self, cases: Array) -> Lifetime:
        """The lifetime of some cases, given as an array of indices, which may repeat."""
        processes, period, exposure = take((self.processes, self.period, self.exposure), cases)
        return Lifetime(self.problem.take(cases), processes, period, exposure, self.ages)

    def _as_task(self, cases: Array, executor: Executor | None) -> Lifetime:
        """Some cases, with a count of calls of their own."""
        some = self if len(cases) == self.problem.size else self.take(cases)
        problem = some.problem.detached(executor)
        return Lifetime(problem, some.processes, some.period, some.exposure, some.ages)

    def until(self, years: ArrayLike) -> Lifetime:
        """The lifetime over the first `years`, which is one number or one for each case.

        That becomes its `period`, and the age of its `problem`.
        """
        return attrs.evolve(self, period=floats(years), problem=self.at(years))

    def at(self, time: ArrayLike) -> Problem:
        """The problem at an age in years, which is one number or one for each case.

        Only the parameter `time` changes, and only if g `ages`. Loads are still single pulses.
        """
        changed = {TIME: floats(time)} if self.ages else {}
        return self.problem.replace(parameters=self.problem.parameters | changed)

    def over_time(self, count: int, states: int = 1) -> tuple[Array, Array]:
        """Ages in years, (count, 1, cases), and g at them in fixed states, (count, states, cases).

        It shows how g changes with age. The ages run in uneven steps from 0 to the period's end,
        and their last axis has length 1 if all cases share the period. The first state is u = 0,
        and the others are scattered around it, alike in every call. A limit state that is not
        `cheap` gets 16 ages, whatever `count` is. Ages are added where a formula has a brief peak
        or dip between two of them.
        """
        random, count = np.random.default_rng(0), count if self.problem.limit_state.cheap else 16
        # Uneven steps, which no periodic term can fall in with.
        shares = (np.arange(count) + random.uniform(-0.3, 0.3, count)) / (count - 1)
        shares[[0, -1]] = 0, 1
        u = random.normal(0, 1.5, (self.problem.dimension, states, 1))
        u[:, 0] = 0
        x = self.problem.to_x(u)
        shares = np.union1d(shares, hidden_extremes(self.problem, x, self.period, shares))
        ages = shares[:, None, None] * self.period
        return ages, self.problem.g_at({**x, TIME: ages})

    def loads(self) -> dict[str, Process]:
        """Those of the `processes` that g depends on and that vary within the period, by name.

        The names are sorted. Pulses are left out if one lasts the whole period in every case,
        unless there is an `exposure`. If this is empty and g does not age, `problem` is the whole
        task.
        """
        return {
            name: process
            for name, process in sorted(self.processes.items())
            if name in self.problem.limit_state.names
            and (
                self.exposure is not None
                or not isinstance(process, Pulses)
                or np.any(process.repetitions(self.period) > 1)
            )
        }
