"""What a solver works on: a batch of cases, seen from standard normal space."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Protocol

import attrs
import numpy as np

from workbench.contract.copulas import Copulas
from workbench.contract.dependence import Correlation
from workbench.contract.executor import Executor, spread_calls
from workbench.contract.limit_state import LimitState
from workbench.contract.solution import Solution
from workbench.expressions.expression import Expression
from workbench.numerics.arrays import Array, floats, norm, take
from workbench.probability.distribution import Distribution, jumps_of, takes_scalars
from workbench.support.errors import InputError
from workbench.support.field_help import fields_in_help
from workbench.support.threads import stop_if_abandoned

FINE_STEP = 1e-6


class Mixing(Protocol):
    """A map of standard normal space onto itself that a rule puts in front of the variables."""

    def apply(self, u: Array) -> Array:
        """The variates that the correlation starts from, at the solver's u."""

    def pull_back(self, u: Array, gradient: Array) -> Array:
        """Turn a gradient by apply(u) into one by u."""


@fields_in_help
@attrs.frozen(eq=False, slots=False)
class Problem:
    """A time-invariant reliability problem for a batch of cases, which is what a solver gets.

    The chain is u → z → x → g. The u are independent standard normal variates, the z are standard
    normal but correlated, and x = F⁻¹(Φ(z)) are the physical values. Failure is g <= 0. A solver
    that keeps to u, through `g` and `g_and_gradient`, need know nothing of distributions,
    dependence or loads in time.

    Points have the shape (variables, ..., cases), so axes in between hold many points for each
    case. A last axis of length 1 gives all cases the same points.
    """

    names: tuple[str, ...]
    """The variables' names, in the order of the rows of u, z and every array by variable.

    Constants, and variables that g does not use, have a row too.
    """
    marginals: tuple[Distribution, ...]
    """The distribution of each variable, in the order of `names`."""
    limit_state: LimitState
    """g of the physical values. Call it through `g` or `g_at`, which count the calls."""
    parameters: dict[str, Array]
    """The parameters that g uses, by name. Each is (cases,), or one value for all cases."""
    correlation: Correlation | Copulas | None
    """The map from u to z, or None if the variables are independent.

    It is a `Correlation` unless the model has a copula that is not linear. Then it has the same
    methods, but `undo` and the matrices raise an `InputError`.
    """
    calls: Array
    """The number of points at which g has been evaluated, for each case of the original batch.

    Every problem from `take` or `replace` shares this array, and adds to it in place.
    """
    cases: Array
    """Each case's index in `calls`, (cases,). These are not the case numbers of the model."""
    mixing: Mixing | None = None
    """A map of standard normal space onto itself that comes before `correlation`, or None.

    A rule sets it to pick the instant at which the loads act. It has `apply(u)`, and `pull_back(u,
    gradient)`, which turns a gradient by `apply(u)` into one by u. A problem that has one is no
    different to a solver that keeps to u.
    """
    start: Array | None = None
    """A point in u from which to search, (variables, cases), or None.

    A caller sets it if it wants only the design point near it. A solver may ignore it.
    """
    executor: Executor | None = None
    """The workers among which the points of a limit state that is not `cheap` are shared out.

    With None, this process evaluates them. Samplers also give it the blocks of a `cheap` one.
    """
    conditional: tuple[str, ...] = ()
    """The variables whose laws are conditional on others.

    The marginal and the x of each are those of a normal variate, its level, from which
    `limit_state` works out the physical value; the host does the same for the design point. Only a
    method that needs the variables' own moments or fractiles must refuse them. Another limit state
    must go through `Model.posed` first.
    """

    @property
    def size(self) -> int:
        """The number of cases."""
        return len(self.cases)

    @property
    def dimension(self) -> int:
        """The number of variables, which is the length of the first axis of u."""
        return len(self.names)

    @property
    def exact_gradient(self) -> bool:
        """Whether the limit state has `differentiate`, so that a gradient costs no more calls."""
        return hasattr(self.limit_state, "differentiate")

    def jumps(self) -> dict[str, Array]:
        """The variables of g that are discrete or have a gap, each with a mask of those cases.

        g then leaps as u changes, and its gradient says nothing of the next step.
        """
        return {
            name: np.broadcast_to(jumps, self.size)
            for name, jumps in zip(self.names, map(jumps_of, self.marginals), strict=True)
            if jumps is not False and np.any(jumps) and name in self.limit_state.names
        }

    def require_continuous(self, method: str, advice: str) -> None:
        """Raise an `InputError` at the first variable that `jumps`, for a method that cannot."""
        for name, cases in self.jumps().items():
            message = (
                f"{name} is discrete or has a gap in its range of values, which {method} cannot "
                f"follow. {advice}"
            )
            raise InputError(message, f"variables.{name}", cases)

    def replace(self, **changes: Any) -> Problem:
        """The problem with some fields changed, as in `problem.replace(marginals=extremes)`.

        Nothing is checked, and the new problem adds to the same `calls`. In particular,
        `correlation` is not worked out anew for other marginals.
        """
        return Problem(**{**vars(self), **changes})

    def take(self, cases: Array) -> Problem:
        """The problem for the cases whose indices the integer array `cases` holds.

        They run from 0 to `size - 1`, and may repeat. For a mask, pass `np.flatnonzero(mask)`.
        """
        start = None if self.start is None else self.start[:, cases]
        if self.size == 1:
            if len(cases) == 1:
                return self
            return self.replace(cases=self.cases[cases], start=start)
        by_case = ("marginals", "parameters", "correlation", "mixing")
        taken = {name: take(getattr(self, name), cases) for name in by_case}
        return self.replace(cases=self.cases[cases], start=start, **taken)

    def detached(self, executor: Executor | None = None) -> Problem:
        """A copy that counts its calls anew from zero, as one that is sent to a worker must.

        `executor` replaces the problem's own. The calls reach the user only if you add them back.
        """
        calls = np.zeros(self.size, dtype=int)
        return self.replace(calls=calls, cases=np.arange(self.size), executor=executor)

    def to_z(self, u: Array) -> Array:
        """The correlated standard normal variates at u, (variables, ..., cases)."""
        mixed = self._mixed(u)
        return mixed if self.correlation is None else self.correlation.apply(mixed)

    @np.errstate(all="ignore")
    def to_x(self, u: Array) -> dict[str, Array]:
        """The physical values at u by name, each of which broadcasts to (..., cases)."""
        return self._x_at(self.to_z(u))

    @np.errstate(all="ignore")
    def g(self, u: Array) -> Array:
        """The limit state at the points u, (variables, ..., cases), in the shape (..., cases).

        Failure is g <= 0. It is NaN where the limit state is undefined, which is neither safe nor
        failed. Each point counts as one call.
        """
        return self._evaluated(self._x_at(self.to_z(u)), (*u.shape[1:-1], self.size))

    @np.errstate(all="ignore")
    def g_at(self, x: Mapping[str, Array]) -> Array:
        """The limit state at physical values by name, which broadcast to its shape (..., cases).

        `x` needs every variable that g uses. It may also replace parameters, such as `time`.
        """
        shape = np.broadcast_shapes((self.size,), *{np.shape(value) for value in x.values()})
        return self._evaluated(x, shape)

    @np.errstate(all="ignore")
    def g_and_gradient(
        self, u: Array, g: Array | None = None, step: float = FINE_STEP
    ) -> tuple[Array, Array]:
        """g, (..., cases), and dg/du, (variables, ..., cases), at the points u.

        Unless there is an `exact_gradient`, it takes finite differences of `step` in z, and reuses
        `g` if you pass its value at u. They are forward differences, at one call for each random
        variable that g uses; a step wider than the default makes them central, at two. If the limit
        state has a wider `step` of its own, since its output has few digits, that one is taken.
        """
        mixed = self._mixed(u)
        z = mixed if self.correlation is None else self.correlation.apply(mixed)
        gradient = np.zeros((*z.shape[:-1], self.size))
        if self.exact_gradient:
            g = self._differentiate(z, gradient)
        else:
            step = max(step, getattr(self.limit_state, "step", None) or 0)
            g = self._difference(z, gradient, g, step)
        if self.correlation is not None:
            gradient = self.correlation.pull_back(mixed, gradient)
        return g, gradient if self.mixing is None else self.mixing.pull_back(u, gradient)

    def solution_at(self, u: Array, normal: Array, beta: Array) -> Solution:
        """The solution for a design point, with `alpha`, `design_point` and the equivalent normals.

        `u` and `normal`, the unit vector along dg/du there, are (variables, cases), and `beta` is
        (cases,). Pass NaN in a case that has no point. g is not called.

        The detail `equivalent_normal` holds each variable's `mean` and `std` of the normal
        distribution that has the same F and f at x* (Schobbe 1981, eq. 2.27).
        """
        with np.errstate(all="ignore"):
            z = self.to_z(u)
            x, std = np.empty((2, *u.shape))
            for row, (marginal, level) in enumerate(
                zip(self.marginals, self._levels(z), strict=True)
            ):
                x[row], std[row] = marginal.linearise(level)
            alpha = normal
            if self.correlation is not None:
                alpha = self.correlation.push_forward(self._mixed(u), normal)
            alpha = np.where(np.abs(alpha) < 1e-13, 0.0, alpha / norm(alpha))
            x += 0 * u[0]  # NaN where there is no point, even for a constant
        rows = zip(self.names, x - z * std, std + 0 * z, strict=True)
        equivalent = {name: {"mean": mean, "std": spread} for name, mean, spread in rows}
        details = {"equivalent_normal": equivalent}
        return Solution(beta, u, normal, alpha=alpha, design_point=x, details=details)

    def _mixed(self, u: Array) -> Array:
        return u if self.mixing is None else self.mixing.apply(u)

    def _levels(self, z: Array) -> Array:
        """A row for each variable; of a lone point, NumPy scalars if all concerned take them."""
        lone = z.shape[1:] == (1,) and isinstance(self.limit_state, Expression)
        return z.ravel() if lone and all(map(takes_scalars, self.marginals)) else z

    def _x_at(self, z: Array) -> dict[str, Array]:
        rows = zip(self.names, self.marginals, z, strict=True)
        return {name: marginal.from_normal(level) for name, marginal, level in rows}

    def _evaluated(self, x: Mapping[str, Array], shape: tuple[int, ...]) -> Array:
        values = {**self.parameters, **x}
        if self.executor and not self.limit_state.cheap and math.prod(shape) > 1:
            g = spread_calls(self.executor, self.limit_state, values, shape)
        else:
            g = self.limit_state.evaluate(values)
        return self._counted(g, shape)

    def _differentiate(self, z: Array, gradient: Array) -> Array:
        values, slopes = dict(self.parameters), []
        for name, marginal, level in zip(self.names, self.marginals, self._levels(z), strict=True):
            values[name], slope = marginal.linearise(level)
            slopes.append(slope)
        limit_state: Any = self.limit_state
        g, by_name = limit_state.differentiate(values, self.names)
        for row, name in enumerate(self.names):
            if name in by_name:
                gradient[row] = by_name[name] * slopes[row]
        if math.isnan(np.vdot(gradient, gradient)):
            for row, slope in enumerate(slopes):  # a constant's is zero, however steep g is
                gradient[row] = np.where(slope == 0, 0.0, gradient[row])
        return self._counted(g, gradient.shape[1:])

    def _difference(self, z: Array, gradient: Array, g: Array | None, step: float) -> Array:
        x = self._x_at(z)
        g = self.g_at(x) if g is None else g
        offsets = (step,) if step <= FINE_STEP else (step, -step)
        moves = {
            row: [marginal.from_normal(z[row] + offset) for offset in offsets]
            for row, (name, marginal) in enumerate(zip(self.names, self.marginals, strict=True))
            if name in self.limit_state.names
        }
        moves = {row: to for row, to in moves.items() if np.any(to[0] != x[self.names[row]])}
        points = [{**x, self.names[row]: value} for row, to in moves.items() for value in to]
        if self.executor and points and not self.limit_state.cheap:
            shape = gradient.shape[1:]  # all at once, to share them out
            moved = iter(
                self.g_at({n: np.array([np.broadcast_to(p[n], shape) for p in points]) for n in x})
            )
        else:
            moved = map(self.g_at, points)
        for row in moves:
            above = next(moved)
            gradient[row] = (
                (above - g) / step if len(offsets) == 1 else (above - next(moved)) / (2 * step)
            )
        return g

    def _counted(self, g: Array, shape: tuple[int, ...]) -> Array:
        stop_if_abandoned()
        g = floats(g)
        if g.shape != shape:
            g, given = np.empty(shape), g
            g[...] = given
        if len(self.cases) == 1:
            self.calls[self.cases[0]] += g.size
        else:
            np.add.at(self.calls, self.cases, g.size // max(self.size, 1))
        return g
