"""Any Python function as a limit state."""

from __future__ import annotations

import contextlib
import re
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.contract.arguments import read_arguments
from workbench.contract.composition import Composition, assigned
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import InputError
from workbench.support.field_help import fields_in_help
from workbench.support.stopping import allow_interruption

CHEAP_SECONDS = 1e-4
TRIAL_BATCHES = (2, 16, 256)
_BATCHES_TO_VERIFY = 3
# The module `math` has no class for these errors. Since Python 3.14, it words them by function.
_OUTSIDE_THE_DOMAIN = re.compile(
    r"math domain error|^expected (a (nonnegative|positive|finite) input|a noninteger or positive"
    r"|a number (in range from|between) -1 |argument value (> -1|not less than 1))"
)
TRUTH_VALUES = (
    "The limit state gives true or false. True was counted as safe and false as failure, so pf is "
    "wrong if true was meant as failure. Write a margin that fails at <= 0, such as R - S."
)


class UndefinedError(Exception):
    """Raise it in a limit state that has no value at a point. The reason reaches the warnings."""


class NeverDefinedError(Exception):
    """A slow function has failed so often, and never given a value, that more calls are a waste."""


class Log(NamedTuple):
    fastest: float  # seconds for a point
    reasons: Counter[str]  # why points had no value
    doubts: set[str]
    answered: bool  # whether any point had a value


