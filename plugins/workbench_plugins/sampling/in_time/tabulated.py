"""A load's law as a table, since histories read it millions of times."""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb
from workbench import Array

_REACH, _NODES_PER_UNIT = 16, 32
_LEVELS = np.linspace(-_REACH, _REACH, 2 * _REACH * _NODES_PER_UNIT + 1)
_BEND = 0.1  # of a step; the chord is then within 4e-4 standard deviations of the law


class _Fractiles:
    """A row of values for each case. It is no record, so that `wb.take` leaves it whole."""

    def __init__(self, x: Array) -> None:
        self.values = x.T.ravel()
        self.rises = np.diff(self.values, append=0)


@attrs.frozen(eq=False)
class _Tabulated(wb.Distribution):
    law: wb.Distribution
    fractiles: _Fractiles
    offset: Array  # where each case's row begins

    def from_normal(self, u: Array) -> Array:
        return self._read(u)[0]

    def to_normal(self, x: Array) -> Array:
        return self.law.to_normal(x)

    def linearise(self, u: Array) -> tuple[Array, Array]:
        x, rise = self._read(u)
        return x, rise * _NODES_PER_UNIT

    def _read(self, u: Array) -> tuple[Array, Array]:
        place = np.clip((u + _REACH) * _NODES_PER_UNIT, 0, len(_LEVELS) - 1.001)
        node = np.floor(place)
        index = node.astype(np.intp) + self.offset
        rise = self.fractiles.rises.take(index, mode="clip")
        return self.fractiles.values.take(index, mode="clip") + rise * (place - node), rise


def tabulated(law: wb.Distribution) -> wb.Distribution:
    """The law itself where it has an atom or a gap, which straight lines would blur."""
    x = law.from_normal(_LEVELS[:, None])
    rises = np.diff(x, axis=0)
    scale = np.maximum(rises[1:], 0.01 * rises[len(rises) // 2])
    if not np.all(np.abs(np.diff(rises, axis=0)) <= _BEND * scale):
        return law
    return _Tabulated(law, _Fractiles(x), len(x) * np.arange(x.shape[1]))
