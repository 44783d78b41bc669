"""Reading what a program wrote: its results, or why it failed."""

from __future__ import annotations

import codecs
import math
import re
from collections import deque

import workbench as wb

# Fortran writes 1.0D+03, and drops the letter from an exponent of three digits: 1.0-100.
_WITHOUT_LETTER = re.compile(r"(\.\d*)([-+]\d{3})$")
_EXPONENT = re.compile(r"(?:[eEdDqQ][-+]?\d+|[-+]\d{3})(?![\d.])")
_NOT_FINITE = re.compile(r"\.?#[A-Z]+")  # older programs on Windows write 1.#INF and -1.#IND
# As in *ERROR or *** USER FATAL MESSAGE, with the lines up to a blank one or the next star.
_ERROR_BLOCK = re.compile(
    r"^[ \t]*\*+ ?(?:[A-Z]+ )?(?:ERROR|FATAL)\b.*(?:\n[ \t]*[^\s*].*){0,5}", re.MULTILINE
)
_ERROR_LINE = re.compile(r"^(?:\S.*)?(?:error|exception):.*", re.MULTILINE | re.IGNORECASE)
# What looks like an error, but not "Error: 1e-9", which is a residual.
_SUSPECT = re.compile(rf"{_ERROR_BLOCK.pattern}|^[ \t]*(?i:(?:fatal )?error): *[A-Za-z].*", re.M)
_NO_NUMBER = re.compile(r"(?<![\w*])(?:[-+]?(?i:nan|inf(?:inity)?)|\*{3,})(?![\w*])")
_LONGEST_CAUSE = 300


def decoded(data: bytes) -> str:
    """Digits are the same in every code page, but Windows PowerShell writes UTF-16."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", "replace").replace("\r\n", "\n")


def result(name: str, pattern: re.Pattern[str], text: str) -> float:
    """The last match, since programs print their final step last."""
    last = deque(pattern.finditer(text), maxlen=1)
    if not last:
        raise wb.UndefinedError(f"the pattern for {name} matches nothing in the output.")
    written = (last[0][1] or "").strip()
    written = _later_non_number(last[0]) or written + _rest_of_number(written, text, last[0].end(1))
    try:
        value = float(_WITHOUT_LETTER.sub(r"\1e\2", re.sub("[dDqQ]", "e", written)))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise wb.UndefinedError(f"{name} is {written[:40]!r} in the output, which is no number.")
    return value


def _later_non_number(last: re.Match[str]) -> str:
    """A NaN or an overflowed field that a pattern for digits has passed over, after its last match.

    It counts if the pattern would have matched a number in its place.
    """
    number, rest = last[1] or "", last.string[last.end() :]
    labelled = last[0].strip() != number.strip()  # or a row of stars would pass for a field
    for word in deque(_NO_NUMBER.finditer(rest), maxlen=20):
        start = last.end() + word.start()
        trial = last.string[:start] + number + rest[word.end() :]
        groups = (found.span(1) for found in last.re.finditer(trial, last.end()))
        if (labelled or "*" not in word[0]) and any(a <= start < b for a, b in groups):
            return word[0]
    return ""


def _rest_of_number(written: str, text: str, end: int) -> str:
    """What a pattern that takes only digits has left of the number, such as its exponent."""
    rest = _EXPONENT.match(text, end) or _NOT_FINITE.match(text, end)
    if not rest or not re.fullmatch(r"[-+]?[\d.]+", written):
        return ""
    # Only Fortran drops the letter, and it always writes a point: 12-100 are two numbers.
    return "" if rest[0][0] in "-+" and "." not in written else rest[0]


def reports_failure(stdout: str) -> bool:
    """CalculiX's *ERROR is fatal, even if a script around it ends with status 0."""
    return bool(re.search(r"^ *\*ERROR\b", stdout, re.MULTILINE))


def suspect_line(*texts: str) -> str:
    """The first line that looks like an error, with # for its numbers so that runs share it."""
    found = next(filter(None, map(_SUSPECT.search, texts)), None)
    line = " ".join(found[0].partition("\n")[0].split()) if found else ""
    return re.sub(r"\d(?:[\d.]|[eED][-+]?\d)*", "#", line)[:_LONGEST_CAUSE]


def first_error(stdout: str, stderr: str, output: str) -> str:
    """Later errors mostly follow from the first. If none is marked, the last line has to do."""
    searches = [(_ERROR_BLOCK, text) for text in (stderr, stdout, output)]
    searches += [(_ERROR_LINE, stderr), (_ERROR_LINE, "" if stderr.strip() else stdout)]
    found = next(filter(None, (pattern.search(text) for pattern, text in searches)), None)
    cause = found[0] if found else (stderr.strip() or stdout.strip()).rpartition("\n")[2]
    return " ".join(cause.split())[:_LONGEST_CAUSE]
