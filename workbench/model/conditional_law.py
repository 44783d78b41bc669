"""A conditional variable's value as a formula of its level and of what it depends on."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import attrs
import numpy as np

from workbench.expressions.expression import Expression
from workbench.expressions.math_function import Call, MathFunction
from workbench.expressions.parser import Step
from workbench.expressions.rewriting import append
from workbench.model.bound_variable import present_pulse
from workbench.model.numbers import Nested
from workbench.model.variable import InnerLaw, Variable
from workbench.model.variable_keys import beside_law
from workbench.numerics.arrays import Array, floats, take
from workbench.numerics.roots import nan_outside_domain
from workbench.probability.distribution import Distribution
from workbench.probability.marginal import build_marginal

FARTHEST_ZERO = 10.0  # a level never gets so far, so a load that is always positive stays so
_STEP = 6e-6  # of a number's size, for a central difference
_LOST = 1e-9  # a difference below this share of the value has too few digits


def with_formulas(variable: Variable, change: Callable[[Expression], Expression]) -> Variable:
    """The variable with each of its formulas changed, also those of a named load or a mixture."""

    def changed(part: Any) -> Any:
        if isinstance(part, Nested):
            return attrs.evolve(part, items=changed(part.items))
        if isinstance(part, InnerLaw):
            return InnerLaw(with_formulas(part.variable, change))
        if isinstance(part, Mapping):
            return {key: changed(item) for key, item in part.items()}
        return change(part)

    preset = variable.preset
    preset = preset and attrs.evolve(preset, expressions=changed(preset.expressions))
    return attrs.evolve(variable, numbers=changed(variable.numbers), preset=preset)


def when_present(variable: Variable, values: Mapping[str, Array]) -> Distribution:
    """The variable's law; for a load in time, that of a pulse or event that is not absent."""
    numbers = variable.evaluate(values)
    return present_pulse(
        build_marginal(variable.family, numbers), beside_law(variable.family, numbers)
    )


def zero_of(name: str) -> str:
    """The hidden parameter by which a variable's level is shifted."""
    return f"<zero of {name}>"


def value_formula(
    name: str, variable: Variable, parents: Collection[str], may_be_absent: bool
) -> Expression:
    """In the formula, `name` stands for the level.

    Each number that names a parent is an argument of its own, so that methods see its kinks.
    """
    inputs: dict[str, Expression] = {}

    def as_input(number: Expression) -> Expression:
        if not any(parent in parents for parent in number.names):
            return number
        inputs[key := f"<{len(inputs)}>"] = number
        return _leaf(key)

    variable = with_formulas(variable, as_input)
    inputs |= {key: _leaf(key) for key in variable.names if key not in inputs}
    law = _Law(variable, tuple(inputs), may_be_absent)
    by_number = (functools.partial(law.by_number, place) for place in range(len(inputs)))
    function = MathFunction(
        ("level", "zero", *(f"x{place}" for place in range(len(inputs)))),
        law.value,
        (law.by_level, 0, *by_number),
    )
    steps: list[Step] = []
    arguments = (_leaf(name), _leaf(zero_of(name)), *inputs.values())
    places = tuple(append(steps, argument.steps, {}) for argument in arguments)
    return Expression(name, (*steps, Step(Call.named(f"<law of {name}>", function), places)))


def _leaf(name: str) -> Expression:
    return Expression(name, (Step(leaf=name),))


@attrs.frozen(eq=False)
class _Law:
    """x = F⁻¹(Φ(level + zero)), with F built anew at each point; NaN where it cannot be."""

    variable: Variable
    inputs: tuple[str, ...]
    may_be_absent: bool

    def value(self, level: Array, zero: Array, *numbers: Array) -> Array:
        return self._at(lambda law, u: law.from_normal(u), level, zero, numbers)

    def by_level(self, x: Array, level: Array, zero: Array, *numbers: Array) -> Array:
        return self._at(lambda law, u: law.linearise(u)[1], level, zero, numbers)

    def by_number(self, place: int, x: Array, level: Array, zero: Array, *numbers: Array) -> Array:
        """Families have no derivatives by their numbers, so this is a difference."""

        def moved(step: Array) -> Array:
            changed = (*numbers[:place], numbers[place] + step, *numbers[place + 1 :])
            return self.value(level, zero, *changed)

        step = _STEP * np.where(numbers[place] == 0, 1.0, np.abs(numbers[place]))
        slope, lost = floats(np.nan), np.array(True)
        for _ in range(4):  # a number near 0, such as a mean, needs a longer step than its size
            above, below = moved(step) - x, x - moved(-step)
            rise = np.where(
                np.isnan(above), below, np.where(np.isnan(below), above, (above + below) / 2)
            )
            slope = np.where(lost & ~np.isnan(rise), rise / step, slope)
            lost = (
                lost
                & (np.abs(rise) < _LOST * np.abs(x))
                & (np.abs(numbers[place]) < 1e-3 * np.abs(x))
            )
            if not lost.any():
                break
            step = step * 1e3
        return slope

    def _at(
        self,
        wanted: Callable[[Distribution, Array], Array],
        level: Array,
        zero: Array,
        numbers: tuple[Array, ...],
    ) -> Array:
        """The points are laid out as cases, since a family takes one value for each case."""
        shape = np.broadcast_shapes(*map(np.shape, (level, zero, *numbers)))

        def flat(array: Array) -> Array:
            return np.broadcast_to(array, shape).ravel()

        values = {
            key: flat(number) if np.size(number) > 1 else np.reshape(number, ())
            for key, number in zip(self.inputs, numbers, strict=True)
        }
        u = flat(level + zero)
        points = np.arange(u.size)
        if self.may_be_absent:
            # A load of one sign stays at 0 beyond the level 0, so that it is monotone in its level.
            beyond = (np.abs(zero) >= FARTHEST_ZERO) & (level * zero > 0)
            points = np.flatnonzero(flat((level != 0) & ~beyond))

        def at(u: Array, some: Array) -> Array:
            own = values if len(some) == found.size else take(values, some)
            return wanted(when_present(self.variable, own), u)

        found = np.zeros(u.size)
        found[points] = nan_outside_domain(at, u[points], points)
        return found.reshape(shape)
