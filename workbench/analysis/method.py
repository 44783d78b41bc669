"""A solver under a combination rule. It holds no model, so it travels light to a worker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from workbench.analysis.failed_calls import with_calls_reported
from workbench.contract.copulas import Copulas
from workbench.contract.function import TRIAL_BATCHES, functions_in, time_functions_at
from workbench.contract.lifetime import Lifetime
from workbench.contract.methods import Rule, Solver
from workbench.contract.problem import Problem
from workbench.contract.solution import Solution
from workbench.contract.system import System
from workbench.loading.answers import with_checked_answers
from workbench.loading.registry import Registry
from workbench.loading.thread_safety import is_thread_safe
from workbench.numerics.arrays import Array
from workbench.probability.process import Pulses
from workbench.support.errors import unknown
from workbench.support.threads import Threads, thread_count

HOST_OPTIONS = ("seed", "sensitivities", "executor", "workers", "address", "threads")  # for all


class Solved(NamedTuple):
    solution: Solution
    calls: Array
    plugins: Mapping[str, str]


@attrs.frozen
class Method:
    solver: Solver
    rule: Rule
    registry: Registry

    @classmethod
    def chosen(
        cls, solver: str | Solver, rule: str | Rule, registry: Registry, options: Mapping[str, Any]
    ) -> Method:
        """Each option goes to whichever of the two has it."""
        choices: dict[str, Any] = {"solver": solver, "rule": rule}
        known = list(HOST_OPTIONS)
        for kind, choice in choices.items():
            if isinstance(choice, str):
                known += registry.options_of(kind, choice) if options else []
                choices[kind] = registry.build(kind, choice, {}, options)
            else:
                with_checked_answers(choice, kind)
        for option in options:
            if option not in known:
                raise unknown(f"option of {name_of(solver)} and {name_of(rule)}:", option, known)
        return cls(choices["solver"], choices["rule"], registry)

    @property
    def uses_solver(self) -> bool:
        return getattr(self.rule, "uses_solver", True)

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The options that bear on the numbers: those `given`, and the visible defaults."""
        own: dict[str, Any] = {}
        for part in (self.solver, self.rule) if self.uses_solver else (self.rule,):
            fields = getattr(part, "__attrs_attrs__", ())
            own |= {field.alias: getattr(part, field.name) for field in fields if field.init}
        return {
            key: value
            for key, value in (own | dict(given)).items()
            if isinstance(value, int | float | str | np.number) and key not in HOST_OPTIONS[1:]
        }

    def threads_for(self, lifetime: Lifetime) -> Threads | None:
        """None if they are turned off, or any of the code at work is not safe for them."""
        count = thread_count()
        safe = count > 1 and is_thread_safe((self.solver, self.rule, lifetime), self.registry)
        return Threads(count) if safe else None

    def apart(self, lifetime: Lifetime) -> Solved:
        """For one of several tasks, which keeps its own record of the plugins used."""
        return attrs.evolve(self, registry=self.registry.branch())(lifetime)

    def __call__(self, lifetime: Lifetime) -> Solved:
        # A worker has imported their classes anew.
        with_checked_answers(self.solver, "solver")
        with_checked_answers(self.rule, "rule")
        (solution,) = with_calls_reported(lifetime.problem, lambda: [self._solution(lifetime)])
        return Solved(solution, lifetime.problem.calls, self.registry.used)

    @np.errstate(all="ignore")
    def first_failures(self, lifetime: Lifetime, ends: Array) -> Sequence[Solution]:
        """For a rule that has this method: the first failure in each year up to `ends`."""
        rule: Any = self.rule

        def solve() -> list[Solution]:
            with self.registry.in_use():
                yearly = rule.first_failures(lifetime, ends, self.registry)
            return _noting_guessed_tails(lifetime, list(yearly))

        return with_calls_reported(lifetime.problem, solve, len(ends))

    def _solution(self, lifetime: Lifetime) -> Solution:
        g = lifetime.problem.limit_state
        # A rule that `solves_systems` knows which modes must fail at the same instant.
        left_to_host = self.uses_solver and not getattr(self.rule, "solves_systems", False)
        with self.registry.in_use():
            if isinstance(g, System) and left_to_host:
                solution = self._system(lifetime, g)
            else:
                solution = self._under_rule(lifetime)
        return _noting_order(lifetime.problem, *_noting_guessed_tails(lifetime, [solution]))

    @np.errstate(all="ignore")
    def _system(self, lifetime: Lifetime, system: System) -> Solution:
        """Under a rule that knows nothing of systems."""
        problem = lifetime.problem
        if hasattr(self.solver, "solve_system") and not (lifetime.loads() or lifetime.ages):
            solution: Solution = self.solver.solve_system(problem, self.registry)
            return solution
        solution = self._under_rule(lifetime)
        # The rule may have passed the system on to one that solves it, or sampled it itself.
        answered = "modes" in solution.details or solution.cov is not None
        if answered or not hasattr(self.solver, "combine"):
            return solution
        modes = {
            name: self._under_rule(attrs.evolve(lifetime, problem=problem.replace(limit_state=g)))
            for name, g in system.modes.items()
        }
        solution = self.solver.combine(solution, modes, system.cut_sets)
        return solution.warn(
            len(lifetime.processes) > 1,
            "The correlations between the modes were found as if all the loads reached their "
            "extremes at the same time.",
        )

    @np.errstate(all="ignore")
    def _under_rule(self, lifetime: Lifetime) -> Solution:
        return self.rule.solve(lifetime, self.solver, self.registry)


