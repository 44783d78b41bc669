"""A system with its corners rounded off, so that a search can follow the gradient into them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .loads import Loads

_RADIUS = 0.05  # of a corner, in standard deviations of the margins over scattered states


def rounded(loads: Loads) -> Loads:
    """The loads on a system's smooth stand-in; those on any other limit state as they are."""
    problem, system = loads.problem, loads.problem.limit_state
    if not isinstance(system, wb.System):
        return loads
    x, radii = loads.scattered(48 if system.cheap else 6), {}
    for name, mode in system.modes.items():
        margin = problem.replace(limit_state=mode).g_at(x)
        spread = np.std(np.where(np.isfinite(margin), margin, 0), axis=0)
        radii[_radius_of(name)] = _RADIUS * np.where(spread > 0, spread, 1)
    exact = all(hasattr(mode, "differentiate") for mode in system.modes.values())
    g = (_DifferentiableRounded if exact else _Rounded)(system)
    return loads.on(problem.replace(limit_state=g, parameters=problem.parameters | radii))


def _radius_of(mode: str) -> str:
    return f"radius of {mode}"


@attrs.frozen(eq=False)
class _Rounded:
    """ln Σ exp(margin / radius) over the weakest cut set. Where it fails, the system does."""

    system: wb.System

    @property
    def names(self) -> Collection[str]:
        return (*self.system.names, *map(_radius_of, self.system.modes))

    @property
    def cheap(self) -> bool:
        return self.system.cheap

    @property
    def step(self) -> float | None:
        return self.system.step

    def evaluate(self, values: Mapping[str, Array]) -> Array:
        margins = [mode.evaluate(values) for mode in self.system.modes.values()]
        return wb.floats(np.logaddexp.reduce(self._in_weakest_cut(margins, values)))

    def _in_weakest_cut(self, margins: list[Array], values: Mapping[str, Array]) -> Array:
        """The margins over their radii, and −inf for the modes outside the weakest cut set."""
        system = self.system
        radii = (values[_radius_of(name)] for name in system.modes)
        scaled = np.array(np.broadcast_arrays(*map(np.divide, margins, radii)))
        if system.at_least:
            inside = scaled.argsort(axis=0).argsort(axis=0) < system.at_least
        else:
            members = np.array([[name in cut for name in system.modes] for cut in system.cut_sets])
            weakest = np.argmin([np.logaddexp.reduce(scaled[cut]) for cut in members], axis=0)
            inside = np.moveaxis(members[weakest], -1, 0)
        return np.where(inside, scaled, -np.inf)


class _DifferentiableRounded(_Rounded):
    def differentiate(
        self, values: Mapping[str, Array], names: Collection[str]
    ) -> tuple[Array, dict[str, Array]]:
        modes: dict[str, Any] = self.system.modes
        parts = [mode.differentiate(values, names) for mode in modes.values()]
        scaled = self._in_weakest_cut([margin for margin, _ in parts], values)
        g, gradient = np.logaddexp.reduce(scaled), dict[str, Array]()
        for mode, (_, slopes), share in zip(modes, parts, np.exp(scaled - g), strict=True):
            for name, slope in slopes.items():
                gradient[name] = gradient.get(name, 0) + share * slope / values[_radius_of(mode)]
        return g, gradient
