"""The law of a load effect's extreme over a span of years.

Pulses nest: within one pulse of a slow load, the faster ones take their own extreme, and the sum's
maximum over n pulses has the law F^n (Ferry Borges and Castanheta).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

from .laws import hazard_from, of_greatest, of_load, of_nothing, of_sum
from .loads import Load, is_whole
from .rows import distinct, rounded
from .tables import Law, Table, tabulated

_LEAST_SURVIVAL = 1e-13  # below it, the chance of surviving the period loses its digits
_LEAST_OF_A_PULSE = 1e-7  # and so does the chance of surviving one pulse
_MANY = 40  # repetitions; more of them would let the tables become no coarser


@attrs.frozen(eq=False)
class NestedLoads:
    """Rows whose loads come in one order: by falling interval, and the Poisson events last."""

    loads: tuple[Load, ...]
    in_step: tuple[int, ...]  # how many loads share each interval
    exposure: wb.Exposure | None
    span: Array
    fills_pulse: Array  # whether the span is a whole pulse of a slower load
    repetitions: Array  # of the span in the period, at least
    tolerance: float

    def extreme(self) -> Law:
        """The law of the greatest effect in the span."""
        return of_greatest([(count, pulse.within_pulse()) for count, pulse in self.pulses()])

    def pulses(self) -> list[tuple[Array, NestedLoads]]:
        """How often each kind of the slowest pulse comes in the span: whole, and cut short."""
        if not self.in_step:
            return [(np.ones(len(self.span)), self)]
        interval = self._interval()
        ratio = self.span / interval
        uneven = self.fills_pulse & ~is_whole(ratio)
        count = np.where(is_whole(ratio), np.round(ratio), np.where(uneven, ratio, ratio // 1))
        rest = np.where(is_whole(ratio) | uneven, 0, np.round(ratio % 1, 9))
        if len(self.loads) == self.in_step[0]:  # with nothing faster, a short pulse is as bad
            count, rest = count + (rest > 0), 0 * rest
        repetitions = np.minimum(self.repetitions * np.maximum(count // 1, 1), _MANY)

        def lasting(share: Array) -> NestedLoads:
            return attrs.evolve(
                self, span=share * interval, fills_pulse=share == 1, repetitions=repetitions
            )

        pulses = [(np.maximum(count, 1), lasting(np.where(count > 0, 1, rest)))]
        if (also := (count > 0) & (rest > 0)).any():
            pulses.append((floats(also), lasting(np.where(also, rest, 1))))
        return pulses

    def within_pulse(self) -> Law:
        """The law of the greatest effect in a span during which the slowest loads stay constant."""
        if not self.in_step:
            return self._of_events()
        slow, fast = self.loads[: self.in_step[0]], self.loads[self.in_step[0] :]
        if not fast:
            return self._together()
        faster = attrs.evolve(self, loads=fast, in_step=self.in_step[1:])
        return of_sum(
            self._only(slow).table(NestedLoads._together), faster.table(NestedLoads.extreme)
        )

    def table(self, law: Callable[[NestedLoads], Law]) -> Table:
        """A law as a table, built once for all rows that differ only by a factor."""
        size = len(self.span)
        scale = np.abs([load.share for load in self.loads]).max(axis=0) if self.loads else 1.0
        loads = tuple(attrs.evolve(x, share=rounded(x.share / scale, 10)) for x in self.loads)
        unit = attrs.evolve(self, loads=loads)
        first, kind = distinct(unit, size)
        unit = wb.take(unit, first)
        least = np.maximum(_LEAST_SURVIVAL ** (1 / unit.repetitions), _LEAST_OF_A_PULSE)
        table = tabulated(law(unit), self.tolerance, least)
        return Table(table.t, table.h, kind, scale * np.ones(size))

    def _interval(self) -> Array:
        process = self.loads[0].process
        assert isinstance(process, wb.Pulses)
        return process.interval

    def _only(self, loads: tuple[Load, ...]) -> NestedLoads:
        """Some of the loads at one instant, for which the span does not matter."""
        return attrs.evolve(self, loads=loads, span=0 * self.span, fills_pulse=floats(0))

    def _together(self) -> Law:
        """The law of the sum of all the loads at one instant."""
        if len(self.loads) < 2:
            return of_load(self.loads[0]) if self.loads else of_nothing(len(self.span))
        halves = self.loads[: len(self.loads) // 2], self.loads[len(self.loads) // 2 :]
        return of_sum(*(self._only(half).table(NestedLoads._together) for half in halves))

    def _of_events(self) -> Law:
        if len(self.loads) != 1:
            return self._coincidences() if self.loads else self._together()
        (load,) = self.loads
        assert isinstance(load.process, wb.Events)
        extreme = load.process.extreme(load.marginal, self.span, load.side, self.exposure)
        return of_load(attrs.evolve(load, marginal=extreme))

    def _coincidences(self) -> Law:
        """Wen (1977): ln F = −span·Σ rate_A·P(sum of A > t), over the sets A of loads that meet.

        rate_A is Wen's λ_i·λ_j·(μ_i + μ_j), and so on, times the chance that the others are absent.
        """
        events = {x: x.process for x in self.loads if isinstance(x.process, wb.Events)}
        ones = np.ones(len(self.span))
        helps = {load: load.part(floats(0)) <= 0 for load in events}  # it lowers the effect
        laws, at_start, per_year = [], [], []
        for size in range(len(events) + 1):
            for some in itertools.combinations(events, size):
                chance = {x: e.present if x in some else 1 - e.present for x, e in events.items()}
                # A set begins when one of its loads starts, or when a helping one ends.
                entering = sum(
                    process.rate
                    * (1 if load in some else helps[load] * chance[load])
                    * math.prod(p for other, p in chance.items() if other is not load)
                    for load, process in events.items()
                )
                at_start.append(math.prod(chance.values()) * ones)
                per_year.append(entering * ones)
                meeting = self._only(some)
                plain = size < 2 and not any(load.shape for load in some)
                laws.append(
                    meeting._together() if plain else meeting.table(NestedLoads._together).law()
                )

        def log_cdf(t: Array, rows: Array) -> Array:
            sf = [np.exp(-law.hazard(t, rows)) for law in laws]
            start, rate = (
                sum(weight[rows] * p for weight, p in zip(weights, sf, strict=True))
                for weights in (at_start, per_year)
            )
            return floats(np.log1p(-np.minimum(start, 1)) - self.span[rows] * rate)

        # Each load alone and all together span the rise; the other sets lie in between.
        spanning = [*laws[: len(events) + 1], laws[-1]]
        return Law(hazard_from(log_cdf), np.vstack([law.base_nodes for law in spanning]))
