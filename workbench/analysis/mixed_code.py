"""A code taken apart, and new codes put together from the parts of two.

An action's design value in one combination is read as a product,

    characteristic value × load factor × share,

where the load factor is the greatest that the code ever puts on that action, and the share is what
the combination leaves of it: psi_0, xi, or nothing at all. A permanent action has a second load
factor, its least, for where it is favourable. Everything is read from the code's checks, so any
`CodeFormat` can be taken apart.
"""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence

import attrs
import numpy as np

from workbench.analysis.code_member import Member
from workbench.contract.codes import CodeCheck, CodeVariable, Combination
from workbench.numerics.arrays import Array, floats

# Of the numbers that a design check reads itself, these are not of the resistance side.
_LOAD_FACTORS = ("gamma_g", "gamma_q", "gamma_a", "k_fi")
_SHARES = ("psi", "xi")


@attrs.frozen(eq=False)
class _Action:
    """One action under one code. Arrays have the shape (cases,), or (combinations, cases)."""

    usual: Array  # its characteristic value
    lower: Array  # that where it is favourable
    reverse: Array  # that in its other direction
    factors: Array  # on one of these three, in each combination
    is_lower: Array
    is_reverse: Array
    equations: Array  # the name of the code's equation behind each combination, (combinations,)

    @functools.cached_property
    def full(self) -> Array:
        return floats(self.factors.max(axis=0))

    @functools.cached_property
    def least(self) -> Array:
        """Zero for a variable action, which some combination leaves out."""
        return floats(self.factors.min(axis=0))

    @functools.cached_property
    def favourable(self) -> Array:
        """The combinations in which a permanent action has its favourable factor."""
        return np.asarray(_equal(self.factors, self.least) & ~_equal(self.least, self.full))

    def factors_under(self, other: _Action) -> Array:
        """The factors in this code's combinations, if it had the other code's load factors."""
        # To leave an action out of every combination is a matter of combination.
        scale = np.where((self.full > 0) & (other.full > 0), other.full / self.full, 1)
        factors = self.factors * scale
        # A code may state a companion's factor outright, as in 1.5 Q1 + 0.8 Q2. If both codes
        # state the same, it is no share of the load factor in which they differ.
        stated = np.where(_equal(other.factors, other.full) | other.favourable, 0, other.factors)
        has_no_namesake = ~np.isin(self.equations, other.equations)
        for equation in np.unique(other.equations):
            # Equal factors in two different equations of both codes are mere chance.
            rows = ((self.equations == equation) | has_no_namesake)[:, None]
            for level in np.unique(stated[other.equations == equation], axis=0):
                same = _equal(self.factors, level) & ~_equal(self.factors, self.full)
                factors = np.where(rows & same, self.factors, factors)
        return np.where(self.favourable & (self.least * other.least > 0), other.least, factors)

    def characteristics_under(self, other: _Action) -> Array:
        """The other code's characteristic value for each of this code's combinations."""
        distinct = ~_equal(self.lower, self.usual)
        lower = np.where(distinct, self.is_lower, self.favourable)
        return np.where(self.is_reverse, other.reverse, np.where(lower, other.lower, other.usual))


@attrs.frozen(eq=False)
class Parts:
    """A code's check of one member, taken apart."""

    member: Member
    """What the code was given."""
    check: CodeCheck
    """The check as the code gives it."""
    actions: Mapping[str, _Action]
    """The characteristic values and factors of each action."""

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, member: Member) -> Parts:
        """It takes two checks of the member, or three if a load acts both ways."""

        def check_with(changed: Mapping[str, CodeVariable]) -> CodeCheck:
            return attrs.evolve(member, variables={**member.variables, **changed}).check()

        check, size = member.check(), member.size
        loads = {name: member.variables[name] for name in member.actions}
        usual = reverse = _characteristic(check, size)
        if turned := {name: load.reversed for name, load in loads.items() if load.reversed}:
            reverse = _characteristic(check_with(turned), size)
        # Given a characteristic value, a code uses no other, so this check shows its bare factors.
        given = {name: np.where(usual[name] == 0, 1.0, usual[name]) for name in loads}
        bare = check_with({n: attrs.evolve(v, characteristic=given[n]) for n, v in loads.items()})
        equations = np.array([one.label.partition(":")[0] for one in check.combinations])
        actions = {
            name: _action(
                _values(check, name, size),
                _values(bare, name, size) / given[name],
                usual[name],
                reverse[name],
                equations,
            )
            for name in loads
        }
        return cls(member, check, actions)

    @functools.cached_property
    def has_one_resistance(self) -> bool:
        """Whether the resistance side is the same in all combinations."""

        def side(one: Combination) -> Hashable:
            strengths = (value for name, value in one.values.items() if name not in self.actions)
            return tuple(floats(value).tobytes() for value in (one.phi, *strengths))

        return len(set(map(side, self.check.combinations))) == 1

    def shares(self) -> Array:
        """Of each action's full factor, in the mean over the cases: (combinations, actions)."""
        with np.errstate(all="ignore"):
            shares = [np.nan_to_num(a.factors / a.full).mean(axis=1) for a in self.actions.values()]
        return floats(shares).reshape(-1, len(self.check.combinations)).T


