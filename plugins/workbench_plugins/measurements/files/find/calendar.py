"""A calendar: a row for each year, winter or month, and a column for each day or month."""

from __future__ import annotations

import calendar
import itertools
import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

import workbench as wb

from ..cells import has_data, is_missing, is_number, tidy
from ..dates import MONTH_NAMES, YEAR_NAMES, month_number, winter_year
from ..limits import MAX_LINES, TOP, require_at_most
from ..table import Grid, Rows, Table, bare, cell_at, cells_at, listed
from .alignment import aligned
from .body import rows_below
from .header import Header

_Day: TypeAlias = tuple[int, int]  # month and day; 0 for what the heading leaves open
_TWO_NUMBERS = re.compile(r"x?(?:\d{4}-)?(\d\d?)[-./_]?(\d\d?)\.?(?: 00:00:00)?")
_WORDED = re.compile(r"(\d\d?)?\W{0,2}([^\W\d_]{3,10})[\W_]{0,2}(\d\d?)?")
_NUMBERED = re.compile(r"(?:x|d|day|dag|tag|value)?[ _.]?(\d{1,3})\.?")
_FEWEST_DAYS, _FEWEST_MONTHS = 28, 4


def calendar_header(grid: Grid) -> Header | None:
    """The first row that names days or months in their order."""
    for at, row in enumerate(grid.rows[: min(TOP, len(grid.rows) - 1)]):
        if not has_data(row[:1]) and _days(row):
            return Header(grid, at, at + 1)
    return None


def unfolded(header: Header) -> Table | None:
    """A row for each cell, with its row's labels, its date and its value; None if no calendar."""
    if not header.rows or not (days := _days(names := header.rows[0])):
        return None
    table = rows_below(header)
    lines, rows = table.lines, table.rows
    require_at_most(MAX_LINES, len(rows) * len(days), "cells in a calendar")
    labels = names[: min(days)]
    periods, winters = _periods(labels, rows, _by_month(days))
    table = table.take([at for at, period in enumerate(periods) if period])
    warnings = aligned(table, len(names))
    if strays := [at for at, period in enumerate(periods) if not period]:
        label = " ".join(filter(None, rows[strays[0]][: len(labels)]))[:40]
        where = listed([lines[at] for at in strays])
        warnings.append(f"Skipped {where}, whose label is not a year, such as {label!r}.")

    # A single year may name a winter by its beginning or its end, which the leap days tell.
    wraps = not winters and min(days.values()) < days[min(days)]
    readings = [
        _cells(table, [(p[0] - shift, p[1]) for p in periods if p], days, winters)
        for shift in range(1 + wraps)
    ]
    dated, impossible = min(readings, key=lambda reading: len(reading[1]))
    if impossible:
        warnings.append(f"Skipped the values for days that do not exist in {listed(impossible)}.")
    notes = [f"Read the columns {names[min(days)]!r} to {names[max(days)]!r} as a calendar."]
    return Table(
        [[*labels, "day of the calendar", "value"]],
        [line for line, _ in dated],
        [row for _, row in dated],
        table.separator,
        notes,
        warnings,
        unfolded=True,
    )


def _days(row: Sequence[str]) -> dict[int, _Day]:
    """By their columns' places, if they follow each other. Columns such as a total are left out."""
    if not _FEWEST_MONTHS < len(row) < TOP:
        return {}
    readings: list[Callable[[str], _Day | None]] = [_worded, _numbered, _month_first, _day_first]
    for reading in readings:
        days = {place: day for place, cell in enumerate(row) if (day := reading(tidy(cell)))}
        order = list(days.values())
        if reading is _numbered and order == [(0, month) for month in range(1, 13)]:
            named = any(bare(cell) in YEAR_NAMES for cell in row)
            return {place: (day, 0) for place, (_, day) in days.items()} if named else {}
        enough = len(order) >= (_FEWEST_DAYS if order and order[0][1] else _FEWEST_MONTHS)
        if enough and min(days) > 0 and all(itertools.starmap(_follows, itertools.pairwise(order))):
            return days
    return {}


def _worded(text: str) -> _Day | None:
    match = _WORDED.fullmatch(text)
    month = match and month_number(match[2])
    return (month, int(match[1] or match[3] or 0)) if match and month else None