@fields_in_help
class Function:
    """A Python function as a limit state, with its arguments named after variables and parameters.

    A `Model` wraps a plain function in one, so you need it only to pass these options:

    - `vectorized` says whether the function takes arrays. By default it is called with arrays if
      that gives the same values as single calls, and else point by point.
    - `cheap` says whether solvers may call it many thousands of times. By default it is timed
      before it is first solved, and counts as cheap once a point has taken under 0.1 ms.
    - `doubts` is called after each call, with a dict of the same values. It gives a list of
      warnings for the result, in which each distinct one appears once.
    - `step` and `names` are as the fields below.
    """

    function: Callable[..., Any]
    """The function itself. It returns g, and failure is g <= 0.

    At a single point, an `UndefinedError`, an `ArithmeticError` or a math domain error gives NaN.
    Other exceptions reach the caller.
    """
    step: float | None
    """A wider finite difference, in standard deviations, for output with few digits; or None."""
    names: tuple[str, ...]
    """The variables and parameters that it needs.

    Give them only for a function with `**keywords`, which otherwise gets all the model's names. A
    model reads the rest from the signature, into a copy of its own: `model.limit_state`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        vectorized: bool | None = None,
        cheap: bool | None = None,
        step: float | None = None,
        names: Sequence[str] = (),
        doubts: Callable[[Mapping[str, Array]], Iterable[str]] | None = None,
    ) -> None:
        self.function = function
        self.step = step
        self.names = tuple(names)
        self._reasons: Counter[str] = Counter()
        self._doubts_at = doubts
        self._doubts: set[str] = set()
        self._answered = False
        self._patience: float = np.inf  # how many points may fail before one has a value
        self._optional: tuple[str, ...] = ()
        self._positional: Mapping[str, Any] = {}
        self._vectorized = vectorized
        self._cheap = cheap
        self._verified = self._calls = 0
        self._fastest = np.inf
        self._needs_timing = cheap is None

    @property
    def seconds(self) -> float:
        """The seconds that one point has taken at its quickest; inf before the first."""
        return self._fastest

    @property
    def cheap(self) -> bool:
        """Whether a solver can afford many thousands of points."""
        return bool(self._fastest < CHEAP_SECONDS) if self._cheap is None else self._cheap

    def _bound_to(self, known: Collection[str], prefix: str = "") -> Function:
        """A copy that knows which names the function takes: the model's, or any with a prefix."""
        bound = Function(
            self.function,
            vectorized=self._vectorized,
            cheap=self._cheap,
            step=self.step,
            doubts=self._doubts_at,
        )
        bound.names, bound._optional, bound._positional = read_arguments(
            self.function, known, self.names, prefix
        )
        return bound

    def evaluate(self, values: Mapping[str, Array]) -> Array:
        """g at the values of its names, which are broadcast against each other."""
        self._require_hope()
        names = (*self.names, *(name for name in self._optional if name in values))
        points, shape = _as_points(names, values)
        count = points.shape[1]
        started = time.perf_counter()
        g = self._at_once(names, points) if count > 1 or self._vectorized else None
        if g is None:
            g = np.array([self._at(names, point) for point in points.T])
        if g.size != count:
            raise InputError(
                f"the function gave {g.size} value(s) for {count} points.", "limit_state"
            )
        self._fastest = min(self._fastest, (time.perf_counter() - started) / max(count, 1))
        self._answered = self._answered or not np.isnan(g).all()
        return g.reshape(shape)

    def _require_hope(self) -> None:
        """Asked between batches and not within one, so that no executor changes the outcome."""
        if not self._answered and self._reasons.total() >= self._patience:
            raise NeverDefinedError

    def _time_at(self, values: Mapping[str, Array]) -> int:
        """Settle `cheap` and `seconds`, and say how many calls it took: two, of a slow function."""
        before = self._calls
        self._needs_timing, reasons = False, self._reasons.copy()
        with contextlib.suppress(Exception):  # a real fault is raised again in the solver's calls
            points, _ = _as_points(self.names, values)
            single = dict(zip(self.names, points[:, 0], strict=True))
            self.evaluate(single)
            if self._gains_from_batches(points):
                self.evaluate(values)
            elif self._vectorized is False:
                # The first call may have been a warm-up, and a near miss may be a busy machine.
                for _ in range(4):
                    self.evaluate(single)
                    if not CHEAP_SECONDS <= self._fastest < 3 * CHEAP_SECONDS:
                        break
        self._reasons = reasons
        return self._calls - before

    def _gains_from_batches(self, points: Array) -> bool:
        """Batches grow only while the time for a point falls, since the function may loop."""
        if self._vectorized is False:
            return False
        before = self._fastest
        for size in TRIAL_BATCHES[:-1]:
            started = time.perf_counter()
            try:
                floats(self._call(self.names, points[:, :size].copy())).reshape(size)
            except Exception:
                self._vectorized = self._vectorized or False
                return False
            spent = time.perf_counter() - started
            gains = spent / size < max(0.75 * before, 3 * CHEAP_SECONDS)
            if not gains or spent > TRIAL_BATCHES[-1] * CHEAP_SECONDS:
                return False
            before = spent / size
        return True

    def _take_log(self) -> Log:
        """What happened since it was last taken."""
        log = Log(self._fastest, self._reasons, self._doubts, self._answered)
        self._reasons, self._doubts, self._answered = Counter(), set(), False
        return log

    def _add_log(self, log: Log) -> None:
        """From a copy that ran elsewhere."""
        self._fastest = min(self._fastest, log.fastest)
        self._reasons += log.reasons
        self._doubts |= log.doubts
        self._answered |= log.answered

    def _at_once(self, names: Sequence[str], points: Array) -> Array | None:
        if self._vectorized is not None:
            return self._as_numbers(self._call(names, points.copy())) if self._vectorized else None
        try:
            g = floats(self._call(names, points.copy()))
        except Exception:  # a real fault is raised again by the single calls
            g = np.empty(0)
        if g.shape != points.shape[1:] or not self._agrees_with_single_calls(names, points, g):
            self._vectorized = False
            return None
        return g

    def _as_numbers(self, g: Any) -> Array:
        """`R > S` is a right limit state for a sampler, but `R < S` fails where it is safe."""
        values = np.real_if_close(g)
        if values.dtype.kind == "b":
            self._doubts.add(TRUTH_VALUES)
        elif values.dtype.kind == "c":
            self._doubts.add(
                "The limit state gave complex numbers, of which only the real part was used. Look "
                "for a root or a logarithm of a negative number."
            )
        return floats(values.real)

    def _agrees_with_single_calls(self, names: Sequence[str], points: Array, g: Array) -> bool:
        """R - np.max([S1, S2]) takes arrays without complaint, and gives nonsense."""
        if self._verified >= _BATCHES_TO_VERIFY and not self.cheap:
            return True
        self._verified += 1
        finite = np.nan_to_num(g)
        picks = list({int(finite.argmin()), int(finite.argmax()), len(g) // 2})
        singles = [self._at(names, points[:, pick]) for pick in picks]
        return np.allclose(g[picks], singles, rtol=1e-9, atol=0, equal_nan=True)

    def _at(self, names: Sequence[str], point: Array) -> float:
        try:
            g = self._call(names, point)
        except UndefinedError as error:
            self._reasons[str(error)] += 1
            return np.nan
        except ArithmeticError:
            return np.nan
        except ValueError as error:
            if _OUTSIDE_THE_DOMAIN.search(str(error)):
                return np.nan
            raise
        value = np.asarray(g)
        if value.size != 1 or value.dtype.kind not in "fiu":
            raise InputError(
                f"the function must return one number, failing at <= 0, not {g!r}.", "limit_state"
            )
        return float(value.item())

    def _call(self, names: Sequence[str], values: Array) -> Any:
        allow_interruption()
        self._calls += values[0].size if len(values) else 1
        arguments = dict(zip(names, values, strict=True))
        keywords = dict(arguments)
        positional = [keywords.pop(name, default) for name, default in self._positional.items()]
        try:
            return self.function(*positional, **keywords)
        finally:
            if self._doubts_at:
                self._doubts.update(self._doubts_at(arguments))


def _as_points(names: Sequence[str], values: Mapping[str, Array]) -> tuple[Array, tuple[int, ...]]:
    """A row for each name and a column for each point, and the shape that the points had."""
    arrays = np.broadcast_arrays(*(floats(values[name]) for name in names))
    shape = arrays[0].shape if arrays else ()
    return np.array([array.ravel() for array in arrays]).reshape(-1, int(np.prod(shape))), shape


def functions_in(limit_state: object) -> list[Function]:
    """The Python functions that a limit state consists of."""
    if isinstance(limit_state, Function):
        return [limit_state]
    if isinstance(limit_state, Composition):
        return functions_in(limit_state.inner)
    return [f for mode in getattr(limit_state, "modes", {}).values() for f in functions_in(mode)]


def time_functions_at(limit_state: object, values: Mapping[str, Array]) -> int:
    """Time those that are not timed yet, and give the most calls that one of them took."""
    if isinstance(limit_state, Function):
        return limit_state._time_at(values) if limit_state._needs_timing else 0
    if isinstance(limit_state, Composition):
        return time_functions_at(limit_state.inner, assigned(values, limit_state.formulas))
    modes = getattr(limit_state, "modes", {}).values()
    return max((time_functions_at(mode, values) for mode in modes), default=0)
