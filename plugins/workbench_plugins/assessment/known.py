"""All that is known of the structure, as events and residuals in a problem."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import chdtrc

import workbench as wb

from .events import all_of
from .findings import Finding, Measurement
from .functions import formula, total
from .measurements import Residuals
from .transport import ACCEPTED, transported

MISSED = "_missed"
EXTRA_VARIABLES = (MISSED, ACCEPTED)
"""Standard normal variables that turn a likelihood into an event. No result shows them."""
_UNLIKELY = 1e-3


def nothing_found(inspections: Sequence[Finding]) -> wb.LimitState:
    """The event that every inspection misses, each with the chance 1 − pod and on its own."""
    log_p = total([formula("_log_missed(pod)", pod=each.formula) for each in inspections])
    return formula("-_seen(_level(log_p) - chance)", log_p=log_p, chance=MISSED)


def as_measured(measured: Sequence[Measurement]) -> wb.LimitState:
    """The event whose chance is the likelihood of the measurements; see `transport`."""
    squares = [formula("((x - m) / s)**2", x=m.formula, m=m.value, s=m.std) for m in measured]
    return formula("-_seen(_level(-sum / 2) - chance)", sum=total(squares), chance=ACCEPTED)


@attrs.frozen(eq=False)
class Known:
    """The formulas are posed for the model's problems."""

    observed: Sequence[wb.LimitState]
    """Events that have occurred."""
    measured: Sequence[Measurement]

    def residuals(self, problem: wb.Problem) -> Residuals | None:
        return Residuals.of(self.measured, problem) if self.measured else None

    def for_sampling(self, problem: wb.Problem) -> Evidence:
        residuals = self.residuals(problem)
        if residuals is None:
            return Evidence(problem, self.observed, [])
        return Evidence(transported(problem, residuals), self.observed, [wb.Expression(ACCEPTED)])

    def doubted(self, solution: wb.Solution, problem: wb.Problem) -> wb.Solution:
        """With a warning where the model makes what is known unlikely."""
        solution = solution.warn(
            solution.details.get("p_observed", 1) < _UNLIKELY,
            f"The model gives the observations a chance below {_UNLIKELY:g}, so it may be wrong. "
            "Check its variables against what was observed.",
        )
        if (residuals := self.residuals(problem)) is None:
            return solution
        misfit = residuals.misfit(residuals.likeliest()) + residuals.scatter
        return solution.warn(
            ~(chdtrc(len(self.measured), misfit) > _UNLIKELY),
            f"Measurements that fit the model and each other so badly have a chance below "
            f"{_UNLIKELY:g}. Check the model's variables, and the measurements' `std`.",
        )


@attrs.frozen(eq=False)
class Evidence:
    """What is known, as events in a problem that samplers and rules can take."""

    problem: wb.Problem
    observed: Sequence[wb.LimitState]
    measured: Sequence[wb.LimitState]  # one event at most

    def together_with(self, *events: wb.LimitState) -> wb.Problem:
        return self.problem.replace(limit_state=all_of([*events, *self.observed, *self.measured]))

    def take(self, cases: wb.Array) -> Evidence:
        return attrs.evolve(self, problem=self.problem.take(np.asarray(cases)))