def _numbered(text: str) -> _Day | None:
    match = _NUMBERED.fullmatch(text)
    return (0, int(match[1])) if match and 0 < int(match[1]) <= 366 else None


def _month_first(text: str) -> _Day | None:
    match = _TWO_NUMBERS.fullmatch(text)
    return (int(match[1]), int(match[2])) if match and 0 < int(match[1]) <= 12 else None


def _day_first(text: str) -> _Day | None:
    match = _TWO_NUMBERS.fullmatch(text)
    return (int(match[2]), int(match[1])) if match and 0 < int(match[2]) <= 12 else None


def _follows(before: _Day, after: _Day) -> bool:
    month, day = before
    if not day:
        return after == (month % 12 + 1, 0)
    return after == (month, day + 1) or (month > 0 and day >= 28 and after == (month % 12 + 1, 1))


def _by_month(days: dict[int, _Day]) -> bool:
    """Whether the columns are the days of one month, so that each row must name its month."""
    return max(days.values()) <= (0, 31)


def _periods(labels: Sequence[str], rows: Rows, by_month: bool) -> tuple[list[_Day | None], bool]:
    """Each row's year and month, or None for a summary; and whether the rows are winters."""
    columns = [[tidy(cell).rstrip("*") for cell in cells_at(p, rows)] for p in range(len(labels))]
    names = [bare(label) for label in labels]
    years = [list(map(_year, cells)) for cells in columns]
    place = max(
        range(len(labels)),
        key=lambda p: (names[p] in YEAR_NAMES and any(years[p]), len(set(years[p]) - {0})),
    )
    if not any(years[place]):
        raise wb.InputError("the columns are days or months, but none names the rows' years.")
    if not by_month:
        winters = any(map(winter_year, columns[place]))
        whole = [not re.search(r"\d\D+\d", cell) or winter_year(cell) for cell in columns[place]]
        pairs = zip(years[place], whole, strict=True)
        return [(year, 0) if year and one else None for year, one in pairs], winters
    named = [p for p, name in enumerate(names) if name in MONTH_NAMES and p != place]
    texts = (
        columns[named[0]] if named else [re.sub(r"\d{4}", "", c, count=1) for c in columns[place]]
    )
    months = [_month(text.strip(" -./")) for text in texts]
    if not any(months):
        raise wb.InputError("the columns are the days of a month, but none names the rows' months.")
    return [(y, m) if y and m else None for y, m in zip(years[place], months, strict=True)], False


def _year(label: str) -> int:
    """Of 2001, 2001/02, 2001-03 or Mar 2001, but not of Mean 2001."""
    words = re.findall(r"[^\W\d_]+", label)
    match = re.search(r"(?<!\d)([12]\d{3})(\d\d)?(?!\d)", label)
    plain = all(month_number(word) or word in ("winter", "season") for word in words)
    return int(match[1]) if match and plain else 0


def _month(text: str) -> int:
    return int(text) if re.fullmatch(r"0?[1-9]|1[012]", text) else month_number(text)


def _cells(
    table: Table, periods: Sequence[_Day], days: dict[int, _Day], winters: bool
) -> tuple[list[tuple[int, list[str]]], list[int]]:
    """The unfolded rows with their lines, and the lines with a value on a day that has no date."""
    dated, impossible = [], []
    first, labels = days[min(days)], min(days)
    for line, row, (year, month) in zip(table.lines, table.rows, periods, strict=True):
        for place, day in days.items():
            cell = cell_at(place, row)
            if date := _date(year, (month or day[0], day[1]), first, winters):
                dated.append((line, [*row[:labels], date, cell]))
            elif not is_missing(cell) and is_number(cell) and not re.match(r"-?99|0*$", cell):
                impossible.append(line)
    return dated, impossible


def _date(year: int, day: _Day, first: _Day, winters: bool) -> str | None:
    month, number = day
    if not month:  # counted from 1 January, or in a winter from 1 August
        start = np.datetime64(f"{year:04}-{8 if winters else 1:02}")
        date = start + np.timedelta64(number - 1, "D")
        return str(date) if date < start + np.timedelta64(12, "M") else None
    if first[0]:
        year += day < first or (winters and first[0] < 7)
    if not number:
        return f"{year}-{month:02}"
    return (
        f"{year}-{month:02}-{number:02}" if number <= calendar.monthrange(year, month)[1] else None
    )
