"""Telling the user that a file's code page was assumed, since the file itself does not name it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from workbench.support.errors import shown

# What is the same in the Western, Central European, Turkish and Baltic code pages of Windows. In
# those of other scripts, the letters' bytes would not stand within a Latin word.
_CERTAIN = re.compile(
    r"(?<=[A-Za-z])[äöüßÄÖÜé]+|[äöüßÄÖÜé]+(?=[A-Za-z])|(?<=m)[²³](?![A-Za-z])"
    r"|(?<![^\x00-\x7f])[\xa0°µ±§\u2018\u2019“”„–—](?![^\x00-\x7f])"
)


def encoding_doubt(data: bytes, texts: Iterable[str]) -> str:
    """A warning if `texts`, which were `decoded` from a file's `data`, may be garbled; else "".

    It quotes the first text that depends on the assumption that the file is in Windows-1252.
    """
    if _is_unicode(data):
        return ""
    for text in texts:
        if not (text.isascii() or _CERTAIN.sub("", text).isascii()):
            return (
                "the file is not in UTF-8, so it was read as Windows-1252 (Western European), "
                f"which gives {shown(text)}. Save the file as UTF-8 to be sure of its letters: in "
                'Notepad, choose that encoding under "Save as", and in Excel the type "CSV UTF-8".'
            )
    return ""


def _is_unicode(data: bytes) -> bool:
    """A zero byte marks UTF-16, UTF-32 or a spreadsheet."""
    return b"\0" in data or data.decode(errors="replace").encode() == data
