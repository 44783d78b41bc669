"""From a format's numbers and a model's variables to factored combinations."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .check_warnings import warnings_of
from .combinations import LoadCase, load_cases
from .design_values import BasicVariable
from .format import NONE, TARGETS, CombinationRule, Place
from .numbers import ANYWHERE, Numbers
from .resistance import (
    Resistance,
    member_value,
    require_known_actions,
    resistance_at,
    resistance_place,
)
from .settings import Settings, UseLog

MAX_ACTIONS = 12  # each is tried both ways, so the combinations double with every action


@attrs.frozen
class PartialFactorCode:
    """A format file as a `wb.CodeFormat`."""

    settings: Settings
    """The format with the user's options and overrides."""

    @property
    def alias_of(self) -> str:
        """The code to which this one only gives a second name; empty if there is none."""
        code = self.settings.code
        return code.lineage[1].stem if code.is_alias else ""

    @property
    def extends(self) -> list[str]:
        """The codes on which this one builds, the nearest first."""
        return [path.stem for path in self.settings.code.lineage[1:]]

    @property
    def has_member_factor(self) -> bool:
        """Whether it has a factor on the whole member, such as phi."""
        return self.settings.code.member_factor is not None

    def resists(self, role: str) -> bool:
        """Whether the role is one of a resistance."""
        return self.settings.code.roles.kinds.get(role) == "resistance"

    @property
    def choices(self) -> dict[str, list[str]]:
        """The words that each option of words takes, with its default first."""
        return {
            name: sorted(option.choices, key=str(option.default).casefold().__ne__)
            for name, option in self.settings.code.options.items()
            if option.choices
        }

    def takes_arrays(self, option: str) -> bool:
        """Whether an option or a factor may be an array: not if it picks among rows."""
        code = self.settings.code
        return not (option in self.choices or any(option in row.selectors for row in code.rows))

    def check(
        self, variables: Mapping[str, wb.CodeVariable], wanted: Collection[str] = ()
    ) -> wb.CodeCheck:
        """Every distinct combination. `wanted` names the numbers that the design check reads."""
        code, numbers = self.settings.code, Numbers(self.settings)
        # A design check that reads phi applies it itself.
        on_member = {"phi", *(code.member_factor.names if code.member_factor else ())}
        remaining = numbers.without(on_member.intersection(wanted))
        basic = [BasicVariable(name, variable, remaining) for name, variable in variables.items()]
        actions = [variable for variable in basic if variable.kind != "resistance"]
        if len(actions) > MAX_ACTIONS:
            raise wb.InputError(
                f"the model has {len(actions)} actions; a code check takes {MAX_ACTIONS} at most."
            )
        materials = [variable for variable in basic if variable.kind == "resistance"]
        require_known_actions(self.settings, actions, materials)
        combinations = self._combinations(actions, materials)
        read = {name: _wanted(name, numbers, materials) for name in wanted}
        target = _target(numbers) if actions else None
        standings = numbers.standings()
        return wb.CodeCheck(
            combinations,
            characteristic=lambda: {variable.name: variable.characteristic() for variable in basic},
            numbers=read,
            target=target,
            unconfirmed=[text for text, standing in standings.items() if standing == "unconfirmed"],
            warnings=list(warnings_of(basic, numbers, self._rules())),
            standings=standings,
            sources=numbers.sources(),
        )

    def add_to_report(self, page: wb.Page, resistances: bool = True) -> None:
        """The title, and the design situation's combinations as the standard writes them."""
        from .listing import add_combinations

        add_combinations(page, self.settings, self._rules(), resistances)

    def perturbed(self, text: str, share: float) -> PartialFactorCode:
        """The same code with one entry of a check's `unconfirmed` off by a share of itself.

        A share of 0.1 is a tenth more. For a fractile it is a share of the return period, so that
        0.98 and 0.05 both move outwards. A psi stays within 0 and 1, and from 0 it moves by the
        share itself.
        """
        code = self.settings.code
        doubtful = {row.name for row in code.rows if row.standing == "unconfirmed"}
        if not any(text.startswith(f"{name} ") for name in doubtful):
            raise wb.unknown(f"unconfirmed number of {code.name}:", text, sorted(doubtful))
        wb.require(-1 < share < np.inf, "share", "must be greater than -1, not {}.", share)
        errors = (*self.settings.errors, (text, share))
        return PartialFactorCode(attrs.evolve(self.settings, errors=errors))

    def factor(self, name: str, role: str | None = None) -> float:
        """Where a calibration starts: the number for the role, or for the first that has it."""
        code, numbers = self.settings.code, Numbers(self.settings)
        if name not in code.numbers or name in TARGETS:
            factors = [known for known in code.numbers if known not in TARGETS]
            raise wb.unknown(f"factor of {code.name}:", name, factors)
        role = role and role.strip().casefold()
        if role is not None and role not in code.roles.kinds:
            raise wb.unknown("role", role, code.roles.kinds)
        places = map(Place, [role] if role else [NONE, *code.roles.kinds])
        return next(
            (float(numbers.value(name, p).mean()) for p in places if numbers.find(name, p)), 1.0
        )

    def use_log(self) -> UseLog:
        """An empty log. As the code's option `use_log`, it learns what a model's checks use."""
        return UseLog()

    def write(
        self, path: Path, calibrated: Collection[str], source: str, log: UseLog | None = None
    ) -> None:
        """Save the code with its overrides as a format file that extends it.

        `calibrated` names overrides as "gamma_q" or "gamma_q.wind", and `source` says how they
        came about. With a `log`, each override holds only where the log saw it used.
        """
        from .export import write_format

        write_format(self.settings, path, calibrated, source, log or UseLog())

    def _rules(self) -> list[CombinationRule]:
        situation = self.settings.options["situation"]
        return [rule for rule in self.settings.code.combinations if rule.situation == situation]

    def _combinations(
        self, actions: Sequence[BasicVariable], materials: Sequence[BasicVariable]
    ) -> list[wb.Combination]:
        code, names = self.settings.code, [action.name for action in actions]
        resistances: dict[Place, Resistance] = {}
        seen: set[Hashable] = set()
        found: dict[str, wb.Combination] = {}
        for rule in self._rules():
            for case in load_cases(rule, code, actions):
                place = resistance_place(case, code, actions)
                if place not in resistances:
                    resistances[place] = resistance_at(place, code, materials)
                strengths, phi, side = resistances[place]
                identity = (side, *(term.identity for term in case.terms))
                if identity not in seen:
                    seen.add(identity)
                    label = _label(rule, case, found)
                    loads = {n: term.value for n, term in zip(names, case.terms, strict=True)}
                    found[label] = wb.Combination(label, {**strengths, **loads}, _plain(phi))
        return list(found.values())


