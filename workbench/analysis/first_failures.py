"""The chance that the first failure falls in each year, and the indices that follow from it."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from workbench.analysis.method import time_functions
from workbench.analysis.solve import Analysis
from workbench.contract.lifetime import Lifetime
from workbench.contract.solution import Solution
from workbench.numerics.arrays import Array, floats
from workbench.numerics.tails import beta_error
from workbench.support.errors import InputError, located

_WORTH_RESAMPLING = 0.02  # a standard error of the cumulative beta


def first_failures(analysis: Analysis, ends: Array) -> list[Solution]:
    """For each year, the probability that the first failure falls in it, as a beta."""
    chunks = [(cases, _of_cases(analysis, cases, ends)) for cases in analysis.chunks()]
    size = analysis.model.cases.size
    return [
        analysis.with_model_warnings(
            Solution.assemble(size, [(cases, found[year]) for cases, found in chunks])
        )
        for year in range(len(ends))
    ]


@np.errstate(all="ignore")
def indices(yearly: Sequence[Solution]) -> dict[str, Array]:
    """The cumulative and annual beta under the keys of the rows, each (years, cases)."""

    def detail(key: str) -> Array:
        return floats([year.details.get(key, np.nan * year.beta) for year in yearly])

    first = ndtr(-floats([year.beta for year in yearly]))
    cov = floats([np.nan * year.beta if year.cov is None else year.cov for year in yearly])
    pf, shared = np.minimum(np.cumsum(first, axis=0), 1), np.nan_to_num(detail("shared_cov"))
    apart = np.sqrt(np.nancumsum(np.fmax(cov**2 - shared**2, 0) * first**2, axis=0)) / pf
    told = detail("cumulative_cov")
    cumulative_cov = np.hypot(np.where(np.isnan(told), apart, told), shared)
    direct = np.isfinite(detail("direct_beta"))
    beta = np.where(direct, detail("direct_beta"), -ndtri(pf))
    cumulative_cov = np.where(direct, detail("direct_cov"), cumulative_cov)
    pf = np.where(direct, ndtr(-beta), pf)

    survived = np.vstack([np.ones_like(pf[:1]), 1 - pf[:-1]])
    spread = np.vstack([np.zeros_like(pf[:1]), np.nan_to_num(cumulative_cov * pf)[:-1]])
    # Where survival is lost in the error, so is any chance that is conditional on it.
    known = survived > 1e-9 + 10 * spread
    annual = -ndtri(np.where(known, np.minimum(first / survived, 1), np.nan))
    columns = {"beta": beta, "pf": pf, "beta_annual": annual}
    if not np.isfinite(cov).any():
        return columns
    annual_cov = np.hypot(cov, spread / survived)
    return columns | {
        "cov": cumulative_cov,
        "cov_annual": annual_cov,
        "beta_standard_error": beta_error(beta, cumulative_cov),
        "beta_annual_standard_error": beta_error(annual, annual_cov),
    }


def _of_cases(analysis: Analysis, cases: Array, ends: Array) -> list[Solution]:
    model, method = analysis.model, analysis.method
    lifetime = model.lifetime(cases)
    with located(source=model.source), np.errstate(all="ignore"):
        if hasattr(method.rule, "first_failures"):
            time_functions(lifetime.problem)
            task = lifetime._as_task(np.arange(len(cases)), analysis._executor)
            yearly = list(method.first_failures(task, ends))
            return _with_survival(analysis, lifetime, ends, yearly)
        yearly, before = [], np.zeros(len(cases))
        for end in ends:
            solution, _ = analysis.solve_lifetime(lifetime.until(end))
            if solution.cov is not None:
                raise InputError(
                    "this method samples each year anew, so the difference between two years "
                    "would be mostly sampling error. Use the rule `simulation`."
                )
            pf = np.maximum(ndtr(-solution.beta), before)
            yearly.append(attrs.evolve(solution, beta=-ndtri(pf - before)))
            before = pf
        return yearly


def _with_survival(
    analysis: Analysis, lifetime: Lifetime, ends: Array, yearly: list[Solution]
) -> list[Solution]:
    """A sampled sum near 1 says little of its distance from 1, so such years are solved whole."""
    columns = indices(yearly)
    precise = np.less(columns.get("beta_standard_error", 0), _WORTH_RESAMPLING)
    rough = (columns["pf"] > 0.3) & ~precise
    for year in np.flatnonzero(rough.any(axis=1)):
        cases = np.flatnonzero(rough[year])
        whole, _ = analysis.solve_lifetime(lifetime.take(cases).until(ends[year]))
        if whole.cov is not None:
            beta, cov = np.full((2, lifetime.problem.size), np.nan)
            beta[cases], cov[cases] = whole.beta, whole.cov
            yearly[year] = yearly[year].with_details(direct_beta=beta, direct_cov=cov)
    return yearly
