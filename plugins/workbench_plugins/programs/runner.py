"""g at one point: the template is filled, and the program is run unless the cache has that run."""

from __future__ import annotations

import functools
import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import attrs

import workbench as wb

from .cache import Cache, Run
from .output import result
from .running import run
from .template import Template

_SCRIPT = re.compile(r"\.(py|sh|awk|m|jl|r|pl|rb|tcl|lua|js|jar|mac|bat|cmd|ps1|exe)$", re.I)
_PLACEHOLDER = re.compile(rb"\{\{ *[A-Za-z_]\w* *(?::[^{}\r\n]{1,12})?\}\}")


@attrs.define(eq=False, slots=False)
class Runner:
    template: Template
    files: Mapping[str, bytes]
    command: Sequence[str]  # the program's digest and the words as written, for the cache's key
    arguments: Sequence[str]
    output: str | None
    patterns: Mapping[str, re.Pattern[str]]
    margin: wb.Expression
    timeout: float
    cache: Cache | None
    _suspect_line: str = ""  # of the latest run

    def __call__(self, /, **values: wb.Array) -> float:
        self._suspect_line = ""
        results, self._suspect_line = self._finished(values)
        return float(self.margin.evaluate(values | {n: wb.floats(v) for n, v in results.items()}))

    def doubts(self, values: Mapping[str, wb.Array]) -> Iterator[str]:
        """The warnings about the run that has just been made with these values."""
        program = Path(self.arguments[0]).name
        # CalculiX reads 120 as 120, wherever it expects a real number.
        yield from self.template.doubts(values, not program.casefold().startswith("ccx"))
        yield from self._unfilled
        if self._suspect_line:
            yield (
                f"{program} ended with status 0 in a run in which it printed "
                f"{self._suspect_line!r}. The run's results were used, though they may be those of "
                "an earlier step. If such runs have failed, let them end with another status."
            )

    @functools.cached_property
    def _unfilled(self) -> list[str]:
        return [
            f"{found[0].decode(errors='replace')} in {name} was not replaced by a number. Only the "
            "`template` is filled in, and `files` are copied as they are."
            for name, data in self.files.items()
            if name != self.template.name and (found := _PLACEHOLDER.search(data))
        ]

    def _finished(self, values: Mapping[str, wb.Array]) -> Run:
        files = {**self.files, self.template.name: self.template.filled(values)}
        if not self.cache:
            return self._run(files)
        key = self._key(files) + self._changed_scripts(self.cache)
        if (finished := self.cache.get(key)) is None:
            finished = self._run(files)
            self.cache.put(key, finished)
        return finished

    def _run(self, files: Mapping[str, bytes]) -> Run:
        text, suspect_line = run(self.arguments, files, self.output, self.timeout)
        results = {name: result(name, pattern, text) for name, pattern in self.patterns.items()}
        return Run(results, suspect_line)

    def _key(self, files: Mapping[str, bytes]) -> str:
        """Everything that decides the results. Stored caches depend on this staying as it is."""
        digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        patterns = {name: pattern.pattern for name, pattern in self.patterns.items()}
        text = json.dumps([digests, list(self.command), self.output, patterns], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def _changed_scripts(self, cache: Cache) -> str:
        """The digests of the scripts that the command names by path, if they have changed.

        Those that the cache meets first add nothing to the key, so that older caches still serve.
        Other files do not count, since the program may write to them, as to a log.
        """
        scripts = [word for word in self.arguments[1:] if _is_script(Path(word))]
        digests = "".join(f" {digest(Path(script))}" for script in scripts)
        changed = scripts and cache.first_seen(json.dumps(scripts), digests) != digests
        return digests if changed else ""


def digest(program: Path) -> str:
    try:
        with program.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:  # a program may be executable without being readable
        return ""


def _is_script(path: Path) -> bool:
    # Unlike is_file(), access() takes any word, however long.
    if not (path.is_absolute() and os.access(path, os.R_OK) and path.is_file()):
        return False
    executable = os.name != "nt" and os.access(path, os.X_OK)  # on Windows every file is
    return executable or bool(_SCRIPT.search(path.name))
