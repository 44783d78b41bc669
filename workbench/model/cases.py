"""The cases of a model: rows of parameters and texts, crossed with the axes of a sweep."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

from workbench.expressions.expression import Expression
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import InputError, require_at_most, shown
from workbench.support.field_help import fields_in_help

MAX_CASES = 10_000_000
MAX_AXES = 30
MAX_PARAMETERS = 2000


@attrs.frozen(eq=False)
class Axis:
    """Parameters and texts that vary together. Every array has the shape (length,)."""

    length: int
    """The number of its rows."""
    columns: Mapping[str, Array]
    """The values of each parameter."""
    labels: Array | None = None
    """The name of each row, if the rows have names."""
    texts: Mapping[str, Array] = attrs.field(factory=dict)
    """The words in each column of text, such as the material."""

    @functools.cached_property
    def numbered(self) -> dict[str, tuple[Array, Array]]:
        """For each column of text, its distinct words, and each row's place among them."""
        return {name: np.unique(words, return_inverse=True) for name, words in self.texts.items()}

    @property
    def captions(self) -> Array | None:
        """What each row is called: its label, or else its words; None if it has neither."""
        if self.labels is not None or not self.texts:
            return self.labels
        return np.array(list(map(", ".join, zip(*self.texts.values(), strict=True))), dtype=object)


