"""Finding the header, and the data below it, among a file's rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence

import attrs

import workbench as wb

from .cells import MISSING, is_datum, is_number, tidy
from .grid import TOP, Grid
from .strays import (
    MOST_SUMMARIES,
    counts_on,
    headings,
    is_summary,
    label_of,
    odd_end,
    summaries_begin,
)

_HEADER_ROWS = 4  # names, units and the like
_SPOILT = re.compile(r"#[\w/]+[!?]|[-+]?inf(inity)?")  # as a formula leaves a cell
_SPELLINGS: tuple[Callable[[str], str], ...] = (  # from strict to loose
    str.strip,
    lambda name: " ".join(tidy(name).split()),
    lambda name: re.sub(r"[\W_]", "", tidy(name)),
    lambda name: re.sub(r"[\[(].*|[\W_]", "", tidy(name)),
)


@attrs.frozen(eq=False)
class Table:
    header: list[list[str]]  # no row, or names with units and the like
    lines: list[int]
    rows: list[list[str]]
    separator: str
    notes: list[str]  # what was skipped and holds no data
    warnings: list[str]

    def find(self, name: str) -> int | None:
        """A column's place by its name, or by its number from 1."""
        for spelling in _SPELLINGS:
            places = {p for row in self.header for p in _matches(row, name, spelling)}
            if len(places) > 1:
                numbers = " and ".join(str(place + 1) for place in sorted(places))
                raise wb.InputError(f"columns {numbers} are named {name!r}; give one's number.")
            if places:
                return places.pop()
        width = max(map(len, self.rows[:TOP]))
        return int(name) - 1 if name.isdecimal() and 0 < float(name) <= width else None

    def place(self, name: str) -> int:
        if (place := self.find(name)) is None:
            raise _unknown_column(name, self.header)
        return place

    def name(self, place: int) -> str:
        names = (row[place] for row in self.header if place < len(row) and row[place])
        return next(names, f"column {place + 1}")

    def cells(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self.rows]


def find_table(grids: Sequence[Grid], column: str | None, sheet: str | None) -> Table:
    """The table that has this column."""
    if sheet is not None:
        names = [grid.sheet for grid in grids if grid.sheet]
        grids = [grid for grid in grids if tidy(grid.sheet) == tidy(sheet)]
        if not grids:
            raise wb.unknown("sheet", sheet, names)
    named = column if column and not column.isdecimal() else None
    found = [(grid, span) for grid in grids if named and (span := _named_header(grid, named))]
    if not found:
        found = [(grid, span) for grid in grids if (span := _likely_header(grid))]
        if not found:
            raise wb.InputError("the file holds no row of numbers.")
        if named:
            error = _unknown_column(named, [row for g, span in found for row in g.rows[span]])
            raise wb.InputError(error.message + grids[0].hint)
    if len(found) > 1:
        sheets = ", ".join(grid.sheet for grid, _ in found)
        raise wb.InputError(f"several sheets fit ({sheets}); choose one with `sheet`.")
    return _below(*found[0])


def listed(lines: Sequence[int]) -> str:
    more = f" and {len(lines) - 5} more" * (len(lines) > 5)
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _unknown_column(name: str, header: Sequence[Sequence[str]]) -> wb.InputError:
    if not header:
        return wb.InputError(f"no header names {name!r}; give the column's number, from 1.")
    return wb.unknown("column", name, (cell for row in header for cell in row if cell))


def _matches(row: Sequence[str], name: str, spelling: Callable[[str], str]) -> list[int]:
    wanted = _SPELLINGS[2](name) if spelling is _SPELLINGS[3] else spelling(name)
    return [place for place, cell in enumerate(row) if wanted and spelling(cell) == wanted]


def _is_data(row: Sequence[str]) -> bool:
    return any(map(is_datum, row))


def _named_header(grid: Grid, name: str) -> slice | None:
    """The rows from the one that names the column down to the data."""
    rows = grid.rows[:TOP]
    wordy = [at for at, row in enumerate(rows) if 2 * sum(map(is_datum, row)) < len(row)]
    for spelling in _SPELLINGS:
        naming = [at for at in wordy if _matches(rows[at], name, spelling)]
        spans = []
        for at, following in zip(naming, [*naming[1:], len(rows)], strict=False):
            place = _matches(rows[at], name, spelling)[0]
            below = range(at + 1, min(at + _HEADER_ROWS + 1, following))
            first = next((i for i in below if _starts_data(rows[i], place)), None)
            if first and len(rows[at]) >= min(len(rows[first]), 2):
                spans.append(slice(at, first))
        if any(rows[span.start] != rows[spans[0].start] for span in spans):
            lines = listed([grid.lines[span.start] for span in spans])
            raise wb.InputError(f"{name!r} heads several tables ({lines}); keep one in the file.")
        if spans:
            return spans[0]
    return None


def _starts_data(row: Sequence[str], place: int) -> bool:
    """Also a first value that is missing or mistyped, which must not pass for a unit."""
    cell = tidy(row[place]) if place < len(row) else ""
    if row[0].startswith("#") and len(row) == 1 and cell not in MISSING:
        return False
    alone = len(row) == 1 and (cell in MISSING or re.search(r"^[^\[(]*(?<![\w^])\d", cell))
    return _is_data(row) or bool(alone)


def _likely_header(grid: Grid) -> slice | None:
    """The rows of words just above the first row that has its numbers where most rows do."""
    shapes = [tuple(map(is_datum, row)) for row in grid.rows[:TOP]]
    usual = Counter(shape for shape in shapes if any(shape)).most_common(1)
    if not usual:
        return None
    first, width = shapes.index(usual[0][0]), len(usual[0][0])
    while first and any(shapes[first - 1]) and len(shapes[first - 1]) >= min(width, 2):
        first -= 1
    top = first
    while top > max(first - 2, 0) and 2 * sum(map(bool, grid.rows[top - 1])) > width:
        top -= 1
    return slice(top, first)


