"""Dates, written in one column or spread over year, month and day, and the time of day."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .cells import is_missing, number, tidy
from .table import Table

ORDERS = ("day-first", "month-first")
YEAR_NAMES = ("year", "yr", "yyyy", "jahr", "vuosi", "år", "année", "año", "anno", "jaar", "rok")
MONTH_NAMES = ("month", "mon", "mo", "mm", "monat", "kuukausi", "kk", "månad", "mois", "mes")
_DAY_NAMES = ("day", "dy", "dd", "tag", "päivä", "pv", "dag", "jour", "día")
_HOUR_NAMES = ("hour", "hr", "hh", "hhmm", "time", "stunde", "uhrzeit", "heure", "hora", "klo")
_MINUTE_NAMES = ("minute", "mn", "mi")
_DATE_NAMES = (
    *("date", "datum", "datetime", "timestamp", "mess_datum", "mess_datum_beginn", *YEAR_NAMES),
    *("time", "yyyymmdd", "aaaammjj", "fecha", "dato", "reference_timestamp", "winter", "season"),
)
_MONTHS = (  # how their names begin, in the languages of western Europe
    "jan|ene|gen", "f[eé][bv]", "m[aä]r|mrz|mrt|maa", "a[pbv]r", "ma[yijg]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ago|ao[uû]", "se[pt]", "o[cktu]t", "nov", "d[eéi][csz]",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?:^|[t ])(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:\.\d+)?)? ?([ap]m)?"
    r" ?(?:z|utc|gmt|([+-]\d\d)(?::?\d\d)?)?$"
)
_COMPACT_CLOCK = re.compile(r"(?:^\d{8}[t ]?|\d[t ])(\d\d):?(\d\d)?(\d\d)?z?$")
_TIME = r"(?:[t ,]+\d{1,2}[:.]\d.*|[t ]\d{2,6}z?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-./](\d\d?)(?:[-./](\d\d?){_TIME})?)?")
_WINTER = re.compile(r"(\d{4}) ?[-/] ?(\d\d|\d{4})")
_COMPACT = re.compile(rf"(\d{{4}})(\d\d)(?:(\d\d)(?:\d\d){{0,3}}(?::\d\d)?{_TIME})?")
_YEAR_LAST = re.compile(rf"(\d\d?)[-./] ?(\d\d?)[-./] ?(\d{{4}}){_TIME}")
_WORDED = re.compile(rf"(?:(\d\d?)\W+)?([^\W\d_]{{3,}})\W+(?:(\d\d?)\W+)?(\d{{4}}){_TIME}")
_WHOLE_DATES = (_YEAR_FIRST, _COMPACT, _YEAR_LAST, _WORDED)


@attrs.frozen(eq=False)
class Dates:
    days: Array  # datetime64[D]
    seconds: Array  # since the day began; 0 where the file does not tell
    has_months: bool
    has_days: bool
    places: list[int]  # of the columns that they were read from

    @property
    def times(self) -> Array:
        """In days since 1970."""
        return wb.floats(self.days.astype(int) + self.seconds / 86400)


def read_dates(table: Table, date: str | None, order: str | None, beside: int) -> Dates:
    """`date` names one column or several with commas; `beside` is the values' column."""
    places = [beside - 1] if table.unfolded else _places(table, date, beside)
    if len(places) == 1 or not re.fullmatch(r"\d{4}([.,]0+)?", table.cells(places[0])[0]):
        parts = _whole_dates(table, places[0], order)
        places, clock = places[:1], places[1:]
        if not parts[1].any():  # only years, so the rest may stand in columns of its own
            places += _found_parts(table, (MONTH_NAMES, _DAY_NAMES), beside)
    else:
        places, clock = places[:3], places[3:]
    if len(places) > 1:
        parts = np.zeros((3, len(table.rows)), dtype=int)
        parts[: len(places)] = [_whole_numbers(table, place) for place in places]
    year, month, day = parts
    months = ((year - 1970) * 12 + np.maximum(month, 1) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.maximum(day, 1) - 1)
    valid = (year >= 1000) & (year < 3000) & (month <= 12) & (days.astype(months.dtype) == months)
    valid &= ((month > 0) == month.any()) & ((day > 0) == day.any())
    if not valid.all():
        raise _no_date(table, int(valid.argmin()), places)

    seconds = np.zeros(len(days), dtype=int)
    if clock:
        seconds = _named_clock(table, clock)
    elif day.any():
        seconds = _seconds(table.cells(places[0])) if len(places) == 1 else seconds
        if not seconds.any():
            clock, seconds = _found_clock(table, [*places, beside])
    return Dates(days, seconds, bool(month.any()), bool(day.any()), places + clock)


