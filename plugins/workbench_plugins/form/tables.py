"""The tables that show what FORM and SORM add to a result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from workbench import Page, number

Row = Mapping[str, Any]
_STEPS_PER_TABLE = 7


def second_order(page: Page, row: Row) -> None:
    estimates = row["second_order"].items()
    page.table(
        ["formula", "beta", "pf"],
        [[name, number(e["beta"], ".4f"), number(e["pf"], ".3e")] for name, e in estimates],
    )


def other_design_points(page: Page, row: Row) -> None:
    points = row["other_design_points"]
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


def modes(page: Page, row: Row) -> None:
    page.table(
        ["mode", "beta", "pf", *(f"correlation\n{name}" for name in row["modes"])],
        [
            [
                name,
                number(mode["beta"], ".4f"),
                number(mode["pf"], ".3e"),
                *(number(rho, "z.3f") for rho in mode["correlation"].values()),
            ]
            for name, mode in row["modes"].items()
        ],
    )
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
