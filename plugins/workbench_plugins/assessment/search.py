"""The size of a remedy at which beta just reaches its target."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

import workbench as wb
from workbench import Array, floats

Solve = Callable[[Array, bool], wb.Result]  # of the values, and whether to check the answer
_BETA_TOLERANCE = 2e-4
_STEPS = (1.2, 1.4, 1.4, 1.5, 2, 2, 4, 10, 100)
_NO_CHANCE = 1e-12


def reach_target(
    solve: Solve, start: Array, target: Array, wanted: Array, rising: bool
) -> tuple[Array, list[dict[str, Any]]]:
    """The values and their result's rows; NaN and a blank row where not wanted or not found.

    beta is `rising` with the value's size, or else falling.
    """
    from scipy.optimize.elementwise import find_root

    values, roots = floats(start).copy(), np.full(len(start), np.nan)
    blank: dict[str, Any] = {"beta": None, "warnings": []}
    if not wanted.any():
        return roots, [blank] * len(start)

    known: dict[tuple[int, float], float] = {}  # the root finder asks for its bracket anew

    def excess(tried: Array, cases: Array) -> Array:
        asked = list(zip(cases.tolist(), tried.tolist(), strict=True))
        if not all(map(known.__contains__, asked)):
            known.update(zip(asked, solved(tried, cases).tolist(), strict=True))
        return floats([known[each] for each in asked])

    def solved(tried: Array, cases: Array) -> Array:
        values[cases] = tried
        result = solve(values, False)
        band = _band(result)
        over = np.ravel(result.beta) - target - band
        # No answer mostly means that nothing fails any more. The end result is checked anyway.
        over = np.clip(np.nan_to_num(over, nan=1.0), -50, 50)
        futile = (over < 0) & (np.ravel(result.details.get("p_observed", 1.0)) < _NO_CHANCE)
        return np.where((np.abs(over) < band) | futile, 0, over)[cases]

    cases = np.flatnonzero(wanted)
    ends, side = np.array([start, start]), np.zeros(len(start))
    side[cases] = np.sign(excess(start[cases], cases))
    for step in _STEPS:
        cases = cases[side[cases] != 0]
        if cases.size:
            ends[0, cases] = ends[1, cases]
            ends[1, cases] *= step ** (-side[cases] if rising else side[cases])
            cases = cases[np.sign(excess(ends[1, cases], cases)) == side[cases]]
    bracketed = np.setdiff1d(np.flatnonzero(wanted), cases)
    if bracketed.size:
        low, high = np.sort(ends[:, bracketed], axis=0)
        found = find_root(excess, (low, high), args=(bracketed,), tolerances={"xrtol": 1e-5})
        roots[bracketed] = found.x

    result = solve(np.where(np.isnan(roots), start, roots), True)
    near = np.abs(np.ravel(result.beta) - target) < 0.005 + 6 * _band(result)
    reached = near & ~np.isnan(roots)
    missed = blank | {"warnings": ["No value was found at which beta reaches the target."]}
    rows = [
        row if reached[case] else missed if wanted[case] else blank
        for case, row in enumerate(result.rows())
    ]
    return np.where(reached, roots, np.nan), rows


def _band(result: wb.Result) -> Array:
    """A sampled beta cannot meet a target more closely than about its standard error."""
    noise = np.nan_to_num(np.ravel(result.details.get("beta_standard_error", 0)))
    return floats(np.clip(noise, _BETA_TOLERANCE, 0.01))
