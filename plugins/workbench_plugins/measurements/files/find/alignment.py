"""Whether every cell stands in its column, and what is only a remark beside the table."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

import workbench as wb

from ..cells import has_data, is_datum, is_missing, is_number
from ..limits import TOP
from ..table import NO_NUMBERS, Table, cells_at, listed


def without_spare_columns(table: Table, column: str | None) -> Table:
    """Without what stands beyond an empty column, unless that is wanted or is a column of data."""
    if not table.header or table.separator == " ":
        return table
    rows = [*table.header, *table.rows[:TOP]]
    used = {place for row in rows for place, cell in enumerate(row) if cell}
    wanted = None if column is None else table.find(column)
    last = max(wanted or 0, min(used))
    for place in sorted(place for place in used if place > last):
        cells = cells_at(place, table.rows[:TOP])
        named = any(cells_at(place, table.header))
        labels = named and all(cells) and min(map(len, cells)) < 30
        if place == last + 1 or labels or (named and 2 * sum(map(is_datum, cells)) > len(cells)):
            last = place
    # In the empty column, a cell would show that a row has shifted.
    if last == max(used) or any(table.cells(last + 1)):
        return table
    table = table.take([at for at, row in enumerate(table.rows) if any(row[: last + 1])])
    if not table.rows:
        raise wb.InputError(NO_NUMBERS)
    return attrs.evolve(
        table,
        header=[row[: last + 1] for row in table.header],
        rows=[row[: last + 1] for row in table.rows],
        notes=[f"Passed over the remarks to the right of column {last + 1}."],
    )


def aligned(table: Table, width: int) -> list[str]:
    """The warnings. A row with too many cells has shifted, and one with too few may have."""
    short, remarks = [], []
    plain = [row for row in table.rows[:TOP] if not any(row[width:])][:100] or table.rows[:1]
    numeric = [has_data(cells_at(place, plain)) for place in range(width)]
    for line, row in zip(table.lines, table.rows, strict=True):
        if any(row[width:]) and _ends_in_remark(row, numeric):
            remarks.append(line)
        elif any(row[width:]) or (table.separator == " " and len(row) < width):
            comma = "A decimal comma may have split a number. " * (table.separator == ",")
            raise wb.InputError(
                f"line {line} has {len(row)} cells for {width} columns. {comma}Give each column a "
                "name, and write NA for a value that is missing."
            )
        elif len(row) < width:
            short.append(line)
    warnings = []
    if table.separator == " ":
        warnings = _split_thousands(table)
        short = _maybe_shifted(table, numeric)
    if 0 < len(short) < len(table.rows):
        warnings.append(
            f"Cells are lacking in {listed(short)}; they were taken to be the last cells of the "
            "row."
        )
    if remarks:
        warnings.append(f"Passed over a remark after the last column in {listed(remarks)}.")
    return warnings


def _maybe_shifted(table: Table, numeric: Sequence[bool]) -> list[int]:
    """The lines that lack their last number, unless others show that empty cells keep their room.

    Between blanks, a row that lost an earlier cell may line up with the rest by chance.
    """
    if not any(numeric) or any("" in row[: _filled(row)] for row in table.rows):
        return []
    last = max(place for place, holds_numbers in enumerate(numeric) if holds_numbers)
    cells = zip(table.lines, table.cells(last), strict=True)
    return [line for line, c in cells if last and not (c and (is_datum(c) or is_missing(c)))]


def _filled(row: Sequence[str]) -> int:
    return max(place for place, cell in enumerate(row) if cell)


def _ends_in_remark(row: Sequence[str], numeric: Sequence[bool]) -> bool:
    """Words after the last column, in a row that has its numbers where the others do."""
    cells, beyond = row[: len(numeric)], row[len(numeric) :]
    fitting = (
        is_missing(c) or is_datum(c) == usual for c, usual in zip(cells, numeric, strict=True)
    )
    return not has_data(beyond) and not all(map(is_missing, beyond)) and all(fitting)


def _split_thousands(table: Table) -> list[str]:
    """Between blanks, 1 200 is two cells only if the header names both."""
    for place in range(len(table.rows[0]) - 1):
        filled = [at for at, cell in enumerate(cells_at(place, table.rows[:TOP])) if cell]
        pairs = [" ".join(table.rows[at][place : place + 2]) for at in filled]
        named = any(sum(map(bool, row[place : place + 2])) == 2 for row in table.header)
        if pairs and not named and all(map(is_number, pairs)):
            doubt = f"{pairs[0]!r} in line {table.lines[filled[0]]} may be one number or two."
            if table.header:
                raise wb.InputError(f"{doubt} Remove the blank, or name both columns.")
            return [f"{doubt} It was read as two."]
    return []
