"""A column's cells as numbers, with NaN for those that are missing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import workbench as wb
from workbench import Array

from .cells import MISSING, decimal_marks, is_number, number, tidy
from .limits import MAX_VALUE
from .suspects import blank_nines, doubtful_values, unnamed_summaries
from .table import Table, listed

_ROWS_FOR_EVIDENCE = 500


def read_column(
    table: Table, place: int, decimal: str | None, missing: Sequence[str]
) -> tuple[Array, list[str]]:
    """The values and the warnings. `missing` holds more marks, or "none" to keep all numbers."""
    cells, marks = table.cells(place), MISSING | set(map(tidy, missing))
    meaning = dict.fromkeys(cells, np.nan)
    present = [cell for cell in meaning if tidy(cell) not in marks]
    decimal = decimal or _decimal_mark(table, present)
    for cell in present:
        if (value := number(cell, decimal)) is None or abs(value) > MAX_VALUE:
            fault = "not a number" if value is None else f"beyond the limit of {MAX_VALUE:g}"
            raise wb.InputError(
                f"line {table.lines[cells.index(cell)]}: {cell[:40]!r} in {table.name(place)!r} is "
                f"{fault}. Correct it, or name it under `missing`."
            )
        meaning[cell] = value
    values = wb.floats([meaning[cell] for cell in cells])
    for mark in missing:
        if (value := number(mark, ".")) is not None:
            values[values == value] = np.nan
    if find_marks := "none" not in map(tidy, missing):
        blank_nines(values, table.lines)
    warnings = unnamed_summaries(values, table, place)
    warnings += doubtful_values(values, table.lines, find_marks)
    if (absent := np.flatnonzero(np.isnan(values))).size:
        shown = ", ".join(map(repr, list(dict.fromkeys(cells[at] for at in absent))[:4]))
        where = listed([table.lines[at] for at in absent])
        count = f"{absent.size} missing value{'s' * (absent.size > 1)}"
        warnings.append(f"Skipped {count} ({shown}) in {where}.")
    return values, warnings


def _decimal_mark(table: Table, cells: Sequence[str]) -> str:
    """By the column's own cells; for those like 5.280, by the other columns."""
    own = decimal_marks(cells)
    if len(own) > 1:
        raise wb.InputError(f"the column mixes decimal marks, as in {own['.']} and {own[',']}.")
    doubtful = [cell for cell in cells if ("," in cell or "." in cell) and is_number(cell)]
    if own or not doubtful:
        return next(iter(own), ".")
    around = decimal_marks(cell for row in table.rows[:_ROWS_FOR_EVIDENCE] for cell in row)
    written = {mark for cell in doubtful for mark in ".," if mark in cell}
    # Semicolons are the habit of those who write 5.280 for 5280.
    usual = written == {"."} and not around and table.separator != ";"
    if usual or (len(written) == 1 and around.keys() == written):
        return written.pop()
    raise wb.InputError(
        f"{doubtful[0]} may have decimals or thousands. Give `decimal` as point or comma."
    )
