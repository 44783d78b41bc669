"""What `workbench code` and a report show of a format itself."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

import workbench as wb

from .format import TARGETS, CombinationRule, Format, Row
from .notation import permanent_symbols, written
from .numbers import Numbers
from .settings import Settings

_STANDINGS = {
    "paper": "from a paper",
    "secondary": "from secondary sources",
    "unconfirmed": "unconfirmed, from no source",
    "user": "from the user",
}


def listing(settings: Settings, plugins: Mapping[str, str], warnings: Sequence[str]) -> wb.Outcome:
    """The combinations as the standard writes them, then every number with its source."""
    code = settings.code
    rows = [row for rows in settings.numbers.values() for row in _in_force(rows)]
    combinations = [
        {"name": rule.name, "situation": rule.situation, "equation": text}
        for rule in code.combinations
        for options in [{**settings.options, "situation": rule.situation}]
        for text in [written(rule, Numbers(attrs.evolve(settings, options=options)))]
    ]
    sources = list(dict.fromkeys(row.source for row in rows))
    page = wb.Page().lines([code.title])
    page.table(
        ["combination", "situation", "actions"],
        [list(combination.values()) for combination in combinations],
        text_columns=3,
    )
    page.lines([*_legend(code, code.combinations), *_about_roles(code), *_resistance_side(code)])
    page.table(
        ["number", "value", "standing", "source", "where (the first that fits)"],
        [
            [row.name, _text(row), row.standing, f"[{sources.index(row.source) + 1}]", row.where]
            for row in rows
        ],
        text_columns=5,
    )
    page.lines(f"[{place + 1}] {source}" for place, source in enumerate(sources))
    page.lines(_inherited(code, rows))
    page.lines(
        f"Option {name}: {', '.join(option.choices) or option.about}"
        + (f" (here {settings.options[name]})" if settings.options[name] is not None else "")
        for name, option in code.options.items()
    )
    summary = {"title": code.title, "combinations": combinations}
    return wb.Study(
        list(map(_record, rows)),
        page,
        [*warnings, *code.warnings],
        plugins,
        summary=summary,
        write_up=functools.partial(_write_up, settings, combinations, rows),
    )


def add_combinations(
    page: wb.Page, settings: Settings, rules: Sequence[CombinationRule], resistances: bool
) -> None:
    """For the report on a design. `rules` are those of its situation."""
    code, numbers = settings.code, Numbers(settings.unlogged)
    equations = ([rule.name, _with_symbols(written(rule, numbers))] for rule in rules)
    page.lines([code.title]).table(["combination", "actions"], equations, text_columns=2)
    legend = [*_legend(code, rules), *(_resistance_side(code, False) if resistances else ())]
    page.lines([_with_symbols(" ".join(legend))], "dim")


def _write_up(
    settings: Settings, combinations: Sequence[Mapping[str, str]], rows: Sequence[Row]
) -> wb.WriteUp:
    code, equations, numbers = settings.code, wb.Page(), wb.Page()
    equations.table(
        ["combination", "situation", "actions"],
        ([c["name"], c["situation"], _with_symbols(c["equation"])] for c in combinations),
        text_columns=3,
    )
    legend = [*_legend(code, code.combinations), *_about_roles(code), *_resistance_side(code)]
    equations.lines(map(_with_symbols, legend), "dim")
    sources = list(dict.fromkeys(row.source for row in rows))
    numbers.lines(["Where several rows of a number fit, the first holds.", *_inherited(code, rows)])
    numbers.table(
        ["number", "value", "where", "standing", "source"],
        (
            [
                _with_symbols(row.name),
                wb.marked(_value(row), "unconfirmed" * (row.standing == "unconfirmed")),
                row.where.replace("_", " "),
                row.standing,
                f"[{sources.index(row.source) + 1}]",
            ]
            for row in rows
        ),
        text_columns=5,
    )
    numbers.lines((f"[{place}] {source}" for place, source in enumerate(sources, 1)), "dim")
    options = wb.Page().table(
        ["option", "what it may be", "here"],
        (
            [
                name,
                ", ".join(option.choices) or option.about,
                "not set" if here is None else str(here),
            ]
            for name, option in code.options.items()
            for here in [settings.options[name]]
        ),
        text_columns=3,
    )
    counts = Counter(row.standing for row in rows if row.value is not None)
    standings = "; ".join(f"{count} {_STANDINGS.get(s, s)}" for s, count in counts.most_common())
    return wb.WriteUp(
        title=code.title,
        subject=f"The code format {code.name}",
        conclusion=(
            f"The format has {len(combinations)} combination{'s' * (len(combinations) != 1)}. Its "
            f"numbers are: {standings}. Check those that matter against the code's own text."
        ),
        sections={"Combinations": equations, "Numbers": numbers, "Options": options},
    )


def _with_symbols(text: str) -> str:
    """A text in which names such as psi_0 are typeset."""
    shown = ""
    for place, part in enumerate(
        re.split(r"\b((?:gamma|psi|phi|xi|alpha|beta|eta|[a-z]{1,2}(?=_))(?:_\w+)?)\b", text)
    ):
        shown += wb.typeset(part) if place % 2 else part
    return shown


def _inherited(code: Format, rows: Sequence[Row]) -> list[str]:
    lenders = {code.lender(row) for row in rows if row.name in TARGETS and row.value is not None}
    return [f"The target is inherited from {name}." for name in sorted(lenders) if name]


def _legend(code: Format, rules: Sequence[CombinationRule]) -> Iterator[str]:
    by_kind = [rule for rule in rules if not rule.equation]
    if code.symbols:
        yield f"{', '.join(f'{symbol} is {role}' for symbol, role in code.symbols.items())}."
    if by_kind and "G" in permanent_symbols(code).keys() - code.symbols.keys():
        yield f"G is a permanent action{' and A an accidental one' * _has(by_kind, 'accidental')}."
    if _has(by_kind, "leading"):
        yield "Q1 is the leading variable action, and Qi is each other one."
    elif _has(by_kind, "accompanying"):
        yield "Qi is each variable action."
    if any(len(rule.accompanying) > 1 for rule in by_kind):
        yield "The variable actions are numbered in the order of their effects."
    if _has(rules, "favourable"):
        yield "Of two factors on a permanent action, the second holds where it is favourable."


def _about_roles(code: Format) -> Iterator[str]:
    parents = code.roles.parents
    for parent in dict.fromkeys(parents.values()):
        children = ", ".join(role for role in parents if parents[role] == parent)
        yield f"Counted as {parent}, except where the table has a row for them: {children}."


def _resistance_side(code: Format, durations: bool = True) -> Iterator[str]:
    yield f"Each characteristic strength is divided by {code.resistance.text}."
    if code.member_factor:
        yield f"The member's resistance is multiplied by {code.member_factor.text}."
    classes = [f"{name} ({', '.join(roles)})" for name, roles in code.durations.items()]
    if classes and durations:
        yield f"Load durations, from the longest: {'; '.join(classes)}."


def _has(rules: Iterable[CombinationRule], factor: str) -> bool:
    return any(getattr(rule, factor) for rule in rules)


def _in_force(rows: Sequence[Row]) -> Iterator[Row]:
    """One number's rows in the order in which they are tried, less what later files replace."""
    for row in sorted(rows, key=lambda row: (-row.layer, -len(row.selectors))):
        parts = [
            attrs.evolve(row, selectors={**row.selectors, "role": (role,)})
            for role in row.selectors.get("role", ())
        ] or [row]
        kept = [part for part in parts if not any(_hides(other, part) for other in rows)]
        if len(kept) == len(parts):
            yield row
        elif kept:
            roles = tuple(part.selectors["role"][0] for part in kept)
            yield attrs.evolve(row, selectors={**row.selectors, "role": roles})


def _hides(later: Row, earlier: Row) -> bool:
    covers = all(
        set(earlier.selectors.get(key, "?")) <= set(words) for key, words in later.selectors.items()
    )
    return later.layer > earlier.layer and covers and later.children >= earlier.children


def _text(row: Row) -> str:
    return row.value.text if isinstance(row.value, wb.Expression) else "none"


def _value(row: Row) -> str:
    return (
        wb.typeset(_text(row).removesuffix(".0"))
        if isinstance(row.value, wb.Expression)
        else "none"
    )


def _record(row: Row) -> dict[str, Any]:
    value: float | str | None = None
    if isinstance(row.value, wb.Expression):
        value = row.value.text if row.reads else float(row.value.evaluate({}))
    own = {"name": row.name, "value": value, "standing": row.standing, "source": row.source}
    return {**own, **row.selectors}
