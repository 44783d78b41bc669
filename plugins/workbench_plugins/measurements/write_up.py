"""What a report says of a fit, of an update, and of the scatter of test series."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from scipy.special import stdtrit

import workbench as wb
from workbench import number

from .doubts import SIGNIFICANCE
from .estimation.estimator import METHODS
from .files.table import counted
from .present import add_levels, add_ranking, line_formula, parameter_cells
from .series import Series, origin

Row = Mapping[str, Any]
_MOST_VALUES = 200
_YEARS_IN_A_ROW = 5
_FAMILIES = {
    "gumbel": "Gumbel",
    "gumbel-min": "Gumbel (minima)",
    "weibull": "Weibull",
    "frechet": "Fréchet",
    "gev": "generalised extreme value",
    "gpd": "generalised Pareto",
}


def of_fit(
    series: Series, row: Row, ranking: Sequence[Row], seed: int, by_profile: bool, misfit: bool
) -> wb.WriteUp:
    """`row` is that of the JSON output, and `ranking` holds the families from the best on.

    With a `misfit`, a warning says how the values contradict the fit.
    """
    yearly = bool(series.maxima or series.minima or "rate" in row)
    page = wb.Page().table(
        ["parameter", "value", "standard error"],
        ([_parameter(name, series), *cells] for name, *cells in parameter_cells(row)),
    )
    add_levels(page, row, yearly)
    return wb.WriteUp(
        title=series.title,
        subject="Fit of a distribution",
        conclusion=_usual_value(series, row, yearly) + " " + _verdict(row["p_value"], misfit),
        sections={"Results": page, "Other families": add_ranking(wb.Page(), ranking, _FAMILIES)},
        inputs=_data(series),
        method={
            "Estimator": f"By {METHODS[row['method']]}.",
            "Accuracy": "The intervals come from "
            + ("the profile likelihood." if by_profile else "a parametric bootstrap.")
            + " They assume that the family is right, and that the values are independent.",
            "Test": f"The Cramér–von Mises test of the family gives p = {row['p_value']:.2g}.",
            "Seed": str(seed),
        },
    )


def _usual_value(series: Series, row: Row, yearly: bool) -> str:
    """A sentence on the value that a design is likeliest to take."""
    fitted = f"The fitted {_FAMILIES.get(row['dist'], row['dist'])} distribution"
    named = {f"{100 * float(p):g} % fractile": level for p, level in row["fractiles"].items()}
    if yearly:
        named = {f"{t}-year value": level for t, level in row["return_levels"].items()} | named
    named = {name: level for name, level in named.items() if level["value"] is not None}
    if not named:
        return f"{fitted} gives none of the values that were asked for."
    usual = "50-year value" if yearly else f"{98 if row['return_levels'] else 5} % fractile"
    name = usual if usual in named else next(iter(named))
    value, lower, upper = (named[name][key] for key in ("value", "lower", "upper"))
    text = f"{fitted} gives a {name} of " + _value(value, series)
    interval = f"{100 * row['confidence']:g} % interval"
    if None in (lower, upper):
        return text + f", for which the data give no {interval} with two ends."
    return text + f", with a {interval} from " + _value(lower) + " to " + _value(upper) + "."


def _verdict(p_value: float, misfit: bool) -> str:
    if p_value < SIGNIFICANCE:
        return f"However, the data speak against this family (p = {p_value:.2g})."
    if misfit:
        return "However, the most extreme values contradict this fit; see the warnings."
    return (
        "The data do not contradict this family, but they cannot show whether it also holds "
        "beyond the measured range."
    )


def of_update(
    series: Series, row: Row, eta: float, gamma_m: float | None, doubted: bool
) -> wb.WriteUp:
    """`row` is that of the JSON output. If the values are `doubted`, a warning says why."""
    values = {
        "characteristic value, the 5 % fractile": (row["k_n"], row["characteristic"]),
        "design value from the 0.1 % fractile": (row["k_dn"], row["design"]),
    }
    count, prior = len(series.values), row["prior"]
    basis = [counted(count, "test")] * bool(count) + ["the prior"] * bool(prior)
    conclusion = f"From {' and '.join(basis)}, the characteristic value is "
    conclusion += _value(row["characteristic"], series) + ". The design value is "
    conclusion += _value(row["design"], series) + " if taken directly from the 0.1 % fractile"
    if gamma_m:
        by_factor = "by " + wb.typeset("gamma_m") + f" = {gamma_m:g}"
        values["design value " + by_factor] = (row["k_n"], row["design_by_factor"])
        conclusion += ", and " + _value(row["design_by_factor"], series) + " " + by_factor
    conversion = "include the conversion factor " + wb.typeset("eta") + f" = {eta:g}."
    conclusion += "."
    if eta != 1:
        conclusion += " Design values " + conversion
    if doubted:
        conclusion += " However, the warnings put these values in doubt."
    page = wb.Page().table(
        ["result", "factor " + wb.typeset("k"), "value"],
        ([name, number(k, ".3f"), number(x)] for name, (k, x) in values.items()),
    )
    of = " of the logarithm" * (row["dist"] == "lognormal")
    states = {"before the tests": prior, "after the tests": row["posterior"]}
    page.lines([f"The mean and standard deviation{of}"], "bold").table(
        ["when", "mean", "equivalent number of tests", "std", "degrees of freedom"],
        (
            [when, *("inf" if x is None else number(x) for x in state.values())]
            for when, state in states.items()
            if state
        ),
    )
    known = "known" if row["posterior"]["nu"] is None else "unknown"
    return wb.WriteUp(
        title=series.title if count else "Values from the prior alone",
        subject="Evaluation of test results",
        conclusion=conclusion,
        sections={"Results": page},
        inputs=_data(series),
        method={
            "Distribution": f"A single result is {row['dist']}. The values are fractiles of the "
            "predictive distribution, which is that of the next result.",
            "Evaluation": "By Bayes' rule with a normal-gamma prior, as in the JCSS Probabilistic "
            "Model Code."
            if prior
            else f"By EN 1990 Annex D, with the coefficient of variation {known}.",
            "Conversion": "The design values " + conversion,
            "Accuracy": "The formulas are exact. They include the statistical uncertainty from the "
            "small number of tests, but assume that the family is right.",
        },
    )


def of_scatter(means: Series, stds: Series, labels: Sequence[str], row: Row) -> wb.WriteUp:
    """The `means`, `stds` and `labels` are those of the test series."""
    (sigma_0, v_0), errors = row["parameters"].values(), row["standard_errors"]
    mean = means.values
    conclusion = f"In {len(mean)} series, the standard deviation is about "
    conclusion += wb.typeset(line_formula(sigma_0, v_0, 4)) + " for a mean " + wb.typeset("m")
    conclusion += " from " + _value(mean.min()) + " to " + _value(mean.max(), means) + "."
    if abs(v_0) < stdtrit(len(mean) - 2, 0.975) * errors["v_0"]:
        conclusion += " At the 5 % level, the data do not show that it changes with the mean."
    results = wb.Page().table(
        ["parameter", "value", "standard error"],
        ([wb.typeset(name), *cells] for name, *cells in parameter_cells(row)),
    )
    inputs = wb.Page().table(
        ["series", "mean", "standard deviation"],
        zip(labels, map(number, mean), map(number, stds.values), strict=True),
    )
    return wb.WriteUp(
        title=f"{len(mean)} test series{origin(means)}",
        subject="Scatter as a function of the mean",
        conclusion=conclusion,
        sections={"Results": results},
        inputs=inputs.lines([" ".join(means.notes)]),
        method={
            "Line": wb.typeset("sigma_0 + v_0 * m") + ", after Schäfer, IABSE Reports 16 (1974).",
            "Estimator": "Least squares, in which every series counts the same.",
        },
    )


def _parameter(name: str, series: Series) -> str:
    if name in ("mu", "sigma"):
        return wb.typeset(name) + " of the logarithm"
    loc = "location" if series.threshold is None else "threshold"
    return {"loc": loc, "rate": "events a year", "occurrence": "share above zero"}.get(name, name)


def _value(value: float | None, series: Series | None = None) -> str:
    """With the unit that the heading of the series ends in, if any."""
    unit = re.search(r"[\[(]([^\[\]()]+)[\])]$", series.name) if series else None
    digits = ".0f" if value and 1e3 <= abs(value) < 1e6 else ".4g"
    return wb.typeset(number(value, digits)) + (f" {unit[1]}" if unit else "")


def _data(series: Series) -> wb.Page:
    x, page = series.values, wb.Page()
    if not len(x):
        return page
    censored = int((series.censoring != 0).sum())
    facts = {"Values": len(x), "Censored": censored or None, "Least": x.min(), "Greatest": x.max()}
    if not censored and len(x) > 1:  # the limits of censored values would give false moments
        facts |= {"Mean": x.mean(), "Standard deviation": x.std(ddof=1)}
    facts["Years observed"] = series.years
    page.table(
        ["", ""], ([name, f"{fact:.6g}"] for name, fact in facts.items() if fact is not None)
    )
    page.lines([" ".join(series.notes)])
    if len(x) > _MOST_VALUES:
        return page
    signs = {-1: "<", 0: "", 1: ">"}
    cells = [f"{signs[side]}{value:.10g}" for value, side in zip(x, series.censoring, strict=True)]
    years = [block.label for block in series.blocks if block.kept]
    page.lines(["The values"], "bold")
    if len(years) != len(cells):
        return page.lines([", ".join(cells)], "dim")
    pairs, height = list(zip(years, cells, strict=True)), -(-len(x) // _YEARS_IN_A_ROW)
    rows = [[cell for pair in pairs[at::height] for cell in pair] for at in range(height)]
    heading = [series.maxima or series.minima or "", "value"] * (len(rows[0]) // 2)
    return page.table(heading, (row + [""] * (len(heading) - len(row)) for row in rows), 0)
