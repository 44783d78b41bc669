"""Sorting a batch into cases whose loads keep the same time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

from .timeline import FastestLoad, Timeline
from .tracks import SAME_TIME, Intermittent, PoissonTrack, PulseTrack

_MOST_CHANGES = 2_000_000
_TOO_LONG = (
    f"more than {_MOST_CHANGES} pulses in the period are too many to simulate. "
    "Use the rule `exact`."
)
_NEAR_WHOLE = 1e-6
_AGES, _FEW_AGES, _MOST_KNOTS, _STEPS_IN_AGE = 16384, 256, 4096, 96
_PROBED_STATES = 64
_VALUES_AT_ONCE = 2**20


class TooLongError(wb.InputError):
    """A history would hold more changes than fit in memory."""


class Group(NamedTuple):
    cases: Array
    timeline: Timeline
    minima_known: bool  # whether the ages at which g is weakest are known


def groups(lifetime: wb.Lifetime, since: float) -> Iterator[Group]:
    """The cases that share a timeline, on which a first failure counts from the age `since`."""
    for cases in alike_in_timing(lifetime):
        for group in _by_side_and_ageing(lifetime.take(cases), since):
            if group.timeline.length > _MOST_CHANGES:
                raise TooLongError(_TOO_LONG)
            yield group._replace(cases=cases[group.cases])


def alike_in_timing(lifetime: wb.Lifetime) -> list[Array]:
    """The cases that agree in the period, in when the loads change, and in what is correlated."""
    numbers = [lifetime.period]
    for name, process in lifetime.loads().items():
        timing = attrs.astuple(process, filter=attrs.filters.exclude("point_in_time"))
        numbers += [*timing, _occurrence(lifetime.problem, name)]
    if lifetime.exposure:
        numbers += [number for spell in attrs.astuple(lifetime.exposure) for number in spell]
    if lifetime.problem.correlation is not None:
        numbers += list(lifetime.problem.correlation.links.sum(axis=0))
    return _alike(numbers, lifetime.problem.size)


def _alike(columns: list[Array], size: int) -> list[Array]:
    table = floats([np.broadcast_to(column, (size,)) for column in columns])
    _, which = np.unique(table, axis=1, return_inverse=True)
    order = np.argsort(which.ravel(), kind="stable")
    return np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1])


def _by_side_and_ageing(lifetime: wb.Lifetime, since: float) -> Iterator[Group]:
    """Cases of equal timing still differ in which way a load harms, and in how g ages."""
    first, size = lifetime.take(np.arange(1)), lifetime.problem.size
    intervals = _nested(first)
    _require_correlations_in_step(first, intervals)
    name = _much_the_fastest_load(first, intervals)
    sides = _harmful_side(lifetime, name, intervals[name]) if name else np.zeros(size)
    knots, minima_known = [np.empty(0)] * size, np.ones(size, dtype=bool)
    if lifetime.ages:
        knots, minima_known = _knots(lifetime, sides != 0)
    own = np.arange(1, size + 1) * (floats([len(ages) for ages in knots]) > 0)
    for cases in _alike([sides, own], size):
        side = float(sides[cases[0]])
        fastest = FastestLoad(name, intervals[name], side) if name and side else None
        timeline = _timeline(first, since, intervals, fastest, knots[cases[0]])
        yield Group(cases, timeline, bool(minima_known[cases[0]]))


def _timeline(
    lifetime: wb.Lifetime,
    since: float,
    intervals: dict[str, float],
    fastest: FastestLoad | None,
    knots: Array,
) -> Timeline:
    period, dense, tracks = lifetime.period.item(), {}, list[Intermittent]()
    for name, process in lifetime.loads().items():
        if isinstance(process, wb.Events):
            rate, duration = process.rate.item(), process.duration.item()
            tracks.append(PoissonTrack(name, process.present.item(), period, rate, duration))
        elif not fastest or name != fastest.name:
            occurrence = _occurrence(lifetime.problem, name).item()
            if occurrence < 1 and not _correlated(lifetime.problem, name):
                tracks.append(PulseTrack(name, occurrence, period, intervals[name]))
            elif period / intervals[name] > _MOST_CHANGES:
                raise TooLongError(_TOO_LONG)
            else:
                dense[name] = intervals[name]
    exposure = lifetime.exposure
    return Timeline(since, period, dense, fastest, tuple(tracks), exposure, knots, lifetime.ages)


def _nested(lifetime: wb.Lifetime) -> dict[str, float]:
    """The intervals, with 0.0833333 taken as a twelfth wherever only rounding keeps it from one."""
    loads, period = lifetime.loads(), lifetime.period.item()
    given = {name: p.interval.item() for name, p in loads.items() if isinstance(p, wb.Pulses)}
    intervals: dict[str, float] = {}
    for name in sorted(given, key=lambda name: -given[name]):
        if given[name] < 10 * SAME_TIME * period:
            raise TooLongError(_TOO_LONG)
        intervals[name] = given[name]
        for longer in (period, *list(intervals.values())[:-1]):
            ratio = longer / given[name]
            if abs(ratio - round(ratio)) <= _NEAR_WHOLE * ratio:
                intervals[name] = longer / round(ratio)
    return intervals


def _occurrence(problem: wb.Problem, name: str) -> Array:
    law = problem.marginals[problem.names.index(name)]
    return law.occurrence if isinstance(law, wb.Intermittent) else floats(1)


def _correlated(problem: wb.Problem, name: str) -> bool:
    row = problem.names.index(name)
    return (
        problem.correlation is not None
        and int(np.count_nonzero(problem.correlation.links[row])) > 1
    )


def _require_correlations_in_step(lifetime: wb.Lifetime, intervals: dict[str, float]) -> None:
    problem, loads = lifetime.problem, lifetime.loads()
    if problem.correlation is None:
        return
    names = problem.names
    timing = [intervals.get(name, name if name in loads else None) for name in names]
    for i, j in zip(*np.nonzero(problem.correlation.links[..., 0]), strict=True):
        if timing[i] != timing[j] and {names[i], names[j]} <= set(problem.limit_state.names):
            message = "a load in time can be correlated only with one of the same `interval`."
            raise wb.InputError(message, f"correlation.{names[i]}.{names[j]}")


def _much_the_fastest_load(lifetime: wb.Lifetime, intervals: dict[str, float]) -> str | None:
    """The load whose pulses far outnumber all other changes, if there is one."""
    problem, period = lifetime.problem, lifetime.period.item()
    changes = {
        name: 2 * period * process.rate.item()
        if isinstance(process, wb.Events)
        else period / intervals[name] * min(2 * _occurrence(problem, name).item(), 1)
        for name, process in lifetime.loads().items()
    }
    name = max(intervals, key=changes.__getitem__, default=None)
    if name is None or _correlated(problem, name):
        return None
    others = sum(changes.values()) - changes[name] + 1 + 2 * _STEPS_IN_AGE * lifetime.ages
    return name if changes[name] > 4 * others else None


def _harmful_side(lifetime: wb.Lifetime, name: str, interval: float) -> Array:
    """+1 where g only falls as the load rises, −1 where it only rises, and else 0."""
    problem, random = lifetime.problem, np.random.default_rng(0)
    pulses = math.ceil(lifetime.period.flat[0] / interval)
    far = wb.pulse_level(floats(5), pulses)[0]
    half = np.append(0, np.sort(random.uniform(0, far, 47)))
    levels = np.concatenate([-half[:0:-1], half])[:, None, None]
    u = random.normal(0, 2.2, (problem.dimension, _PROBED_STATES, 1))
    absent = random.random(u.shape) < 0.3
    ages = random.random((_PROBED_STATES, 1)) * lifetime.period.flat[0]
    sides = np.zeros(problem.size)
    for cases in wb.chunks(np.arange(problem.size), _VALUES_AT_ONCE // (levels.size * u[0].size)):
        some = problem.take(cases)
        x = some.to_x(u) | ({"time": ages} if lifetime.ages else {})
        for row, other in enumerate(some.names):
            if isinstance(lifetime.processes.get(other), wb.Events):
                x[other] = np.where(absent[row], 0.0, x[other])
        g = some.g_at({**x, name: some.marginals[some.names.index(name)].from_normal(levels)})
        falls, rises = _falls(g), _falls(g[::-1])
        # A factor on the load may turn negative far out, which is harmless if nothing fails there.
        harmless = (falls | rises) & (g.min(axis=0) > 0)
        for side, holds in ((-1, rises), (1, falls)):
            sides[cases[(holds | harmless).all(axis=0) & (holds.mean(axis=0) > 0.9)]] = side
    return sides


def _falls(g: Array) -> Array:
    """From the median on it only falls, and before that it is never lower than there."""
    middle, rounding = len(g) // 2, 1e-12 * np.abs(g[len(g) // 2])
    beyond = np.diff(g[middle:], axis=0) <= rounding
    return np.asarray(beyond.all(axis=0) & (g[:middle] >= g[middle] - rounding).all(axis=0))


def _knots(lifetime: wb.Lifetime, stepwise: Array) -> tuple[list[Array], Array]:
    """For each case, the ages at which g has a minimum in time, and whether they are fixed ones.

    In the `stepwise` cases a spell has many pulses, so it is also cut wherever g has moved on.
    """
    knots, minima_known = [np.empty(0)] * len(stepwise), np.ones(len(stepwise), dtype=bool)
    for cases in wb.chunks(np.arange(len(stepwise)), _VALUES_AT_ONCE // (4 * _AGES)):
        # Many ages in a few states, and a few ages in many states.
        every_age, g = lifetime.take(cases).over_time(_AGES, states=4)
        few_ages, in_many = lifetime.take(cases).over_time(_FEW_AGES, states=48)
        ages, minima = every_age[:, 0, 0], _minima(g)
        dips = _minima(in_many).sum(axis=(0, 1)) > 0
        for place in np.flatnonzero(minima.any(axis=(0, 1)) | dips | stepwise[cases]):
            case, times = cases[place], ages[1:-1][minima[..., place].any(axis=1)]
            most = int(minima[..., place].sum(axis=0).max())
            # A state in which g is upside down has its minima at the others' maxima: twice as many.
            minima_move = len(times) > min(2 * most, len(ages) / 20)
            if dips[place] and most < 3 and _varies_slowly(g[..., place], _AGES // _FEW_AGES):
                times = np.concatenate([times, few_ages[:, 0, 0]])
            elif minima_move:
                times, minima_known[case] = ages[:: max(len(ages) // _MOST_KNOTS, 1)], False
            if stepwise[case]:
                times = np.concatenate([times, _equal_steps(ages, g[..., place])])
            knots[case] = times
    return knots, minima_known


def _minima(g: Array) -> Array:
    return np.asarray((g[1:-1] < g[:-2] - 1e-12 * np.abs(g[1:-1])) & (g[1:-1] <= g[2:]))


def _varies_slowly(g: Array, stride: int) -> bool:
    """Whether g, read at only every `stride`-th age, comes all but as low in every span."""
    spans = g[: len(g) // stride * stride].reshape(-1, stride, g.shape[1])
    missed = np.minimum(spans[:, 0], spans[:, -1]) - spans.min(axis=1)
    return bool(np.all(missed <= 0.005 * np.ptp(g, axis=0)))


def _equal_steps(ages: Array, g: Array) -> Array:
    """Pairs of ages around the moments by which g has changed by equal amounts."""
    changes = np.abs(np.nan_to_num(np.diff(g, axis=0), posinf=0, neginf=0))
    progress = np.cumsum(np.nan_to_num(changes / changes.sum(axis=0)).sum(axis=1))
    places = np.searchsorted(progress, progress[-1] * np.arange(_STEPS_IN_AGE) / _STEPS_IN_AGE)
    return floats(ages[np.concatenate([places, places + 1])])
