"""From a format's numbers and a model's variables to factored combinations."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

from .format_file import CombinationRule, Format, Number
from .numbers import Numbers, read_overrides, read_settings

MAX_ACTIONS = 12  # each is tried both ways, so the combinations double with every action
_PARTIAL_FACTOR = {
    "permanent": "gamma_g",
    "variable": "gamma_q",
    "accidental": "gamma_a",
    "resistance": "gamma_m",
}


@attrs.frozen
class PartialFactorCode:
    code: Format
    settings: Mapping[str, Any]
    overrides: tuple[Number, ...]

    @classmethod
    def configured(cls, code: Format, options: Mapping[str, Any]) -> PartialFactorCode:
        return cls(code, read_settings(code, options), tuple(read_overrides(code, options)))

    def resists(self, role: str) -> bool:
        return self.code.kinds.get(role) == "resistance"

    def factor(self, name: str, role: str | None = None) -> float:
        """Where a calibration starts: the number for the role, or for the first that has it."""
        if name not in self.code.number_names or name.startswith("target"):
            factors = [known for known in self.code.number_names if not known.startswith("target")]
            raise wb.unknown(f"factor of {self.code.name}:", name, factors)
        role = role and role.strip().casefold()
        if role is not None and role not in self.code.kinds:
            raise wb.unknown("role", role, self.code.kinds)
        numbers = Numbers(self.code, self.overrides, self.settings)
        roles = [role] if role else [None, *self.code.kinds]
        return next((numbers.value(name, r) for r in roles if numbers.find(name, r)), 1.0)

    def write(self, path: Path, calibrated: Collection[str], source: str) -> None:
        from .export import write_format

        write_format(self, path, calibrated, source)

    def check(
        self, variables: Mapping[str, wb.CodeVariable], wanted: Collection[str] = ()
    ) -> wb.CodeCheck:
        numbers = Numbers(self.code, self.overrides, self.settings)
        members = [_Member(name, variable, numbers) for name, variable in variables.items()]
        actions = [member for member in members if member.kind != "resistance"]
        if len(actions) > MAX_ACTIONS:
            raise wb.InputError(
                f"{len(actions)} actions; a code check takes {MAX_ACTIONS} at most."
            )
        resistances = {m.name: m.design_resistance() for m in members if m.kind == "resistance"}
        combinations = [
            wb.Combination(
                f"{rule.name}: {' + '.join(term.text for term in terms if term.text) or 'no load'}",
                resistances | {a.name: term.value for a, term in zip(actions, terms, strict=True)},
            )
            for rule in self.code.combinations
            if rule.situation == self.settings["situation"]
            for terms in _patterns(rule, actions)
        ]
        for name in wanted:
            if name not in self.code.number_names:
                raise wb.unknown(f"number of {self.code.name}:", name, self.code.number_names)
        return wb.CodeCheck(
            combinations,
            characteristic=lambda: {member.name: member.characteristic() for member in members},
            numbers={name: numbers.value(name) for name in wanted},
            target=_target(numbers) if actions else None,
            unconfirmed=numbers.unconfirmed(),
            warnings=[
                f"{name} was set, but this check does not use it."
                for name in numbers.idle_overrides()
            ]
            + [
                f"{m.name} has no `interval`, so its distribution serves both as the annual "
                "maximum for the code and as the maximum over the period for beta."
                for m in actions
                if m.kind == "variable"
                and m.variable.timeless
                and m.variable.characteristic is None
            ],
        )


class _Term(NamedTuple):
    text: str
    value: Array


_ABSENT = _Term("", floats(0))


def _target(numbers: Numbers) -> wb.Target | None:
    def value(name: str, otherwise: float) -> float:
        return numbers.value(name) if numbers.find(name) else otherwise

    given = {value("target_period", 1): numbers.value("target")} if numbers.find("target") else {}
    annual, fifty = numbers.find("target"), numbers.find("target_50_years")
    if fifty and not (annual and annual.layer > fifty.layer):  # a later target replaces both
        given[50.0] = numbers.value("target_50_years")
    return wb.Target(given, value("target_tolerance", 0)) if given else None


def _patterns(rule: CombinationRule, actions: list[_Member]) -> Iterator[tuple[_Term, ...]]:
    """Each variable action leading in turn, and every other action favourable and unfavourable."""
    groups: dict[tuple[str, ...], list[_Member | None]] = {}
    for action in actions:
        if action.kind == "variable" and rule.leading:
            group = next((roles for roles in rule.lead_together if action.role in roles), ())
            groups.setdefault(group, [None]).append(action)
    for chosen in itertools.product(*groups.values()):
        leaders = [leader for leader in chosen if leader]
        yield from itertools.product(*(action.terms(rule, leaders) for action in actions))


class _Member:
    """A variable under one format."""

    def __init__(
        self, name: str, variable: wb.CodeVariable, numbers: Numbers, mark: str = ""
    ) -> None:
        kinds = numbers.code.kinds
        if variable.role not in kinds:
            raise wb.unknown(f"role in {numbers.code.name}:", variable.role, kinds, f"{name}.role")
        self.name, self.variable, self.numbers = name, variable, numbers
        self.role, self.kind = variable.role, kinds[variable.role]
        self._shown = mark + name
        self._characteristics: dict[bool, Array] = {}

    def terms(self, rule: CombinationRule, leaders: list[_Member]) -> list[_Term]:
        leader = leaders[0] if leaders else None
        if self.kind == "accidental":
            return [self._term(rule.accidental, leader), _ABSENT] if rule.accidental else [_ABSENT]
        if self.kind == "permanent":
            return [self._term(rule.permanent, leader), self._term(rule.favourable, leader, True)]
        ways = [self]
        if self.variable.reversed and self.variable.characteristic is None:
            ways.append(_Member(self.name, self.variable.reversed, self.numbers, "reversed "))
        if self in leaders and rule.leading:
            return [way._term(rule.leading, leader) for way in ways]
        if rule.accompanying is None or (rule.leading and leader is None):
            return [_ABSENT]
        return [*(way._term(rule.accompanying, leader) for way in ways), _ABSENT]

    def characteristic(self, favourable: bool = False) -> Array:
        if self.variable.characteristic is not None:
            return self.variable.characteristic
        if favourable not in self._characteristics:
            self._characteristics[favourable] = self._from_distribution(favourable)
        return self._characteristics[favourable]

    def design_resistance(self) -> Array:
        """r_k/gamma_m, or without a gamma_m, F⁻¹(Φ(−alpha_r·beta_r)) (Schobbe, eq. 5.6)."""
        numbers = self.numbers
        has_factor = self.variable.factor is not None or numbers.find("gamma_m", self.role)
        if has_factor or not numbers.find("alpha_r", self.role):
            return floats(self.characteristic() / self._factor(numbers.code.resistance, None))
        level = -self._number("alpha_r") * self._number("beta_r")
        design_value = self.variable.distribution.from_normal(level * self.variable.side)
        if self.variable.characteristic is None:
            return design_value
        # The ratio of the code's two fractiles is its gamma_m (Schobbe, eq. 3.17).
        return floats(self.variable.characteristic * design_value / self._from_distribution(False))

    def _from_distribution(self, favourable: bool) -> Array:
        distribution = self.variable.distribution
        if self.kind == "permanent" and not self.numbers.find("fractile", self.role):
            return distribution.moments()[0]
        p = self._number("fractile")
        mirrored = (self.variable.side < 0) != favourable  # Schobbe, eq. 3.22
        fractile = floats(distribution.fractile(np.where(mirrored, 1 - p, p)))
        if not self.numbers.find("mean_up_to_cov", self.role):
            return fractile
        mean, std = distribution.moments()
        limit = self._number("mean_up_to_cov") * (1 + 1e-9)  # a cov on the limit is within it
        return np.where(std <= limit * np.abs(mean), mean, fractile)

    def _term(
        self, factor: wb.Expression, leader: _Member | None, favourable: bool = False
    ) -> _Term:
        value = self._factor(factor, leader)
        shown = f"{value.flat[0]:.4g}" if np.ptp(value) == 0 else f"({factor.text})"
        return _Term(
            f"{shown} {self._shown}{self._lower_value(favourable)}",
            value * self.characteristic(favourable),
        )

    def _lower_value(self, favourable: bool) -> str:
        differs = favourable and np.any(self.characteristic(True) != self.characteristic())
        return " (lower value)" if differs else ""

    def _factor(self, factor: wb.Expression, leader: _Member | None) -> Array:
        own = self.variable.factor
        values = {
            name: own
            if own is not None and name == _PARTIAL_FACTOR[self.kind]
            else floats(self._number(name, leader))
            for name in factor.names
        }
        value = factor.evaluate(values)
        wb.require(value >= 0, self.name, "the format gives it the factor {}.", value)
        return value

    def _number(self, name: str, leader: _Member | None = None) -> float:
        with wb.located(self.name):
            return self.numbers.value(name, self.role, leader.role if leader else None)
