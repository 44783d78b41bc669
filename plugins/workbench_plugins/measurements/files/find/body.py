"""The rows below a header that hold data. Those that are left out or doubted are named."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import workbench as wb

from ..cells import has_data, is_missing
from ..table import NO_NUMBERS, Rows, Table, counted, listed
from .alignment import aligned, without_spare_columns
from .header import Header
from .strays import (
    MOST_SUMMARIES,
    counts_on,
    headings,
    is_summary,
    label_of,
    odd_end,
    summaries_begin,
)


def table_below(header: Header, column: str | None) -> Table:
    grid, table = header.grid, rows_below(header)
    end, table = header.stop + len(table.rows), without_spare_columns(table, column)
    lines, rows = table.lines, table.rows
    lengths = Counter(map(len, table.header[:1] or rows))
    width = lengths.most_common(1)[0][0]

    footer = _footer_begins(rows, width)
    below = lines[footer:] + grid.lines[end:]
    warnings = []
    if below:
        text = " ".join(filter(None, [*rows[footer:], *grid.rows[end : end + 1]][0]))[:40]
        warnings.append(f"Skipped {listed(below)} below the data, from {text!r} on.")
    strays = _strays(table.header, rows[:footer], width)
    warnings += _stray_warnings(lines[:footer], rows, strays)
    table = table.take([at for at in range(footer) if at not in strays])
    if not table.rows:
        raise wb.InputError(NO_NUMBERS)

    lines, notes = table.lines, table.notes
    if (empty := lines[-1] - lines[0] + 1 - len(lines) - len(strays)) > 0:
        notes = [*notes, f"Skipped {counted(empty, 'empty line')} among the data."]
    warnings += aligned(table, width)
    warnings += _odd_rows(lines, table.rows) if width > 1 else []
    return Table(table.header, lines, table.rows, grid.separator, notes, warnings)


def rows_below(header: Header) -> Table:
    """All of them, as far as the table goes."""
    grid, body = header.grid, slice(header.stop, _table_end(header))
    return Table(header.rows, grid.lines[body], grid.rows[body], grid.separator, [], [])


def _table_end(header: Header) -> int:
    """The grid's row before which the table ends. Only a header that was given has tables below."""
    grid, names = header.grid, set(filter(None, header.rows[0] if header.rows else ()))
    for at in range(header.stop + 1, len(grid.rows) if header.given else 0):
        row = grid.rows[at]
        if has_data(row) or is_missing(label_of(row)) or counts_on(grid.rows[at - 1][0], row[0]):
            continue
        if grid.follows_gap(at) or names.intersection(row):
            return at - odd_end(grid.rows[header.stop : at])
    return len(grid.rows)


def _footer_begins(rows: Rows, width: int) -> int:
    end = summaries_begin(rows)
    while end > 1 and _is_footer(rows[end - 1], rows[0], width):
        end -= 1
    return end


def _is_footer(row: Sequence[str], first: Sequence[str], width: int) -> bool:
    remark = width > 1 and sum(map(bool, row)) == 1 and bool(row[0]) and not has_data(row)
    labelled = any(is_summary(cell, first) for cell in row if cell)
    return remark or labelled or not (re.search(r"\d", "".join(row)) or has_data(row))


def _strays(header: Rows, rows: Rows, width: int) -> set[int]:
    """Comments, summaries, and the header again with the station data that come before it."""
    found: set[int] = set()
    begin = 0
    for at, row in enumerate(rows):
        comment = width > 1 and row[0].startswith("#") and not has_data(row[1:])
        if row in header:
            since = rows[max(begin, at - 40) : at]
            found.update(range(at - odd_end(since), at + 1))
            begin = at + 1
        elif comment or is_summary(label_of(row), rows[0]):
            found.add(at)
    return found


def _stray_warnings(lines: Sequence[int], rows: Rows, strays: set[int]) -> list[str]:
    if not strays:
        return []
    where = listed([lines[at] for at in sorted(strays)])
    warnings = [f"Skipped {where} as a comment, a summary or a repeated header."]
    after = lines[max(strays) + 1 :]
    if 0 < len(after) < MOST_SUMMARIES and is_summary(label_of(rows[max(strays)]), rows[0]):
        warnings.append(
            f"Took {listed(after)} as data, though below a summary. Remove what is no measurement."
        )
    return warnings


def _odd_rows(lines: Sequence[int], rows: Rows) -> list[str]:
    """Rows that were kept, but may be a second header, a heading or an unknown summary."""
    titles = headings(lines, rows)
    for at in titles:
        if rows[at + 1][0] == rows[0][0] != rows[at - 1][0]:  # the numbering starts again
            raise wb.InputError(
                f"line {lines[at]}: {label_of(rows[at])[:40]!r} seems to head a second table; "
                "choose one with `header_line`."
            )
    doubts = {
        "a part of the header": lines[: odd_end(rows[:40][::-1])],
        "the heading of another table": [lines[at] for at in titles],
        "a summary": lines[len(lines) - odd_end(rows) :],
    }
    return [
        f"The label in {listed(where)} is unlike those of the other rows. If that is {what}, "
        "remove it."
        for what, where in doubts.items()
        if where
    ]
