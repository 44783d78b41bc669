"""The one place where users' files become text."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import shlex
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from workbench.support.errors import DECIMAL_COMMA, InputError, shown, suggestion

MAX_BYTES = 20_000_000
MAX_TOML_BYTES = 10_000_000
_MAX_NESTING = 32
_TOO_DEEP = f"tables and lists are nested deeper than the limit of {_MAX_NESTING}."
_TOO_LARGE = "a whole number is too large."
# A string that is not closed matches too, so that nothing is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#.*"
)
_LONG_KEY = re.compile(rf"(?:\.[\w \t-]++){{{_MAX_NESTING + 1}}}")
_INNERMOST_LIST = re.compile(r"\[([^\[\]{}]*+)\]")
_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")


def printable(text: object) -> str:
    """Users' text without control characters, which would steer a terminal or break an SVG."""
    whole = str(text)
    return whole if whole.isprintable() else "".join(c if c.isprintable() else " " for c in whole)


def command_line(words: Iterable[str]) -> str:
    """The words as one would type them on this system. On Windows, only double quotes count."""
    return " ".join(map(_in_double_quotes if sys.platform == "win32" else shlex.quote, words))


def _in_double_quotes(word: str) -> str:
    """If it needs them. Backslashes are doubled only before a quotation mark."""
    if re.fullmatch(r"[\w+=:,./\\-]+", word):
        return word
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content, or an `InputError` if it cannot be read or has more than `limit` bytes.

    The error does not name the file; call it within `located(source=...)`.
    """
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        kinds = {path.suffix} if path.suffix else {".toml", ".csv", ".xlsx"}
        beside = sorted(other.name for other in path.parent.glob("*") if other.suffix in kinds)
        fix = suggestion(path.name, beside) if beside else "Check the path."
        raise InputError(f"no such file.{_backslash_hint(path) or f' {fix}'}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.{_backslash_hint(path)}") from None
    except ValueError:
        raise InputError("cannot be read: that is not a file's name.") from None
    if len(data) > limit:
        raise InputError(f"larger than the limit of {limit // 10**6} MB.")
    return data


def _backslash_hint(path: Path) -> str:
    """TOML and Python read the \\t of "data\\tests.csv" as a tab, and Linux \\ as a letter."""
    escaped = re.search(r"[\a\b\t\n\v\f\r]", str(path))
    if not escaped and "\\" not in path.name:
        return ""
    cause = " A backslash in double quotes changes the letter after it." * bool(escaped)
    return f"{cause} Write / between folders, in place of a backslash."


def decoded(data: bytes, encoding: str | None = None) -> str:
    """A file's bytes as text with plain line ends, or an `InputError` if they are no text.

    Unless it is named, the encoding is Unicode or else Windows-1252.
    """
    for candidate in (encoding,) if encoding else _encodings(data):
        try:
            return re.sub(r"\r\n?", "\n", data.decode(candidate).lstrip("\ufeff"))
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {encoding!r}; write one such as cp1251.") from None
    tried = encoding or "UTF-8, UTF-16 or Windows-1252"
    raise InputError(f"not a text file in {tried}; save it as UTF-8.")


def write_file(path: Path, data: bytes | Iterable[bytes]) -> None:
    """Write a file all at once, so that an earlier one stays whole until the new one is.

    Large `data` may come in pieces. It raises an `InputError` if the file cannot be written.
    """
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            file.writelines([data] if isinstance(data, bytes | bytearray | memoryview) else data)
        partial.replace(path)
    except OSError as error:
        # Windows replaces no file that is open.
        held = isinstance(error, PermissionError) and error.filename2 is not None
        fix = " If another program has it open, close it there." * held
        raise InputError(f"cannot write {path}: {error.strerror}.{fix}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _encodings(data: bytes) -> tuple[str, ...]:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ("utf-32",)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ("utf-16",)
    if b"\0" in data[:2]:
        return ("utf-16-be" if data[0] == 0 else "utf-16-le",)
    return ("utf-8",) if data.startswith(codecs.BOM_UTF8) else ("utf-8", "cp1252")


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file of up to 10 MB as a dict, or an `InputError` that suggests the likely fix.

    The error does not name the file; call it within `located(source=...)`.
    """
    return parsed_toml(read_bytes(path, MAX_TOML_BYTES))


def parsed_toml(data: bytes) -> dict[str, Any]:
    text = decoded(data)
    bare = _STRING_OR_COMMENT.sub(_blanked, text)
    if _LONG_KEY.search(bare):  # tomllib's time grows with the square of a key's parts
        raise InputError(_TOO_DEEP)
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except tomllib.TOMLDecodeError as error:
        where = re.search(r"at line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip() if where else ""
        quoted = f" in `{line[:120]}`" if line else ""
        raise InputError(f"not valid TOML: {error}{quoted}.{_likely_fix(line)}") from None
    except ValueError:  # more digits than Python converts
        raise InputError(_TOO_LARGE) from None
    _require_within_limits(table)
    _require_plain_lists(bare)
    return table


def _blanked(string_or_comment: re.Match[str]) -> str:
    """An underscore for a string and nothing for a comment, on as many lines."""
    text = string_or_comment[0]
    return "" if text[0] == "#" else "_" + "\n" * text.count("\n")


def _require_within_limits(container: dict[str, Any] | list[Any], depth: int = 0) -> None:
    """So that no later step overflows, be it a float or the stack."""
    if depth > _MAX_NESTING:
        raise InputError(_TOO_DEEP)
    for value in container.values() if isinstance(container, dict) else container:
        if isinstance(value, dict | list):
            _require_within_limits(value, depth + 1)
        elif isinstance(value, int) and abs(value) > 1e308:
            raise InputError(_TOO_LARGE)


def _require_plain_lists(bare: str) -> None:
    """[0,5, 1,5] is valid TOML for four numbers, but its blanks show that two are meant."""
    for found in _INNERMOST_LIST.finditer(bare):
        items = [item.strip() for item in re.split(r",\s", found[1].rstrip(", \t\n"))]
        split = [item for item in items if "," in item]
        if len(items) > 1 and split and all(map(_COMMA_NUMBER.fullmatch, split)):
            line = bare.count("\n", 0, bare.index(split[0], found.start())) + 1
            raise InputError(
                f"line {line}: {shown(split[0])} in a list. {DECIMAL_COMMA} If it separates two "
                "values, put a blank after it."
            )


def _likely_fix(line: str) -> str:
    bare = _STRING_OR_COMMENT.sub(_blanked, line)
    if line.startswith("```"):
        return " Remove the Markdown fences."
    if re.search(r"=\s*[-+−–]?[\d.]*,\d|\d,0\d|\d,\d+(\s*;|\s+\d)", bare):
        return f" {DECIMAL_COMMA}"
    if "\\" in line:
        return " Write \\ twice; if the letters look garbled, save the file as UTF-8."
    if re.search("[“”„\u2018\u2019]", line):
        return ' Use straight quotes (").'
    if re.search("[\u00a0\u202f]", line):
        return " The line holds a non-breaking space; retype its spaces."
    if re.search(r"[=\[,]\s*[−–]", bare):
        return " Write the minus sign as a hyphen (-)."
    if re.search(r"[=\[,]\s*-?\.\d", bare):
        return " Write 0.5, not .5."
    if re.search(r"=\s*([^\W\d_]|[\d.]+\s*[-−–*×/+^])", bare):
        return " Names and expressions go in quotes."
    return ""
