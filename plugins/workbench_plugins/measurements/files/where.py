"""Choosing rows by conditions such as age=28 or year>=1990."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .cells import any_number, is_missing, is_number, number
from .columns import typed
from .dates import against_date, holds_dates, names_dates
from .suspects import is_sure_code, missing_codes
from .table import Table, listed, spaced

_ORDERS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_CONDITION = re.compile(r"\s*([^=!<>]+?)\s*(==?|!=|<=?|>=?)\s*(.*?)\s*", re.DOTALL)
_DATE_AS_NUMBER = re.compile(r"[12]\d{3}(0[1-9]|1[012])([0-3]\d+)?")  # 202412, 20241231


@attrs.frozen
class Condition:
    column: str
    relation: str
    value: str

    def __str__(self) -> str:
        return f"{self.column}{self.relation}{self.value}"


def conditions(where: object) -> list[Condition]:
    """From "age=28", a list of such, or a table such as { age = 28, mix = ["A", "B"] }."""
    if isinstance(where, Mapping):
        lists = {key: v if isinstance(v, list | tuple) else [v] for key, v in where.items()}
        if not all(lists.values()):
            raise wb.InputError("an empty list chooses no row.", "where")
        return [Condition(str(key), "=", str(v)) for key, values in lists.items() for v in values]
    found = []
    for text in where if isinstance(where, list | tuple) else [] if where is None else [where]:
        if not isinstance(text, str) or not (match := _CONDITION.fullmatch(text)):
            raise wb.InputError(f"write COLUMN=VALUE, such as age=28, not {text!r:.60}.", "where")
        value = re.sub(r"""^(["'])(.*)\1$""", r"\2", match[3])
        found.append(Condition(match[1], match[2].replace("==", "="), value))
    return found


def chosen_rows(
    table: Table,
    where: Sequence[Condition],
    decimal: str | None,
    missing: Sequence[str],
    date_order: str | None,
) -> tuple[list[int], list[str]]:
    """The rows that meet all conditions, and the warnings."""
    chosen, warnings = np.ones(len(table.rows), dtype=bool), []
    with wb.located("where"):
        places = [table.place(condition.column) for condition in where]
        for place in dict.fromkeys(places):
            own = [condition for condition, at in zip(where, places, strict=True) if at == place]
            met, more = _Tested(table, place, decimal, missing, date_order).meets(own)
            chosen &= met
            warnings += more
        if not chosen.any():
            raise wb.InputError(f"no row has {' and '.join(map(str, where))}.")
    return np.flatnonzero(chosen).tolist(), warnings


@attrs.frozen(eq=False)
class _Tested:
    """A column that conditions name."""

    table: Table
    place: int
    decimal: str | None
    missing: Sequence[str]
    date_order: str | None

    @property
    def cells(self) -> list[str]:
        return self.table.cells(self.place)

    def meets(self, own: Sequence[Condition]) -> tuple[Array, list[str]]:
        """By row, and the warnings. Of several values after =, any will do."""
        name, warnings = self.table.name(self.place), []
        met = np.ones(len(self.table.rows), dtype=bool)
        wanted, unknown = ~met, ~met
        for condition in own:
            if condition.relation in _ORDERS:
                signs = self._signs(condition.value)
                met &= _ORDERS[condition.relation](signs, 0)
                unknown |= np.isnan(signs)
            elif (equal := self._equal(condition.value)).any() and condition.relation == "=":
                wanted |= equal
            elif equal.any():
                met &= ~equal
            elif condition.relation == "=":
                raise wb.unknown(name, condition.value, filter(None, self.cells))
            else:
                warnings.append(
                    f"The condition {condition} leaves out no row, since {name!r} never has that "
                    "value. Check its spelling."
                )
        if wanted.any():
            met &= wanted
        return met, warnings + self._left_out(~met & (unknown | self._unclear()))

    def _equal(self, value: str) -> Array:
        """As text in any letter case; as numbers, so that 28 is 28.0; or else as dates."""
        distinct = set(self.cells)
        same = {cell for cell in distinct if spaced(cell) == spaced(value)}
        equal = np.array([cell in same for cell in self.cells])
        if not same and holds_dates([value]) and not is_missing(value) and self._by_date(value):
            return np.asarray(self._signs(value) == 0)
        if (wanted := any_number(value)) is not None and any(map(is_number, distinct)):
            column = typed(self.table, self.place, self.decimal)
            column.require_calculated()
            equal |= (column.values == wanted) & (column.censoring == 0)
        return equal

    def _signs(self, value: str) -> Array:
        """By row, −1 below the value, 0 at it, +1 above it, and NaN where the cell is missing."""
        if (wanted := any_number(value)) is None or self._by_date(value):
            return against_date(self.table, self.place, value, self.date_order)
        if "," in value and number(value, ",") not in (None, wanted):
            raise wb.InputError(
                f"{value} may have decimals or thousands; write it without a comma."
            )
        column = typed(self.table, self.place, self.decimal, self.missing)
        column.require_numbers()
        if column.censoring.any():
            raise column.refusal(column.censoring != 0, "only a bound, so it cannot be compared.")
        days = (column.values > 10_000) & (column.values < 60_000)  # as from 1927 to 2064
        if re.fullmatch(r"(19|20)\d\d", value) and days.all() and names_dates(column.name):
            raise column.refusal(days, "no date. Format a spreadsheet's day numbers as dates.")
        codes = list(filter(is_sure_code, missing_codes(column.values, self.missing)))
        return np.where(np.isin(column.values, codes), np.nan, np.sign(column.values - wanted))

    def _by_date(self, value: str) -> bool:
        """Dates such as 20241231 compare as numbers only with a value of their own length."""
        cells = {cell.removesuffix(".0") for cell in set(self.cells) if not is_missing(cell)}
        if not any(map(is_number, cells)):
            return holds_dates(self.cells)
        alike = is_number(value) and {len(value)} == set(map(len, cells))
        return not alike and all(map(_DATE_AS_NUMBER.fullmatch, cells)) and holds_dates([value])

    def _unclear(self) -> Array:
        """By row, whether the cell is missing, or is text among numbers."""
        cells = self.cells
        numbers = set(filter(is_number, set(cells)))
        numeric = 2 * sum(cell in numbers for cell in cells) > len(cells)
        odd = {cell for cell in set(cells) - numbers if numeric or is_missing(cell)}
        return np.array([cell in odd for cell in cells])

    def _left_out(self, rows: Array) -> list[str]:
        if not rows.any():
            return []
        table = self.table.take(np.flatnonzero(rows).tolist())
        cells, name = table.cells(self.place), table.name(self.place)
        first = repr(cells[0][:40]) if cells[0] else "empty"
        others = " or the like" * (len(set(cells)) > 1)
        return [f"Left out {listed(table.lines)}, where {name!r} is {first}{others}."]
