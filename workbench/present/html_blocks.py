"""A page's paragraphs and tables as HTML. Users' text is always escaped."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from workbench.present.page import MISSING, Paragraph, Table
from workbench.present.rich_text import MARKS, RichText, html_of
from workbench.present.symbols import numbers_in_html

LONG = 12  # rows, from which a table can be sorted
_UNBROKEN = 16  # rows that stay on one sheet
_ON_PAPER, _IN_SMALL_TYPE = 78, 108  # the characters that fit across A4
_PADDING, _LONGEST_WORD, _WRAPPED_TEXT = 1.6, 22, 16
_SYMBOLS = {"beta": "β", "alpha": "α", "pf": "<i>p</i><sub>f</sub>"}
_SYMBOL = re.compile(rf"(?<![^\s(])({'|'.join(_SYMBOLS)})(?![^\s,²)])")
_UNBROKEN_WORD = re.compile(rf"[^\s-]{{{_LONGEST_WORD}}}")
_NUMERIC = re.compile(r"(?:[-+\d.,%± ]|(?<=[\d.])e|inf|to|below)+")


def blocks_html(blocks: Iterable[Paragraph | Table]) -> str:
    """A title that names a code takes all up to the next title with it, when it is hidden."""
    parts, code, explained = [], "", set[str]()
    for block in blocks:
        if isinstance(block, Paragraph):
            code = _code(block.lines[:1]) if block.style == "title" else code
            tag = "h3" if block.style == "title" else "p"
            is_warning = block.style == "yellow"
            lines = "<br>".join(map(message_html if is_warning else _marked, block.lines))
            parts.append(f"<{tag}{_attributes(block.style, code)}>{lines}</{tag}>")
        else:
            widths = _widths(block)
            dense = sum(widths) > _ON_PAPER
            parts += [_table(part, code, dense) for part in _fitted(block, widths)]
            marks = {_mark(cell) for row in (block.heading, *block.rows) for cell in row}
            parts.append(_legend(marks - explained))
            explained |= marks
    return "\n".join(filter(None, parts))


def message_html(message: str) -> str:
    """A warning. What it quotes in backticks is to be typed as it stands."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", html_of(message))


def _fitted(table: Table, widths: list[float]) -> list[Table]:
    """A table that is too wide for paper goes on below, with the columns that name its rows."""
    naming = max(table.text_columns, 1)
    if sum(widths) <= _IN_SMALL_TYPE:
        return [table]
    while naming > 1 and sum(widths[:naming]) > _IN_SMALL_TYPE / 2:
        naming -= 1
    room, rest = _IN_SMALL_TYPE - sum(widths[:naming]), sum(widths[naming:])
    even = rest / math.ceil(rest / room)
    groups, used = [list(range(naming))], 0.0
    for column, width in enumerate(widths[naming:], naming):
        if used and (used + width > room or used >= even):
            groups.append(list(range(naming)))
            used = 0
        groups[-1].append(column)
        used += width
    return [
        Table(heading, rows, sum(column < table.text_columns for column in columns))
        for columns in groups
        for heading, *rows in [[[row[c] for c in columns] for row in (table.heading, *table.rows)]]
    ]


def _widths(table: Table) -> list[float]:
    """The least width of each column in characters. Text wraps, and numbers do not."""
    widths = []
    for place, (title, *cells) in enumerate(zip(table.heading, *table.rows, strict=True)):
        longest = max((len(word) for word in re.split(r"[\s-]", title)), default=0)
        if place < table.text_columns:
            body = min(max(map(len, cells), default=0), _WRAPPED_TEXT)
        else:
            words = (cell.split(" to ") if _is_numeric(cell) else cell.split() for cell in cells)
            body = max((len(word) + 2 * ("e-" in word) for own in words for word in own), default=0)
        marks = 1.5 * any(map(_mark, (title, *cells)))
        widths.append(min(max(longest, body), _LONGEST_WORD) + marks + _PADDING)
    return widths


def _table(table: Table, code: str, dense: bool) -> str:
    titled = any(table.heading)
    kinds = {
        "table": True,
        "facts": not titled,
        "long": titled and len(table.rows) >= LONG,
        "dense": dense,
        "brief": titled and len(table.rows) <= _UNBROKEN,
    }
    is_text = _text_columns(table)
    codes = [_code([title]) for title in table.heading]
    titles = (
        f'<th scope="col"{_attributes("text" * text, own)}>{_title(title)}</th>'
        for title, text, own in zip(table.heading, is_text, codes, strict=True)
    )
    head = f"<thead><tr>{''.join(titles)}</tr></thead>\n" * titled
    rows = "".join(
        f"<tr{_attributes('', _code(row))}>{''.join(map(_cell, row, is_text, codes))}</tr>\n"
        for row in table.rows
    )
    attributes = _attributes(" ".join(kind for kind in kinds if kinds[kind]), code)
    return f"<div{attributes}><table>\n{head}<tbody>\n{rows}</tbody></table></div>"


def _text_columns(table: Table) -> list[bool]:
    """The first few, and any later one that holds only words."""
    return [
        place < table.text_columns
        or (any(cells) and all(not _is_numeric(c) and not c[:1].isdigit() for c in cells))
        for place, (_, *cells) in enumerate(zip(table.heading, *table.rows, strict=True))
    ]


def _title(title: str) -> str:
    if isinstance(title, RichText):
        return _marked(title)
    escaped = " ".join(map(html_of, title.split("\n")))
    return _marked(title, _SYMBOL.sub(lambda found: _SYMBOLS[found[1]], escaped))


def _cell(cell: str, is_text: bool, code: str) -> str:
    if is_text:
        return f"<td{_attributes('text', code)}>{_marked(cell)}</td>"
    if not _is_numeric(cell):
        return f"<td{_attributes('words' * bool(cell), code)}>{_marked(cell)}</td>"
    shown = "–" if cell == MISSING else numbers_in_html(cell).replace(" to ", " <wbr>to ")
    return f"<td{_attributes('', code)}>{_marked(cell, shown)}</td>"


def _is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def _marked(text: str, markup: str = "") -> str:
    markup = markup or html_of(text)
    if _UNBROKEN_WORD.search(text):
        markup = f'<span class="breakable">{markup}</span>'
    return f'<span class="{mark}">{markup}</span>' if (mark := _mark(text)) else markup


def _legend(marks: set[str]) -> str:
    keys = [f'<span><span class="{m}"></span> {MARKS[m]}</span>' for m in MARKS if m in marks]
    return f'<p class="legend">{" ".join(keys)}</p>' * bool(keys)


def _mark(text: str) -> str:
    return text.mark if isinstance(text, RichText) else ""


def _code(texts: Sequence[str]) -> str:
    return next((text.code for text in texts if isinstance(text, RichText) and text.code), "")


def _attributes(kind: str, code: str) -> str:
    named = {"class": kind, "data-code": code}
    return "".join(f' {name}="{html_of(value)}"' for name, value in named.items() if value)
