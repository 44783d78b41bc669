"""The write-up of `solve` and `design`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.model.model import Model
from workbench.present.answers import Answers
from workbench.present.details import add_from_plugins, read_against_mean
from workbench.present.page import Page, Paragraph, Table, number, years
from workbench.present.report import cases as by_case
from workbench.present.report.codes import CodeUse, codes_page
from workbench.present.report.inputs import MOST_ROWS, inputs_page
from workbench.present.report.method import method
from workbench.present.report.variables import captioned_table
from workbench.present.report.verdict import conclusion
from workbench.present.rich_text import RichText, joined, marked
from workbench.present.targets import is_target, targets
from workbench.present.typeset import typeset
from workbench.present.write_up import WriteUp

Row = Mapping[str, Any]
_FEW_CASES, _LEAST_SAFE, _MOST_DETAILED = 30, 10, 50
_IN_THE_METHOD = ("pf_method", "chosen")


def result_write_up(result: Answers, use: CodeUse | None, warnings: Sequence[str]) -> WriteUp:
    model, appendices = result.model, dict[str, Page]()
    if model.cases.size == 1:
        page = _case(result)
    else:
        page, appendices = _cases(result)
    sections = {"Results": page}
    if use:
        sections["What the code requires"] = codes_page([use])
    solved = {result.solved: result.parameters[result.solved]} if result.solved else {}
    subject = "Design for a target reliability" if solved else "Reliability analysis"
    return WriteUp(
        subject=f"Design to {result.code}" if result.code else subject,
        conclusion=conclusion(result),
        sections=sections,
        inputs=inputs_page(model, solved, with_rows=not by_case.shows_inputs(model)),
        method=method([result]),
        appendices=appendices,
        warnings=warnings,
    )


def _case(result: Answers) -> Page:
    page, row = Page(), next(result.rows())
    if not np.isnan(result.beta[0]):
        page.table(["", ""], _indices(result, row))
        page.lines(_about_target(result), "dim")
    _add_details(page, result, row)
    return page if page.blocks else page.lines(["There is no answer; the warnings say why."])


def _indices(result: Answers, row: Row) -> Iterator[list[str]]:
    model, target = result.model, targets(result).beta
    judged = target if result.aim is None else np.nan * target
    if name := result.solved:
        unit = f" ({model.units[name]})" if name in model.units else ""
        yield ["Required " + typeset(name, model) + unit, number(row["parameters"][name], ".6g")]
    (beta,), (error,) = by_case.beta_cells(result.beta, judged, 4), result.standard_errors
    yield ["Reliability index β", beta]
    if error:
        yield ["Its standard error", number(max(error, 1e-3), ".3f")]
    yield ["Probability of failure", number(row["pf"], ".3e")]
    if row["beta_generalised"] not in (None, row["beta"]):
        least = target - 0.005 * (result.aim is not None)
        cells = by_case.beta_cells(result.beta_generalised, least, 2)
        yield ["Generalised index, of the true probability", *cells]
    if not np.isnan(target[0]):
        doubted = any(is_target(text) for text in result.unconfirmed)
        yield ["Target", marked(f"{target[0]:.2f}", "unconfirmed" * doubted)]
    if row.get("beta_first_year") is not None and row.get("beta_annual_is_converted"):
        yield ["β in the first year", number(row["beta_first_year"], "z.2f")]


def _about_target(result: Answers) -> Iterator[str]:
    if not (target := result.target):
        yield "The code states no target." * bool(
            result.code and "target_beta" not in result.details
        )
        return
    period, beta = next(iter(target.stated.items()))
    if not set(np.unique(result.period).tolist()) <= target.stated.keys():
        yield (
            f"The target is converted from {beta:g} over {years(period)}, as if the years were "
            "independent."
        )
    if target.tolerance:
        yield f"The code tolerates a β down to {targets(result).tolerated.min():.2f}."


def _cases(result: Answers) -> tuple[Page, dict[str, Page]]:
    page, every, asked, size = Page(), Page(), Page(), result.model.cases.size
    order = by_case.worst_first(result)
    in_order = np.array_equal(order, np.arange(size))
    if size <= _FEW_CASES:
        page.lines(["Every case, the least safe first" * (not in_order)], "bold")
        by_case.add_cases(page, result, order)
    else:
        if result.aim is None:
            by_case.add_groups(page, result)
            page.lines([f"The {_LEAST_SAFE} least safe cases"], "bold")
            by_case.add_cases(page, result, by_case.least_safe(result)[:_LEAST_SAFE])
        which = "first" if in_order else "least safe"
        every.lines(
            [
                f"These are the {MOST_ROWS:,} {which} of {size:,} cases; a CSV file can hold all."
                if size > MOST_ROWS
                else "The least safe come first." * (not in_order)
            ]
        )
        by_case.add_cases(every, result, order[:MOST_ROWS])
        page.lines([f"Appendix A lists {'every case' if size <= MOST_ROWS else 'more cases'}."])
    page.lines(_about_target(result), "dim")
    for case, row in enumerate(itertools.islice(result.rows(), _MOST_DETAILED)):
        if any(row.get(key) for key in result.asked):
            asked.lines([f"Case {result.model.cases.describe(case)}"], "title")
            _add_details(asked, result, row)
    if asked.blocks and size > _MOST_DETAILED:
        asked.lines([f"These are the first {_MOST_DETAILED} of {size:,} cases."], "dim")
    return page, {"Every case" if size <= MOST_ROWS else "Cases": every, "Details by case": asked}


def _add_details(page: Page, result: Answers, row: Row) -> None:
    """A case without an answer shows only what was asked for, such as the steps taken."""
    if row["converged"]:
        _add_design_point(page, result, row)
        _add_sensitivities(page, result, row)
    keys = [key for key in (row if row["converged"] else result.asked) if key not in _IN_THE_METHOD]
    for key in keys:
        own = Page()
        add_from_plugins(own, row, result.model.registry, [key])
        page.lines([key.replace("_", " ").capitalize() * bool(own.blocks)], "bold")
        page.blocks += [_in_symbols(block, result.model) for block in own.blocks]


def _in_symbols(block: Paragraph | Table, model: Model) -> Paragraph | Table:
    """A plugin writes its details for a terminal."""
    if isinstance(block, Paragraph):
        return block._replace(lines=list(map(_with_powers_of_ten, block.lines)))
    symbols = {"beta": "β"} | {name: typeset(name, model) for name in model.variables}
    return block._replace(rows=[[symbols.get(first, first), *rest] for first, *rest in block.rows])


def _with_powers_of_ten(line: str) -> str:
    if isinstance(line, RichText):
        return line
    parts = re.split(r"(?<= )(\d\.\d+e-\d\d)\b", line.replace("`", ""))
    return joined(typeset(part) if place % 2 else part for place, part in enumerate(parts))


def _add_design_point(page: Page, result: Answers, row: Row) -> None:
    alpha, model = row.get("alpha"), result.model
    if not alpha or None in alpha.values():
        return
    names = sorted(alpha, key=lambda name: -abs(alpha[name]))
    point = row.get("design_point", {})
    rows = [
        [number(point.get(n), "z.5g"), f"{alpha[n]:+z.3f}", f"{alpha[n] ** 2:.1%}"] for n in names
    ]
    page.lines(["Design point"], "bold")
    captioned_table(page, model, "variable", names, ["value", "alpha", "share alpha²"], rows)
    first = row["beta_first_order"]
    note = "This is the likeliest way to fail. α is positive where more is safer."
    if first is not None and abs(first - (row["beta"] or 0)) > 5e-4:
        note += f" Both belong to the first-order index, which is {first:.3f}."
    page.lines([note], "dim")
    if quantities := row.get("quantities"):
        title = "at the design point" + ", at the end of the period" * model.ages
        values = [[number(value, "z.5g")] for value in quantities.values()]
        captioned_table(page, model, "quantity", list(quantities), [title], values)


def _add_sensitivities(page: Page, result: Answers, row: Row) -> None:
    if not (by := row.get("sensitivities")):
        return
    model, factors = result.model, row.get("partial_factors", {})
    names, on_mean = list(factors or by["mean"]), read_against_mean(model, bool(result.code))
    heading = ["variable", "∂β/∂mean", "∂β/∂std"]
    rows = [
        [typeset(name, model), *(number(by[key].get(name), "z.4g") for key in ("mean", "std"))]
        for name in names
    ]
    if factors:
        heading += ["partial factor", "read against", "which is"]
        for cells, name in zip(rows, names, strict=True):
            cells += [number(factors[name][key], "z.4g") for key in ("factor", "characteristic")]
            cells.append(on_mean.get(name, "its characteristic value"))
    page.lines(["Sensitivities" + " and partial factors" * bool(factors)], "bold")
    page.table(heading, rows)
    if factors and on_mean:
        symbols = joined((typeset(name, model) for name in on_mean), ", ")
        page.lines(
            [
                "A factor that is read against a mean ("
                + symbols
                + ") is not comparable with a code's."
            ],
            "dim",
        )
    if by["parameters"]:
        page.table(
            ["parameter", "value", "∂β/∂parameter"],
            (
                [typeset(name, model), number(row["parameters"][name]), number(slope, "z.4g")]
                for name, slope in by["parameters"].items()
            ),
        )
