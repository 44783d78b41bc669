"""Finished runs, kept in SQLite so that an analysis that was stopped resumes where it was."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import attrs

import workbench as wb

FORMAT = 1
_APPLICATION = 0x57425243  # marks the file as such a cache


class Run(NamedTuple):
    results: Mapping[str, float]
    suspect_line: str  # what the program printed that looks like an error, if anything


@attrs.frozen
class Cache:
    """Each use opens the file anew, so that any number of processes can share it."""

    path: Path

    def get(self, key: str) -> Run | None:
        with self._opened() as database:
            row = database.execute("SELECT results FROM runs WHERE key = ?", (key,)).fetchone()
            return Run(json.loads(row[0]), _note(database, key)) if row else None

    def put(self, key: str, run: Run) -> None:
        with self._opened() as database:
            results = json.dumps(run.results)
            database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?)", (key, results))
            if run.suspect_line:
                _add_note(database, key, run.suspect_line)

    def first_seen(self, key: str, text: str) -> str:
        """The text that was first given with this key, which may be the present one."""
        with self._opened() as database:
            try:
                _add_note(database, key, text)
            except sqlite3.OperationalError as error:  # an archived cache must still serve
                if not error.sqlite_errorname.startswith("SQLITE_READONLY"):
                    raise
            return _note(database, key) or text

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, timeout=60, isolation_level=None)) as database:
                database.execute("BEGIN IMMEDIATE")
                if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                    database.execute(f"PRAGMA application_id = {_APPLICATION}")
                    database.execute(f"PRAGMA user_version = {FORMAT}")
                    database.execute(
                        "CREATE TABLE runs (key TEXT PRIMARY KEY, results TEXT NOT NULL)"
                    )
                marks = [
                    database.execute(f"PRAGMA {p}").fetchone()[0]
                    for p in ("application_id", "user_version")
                ]
                if marks != [_APPLICATION, FORMAT]:
                    raise sqlite3.DatabaseError(f"it is no evaluation cache of format {FORMAT}")
                yield database
                database.execute("COMMIT")
        except sqlite3.Error as error:
            message = f"cannot use {self.path}: {error}. Name another file, or set cache = false."
            raise wb.InputError(message, "limit_state.cache") from None


def _add_note(database: sqlite3.Connection, key: str, text: str) -> None:
    """Notes have a table of their own, which is made on first need, so the format stays."""
    database.execute("CREATE TABLE IF NOT EXISTS notes (key TEXT PRIMARY KEY, text TEXT NOT NULL)")
    database.execute("INSERT OR IGNORE INTO notes VALUES (?, ?)", (key, text))


def _note(database: sqlite3.Connection, key: str) -> str:
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'notes'").fetchone():
        return ""
    row = database.execute("SELECT text FROM notes WHERE key = ?", (key,)).fetchone()
    return row[0] if row else ""
