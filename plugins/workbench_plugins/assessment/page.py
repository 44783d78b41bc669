"""An assessment as a person reads it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from scipy.special import ndtr

import workbench as wb
from workbench import number

Row = Mapping[str, Any]
MOST_ROWS = 500
_VERDICTS = {True: "safe", False: "NOT safe", None: "-"}


class Subject(NamedTuple):
    """What was assessed, and how."""

    title: str
    periods: Sequence[float]  # the distinct ones, in years
    solver: str
    rule: str | None  # None where no load changes in time
    facts: Sequence[str]  # what is known, a line for each
    parameter: str | None  # the one that a code sizes
    cases: Sequence[str]  # their labels, for `MOST_ROWS` cases at most


def assessment_page(subject: Subject, rows: Sequence[Row]) -> wb.Page:
    """The rows are those of the JSON output: all cases under one code, then under the next."""
    periods = subject.periods
    period = f"{periods[0]:g} year{'s' * int(periods[0] != 1)}"
    method = [
        f"Existing structure, beta over {period if len(periods) == 1 else 'each period'}",
        *[f"solver {subject.solver}"] * (not rows[0].get("pf_method")),
        *[f"rule {subject.rule}"] * (subject.rule is not None),
    ]
    page = wb.Page().lines([subject.title, ", ".join(method), *subject.facts])
    if len(subject.cases) == 1:
        _add_case(page, rows, subject.parameter)
    else:
        _add_sweep(page, rows, subject.cases)
    return page


def _add_case(page: wb.Page, rows: Sequence[Row], parameter: str | None) -> None:
    row = rows[0]
    steps = [
        [
            f"designed to {r['code']}: {parameter} = {number(r['parameters'][parameter])}",
            _shown(r, "beta_code"),
            "",
        ]
        for r in rows
        if r["code"]
    ]
    if "beta_prior" in row:
        steps.append(["existing, before the observations", _shown(row, "beta_prior"), ""])
    cov = f" ± {row['cov']:.1%}" if (row.get("cov") or 0) > 5e-4 else ""
    steps.append(["existing", _shown(row, "beta"), number(row["pf"], ".3e") + cov])
    if has_other_index([row]):
        true = row["beta_generalised"]
        steps.append(["existing, generalised (true pf)", f"{true:.2f}", f"{ndtr(-true):.1e}"])
    page.table(["structure", "beta", "pf"], steps)
    page.lines([f"pf is by {row['pf_method']}."] if row.get("pf_method") else [])
    for judged in rows if by_design(row) else rows[:1]:
        page.lines([_verdict(judged), *remedies(judged)], "bold")
    if row["importance"]:
        alpha, point = row.get("alpha", {}), row.get("design_point", {})
        page.table(
            ["variable", "share\nalpha²", *["alpha", "design\npoint"] * bool(alpha and point)],
            [
                [name, f"{share:.1%}"]
                + ([f"{alpha[name]:+.3f}", number(point[name])] if alpha and point else [])
                for name, share in row["importance"].items()
            ],
        )
    page.lines(advice(row))


def advice(row: Row) -> Iterator[str]:
    """What to measure next, and which larger shares of the uncertainty no measurement reduces."""
    shares, best = row["importance"], row["measure_next"]
    if best:
        yield f"Most worth measuring next: {best}, with {shares[best]:.0%} of the uncertainty."
    if passed := [n for n in row["model_uncertainties"] if shares.get(n, 0) > shares.get(best, 0)]:
        yield f"Taken as model uncertainty, which cannot be measured on site: {', '.join(passed)}."


def _shown(row: Row, key: str) -> str:
    return number(row[key], ".3f", row.get(f"{key}_standard_error"))


def _verdict(row: Row) -> str:
    if row["safe"] is None:
        unanswered = "No verdict, since a beta was not found."
        return "No verdict: pass --beta, or name a code." if row["converged"] else unanswered
    whose = f"the design to {row['code']}" if by_design(row) else "the target"
    target = _shown(row, "beta_code" if by_design(row) else "target")
    reaches = "reaches" if row["safe"] else "falls short of"
    beta = f"beta {_shown(row, 'beta')}" if row["beta"] is not None else "certain failure"
    verdict = "Safe" if row["safe"] else "NOT safe"
    line = f"{beta} {reaches} the {target} of {whose}"
    if not is_reversed(row):
        return f"{verdict}: {line}."
    true = f"the generalised beta is {row['beta_generalised']:.2f}"
    return (
        f"{'NOT safe' if row['safe'] else 'Safe'} by the true probability, which reverses the "
        f"first-order verdict: {line}, but {true} against {row['target_generalised']:.2f}."
    )


def by_design(row: Row) -> bool:
    """Whether the target is the beta of a design to a code."""
    return row["code"] is not None and row["target"] == row["beta_code"]


def is_reversed(row: Row) -> bool:
    """Whether the generalised indices give the other verdict."""
    return row["safe_generalised"] not in (None, row["safe"])


def has_other_index(rows: Sequence[Row]) -> bool:
    return any(row["beta_generalised"] not in (None, row["beta"]) for row in rows)


def _short_verdict(row: Row) -> str:
    true = f"; the true pf reverses it: {_VERDICTS[row['safe_generalised']]}"
    return _VERDICTS[row["safe"]] + true * is_reversed(row)


def remedies(row: Row) -> Iterator[str]:
    if (test := row.get("proof_load")) and test["value"] is not None:
        without = f", without {', '.join(test['absent'])}," * bool(test["absent"])
        yield (
            f"Surviving a proof load {test['variable']} = {test['value']:.5g}{without} would reach "
            f"it. The test itself fails with a probability of {_pf_test(test, '.2g')}."
        )
    elif test and row["safe"] is not None:
        yield "No proof load is needed." if row["safe"] else "No proof load was found."
    if (limit := row.get("restriction")) and limit["factor"] is not None:
        value = limit["characteristic"]
        yield (
            f"{limit['variable']} {'must be restricted' if limit['needed'] else 'could rise'} to "
            f"{limit['factor']:.4g} times its value"
            + ("." if value is None else f", a characteristic value of {value:.4g}.")
        )
    elif limit and row["safe"] is not None:
        yield "No restriction is needed." if row["safe"] else "No restriction was found."


def remedy_columns(rows: Sequence[Row]) -> dict[str, list[str]]:
    """The cells under each heading, for the remedies that were asked for."""
    columns = {}
    if "proof_load" in rows[0]:
        columns["proof\nload"] = [number(row["proof_load"]["value"], ".4g") for row in rows]
        columns["pf in\nthe test"] = [_pf_test(row["proof_load"], ".4g") for row in rows]
    if "restriction" in rows[0]:
        columns["factor on\nthe load"] = [number(r["restriction"]["factor"], ".4g") for r in rows]
    return columns


def _pf_test(test: Row, spec: str) -> str:
    return number(test["pf_test"], spec, test["pf_test_standard_error"])


def _add_sweep(page: wb.Page, rows: Sequence[Row], cases: Sequence[str]) -> None:
    shown = rows[:MOST_ROWS]
    columns = {"case": [cases[place % len(cases)] for place in range(len(shown))]}
    if rows[0]["code"]:
        columns["code"] = [row["code"] for row in shown]
    text_columns = len(columns)
    for title, key in (("beta\nof code", "beta_code"), ("target", "target"), ("beta", "beta")):
        cells = [_shown(row, key) for row in shown]
        repeats = key == "target" and all(row[key] == row["beta_code"] for row in shown)
        if key == "beta" or (set(cells) != {"-"} and not repeats):
            columns[title] = cells
    if has_other_index(shown):
        columns["generalised\nbeta"] = [number(row["beta_generalised"], ".2f") for row in shown]
    columns["verdict"] = list(map(_short_verdict, shown))
    columns["measure\nnext"] = [row["measure_next"] or "-" for row in shown]
    columns |= remedy_columns(shown)
    page.table(list(columns), zip(*columns.values(), strict=True), text_columns)
    if len(rows) > len(shown):
        page.lines([f"The first {len(shown)} of {len(rows)} rows; --csv gives all."])
