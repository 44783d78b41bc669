"""P(failure | known) = P(failure and known) / P(known), by any solver and any rule."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

import workbench as wb
from workbench import Array

from .events import all_of, opposite
from .first_order import first_order
from .known import Evidence, Known

_CASES_AT_ONCE = 1024
_CHECK_COV, _EVIDENCE_COV = 0.02, 0.005
_EFFORT, _EFFORT_IF_MEASURED = 32, 4  # samples for a year, times the square of the cov
_SAFE_BEYOND_DOUBT = 5.5
_HIGHEST_EXACT = 6  # the change of variables leaves out a tail of 1e-9
_KEPT_DETAILS = ("chosen", "assumed", "pf_method", "cumulative_cov")


@attrs.frozen(eq=False)
class GivenObserved:
    """A solver that wraps `form` or a sampler."""

    solver: Any
    known: Known

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        if not hasattr(self.solver, "combine"):
            return self._sampled(self.solver, problem, registry)
        return first_order(problem, self.known, self.solver, registry)

    def unchecked(self) -> GivenObserved:
        """Itself if the wrapped solver is unchecked already, from which the host learns that."""
        solver = self.solver.unchecked() if hasattr(self.solver, "unchecked") else self.solver
        same = hasattr(self.solver, "unchecked") and solver == self.solver
        return self if same else GivenObserved(solver, self.known)

    def _sampled(self, sampler: Any, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        if isinstance(getattr(sampler, "cov", None), float) and attrs.has(type(sampler)):
            sampler = attrs.evolve(sampler, cov=sampler.cov / np.sqrt(2))  # two errors add up
        evidence = self.known.for_sampling(problem)
        both = sampler.solve(evidence.together_with(problem.limit_state), registry)
        if both.cov is None:
            raise wb.InputError("proof loads and observations need `form`, or a sampler.")
        chance = _Chance.of(evidence, sampler, registry)
        solution = chance.divides(both)
        # A ratio near 1 says little of its distance from 1, so survival is sampled instead.
        cases = np.flatnonzero((solution.beta < 0) & ~both.warnings.astype(bool))
        if not cases.size:
            return solution
        surviving = evidence.take(cases).together_with(opposite(problem.limit_state))
        safe = chance.take(cases).divides(sampler.solve(surviving, registry))
        odds = ndtr(-safe.beta) / ndtr(safe.beta)
        turned = attrs.evolve(safe, beta=-safe.beta, cov=np.asarray(safe.cov) * odds)
        clear = np.flatnonzero(~safe.warnings.astype(bool))
        return solution.updated(cases[clear], turned.take(clear)) if clear.size else solution


@attrs.frozen(eq=False)
class RuleGivenObserved:
    """A rule for a model whose limit state is `failure` together with what is known."""

    rule: Any
    failure: wb.LimitState
    known: Known
    seed: int

    @property
    def uses_point_in_time(self) -> bool:
        return getattr(self.rule, "uses_point_in_time", False)

    @property
    def cases_at_once(self) -> int:
        return getattr(self.rule, "cases_at_once", _CASES_AT_ONCE)

    def solve(self, lifetime: wb.Lifetime, solver: Any, registry: wb.Registry) -> wb.Solution:
        if hasattr(self.rule, "true_probability"):
            solution = self.rule.solve(lifetime, solver.solver, registry, answers=self)
        elif getattr(self.rule, "uses_solver", True):
            solution = self.rule.solve(self._alone(lifetime), solver, registry)
        else:
            together, evidence = self._together(lifetime)
            both = self.rule.solve(together, solver.solver, registry)
            solution = self._chance(evidence, registry).divides(both)
            if not np.any(both.details.get("assumed", False)):
                solution = solution.with_details(beta_generalised=solution.beta)
        return self.known.doubted(solution, lifetime.problem)

    def true_probability(
        self, lifetime: wb.Lifetime, first: wb.Solution | None, registry: wb.Registry
    ) -> wb.Solution:
        """Given what is known, for the rule `auto`, and for the host's check of any other."""
        rule = self.rule
        if not hasattr(rule, "true_probability"):
            rule = registry.build("rule", "auto", {}, {"seed": self.seed, "cov": _CHECK_COV})
        together, evidence = self._together(lifetime)
        both = rule.true_probability(together, None, registry)
        if np.isnan(both.beta).all():
            return both
        solution = self._chance(evidence, registry).divides(both)
        error = np.asarray(solution.cov) / _pf_sensitivity(solution.beta)
        return solution.with_details(beta_standard_error=error)

    def first_order(
        self, lifetime: wb.Lifetime, solver: wb.Solver, registry: wb.Registry
    ) -> wb.Solution:
        """Given what is known, for the rule `auto` to take alpha from."""
        given = GivenObserved(solver, self.known)
        return self.rule.first_order(self._alone(lifetime), given, registry)

    def _alone(self, lifetime: wb.Lifetime) -> wb.Lifetime:
        """A classical rule must see which way each load harms, which observations would mask."""
        return attrs.evolve(lifetime, problem=lifetime.problem.replace(limit_state=self.failure))

    def _together(self, lifetime: wb.Lifetime) -> tuple[wb.Lifetime, Evidence]:
        evidence = self.known.for_sampling(lifetime.problem)
        return attrs.evolve(lifetime, problem=evidence.together_with(self.failure)), evidence

    def _chance(self, evidence: Evidence, registry: wb.Registry) -> _Chance:
        cov = min(_EVIDENCE_COV, getattr(self.rule, "cov", 1) / 2)
        sampler = registry.solver("line", cov=cov, seed=self.seed, alpha=False)
        return _Chance.of(evidence, sampler, registry)


