"""Finding the table among a file's rows.

`header` finds where it begins. `body` keeps the rows that hold data, by the labels that `strays`
knows, and `alignment` sees that their cells stand in the right columns. `calendar` unfolds a table
that has a column for each day or month.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs

import workbench as wb

from ..cells import tidy
from ..table import NO_NUMBERS, SPELLINGS, Grid, Table, places_of, unknown_column
from .body import table_below
from .calendar import calendar_header, unfolded
from .header import Header, given_header, likely_header, named_header


def find_table(
    grids: Sequence[Grid], column: str | None, sheet: str | None, line: int | None, dated: bool
) -> Table:
    """The table that has this column, or whose header is in this `line`.

    For a `dated` series without a column, a calendar becomes a table of dates and values.
    """
    if sheet is not None:
        names = [grid.sheet for grid in grids if grid.sheet]
        grids = [grid for grid in grids if tidy(grid.sheet) == tidy(sheet)]
        if not grids:
            raise wb.unknown("sheet", sheet, names)
    header = _only(_headers(grids, column if column and not column.isdecimal() else None, line))
    table = unfolded(header) if dated and column is None else None
    table = table or table_below(header, column)
    notes, warnings = header.notes, header.warnings
    if header.grid.hidden and sheet is None:
        warnings.append(f"Only the hidden sheet {header.grid.sheet!r} fits, so that was read.")
    return attrs.evolve(table, notes=notes + table.notes, warnings=warnings + table.warnings)


def _headers(grids: Sequence[Grid], name: str | None, line: int | None) -> list[Header]:
    """At most one in each grid."""
    if line:
        found = [given_header(grid, line) for grid in grids]
    else:
        found = [named_header(grid, name) for grid in grids if name]
        if any(found):
            return list(filter(None, found))
        found = [calendar_header(grid) or likely_header(grid) for grid in grids]
    headers = list(filter(None, found))
    if not headers and line:
        raise wb.InputError(f"line {line} is empty, or has no numbers below it.", "header_line")
    if not headers:
        raise wb.InputError(NO_NUMBERS)
    if name is None:
        return headers
    naming = [
        header
        for header in headers
        if any(places_of(name, row, spelling) for row in header.rows for spelling in SPELLINGS)
    ]
    if not naming:
        error = unknown_column(name, [row for header in headers for row in header.rows])
        calendar = " For the extremes of a calendar, give no `column`."
        hint = grids[0].hint + calendar * any(map(calendar_header, grids))
        raise wb.InputError(error.message + hint)
    return naming


def _only(headers: Sequence[Header]) -> Header:
    headers = [header for header in headers if not header.grid.hidden] or headers
    if len(headers) > 1:
        sheets = ", ".join(header.grid.sheet for header in headers)
        raise wb.InputError(f"several sheets fit ({sheets}); choose one with `sheet`.")
    return headers[0]
