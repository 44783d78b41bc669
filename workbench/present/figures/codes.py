"""The codes of a comparison side by side, from the rows of its summary."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.numerics.arrays import floats
from workbench.present.comparison import PARTS, beta_cell
from workbench.present.figures import shown
from workbench.present.figures.sheet import Sheet
from workbench.present.report.ranking import is_short, ranked
from workbench.present.rows import plain

Row = Mapping[str, Any]


def ranking(title: str, label: str, summary: Sequence[Row]) -> Sheet:
    """A row for each code, the safest first, with the mean and range of its beta and its target."""
    rows = ranked([plain(row) for row in summary])
    with Sheet(title) as sheet:
        plot = _panel(sheet, rows, lambda row: " (no answer)" * (row["beta_mean"] is None))
        plot.grid(True, axis="y")
        for place, row in enumerate(rows):
            if row["beta_mean"] is not None:
                _draw_code(sheet, plot, place, row)
        means = plot.secondary_yaxis("right")
        numbers = ["" if row["beta_mean"] is None else beta_cell(row, "beta_mean") for row in rows]
        means.set_yticks(range(len(rows)), numbers)
        means.tick_params(length=0)
        means.spines["right"].set_visible(False)
        for text, row in zip(means.get_yticklabels(), rows, strict=True):
            sheet.tag(text, row["code"])
        plot.set_xlabel(label)
        _add_key(sheet, plot, rows)
    return sheet


def _panel(sheet: Sheet, rows: Sequence[Row], remark: Callable[[Row], str]) -> Axes:
    (plot,) = sheet.panels(height=0.8 + len(rows) * (0.22 if len(rows) > 12 else 0.38))
    names = [shown.named(row["code"], row["unconfirmed"]) + remark(row) for row in rows]
    sheet.rows(plot, names, [row["code"] for row in rows])
    return plot


def _draw_code(sheet: Sheet, plot: Axes, place: int, row: Row) -> None:
    code, mean, ends = row["code"], row["beta_mean"], [row["beta_least"], row["beta_greatest"]]
    colour, marker = (sheet.RED, "v") if is_short(row) else (sheet.BLUE, "o")
    dashes, face = ((0, (2, 1.2)), "white") if row["unconfirmed"] else ("-", colour)
    (span,) = plot.plot(ends, [place] * 2, color=colour, linewidth=2, linestyle=dashes)
    (point,) = plot.plot(mean, place, marker, color=colour, mfc=face, markersize=7, mew=1.3)
    if _is_sampled(row):
        error = row["beta_mean_standard_error"]
        band = plot.fill_betweenx([place - 0.22, place + 0.22], mean - error, mean + error)
        band.set(color="0.75", linewidth=0, label="± one standard error")
        sheet.tag(band, code)
    hover = f"{code}: β = {beta_cell(row, 'beta_mean')}"
    if row["cases"] > 1:
        hover += f" in the mean, and {ends[0]:.2f} at the least ({row['worst_case']})"
    sheet.tag(span, code)
    sheet.tag(point, code, [hover])
    if row["target"] is not None:
        label, shade = "the code's target", "black"
        if source := row["target_source"]:
            label, shade = f"target inherited from {source}", "0.5"
        (aim,) = plot.plot(row["target"], place, "|", c=shade, ms=11, mew=1.8, label=label)
        sheet.tag(aim, code, [f"{code}: {row['target']:.2f}, {label}"])


def _is_sampled(row: Row) -> bool:
    return "±" in beta_cell(row, "beta_mean")


def _add_key(sheet: Sheet, plot: Axes, rows: Sequence[Row]) -> None:
    mean = "weighted mean, and range" if rows[0]["cases"] > 1 else "β"
    plot.plot([], [], "o-", color=sheet.BLUE, markersize=6, label=mean)
    if any(map(is_short, rows)):
        plot.plot([], [], "v-", color=sheet.RED, markersize=6, label="short of its target")
    if any(row["unconfirmed"] for row in rows):
        plot.plot([], [], "o--", color="0.3", mfc="white", markersize=6, label=shown.UNCONFIRMED)


def explanation(title: str, summary: Sequence[Row]) -> Sheet:
    """The parts of each code's difference from the first, stacked to either side of zero."""

    def parts(row: Row) -> Any:
        return row["explanation"]["beta"]

    first, *rows = summary
    rows.sort(key=lambda row: (parts(row)["total"] is None, -(parts(row)["total"] or 0)))
    names = [name for name in PARTS if name in parts(first)]
    with Sheet(title) as sheet:
        plot = _panel(sheet, rows, lambda row: " (no parts)" * (None in parts(row).values()))
        values = np.nan_to_num(floats([[parts(row)[name] for row in rows] for name in names]))
        gains, losses = np.cumsum(values.clip(min=0), 0), np.cumsum(values.clip(max=0), 0)
        starts = np.where(values > 0, gains, losses) - values
        for index, name in enumerate(names):
            style: dict[str, Any] = dict(sheet.bars(index), label=PARTS[name].replace("\n", " "))
            bars = plot.barh(range(len(rows)), values[index], 0.66, starts[index], **style)
            for bar, row in zip(bars, rows, strict=True):
                sheet.tag(bar, row["code"])
        for place, row in enumerate(rows):
            if (total := parts(row)["total"]) is not None:
                face = "white" if row["unconfirmed"] or first["unconfirmed"] else "black"
                (point,) = plot.plot(total, place, "kD", markersize=5.5, mfc=face)
                sheet.tag(point, row["code"], [f"{row['code']}: {total:+.2f} in all"])
        plot.plot([], [], "kD", markersize=5.5, label="whole difference")
        if any(row["unconfirmed"] for row in summary):
            plot.plot([], [], "kD", markersize=5.5, mfc="white", label=shown.UNCONFIRMED)
        plot.axvline(0, color="black", linewidth=0.8)
        plot.use_sticky_edges = False
        mean, base = (
            "mean " * (first["cases"] > 1),
            shown.named(first["code"], first["unconfirmed"]),
        )
        plot.set_xlabel(f"difference in {mean}β from {base}")
    return sheet
