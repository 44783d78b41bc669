"""Reading a model file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from workbench.loading.registry import Registry
from workbench.model.model import Model
from workbench.model.plugin_tables import FILE_KEYS
from workbench.support.code_pages import encoding_doubt
from workbench.support.errors import InputError, located
from workbench.support.text import MAX_TOML_BYTES, parsed_toml, read_bytes


def load(
    path: str | os.PathLike[str], *, registry: Registry | None = None, allow_code: bool = False
) -> Model:
    """Read a model file, which is written in TOML, or raise an `InputError` that names the fault.

    `registry` gives the plugins, which are by default the installed ones. A file that names Python
    code or a program needs `allow_code`, here or in the registry.
    """
    registry = (registry or Registry()).branch()
    registry.allow_code |= allow_code
    source = os.fspath(path)
    with located(source=source):
        data = read_bytes(Path(path), MAX_TOML_BYTES)
        table = parsed_toml(data)
    doubt = encoding_doubt(data, _texts(table))
    own = {key: table.pop(key) for key in FILE_KEYS if key in table}
    # The model refuses what is missing, once it has refused any key that may be a misspelling.
    own = {"limit_state": None, "variables": None, **own}
    try:
        model = Model(**own, tables=table, registry=registry, source=source)
    except InputError as error:
        error.message += f" Note that {doubt}" * bool(doubt)
        raise
    model._doubts |= {"encoding": doubt} if doubt else {}
    return model


def _texts(value: Any) -> Iterator[str]:
    """The keys and strings in nested tables and lists. A garbled comment does no harm."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _texts(item)
