"""The spells of a history: picking one of them, and laying out all the others around it."""

from __future__ import annotations

import functools
from typing import NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from ..lines.streams import derive_key
from .tracks import SAME_TIME, Grid, Intermittent, switches

_INSIDE = 1e-9  # years; g is read just inside a spell's ends, where it may jump
_EXPOSURE_KEY = -3


class Pick(NamedTuple):
    """One spell of each history, and what is known of the history around it."""

    keys: Array
    weight: Array  # how many spells it stands for
    start: Array
    end: Array
    present: Array  # of each intermittent load, and the start and end of its own event or gap
    since: Array
    until: Array


class Spells(NamedTuple):
    """All the spells of some histories, (spells, histories), or (spells, 1) if they are alike."""

    start: Array
    end: Array
    real: Array  # neither padding nor a rest
    places: list[Array]  # for each intermittent load, how many changes from the picked spell


class FastestLoad(NamedTuple):
    """A load that is so fast, and so plainly harmful, that only its extreme in a spell counts."""

    name: str
    interval: float
    side: float


@attrs.frozen(eq=False, slots=False)
class Timeline:
    """The timing that some cases share. Only a first failure from `since` on is of interest."""

    since: float
    period: float
    intervals: dict[str, float]  # of the loads that are drawn pulse by pulse
    fastest: FastestLoad | None
    intermittent: tuple[Intermittent, ...]
    exposure: wb.Exposure | None
    knots: Array  # further ages that end a spell
    ages: bool

    @functools.cached_property
    def grid(self) -> Grid:
        intervals = set(self.intervals.values())
        renewals = [interval * np.arange(self.pulses(interval)) for interval in intervals]
        # Where nothing else would mark it, the window's start must not begin a spell of its own.
        opening = [0.0, self.since * (self.ages or self.fastest is not None)]
        times = np.sort(np.concatenate([opening, self.knots, *renewals]))
        times = times[times < self.period - self.slack]
        return Grid(times[np.diff(times, prepend=-np.inf) > self.slack], self.period)

    @property
    def slack(self) -> float:
        return SAME_TIME * self.period

    @property
    def length(self) -> int:
        """About how many changes a history holds, those outside the period included."""
        cycles = self.exposure.cycles(self.period) if self.exposure else 0
        return len(self.grid.times) + sum(4 * t.reach for t in self.intermittent) + 2 * cycles

    def pulses(self, interval: float) -> int:
        return int(np.ceil((self.period - self.slack) / interval))

    def chances(self, present: Array) -> Array:
        """For the grid, each intermittent load and the exposure: the chance of these presences at
        one of its changes. An event's start stands for the start of a gap too."""
        presence = self.presence.reshape(-1, *[1] * (present.ndim - 1))
        each = np.where(present, presence, 1 - presence)
        own = [
            np.where(on, 1.0, each[place]) * np.delete(each, place, axis=0).prod(axis=0)
            for place, on in enumerate(present)
        ]
        return np.array([each.prod(axis=0), *own, each.prod(axis=0)])

    @property
    def presence(self) -> Array:
        return wb.floats([track.presence for track in self.intermittent])

    def starts(self, bounds: Array) -> Array:
        """For the same sources, their changes between each two bounds."""
        cycles = self.exposure.cycles(self.period) if self.exposure else 0
        spread = cycles * np.diff(bounds) / (bounds[-1] - bounds[0])
        return np.array([*(t.starts(bounds) for t in self._tracks), spread])

    def pick(
        self, source: Array, low: Array, high: Array, share: Array, present: Array, keys: Array
    ) -> Pick:
        """The spell that a change of each `source` begins, so far between `low` and `high`.

        Its weight is 1/n where n changes coincide, and 0 in a rest or outside the window.
        """
        time = np.zeros(keys.shape)
        for place, track in enumerate(self._tracks):
            time = np.where(source == place, track.start_at(low, high, share), time)
        if self.exposure:
            use = switches(self.exposure, self.period, derive_key(keys, _EXPOSURE_KEY))
            chosen = 2 * (share * (len(use) // 2)).astype(int)
            time = np.where(
                source > len(present), np.take_along_axis(use, chosen[None], 0)[0], time
            )
        after = np.searchsorted(self.grid.times, time + self.slack)
        spells = [(self.grid.times[after - 1], np.append(self.grid.times, self.period)[after])]
        for place, (track, on) in enumerate(zip(self.intermittent, present, strict=True)):
            spells.append(track.spell(time, on, source == place + 1, derive_key(keys, place)))
        valid = (time > self.since - self.slack) & (time < self.period - self.slack)
        if self.exposure:
            passed = (use < time + self.slack).sum(axis=0, keepdims=True)
            valid &= passed[0] % 2 == 1
            around = np.take_along_axis(use, np.vstack([passed - 1, passed % len(use)]), 0)
            spells.append((around[0], around[1]))
        since, until = np.array(spells).swapaxes(0, 1)
        coinciding = np.maximum((since > time - self.slack).sum(axis=0), 1)
        end = until.min(axis=0)
        weight, own = (valid & (end > time + self.slack)) / coinciding, slice(1, 1 + len(present))
        return Pick(keys, weight, time, end, present, since[own], until[own])

    def spells(self, pick: Pick) -> Spells:
        """For picks in one flat row."""
        start = self.grid.times[:, None]
        tracks = [
            track.changes(pick.since[place], pick.until[place], on, derive_key(pick.keys, place))
            for place, (track, on) in enumerate(zip(self.intermittent, pick.present, strict=True))
        ]
        if self.exposure:
            tracks.append(
                switches(self.exposure, self.period, derive_key(pick.keys, _EXPOSURE_KEY))
            )
        if not tracks:
            return Spells(start, np.vstack([start[1:], self.period]), start < np.inf, [])
        # Histories lie in rows while they are sorted, which is several times quicker.
        every = [changes.T for changes in (start + 0 * pick.start, *tracks)]
        times = np.hstack(every).clip(0, self.period)
        order = np.argsort(times, axis=1, kind="stable")
        times = np.take_along_axis(times, order, axis=1)
        source = np.repeat(np.arange(len(every)), [changes.shape[1] for changes in every])[order]
        ends = np.column_stack([times[:, 1:], np.full(len(times), self.period)])
        real = ends - times > self.slack
        passed = [np.cumsum(source == place, axis=1) for place in range(1, len(every))]
        if self.exposure:
            real &= passed.pop() % 2 == 1
        kept = np.argsort(~real, axis=1, kind="stable")[:, : max(real.sum(axis=1).max(), 1)]
        start, end, real, *passed = (
            np.take_along_axis(array, kept, axis=1).T for array in (times, ends, real, *passed)
        )
        middles = (2 * track.reach + 1 for track in self.intermittent)
        return Spells(start, end, real, [n - m for n, m in zip(passed, middles, strict=True)])

    def pulse_range(self, start: Array, end: Array) -> tuple[Array, Array]:
        """The first and the last pulse of the fastest load that reach into each spell."""
        assert self.fastest
        first = np.floor((start + self.slack) / self.fastest.interval)
        return first, np.maximum(np.ceil((end - self.slack) / self.fastest.interval) - 1, first)

    def checked_ages(self, start: Array, end: Array) -> tuple[Array, Array]:
        """A spell's two ends; or those of its middle pulse, which stands for the fastest load's."""
        half = np.minimum((end - start) / 2, self.fastest.interval / 2 if self.fastest else np.inf)
        half = np.maximum(half - _INSIDE, 0)
        return (start + end) / 2 - half, (start + end) / 2 + half

    @property
    def _tracks(self) -> list[Grid | Intermittent]:
        return [self.grid, *self.intermittent]