def names_dates(heading: str) -> bool:
    return tidy(heading) in _DATE_NAMES


def holds_dates(cells: Sequence[str]) -> bool:
    return all(_is_date(cell) or winter_year(cell) or is_missing(cell) for cell in set(cells))


def against_date(table: Table, place: int, date: str, order: str | None) -> Array:
    """By row, −1 if it lies before the year, winter, month or day `date`, 0 within, +1 after."""
    if all(map(winter_year, table.cells(place))) and winter_year(date):
        date = str(winter_year(date))
    match = _YEAR_FIRST.fullmatch(tidy(date)) or _COMPACT.fullmatch(date)
    if not match or re.search(r"\d{9}|:", date) or int(match[2] or 0) > 12:
        raise wb.InputError(
            f"compare with a number or a date such as 2024-12-31, not {date!r:.40}."
        )
    given = [int(part) for part in match.groups() if part]
    parts = np.maximum(_whole_dates(table, place, order), 1)[: len(given)]
    return wb.floats(np.sign([10_000, 100, 1][: len(given)] @ (parts - np.c_[given])))


def month_number(name: str) -> int:
    """From 1 to 12, or 0 if this is no month's name."""
    return next((n for n, begins in enumerate(_MONTHS, 1) if re.match(begins, name)), 0)


def winter_year(cell: str) -> int:
    """The first year of 2000/01 or 2000/2001, or else 0."""
    match = _WINTER.fullmatch(tidy(cell).removeprefix("winter").removeprefix("season").strip())
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else 0


def _is_date(cell: str) -> bool:
    return any(pattern.fullmatch(tidy(cell)) for pattern in _WHOLE_DATES)


def _places(table: Table, date: str | None, beside: int) -> list[int]:
    if date is not None:
        names = [date] if table.find(date) is not None else date.split(",")
        if len(names) > 5:
            raise wb.InputError("name one column, or several as in Year,Month,Day,Hour.", "date")
        return [table.place(name.strip()) for name in names]
    if places := _found_parts(table, [_DATE_NAMES]):
        return places
    likely = [p for p, cell in enumerate(table.rows[0]) if p != beside and _is_date(cell)]
    guess = f" {table.name(likely[0])!r} may be the one." if likely else ""
    raise wb.InputError(
        "found no dates, so this needs `date`: the name of their column, or three names as in "
        f"Year,Month,Day.{guess}"
    )


def _found_parts(table: Table, parts: Sequence[Sequence[str]], beside: int = -1) -> list[int]:
    """The first column that has one of each part's names, as far as there are such."""
    places = []
    for names in parts:
        found = (place for place in map(table.find, names) if place not in (None, beside))
        if (place := next(found, None)) is None:
            break
        places.append(place)
    return places


def _found_clock(table: Table, taken: Sequence[int]) -> tuple[list[int], Array]:
    """The columns of the time of day, by their cells or their names, and the seconds."""
    first = table.rows[0]
    found = [[p] for p, cell in enumerate(first) if ":" in cell and _CLOCK.match(tidy(cell))]
    with contextlib.suppress(wb.InputError):  # two columns of one name
        named = _found_parts(table, (_HOUR_NAMES, _MINUTE_NAMES))
        found += [named] if named else []
    for places in found:
        with contextlib.suppress(wb.InputError):
            if places[0] not in taken:
                return places, _named_clock(table, places)
    return [], np.zeros(len(table.rows), dtype=int)


