"""Typing the cells of a column: each is a number, a bound such as <31, missing, or text."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .cells import UNCALCULATED, bound, decimal_marks, is_missing, is_number, number, tidy
from .limits import MAX_VALUE
from .table import Table

_ROWS_FOR_EVIDENCE = 500


@attrs.frozen(eq=False)
class Column:
    """Every field but the name has one entry for each row."""

    name: str
    lines: list[int]
    cells: list[str]  # as they are written
    values: Array  # NaN where a cell is missing or is text
    censoring: Array  # −1 where the true value is below the one given, +1 where above, else 0
    words: Array  # true where a cell is text

    @property
    def is_text(self) -> bool:
        return bool(self.words.any())

    def take(self, rows: Sequence[int]) -> Column:
        lines, cells = [self.lines[at] for at in rows], [self.cells[at] for at in rows]
        arrays = (array[list(rows)] for array in (self.values, self.censoring, self.words))
        return Column(self.name, lines, cells, *arrays)

    def refusal(self, faulty: Array, fault: str) -> wb.InputError:
        """An error that names the first of the `faulty` cells. `fault` goes on from "is"."""
        at = int(faulty.argmax())
        return wb.InputError(
            f"line {self.lines[at]}: {self.cells[at][:40]!r} in {self.name!r} is {fault}"
        )

    def require_calculated(self) -> None:
        if UNCALCULATED in self.cells:
            raise wb.InputError(
                f"line {self.lines[self.cells.index(UNCALCULATED)]}: {self.name!r} holds a formula "
                "that was never calculated. Open the file in a spreadsheet program, and save it."
            )

    def require_numbers(self, advice: str = "Correct it.") -> None:
        """Refuses text, by its line. Missing values and bounds pass."""
        self.require_calculated()
        if self.is_text:
            raise self.refusal(self.words, f"not a number. {advice}")
        if (huge := np.abs(self.values) > MAX_VALUE).any():
            raise self.refusal(huge, f"beyond the limit of {MAX_VALUE:g}. Correct it.")


def typed(table: Table, place: int, decimal: str | None, missing: Sequence[str] = ()) -> Column:
    """`decimal` is . or , if it is known, and `missing` holds more marks for a missing value."""
    cells, marks = table.cells(place), set(map(tidy, missing))
    meaning = dict.fromkeys(cells, (np.nan, 0, False))
    present = [cell for cell in meaning if not is_missing(cell) and tidy(cell) not in marks]
    decimal = decimal or _decimal_mark(table, present)
    numeric_marks = {number(mark, ".") for mark in missing}
    for cell in present:
        side, text = bound(cell)
        if (value := number(text, decimal)) is None:
            meaning[cell] = (np.nan, 0, True)
        elif side or value not in numeric_marks:
            meaning[cell] = (value, side, False)
    values, sides, words = wb.floats([meaning[cell] for cell in cells]).T
    return Column(table.name(place), table.lines, cells, values, sides.astype(int), words > 0)


def _decimal_mark(table: Table, cells: Sequence[str]) -> str:
    """By the column's own cells; for those like 5.280, by the other columns."""
    own = decimal_marks(cells)
    if len(own) > 1:
        raise wb.InputError(
            f"the column mixes decimal marks, as in {own['.']} and {own[',']}. Use only one."
        )
    doubtful = [cell for cell in cells if ("," in cell or "." in cell) and is_number(cell)]
    if own or not doubtful:
        return next(iter(own), ".")
    around = decimal_marks(cell for row in table.rows[:_ROWS_FOR_EVIDENCE] for cell in row)
    written = {mark for cell in doubtful for mark in ".," if mark in cell}
    # Semicolons are the habit of those who write 5.280 for 5280.
    usual = written == {"."} and not around and table.separator != ";"
    if usual or (len(written) == 1 and around.keys() == written):
        return written.pop()
    raise wb.InputError(
        f"{doubtful[0]} may have decimals or thousands: its mark could be a decimal mark or a "
        "thousands separator. Give `decimal` as point or comma."
    )
