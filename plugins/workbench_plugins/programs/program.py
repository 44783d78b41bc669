"""An outside program as a limit state."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import workbench as wb

from .cache import Cache
from .runner import Runner, digest
from .running import resolved
from .template import Template


def program(
    template: str,
    command: Sequence[str],
    results: Mapping[str, str],
    margin: str | None = None,
    output: str | None = None,
    files: Sequence[str] = (),
    timeout: float = 600,
    cache: str | bool = True,
    step: float = 0.01,
    folder: Path = Path(),
) -> wb.Function:
    """The options are described in the manual's page on outside programs."""
    for key, value in (("timeout", timeout), ("step", step)):
        wb.require(
            isinstance(value, int | float) and 0 < value < math.inf,
            key,
            "must be a number above 0.",
        )
    if output is not None and Path(str(output)).name != output:
        raise wb.InputError("name a file in the scratch folder, without a path.", "output")
    with wb.located("template"):
        source = folder / str(template)
        input_file = Template(_read(source), source.name)
    with wb.located("files"):
        extra = {Path(name).name: _read(folder / name) for name in _words(files)}
        inputs = _scratch_names([source, *(folder / name for name in files)])
    if output and os.path.normcase(output) in inputs:
        raise wb.InputError(
            "is also an input, so a failed run would go unnoticed. Give the output file a name "
            "of its own.",
            "output",
        )
    with wb.located("results"):
        patterns = {name: _pattern(name, text) for name, text in wb.checked_table(results).items()}
    with wb.located("margin"):
        if margin is None and len(patterns) != 1:
            raise wb.InputError('missing; write g in terms of the results, as in "0.02 - w".')
        g = wb.Expression.of(next(iter(patterns)) if margin is None else margin)
        if g.is_comparison or not patterns.keys() & g.names:
            raise wb.InputError(f"must be a margin that uses a result: {', '.join(patterns)}.")
    with wb.located("command"):
        arguments = resolved(_words(command), folder)
        version = digest(Path(arguments[0]))
    stored = source.with_name(f"{source.name}.sqlite") if cache is True else folder / str(cache)
    runner = Runner(
        input_file,
        extra,
        [version, *command],
        arguments,
        output,
        patterns,
        g,
        timeout,
        Cache(stored.absolute()) if cache else None,
    )
    names = dict.fromkeys([*input_file.names, *(name for name in g.names if name not in patterns)])
    return wb.Function(
        runner, vectorized=False, cheap=False, step=step, names=list(names), doubts=runner.doubts
    )


def _pattern(name: str, text: Any) -> re.Pattern[str]:
    try:
        pattern = re.compile(str(text), re.MULTILINE)
    except re.error as error:
        raise wb.InputError(f"not a regular expression: {error}.", name) from None
    if pattern.groups != 1:
        raise wb.InputError(r"needs one group around the number, as in 'stress = (\S+)'.", name)
    return pattern


def _words(value: Any) -> list[str]:
    if not isinstance(value, list | tuple) or not all(isinstance(word, str) for word in value):
        raise wb.InputError('write a list of words, as in ["ccx", "beam"]; no shell is used.')
    return list(value)


def _scratch_names(paths: Sequence[Path]) -> Collection[str]:
    """The files' names in the scratch folder. Windows tells no two apart by their letter case."""
    by_name: dict[str, Path] = {}
    for path in paths:
        other = by_name.setdefault(os.path.normcase(path.name), path)
        if not other.samefile(path):
            raise wb.InputError(
                f"{other} and {path} would be one file in the scratch folder. Rename one of them."
            )
    return by_name.keys()


def _read(path: Path) -> bytes:
    size = 0
    with suppress(OSError, ValueError):  # `read_bytes` names the cause, and the likely fix
        size = path.stat().st_size
    try:
        return wb.read_bytes(path, limit=size)
    except wb.InputError as error:
        raise wb.InputError(f"{wb.printable(path)}: {error.message}") from None
