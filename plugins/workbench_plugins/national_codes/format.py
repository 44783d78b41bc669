"""A code format as data: its roles, its numbers with their standing, and its combinations."""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

import workbench as wb

from .equation import Equation
from .roles import Roles

NONE = "none"  # as a selector: where there is no role, or where no action leads
TARGETS = ("target", "target_period", "target_50_years", "target_tolerance")
# The numbers that the engine reads itself; combinations may name any others.
_ENGINE_NUMBERS = (
    *("gamma_m", "alpha_r", "beta_r", "fractile", "return_period", "mean_up_to_cov"),
    *TARGETS,
)


class Place(NamedTuple):
    """Where in a check a number is needed. Rows select on these, and on the options."""

    role: str = NONE
    """The role of the variable that the number is for."""
    leading: str = NONE
    """The role of the leading action."""
    combination: str = NONE
    """The name of the combination, in lower case."""
    duration: str = NONE
    """The class of the shortest action that acts; on the resistance side only."""


@attrs.frozen(eq=False)
class Row:
    """One value of a named number. It holds wherever all its selectors match."""

    name: str
    """The number's name, such as gamma_q."""
    value: wb.Expression | wb.Array | None
    """An array, of shape (cases,), only from the user. None where the code has no such number."""
    standing: str
    """How well it is known: paper, secondary, unconfirmed, user or calibrated."""
    source: str
    """Its citation."""
    selectors: Mapping[str, tuple[Any, ...]] = attrs.field(factory=dict)
    """The values that each selector allows: words, or numbers for a numeric option."""
    layer: int = 0
    """The rank of its file among those that extend each other. A later layer overrides."""
    origin: Path | None = None
    """The file that states it; None for the user's override."""
    children: bool = True
    """Whether it also holds for the roles that fall back on those it names."""

    @property
    def key(self) -> str:
        """An override's name as the user writes it: "gamma_q", or "gamma_q.wind" for one role."""
        return ".".join([self.name, *self.selectors.get("role", ())])

    @property
    def reads(self) -> tuple[str, ...]:
        """The numbers and options in its expression."""
        return self.value.names if isinstance(self.value, wb.Expression) else ()

    @property
    def where(self) -> str:
        """Its selectors in words, such as "role snow, wind; safety_class 2"."""
        return "; ".join(
            f"{key} {', '.join(f'{v:g}' if isinstance(v, float) else v for v in allowed)}"
            for key, allowed in self.selectors.items()
        )


@attrs.frozen
class Option:
    """Something the user tells the format."""

    about: str
    """What it is, in words that follow "needs"."""
    choices: tuple[str, ...] = ()
    """The words that it may be; without any, it is a number."""
    default: Any = None
    """None if the user must give it wherever it is needed."""


@attrs.frozen
class CombinationRule:
    """Factors on characteristic values, either in an equation or by kind of action."""

    name: str
    """As the standard names it."""
    situation: str
    """The design situation that it belongs to."""
    equation: Equation | None = None
    """With an equation, only `favourable` may be given beside it."""
    permanent: wb.Expression | None = None
    """The factor on an unfavourable permanent action."""
    favourable: wb.Expression | None = None
    """The factor on a favourable permanent action."""
    leading: wb.Expression | None = None
    """The factor on the leading action; without it, none leads."""
    accompanying: tuple[wb.Expression, ...] = ()
    """The factors on the other variable actions by rank; the last holds for all the rest."""
    accidental: wb.Expression | None = None
    """The factor on an accidental action."""
    lead_together: tuple[tuple[str, ...], ...] = ()
    """Groups of roles, in each of which one action leads."""

    @property
    def key(self) -> str:
        """Its name as the selector `combination` has it."""
        return self.name.strip().casefold()


@attrs.frozen(eq=False)
class Format:
    """A format file, together with those that it extends."""

    lineage: tuple[Path, ...] = ()
    """Its own file, then those that it extends."""
    title: str = ""
    """The code's full name."""
    roles: Roles = attrs.field(factory=Roles)
    """Each role's kind and parent."""
    symbols: Mapping[str, str] = attrs.field(factory=dict)
    """The role that each symbol in an equation stands for."""
    durations: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict)
    """The roles in each class of load duration, from the longest class to the shortest."""
    options: Mapping[str, Option] = attrs.field(factory=dict)
    """By name; `situation` is always among them."""
    rows: tuple[Row, ...] = ()
    """The rows of all its numbers, the earliest file's first."""
    spare: tuple[str, ...] = ()
    """Numbers that no combination is meant to use."""
    combinations: tuple[CombinationRule, ...] = ()
    """Those of every situation."""
    resistance: wb.Expression = attrs.field(factory=lambda: wb.Expression("gamma_m"))
    """What a characteristic strength is divided by."""
    member_factor: wb.Expression | None = None
    """What the resistance of the whole member is multiplied by: phi."""
    is_alias: bool = False
    """Whether it is a bundled file that only gives another one a second name."""
    warnings: tuple[str, ...] = ()
    """What is amiss in its files, though they open."""

    @property
    def path(self) -> Path:
        """Its own file."""
        return self.lineage[0]

    @property
    def name(self) -> str:
        """The code's short name, which is its file's."""
        return self.path.stem

    @functools.cached_property
    def numbers(self) -> dict[str, list[Row]]:
        """The rows of each number, also of those that the engine reads and the format lacks."""
        names = (*(row.name for row in self.rows), *_ENGINE_NUMBERS)
        numbers: dict[str, list[Row]] = {name: [] for name in names}
        for row in self.rows:
            numbers[row.name].append(row)
        return numbers

    @functools.cached_property
    def selectors(self) -> Collection[str]:
        """The parts of a place on which any row depends. An option may have taken such a name."""
        taken = {name for name, option in self.options.items() if option.choices}
        return {key for row in self.rows for key in row.selectors if key not in taken}

    @functools.cached_property
    def has_return_periods(self) -> bool:
        """False if the file has its own use for the name `return_period`."""
        own = {*self.options, *self.spare, *(name for row in self.rows for name in row.reads)}
        return "return_period" not in own

    def lender(self, row: Row) -> str:
        """The name of the format from which a row is inherited; empty if it is this code's own."""
        own = self.lineage[: 2 if self.is_alias else 1]
        return "" if row.origin is None or row.origin in own else row.origin.stem

    def duration(self, acting: Collection[str]) -> str:
        """The class of the shortest among the roles that act; without any, the longest class."""
        classes = {role: name for name, roles in self.durations.items() for role in roles}
        present = {classes.get(self.roles.nearest(role, classes)) for role in acting}
        longest = next(iter(self.durations), NONE)
        return next((name for name in reversed(list(self.durations)) if name in present), longest)
