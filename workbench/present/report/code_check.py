"""The write-up of a model's check under a code's combinations."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from workbench.model.model import Model
from workbench.present.page import Page, number
from workbench.present.report.codes import CodeUse, codes_page
from workbench.present.report.inputs import MOST_ROWS, column_title
from workbench.present.report.verdict import counted
from workbench.present.rich_text import joined, marked
from workbench.present.targets import is_target
from workbench.present.typeset import figure, typeset
from workbench.present.write_up import WriteUp

Row = Mapping[str, Any]


def check_write_up(
    model: Model, use: CodeUse, by_case: Sequence[Sequence[Row]], warnings: Sequence[str]
) -> WriteUp:
    """`by_case` has a row for each combination, as in the JSON output."""
    every = [row for rows in by_case for row in rows]
    governing = [min(rows, key=_severity) for rows in by_case]
    swept, has_phi = len(by_case) > 1, any(row["phi"] != 1 for row in every)

    def table(rows: Sequence[Row], title: str) -> Page:
        heading = [
            *["case"] * swept,
            "combination",
            *(column_title(model, n) for n in model.variables),
        ]
        heading += [*[typeset("phi")] * has_phi, "margin"]
        cells = (_cells(row, swept, has_phi) for row in itertools.islice(rows, MOST_ROWS))
        page = Page().lines([title], "bold").table(heading, cells, text_columns=1 + swept)
        notes = [
            "The actions are divided by φ, the factor on the member." * has_phi,
            f"These are the first {MOST_ROWS:,} of {len(rows):,} rows." * (len(rows) > MOST_ROWS),
        ]
        return page.lines(notes, "dim")

    shown = sorted(governing if swept else every, key=_severity)
    what = "Design values" + " in each case's governing combination" * swept
    return WriteUp(
        subject=f"Check to {use.label}",
        conclusion=_conclusion(use, governing),
        sections={
            "Results": table(shown, f"{what}, the least margin first"),
            "What the code requires": codes_page([use]),
        },
        method={
            "Check": "Each combination's design values are put into the margin, for the structure "
            "as it is given. The check is met where no margin is negative. No probability is found."
        },
        appendices={"Every combination": table(every, "")} if swept else {},
        warnings=warnings,
    )


def _severity(row: Row) -> float:
    return -math.inf if math.isnan(row["margin"]) else row["margin"]


def _cells(row: Row, swept: bool, has_phi: bool) -> list[str]:
    values = (*row["design_values"].values(), *[row["phi"]] * has_phi)
    mark = "unanswered" if math.isnan(row["margin"]) else "short" * bool(row["margin"] < 0)
    margin = marked(number(row["margin"], ".4g"), mark)
    return [
        *[row["case"]] * swept,
        row["combination"],
        *(number(x, "z.4g") for x in values),
        margin,
    ]


def _conclusion(use: CodeUse, governing: Sequence[Row]) -> str:
    known = [row for row in governing if not math.isnan(row["margin"])]
    if not known:
        return f"A margin is undefined, so the check to {use.label} has no verdict."
    worst, failing = min(known, key=_severity), sum(bool(row["margin"] < 0) for row in known)
    verdict = f"The check to {use.label} is {'not ' * bool(failing)}met"
    if len(governing) > 1:
        verdict += f" in {failing or len(known):,} of the {len(governing):,} cases"
    where = f" ({worst['case']})" * (len(governing) > 1)
    doubted = sum(
        factor.standing == "unconfirmed" and not is_target(factor.stated) for factor in use.factors
    )
    undefined = len(governing) - len(known)
    return joined(
        [
            f"{verdict}.",
            "The least margin is " + figure(worst["margin"], ".4g") + f"{where},",
            f"under {worst['combination']}.",
            f"In {counted(undefined, 'case')}, a margin is undefined." * bool(undefined),
            f"No source confirms {doubted} of the code's numbers." * bool(doubted),
        ],
        " ",
    )
