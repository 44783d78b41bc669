"""beta as a colour over two swept parameters."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.present.figures import shown
from workbench.present.figures.lettering import fitted
from workbench.present.figures.sheet import Sheet
from workbench.present.figures.shown import Results
from workbench.present.targets import falls_short, targets


def maps(model: Model, results: Results) -> Sheet:
    """Over the two longest axes, the worst over any others, with the target's contour."""
    across, up = shown.swept(model.cases)[:2]
    numbers, ((y_name, y), (x_name, x)) = shown.along(model.cases, up, across)
    first = next(iter(results.values()))
    worst, word = (np.max, "greatest ") if shown.is_sized_for_beta(first) else (np.min, "least ")
    values = {code: worst(shown.plotted(own)[numbers], axis=0) for code, own in results.items()}
    finite = np.concatenate([own[np.isfinite(own)] for own in values.values()])
    scale = {"vmin": finite.min(), "vmax": finite.max()}
    columns, height = min(len(results), 2), 3.2 if len(results) <= 2 else 2.1
    with Sheet(model.title) as sheet:
        plots = sheet.panels(len(results), columns, height, shared=True)
        for plot, (code, result) in zip(plots, results.items(), strict=True):
            image = plot.imshow(
                values[code],
                "cividis",
                origin="lower",
                aspect="auto",
                interpolation="none",
                **scale,
            )
            if not shown.is_sized_for_beta(result):
                _draw_target(plot, result.beta[numbers], targets(result).beta[numbers])
            if not np.isfinite(values[code]).all():
                plot.fill_between([], [], fc="white", ec="0.5", label="no answer")
            for axis, ticked in ((plot.xaxis, x), (plot.yaxis, y)):
                ticks = np.arange(0, len(ticked), math.ceil(len(ticked) / (8 - columns)))
                axis.set_ticks(ticks, [f"{value:.4g}" for value in ticked[ticks]])
            plot.grid(False)
            aimless = bool(code) and np.isnan(targets(result).beta).all()
            plot.set_title(shown.named(code, result.unconfirmed) + " (no target)" * bool(aimless))
            for part in (image, plot.title, *plot.collections):
                sheet.tag(part, code)
        for plot in plots[::columns]:
            plot.set_ylabel(model.caption(y_name))
        for plot in plots[-columns:]:
            plot.set_xlabel(model.caption(x_name))
        if any(result.unconfirmed for result in results.values()):
            plots[-1].plot([], [], " ", label=shown.UNCONFIRMED)
        sheet._narrow(1.4 / columns)
        label = fitted(word * (len(numbers) > 1) + shown.quantity(first), 2.8, 2)
        sheet.colorbar(image, ax=plots, label=label, format="{x:.4g}", aspect=30).ax.grid(False)
    return sheet


def _draw_target(plot: Axes, beta: Array, target: Array) -> None:
    """Both have the shape (pooled cases, y, x)."""
    if not falls_short(beta, target).any():
        return
    margin = np.pad(np.clip(beta - target, -99, 99).min(axis=0), 1, "edge")
    y, x = (np.clip(np.arange(count) - 1, -0.5, count - 2.5) for count in margin.shape)
    short = plot.contourf(x, y, margin, [-100, 0], colors="none", hatches=["///"])
    short.set_edgecolor("white")
    short.set_linewidth(0)
    if np.any(margin > 0):
        contour = plot.contour(x, y, margin, [0], colors="black", linewidths=1.5)
        contour.set_path_effects([withStroke(linewidth=3.5, foreground="white")])
        plot.plot([], [], color="black", label="β equals the target")
    plot.fill_between([], [], fc="0.4", ec="white", hatch="///", lw=0, label="short of the target")
