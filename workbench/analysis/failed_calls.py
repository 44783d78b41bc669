"""What a result must say about the calls of a Python function or an outside program."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from workbench.contract.function import NeverDefinedError, functions_in
from workbench.contract.problem import Problem
from workbench.contract.solution import Solution

_FAILURES_FOR_EACH_CASE = 100
_NO_VALUE = "g could not be evaluated at any point, so there is no answer."


def with_calls_reported(
    problem: Problem, solve: Callable[[], Sequence[Solution]], count: int = 1
) -> Sequence[Solution]:
    """The `count` solutions, with the reasons why calls failed and the functions' own doubts.

    A slow function that never gives a value is broken, which says nothing about the structure. A
    sampler would take it for certain failure, after millions of calls.
    """
    slow = [function for function in functions_in(problem.limit_state) if not function.cheap]
    for function in slow:
        function._patience = _FAILURES_FOR_EACH_CASE * problem.size
    try:
        solutions = solve()
    except NeverDefinedError:
        solutions = [Solution(np.full(problem.size, np.nan)).warn(True, _NO_VALUE)] * count
    finally:
        for function in slow:
            function._patience = np.inf
    if any(function._reasons and not function._answered for function in slow):
        solutions = [each.withheld(~np.isnan(each.beta), _NO_VALUE) for each in solutions]
    for warning in call_warnings(problem.limit_state):
        solutions = [each.warn(True, warning) for each in solutions]
    return solutions


def call_warnings(limit_state: object) -> list[str]:
    """Why its functions gave no value, and what they doubt, since they were last asked."""
    warnings = []
    for function in functions_in(limit_state):
        log = function._take_log()
        for reason, _ in log.reasons.most_common(1):
            warnings.append(f"g could not be evaluated at {log.reasons.total()} point(s): {reason}")
        warnings += sorted(log.doubts)
    return warnings
