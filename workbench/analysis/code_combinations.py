"""A code's factored combinations for a model, as a table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.analysis.code_check import Checked, CodeChecker, chosen_codes
from workbench.analysis.equation_doubts import check_warnings
from workbench.analysis.outcome import Study
from workbench.model.code_choice import CodeChoice
from workbench.model.model import Model, checked_model
from workbench.present.page import Page, number
from workbench.present.tables import MOST_ROWS
from workbench.present.write_up import WriteUp

_UNCONFIRMED = "Uses unconfirmed factors:"
_UNDEFINED = (
    "The margin is undefined (NaN) at the design values of some combination, so the check has no "
    "verdict. Look for a root or a logarithm of a negative number in the design equation."
)


def code_combinations(model: Model, code: Any) -> Study:
    """A code's factored combinations for each case as it stands, with design values and margins.

    `code` is written as an item of `design.codes`. There is a row for each case and combination.
    Its `design_values` are those that enter the design equation, so the actions are divided by
    the row's `phi`, the factor on the member.
    """
    (choice, *_) = chosen_codes(checked_model(model), [code])
    model, registry = model.with_parameters(**choice.parameters), model.registry.branch()
    checker, cases = CodeChecker(model, choice, registry), np.arange(model.cases.size)
    checked = checker.checked(cases, {})
    by_case: list[list[dict[str, Any]]] = [[] for _ in cases]
    for one in checked:
        for case, row in _rows(model, one):
            by_case[case].append({"case": model.cases.describe(case), **row})
    for listed in by_case:
        least = np.min([row["margin"] for row in listed])
        for row in listed:
            row["governs"] = row["margin"] == least
    warnings = [*model.warnings, *checker.warnings(), *_warnings(model, choice, checked)]
    rows = [row for listed in by_case for row in listed]
    page = _page(model, choice.label, by_case)

    def write_up() -> WriteUp:
        from workbench.analysis.code_use import note
        from workbench.present.report.code_check import check_write_up
        from workbench.present.report.codes import CodeUse

        use = CodeUse(choice.label, [(model, choice)])
        for one in checked:
            note(use, one)
        others = [text for text in warnings if not text.startswith(_UNCONFIRMED)]
        return check_write_up(model, use, by_case, others)

    complete = not any(np.isnan(one.margins).any() for one in checked)
    return Study(rows, page, warnings, registry.used, complete, model=model, write_up=write_up)


def _rows(model: Model, checked: Checked) -> Iterator[tuple[int, dict[str, Any]]]:
    places, member, check, labels, margins = checked
    values = member.design_values(check)
    columns = {n: np.broadcast_to(values.get(n, np.nan), margins.shape) for n in model.variables}
    # Only a true repeat is left out. A code may give one name to combinations that differ.
    distinct = {(label, margins[row].tobytes()): row for row, label in enumerate(labels)}
    for (label, _), row in distinct.items():
        phi = np.broadcast_to(check.combinations[row].phi, places.shape)
        for place, case in enumerate(places):
            design = {name: column[row, place] for name, column in columns.items()}
            own = {"design_values": design, "phi": phi[place], "margin": margins[row, place]}
            yield case, {"combination": label, **own}


def _warnings(model: Model, choice: CodeChoice, checked: Sequence[Checked]) -> Iterator[str]:
    cases_of: dict[str, set[int]] = {}
    for places, member, check, _, margins in checked:
        undefined = np.isnan(margins).any(axis=0), _UNDEFINED
        for where, text in [*check_warnings(member, check, choice), undefined]:
            cases_of.setdefault(text, set()).update(places[np.resize(where, len(places))])
    yield from (model.cases.placed(text, cases) for text, cases in cases_of.items() if cases)
    if unconfirmed := dict.fromkeys(text for one in checked for text in one.check.unconfirmed):
        yield f"{_UNCONFIRMED} {'; '.join(unconfirmed)}."


def _page(model: Model, code: str, by_case: Sequence[Sequence[Mapping[str, Any]]]) -> Page:
    has_phi = any(row["phi"] != 1 for listed in by_case for row in listed)
    note = "The actions are divided by phi, the factor on the member." * has_phi
    page, shown = Page().lines([model.title, f"Design values under {code}", note]), 0
    heading = ["combination", *model.variables, *["phi"] * has_phi, "margin", ""]
    for listed in by_case:
        if shown >= MOST_ROWS / 5:
            return page.lines(
                ["Only the first cases are shown. --csv gives all, and --set picks one."]
            )
        page.lines([listed[0]["case"]], "bold")
        page.table(heading, (_cells(row, has_phi) for row in listed))
        shown += len(listed)
    return page


def _cells(row: Mapping[str, Any], has_phi: bool) -> list[str]:
    values = (*row["design_values"].values(), *[row["phi"]] * has_phi, row["margin"])
    cells = (number(value, ".4g") for value in values)
    return [row["combination"], *cells, "governs" if row["governs"] else ""]
