"""Tables with a row for each case."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.present.answers import Answers
from workbench.present.page import MISSING, Page, number
from workbench.present.report.inputs import MOST_ROWS, column_title
from workbench.present.report.verdict import decimals
from workbench.present.rich_text import RichText, marked
from workbench.present.tables import has_other_index
from workbench.present.targets import above_target, falls_short, least_first, targets

Columns = list[tuple[str, list[str]]]  # not a dict, since a user's column may have any name
_MOST_INPUTS = 5
_MOST_GROUPS = 20


def shows_inputs(model: Model) -> bool:
    """Whether the numbers in the rows of `cases` are few enough to stand beside the results."""
    axes = model.cases.axes
    return len(axes) == 1 and len(axes[0].columns) <= _MOST_INPUTS and axes[0].length > 1


def naming_columns(
    model: Model, cases: Array, solved: str | None = None, with_inputs: bool = False
) -> tuple[Columns, Columns]:
    """The columns of text and of numbers that tell the cases apart."""
    texts = [(RichText(n), list(map(str, own))) for n, own in model.cases.texts(cases).items()]
    words: Columns = list(texts)
    labels = model.cases.labels(cases)
    if labels is not None and (names := list(map(str, labels))) not in dict(texts).values():
        words = [("case", names), *texts * with_inputs]
        labelled = next(axis for axis in model.cases.axes if axis.labels is not None)
        words += [column for column in texts if column[0] not in labelled.texts] * (not with_inputs)
    hidden = {name for axis in model.cases.axes if axis.labels is not None for name in axis.columns}
    numbers: Columns = [
        (column_title(model, name), [number(value, "z.6g") for value in values])
        for name, values in model.cases.columns(cases).items()
        if name != solved and (with_inputs or name not in hidden)
    ]
    return words or [("case", [str(case + 1) for case in cases])] * (not numbers), numbers


def add_columns(page: Page, words: Columns, numbers: Columns) -> None:
    heading, columns = zip(*words, *numbers, strict=True)
    page.table(heading, zip(*columns, strict=True), len(words))


def beta_cells(beta: Array, target: Array, least: int = 3) -> list[str]:
    """With at `least` so many decimals."""
    cells = [number(value, f"z.{least}f") for value in beta]
    for case in np.flatnonzero(falls_short(beta, target)):
        shown = decimals(beta[case], target[case], least)
        cells[case] = marked(f"{beta[case]:z.{shown}f}", "short")
    return [marked(cell, "unanswered") if cell == MISSING else cell for cell in cells]


def worst_first(result: Answers) -> Array:
    """Cases without an answer, and then by beta less its target. A sweep keeps its own order."""
    model, target = result.model, targets(result).beta
    are_members = any(axis.captions is not None for axis in model.cases.axes)
    if result.aim is not None or not (are_members or len(target) > MOST_ROWS):
        return np.arange(len(target))
    return least_safe(result)


def least_safe(result: Answers) -> Array:
    return least_first(above_target(result))


def add_cases(page: Page, result: Answers, cases: Array) -> None:
    model, solved = result.model, result.solved
    words, numbers = naming_columns(model, cases, solved, shows_inputs(model))
    beta, target = result.beta[cases], targets(result).beta[cases]
    if solved:
        numbers.append(
            (
                "required " + column_title(model, solved),
                _cells(result.parameters[solved][cases], "#.5g"),
            )
        )
    if len(np.unique(target)) > 1:
        numbers.append(("target", _cells(target, ".2f")))
    # A design for a beta meets it only to within the noise of its search.
    numbers.append(("beta", beta_cells(beta, target if result.aim is None else np.nan * target)))
    if (errors := result.standard_errors[cases]).max() >= 0.005:
        numbers.append(("standard\nerror", _cells(np.where(errors, errors, np.nan), ".3f")))
    if has_other_index(result):
        true = result.beta_generalised[cases]
        cells = beta_cells(true, target - 0.005 * (result.aim is not None), 2)
        unmarked = [MISSING if cell == MISSING else cell for cell in cells]  # beta is the answer
        numbers.append(("generalised\nbeta", unmarked))
    numbers.append(("pf", _cells(ndtr(-beta), ".2e")))
    add_columns(page, words, numbers)


def add_groups(page: Page, result: Answers) -> None:
    """A line for each word in a column of text, such as the storey."""
    cases, target = result.model.cases, targets(result).beta
    every = np.arange(cases.size)
    for name in cases.text_names:
        words, places = cases.numbered(name, every)
        if 1 < len(words) <= min(_MOST_GROUPS, cases.size / 3):
            order = sorted(range(len(words)), key=lambda word: int(np.argmax(places == word)))
            groups = {str(words[word]): places == word for word in order}
            _add_summary(
                page, RichText(name), groups | {"all together": every >= 0}, result.beta, target
            )


def _add_summary(
    page: Page, title: str, groups: Mapping[str, Array], beta: Array, target: Array
) -> None:
    def count(where: Array, mark: str) -> list[str]:
        counts = (int(where[own].sum()) for own in groups.values())
        return [marked(f"{n:,}", mark * bool(n)) for n in counts]

    numbers: Columns = [("cases", count(np.ones(len(beta), dtype=bool), ""))]
    if np.isnan(beta).any():
        numbers.append(("without an\nanswer", count(np.isnan(beta), "unanswered")))
    if not np.isnan(target).all():
        numbers.append(("short of\nthe target", count(falls_short(beta, target), "short")))
    for which, reduce in (("least", np.fmin.reduce), ("greatest", np.fmax.reduce)):
        ends = np.array([reduce(beta[own]) for own in groups.values()])
        numbers.append((f"{which}\nbeta", _cells(ends, "z.2f")))
    add_columns(page, [(title, list(groups))], numbers)


def _cells(values: Array, spec: str) -> list[str]:
    return [number(value, spec).rstrip(".") for value in values]
