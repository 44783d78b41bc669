"""Any Python function as a limit state."""

from __future__ import annotations

import inspect
import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.arrays import Array, floats
from workbench.errors import InputError, unknown
from workbench.protocols import TIME

CHEAP_SECONDS = 1e-4
_BATCHES_TO_VERIFY = 3


class UndefinedError(Exception):
    """Raise it in a limit state that has no value at a point. The reason reaches the warnings."""


class Log(NamedTuple):
    fastest: float  # seconds for a point
    reasons: Counter[str]


class Function:
    """A function whose arguments are named after the model's variables and parameters.

    It is called with arrays if that gives the same values as single calls, and else point by
    point; `vectorized` skips the trial. Unless `cheap` is given, it counts as cheap once a point
    has taken under 0.1 ms. `step` widens the finite differences, in standard deviations, for output
    with few digits. `names` says what a function with only **keywords needs.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        vectorized: bool | None = None,
        cheap: bool | None = None,
        step: float | None = None,
        names: Sequence[str] = (),
    ) -> None:
        self.function = function
        self.step = step
        self.names = tuple(names)
        self._reasons: Counter[str] = Counter()
        self._positional: tuple[str, ...] = ()
        self._vectorized = vectorized
        self._cheap = cheap
        self._verified = 0
        self._fastest = np.inf

    @property
    def cheap(self) -> bool:
        return bool(self._fastest < CHEAP_SECONDS) if self._cheap is None else self._cheap

    def _bound_to(self, known: Collection[str], prefix: str = "") -> Function:
        """A copy that knows which names the function takes: the model's, or any with a prefix."""
        bound = Function(
            self.function, vectorized=self._vectorized, cheap=self._cheap, step=self.step
        )
        try:
            arguments = inspect.signature(self.function).parameters
        except (TypeError, ValueError):
            raise InputError(f"{self.function!r} has no arguments with names.") from None
        for name, argument in arguments.items():
            supplied = name == TIME or (prefix and name.startswith(prefix))
            if argument.kind is argument.VAR_KEYWORD:
                if strange := set(self.names) - {*known, TIME}:
                    raise unknown("name", min(strange), known)
                bound.names = tuple(dict.fromkeys([*bound.names, *(self.names or known)]))
            elif argument.kind is argument.VAR_POSITIONAL:
                raise InputError(f"name the function's arguments after the variables, not *{name}.")
            elif name in known or (supplied and argument.default is argument.empty):
                bound.names += (name,)
                bound._positional += (name,) * (argument.kind is argument.POSITIONAL_ONLY)
            elif argument.default is argument.empty:
                raise unknown("name in the function's arguments:", name, known)
        return bound

    def evaluate(self, values: Mapping[str, Array]) -> Array:
        arrays = np.broadcast_arrays(*(floats(values[name]) for name in self.names))
        shape = arrays[0].shape if arrays else ()
        points = np.array([array.ravel() for array in arrays]).reshape(-1, int(np.prod(shape)))
        count = points.shape[1]
        started = time.perf_counter()
        g = self._at_once(points) if count > 1 or self._vectorized else None
        if g is None:
            g = np.array([self._at(point) for point in points.T])
        if g.size != count:
            raise InputError(
                f"the function gave {g.size} value(s) for {count} points.", "limit_state"
            )
        self._fastest = min(self._fastest, (time.perf_counter() - started) / max(count, 1))
        return g.reshape(shape)

    def _take_log(self) -> Log:
        """What happened since it was last taken."""
        log, self._reasons = Log(self._fastest, self._reasons), Counter()
        return log

    def _add_log(self, log: Log) -> None:
        """From a copy that ran elsewhere."""
        self._fastest = min(self._fastest, log.fastest)
        self._reasons += log.reasons

    def _at_once(self, points: Array) -> Array | None:
        if self._vectorized is not None:
            return floats(self._call(points.copy())) if self._vectorized else None
        try:
            g = floats(self._call(points.copy()))
        except Exception:  # a real fault is raised again by the single calls
            g = np.empty(0)
        if g.shape != points.shape[1:] or not self._agrees_with_single_calls(points, g):
            self._vectorized = False
            return None
        return g

    def _agrees_with_single_calls(self, points: Array, g: Array) -> bool:
        """R - np.max([S1, S2]) takes arrays without complaint, and gives nonsense."""
        if self._verified >= _BATCHES_TO_VERIFY and not self.cheap:
            return True
        self._verified += 1
        finite = np.nan_to_num(g)
        picks = list({int(finite.argmin()), int(finite.argmax()), len(g) // 2})
        singles = [self._at(points[:, pick]) for pick in picks]
        return np.allclose(g[picks], singles, rtol=1e-9, atol=0, equal_nan=True)

    def _at(self, point: Array) -> float:
        try:
            g = self._call(point)
        except UndefinedError as error:
            self._reasons[str(error)] += 1
            return np.nan
        except ArithmeticError:
            return np.nan
        except ValueError as error:
            if "math domain error" in str(error):
                return np.nan
            raise
        value = np.asarray(g)
        if value.size != 1 or value.dtype.kind not in "fiu":
            raise InputError(
                f"the function must return one number, failing at <= 0, not {g!r}.", "limit_state"
            )
        return float(value.item())

    def _call(self, values: Array) -> Any:
        arguments = dict(zip(self.names, values, strict=True))
        positional = [arguments.pop(name) for name in self._positional]
        return self.function(*positional, **arguments)


def functions_in(limit_state: object) -> list[Function]:
    if isinstance(limit_state, Function):
        return [limit_state]
    return [f for mode in getattr(limit_state, "modes", {}).values() for f in functions_in(mode)]