def _action(values: Array, bare: Array, usual: Array, reverse: Array, equations: Array) -> _Action:
    """`bare` holds the factors that the code has for the action, in any order."""
    is_reverse = (values * usual < 0) & (values * reverse > 0)
    factors = np.nan_to_num(values / np.where(is_reverse, reverse, usual))
    # A permanent action's factor that the code does not have is one on its lower value.
    is_lower = np.broadcast_to(bare.min(axis=0) > 0, factors.shape)
    for level in np.unique(bare, axis=0):
        is_lower = is_lower & ~_equal(factors, level)
    ratio = np.where(is_lower, factors, np.inf).min(axis=0) / bare.min(axis=0)
    ratio = np.where(is_lower.any(axis=0) & (ratio != 0), ratio, 1)
    factors = np.where(is_lower, factors / ratio, factors)
    if bare.shape == factors.shape:  # a characteristic value of zero hides the factors
        factors = np.where(usual == 0, bare, factors)
    return _Action(usual, usual * ratio, reverse, factors, is_lower, is_reverse, equations)


@np.errstate(all="ignore")
def mixed(
    characteristic: Parts, load_factors: Parts, combination: Parts, resistance: Parts
) -> CodeCheck:
    """The check of a code that takes each part from the code given for it.

    It is a check of the member of `resistance`, whose design equation holds.
    """
    loads = {
        name: action.factors_under(load_factors.actions[name])
        * action.characteristics_under(characteristic.actions[name])
        for name, action in combination.actions.items()
    }
    combinations = [
        Combination(own.label, {**like.values, **{n: v[row] for n, v in loads.items()}}, like.phi)
        for row, (own, like) in enumerate(
            zip(combination.check.combinations, _most_alike(combination, resistance), strict=True)
        )
    ]
    numbers = dict(resistance.check.numbers)
    for source, names in ((load_factors, _LOAD_FACTORS), (combination, _SHARES)):
        numbers |= {n: v for n, v in source.check.numbers.items() if n.startswith(names)}
    return CodeCheck(combinations, resistance.check.characteristic, numbers)


def _most_alike(own: Parts, other: Parts) -> Sequence[Combination]:
    """The other code's counterpart of each combination, as resistances may depend on what acts.

    It has the same actions acting, if one does, and then the nearest shares of them.
    """
    theirs = other.check.combinations
    if own is other:
        return theirs
    if other.has_one_resistance:
        return [theirs[0]] * len(own.check.combinations)
    shares, labels, found = other.shares(), np.array([c.label for c in theirs]), []
    for combination, mine in zip(own.check.combinations, own.shares(), strict=True):
        distance = (1000 * ((mine != 0) != (shares != 0)) + np.abs(mine - shares)).sum(axis=1)
        found.append(theirs[int(np.argmin(distance + 1e-9 * (labels != combination.label)))])
    return found


def _characteristic(check: CodeCheck, size: int) -> dict[str, Array]:
    return {name: np.broadcast_to(v, (size,)) for name, v in check.characteristic().items()}


def _values(check: CodeCheck, name: str, size: int) -> Array:
    return floats([np.broadcast_to(c.values[name], (size,)) for c in check.combinations])


def _equal(one: Array, other: Array) -> Array:
    return np.asarray(np.abs(one - other) <= 1e-10 * np.abs(other))
