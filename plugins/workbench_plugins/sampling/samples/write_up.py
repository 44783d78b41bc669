"""What a report says of samples, from the rows of the JSON output."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence

import workbench as wb

from . import tables
from .drawing import G
from .tables import Row, Table


def write_up(
    model: wb.Model, every: Callable[[], Iterable[Row]], count: int, seed: int, meaning: str
) -> wb.WriteUp:
    margins = [row for row in every() if row["name"] == G]
    page, (rows, more) = wb.Page(), tables.first_rows(every())
    for title, table in (_of_case if model.cases.size == 1 else _of_sweep)(model, rows):
        page.lines([title], "bold").table(["", *table.headings], table.lines)
    page.lines([more, tables.ERRORS], "dim")
    indexed = any(map(tables.has_indices, margins))
    return wb.WriteUp(
        subject="Samples of the limit state",
        conclusion=_conclusion(model, margins, count),
        sections={"Results": page},
        method={
            "Samples": f"{count:,} plain random samples{' in each case' * (len(margins) > 1)}. "
            + meaning.replace("`", ""),
            "Sobol indices": "By the estimator of Saltelli et al. 2010, on scrambled Sobol points. "
            "Their errors come from the scatter between independent copies." * indexed,
            "Seed": str(seed),
            "Accuracy": "Each number is rounded to the second digit of its standard error.",
            "Evaluations": f"{sum(row['calls'] for row in margins):,} of the limit state",
        },
    )


def _conclusion(model: wb.Model, margins: Sequence[Row], count: int) -> str:
    worst = max(margins, key=lambda row: row["failed"])
    key, failed = tables.failure_key(worst), worst["failed"]
    text = f"{failed:,} of {count:,} samples fail{'s' * (failed == 1)}"
    if len(margins) > 1:
        where = f"In the case with the most failures ({model.cases.describe(worst['case'])}),"
        text = f"{where if failed else 'In every case,'} {text}"
    what = "probability of failure" + " at one instant, not over the period," * (key != "pf")
    if worst[key]:
        error = worst[f"{key}_error"] / worst[key]
        text += f", so the {what} is " + wb.typeset(f"{worst[key]:#.2g}".rstrip("."))
        text += f", with a coefficient of variation of {error:.1%}."
    elif bound := worst[f"{key}_upper_bound"]:
        text += f", so the {what} is below " + wb.typeset(f"{bound:.2g}") + " with 95 % confidence."
    else:
        text += ", which gives no probability of failure here."
    if any(row["undefined"] for row in margins):
        text += " The limit state is undefined in some samples, which count as failures."
    if len(margins) == 1 and tables.has_indices(worst):
        name = tables.influential(worst)[0]
        text += " The greatest total Sobol index is that of " + _symbol(model, name)
        text += f", {worst['sobol_total'][name]:.2f}."
    return text


def _symbol(model: wb.Model, label: str) -> str:
    return wb.typeset(label, model) if label.isidentifier() else label


def _named(model: wb.Model, label: str) -> str:
    """The limit state must not get the description of a model's own g."""
    if label == G:
        return "limit state " + wb.typeset(G)
    description, unit = model.descriptions.get(label), model.units.get(label)
    return f"{description} " * bool(description) + _symbol(model, label) + f" ({unit})" * bool(unit)


def _of_case(model: wb.Model, rows: Sequence[Row]) -> Iterator[tuple[str, Table]]:
    named = functools.partial(_named, model)
    listed = [(named(label), row) for label, row in tables.listed(rows)]
    yield "Statistics and fractiles", tables.of_statistics(listed)
    if modes := [row for row in rows if row["kind"] == "mode"]:
        yield "Failure of each mode", tables.of_modes(modes)
    for row in filter(tables.has_indices, rows):
        yield "Sobol indices of " + named(row["name"]), tables.of_indices(row, named)


def _of_sweep(model: wb.Model, rows: Sequence[Row]) -> Iterator[tuple[str, Table]]:
    for label, kind, table in tables.of_sweep(model, rows):
        if kind:
            table = table._replace(headings=[_symbol(model, name) for name in table.headings])
        what = f"{kind} Sobol indices" if kind else "Statistics and fractiles"
        yield f"{what} of " + _named(model, label), table
