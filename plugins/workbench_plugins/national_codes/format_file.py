"""A code format as data: its roles, its numbers with their standing, and its combinations."""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import attrs

import workbench as wb

from . import FORMATS

FORMAT = 1
KINDS = ("permanent", "variable", "accidental", "resistance")
STANDINGS = ("paper", "secondary", "unconfirmed", "user", "calibrated")
# The numbers that the engine reads itself; combinations may name any others.
ENGINE_NUMBERS = (
    *("gamma_m", "alpha_r", "beta_r", "fractile", "mean_up_to_cov"),
    *("target", "target_period", "target_50_years", "target_tolerance"),
)
FACTORS = ("permanent", "favourable", "leading", "accompanying", "accidental")
_KEYS = (
    *("format", "title", "extends", "classes", "default_class", "default_situation", "options"),
    *("sources", "roles", "numbers", "resistance", "combinations", "spare"),
)
_MOST_EXTENSIONS = 20
_MOST_ROWS = 1000  # of numbers in one file, and of items in any list


@attrs.frozen
class Number:
    """One value of a named number. It holds wherever all its selectors match."""

    name: str
    value: wb.Expression | None  # None: the format has none here, though the one it extends has
    standing: str
    source: str
    selectors: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict)
    layer: int = 0  # a later layer overrides the earlier ones

    def matches(self, context: Mapping[str, str | None]) -> bool:
        return all(context.get(key) in allowed for key, allowed in self.selectors.items())


@attrs.frozen
class Option:
    """Something the user tells the format: one of `choices`, or else a number."""

    about: str
    choices: tuple[str, ...] = ()
    default: Any = None


@attrs.frozen
class CombinationRule:
    """Factors on characteristic values. An action whose kind has none is left out."""

    name: str
    situation: str
    permanent: wb.Expression
    favourable: wb.Expression
    leading: wb.Expression | None = None
    accompanying: wb.Expression | None = None
    accidental: wb.Expression | None = None
    lead_together: tuple[tuple[str, ...], ...] = ()  # one action leads in each group of roles


@attrs.frozen
class Format:
    lineage: tuple[Path, ...] = ()  # its own file, then those it extends
    title: str = ""
    kinds: Mapping[str, str] = attrs.field(factory=dict)  # role: one of KINDS
    options: Mapping[str, Option] = attrs.field(factory=dict)
    numbers: tuple[Number, ...] = ()
    combinations: tuple[CombinationRule, ...] = ()
    resistance: wb.Expression = attrs.field(factory=lambda: wb.Expression("gamma_m"))

    @property
    def path(self) -> Path:
        return self.lineage[0]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def number_names(self) -> list[str]:
        return list(dict.fromkeys([*(number.name for number in self.numbers), *ENGINE_NUMBERS]))


def read_format(path: Path, depth: int = 0) -> Format:
    return _bundled(path) if path.parent == FORMATS else _read(path, depth)


@functools.cache
def _bundled(path: Path) -> Format:
    return _read(path, 0)


def _read(path: Path, depth: int) -> Format:
    with wb.located(source=str(path)):
        table = wb.checked_table(wb.read_toml(path), _KEYS, ["format"])
        if table["format"] != FORMAT:
            raise wb.InputError(
                f"this version reads format {FORMAT} only, without quotes.", "format"
            )
        if "extends" not in table:
            wb.checked_table(table, None, ("roles", "numbers", "combinations"))
        with wb.located("extends"):
            base = _base(path, table.get("extends"), depth)
        with wb.located("roles"):
            roles = wb.checked_table(table.get("roles", {}), KINDS)
            kinds = {**base.kinds, **{r: kind for kind, rs in roles.items() for r in _words(rs)}}
        with wb.located("numbers"):
            rows = wb.checked_table(table.get("numbers", {}))
            _require_few(sum(len(_listed(listed)) for listed in rows.values()))
        names = {*base.number_names, *rows}
        with wb.located("combinations"):
            own = [
                _read_combination(row, names, kinds)
                for row in _listed(table.get("combinations", []))
            ]
            kept = [r for r in base.combinations if r.situation not in {o.situation for o in own}]
            if not own and not kept:
                raise wb.InputError("a format needs at least one.")
        combinations = (*own, *kept)
        options = _read_options(table, base, combinations)
        with wb.located("sources"):
            sources = wb.checked_table(table.get("sources", {}))
        choices = {"role": kinds, "leading": kinds} | {
            n: o.choices for n, o in options.items() if o.choices
        }
        known = names | {name for name, option in options.items() if not option.choices}
        layer = 1 + max((number.layer for number in base.numbers), default=0)
        numbers = tuple(
            attrs.evolve(_read_number(name, row, sources, choices, known), layer=layer)
            for name, listed in rows.items()
            for row in _listed(listed)
        )
        with wb.located("resistance"):
            resistance = wb.Expression.of(table.get("resistance", base.resistance)).require_names(
                names
            )
        formulas = [
            resistance,
            *(n.value for n in numbers),
            *(getattr(r, f) for r in combinations for f in FACTORS),
        ]
        read = [name for formula in formulas if formula for name in formula.names]
        needed = [*base.number_names, *read, *map(str, _listed(table.get("spare", [])))]
        for name in rows:
            if name not in needed:
                error = wb.unknown("number", name, needed, f"numbers.{name}")
                error.message += " If no combination is meant to use it, list it under `spare`."
                raise error
    title = str(table.get("title", path.stem))
    return Format(
        (path, *base.lineage),
        title,
        kinds,
        options,
        base.numbers + numbers,
        combinations,
        resistance,
    )


