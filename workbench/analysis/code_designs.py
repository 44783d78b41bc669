"""One model's part in a comparison: its cases, designed to each code."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from workbench.analysis.code_check import CodeChecker
from workbench.analysis.result import Result
from workbench.analysis.solve import Analysis
from workbench.contract.methods import Rule, Solver
from workbench.model.code_choice import CodeChoice
from workbench.model.model import Model
from workbench.numerics.arrays import Array, floats
from workbench.present.targets import targets


@attrs.frozen(eq=False)
class CodeDesigns:
    """The designs, with all that it takes to make more of them under codes that differ a little."""

    name: str
    """What the model is called in the results."""
    model: Model
    """As it was given. A code's own `parameters` are in the model of that code's result."""
    weights: Array
    """Of the shape (cases,): the model's weight times each case's own."""
    choices: Mapping[str, CodeChoice]
    """Each code with this model's options for it, by label."""
    held: CodeChoice | None
    """The code whose design resistances all codes have, if any."""
    results: Mapping[str, Result]
    """The designs to each code and their betas, by label."""
    method: tuple[str | Solver | None, str | Rule | None, Mapping[str, Any]]
    """The solver, the rule and their options."""

    @property
    def lender(self) -> str:
        """The label of the `held` code; empty if there is none."""
        return self.held.label if self.held else ""

    def sizes(self, code: str) -> Array:
        """The design parameter that the code requires, of the shape (cases,)."""
        result = self.results[code]
        return floats(np.ravel(result.parameters[str(result.solved)]))

    def betas(self, code: str) -> Array:
        """The betas of those designs, of the shape (cases,)."""
        return floats(np.ravel(self.results[code].beta))

    def errors(self, code: str) -> Array:
        """The standard errors of those betas, of the shape (cases,); zero where not sampled."""
        return self.results[code]._answers().standard_errors

    def targets(self, code: str) -> Array:
        """The code's target over each case's period, of the shape (cases,); NaN for none."""
        return targets(self.results[code]._answers()).beta

    def relative(self, sizes: Array, cases: Array | slice = slice(None)) -> Array:
        """Sizes over those of the first code; NaN where either needs none of the parameter."""
        first = self.sizes(next(iter(self.results)))[cases]
        with np.errstate(all="ignore"):
            return np.where(sizes * first > 0, sizes / first, np.nan)

    def analysis(self, model: Model) -> Analysis:
        """A new one by the same method, whose calls count towards no result."""
        return Analysis(model, *self.method)

    def checker(self, code: str, model: Model | None = None) -> CodeChecker:
        """The code's check of a `model`, by default the one with its own `parameters`."""
        model = model or self.results[code].model
        return CodeChecker(model, self.choices[code], model.registry.branch(), self.held)

    def sharing_a_model(self, codes: Iterable[str]) -> list[list[str]]:
        """The codes in sets whose own `parameters` agree, so that equal designs are as safe."""
        sets: dict[str, list[str]] = {}
        for code in codes:
            sets.setdefault(repr(sorted(self.choices[code].parameters.items())), []).append(code)
        return list(sets.values())

    def noise(self) -> Array:
        """The greatest standard error of any code's beta, (cases,); zero if not sampled."""
        return floats(np.max([self.errors(code) for code in self.results], axis=0))


def pooled(
    designs: Sequence[CodeDesigns], of: Callable[[CodeDesigns, str], Array], code: str
) -> Array:
    """One code's values, such as `CodeDesigns.betas`, model after model."""
    return np.concatenate([of(own, code) for own in designs])


def pooled_weights(designs: Sequence[CodeDesigns]) -> Array:
    """The weights of all cases, model after model."""
    return np.concatenate([own.weights for own in designs])


@np.errstate(invalid="ignore")
def mean_of(
    designs: Sequence[CodeDesigns], values: Array, cases: Array | slice = slice(None)
) -> float:
    """The weighted mean of values that go model after model, over all cases or some."""
    weights = pooled_weights(designs)[cases]
    return float(weights / weights.sum() @ values[cases])
