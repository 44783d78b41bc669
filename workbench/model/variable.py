"""One entry of a model's `variables`."""

from __future__ import annotations

import contextlib
import functools
import numbers as number_types
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, cast
from warnings import warn

import attrs
import numpy as np

from workbench.contract.preset import DeferredPreset, Preset
from workbench.contract.readers import VariableReader
from workbench.expressions.expression import Expression
from workbench.loading.registry import Registry
from workbench.model.bound_variable import BoundVariable, bound_variable
from workbench.model.cases import is_array
from workbench.model.numbers import Nested, Numbers, finite, read_nested
from workbench.model.variable_keys import (
    CODE_KEYS,
    PROCESS_KEYS,
    check_pairs,
    point_in_time_table,
)
from workbench.numerics.arrays import Array, floats, require, require_positive
from workbench.probability.distribution import Distribution, Family
from workbench.probability.marginal import BOUND_KEYS, MOMENT_KEYS, check_keys
from workbench.support.errors import InputError, checked_table, located, shown
from workbench.support.field_help import fields_in_help


@fields_in_help
@attrs.frozen(eq=False)
class Variable:
    """A variable as it was read. Its numbers are formulas, until `bind` gives them values."""

    family: Family
    """The family of its distribution."""
    numbers: Mapping[str, Numbers]
    """The formula under each of its keys, such as `mean` or `interval`."""
    role: str | None = None
    """What it is to a code, in lower case; None if it has no role.

    It may name a column of text, which gives a role to each case. `model.cases.roles(role)` lists
    the roles that it stands for.
    """
    preset: DeferredPreset | None = None
    """The named load that supplies its numbers, if it is one."""
    warnings: tuple[str, ...] = ()
    """The doubts of the plugin that read it."""
    written: Any = None
    """Its table as the user gave it, for reports."""
    own_variables: Mapping[str, Variable] = attrs.field(factory=dict)
    """Those that its reader made for it to depend on, by the names that the reader gave them."""

    @property
    def names(self) -> list[str]:
        """The parameters it depends on."""
        numbers = [
            *self.numbers.values(),
            *(self.preset.expressions.values() if self.preset else ()),
        ]
        return [name for number in numbers for name in number.names]

    @classmethod
    def read(
        cls, spec: Any, parameters: Collection[str], registry: Registry, folder: Path = Path()
    ) -> Variable:
        """From an entry of `variables`, whose formulas may name the `parameters`.

        A data file's path starts from `folder`.
        """
        if isinstance(spec, number_types.Real):
            spec = {"dist": "constant", "value": spec}
        elif hasattr(spec, "cdf"):
            spec = {"dist": spec}
        common = ("dist", *MOMENT_KEYS, *BOUND_KEYS, *PROCESS_KEYS, *CODE_KEYS)
        table = checked_table(spec)
        if "load" in table:
            return cls._from_preset(table, parameters, registry)
        if "dist" not in table:
            checked_table(table, (*common, "load", *_plugins_keys(registry)), required=["dist"])
        with located("dist"):
            family = find_family(table["dist"], registry)
        if strange := [key for key in table if key not in (*common, *family.parameters)]:
            for key in strange:
                if registry.provides("variable key", key):
                    return cls._through_plugin(key, table, parameters, registry, folder)
            checked_table(table, (*common, *family.parameters, *_plugins_keys(registry)))
        del table["dist"]
        warnings: tuple[str, ...] = ()
        if "mean" in table and list(family.parameters) == ["value"]:
            if "value" in table:  # a stored file may have both, and must still open
                warnings = ("`mean` was used and `value` was not; give only one of the two.",)
            table["value"] = table.pop("mean")
        check_keys(family, table)
        check_pairs(table.keys() - family.parameters.keys())
        structured = _read_structured(table, family, parameters, registry)
        if "point_in_time" in table:
            with located("point_in_time"):
                spec = point_in_time_table(table.pop("point_in_time"))
                law = cls.read(spec, parameters, registry, folder)
                if law.own_variables:
                    raise InputError("cannot have uncertain parameters; leave that option out.")
            structured["point_in_time"] = InnerLaw(law)
            warnings += tuple(f"For `point_in_time`: {warning}" for warning in law.warnings)
        numbers, role = _read_numbers(table, parameters)
        return cls(family, {**numbers, **structured}, role, warnings=warnings)

    @classmethod
    def _from_preset(
        cls, table: dict[str, Any], parameters: Collection[str], registry: Registry
    ) -> Variable:
        """Beside its own arguments, a named load takes bounds and the keys for codes."""
        with located("load"):
            preset: Preset = registry.find("load", str(table.pop("load")))
        checked_table(table, (*preset.arguments, *BOUND_KEYS, *CODE_KEYS))
        arguments = {key: table.pop(key) for key in preset.arguments if key in table}
        table = ({"role": preset.role} if preset.role else {}) | table
        check_pairs(table)
        numbers, role = _read_numbers(table, parameters)
        family = find_family(preset.dist, registry)
        return cls(family, numbers, role, preset.deferred(arguments, parameters))

    @classmethod
    def _through_plugin(
        cls,
        key: str,
        table: dict[str, Any],
        parameters: Collection[str],
        registry: Registry,
        folder: Path,
    ) -> Variable:
        reader: VariableReader = registry.find("variable key", key)
        checked_table(table, ("dist", *reader.keys, *BOUND_KEYS, *PROCESS_KEYS, *CODE_KEYS))
        table, warnings = reader.describe(table, folder, registry)
        own = {
            name: attrs.evolve(cls.read(spec, parameters, registry), written=spec)
            for name, spec in table.pop("variables", {}).items()
        }
        read = cls.read(table, dict.fromkeys([*parameters, *own]), registry, folder)
        return attrs.evolve(read, warnings=(*warnings, *read.warnings), own_variables=own)

    def evaluate(self, parameters: Mapping[str, Array]) -> dict[str, Any]:
        """The value under each key, from those of the parameters: scalars, or (cases,)."""
        numbers, nested = self.preset(parameters) if self.preset else {}, {}
        for key, number in self.numbers.items():
            if isinstance(number, Nested | InnerLaw):
                nested[key] = finite(key, number, parameters)
            else:  # a NumPy scalar's arithmetic is quicker than an array's
                numbers[key] = number.evaluate(parameters)[()]
        for key, value in numbers.items():
            valid = ~np.isnan(value) if key in BOUND_KEYS else np.isfinite(value)
            require(valid, key, "must be a finite number, not {}.", value)
        return numbers | nested

    @np.errstate(all="ignore")  # what overflows is refused as not finite
    def bind(self, parameters: Mapping[str, Array]) -> BoundVariable:
        """The variable in a batch of cases, from its parameters' values: scalars, or (cases,)."""
        return bound_variable(self.family, self.evaluate(parameters), self.role)


