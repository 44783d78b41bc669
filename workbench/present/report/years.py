"""The write-up of `years`. Columns have the shape (years, cases)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.present.page import Page, number, years
from workbench.present.report.cases import Columns, add_columns, naming_columns
from workbench.present.report.inputs import MOST_ROWS
from workbench.present.report.method import entry_in_words, options_in_words
from workbench.present.report.verdict import beside, counted, with_error
from workbench.present.rich_text import joined, marked
from workbench.present.write_up import WriteUp
from workbench.present.years import NAMES, earliest_and_latest, first_below, is_answered, years_left

_FEW_YEARS = 20


class YearsMethod(NamedTuple):
    solver: str  # empty under a rule that needs none
    rule: str
    settings: Mapping[str, Any]


def years_write_up(
    model: Model,
    ends: Array,
    columns: Mapping[str, Array],
    targets: Mapping[str, float],
    method: YearsMethod,
) -> WriteUp:
    """The columns of an existing structure also hold its `age`, and the indices as planned."""
    page, every, size = Page(), Page(), model.cases.size
    crossed = {
        key: [first_below(ends, columns[key][:, case], aim) for case in range(min(size, MOST_ROWS))]
        for key, aim in targets.items()
    }
    if size > 1:
        _add_summary(page, model, columns, targets, crossed)
    elif len(ends) <= _FEW_YEARS:
        _add_years(page, ends, _of(columns, 0), targets, np.arange(len(ends)))
    else:
        turning = [np.searchsorted(ends, year) for (year,) in crossed.values() if year]
        some = np.union1d(np.linspace(0, len(ends), 6).astype(int) - 1, turning).clip(0)
        _add_years(page, ends, _of(columns, 0), targets, np.unique(some.astype(int)))
        page.lines(["Appendix A lists every year."])
    shown = min(size, max(MOST_ROWS // len(ends), 1))
    for case in range(shown) if size > 1 or len(ends) > _FEW_YEARS else ():
        every.lines([model.cases.describe(case)], "bold")
        _add_years(every, ends, _of(columns, case), targets, np.arange(len(ends)))
    every.lines([f"These are the first {shown:,} of {size:,} cases." * (shown < size)], "dim")
    return WriteUp(
        subject="Reliability year by year" + ", of the structure as found" * ("age" in columns),
        conclusion=joined(_conclusion(model, ends, columns, targets), " "),
        sections={"Results": page},
        method=_method(model, columns, method),
        appendices={"Every year": every},
    )


def _method(model: Model, columns: Mapping[str, Array], used: YearsMethod) -> dict[str, str]:
    errors = [np.fmax.reduce(columns[key], None, initial=0) for key in columns if "error" in key]
    accuracy = f"The standard error of β is {max([1e-3, *errors]):.3f} at most." * any(errors)
    if used.solver:
        accuracy += " β was not checked against the true probability of failure."
    return {
        "Reliability index": "The cumulative β is that of failure at any time up to the year's "
        "end. The annual β is that of failure within the year, given survival until then.",
        "Solver": used.solver and entry_in_words(model, "solver", used.solver),
        "Loads in time": entry_in_words(model, "rule", used.rule),
        "Options": options_in_words(used.settings),
        "Seed": str(used.settings.get("seed", 0)),
        "Accuracy": accuracy.strip(),
    }


def _of(columns: Mapping[str, Array], case: int | Array) -> dict[str, Array]:
    return {key: column[:, case] for key, column in columns.items()}


def _cells(own: Mapping[str, Array], key: str, target: float | None) -> list[str]:
    errors = own.get(f"{key}_standard_error", np.zeros(own[key].shape))
    short = own[key] < (np.nan if target is None else target)
    marks = np.where(np.isnan(own[key]), "unanswered", np.where(short, "short", ""))
    return [
        marked(number(beta, "z.3f", error) if beta < np.inf or mark else "no failure found", mark)
        for beta, error, mark in zip(own[key], errors, marks, strict=True)
    ]


def _add_years(
    page: Page, ends: Array, own: Mapping[str, Array], targets: Mapping[str, float], some: Array
) -> None:
    ends, own = ends[some], {key: column[some] for key, column in own.items()}
    numbers: Columns = [("year", [f"{end:g}" for end in ends])]
    if "age" in own and np.any(own["age"] != ends):
        numbers.append(("age", [f"{age:g}" for age in own["age"]]))
    for key, name in NAMES.items():
        found = " as found" * (f"planned_{key}" in own)
        numbers.append((f"{name} beta{found}", _cells(own, key, targets.get(key))))
        if found:
            numbers.append((f"{name} beta as planned", _cells(own, f"planned_{key}", None)))
    numbers.append(("cumulative pf", [number(pf or None, ".2e") for pf in own["pf"]]))
    add_columns(page, [], numbers)


def _add_summary(
    page: Page,
    model: Model,
    columns: Mapping[str, Array],
    targets: Mapping[str, float],
    crossed: Mapping[str, list[float | None]],
) -> None:
    cases = np.arange(min(model.cases.size, MOST_ROWS))
    words, numbers = naming_columns(model, cases)
    last = {key: column[-1, cases] for key, column in columns.items()}
    for key, name in NAMES.items():
        numbers.append((f"{name} beta in the last year", _cells(last, key, targets.get(key))))
        if key in crossed:
            title = f"{name} beta below {targets[key]:g} from year"
            numbers.append((title, [number(year, "g") for year in crossed[key]]))
    add_columns(page, words, numbers)


def _conclusion(
    model: Model, ends: Array, columns: Mapping[str, Array], targets: Mapping[str, float]
) -> Iterator[str]:
    answered = is_answered(columns["beta"])
    if not answered.any():
        yield "No reliability index was found for the whole period, so nothing is concluded."
        return
    cases, is_found = np.flatnonzero(answered), "age" in columns
    worst = cases[np.argmin(columns["beta"][-1, cases])]
    span = f"{'the next ' * is_found}{years(ends[-1])}".replace("next 1 year", "next year")
    beta = beside(columns["beta"][-1, worst], targets.get("beta", np.nan))
    if "beta_standard_error" in columns:
        beta += with_error(columns["beta_standard_error"][-1, worst])
    where = f" in the least safe case ({model.cases.describe(worst)})" * (len(answered) > 1)
    lead = f"Over {span}, the reliability index{' as found' * is_found}{where} is β = "
    planned = (
        ", against " + beside(columns["planned_beta"][-1, worst], np.nan) + " as planned"
        if is_found
        else ""
    )
    yield lead + beta + planned + "."
    crossed = {}
    for key, target in targets.items():
        own = columns[key][:, cases]
        year = first_below(ends, np.fmin.reduce(own, axis=1), target)
        early, late = earliest_and_latest(ends, _of(columns, cases), key, target)
        crossed[key], short = year, int((own < target).any(axis=0).sum())
        verdict = f"stays above the target of {target:g}" + ", where it is known" * bool(
            np.isnan(own).any()
        )
        if year is not None:
            some = f" in {short:,} of the {counted(len(cases), 'case')}, first" * (len(cases) > 1)
            verdict = f"falls below the target of {target:g}{some} in year {year:g}"
        latest = "in none of these years" if late is None else f"only in year {late:g}"
        doubt = f"; within the sampling error, it may do so in year {early or 0:g}, or {latest}"
        doubt = (
            doubt
            if year is not None
            else f"; within the sampling error, it may fall below in year {early or 0:g}"
        )
        yield f"The {NAMES[key]} β {verdict}{doubt * (early != late)}."
    if is_found and (left := years_left(ends, crossed)) is not None:
        yield f"The next inspection is due {f'within {years(left)}' if left else 'now'}."
    if lacking := int((~answered).sum()):
        yield f"{counted(lacking, 'other case')} {'has' if lacking == 1 else 'have'} no answer."
