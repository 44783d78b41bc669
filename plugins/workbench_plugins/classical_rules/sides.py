"""The side, and the age, at which loads do most harm."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .absence import absent_between
from .loads import USE_AUTO, Loads

_MOST_TWO_SIDED = 6
_FAR = wb.floats([[3.5]])


def over_harmful_sides(loads: Loads, solve: Callable[[Loads, Array], wb.Solution]) -> wb.Solution:
    """Solve with each load on the side where it does harm: +1 its maximum, −1 its minimum.

    A load that helps is at its worst when it is least. One that harms both ways is tried both ways.
    """
    if not loads.names:
        return solve(loads, loads.repetitions)
    up, down, between = harm(loads)
    sides, both = np.where(down & ~up, -1.0, 1.0), up & down
    two_sided = np.flatnonzero(both.any(axis=1))
    if len(two_sided) > _MOST_TWO_SIDED:
        raise wb.InputError(
            f"more than {_MOST_TWO_SIDED} loads in time do harm in both directions (when high and "
            "when low), which is too many for this rule. Use the rule `simulation`."
        )
    size, of_system = loads.problem.size, isinstance(loads.problem.limit_state, wb.System)
    options = [(np.arange(size), solve(loads, sides))]
    for count in range(1, len(two_sided) + 1):
        for flipped in map(list, itertools.combinations(two_sided, count)):
            cases = np.flatnonzero(both[flipped].all(axis=0))
            other = sides[:, cases]
            other[flipped] *= -1
            if cases.size:
                options.append((cases, solve(loads.take(cases), other)))
    if of_system and both.any() and len(loads.names) == 1:
        # Modes that the load pulls apart fail together at a middle value, as of a single pulse.
        cases = np.flatnonzero(both[0])
        once = attrs.evolve(loads.take(cases), repetitions=np.ones((1, len(cases))))
        options.append((cases, solve(once, sides[:, cases])))
    normal = options[0][1].normal
    if normal is not None:  # the probes may have missed what the design point shows
        wrong = (sides * normal[loads.rows] > 1e-3) & ~both
        cases = np.flatnonzero(wrong.any(axis=0))
        if cases.size:
            options.append(
                (cases, solve(loads.take(cases), np.where(wrong, -sides, sides)[:, cases]))
            )
    solution, betas = least_safe(size, options)
    solution = solution.withheld(
        between.any(axis=0),
        "A load in time does most harm at a middle value, not at its extremes, which this rule "
        f"cannot follow. {USE_AUTO}",
    )
    if of_system:
        return solution.warn(
            both.any(axis=0),
            "A load in time harms some modes when high and some when low. They may fail together "
            f"at a middle value, which this rule cannot follow, so pf may be too low. {USE_AUTO}",
        )
    if len(options) == 1:
        return solution
    return solution.warn(
        both.any(axis=0) & (np.sort(betas, axis=0)[1] < solution.beta + 0.5),
        "A load in time does harm both when high and when low. Only the worse side is counted, "
        f"so the true pf may be up to twice as large. {USE_AUTO}",
    )


def at_worst_age(loads: Loads, solve: Callable[[Loads], wb.Solution]) -> wb.Solution:
    """These rules cannot follow a g that changes with time, so they hold it at its worst."""
    lifetime = loads.lifetime
    if not lifetime.ages:
        return solve(loads)
    cases, weakest = np.arange(lifetime.problem.size), weakest_age(lifetime)
    times = [lifetime.period, wb.floats(0)]
    times += [weakest] * bool(np.any((weakest > 0) & (weakest < lifetime.period)))
    options = [(cases, solve(loads.on(lifetime.at(time)))) for time in times]
    return least_safe(len(cases), options)[0]


def weakest_age(lifetime: wb.Lifetime) -> Array:
    """The age at which g is least, with every variable at its median."""
    ages, g = lifetime.over_time(512)
    return wb.floats(np.take_along_axis(ages + 0 * g, g.argmin(axis=0)[None], axis=0)[0, 0])


def least_safe(
    size: int, options: Sequence[tuple[Array, wb.Solution]]
) -> tuple[wb.Solution, Array]:
    """In each case the solution with the least beta, and all the betas, (options, cases).

    One without an answer might have governed, so it leaves the case without an answer.
    """
    betas, offered = np.full((len(options), size), np.inf), np.zeros((len(options), size), bool)
    for place, (cases, solution) in enumerate(options):
        betas[place, cases], offered[place, cases] = solution.beta, True
    if len(options) == 1:
        return options[0][1], betas
    winner, parts = betas.argmin(axis=0), []  # argmin takes NaN first
    winner = np.where((betas == np.inf).all(axis=0), offered.argmax(axis=0), winner)
    for place, (cases, solution) in enumerate(options):
        won = np.flatnonzero(winner[cases] == place)
        if won.size:
            parts.append((cases[won], solution.take(won)))
    return wb.Solution.assemble(size, parts), betas


def harm(loads: Loads) -> Array:
    """Whether g falls as each load rises, as it drops, and whether it is least in between.

    A system is harmed wherever one of its modes is. The shape is (3, loads, cases).
    """
    problem, g_of = loads.problem, loads.problem.limit_state
    found = np.zeros((3, *loads.repetitions.shape), dtype=bool)
    x, highest, lowest = _states(loads), loads.far_out(1, _FAR), loads.far_out(-1, _FAR)
    for mode in g_of.modes.values() if isinstance(g_of, wb.System) else [g_of]:
        g_at = problem.replace(limit_state=mode).g_at
        g = g_at(x)
        for load, name in enumerate(loads.names):
            if name not in mode.names:
                continue
            high, low = highest[name], lowest[name]
            at_high, at_low = (g_at({**x, name: level}) for level in (high, low))
            found[:2, load] |= (at_high < g).any(axis=0), (at_low < g).any(axis=0)
            parts = mode.split_linear([name], "") if isinstance(mode, wb.Expression) else None
            if parts is None or len(parts[0].steps) > 1:
                ends, least = np.minimum(at_high, at_low), g
                for share in np.linspace(0, 1, 25 if mode.cheap else 5)[1:-1]:
                    least = np.fmin(least, g_at({**x, name: low + share * (high - low)}))
                found[2, load] |= (least < ends - 1e-9 * np.abs(ends)).any(axis=0)
    return found


def _states(loads: Loads) -> dict[str, Array]:
    """A few states about the medians, and the same again with the rare loads present."""
    problem = loads.problem
    u = np.zeros((problem.dimension, 1, 1))
    if problem.limit_state.cheap:
        scattered = np.random.default_rng(0).normal(0, 1.2, (problem.dimension, 3, 1))
        u = np.concatenate([u, scattered, -scattered], axis=1)
    x, present = problem.to_x(u), {}
    for name, row in zip(loads.names, loads.rows, strict=True):
        lower, upper = absent_between(problem.marginals[row])
        edge = np.where(upper < -lower, upper, lower)
        if (rare := (lower < 0) & (upper > 0) & np.isfinite(edge)).any():
            level = np.where(rare, np.sign(edge) * np.hypot(edge, 1), 0)
            present[name] = problem.marginals[row].from_normal(level)
    if not present:
        return x
    shape = (u.shape[1], problem.size)
    return {
        name: np.vstack([np.broadcast_to(v, shape) for v in (x[name], present.get(name, x[name]))])
        for name in x
    }
