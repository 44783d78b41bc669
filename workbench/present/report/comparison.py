"""The write-up of `compare`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.model.model import Model
from workbench.present.answers import Answers
from workbench.present.comparison import (
    OF_FRACTILES,
    Compared,
    about_errors,
    about_order,
    add_asked_details,
    add_explanation,
    beta_cell,
    in_brief,
)
from workbench.present.page import MISSING, Page, number
from workbench.present.report.cases import Columns, add_columns, beta_cells, naming_columns
from workbench.present.report.codes import CodeUse, codes_page, factor_name
from workbench.present.report.inputs import column_title, inputs_of_all
from workbench.present.report.method import method
from workbench.present.report.ranking import conclusion, is_short, ranked
from workbench.present.rich_text import RichText, marked
from workbench.present.tables import has_other_index
from workbench.present.targets import is_target, least_first, targets
from workbench.present.typeset import typeset
from workbench.present.write_up import WriteUp

Row = Mapping[str, Any]
_MOST_CELLS = 20_000  # of one table of cases by codes
_MOST_DOUBTS = 3
_MATTERS = 0.005  # a smaller change of beta prints as none


def comparison_write_up(
    compared: Compared,
    models: Sequence[Model],
    by_model: Sequence[Mapping[str, Answers]],
    uses: Mapping[str, CodeUse],
    warnings: Sequence[str],
) -> WriteUp:
    """`by_model` has each model's answers by code."""
    rows, asked = ranked(compared.summary), Page()
    add_asked_details(asked, compared)
    sections = {
        "The codes in order": _ranking(compared, rows),
        f"By {' and by '.join(_kinds(rows))}": _breakdown(rows, compared.summary[0]["code"]),
        "Why the codes differ": _explanation(rows, compared.summary[0]["code"]),
        "What the unconfirmed numbers could change": _doubts(rows, compared.doubt_notes),
        "Codes that were set aside": _set_aside(compared),
    }
    design = "Each code sizes every case so that its least margin is zero; β is that design's."
    return WriteUp(
        subject="Comparison of codes",
        conclusion=conclusion(compared),
        sections={heading: page for heading, page in sections.items() if page.blocks},
        inputs=inputs_of_all(models, designed=True),
        method={"Designs": design, **method(list(compared.answers.values()))},
        appendices={
            "Each code's combinations and factors": codes_page([uses[row["code"]] for row in rows]),
            "Every case": _every_case(compared, by_model, rows),
            "Details by case": asked,
        },
        warnings=warnings,
    )


def _name(row: Row) -> str:
    return marked(row["code"], "unconfirmed" * bool(row["unconfirmed"]), code=row["code"])


def _ranking(compared: Compared, rows: Sequence[Row]) -> Page:
    def betas(key: str) -> list[str]:
        marks = ("unanswered" if r["unanswered"] else "short" * is_short(r, key) for r in rows)
        return [marked(beta_cell(r, key), m) for r, m in zip(rows, marks, strict=True)]

    page, first, swept = Page(), compared.summary[0], rows[0]["cases"] > 1
    numbers: Columns = [("mean beta" if swept else "beta", betas("beta_mean"))]
    if swept:
        numbers += [("least", betas("beta_least")), ("greatest", betas("beta_greatest"))]
    known = any(row["beta_generalised_mean"] is not None for row in rows)
    if known and any(map(has_other_index, compared.answers.values())):
        numbers.append((f"{'mean ' * swept}generalised beta", betas("beta_generalised_mean")))
    numbers.append(("target", list(map(_target, rows))))
    model = next(iter(compared.answers.values())).model
    if len(compared.models) == 1 and not swept:
        required = "required " + column_title(model, first["parameter"])
        numbers.append((required, [number(row["parameter_mean"], ".5g") for row in rows]))
    if len(rows) > 1:
        numbers.append(("material", [number(row["material_ratio"], ".1%") for row in rows]))
    if swept:
        numbers.append(("least safe case", [RichText(row["worst_case"]) for row in rows]))
    add_columns(page, [("code", list(map(_name, rows)))], numbers)
    size = typeset(first["parameter"], model) if first["parameter"] else "design parameter"
    notes = [
        (
            "Material is the required "
            + size
            + f" over that under {first['code']}{', in the mean' * swept}."
        )
        if len(rows) > 1
        else "",
        f"Every code has the design resistances of {compared.resistance}."
        * bool(compared.resistance),
        about_errors(rows),
        *_about_targets(compared, rows),
    ]
    page.lines(notes, "dim")
    if len(compared.models) > 1:
        shares = ([m["name"], f"{m['cases']:,}", f"{m['share']:.1%}"] for m in compared.models)
        page.table(["model", "cases", "share in the means"], shares)
    elif model.design.weight:
        page.lines(
            ["The means are weighted by " + typeset(model.design.weight, model) + "."], "dim"
        )
    return page


def _target(row: Row) -> str:
    if row["target"] is None:
        return "by case" if row["target_varies"] or row["target_annual"] else MISSING
    doubted = any(is_target(text) for text in row["unconfirmed"])
    return marked(f"{row['target']:.2f}", "unconfirmed" * doubted)


