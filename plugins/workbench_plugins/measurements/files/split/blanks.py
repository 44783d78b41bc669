"""From lines whose columns are parted by blanks to rows of cells."""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Sequence

from ..cells import has_data, is_datum, is_missing, is_number, without_unit
from ..limits import MAX_CELLS, require_at_most

_WORD = re.compile(r"\S+")
_NUMBERED_LABEL = re.compile(r"(?<!\S)[^\W\d]+ \d(?!\S)")


def split_at_blanks(
    lines: Sequence[str], above: Sequence[str], body: Sequence[str]
) -> list[list[str]]:
    """Word by word. A line with more or fewer words than there are columns goes by position.

    `body` holds the first lines with numbers, and `above` those before them.
    """
    lines, above, body = (list(map(_with_blanks, part)) for part in (lines, above, body))
    spans, header = _spans(body), above[-1] if above else ""
    width = max((len(line.split()) for line in body), default=1)
    require_at_most(MAX_CELLS, max(width, len(spans)) * (len(lines) - 1), "cells")
    if _groups_thousands(above, body):
        return list(map(_wide_cells, lines))
    uniform = all(len(line.split()) == width for line in body)
    gapped = _wide_spans([header, *body])
    aligned = bool(spans) and _lines_up(header, body, spans)

    def cells(line: str) -> list[str]:
        words = line.split()
        if uniform and len(words) == width:
            if len(gapped) == len(_wide_cells(header)) == width > len(wide := _wide_cells(line)):
                # Where wide gaps part the columns, "bay 2" and an empty cell only look like two.
                placed = _by_position(line, gapped)
                return placed if list(filter(None, placed)) == wide else words
            return words
        if aligned and (not uniform or len(spans) == width):
            return _placed(line, spans)
        return wide if len(wide := _wide_cells(line)) == width else words

    return [[cell.strip('"') for cell in cells(line)] for line in lines]


def _lines_up(header: str, body: Sequence[str], spans: Sequence[tuple[int, int]]) -> bool:
    """Whether positions tell the columns.

    They do not if most rows have a word for each name, but in other places than the header has.
    """
    if any(sum(map(is_datum, line.split())) > len(spans) for line in body):
        return False

    names = re.sub(r"(?<=\S) (?=[\[(])", "_", header)  # a unit is a part of its name
    count = len(names.split())
    if count < 2 or _wide_cells(header) == _by_position(header, spans):
        return True

    def elsewhere(line: str) -> bool:
        pairs = zip(_WORD.finditer(names), _WORD.finditer(line), strict=True)
        apart = any(
            name.end() <= word.start() or word.end() <= name.start() for name, word in pairs
        )
        own, named = ([len(cell.split()) for cell in _placed(x, spans)] for x in (line, names))
        return apart and own != named and not _padded_under(names, line)

    return 2 * sum(elsewhere(line) for line in body if len(line.split()) == count) <= len(body)


def _padded_under(header: str, line: str) -> bool:
    """Whether the line's blanks are of unequal lengths, as if to bring its cells under the names.

    It must then have a label such as "bay 2", or each of its numbers must be flush with a name.
    """
    if len(set(re.findall(r" +", line.rstrip()))) < 2:
        return False
    starts, ends = zip(*(name.span() for name in _WORD.finditer(header)), strict=True)
    numbers = (word for word in _WORD.finditer(line) if is_number(word[0]))
    flush = all(word.start() in starts or word.end() in ends for word in numbers)
    return bool(_NUMBERED_LABEL.search(line)) or (flush and "  " in header.rstrip())


def _placed(line: str, spans: Sequence[tuple[int, int]]) -> list[str]:
    """By position, but a header with a name for each column goes word by word."""
    words = line.split()
    return words if len(words) == len(spans) and not has_data(words) else _by_position(line, spans)


def _wide_cells(line: str) -> list[str]:
    return re.split(r"\s{2,}", line.strip())


def _groups_thousands(above: Sequence[str], body: Sequence[str]) -> bool:
    """Whether wide gaps part the columns, of the header too, and 1 200 is one number."""
    rows = list(map(_wide_cells, body))
    spaced = [cell for row in rows for cell in row if len(cell.split()) > 1]
    if not (above and any(map(is_number, spaced))):
        return False
    names = _wide_cells(above[-1]) if len(rows[0]) > 1 else without_unit(above[-1]).split()
    whole = all(is_number(cell) or not all(map(is_number, cell.split())) for cell in spaced)
    return whole and all(len(row) == len(names) for row in rows)


def _with_blanks(line: str) -> str:
    """Blanks for tabs and for the # before a header; and < 31 as one word."""
    if "<" in line or ">" in line:
        line = re.sub(r"(?<!\S)([<>]=?) (?=[-\d])", r" \1", line)
    if "#" in line and not is_missing(line) and not any(map(is_datum, line.split())):
        line = re.sub(r"^\s*#", lambda mark: " " * len(mark[0]), line)
    return line.expandtabs()


def _spans(body: Sequence[str]) -> list[tuple[int, int]]:
    """The stretches of positions at which some line has a character."""
    ink = "".join(
        "x" if "".join(column).strip() else " "
        for column in itertools.zip_longest(*body, fillvalue=" ")
    )
    return [word.span() for word in _WORD.finditer(ink)]


def _wide_spans(lines: Sequence[str]) -> list[tuple[int, int]]:
    """As if the words that only one blank parts were one."""
    return _spans([re.sub(r"(?<=\S) (?=\S)", "_", line) for line in lines])


def _by_position(line: str, spans: Sequence[tuple[int, int]]) -> list[str]:
    cells: list[list[str]] = [[] for _ in spans]
    for word in _WORD.finditer(line):
        first, last = (bisect.bisect(spans, (edge, 0)) for edge in word.span())
        near = range(max(first - 1, 0), min(last + 1, len(spans)))
        overlaps = [min(spans[i][1], word.end()) - max(spans[i][0], word.start()) for i in near]
        cells[near[overlaps.index(max(overlaps))]].append(word[0])
    # Two blanks, so that neighbouring numbers never read as groups of thousands.
    return [("  " if all(map(is_number, cell)) else " ").join(cell) for cell in cells]
