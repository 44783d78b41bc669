"""Failure at any time, as a sum over the spells in which it can happen.

Pick a spell and draw the state in it; only if that state fails, draw the rest of the history. A
history that fails in N spells could have been picked in N ways, so it counts 1/N (Au and Beck 2001;
Owen, Maximov and Chertkov 2019). A spell that only just fails counts for less than a whole one,
which leaves the sum as it is and makes it continuous in the parameters.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

import workbench as wb
from workbench import Array

from ..lines.crossing import within
from ..lines.streams import derive_key, uniform
from .timeline import Pick, Spells, Timeline

# From g in every spell, which of them was picked, and which lie before the window.
_Score = Callable[[Array, Array, Array], Array]

_VALUES_AT_ONCE = 2**16
_PULSES_KEY, _BETWEEN_KEY = -4, -5


@attrs.frozen(eq=False, slots=False)
class Histories:
    """`problem` holds the law of one pulse or event for each load, given that it is present."""

    problem: wb.Problem
    timeline: Timeline
    bounds: Array  # of the spans of the window
    age_weight: Array  # how much more often a spell is picked in each span, (spans, cases)
    depth: Array  # by case: how far below zero g must be for a spell to count in full

    @property
    def uniforms(self) -> int:
        return 2 + len(self.timeline.intermittent)

    def samples(self, case: Array, presence: Array, uniform: Array, keys: Array) -> PickedSpells:
        keys, presence = keys + np.zeros(len(case), dtype=keys.dtype), presence[:, None]
        present, (totals, cumulative) = uniform[2:] < presence, self._cumulative_shares
        rates = np.cumsum(self.timeline.chances(present) * totals[:, None, case], axis=0)
        source = (uniform[0] * rates[-1] >= rates[:-1]).sum(axis=0)
        row = source * self.problem.size + case
        upper = np.searchsorted(cumulative, row + uniform[1]).clip(1, None)
        share = (row + uniform[1] - cumulative[upper - 1]) / (
            cumulative[upper] - cumulative[upper - 1]
        )
        span = (upper - 1) % len(self.bounds) % len(self.age_weight)
        in_use = source > len(present)  # spells of use come when they will
        pick = self.timeline.pick(
            source,
            self.bounds[span],
            self.bounds[span + 1],
            np.where(in_use, uniform[1], share.clip(0, 1 - 1e-12)),
            present,
            keys,
        )
        odds = np.where(present, presence, 1 - presence).prod(axis=0)
        weight = pick.weight * rates[-1] / (odds * np.where(in_use, 1, self.age_weight[span, case]))
        return PickedSpells(self, self.problem.take(case), pick._replace(weight=weight), case)

    def fail(self, case: Array, u: Array, uniform: Array, keys: Array) -> tuple[Array, Array]:
        """Which plain histories first fail in the window, and which do so by an undefined g."""
        keys = keys + np.zeros(len(case), dtype=keys.dtype)
        zero = np.zeros(keys.shape)
        present = uniform[2:] + zero < self.timeline.presence[:, None, None]
        pick = self.timeline.pick(zero, zero, zero + self.timeline.period, zero, present, keys)
        picked_spells = PickedSpells(self, self.problem.take(case), pick, case)
        found = picked_spells.over_histories(u + zero, zero == 0, _any_failure)
        return found > 0, found > 1

    @functools.cached_property
    def _cumulative_shares(self) -> tuple[Array, Array]:
        """Each source's weighted changes, (sources, cases), and their running shares end to end."""
        counts = self.timeline.starts(self.bounds)[..., None] * self.age_weight
        counts[-1] = self.timeline.starts(self.bounds)[-1, :, None]
        totals = counts.sum(axis=1)
        running = np.cumsum(np.where(totals[:, None] > 0, counts, 1), axis=1).swapaxes(1, 2)
        shares = np.concatenate([0 * running[..., :1], running / running[..., -1:]], axis=2)
        return totals, (np.arange(totals.size).reshape(*totals.shape, 1) + shares).ravel()


