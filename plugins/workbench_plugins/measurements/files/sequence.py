"""Judging values in the order of their dates: dates that repeat, and lone spikes."""

from __future__ import annotations

import numpy as np

from workbench import Array

from .columns import Column
from .dates import Dates
from .suspects import IF_WRONG
from .table import Table, listed, some

_SPIKE_FACTOR = 3
_FEWEST_FOR_SPIKES = 50


def repeated_dates(table: Table, place: int, dates: Dates, dated: bool) -> list[str]:
    """A warning that names the column which tells such rows apart.

    Unless the series is `dated`, there is none without such a column: tests may share their day.
    """
    _, moment, counts = np.unique(dates.times, return_inverse=True, return_counts=True)
    if counts.max() == 1:
        return []
    rows = np.flatnonzero(moment == moment[(counts[moment] > 1).argmax()])
    repeats = np.count_nonzero(counts > 1)
    fact = (
        f"{repeats} date{'s are' if repeats > 1 else ' is'} repeated, as in "
        f"{listed([table.lines[at] for at in rows.tolist()])}"
    )
    others = [p for p in range(table.width) if p not in (place, *dates.places)]
    if (telling := _telling_column(table, others, moment, dated)) is None:
        return [f"{fact}, and no column tells the rows apart. All were used."] * dated
    name, labels = table.name(telling), list(dict.fromkeys(table.cells(telling)))
    key = name if table.header else telling + 1
    return [
        f"{fact}. The column {name!r} tells the rows apart ({some(labels)}), and all were pooled. "
        f"To choose one series, give `where` as {key}={labels[0]}."
    ]


def _telling_column(table: Table, places: list[int], moment: Array, dated: bool) -> int | None:
    """Of the columns with few labels, that which leaves the fewest rows alike."""
    repeats, most, ranked = len(moment) - moment.max() - 1, np.bincount(moment).max(), []
    for place in places:
        cells = table.cells(place)
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        if not 1 < len(codes) <= min(len(cells) / 2, 10 * most):
            continue
        label = np.array([codes[cell] for cell in cells])
        left = len(moment) - len(np.unique(moment * len(codes) + label))
        # Another quantity may differ on a few such dates by chance, but does not come in runs.
        in_runs = np.count_nonzero(np.diff(label)) == len(codes) - 1
        if left <= repeats * (0.8 if dated else 0.1) and (in_runs or 10 * repeats > len(moment)):
            ranked.append((left, len(codes), place))
    return min(ranked)[2] if ranked else None


def lone_spikes(column: Column, dates: Dates, side: int) -> tuple[Array, list[str]]:
    """By row, whether a value leaps from both its neighbours as no others do; and the warning.

    `side` is +1 for leaps upward. The measure is the series' own leaps, since those of rain or
    gusts are large by nature.
    """
    spikes = np.zeros(len(column.values), dtype=bool)
    present = np.flatnonzero(~np.isnan(column.values))
    order = present[np.argsort(dates.times[present], kind="stable")]
    years = len(np.unique(dates.days[order].astype("datetime64[Y]")))
    if len(order) < max(_FEWEST_FOR_SPIKES, 4 * years):
        return spikes, []
    steps = np.diff(side * column.values[order])
    leaps = np.minimum(steps[:-1], -steps[1:])
    rank = max(4, years // 5)  # what comes once in five years is no slip of the pen
    large_step = np.sort(np.abs(steps))[-max(2 * rank, len(steps) // 1000)]
    usual = max(np.sort(leaps)[-rank], large_step)
    found = np.flatnonzero((leaps > _SPIKE_FACTOR * usual) & (usual > 0)) + 1
    found = found[column.censoring[order[found]] == 0]
    spikes[order[found]] = True
    named = [
        f"line {column.lines[order[at]]} ({dates.days[order[at]]}), where "
        f"{', '.join(f'{x:g}' for x in column.values[order[at - 1 : at + 2]])} follow each other"
        for at in found.tolist()
    ]
    message = f"A lone spike between its neighbours was used as measured: {some(named)}."
    return spikes, [f"{message} {IF_WRONG}"] * bool(named)
