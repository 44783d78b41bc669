"""A system's modes as half-spaces, with one for each design point of each mode."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import attrs
import numpy as np

import workbench as wb
from workbench import Array, dot, norm

T = TypeVar("T")
Cut = tuple[int, ...]  # the places of half-spaces that must all hold

_MOST_PAIRINGS = 256  # of the design points of one cut set's modes
_MOST_IN_CUTS = 10_000


@attrs.frozen(eq=False)
class Planes:
    """Half-space i holds where normals[:, i]·u <= −betas[i]: never at a beta of +inf."""

    normals: Array  # (variables, half-spaces, cases)
    betas: Array

    @classmethod
    def joined(cls, parts: Sequence[Planes]) -> Planes:
        normals = np.concatenate([part.normals for part in parts], axis=1)
        return cls(normals, np.concatenate([part.betas for part in parts]))

    def of(self, places: Sequence[int]) -> tuple[Array, Array]:
        return self.normals[:, list(places)], self.betas[list(places)]


@attrs.frozen(eq=False)
class Modes:
    """The tangent planes at all design points of all modes."""

    planes: Planes
    owners: Array  # for each plane, the place of its mode
    ways: dict[str, list[Cut]]  # a mode fails in any of its ways; the first has its nearest point

    @classmethod
    def of(cls, solutions: Mapping[str, wb.Solution]) -> Modes:
        """A mode that is safe at the origin fails beyond any one of its planes.

        One that fails there is safe beyond any one, so it fails only short of them all.
        """
        dimension = max(
            (len(s.normal) for s in solutions.values() if s.normal is not None), default=1
        )
        parts, ways, first = [], {}, 0
        for name, solution in solutions.items():
            nearest, others = _nearest(solution, dimension), _others(solution, dimension)
            short, beyond = (_on_side(others, side) for side in (-1, 1))
            parts.append(Planes.joined([nearest, short, beyond]))
            split, end = first + 1 + len(short.betas), first + len(parts[-1].betas)
            ways[name] = [tuple(range(first, split)), *((place,) for place in range(split, end))]
            first = end
        owners = np.repeat(np.arange(len(parts)), [len(part.betas) for part in parts])
        return cls(Planes.joined(parts), owners, ways)

    @property
    def nearest(self) -> list[int]:
        """For each mode, the place of the plane at its nearest design point."""
        return [ways[0][0] for ways in self.ways.values()]

    def pairings(self, cut_sets: Sequence[Sequence[str]]) -> tuple[list[Cut], bool]:
        """Each cut set, once for every choice of its modes' ways; and whether none is left out."""
        cut_sets = minimal(cut_sets)
        most = int(np.clip(_MOST_IN_CUTS // sum(map(len, cut_sets)), 2, _MOST_PAIRINGS))
        cuts, complete = list[Cut](), True
        for cut_set in cut_sets:
            ways = [self.ways[name] for name in cut_set]
            chosen: Iterable[tuple[Cut, ...]] = itertools.product(*ways)
            if len(ways) > 1 and math.prod(map(len, ways)) > most:
                chosen, complete = self._likely(ways, most), False
            cuts += [tuple(itertools.chain(*choice)) for choice in chosen]
        return cuts, complete

    def _likely(self, ways: Sequence[list[Cut]], most: int) -> list[tuple[Cut, ...]]:
        """From one design point after the other, each mode's way that is nearest to it."""
        normals, betas = self.planes.normals, self.planes.betas.clip(-40, 40)
        anchors = [way[0] for own in ways if len(own) > 1 for way in own][:most]
        choices = []
        for anchor in anchors:
            gaps = (betas - betas[anchor] * dot(normals, normals[:, [anchor]])).sum(axis=1)
            choices.append(tuple(own[np.argmin([gaps[way[0]] for way in own])] for own in ways))
        return list(dict.fromkeys(choices))


def minimal(cuts: Sequence[Sequence[T]]) -> list[tuple[T, ...]]:
    """The cut sets that hold no other one."""
    sets = {frozenset(cut): tuple(dict.fromkeys(cut)) for cut in cuts}
    shortest = min(map(len, sets), default=0)
    return [
        cut for own, cut in sets.items() if len(own) == shortest or not any(s < own for s in sets)
    ]


def _nearest(solution: wb.Solution, dimension: int) -> Planes:
    """Any direction serves a mode without a design point, which always or never fails."""
    normal = np.full((dimension, 1), np.nan) if solution.normal is None else solution.normal
    normal = np.where(np.isnan(normal + 0 * solution.beta), np.eye(dimension, 1), normal)
    beta = np.where(np.isnan(solution.beta), np.inf, solution.beta)
    return Planes(normal[:, None], beta[None])


def _others(solution: wb.Solution, dimension: int) -> Planes:
    u = solution.other_points
    u = np.empty((dimension, 0, len(solution.beta))) if u is None else u
    betas = np.where(solution.beta < 0, -1, 1) * norm(u)
    return Planes(-u / betas, betas)


def _on_side(planes: Planes, side: int) -> Planes:
    """Those with a beta of that sign. In the other cases they are moved out of the way."""
    here = side * planes.betas > 0
    some = here.any(axis=1)
    normals = np.where(here, planes.normals, np.eye(len(planes.normals), 1)[..., None])
    return Planes(normals[:, some], np.where(here, planes.betas, side * np.inf)[some])
