"""A comparison of codes as a person reads it."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from workbench.present.answers import Answers
from workbench.present.details import add_from_plugins
from workbench.present.page import MISSING, Page, number
from workbench.present.tables import (
    MOST_ROWS,
    column,
    has_other_index,
    opened,
    over_period,
    pf_methods,
)
from workbench.present.targets import is_target

Row = Mapping[str, Any]
_MATTERS = 0.05  # a smaller change of beta is only counted, unless it changes the order
_MOST_DOUBTS = 3  # of one code; in a long table, of each code only the first
_MANY_CODES = 8
OF_FRACTILES = "For a fractile, it is the return period that is changed by a tenth."
PARTS = {
    "characteristic": "characteristic\nvalues",
    "load_factors": "load\nfactors",
    "combination": "combination",
    "resistance": "resistance\nside",
    "parameters": "own\nparameters",
}


@attrs.frozen(eq=False)
class Compared:
    """What the page of a comparison shows."""

    answers: Mapping[str, Answers]
    """Those of each code for each model, under the name by which the page calls them."""
    summary: Sequence[Row]
    """One row for each code, as in the JSON output."""
    models: Sequence[Row]
    """The `name`, `cases` and `share` in the means of each model."""
    resistance: str | None
    """The code whose design resistances all codes have, if any."""
    set_aside: Mapping[str, str]
    """Why each code that does not take part cannot."""
    doubt_notes: Sequence[str]
    """How the doubts were sized, where that is not simply over all cases."""


def comparison_page(compared: Compared) -> Page:
    page, summary = _opened(compared), compared.summary
    if compared.resistance:
        page.lines([f"Every code has the design resistances of {compared.resistance}."])
    _add_summary(page, compared)
    for key, title in (("by_material", "By material"), ("by_load", "By load")):
        _add_breakdown(page, summary, key, title)
    add_explanation(page, summary[1:], summary[0]["code"])
    _add_doubts(page, summary, compared.doubt_notes)
    if compared.set_aside:
        reasons = (
            f"  {reason}" if reason.startswith(f"{code} ") else f"  {code}: {reason}"
            for code, reason in compared.set_aside.items()
        )
        page.lines(["Set aside, since they cannot check every case as it stands:", *reasons])
    add_asked_details(page, compared)
    return page


def add_asked_details(page: Page, compared: Compared) -> None:
    for name, result in compared.answers.items():
        registry = result.model.registry
        if any(registry.provides("detail", key) for key in result.asked):
            for case, row in enumerate(itertools.islice(result.rows(), MOST_ROWS)):
                page.lines([f"{name} {result.model.cases.describe(case)}"])
                add_from_plugins(page, row, registry, result.asked)


def _opened(compared: Compared) -> Page:
    first = next(iter(compared.answers.values()))
    if len(compared.models) == 1:
        return opened(first, "")
    cases, period = compared.summary[0]["cases"], over_period(first.model)
    page = Page().lines(["Comparison of codes", f"{cases} cases, beta over {period}"])
    rows = [
        [m["name"], result.solver or MISSING, result.rule, str(m["cases"]), f"{m['share']:.1%}"]
        for m, result in zip(compared.models, compared.answers.values(), strict=False)
    ]
    return page.table(["model", "solver", "rule", "cases", "share in\nthe means"], rows, 3)


def _add_summary(page: Page, compared: Compared) -> None:
    summary, answers = compared.summary, compared.answers.values()
    swept, several = summary[0]["cases"] > 1, len(summary) > 1
    columns = {"code": [row["code"] for row in summary]}
    columns["standing"] = [row["standing"] for row in summary]
    if swept:
        columns["worst case"] = [row["worst_case"] for row in summary]
    text_columns = len(columns)
    columns["beta\nmean" if swept else "beta"] = [beta_cell(row, "beta_mean") for row in summary]
    if swept:
        columns["beta\nleast"] = [beta_cell(row, "beta_least") for row in summary]
        columns["beta\ngreatest"] = [beta_cell(row, "beta_greatest") for row in summary]
    generalised = column(summary, "beta_generalised_mean", ".2f")
    if any(map(has_other_index, answers)) and set(generalised) != {MISSING}:
        columns[f"generalised\nbeta{' mean' * swept}"] = generalised
    columns["target\n(annual)"] = list(map(_target, summary))
    if len(compared.models) == 1:
        required = f"required\n{'mean ' * swept}{summary[0]['parameter']}"
        columns[required] = column(summary, "parameter_mean", "#.4g")
    if several:
        columns["material"] = column(summary, "material_ratio", ".1%")
    page.table(list(columns), zip(*columns.values(), strict=True), text_columns)
    material = (
        f"Material is the required {summary[0]['parameter'] or 'design parameter'} over that of "
        f"{summary[0]['code']}{', case by case, in the weighted mean' * swept}."
    )
    page.lines([material * several, *pf_methods(answers), about_errors(summary)])


def beta_cell(row: Row, key: str) -> str:
    """One of the summary's betas, with its standard error if that reaches into two decimals."""
    return number(row[key], "z.2f", row.get(f"{key}_standard_error"))


def about_errors(summary: Sequence[Row]) -> str:
    keys = ("beta_mean", "beta_least", "beta_greatest")
    if not any("±" in beta_cell(row, key) for row in summary for key in keys):
        return ""
    of_mean = " That of a mean is the mean of its cases' errors." * (summary[0]["cases"] > 1)
    return f"± gives one standard error of the sampling.{of_mean}"


