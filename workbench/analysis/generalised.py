"""The generalised index, −Φ⁻¹ of the true pf, beside a beta that is only an approximation of it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr

from workbench.analysis.method import Method, Solved, variant_of
from workbench.contract.function import functions_in
from workbench.contract.lifetime import Lifetime
from workbench.contract.solution import Solution, per_case
from workbench.numerics.arrays import Array, chunks, dot, scattered_places
from workbench.support.errors import InputError

TRUE_RULE = "auto"
REFERENCES = ("exact", "simulation")  # the first that answers without assumptions is the best
CHECKED_IN_FULL = 1000  # cases; of a larger sweep only a sample is checked
_SAMPLE = 16
_FARTHEST = 13  # where both indices lie beyond it, their difference is of no account
_TOLERATED = 0.1  # the difference in beta above which the user is warned
_ROUGHEST = 0.04  # a larger standard error of the true beta could not tell that from none
_VALUES_AT_ONCE = 4096
_BETTER = "The solver `auto`, with no rule named, gives the true probability."
_SLOW = (
    "The limit state is slow, so the search for other design points was shortened, and pf was "
    "not checked by sampling. If a failure region was missed, pf is too low."
)


@attrs.frozen
class Check:
    """Sets a method's answers against the true process, which shares none of its approximations."""

    method: Method
    is_reference: bool  # the rule is one of REFERENCES
    size: int  # of the whole sweep
    seed: int

    def applied(
        self, solution: Solution, whole: Lifetime, first_year: bool
    ) -> tuple[Solution, Array]:
        """The solution with the indices among its details, and the calls that they took."""
        calls = np.zeros(len(solution.beta), dtype=int)
        told = _has(solution, "beta_generalised") | _has(solution, "pf_method")
        solution = solution.with_details(
            beta_first_order=self._first_order(solution),
            beta_generalised=_of(solution, "beta_generalised"),
        )
        cases = self._chosen(solution, np.flatnonzero(np.isfinite(solution.beta)))
        lifetime = whole._as_task(cases if cases.size else np.arange(1), None)
        in_time = bool(lifetime.loads()) or lifetime.ages
        # A rule may have sampled some cases, and left the others to a first-order method.
        sampled = solution.cov is not None and (told.all() or not told.any())
        if not self.method.uses_solver or (sampled and not in_time):
            true = self.is_reference or self.method.uses_solver
            itself = np.where(true & ~_has(solution, "assumed"), solution.beta, np.nan)
            solution = solution.with_details(beta_generalised=itself)
        elif self._wanted and not lifetime.problem.limit_state.cheap:
            solution = solution.warn(
                np.isfinite(solution.beta) & ~told & (solution.cov is None), _SLOW
            )
        elif self._wanted and (places := np.flatnonzero(~told[cases])).size:
            some = lifetime if len(places) == len(cases) else lifetime.take(places)
            true_one = self._true(some, solution.take(cases[places]))
            solution = _compared(solution, cases[places], true_one, self.size > 1)
        if first_year:
            beta = np.full(len(calls), np.nan)
            if cases.size and self._wanted and (lifetime.processes or lifetime.ages):
                beta[cases] = self._true(lifetime.until(1.0), None).beta
            solution = solution.with_details(beta_first_year=beta)
        calls[cases] = lifetime.problem.calls[: len(cases)]
        return solution, calls

    @property
    def _wanted(self) -> bool:
        """Not if the solver is already its own variant for trial values or for a first guess."""
        solver = self.method.solver
        return solver not in (variant_of(solver, "unchecked"), variant_of(solver, "first_guess"))

    def _first_order(self, solution: Solution) -> Array:
        """The index to which alpha and the design point belong."""
        index = np.nan * solution.beta
        if solution.u is not None and solution.normal is not None:
            by_form = solution.cov is None and "second_order" not in solution.details
            index = solution.beta if by_form else -dot(solution.u, solution.normal)
        known = _has(solution, "pf_method") & _has(solution, "beta_generalised")
        return np.where(
            known | _has(solution, "beta_first_order"), _of(solution, "beta_first_order"), index
        )

    def _chosen(self, solution: Solution, cases: Array) -> Array:
        """Of a large sweep: the extremes of beta and of the alphas, and a spread of the rest."""
        if self.size <= CHECKED_IN_FULL or len(cases) <= _SAMPLE:
            return cases
        beta = solution.beta[cases]
        places = [beta.argmin(), beta.argmax()]
        if solution.alpha is not None:
            shares = np.fmax(solution.alpha.take(cases, axis=1) ** 2, 0)
            places += list(shares[np.argsort(-np.ptp(shares, axis=1))[:3]].argmax(axis=1))
        return cases[np.union1d(places, scattered_places(_SAMPLE - len(places), len(cases)))]

    @np.errstate(all="ignore")
    def _true(self, lifetime: Lifetime, first: Solution | None) -> Solution:
        size = lifetime.problem.size
        try:
            parts = list(self._in_batches(self._true_rule(), lifetime, first))
        except InputError as error:
            return Solution(np.full(size, np.nan), warnings=per_case((str(error),), size))
        finally:
            for function in functions_in(lifetime.problem.limit_state):
                function._take_log()  # or the next analysis would report the check's failed calls
        true = Solution.assemble(size, parts)
        rough = _of(true, "beta_standard_error") > _ROUGHEST
        return attrs.evolve(true, beta=np.where(rough, np.nan, true.beta)) if rough.any() else true

    def _in_batches(
        self, rule: Any, lifetime: Lifetime, first: Solution | None
    ) -> Iterator[tuple[Array, Solution]]:
        problem, registry = lifetime.problem, self.method.registry
        batches = list(chunks(np.arange(problem.size), _VALUES_AT_ONCE // problem.dimension))
        if len(batches) == 1:
            yield batches[0], rule.true_probability(lifetime, first, registry)
            return

        def solved(cases: Array) -> Solved:
            some, own = lifetime._as_task(cases, None), registry.branch()
            true = rule.true_probability(some, first and first.take(cases), own)
            return Solved(true, some.problem.calls, own.used)

        threads = attrs.evolve(self.method, rule=rule).threads_for(lifetime)
        done = threads.map(solved, batches) if threads else map(solved, batches)
        for cases, (true, calls, plugins) in zip(batches, done, strict=True):
            np.add.at(problem.calls, problem.cases[cases], calls)
            registry.used.update(plugins)
            yield cases, true

    def _true_rule(self) -> Any:
        """A rule whose probability is not simply that of failure brings its own true one."""
        rule = self.method.rule
        if not hasattr(rule, "true_probability"):
            rule = self.method.registry.build("rule", TRUE_RULE, {}, {"seed": self.seed})
        if not hasattr(rule, "true_probability"):
            raise InputError(
                f"The plugin that provides the rule `{TRUE_RULE}` has no method true_probability()."
            )
        return rule


def _compared(solution: Solution, checked: Array, true: Solution, many: bool) -> Solution:
    """With the true index of the `checked` cases, and a warning wherever beta is off."""
    generalised, off = solution.details["beta_generalised"].copy(), np.nan * solution.beta
    generalised[checked], off[checked] = true.beta, solution.beta[checked] - true.beta
    solution = solution.with_details(beta_generalised=generalised, pf_sampled=ndtr(-generalised))
    beyond = (np.abs(solution.beta[checked]) > _FARTHEST) & ~(np.abs(true.beta) < _FARTHEST)
    off[checked[beyond & ~(solution.beta[checked] * true.beta < 0)]] = 0
    if np.all(np.abs(off[checked]) <= _TOLERATED):
        return solution
    reasons = dict(zip(checked.tolist(), true.warnings, strict=True))
    unchecked = np.isfinite(solution.beta) & np.isnan(generalised)
    unchecked[checked] = False

    def by_how_much(case: int) -> str:
        far = np.abs(log_ndtr(-generalised[case]) - log_ndtr(-solution.beta[case])) > np.log(2)
        if many:  # so that cases share a warning
            return _off(f"about {abs(off[case]):.1f}", off[case] > 0, "the generalised index", far)
        true_index = f"the generalised index of {generalised[case]:.2f}"
        return _off(f"{abs(off[case]):.2f}", off[case] > 0, true_index, far)

    def unconfirmed(case: int) -> str:
        return " ".join(["The true pf was not found, so beta is unconfirmed.", *reasons[case]])

    off = np.where(np.isinf(off), np.nan, off)
    solution = solution.warn(np.abs(off) > _TOLERATED, by_how_much)
    solution = solution.warn(np.isin(np.arange(len(off)), checked) & np.isnan(off), unconfirmed)
    for worst in (np.fmax.reduce(off, initial=0), np.fmin.reduce(off, initial=0)):
        text = _off(f"up to {abs(worst):.1f}", worst > 0, "the generalised index", False)
        solution = solution.warn(
            unchecked & (abs(worst) > _TOLERATED),
            f"This case was not checked against the true pf, but in other cases {text}",
        )
    return solution


def _off(size: str, above: bool, index: str, far: bool) -> str:
    side = "too low, on the unsafe side" if above else "too high, on the safe side"
    pf = f"pf is {'more than a factor of two ' * bool(far)}{side}"
    return f"beta is {size} {'above' if above else 'below'} {index}, so {pf}. {_BETTER}"


def _of(solution: Solution, key: str) -> Array:
    return solution.details[key] if key in solution.details else np.nan * solution.beta


def _has(solution: Solution, key: str) -> Array:
    values = _of(solution, key)
    return ~np.isnan(values) if values.dtype.kind == "f" else values.astype(bool)
