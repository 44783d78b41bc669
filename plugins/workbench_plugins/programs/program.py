"""An outside program as a limit state."""

from __future__ import annotations

import functools
import hashlib
import json
import math
import os
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

import workbench as wb

from .cache import Cache
from .output import result
from .running import resolved, run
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
        version = _digest(Path(arguments[0]))
    stored = source.with_name(f"{source.name}.sqlite") if cache is True else folder / str(cache)
    runner = _Runner(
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
    # CalculiX reads 120 as 120, wherever it expects a real number.
    needs_point = not Path(arguments[0]).name.casefold().startswith("ccx")
    return wb.Function(
        runner,
        vectorized=False,
        cheap=False,
        step=step,
        names=list(names),
        doubts=functools.partial(input_file.doubts, needs_point=needs_point),
    )


@attrs.frozen
class _Runner:
    template: Template
    files: Mapping[str, bytes]
    command: Sequence[str]  # the program's digest and the words as written, for the cache's key
    arguments: Sequence[str]
    output: str | None
    patterns: Mapping[str, re.Pattern[str]]
    margin: wb.Expression
    timeout: float
    cache: Cache | None

    def __call__(self, /, **values: wb.Array) -> float:
        files = {**self.files, self.template.name: self.template.filled(values)}
        key = self._key(files)
        results = self.cache.get(key) if self.cache else None
        if results is None:
            text = run(self.arguments, files, self.output, self.timeout)
            results = {name: result(name, pattern, text) for name, pattern in self.patterns.items()}
            if self.cache:
                self.cache.put(key, results)
        return float(self.margin.evaluate(values | {n: wb.floats(v) for n, v in results.items()}))

    def _key(self, files: Mapping[str, bytes]) -> str:
        """Everything that decides the results. Stored caches depend on this staying as it is."""
        digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        patterns = {name: pattern.pattern for name, pattern in self.patterns.items()}
        text = json.dumps([digests, list(self.command), self.output, patterns], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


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


def _digest(program: Path) -> str:
    try:
        with program.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:  # a program may be executable without being readable
        return ""


def _read(path: Path) -> bytes:
    size = 0
    with suppress(OSError, ValueError):  # `read_bytes` names the cause, and the likely fix
        size = path.stat().st_size
    try:
        return wb.read_bytes(path, limit=size)
    except wb.InputError as error:
        raise wb.InputError(f"{wb.printable(path)}: {error.message}") from None
