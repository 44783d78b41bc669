"""The pictures of the command `sample`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

import workbench as wb
from workbench import Array

from .drawing import G, Source
from .histogram import histogram
from .tables import Row, caption, has_indices, influential, percent

_BINS = 80
_MOST_PANELS = 12
_MOST_INPUTS = 10
_MOST_CASES = 5
_MOST_LINES = 7
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def scattering(rows: Sequence[Row], values: Mapping[str, Array]) -> list[Row]:
    return [row for row in rows if histogram(values[row["name"]], _BINS)][:_MOST_PANELS]


def of_case(
    model: wb.Model, rows: Sequence[Row], values: Mapping[str, Array], meaning: str
) -> wb.Sheet:
    """A histogram for each row, and its Sobol indices beside it."""
    bars = max((len(_inputs(row)) for row in rows), default=0)
    with _titled(model, meaning) as sheet:
        height = max(3 if len(rows) == 1 else 2.1, 0.8 + 0.22 * bars)
        panels = iter(sheet.panels(len(rows) * (2 if bars else 1), 2, height))
        for row in rows:
            _draw_histogram(next(panels), model, row, values[row["name"]])
            if bars:
                _draw_indices(sheet, next(panels), row, bars)
    return sheet


def of_sweep(
    source: Source,
    mean: Array,
    fractiles: Mapping[float, Array],
    total: Mapping[str, Array],
    meaning: str,
) -> wb.Sheet:
    """The histograms of g in a few cases, and its fractiles and total indices over all of them."""
    model = source.model
    cases = np.unique(np.linspace(0, model.cases.size - 1, _MOST_CASES).round().astype(int))
    with _titled(model, meaning) as sheet:
        spread, *over_cases = sheet.panels(2 + bool(total), 1, 2.4)
        for index, (case, table) in enumerate(
            zip(cases, source.tables(cases.tolist()), strict=True)
        ):
            if bins := histogram(table[G], _BINS):
                density = bins.counts / source.count / np.diff(bins.edges)
                label = model.cases.describe(case)
                spread.stairs(density, bins.edges, label=label, linestyle=_DASHES[index], lw=1.2)
        spread.set(xlabel=G, ylabel="density")

        lines = {percent(p): fractiles[p] for p in sorted(fractiles, reverse=True)} | {"mean": mean}
        _draw_over_cases(over_cases[0], model, lines, G)
        if total:
            greatest = sorted(total, key=lambda name: -np.nan_to_num(total[name]).max())
            lines = {name: total[name] for name in greatest[:_MOST_LINES]}
            _draw_over_cases(over_cases[1], model, lines, "total Sobol index of g")
        for plot in (spread, *over_cases):
            sheet.key(plot)
    return sheet


def _titled(model: wb.Model, meaning: str) -> wb.Sheet:
    return wb.Sheet(". ".join(filter(None, [model.title.rstrip("."), meaning])))


def _draw_histogram(plot: Axes, model: wb.Model, row: Row, values: Array) -> None:
    bins = histogram(values, _BINS)
    assert bins
    plot.stairs(bins.counts, bins.edges, fill=True)
    if "failed" in row and (failing := bins.counts * (bins.edges[1:] <= 0)).any():
        plot.stairs(failing, bins.edges, fill=True, **wb.Sheet.bars(1))
        plot.axvline(0, color=wb.Sheet.RED, linewidth=0.8)
    notes = [f"{row['failed']:,} failed"] if "failed" in row else []
    notes += [f"{bins.outside:,} not shown"] * bool(bins.outside)
    plot.set_title(", ".join(notes))
    plot.set(xlabel=wb.printable(caption(model, row["name"])), ylabel="samples")


def _inputs(row: Row) -> list[str]:
    return influential(row)[:_MOST_INPUTS] if has_indices(row) else []


def _draw_indices(sheet: wb.Sheet, plot: Axes, row: Row, bars: int) -> None:
    """With room for so many inputs, so that the bars are equally thick in all panels."""
    if not (names := _inputs(row)):
        plot.set_axis_off()
        return
    for index, (key, label) in enumerate((("first", "first order"), ("total", "total"))):
        values, errors = ([row[f"sobol_{key}{end}"][n] for n in names] for end in ("", "_error"))
        places = np.arange(len(names)) + 0.4 * index - 0.2
        plot.barh(places, values, 0.4, xerr=errors, label=label, **sheet.bars(2 * index))
    sheet.rows(plot, names)
    plot.set_ylim(bottom=bars - 0.4)
    plot.set_xlabel(f"Sobol index of {row['name']}")


def _draw_over_cases(plot: Axes, model: wb.Model, lines: Mapping[str, Array], title: str) -> None:
    """Over the one parameter that varies, or else as points over the cases' numbers."""
    x, dashes = np.arange(model.cases.size), ""
    columns = model.cases.columns(x)
    plain = not model.cases.text_names and model.cases.labels(x) is None
    if plain and len(columns) == 1 and len(np.unique(list(columns.values()))) == len(x):
        ((name, x),), dashes = columns.items(), "-"
        plot.set_xlabel(model.caption(name))
    else:
        plot.set_xlabel("case number")
        plot.locator_params(axis="x", integer=True)
    order, every = np.argsort(x), 1 + len(x) // 40 * 4 * bool(dashes)
    for index, (label, values) in enumerate(lines.items()):
        style = wb.Sheet.series(index)
        style.update(linestyle=dashes, markevery=every, markersize=3.5, label=label)
        plot.plot(x[order], np.ravel(values)[order], **style)
    plot.set_ylabel(title)
