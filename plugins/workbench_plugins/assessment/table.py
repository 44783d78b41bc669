"""Reading the `[existing]` table: what is known of the structure as it stands."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

import attrs

import workbench as wb

from .conditions import count_inequalities, margins
from .findings import TIME, Existing, Finding, Measurement, written
from .structure import Structure

_MAX_FINDINGS = 1000
_EXAMPLES = {
    "observed": '["R > 9"]',
    "measured": '[{ of = "R", value = 9, std = 0.5 }]',
    "undetected": '[{ pod = "1 - exp(-a / 2)" }]',
}
_Kind = TypeVar("_Kind", bound=Finding)


def read(table: Any, model: wb.Model) -> Existing:
    """This function makes the module a `TableReader`."""
    table = wb.checked_table(table, ("variables", "age", *_EXAMPLES))
    with wb.located("variables"):
        variables = model.read_variables(table.get("variables", {}))
    reader = _Reader(model, [*model.variables, *variables, *model.parameter_names], None)
    reader = attrs.evolve(reader, today=reader.age_in(table))
    conditions = _listed(table, "observed", reader.condition)
    with wb.located("observed"):
        _require_few(sum(count_inequalities(c.formula) for c in conditions), "inequalities")
        found = tuple(margin for c in conditions for margin in margins(c.formula, c.text))
    return Existing(
        variables,
        tuple(condition.text + condition.when for condition in conditions),
        found,
        conditions,
        _listed(table, "measured", reader.measurement),
        _listed(table, "undetected", reader.inspection),
        reader.today,
        Structure,
    )


def _listed(
    table: Mapping[str, Any], key: str, read_one: Callable[[Any, str], _Kind]
) -> tuple[_Kind, ...]:
    items, found = table.get(key, []), []
    with wb.located(key):
        kinds = str | Mapping if key == "observed" else Mapping
        if not isinstance(items, list | tuple) or not all(isinstance(i, kinds) for i in items):
            raise wb.InputError(f"write a list such as {_EXAMPLES[key]}.")
        _require_few(len(items), "inequalities" if key == "observed" else "entries")
    for place, item in enumerate(items, 1):
        own = f"{key}[{place}]" if isinstance(item, Mapping) else key
        with wb.located(own):
            found.append(read_one(item, own))
    return tuple(found)


def _require_few(count: int, what: str) -> None:
    if count > _MAX_FINDINGS:
        raise wb.InputError(f"{count:,} {what}; the limit is {_MAX_FINDINGS:,}.")


@attrs.frozen
class _Reader:
    model: wb.Model
    names: Collection[str]  # of the variables and the parameters
    today: wb.Expression | None

    def condition(self, item: Any, key: str) -> Finding:
        if isinstance(item, str):
            return Finding(key, item, *self._formula(item, None))
        return Finding(key, *self._entry(item, "that"))

    def inspection(self, item: Any, key: str) -> Finding:
        inspection = Finding(key, *self._entry(item, "pod"))
        if inspection.formula.is_comparison:
            message = f"is a condition. Write `not ({inspection.text})` under `observed` instead."
            raise wb.InputError(message, "pod")
        return inspection

    def measurement(self, item: Any, key: str) -> Measurement:
        entry = self._entry(item, "of", ("value", "std"))
        if entry[1].is_comparison:
            raise wb.InputError("a condition belongs under `observed`.", "of")
        if set(entry[1].names) <= set(self.model.parameter_names):
            raise wb.InputError("names no variable, so measuring it tells nothing.", "of")
        return Measurement(key, *entry, self._number(item, "value"), self._number(item, "std"))

    def age_in(self, table: Mapping[str, Any]) -> wb.Expression | None:
        if "age" in table and TIME in self.names:
            raise wb.InputError("`time` is no age here, since the model defines that name.", "age")
        return self._number(table, "age") if "age" in table else None

    def _entry(
        self, item: Any, key: str, more: Sequence[str] = ()
    ) -> tuple[str, wb.Expression, wb.Expression | None, bool]:
        wb.checked_table(item, (key, *more, "age"), required=(key, *more))
        age = self.age_in(item)
        with wb.located(key):
            given = wb.Expression.of(item[key])
            return written(given), *self._formula(given, age)

    def _formula(
        self, given: str | wb.Expression, age: wb.Expression | None
    ) -> tuple[wb.Expression, wb.Expression | None, bool]:
        """The formula at its age, that age, and whether the age matters."""
        whole = wb.Expression.of(given).require_names([*self.names, *self.model.quantities, TIME])
        for name, quantity in reversed(self.model.quantities.items()):
            if name in whole.names:
                whole = whole.substituted({name: quantity})
        changes = TIME in whole.names and TIME not in self.names
        if changes:
            whole = whole.substituted({TIME: age or self.today or wb.Expression.of(0)})
        return whole, age, changes

    def _number(self, table: Mapping[str, Any], key: str) -> wb.Expression:
        with wb.located(key):
            number = wb.Expression.of(table[key])
            for name in number.names:
                if name in self.names and name not in self.model.parameter_names:
                    hint = " For a relative error, measure the logarithm." * (key == "std")
                    raise wb.InputError(f"may name parameters, but not the variable {name}.{hint}")
            return number.require_names(self.model.parameter_names)