@attrs.frozen(eq=False)
class InnerLaw:
    """A distribution within a variable's table, as the part of a mixture is."""

    variable: Variable

    @property
    def names(self) -> list[str]:
        return self.variable.names

    def evaluate(self, values: Mapping[str, Array]) -> Distribution:
        return self.variable.bind(values).distribution


def _read_structured(
    table: dict[str, Any], family: Family, parameters: Collection[str], registry: Registry
) -> dict[str, Numbers]:
    """Takes the parameters that are lists or tables out of the table."""

    def read_law(part: dict[str, Any]) -> InnerLaw:
        with located("dist"):
            own = (
                "dist",
                *MOMENT_KEYS,
                *BOUND_KEYS,
                *find_family(part["dist"], registry).parameters,
            )
        spec = {key: part.pop(key) for key in own if key in part}
        return InnerLaw(Variable.read(spec, parameters, registry))

    read = {}
    for key in [key for key in family.structured if key in table]:
        spec, is_table = table.pop(key), family.structured[key] is dict
        with located(key):
            if not is_table and (isinstance(spec, Mapping) or not is_array(spec)):
                raise InputError(f"expected a list such as [1, 2], not {shown(spec)}.")
            read[key] = read_nested(checked_table(spec) if is_table else spec, parameters, read_law)
    return read


