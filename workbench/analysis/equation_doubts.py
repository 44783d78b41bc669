"""Signs that a code's factors miss what they are meant for, from the design equation's shape."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from workbench.analysis.code_member import Member
from workbench.analysis.unfactored import Unfactored
from workbench.analysis.written_phi import written_phi
from workbench.contract.codes import CodeCheck
from workbench.contract.function import functions_in
from workbench.contract.limit_state import LimitState
from workbench.model.code_choice import CodeChoice
from workbench.numerics.arrays import Array, floats

_STEPS = 1.1 ** np.arange(4.0)[:, None]  # near the design values, where g is surely defined
_FAR_STEPS = 10.0 ** np.arange(4, 7)[:, None]
_COMMON_POWERS = (2, 3)
_SPEEDS = "wind"  # the role of the one action that is commonly given as a speed
_SAME_POWER = 0.05


def check_warnings(member: Member, check: CodeCheck, code: CodeChoice) -> list[tuple[Array, str]]:
    """The code's own warnings and those on the equation, each with a mask of the member's cases."""
    own: list[tuple[Array, str]] = [(np.asarray(True), text) for text in check.warnings]
    return own + _doubts(member, check, code)


def _doubts(member: Member, check: CodeCheck, code: CodeChoice) -> list[tuple[Array, str]]:
    """A system is read mode by mode."""
    if not member.knows_resistances:
        return []
    design, found = member.design_values(check), dict[str, Array]()
    variable_actions = [name for name in member.actions if not design[name].all(axis=0).all()]
    # Every action is present, and off the design, where a margin of zero would show no shape.
    for name in member.variables:
        greatest = np.abs(design[name]).argmax(axis=0)[None]
        design[name] = np.take_along_axis(design[name], greatest, 0)[0]
        design[name] = design[name] * (0.87 if name in member.actions else 1)
    has_phi = np.any(floats([np.resize(c.phi, member.size) for c in check.combinations]) != 1, 0)

    def note(doubts: Iterator[tuple[Array, str]]) -> None:
        # A function may refuse these values. That must not cost the design its answer.
        with np.errstate(all="ignore"), contextlib.suppress(Exception):
            for where, message in doubts:
                found[message] = found.get(message, np.False_) | where

    for mode in getattr(member.equation, "modes", {"g": member.equation}).values():
        note(_Probe(member, mode, design).doubts(variable_actions))
        note(Unfactored(member, mode, design, has_phi).doubts())
    if code.check is not None and getattr(member.format, "has_member_factor", False):
        found[
            "This code's own `check` does not read `code_phi`, so the actions in it are divided "
            "by the factor on the member. If the `check` already contains that factor, phi, as a "
            "number, phi counts twice: write `code_phi` in place of the number."
        ] = has_phi
    else:
        note(written_phi(member, design, has_phi))
    for function in functions_in(member.equation):
        found |= dict.fromkeys(sorted(function._take_log().doubts), np.asarray(True))
    return [(where, message) for message, where in found.items() if where.any()]


@attrs.frozen(eq=False)
class _Probe:
    member: Member
    g: LimitState
    design: Mapping[str, Array]

    def doubts(self, variable_actions: Sequence[str]) -> Iterator[tuple[Array, str]]:
        powers = {
            name: floats(1) if (power := self.member.bound[name].power) is None else power
            for name in self.member.variables
            if name in self.g.names
        }
        actions = [name for name in self.member.actions if name in powers]
        # An interaction such as (N/N_R)² + M/M_R has its squares by right.
        doubtful = ~self._is_homogeneous(powers)
        for name in actions if doubtful.any() else ():
            yield from self._wrong_power(name, powers, doubtful)
        for name in filter(powers.__contains__, variable_actions):
            yield from self._one_way_only(name)

    def _at(self, scales: Mapping[str, Array | float]) -> Array:
        scaled = {name: self.design[name] * scale for name, scale in scales.items()}
        return floats(self.g.evaluate({**self.design, **scaled}))

    def _is_homogeneous(self, powers: Mapping[str, Array]) -> Array:
        """Whether the member's utilisation stays the same if actions and strengths grow alike."""
        if not powers:
            return np.asarray(True)
        g = self._at({name: _STEPS[:3] ** (1 / power) for name, power in powers.items()})
        return np.asarray(np.abs(g[0] * g[2] - g[1] ** 2) <= 1e-9 * g[1] ** 2)

    def _wrong_power(
        self, name: str, powers: Mapping[str, Array], doubtful: Array
    ) -> Iterator[tuple[Array, str]]:
        stated = self.member.bound[name].power
        rises = np.diff(self._at({name: _STEPS}), axis=0)
        # Where g is a + b·X^p, these are both p.
        first, second = np.log(rises[1:] / rises[:-1]) / np.log(_STEPS[1])
        is_pure = np.abs(first - second) < 1e-5
        power = np.where(is_pure, np.abs(first), np.nan)
        for common in _COMMON_POWERS if stated is None and not is_pure.all() else ():
            fits = ~is_pure & rises.all(axis=0)
            power[fits & self._is_homogeneous({**powers, name: floats(common)})] = common
        if stated is None and np.isnan(power).any():
            power = np.where(np.isnan(power), self._hidden_speed(name), power)
        wrong = doubtful & (power > _SAME_POWER) & (np.abs(power - powers[name]) > _SAME_POWER)
        if stated is not None:
            wrong &= stated != 1
        if not wrong.any():
            return
        shown = f"{power[wrong][0]:.3g}"
        if stated is None:
            advice = (
                f"so the code's factors on it are raised to that power too. If {name} is a speed "
                f"or the like, give it `power = {shown}`; if it is the action itself, `power = 1`."
            )
        else:
            advice = (
                "which is not its `power`, so the code's factors on it come out wrong. Check the "
                "equation and the `power` that the variable states."
            )
        yield wrong, f"{name} enters the design equation to the power {shown}, {advice}"

    def _power_far_out(self, name: str) -> Array:
        """Where g is no plain power of the variable, as in (V + gust)², it nears one far out."""
        rises = np.diff(self._at({name: _FAR_STEPS}), axis=0)
        return floats(np.round(np.log10(rises[1] / rises[0]), 2))

    def _hidden_speed(self, name: str) -> Array:
        """The power of a wind that is a common one far out, while that of no other action is."""
        roles = {other: self.member.variables[other].role for other in self.member.actions}
        if roles[name] != _SPEEDS or not self.g.cheap:
            return floats(np.nan)
        power = self._power_far_out(name)
        is_common = np.isin(power, _COMMON_POWERS)
        for other in self.g.names if is_common.any() else ():
            if roles.get(other, _SPEEDS) != _SPEEDS:
                is_common &= self._power_far_out(other) != power
        return np.where(is_common, power, np.nan)

    def _one_way_only(self, name: str) -> Iterator[tuple[Array, str]]:
        variable = self.member.variables[name]
        if variable.reversed is None or variable.characteristic is None:
            return
        stated, turned = self._at({name: floats([[1], [-1]])})
        yield (
            (turned < stated) & (variable.reversed.side != variable.side),
            f"{name} acts in both directions, but the code tries only the sign of its stated "
            "characteristic value, and the other sign does more harm. State it with that sign, or "
            "add `return_period` to have both tried.",
        )
