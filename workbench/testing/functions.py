"""An entry's `example` gives arguments a range [low, high] or one number; by default [−3, 3].

An argument that is a list needs such a list there. The function is tried through an expression
that calls it, and so exactly as a model uses it.
"""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from workbench.expressions.expression import Expression
from workbench.expressions.math_function import MathFunction
from workbench.expressions.parser import NAME
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import checked_table, located, shown
from workbench.support.signatures import signature
from workbench.testing.subject import NonconformanceError, Subject, expect, expect_close, first_of

_RANGE = (-3.0, 3.0)
_POINTS = 256
_LINES, _WINDOWS, _HALVINGS = 4, 64, 17  # of the search for kinks


@attrs.frozen
class _Trial:
    call: Expression
    ranges: dict[str, tuple[float, float]]

    @classmethod
    def of(cls, subject: Subject) -> _Trial:
        function = _function(subject)
        with located("example"):
            example = checked_table(subject._example, function.arguments, function.lists)
        ranges, written = dict[str, tuple[float, float]](), []
        for name in function.arguments:
            given = floats(example.get(name, _RANGE))
            if name in function.lists:  # each item moves a little, but none past another
                play = 0.1 * np.diff(np.unique(given)).min(initial=1 + np.abs(given).max())
                items = {f"{name}_{i}": (x - play, x + play) for i, x in enumerate(given)}
                ranges |= items
                written.append(f"[{', '.join(items)}]")
            else:
                ranges[name] = given.min(), given.max()
                written.append(name)
        with subject.registry.in_use():
            return cls(Expression(f"{subject.name}({', '.join(written)})"), ranges)

    @property
    def widths(self) -> dict[str, float]:
        """Of the arguments that are not fixed."""
        return {name: high - low for name, (low, high) in self.ranges.items() if high > low}

    def points(self, count: int = _POINTS) -> dict[str, Array]:
        """At most so many random points at which the function is defined."""
        random = np.random.default_rng(0)
        x = {name: random.uniform(*ends, _POINTS) for name, ends in self.ranges.items()}
        try:
            y = self.call.evaluate(x)
        except (TypeError, ValueError) as error:
            advice = "if it is written for plain floats, give the entry `scalar=True`"
            raise NonconformanceError(f"it fails on arrays; {advice}") from error
        expect(y.shape == (_POINTS,), f"{_POINTS} points give a value of the shape {y.shape}")
        expect(
            np.isfinite(y).sum() >= 8,
            f"{self.call.text} is hardly ever defined where it was tried; give the entry an "
            '`example` with the arguments\' ranges, such as {"x": [10, 20]}',
        )
        return {name: values[np.isfinite(y)][:count] for name, values in x.items()}

    def results(self, x: Mapping[str, Array]) -> Array:
        """The value, and then its derivative by each argument that is not fixed."""
        y, slopes = self.call.differentiate(x, list(self.widths))
        return floats(np.broadcast_arrays(y, *(slopes.get(name, 0) for name in self.widths)))


def _function(subject: Subject) -> MathFunction:
    """As its author wrote it, before any adapter for batches."""
    target = subject.entry.target
    function = pkgutil.resolve_name(target) if isinstance(target, str) else target
    if not isinstance(function, MathFunction):
        complaint = f"the entry's target must be a workbench.MathFunction, not {shown(function)}"
        raise NonconformanceError(complaint)
    return function


def arguments(subject: Subject) -> None:
    """An expression can call it, and the value and each derivative take what they will get."""
    function = _function(subject)
    names = function.arguments
    for name in (subject.name, *names):
        expect(bool(NAME.fullmatch(name)), f"an expression cannot hold the name {name!r}")
    expect(len(set(names)) == len(names), "two arguments have the same name")
    expect(_takes(function.value, len(names)), f"`value` must take ({', '.join(names)})")
    for name, derivative in zip(names, function.derivatives, strict=True):
        item = {"item": 0} if name in function.lists else {}
        expect(
            derivative == 0 or _takes(derivative, 1 + len(names), **item),
            f"the derivative by {name} must take ({', '.join(['y', *names, *item])})",
        )


def _takes(function: Any, count: int, **keywords: int) -> bool:
    if isinstance(function, np.ufunc):  # it would write its result into one argument too many
        return function.nin == count
    try:
        signature(function).bind(*range(count), **keywords)
    except TypeError:
        return False
    except ValueError:  # a built-in function may hide its signature
        pass
    return True


def derivatives(subject: Subject) -> str | None:
    """Each derivative equals a central difference, wherever the function is smooth."""
    trial, remark = _Trial.of(subject), None
    x = trial.points()
    for name, (low, high) in trial.ranges.items():
        try:  # a model may vary an argument that the example fixes
            rise, noise, smooth = _differences(trial.call, x, name, high - low or abs(low) or 1)
        except ValueError:
            if high > low:
                raise
            continue
        expect(smooth.any() or high == low, f"the function is nowhere smooth in {name}")
        slope = trial.call.differentiate(x, [name])[1].get(name, 0)
        found, wanted = (np.where(smooth, values, 0) for values in (slope, rise))
        if high == low and not found.any() and (np.abs(wanted) > noise).any():
            remark = (
                f"∂y/∂{name} is given as 0 though y changes with {name}, so the gradient is wrong "
                f"if {name} is random; a central difference will do"
            )
        else:
            expect_close(found, wanted, 1e-5 * np.abs(wanted) + noise, f"∂y/∂{name}", x)
    return remark


