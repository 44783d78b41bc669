"""A model's variables as resistances and actions, with their characteristic values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

_ROLES = {  # those of the bundled codes
    "resistance": "resistance steel concrete reinforcement timber glulam fastener",
    "permanent": "permanent non-structural",
    "variable": "imposed dwelling office assembly shop storage car-park roof snow wind temperature "
    "accidental",
}
_KINDS = {role: kind for kind, roles in _ROLES.items() for role in roles.split()}
_TAIL = 5.0  # in u


class Fractiles(NamedTuple):
    """The probabilities that define characteristic values, for variables that state none.

    A permanent action takes its mean.
    """

    resistance: float = 0.05
    """The probability that a resistance is below its characteristic value."""
    variable: float = 0.99
    """The probability that a variable load's annual maximum is below its characteristic value."""


class Variable(NamedTuple):
    """The distributions are those of side·X; the characteristic value has X's own sign."""

    kind: str  # resistance, permanent or variable
    side: Array
    pulse: wb.Distribution
    process: wb.Pulses | wb.Events | None
    over_period: wb.Distribution
    characteristic: Array
    power: Array | None


def read_variables(
    model: wb.Model, fractiles: Fractiles | None = None, fixed: Mapping[str, Array] | None = None
) -> dict[str, Variable]:
    """A variable with no process and no known role is a resistance if g rises with it.

    Otherwise it is a permanent action if it has no role, and a variable action if it has one.
    """
    fractiles = fractiles or Fractiles()
    for key, p in fractiles._asdict().items():
        wb.require(0 < p < 1, f"{key} fractile", "must lie between 0 and 1, not at {}.", p)
    cases = np.arange(model.cases.size)
    values = model.values(cases, fixed)
    lifetime = model.lifetime(cases, fixed)
    problem = lifetime.problem.replace(correlation=None)
    gradient = _slopes(problem)
    variables = {}
    for slope, (name, bound) in zip(gradient, model.bind(cases, values).items(), strict=True):
        side, process = bound.sides()[0], bound.process
        roles = model.cases.roles(bound.role)
        kind, *others = {"variable" if process else _kind(role, slope * side) for role in roles}
        if others:
            message = "must be of one kind in all cases here, such as a resistance."
            raise wb.InputError(message, f"variables.{name}.role")
        characteristic = bound.characteristic
        if characteristic is None:
            annual, p = _Magnitude(bound.annual(side), side), getattr(fractiles, kind, None)
            characteristic = side * (annual.moments()[0] if p is None else annual.fractile(p))
        pulse = bound.distribution
        over_period = process.extreme(pulse, lifetime.period, side) if process else pulse
        variables[name] = Variable(
            kind,
            side,
            _Magnitude(pulse, side),
            process,
            _Magnitude(over_period, side),
            characteristic + 0.0 * cases,
            bound.power,
        )
    return variables


def _slopes(problem: wb.Problem) -> Array:
    """dg/du at the medians; where g is flat there, as on a step, its rise from tail to tail."""
    medians = np.zeros((problem.dimension, problem.size))
    _, slopes = problem.g_and_gradient(medians)
    for row in np.flatnonzero((slopes == 0).any(axis=1)):
        if problem.names[row] in problem.limit_state.names:
            ends = np.stack([medians, medians], axis=1)
            ends[row] = [[-_TAIL], [_TAIL]]
            low, high = problem.g(ends)
            slopes[row] = np.where(slopes[row] == 0, high - low, slopes[row])
    return slopes


def _kind(role: str | None, slope: Array) -> str:
    if role is None:
        return "permanent" if np.any(slope < 0) else "resistance"
    return _KINDS.get(role, "resistance" if np.all(slope > 0) else "variable")


@attrs.frozen(eq=False)
class _Magnitude(wb.Distribution):
    """side·X, so that a load written as a negative number has its far values on top."""

    law: wb.Distribution
    side: Array

    @property
    def jumps(self) -> Array | bool:
        return getattr(self.law, "jumps", False)

    def from_normal(self, u: Array) -> Array:
        return floats(self.side * self.law.from_normal(self.side * u))

    def to_normal(self, x: Array) -> Array:
        return floats(self.side * self.law.to_normal(self.side * x))

    def moments(self) -> tuple[Array, Array]:
        mean, std = self.law.moments()
        return self.side * mean, std
