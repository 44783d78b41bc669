"""What calamine does not tell of an xlsx or ods file, or tells too late, from the file's XML."""

from __future__ import annotations

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from typing import TypeAlias

import attrs

from ..limits import MAX_BYTES, MAX_CELLS, require_at_most

_Cell: TypeAlias = tuple[int, int]  # row and column, from 0
Range: TypeAlias = tuple[_Cell, _Cell]

_ATTRIBUTE = re.compile(rb"""\s(?:\w++:)?([\w-]++)=(?:"([^"<]*+)"|'([^'<]*+)')""")
_XLSX_FILLED = re.compile(rb"""\sr=["']([A-Za-z]{1,9})(\d{1,18})["'][^<>/]{0,200}+>(?!</)""")
_XLSX_FORMULA = re.compile(
    rb"<(?:\w++:)?c(\s[^<>]*+)>\s*+<(?:\w++:)?f\b(?:[^<>]*+(?<=/)>|[^<>]*+>[^<]*+</[\w:]++>)"
    rb"\s*+(?:<(?:\w++:)?v>([^<]*+))?"
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*+|/?)>")
_ODS_REPEATED = re.compile(rb"""-repeated=["'](\d{1,18})""")
_ODS_SPANNED = re.compile(rb"""rows-spanned=["'](\d{1,18})""")


@attrs.frozen
class Survey:
    area: int  # the cells of all sheets, each from A1 to its last filled row and column
    uncalculated: Mapping[str, list[_Cell]] = attrs.field(factory=dict)  # by the sheet's name
    merged: Mapping[str, list[Range]] = attrs.field(factory=dict)


def survey_zip(data: bytes) -> Survey:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        require_at_most(MAX_BYTES, sum(e.file_size for e in entries), "bytes when unpacked")
        parts, area = {}, 0
        for entry in entries:
            with archive.open(entry) as file:
                parts[entry.filename] = file.read(entry.file_size + 1)
            area += _xlsx_area(parts[entry.filename])
    ods = _survey_ods(parts.get("content.xml", b""))
    return Survey(area + ods.area, {**ods.uncalculated, **_xlsx_uncalculated(parts)}, ods.merged)


def _attributes(tag: bytes) -> dict[str, str]:
    return {
        key.decode(): html.unescape((double or single).decode(errors="replace"))
        for key, double, single in _ATTRIBUTE.findall(tag)
    }


def _tags(name: bytes, xml: bytes) -> list[dict[str, str]]:
    return list(map(_attributes, re.findall(rb"<(?:\w++:)?%b(\s[^<>]*+)>" % name, xml)))


def _xlsx_area(xml: bytes) -> int:
    columns, height = set(), 0
    for cell in _XLSX_FILLED.finditer(xml):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    return height * max(map(_column_number, columns), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _xlsx_uncalculated(parts: Mapping[str, bytes]) -> dict[str, list[_Cell]]:
    """Programs that write a formula give it no result, or 0 and a request to calculate on load."""
    book = parts.get("xl/workbook.xml", b"")
    stale = all(tag.get("fullCalcOnLoad") in ("1", "true") for tag in _tags(b"calcPr", book))
    links = _tags(b"Relationship", parts.get("xl/_rels/workbook.xml.rels", b""))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    names = {paths.get(tag.get("id"), ""): tag.get("name", "") for tag in _tags(b"sheet", book)}
    found = {}
    for path, name in names.items():
        results = {}
        for tag, result in _XLSX_FORMULA.findall(parts.get(path, b"")):
            cell = _attributes(tag)
            place = re.fullmatch(r"([A-Za-z]{1,9})([1-9]\d{0,17})", cell.get("r", ""))
            if place and (result or stale or cell.get("t") != "str"):  # else it gave empty text
                results[int(place[2]) - 1, _column_number(place[1].encode()) - 1] = result
        none = {b"", b"0"} if stale and set(results.values()) <= {b"", b"0"} else {b""}
        found[name] = [place for place, result in results.items() if result in none]
    return found


def _survey_ods(xml: bytes) -> Survey:
    uncalculated: dict[str, list[_Cell]] = {}
    merged: dict[str, list[Range]] = {}
    area = row = column = height = width = 0
    name = ""
    for tag in _ODS_TAG.finditer(xml):
        repeated = _ODS_REPEATED.search(tag[2])
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            area, row, height, width = area + height * width, 0, 0, 0
            name = _attributes(tag[2]).get("name", "")
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            cell, column = (max(row - 1, 0), column), column + count
            if b"value" in tag[2]:
                height, width = row, max(width, column)
            elif b"formula=" in tag[2] and not xml.startswith(b"<text:p", tag.end()):
                uncalculated.setdefault(name, []).append(cell)
            if spanned := _ODS_SPANNED.search(tag[2]):
                last = (cell[0] + min(int(spanned[1]), MAX_CELLS) - 1, cell[1])
                merged.setdefault(name, []).append((cell, last))
    return Survey(area + height * width, uncalculated, merged)
