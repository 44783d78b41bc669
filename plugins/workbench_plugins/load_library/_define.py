"""What the named loads share: their description, and the choice of a table's row."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, TypeVar

import workbench as wb

T = TypeVar("T")
Numbers: TypeAlias = Mapping[str, Any]
SCHOBBE = "Schobbe 1981"


def preset(
    dist: str, role: str | None, source: str, *literal: str, units: str = "kN/m²"
) -> Callable[[Callable[..., Numbers]], wb.Preset]:
    return lambda numbers: wb.Preset(numbers, dist, role, units, source, literal)


def chosen(key: str, word: object, table: Mapping[str, T]) -> T:
    if (name := str(word).strip().casefold()) not in table:
        raise wb.unknown(key, word, table, key)
    return table[name]


def flag(key: str, word: object) -> bool:
    return chosen(key, word, {"true": True, "false": False})
