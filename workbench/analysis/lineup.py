"""Which codes a comparison takes: those named, the models' own, or all that are installed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from workbench.analysis.code_check import chosen_codes, model_codes
from workbench.loading.registry import Registry
from workbench.model.code_choice import CodeChoice
from workbench.model.model import Model
from workbench.support.errors import InputError, located

_ALL = "all"
_OWN_FILE = "file"  # the entry behind a path, which is no code by itself


@attrs.frozen
class LineUp:
    """The codes of a comparison, in its order."""

    choices: Mapping[str, Sequence[CodeChoice]]
    """By label, the code as each model has it, since each may give it options of its own."""
    named: frozenset[str]
    """The labels that were asked for by name. The others may be set aside."""
    set_aside: Mapping[str, str]
    """By label, why a code that `all` would have brought in cannot take part."""


def line_up(models: Sequence[Model], codes: Any) -> LineUp:
    """`all` among the codes stands for the models' own, and then every other installed one."""
    asked = [_asked(model, codes) for model in models]
    # A model that lists `all` names other codes only to give them their options.
    needed = [own for own in asked if codes is not None or all(c.name != _ALL for c in own)]
    named = frozenset(code.label for own in needed for code in own if code.name != _ALL)
    set_aside: dict[str, str] = {}
    listed = {code.name for own in (*asked, *map(model_codes, models)) for code in own}
    by_model = [
        _expanded(model, own, listed, set_aside) for model, own in zip(models, asked, strict=True)
    ]
    choices = {}
    for label in dict.fromkeys(label for own in by_model for label in own):
        lacking = [model for model, own in zip(models, by_model, strict=True) if label not in own]
        if not lacking:
            choices[label] = [own[label] for own in by_model]
            continue
        reason = (
            f"not every model has a code with the label {label!r}. List it in each of them, or "
            "name the codes to compare with --codes."
        )
        if label in named:
            with located(source=lacking[0].source):
                raise InputError(reason, "design.codes")
        set_aside.setdefault(label, reason)
    return LineUp(choices, named, set_aside)


def held_resistances(models: Sequence[Model], resistance: Any) -> list[CodeChoice | None]:
    """For each model, the code whose design resistances all codes are to share, if any."""
    held: list[CodeChoice | None] = []
    for model in models:
        with located(source=model.source):
            if resistance is not None:
                held.append(chosen_codes(model, [resistance])[0])
            elif (own := model.design.resistance) is not None:
                held.append(chosen_codes(model, [own])[0].in_folder(model.source))
            else:
                held.append(None)
            if len({code and code.label for code in held}) > 1:
                message = (
                    "differs between the models. Name the same code in all of them, or use "
                    "--resistance."
                )
                raise InputError(message, "design.resistance")
    return held


def _asked(model: Model, codes: Any) -> Sequence[CodeChoice]:
    with located(source=model.source):
        asked = model_codes(model) if codes is None else chosen_codes(model, codes)
        if not asked:
            known = ", ".join(entry.name for _, entry in model.registry.entries("code"))
            raise InputError(
                f"no codes to compare; name some of {known}, or `{_ALL}`.", "design.codes"
            )
        if any(code.name == _ALL and code != CodeChoice(_ALL, _ALL, {}, {}) for code in asked):
            message = f"`{_ALL}` takes no options. List each code that needs one with its own."
            raise InputError(message, "design.codes")
    return asked


def _expanded(
    model: Model, asked: Sequence[CodeChoice], listed: set[str], set_aside: dict[str, str]
) -> dict[str, CodeChoice]:
    """By label. A code that is named keeps its place, before or after the rest."""
    named = {code.label: code for code in asked if code.name != _ALL}
    if len(named) == len(asked):
        return named
    own = [code for code in model_codes(model) if code.name != _ALL and code.label not in named]
    taken = [*named.values(), *own]
    for names in _installed(model.registry.branch(), set_aside):
        if not any(code.name in names or code.label in names for code in taken):
            name = next((name for name in names if name in listed), names[0])
            own.append(CodeChoice(name, name, {}, {}))
    return {code.label: code for one in asked for code in (own if one.name == _ALL else [one])}


def _installed(registry: Registry, set_aside: dict[str, str]) -> list[list[str]]:
    """The names of each installed code. It has several where a format is the `alias_of` another."""
    names: dict[str, list[str]] = {}
    for name in sorted({entry.name.casefold() for _, entry in registry.entries("code")}):
        if name == _OWN_FILE:
            continue
        try:
            original = getattr(registry.build("code", name, {}), "alias_of", "")
        except InputError as error:  # such as for an option that it cannot do without
            set_aside[name] = error.message
        else:
            names.setdefault(original or name, []).append(name)
    return list(names.values())
