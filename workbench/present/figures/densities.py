"""Each variable's law in one case, with its design value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from workbench.numerics.arrays import Array, floats
from workbench.present.answers import Answers
from workbench.present.figures.one_case import heading, shares_of
from workbench.present.figures.sheet import Sheet
from workbench.probability.distribution import Distribution
from workbench.probability.process import Pulses

MOST_PANELS = 12
_REACH = 3.1  # of the curves, in standard normal space
_BINS = 240


class _Outline(NamedTuple):
    """A law as a density at the middles of bins, and the single values that have a probability."""

    x: Array
    density: Array
    atoms: Array
    masses: Array


@np.errstate(all="ignore")
def _outline(law: Distribution, low: float, high: float) -> _Outline:
    """From F alone, so that it holds for any law, with steps and gaps too."""

    def cdf(x: Array) -> Array:
        return np.ravel(law.cdf(x[:, None]))

    values, counts = np.unique(_values(law, np.linspace(-4.5, 4.5, 3001)), return_counts=True)
    atoms = values[(counts > 1) & (low <= values) & (values <= high)]
    masses = cdf(atoms) - cdf(atoms - 1e-9 * (high - low)) if atoms.size else atoms
    edges = np.linspace(low, high, _BINS + 1)
    smooth = cdf(edges) - masses @ (atoms[:, None] <= edges)
    density = np.maximum(np.diff(smooth), 0) / np.diff(edges)
    return _Outline((edges[1:] + edges[:-1]) / 2, density, atoms, masses)


def design_values(result: Answers, case: int) -> dict[str, float]:
    found = {name: float(values[case]) for name, values in result.design_point.items()}
    return {name: value for name, value in found.items() if np.isfinite(value)}


@np.errstate(all="ignore")
def _laws_of(result: Answers, case: int) -> dict[str, list[Distribution]]:
    """Each law; for a load in time, that of one pulse or event and then that of its extreme.

    A conditional variable is given its parents' design values, or their medians without any.
    """
    model, cases, design = result.model, np.array([case]), design_values(result, case)
    fixed = {result.solved: result.parameters[result.solved][cases]} if result.solved else None
    values, parents = model.values(cases, fixed), model._conditionals.parents
    bound = {name: getattr(v, "typical", v) for name, v in model.bind(cases, values).items()}
    for name in parents if design else ():
        with model.registry.in_use():
            given = {parent: floats([design[parent]]) for parent in parents[name]}
            bound[name] = model.variables[name].bind(values | given)
    laws = {}
    for name, own in bound.items():
        laws[name], period = [own.distribution], result.period[cases]
        if own.process is None or model.exposure is not None or name in parents:
            continue
        if not isinstance(own.process, Pulses) or np.all(own.process.repetitions(period) > 1):
            alpha = result.alpha[name][case] if name in result.alpha else np.nan
            side = -np.sign(alpha) if abs(alpha) > 0 else own.sides()[0]
            laws[name].append(own.process.extreme(own.distribution, period, side))
    return {name: own for name, own in laws.items() if np.ptp(_values(own[0], floats([-6, 6])))}


def densities(result: Answers, case: int) -> Sheet:
    model, laws, design = result.model, _laws_of(result, case), design_values(result, case)
    names = [n for n in {**shares_of(result, case), **laws} if n in laws][:MOST_PANELS]
    in_time = model.loads_in_time()
    with Sheet(heading(result, case)) as sheet:
        plots = sheet.panels(max(len(names), 1), 2 if len(names) in (2, 4) else 3, 2)
        for plot, name in zip(plots, names, strict=False):
            _draw(sheet, plot, laws[name], design.get(name))
            given = ", ".join(model._conditionals.parents.get(name, ()))
            remark = f", given {given}" * bool(given) + ", extreme in the period" * len(
                laws[name][1:]
            )
            if name in in_time and len(laws[name]) == 1:
                remark += ", one pulse or event"
            plot.set_xlabel(model.caption(name) + remark)
            plot.set_title(f"{name}* = {_rounded(design, name)}" if name in design else "")
    return sheet


def _rounded(design: Mapping[str, float], name: str) -> str:
    value = design[name]
    return (f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.4g}").replace("-", "−")


@np.errstate(all="ignore")
def _values(law: Distribution, u: Array) -> Array:
    return np.ravel(law.from_normal(u[:, None]) + 0 * u[:, None])


def _draw(sheet: Sheet, plot: Axes, laws: list[Distribution], design: float | None) -> None:
    ends = np.concatenate([_values(law, floats([-_REACH, _REACH])) for law in laws])
    if not np.ptp(ends):  # all its other values are rare
        ends = _values(laws[0], floats([-6, 6]))
    ends = np.append(ends[np.isfinite(ends)], [] if design is None else [design])
    low, high = ends.min() - 0.06 * np.ptp(ends), ends.max() + 0.06 * np.ptp(ends)
    styles = [(sheet.BLUE, "-", "density")]
    if len(laws) > 1:
        styles = [(sheet.GREY, "--", "one pulse or event"), *styles]
    for law, (colour, dashes, label) in zip(laws, styles, strict=True):
        x, density, atoms, masses = _outline(law, low, high)
        discrete = masses.sum() > 0.995 and density.sum() * (x[1] - x[0]) < 0.002
        if not discrete and density.max() > 0:
            height = density / density.max()
            plot.plot(x, height, dashes, color=colour, label=label)
            plot.fill_between(x, height, color=colour, alpha=0.15 * (dashes == "-"), lw=0)
        if (seen := masses > 1e-3).any():
            heights = masses[seen] / (masses.max() if discrete else 1)
            plot.vlines(atoms[seen], 0, heights, color=colour, linestyle=dashes)
            plot.plot(atoms[seen], heights, "o", color=colour, label="probability of one value")
    if design is not None:
        plot.plot([design] * 2, [0, 1.05], color=sheet.RED, linewidth=1)
        plot.plot(design, 1.05, "v", color=sheet.RED, markersize=6, label="design value")
    plot.set(xlim=(low, high), ylim=(0, 1.13), yticks=[])
    plot.spines["left"].set_visible(False)
    plot.grid(False)
