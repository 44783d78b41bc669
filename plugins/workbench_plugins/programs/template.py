"""An input file with placeholders: {{ E }}, {{ L / 2 }}, or with a format, {{ E : .6e }}."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping

import attrs

import workbench as wb

_PLACEHOLDER = re.compile(r"\{\{(.*?)(?::(.*?))?\}\}")
_UNCLOSED = re.compile(r"\{\{ *[^\W\d][^\r\n]{0,20}")
_FORMAT = re.compile(r"[<>]?[+]?#?(?P<width>\d{0,2})(?:(?:\.\d{1,2})?[eEfg]|d)")
_DEFAULT_FORMAT = ".12g"  # at most 19 characters
_MOST_CHARACTERS = 20
_MOST_ROUNDING = 1e-3


class Template:
    """Only numbers ever fill the placeholders, and every other byte stays as it is.

    Stored caches are keyed by the filled text, so a placeholder must always fill as it does now.
    """

    def __init__(self, data: bytes, name: str) -> None:
        if data.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" in data:
            raise wb.InputError("is not plain text; save it as UTF-8.")
        self.name = name
        self._text = data.decode("utf-8", "surrogateescape")
        self._placeholders = {
            found[0]: _Placeholder.read(found, name) for found in _PLACEHOLDER.finditer(self._text)
        }
        self.names = [
            name for each in self._placeholders.values() for name in each.expression.names
        ]
        self._unclosed = _UNCLOSED.findall(_PLACEHOLDER.sub("0", self._text))[:1]

    def filled(self, values: Mapping[str, wb.Array]) -> bytes:
        text = _PLACEHOLDER.sub(lambda at: self._placeholders[at[0]].filled(values), self._text)
        return text.encode("utf-8", "surrogateescape")

    def doubts(self, values: Mapping[str, wb.Array], needs_point: bool) -> Iterator[str]:
        """A warning for each number that the program may take for another."""
        for start in self._unclosed:
            yield (
                f"{start!r} in {self.name} was not replaced by a number, because no }}}} closes it "
                "on the same line. If it is meant as a placeholder, close it."
            )
        for placeholder in self._placeholders.values():
            yield from placeholder.doubts(values, needs_point)


@attrs.frozen
class _Placeholder:
    place: str  # for messages
    expression: wb.Expression
    spec: str
    width: float

    @classmethod
    def read(cls, found: re.Match[str], file: str) -> _Placeholder:
        spec = (found[2] or _DEFAULT_FORMAT).strip()
        if not (parts := _FORMAT.fullmatch(spec)):
            raise wb.InputError(
                f"{spec!r} in {found[0]} is no format; write one such as .6e, 10.3f or 5d."
            )
        width = int(parts["width"] or 0)  # as in C, 0.6e and 1.6e ask for no field
        place = f"{found[0]} in {file}"
        return cls(place, wb.Expression(found[1]), spec, width if width > 1 else math.inf)

    def filled(self, values: Mapping[str, wb.Array]) -> str:
        value = float(self.expression.evaluate(values))
        if not math.isfinite(value):
            raise wb.UndefinedError(f"{self.place} is {value}.")
        text = self._written(value)
        if self.spec.endswith("d") and not math.isclose(value, round(value), abs_tol=1e-9):
            raise wb.InputError(
                f"{self.place} is {value:.12g}, but the format d is for whole numbers.",
                "limit_state.template",
            )
        if len(text) > self.width:
            raise wb.InputError(
                f"{self.place} becomes {text}, which is wider than its field of {self.width} "
                "characters and would shift the fields after it. Ask for fewer decimals, or leave "
                "the width out if the program reads no fixed fields.",
                "limit_state.template",
            )
        return text

    def doubts(self, values: Mapping[str, wb.Array], needs_point: bool) -> Iterator[str]:
        value = float(self.expression.evaluate(values))
        if not math.isfinite(value):
            return
        text = self._written(value).strip()
        if len(text) > _MOST_CHARACTERS:
            yield (
                f"{self.place} was written with more than {_MOST_CHARACTERS} characters. CalculiX "
                f"and other programs read only the first {_MOST_CHARACTERS}, and so take it for "
                "another number. Ask for fewer digits, as with the format .12e."
            )
        if self.spec.endswith("d") or self.spec == ".0f":  # a whole number is meant
            return
        if needs_point and "." not in text:
            yield (
                f"{self.place} was written without a decimal point. A program with fixed fields "
                "may put in its own: Fortran's F8.2 reads 120 as 1.20. Force the point with a "
                "format such as 8.2f or #.12g, or use the format d if a whole number is meant."
            )
        if abs(float(text) - value) > _MOST_ROUNDING * abs(value):
            yield (
                f"{self.place} was rounded by more than {100 * _MOST_ROUNDING:g} %, so the program "
                "may not see how it varies. Ask for more digits."
            )

    def _written(self, value: float) -> str:
        return format(round(value) if self.spec.endswith("d") else value, self.spec)
