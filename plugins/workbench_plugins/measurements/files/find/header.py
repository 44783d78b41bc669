"""Where a table begins: by a line's number, by a column's name, or by the shape of the rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import attrs

import workbench as wb

from ..cells import has_data, is_datum, is_missing, is_number, tidy, without_unit
from ..limits import TOP
from ..table import SPELLINGS, Grid, cell_at, cells_at, listed, places_of
from .strays import counts_on

_MOST_ROWS = 4  # names, units and the like
_UNIT = re.compile(r"[-%]?|[\[(].*|.*[/°].*|[kmgc]?(pa|n|m|g|nm)|[kp]si|mph|kts?|knots|in|ft|days")
_SPOILT = re.compile(r"#[\w/]+[!?]|[-+]?inf(inity)?")  # as a formula leaves a cell


@attrs.frozen(eq=False)
class Header:
    """The rows of a grid from `start` to before `stop`, where the data begin. It may have none."""

    grid: Grid
    start: int
    stop: int
    given: bool = False  # by the user, so that other tables may follow
    doubts: Sequence[str] = ()

    @classmethod
    def above(cls, grid: Grid, start: int, stop: int) -> Header:
        """Without the last rows if they are specimens that lack a value."""
        while stop - start > 1 and _is_specimen(grid.rows[stop - 1], grid.rows[stop]):
            stop -= 1
        return cls(grid, start, stop)

    @property
    def rows(self) -> list[list[str]]:
        return self.grid.rows[self.start : self.stop]

    @property
    def notes(self) -> list[str]:
        lines, notes = self.grid.lines, []
        if self.grid.sheet:
            notes.append(f"Read the sheet {self.grid.sheet!r}.")
        if self.start:
            notes.append(f"Skipped the text above line {lines[self.start]}.")
        if not self.rows:
            notes.append(f"Found no header, so the data begin in line {lines[self.stop]}.")
        if len(self.rows) > 1:
            notes.append(f"Took {listed(lines[self.start : self.stop])} as the header.")
        return notes

    @property
    def warnings(self) -> list[str]:
        """Also of first rows of data whose numbers ran together with other text."""
        lines = [
            self.grid.lines[at]
            for at, row in enumerate(self.rows[1:], self.start + 1)
            if any(map(is_number, without_unit(" ".join(row)).split())) and not holds_units(row)
        ]
        doubt = (
            f"Took {listed(lines)} as a part of the header, though there are numbers in it. If "
            "they are measurements, give each a cell of its own."
        )
        return [*self.doubts, *[doubt] * bool(lines)]


def given_header(grid: Grid, line: int) -> Header | None:
    if line not in grid.lines:
        return None
    start = grid.lines.index(line)
    stop = _data_begin(grid, start, 0, len(grid.rows))
    return attrs.evolve(Header.above(grid, start, stop), given=True) if stop else None


def named_header(grid: Grid, name: str) -> Header | None:
    """The rows from the one that names the column down to the data."""
    rows = grid.rows[:TOP]
    wordy = [at for at, row in enumerate(rows) if 2 * sum(map(is_datum, row)) < len(row)]
    fallback: list[tuple[Header, int]] = []
    for spelling in SPELLINGS:
        naming = [at for at in wordy if places_of(name, rows[at], spelling)]
        found = []
        for start, following in zip(naming, [*naming[1:], len(rows)], strict=False):
            place = places_of(name, rows[start], spelling)[0]
            stop = _data_begin(grid, start, place, following)
            if stop and len(rows[start]) >= min(len(rows[stop]), 2):
                header = Header.above(grid, start, stop)
                found.append((attrs.evolve(header, doubts=_overhang(header, place)), place))
        if any(_leading_numbers(*candidate) > 1 for candidate in found):
            return _main_table(found, name)
        fallback = fallback or found  # perhaps station data, above a name that is spelt otherwise
    return _main_table(fallback, name) if fallback else None


def likely_header(grid: Grid) -> Header | None:
    """The rows of words just above the first row that has its numbers where most rows do."""
    shapes = [tuple(map(is_datum, row)) for row in grid.rows[:TOP]]
    usual = Counter(shape for shape in shapes if any(shape)).most_common(1)
    if not usual:
        return None
    stop, width = shapes.index(usual[0][0]), len(usual[0][0])
    while stop and any(shapes[stop - 1]) and len(shapes[stop - 1]) >= min(width, 2):
        stop -= 1
    start = stop - (stop > 1 and holds_units(grid.rows[stop - 1]))  # which may have many blanks
    while start > max(stop - 2, 0) and 2 * sum(map(bool, grid.rows[start - 1])) > width:
        if start < stop and (any(shapes[start - 1]) or grid.follows_gap(start)):
            break  # that is the end of a block above the table
        start -= 1
    return Header.above(grid, start, stop)


def holds_units(row: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(tidy(cell).rstrip("234")) for cell in row)


def _data_begin(grid: Grid, start: int, place: int, end: int) -> int | None:
    below = range(start + 1, min(start + _MOST_ROWS + 1, end))
    return next((at for at in below if _starts_data(grid.rows[at], place)), None)


def _starts_data(row: Sequence[str], place: int) -> bool:
    """Also a first value that is missing or mistyped, which must not pass for a unit."""
    if len(row) > 1:
        return has_data(row)
    cell = cell_at(place, row)
    mistyped = not row[0].startswith("#") and re.search(r"^[^\[(]*(?<![\w^])\d", tidy(cell))
    return has_data(row) or is_missing(cell) or bool(mistyped)


def _is_specimen(row: Sequence[str], below: Sequence[str]) -> bool:
    """K1 above K2, or A above A, has a missing or mistyped value, and is no row of units."""
    spoilt = any(_SPOILT.fullmatch(tidy(cell)) for cell in row)
    return spoilt or counts_on(row[0], below[0]) or row[0] == below[0] != ""


def _main_table(found: Sequence[tuple[Header, int]], name: str) -> Header:
    """Of the headers that name a column, each with its place, the one that heads its values.

    A block of station data has no number in that column, or a single row.
    """
    values = [_leading_numbers(header, place) for header, place in found]
    least = 2 if max(values) > 2 else min(max(values), 1)
    tables = [header for (header, _), count in zip(found, values, strict=True) if count >= least]
    if all(header.rows[0] == found[0][0].rows[0] for header, _ in found):
        return found[0][0]
    lines = [header.grid.lines[header.start] for header, _ in found]
    if tables[-1] is not found[-1][0] or any(t.rows[0] != tables[0].rows[0] for t in tables):
        raise wb.InputError(
            f"{name!r} heads several tables ({listed(lines)}); choose one with `header_line`."
        )
    main = tables[0]
    lone = [line for line, count in zip(lines, values, strict=True) if 0 < count < least]
    if not lone:
        return main
    doubt = f"{name!r} also heads a single value below {listed(lone)}, which was left out."
    return attrs.evolve(main, doubts=[*main.doubts, doubt])


def _leading_numbers(header: Header, place: int) -> int:
    """How many numbers the column has before the next row of words, up to three."""
    count = 0
    for at in range(header.stop, min(len(header.grid.rows), header.stop + TOP)):
        row = header.grid.rows[at]
        if count == 3 or (not has_data(row) and (count or header.grid.follows_gap(at))):
            break
        count += is_number(cell_at(place, row))
    return count


def _overhang(header: Header, place: int) -> list[str]:
    """A name in a block above the table may stand over any of its columns by chance."""
    grid, (name, *below) = header.grid, cells_at(place, header.rows)
    for at, cell in enumerate(below, header.start + 1):
        wider = sum(map(bool, grid.rows[at])) > sum(map(bool, header.rows[0]))
        if (wider or grid.follows_gap(at)) and not _UNIT.fullmatch(tidy(cell)):
            return [
                f"{name!r} in line {grid.lines[header.start]} stands above {cell!r} in line "
                f"{grid.lines[at]}, so that column was read. If another is meant, name it."
            ]
    return []
