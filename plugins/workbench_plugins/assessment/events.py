"""Limit states as events, which occur where g <= 0. Expressions stay expressions, for `exact`."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .functions import TIE, both, formula

_MOST_CUTS = 16


@attrs.frozen(eq=False)
class _Substituted:
    """sign·g, with some of its inputs worked out from others."""

    g: wb.LimitState
    inputs: Mapping[str, wb.Expression]
    sign: float = 1.0

    @property
    def names(self) -> Collection[str]:
        kept = [name for name in self.g.names if name not in self.inputs]
        return dict.fromkeys([*kept, *(n for e in self.inputs.values() for n in e.names)])

    @property
    def cheap(self) -> bool:
        return self.g.cheap

    @property
    def step(self) -> float | None:
        return getattr(self.g, "step", None)

    @property
    def pieces(self) -> list[wb.LimitState]:
        return [attrs.evolve(self, g=piece) for piece in getattr(self.g, "pieces", ())]

    @property
    def modes(self) -> Mapping[str, wb.LimitState]:
        """Where the host looks for functions whose failed calls it must report."""
        return {"g": self.g}

    def evaluate(self, values: Mapping[str, Array]) -> Array:
        inputs = {name: part.evaluate(values) for name, part in self.inputs.items()}
        return self.sign * self.g.evaluate({**values, **inputs})


def substituted(g: wb.LimitState, formulas: Mapping[str, wb.Expression]) -> wb.LimitState:
    if isinstance(g, wb.System):
        modes = {name: substituted(mode, formulas) for name, mode in g.modes.items()}
        return g.with_modes(modes)
    inputs = {name: part for name, part in formulas.items() if name in g.names}
    return g.substituted(inputs) if isinstance(g, wb.Expression) else _Substituted(g, inputs)


def opposite(g: wb.LimitState) -> wb.LimitState:
    if isinstance(g, wb.Expression):
        return formula(f"{TIE} - g", g=g)
    return _Substituted(g, {}, -1.0)


def all_of(events: Sequence[wb.LimitState]) -> wb.LimitState:
    """The first may be undefined where another has not occurred."""
    if len(events) == 1:
        return events[0]
    first, *rest = events
    formulas = {f"g{place}": g for place, g in enumerate(rest) if isinstance(g, wb.Expression)}
    if len(formulas) < len(rest):
        return _Both({"0": first, "1": in_parallel(rest)}, [["0", "1"]])
    others = formula(f"max({', '.join(formulas)})", **formulas)
    if isinstance(first, wb.Expression):
        return formula("max(g, h)", g=first, h=others)
    return _Both({"0": first, "1": others}, [["0", "1"]])


class _Both(wb.System):
    def evaluate(self, values: Mapping[str, Array]) -> Array:
        return both(*(mode.evaluate(values) for mode in self.modes.values()))


def in_parallel(events: Sequence[wb.LimitState]) -> wb.LimitState:
    modes = {str(place): event for place, event in enumerate(events)}
    return wb.System(modes, [list(modes)])


def cut_sets(g: wb.LimitState) -> list[list[wb.LimitState]]:
    """g occurs when all events of some set do."""
    if isinstance(g, wb.System):
        return [[g.modes[name] for name in cut] for cut in g.cut_sets]
    return [[g]]


def smooth_cut_sets(
    events: Sequence[wb.LimitState], problem: wb.Problem, longest: int
) -> list[list[wb.LimitState]]:
    """Cut sets for all the events together, split at min and max: a kink has no one tangent."""
    probes = 2 * np.random.default_rng(0).standard_normal((problem.dimension, 200, 1))

    def split(g: wb.LimitState) -> list[list[wb.LimitState]]:
        if not isinstance(g, wb.Expression) or not (choices := g.choices()):
            return []
        whole, *parts = (problem.replace(limit_state=e).g(probes) for e in (g, *choices))
        if np.array_equal(whole, np.min(parts, axis=0), equal_nan=True):
            return [[choice] for choice in choices]
        return [[*choices]] if np.array_equal(whole, np.max(parts, axis=0), equal_nan=True) else []

    pending, cuts = [list(events)], list[list[wb.LimitState]]()
    while pending:
        cut = pending.pop()
        place, ways = next(((i, w) for i, g in enumerate(cut) if (w := split(g))), (0, []))
        pending += [[*cut[:place], *way, *cut[place + 1 :]] for way in ways]
        cuts += [] if ways else [cut]
        if len(cut) > longest or len(cuts) + len(pending) > _MOST_CUTS:
            return [list(events)]
    return cuts
