"""JSON and CSV from whole columns, which is many times as quick as row by row.

A block holds some rows as a dict with their keys. Its values are arrays by case, dicts of the same
kind, or a text or None that holds for all the rows.
"""

from __future__ import annotations

import csv
import io
import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.numerics.arrays import Array, floats
from workbench.present.rows import flattened, plain
from workbench.support.text import printable

Cells = str | list[str]  # one text for all the rows, or one for each
json_value = json.JSONEncoder(allow_nan=False).encode


class Block(NamedTuple):
    size: int
    columns: dict[str, Any]

    def rows(self) -> Iterator[dict[str, Any]]:
        return itertools.islice(_by_case(self.columns), self.size)

    def flat(self) -> dict[str, Any] | None:
        """The columns under keys such as "alpha.R"; None if a cell holds a table of its own."""
        flat = dict(_leaves(self.columns))
        mixed = (c for c in flat.values() if isinstance(c, np.ndarray) and c.dtype == object)
        kinds = {kind for column in mixed for kind in set(map(type, column.tolist()))}
        return None if any(issubclass(kind, Mapping) for kind in kinds) else flat


def json_text(block: Block) -> str:
    """The rows as JSON objects, with a comma between each two."""
    return _joined(block.size, [*_json_cells(block.columns), ", "])[:-2]


def csv_text(size: int, columns: Sequence[Any]) -> str:
    """A line for each of `size` rows, from flat columns."""
    cells = [part for column in columns for part in (",", _cells(column, _csv_cell))]
    return _joined(size, [*cells[1:], "\n"])


def csv_line(cells: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_as_text, cells))
    return line.getvalue()


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _csv_cell(value: Any) -> str:
    # Alone in its line, an empty cell would get quotes.
    return csv_line([flattened({"": value})[""], ""])[:-2]


def _json_cells(column: Any) -> Iterator[Cells]:
    if not isinstance(column, Mapping):
        yield _cells(column, json_value)
        return
    yield "{"
    for place, (key, inner) in enumerate(column.items()):
        yield ", " * bool(place) + json_value({key: 0})[1:-2]
        yield from _json_cells(inner)
    yield "}"


def _cells(column: Any, written: Callable[[Any], str]) -> Cells:
    """The texts of a column's values. Each that repeats is `written` only once."""
    if not isinstance(column, np.ndarray):
        return written(column)
    if column.dtype.kind == "f":
        return _number_cells(floats(column), written)
    values = column.tolist()
    keys = list(map(id, values)) if column.dtype == object else values
    distinct = dict(zip(keys, values, strict=True))
    texts = {key: written(plain(value)) for key, value in distinct.items()}
    return texts[keys[0]] if len(texts) == 1 else list(map(texts.__getitem__, keys))


def _number_cells(numbers: Array, written: Callable[[Any], str]) -> Cells:
    import orjson

    numbers = np.ascontiguousarray(numbers)
    if np.all(numbers.view(np.int64) == numbers[:1].view(np.int64)):
        return written(plain(numbers[0]))
    cells = np.empty(len(numbers), dtype=object)
    # orjson is ten times as quick as Python, and writes the same unless there is an exponent.
    size, finite = np.abs(numbers), np.isfinite(numbers)
    ordinary = (size >= 1e-4) & (size < 1e15)
    quick = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY).decode()[1:-1].split(",")
    if ordinary.all():
        return quick
    cells[:], cells[~finite] = quick, written(None)
    cells[finite & ~ordinary] = list(map(repr, numbers[finite & ~ordinary].tolist()))
    return list(cells.tolist())


def _joined(size: int, parts: Iterable[Cells]) -> str:
    """Row after row, each of which is made of the same parts."""
    merged: list[list[str]] = []
    for shared, run in itertools.groupby(parts, lambda part: isinstance(part, str)):
        alike: list[Any] = list(run)
        merged += [["".join(alike)] * size] if shared else alike
    pieces = [""] * (size * len(merged))
    for place, cells in enumerate(merged):
        pieces[place :: len(merged)] = cells
    return "".join(pieces)


def _leaves(columns: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, column in columns.items():
        if isinstance(column, Mapping):
            yield from _leaves(column, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", column


def _by_case(column: Any) -> Iterable[Any]:
    """The plain values of an array, or of a table of arrays, case after case."""
    if isinstance(column, Mapping):
        cases = (
            zip(*map(_by_case, column.values()), strict=False) if column else itertools.repeat(())
        )
        return (dict(zip(column, values, strict=True)) for values in cases)
    if not isinstance(column, np.ndarray):
        return itertools.repeat(column)
    all_plain = column.dtype.kind in "bif" and np.isfinite(column).all()
    return column.tolist() if all_plain else map(plain, column)
