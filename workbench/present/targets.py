"""beta against its target, as tables, figures and reports all judge it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.contract.codes import Target
from workbench.numerics.arrays import Array, floats
from workbench.present.answers import Answers

_ROUNDING = 1e-6  # a design meets its target only to the tolerance of its search


class Targets(NamedTuple):
    """Over each case's period, (cases,); NaN where there is none."""

    beta: Array
    tolerated: Array
    """The least beta that the code still accepts."""


def targets(result: Answers) -> Targets:
    """After a design to a code, the code's; otherwise the one asked for, or the model's."""
    beta = np.full(len(result.beta), np.nan)
    if result.target:
        beta = over_periods(result.target, result.period)
        if result.target.tolerance:
            return Targets(beta, over_periods(result.target, result.period, tolerated=True))
    elif result.code:
        beta = result.details.get("target_beta", beta)
    elif (aim := result.model.design.beta if result.aim is None else result.aim) is not None:
        beta[:] = aim
    return Targets(beta, beta)


def over_periods(target: Target, periods: Array, tolerated: bool = False) -> Array:
    """`Target.over` for each of many periods."""
    distinct, places = np.unique(periods, return_inverse=True)
    return floats([target.over(years, tolerated) for years in distinct.tolist()])[places]


def falls_short(beta: Array | float, target: Array | float) -> Array:
    return np.asarray(beta < target - _ROUNDING)


def as_target(beta: float) -> str:
    """3.0 and 4.7 as they are written, and a converted one with two decimals."""
    return f"{beta:.2f}".removesuffix("0")


def is_target(number: str) -> bool:
    """Whether a code's text for one of its numbers, such as "gamma_q 1.4", is for its target."""
    return number.startswith("target")


def above_target(result: Answers) -> Array:
    """beta less its target, by which cases are ranked; beta itself unless all have a target."""
    target = targets(result).beta
    return np.asarray(result.beta - (0 if np.isnan(target).any() else target))


def least_first(values: Array) -> Array:
    """The order of rising values, after the cases that have no answer."""
    return np.lexsort((values, ~np.isnan(values)))
