"""A format with what the user gave beside its name: options, overrides and parents of roles."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

from .format import NONE, Format, Option, Place, Row
from .uses import never_applies

_USER_LAYER = 1000
# A zero here would mean nothing, or would take away the whole resistance.
_POSITIVE = (
    *("gamma_m", "phi", "alpha_r", "beta_r"),
    *("target", "target_period", "target_50_years"),
)


class Lookup(NamedTuple):
    """One use of a number in a check."""

    settings: Settings
    """Those under which the check was made."""
    row: Row
    """The row that gave the value."""
    place: Place
    """Where it was needed."""
    value: Array
    """What it came to: a scalar, or of shape (cases,)."""


class UseLog:
    """Given as the option `use_log`, it is told of every number that a check looks up."""

    def __init__(self) -> None:
        self.lookups: list[Lookup] = []
        """In the order in which they were made."""

    def of_override(self, key: str) -> list[Lookup]:
        """The uses of one of the user's numbers, named as "gamma_q" or "gamma_q.wind"."""
        own = (lookup for lookup in self.lookups if lookup.row.layer == _USER_LAYER)
        return [lookup for lookup in own if lookup.row.key == key]

    def first_value(self, name: str, role: str) -> float | None:
        """A number where it was first used for this role; None if it never was."""
        uses = (one for one in self.lookups if (one.row.name, one.place.role) == (name, role))
        return next((float(one.value.mean()) for one in uses), None)

    def roles(self, key: str) -> list[str]:
        """The roles that took one of the user's numbers."""
        roles = dict.fromkeys(lookup.place.role for lookup in self.of_override(key))
        return [role for role in roles if role != NONE]


@attrs.frozen(eq=False)
class Settings:
    """Any number here is a scalar, or an array of shape (cases,)."""

    code: Format
    """The format, with any parents that the user gave its roles."""
    options: Mapping[str, Any]
    """The value of each of the format's options; None if it has no default and was not given."""
    given: Collection[str]
    """The options that the user set."""
    overrides: tuple[Row, ...]
    """The user's numbers, as the last layer of rows."""
    log: UseLog | None = None
    """Where to note each use of a number, if anywhere."""
    errors: tuple[tuple[str, float], ...] = ()
    """Unconfirmed numbers, by their text, each with the share by which it is taken to be off."""

    @functools.cached_property
    def numbers(self) -> dict[str, list[Row]]:
        """The rows of each number, with the user's."""
        numbers = dict(self.code.numbers)
        for row in self.overrides:
            numbers[row.name] = [*numbers[row.name], row]
        return numbers

    @functools.cached_property
    def chosen(self) -> dict[tuple[str, Place], Row | None]:
        """The row found so far for each number at each place. A design repeats its check often."""
        return {}

    @functools.cached_property
    def constants(self) -> dict[Row, Array]:
        """The value found so far for each row that reads no other number."""
        return {}

    @functools.cached_property
    def by_default(self) -> Settings:
        """The same format and situation, without the user's other choices and numbers."""
        options = dict(self.options)
        for name, option in self.code.options.items():
            if name != "situation" and option.default is not None:
                options[name] = _option(self.code, name, option, option.default)
        return Settings(self.code, options, (), ())

    @functools.cached_property
    def unlogged(self) -> Settings:
        """The same without its log."""
        return attrs.evolve(self, log=None) if self.log else self

    @functools.cached_property
    def misplaced(self) -> list[Row]:
        """The overrides for a role that never has that number."""
        by_role = [row for row in self.overrides if row.selectors]
        return [row for row in by_role if never_applies(row, self.code)]


def configure(code: Format, given: Mapping[str, Any]) -> Settings:
    """`gamma_q = 1.6` holds for every role, `gamma_q.snow = 1.6` for one."""
    given = dict(given)
    log = given.pop("use_log") if isinstance(given.get("use_log"), UseLog) else None
    if "roles" in given and "roles" not in (*code.options, *code.numbers):
        with wb.located("roles"):
            code = attrs.evolve(code, roles=code.roles.with_parents(given.pop("roles")))
    options = {
        name: _option(code, name, option, given.get(name, option.default))
        for name, option in code.options.items()
    }
    overrides = (
        row for name in given if name not in options for row in _overrides(code, name, given[name])
    )
    return Settings(code, options, given.keys() & options, tuple(overrides), log)


def checked(name: str, value: Array) -> Array:
    """The value, if it is one that the number of this name can have."""
    if name == "fractile":
        wb.require((value > 0) & (value < 1), "", "is a probability such as 0.98, not {}.", value)
    elif name in _POSITIVE:
        wb.require((value > 0) & (value < np.inf), "", "must be greater than 0, not {}.", value)
    else:
        holds = (value >= 0) & (value < np.inf)
        wb.require(holds, "", "must be greater than 0, or 0 itself, not {}.", value)
    return value


def _option(code: Format, name: str, option: Option, value: Any) -> Any:
    if value is None:
        return None
    if not option.choices:
        with wb.located(name):
            return checked(name, _numeric(value))
    word = str(value).strip().casefold()
    by_place = {str(place + 1): choice for place, choice in enumerate(option.choices)}
    if word not in option.choices and not (name == "safety_class" and word in by_place):
        raise wb.unknown(f"{name.replace('_', ' ')} of {code.name}:", value, option.choices)
    return word if word in option.choices else by_place[word]


def _overrides(code: Format, name: str, spec: Any) -> Iterator[Row]:
    if name not in code.numbers:
        choices = [*code.numbers, *code.options, "label", "parameters", "roles", "check"]
        raise wb.unknown(f"factor or option of {code.name}:", name, choices)
    for role, value in (spec if isinstance(spec, Mapping) else {None: spec}).items():
        with wb.located(name):
            if role is not None and role.casefold() not in code.roles.kinds:
                raise wb.unknown("role", role, code.roles.kinds)
            number = checked(name, _numeric(value))
        selectors = {} if role is None else {"role": (role.casefold(),)}
        stated = number if number.ndim else wb.Expression.of(number)
        yield Row(name, stated, "user", "the model", selectors, _USER_LAYER)


def _numeric(value: Any) -> Array:
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iuf":
        return floats(value)
    formula = wb.Expression.of(value)
    for name in formula.names:
        raise wb.InputError(f"unknown name {name!r}; give a number, or a formula of parameters.")
    return formula.evaluate({})
