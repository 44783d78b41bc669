"""What the host expects of limit states, solvers, combination rules and code formats."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import attrs

from workbench.arrays import Array
from workbench.tails import convert_beta

if TYPE_CHECKING:
    from pathlib import Path

    from workbench.model.distribution import Distribution
    from workbench.problem import Lifetime, Problem
    from workbench.registry import Registry
    from workbench.solution import Solution

TIME = "time"  # in a limit state, the age in years


@runtime_checkable
class LimitState(Protocol):
    """g of named arrays that broadcast together. Failure is g <= 0; NaN is `undefined here`.

    With `differentiate(values, names)`, which gives g and its derivatives by name, it is spared
    finite differences.
    """

    @property
    def names(self) -> Collection[str]:
        """The variables and parameters that g needs."""

    @property
    def cheap(self) -> bool:
        """Whether solvers may spend thousands of calls on checking themselves."""

    def evaluate(self, values: Mapping[str, Array]) -> Array: ...


class Solver(Protocol):
    """For trial values, the host takes `unchecked()` and `hasty()` from a solver that has them."""

    def solve(self, problem: Problem, registry: Registry) -> Solution: ...


class Rule(Protocol):
    """Turns loads in time into time-invariant problems for whichever solver it is handed."""

    def solve(self, lifetime: Lifetime, solver: Solver, registry: Registry) -> Solution: ...


class VariableReader(Protocol):
    @property
    def keys(self) -> Collection[str]:
        """All that it reads of a variable's table."""

    def describe(
        self, table: dict[str, Any], folder: Path, registry: Registry
    ) -> tuple[dict[str, Any], Sequence[str]]:
        """The table with a family's own parameters in place of `keys`, and any warnings."""


@runtime_checkable
class Executor(Protocol):
    @property
    def workers(self) -> int:
        """With only one, the host does the work itself."""

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
        """The results in the order of the items."""

    def close(self) -> None: ...


@attrs.frozen(eq=False)
class CodeVariable:
    """A variable with a role, as a code format sees it."""

    role: str
    distribution: Distribution  # of the annual extreme, for a load in time
    side: Array  # −1 for a load written as a negative number, whose extreme is its minimum
    characteristic: Array | None
    factor: Array | None
    timeless: bool  # no process was given, though the period is not one year
    reversed: CodeVariable | None = None  # the other side of a load that acts both ways


@attrs.frozen(eq=False)
class Combination:
    """One set of design values that a code asks to be checked."""

    label: str
    values: Mapping[str, Array]


@attrs.frozen
class Target:
    stated: Mapping[float, float]  # beta by period in years, as the code gives it
    tolerance: float = 0.0  # so much less, over the first of those periods, is accepted

    def over(self, years: float, tolerated: bool = False) -> float:
        """The stated value if there is one, else converted from the first."""
        if years in self.stated and not tolerated:
            return self.stated[years]
        period, beta = next(iter(self.stated.items()))
        return float(convert_beta(beta - tolerated * self.tolerance, period, years))


@attrs.frozen(eq=False)
class CodeCheck:
    combinations: Sequence[Combination]
    characteristic: Callable[[], Mapping[str, Array]]  # on demand: a check may not need them all
    numbers: Mapping[str, float] = attrs.field(factory=dict)  # those that were asked for
    target: Target | None = None
    unconfirmed: Sequence[str] = ()  # such as "gamma_q (snow) = 1.4"
    warnings: Sequence[str] = ()


class CodeFormat(Protocol):
    def check(self, variables: Mapping[str, CodeVariable], wanted: Collection[str]) -> CodeCheck:
        """`wanted` names the code's numbers that the design equation reads itself."""

    def resists(self, role: str) -> bool:
        """Whether the role is one of a resistance."""
