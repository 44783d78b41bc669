"""What a report says of an assessment, from the rows of the JSON output."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

import workbench as wb
from workbench import number

from .page import Row, advice, by_design, has_other_index, is_reversed, remedies, remedy_columns
from .structure import Structure

_MOST_ROWS, _FEW_ROWS = 2000, 30
_UNCONFIRMED = "Uses unconfirmed factors"
_NOTABLE = 0.1  # a difference from the generalised index that the conclusion names


def write_up(
    structure: Structure,
    comparison: wb.Comparison | None,
    rows: Sequence[Row],
    warnings: Sequence[str],
) -> wb.WriteUp:
    """The rows are all cases under one code, then under the next."""
    model, planned = structure.planned, structure.as_planned()
    as_planned, of_codes = planned.rows(), comparison.write_up() if comparison else wb.WriteUp()
    doubted = [code for code, design in (comparison or {}).items() if design.unconfirmed]
    appendices = dict(list(of_codes.appendices.items())[:1])
    if model.cases.size == 1:
        page = _case(structure, rows, as_planned[0], doubted)
    else:
        order = sorted(range(len(rows)), key=lambda place: _reserve(rows[place]))
        title = "Every case" if len(rows) <= _FEW_ROWS else f"The {_FEW_ROWS // 3} least safe cases"
        page = wb.Page().lines([title], "bold")
        _add_cases(page, model, rows, as_planned, order[: None if len(rows) <= _FEW_ROWS else 10])
        if len(rows) > _FEW_ROWS:
            every = (
                "Every case" if len(rows) <= _MOST_ROWS else f"The {_MOST_ROWS:,} least safe cases"
            )
            appendices[every] = wb.Page()
            _add_cases(appendices[every], model, rows, as_planned, order[:_MOST_ROWS])
    known = (*structure.notes, *warnings)
    return wb.WriteUp(
        subject="Assessment of an existing structure",
        conclusion=_conclusion(structure, rows, doubted),
        sections={"Results": page},
        method=_method(structure, rows),
        appendices=appendices,
        warnings=[
            *(text for text in warnings if _UNCONFIRMED not in text),
            *(f"As planned: {t}" for t in planned.warnings if not any(t in own for own in known)),
        ],
    )


def _reserve(row: Row) -> float:
    """Cases without a beta come first."""
    return -np.inf if row["beta"] is None else row["beta"] - (row["target"] or 0)


def _beside(beta: float | None, target: float | None) -> tuple[str, str]:
    """With as many decimals as it takes to tell them apart."""
    for spec in ("z.2f", "z.3f", "z.4f"):
        texts = number(beta, spec), number(target, spec)
        if texts[0] != texts[1]:
            break
    return texts


def _conclusion(structure: Structure, rows: Sequence[Row], doubted: Sequence[str]) -> str:
    model, periods = structure.planned, np.unique(structure.planned.periods())
    over = f"over {periods[0]:g} year{'s' * int(periods[0] != 1)}"
    over = over if len(periods) == 1 else "over each case's period"
    finding = _of_case(rows, over) if model.cases.size == 1 else _of_cases(model, rows, over)
    sentences = list(finding)
    if any("sampling error" in text for row in rows for text in row["warnings"]):
        sentences.append("A verdict lies within the sampling error.")
    if doubted and any(map(by_design, rows)):
        sentences.append(f"The design to {' and to '.join(doubted)} rests on unconfirmed numbers.")
    return " ".join(sentences)


def _of_case(rows: Sequence[Row], over: str) -> Iterator[str]:
    first = rows[0]
    if first["beta"] is None and first["safe"] is None:
        yield "No reliability index was found for the structure, so there is no verdict."
        return
    strictest = min(rows, key=_reserve)
    beta = _beside(first["beta"], strictest["target"])[0] if first["beta"] is not None else "−∞"
    if (error := first.get("beta_standard_error") or 0) >= 0.005:
        beta += f" ± {error:.2f}"
    yield f"As found, the structure has the reliability index β = {beta} {over}."
    for row in rows if by_design(first) else rows[:1]:
        if row["safe"] is None:
            lacking = (
                f"The design to {row['code']} has no β" if row["code"] else "No target is given"
            )
            yield f"{lacking}, so there is no verdict{' against it' * bool(row['code'])}."
            continue
        target = _beside(row["beta"], row["target"])[1]
        aim = (
            f"the {target} of a design to {row['code']}"
            if by_design(row)
            else f"the target of {row['target']:g}"
        )
        if is_reversed(row):
            true, true_target = _beside(row["beta_generalised"], row["target_generalised"])
            yield (
                f"That {'reaches' if row['safe'] else 'falls short of'} {aim}, but the true "
                f"probability reverses the verdict: by its generalised index, {true} against "
                f"{true_target}, the structure is {'not ' * row['safe']}safe enough."
            )
        elif row["safe"]:
            yield f"That reaches {aim}, so it is safe enough by that measure."
        else:
            yield f"That falls short of {aim}, so it is not safe enough."
    true = first["beta_generalised"]
    if (
        None not in (true, first["beta"])
        and abs(true - first["beta"]) > _NOTABLE
        and not any(map(is_reversed, rows))
    ):
        yield f"The generalised index, that of the true probability, is {true:z.2f}."


def _of_cases(model: wb.Model, rows: Sequence[Row], over: str) -> Iterator[str]:
    size = model.cases.size

    def cases(where: Sequence[bool]) -> int:
        """Under any of the codes."""
        return int(np.reshape(where, (-1, size)).any(axis=0).sum())

    short = cases([row["safe"] is False for row in rows])
    unjudged = cases([row["safe"] is None for row in rows])
    if any(row["safe"] is not None for row in rows):
        codes = " or ".join(dict.fromkeys(str(row["code"]) for row in rows))
        aim = f"the target of {rows[0]['target'] or 0:g}"
        aim = f"a design to {codes}" if any(map(by_design, rows)) else aim
        verdict = f"{short or 'none'} of the {size:,} cases fall{'s' * (short < 2)} short"
        rest = f", and {unjudged:,} cannot be judged" * bool(unjudged)
        yield f"As found, {verdict} of {aim}{rest}."
    else:
        yield f"None of the {size:,} cases has both a β and a target, so there is no verdict."
    if found := [place for place in range(size) if rows[place]["beta"] is not None]:
        worst = min(found, key=lambda place: rows[place]["beta"])
        beta = _beside(rows[worst]["beta"], rows[worst]["target"])[0]
        lowest = "lowest" if len(found) == size else "lowest finite"
        its_case = model.cases.describe(worst)
        yield f"The {lowest} reliability index is β = {beta} {over} ({its_case})."
    if reversals := cases(list(map(is_reversed, rows))):
        yield f"The true probability reverses the verdict in {reversals:,} of them."


def _beta(row: Row, key: str = "beta", safe: bool | None = None) -> str:
    text = number(
        row.get(key),
        "z.3f" if key != "beta_generalised" else "z.2f",
        row.get(f"{key}_standard_error"),
    )
    lacking = key == "beta" and row[key] is None and safe is None
    return wb.marked(text, "unanswered" if lacking else "short" * (safe is False))


def _case(
    structure: Structure, rows: Sequence[Row], planned: Row, doubted: Sequence[str]
) -> wb.Page:
    model, first = structure.planned, rows[0]
    name = model.design.parameter

    def line(state: str, row: Row, key: str = "beta", safe: bool | None = None) -> list[str]:
        pf = None if row.get(key) is None else ndtr(-row[key])
        return [state, _beta(row, key, safe), number(pf, ".2e")]

    lines = [line("as planned", planned)]
    for row in rows if first["code"] else ():
        size = wb.typeset(str(name), model) + f" = {number(row['parameters'][name])}"
        state = f"as planned, but designed to {row['code']}: " + size
        lines.append(
            line(wb.marked(state, "unconfirmed" * (row["code"] in doubted)), row, "beta_code")
        )
    if "beta_prior" in first and structure.existing.variables:
        lines.append(line("as found, before the observations", first, "beta_prior"))
    strictest = min(rows, key=_reserve)
    lines.append(line("as found", first, safe=strictest["safe"]))
    if has_other_index([first]):
        state = "as found, by the true probability"
        lines.append(line(state, first, "beta_generalised", strictest["safe_generalised"]))
    page = wb.Page().table(["the structure", "beta", "pf"], lines)
    for row in rows if by_design(first) else rows[:1]:
        against = f"Against the design to {row['code']}" if by_design(row) else "Against the target"
        if measures := list(remedies(row)):
            page.lines([against], "bold").lines(measures)
    _add_shares(page, model, first)
    return page


def _add_shares(page: wb.Page, model: wb.Model, row: Row) -> None:
    if not row["importance"]:
        return
    alpha, point = row.get("alpha", {}), row.get("design_point", {})
    page.lines(["Where the uncertainty lies"], "bold").table(
        ["variable", "share alpha²", *["alpha", "design point"] * bool(alpha and point)],
        (
            [_caption(model, name), f"{share:.1%}"]
            + ([number(alpha[name], "+.3f"), number(point[name])] if alpha and point else [])
            for name, share in row["importance"].items()
        ),
    )
    page.lines(advice(row))


def _caption(model: wb.Model, name: str) -> str:
    description, unit = model.descriptions.get(name), model.units.get(name)
    return (
        f"{description} " * bool(description) + wb.typeset(name, model) + f" ({unit})" * bool(unit)
    )


def _add_cases(
    page: wb.Page,
    model: wb.Model,
    rows: Sequence[Row],
    planned: Sequence[Row],
    order: Sequence[int],
) -> None:
    shown, size = [rows[place] for place in order], model.cases.size
    columns = {"case": [model.cases.describe(place % size) for place in order]}
    if rows[0]["code"]:
        columns["code"] = [wb.marked(row["code"], code=row["code"]) for row in shown]
    text_columns = len(columns)
    columns["beta as planned"] = [_beta(planned[place % size]) for place in order]
    if rows[0]["code"]:
        columns["beta of the code's design"] = [_beta(row, "beta_code") for row in shown]
    columns["beta as found"] = [_beta(row, safe=row["safe"]) for row in shown]
    if has_other_index(shown):
        columns["generalised beta"] = [
            _beta(r, "beta_generalised", r["safe_generalised"]) for r in shown
        ]
    columns |= {title.replace("\n", " "): cells for title, cells in remedy_columns(shown).items()}
    columns["measure next"] = [wb.typeset(row["measure_next"] or "", model) for row in shown]
    page.table(list(columns), zip(*columns.values(), strict=True), text_columns)


def _method(structure: Structure, rows: Sequence[Row]) -> dict[str, str]:
    """That of the structure before the observations, but with the accuracy after them."""
    method = dict(structure.prior.write_up().method)
    method.pop("Evaluations")
    by_code = (
        "The target is the β of the planned structure, as designed to the code (Schneider 1990)."
    )
    if structure.existing.findings:
        method["Probability"] = "It is conditional on all that was observed and measured."
        error = max(row.get("beta_standard_error") or 0 for row in rows)
        pairs = [(row["beta"], row["beta_generalised"]) for row in rows]
        off = [abs(beta - true) for beta, true in pairs if None not in (beta, true)]
        method["Accuracy"] = f"The standard error of β is {max(error, 1e-3):.3f} at most. " * bool(
            error
        )
        if any(off):
            method["Accuracy"] += (
                f"β is within {max(*off, 0.01):.2f} of the generalised index, where that was found."
            )
        elif not off:
            method["Accuracy"] += "β was not checked against the true probability of failure."
    return {"Target": by_code * any(map(by_design, rows)), **method}
