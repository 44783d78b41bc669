"""Fits and updates as a person reads them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import workbench as wb
from workbench import number

Row = Mapping[str, Any]


def model_line(column: str, variable: Mapping[str, Any]) -> str:
    """The variable as TOML, named after its column as far as a name can be."""
    name = re.sub(r"\W+", "_", re.sub(r"[\[(].*", "", column), flags=re.ASCII).strip("_")
    cells = (
        f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:.7g}"
        for key, value in variable.items()
    )
    return f"{name if name[:1].isalpha() else 'X'} = {{ {', '.join(cells)} }}"


def parameter_cells(row: Row) -> list[list[str]]:
    """The name, value and standard error of each parameter of a fit."""
    errors = dict(row["standard_errors"])
    frequency = {key: row[key] for key in ("occurrence", "rate") if key in row}
    for key, value in frequency.items():
        errors[key] = (value * (value if key == "rate" else 1 - value) / row["n"]) ** 0.5
    return [
        [name, number(value, ".6g"), number(errors.get(name) or None, ".3g")]
        for name, value in (row["parameters"] | frequency).items()
    ]


def add_levels(page: wb.Page, row: Row, yearly: bool) -> wb.Page:
    """The fractiles and return levels of a fit, with their intervals."""
    period = "return period\nin years" if yearly else "return period\nin values"
    fractile = "fractile" + " of a\nyear's maximum" * bool(row.keys() & {"occurrence", "rate"})
    for heading, key in ((fractile, "fractiles"), (period, "return_levels")):
        if row[key]:
            page.table(
                [heading, "value", f"{100 * row['confidence']:g} % interval\nfrom", "to"],
                [[at, *map(number, level.values())] for at, level in row[key].items()],
            )
    return page


def add_ranking(page: wb.Page, ranking: Sequence[Row], names: Mapping[str, str]) -> wb.Page:
    """`names` holds those of the families that are to be spelt out."""
    rows = (
        [
            names.get(own["dist"]) or own["dist"],
            f"{own['aicc'] - ranking[0]['aicc']:.1f}",
            *(number(own[key]) for key in ("fractile_05", "fractile_98")),
        ]
        for own in ranking
    )
    heading = ["family, by\nlikelihood", "AICc above\nthe best", "5 %\nfractile", "98 %\nfractile"]
    alike = "Families whose AICc differ by less than about 2 fit the data equally well."
    return page.table(heading, rows).lines([alike], "dim")


def line_formula(sigma_0: float, v_0: float, digits: int) -> str:
    """The std as a formula of the mean m."""
    return f"{sigma_0:.{digits}g} {'-' if v_0 < 0 else '+'} {abs(v_0):.{digits}g} * m"


def fit_page(title: str, row: Row, ranking: Sequence[Row], yearly: bool) -> wb.Page:
    """`row` is that of the JSON output, and `ranking` holds the families from the best on."""
    sample = [f"{key} {value:.5g}" for key, value in row["sample"].items() if value is not None]
    sample += [f"{row['censored']} censored"] * bool(row["censored"])
    page = wb.Page().lines([title, f"Sample: {', '.join(sample)}", *row["notes"]])
    page.table(["parameter", "value", "standard\nerror"], parameter_cells(row))
    if "occurrence" in row:
        page.lines([f"{round(row['occurrence'] * row['n'])} of {row['n']} maxima are above zero."])
    if "rate" in row:
        page.lines(["In a model, the load is zero between events; `duration` gives them a length."])
    add_ranking(add_levels(page, row, yearly), ranking, {})
    page.lines([f"Cramér–von Mises test of {row['dist']}: p = {row['p_value']:.2g}"])
    hint = ", with interval = 1 if each value is a year's maximum"
    lead = "For the model file" + hint * bool(row["return_levels"] and not yearly)
    return page.lines([f"{lead}:", row["variable"]], "bold")


def update_page(title: str, row: Row, eta: float, gamma_m: float | None) -> wb.Page:
    """`row` is that of the JSON output."""
    known = "known" if row["posterior"]["nu"] is None else "unknown"
    basis = "with a prior" if row["prior"] else f"V {known} (EN 1990 Annex D)"
    page = wb.Page().lines([f"{title}: {row['dist']}, {basis}", *row["notes"]])
    states = {"prior": row["prior"], "after the tests": row["posterior"]}
    page.table(
        ["of ln x" * (row["dist"] == "lognormal"), "mean m", "n", "std s", "nu"],
        [[name, *map(number, state.values())] for name, state in states.items() if state],
    )
    values = {
        "characteristic (5 %)": (row["k_n"], row["characteristic"]),
        f"design (0.1 %), eta {eta:g}": (row["k_dn"], row["design"]),
    }
    if gamma_m:
        name = f"design, eta {eta:g} and gamma_m {gamma_m:g}"
        values[name] = (row["k_n"], row["design_by_factor"])
    page.table(["", "k", "value"], [[n, f"{k:.3f}", number(x)] for n, (k, x) in values.items()])
    return page.lines(["For the model file:", row["variable"]], "bold")
