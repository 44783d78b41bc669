"""The design at which a code's worst margin is zero, and that design's reliability."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.analysis.code_check import Checked, CodeChecker, worst
from workbench.analysis.design_parameter import (
    answers_at,
    design_parameter,
    naming_other_roots,
    noting_sign,
)
from workbench.analysis.design_search import Margin, design_roots
from workbench.analysis.equation_doubts import check_warnings
from workbench.analysis.result import UNCONFIRMED, Result
from workbench.analysis.solve import Analysis
from workbench.analysis.untaken import untaken_options
from workbench.contract.codes import Target
from workbench.contract.solution import Solution
from workbench.model.code_choice import CodeChoice
from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.numerics.roots import nan_outside_domain
from workbench.present.targets import over_periods
from workbench.support.errors import InputError, located


def design_to_code(
    analysis: Analysis,
    choice: CodeChoice,
    resistance: CodeChoice | None = None,
    beside: Sequence[CodeChoice] = (),
) -> Result:
    """The design whose worst margin under the code is zero; see CodeChecker for `resistance`.

    `beside` are the codes with which it is compared.
    """
    if choice.parameters:
        analysis.model = analysis.model.with_parameters(
            **_checked_parameters(analysis.model, choice)
        )
    name, start = design_parameter(analysis.model)
    checker = CodeChecker(analysis.model, choice, analysis.registry, resistance)
    model = analysis.model
    if used := set(model._unused).intersection(checker.names):  # the code reads them after all
        analysis.model = model = copy.copy(model)
        model._unused = [unused for unused in model._unused if unused not in used]
    found, governing = np.full(len(start), np.nan), np.full(len(start), None)
    unconfirmed: dict[str, None] = {}
    standings: dict[str, str] = {}
    targets: list[tuple[Array, Target | None]] = []

    def designed(cases: Array) -> Solution:
        def margin(values: Array, some: Array) -> Array:
            return worst(checker.checked(cases[some], {name: values}), len(some))[0]

        every = np.arange(len(cases))
        at_start = margin(start[cases], every)
        roots = design_roots(Margin(margin, np.zeros(len(cases))), start[cases])
        rooted = np.isfinite(roots.chosen)
        values = np.where(rooted, roots.chosen, start[cases])
        checked = checker.checked(cases, {name: values})
        least, labels = worst(checked, len(cases))
        # The sign also changes at a pole or a step, where the margin is not zero.
        nearby = nan_outside_domain(margin, values * (1 - 1e-3), every)
        zero = rooted & (np.abs(least) <= 1e-4 * np.fmax(np.abs(nearby), np.abs(at_start) * 1e-3))
        found[cases[zero]], governing[cases[zero]] = values[zero], labels[zero]
        for one in checked:
            unconfirmed.update(dict.fromkeys(one.check.unconfirmed))
            standings.update(one.check.standings)
            targets.append((cases[one.places], one.check.target))
        aim = "makes the code's worst margin zero"
        solution = answers_at(analysis, cases, name, found, checker.characteristic)
        solution = naming_other_roots(solution, zero, roots, name, aim)
        solution = solution.warn(~zero, f"No value of {name} was found that {aim}.")
        return _with_doubts(solution, checker, checked)

    solution = analysis.gathered(designed).with_details(code_combination=governing)
    for message in (*checker.warnings(), *untaken_options(checker, beside, {name: found})):
        solution = solution.warn(True, message)
    if unconfirmed:
        solution = solution.warn(True, f"{UNCONFIRMED} {choice.label}: {'; '.join(unconfirmed)}.")
    target = targets[0][1]
    if any(other != target for _, other in targets):
        solution, target = solution.with_details(**_targets_by_case(model, targets)), None
    return analysis.result(
        noting_sign(solution, name, found, start),
        {name: found},
        code=choice.label,
        target=target,
        unconfirmed=tuple(unconfirmed),
        standings=standings,
        choices=(choice, resistance),
    )


def _with_doubts(solution: Solution, checker: CodeChecker, checked: Sequence[Checked]) -> Solution:
    """The code's warnings, and those on the design equation, each in its own cases."""
    for places, member, check, *_ in checked:
        for where, message in check_warnings(member, check, checker.choices[0]):
            cases = np.zeros(len(solution.beta), dtype=bool)
            cases[places] = where
            solution = solution.warn(cases, message)
    return solution


def _targets_by_case(
    model: Model, targets: Sequence[tuple[Array, Target | None]]
) -> dict[str, Array]:
    """Where classes differ between the cases, each case has a target over its own period."""
    periods = np.broadcast_to(model.periods(), (model.cases.size,))
    betas, sources = np.full(len(periods), np.nan), np.full(len(periods), None)
    for cases, target in targets:
        if target:
            betas[cases] = over_periods(target, periods[cases])
            sources[cases] = target.source or None
    return {"target_beta": betas, "target_source": sources}


def _checked_parameters(model: Model, choice: CodeChoice) -> Mapping[str, Any]:
    """Every code must see the same cases."""
    for name, value in choice.parameters.items():
        if name in model.cases.names or np.ndim(value):
            with located("design.codes.parameters", model.source):
                raise InputError(
                    "a code can set a parameter only to one value, and only if that parameter is "
                    "not swept, since all codes must see the same cases.",
                    name,
                )
    return choice.parameters
