"""Each code's line in a comparison: its statistics over the cases of all the models."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench.analysis.breakdown import Breakdown
from workbench.analysis.code_designs import CodeDesigns, mean_of, pooled, pooled_weights
from workbench.analysis.unconfirmed import in_words, standings, unconfirmed_numbers
from workbench.numerics.arrays import Array


def statistics(designs: Sequence[CodeDesigns], code: str) -> dict[str, Any]:
    """The keys of a row of the summary that are quick to find: beta, the size and the target."""
    results = [own.results[code] for own in designs]
    beta, errors = (pooled(designs, of, code) for of in (CodeDesigns.betas, CodeDesigns.errors))
    generalised = np.concatenate([np.ravel(result.beta_generalised) for result in results])
    worst, best = int(np.argmin(beta)), int(np.argmax(beta))  # NaN comes first, as it should
    errors = np.where(np.isnan(beta) | (not errors.any()), np.nan, errors)
    varies = any(
        result.target != results[0].target or "target_beta" in result._solution.details
        for result in results
    )
    target = None if varies else results[0].target
    targets = pooled(designs, CodeDesigns.targets, code)
    parameters = {result.solved for result in results}
    return {
        "code": code,
        "cases": len(beta),
        "unanswered": int(np.isnan(beta).sum()),
        "beta_mean": mean_of(designs, beta),
        "beta_least": beta[worst],
        "beta_greatest": beta[best],
        # The cases share their random numbers, so their errors need not average out.
        "beta_mean_standard_error": mean_of(designs, errors),
        "beta_least_standard_error": errors[worst],
        "beta_greatest_standard_error": errors[best],
        "beta_generalised_mean": mean_of(designs, generalised),
        "worst_case": _described(designs, worst),
        "parameter": parameters.pop() if len(parameters) == 1 else None,
        "parameter_mean": mean_of(designs, designs[0].sizes(code)) if len(designs) == 1 else None,
        "target": results[0].target_beta if target else None,
        "target_annual": target.over(1) if target else None,
        "target_source": (target.source or None) if target else None,
        "target_varies": varies,
        "target_least": np.fmin.reduce(targets),
        "target_greatest": np.fmax.reduce(targets),
        "unconfirmed": list(unconfirmed_numbers(designs, code).values()),
    }


def summary(designs: Sequence[CodeDesigns], code: str, breakdown: Breakdown) -> dict[str, Any]:
    """The `statistics`, with the material, the groups of cases and the standing of the numbers."""
    beta = pooled(designs, CodeDesigns.betas, code)
    material = np.concatenate([own.relative(own.sizes(code)) for own in designs])
    counts, weights = standings(designs, code), pooled_weights(designs)

    def of_group(cases: Array) -> dict[str, Any]:
        return {
            "cases": int(cases.sum()),
            "share": weights[cases].sum() / weights.sum(),
            "beta_mean": mean_of(designs, beta, cases),
            "beta_least": beta[cases].min(),
            "beta_greatest": beta[cases].max(),
            "material_ratio": mean_of(designs, material, cases),
        }

    return {
        **statistics(designs, code),
        "material_ratio": mean_of(designs, material),
        **{
            key: {name: of_group(groups.of_case == p) for p, name in enumerate(groups.names)}
            for key, groups in breakdown._asdict().items()
        },
        "standing": in_words(counts),
        "standings": counts,
    }


def _described(designs: Sequence[CodeDesigns], case: int) -> str:
    for own in designs:
        if case < len(own.weights):
            break
        case -= len(own.weights)
    words = [own.name * (len(designs) > 1), own.model.cases.describe(case)]
    return ", ".join(filter(None, words))