@fields_in_help
@attrs.frozen(eq=False)
class Cases:
    """All cases of a model. A method's `cases` is an array of their indices, from 0."""

    axes: tuple[Axis, ...] = ()
    """They are crossed with each other, and the last one varies fastest."""
    aligned: Mapping[str, Array] = attrs.field(factory=dict)
    """The parameters that have one value for each case, each of the shape (size,)."""
    aligned_shape: tuple[int, ...] = ()
    """The shape in which those values were given."""

    def __attrs_post_init__(self) -> None:
        if not self.size:
            raise InputError("an empty list of values leaves no case.")
        require_at_most(MAX_CASES, self.size, "cases")
        require_at_most(MAX_AXES + 1, len(self.axes), "axes, with the rows of `cases`")
        for name, values in self.aligned.items():
            if len(values) != self.size:
                raise InputError(
                    f"{len(values)} values for {self.size} cases. Give one value for each case, "
                    "or cross them with the other cases through with_sweep().",
                    name,
                )

    @functools.cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of a result's arrays, which is () for a single case."""
        return (math.prod(axis.length for axis in self.axes),) if self.axes else self.aligned_shape

    @functools.cached_property
    def size(self) -> int:
        """The number of cases."""
        return math.prod(self.shape)

    @property
    def names(self) -> list[str]:
        """The names of the parameters that vary from case to case."""
        return [*(name for axis in self.axes for name in axis.columns), *self.aligned]

    @property
    def text_names(self) -> list[str]:
        """The names of the columns of text, which are no parameters."""
        return [name for axis in self.axes for name in axis.texts]

    def columns(self, cases: Array) -> dict[str, Array]:
        """The values of each varying parameter, of the shape (cases,)."""
        crossed = {
            name: values[places]
            for axis, places in self._places(cases)
            for name, values in axis.columns.items()
        }
        return crossed | {name: values[cases] for name, values in self.aligned.items()}

    def texts(self, cases: Array) -> dict[str, Array]:
        """The words in each column of text, of the shape (cases,)."""
        return {
            name: words[places]
            for axis, places in self._places(cases)
            for name, words in axis.texts.items()
        }

    def labels(self, cases: Array) -> Array | None:
        """The name of each case's row, of the shape (cases,); None if the rows have no names."""
        for axis, places in self._places(cases):
            if axis.labels is not None:
                return np.asarray(axis.labels[places])
        return None

    def numbered(self, name: str, cases: Array) -> tuple[Array, Array]:
        """A column's distinct words, and each case's place among them, to group cases by."""
        axis, places = next(pair for pair in self._places(cases) if name in pair[0].texts)
        words, numbers = axis.numbered[name]
        return words, numbers[places]

    def role_column(self, role: str | None) -> str | None:
        """The column of text that a variable's `role` names, if it names one."""
        return next((name for name in self.text_names if name.casefold() == role), None)

    def roles(self, role: str | None) -> list[str | None]:
        """All that a variable's `role` stands for: itself, or the words of the column it names."""
        if (column := self.role_column(role)) is None:
            return [role]
        words, _ = self.numbered(column, np.arange(1))
        return list(dict.fromkeys(word.strip().casefold() for word in words))

    def placed(self, message: str, cases: Collection[int]) -> str:
        """The message, naming its cases unless it holds for all."""
        if len(cases) == self.size:
            return message
        more = f" and {len(cases) - 1} more" if len(cases) > 1 else ""
        return f"{message} (Case {self.describe(min(cases))}{more}.)"

    def describe(self, case: int) -> str:
        """A case in a few words, such as "glulam, a = 0.9"."""
        cases = np.array([case])
        labels = self.labels(cases)
        values = {name: words[0] for name, words in self.texts(cases).items()}
        values |= {name: f"{column[0]:.4g}" for name, column in self.columns(cases).items()}
        labelled = {n for a in self.axes if a.labels is not None for n in (*a.columns, *a.texts)}
        rest = [f"{name} = {value}" for name, value in values.items() if name not in labelled]
        return ", ".join(([] if labels is None else [labels[0]]) + rest)

    def without(self, names: Any) -> Cases:
        """The cases with these columns taken out, and any axis that is then empty."""

        def rest(columns: Mapping[str, Array]) -> dict[str, Array]:
            return {name: values for name, values in columns.items() if name not in names}

        axes = [Axis(a.length, rest(a.columns), a.labels, rest(a.texts)) for a in self.axes]
        aligned = rest(self.aligned)
        kept = tuple(a for a in axes if a.columns or a.texts or a.labels is not None)
        return Cases(kept, aligned, self.aligned_shape if aligned else ())

    def with_arrays(self, arrays: Mapping[str, Array]) -> Cases:
        """Arrays vary together. They replace the axes they name, or else go case by case."""
        if not arrays:
            return self
        rest = self.without(arrays)
        earlier = {name: v.reshape(rest.aligned_shape) for name, v in rest.aligned.items()}
        replaces_axes = len(rest.axes) < len(self.axes)
        arrays = {**arrays} if replaces_axes else {**earlier, **arrays}
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
            raise InputError(f"the arrays' shapes do not match: {shapes}.") from None
        require_at_most(MAX_CASES, math.prod(shape), "cases")
        flat = {name: np.broadcast_to(array, shape).flatten() for name, array in arrays.items()}
        if replaces_axes and rest.axes:
            return attrs.evolve(rest, axes=(*rest.axes, Axis(math.prod(shape), flat)))
        return Cases(rest.axes, {**rest.aligned, **flat}, shape)

    def with_words(self, words: Mapping[str, Any]) -> Cases:
        """The cases with one word for all of them in each of these columns of text."""
        cases = self
        for name, word in words.items():
            if is_array(word):
                raise InputError(f"is a column of text, so give one word, not {shown(word)}.", name)
            texts = {name: np.array([str(word)], dtype=object)}
            cases = cases.crossed_with(Axis(1, {}, texts=texts))
        return cases

    def crossed_with(self, axis: Axis) -> Cases:
        """Every case with every row of one more axis, which replaces columns of the same names."""
        rest = self.without([*axis.columns, *axis.texts])
        if rest.aligned:
            every = np.arange(rest.size)
            whole = Axis(rest.size, rest.columns(every), rest.labels(every), rest.texts(every))
            rest = Cases((whole,))
        return Cases((*rest.axes, axis))

    def _places(self, cases: Array) -> list[tuple[Axis, Array]]:
        if not self.axes:
            return []
        places = np.unravel_index(cases, [axis.length for axis in self.axes])
        return list(zip(self.axes, places, strict=True))


def read_number(value: Any) -> float:
    """A number, or an expression without names such as "1/120"."""
    plain = type(value) is float or (type(value) is int and abs(value) < 1e308)
    number = float(value if plain else Expression.of(value).require_names(()).evaluate({}))
    if not math.isfinite(number):
        raise InputError(f"must be a finite number, not {number}.")
    return number


def is_array(value: Any) -> bool:
    """Whether it holds many values, as a list or an array does."""
    if isinstance(value, float | int | str):
        return False
    return isinstance(value, list | tuple) or np.ndim(value) > 0


def read_array(values: Any) -> Array:
    """Finite numbers, in the shape in which they are given."""
    if isinstance(values, list | tuple) and not any(map(is_array, values)):
        return floats([read_number(value) for value in values])
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"expected a list of numbers, not {shown(values)}.") from None
    if not np.isfinite(array).all() or (hasattr(values, "filled") and values.mask.any()):
        raise InputError("holds NaN, an infinite value or a masked one; give finite numbers only.")
    return array
