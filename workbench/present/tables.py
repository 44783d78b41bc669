"""Results as a person reads them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.model.model import Model
from workbench.present.answers import Answers
from workbench.present.details import add_details
from workbench.present.page import MISSING, Page, number, years

MOST_ROWS = 500


def result_page(result: Answers) -> Page:
    page = opened(result, f"Designed to {result.code}. " if result.code else "")
    rows = list(itertools.islice(result.rows(), MOST_ROWS))
    if result.model.cases.size == 1:
        _add_case(page, result, rows[0])
    else:
        _add_sweep(page, result, rows)
    return page


def beta_of(row: Mapping[str, Any]) -> str:
    return number(row["beta"], ".4f", row.get("beta_standard_error"))


def over_period(model: Model) -> str:
    periods = np.unique(model.periods())
    return years(periods[0]) if len(periods) == 1 else "each case's period"


def over_time(model: Model) -> str:
    """Such as " over 50 years". A model without time and without a period has no such words."""
    timeless = not (model.loads_in_time() or model.ages) and np.all(model.periods() == 1)
    return "" if timeless else f" over {over_period(model)}"


def opened(result: Answers, lead: str) -> Page:
    model = result.model
    in_time = model.loads_in_time() or not result.solver
    parts = [
        f"{model.cases.size} cases" * (model.cases.size > 1),
        f"beta over {over_period(model)}",
        f"solver {result.solver}" * bool(result.solver and "pf_method" not in result.details),
        f"rule {result.rule}" * bool(in_time),
    ]
    return Page().lines([model.title, lead + ", ".join(filter(None, parts))])


def has_other_index(result: Answers) -> bool:
    """Whether a generalised index is known that is not simply beta."""
    generalised = result.beta_generalised
    return bool(np.any(np.isfinite(generalised) & (generalised != result.beta)))


def pf_methods(results: Iterable[Answers]) -> list[str]:
    """How the rule `auto` found pf in a sweep, and how exact it is at worst."""
    chosen = [result for result in results if "pf_method" in result.details]
    methods = dict.fromkeys(method for r in chosen for method in r.details["pf_method"] if method)
    errors = [result.standard_errors.max() for result in chosen]
    error = max([1e-3, *errors])
    exactness = f"; the standard error of beta is {error:.3f} at most" * any(errors)
    return [f"pf is by {' or '.join(methods)}{exactness}."] * bool(methods)


def column(rows: Sequence[Mapping[str, Any]], key: str, spec: str) -> list[str]:
    return [number(row.get(key), spec) for row in rows]


def _add_case(page: Page, result: Answers, row: Mapping[str, Any]) -> None:
    solved = result.solved
    design = f"{solved} = {number(row['parameters'][solved], '.6g')}   " if solved else ""
    cov = f"   cov = {row['cov']:.1%}" if row.get("cov") is not None else ""
    answer = f"{design}beta = {beta_of(row)}   pf = {number(row['pf'], '.3e')}{cov}"
    page.lines([f"{answer if row['converged'] else 'No answer'}   ({row['calls']} calls)"], "bold")
    page.lines(_other_indices(row))
    add_details(page, row, result.model, result.asked)


def _other_indices(row: Mapping[str, Any]) -> Iterator[str]:
    if row["beta_generalised"] not in (None, row["beta"]):
        yield f"The generalised beta, that of the true pf, is {row['beta_generalised']:.2f}."
    if row.get("pf_method") and row["beta_first_order"] not in (None, row["beta"]):
        index = f"{row['beta_first_order']:.4f}"
        yield f"alpha and the design point belong to the first-order beta, which is {index}."
    if row.get("beta_annual_is_converted") and row["beta_annual"] is not None:
        true = row.get("beta_first_year")
        yield (
            f"Converted to one year as if the years were independent, beta is "
            f"{row['beta_annual']:.3f}"
            + ("." if true is None else f"; the first year's true beta is {true:.3f}.")
        )


def _add_sweep(page: Page, result: Answers, rows: Sequence[Mapping[str, Any]]) -> None:
    cases, registry, solved = result.model.cases, result.model.registry, result.solved
    labelled = {name for axis in cases.axes if axis.labels is not None for name in axis.columns}
    names = [name for name in cases.names if name not in labelled and name != solved]
    columns = {"case": [row["label"] for row in rows]} if "label" in rows[0] else {}
    texts = {name: [row["texts"][name] for row in rows] for name in cases.text_names}
    columns = texts if columns.get("case") == next(iter(texts.values()), ()) else columns | texts
    parameters = [row["parameters"] for row in rows]
    heading = [*columns, *names, *([solved] if solved else [])]
    cells = [*columns.values(), *(column(parameters, n, ".5g") for n in heading[len(columns) :])]
    units = result.model.units
    heading[len(columns) :] = [
        f"{n}\n({units[n]})" if n in units else n for n in heading[len(columns) :]
    ]
    for key, spec in (("beta", ".4f"), ("pf", ".3e"), ("cov", ".1%")):
        if key in rows[0]:
            heading.append(key)
            cells.append(list(map(beta_of, rows)) if key == "beta" else column(rows, key, spec))
    for key in [key for key in rows[0] if key != "pf_method"]:
        if registry.provides("detail", key) and any(isinstance(row[key], str) for row in rows):
            heading.append(key)
            cells.append([row[key] or MISSING for row in rows])
    if "pf_method" in rows[0]:
        heading.append("first-order\nbeta")
        cells.append(column(rows, "beta_first_order", ".4f"))
    if has_other_index(result):
        heading.append("generalised\nbeta")
        cells.append(column(rows, "beta_generalised", ".2f"))
    page.table(heading, zip(*cells, strict=True), text_columns=len(columns))
    page.lines(pf_methods([result]))
    if cases.size > len(rows):
        page.lines([f"The first {len(rows)} of {cases.size} cases; --csv gives all."])
    for case, row in enumerate(rows):
        if any(row.get(key) for key in result.asked):
            page.lines([f"Case {cases.describe(case)}"], "bold")
            add_details(page, row, result.model, result.asked)
