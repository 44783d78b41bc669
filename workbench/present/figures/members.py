"""Cases that are no sweep, such as the members of a building: the worst first, and no line."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.present.answers import Answers
from workbench.present.figures import shown
from workbench.present.figures.sheet import Sheet
from workbench.present.figures.shown import Results
from workbench.present.targets import above_target, as_target, falls_short, least_first, targets

_MOST_ROWS = 30
_WORST = 18  # of more cases than that, so many are named
_UNANSWERED = 5  # and of those, so many may be without an answer
_NOTABLE = 0.05  # a difference from the generalised index that is drawn


def members(model: Model, results: Results) -> Sheet:
    """A row for each case. Of many, only the worst have one, beside a panel with all of them."""
    margins = np.array([_margin(result) for result in results.values()])
    order, many = least_first(margins.min(axis=0)), model.cases.size > _MOST_ROWS
    lacking = np.isnan(margins).any(axis=0)
    first = order[(np.cumsum(lacking[order]) <= _UNANSWERED) | ~lacking[order]][:_WORST]
    rows, label = first if many else order, shown.quantity(next(iter(results.values())))
    with Sheet(model.title) as sheet:
        height = 1.1 + len(rows) * (0.2 if len(rows) > 12 else 0.34)
        named, *whole = sheet.panels(1 + many, 2, height)
        sheet.rows(named, [shown.described(model, case) + _lack(results, case) for case in rows])
        named.grid(True, axis="y")
        for index, (code, result) in enumerate(results.items()):
            series = index if len(results) > 1 else None
            _draw(sheet, named, code, result, rows, series, upright=False)
            for plot in whole:
                _draw(sheet, plot, code, result, least_first(margins[index]), series, upright=True)
        which = (
            "greatest" if shown.is_sized_for_beta(next(iter(results.values()))) else "least safe"
        )
        named.set(xlabel=label, title=f"The {len(rows)} {which}" if many else _count(results))
        for plot in whole:
            plot.set(xlabel="cases in order", ylabel=label, title=_count(results))
        if any(result.unconfirmed for result in results.values()):
            named.plot([], [], "o", color="0.3", mfc="white", label=shown.UNCONFIRMED)
    return sheet


def _margin(result: Answers) -> Array:
    """The less, the worse. In a design for a beta, that is the greatest size."""
    return -shown.plotted(result) if shown.is_sized_for_beta(result) else above_target(result)


def _target(result: Answers) -> Array:
    return targets(result).beta * (np.nan if shown.is_sized_for_beta(result) else 1)


def _lack(results: Results, case: int) -> str:
    values = np.array([shown.plotted(result)[case] for result in results.values()])
    return " (no answer)" if np.isnan(values).any() else " (β = −∞)" * bool(np.isinf(values).any())


def _count(results: Results) -> str:
    beta = np.array([result.beta for result in results.values()])
    target = np.array([_target(result) for result in results.values()])
    noun = "cases" if len(results) == 1 else "designs"
    short, lacking = int(falls_short(beta, target).sum()), int(np.isnan(beta).sum())
    words = f"{beta.size:,} {noun}"
    if not np.isnan(target).all():
        words = f"{short:,} of {words} fall{'s' * (short == 1)} short"
    return words + f"; {lacking:,} without an answer" * bool(lacking)


def _draw(
    sheet: Sheet,
    plot: Axes,
    code: str,
    result: Answers,
    cases: Array,
    series: int | None,
    upright: bool,
) -> None:
    """Upright, the value runs up the panel. A lone result has no `series` of its own."""
    values, target = shown.plotted(result)[cases], _target(result)[cases]
    places, crowded = np.arange(len(cases)) + upright, len(cases) > shown.MOST_HOVERS

    def points(where: Array, at: Array, hover: bool = False, **style: object) -> None:
        if where.any():
            xy = (places[where], at[where]) if upright else (at[where], places[where])
            style = {"ls": "", "markersize": 2.5 if upright else 5.5, "rasterized": crowded} | style
            (line,) = plot.plot(*xy, **style)  # type: ignore[arg-type]
            hovers = shown.hovers(code, result, cases[where]) if hover and not crowded else ()
            sheet.tag(line, code, hovers)

    hollow = {"markerfacecolor": "white"} if result.unconfirmed else {}
    short, colour = falls_short(values, target), "black"
    if series is None:
        label = "reaches the target" * (not np.isnan(target).all())
        points(short, values, True, color=sheet.RED, marker="v", label="falls short", **hollow)
        points(~short & np.isfinite(values), values, True, **sheet.series(0), label=label, **hollow)
        true = result.beta_generalised[cases]
        if not upright and not shown.is_sized_for_beta(result):
            differs = np.any(np.isfinite(true) & ~np.isclose(true, values, 0, _NOTABLE))
            points(
                differs & np.isfinite(true), true, color="black", marker="+", label="generalised β"
            )
    else:
        style, colour = sheet.series(series), sheet.series(series)["color"]
        label = shown.named(code, result.unconfirmed)
        points(places >= 0, values, True, **style, label=label, **hollow)
    whose = f" of {code}" * (series is not None)
    if result.target and result.target.source:
        whose += f", inherited from {result.target.source}"
    if np.all(target == target[0]):
        style = shown.TARGET | {"color": colour, "label": f"target {as_target(target[0])}{whose}"}
        sheet.tag((plot.axhline if upright else plot.axvline)(target[0], **style), code)
    else:
        marker = "_" if upright else "|"
        points(~np.isnan(target), target, color=colour, marker=marker, label=f"target{whose}")
