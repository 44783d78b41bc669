"""The tables that show what FORM and SORM add to a result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from workbench import Page, number

Row = Mapping[str, Any]
_STEPS_PER_TABLE = 7
_MOST_COLUMNS = 12
_MOST_ROWS = 30


def second_order(page: Page, row: Row) -> None:
    estimates = row["second_order"].items()
    page.table(
        ["formula", "beta", "pf"],
        [[name, number(e["beta"], ".4f"), number(e["pf"], ".3e")] for name, e in estimates],
    )


def other_design_points(page: Page, row: Row) -> None:
    points = row["other_design_points"][:_MOST_COLUMNS]
    page.table(
        ["other design points", *(str(place + 2) for place in range(len(points)))],
        [
            ["beta", *(number(point["beta"], ".4f") for point in points)],
            *(
                [name, *(number(point["design_point"][name]) for point in points)]
                for name in points[0]["design_point"]
            ),
        ],
    )
    if len(points) < len(row["other_design_points"]):
        page.lines([f"These are the nearest {len(points)}; --json gives more."])


def modes(page: Page, row: Row) -> None:
    """Of a large system, only the likeliest modes are shown, without their correlations."""
    table, names = row["modes"], list(row["modes"])
    columns = names if len(names) <= _MOST_COLUMNS else []
    if len(names) > _MOST_ROWS:
        names = sorted(names, key=lambda name: -(table[name]["pf"] or 0))[:_MOST_ROWS]
    page.table(
        ["mode", "beta", "pf", *(f"correlation\n{name}" for name in columns)],
        [
            [
                name,
                number(table[name]["beta"], ".4f"),
                number(table[name]["pf"], ".3e"),
                *(number(table[name]["correlation"][other], "z.3f") for other in columns),
            ]
            for name in names
        ],
    )
    if len(names) < len(table):
        page.lines(
            [f"These are the {len(names)} likeliest of {len(table)} modes; --json gives all."]
        )
    elif not columns:
        page.lines(["--json gives the modes' correlations."])
    lower, upper = (number(bound, ".3e") for bound in row["ditlevsen"].values())
    page.lines([f"Ditlevsen bounds on the first-order pf: {lower} to {upper}"])


def iterations(page: Page, row: Row) -> None:
    """Laid out as in Schobbe 1981, table A 2: a column for each step."""
    steps = row["iterations"]
    for first in range(0, len(steps), _STEPS_PER_TABLE):
        shown = steps[first : first + _STEPS_PER_TABLE]
        lines = [
            [f"{name} {title}", *(number(step[key][name], spec) for step in shown)]
            for name in steps[0]["alpha"]
            for title, key, spec in (
                ("x*", "design_point", ".5g"),
                ("m'", "equivalent_mean", ".5g"),
                ("std'", "equivalent_std", ".4g"),
                ("alpha", "alpha", "+z.4f"),
            )
        ]
        lines.append(["g", *(number(step["g"], ".2e") for step in shown)])
        lines.append(["beta", *(number(step["beta"], ".4f") for step in shown)])
        page.table(["step", *(str(first + place + 1) for place in range(len(shown)))], lines)
