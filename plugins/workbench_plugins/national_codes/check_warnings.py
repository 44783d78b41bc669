"""What a check says of the input that it could not use as the user may have meant it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

import workbench as wb
from workbench import Array

from .design_values import BasicVariable
from .format import CombinationRule, Format, Place
from .numbers import Numbers
from .settings import Settings
from .uses import uses


def warnings_of(
    basic: Sequence[BasicVariable], numbers: Numbers, rules: Sequence[CombinationRule]
) -> Iterator[str]:
    """For a check that is done, under the rules of its situation."""
    settings, code = numbers.settings, numbers.settings.code
    yield from code.warnings
    only_lends = all(one.kind == "resistance" for one in basic)
    for name in numbers.idle_overrides():
        if not only_lends or any(use.resists for use in uses(code).get(name, ())):
            yield f"{name} was set, but this check does not use it."
    yield from _concrete_in_bending(basic, numbers)
    equations = [rule.equation for rule in rules]
    for one in basic:
        variable = one.variable
        if parent := code.roles.guessed_parent(one.role):
            yield (
                f"{code.name} has no role {one.role!r}, so {one.name} counts as {parent!r}. If "
                f'that is right, say so with `roles.{one.role} = "{parent}"` beside the '
                "code's name."
            )
        if variable.factor is not None and not one.used_own_factor:
            yield f"{one.name} has a `factor`, but this check does not use it."
        if variable.characteristic is not None and (settings.given or settings.overrides):
            yield from _cancelled_choice(one, settings)
        if one.kind == "accidental" and not any(
            _holds_accidental(rule, one, code) for rule in rules
        ):
            yield (
                f"{one.name} is left out of the design: no combination of the "
                f"{settings.options['situation']} situation has an accidental action."
            )
        if one.kind != "variable":
            continue
        if all(e and not code.roles.nearest(one.role, e.roles) for e in equations):
            yield f"{one.name} is left out: no combination has a term for {one.role!r}."
        elif variable.timeless and variable.characteristic is None:
            yield (
                f"{one.name} has no `interval`, so its distribution serves both as the annual "
                "maximum for the code and as the maximum over the period for beta."
            )


def _concrete_in_bending(basic: Sequence[BasicVariable], numbers: Numbers) -> Iterator[str]:
    """The phi of bending is for steel that yields, and the default of the failure mode."""
    settings = numbers.settings
    if "failure_mode" in settings.given or settings.options.get("failure_mode") != "bending":
        return
    if {one.role for one in basic if one.kind == "resistance"} == {"concrete"}:
        row = (
            Numbers(settings).find("phi", Place("concrete")) if "phi" in settings.numbers else None
        )
        if row and "failure_mode" in row.selectors:
            yield (
                f"{settings.code.name} took the phi of bending, its default, though concrete is "
                "the member's only strength. Give its `failure_mode`, such as compression or "
                "shear, beside the code's name."
            )


def _holds_accidental(rule: CombinationRule, one: BasicVariable, code: Format) -> bool:
    if rule.equation:
        return bool(code.roles.nearest(one.role, rule.equation.roles))
    return rule.accidental is not None


def _cancelled_choice(one: BasicVariable, settings: Settings) -> Iterator[str]:
    """A class that works through the return period does nothing to a value that is stated."""
    chosen, usual = (_fractile(each, one.role) for each in (settings, settings.by_default))
    if chosen is None or usual is None or np.all(chosen == usual):
        return
    case = np.argmax(chosen != usual)
    both = [fractiles.flat[case] for fractiles in np.broadcast_arrays(chosen, usual)]
    if one.kind in ("variable", "accidental"):
        takes = [f"the {1 / (1 - each):.0f}-year value" for each in both]
        advice = "Add `return_period`, the return period in years of the value that you state."
    else:
        takes = [f"the {100 * each:.3g} % fractile" for each in both]
        advice = "Leave it out, so that the code takes its own."
    yield (
        f"{one.name}'s stated characteristic value cancels what was chosen for "
        f"{settings.code.name}, which would take {takes[0]}, and by default {takes[1]}. {advice}"
    )


def _fractile(settings: Settings, role: str) -> Array | None:
    """Looked up aside, so that it does not count as used."""
    try:
        return Numbers(settings.unlogged).fractile(role, needed=False)
    except wb.InputError:
        return None
