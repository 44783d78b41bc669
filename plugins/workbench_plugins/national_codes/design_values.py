"""One variable under one format: its characteristic value, and that value factored."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

import workbench as wb
from workbench import Array, floats

from .format import Format, Place
from .numbers import Numbers, line

# The number that a variable's own `factor` replaces.
_PARTIAL_FACTOR = {
    "permanent": "gamma_g",
    "variable": "gamma_q",
    "accidental": "gamma_a",
    "resistance": "gamma_m",
}


class Factored(NamedTuple):
    """An action's term in one combination."""

    text: str
    """Such as "1.5 Q"; empty if the action is absent."""
    value: Array
    """Its design value, in the variable's unit: a scalar, or of shape (cases,)."""
    identity: Hashable = None
    """Equal for two terms of one action only if they are the same term."""


ABSENT = Factored("", floats(0))


class BasicVariable:
    """Values are in the variable's unit, and are scalars or of shape (cases,)."""

    def __init__(self, name: str, variable: wb.CodeVariable, numbers: Numbers) -> None:
        code = numbers.settings.code
        if variable.role not in code.roles.kinds:
            raise _unknown_role(name, variable, code)
        in_time = code.roles.kinds[variable.role] in ("variable", "accidental")
        if variable.return_period is not None and not in_time:
            raise wb.InputError(
                f"is for a variable action, but in {code.name} the role {variable.role!r} is not "
                "one. Remove it.",
                f"{name}.return_period",
            )
        self.name = name
        """Its name in the model."""
        self.variable = variable
        """What the model says of it."""
        self.role = variable.role
        """Its role in the model, which may be a child of the one that the format's rows name."""
        self.kind = code.roles.kinds[variable.role]
        """Permanent, variable, accidental or resistance."""
        self.used_own_factor = False
        """Whether the variable's own `factor` has replaced a number so far."""
        self._numbers = numbers
        self._characteristics: dict[tuple[bool, bool], Array] = {}
        self._terms: dict[tuple[str, Place, bool], list[Factored]] = {}

    def characteristic(self, favourable: bool = False, reverse: bool = False) -> Array:
        """The lower one if it is `favourable`; with `reverse`, that in its other direction."""
        if self.variable.characteristic is not None:
            return self.variable.characteristic
        if (favourable, reverse) not in self._characteristics:
            variable = (reverse and self.variable.reversed) or self.variable
            self._characteristics[favourable, reverse] = self._fractile(variable, favourable)
        return self._characteristics[favourable, reverse]

    def terms(
        self, factor: wb.Expression, place: Place, favourable: bool = False
    ) -> list[Factored]:
        """The action times the factor: one term, or two for a load that acts both ways."""
        key = (factor.text, place, favourable)
        if key not in self._terms:
            value = self.factor(factor, place)
            both = self.kind == "variable" and self.variable.reversed is not None
            ways = [False, True] if both and self.variable.characteristic is None else [False]
            self._terms[key] = [self._term(factor, value, favourable, way) for way in ways]
        return self._terms[key]

    def design_resistance(self, place: Place) -> Array:
        """r_k/gamma_m, or without a gamma_m, F⁻¹(Φ(−alpha_r·beta_r)) (Schobbe, eq. 5.6)."""
        numbers, variable, place = self._numbers, self.variable, place._replace(role=self.role)
        has_factor = variable.factor is not None or numbers.find("gamma_m", place)
        if has_factor or not numbers.find("alpha_r", place):
            return floats(
                self.characteristic() / self.factor(numbers.settings.code.resistance, place)
            )
        with wb.located(self.name):
            level = -numbers.value("alpha_r", place) * numbers.value("beta_r", place)
        design_value = variable.distribution.from_normal(level * variable.side)
        if variable.characteristic is None:
            return design_value
        # The ratio of the code's two fractiles is its gamma_m (Schobbe, eq. 3.17).
        return floats(variable.characteristic * design_value / self._fractile(variable, False))

    def factor(self, factor: wb.Expression, place: Place) -> Array:
        """The expression's value, with its numbers looked up for this variable's role."""
        place, values = place._replace(role=self.role), {}
        with wb.located(self.name):
            for name in factor.names:
                if name == _PARTIAL_FACTOR[self.kind] and self.variable.factor is not None:
                    values[name], self.used_own_factor = self.variable.factor, True
                else:
                    values[name] = self._numbers.value(name, place)
        value = factor.evaluate(values)
        holds = (value > 0 if self.kind == "resistance" else value >= 0) & (value < np.inf)
        wb.require(holds, self.name, "the format gives it the factor {}.", value)
        return value

    def _fractile(self, variable: wb.CodeVariable, favourable: bool) -> Array:
        numbers, distribution = self._numbers, variable.distribution
        with wb.located(self.name):
            if variable.return_period is not None and numbers.fractile(self.role, False) is None:
                raise _no_return_period(self.role, numbers.settings.code)
            p = numbers.fractile(self.role, needed=self.kind != "permanent")
        if p is None:
            return distribution.moments()[0]
        mirrored = (variable.side < 0) != favourable  # Schobbe, eq. 3.22
        fractile = floats(distribution.fractile(np.where(mirrored, 1 - p, p)))
        if not numbers.find("mean_up_to_cov", Place(self.role)):
            return fractile
        mean, std = distribution.moments()
        with wb.located(self.name):  # a cov on the limit is within it
            limit = numbers.value("mean_up_to_cov", Place(self.role)) * (1 + 1e-9)
        return np.where(std <= limit * np.abs(mean), mean, fractile)

    def _term(
        self, factor: wb.Expression, value: Array, favourable: bool, reverse: bool
    ) -> Factored:
        if not value.any():
            return ABSENT
        characteristic = self.characteristic(favourable, reverse)
        lower = favourable and bool(np.any(characteristic != self.characteristic()))
        if value.ndim and np.ptp(value):
            shown, identity = f"({factor.text}) ", value.tobytes()
        else:
            shown, identity = coefficient(value.flat[0], 4), f"{value.flat[0]:.14g}".encode()
        text = f"{shown}{'reversed ' * reverse}{self.name}{' (lower value)' * lower}"
        return Factored(text, value * characteristic, (identity, lower, reverse))


def coefficient(factor: float, digits: int = 6) -> str:
    """A factor as it stands before an action's symbol, where a standard writes no 1."""
    return "" if factor == 1 else f"{factor:.{digits}g} "


def _no_return_period(role: str, code: Format) -> wb.InputError:
    key = "return_period" if code.has_return_periods else "fractile"
    return wb.InputError(
        f"{code.name} has no {key} for the role {role!r}, so its characteristic value does not "
        f"follow from the stated one. Give {line(f'{key}.{role}')}, or state this code's own "
        "value as `characteristic`, without `return_period`.",
        "return_period",
    )


def _unknown_role(name: str, variable: wb.CodeVariable, code: Format) -> wb.InputError:
    role = variable.role
    error = wb.unknown(f"role in {code.name}:", role, code.roles.kinds, f"{name}.role")
    parent = line(f"roles.{role}", '"..."')
    error.message += (
        f" If the role is meant, {code.name} has no partial factor for it. To count it as one of "
        f"those roles, give {parent}; a line such as `gamma_q.{role} = ...` or "
        f"`gamma_m.{role} = ...` then gives it a factor of its own."
    )
    return error