def _plugins_keys(registry: Registry) -> list[str]:
    return [entry.name for _, entry in registry.entries("variable key")]


def _read_numbers(
    table: dict[str, Any], parameters: Collection[str]
) -> tuple[dict[str, Expression], str | None]:
    role = table.pop("role", None)
    if role is not None and not isinstance(role, str):
        raise InputError(f'expected a name such as "permanent", not {shown(role)}.', "role")
    numbers = {}
    for key, value in table.items():
        with located(key):
            if key == "fractile":
                if not isinstance(value, list | tuple) or len(value) != 2:
                    raise InputError("write [p, value] as in [0.98, 1.5], with no decimal comma.")
                numbers["probability"] = Expression.of(value[0]).require_names(parameters)
                value = value[1]
            numbers[key] = Expression.of(value).require_names(parameters)
    return numbers, None if role is None else role.strip().casefold()


def distribution(
    dist: Any, *, years: float | None = None, registry: Registry | None = None, **numbers: Any
) -> Distribution:
    """A distribution described as in a model file: distribution("gumbel", mean=1, cov=0.3).

    The numbers may be arrays of one length. A load in time gives its pulse, or with `years` its
    maximum over so many. Any doubt about a fit to data is issued as a Python warning.
    """
    arrays: dict[str, Array] = {}

    def named(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: named(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [named(item) for item in value]
        if not isinstance(value, np.ndarray):
            return value
        arrays[f"_{len(arrays)}"] = floats(value)
        return f"_{len(arrays) - 1}"

    registry = registry or Registry()
    with located("dist"):
        structured = find_family(dist, registry).structured
    for key in structured.keys() & numbers.keys():
        if isinstance(numbers[key], np.ndarray):  # a list, and not a value for each case
            numbers[key] = list(numbers[key])
    with registry.in_use():
        variable = Variable.read({"dist": dist, **named(numbers)}, arrays, registry)
    for doubt in variable.warnings:
        warn(doubt, stacklevel=2)
    bound = variable.bind(arrays)
    if years is None or bound.process is None:
        return bound.distribution
    require_positive(years=years)
    return bound.process.extreme(bound.distribution, years)


def find_family(dist: Any, registry: Registry) -> Family:
    """The family for a name such as "gumbel" or "scipy.rayleigh", or for a ready distribution."""
    if isinstance(dist, Distribution):
        return Family(lambda: dist, {})
    if not isinstance(dist, str):
        return cast(Family, registry.find("distribution", "scipy")(dist))
    name, _, member = dist.strip().partition(".")
    target = registry.find("distribution", name)
    if isinstance(target, type | Family):
        if member:
            raise InputError(f"write {name!r} without {'.' + member!r}.")
        return target if isinstance(target, Family) else _family_of(target)
    return cast(Family, target(member))


_family_of = functools.lru_cache(maxsize=128)(Family.of)


def own_keys(spec: Any, keys: Collection[str], registry: Registry) -> list[str]:
    """Those of the `keys` in a variable's table that its family, load or reader takes itself."""
    if not isinstance(spec, Mapping) or not (given := [key for key in keys if key in spec]):
        return []
    taken: list[str] = []
    with contextlib.suppress(InputError):  # reading the variable will name the fault
        if "load" in spec:
            taken += registry.find("load", str(spec["load"])).arguments
        elif "dist" in spec:
            taken += find_family(spec["dist"], registry).parameters
        for key in filter(_plugins_keys(registry).__contains__, spec):
            taken += registry.find("variable key", key).keys
    return [key for key in given if key in taken]
