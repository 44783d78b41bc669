"""The write-up of `rules`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from workbench.present.answers import Answers
from workbench.present.page import MISSING, Page, number
from workbench.present.report.inputs import MOST_ROWS
from workbench.present.report.method import entry_in_words, method, options_in_words
from workbench.present.rich_text import joined, marked
from workbench.present.tables import over_time
from workbench.present.typeset import figure
from workbench.present.write_up import WriteUp

Row = Mapping[str, Any]
_NO_ERROR = 0.005


def rules_write_up(
    rows: Sequence[Row],
    results: Sequence[Answers],
    refused: Mapping[str, str],
    warnings: Sequence[str],
) -> WriteUp:
    """`rows` has each case's rules together, and `results` one item for each rule."""
    cases, page = results[0].model.cases, Page()
    swept = cases.size > 1
    page.table(
        [*["case"] * swept, "rule", "beta", "pf", "cov of pf", "error in beta", "pf over the best"],
        (
            [*[cases.describe(place // len(results))] * swept, *_cells(row)]
            for place, row in enumerate(rows[:MOST_ROWS])
        ),
        text_columns=1 + swept,
    )
    page.lines(["A positive error is on the unsafe side."], "dim")
    page.lines([f"These are the first {MOST_ROWS:,} rows." * (len(rows) > MOST_ROWS)], "dim")
    about = [[entry_in_words(result.model, "rule", result.rule), "applied"] for result in results]
    about += [
        [entry_in_words(results[0].model, "rule", rule), f"does not apply: {why}".replace("`", "")]
        for rule, why in refused.items()
    ]
    shared = method(results)
    solvers = (entry_in_words(r.model, "solver", r.solver) for r in results if r.solver)
    return WriteUp(
        subject="Comparison of combination rules",
        conclusion=_conclusion(rows, over_time(results[0].model), swept),
        sections={"Results": page, "The rules": Page().table(["rule", "here"], about, 2)},
        warnings=warnings,
        method={
            "Reliability index": shared["Reliability index"],
            "Solver": joined(dict.fromkeys(solvers), "; "),
            "Reference": "The best rule is exact convolution where that needs no assumption, and "
            "otherwise the simulation of load histories.",
            "Options": joined(
                (
                    f"{r.rule}: " + options_in_words(r.settings)
                    for r in results
                    if r.settings.keys() - {"seed"}
                ),
                "; ",
            ),
            **{key: shared[key] for key in ("Seed", "Evaluations")},
        },
    )


def _cells(row: Row) -> list[str]:
    errors = [number(row["beta_error"], "+z.3f"), number(row["pf_ratio"], ".2f")]
    return [
        row["rule"],
        marked(number(row["beta"], "z.3f"), "unanswered" * (not row["converged"])),
        number(row["pf"], ".2e"),
        MISSING if row.get("cov") is None else f"{row['cov']:.1%}",
        *(["best", ""] if row["rule"] == row["reference"] else errors),
    ]


def _conclusion(rows: Sequence[Row], over: str, swept: bool) -> str:
    best = [row for row in rows if row["rule"] == row["reference"]]
    if not best:
        return "No rule gave the true probability here, so the rules' errors are not known."
    betas = [row["beta"] for row in best]
    ends = dict.fromkeys(figure(end(betas), "z.2f") for end in (min, max))
    sentences: list[str] = [
        "By the best rule, the reliability index is β = " + joined(ends, " to ") + f"{over}."
    ]
    judged = [row for row in rows if row["beta_error"] is not None]
    for pick, side in ((max, "unsafe"), (min, "safe")):
        row = pick(judged, key=lambda row: row["beta_error"])
        if abs(error := row["beta_error"]) >= _NO_ERROR:
            how_far = f"{'up to ' * swept}{abs(error):.2f}"
            sentences.append(f"The rule {row['rule']} errs most on the {side} side, by {how_far}.")
    sentences += ["The other rules agree with it."] * (
        len(sentences) == 1 and len(judged) > len(best)
    )
    sentences += ["Some errors are not known, since a rule gave no answer."] * (
        len(judged) < len(rows)
    )
    return joined(sentences, " ")