def _target(row: Row) -> str:
    if row["target"] is None:
        ends = dict.fromkeys(number(row[key], ".2f") for key in ("target_least", "target_greatest"))
        return "" if row["target_least"] is None else f"{' to '.join(ends)} by case"
    lender = f"{row['target_source']}'s " if row["target_source"] else ""
    return f"{lender}{number(row['target'], '.2f')} ({row['target_annual']:.2f})"


def _add_breakdown(page: Page, summary: Sequence[Row], key: str, title: str) -> None:
    def cell(group: Row) -> str:
        material = f" {number(group['material_ratio'], '.0%'):>4}" * (len(summary) > 1)
        return number(group["beta_mean"], ".2f") + material

    if len(groups := summary[0][key]) > 1:
        page.lines([f"{title}: mean beta{' and material' * (len(summary) > 1)}"], "bold")
        page.table(
            ["code", *(name.replace(" + ", "\n+ ") for name in groups)],
            [[row["code"], *map(cell, row[key].values())] for row in summary],
        )


def add_explanation(
    page: Page,
    rows: Sequence[Row],
    reference: str,
    name: Callable[[Row], str] = operator.itemgetter("code"),
    beta: str = "beta",
) -> None:
    """The other codes' differences from the `reference`, if they were explained."""
    kinds = (("beta", beta, 1, "+z.2f"), ("material", "material, in per cent", 100, "+z.1f"))
    for key, what, scale, spec in kinds if rows and "explanation" in rows[0] else ():
        parts = [part for part in PARTS if part in rows[0]["explanation"][key]]
        values = ([row["explanation"][key][part] for part in (*parts, "total")] for row in rows)
        page.lines([f"The difference from {reference} in {what}"], "bold")
        page.table(
            ["code", *(PARTS[part] for part in parts), "total"],
            [
                [name(row), *(number(value and scale * value, spec) for value in own)]
                for row, own in zip(rows, values, strict=True)
            ],
        )


def _add_doubts(page: Page, summary: Sequence[Row], notes: Sequence[str]) -> None:
    most = 1 if len(summary) > _MANY_CODES else _MOST_DOUBTS
    rows, rest = [], []
    for row in summary:
        sized = [doubt for doubt in row["doubts"] if doubt["size"] is not None]
        shown = _leading(sized, most)
        rows += [_doubt_cells(row["code"] * (doubt is shown[0]), doubt) for doubt in shown]
        if others := list(_others([doubt for doubt in row["doubts"] if doubt not in shown])):
            rest.append(f"  {row['code']}: {'; '.join(others)}")
    if not (rows or rest):
        return
    beta = f"{'mean ' * (summary[0]['cases'] > 1)}beta"
    lead = "Unconfirmed factors are working values, seen in no source."
    page.lines([lead + f" An error of a tenth moves the {beta} by:" * bool(rows)], "bold")
    if rows:
        heading = ["code", "number", "a tenth\nless", "a tenth\nmore", "changes places\nwith"]
        width = len(heading) - (not any(row[-1] for row in rows))
        page.table(heading[:width], [row[:width] for row in rows], text_columns=2)
    if rest:
        where = " (--json and --report list them all)"
        page.lines([f"{'The other unconfirmed factors' if rows else 'They are'}{where}:", *rest])
    fractiles = any(row[1].startswith("fractile") for row in rows)
    page.lines(
        [
            OF_FRACTILES * fractiles,
            about_order(summary),
            *notes,
        ]
    )


def _leading(sized: Sequence[Row], most: int) -> list[Row]:
    """The greatest, and the next few if they matter. `sized` is in falling order."""
    mattering = [doubt for doubt in sized if doubt["size"] >= _MATTERS or doubt["passes"]]
    return mattering[:most] or [doubt for doubt in sized[:1] if doubt["size"]]


def _doubt_cells(code: str, doubt: Row) -> list[str]:
    shifts = (number(doubt[key], "+z.2f") for key in ("beta_if_less", "beta_if_more"))
    return [code, doubt["number"], *shifts, in_brief(doubt["passes"])]


def _others(doubts: Sequence[Row]) -> Iterator[str]:
    """Those with a size are counted, and what could not be varied is named."""
    factors = [doubt for doubt in doubts if not _is_only_target(doubt)]
    if counted := [doubt for doubt in factors if doubt["size"] is not None]:
        size, passes = counted[0]["size"], any(doubt["passes"] for doubt in counted)
        moves = f"that move{'s' * (len(counted) == 1)} beta by {max(size, 0.01):.2f} at most"
        order = ", which can change the order" * passes
        yield f"{len(counted)} {moves if size else 'with no effect on beta'}{order}"
    yield from (doubt["number"] for doubt in factors if doubt["size"] is None)
    if len(factors) < len(doubts):
        yield "its target"


def _is_only_target(doubt: Row) -> bool:
    """A target that a design rests on counts as a factor."""
    return is_target(doubt["number"]) and not doubt["size"]


def about_order(summary: Sequence[Row]) -> str:
    doubts = [doubt for row in summary for doubt in row["doubts"]]
    if any(doubt["passes"] for doubt in doubts):
        return "One such error can change the order of the codes."
    known = len(summary) > 1 and all(doubt["size"] is not None for doubt in doubts)
    return "No single such error changes the order of the codes." * known


def in_brief(codes: Sequence[str]) -> str:
    return ", ".join(codes) if len(codes) <= 2 else f"{codes[0]} and {len(codes) - 1} more"