def _differences(
    call: Expression, x: Mapping[str, Array], name: str, width: float
) -> tuple[Array, Array, Array]:
    """The slope by one argument, its rounding error, and where the function is smooth."""
    step = 1e-6 * width
    below, y, above = (call.evaluate({**x, name: x[name] + s}) for s in (-step, 0, step))
    rise = (above - below) / (2 * step)
    noise = 1e-7 * (np.abs(y) + np.median(np.abs(y))) / width
    return rise, noise, np.abs(above - 2 * y + below) / step <= 1e-3 * np.abs(rise) + noise


def batches(subject: Subject) -> None:
    """A point is the same alone and among others, and the arguments stay as they were."""
    trial = _Trial.of(subject)
    x = trial.points(8)
    given = {name: values.copy() for name, values in x.items()}
    batch = trial.results(given)
    expect([np.array_equal(given[name], x[name]) for name in x], "it changes its arguments")
    tolerance = 1e-10 * np.abs(batch)
    for point in range(8):
        at = {name: values[point] for name, values in x.items()}
        expect_close(trial.results(at), batch[:, point], tolerance[:, point], "a lone point", at)
    for name in x:
        crossed = trial.results({**x, name: x[name][:, None]})
        found = np.diagonal(np.broadcast_to(crossed, (len(batch), 8, 8)), axis1=1, axis2=2)
        expect_close(found, batch, tolerance, f"with one more axis on {name}", x)


def undefined(subject: Subject) -> None:
    """NaN in an argument that matters gives NaN, so that no undefined g passes for a number."""
    trial = _Trial.of(subject)
    x = trial.points()
    y = trial.call.evaluate(x)
    for name in trial.widths:
        moved = trial.call.evaluate({**x, name: np.roll(x[name], 1)})
        hidden = ~np.isnan(trial.call.evaluate({**x, name: np.nan * y})) & (np.abs(moved - y) > 0)
        at = first_of(hidden, {**x, name: np.nan})
        expect(~hidden, f"it gives a number{at}, where it must give NaN")


def kinks(subject: Subject) -> None:
    """One of `kinks` changes its sign at each kink or jump, and one of `pieces` is the value."""
    trial = _Trial.of(subject)
    x = trial.points()
    y = trial.call.evaluate(x)
    with subject.registry.in_use():
        pieces = trial.call.choices()
        switches = {name: trial.call.switches(name) for name in trial.widths}
    if pieces:
        misses = np.fmin.reduce([np.abs(piece.evaluate(x) - y) for piece in pieces])
        alien = ~(misses <= 1e-9 * (np.abs(y) + np.median(np.abs(y))))
        expect(~alien, f"it equals none of its `pieces`{first_of(alien, x)}")
    lines = {name: values[:, None] for name, values in trial.points(_LINES).items()}
    for name in trial.widths:

        def along(at: Array, name: str = name) -> Array:
            return trial.call.evaluate({**lines, name: at})

        size = np.ptp(np.percentile(y, [5, 95]))
        found, ends = _breaks(along, *trial.ranges[name], size)
        for switch in switches[name]:
            before, after = (switch.evaluate({**lines, name: end}) > 0 for end in ends)
            found &= before == after
        at = first_of(found, {**lines, name: ends.mean(axis=0).round(5) + 0})
        expect(~found, f"it has a kink or a jump{at}, where none of its `kinks` changes its sign")


def _breaks(
    along: Callable[[Array], Array], low: float, high: float, size: float
) -> tuple[Array, Array]:
    """Which of some narrow windows, (lines, windows), hold a kink or a jump; and their two ends.

    Each window is halved towards its largest second difference. That shrinks with the square of
    the width where a function is smooth, with the width at a kink, and not at all at a jump.
    """
    reach = (high - low) / (_WINDOWS + 1)  # neighbours overlap by half
    centres = np.tile(low + reach * np.arange(1, _WINDOWS + 1), (_LINES, 1))
    for _ in range(_HALVINGS):
        reach /= 2
        y = along(np.add.outer(reach * np.arange(-2, 3), centres))
        bends = np.abs(np.diff(y, 2, axis=0))
        centres = centres + reach * (bends.argmax(axis=0) - 1)
    y = along(np.add.outer(reach * floats([-101, -100, -3, -2, 2, 3, 100, 101]), centres))
    far, near = np.abs(y[[1, 7]] - y[[0, 6]]), np.abs(y[[3, 5]] - y[[2, 4]])
    noise = 1e-3 * size * reach / (high - low) + 1e-12 * np.abs(y).max(axis=0)
    bounded = (near <= 2 * far + noise).all(axis=0)  # not so at a pole or a vertical tangent
    found = bounded & (bends.max(axis=0) > 1e-2 * near.max(axis=0) + noise)
    return found, np.array([centres - 2 * reach, centres + 2 * reach])