@attrs.frozen(eq=False)
class PickedSpells:
    """Picked spells, (samples, bundles), whose states are yet to be drawn."""

    histories: Histories
    problem: wb.Problem  # with a case for each bundle
    pick: Pick
    case: Array

    @property
    def weight(self) -> Array:
        return self.pick.weight

    @property
    def present(self) -> Array:
        return self.pick.present

    def margin(self, u: Array, bundles: Array) -> Array:
        problem, pick = self.problem, self.pick
        if len(bundles) < len(self.case):
            problem, pick = problem.take(bundles), Pick(*(part[..., bundles] for part in pick))
        return self._g(problem, self._state(problem, pick, u), pick.start, pick.end)

    def counted(self, u: Array, weights: Array) -> Array:
        return weights * self.over_histories(u, weights > 0, _picked_share)

    def over_histories(self, u: Array, wanted: Array, score: _Score) -> Array:
        """What `score` makes of the whole history around each wanted state; 0 elsewhere."""
        timeline, found = self.histories.timeline, np.zeros(wanted.shape)
        samples, bundles = wanted.nonzero()
        for some in wb.chunks(np.arange(len(samples)), _VALUES_AT_ONCE // timeline.length):
            at = (..., samples[some], bundles[some])
            problem, pick = self.problem.take(bundles[some]), Pick(*(p[at] for p in self.pick))
            spells, x = timeline.spells(pick), self._state(problem, pick, u[at])
            picked = spells.real & (np.abs(spells.start - pick.start) < 2 * timeline.slack)
            x |= _pulses(timeline, problem, pick, spells, x)
            x |= _events(timeline, problem, pick, spells, x)
            if timeline.fastest:
                level = problem.to_z(u[at])[problem.names.index(timeline.fastest.name)]
                x[timeline.fastest.name] = _extremes(timeline, problem, pick, spells, level, picked)
            g = np.where(spells.real, self._g(problem, x, spells.start, spells.end), np.inf)
            early = spells.start < timeline.since - timeline.slack
            depth = self.histories.depth[self.case[bundles[some]]]
            found[at] = score(g / depth, picked, early)
        return found

    def _state(self, problem: wb.Problem, pick: Pick, u: Array) -> dict[str, Array]:
        timeline = self.histories.timeline
        z = dict(zip(problem.names, problem.to_z(u), strict=True))
        if timeline.fastest:
            name, _, side = timeline.fastest
            first, last = timeline.pulse_range(pick.start, pick.end)
            z[name] = side * wb.pulse_level(side * z[name], last - first + 1, slope=False)[0]
        x = {name: _law(problem, name).from_normal(level) for name, level in z.items()}
        for track, present in zip(timeline.intermittent, pick.present, strict=True):
            x[track.name] = np.where(present, x[track.name], 0.0)
        return x

    def _g(self, problem: wb.Problem, x: Mapping[str, Array], start: Array, end: Array) -> Array:
        timeline = self.histories.timeline
        if not timeline.ages:
            return problem.g_at(x)
        early, late = (problem.g_at({**x, "time": t}) for t in timeline.checked_ages(start, end))
        return np.minimum(early, late)


def _picked_share(g: Array, picked: Array, early: Array) -> Array:
    """The picked spell's share of all that fail; nothing if the structure had failed before."""
    counts = np.where(within(g), np.fmin(-g, 1) + 1e-9, 0)
    own = np.maximum((counts * picked).sum(axis=0), 1e-9)
    return wb.floats(
        own / (own + (counts * ~picked).sum(axis=0)) * ~(within(g) & early).any(axis=0)
    )


def _any_failure(g: Array, picked: Array, early: Array) -> Array:
    """1 for a history that first fails in the window, and 2 if only because g is undefined."""
    fails = np.where((g <= 0).any(axis=0), 1, 2 * np.isnan(g).any(axis=0))
    return wb.floats(fails * ~(within(g) & early).any(axis=0))


def _law(problem: wb.Problem, name: str) -> wb.Distribution:
    return problem.marginals[problem.names.index(name)]


def _pulses(
    timeline: Timeline, problem: wb.Problem, pick: Pick, spells: Spells, x: Mapping[str, Array]
) -> dict[str, Array]:
    """In every spell, the value of each load that is drawn pulse by pulse."""
    values, every = {}, np.arange(len(pick.start))
    for interval in set(timeline.intervals.values()):
        names = [name for name, own in timeline.intervals.items() if own == interval]
        rows, count = [problem.names.index(name) for name in names], timeline.pulses(interval)
        # A variable that g does not use still shapes the pulses that depend on it.
        drawn = problem.correlation.linked_with(rows) if problem.correlation else np.sort(rows)
        keys = derive_key(derive_key(pick.keys, _PULSES_KEY), drawn[:, None, None])
        z = ndtri(uniform(keys, np.arange(count)[:, None]))
        if problem.correlation is not None:
            z = problem.correlation.among(drawn).apply(z)
        current, index = (
            np.minimum((time + timeline.slack) // interval, count - 1).astype(int)
            for time in (pick.start, spells.start)
        )
        for name, levels in zip(names, z[np.searchsorted(drawn, rows)], strict=True):
            pulses = _law(problem, name).from_normal(levels)
            pulses[current, every] = x[name]
            values[name] = pulses[index[:, 0]] if index.shape[1] == 1 else pulses[index, every]
    return values


def _events(
    timeline: Timeline, problem: wb.Problem, pick: Pick, spells: Spells, x: Mapping[str, Array]
) -> dict[str, Array]:
    """The same for the intermittent loads, whose events and gaps take turns."""
    values, every = {}, np.arange(len(pick.start))
    for number, (track, place) in enumerate(zip(timeline.intermittent, spells.places, strict=True)):
        levels = ndtri(track.magnitudes(derive_key(pick.keys, number)))
        events = _law(problem, track.name).from_normal(levels)
        events[track.reach] = x[track.name]
        index = np.clip(place // 2 + track.reach, 0, 2 * track.reach)
        values[track.name] = np.where(place % 2 == 0, events[index, every], 0.0)
    return values


def _extremes(
    timeline: Timeline, problem: wb.Problem, pick: Pick, spells: Spells, level: Array, picked: Array
) -> Array:
    """The fastest load's extreme in every spell, given that it has this `level` in the picked one.

    On the scale e = −ln F the extreme is a minimum, and that of n pulses is exponential with the
    mean 1/n. A spell's first and last pulses are drawn on their own, since its neighbours may share
    them.
    """
    assert timeline.fastest
    name, _, side = timeline.fastest
    keys = derive_key(derive_key(pick.keys, _PULSES_KEY), problem.names.index(name))
    first, last = timeline.pulse_range(spells.start, spells.end)
    own_first, own_last = timeline.pulse_range(pick.start, pick.end)
    given = -log_ndtr(side * level) / (own_last - own_first + 1)
    between = -np.log(uniform(derive_key(keys, _BETWEEN_KEY), first.astype(np.int64)))
    if first.shape[1] == 1 and np.all(first[1:] > last[:-1]):
        least = between / (last - first + 1)
    else:
        ends = [-np.log(uniform(keys, pulse.astype(np.int64))) for pulse in (first, last)]
        between /= np.maximum(last - first - 1, 0)
        # Given their minimum, the other pulses exceed it by as much as they did before.
        shift = given - np.where(picked, np.minimum(np.minimum(*ends), between), 0).sum(axis=0)
        for drawn, pulse in zip(ends, (first, last), strict=True):
            drawn += np.where((pulse == own_first) | (pulse == own_last), shift, 0)
        least = np.minimum(np.minimum(*ends), between)
    return _law(problem, name).from_normal(side * ndtri_exp(-np.where(picked, given, least)))
