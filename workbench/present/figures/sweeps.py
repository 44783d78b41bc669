"""beta as lines over a swept parameter."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.model.cases import Cases
from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.present.answers import Answers
from workbench.present.figures import shown
from workbench.present.figures.sheet import Sheet
from workbench.present.figures.shown import Results
from workbench.present.targets import as_target, targets

MOST_LINES = 6
MOST_PANELS = 12
_MOST_MARKERS = 40


def lines(model: Model, results: Results) -> Sheet:
    """A panel for each value of the other axes; if they are too many, their mean and range."""
    place, axes = shown.swept(model.cases)[0], shown.axes_of(model.cases)
    numbers, ((name, x),) = shown.along(model.cases, place)
    others = Cases(axes[:place] + axes[place + 1 :])
    groups = list(numbers[:, None]) if len(numbers) <= MOST_PANELS else [numbers]
    columns = min(len(groups), 2 if len(groups) == 4 else 3)
    with Sheet(model.title) as sheet:
        plots = sheet.panels(len(groups), columns, 3.1 if len(groups) <= 3 else 2, shared=True)
        for panel, (plot, cases) in enumerate(zip(plots, groups, strict=True)):
            for index, (code, result) in enumerate(results.items()):
                style = sheet.series(index) | {"label": code}
                sheet._legend_texts[code] = shown.named(code, result.unconfirmed)
                _draw_code(sheet, plot, x, cases, code, result, style)
            _draw_targets(sheet, plot, x, cases, results)
            pooled = f"mean and range of {len(cases):,} cases"
            plot.set_title(pooled if len(cases) > 1 else others.describe(panel))
        _label(plots, columns, model.caption(name), results)
    return sheet


def small_multiples(model: Model, results: Results) -> Sheet:
    """A panel for each code, with the other codes in grey behind it."""
    numbers, ((name, x),) = shown.along(model.cases, shown.swept(model.cases)[0])
    means = {code: _mean(shown.plotted(result)[numbers]) for code, result in results.items()}
    order = sorted(means, key=lambda code: np.nan_to_num(-_mean(means[code]), nan=np.inf))
    columns = 3 if len(results) <= 9 else 4
    # All the grey lines are one path, with gaps between the codes.
    behind = np.hstack([[[*x, np.nan], [*mean, np.nan]] for mean in means.values()])
    with Sheet(model.title) as sheet:
        plots = sheet.panels(len(order), columns, 1.9 if columns == 3 else 1.25, shared=True)
        for plot, code in zip(plots, order, strict=True):
            result = results[code]
            plot.plot(*behind, color="0.82", linewidth=0.6, label="all codes")
            style = sheet.series(0) | {"markersize": 3.2}
            _draw_code(sheet, plot, x, numbers, code, result, style)
            _draw_targets(sheet, plot, x, numbers, {code: result}, "its target")
            sheet.tag(plot.set_title(shown.named(code, result.unconfirmed)), code)
            plot.grid(False)
        if len(numbers) > 1:
            label = f"unweighted mean and range of {len(numbers):,} cases"
            plots[0].fill_between([], [], color=sheet.BLUE, alpha=0.15, lw=0, label=label)
        _label(plots, columns, model.caption(name), results)
    return sheet


@np.errstate(invalid="ignore")
def _mean(values: Array) -> Array:
    """A case without an answer leaves a gap."""
    return np.asarray(values.mean(axis=0))


def _draw_code(
    sheet: Sheet,
    plot: Axes,
    x: Array,
    cases: Array,
    code: str,
    result: Answers,
    style: dict[str, Any],
) -> None:
    """`cases` has the shape (pooled cases, x)."""
    values, every = shown.plotted(result)[cases], math.ceil(len(x) / _MOST_MARKERS)
    mean = _mean(values)
    if result.unconfirmed:
        style = style | {"linestyle": "--", "markerfacecolor": "white"}
    (line,) = plot.plot(x, mean, markevery=None if every == 1 else 4 * every, **style)
    if len(cases) > 1:
        ends = values.min(axis=0), values.max(axis=0)
        sheet.tag(plot.fill_between(x, *ends, color=style["color"], alpha=0.15, lw=0), code)
    hovers = shown.hovers(code, result, cases[0]) if len(cases) == every == 1 else ()
    sheet.tag(line, code, hovers)
    if (lacking := ~np.isfinite(mean)).any():
        foot: dict[str, Any] = {
            "transform": plot.get_xaxis_transform(),
            "color": "black",
            "label": "no answer",
        }
        sheet.tag(plot.plot(x[lacking], np.full(lacking.sum(), 0.03), "x", **foot)[0], code)
        plot.update_datalim([(x[0], 0), (x[-1], 0)], updatey=False)


def _draw_targets(
    sheet: Sheet, plot: Axes, x: Array, cases: Array, results: Results, label: str = ""
) -> None:
    """Codes with the same target share its line. Pooled cases must have one target to show it."""
    codes_of: dict[tuple[bytes, str], list[str]] = {}
    aims = {code: np.array(targets(result))[:, cases] for code, result in results.items()}
    for code, result in results.items():
        if not shown.is_sized_for_beta(result) and np.all(aims[code] == aims[code][:, :1]):
            source = result.target.source if result.target else ""
            codes_of.setdefault((aims[code].round(6).tobytes(), source), []).append(code)
    for (_, source), codes in codes_of.items():
        (target, least), own = aims[codes[0]][:, 0], codes[0] * (len(codes) == 1)
        level, tolerant = np.ptp(target) == 0, bool(np.any(least < target))
        words = "target" + f" {as_target(target[0])}" * bool(level) + " and tolerance" * tolerant
        words += f" of {', '.join(codes)}" * (len(codes) < len(results))
        words += source and f", inherited from {source}"
        colour = "black"
        if len(codes) < len(results):
            colour = sheet.series(list(results).index(codes[0]))["color"]
        style: dict[str, Any] = {**shown.TARGET, "color": colour, "label": label or words}
        sheet.tag(
            plot.axhline(target[0], **style) if level else plot.plot(x, target, **style)[0], own
        )
        band: dict[str, Any] = {"color": colour, "alpha": 0.08, "linewidth": 0}
        if tolerant and level:
            sheet.tag(plot.axhspan(least[0], target[0], **band), own)
        elif tolerant:
            sheet.tag(plot.fill_between(x, least, target, **band), own)


def _label(plots: list[Axes], columns: int, across: str, results: Results) -> None:
    for plot in plots[::columns]:
        plot.set_ylabel(shown.quantity(next(iter(results.values()))))
    for plot in plots[(len(plots) - 1) // columns * columns :]:
        plot.set_xlabel(across)
    if any(result.unconfirmed for result in results.values()):
        plots[-1].plot([], [], "o--", color="0.3", mfc="white", label=shown.UNCONFIRMED)
