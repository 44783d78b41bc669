"""The stages put together: a file's whole table, or the measurements in one of its columns."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import workbench as wb

from .cells import Merged, is_missing, is_number
from .columns import Column, typed
from .dates import ORDERS
from .find import find_table
from .find.header import holds_units
from .split import read_grids
from .suspects import judged
from .table import Table, cells_at
from .where import Condition, chosen_rows, conditions

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_NOT_A_NUMBER = (
    "Correct it, or write a bound such as <5 or >60 if no more is known. Name it under `missing` "
    "only if its absence says nothing of its size, since leaving out large or small values "
    "biases the result."
)


def read_table(path: str | os.PathLike[str], **format: Any) -> tuple[list[Column], list[str]]:
    """The columns of a file's table from left to right, and warnings on the rows passed over.

    Each has its `name`, its `cells` as text and their `lines`. Unless it `is_text`, its `values`
    are numbers, with NaN where a cell is missing. No value is judged, so −999 is a number, and a
    bound such as <5 is text. `format` takes the fields of `Format`.
    """
    reader = Format.of(format)
    with wb.located(source=os.fspath(path)):
        table = reader.table(path, None)
        if not table.header:
            raise wb.InputError("the table has no header; name its columns in the first row.")
        rows, warnings = reader.chosen_rows(table)
        columns = []
        for place in range(table.width):
            cells = table.cells(place)
            if any(cells):
                written = set(cells) - set(reader.missing)
                numeric = all(is_number(cell) or is_missing(cell) for cell in written)
                mark = reader.decimal if numeric else "."
                column = typed(table, place, mark, reader.missing).take(rows)
                column.require_calculated()
                words = column.words | (column.censoring != 0)
                columns.append(attrs.evolve(column, name=_heading(table, place), words=words))
    if len(table.header) > 1 and not holds_units(table.header[1]):
        warnings.append("The row below the headings has no number, and was taken for their units.")
    return columns, table.warnings + warnings


def _heading(table: Table, place: int) -> str:
    """With the unit in brackets, if that has a row of its own."""
    name, *below = cells_at(place, table.header)
    unit = below[0].strip("()[] -") if name and below and holds_units(below) else ""
    return f"{name} ({unit})" if unit else table.name(place)


def folded(word: object) -> str | None:
    return None if word is None else str(word).strip().casefold()


def _decimal(word: object) -> str | None:
    if word is not None and folded(word) not in _DECIMALS:
        raise wb.unknown("mark", word, ("point", "comma"), "decimal")
    return _DECIMALS.get(folded(word) or "")


def _marks(missing: object) -> list[str]:
    marks = missing if isinstance(missing, list | tuple) else [missing]
    return [str(mark) for mark in marks if mark is not None]


def _order(word: object) -> str | None:
    if folded(word) not in (None, *ORDERS):
        raise wb.unknown("order", word, ORDERS, "date_order")
    return folded(word)


def _line(line: object) -> int | None:
    if line is not None and not re.fullmatch(r"[1-9]\d{0,8}", str(line)):
        raise wb.InputError(f"expected a line's number, from 1, not {line!r:.40}.", "header_line")
    return None if line is None else int(str(line))


def _text(word: object) -> str | None:
    return None if word is None else str(word)


@attrs.frozen(eq=False)
class Measurements:
    """The chosen rows of a table, and the judged values in one of its columns."""

    table: Table  # with the notes and warnings of all stages
    place: int
    column: Column


@attrs.frozen
class Format:
    """What a file does not tell by itself, and which of its rows are wanted."""

    date_order: str | None = attrs.field(default=None, converter=_order)
    sheet: str | None = attrs.field(default=None, converter=_text)
    separator: str | None = attrs.field(default=None, converter=_text)
    decimal: str | None = attrs.field(default=None, converter=_decimal)
    encoding: str | None = attrs.field(default=None, converter=_text)
    missing: Sequence[str] = attrs.field(default=(), converter=_marks)
    header_line: int | None = attrs.field(default=None, converter=_line)
    where: Sequence[Condition] = attrs.field(default=None, converter=conditions)

    @classmethod
    def of(cls, options: dict[str, Any]) -> Format:
        return cls(**wb.checked_table(options, attrs.fields_dict(cls)))

    def table(self, path: str | os.PathLike[str], column: str | None, dated: bool = False) -> Table:
        grids = read_grids(Path(path), self.separator, self.encoding, self.header_line)
        return find_table(grids, column, self.sheet, self.header_line, dated)

    def chosen_rows(self, table: Table) -> tuple[list[int], list[str]]:
        return chosen_rows(table, self.where, self.decimal, self.missing, self.date_order)

    def measurements(self, table: Table, name: str | None) -> Measurements:
        place = _only_column(table) if name is None else table.place(name)
        column = typed(table, place, self.decimal, self.missing)
        # A number in a merged cell was measured once.
        repeated = [isinstance(cell, Merged) for cell in column.cells]
        column = attrs.evolve(column, values=np.where(repeated, np.nan, column.values))

        notes, warnings = list(table.notes), list(table.warnings)
        if self.where:
            rows, more = self.chosen_rows(table)
            chosen = " and ".join(map(str, self.where))
            notes.append(f"Chose {len(rows)} of {len(table.rows)} rows, where {chosen}.")
            warnings += more
            if any(table.place(condition.column) == place for condition in self.where):
                warnings.append(
                    "Rows were chosen by their own values, which biases the result. To fit only "
                    "high values, use `threshold`."
                )
            table, column = table.take(rows), column.take(rows)

        column.require_numbers(_NOT_A_NUMBER)
        column, doubts = judged(column, table, place, self.missing)
        if np.isnan(column.values).all():
            raise wb.InputError(f"the column {column.name!r} has no values.")
        table = attrs.evolve(table, notes=notes, warnings=warnings + doubts)
        return Measurements(table, place, column)


def _only_column(table: Table) -> int:
    if table.unfolded:
        return table.width - 1
    places = sorted({p for row in table.rows[:100] for p, c in enumerate(row) if is_number(c)})
    if len(places) != 1:
        names = ", ".join(map(table.name, (places or range(len(table.rows[0])))[:40]))
        raise wb.InputError(f"name the `column` that holds the values, one of: {names}.")
    return places[0]
