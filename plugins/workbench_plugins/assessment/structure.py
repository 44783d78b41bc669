"""The existing structure, ready to be solved as it is or with a remedy."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from . import plausibility
from .conditioning import GivenObserved, RuleGivenObserved, YearsGivenObserved
from .events import all_of, opposite, substituted
from .findings import NOTHING_KNOWN, TIME, Existing, written
from .functions import formula
from .known import EXTRA_VARIABLES, MISSED, Known, as_measured, nothing_found
from .measurable import model_uncertainties
from .transport import ACCEPTED

_PERMANENT_ACTIONS = ("permanent", "non-structural")  # the roles of the bundled codes
_VARIABLE_ACTIONS = (
    *("imposed", "dwelling", "office", "assembly", "shop", "storage", "car-park", "roof"),
    *("snow", "wind", "temperature", "accidental"),
)
_OF_ANY_SOLVER = ("seed", "executor", "threads")
_OF_WORKERS = ("executor", "workers", "address")
_STANDARD_NORMAL = {"dist": "normal", "mean": 0, "std": 1}


class _Task(NamedTuple):
    """The arguments of an analysis."""

    model: wb.Model
    solver: Any
    rule: Any
    options: Mapping[str, Any]


@attrs.frozen(eq=False)
class Structure:
    """`year_by_year` reads `model`, `without`, `task`, `ages`, `facts`, `doubts` and `notes`."""

    planned: wb.Model
    solver: str | None
    rule: str | None
    options: Mapping[str, Any]

    @property
    def existing(self) -> Existing:
        existing: Existing = self.planned.tables.get("existing", NOTHING_KNOWN)
        return existing

    @functools.cached_property
    def model(self) -> wb.Model:
        """With the variables as they were found, and with `time` counted from today."""
        found = self.planned.with_existing_variables()
        if "existing" in found.tables:
            plausibility.require_sound(found)
        return self._from_today(found)

    @property
    def without(self) -> wb.Model:
        """The structure as planned, over the same years of its life."""
        return self._from_today(self.planned)

    @functools.cached_property
    def prior(self) -> wb.Result:
        """Before the observations."""
        return wb.solve(self.model, self.solver, self._named_rule, **self.options)

    @property
    def methods(self) -> tuple[str, str]:
        """The names of the solver and the rule, with the defaults filled in."""
        return self.solver or "form", self._named_rule or self.prior.rule

    @functools.cached_property
    def _named_rule(self) -> str | None:
        """A discrete variable in what is known changes the default, as one in g does."""
        if self.solver or self.rule:
            return self.rule
        problem = self.model.lifetime(np.arange(1)).problem
        formulas = (self.model.posed(finding.formula) for finding in self.existing.findings)
        return "auto" if any(problem.replace(limit_state=f).jumps() for f in formulas) else None

    @functools.cached_property
    def result(self) -> wb.Result:
        prior = self.prior  # which also checks the options
        return self.solve(self.model.limit_state) if self.existing.findings else prior

    @functools.cached_property
    def linearised(self) -> wb.Result | None:
        """A result with alpha, from FORM where the solver has none."""
        if self.result.alpha:
            return self.result
        try:
            by_form = self.with_solver("form", check=False)
            result = by_form.solve(by_form.model.limit_state)
        except wb.InputError:  # a discrete variable, or loads that only `simulation` combines
            return None
        return result if result.alpha else None

    @functools.cached_property
    def future_loads(self) -> list[str]:
        """The variables that have no value yet, so that no inspection can find it."""
        alpha = self.linearised.alpha if self.linearised else {}
        in_time = self.model.loads_in_time()
        return [
            name
            for name, variable in self.model.variables.items()
            if name in in_time
            or any(
                role in _VARIABLE_ACTIONS
                or (role not in (None, *_PERMANENT_ACTIONS) and np.any(alpha.get(name, 0) < -1e-3))
                for role in self.model.cases.roles(variable.role)
            )
        ]

    @functools.cached_property
    def model_uncertainties(self) -> list[str]:
        """The variables that stand for the error of the model, which cannot be measured."""
        measured = (name for measurement in self.existing.measured for name in measurement.names)
        return model_uncertainties(self.model, {*self.existing.variables, *measured})

    def with_solver(self, solver: str, **options: Any) -> Structure:
        """The same structure for another solver, with the same seed and executor."""
        kept = {key: value for key, value in self.options.items() if key in _OF_ANY_SOLVER}
        return Structure(self.planned, solver, "rackwitz-fiessler", kept | options)

    def as_planned(self) -> wb.Result:
        """By the same method, but in this process, since the workers may be gone by now."""
        if not self.existing.variables:
            return self.prior
        options = {key: value for key, value in self.options.items() if key not in _OF_WORKERS}
        return wb.solve(self.without, self.solver, self.rule, **options)

    @property
    def notes(self) -> set[str]:
        """The warnings that the table is left aside, which do not hold of an assessment."""
        return {self.existing.note, self.existing.as_found().note}

    def solve(
        self,
        failure: wb.LimitState,
        survived: Sequence[wb.LimitState] = (),
        parameters: Mapping[str, Array] | None = None,
        **hints: Any,
    ) -> wb.Result:
        """Given what is known, and that the limit states `survived` are positive."""
        model, solver, rule, options = self.task(failure, survived, parameters, **hints)
        return wb.solve(model, solver, rule, **options)

    def task(
        self,
        failure: wb.LimitState | None = None,
        survived: Sequence[wb.LimitState] = (),
        parameters: Mapping[str, Array] | None = None,
        **hints: Any,
    ) -> _Task:
        """The `hints` are options for whichever of the solver and the rule has them."""
        model, existing, failure = self.model, self.existing, failure or self.model.limit_state
        registry, (solver_name, rule_name) = model.registry.branch(), self.methods
        takes = registry.options_of("solver", solver_name) + registry.options_of("rule", rule_name)
        options = {**self.options, **{key: hints[key] for key in hints if key in takes}}
        observed = [opposite(margin) for margin in (*existing.margins, *survived)]
        if existing.undetected:
            model = model.with_variables(**{MISSED: _STANDARD_NORMAL})
            observed.append(nothing_found(existing.undetected))
        events = [failure, *observed]
        if existing.measured:
            model = model.with_variables(**{ACCEPTED: _STANDARD_NORMAL})
            events.append(as_measured(existing.measured))
        model = model.with_limit_state(all_of(events), **parameters or {})
        if len(events) == 1:
            return _Task(model, solver_name, rule_name, options)
        posed: list[Any] = [model.posed(each.formula) for each in existing.measured]
        measured = [
            attrs.evolve(m, formula=f) for m, f in zip(existing.measured, posed, strict=True)
        ]
        known = Known(list(map(model.posed, observed)), measured)
        solver = GivenObserved(registry.build("solver", solver_name, {}, options), known)
        rule = registry.build("rule", rule_name, {}, options)
        kind = YearsGivenObserved if hasattr(rule, "first_failures") else RuleGivenObserved
        rule = kind(rule, model.posed(failure), known, options.get("seed", 0))
        return _Task(model, solver, rule, {"executor": options.get("executor")})

    def rows(self, result: wb.Result) -> list[dict[str, Any]]:
        """A result's rows, in the terms of the model as it was written."""
        rows, quantities = result.rows(), self._quantities(result)
        for case, row in enumerate(rows):
            row["warnings"] = [text for text in row["warnings"] if text not in self.notes]
            for key in {"alpha", "design_point"} & row.keys():
                row[key] = {n: value for n, value in row[key].items() if n not in EXTRA_VARIABLES}
            if quantities:
                row["quantities"] = {name: values[case] for name, values in quantities.items()}
        return rows

    def ages(self) -> Array:
        """Today's age in each case."""
        cases, age = np.arange(self.planned.cases.size), self.existing.age
        return wb.floats(0 * cases + (age.evaluate(self.planned.values(cases)) if age else 0))

    def facts(self) -> Iterator[str]:
        """What is known, and how the period relates to it."""
        existing = self.existing
        if existing.observed:
            yield f"Observed: {'; '.join(existing.observed)}"
        if measured := existing.measured:
            texts = (f"{m.text} = {written(m.value)} ± {written(m.std)}{m.when}" for m in measured)
            yield f"Measured: {'; '.join(texts)}"
        for inspection in existing.undetected:
            pod = f"a probability of detection of {inspection.text}"
            yield f"Nothing found{inspection.when}, with {pod}"
        if self.model.ages or existing.age:
            yield (
                f"The period begins today, at the age of {written(existing.age)}."
                if existing.age
                else "The period begins today, and `time` counts from today."
            ) + " Survival until today is not taken as known, unless it is observed."

    def doubts(self) -> Iterator[str]:
        yield from plausibility.doubts(self.planned, self.model)
        changes = self.model.loads_in_time() or self.model.ages
        if not changes and np.any(self.model.periods() != 1):
            yield "No load changes in time, so beta is the same for any remaining life."

    def _from_today(self, model: wb.Model) -> wb.Model:
        if not (self.existing.age and model.ages):
            return model
        age = formula(f"{TIME} + today", today=self.existing.age)
        return model.with_limit_state(substituted(model.limit_state, {TIME: age}))

    def _quantities(self, result: wb.Result) -> dict[str, Array]:
        """At the design point and the period's end, which the host takes for the age then."""
        if not (self.existing.age and result.quantities):
            return {}
        values = result.parameters | result.design_point
        values[TIME] = result.period + self.existing.age.evaluate(values)
        for name, quantity in self.model.quantities.items():
            values[name] = quantity.evaluate(values) + 0 * result.quantities[name]
        return {name: np.ravel(values[name]) for name in self.model.quantities}
