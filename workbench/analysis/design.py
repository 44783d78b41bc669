"""`design`, and the search for the design that has a target beta."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from workbench.analysis.code_check import chosen_codes, model_codes
from workbench.analysis.design_parameter import (
    answers_at,
    design_parameter,
    naming_other_roots,
    noting_sign,
)
from workbench.analysis.design_search import Margin, Roots, design_roots
from workbench.analysis.design_to_code import design_to_code
from workbench.analysis.result import Result
from workbench.analysis.solve import Analysis
from workbench.contract.methods import Rule, Solver
from workbench.contract.solution import Solution
from workbench.expressions.expression import Expression
from workbench.loading.executors import takes_executor
from workbench.model.cases import read_number
from workbench.model.model import Model, checked_model
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import InputError, located

_BETA_TOLERANCE = 1e-3
_SAME_BETA = 1e-5
_SAME_SAMPLED_BETA = 1e-4
_NEAR = 0.1  # a trial that misses the target by more is not taken for a root


@takes_executor
def design(
    model: Model,
    beta: float | None = None,
    *,
    code: str | Mapping[str, Any] | None = None,
    solver: str | Solver | None = None,
    rule: str | Rule | None = None,
    period: float | None = None,
    **options: Any,
) -> Result:
    """Solve for the model's design parameter, and give that design's reliability.

    The aim is `beta` over the period, or else `code`, or else what the model's design table names.
    """
    analysis = Analysis(checked_model(model, period), solver, rule, options)
    with located(source=model.source):
        if beta is not None and code is not None:
            raise InputError("design for a target beta or to a code, not both.")
        if code is not None:
            return design_to_code(analysis, chosen_codes(model, [code])[0])
        if beta is None and model.design.beta is None:
            if len(model.design.codes) == 1:
                return design_to_code(analysis, model_codes(model)[0])
            raise InputError(
                "no target is given. Add one such as `beta = 4.7`, pass --beta, or name a code "
                "with --code."
                + " `compare` designs to all the model's codes."
                * bool(model.design.codes),
                "design.beta",
            )
        with located("beta"):
            target = read_number(model.design.beta if beta is None else beta)
    return design_for_beta(analysis, target)


def design_for_beta(analysis: Analysis, target: float) -> Result:
    """The design whose beta over the period is the target."""
    name, start = design_parameter(analysis.model)
    found = np.full(len(start), np.nan)

    def designed(cases: Array) -> Solution:
        search = _Search(analysis, target, cases, name)
        roots = search.roots(start[cases])
        found[cases] = roots.chosen
        solution = answers_at(analysis, cases, name, found, solved=search.at(roots.chosen))
        missed = ~(np.abs(solution.beta - target) <= _BETA_TOLERANCE + 3 * _noise(solution))
        found[cases[missed]] = np.nan
        solution = naming_other_roots(solution, ~missed, roots, name, f"gives beta = {target:g}")
        return solution.withheld(
            missed,
            f"No value of {name} was found that gives beta = {target:g}: either the target is out "
            "of its reach, or the solver gives no answer near the value that is needed.",
        )

    solution = analysis.gathered(designed)
    return analysis.result(noting_sign(solution, name, found, start), {name: found}, aim=target)


class _Search:
    """The search for a target beta in some cases. `places` are indices into those `cases`."""

    def __init__(self, analysis: Analysis, target: float, cases: Array, name: str) -> None:
        self.analysis, self.target, self.cases, self.name = analysis, target, cases, name
        # In each case, the full analysis that has come nearest to the target, and its value.
        self._nearest = Solution(np.full(len(cases), np.nan))
        self._values = np.full(len(cases), np.nan)
        self._by_solver = np.zeros(len(cases), dtype=bool)  # whether it gave any trial's beta

    def roots(self, start: Array) -> Roots:
        """Trial values need no global search for design points, if one then confirms the roots."""
        trial = self.analysis.unchecked()
        guessing = trial.first_guess()
        roots = self._reaching(guessing, np.arange(len(start)), start)
        if guessing is trial or not (doubted := self._unconfirmed(roots, trial)).any():
            return roots
        # A lone root of the right sign is a better start than the model's own value.
        lone = (roots.chosen * start > 0) & np.isnan(roots.others).all(axis=0)
        start = np.where(lone, roots.chosen, start)
        again = self._reaching(trial, np.flatnonzero(doubted), start[doubted])
        every = np.where(doubted, np.nan, np.vstack([roots.chosen, roots.others]))
        others = np.full((len(again.others), len(start)), np.nan)
        every[0, doubted], others[:, doubted] = again
        return Roots(every[0], np.vstack([every[1:], others]))

    def at(self, values: Array) -> Solution:
        """The full analysis of the cases that have a value. What is known is not solved again."""
        given = np.isfinite(values)
        if (new := np.flatnonzero(given & (values != self._values))).size:
            self._keep(new, values[new], self._solve(self.analysis, new, values[new]))
        return self._nearest if given.all() else self._nearest.take(np.flatnonzero(given))

    def _unconfirmed(self, roots: Roots, trial: Analysis) -> Array:
        """The cases in which a global search could find other roots than the local one did."""
        doubted, rooted = np.isnan(roots.chosen), np.isfinite(roots.chosen)
        doubted[rooted] = ~self._meets(self.at(roots.chosen))
        rows, places = np.nonzero(np.isfinite(roots.others) & self._by_solver)
        if places.size:
            tried = self._solve(trial, places, roots.others[rows, places])
            doubted[places[~self._meets(tried)]] = True
        return np.asarray(doubted & self._by_solver)

    def _meets(self, solution: Solution) -> Array:
        same = np.where(_noise(solution) > 0, _SAME_SAMPLED_BETA, _SAME_BETA)
        return np.asarray(np.abs(solution.beta - self.target) <= same)

    def _reaching(self, analysis: Analysis, places: Array, start: Array) -> Roots:
        noise = np.zeros(len(places))

        def excess(values: Array, some: Array) -> Array:
            tried = self._solve(analysis, places[some], values)
            noise[some] = _noise(tried)
            self._note(analysis, places[some], values, tried)
            return floats(np.clip(tried.beta - self.target, -50, 50))

        margin = Margin(
            excess, noise, 1e-9, exact=1e-7, sampled=_SAME_SAMPLED_BETA, step=_BETA_TOLERANCE
        )
        if not isinstance(analysis.model.limit_state, Expression):
            # A structure with next to no load can keep its own mechanics busy for minutes.
            margin = attrs.evolve(margin, inward=margin.inward[:1])
        return design_roots(margin, start)

    def _solve(self, analysis: Analysis, places: Array, values: Array) -> Solution:
        return analysis.solve(self.cases[places], {self.name: values})

    def _note(self, analysis: Analysis, places: Array, values: Array, tried: Solution) -> None:
        # The rule `auto` finds the true beta without the solver.
        self._by_solver[places] |= tried.beta != tried.details.get("beta_generalised", np.nan)
        if analysis is self.analysis:
            before = np.fmin(np.abs(self._nearest.beta[places] - self.target), _NEAR)
            if (nearer := np.flatnonzero(np.abs(tried.beta - self.target) <= before)).size:
                self._keep(places[nearer], values[nearer], tried.take(nearer))

    def _keep(self, places: Array, values: Array, solution: Solution) -> None:
        self._nearest, self._values[places] = self._nearest.updated(places, solution), values


def _noise(solution: Solution) -> Array:
    """About the standard error of a sampled beta, which cannot meet a target more closely."""
    cov = 0 * solution.beta if solution.cov is None else solution.cov
    return floats(np.minimum(np.nan_to_num(cov / (1 + np.abs(solution.beta))), 0.02))
