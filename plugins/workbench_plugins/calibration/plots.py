"""The pictures of a calibration, from plain arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

import workbench as wb
from workbench import Array

_MOST_GROUPS = 15  # of one kind; those with the greatest weight


class Designs(NamedTuple):
    """Arrays have the shape (cases,)."""

    title: str
    label: str  # of beta
    before: Array
    after: Array
    weights: Array
    material: Array  # as a share of before
    target: float
    floor: float | None
    unconfirmed: bool


def spread(designs: Designs) -> wb.Sheet:
    before, after, known = designs.before, designs.after, np.isfinite(designs.before)
    edges = np.histogram_bin_edges(np.concatenate([before[known], after]), 24)
    with _sheet(designs) as sheet:
        betas, change = sheet.panels(2, 2, 3.1)
        old, new = (np.histogram(b, edges, weights=designs.weights)[0] for b in (before, after))
        betas.stairs(new, edges, fill=True, color=sheet.BLUE, alpha=0.75, label="calibrated")
        betas.stairs(old, edges, color="0.3", hatch="///", linewidth=1, label="before")
        betas.set(xlabel=designs.label, ylabel="weighted share of the cases")
        change.plot(before, 100 * (designs.material - 1), "o", markersize=3, alpha=0.6)
        change.axhline(0, color="black", linewidth=0.8)
        change.set(xlabel=f"{designs.label}, before", ylabel="change in material (%)")
        for plot in (betas, change):
            _draw_limits(plot, designs)
    return sheet


def breakdown(designs: Designs, groups: Mapping[str, Array]) -> wb.Sheet:
    """`groups` holds each case's word, by the kind of group."""
    rows: dict[str, Array] = {}
    for kind, words in groups.items():
        own = {f"{kind}: {word}": words == word for word in dict.fromkeys(words)}
        weights = {name: designs.weights[cases].sum() for name, cases in own.items()}
        kept = sorted(own, key=lambda name: -weights[name])[:_MOST_GROUPS]
        rows |= {name: cases for name, cases in own.items() if name in kept and weights[name]}
    with _sheet(designs) as sheet:
        (plot,) = sheet.panels(height=0.9 + 0.36 * len(rows))
        sheet.rows(plot, list(rows))
        for label, beta, offset, colour, marker in (
            ("before", designs.before, -0.16, sheet.GREY, "s"),
            ("calibrated", designs.after, 0.16, sheet.BLUE, "o"),
        ):
            places, own_betas = np.arange(len(rows)) + offset, [beta[c] for c in rows.values()]
            means = [np.average(beta[c], weights=designs.weights[c]) for c in rows.values()]
            least, greatest = wb.floats([(own.min(), own.max()) for own in own_betas]).T
            plot.hlines(places, least, greatest, color=colour, linewidth=2)
            face = "white" if designs.unconfirmed else colour
            (line,) = plot.plot(means, places, marker, color=colour, mfc=face, ms=6, label=label)
            hovers = [f"{name}, {label}: {m:.2f}" for name, m in zip(rows, means, strict=True)]
            sheet.tag(line, cases=hovers)
        _draw_limits(plot, designs)
        plot.set_xlabel(f"{designs.label}: weighted mean and range")
    return sheet


def _sheet(designs: Designs) -> wb.Sheet:
    return wb.Sheet(designs.title + " (rests on unconfirmed numbers)" * designs.unconfirmed)


def _draw_limits(plot: Axes, designs: Designs) -> None:
    plot.axvline(designs.target, color="black", linestyle=":", label=f"target {designs.target:.3g}")
    if designs.floor is not None:
        label = f"floor {designs.floor:g}"
        plot.axvline(designs.floor, color=wb.Sheet.RED, linestyle="--", label=label)
