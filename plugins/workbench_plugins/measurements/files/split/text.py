"""From a text file to rows of cells."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Sequence

import attrs

import workbench as wb

from ..cells import is_datum, is_number
from ..limits import MAX_CELLS, MAX_LINE_LENGTH, MAX_LINES, TOP, require_at_most
from ..table import Grid
from .blanks import split_at_blanks

_SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
_RULE = re.compile(r"(?=.*[-=_]{4})[-=_+|: ]*|```\w*|\x1a")


def split_text(
    data: bytes, separator: str | None, encoding: str | None, header_line: int | None
) -> Grid:
    try:
        text = wb.decoded(data, encoding)
    except wb.InputError:
        if encoding or b"\0" in data:
            raise
        text = wb.decoded(data, "latin-1")  # digits and separators are the same in any code page
    guessed = not encoding and not text.isascii() and len(text) == len(data) - data.count(b"\r\n")
    hint = " The file is not Unicode; name its code page, as in `encoding` cp1251." * guessed
    lines = _lines(text)
    start = (header_line or 1) - 1
    lines[:start] = [""] * len(lines[:start])
    above, body = _body(lines[start : start + TOP], first=bool(header_line))
    if separator is None:
        separator = _separator(above, body or above)
    elif (separator := _SEPARATORS.get(separator.casefold())) is None:
        raise wb.InputError(f"write one of {', '.join(map(repr, _SEPARATORS))}.", "separator")
    if separator == " ":
        grid = Grid.of_filled(range(1, len(lines) + 1), split_at_blanks(lines, above, body))
    else:
        require_at_most(MAX_CELLS, text.count(separator) + text.count("\n"), "cells")
        grid = Grid.of_filled(*_delimited(lines, separator))
    return attrs.evolve(grid, separator=separator, hint=hint)


def _lines(text: str) -> list[str]:
    """With rules such as ----- left empty."""
    require_at_most(MAX_LINES, text.count("\n"), "lines")
    lines = text.split("\n")
    require_at_most(MAX_LINE_LENGTH, max(map(len, lines)), "characters in one line")
    return ["" if _RULE.fullmatch(line.strip()) else line for line in lines]


def _body(lines: Sequence[str], first: bool) -> tuple[list[str], list[str]]:
    """The lines above the longest run of lines with numbers, or the `first`, and that run."""
    filled = [line for line in lines if line.strip(" \t;,|\"'")]
    runs = itertools.groupby(
        range(len(filled)), lambda i: any(map(is_datum, re.split(r'[\s,;|"]+', filled[i])))
    )
    found = [list(run) for numeric, run in runs if numeric] or [[0]]
    if first:  # a header with a number in it is no run of its own
        found = [run for run in found if run != [0]][:1] or found
    longest = max(found, key=len)
    return filled[: longest[0]], filled[longest[0] : longest[-1] + 1]


def _separator(above: Sequence[str], body: Sequence[str]) -> str:
    for mark in "\t;|":
        if 2 * sum(mark in line.strip(" ") for line in body) > len(body):
            return mark
    with_comma = [line for line in body if "," in line]
    # In 41,5 the comma may part two cells or mark decimals; only the header can tell.
    if not all(map(_commas_are_in_numbers, with_comma)):
        return "," if 2 * len(with_comma) > len(body) else " "
    if not with_comma or (above and not any("," in line for line in above[-2:])):
        return " "
    if len(with_comma) == len(body) and above and re.search(r",\S", "\n".join(above[-2:])):
        return ","
    raise wb.InputError(
        f"the comma in {with_comma[-1].strip()!r} may part two columns or mark decimals. Give "
        "`separator` as , if it separates columns, or as space if it is a decimal comma."
    )


def _commas_are_in_numbers(line: str) -> bool:
    return all(is_number(word) and word[-1] != "," for word in line.split() if "," in word)


def _delimited(lines: Sequence[str], separator: str) -> tuple[list[int], list[list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    numbers, rows = [0], []
    try:
        for row in reader:
            if reader.line_num - numbers[-1] > 1 and _swallows_rows(row, separator):
                raise csv.Error
            numbers.append(reader.line_num)
            rows.append([cell.strip() for cell in row])
    except csv.Error:
        raise wb.InputError(f"line {numbers[-1] + 1}: a quotation mark is not closed.") from None
    return numbers[1:], rows


def _swallows_rows(row: Sequence[str], separator: str) -> bool:
    return any(
        is_datum(part) for cell in row if separator in cell for part in cell.split(separator)
    )
