"""Variables whose numbers name other variables, by the Rosenblatt transformation.

In a `Problem`, such a variable is a normal variate of its own, its *level* w, and g gets
x = F⁻¹(Φ(w) | parents) in its place. That is an ordinary problem with the same pf, so any solver
and rule takes it. The level of a load in time is shifted so that it has the load's sign, and a
level of exactly 0 stands for an absent load.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NoReturn

import attrs
import numpy as np

from workbench.contract.composition import Formulas, written_out
from workbench.contract.limit_state import TIME
from workbench.expressions.expression import Expression
from workbench.model.bound_variable import BoundVariable
from workbench.model.conditional_law import (
    FARTHEST_ZERO,
    value_formula,
    when_present,
    with_formulas,
    zero_of,
)
from workbench.model.quantities import in_order
from workbench.model.variable import Variable
from workbench.model.variable_keys import CODE_KEYS, PROCESS_KEYS, beside_law
from workbench.numerics.arrays import Array, floats, require
from workbench.probability.derived import maximum
from workbench.probability.distribution import Distribution, jumps_of
from workbench.probability.level import Level
from workbench.probability.process import Pulses
from workbench.probability.quadrature import breaks_of
from workbench.support.errors import InputError, located


def through_quantities(variable: Variable, quantities: Formulas) -> Variable:
    """The variable with any quantities in its numbers written out."""
    if quantities.keys().isdisjoint(variable.names):
        return variable
    return with_formulas(variable, lambda number: written_out(number, quantities))


def with_own_variables(
    name: str, variable: Variable, taken: Collection[str], replaced: Variable | None
) -> tuple[Variable, dict[str, Variable]]:
    """The variable and those that its reader made for it, which take its name before their own."""
    names = {key: f"{name}_{key}" for key in variable.own_variables}
    for key, full in names.items():
        if full in taken and not (replaced and key in replaced.own_variables):
            raise InputError(f"it needs the name {full} for a variable of its own; rename that.")
    renamed = through_quantities(variable, {key: Expression.of(n) for key, n in names.items()})
    return renamed, {names[key]: own for key, own in variable.own_variables.items()}


class Conditionals:
    """A model's conditional variables, each after its parents."""

    def __init__(self, variables: Mapping[str, Variable], has_time: bool, rests: bool) -> None:
        """`has_time`: a parameter is named `time`. `rests`: the model has an exposure."""
        parents = {
            name: tuple(dict.fromkeys(n for n in variable.names if n in variables))
            for name, variable in variables.items()
        }
        self.parents = {n: parents[n] for n in in_order({n: p for n, p in parents.items() if p})}
        self.formulas = {}
        for name, variable in variables.items():
            if TIME in variable.names and TIME not in variables and not has_time:
                raise InputError(
                    "its distribution cannot change with `time`; put that into the limit state.",
                    name,
                )
        for name, own in self.parents.items():
            variable = variables[name]
            with located(name):
                _check_keys(variable, own)
            keys = beside_law(variable.family, variable.numbers).keys()
            absent = bool(keys & {"occurrence", "rate"}) or (rests and "interval" in keys)
            self.formulas[name] = value_formula(name, variable, own, absent)

    def bind(
        self,
        variables: Mapping[str, Variable],
        others: Mapping[str, BoundVariable],
        values: Mapping[str, Array],
    ) -> dict[str, BoundVariable]:
        """All the variables in the model's order, given those that are not conditional."""
        bound, medians = dict(others), {}
        for name, parents in self.parents.items():
            for parent in parents:
                own = bound[parent]
                law = (
                    own.typical.distribution
                    if isinstance(own, BoundConditional)
                    else own.distribution
                )
                medians[parent] = law.fractile(0.5)
            with located(f"variables.{name}"):
                bound[name] = _bind(
                    variables[name], {p: bound[p] for p in parents}, {**values, **medians}, name
                )
        return {name: bound[name] for name in variables}