class YearsGivenObserved(RuleGivenObserved):
    """The same for a rule that has `first_failures`."""

    def first_failures(
        self, lifetime: wb.Lifetime, ends: Array, registry: wb.Registry
    ) -> list[wb.Solution]:
        together, evidence = self._together(lifetime)
        yearly = self._within_budget(len(ends)).first_failures(together, ends, registry)
        chance = self._chance(evidence, registry)
        blank = wb.Solution(0 * chance.all.beta, details={"p_observed": chance.of_observed})
        doubts = self.known.doubted(blank, lifetime.problem).warnings
        shared = np.nan_to_num(np.asarray(chance.all.cov))
        return [
            attrs.evolve(year, warnings=year.warnings + doubts).with_details(shared_cov=shared)
            for year in map(_with_one_cov_warning, map(chance.divides, yearly))
        ]

    def assumes(self, lifetime: wb.Lifetime) -> bool:
        """Whether the rule says beforehand that it would need an assumption."""
        return hasattr(self.rule, "assumes") and self.rule.assumes(self._together(lifetime)[0])

    def _within_budget(self, years: int) -> Any:
        """Just after an inspection failure is all but impossible, and no budget would suffice."""
        rule = self.rule
        field = getattr(getattr(rule, "__attrs_attrs__", ()), "max_samples", None)
        if field is None or rule.max_samples != field.default:
            return rule
        effort = _EFFORT_IF_MEASURED if self.known.measured else _EFFORT
        most = int(years * effort / getattr(rule, "cov", _CHECK_COV) ** 2)
        return attrs.evolve(rule, max_samples=min(most, field.default))


def _with_one_cov_warning(year: wb.Solution) -> wb.Solution:
    """One that all years share. A year that is far safer than any target needs none."""
    warnings = year.warnings.copy()
    for case in np.flatnonzero(warnings):
        warnings[case] = without_cov_warning(warnings[case])
    least = year.beta - 3 * np.asarray(year.cov) / _pf_sensitivity(year.beta)
    return attrs.evolve(year, warnings=warnings).warn(
        (warnings != year.warnings) & ~(least > _SAFE_BEYOND_DOUBT),
        "Sampling used up its budget before the year's pf was as precise as `cov` asks, so beta "
        "may be off by more than its error bar. Raise the options `max_samples` and `max_calls`.",
    )


def without_cov_warning(warnings: Iterable[str]) -> tuple[str, ...]:
    """All but a sampler's warning that it fell short of its `cov`."""
    return tuple(text for text in warnings if "Sampling ended" not in text)


@attrs.frozen(eq=False)
class _Chance:
    """The probability of all that is known, and that of the observations given the measurements."""

    all: wb.Solution
    of_observed: Array
    has_measurements: bool

    @classmethod
    def of(cls, evidence: Evidence, sampler: wb.Solver, registry: wb.Registry) -> _Chance:
        whole = measured = sampler.solve(evidence.together_with(), registry)
        if evidence.measured and evidence.observed:
            alone = evidence.problem.replace(limit_state=all_of(evidence.measured))
            measured = sampler.solve(alone, registry)
        given = log_ndtr(-measured.beta) if evidence.measured else 0
        of_observed = np.exp(np.minimum(log_ndtr(-whole.beta) - given, 0))
        return cls(whole, of_observed, bool(evidence.measured))

    def take(self, cases: Array) -> _Chance:
        return _Chance(self.all.take(cases), self.of_observed[cases], self.has_measurements)

    def divides(self, both: wb.Solution) -> wb.Solution:
        """The conditional solution, from that for failure together with what is known."""
        log_p = log_ndtr(-self.all.beta)
        p = np.exp(log_p)
        details = {key: both.details[key] for key in _KEPT_DETAILS if key in both.details}
        if "pf_upper_bound" in both.details:
            details["pf_upper_bound"] = both.details["pf_upper_bound"] / p
        own = both.cov
        if own is None:
            own = both.details.get("beta_standard_error", 0) * _pf_sensitivity(both.beta)
        beta = -ndtri_exp(np.minimum(log_ndtr(-both.beta) - log_p, 0))
        cov = np.hypot(np.nan_to_num(own), np.nan_to_num(np.asarray(self.all.cov, dtype=float)))
        details["p_observed"] = self.of_observed
        solution = wb.Solution(beta, cov=np.where(np.isfinite(beta), cov, np.nan), details=details)
        for lead, part, matters in (
            ("For failure together with the observations", both, p != 0),
            ("For the observations alone", self.all, ~(p > 0.99)),
        ):
            for text, cases in part.cases_by_warning().items():
                where = np.isin(np.arange(len(p)), cases)
                solution = solution.warn(where & matters, f"{lead}: {text}")
        solution = solution.warn(
            self.has_measurements & (beta > _HIGHEST_EXACT) & (beta < np.inf),
            f"With measurements, a sampled beta above {_HIGHEST_EXACT:g} is only a guide, and may "
            "be off by more than its error bar.",
        )
        solution = solution.warn(beta == -np.inf, "Given the observations, failure looks certain.")
        return solution.withheld(p == 0, "No sample met the observations; they may be impossible.")


def _pf_sensitivity(beta: Array) -> Array:
    """The relative change of pf for a unit change of beta."""
    return wb.floats(np.exp(wb.log_phi(beta) - log_ndtr(-beta)))
