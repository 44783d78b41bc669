"""Characteristic values that a model states, and the differences between codes that they cancel."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import attrs
import numpy as np
from scipy.special import ndtr

from workbench.analysis.beta_curve import same_design
from workbench.analysis.code_check import CodeChecker
from workbench.analysis.code_member import Member
from workbench.analysis.result import Result
from workbench.model.code_choice import CodeChoice
from workbench.model.model import Model
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import InputError

_CLASS = "safety_class"
_MOST_CASES = 2000
_SAME_LEVEL = 1e-3
_OF_VARIABLE_ACTION = 1.7  # no permanent action is taken so far out as this level, the 95.5 % one


class _Stated(NamedTuple):
    """One variable under one code. Arrays have the shape (cases,)."""

    value: Array
    level: Array  # of the code's own value in standard normal space; +inf where it has none
    resists: Array


def noting_cancelled(
    results: Mapping[str, Result], choices: Mapping[str, CodeChoice], held: CodeChoice | None
) -> dict[str, Result]:
    """One model's results by code, with a warning where a stated value hides a difference.

    `choices` holds the codes by the same labels, and `held` is the one that lends its resistances.
    """
    noted, earlier = dict(results), dict[str, dict[str, _Stated]]()
    for label, result in results.items() if len(results) > 1 else ():
        own = _stated(result.model, choices[label], held)
        solution = result._solution
        for name in own:
            others = {code: stated[name] for code, stated in earlier.items() if name in stated}
            key = "bias" if "bias" in result.model.variables[name].numbers else "characteristic"
            if message := next(_cancelled(name, key, label, own[name], others), None):
                solution = solution.warn(True, message)
        if solution is result._solution:  # else a stated value already explains equal designs
            for message in _idle_class(label, {c: results[c] for c in (*earlier, label)}, choices):
                solution = solution.warn(True, message)
        noted[label], earlier[label] = attrs.evolve(result, solution=solution), own
    return noted


def _idle_class(
    label: str, results: Mapping[str, Result], choices: Mapping[str, CodeChoice]
) -> Iterator[str]:
    """A class may act through a map, as for snow in ASCE 7-22, or on a side that was replaced."""

    def line(code: str) -> tuple[str, str]:
        return choices[code].name, str(choices[code].options.get("path"))

    def sizes(code: str) -> Array:
        return floats(results[code].parameters[str(results[code].solved)])

    for other in results:
        classes = {str(choices[code].options.get(_CLASS)) for code in (label, other)}
        is_rival = line(other) == line(label) and len(classes) > 1
        is_rival = is_rival and results[other].target != results[label].target
        if is_rival and same_design(sizes(label), sizes(other)).all():
            yield (
                f"Its designs are those of {other}, although its safety class differs. The class "
                "may affect none of these loads. Or it may change only a characteristic value that "
                "the model states itself, or a resistance side that was replaced by another "
                "code's."
            )
            return


def _stated(model: Model, choice: CodeChoice, held: CodeChoice | None) -> dict[str, _Stated]:
    bare = [
        name
        for name, variable in model.variables.items()
        if variable.role
        and variable.numbers.keys() & {"characteristic", "bias"}
        and "return_period" not in variable.numbers
    ]
    if not bare:
        return {}
    checker, size = CodeChecker(model, choice, model.registry.branch(), held), model.cases.size
    cases = np.linspace(0, size - 1, min(size, _MOST_CASES)).astype(int)
    used = [name for name in bare if name in checker.equation.names]
    found = {name: _Stated(*np.full((3, len(cases)), np.nan)) for name in used}

    def note(places: Array, members: list[Member]) -> None:
        for member in members:
            for name in found.keys() & member.variables.keys():
                stated = found[name]
                stated.value[places] = member.variables[name].characteristic
                stated.level[places] = _own_level(member, name)
                stated.resists[places] = member.knows_resistances and name not in member.actions

    checker.each_group(cases, model.values(cases), note)
    return found


@np.errstate(all="ignore")
def _own_level(member: Member, name: str) -> Array:
    """NaN for a constant, which is the same at every level, or if the code gives no value."""
    variable = member.variables[name]
    free = attrs.evolve(variable, characteristic=None)
    try:
        check = attrs.evolve(member, variables={**member.variables, name: free}).check()
        value = check.characteristic().get(name, floats(np.nan))
        level = variable.side * variable.distribution.to_normal(value)
    except InputError:
        return floats(np.inf)
    return np.where(np.isfinite(level), level, np.nan)


def _cancelled(
    name: str, key: str, label: str, own: _Stated, others: Mapping[str, _Stated]
) -> Iterator[str]:
    """Against the first code that was given the same value; others have had their own warning."""
    for other_label, other in others.items():
        if not (same := own.value == other.value).any():
            continue
        levels = floats([own.level, other.level])
        varies = (own.resists == 0) & (np.where(np.isinf(levels), 0, levels) > _OF_VARIABLE_ACTION)
        # A strength or a self-weight has a `bias` against a nominal value that no fractile defines.
        defined = np.isfinite(levels).all(axis=0) & (key != "bias")
        differs = same & (np.abs(np.subtract(*np.clip(levels, -99, 99))) > _SAME_LEVEL)
        for case in np.flatnonzero(differs & (varies.any(axis=0) | defined))[:1]:
            in_years = bool(varies[:, case].any())
            advice = "Leave it out, so that each code takes its own."
            if in_years:
                advice = (
                    "Add `return_period`, the return period in years of the value that you state."
                )
            if np.isinf(levels[:, case]).any():
                advice = "Give each code its own value, through `parameters` beside its name."
            takes = [_described(level, in_years) for level in levels[:, case]]
            yield (
                f"{name}'s `{key}` cancels a difference between the codes: {label} would take "
                f"{takes[0]}, and {other_label} {takes[1]}. {advice}"
            )
        return


def _described(level: float, in_years: bool) -> str:
    if np.isinf(level):
        return "a value that no return period defines"
    if in_years:
        return f"the {1 / ndtr(-level):.0f}-year value"
    return f"the {100 * ndtr(level):.3g} % fractile"
