"""What drives failure in one case, and how a sampler arrived at its answer."""

from __future__ import annotations

import numpy as np
from matplotlib.ticker import NullFormatter
from scipy.special import ndtr

from workbench.numerics.arrays import Array, floats
from workbench.present.answers import Answers
from workbench.present.figures import shown
from workbench.present.figures.sheet import Sheet
from workbench.present.targets import as_target, targets

_MOST_BARS = 20
_STANDARD_ERRORS = 1.96


def chosen_case(result: Answers) -> int:
    """The least safe of those with an answer; in a design for a beta, the first of them."""
    if shown.is_sized_for_beta(result):
        return int(np.argmin(np.isnan(result.beta)))
    return int(np.argmin(np.where(np.isnan(result.beta), np.inf, result.beta)))


def heading(result: Answers, case: int) -> str:
    which = "first" if shown.is_sized_for_beta(result) else "least safe"
    own = f"{which} case: {shown.described(result.model, case)}" * (len(result.beta) > 1)
    return " — ".join(filter(None, [result.model.title, own]))


def has_alpha(result: Answers, case: int) -> bool:
    return any(abs(alpha[case]) > 0 for alpha in result.alpha.values())


def shares_of(result: Answers, case: int) -> dict[str, float]:
    """alpha², or else a sampler's importance, of the variables that have any; greatest first."""
    if has_alpha(result, case):
        found = {name: float(alpha[case] ** 2) for name, alpha in result.alpha.items()}
    else:
        found = {name: float(s[case]) for name, s in result.details.get("importance", {}).items()}
    return dict(sorted(((n, s) for n, s in found.items() if s > 0), key=lambda pair: -pair[1]))


def shares(result: Answers, case: int) -> Sheet:
    model, found = result.model, shares_of(result, case)
    names, signed = list(found)[:_MOST_BARS], has_alpha(result, case)
    sides = np.array([np.sign(result.alpha[name][case]) if signed else 1 for name in names])
    with Sheet(heading(result, case)) as sheet:
        (plot,) = sheet.panels(height=0.9 + len(names) * (0.22 if len(names) > 10 else 0.36))
        sheet.rows(plot, [f"{model.descriptions.get(n, '')} {n}".strip() for n in names])
        for index, (side, label) in enumerate(((1, "resists (α > 0)"), (-1, "acts (α < 0)"))):
            if (places := np.flatnonzero(sides == side)).size:
                widths = [found[names[place]] for place in places]
                bars = plot.barh(places, widths, 0.66, label=label * signed, **sheet.bars(index))
                plot.bar_label(bars, fmt="%.2f", padding=3)
        rest = f"the {len(names)} greatest of {len(found)}" * (len(found) > len(names))
        label = "α², the share in the variance of g" if signed else "share in failure, from samples"
        plot.set(xlabel=label, xlim=(0, 1.12 * found[names[0]]), title=rest)
    return sheet


def history_of(result: Answers) -> Array | None:
    """Samples, pf and its standard error, (3, steps), if these led to the result's very beta."""
    steps = result.details.get("convergence", [None])[0] if len(result.beta) == 1 else None
    if not steps or len(steps) < 2 or not np.isfinite(result.beta[0]):
        return None
    return floats(steps).T if np.isclose(steps[-1][1], ndtr(-result.beta[0]), 1e-6, 0) else None


def convergence(result: Answers, history: Array) -> Sheet:
    samples, pf, error = history
    low, high = np.clip(pf + _STANDARD_ERRORS * np.array([-error, error]), 0, 1)
    with Sheet(result.model.title) as sheet:
        (plot,) = sheet.panels(height=3)
        plot.fill_between(samples, low, high, alpha=0.18, lw=0, label="95 % interval")
        (line,) = plot.plot(samples, pf, "o-", markersize=3, label="estimate so far")
        sheet.tag(line, cases=[f"{n:,.0f} samples: pf = {p:.3g}" for n, p, _ in history.T])
        final = f"result {pf[-1]:.3g} (β = {result.beta[0]:.2f})"
        plot.axhline(pf[-1], color=sheet.GREY, linestyle="--", linewidth=1, label=final)
        target = targets(result).beta[0]
        if result.aim is None and pf[-1] / 3 < ndtr(-target) < 3 * pf[-1]:
            plot.axhline(ndtr(-target), **shown.TARGET, label=f"target (β = {as_target(target)})")
        plot.set(xlabel="samples", ylabel="probability of failure")
        if samples[-1] > 30 * samples[0]:
            plot.set_xscale("log")
            plot.xaxis.set_minor_formatter(NullFormatter())
        plot.xaxis.set_major_formatter("{x:,.0f}")
        plot.yaxis.set_major_formatter("{x:.4g}")
    return sheet
