"""The probability of a union of cut sets, each of them an intersection of half-spaces."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

import workbench as wb
from workbench import Array

from .multinormal import Intersection, intersection
from .planes import Cut, Planes, minimal

_FEW = 12  # so many cut sets are split into states, unless these outnumber _MOST_STATES
_MOST_STATES = 32
_POINTS = 8192  # shared out among the cut sets
_PILOT = 32
_LATTICE_AXES = 32  # on more axes, a short lattice is no better than random points
_VALUES_AT_ONCE = 2**22
_EDGE = 0.05  # the width over which a point goes from safe to failed when safe ones are counted


class Union(NamedTuple):
    """The union's reliability index, and Ditlevsen's bounds on its probability."""

    beta: Array
    lower: Array
    upper: Array


def union(planes: Planes, cuts: Sequence[Cut]) -> Union:
    """By states that exclude each other where these are few, and else by points in each cut set."""
    size = planes.betas.shape[1]
    if not cuts:
        return Union(np.full(size, np.inf), np.zeros(size), np.zeros(size))
    if len(cuts) <= _FEW and sum(map(len, cuts)) <= 5 * _FEW:
        states = list(itertools.islice(_states(cuts, {}), 2 * _MOST_STATES + 1))
        if len(states) <= 2 * _MOST_STATES:
            return _by_states(planes, cuts, states)
    rows = max(len(planes.normals), sum(map(len, cuts)))
    parts = (
        _by_points(wb.take(planes, cases), cuts)
        for cases in wb.chunks(np.arange(size), _VALUES_AT_ONCE // (rows * _POINTS))
    )
    return Union(*map(np.concatenate, zip(*parts, strict=True)))


_State = tuple[dict[int, bool], bool]


def _states(cuts: Sequence[Cut], decided: dict[int, bool]) -> Iterator[_State]:
    """States of the half-spaces that exclude each other, and whether the system fails in each."""
    if not cuts or () in cuts:
        yield decided, bool(cuts)
    else:
        _, plane = min((len(cut), min(cut)) for cut in cuts)
        rest = minimal([tuple(other for other in cut if other != plane) for cut in cuts])
        yield from _states(rest, {**decided, plane: True})
        yield from _states([cut for cut in cuts if plane not in cut], {**decided, plane: False})


def _by_states(planes: Planes, cuts: Sequence[Cut], states: Sequence[_State]) -> Union:
    known: dict[frozenset[tuple[int, bool]], Array] = {}

    def probability(failed: dict[int, bool]) -> Array:
        key = frozenset(failed.items())
        if key not in known:
            places = sorted(failed)
            signs = np.array([[1 if failed[place] else -1] for place in places])
            normals, betas = planes.of(places)
            known[key] = intersection(signs * normals, signs * betas)
        return known[key]

    joint = np.array([[probability(dict.fromkeys(a + b, True)) for a in cuts] for b in cuts])
    lower, upper = _ditlevsen(joint)
    # The bounds of two cut sets coincide.
    pf = upper if len(cuts) <= 2 else sum(probability(state) for state, fails in states if fails)
    beta = -ndtri(np.clip(pf, lower, np.maximum(lower, upper)))
    if np.any(np.greater(pf, 0.5)):
        safe = sum(probability(state) for state, fails in states if not fails)
        beta = np.where(np.greater(pf, 0.5), ndtri(safe), beta)
    return Union(beta, lower, upper)


def _ditlevsen(joint: Array) -> tuple[Array, Array]:
    """Bounds on the union of the cut sets from their joint probabilities (Ditlevsen 1979)."""
    count, _, size = joint.shape
    order = np.argsort(-np.diagonal(joint).T, axis=0)  # the likeliest first gives the tightest
    joint = joint[order[:, None], order[None], np.arange(size)]
    single, earlier = np.diagonal(joint).T, joint * np.tri(count, k=-1)[..., None]
    lower = np.maximum(single - earlier.sum(axis=1), 0).sum(axis=0)
    return np.minimum(lower, 1), np.minimum((single - earlier.max(axis=1)).sum(axis=0), 1)


def _by_points(planes: Planes, cuts: Sequence[Cut]) -> Union:
    """pf is the sum over the cut sets of each one's probability times its mean share.

    A point that lies in several cut sets is shared among them by its depth in each. Equal shares
    (Karp and Luby 1983) would be as unbiased, but pf would then move in jumps.
    """
    cuts = sorted(cuts, key=len)
    regions = [Intersection(*planes.of(cut)) for cut in cuts]
    pilots = [r.draw(_shares(len(cut), _PILOT, 0))[0] for r, cut in zip(regions, cuts, strict=True)]
    rough = np.mean(pilots, axis=2)
    portions = 0.75 * rough / np.maximum(rough.sum(axis=0), 1e-300) + 0.25 / len(cuts)
    depth = _Depth.of(planes, cuts)
    counts = np.minimum(2 + _POINTS * portions, _VALUES_AT_ONCE // depth.rows)
    rank = np.argsort(np.argsort(-rough, axis=0, kind="stable"), axis=0).T
    pf, lower, upper = np.zeros((3, planes.betas.shape[1]))
    for place, weights, depths in _sampled(regions, cuts, counts, depth):
        own, single = np.maximum(depths[:, place], 1e-12), weights.sum(axis=1)
        pf += (weights * own / (depths.sum(axis=1) - depths[:, place] + own)).sum(axis=1)
        joint = ((depths > 0) @ weights[..., None])[..., 0] * (rank < rank[:, [place]])
        lower += np.maximum(single - joint.sum(axis=1), 0)
        upper += single - joint.max(axis=1)
    beta = -ndtri(pf)
    if np.any(pf > 0.25):
        # Toward certain failure, the error of pf would swamp its complement.
        trust = np.clip(4 * pf - 1, 0, 1)
        safe = trust * _safe(planes, cuts, depth) + (1 - trust) * (1 - pf)
        beta = np.where(pf > 0.25, ndtri(safe / (pf + safe)), beta)
    # The bounds come from the same points, and share their error.
    return Union(beta, np.minimum(lower, ndtr(-beta)), np.clip(upper, ndtr(-beta), 1))


@attrs.frozen(eq=False)
class _Depth:
    """How far points (cases, variables, points) lie within each cut set; negative outside."""

    normals: Array
    betas: Array
    tables: list[Array]  # the half-spaces of the cut sets, with one table for each length

    @classmethod
    def of(cls, planes: Planes, cuts: Sequence[Cut]) -> _Depth:
        tables = [np.array(list(same)) for _, same in itertools.groupby(cuts, len)]
        return cls(np.ascontiguousarray(planes.normals.T), planes.betas.T[..., None], tables)

    @property
    def rows(self) -> int:
        return max(self.normals.shape[2], sum(table.size for table in self.tables))

    def __call__(self, u: Array) -> Array:
        margins = self.normals @ u + np.clip(self.betas, -40, 40)
        return -np.concatenate([margins[:, table].max(axis=2) for table in self.tables], axis=1)


def _sampled(
    regions: Sequence[Intersection], cuts: Sequence[Cut], counts: Array, depth: _Depth
) -> Iterator[tuple[int, Array, Array]]:
    """For each cut set, its place, the weights of points in it, and their depths in all of them."""
    most = np.ceil(counts.max(axis=1)).astype(int)
    # Cut sets with few points share one product of matrices.
    groups = np.split(np.arange(len(cuts)), np.flatnonzero(np.diff(most.cumsum() // 256)) + 1)
    for group in groups:
        weights, points = [], []
        for place in group:
            length, count = len(cuts[place]), counts[place, :, None]
            shares = _shares(length + depth.normals.shape[2], most[place], 1 + place)
            weight, drawn = regions[place].draw(shares[:length])
            # A count need not be whole: the last point comes in gradually.
            weights.append(weight * np.clip(count - np.arange(most[place]), 0, 1) / count)
            points.append(regions[place].points(drawn, ndtri(shares[length:])))
        depths = np.maximum(depth(np.concatenate(points, axis=2)), 0)
        yield from zip(group, weights, np.split(depths, most[group].cumsum()[:-1], 2), strict=True)


def _safe(planes: Planes, cuts: Sequence[Cut], depth: _Depth) -> Array:
    """1 − pf: an intersection for a series system, and else the share of points that are safe."""
    if len(cuts[-1]) == 1:
        normals, betas = planes.of([cut[0] for cut in cuts])
        return intersection(-normals, -betas)
    u = ndtri(_shares(len(planes.normals), _POINTS, 0))
    blocks = wb.chunks(np.arange(_POINTS), _VALUES_AT_ONCE // depth.rows)
    deepest = np.concatenate([depth(u[:, some]).max(axis=1) for some in blocks], axis=1)
    return wb.floats(ndtr(-deepest / (_EDGE / 2)).mean(axis=1))


def _shares(dimension: int, count: int, seed: int) -> Array:
    """Points of the unit cube. The first ones stay the same when more are asked for."""
    random = np.random.default_rng(seed).random((count + 1, dimension)).T
    axes = min(dimension, _LATTICE_AXES)
    shifted = (wb.lattice(axes, np.arange(count)) + random[:axes, :1]) % 1
    return np.vstack([np.abs(2 * shifted - 1), random[axes:, 1:]]).clip(1e-16, 1 - 1e-16)
