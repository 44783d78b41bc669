"""Reliability year by year, as a person reads it. Columns have the shape (years, cases)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.present.page import Page, number, years
from workbench.present.tables import MOST_ROWS

NAMES = {"beta": "cumulative", "beta_annual": "annual"}


def years_page(
    model: Model,
    heading: Sequence[str],
    ends: Array,
    columns: Mapping[str, Array],
    targets: Mapping[str, float],
) -> Page:
    """The columns of an existing structure also hold its `age`, and the indices as planned."""
    page = Page().lines([model.title, *heading])
    for case in range(min(model.cases.size, max(MOST_ROWS // len(ends), 1))):
        own = {key: column[:, case] for key, column in columns.items()}
        cells = {"year": [f"{end:g}" for end in ends]}
        if "age" in own and np.any(own["age"] != ends):
            cells["age"] = [f"{age:g}" for age in own["age"]]
        cells["cumulative\nbeta"] = _with_errors(own, "beta")
        cells["cumulative\npf"] = [number(pf, ".3e") for pf in own["pf"]]
        cells["annual\nbeta"] = _with_errors(own, "beta_annual")
        for key, name in NAMES.items():
            if f"planned_{key}" in own:
                cells[f"as planned:\n{name} beta"] = _with_errors(own, f"planned_{key}")
        page.lines([model.cases.describe(case)], "bold")
        page.table(list(cells), zip(*cells.values(), strict=True), text_columns=0)
        if is_answered(own["beta"]):
            page.lines(_verdicts(ends, own, targets), "bold")
    more = "Only the first cases are shown; --csv gives all."
    return page.lines([more] * (columns["beta"].size > MOST_ROWS))


def is_answered(beta: Array) -> Array:
    """By case, whether the cumulative beta is known to the end. Finding no failure is no answer."""
    return np.asarray(~np.isnan(beta).any(axis=0) & (beta[-1] < np.inf))


def first_below(ends: Array, beta: Array, target: float) -> float | None:
    """The end of the first year in which one case's beta is below the target."""
    return next(iter(ends[beta < target].tolist()), None)


def earliest_and_latest(
    ends: Array, columns: Mapping[str, Array], key: str, target: float
) -> list[float | None]:
    """The first year in which any case is below the target, at two standard errors either way."""
    margin = 2 * np.nan_to_num(columns.get(f"{key}_standard_error", 0))
    shifted = ((columns[key] + sign * margin).reshape(len(ends), -1) for sign in (-1, 1))
    return [first_below(ends, np.fmin.reduce(beta, axis=1), target) for beta in shifted]


def years_left(ends: Array, crossed: Mapping[str, float | None]) -> float | None:
    """The time from today to the start of the first year that misses a target."""
    missed = [year for year in crossed.values() if year is not None]
    return float(ends[ends < min(missed)].max(initial=0)) if missed else None


def _with_errors(own: Mapping[str, Array], key: str) -> list[str]:
    errors = own.get(f"{key}_standard_error", np.nan * own[key])
    return [number(beta, ".3f", error) for beta, error in zip(own[key], errors, strict=True)]


def _verdicts(ends: Array, own: Mapping[str, Array], targets: Mapping[str, float]) -> Iterator[str]:
    crossed = {key: first_below(ends, own[key], target) for key, target in targets.items()}
    for key, target in targets.items():
        early, late = earliest_and_latest(ends, own, key, target)
        year, doubt = crossed[key], ""
        if early != late:
            latest = "not at all" if late is None else f"as late as year {late:g}"
            doubt = f" Within the sampling error it may fall below in year {early:g}, or {latest}."
        verdict = (
            f"stays above {target:g}" + ", where it is known" * bool(np.isnan(own[key]).any())
            if year is None
            else f"falls below {target:g} in year {year:g}"
        )
        yield f"The {NAMES[key]} beta {verdict}.{doubt}"
    if "age" in own and targets:
        left, today = years_left(ends, crossed), own["age"][0] - ends[0]
        if left is None:
            yield f"No inspection is due in the next {years(ends[-1])}."
        else:
            when = f"within {years(left)}" + f", by the age of {today + left:g}" * bool(today)
            yield f"The next inspection is due {when if left else 'now'}."
