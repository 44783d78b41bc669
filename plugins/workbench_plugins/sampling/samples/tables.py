"""The tables that the terminal and the report share, from the rows of the JSON output."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import workbench as wb

from .drawing import G

Row = Mapping[str, Any]
_MOST_ROWS = 500
ERRORS = "Each ± is a standard error."


class Table(NamedTuple):
    """Each line begins with the name of what it describes, and has a cell for each heading."""

    headings: list[str]
    lines: list[list[str]]


def of_statistics(named: Sequence[tuple[str, Row]], failure: bool = False) -> Table:
    """The mean, std and fractiles of each row, and with `failure` the share that fails."""
    _, first = named[0]
    return Table(
        ["mean", "std", *map(percent, first["fractiles"]), *([_share_title(first)] * failure)],
        [
            [name, *_statistics(row), *([failed_share(row)] if failure else [])]
            for name, row in named
        ],
    )


def of_modes(modes: Sequence[Row]) -> Table:
    lines = [[row["name"], f"{row['failed']:,}", failed_share(row)] for row in modes]
    return Table(["failed", _share_title(modes[0])], lines)


def of_indices(row: Row, name_of: Callable[[str], str]) -> Table:
    lines = [
        [name_of(n), _index(row, "first", n), _index(row, "total", n)] for n in influential(row)
    ]
    return Table(["first order", "total"], lines)


def of_sweep(model: wb.Model, rows: Iterable[Row]) -> Iterator[tuple[str, str, Table]]:
    """For g, each mode and each quantity: its label, and tables with a line for each case.

    The text between the two says which Sobol indices a table holds; it is empty for statistics.
    """
    by_label: dict[str, list[tuple[str, Row]]] = {}
    for row in rows:
        by_label.setdefault(row["name"], []).append((model.cases.describe(row["case"]), row))
    for label, cases in by_label.items():
        yield label, "", of_statistics(cases, failure="failed" in cases[0][1])
        indexed = (row for _, row in cases if has_indices(row))
        inputs = list(dict.fromkeys(itertools.chain.from_iterable(map(influential, indexed))))
        for key, kind in (("first", "First-order"), ("total", "Total")) if inputs else ():
            lines = [[case, *(_index(row, key, n) for n in inputs)] for case, row in cases]
            yield label, kind, Table(inputs, lines)


def listed(rows: Sequence[Row]) -> list[tuple[str, Row]]:
    """The rows of one case, g first, and then its variables, each with its label."""
    return [*((row["name"], row) for row in rows), *rows[0]["variables"].items()]


def first_rows(every: Iterable[Row]) -> tuple[list[Row], str]:
    """As many rows as a page can hold, and a note if there are more."""
    rows = list(itertools.islice(every, _MOST_ROWS + 1))
    more = f"These are the first {_MOST_ROWS} rows; --csv gives all." * (len(rows) > _MOST_ROWS)
    return rows[:_MOST_ROWS], more


def failure_key(row: Row) -> str:
    """Only the probability of failure in the period is called `pf`."""
    return "pf_instant" if "pf_instant" in row else "pf"


def caption(model: wb.Model, label: str) -> str:
    """The limit state must not get the description of a model's own g."""
    return G if label == G else model.caption(label)


def percent(probability: str | float) -> str:
    return f"{100 * float(probability):.10g} %"


def has_indices(row: Row) -> bool:
    return any(row.get("sobol_total", {}).values())


def influential(row: Row) -> list[str]:
    """The inputs on which the row's output depends at all, the greatest total index first."""
    total = row["sobol_total"]
    return sorted(filter(total.get, total), key=total.get, reverse=True)


def failed_share(row: Row) -> str:
    key = failure_key(row)
    if bound := row[f"{key}_upper_bound"]:
        return f"below {bound:.2g}"
    return _with_error(row[key], row[f"{key}_error"])


def _share_title(row: Row) -> str:
    return "share failed\nat this instant" if "pf_instant" in row else "pf"


def _statistics(row: Row) -> list[str]:
    moments = [_with_error(row[key], row[f"{key}_error"]) for key in ("mean", "std")]
    errors = row["fractiles_error"]
    return moments + [_rounded(value, errors[p]) for p, value in row["fractiles"].items()]


def _index(row: Row, key: str, name: str) -> str:
    value, error = row[f"sobol_{key}"][name], row[f"sobol_{key}_error"][name]
    return wb.number(None) if value is None else f"{value:z.4f} ± {max(error, 1e-4):.4f}"


def _with_error(value: float | None, error: float | None) -> str:
    text = _rounded(value, error)
    return f"{text} ± {_rounded(error, error)}" if error and value is not None else text


def _rounded(value: float | None, error: float | None) -> str:
    """Down to the second digit of the error."""
    if not (value and error):
        return wb.number(value, "z.6g")
    error = float(f"{error:.2g}")  # 0.000996 is shown as 0.0010, and the value must end there too
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return format(value, f"#.{min(max(digits, 2), 15)}g").replace(".e", "e").rstrip(".")
