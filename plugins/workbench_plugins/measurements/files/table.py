"""What the stages hand to each other: a grid of cells, and the table that is found in it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

import attrs

import workbench as wb

from .cells import tidy
from .limits import TOP

Rows: TypeAlias = Sequence[Sequence[str]]
NO_NUMBERS = "the file holds no row of numbers."
_MOST_NAMED = 5


def spaced(name: str) -> str:
    """In lower case, with single blanks."""
    return " ".join(tidy(name).split())


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", tidy(name))


def bare(name: str) -> str:
    """Only the letters and digits that come before a unit in brackets."""
    return _letters(re.sub(r"[\[(].*", "", tidy(name)))


SPELLINGS = (str.strip, spaced, _letters, bare)  # of a column's name, from strict to loose


@attrs.frozen(eq=False)
class Grid:
    """The rows that are not empty, each with its line number."""

    lines: list[int]
    rows: list[list[str]]
    separator: str = ""
    sheet: str = ""
    hidden: bool = False
    hint: str = ""  # why a column's name might not be found

    @classmethod
    def of_filled(cls, lines: Sequence[int], rows: Sequence[list[str]]) -> Grid:
        filled = [at for at, row in enumerate(rows) if row.count("") < len(row)]
        return cls([lines[at] for at in filled], [rows[at] for at in filled])

    def follows_gap(self, at: int) -> bool:
        """Whether an empty line stands above this row, in a file that has none after every row."""
        step = self.lines[-1] - self.lines[-2] if len(self.lines) > 1 else 1
        return at > 0 and self.lines[at] - self.lines[at - 1] > min(step, 2)


@attrs.frozen(eq=False)
class Table:
    header: list[list[str]]  # no row, or names with units and the like
    lines: list[int]
    rows: list[list[str]]
    separator: str
    notes: list[str]  # what was skipped and holds no data
    warnings: list[str]
    unfolded: bool = False  # from a calendar, so that the last columns are the date and the value

    @property
    def width(self) -> int:
        return max(map(len, (*self.header[:1], *self.rows[:TOP])))

    def find(self, name: str) -> int | None:
        """A column's place by its name, or by its number from 1."""
        for spelling in SPELLINGS:
            places = {place for row in self.header for place in places_of(name, row, spelling)}
            if len(places) > 1:
                numbers = " and ".join(str(place + 1) for place in sorted(places))
                raise wb.InputError(f"columns {numbers} are named {name!r}; give one's number.")
            if places:
                return places.pop()
        return int(name) - 1 if name.isdecimal() and 0 < float(name) <= self.width else None

    def place(self, name: str) -> int:
        if (place := self.find(name)) is None:
            raise unknown_column(name, self.header)
        return place

    def name(self, place: int) -> str:
        return next(filter(None, cells_at(place, self.header)), f"column {place + 1}")

    def cells(self, place: int) -> list[str]:
        return cells_at(place, self.rows)

    def take(self, rows: Sequence[int]) -> Table:
        return attrs.evolve(
            self, lines=[self.lines[at] for at in rows], rows=[self.rows[at] for at in rows]
        )


def cell_at(place: int, row: Sequence[str]) -> str:
    return row[place] if place < len(row) else ""


def cells_at(place: int, rows: Rows) -> list[str]:
    return [row[place] if place < len(row) else "" for row in rows]


def places_of(name: str, row: Sequence[str], spelling: Callable[[str], str]) -> list[int]:
    """Where a row has this name. A unit that the user wrote must match too."""
    wanted = _letters(name) if spelling is bare else spelling(name)
    return [place for place, cell in enumerate(row) if wanted and spelling(cell) == wanted]


def unknown_column(name: str, header: Rows) -> wb.InputError:
    if not header:
        return wb.InputError(f"no header names {name!r}; give the column's number, from 1.")
    return wb.unknown("column", name, (cell for row in header for cell in row if cell))


def listed(lines: Sequence[int]) -> str:
    distinct = list(dict.fromkeys(lines))
    return f"line{'s' * (len(distinct) > 1)} {some(list(map(str, distinct)))}"


def some(items: Sequence[str]) -> str:
    more = len(items) - _MOST_NAMED
    return ", ".join(items[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
