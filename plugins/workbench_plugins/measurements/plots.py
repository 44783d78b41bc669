"""Figures of measurements. They use no pyplot state, so they work without a screen."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter
from scipy.special import ndtr, ndtri

import workbench as wb
from workbench import Array, floats

from .estimation.censoring import ranks
from .estimation.sample import Sample
from .series import PeakSeries, Series, origin
from .thresholds import RETURN_PERIOD, Trials, try_thresholds
from .uncertainty.bootstrap import Bootstrap

_MOST_POINTS = 2000
_TICKS = {  # where they crowd, the first ones stay
    "normal": (1e-5, 0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 0.99999),
    "Gumbel": (0.5, 0.99, 0.9, 0.01, 0.999, 0.9999, 0.99999, 0.2, 0.8, 0.95, 0.98),
    "Weibull": (0.5, 0.01, 0.1, 0.99, 0.001, 1e-4, 1e-5, 0.8, 0.2, 0.05, 0.02),
}
_RETURN_PERIODS = floats([2, 100, 10, 50, 5, 20])
_CHARACTERS = 75  # that fit along the axis of a figure's only panel


class _PlainLogFormatter(LogFormatter):
    """Writes 0.1 in place of 1e-01."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) and f"{x:.7g}"


def fit_figure(
    title: str,
    series: Series,
    bootstrap: Bootstrap,
    fractile: Callable[[Array], tuple[Array, Array, Array]],
    confidence: float,
) -> wb.Sheet:
    """The values and the fit with its interval, on the paper that suits the family."""
    estimator, sample = bootstrap.estimator, bootstrap.sample
    minima = estimator.dist in ("weibull", "gumbel-min")
    paper = "Gumbel" if estimator.family.of_maxima else "Weibull" if minima else "normal"
    with wb.Sheet(title) as sheet:
        layout = (4, 2, 3.2) if isinstance(series, PeakSeries) else (1, 1, 4.2)
        plot, *others = sheet.panels(*layout)
        p = _curve_range(sample)
        (value, lower, upper), along = fractile(p), _abscissa(paper, p)
        plot.fill_between(
            along, lower, upper, alpha=0.15, lw=0, label=f"{100 * confidence:g} % interval"
        )
        plot.plot(along, value, label=estimator.dist)
        _draw_values(plot, paper, sample, "measured")
        _scale(plot, estimator.dist, sample.threshold + sample.x, value)
        room = _CHARACTERS / (2.3 if others else 1)
        _label_axes(plot, paper, series.name, room)
        if series.maxima or series.minima or sample.frequency:
            above = plot.secondary_xaxis("top")
            p = 1 / _RETURN_PERIODS if series.minima else 1 - 1 / _RETURN_PERIODS
            above.set_xticks(*_ticks(plot, _abscissa(paper, p), _RETURN_PERIODS, room))
            above.set_xlabel("return period in years")
        if isinstance(series, PeakSeries):
            plot.set_xlabel("probability of a lower yearly maximum")
            _, *ends = fractile(floats(1 - 1 / RETURN_PERIOD))
            if np.isfinite(ends).all():  # that of the chosen threshold, as a measure for the others
                others[-1].axhspan(float(ends[0]), float(ends[1]), alpha=0.15, lw=0)
            _draw_trials(
                others, try_thresholds(series.peaks, estimator), sample.threshold, confidence
            )
    return sheet


def _scale(plot: Axes, dist: str, x: Array, value: Array) -> None:
    """To the measured `x` and the fitted `value`."""
    low, high = min(x.min(), np.nanmin(value)), max(x.max(), np.nanmax(value))
    if dist in ("lognormal", "weibull", "frechet"):
        plot.set_yscale("log")
        plot.yaxis.set_major_formatter(_PlainLogFormatter())
        plot.yaxis.set_minor_formatter(_PlainLogFormatter(minor_thresholds=(2, 0.7)))
        bottom, top = plot.get_ylim()
        plot.set_ylim(max(bottom, low / 3), min(top, high * 5))
    else:  # a very wide interval must not squeeze the data flat
        bottom, top = plot.get_ylim()
        plot.set_ylim(max(bottom, low - (high - low) / 3), min(top, high + (high - low) / 2))


def _reach(count: int) -> float:
    """A normal level a little beyond the plotting position of the greatest of so many values."""
    return float(-ndtri(0.56 / (max(count, 1) + 0.12)) + 0.1)


def _curve_range(sample: Sample) -> Array:
    """The probabilities at which to draw a fit, reaching a little beyond the measured values."""
    reach = max(_reach(len(sample.x)), 2.6)
    if sample.frequency is None:
        return floats(ndtr(np.linspace(-reach, reach, 80)))
    top = max(reach, float(sample.frequency.level(floats(0.995), sample.frequency.value)))
    return np.maximum(sample.frequency.yearly(ndtr(np.linspace(-reach, top, 80))), 1e-300)


