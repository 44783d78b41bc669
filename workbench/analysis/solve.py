"""From a model to a result, through a combination rule and a solver."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from workbench.analysis.design_point import in_model_terms
from workbench.analysis.generalised import REFERENCES, TRUE_RULE, Check
from workbench.analysis.method import Method, name_of, time_functions, variant_of
from workbench.analysis.point_in_time import noting_point_in_time
from workbench.analysis.result import Result, case_columns
from workbench.analysis.sensitivity import Characteristics, with_sensitivities
from workbench.contract.executor import Executor
from workbench.contract.lifetime import Lifetime
from workbench.contract.methods import Rule, Solver
from workbench.contract.solution import Solution
from workbench.loading.discovery import installed_plugins
from workbench.loading.executors import takes_executor
from workbench.model.dependence import citing_groups
from workbench.model.model import Model, checked_model
from workbench.numerics.arrays import Array, chunks
from workbench.numerics.tails import beta_error
from workbench.support.errors import InputError, located
from workbench.support.progress import counted, progress_bar

DEFAULT_SOLVER = "form"
CLASSICAL_RULE = "rackwitz-fiessler"
_TRUE_SOLVER = "auto"
_UNEXPLAINED = {"nan": "gave no answer", "inf": "found no failure", "-inf": "found only failure"}
_TASKS_PER_CHUNK = 6
_TASKS_FOR_THREADS = 4  # fewer are quicker on one thread
_VALUES_PER_TASK = 80_000  # cases times variables; more would fall out of the cache


@takes_executor
def solve(
    model: Model,
    solver: str | Solver | None = None,
    rule: str | Rule | None = None,
    *,
    period: float | None = None,
    **options: Any,
) -> Result:
    """The reliability of every case of a model.

    `solver` and `rule` are names or objects. With neither named, beta is FORM's index, or for
    several loads in time, ageing or a discrete variable, that of the true probability (the rule
    `auto`). The solver `auto` gives the latter for any model. Any other solver runs under
    `rackwitz-fiessler`, and a rule takes `form`. `period`, in years, replaces the model's.

    Options go to the named solver or rule that has them, and an unknown one raises an `InputError`.
    These are always allowed:

    - `seed` fixes the random numbers.
    - `sensitivities=True` adds beta's derivatives and the partial factors to the result's details.
    - `executor`, `workers` and `address` say where the work runs.
    - `threads` is the most threads for a large batch of a formula; 1 turns them off.
    """
    analysis = Analysis(checked_model(model, period), solver, rule, options)
    return analysis.result(analysis.gathered(analysis.answer))


def default_rule(model: Model, solver: str | Solver | None) -> str:
    """The rule `auto` where a classical one could miss the probability that the caller wants."""
    if solver is not None and name_of(solver) != _TRUE_SOLVER:
        return CLASSICAL_RULE
    loads = [name for name in model.loads_in_time() if name in model.limit_state.names]
    wanted = model.ages or len(loads) > (solver is None) or (model._jumps and solver is None)
    if not (wanted and model.registry.provides("rule", TRUE_RULE)):
        return CLASSICAL_RULE
    # A plugin for the first release may have given that name to a rule of another kind.
    rule = model.registry.branch().find("rule", TRUE_RULE)
    return TRUE_RULE if hasattr(rule, "true_probability") else CLASSICAL_RULE


def model_warnings(model: Model) -> list[str]:
    """The doubts about a model that hold whatever the analysis."""
    installed = {plugin.name for plugin in installed_plugins()}
    return [
        *(f"The {line}" for line in model.registry.set_aside(but=installed)),
        *model.warnings,
        *(f"{name} is varied, but nothing in the model uses it." for name in model._unused),
    ]


def _with_standard_error(solution: Solution) -> Solution:
    """That of a sampled beta, in the cases for which the method gives none itself."""
    if solution.cov is None:
        return solution
    own = solution.details.get("beta_standard_error", np.nan)
    error = np.where(np.isnan(own), beta_error(solution.beta, solution.cov), own)
    return solution.with_details(beta_standard_error=error)


class Analysis:
    """A model with its solver and rule, counting the limit state's calls by case."""

    def __init__(
        self,
        model: Model,
        solver: str | Solver | None,
        rule: str | Rule | None,
        options: Mapping[str, Any],
    ) -> None:
        rule = default_rule(model, solver) if rule is None else rule
        solver = DEFAULT_SOLVER if solver is None else solver
        self.model = model
        self.registry = model.registry.branch()
        self.method = Method.chosen(solver, rule, self.registry, options)
        self.solver_name, self.rule_name = name_of(solver), name_of(rule)
        self.calls = np.zeros(model.cases.size, dtype=int)
        self._options, self._seed = options, options.get("seed", 0)
        executor: Executor | None = options.get("executor")
        self._executor = executor if executor and executor.workers > 1 else None
        self._asked = tuple(name for name, value in options.items() if value is True)
        self._sensitivities = options.get("sensitivities", False)
        if not isinstance(self._sensitivities, bool):
            raise InputError("must be true or false.", "sensitivities")

    def unchecked(self) -> Analysis:
        """For trial values whose warnings nobody reads."""
        return self._variant("unchecked")

    def first_guess(self) -> Analysis:
        """For a first guess that a full analysis confirms."""
        return self._variant("first_guess")

    def _variant(self, variant: str) -> Analysis:
        """The very same analysis where solver and rule have no such variant, or are it already."""
        own: tuple[Any, Any] = (self.method.solver, self.method.rule)
        solver, rule = (variant_of(part, variant) or part for part in own)
        solver = solver if self.method.uses_solver else self.method.solver
        if (solver, rule) == own:
            return self
        trial = copy.copy(self)
        trial.method = attrs.evolve(self.method, solver=solver, rule=rule)
        return trial

    def chunks(self) -> list[Array]:
        """As many cases as are held in memory at once."""
        size = _TASKS_PER_CHUNK * (_VALUES_PER_TASK // len(self.model.variables))
        return list(chunks(np.arange(self.model.cases.size), size))

    def gathered(self, answer: Callable[[Array], Solution]) -> Solution:
        """The solution of all cases, from `answer` on one chunk after the other."""
        every = self.chunks()
        with progress_bar("Sweep", len(every) > 1) as show:
            parts = ((cases, answer(cases)) for cases in counted(every, show))
            return Solution.assemble(self.model.cases.size, parts)

    def solve(self, cases: Array, fixed: Mapping[str, Array] | None = None) -> Solution:
        lifetime = self.model.lifetime(cases, fixed)
        solution, calls = self.solve_lifetime(lifetime)
        np.add.at(self.calls, cases, calls)
        return solution

    def solve_lifetime(self, lifetime: Lifetime) -> tuple[Solution, Array]:
        """Several tasks are spread over the executor; a single one spreads its own calls."""
        size, dimension = lifetime.problem.size, lifetime.problem.dimension
        timing = time_functions(lifetime.problem)  # so that `cheap` is right from the start
        most = getattr(self.method.rule, "cases_at_once", max(_VALUES_PER_TASK // dimension, 1))
        at_once = math.ceil(size / math.ceil(size / most)) if size else 1  # of one size
        pieces = list(chunks(np.arange(size), at_once))
        executor = self._executor
        many = len(pieces) >= _TASKS_FOR_THREADS
        if not executor and (many or getattr(self.method.solver, "uses_threads", False)):
            executor = self.method.threads_for(lifetime)
        spread, own = (executor, None) if len(pieces) > 1 else (None, executor)
        tasks = (lifetime._as_task(piece, own) for piece in pieces)
        parts, calls = [], np.zeros(size, dtype=int)
        source, groups = located(source=self.model.source), citing_groups(self.model._groups)
        with source, groups, progress_bar("Cases", len(pieces) > 1) as show:
            done = spread.map(self.method.apart, tasks) if spread else map(self.method, tasks)
            for piece, solved in zip(pieces, done, strict=True):
                parts.append((piece, solved.solution))
                calls[piece] = solved.calls
                self.registry.used.update(solved.plugins)
                show(len(parts) / len(pieces))
        calls[:1] += timing
        solution = Solution.assemble(size, parts)
        silent = ~np.isfinite(solution.beta)
        silent[silent] = ~solution.warnings[silent].astype(bool)
        who = f"solver {self.solver_name}" if self.method.uses_solver else f"rule {self.rule_name}"
        solution = solution.warn(
            silent, lambda case: f"The {who} {_UNEXPLAINED[str(solution.beta[case])]}."
        )
        return solution, calls

    def answer(
        self,
        cases: Array,
        fixed: Mapping[str, Array] | None = None,
        of_code: Characteristics | None = None,
        solved: Solution | None = None,
    ) -> Solution:
        """The solution to report. `solved` is what `solve` gave for the same, if it was asked."""
        lifetime = self.model.lifetime(cases, fixed)
        solution, calls = (solved, 0) if solved else self.solve_lifetime(lifetime)
        check = Check(self.method, self.rule_name in REFERENCES, self.model.cases.size, self._seed)
        with located(source=self.model.source):
            solution, more = check.applied(solution, lifetime, first_year=of_code is not None)
        np.add.at(self.calls, cases, calls + more)
        if self.model.quantities or lifetime.problem.conditional:
            values = self.model.values(cases, fixed)
            solution = in_model_terms(solution, self.model, lifetime, values)
        if self._sensitivities:
            trial = self.unchecked()._beta_of
            solution = with_sensitivities(self.model, trial, cases, fixed or {}, solution, of_code)
        return _with_standard_error(solution)._without_points()

    def _beta_of(self, model: Model, cases: Array, fixed: Mapping[str, Array]) -> Array:
        """For a variant of the model, whose calls count as this analysis's."""
        variant = copy.copy(self)
        variant.model = model
        return variant.solve(cases, fixed).beta

    def with_model_warnings(self, solution: Solution) -> Solution:
        for line in (*model_warnings(self.model), *self.registry._replacements()):
            solution = solution.warn(True, line)
        if not self.method.uses_solver and self.solver_name not in (DEFAULT_SOLVER, _TRUE_SOLVER):
            solution = solution.warn(
                True,
                f"The rule `{self.rule_name}` finds pf by itself, so the solver "
                f"`{self.solver_name}` was not used.",
            )
        return noting_point_in_time(self.model, self.method.rule, solution)

    def result(
        self, solution: Solution, fixed: Mapping[str, Array] | None = None, **fields: Any
    ) -> Result:
        """`fixed` holds solved parameters, NaN where there is none."""
        size = self.model.cases.size
        values = self.model.values(np.arange(size), fixed, checked=False)
        return Result(
            model=self.model,
            solver=self.solver_name if self.method.uses_solver else None,
            solved=next(iter(fixed or ()), None),
            rule=self.rule_name,
            plugins=dict(self.registry.used),
            solution=self.with_model_warnings(solution),
            parameters=case_columns(values, size),
            calls=self.calls,
            asked=self._asked,
            settings=self.method.settings(self._options),
            **fields,
        )
