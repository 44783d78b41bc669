"""The figures of an assessment."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

import workbench as wb
from workbench import Array

from .page import Row

_MOST_BARS = 12
_MOST_ROWS = 25
_MOST_LAWS = 9
_REACH = np.array([[-3.1], [3.1]])  # of a density, in standard normal space
_VERDICTS = {True: "as found: safe", False: "as found: NOT safe", None: "as found"}


def drawings(model: wb.Model, rows: Sequence[Row]) -> list[wb.Drawing]:
    """`rows` has all cases of one code together."""
    worst = int(np.argmin([np.inf if row["beta"] is None else row["beta"] for row in rows]))
    case = worst % model.cases.size
    caption = "β of the structure as found beside what it is judged against, and the shares α²."
    found = [wb.Drawing("verdict", caption, functools.partial(_verdict, model, rows, worst))]
    if laws := _laws(model, case):
        caption = "The variables as planned and as found, before any observation is counted."
        draw = functools.partial(_planned_and_found, model, laws, case)
        found.append(wb.Drawing("variables", caption, draw, extra=True))
    return found


def _verdict(model: wb.Model, rows: Sequence[Row], worst: int) -> wb.Sheet:
    """The betas side by side, and alpha² in the row that is least safe."""
    size, shares = model.cases.size, dict(list(rows[worst]["importance"].items())[:_MOST_BARS])
    betas, swept = _betas(rows, size), _swept(model)
    places = len(betas) if size == 1 else 10 if swept else min(size, _MOST_ROWS)
    with wb.Sheet(model.title) as sheet:
        height = 1.1 + max(0.22 * max(places, len(shares)), 1.8)
        left, *right = sheet.panels(1 + bool(shares), 2, height)
        if size == 1:
            _draw_steps(sheet, left, betas, {row["safe"] for row in rows})
        elif swept:
            _draw_sweep(
                left, betas, model.caption(swept), model.cases.columns(np.arange(size))[swept]
            )
        else:
            _draw_members(sheet, left, betas, model, rows)
        if (target := rows[0]["target"]) not in (None, rows[0]["beta_code"]):
            line = left.axhline if swept else left.axvline
            line(target, color="black", linestyle=":", label=f"target {target:g}")
        for plot in right:
            _draw_shares(sheet, plot, shares)
            plot.set_title(model.cases.describe(worst % size))
    return sheet


def _planned_and_found(
    model: wb.Model, laws: Mapping[str, Mapping[str, wb.Distribution]], case: int
) -> wb.Sheet:
    title = " — ".join(filter(None, [model.title, model.cases.describe(case)]))
    with wb.Sheet(title) as sheet:
        plots = sheet.panels(len(laws), 2 if len(laws) <= 4 else 3, 2.2)
        for plot, (name, own) in zip(plots, laws.items(), strict=True):
            ends = np.concatenate([np.ravel(law.from_normal(_REACH)) for law in own.values()])
            room = 0.05 * (np.ptp(ends) or abs(ends[0]) or 1)
            edges = np.linspace(ends.min() - room, ends.max() + room, 241)
            for when, law in own.items():
                x, mass = (edges[1:] + edges[:-1]) / 2, np.diff(np.ravel(law.cdf(edges[:, None])))
                colour, dashes = (sheet.BLUE, "-") if when == "as found" else (sheet.GREY, "--")
                if mass.max() > 0.99:  # one value, which would dwarf any density
                    plot.axvline(x[mass.argmax()], color=colour, linestyle=dashes, label=when)
                else:
                    plot.plot(x, mass, dashes, color=colour, label=when)
                    plot.fill_between(x, mass, color=colour, alpha=0.12, linewidth=0)
            caption = model.with_existing_variables().caption(name)
            plot.set(xlabel=caption, ylabel="density", ylim=(0, None), yticks=[])
    return sheet


def _laws(model: wb.Model, case: int) -> dict[str, dict[str, wb.Distribution]]:
    """Of the variables that `[existing]` replaces or adds. A conditional one has none."""
    laws: dict[str, dict[str, wb.Distribution]] = {}
    names, cases = list(model.existing.variables)[:_MOST_LAWS], np.array([case])
    for when, own in (("as planned", model), ("as found", model.with_existing_variables())):
        bound = own.bind(cases, own.values(cases))
        for name in filter(bound.__contains__, names):
            with contextlib.suppress(wb.InputError):
                bound[name].distribution.from_normal(_REACH)
                laws.setdefault(name, {})[when] = bound[name].distribution
    return laws


def _betas(rows: Sequence[Row], size: int) -> dict[str, Array]:
    """Each of the shape (cases,), and that of the structure as found last."""
    betas: dict[str, list[float]] = {}
    for row in rows:
        if row["code"]:
            betas.setdefault(f"designed to {row['code']}", []).append(row["beta_code"])
    if "beta_prior" in rows[0]:
        betas["before the observations"] = [row["beta_prior"] for row in rows[:size]]
    betas["as found"] = [row["beta"] for row in rows[:size]]
    return {name: wb.floats(own) for name, own in betas.items()}


def _swept(model: wb.Model) -> str | None:
    """The parameter, if the cases differ in nothing else."""
    cases, every = model.cases, np.arange(model.cases.size)
    if len(cases.names) != 1 or cases.text_names or cases.labels(every) is not None:
        return None
    (name,) = cases.names
    return name if len(np.unique(cases.columns(every)[name])) == cases.size > 1 else None


def _draw_steps(
    sheet: wb.Sheet, plot: Axes, betas: Mapping[str, Array], verdicts: set[bool | None]
) -> None:
    safe, values = verdicts.pop() if len(verdicts) == 1 else None, np.hstack([*betas.values()])
    last, widths = len(values) - 1, np.nan_to_num(values)
    plot.barh(range(last), widths[:last], 0.6, color="0.72")
    plot.barh(last, widths[last], 0.6, **sheet.bars(int(safe is False)))
    for place, value in enumerate(values):
        text = "no answer" if np.isnan(value) else f"{value:.2f}"
        at, ground = (max(widths[place], 0), place), {"fc": "white", "lw": 0, "pad": 1}
        plot.annotate(text, at, (4, 0), textcoords="offset points", va="center", bbox=ground)
    sheet.rows(plot, [*list(betas)[:last], _VERDICTS[safe]])
    plot.margins(x=0.25)
    plot.set_xlabel("reliability index β")


def _draw_sweep(plot: Axes, betas: Mapping[str, Array], label: str, x: Array) -> None:
    order = np.argsort(x)
    for index, (name, beta) in enumerate(reversed(list(betas.items()))):
        style = wb.Sheet.series(index)
        style.update(label=name, linestyle="--" if index else "-", markevery=1 + len(x) // 20)
        plot.plot(x[order], beta[order], **style)
    plot.set(xlabel=label, ylabel="reliability index β")


def _draw_members(
    sheet: wb.Sheet, plot: Axes, betas: Mapping[str, Array], model: wb.Model, rows: Sequence[Row]
) -> None:
    """Those without an answer first, and then by how far they lie above their target."""
    size, found = model.cases.size, betas["as found"]
    targets = np.nan_to_num(wb.floats([row["target"] for row in rows])).reshape(-1, size)
    margin = found - targets.max(axis=0)
    shown = np.lexsort((margin, ~np.isnan(margin)))[:_MOST_ROWS]
    names = [model.cases.describe(c) + " (no answer)" * bool(np.isnan(found[c])) for c in shown]
    for index, (name, beta) in enumerate(reversed(list(betas.items()))):
        (line,) = plot.plot(
            beta[shown], range(len(shown)), ls="", label=name, **sheet.series(index)
        )
        hovers = [f"{n}, {name}: β = {b:.2f}" for n, b in zip(names, beta[shown], strict=True)]
        sheet.tag(line, cases=hovers)
    sheet.rows(plot, names)
    short = len({place % size for place, row in enumerate(rows) if row["safe"] is False})
    words = [f"{short:,} of {size:,} fall short"] * any(row["safe"] is not None for row in rows)
    words += [f"the {len(shown)} least safe"] * (size > len(shown))
    plot.set(xlabel="reliability index β", title="; ".join(words))


def _draw_shares(sheet: wb.Sheet, plot: Axes, shares: Mapping[str, float]) -> None:
    bars = plot.barh(range(len(shares)), list(shares.values()), 0.6)
    plot.bar_label(bars, fmt="%.2f", padding=3)
    sheet.rows(plot, list(shares))
    plot.margins(x=0.2)
    plot.set_xlabel("α², the share in the uncertainty")
