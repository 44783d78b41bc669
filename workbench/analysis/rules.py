"""Every combination rule on one model, each against the best available."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from workbench.analysis.generalised import REFERENCES
from workbench.analysis.outcome import Study
from workbench.analysis.result import Result
from workbench.analysis.solve import DEFAULT_SOLVER, model_warnings, solve
from workbench.loading.executors import takes_executor
from workbench.model.model import Model, checked_model
from workbench.present.page import Page, number
from workbench.present.tables import MOST_ROWS, beta_of, over_period
from workbench.present.write_up import WriteUp
from workbench.support.errors import InputError, unknown


@takes_executor
def compare_rules(
    model: Model, *, solver: str = DEFAULT_SOLVER, period: float | None = None, **options: Any
) -> Study:
    """Solve a model under every combination rule, and set each against the best one.

    There is a row for each case and rule. Beside a result's keys it has `rule`, `reference`,
    `beta_error` (beta less the reference's) and `pf_ratio` (pf over the reference's). The reference
    is `exact` where that needs no assumption, and else `simulation`. `summary["refused"]` says why
    any rule does not apply. The arguments are as for `solve`.
    """
    model = checked_model(model, period)
    results, refused = _under_each_rule(model, solver, options)
    by_rule = {rule: result.rows() for rule, result in results.items()}
    rows, page = [], Page().lines([model.title, f"beta over {over_period(model)}"])
    for case in range(model.cases.size):
        answers = {rule: listed[case] for rule, listed in by_rule.items()}
        fit = [r for r in REFERENCES if r in answers and answers[r]["beta"] is not None]
        best = next((rule for rule in fit if not answers[rule].get("assumed")), None)
        group = [
            {"rule": rule, **row, "reference": best, **_error(row, answers.get(str(best)))}
            for rule, row in sorted(answers.items(), key=lambda item: item[1]["pf"] or 0)
        ]
        rows += group
        if len(rows) <= MOST_ROWS:
            page.lines([model.cases.describe(case)], "bold")
            page.table(
                ["rule", "beta", "pf", "cov", "error\nin beta", "pf over\nthe best"],
                map(_cells, group),
            )
    page.lines([f"The first {MOST_ROWS} rows; --csv gives all."] * (len(rows) > MOST_ROWS))
    page.lines(f"{rule} does not apply: {reason}" for rule, reason in refused.items())
    return Study(
        rows,
        page,
        warnings=_warnings(model, results),
        plugins={name: v for result in results.values() for name, v in result.plugins.items()},
        complete=all(result.complete for result in results.values()),
        summary={"refused": refused},
        model=model,
        write_up=functools.partial(_write_up, model, rows, results, refused),
    )


def _warnings(model: Model, results: dict[str, Result]) -> list[str]:
    """Those about the model come once, or they would crowd the rules' own off the page."""
    common = model_warnings(model)
    own = ((rule, text) for rule, result in results.items() for text in result.warnings)
    return [*common, *(f"{rule}: {text}" for rule, text in own if text not in common)]


def _write_up(
    model: Model, rows: list[dict[str, Any]], results: dict[str, Result], refused: dict[str, str]
) -> WriteUp:
    from workbench.present.report.rules import rules_write_up

    # The table gives each rule's error, which the check of its beta would only repeat.
    judged = all(row["reference"] for row in rows)
    warnings = [
        text
        for text in _warnings(model, results)
        if not (judged and "the generalised index" in text)
    ]
    return rules_write_up(rows, [r._answers() for r in results.values()], refused, warnings)


def _under_each_rule(
    model: Model, solver: str, options: dict[str, Any]
) -> tuple[dict[str, Result], dict[str, str]]:
    registry = model.registry.branch()
    common = ["seed", "executor", "threads", *registry.options_of("solver", solver)]
    known = {e.name: registry.options_of("rule", e.name) for _, e in registry.entries("rule")}
    every = dict.fromkeys([*common, *(name for names in known.values() for name in names)])
    if strange := options.keys() - every.keys():
        raise unknown("option", min(strange), every)
    results, errors = {}, {}
    for rule, own in known.items():
        try:
            chosen = {name: value for name, value in options.items() if name in (*common, *own)}
            results[rule] = solve(model, solver, rule, **chosen)
        except InputError as error:
            if error.key in options:
                raise
            errors[rule] = error
    if not results:
        raise next(iter(errors.values()))
    return results, {rule: error.message for rule, error in errors.items()}


def _error(row: dict[str, Any], best: dict[str, Any] | None) -> dict[str, Any]:
    if best is None or row["beta"] is None:
        return {"beta_error": None, "pf_ratio": None}
    with np.errstate(all="ignore"):
        return {
            "beta_error": row["beta"] - best["beta"],
            "pf_ratio": np.divide(row["pf"], best["pf"]),
        }


def _cells(row: dict[str, Any]) -> list[str]:
    errors = [number(row["beta_error"], "+.4f"), number(row["pf_ratio"], ".3f")]
    return [
        row["rule"],
        beta_of(row),
        number(row["pf"], ".3e"),
        "" if row.get("cov") is None else f"{row['cov']:.1%}",
        *(["best", ""] if row["rule"] == row["reference"] else errors),
    ]
