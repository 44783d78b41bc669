"""Load histories for one case, drawn around a given state at one instant.

Arrays have a row for each history. A check is an instant at which g is evaluated: the start of
every pulse, gap and spell of use, and if g depends on time, their ends and its weak moments too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import workbench as wb
from workbench import Array, floats

START, END = 1, -1
_MOST_CHECKS = 2_000_000
_MOST_WEAK_MOMENTS = 4096
_SLACK = 1e-9


class Source(NamedTuple):
    """One kind of check: the starts or ends of what `track` does."""

    track: str  # a load, "<clock>" or "<exposure>"
    edge: int
    on: bool = True  # for events: of the events themselves, or of the gaps between them


class Picks(NamedTuple):
    """One check for each history, and the state at it."""

    source: Array
    time: Array
    edge: Array
    x: dict[str, Array]  # each load's current or, while it is absent, irrelevant pulse
    present: dict[str, Array]
    spells: Array  # when use begins and ends, (histories, switches)


class Histories:
    def __init__(self, lifetime: wb.Lifetime, since: float) -> None:
        self.problem, self.exposure = lifetime.problem, lifetime.exposure
        self.since, self.period, self.ages = since, lifetime.period.item(), lifetime.ages
        loads = lifetime.loads()
        self.events = {n: p for n, p in loads.items() if isinstance(p, wb.Events)}
        self.intervals = {
            n: p.interval.item() for n, p in loads.items() if isinstance(p, wb.Pulses)
        }
        self._require_correlations_in_step()
        self.settled = True  # whether the moments at which g is weakest are known
        self._fixed = {Source("<clock>", START): floats([0])}
        if self.length() > _MOST_CHECKS:
            raise wb.InputError(
                f"more than {_MOST_CHECKS} pulses in the period; use the rule `exact`."
            )
        edges = (START, END) if self.ages else (START,)
        if self.ages:
            weak, self.settled = _weak_moments(lifetime)
            evenly = np.linspace(since, self.period, 5)[1:]
            ends = [np.arange(1, since + _SLACK), evenly, weak]
            self._fixed[Source("<clock>", END)] = np.unique(np.concatenate(ends))
        for interval, name in {interval: name for name, interval in self.intervals.items()}.items():
            starts = interval * np.arange(math.ceil(self.period / interval - _SLACK))
            for edge in edges:
                self._fixed[Source(name, edge)] = (
                    starts if edge == START else np.minimum(starts + interval, self.period)
                )
        counts = {
            s: float(self._in_window(times, s.edge).sum()) for s, times in self._fixed.items()
        }
        for edge in edges:
            for name, events in self.events.items():
                starts = events.rate.item() * (self.period - since)
                counts[Source(name, edge)] = starts
                counts[Source(name, edge, on=False)] = starts * (1 - events.present.item())
            if self.exposure:
                counts[Source("<exposure>", edge)] = self.exposure.cycles(self.period)
        # Each source is picked equally often, so this is the chance of each of its checks.
        self.sources = [source for source, count in counts.items() if count > 0]
        self.chance = {source: 1 / (len(self.sources) * counts[source]) for source in self.sources}

    def length(self) -> float:
        """About how many checks a history has."""
        pulses = sum(self.period / interval for interval in set(self.intervals.values()))
        events = sum(4 * self._reach(events) for events in self.events.values())
        spells = self.exposure.cycles(self.period) if self.exposure else 0
        clock = len(self._fixed.get(Source("<clock>", END), ()))
        return (pulses + events + spells + 1) * (1 + self.ages) + clock

    def pick(
        self, u: Array, random: np.random.Generator, plain: bool = False
    ) -> tuple[Picks, Array]:
        """A check for each state `u`, and the weight that this adds; `plain` favours nothing."""
        count = u.shape[1]
        source: Array = random.integers(len(self.sources), size=(count,))
        weight = np.ones(count)
        if plain:
            source[:] = next(i for i, s in enumerate(self.sources) if s.track not in self.events)
        time = random.uniform(self.since, self.period, count)
        edge = np.array([each.edge for each in self.sources])[source]
        spells = (
            self.exposure.edges(self.period, count, random)
            if self.exposure
            else np.empty((count, 0))
        )
        for place, each in enumerate(self.sources):
            mine = np.flatnonzero(source == place)
            if each in self._fixed:
                times = self._fixed[each]
                time[mine] = random.choice(times[self._in_window(times, each.edge)], len(mine))
            elif each.track == "<exposure>":
                own = spells[mine, int(each.edge == END) :: 2]
                time[mine] = own[
                    np.arange(len(mine)), random.integers(own.shape[1], size=len(mine))
                ]
        present = {}
        for name, events in self.events.items():
            p = events.present.item()
            odds = p if plain or p in (0, 1) else 0.5  # rare meetings are tried as often as not
            own = np.array([each.track == name for each in self.sources])[source]
            drawn = random.random(count) < odds
            present[name] = np.where(
                own, np.array([each.on for each in self.sources])[source], drawn
            )
            weight *= np.where(own, 1, np.where(drawn, p / (odds or 1), (1 - p) / (1 - odds or 1)))
        x = {name: values[:, 0] for name, values in self.problem.to_x(u[..., None]).items()}
        valid = (
            self._in_window(time, edge) & self._in_use(spells, time[:, None], edge[:, None])[:, 0]
        )
        return Picks(source, time, edge, x, present, spells), weight * valid

    def g_at(self, picks: Picks) -> Array:
        absent = {name: np.where(on, picks.x[name], 0.0) for name, on in picks.present.items()}
        return self._g(picks.x | absent, picks.time + picks.edge * _SLACK)

    def chance_of(self, picks: Picks) -> Array:
        return floats(floats(list(self.chance.values()))[picks.source])

    def failing_chance(self, picks: Picks, random: np.random.Generator) -> Array:
        """The summed chances of all checks that fail in the rest of each history.

        It is infinite if the structure had failed before the window.
        """
        pulses = self._pulses(picks, random)
        chains = {name: self._chain(name, picks, random) for name in self.events}
        rows, total = np.arange(len(picks.time))[:, None], np.zeros(len(picks.time))
        for source, times, own_values, real in self._checks(picks, chains):
            x = {name: values[:, None] for name, values in picks.x.items()}
            for name, values in pulses.items():
                index = self._pulse_index(name, times, source.edge)
                x[name] = values[:, index] if index.ndim == 1 else values[rows, index]
            for name, (edges, values, _) in chains.items():
                own = name == source.track
                x[name] = own_values if own else values[rows, _count_below(edges[:, 1:-1], times)]
            fails = (
                ~(self._g(x, times + source.edge * _SLACK) > 0)
                & real
                & self._in_use(picks.spells, times, source.edge)
            )
            now = self._in_window(times, source.edge)
            total += self.chance.get(source, 0) * (fails & now).sum(axis=1)
            if self.since:
                total[(fails & ~now & (times <= self.since + _SLACK)).any(axis=1)] = np.inf
        return total

    def _checks(
        self, picks: Picks, chains: dict[str, tuple[Array, Array, Array]]
    ) -> Iterator[tuple[Source, Array, Array, Array | bool]]:
        """For each source: its times, its own events' values there, and which checks exist."""
        for source, times in self._fixed.items():
            yield source, times, floats(0), True
        for source in self.sources:
            first = int(source.edge == END)
            if source.track == "<exposure>":
                yield source, picks.spells[:, first::2], floats(0), True
            elif source not in self._fixed:
                edges, values, is_event = chains[source.track]
                times = edges[:, first : edges.shape[1] - 1 + first]
                real = (is_event == source.on) & (times >= 0) & (times <= self.period)
                # Move the checks that exist to the front, and drop the empty columns.
                order = np.argsort(~real, axis=1, kind="stable")[
                    :, : max(real.sum(axis=1).max(), 1)
                ]
                times, values, real = (
                    np.take_along_axis(a, order, 1) for a in (times, values, real)
                )
                yield source, np.clip(times, 0, self.period), values, real

    def _pulses(self, picks: Picks, random: np.random.Generator) -> dict[str, Array]:
        problem, pulses, count = self.problem, {}, len(picks.time)
        for interval in sorted(set(self.intervals.values())):
            names = [name for name, own in self.intervals.items() if own == interval]
            rows = [problem.names.index(name) for name in names]
            z = random.standard_normal(
                (len(rows), count, math.ceil(self.period / interval - _SLACK))
            )
            if problem.correlation is not None:
                z = np.tensordot(problem.correlation.root[np.ix_(rows, rows)][..., 0], z, 1)
            for name, row, levels in zip(names, rows, z, strict=True):
                pulses[name] = problem.marginals[row].from_normal(levels)
                current = self._pulse_index(name, picks.time, picks.edge)
                pulses[name][np.arange(count), current] = picks.x[name]
        return pulses

    def _pulse_index(self, name: str, times: Array, edge: Array | int) -> Array:
        last = math.ceil(self.period / self.intervals[name] - _SLACK) - 1
        return np.asarray(np.clip(times / self.intervals[name] + edge * _SLACK, 0, last), dtype=int)

    def _reach(self, events: wb.Events) -> int:
        expected = events.rate.item() * self.period
        return int(expected + 7 * math.sqrt(expected) + 10)

    def _chain(
        self, name: str, picks: Picks, random: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """Edges, values and kinds (1 event, 0 gap, −1 none) of the spells around the picked one.

        The process has no memory and looks the same backward, so both sides are drawn alike.
        """
        events, on, count = self.events[name], picks.present[name], len(picks.time)
        shape = (2, count, self._reach(events))
        gaps = random.exponential(1 / events.rate.item(), shape) * (
            random.random(shape) >= events.present
        )
        gaps[:, ~on, 0] = 0  # the picked spell is that gap
        marginal = self.problem.marginals[self.problem.names.index(name)]
        lengths, values, kinds = (
            np.stack(pair, axis=-1).reshape(2, count, -1)
            for pair in (
                (gaps, random.exponential(events.duration.item(), shape)),
                (0 * gaps, marginal.from_normal(random.standard_normal(shape))),
                (np.where(gaps > 0, 0, -1), np.ones(shape, dtype=int)),
            )
        )
        own = np.array([source.track == name for source in self.sources])[picks.source]
        extent = random.exponential(np.where(on, events.duration, 1 / events.rate), (2, count))
        extent *= ~(own & (picks.edge == np.array([[START], [END]])))
        before, after = np.cumsum(np.concatenate([extent[..., None], lengths], axis=2), axis=2)
        return (
            picks.time[:, None] + np.hstack([-before[:, ::-1], after]),
            np.hstack([values[0, :, ::-1], (on * picks.x[name])[:, None], values[1]]),
            np.hstack([kinds[0, :, ::-1], on[:, None], kinds[1]]),
        )

    def _g(self, x: dict[str, Array], times: Array) -> Array:
        shape = np.broadcast_shapes(times.shape, *(values.shape for values in x.values()))
        values = {**x, "time": times} if self.ages else x
        # One variable at full size is enough to give g that size.
        first = next(iter(values))
        values = {**values, first: np.broadcast_to(values[first], shape)}
        return self.problem.g_at({name: value[..., None] for name, value in values.items()})[..., 0]

    def _in_window(self, times: Array, edge: Array | int) -> Array:
        moved = times + edge * _SLACK
        return np.asarray((moved > self.since) & (moved < self.period))

    def _in_use(self, spells: Array, times: Array, edge: Array | int) -> Array:
        if not self.exposure:
            return np.ones((len(spells), 1), dtype=bool)
        return np.asarray(_count_below(spells, times + edge * 100 * _SLACK) % 2 == 1)

    def _require_correlations_in_step(self) -> None:
        if self.problem.correlation is None:
            return
        names = self.problem.names
        pace = [name if name in self.events else self.intervals.get(name) for name in names]
        for i, j in zip(*np.nonzero(self.problem.correlation.pearson[..., 0]), strict=True):
            if pace[i] != pace[j]:
                message = "a load in time can be correlated only with one of the same `interval`."
                raise wb.InputError(message, f"correlation.{names[i]}.{names[j]}")


def _weak_moments(lifetime: wb.Lifetime) -> tuple[Array, bool]:
    """The ages at which g has a minimum in time, and whether they are the same in every state."""
    ages, g = lifetime.over_time(16384, states=16)
    g, rounding = g[..., 0], 1e-12 * np.abs(g[1:-1, :, 0])
    minimum = (g[1:-1] < g[:-2] - rounding) & (g[1:-1] <= g[2:])
    times = ages[1:-1, 0, 0][minimum.any(axis=1)]
    # A state in which g is upside down has its minima at the others' maxima: twice as many.
    settled = len(times) <= min(2 * int(minimum.sum(axis=0).max()) + 1, len(ages) / 20)
    if settled:
        return times, True
    return ages[:: max(len(ages) // _MOST_WEAK_MOMENTS, 1), 0, 0][1:], False


def _count_below(edges: Array, times: Array) -> Array:
    """In each row, how many of the rising `edges` lie at or below each time."""
    times = np.broadcast_to(times, (len(edges), times.shape[-1]))
    limit = times.max() + 1
    rows = np.arange(len(edges))[:, None]
    offsets = rows * (limit + 2)  # lays the rows end to end, for one search
    found = np.searchsorted((np.clip(edges, -1, limit) + offsets).ravel(), times + offsets, "right")
    return np.asarray(found - rows * edges.shape[1])
