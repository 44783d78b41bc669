"""What a cell's text means: a number, a missing value, or neither."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset(
    {"", "-", "--", "---", ".", "?", "*", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"}
)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "—": "-", "\u2019": "'"})
_GROUPS = {".": "[, ']", ",": "[. ']"}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?"
    )
    for mark, group in _GROUPS.items()
}
_DATE_OR_TIME = re.compile(r"\d{1,4}([-./:]\d{1,4}){1,2}([t ]\d.*)?")


def tidy(cell: str) -> str:
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    return plain.strip().casefold()


def without_unit(name: str) -> str:
    return re.sub(r"\[[^\[\]]*\]|\([^()]*\)", "", name)


def number(cell: str, decimal: str) -> float | None:
    text = tidy(cell)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(re.sub(_GROUPS[decimal], "", text).replace(",", "."))


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(tidy(cell)) for pattern in _NUMBER.values())


def is_datum(cell: str) -> bool:
    """A number, a date or a time, as against a word."""
    return is_number(cell) or bool(_DATE_OR_TIME.fullmatch(tidy(cell)))


def decimal_marks(cells: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell can only be read with, and the first such cell."""
    marks: dict[str, str] = {}
    for cell in cells:
        if "," in cell or "." in cell:
            fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(tidy(cell))]
            if len(fitting) == 1:
                marks.setdefault(fitting[0], cell)
    return marks
