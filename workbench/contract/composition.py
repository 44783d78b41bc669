"""A limit state with some of its inputs worked out from others by formulas."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from workbench.contract.limit_state import LimitState
from workbench.contract.system import System
from workbench.expressions.expression import Expression
from workbench.expressions.parser import Step
from workbench.expressions.rewriting import append, pruned
from workbench.numerics.arrays import Array

# They act as assignments in this order, so each may use the earlier ones and its own name.
Formulas: TypeAlias = Mapping[str, Expression]


def composed(g: LimitState, formulas: Formulas) -> LimitState:
    """g with the formulas put in. A formula stays one, so that methods can still take it apart."""
    if formulas.keys().isdisjoint(g.names):
        return g
    if isinstance(g, Expression):
        return written_out(g, formulas)
    if isinstance(g, System):
        return g.with_modes({name: composed(mode, formulas) for name, mode in g.modes.items()})
    kind = _DifferentiableComposition if hasattr(g, "differentiate") else Composition
    return kind(g, _needed(g.names, formulas)[0])


def written_out(expression: Expression, formulas: Formulas) -> Expression:
    """The expression with the steps of each formula in it once, however often that is used."""
    if formulas.keys().isdisjoint(expression.names):
        return expression
    steps: list[Step] = []
    places: dict[str, int] = {}
    for name, formula in _needed(expression.names, formulas)[0].items():
        places[name] = append(steps, formula.steps, places)
    last = append(steps, expression.steps, places)
    return Expression(expression.text, pruned(tuple(steps[: last + 1])))


def assigned(values: Mapping[str, Array], formulas: Formulas) -> dict[str, Array]:
    """The values, together with those that the formulas work out from them."""
    values = dict(values)
    for name, formula in formulas.items():
        values[name] = formula.evaluate(values)
    return values


def _needed(names: Collection[str], formulas: Formulas) -> tuple[Formulas, tuple[str, ...]]:
    """The formulas that lead to these names, and the names that they all start from."""
    wanted, needed = dict.fromkeys(names), []
    for name in reversed(list(formulas)):
        if name in wanted:
            del wanted[name]
            wanted |= dict.fromkeys(formulas[name].names)
            needed.append(name)
    return {name: formulas[name] for name in reversed(needed)}, tuple(wanted)


class Composition:
    """For a limit state that is no formula, such as a function or an outside program."""

    def __init__(self, inner: Any, formulas: Formulas) -> None:
        self.inner = inner
        self.formulas, self.names = _needed(inner.names, formulas)

    @property
    def cheap(self) -> bool:
        return self.inner.cheap

    @property
    def seconds(self) -> float:
        return getattr(self.inner, "seconds", 0.0)

    @property
    def step(self) -> float | None:
        return getattr(self.inner, "step", None)

    @property
    def pieces(self) -> list[LimitState]:
        return [composed(piece, self.formulas) for piece in getattr(self.inner, "pieces", ())]

    def evaluate(self, values: Mapping[str, Array]) -> Array:
        return self.inner.evaluate(assigned(values, self.formulas))


class _DifferentiableComposition(Composition):
    def differentiate(
        self, values: Mapping[str, Array], names: Collection[str]
    ) -> tuple[Array, dict[str, Array]]:
        """The chain rule, from the last formula back to the first."""
        values, varying, slopes = dict(values), [*dict.fromkeys([*names, *self.formulas])], {}
        for name, formula in self.formulas.items():
            values[name], slopes[name] = formula.differentiate(values, varying)
        g, adjoints = self.inner.differentiate(values, varying)
        adjoints = dict(adjoints)
        for name in reversed(slopes):
            if (adjoint := adjoints.pop(name, None)) is not None:
                for source, slope in slopes[name].items():
                    adjoints[source] = adjoints.get(source, 0.0) + adjoint * slope
        return g, {name: adjoints[name] for name in names if name in adjoints}
