"""Looking up a format's numbers, with the user's options, and noting the unconfirmed ones."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

import workbench as wb

from .format_file import Format, Number

USER_LAYER = 1000
_MAY_BE_ZERO = ("psi", "gamma_g_favourable", "gamma_q_", "mean_up_to_cov", "target_tolerance")


def read_settings(code: Format, options: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each of the format's own options; None if it is needed and not given."""
    settings = {}
    for name, option in code.options.items():
        value = options.get(name, option.default)
        if value is not None and option.choices:
            by_place = {str(place + 1): choice for place, choice in enumerate(option.choices)}
            word = str(value).strip().casefold()
            if word not in option.choices and not (name == "safety_class" and word in by_place):
                raise wb.unknown(f"{name.replace('_', ' ')} of {code.name}:", value, option.choices)
            value = word if word in option.choices else by_place[word]
        elif value is not None:
            with wb.located(name):
                value = _checked(name, _constant(value))
        settings[name] = value
    return settings


def read_overrides(code: Format, options: Mapping[str, Any]) -> Iterator[Number]:
    """`gamma_q = 1.6` holds for every role, `gamma_q.snow = 1.6` for one."""
    for name, spec in options.items():
        if name in code.options:
            continue
        if name not in code.number_names:
            choices = [*code.number_names, *code.options, "label", "parameters"]
            raise wb.unknown(f"factor or option of {code.name}:", name, choices)
        by_role = spec if isinstance(spec, Mapping) else {None: spec}
        for role, value in by_role.items():
            with wb.located(name):
                if role is not None and role.casefold() not in code.kinds:
                    raise wb.unknown("role", role, code.kinds)
                selectors = {} if role is None else {"role": (role.casefold(),)}
                number = wb.Expression.of(_checked(name, _constant(value)))
                yield Number(name, number, "user", "the model", selectors, USER_LAYER)


def _constant(value: Any) -> float:
    return float(wb.Expression.of(value).require_names(()).evaluate({}))


def _checked(name: str, number: float) -> float:
    if name == "fractile" and not 0 < number < 1:
        raise wb.InputError(f"is a probability such as 0.98, not {number:g}.")
    if (
        not math.isfinite(number)
        or number < 0
        or (number == 0 and not name.startswith(_MAY_BE_ZERO))
    ):
        raise wb.InputError(f"must be greater than 0, not {number:g}.")
    return number


@attrs.define
class Numbers:
    """One pass over a format under the user's settings."""

    code: Format
    overrides: Sequence[Number]
    settings: Mapping[str, Any]
    _read: set[str] = attrs.field(factory=set)
    _values: dict[tuple[str, str | None, str | None], float] = attrs.field(factory=dict)
    _doubtful: dict[tuple[str, float], list[str]] = attrs.field(factory=dict)

    def find(self, name: str, role: str | None = None, leading: str | None = None) -> Number | None:
        """A later layer's before an earlier one's, and the more specific before the general."""
        self._read.add(name)
        context = {**self.settings, "role": role, "leading": leading}
        every = (*self.overrides, *self.code.numbers)
        matching = [number for number in every if number.name == name and number.matches(context)]
        found = max(matching, key=lambda n: (n.layer, len(n.selectors)), default=None)
        rank = found and (found.layer, len(found.selectors))
        if sum((number.layer, len(number.selectors)) == rank for number in matching) > 1:
            with wb.located(f"numbers.{name}", str(self.code.path)):
                raise wb.InputError(
                    "two rows fit the same cases equally well; add a selector to one."
                )
        return found if found and found.value else None

    def value(
        self, name: str, role: str | None = None, leading: str | None = None, depth: int = 0
    ) -> float:
        if name in self.settings:
            if self.settings[name] is None:
                about = self.code.options[name].about
                raise wb.InputError(f"{self.code.name} needs {about}. Give {self._line(name)}.")
            return float(self.settings[name])
        if (name, role, leading) not in self._values:  # else the work doubles with each level
            self._values[name, role, leading] = self._derived(name, role, leading, depth)
        return self._values[name, role, leading]

    def _derived(self, name: str, role: str | None, leading: str | None, depth: int) -> float:
        number = self.find(name, role, leading)
        if number is None or number.value is None:
            raise self._missing(name, role, leading)
        if depth > 20:
            raise wb.InputError(f"{self.code.name} defines {name} in a circle, or 20 levels deep.")
        inputs = {n: wb.floats(self.value(n, role, leading, depth + 1)) for n in number.value.names}
        with wb.located(f"numbers.{name}", str(self.code.path)):
            value = _checked(name, float(number.value.evaluate(inputs)))
        if number.standing == "unconfirmed":
            roles = self._doubtful.setdefault((name, value), [])
            if "role" in number.selectors and role is not None and role not in roles:
                roles.append(role)
        return value

    def idle_overrides(self) -> list[str]:
        return list(dict.fromkeys(n.name for n in self.overrides if n.name not in self._read))

    def unconfirmed(self) -> list[str]:
        order = self.code.number_names
        used = sorted(self._doubtful.items(), key=lambda item: order.index(item[0][0]))
        return [
            f"{name} {value:g}" + (f" ({', '.join(roles)})" if roles else "")
            for (name, value), roles in used
        ]

    def _missing(self, name: str, role: str | None, leading: str | None) -> wb.InputError:
        having = ", ".join(other for other in self.code.kinds if self.find(name, other, leading))
        own = {"fractile": "characteristic"} | dict.fromkeys(
            ("gamma_g", "gamma_q", "gamma_m"), "factor"
        )
        on_variable = f"`{own[name]}` on the variable, or " if name in own and role else ""
        where = f"for the role {role!r}" if role else "that holds for every role"
        others = (
            f", only for: {having}" if having else f" in the {self.settings['situation']} situation"
        )
        line = self._line(f"{name}.{role}" if role else name)
        return wb.InputError(
            f"{self.code.name} has no {name} {where}{others}. Give {on_variable}{line}.",
            "role" if role else "",
        )

    def _line(self, key: str) -> str:
        return f"`{key} = ...` beside the code's name in design.codes"
