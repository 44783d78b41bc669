"""The tables that explain one case's answer. A solver's or rule's own come from its plugin."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from workbench.loading.registry import Registry
from workbench.model.model import Model
from workbench.present.page import Page, number

Row = Mapping[str, Any]


def add_details(page: Page, row: Row, model: Model, asked: Collection[str]) -> None:
    """A case without an answer shows only what was `asked` for, such as the steps taken."""
    if row["converged"]:
        _add_variables(page, row, model)
        if row.get("code_combination"):
            page.lines([f"Governing in the code: {row['code_combination']}"])
        _add_sensitivities(page, row, model)
    add_from_plugins(page, row, model.registry, row if row["converged"] else asked)


def add_from_plugins(page: Page, row: Row, registry: Registry, keys: Collection[str]) -> None:
    for key in keys:
        if row.get(key) and registry.provides("detail", key):
            registry.branch().find("detail", key)(page, row)


def _add_variables(page: Page, row: Row, model: Model) -> None:
    if "alpha" not in row or None in row["alpha"].values():
        return
    equivalent = row.get("equivalent_normal", {})
    page.table(
        [
            "variable",
            "alpha",
            "design\npoint",
            *["equivalent\nmean", "equivalent\nstd"] * bool(equivalent),
        ],
        [
            [
                model.caption(name),
                number(alpha, "+z.4f"),
                number(row.get("design_point", {}).get(name)),
                *map(number, equivalent.get(name, {}).values()),
            ]
            for name, alpha in row["alpha"].items()
        ],
    )
    if quantities := row.get("quantities"):
        at_the_end = ",\nat the end of the period" * model.ages
        page.table(
            ["quantity", f"at the design\npoint{at_the_end}"],
            [[model.caption(name), number(value)] for name, value in quantities.items()],
        )


def read_against_mean(model: Model, by_code: bool) -> dict[str, str]:
    """The variables that have no characteristic value, each with the mean that stands for it."""
    in_time = model.loads_in_time()
    return {
        name: "the mean of its annual extreme" if name in in_time else "its mean"
        for name, variable in model.variables.items()
        if not (by_code and variable.role)
        and not variable.numbers.keys()
        & ({"characteristic", "bias"} - {*variable.family.parameters})
        and name not in model._conditionals.parents
    }


def _add_sensitivities(page: Page, row: Row, model: Model) -> None:
    if not row.get("sensitivities"):
        return
    by, factors = row["sensitivities"], row.get("partial_factors", {})
    columns = {"dbeta/\ndmean": by["mean"], "dbeta/\ndstd": by["std"]}
    for key, title in (("characteristic", "characteristic\nvalue"), ("factor", "partial\nfactor")):
        if factors:
            columns[title] = {name: values[key] for name, values in factors.items()}
    page.table(
        ["variable", *columns],
        [
            [name, *(number(column.get(name), "z.4g") for column in columns.values())]
            for name in factors or by["mean"]
        ],
    )
    if factors and (names := ", ".join(read_against_mean(model, bool(row.get("code"))))):
        note = "These have no characteristic value, so their partial factors refer to the mean"
        page.lines([f"{note}: {names}."])
    if by["parameters"]:
        page.table(
            ["parameter", "value", "dbeta/\ndparameter"],
            [
                [name, number(row["parameters"][name]), number(slope, "z.4g")]
                for name, slope in by["parameters"].items()
            ],
        )