def variant_of(method: object, name: str) -> Any:
    """A solver's or rule's `unchecked()` or `first_guess()`; None if it has none."""
    make = getattr(method, name, None)
    if make is None and name == "first_guess":
        make = getattr(method, "hasty", None)  # its other name in the plugin API
    return make and make()


def name_of(choice: object) -> str:
    return choice.casefold() if isinstance(choice, str) else type(choice).__name__


def _noting_order(problem: Problem, solution: Solution) -> Solution:
    """An index from a design point belongs to one map to standard normal space, of several."""
    if not isinstance(problem.correlation, Copulas) or solution.u is None:
        return solution
    first_order = np.isfinite(solution.beta) & (solution.cov is None or np.isnan(solution.cov))
    for group in problem.correlation.groups:
        names = [problem.names[row] for row in group.rows]
        if any(name in problem.limit_state.names for name in names):
            solution = solution.warn(
                first_order & getattr(group.dependence, "depends_on_order", False),
                f"Under this copula, beta and the design point depend on the order in which "
                f"{', '.join(names)} are listed. The generalised index does not.",
            )
    return solution


def _noting_guessed_tails(lifetime: Lifetime, solutions: list[Solution]) -> list[Solution]:
    problem = lifetime.problem
    for name, process in lifetime.loads().items():
        if isinstance(process, Pulses) and process.from_maximum:
            u = np.zeros((problem.dimension, 2, 1))
            u[problem.names.index(name), :, 0] = -2, 2
            at_low, at_high = problem.g(u)
            message = (
                f"{name} does harm when it is low, but `maximum_over` describes only its maxima. "
                "Describe it by the distribution of a single pulse and its `interval`, or write "
                "suction as a positive load with a minus sign in g."
            )
            solutions = [solution.warn(at_low < at_high, message) for solution in solutions]
    return solutions


@np.errstate(all="ignore")
def time_functions(problem: Problem) -> int:
    """Time the limit state's functions near the medians, and give the calls that this took."""
    if any(function._needs_timing for function in functions_in(problem.limit_state)):
        first = problem.take(np.arange(1))
        u = np.random.default_rng(0).uniform(-0.1, 0.1, (first.dimension, TRIAL_BATCHES[-1], 1))
        return time_functions_at(problem.limit_state, first.parameters | first.to_x(u))
    return 0
