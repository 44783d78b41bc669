"""What a model is made of, and how each part is read from its key."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import attrs

from workbench.contract.function import TRUTH_VALUES
from workbench.contract.limit_state import TIME, LimitState
from workbench.expressions.commas import doubts, sweep_doubts
from workbench.expressions.expression import Expression
from workbench.loading.registry import Registry
from workbench.model.captions import (
    CAPTION_KEYS,
    Captions,
    plain_axes,
    plain_entries,
    without_captions,
)
from workbench.model.case_sources import read_source
from workbench.model.case_tables import explaining_text, read_cases
from workbench.model.cases import MAX_PARAMETERS, Cases, is_array, read_array
from workbench.model.conditional import Conditionals, through_quantities, with_own_variables
from workbench.model.dependence import DependentGroup, read_correlation, read_groups
from workbench.model.design_brief import DesignBrief
from workbench.model.exposure import read_exposure
from workbench.model.limit_state import (
    has_comparison,
    read_limit_state,
    refuse_text_arguments,
    through,
)
from workbench.model.misplaced import explaining_kinds
from workbench.model.plugin_tables import PluginTables
from workbench.model.quantities import check_name, in_order, read_quantities, require_free
from workbench.model.title_block import read_title_block
from workbench.model.variable import Variable, own_keys
from workbench.support.errors import InputError, checked_table, located, require_at_most, unknown

_MAX_VARIABLES = 2000
_NOTHING_KNOWN = SimpleNamespace(variables={}, observed=(), margins=())
Table = Mapping[Any, Any]


class Definition:
    """The parts of a `Model`, which adds the ways to change it and to put numbers into it."""

    title: str
    """The heading of tables and reports. It may be empty."""
    source: str
    """The path of the model file, which errors name. It is empty for a model built in Python."""
    registry: Registry
    """The plugins that serve this model, with its `[plugins]` table applied."""
    limit_state: LimitState
    """g, such as an `Expression`, a `Function` or a `System`. Failure is g <= 0."""
    variables: dict[str, Variable]
    """The variables by name, as read but without numbers; `bind` gives their distributions.

    Their order is that of the rows of every array by variable.
    """
    parameters: dict[str, Expression]
    """The formula of each parameter that `cases` does not set, each after those that it needs.

    `values` gives the numbers of all parameters.
    """
    quantities: dict[str, Expression]
    """The formulas of `[quantities]` as written, each after those that it needs.

    They are written out in `limit_state`, so that its `names` hold no quantity.
    """
    cases: Cases
    """The cases to study, which are numbered from 0 to `cases.size - 1`."""
    period: Expression
    """The reference period in years, as a formula of the parameters; `periods` gives numbers."""
    correlation: Mapping[tuple[str, str], Expression]
    """The coefficients of `[correlation]` by pair of variables, each pair in one order only.

    It says nothing of `[[dependence]]`. `Problem.correlation` covers both.
    """
    exposure: dict[str, dict[str, Expression]] | None
    """The formulas of `[exposure]`, as in `exposure["on"]["rate"]`; None if always in use."""
    design: DesignBrief
    """What the `[design]` table asks for. It is there even if the model has no such table."""
    tables: dict[str, Any]
    """The tables that plugins read, by name: what each `TableReader.read` gave.

    A table whose reader has no `read` is kept as written.
    """

    _plugin_tables: PluginTables

    @property
    def ages(self) -> bool:
        """Whether g depends on `time`, the age in years.

        It is false where the model has a variable or parameter of its own by that name.
        """
        return TIME in self.limit_state.names and TIME not in [
            *self.variables,
            *self.parameter_names,
        ]

    @property
    def parameter_names(self) -> list[str]:
        """The names of all parameters: first those that `cases` sets, then `parameters`."""
        return [*self.cases.names, *self.parameters]

    @property
    def descriptions(self) -> Mapping[str, str]:
        """The `description` of each variable, parameter and quantity that has one, by name."""
        return self._captions.descriptions

    @property
    def units(self) -> Mapping[str, str]:
        """The `unit` of each variable, parameter and quantity that has one, by name.

        It is a text for people. Nothing is converted or checked.
        """
        return self._captions.units

    @property
    def warnings(self) -> list[str]:
        """Doubts about the model's own text and its data, and the tables that are left aside."""
        of_data = [f"{name}: {text}" for name, v in self.variables.items() for text in v.warnings]
        left_aside = filter(None, self._plugin_tables.notes(self.tables))
        own = [f"{key}: {text}" for key, text in self._doubts.items()]
        own += [TRUTH_VALUES] * has_comparison(self.limit_state)
        return [*own, *of_data, *left_aside]

    @property
    def existing(self) -> Any:
        """What is known of the structure as built, which is `tables["existing"]`.

        Its `variables`, `observed` and `margins` are empty if the model has no such table.
        """
        return self.tables.get("existing", _NOTHING_KNOWN)

    def caption(self, name: str) -> str:
        """A name with its description and unit, as in "cover c (m)", to label an axis."""
        unit = self.units.get(name)
        return " ".join(filter(None, [self.descriptions.get(name), name, unit and f"({unit})"]))

    def read_variables(self, specs: Table) -> dict[str, Variable]:
        """Check a table such as `[variables]` against this model's parameters and plugins.

        The model stays as it is. `with_variables` takes the variables that this gives.
        """
        variables: dict[str, Variable] = {}
        parameters = dict.fromkeys(self.parameter_names)
        require_at_most(_MAX_VARIABLES, len(checked_table(specs)), "variables")
        for name in specs:
            check_name(name)
        known = parameters | dict.fromkeys([*self.variables, *specs, *self.quantities])
        for name, spec in specs.items():
            with located(name):
                require_free(name, parameter=parameters, quantity=self.quantities)
                if not isinstance(spec, Variable):
                    plain = without_captions(spec, own_keys(spec, CAPTION_KEYS, self.registry))
                    read = Variable.read(plain, known, self.registry, self.registry.folder)
                    read, own = with_own_variables(name, read, known, self.variables.get(name))
                    variables |= {name: read, **own}
                    spec = attrs.evolve(through_quantities(read, self.quantities), written=spec)
                variables[name] = spec
        return variables

    def read_limit_state(self, spec: Any) -> LimitState:
        """Check a formula, function or system against this model, as `limit_state` is checked.

        Quantities are written out in what this gives. The model stays as it is.
        """
        with self.registry.in_use():
            names = dict.fromkeys([*self.variables, *self.parameter_names, *self.quantities])
            g = read_limit_state(spec, names, self.registry)
            refuse_text_arguments(g, self.cases.text_names)
            return through(g, self.quantities)

    def _read_heading(
        self, title: str, report: Any, source: str, plugins: Any, registry: Registry
    ) -> None:
        self.title, self.source = str(title), source
        self._kinds: dict[str, str] = {}  # of the names as written, for messages
        with located(source=source):
            self._title_block = read_title_block(report)
        with located("plugins", source):
            self.registry = registry._for_model(plugins, source)

    def _read_parameters(self, parameters: Any, cases: Any, sweep: Any) -> None:
        with located("parameters"):
            written = optional_table(parameters)
            require_at_most(MAX_PARAMETERS, len(written), "parameters")
            given = plain_entries(written, "value", optional=written)
            for name, value in given.items():
                if self.source and isinstance(value, list):
                    raise InputError("a list of values belongs under [sweep].", name)
        with located("sweep"):
            axes = plain_axes(optional_table(sweep))
        with located("cases"):
            sourced = read_source(cases, given, self.registry)
        self._captions = Captions(units=sourced.units if sourced else {})
        self._captions = self._captions.with_those_in(written).with_those_in(sweep or {})
        self.cases = read_cases(sourced.rows if sourced else cases, axes, given)
        self.parameters = {}
        self._doubts = dict(sweep_doubts(axes))  # key: warning
        if sourced:
            self._doubts |= sourced.doubts(self.units)
        for name in written.keys() - {*given, *self.cases.names, *self.cases.text_names}:
            raise InputError("missing; add `value = ...`.", f"parameters.{name}.value")
        varied = dict.fromkeys(self.cases.names)
        given = {name: value for name, value in given.items() if name not in self.cases.text_names}
        known = dict.fromkeys([*given, *varied])
        require_at_most(MAX_PARAMETERS, len(known), "parameters", "parameters")
        self._set({n: v for n, v in given.items() if n not in varied}, known)

    def _read_structure(
        self, limit_state: Any, period: Any, exposure: Any, design: Any, keys: Mapping[str, Any]
    ) -> None:
        known = dict.fromkeys(self.parameter_names)
        with located("variables"):
            specs, self.variables = checked_table(keys["variables"]), {}
        with located("quantities"):
            written = optional_table(keys["quantities"])
            self.quantities = read_quantities(plain_entries(written, "value"), specs, known)
            self._captions = self._captions.with_those_in(written)
        with located("variables"):
            variables = self.read_variables(specs)
            if not variables:
                raise InputError("a model needs at least one.")
        with located("exposure"):
            self.exposure = None if exposure is None else read_exposure(exposure, known)
        self._declared: tuple[Variable, ...] = ()  # with any that were replaced since
        self._groups: tuple[DependentGroup, ...] = ()
        with located("variables"):
            self._set_variables(variables)
        with located("limit_state"):
            self.limit_state = self.read_limit_state(limit_state)
        with located("period"):
            self.period = Expression.of(period).require_names(known)
        with located("correlation"):
            self.correlation = read_correlation(
                optional_table(keys["correlation"]), self.variables, known
            )
        self._groups = read_groups(keys["dependence"], self.correlation, self.variables, known)
        self._refuse_dependent_conditionals()
        with located("design"):
            self.design = DesignBrief.read(
                optional_table(design), [*self.variables, *self.quantities], known, self.registry
            )
            with located("check"):
                refuse_text_arguments(self.design.check, self.cases.text_names)
        self.tables = self._plugin_tables.read(self)

    def _set(self, values: Mapping[str, Any], known: Collection[str]) -> None:
        arrays, expressions = {}, dict(self.parameters)
        for name in known:
            check_name(name, "parameters")
        for name, value in values.items():
            with located(f"parameters.{name}"):
                if is_array(value):
                    arrays[name] = read_array(value)
                    expressions.pop(name, None)
                else:
                    expressions[name] = Expression.of(value).require_names(known)
            if isinstance(value, str) or self._doubts:
                self._reconsider(f"parameters.{name}", value)
        self.cases = self.cases.without(values.keys() - arrays.keys()).with_arrays(arrays)
        order = in_order({name: e.names for name, e in expressions.items()}, "parameters")
        self.parameters = {name: expressions[name] for name in order}

    def _set_variables(self, new: Mapping[str, Variable]) -> None:
        self.variables = {**self.variables, **new}
        self._declared = (*self._declared, *new.values())
        self._captions = self._captions.with_those_in({n: v.written for n, v in new.items()})
        has_time, rests = TIME in self.parameter_names, self.exposure is not None
        self._conditionals = Conditionals(self.variables, has_time, rests)

    def _refuse_dependent_conditionals(self) -> None:
        for group in self._groups:
            for name in filter(self._conditionals.parents.__contains__, group.variables):
                raise InputError(
                    f"{name} is conditional on {self._conditionals.parents[name][0]}, so it "
                    "cannot be correlated too. To make it depend on the other variable as well, "
                    "use that variable in the formulas of its distribution.",
                    group.key,
                )

    def _reconsider(self, key: str, given: Any) -> None:
        """The doubts about a new value replace those about the old."""
        kept = {k: text for k, text in self._doubts.items() if not f"{k}.".startswith(f"{key}.")}
        self._doubts = kept | dict(doubts(key, given))

    def _require_parameters(self, names: Mapping[str, Any]) -> None:
        for name in names:
            if name not in (known := [*self.parameter_names, *self.cases.text_names]):
                raise unknown("parameter", name, known)

    @contextmanager
    def _reading(self, key: str = "") -> Iterator[None]:
        """Expressions may call the model's functions, and errors name its file."""
        place = located(key, self.source)
        with self.registry.in_use(), place, explaining_text(self), explaining_kinds(self._kinds):
            yield


def optional_table(spec: Any) -> dict[str, Any]:
    return {} if spec is None else checked_table(spec)