def _about_targets(compared: Compared, rows: Sequence[Row]) -> list[str]:
    lent: dict[str, list[str]] = {}
    for row in rows:
        if row["target_source"]:
            lent.setdefault(row["target_source"], []).append(row["code"])
    aiming = [(r, r.target) for r in compared.answers.values() if r.target]
    converted = {r.code: None for r, target in aiming if r.period[0] not in target.stated}
    tolerant = {r.code: f"{targets(r).tolerated.min():.2f}" for r, t in aiming if t.tolerance}
    notes = [f"The target of {', '.join(own)} is taken from {by}." for by, own in lent.items()]
    if converted:
        codes = ", ".join(map(str, converted))
        notes.append(
            f"The target of {codes} is converted to the period as if the years were independent."
        )
    return notes + [f"{code} tolerates a β down to {least}." for code, least in tolerant.items()]


def _kinds(rows: Sequence[Row]) -> list[str]:
    return [kind for kind in ("material", "load") if len(rows[0][f"by_{kind}"]) > 1]


def _breakdown(rows: Sequence[Row], reference: str) -> Page:
    page = Page()
    for kind in _kinds(rows):
        key, by = f"by_{kind}", f"by {kind}"
        groups = rows[0][key]
        heading = ["code", *map(RichText, groups)]
        page.lines([f"Mean β {by}"], "bold")
        page.table(
            heading, ([_name(row), *(_mean(row, g) for g in row[key].values())] for row in rows)
        )
        if len(rows) > 1:
            page.lines(
                [f"The size that each code requires, against that under {reference}, {by}"], "bold"
            )
            ratios = ([number(g["material_ratio"], ".0%") for g in r[key].values()] for r in rows)
            page.table(heading, ([_name(r), *own] for r, own in zip(rows, ratios, strict=True)))
    return page


def _mean(row: Row, group: Row) -> str:
    short = is_short({**group, "target": row["target"]})
    return marked(number(group["beta_mean"], "z.2f"), "short" * short)


def _explanation(rows: Sequence[Row], reference: str) -> Page:
    page, others = Page(), [row for row in rows if row["code"] != reference]
    add_explanation(page, others, reference, _name, "β")
    return page


def _doubts(rows: Sequence[Row], notes: Sequence[str]) -> Page:
    """Each code's few that move beta most. The appendix on the codes marks them all."""
    page, cells, others = Page(), [], []
    for row in rows:
        factors = [d for d in row["doubts"] if d["size"] or not is_target(d["number"])]
        shown = [doubt for doubt in factors if (doubt["size"] or 0) >= _MATTERS][:_MOST_DOUBTS]
        others += [doubt for doubt in factors if doubt not in shown]
        for doubt in shown:
            shifts = (number(doubt[key], "+z.2f") for key in ("beta_if_less", "beta_if_more"))
            name = marked(row["code"], code=row["code"])
            cells.append([name, _number(doubt["number"]), *shifts, in_brief(doubt["passes"])])
    if not (cells or others):
        return page
    beta = f"{'mean ' * (rows[0]['cases'] > 1)}β"
    lead = "Unconfirmed factors are working values, seen in no source. Appendix A marks them all."
    page.lines([lead + f" An error of a tenth in one of these moves the {beta} by:" * bool(cells)])
    if cells:
        heading = ["code", "number", "a tenth less", "a tenth more", "changes places with"]
        width = len(heading) - (not any(row[-1] for row in cells))
        page.table(heading[:width], (row[:width] for row in cells), text_columns=2)
    sizes = [doubt["size"] for doubt in others if doubt["size"] is not None]
    rest = [
        OF_FRACTILES * any(row[1].startswith("fractile") for row in cells),
        f"Such an error in {'any other' if cells else 'one'} moves the {beta} by "
        f"{max([0.01, *sizes]):.2f} at most." * bool(sizes),
        f"The effect of {len(others) - len(sizes)} of the numbers could not be found."
        * (len(others) > len(sizes)),
        about_order(rows),
        *notes,
    ]
    return page.lines([" ".join(filter(None, rest))], "dim")


def _number(text: str) -> str:
    name, _, rest = text.partition(" ")
    return factor_name(name) + f" {rest}"


def _set_aside(compared: Compared) -> Page:
    if not compared.set_aside:
        return Page()
    # What follows the first sentence is advice to the model's author.
    reasons = (
        [code, re.split(r"(?<=\.) (?=[A-Z])", why)[0].replace("`", "")]
        for code, why in compared.set_aside.items()
    )
    page = Page().lines(["These codes cannot check every case as it stands."])
    return page.table(["code", "reason"], reasons, text_columns=2)


def _every_case(
    compared: Compared, by_model: Sequence[Mapping[str, Answers]], rows: Sequence[Row]
) -> Page:
    page = Page()
    for about, answers in (
        zip(compared.models, by_model, strict=True) if rows[0]["cases"] > 1 else ()
    ):
        results = [answers[row["code"]] for row in rows]
        model, solved = results[0].model, str(results[0].solved)
        least = np.min([result.beta for result in results], axis=0)
        cases, most = np.arange(len(least)), _MOST_CELLS // max(len(rows), 10)
        page.lines([about["name"]] * (len(by_model) > 1), "title")
        if len(cases) > most:
            cases = np.sort(least_first(least)[:most])
            page.lines([f"These are the {most:,} least safe of {len(least):,} cases."])
        words, numbers = naming_columns(model, cases, solved)
        names = list(map(_name, rows))
        betas = [beta_cells(r.beta[cases], targets(r).beta[cases], 2) for r in results]
        sizes = [
            [number(x, "#.4g").rstrip(".") for x in r.parameters[solved][cases]] for r in results
        ]
        for title, cells in (("β", betas), ("The required " + column_title(model, solved), sizes)):
            page.lines([title + " under each code"], "bold")
            add_columns(page, words + numbers, list(zip(names, cells, strict=True)))
    return page