def _below(grid: Grid, span: slice) -> Table:
    rows = grid.rows
    while span.stop - span.start > 1 and _is_specimen(rows[span.stop - 1], rows[span.stop]):
        span = slice(span.start, span.stop - 1)
    header, notes, warnings = grid.rows[span], [], []
    if grid.sheet:
        notes.append(f"Read the sheet {grid.sheet!r}.")
    if span.start:
        notes.append(f"Skipped the text above line {grid.lines[span.start]}.")
    if not header:
        notes.append(f"Found no header, so the data begin in line {grid.lines[span.stop]}.")
    if len(header) > 1:
        notes.append(f"Took {listed(grid.lines[span])} as the header.")
    lines, rows = grid.lines[span.stop :], grid.rows[span.stop :]
    width = len(header[0]) if header else Counter(map(len, rows)).most_common(1)[0][0]
    end = summaries_begin(rows)
    while end > 1 and _is_footer(rows[end - 1], rows[0], width):
        end -= 1
    if end < len(rows):
        text = " ".join(filter(None, rows[end]))[:40]
        warnings.append(f"Skipped {listed(lines[end:])} below the data, from {text!r} on.")
    skipped = {
        at
        for at, row in enumerate(rows[:end])
        if row in header or (width > 1 and _is_comment(row)) or is_summary(label_of(row), rows[0])
    }
    if skipped:
        where = listed([lines[at] for at in sorted(skipped)])
        warnings.append(f"Skipped {where}: a comment, a summary, or the header again.")
    after = [lines[at] for at in range(max(skipped, default=end) + 1, end)]
    if 0 < len(after) < MOST_SUMMARIES and is_summary(label_of(rows[max(skipped)]), rows[0]):
        warnings.append(f"Took {listed(after)} as data, though below a summary.")
    kept = [at for at in range(end) if at not in skipped]
    lines, rows = [lines[at] for at in kept], [rows[at] for at in kept]
    if not rows:
        raise wb.InputError("the file holds no row of numbers.")
    if empty := lines[-1] - lines[0] + 1 - len(lines) - len(skipped):
        notes.append(f"Skipped {empty} empty line{'s' * (empty > 1)} among the data.")
    warnings += _ragged(lines, rows, width, grid.separator)
    warnings += _odd_rows(lines, rows) if width > 1 else []
    warnings += _split_thousands(header, lines, rows) if grid.separator == " " else []
    return Table(header, lines, rows, grid.separator, notes, warnings)


def _is_specimen(row: Sequence[str], below: Sequence[str]) -> bool:
    """K1 above K2, or A above A, has a missing or mistyped value, and is no row of units."""
    spoilt = any(_SPOILT.fullmatch(tidy(cell)) for cell in row)
    return spoilt or counts_on(row[0], below[0]) or row[0] == below[0] != ""


def _is_comment(row: Sequence[str]) -> bool:
    return row[0].startswith("#") and not _is_data(row[1:])


def _is_footer(row: Sequence[str], first: Sequence[str], width: int) -> bool:
    remark = width > 1 and sum(map(bool, row)) == 1 and bool(row[0]) and not _is_data(row)
    labelled = any(is_summary(cell, first) for cell in row if cell)
    return remark or labelled or not re.search(r"\d", "".join(row))


def _odd_rows(lines: Sequence[int], rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows that were kept, but may be a second header, a heading or an unknown summary."""
    titles = headings(lines, rows)
    for at in titles:
        if rows[at + 1][0] == rows[0][0] != rows[at - 1][0]:  # the numbering starts again
            raise wb.InputError(
                f"line {lines[at]}: {label_of(rows[at])[:40]!r} seems to head a second table; "
                "keep one in the file."
            )
    doubts = {
        "a part of the header": lines[: odd_end(rows[:40][::-1])],
        "the heading of another table": [lines[at] for at in titles],
        "a summary": lines[len(lines) - odd_end(rows) :],
    }
    return [
        f"{listed(where).capitalize()}: labelled unlike the other rows. If that is {what}, "
        "remove it."
        for what, where in doubts.items()
        if where
    ]


def _split_thousands(
    header: Sequence[Sequence[str]], lines: Sequence[int], rows: Sequence[Sequence[str]]
) -> list[str]:
    """Between blanks, 1 200 is two cells only if the header names both."""
    for place in range(len(rows[0]) - 1):
        pairs = [" ".join(row[place : place + 2]) for row in rows[:TOP] if row[place]]
        named = any(sum(map(bool, row[place : place + 2])) == 2 for row in header)
        if pairs and not named and all(map(is_number, pairs)):
            line = next(line for line, row in zip(lines, rows, strict=True) if row[place])
            doubt = f"{pairs[0]!r} in line {line} may be one number or two."
            if header:
                raise wb.InputError(f"{doubt} Remove the blank, or name both columns.")
            return [f"{doubt} It was read as two."]
    return []


def _ragged(
    lines: Sequence[int], rows: Sequence[Sequence[str]], width: int, separator: str
) -> list[str]:
    """A row with too many cells has its columns shifted; one with too few may have."""
    short = []
    for line, row in zip(lines, rows, strict=True):
        if any(row[width:]) or (separator == " " and len(row) < width):
            cause = "A decimal comma?" if separator == "," else "Is a cell or a name left out?"
            raise wb.InputError(f"line {line} has {len(row)} cells for {width} columns. {cause}")
        if len(row) < width:
            short.append(line)
    uneven = 0 < len(short) < len(rows)
    return [f"Cells are lacking in {listed(short)}; they were taken to be the last."] * uneven
