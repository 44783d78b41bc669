"""Rows that no label calls a summary, but that repeat the statistics of those above."""

from __future__ import annotations

import re

import numpy as np

import workbench as wb
from workbench import Array

from .cells import any_number
from .table import Table, cell_at, cells_at, listed

_SHORT = 200  # rows; in a longer table a mean does little harm, and coincidences abound


def unnamed_summaries(values: Array, table: Table, place: int) -> list[str]:
    """The warnings for the `values` in the column at this `place`."""
    closing = _closing_statistics(values, table, place)
    means = _means_set_apart(values, table, place) if len(values) <= _SHORT else []
    if not means or (closing and len(means) == 1):
        return closing
    return [_recurring(["mean"], [table.lines[at] for at in means])]


def _recurring(statistics: list[str], lines: list[int]) -> str:
    return (
        f"The {' and '.join(statistics)} of the values above recur{'s' * (len(statistics) == 1)} "
        f"in {listed(lines)}. If that is a summary, remove it."
    )


def _closing_statistics(values: Array, table: Table, place: int) -> list[str]:
    """A warning if the last rows repeat statistics of those above more closely than by chance."""
    if len(values) > 4 and values[-1] and np.isclose(values[-1], np.nansum(values[:-1]), 1e-9, 0):
        raise wb.InputError(f"line {table.lines[-1]} holds the sum of those above; remove it.")
    present = np.flatnonzero(~np.isnan(values))
    for cut in range(max(len(present) - 4, 3), len(present)):
        above, tail = values[present[:cut]], present[cut:].tolist()
        with np.errstate(all="ignore"):
            std = above.std(ddof=1)
            statistics = {"mean": above.mean(), "std": std, "sum": above.sum()}
        found, chance = {}, 1.0
        for at in tail:
            step = _last_digit(table.rows[at][place])
            for name, value in statistics.items():
                if name not in found and abs(values[at] - value) <= 0.501 * step < std:
                    found[name], chance = at, chance * step / std
        # A row with a specimen's number or a date takes more than one coincidence.
        numbered = place > 0 and re.search(r"\d", table.rows[tail[0]][0])
        enough = len(found) > (1 if numbered else 0) and 2 * len(found) >= len(tail)
        if enough and tail[0] in found.values() and chance < 0.05:
            return [_recurring(list(found), [table.lines[at] for at in found.values()])]
    return []


def _means_set_apart(values: Array, table: Table, place: int) -> list[int]:
    """Rows that hold the mean of the whole table or of their group, and also look unlike it."""
    found, begin = [], 0
    for at in range(len(values)):
        if at - begin >= 2 and _set_apart(table, place, begin, at):
            if _is_mean(table, place, begin, at) and not np.isnan(values[at]):
                found.append(at)
                begin = at + 1
            elif table.lines[at] - table.lines[at - 1] > 1:  # a new group
                begin = at
    return found


def _set_apart(table: Table, place: int, begin: int, at: int) -> bool:
    """By an empty cell or, at the end, by an empty line, more digits, or other columns' means."""
    above, row = table.rows[begin:at], table.rows[at]
    others = [p for p in range(len(above[0])) if p != place and all(cells_at(p, above))]
    if not all(cell_at(p, row) for p in others):
        return True
    gaps = np.diff(table.lines[begin : at + 1]) > 1
    if gaps[-1] and not gaps[:-1].any():
        return True
    if at < len(table.rows) - 1:
        return False
    *steps, own = map(_last_digit, cells_at(place, [*above, row]))
    varied = [p for p in others if len(set(cells_at(p, above))) > 1]
    return own < min(steps) or (bool(varied) and all(_is_mean(table, p, begin, at) for p in varied))


def _is_mean(table: Table, place: int, begin: int, at: int) -> bool:
    *above, cell = cells_at(place, table.rows[begin : at + 1])
    numbers = [x for x in map(any_number, above) if x is not None]
    if (value := any_number(cell)) is None or len(set(numbers)) < 2:
        return False
    return bool(abs(value - np.mean(numbers)) <= max(0.501 * _last_digit(cell), 1e-9 * abs(value)))


def _last_digit(cell: str) -> float:
    """What one unit in the last written place is worth."""
    digits = re.search(r"[.,](\d*)$|$", cell)
    return 10.0 ** -len((digits and digits[1]) or "")