def _draw_values(plot: Axes, paper: str, sample: Sample, label: str) -> None:
    """At Gringorten's plotting positions; of a long series, all that are in the tails."""
    n = len(sample.x)
    order, rank = ranks(sample.x, sample.censoring)
    p = (rank + 0.56) / (n + 0.12)
    p = np.maximum(sample.frequency.yearly(p), 1e-300) if sample.frequency else p
    shown = np.arange(n)
    if n > _MOST_POINTS:
        shown = np.unique((n * ndtr(np.linspace(-6, 6, _MOST_POINTS))).astype(int))
    along, rows = _abscissa(paper, p[shown]), order[shown]
    for side, marker, name in ((0, "o", label), (-1, "v", "below this"), (1, "^", "above this")):
        if (own := sample.censoring[rows] == side).any():
            x = sample.threshold + sample.x[rows[own]]
            color, size = (wb.Sheet.RED, 6) if side else ("black", 3.5)
            plot.plot(along[own], x, marker, color=color, markersize=size, label=name)


def _draw_trials(plots: Sequence[Axes], trials: Trials, chosen: float, confidence: float) -> None:
    curves = {
        "mean excess (should run straight)": (trials.mean_excess, trials.mean_excess_error),
        "shape of the gpd (should stay level)": (trials.shape, trials.shape_error),
        f"{RETURN_PERIOD}-year value (should stay level)": (trials.return_level, floats(0)),
    }
    for plot, (label, (value, error)) in zip(plots, curves.items(), strict=True):
        margin = ndtri((1 + confidence) / 2) * error
        plot.fill_between(trials.threshold, value - margin, value + margin, alpha=0.15, lw=0)
        plot.plot(trials.threshold, value, ".-")
        plot.axvline(chosen, color=wb.Sheet.RED, lw=1, linestyle="--", label="chosen threshold")
        plot.set(xlabel="threshold", ylabel=label)
        ticks = slice(None, None, len(trials.threshold) // 6 + 1)
        above = plot.secondary_xaxis("top")
        above.set_xticks(trials.threshold[ticks], [f"{count:g}" for count in trials.peaks[ticks]])
        above.set_xlabel("peaks")


def before_and_after(
    series: Series,
    prior: Callable[[Array], Array] | None,
    predictive: Callable[[Array], Array],
    characteristic: Array,
) -> wb.Sheet:
    """The tests, with the fractiles before and after them as functions of the probability."""
    count = len(series.values)
    source = f"after {series.title}" if count else "from the prior alone"
    with wb.Sheet(f"The predictive distribution {source}") as sheet:
        (plot,) = sheet.panels(height=4)
        along = np.linspace(-max(_reach(count), 3.1), max(_reach(count), 2), 80)
        if prior and count:
            plot.plot(along, prior(ndtr(along)), "--", color=wb.Sheet.GREY, label="prior")
        plot.plot(along, predictive(ndtr(along)), label="predictive")
        _draw_values(plot, "normal", Sample(series.values, series.censoring), "tests")
        label = f"characteristic {characteristic:.4g}"
        plot.plot(ndtri(0.05), characteristic, "D", color=wb.Sheet.RED, label=label)
        _label_axes(plot, "normal", series.name, _CHARACTERS)
    return sheet


def scatter_line(means: Series, std: Array, sigma_0: float, v_0: float) -> wb.Sheet:
    with wb.Sheet(f"The scatter of {len(std)} test series{origin(means)}") as sheet:
        (plot,) = sheet.panels()
        ends = floats([min(means.values.min(), 0), max(means.values.max(), 0)])
        label = f"std = {sigma_0:.4g} {'−' if v_0 < 0 else '+'} {abs(v_0):.4g} · mean"
        plot.plot(ends, sigma_0 + v_0 * ends, label=label)
        plot.plot(means.values, std, "o", color="black", markersize=3.5, label="series")
        plot.update_datalim([(0, 0)])
        plot.autoscale_view()
        plot.set(xlabel="mean", ylabel="standard deviation", ylim=(0, None))
    return sheet


def _abscissa(paper: str, p: Array) -> Array:
    if paper == "normal":
        return floats(ndtri(p))
    return floats(-np.log(-np.log(p)) if paper == "Gumbel" else np.log(-np.log1p(-p)))


def _label_axes(plot: Axes, paper: str, name: str, room: float) -> None:
    p = floats(_TICKS[paper])
    plot.set_xticks(*_ticks(plot, _abscissa(paper, p), p, room))
    plot.set(xlabel=f"probability of a lower value ({paper} paper)", ylabel=wb.printable(name))


def _ticks(plot: Axes, places: Array, values: Array, room: float) -> tuple[list[float], list[str]]:
    """Those that lie on the axis and keep clear of the earlier ones, in `room` characters."""
    left, right = plot.get_xlim()
    kept: dict[float, str] = {}
    for place, label in zip(places.tolist(), (f"{value:g}" for value in values), strict=True):
        gaps = (
            abs(place - at) / (right - left) * room - (len(label) + len(other)) / 2
            for at, other in kept.items()
        )
        if left <= place <= right and min(gaps, default=1) > 0.5:
            kept[place] = label
    return list(kept), list(kept.values())
