"""The page of the command `sample`, from the rows of its JSON output."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

import workbench as wb
from workbench import Array

from . import tables
from .histogram import histogram
from .tables import Row, Table

_MOST_INDEX_TABLES = 12
_BINS, _BAR = 16, 40


def opened(model: wb.Model, count: int, seed: int, meaning: str) -> wb.Page:
    size = model.cases.size
    counts = f"{count:,} samples" + f" in each of {size:,} cases" * (size > 1)
    periods = set(model.periods().flat)
    period = f", over {min(periods):g} year{'s' * (periods != {1})}" * (len(periods) == 1)
    return wb.Page().lines([model.title, f"{counts}{period * bool(meaning)}, seed {seed}", meaning])


def with_case(page: wb.Page, model: wb.Model, every: Iterable[Row], g: Array) -> wb.Page:
    """The first row is that of g, whose samples are given."""
    rows, more = tables.first_rows(every)
    page.lines([_failure(rows[0])], "bold")
    named = [(tables.caption(model, label), row) for label, row in tables.listed(rows)]
    _add(page, "", tables.of_statistics(named))
    if modes := [row for row in rows if row["kind"] == "mode"]:
        _add(page, "", tables.of_modes(modes))
    _add_histogram(page, g)
    indexed = list(filter(tables.has_indices, rows))
    for row in indexed[:_MOST_INDEX_TABLES]:
        _add(page, f"Sobol indices of {row['name']}", tables.of_indices(row, model.caption))
    rest = len(indexed) - _MOST_INDEX_TABLES
    more_indices = f"--json gives the Sobol indices of {rest} more." * (rest > 0)
    return page.lines([more, more_indices, tables.ERRORS])


def with_sweep(page: wb.Page, model: wb.Model, every: Iterable[Row]) -> wb.Page:
    """A table for g, and one for each mode and quantity, with a line for each case."""
    rows, more = tables.first_rows(every)
    for label, kind, table in tables.of_sweep(model, rows):
        title = f"{kind} Sobol\nindices of {label}" if kind else tables.caption(model, label)
        _add(page, title, table)
    return page.lines([more, tables.ERRORS])


def _add(page: wb.Page, title: str, table: Table) -> None:
    page.table([title, *table.headings], table.lines)


def _failure(row: Row) -> str:
    instant = "pf_instant" in row
    counted = f"{row['failed']:,} samples fail{' at this instant' * instant}"
    if (share := tables.failed_share(row)) == wb.number(None):
        return f"{counted}."
    if not row["failed"]:
        return f"{counted}: {'the share' if instant else 'pf'} is {share} with 95 % confidence."
    return f"{counted}: {'a share of' if instant else 'pf ='} {share}"


def _add_histogram(page: wb.Page, g: Array) -> None:
    if bins := histogram(g, _BINS):
        tallest, ends = bins.counts.max(), [f"{edge:z.12g}" for edge in bins.edges]
        lines = [
            [f"{low} to {high}", "#" * math.ceil(_BAR * count / tallest), f"{count:,}"]
            for (low, high), count in zip(itertools.pairwise(ends), bins.counts, strict=True)
        ]
        lines += [["elsewhere", "", f"{bins.outside:,}"]] * bool(bins.outside)
        page.table(["g", "", "samples"], lines, text_columns=2)
