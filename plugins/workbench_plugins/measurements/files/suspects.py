"""Numbers that may be no measurements: missing marks and gross outliers."""

from __future__ import annotations

import re
from collections.abc import Sequence

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .cells import Merged, bound, is_number, tidy
from .columns import Column
from .summaries import unnamed_summaries
from .table import Table, counted, listed, some

_NINES = re.compile(r"-?(99+(\.9+)?|9\.99+)")
_OTHER_MARKS = re.compile(r"-?(99+[78]|888+(\.8+)?|7777+|3276[78]|65535)")
IF_WRONG = (
    "Check the source: a value that was really measured must stay, and only a false one belongs "
    "under `missing`."
)


def judged(
    column: Column, table: Table, place: int, missing: Sequence[str]
) -> tuple[Column, list[str]]:
    """The column without its marks, and the warnings. "none" among `missing` keeps all numbers."""
    measured = np.where(column.censoring == 0, column.values, np.nan)
    for code in missing_codes(measured, missing):
        if not is_sure_code(code):
            raise wb.InputError(
                f"{_located(code, measured, column.lines)} may mark a missing value. Give "
                f"`missing` as {code:g} if it does, or as none if it was measured."
            )
        measured[measured == code] = np.nan
    warnings = _split_labels(table, place) + unnamed_summaries(measured, table, place)
    warnings += _doubtful_values(measured, column.lines, _seeks_codes(missing))
    column = attrs.evolve(column, values=np.where(column.censoring == 0, measured, column.values))
    return column, warnings + _skipped(column)


def missing_codes(values: Array, missing: Sequence[str]) -> list[float]:
    """The numbers such as −999 that stand apart from the other values."""
    nines, rest = _split(values, _NINES)
    return [
        code
        for code in (nines if _seeks_codes(missing) else [])
        if not rest.size or abs(code) > 2 * np.abs(rest).max() or code < 0 <= rest.min()
    ]


def is_sure_code(code: float) -> bool:
    """A 99 or 999 may also have been measured."""
    return code <= -99 or code > 999


def _seeks_codes(missing: Sequence[str]) -> bool:
    return "none" not in map(tidy, missing)


def _split_labels(table: Table, place: int) -> list[str]:
    """Where blanks part the columns, the 2 of "bay 2" may have been taken for the next column."""
    if table.separator != " " or not table.header:
        return []
    named = [at for at, name in enumerate(table.header[0]) if name and name[0] not in "(["]
    if all(sum(map(bool, row)) <= len(named) for row in table.rows):
        return []
    for at in (at for at in named if 0 < at <= place):
        (word, *others), numbers = set(table.cells(at - 1)), table.cells(at)
        if word.isalpha() and not others and all(map(str.isdecimal, numbers)):
            return [
                "Some rows have more words than the header has names, so the numbers of labels "
                f"such as '{word} {numbers[0]}' may have been taken for a column, and the wrong "
                "column read. Part the columns by tabs or commas."
            ]
    return []


def _skipped(column: Column) -> list[str]:
    absent = np.flatnonzero(np.isnan(column.values)).tolist()
    if not absent:
        return []
    cells = (column.cells[at] for at in absent)
    marks = list(dict.fromkeys("" if isinstance(cell, Merged) else cell for cell in cells))
    count = counted(len(absent), "missing value")
    where = listed([column.lines[at] for at in absent])
    warnings = [f"Skipped {count} ({', '.join(map(repr, marks[:4]))}) in {where}."]
    if bounds := [mark for mark in marks if bound(mark)[0] and is_number(mark)]:
        warnings.append(
            f"Leaving out {bounds[0]!r} biases the result. Take it out of `missing`, and it counts "
            "as a censored value."
        )
    return warnings


def _doubtful_values(values: Array, lines: Sequence[int], marks: bool) -> list[str]:
    """Warnings of gross outliers and, with `marks`, of likely marks at the edge of the data."""
    likely, rest = _split(values, _NINES, _OTHER_MARKS)
    distinct = np.unique(values[~np.isnan(values)])
    positive = distinct[distinct > 0]
    # A slipped decimal point that makes a value too small shows only in the logarithm.
    far = {*distinct[_far(distinct, None)], *positive[_far(np.log(positive), np.log(2))]}
    edge = {x for x in likely if marks and not _among(x, rest)}
    messages = {
        "These values were used, though they look like codes for a missing value": sorted(edge),
        "These values were used, though they lie far from all others": sorted(far - edge),
    }
    return [
        f"{message}: {some([_located(x, values, lines) for x in which])}. {IF_WRONG}"
        for message, which in messages.items()
        if which
    ]


def _split(values: Array, *patterns: re.Pattern[str]) -> tuple[list[float], Array]:
    """The distinct values that are written like one of the patterns, and the others."""
    distinct = np.unique(values[~np.isnan(values)])
    large = distinct[np.abs(distinct) > 9].tolist()
    like = [x for x in large if any(pattern.fullmatch(f"{x:.12g}") for pattern in patterns)]
    return like, np.setdiff1d(distinct, like)


def _among(mark: float, rest: Array) -> bool:
    if mark <= -999 or not rest.size:
        return False
    margin = np.ptp(rest) / 10 * (abs(mark) < 100)  # a snow depth of 99 may well follow one of 97
    return bool(rest.min() - margin < mark < rest.max() + margin)


def _far(distinct: Array, least: float | None) -> Array:
    """Which lie many times as far from the median as all before them, and `least` from it.

    A heavy tail thins out without such a gap, and among distinct values many zeros count as one.
    """
    if len(distinct) < 4:
        return np.zeros(len(distinct), dtype=bool)
    median = np.median(distinct)
    distances = np.abs(distinct - median)
    ordered, count = np.sort(distances), np.arange(1, len(distinct))
    factor = 7 + 100 / count**2  # a few values may lie close together by chance
    gaps = (ordered[1:] / factor > ordered[:-1]) & (count >= max(3, len(distinct) / 2))
    gaps &= ordered[1:] > (least or abs(median))
    far: Array = distances >= ordered[1:][gaps].min(initial=np.inf)
    return far


def _located(value: float, values: Array, lines: Sequence[int]) -> str:
    where = listed([lines[at] for at in np.flatnonzero(values == value).tolist()])
    return f"{value:.12g} ({where})"
