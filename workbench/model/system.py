"""Several named limit states as one."""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.arrays import Array
from workbench.errors import InputError, require_at_most, unknown
from workbench.model.expression import Expression
from workbench.protocols import LimitState

MAX_IN_CUT_SETS = 5000


class System:
    """Fails when every mode of some cut set fails: g = min over cut sets of max over modes."""

    def __init__(self, modes: Mapping[str, LimitState], cut_sets: Sequence[Sequence[str]]) -> None:
        self.modes = dict(modes)
        self.cut_sets = tuple(tuple(dict.fromkeys(cut)) for cut in cut_sets)
        self.names = tuple(dict.fromkeys(name for mode in modes.values() for name in mode.names))
        self._labels = {name: f"g{place}" for place, name in enumerate(modes)}
        cuts = ", ".join(
            f"max({', '.join(self._labels[name] for name in cut)})" for cut in self.cut_sets
        )
        self._logic = Expression(f"min({cuts})")

    @property
    def cheap(self) -> bool:
        return all(mode.cheap for mode in self.modes.values())

    @property
    def step(self) -> float | None:
        return max(getattr(mode, "step", None) or 0 for mode in self.modes.values()) or None

    def evaluate(self, values: Mapping[str, Array]) -> Array:
        margins = {self._labels[name]: mode.evaluate(values) for name, mode in self.modes.items()}
        return self._logic.evaluate(margins)

    @property
    def pieces(self) -> list[LimitState]:
        return list(self.modes.values())


class DifferentiableSystem(System):
    def differentiate(
        self, values: Mapping[str, Array], names: Collection[str]
    ) -> tuple[Array, dict[str, Array]]:
        modes: dict[str, Any] = self.modes
        parts = {
            self._labels[name]: mode.differentiate(values, names) for name, mode in modes.items()
        }
        g, active = self._logic.differentiate({label: p[0] for label, p in parts.items()}, parts)
        gradient = {
            name: functools.reduce(
                np.add,
                (
                    np.where(active[label], by.get(name, 0.0), 0.0)
                    for label, (_, by) in parts.items()
                ),
            )
            for name in names
        }
        return g, gradient


def read_system(modes: Mapping[str, LimitState], layout: Any) -> System:
    """`layout` is "series", "parallel", or a list of cut sets."""
    if not modes:
        raise InputError('name at least one, as in `modes.bending = "R - S"`.', "modes")
    if isinstance(layout, str):
        layouts = {"series": [[name] for name in modes], "parallel": [list(modes)]}
        if layout.casefold() not in layouts:
            raise unknown("system", layout, layouts, "system")
        layout = layouts[layout.casefold()]
    lists = isinstance(layout, list | tuple) and all(isinstance(c, list | tuple) for c in layout)
    if not lists or not layout or not all(layout):
        raise InputError(
            'write "series", "parallel", or cut sets such as [["a", "b"], ["c"]].', "system"
        )
    named = [name for cut in layout for name in cut]
    require_at_most(MAX_IN_CUT_SETS, len(named), "names in the cut sets", "system")
    for name in named:
        if not isinstance(name, str) or name not in modes:
            raise unknown("mode", name, modes, "system")
    for name in modes:
        if name not in named:
            raise InputError(f"the mode {name!r} is in no cut set; add or remove it.", "system")
    exact = all(hasattr(mode, "differentiate") for mode in modes.values())
    return (DifferentiableSystem if exact else System)(modes, layout)
