"""The probability of a union of cut sets, each of them an intersection of half-spaces."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from workbench import Array

from .multinormal import intersection
from .overlaps import by_lines
from .planes import Cut, Planes, minimal

_MOST_CUT_SETS = 12  # so many are split into states, unless these are too many
_MOST_STATES = 64


class Union(NamedTuple):
    """The union's reliability index, and Ditlevsen's bounds on its probability."""

    beta: Array
    lower: Array
    upper: Array


def union(planes: Planes, cuts: Sequence[Cut]) -> Union:
    """By states that exclude each other where these are few, and else along lines."""
    size = planes.betas.shape[1]
    if not cuts:
        return Union(np.full(size, np.inf), np.zeros(size), np.zeros(size))
    if len(cuts) <= _MOST_CUT_SETS and max(map(len, cuts)) < _MOST_STATES:
        states = list(itertools.islice(_states(cuts, {}), _MOST_STATES + 1))
        if len(states) <= _MOST_STATES:
            return _by_states(planes, cuts, states)
    return Union(*by_lines(planes, cuts))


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
