"""What a cell's text means: a number, a bound, a missing value, or none of these."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

_MISSING = frozenset(
    {"", "-", "--", "---", ".", "?", "*", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"}
)
UNCALCULATED = "=(not calculated)"  # stands for a formula that was saved without its result
_FORMULA_ERROR = re.compile(r"#[^\s#]{2,20}[!?]|err:\d{3}")
_BOUND = re.compile(r"([<≤>≥])=? ?(.+)")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "—": "-", "\u2019": "'"})
_GROUPS = {".": "[, ']", ",": "[. ']"}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?"
    )
    for mark, group in _GROUPS.items()
}
_DATE_OR_TIME = re.compile(r"\d{1,4}([-./:]\d{1,4}){1,2}([t ]\d.*)?")


class Merged(str):
    """The text of a merged cell, as it is repeated in the rows below its first."""


def tidy(cell: str) -> str:
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    return plain.strip().casefold()


def without_unit(name: str) -> str:
    return re.sub(r"\[[^\[\]]*\]|\([^()]*\)", "", name)


def is_missing(cell: str) -> bool:
    text = tidy(cell)
    return text in _MISSING or bool(_FORMULA_ERROR.fullmatch(text))


def bound(cell: str) -> tuple[int, str]:
    """−1 for <31, +1 for >6 and else 0, with the text that follows the sign."""
    if match := _BOUND.fullmatch(tidy(cell)):
        return (-1 if match[1] in "<≤" else 1), match[2]
    return 0, cell


def number(cell: str, decimal: str) -> float | None:
    text = tidy(cell)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(re.sub(_GROUPS[decimal], "", text).replace(",", "."))


def any_number(cell: str) -> float | None:
    """With a decimal point if it can be read so, and else with a decimal comma."""
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def is_number(cell: str) -> bool:
    """Also a bound, or a formula whose number is still to come."""
    text = tidy(bound(cell)[1])
    return cell == UNCALCULATED or any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def is_datum(cell: str) -> bool:
    """A number, a date or a time, as against a word."""
    return is_number(cell) or bool(_DATE_OR_TIME.fullmatch(tidy(cell)))


def has_data(row: Iterable[str]) -> bool:
    return any(map(is_datum, row))


def decimal_marks(cells: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell can only be read with, and the first such cell."""
    marks: dict[str, str] = {}
    for cell in cells:
        if "," in cell or "." in cell:
            fitting = [mark for mark in _NUMBER if number(bound(cell)[1], mark) is not None]
            if len(fitting) == 1:
                marks.setdefault(fitting[0], cell)
    return marks
