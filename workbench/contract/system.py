"""Several named limit states as one."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.contract.limit_state import LimitState
from workbench.expressions.expression import Expression
from workbench.expressions.together import Together
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import InputError
from workbench.support.field_help import fields_in_help

MAX_IN_CUT_SETS = 5000
_MARGINS_AT_ONCE = 2**22


@fields_in_help
class System:
    """Several limit states as one, which fails when every mode of some cut set fails.

    So g is the least, over the cut sets, of the greatest g of their modes. A series system has a
    cut set for each mode, and a parallel system has one of all the modes. `cut_sets` lists the
    modes' names, as in `[["a", "b"], ["c"]]`.
    """

    at_least: int | None = None
    """The number of modes that must fail, if any so many make a cut set; otherwise None."""
    modes: dict[str, LimitState]
    """The limit state of each failure mode, by the mode's name."""
    names: tuple[str, ...]
    """The variables and parameters that any of the modes needs."""

    def __init__(self, modes: Mapping[str, LimitState], cut_sets: Sequence[Sequence[str]]) -> None:
        self.modes = dict(modes)
        self.names = tuple(dict.fromkeys(name for mode in modes.values() for name in mode.names))
        self._cut_sets = tuple(tuple(dict.fromkeys(cut)) for cut in cut_sets)

    @property
    def cut_sets(self) -> tuple[tuple[str, ...], ...]:
        """The modes' names by cut set. It raises an `InputError` if `at_least` makes too many."""
        return self._cut_sets

    @property
    def cheap(self) -> bool:
        """Whether every mode is cheap to evaluate."""
        return all(mode.cheap for mode in self.modes.values())

    @property
    def step(self) -> float | None:
        """The widest finite difference that a mode asks for, in standard deviations, or None."""
        return max(getattr(mode, "step", None) or 0 for mode in self.modes.values()) or None

    @property
    def pieces(self) -> list[LimitState]:
        """The modes' limit states, between which g switches."""
        return list(self.modes.values())

    def with_modes(self, modes: Mapping[str, LimitState]) -> System:
        """The same layout, with other limit states under the modes' names.

        Unlike a system from the constructor, it has `differentiate` if all the modes have.
        """
        return system_of(modes, self.at_least or self.cut_sets)

    def evaluate(self, values: Mapping[str, Array]) -> Array:
        """g at physical values by name, in their common shape. It is NaN where any mode is."""
        return self._from_margins(self._margin, values)

    @functools.cached_property
    def _formulas(self) -> Together | None:
        """The modes as one, if all are formulas, so that a quantity is worked out once for all."""
        formulas = [mode for mode in self.modes.values() if type(mode) is Expression]
        return Together(formulas) if len(formulas) == len(self.modes) else None

    @functools.cached_property
    def _tables(self) -> list[Array]:
        """The modes' places in the cut sets, with one table (cut sets, modes) for each length."""
        places = {name: place for place, name in enumerate(self.modes)}
        return [
            np.array([[places[name] for name in cut] for cut in cuts])
            for _, cuts in itertools.groupby(sorted(self._cut_sets, key=len), len)
        ]

    def _margin(self, margins: Array) -> Array:
        """The system's margin from those of its modes. It is NaN where any of them is."""
        least = (margins[table].max(axis=1).min(axis=0) for table in self._tables)
        return floats(functools.reduce(np.minimum, least))

    def _from_margins(self, reduce: Callable[[Array], Array], values: Mapping[str, Array]) -> Array:
        """`reduce` of all the modes' margins. The points are halved until those fit in memory."""
        shape = self._shape(values)
        rows = len(self.modes) + sum(table.size for table in self._tables)
        if rows * math.prod(shape) <= max(_MARGINS_AT_ONCE, rows):
            margins = np.empty((len(self.modes), *shape))
            if self._formulas:
                self._formulas.fill(values, margins)
            else:
                for place, mode in enumerate(self.modes.values()):
                    margins[place] = mode.evaluate(values)
            return reduce(margins)
        axis = int(np.argmax(shape)) - len(shape)
        halves = zip(*(_halves(values[name], axis) for name in self.names), strict=True)
        parts = ({**values, **dict(zip(self.names, half, strict=True))} for half in halves)
        return np.concatenate([self._from_margins(reduce, part) for part in parts], axis)

    def _shape(self, values: Mapping[str, Array]) -> tuple[int, ...]:
        return np.broadcast_shapes(*{np.shape(values[name]) for name in self.names})