def _base(path: Path, name: Any, depth: int) -> Format:
    if name is None:
        return Format()
    if depth > _MOST_EXTENSIONS:
        raise wb.InputError("the files extend each other in a circle.")
    (word,) = _words(str(name))
    if word.endswith(".toml"):
        return read_format(path.parent / name.strip(), depth + 1)
    bundled = {other.stem: other for other in sorted(FORMATS.glob("*.toml"))}
    if word not in bundled:
        raise wb.unknown("code", name, bundled)
    return read_format(bundled[word])


def _listed(value: Any) -> list[Any]:
    items = value if isinstance(value, list) else [value]
    _require_few(len(items))
    return items


def _require_few(count: int) -> None:
    if count > _MOST_ROWS:
        raise wb.InputError(f"{count:,} entries; the limit is {_MOST_ROWS:,}.")


def _words(value: Any) -> tuple[str, ...]:
    return tuple(str(word).strip().casefold() for word in _listed(value))


def _require_among(words: Collection[str], choices: Collection[str], key: str) -> None:
    for word in words:
        if word not in choices:
            raise wb.unknown(key.replace("_", " "), word, choices, key)


def _read_options(
    table: Mapping[str, Any], base: Format, combinations: Collection[CombinationRule]
) -> dict[str, Option]:
    options = dict(base.options)
    classes = _words(table["classes"]) if "classes" in table else ()
    if classes:
        options["safety_class"] = Option(
            "the safety class", classes, classes[(len(classes) - 1) // 2]
        )
    situations = tuple(dict.fromkeys(rule.situation for rule in combinations))
    default = options["situation"].default if "situation" in options else situations[0]
    options["situation"] = Option("the design situation", situations, default)
    with wb.located("options"):
        for name, spec in wb.checked_table(table.get("options", {})).items():
            with wb.located(name):
                given = wb.checked_table(spec, attrs.fields_dict(Option))
            given |= {"choices": _words(given["choices"])} if "choices" in given else {}
            options[name] = attrs.evolve(options.get(name, Option(name)), **given)
    for key, name in (("default_class", "safety_class"), ("default_situation", "situation")):
        if key in table:
            _require_among(_words(table[key]), options.get(name, Option("")).choices, key)
            options[name] = attrs.evolve(options[name], default=str(table[key]))
    return options


def _read_number(
    name: str,
    row: Any,
    sources: Mapping[str, str],
    choices: Mapping[str, Collection[str]],
    known: Collection[str],
) -> Number:
    with wb.located(f"numbers.{name}"):
        row = row if isinstance(row, Mapping) else {"value": row}
        table = wb.checked_table(row, ("value", "standing", "source", *choices), ["value"])
        (standing,) = _words(str(table.get("standing", "user")))
        _require_among([standing], STANDINGS, "standing")
        selectors = {key: _words(table[key]) for key in choices if key in table}
        for key, words in selectors.items():
            _require_among(words, choices[key], key)
        value = (
            None
            if _words(table["value"]) == ("none",)
            else wb.Expression.of(table["value"]).require_names(known)
        )
    source = str(table.get("source", "the format file"))
    return Number(name, value, standing, str(sources.get(source, source)), selectors)


def _read_combination(row: Any, names: Collection[str], roles: Collection[str]) -> CombinationRule:
    allowed = ("name", "situation", "lead_together", *FACTORS)
    table = wb.checked_table(row, allowed, ("name", "permanent", "favourable"))
    factors = {}
    for key in table.keys() & FACTORS:
        with wb.located(key):
            factors[key] = wb.Expression.of(table[key]).require_names(names)
    groups = tuple(map(_words, _listed(table.get("lead_together", []))))
    _require_among([role for group in groups for role in group], roles, "lead_together")
    situation = str(table.get("situation", "ultimate")).strip().casefold()
    return CombinationRule(str(table["name"]), situation, lead_together=groups, **factors)