def _label(rule: CombinationRule, case: LoadCase, taken: Collection[str]) -> str:
    """The rule's name and the terms. Only cases that would read alike say more."""
    label = f"{rule.name}: {' + '.join(term.text for term in case.terms if term.text) or 'no load'}"
    if label in taken and case.leaders:
        label += f", led by {' and '.join(leader.name for leader in case.leaders)}"
    distinct, count = label, 1
    while distinct in taken:
        count += 1
        distinct = f"{label} ({count})"
    return distinct


def _plain(value: Array) -> Array | float:
    return value if value.ndim else float(value)


def _wanted(name: str, numbers: Numbers, materials: Sequence[BasicVariable]) -> Array | float:
    code = numbers.settings.code
    if name not in code.numbers:
        raise wb.unknown(f"number of {code.name}:", name, code.numbers)
    if materials and code.member_factor and name in code.member_factor.names:
        whole = [BasicVariable(material.name, material.variable, numbers) for material in materials]
        return _plain(member_value(wb.Expression(name), ANYWHERE, code, whole))
    return _plain(numbers.value(name))


def _target(numbers: Numbers) -> wb.Target | None:
    def value(name: str, otherwise: float = np.nan) -> float:
        given = numbers.value(name) if numbers.find(name) else np.array(otherwise)
        if np.ptp(given):
            raise wb.InputError("must be the same in all cases.", name)
        return float(given.flat[0])

    annual, fifty = numbers.find("target"), numbers.find("target_50_years")
    stated = {value("target_period", 1): value("target")} if annual else {}
    if fifty and not (annual and annual.layer > fifty.layer):  # a later target replaces both
        stated[50.0] = value("target_50_years")
    if not stated:
        return None
    latest = max(filter(None, (annual, fifty)), key=lambda row: row.layer)
    source = numbers.settings.code.lender(latest)
    return wb.Target(stated, value("target_tolerance", 0), source)
