"""The instant at which a linearised load effect is worst (Schobbe 1981, eqs. 2.38 to 2.53)."""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb
from workbench import Array, dot

from .loads import Loads


@attrs.frozen(eq=False)
class WorstInstant:
    """The map from the period's standard normal space to that of the pulses.

    Level j holds the loads from the j-th slowest on. Its direction is that of Z_j (eq. 2.43), and
    its ratio k_j = r_j / r_(j−1) (eq. 2.42).
    """

    rows: list[int]
    members: Array  # (levels, loads, cases)
    ratios: Array  # (levels, cases)
    directions: Array  # (levels, loads, cases)

    @classmethod
    def led_by(cls, loads: Loads, leaders: Array, sides: Array) -> WorstInstant:
        """A row of table 2.1. The load of the rank `leaders` takes its extreme over the period,
        slower ones are single pulses, and each faster one its extreme within the one before."""
        ratios = loads.ratios
        levels = np.union1d(0, np.flatnonzero((ratios != 1).any(axis=1)))[:, None, None]
        directions = sides * (loads.rank == np.maximum(levels, leaders))
        return cls(loads.rows, loads.rank >= levels, ratios[levels.ravel()], directions)

    @classmethod
    def of_turkstra(cls, loads: Loads, leader: int, sides: Array) -> WorstInstant:
        """The same with every load but the leader as a single pulse."""
        row = cls.led_by(loads, np.array(leader), sides)
        return attrs.evolve(row, directions=row.directions * (loads.rank == leader))

    @property
    def repetitions(self) -> Array:
        """Each load's own, where the directions are those of table 2.1."""
        return wb.floats((self.ratios[:, None] ** np.abs(self.directions)).prod(axis=0))

    def turned(self, turn: Array) -> WorstInstant:
        return attrs.evolve(self, directions=_unit(self.directions + turn))

    def apply(self, u: Array) -> Array:
        mixed = np.array(np.broadcast_to(u, np.broadcast_shapes(u.shape, self.ratios.shape[1:])))
        mixed[self.rows] = self._outward(u, slopes=False)[0]
        return mixed

    def undo(self, mixed: Array) -> Array:
        """The inverse of `apply`, for one point in each case."""
        u = mixed.copy()
        for direction, ratio in zip(self.directions[::-1], self.ratios[::-1], strict=True):
            along = dot(direction, u[self.rows])
            u[self.rows] += direction * (wb.pulse_level(along, 1 / ratio, False)[0] - along)
        return u

    def pull_back(self, u: Array, gradient: Array) -> Array:
        by_load = gradient[self.rows]
        for direction, slope in reversed(self._outward(u)[1]):
            by_load = by_load + direction * dot(direction, by_load) * (slope - 1)
        gradient[self.rows] = by_load
        return gradient

    def directions_at(self, u: Array, normal: Array) -> Array:
        """Each level's steepest descent of g: eqs. 2.49 and 2.50, level after level."""
        descent, directions = -normal[self.rows], []
        for members, (direction, slope) in zip(self.members, self._outward(u)[1], strict=True):
            descent = descent + direction * dot(direction, descent) * (1 / slope - 1)
            directions.append(members * descent)
        ignored = np.linalg.norm(directions, axis=1, keepdims=True) < 1e-10
        return np.where(ignored, self.directions, _unit(np.array(directions)))

    def _outward(self, u: Array, slopes: bool = True) -> tuple[Array, list[tuple[Array, Array]]]:
        """The pulses' levels, and each level's direction with its slope (eq. 2.42)."""
        y, stages = u[self.rows], []
        for direction, ratio in zip(self.directions, self.ratios, strict=True):
            direction = direction.reshape(len(y), *[1] * (y.ndim - 2), -1)
            beta = dot(direction, y)
            reduced_beta, slope = wb.pulse_level(beta, ratio, slopes)  # eq. 2.53
            y = y + direction * (reduced_beta - beta)
            stages.append((direction, slope))
        return y, stages


def _unit(directions: Array) -> Array:
    return wb.floats(directions / np.linalg.norm(directions, axis=1, keepdims=True))
