"""What would bring a structure to its target: a proof load, or a restriction of a load."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

import workbench as wb
from workbench import Array

from .conditioning import without_cov_warning
from .events import all_of, cut_sets, substituted
from .functions import formula
from .search import Solve, reach_target
from .structure import Structure

Remedy = dict[str, Any]
_UNKNOWN = "_remedy"
_RISKY = 0.1
_RISK_COV, _RISK_COV_IF_MEASURED = 0.005, 0.01  # with measurements, each sample costs far more
_CHECK_NOISE = 0.04  # two standard errors of the sampled pf that checks a solver's own


class _Risk(NamedTuple):
    """The chance that a proof load breaks the structure; NaN where there is none."""

    pf: float = np.nan
    standard_error: float = np.nan  # where pf was sampled
    warnings: Sequence[str] = ()


def proof_load(structure: Structure, load: str, target: Array) -> list[Remedy]:
    """The value of the load that the structure must survive today, with no other variable load."""
    _require_load(structure, load, "proof_load")
    model = structure.model
    absent = [name for name in structure.future_loads if name != load]
    _require_no_dependants(model, [load, *absent], [load, *absent], "proof_load")
    formulas = dict.fromkeys([*absent, *["time"] * model.ages], wb.Expression.of(0))
    test = substituted(model.limit_state, formulas | {load: wb.Expression(_UNKNOWN)})
    survived = [all_of(cut) for cut in cut_sets(test)]
    tested = _trial(structure, model.limit_state, survived)

    first = np.arange(model.cases.size)
    marginal = model.bind(first, model.values(first))[load]
    side = marginal.sides()[0]
    typical = getattr(marginal, "typical", marginal)  # of a conditional load
    start = typical.annual(side).from_normal(3 * side) * np.ones(len(first))
    beta = np.ravel(structure.result.beta)
    values, rows = reach_target(tested, start, target, beta < target, rising=True)
    risks = _risks(structure, test, values, start)
    remedies = []
    for case, (row, (pf_test, error, doubts)) in enumerate(zip(rows, risks, strict=True)):
        warnings = row["warnings"] + _assumptions(structure, load, case) * bool(row["beta"])
        if absent and beta[case] < target[case] and row["beta"] is None:
            warnings.append(
                f"The test leaves out the other variable loads, so it takes {', '.join(absent)} as "
                f"0. If one of them is only a coefficient on {load}, remove its `role`."
            )
        if row["beta"] is not None and np.isnan(pf_test):
            warnings.append("The chance that the test itself breaks the structure was not found.")
        warnings += [f"For the chance that the test breaks the structure: {t}" for t in doubts]
        if pf_test > _RISKY:
            warnings.append(
                f"The test itself would break the structure with a chance of {pf_test:.0%}."
            )
        remedies.append(
            {
                "variable": load,
                "needed": bool(beta[case] < target[case]),
                "value": values[case],
                "beta": row["beta"],
                "pf_test": pf_test,
                "pf_test_standard_error": error,
                "absent": absent,
                "warnings": warnings,
            }
        )
    return remedies


def restriction(structure: Structure, load: str, target: Array) -> list[Remedy]:
    """The factor on the whole load at which beta meets the target; above 1 it is a reserve."""
    _require_load(structure, load, "restrict")
    model = structure.model
    _require_no_dependants(model, [load], [], "restrict")
    scaled = formula("factor * load", factor=_UNKNOWN, load=load)
    restricted = _trial(structure, substituted(model.limit_state, {load: scaled}), ())
    beta = np.ravel(structure.result.beta)
    without = np.ravel(restricted(np.zeros(len(beta)), False).beta)
    hopeless = without < target
    wanted = ~np.isnan(beta + target) & ~hopeless
    factors, rows = reach_target(restricted, np.ones(len(beta)), target, wanted, rising=False)
    cases = np.arange(len(beta))
    characteristic = model.bind(cases, model.values(cases))[load].characteristic
    limits = factors * (np.nan if characteristic is None else characteristic)
    out_of_reach = [f"Even without {load}, beta stays below the target."]
    return [
        {
            "variable": load,
            "needed": bool(beta[case] < target[case]),
            "factor": factors[case],
            "characteristic": limits[case],
            "beta": row["beta"],
            "warnings": row["warnings"] + out_of_reach * bool(hopeless[case]),
        }
        for case, row in enumerate(rows)
    ]


def _trial(
    structure: Structure, failure: wb.LimitState, survived: Sequence[wb.LimitState]
) -> Solve:
    def solve(values: Array, check: bool) -> wb.Result:
        parameters = {_UNKNOWN: values.reshape(structure.model.cases.shape)}
        hints = {"alpha": False} if structure.methods[1] == "auto" else {}
        hints |= {} if check else {"check": False}
        return structure.solve(failure, survived, parameters, **hints)

    return solve


def _risks(structure: Structure, test: wb.LimitState, loads: Array, start: Array) -> list[_Risk]:
    """The chance of failure under each proof load, given what is known.

    It is solved for itself, since 1 − P(survival) would keep little of a small chance.
    """
    if np.isnan(loads).all():
        return [_Risk()] * len(loads)
    tried = np.where(np.isnan(loads), start, loads)
    result = _trial(structure, test, ())(tried, True)
    risks = _risks_in(result, structure)
    true = ndtr(-np.ravel(result.details.get("beta_generalised", np.nan)))
    agrees = np.abs(np.ravel(result.pf) - true) <= _CHECK_NOISE * true
    # The check only has to see a large error, so its own value is too coarse to report.
    if (refuted := np.flatnonzero(~agrees & np.isfinite(true + loads))).size:
        cov = _RISK_COV_IF_MEASURED if structure.existing.measured else _RISK_COV
        sampled = structure.with_solver("auto", cov=cov)
        closer = _risks_in(_trial(sampled, test, ())(tried, False), structure)
        for case in refuted:
            # The user has no option for this sample's budget, and its error bar says enough.
            risks[case] = closer[case]._replace(warnings=without_cov_warning(closer[case].warnings))
    return [_Risk() if np.isnan(load) else risk for load, risk in zip(loads, risks, strict=True)]


def _risks_in(result: wb.Result, structure: Structure) -> list[_Risk]:
    """With the warnings that the verdict does not have already."""
    risks = []
    for row, verdict in zip(structure.rows(result), structure.result.rows(), strict=True):
        pf, cov = np.array([row["pf"], row.get("cov")], dtype=float)
        own = [text for text in row["warnings"] if text not in verdict["warnings"]]
        risks.append(_Risk(pf, pf * cov, own))
    return risks


def _require_no_dependants(
    model: wb.Model, changed: Sequence[str], absent: Sequence[str], key: str
) -> None:
    """A remedy changes a load in g only, which a law that is conditional on it would not follow."""
    for name in model.limit_state.names:
        parents = model.posed(wb.Expression(name)).names if name not in absent else ()
        for parent in (other for other in changed if other != name and other in parents):
            raise wb.InputError(
                f"the law of {name} is conditional on {parent}, and would not follow the remedy. "
                f"Write {name} as a quantity: a formula of {parent} and of a new variable.",
                key,
            )


def _require_load(structure: Structure, name: str, key: str) -> None:
    model, linearised = structure.model, structure.linearised
    used = [variable for variable in model.variables if variable in model.limit_state.names]
    if name not in used:
        raise wb.unknown("variable of the limit state", name, used, key)
    if linearised and name in linearised.alpha:
        helps = linearised.alpha[name] * np.sign(linearised.design_point[name]) > 1e-3
        if np.all(helps):
            raise wb.InputError(f"{name} acts as a resistance here; name a load.", key)


def _assumptions(structure: Structure, load: str, case: int) -> list[str]:
    alpha = structure.linearised.alpha if structure.linearised else {}
    unlabelled = [
        name
        for name, variable in structure.model.variables.items()
        if variable.role is None
        and name not in (load, *structure.future_loads)
        and name in structure.model.limit_state.names
        and (name not in alpha or not np.ravel(alpha[name])[case] > -1e-3)
    ]
    return [
        f"{', '.join(unlabelled)} would act in the test as in service. If that is a variable load, "
        "give it a role such as imposed; otherwise the proof load comes out too low."
    ] * bool(unlabelled)
