"""The model: what is uncertain, what failure means, and the cases to study."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from workbench.contract.composition import assigned, composed
from workbench.contract.copulas import joined
from workbench.contract.lifetime import Lifetime
from workbench.contract.limit_state import LimitState
from workbench.contract.problem import Problem
from workbench.expressions.commas import doubts
from workbench.expressions.expression import Expression
from workbench.loading.registry import Registry
from workbench.model import notebook_view
from workbench.model.batch_check import require_separate_cases
from workbench.model.bound_variable import BoundVariable
from workbench.model.case_tables import read_axis
from workbench.model.conditional import as_solvers_see
from workbench.model.definition import Definition, Table, optional_table
from workbench.model.exposure import bind_exposure
from workbench.model.misplaced import kinds_in
from workbench.model.plugin_tables import PluginTables
from workbench.model.quantities import require_free
from workbench.model.unused import refuse_misspelt, unused_in_limit_state, unused_parameters
from workbench.numerics.arrays import Array, require, require_positive
from workbench.support.errors import InputError, located
from workbench.support.field_help import fields_in_help

MAX_PERIOD = 1e12
_CASES_CHECKED_AT_ONCE = 256
_CORRELATIONS_CHECKED_AT_ONCE = 250_000  # a matrix for each case


@fields_in_help
class Model(Definition):
    """A limit state with its random variables, and the cases to study.

    The arguments are the keys of the model file, with dicts for its tables. Beyond that,
    `limit_state` may be a Python function or any `LimitState`, a variable may be a SciPy
    distribution, a parameter may be an array, and `cases` may be a pandas DataFrame.

    - `dependence` is the list of the `[[dependence]]` tables, each with `copula`, `variables` and
      the copula's numbers.
    - `tables` holds the tables that plugins read, by name. `existing=...` is short for
      `tables={"existing": ...}`.
    - `registry` gives the plugins, which are by default the installed ones.
    - `source` is the path of the file that the keys come from. Paths in the model start from its
      folder, and such a model runs code only if the registry allows it.

    Bad input raises an `InputError`. Only `period` and other times have a fixed unit, the year; all
    else is in any units that agree. A model never changes: the `with_` methods return a new one.
    """

    def __init__(
        self,
        limit_state: Any,
        variables: Table,
        parameters: Table | None = None,
        *,
        title: str = "",
        period: float | str = 1.0,
        correlation: Table | None = None,
        cases: Any = None,
        sweep: Table | None = None,
        exposure: Table | None = None,
        design: Table | None = None,
        existing: Table | None = None,
        plugins: Table | None = None,
        registry: Registry | None = None,
        source: str = "",
        dependence: Sequence[Table] | None = None,
        tables: Table | None = None,
        quantities: Table | None = None,
        report: Table | None = None,
    ) -> None:
        self._read_heading(title, report, source, plugins, registry or Registry())
        with located(source=source):
            with located("tables"):
                tables = optional_table(tables)
            tables |= {} if existing is None else {"existing": existing}
            self._plugin_tables = PluginTables(tables, self.registry)
        # As written, for reports.
        self._given = {"limit_state": limit_state, "exposure": exposure, "design": design}
        with self._reading():
            keys = self._plugin_tables.expanded(
                parameters=parameters,
                variables=variables,
                quantities=quantities,
                correlation=correlation,
                dependence=dependence,
                sweep=sweep,
            )
            for key, value in (("limit_state", limit_state), ("variables", keys["variables"])):
                if value is None:
                    raise InputError(f"missing; add `{key} = ...`.", key)
            self._kinds |= kinds_in(
                parameter=keys["parameters"],
                variable=keys["variables"],
                quantity=keys["quantities"],
            )
            self._read_parameters(keys["parameters"], cases, keys["sweep"])
            self._read_structure(limit_state, period, exposure, design, keys)
            self._given |= {key: keys[key] for key in ("quantities", "dependence")} | tables
            written = {key: keys[key] for key in ("variables", "correlation")}
            for key, table in {"period": period, **written, **self._given}.items():
                self._doubts.update(doubts(key, table))
            for name in self._plugin_tables.unread:
                self._doubts[name] = "this table was not read, since its plugin is disabled."
            refuse_misspelt(self, keys["parameters"] or (), keys["sweep"] or ())
            self._doubts.update(unused_in_limit_state(self))
        self._checked()

    def __repr__(self) -> str:
        title = f"{self.title!r}: " if self.title else ""
        return f"<Model {title}{', '.join(self.variables)}; {self.cases.size} case(s)>"

    def _repr_html_(self) -> str:
        return notebook_view.html_of(self)

    def loads_in_time(self) -> list[str]:
        """The names of the variables that are pulses or events, whether or not g uses them."""
        return list(self.lifetime(np.arange(1)).processes)

    def with_parameters(self, /, **values: Any) -> Model:
        """The model with numbers, expressions or arrays in place of some of its parameters.

        Arrays vary together, and the results take their shape. On a model with a sweep, they
        replace the axes that they name, or else need one value for each case. A column of text
        takes one word.
        """
        model = copy.copy(self)
        if not values:  # it has been checked as it is
            return model
        with self._reading():
            self._require_parameters(values)
            words = {name: values.pop(name) for name in self.cases.text_names if name in values}
            model.cases = self.cases.with_words(words)
            model._set(values, self.parameter_names)
        return model._checked()

    def with_sweep(self, /, **axes: Any) -> Model:
        """The model with its cases crossed with one more axis for each parameter named.

        An axis is a list of values, or a range as under `[sweep]`. The last varies fastest.
        """
        model = copy.copy(self)
        with self._reading("sweep"):
            self._require_parameters(axes)
            for name, spec in axes.items():
                axis = read_axis(name, spec, is_text=name in self.cases.text_names)
                model.cases = model.cases.crossed_with(axis)
        model.parameters = {n: v for n, v in self.parameters.items() if n not in axes}
        return model._checked()

    def with_period(self, period: float | str | None) -> Model:
        """The model over another reference period in years, which may be a formula.

        None gives the same model.
        """
        if period is None:
            return self
        model = copy.copy(self)
        with self._reading("period"):
            model.period = Expression.of(period).require_names(self.parameter_names)
            model._reconsider("period", period)
        return model._checked()

    def with_limit_state(self, limit_state: Any, /, **parameters: Any) -> Model:
        """The model with another limit state, and with any new parameters that this needs."""
        model = copy.copy(self)
        with self._reading("limit_state"):
            for name in parameters:
                with located(f"parameters.{name}"):
                    require_free(name, variable=self.variables, quantity=self.quantities)
            model._set(parameters, [*self.parameter_names, *parameters])
            model.limit_state = model.read_limit_state(limit_state)
            model._reconsider("limit_state", limit_state)
        model._given = {**self._given, "limit_state": limit_state}
        return model._checked()

    def with_variables(self, /, **variables: Any) -> Model:
        """Other variables in place of those of the same names, or beside them.

        Each is written as in the model file, or comes from `read_variables`.
        """
        model = copy.copy(self)
        with self._reading("variables"):
            new = self.read_variables(variables)
            for name, variable in new.items():
                model._reconsider(f"variables.{name}", variable.written)
            model._set_variables(new)
        with located(source=self.source):
            model._refuse_dependent_conditionals()
        return model._checked()

    def with_existing_variables(self) -> Model:
        """The structure as it was found, before anything `observed` is taken into account."""
        if "existing" not in self.tables:
            return self
        try:
            model = self.with_variables(**self.existing.variables)
        except InputError as error:
            if error.key.startswith("variables."):
                error.key = f"existing.{error.key}"
            raise
        # The table then no longer warns that its variables are left aside.
        model.tables = self.tables | {"existing": self.existing.as_found()}
        return model

    def values(
        self, cases: Array, fixed: Mapping[str, Array] | None = None, checked: bool = True
    ) -> dict[str, Array]:
        """Every parameter by name, in the cases whose numbers the integer array `cases` holds.

        A value has the shape (cases,), or no axis if it holds for all. `fixed` values, of the same
        shapes, replace the model's own, and parameters that depend on them follow. A formula whose
        value is not finite raises an `InputError`, unless `checked` is false.
        """
        values = self.cases.columns(cases) | dict(fixed or {})
        with self._blaming(cases), located("parameters"):
            for name, expression in self.parameters.items():
                if name not in values:
                    value = values[name] = expression.evaluate(values)
                    valid = np.isfinite(value) | (not checked)
                    require(valid, name, "must be a finite number, not {}.", value)
        return values

    def periods(self) -> Array:
        """The reference period in years, (cases,), or without an axis if it holds for all."""
        return self.period.evaluate(
            self.values(np.arange(self.cases.size)) if self.period.names else {}
        )

    def bind(self, cases: Array, values: Mapping[str, Array]) -> dict[str, BoundVariable]:
        """Each variable with numbers in it, for some cases and the `values` of their parameters.

        Each has a `distribution`, which for a load in time is that of one pulse or event, and a
        `process`, which is `Pulses`, `Events` or None. The `distribution` of a conditional variable
        raises an `InputError` when it is used.
        """
        bound, conditional = {}, self._conditionals.parents
        with self._blaming(cases), self.registry.in_use():
            for name, variable in self.variables.items():
                if name not in conditional:
                    with located(f"variables.{name}"):
                        bound[name] = variable.bind(values)
            return self._conditionals.bind(self.variables, bound, values) if conditional else bound

    def posed(self, limit_state: LimitState) -> LimitState:
        """A limit state from `read_limit_state`, as one of this model's problems can take it.

        It differs only if it has conditional variables; see `Problem.conditional`.
        """
        return composed(limit_state, self._conditionals.formulas)

    def state(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """The physical value of every variable and quantity, at points of one of its problems.

        Pass `model.values(cases) | problem.parameters | problem.to_x(u)`, with `time` in years if
        a quantity needs it. Each value broadcasts to the shape (..., cases).
        """
        found = assigned(assigned(values, self._conditionals.formulas), self.quantities)
        return {name: found[name] for name in (*self.variables, *self.quantities)}

    def lifetime(self, cases: Array, fixed: Mapping[str, Array] | None = None) -> Lifetime:
        """What a rule works on, for the cases whose numbers the integer array `cases` holds.

        `fixed` replaces parameters, as in `values`. For a model without loads in time,
        `model.lifetime(np.arange(model.cases.size)).problem` is what a solver gets.
        """
        if not fixed and self._ready and cases.tolist() == self._ready.problem.cases.tolist():
            return self._ready
        values = self.values(cases, fixed)
        bound = self.bind(cases, values)
        marginals, hidden = as_solvers_see(bound)
        with self._blaming(cases):
            period = self.period.evaluate(values)
            require_positive(period=period)
            require(period <= MAX_PERIOD, "period", f"must be {MAX_PERIOD:g} years at most.")
            groups = [group.bind(marginals, values, self.registry) for group in self._groups]
            exposure = None if self.exposure is None else bind_exposure(self.exposure, values)
            processes = {name: v.process for name, v in bound.items() if v.process is not None}
            if exposure and not processes:
                raise InputError("needs a load with a `rate` or an `interval`.", "exposure")
        formulas = (self.limit_state, *self._conditionals.formulas.values())
        problem = Problem(
            tuple(marginals),
            tuple(marginals.values()),
            self.posed(self.limit_state),
            {name: values[name] for g in formulas for name in g.names if name in values} | hidden,
            joined(len(marginals), groups),
            calls=np.zeros(len(cases), dtype=int),
            cases=np.arange(len(cases)),
            conditional=tuple(self._conditionals.parents),
        )
        return Lifetime(problem, processes, period, exposure, self.ages).until(period)

    def _checked(self) -> Model:
        """Impossible numbers are refused now; in a large sweep, the rest when they are solved."""
        size = self.cases.size
        count = min(size, _CASES_CHECKED_AT_ONCE)
        if self._groups:
            count = min(count, 1 + _CORRELATIONS_CHECKED_AT_ONCE // len(self.variables) ** 2)
        cases = np.linspace(0, size - 1, count).astype(int)
        self._ready: Lifetime | None = None  # that of all cases, if the check has made it anyway
        lifetime = self.lifetime(cases)
        # In a single case, only a list can be mistaken for cases.
        lists = any(
            v.family.structured or "point_in_time" in v.numbers for v in self.variables.values()
        )
        for end in {0, count - 1} if count > 1 or lists or self._groups else ():
            alone = lifetime if count == 1 else self.lifetime(cases[[end]])
            with located(source=self.source):
                require_separate_cases(lifetime, end, alone)
        self._ready = lifetime if len(cases) == size else None
        self._unused = unused_parameters(self)
        self._jumps = bool(lifetime.problem.jumps())
        return self

    @contextmanager
    def _blaming(self, cases: Array) -> Iterator[None]:
        """Name the file, and the first case at fault, in any InputError."""
        with located(source=self.source):
            try:
                yield
            except InputError as error:
                if self.cases.size > 1 and error.cases is not None and error.cases.size > 1:
                    case = self.cases.describe(cases[np.argmax(error.cases)])
                    error.message += f" First in the case {case}."
                raise


def checked_model(model: Model, period: float | str | None = None) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {model!r}; read a file with workbench.load().")
    return model.with_period(period)
