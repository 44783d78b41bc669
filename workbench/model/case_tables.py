"""Reading the rows of `cases` and the axes of `[sweep]`, as columns of numbers or of text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from workbench.expressions.expression import Expression
from workbench.model.cases import (
    MAX_AXES,
    MAX_CASES,
    MAX_PARAMETERS,
    Axis,
    Cases,
    is_array,
    read_array,
    read_number,
)
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import (
    InputError,
    checked_table,
    comma_hint,
    located,
    require_at_most,
    shown,
)

_MAX_ROWS = 100_000


def read_cases(rows: Any, sweep: Any, defaults: Mapping[str, Any]) -> Cases:
    """A row that leaves a column out takes its value from the `defaults`."""
    with located("cases"):
        axes = (
            [] if rows is None else [rows if isinstance(rows, Axis) else _read_rows(rows, defaults)]
        )
    with located("sweep"):
        specs = checked_table(sweep)
        require_at_most(MAX_AXES, len(specs), "axes")
        counts = [*(axis.length for axis in axes), *map(_count, specs.values())]
        require_at_most(MAX_CASES, math.prod(counts), "cases")
        for name, spec in specs.items():
            if rows is not None and (name in axes[0].columns or name in axes[0].texts):
                raise InputError("is also set in `cases`; keep one of the two.", name)
            axes.append(read_axis(name, spec, is_array(spec) and _is_text(spec)))
    return Cases(tuple(axes))


def read_axis(name: str, spec: Any, is_text: bool) -> Axis:
    """A list of words, or else a list of numbers or a table with `from`, `to` and `count`."""
    if is_text:
        if not is_array(spec):
            raise InputError('is a column of text, so write a list such as ["a", "b"].', name)
        return Axis(len(spec), {}, texts={name: _words(spec)})
    with located(name):
        if isinstance(spec, Mapping):
            keys = ("from", "to", "count")
            table = checked_table(spec, keys, required=keys)
            count = table["count"]
            if type(count) is not int or not 1 <= count <= MAX_CASES:
                raise InputError(f"must be a whole number from 1 to {MAX_CASES:,}.", "count")
            first, last = read_number(table["from"]), read_number(table["to"])
            if math.isinf(last - first):
                raise InputError("`from` and `to` are too far apart.")
            values = np.linspace(first, last, count)
        elif isinstance(spec, str):
            values = floats(read_number(spec))  # refused below, unless for a decimal comma here
        else:
            for value in spec if isinstance(spec, list | tuple) else ():
                _refuse_word(value)
            values = read_array(spec)
        if values.ndim != 1 or not values.size:
            raise InputError("write a list such as [1, 2], or { from = 0, to = 1, count = 11 }.")
    return Axis(len(values), {name: values})


@contextmanager
def explaining_text(model: Any) -> Iterator[None]:
    """To a formula, a column of text is an unknown name. Say which word made it text."""
    try:
        yield
    except InputError as error:
        for axis in getattr(model, "cases", Cases()).axes:
            for name, words in axis.texts.items():
                if re.search(f"unknown name[^.]*? {re.escape(shown(name))}\\.", error.message):
                    word = next(filter(_is_no_number, words), "")
                    reason = "its numbers are stored as text, or start with 0 as serial numbers do"
                    reason = f"{shown(word)} is no number" if word else reason
                    error.message = (
                        f"{name} is a column of text, since {reason}. Only a variable's `role` "
                        f"and a code's options can take text.{comma_hint(word)}"
                    )
        raise


def _count(spec: Any) -> int:
    """An axis's length, before any memory goes to it; 1 for one that read_axis will refuse."""
    if isinstance(spec, Mapping):
        count = spec.get("count")
        return count if type(count) is int and 0 < count <= MAX_CASES else 1
    return len(spec) if is_array(spec) else 1


def _read_rows(rows: Any, defaults: Mapping[str, Any]) -> Axis:
    if not isinstance(rows, list | tuple) or not rows:
        raise InputError('write a list of rows, such as [{ label = "steel", v = 0.07 }].')
    require_at_most(_MAX_ROWS, len(rows), "rows")
    tables = [checked_table(row) for row in rows]
    names = dict.fromkeys(name for table in tables for name in table if name != "label")
    require_at_most(MAX_PARAMETERS, len(names), "parameters")
    require_at_most(MAX_CASES, len(names) * len(rows), "values in rows times parameters")
    columns, texts = {}, {}
    for name in names:
        cells = _cells(name, tables, defaults)
        if _is_text(cells):
            texts[name] = _words(cells)
        else:
            columns[name] = _numbers(name, cells)
    if not any("label" in table for table in tables):
        return Axis(len(tables), columns, texts=texts)
    labels = [table.get("label", f"row {place + 1}") for place, table in enumerate(tables)]
    return Axis(len(tables), columns, _words(labels), texts)


def _cells(name: str, tables: list[dict[str, Any]], defaults: Mapping[str, Any]) -> list[Any]:
    if name in defaults:
        return [table.get(name, defaults[name]) for table in tables]
    for place, table in enumerate(tables):
        if name not in table:
            message = (
                "other rows set it, but this row does not. Add it here, or give a default under "
                "[parameters]."
            )
            raise InputError(message, f"{place + 1}.{name}")
    return [table[name] for table in tables]


def _numbers(name: str, cells: list[Any]) -> Array:
    column, read = np.empty(len(cells)), dict[str, float]()
    for place, cell in enumerate(cells):
        if type(cell) is str and cell in read:  # as a default may be in every row
            column[place] = read[cell]
            continue
        with located(f"{place + 1}.{name}"):
            _refuse_word(cell)
            column[place] = read_number(cell)
        if type(cell) is str:
            read[cell] = column[place]
    return column


def _words(cells: Iterable[Any]) -> Array:
    return np.array(list(map(str, cells)), dtype=object)


def _is_text(cells: Iterable[Any]) -> bool:
    """Whether all are in quotes, and one at least is a word."""
    return all(isinstance(cell, str) for cell in cells) and any(map(_is_word, dict.fromkeys(cells)))


def _is_word(cell: Any) -> bool:
    """A word has a letter and is no number, as "pi/4" is. So "0,07" is a mistyped number."""
    if not (isinstance(cell, str) and any(map(str.isalpha, cell))):
        return False
    try:
        return bool(Expression(cell).names)
    except InputError:
        return True


def _is_no_number(cell: str) -> bool:
    return _is_word(cell) or not re.fullmatch(r"[-+\d ]*[.,]?\d*(?<=\d)|", cell)


def _refuse_word(cell: Any) -> None:
    if _is_word(cell):
        raise InputError(
            f"{shown(cell)} is a word among numbers. A column holds either numbers only, or text "
            f"only, all of it in quotes. Its cells cannot name parameters.{comma_hint(cell)}"
        )