def _check_keys(variable: Variable, parents: tuple[str, ...]) -> None:
    fixed = {k: variable.numbers[k] for k in (*PROCESS_KEYS, *CODE_KEYS) if k in variable.numbers}
    for key, number in (
        fixed | dict(variable.preset.expressions if variable.preset else {})
    ).items():
        named = [name for name in number.names if name in parents]
        if named and key not in variable.family.parameters:
            message = (
                f"cannot depend on the variable {named[0]}; only the distribution's own numbers "
                "can, such as its `mean` or `std`."
            )
            raise InputError(message, key)
    for key in ("bias", "return_period", "point_in_time"):
        if key in variable.numbers and key not in variable.family.parameters:
            raise InputError(f"needs a distribution that is not conditional on {parents[0]}.", key)


@attrs.frozen(eq=False)
class _Unknown(Distribution):
    """A conditional variable's law over all values of its parents, which is not worked out."""

    name: str
    parent: str

    def from_normal(self, u: Array) -> NoReturn:
        raise InputError(
            f"is conditional on {self.parent}, so it has no fractiles and no mean of its own, "
            "which this analysis needs. If a code is to size the member, give it a "
            "`characteristic` value.",
            self.name,
        )

    def to_normal(self, x: Array) -> NoReturn:
        self.from_normal(x)


@attrs.frozen(eq=False, kw_only=True)
class BoundConditional(BoundVariable):
    """Its `distribution` raises an `InputError` when it is used."""

    typical: BoundVariable
    """The variable where its parents are at their medians."""
    level: Distribution
    """What stands for it in a problem."""
    zero: Array
    """The shift of the level."""
    factored: str | None
    """A variable with a role on which it depends, however indirectly."""

    def sides(self) -> tuple[Array, Array]:
        return self.typical.sides()

    def nominal(self) -> Array:
        if self.role is None and self.factored:
            raise InputError(
                f"a code's factor on {self.factored} would not reach it, since it is conditional "
                "on that variable but has no role. Give it the role, or write it as a quantity: "
                f"a formula of {self.factored} and of a new variable."
            )
        try:
            return super().nominal()
        except InputError as error:
            error.key = ""  # the caller names the variable
            raise


@np.errstate(all="ignore")
def _bind(
    variable: Variable, parents: Mapping[str, BoundVariable], values: Mapping[str, Array], name: str
) -> BoundConditional:
    try:
        typical = variable.bind(values)
    except InputError as error:
        error.message += f" (That is at the median of {' and of '.join(parents)}.)"
        raise
    for parent, bound in parents.items():
        if bound.process is not None:
            own, its = typical.process, bound.process
            require(
                isinstance(own, Pulses)
                and isinstance(its, Pulses)
                and own.interval == its.interval,
                "",
                f"it depends on {parent}, which changes in time, so both must be pulses of the "
                f"same `interval`. Or write it as a quantity: a formula of {parent} and of a new "
                "variable.",
            )
    zero, occurrence = floats(0), floats(1)
    if typical.process is not None:
        zero = when_present(variable, values).to_normal(floats(0))
        zero = np.clip(np.nan_to_num(zero, nan=-np.inf), -FARTHEST_ZERO, FARTHEST_ZERO)
        occurrence = beside_law(variable.family, variable.evaluate(values)).get(
            "occurrence", occurrence
        )
    factored = (p if b.role else getattr(b, "factored", None) for p, b in parents.items())
    fields = attrs.asdict(typical, recurse=False)
    fields["distribution"] = _Unknown(name, next(iter(parents)))
    law = typical.distribution
    level = Level(zero, jumps_of(law), rough=breaks_of(law) is not None)
    return BoundConditional(
        **fields,
        typical=typical,
        level=maximum(level, 1, occurrence),
        zero=zero,
        factored=next(filter(None, factored), None),
    )


def as_solvers_see(
    bound: Mapping[str, BoundVariable],
) -> tuple[dict[str, Distribution], dict[str, Array]]:
    """The marginals of a problem, and the hidden parameters that its levels need."""
    levels = {name: v for name, v in bound.items() if isinstance(v, BoundConditional)}
    marginals = {n: levels[n].level if n in levels else v.distribution for n, v in bound.items()}
    return marginals, {zero_of(name): variable.zero for name, variable in levels.items()}