class _DifferentiableSystem(System):
    """A system whose modes all have exact derivatives."""

    def differentiate(
        self, values: Mapping[str, Array], names: Collection[str]
    ) -> tuple[Array, dict[str, Array]]:
        """At each point, only the mode that governs there is differentiated."""
        governing = np.asarray(self._from_margins(self._governing, values))
        shape, modes, wanted = governing.shape, list[Any](self.modes.values()), set(names)
        g, gradient = np.empty(shape), {name: np.zeros(shape) for name in names}
        for place in np.unique(governing):
            mode, here = modes[place], governing == place
            inputs = {name: np.broadcast_to(values[name], shape)[here] for name in mode.names}
            g[here], slopes = mode.differentiate(inputs, [n for n in mode.names if n in wanted])
            for name in wanted.intersection(slopes):
                gradient[name][here] = slopes[name]
        return g, gradient

    def _governing(self, margins: Array) -> Array:
        """The place of the mode whose margin is the system's, or of one that is undefined."""
        flat = margins.reshape(len(margins), -1)
        # The strongest mode of each cut set, and then the weakest of those.
        strongest = np.concatenate(
            [np.take_along_axis(table, flat[table].argmax(axis=1), 1) for table in self._tables]
        )
        weakest = np.take_along_axis(flat, strongest, 0).argmin(axis=0)
        return np.take_along_axis(strongest, weakest[None], 0).reshape(margins.shape[1:])


class _AtLeast(System):
    """Fails when any `count` of its modes do: g is the margin of that rank, from the least up."""

    at_least: int

    def __init__(self, modes: Mapping[str, LimitState], count: int) -> None:
        super().__init__(modes, ())
        self.at_least = count

    @property
    def cut_sets(self) -> tuple[tuple[str, ...], ...]:
        if math.comb(len(self.modes), self.at_least) * self.at_least > MAX_IN_CUT_SETS:
            raise InputError(
                f"this method needs the system's cut sets, but those of `at_least = "
                f"{self.at_least}` of {len(self.modes)} modes would hold more than "
                f"{MAX_IN_CUT_SETS:,} names. Use the solver `auto`."
            )
        return tuple(itertools.combinations(self.modes, self.at_least))

    def _margin(self, margins: Array) -> Array:
        g = np.partition(margins, self.at_least - 1, axis=0)[self.at_least - 1]
        return np.where(np.isnan(margins).any(axis=0), np.nan, g)


class _DifferentiableAtLeast(_AtLeast, _DifferentiableSystem):
    def _governing(self, margins: Array) -> Array:
        place = np.argpartition(margins, self.at_least - 1, axis=0)[self.at_least - 1]
        undefined = np.isnan(margins)
        return np.where(undefined.any(axis=0), undefined.argmax(axis=0), place)


def system_of(modes: Mapping[str, LimitState], layout: int | Sequence[Sequence[str]]) -> System:
    exact = all(hasattr(mode, "differentiate") for mode in modes.values())
    if isinstance(layout, int):
        return (_DifferentiableAtLeast if exact else _AtLeast)(modes, layout)
    return (_DifferentiableSystem if exact else System)(modes, layout)


def _halves(value: Array, axis: int) -> Sequence[Array]:
    """A value cut in two along an axis counted from the end, unless it is broadcast along it."""
    if np.ndim(value) < -axis or np.shape(value)[axis] == 1:
        return value, value
    return np.array_split(value, 2, axis)