def _named_clock(table: Table, places: Sequence[int]) -> Array:
    """From 06:30, from 630, or from an hour and perhaps a minute in two columns."""
    total = np.zeros(len(table.rows), dtype=int)
    for place, unit in zip(places, (3600, 60), strict=False):
        cells = [tidy(cell) or "0" for cell in table.cells(place)]
        if all(re.fullmatch(r"\d{1,4}", cell) for cell in set(cells)):
            whole = np.array(cells, dtype=int)
            total += whole * unit if whole.max() < 60 else whole // 100 * 3600 + whole % 100 * 60
        elif odd := [
            cell for cell in dict.fromkeys(cells) if cell != "0" and not _CLOCK.match(cell)
        ]:
            line = table.lines[cells.index(odd[0])]
            raise wb.InputError(f"line {line}: {odd[0][:40]!r} is not a time such as 06:30.")
        else:
            total += _seconds(cells)
    return total


def _seconds(cells: Sequence[str]) -> Array:
    """The time of day at the end of each cell, or 0."""
    meaning = dict.fromkeys(cells, 0)
    for cell in meaning:
        text = tidy(cell)
        if (":" in text or " " in text or len(text) < 6) and (match := _CLOCK.search(text)):
            hour = int(match[1]) % 12 + 12 * (match[4] == "pm") if match[4] else int(match[1])
            hour -= int(match[5] or 0)
        elif match := _COMPACT_CLOCK.search(text):
            hour = int(match[1])
        else:
            continue
        meaning[cell] = 3600 * hour + 60 * int(match[2] or 0) + int(match[3] or 0)
    return np.array([meaning[cell] for cell in cells])


def _no_date(table: Table, row: int, places: Sequence[int]) -> wb.InputError:
    text = " ".join(table.cells(place)[row] for place in places)[:40]
    serial = " If it is a spreadsheet's day number, format it as a date." * bool(
        re.fullmatch(r"\d{5}", text)
    )
    return wb.InputError(
        f"line {table.lines[row]}: {text!r} is not a date such as 2024-12-31 or 31.12.2024.{serial}"
    )


def _whole_numbers(table: Table, place: int) -> list[int]:
    cells, meaning = table.cells(place), {}
    for cell in dict.fromkeys(cells):
        value = month_number(tidy(cell)) or number(cell.replace(",", "."), ".")
        if value is None or not 0 < value < 3000 or value % 1:
            raise _no_date(table, cells.index(cell), [place])
        meaning[cell] = int(value)
    return [meaning[cell] for cell in cells]


def _whole_dates(table: Table, place: int, order: str | None) -> Array:
    """Year, month and day, (3, rows)."""
    # In a series of months, only one a year looks like a winter. December is in both of its names.
    if all(map(winter_year, table.cells(place))):
        return np.array([(winter_year(cell), 12, 0) for cell in table.cells(place)]).T
    parts, in_doubt = [], []
    for row, cell in enumerate(table.cells(place)):
        text = tidy(cell).removesuffix(".0")
        if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
            parts.append((int(match[1]), int(match[2] or 0), int(match[3] or 0)))
        elif match := _YEAR_LAST.fullmatch(text):
            parts.append((int(match[3]), int(match[2]), int(match[1])))
            in_doubt.append(row)
        elif (match := _WORDED.fullmatch(text)) and month_number(match[2]):
            parts.append((int(match[4]), month_number(match[2]), int(match[1] or match[3] or 0)))
        else:
            raise _no_date(table, row, [place])
    array = np.array(parts).T
    if in_doubt:
        month, day = array[1:, in_doubt]
        example = table.cells(place)[in_doubt[int((month != day).argmax())]]
        if (order or _order(month, day, example)) == "month-first":
            array[1:, in_doubt] = day, month
    return array


def _order(second: Array, first: Array, example: str) -> str:
    if first.max() > 12 or np.array_equal(first, second):
        return "day-first"
    if second.max() > 12:
        return "month-first"
    if re.match(r"\d+\.", example):  # nobody who writes dots puts the month first
        return "day-first"
    raise wb.InputError(
        f"{example!r} may begin with the day or the month. Give `date_order` as "
        f"{' or '.join(ORDERS)}."
    )
