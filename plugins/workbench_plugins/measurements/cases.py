"""A model's `cases` from a data file."""

from __future__ import annotations

import os
import re
from typing import Any

import numpy as np

import workbench as wb

from .files.columns import Column
from .files.limits import MAX_BYTES
from .files.reader import read_table


def from_file(table: dict[str, Any], registry: wb.Registry) -> wb.CaseTable:
    """Beside `file`, the table takes the keys that say how a data file is read."""
    options = dict(table)
    if not isinstance(name := options.pop("file"), str | os.PathLike):
        raise wb.InputError("expected a file's name in quotes.", "file")
    columns, warnings = read_table(registry.folder / name, **options)
    names = [column.name for column in columns]
    for twice in {name for name in names if names.count(name) > 1}:
        raise wb.InputError(f"two columns of {name} are named {twice!r}; rename one.")
    places = [f"line {line} of {name}" for line in columns[0].lines]
    if not options.get("encoding"):
        texts = (text for column in columns for text in (column.name, *column.cells))
        doubt = wb.encoding_doubt(wb.read_bytes(registry.folder / name, MAX_BYTES), texts)
        warnings = [*warnings, f"{name}: {doubt}"] if doubt else warnings
    return wb.CaseTable({column.name: _cells(column) for column in columns}, places, warnings)


def _cells(column: Column) -> list[Any]:
    """Only an empty cell may take a default; a formula's error or "n/a" makes the column text."""
    written = np.array([bool(cell.strip()) for cell in column.cells])
    serial = any(re.fullmatch(r"0\d+", cell.strip()) for cell in column.cells)  # as 007 is
    if column.is_text or serial or (written & np.isnan(column.values)).any():
        return [str(cell).strip() for cell in column.cells]
    return column.values.tolist()
