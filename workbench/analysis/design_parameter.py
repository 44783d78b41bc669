"""The parameter that a design solves for, and the answers at the values that were found."""

from __future__ import annotations

import numpy as np

from workbench.analysis.design_search import Roots
from workbench.analysis.sensitivity import Characteristics
from workbench.analysis.solve import Analysis
from workbench.contract.solution import Solution
from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.support.errors import InputError, located


def design_parameter(model: Model) -> tuple[str, Array]:
    """Its name, and its value in the model, from which the search starts."""
    name = model.design.parameter
    with located("design.parameter", model.source):
        if name is None:
            choices = ", ".join(model.parameter_names) or "none yet"
            raise InputError(f"missing; name the parameter to solve for ({choices}).")
        if any(name in axis.columns and len(axis.columns) == 1 for axis in model.cases.axes):
            raise InputError(f"{name} is solved for, so it cannot also be swept.")
    size = model.cases.size
    return name, np.broadcast_to(model.values(np.arange(size))[name], (size,))


def answers_at(
    analysis: Analysis,
    cases: Array,
    name: str,
    found: Array,
    of_code: Characteristics | None = None,
    solved: Solution | None = None,
) -> Solution:
    """`found` holds the values of all the model's cases. A case without one has no answer."""
    places = np.flatnonzero(np.isfinite(found[cases]))
    some = cases[places]
    fixed = {name: found[some]}
    parts = [(places, analysis.answer(some, fixed, of_code, solved))] if some.size else []
    return Solution.assemble(len(cases), parts)


def naming_other_roots(
    solution: Solution, where: Array, roots: Roots, name: str, aim: str
) -> Solution:
    """`aim` says what a root achieves, such as "gives beta = 3.8"."""

    def message(case: int) -> str:
        others = np.sort(roots.others[:, case])
        listed = " or ".join(f"{other:.5g}" for other in others[np.isfinite(others)])
        return (
            f"{name} = {listed} also {aim}, so the safety does not rise or fall steadily with "
            f"{name}. Check that the solved value is the one you mean."
        )

    return solution.warn(where & np.isfinite(roots.others).any(axis=0), message)


def noting_sign(solution: Solution, name: str, found: Array, start: Array) -> Solution:
    """With a warning where the search had to change the parameter's sign."""
    return solution.warn(
        found * start < 0,
        f"The solved {name} has the opposite sign of its value in the model. If it is a size or a "
        "strength, the requirement is met without any, and beta is not that of a real member.",
    )
