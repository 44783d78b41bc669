"""The same members designed to several codes, and how safe each design is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from workbench.analysis.code_designs import CodeDesigns
from workbench.analysis.comparison import Comparison
from workbench.analysis.design_to_code import design_to_code
from workbench.analysis.explain import explained
from workbench.analysis.keywords import gives_way, handed_on
from workbench.analysis.lineup import held_resistances, line_up
from workbench.analysis.result import Result
from workbench.analysis.solve import Analysis
from workbench.analysis.stated_values import noting_cancelled
from workbench.contract.methods import Rule, Solver
from workbench.loading.executors import takes_executor
from workbench.model.cases import read_array
from workbench.model.model import Model, checked_model
from workbench.numerics.arrays import Array, require, require_positive
from workbench.support.errors import InputError, located
from workbench.support.progress import counted, progress_bar


@takes_executor
@gives_way("weights", "explain")
def compare(
    model: Model | Sequence[Model],
    codes: str | Sequence[str | Mapping[str, Any]] | None = None,
    *,
    resistance: str | Mapping[str, Any] | None = None,
    solver: str | Solver | None = None,
    rule: str | Rule | None = None,
    period: float | None = None,
    weights: Sequence[float] | None = None,
    explain: bool = False,
    **options: Any,
) -> Comparison:
    """Design every case to each code, by default the model's, and find each design's beta.

    `model` may be a list of models. A case's weight in the means is then its own `design.weight`
    times its model's entry in `weights`. The code "all" stands for every code that is not named;
    of these, one that lacks a number or a role is set aside, with a warning that says which.

    With `resistance`, that one code's design resistances hold for all, to isolate the load rules.
    `explain` splits each code's difference from the first into parts that add up.
    """
    models, notes = _checked_models(model, period), handed_on(options)
    shares = _model_weights(weights, len(models))
    case_shares = [share * case_weights(each) for share, each in zip(shares, models, strict=True)]
    if not isinstance(explain, bool):
        raise InputError("must be true or false.", "explain")
    lineup, held = line_up(models, codes), held_resistances(models, resistance)
    if explain and len(lineup.choices) < 2:
        raise InputError(
            "needs two codes or more, since it explains why their results differ.", "explain"
        )
    method, by_model = (solver, rule, options), list(zip(*lineup.choices.values(), strict=True))
    results: dict[str, list[Result]] = {}
    refusals: dict[str, InputError] = {}
    with progress_bar("Codes", len(lineup.choices) > 1) as show:
        for label, choices in counted(list(lineup.choices.items()), show):
            try:
                results[label] = [
                    design_to_code(Analysis(each, *method), choice, lender, beside)
                    for each, choice, lender, beside in zip(
                        models, choices, held, by_model, strict=True
                    )
                ]
            except InputError as error:
                if label in lineup.named:
                    raise
                refusals[label] = error
    if not results:
        raise _common_fault(list(refusals.values()))
    designs = []
    for place, name in enumerate(_names(models)):
        own = {label: lineup.choices[label][place] for label in results}
        found = noting_cancelled({label: results[label][place] for label in own}, own, held[place])
        designs.append(
            CodeDesigns(name, models[place], case_shares[place], own, held[place], found, method)
        )
    reasons = {label: _reason(error, len(models)) for label, error in refusals.items()}
    explanation = explained(designs) if explain else None
    return Comparison(designs, {**reasons, **lineup.set_aside}, explanation, notes)


def case_weights(model: Model) -> Array:
    """As the model gives them; 1 without a `weight`."""
    size, name = model.cases.size, model.design.weight
    weights = np.ones(size) * (1 if name is None else model.values(np.arange(size))[name])
    with located("design", model.source):
        require(weights >= 0, "weight", "must not be negative, but is {}.", weights)
        require(weights.sum() > 0, "weight", "is zero in every case.")
    return np.asarray(weights)


def _checked_models(given: Any, period: float | None) -> list[Model]:
    listed = given if isinstance(given, list | tuple) and given else [given]
    models = [checked_model(model, period) for model in listed]
    for model in models[1:]:
        if not np.array_equal(np.unique(model.periods()), np.unique(models[0].periods())):
            with located(source=model.source):
                raise InputError(
                    "differs from that of the first model, so their betas have no common mean. "
                    "Give all the models the same period with --period.",
                    "period",
                )
    return models


def _model_weights(weights: Any, count: int) -> Array:
    if weights is None:
        return np.ones(count)
    with located("weights"):
        shares = read_array(weights)
    if shares.shape != (count,):
        models = f"each of the {count} models" if count > 1 else "the one model"
        raise InputError(f"give one number for {models}, not {shares.size}.", "weights")
    require_positive(weights=shares)
    return shares


def _names(models: Sequence[Model]) -> list[str]:
    """Their titles, or else their files' names, or else their numbers: whichever all differ."""
    for names in ([m.title for m in models], [Path(m.source).stem for m in models]):
        if all(names) and len(set(names)) == len(names):
            return names
    return [f"model {place + 1}" for place in range(len(models))]


def _reason(error: InputError, models: int) -> str:
    return f"In {Path(error.source).name}: " * bool(models > 1 and error.source) + error.message


def _common_fault(refusals: Sequence[InputError]) -> InputError:
    """If no code accepts a model, the error is the one at the key that most of them refuse."""
    if not refusals:
        return InputError("no code is installed that could check the model.", "design.codes")
    ((key, _),) = Counter(error.key for error in refusals).most_common(1)
    error = next(error for error in refusals if error.key == key)
    if any(other.message != error.message for other in refusals):
        error.message += " No other code can check this model either."
    return error
