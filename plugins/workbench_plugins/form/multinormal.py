"""An intersection of half-spaces: its probability, with relative accuracy, and points within it.

SciPy's multinormal takes one correlation matrix at a time and aims at an absolute error.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

import workbench as wb
from workbench import Array

_POINTS = 4096
_NEGLIGIBLE = 2e-5  # a half-space with no more scatter of its own depends on the earlier ones


def intersection(normals: Array, betas: Array) -> Array:
    """P(normals[:, i]·u <= −betas[i] for every i), for normals (variables, half-spaces, cases)."""
    count, size = betas.shape
    if count == 1:
        return wb.floats(ndtr(-betas[0]))
    parts = (
        Intersection(normals[..., cases], betas[:, cases]).draw(_richtmyer(count))[0].mean(axis=1)
        for cases in wb.chunks(np.arange(size), 2**20 // (_POINTS * count))
    )
    return np.concatenate(list(parts))


class Intersection:
    """Sequential conditioning (Genz 1992): each coordinate is drawn within the bounds left to it.

    For the linear algebra, the case axis of what it holds and gives comes first.
    """

    def __init__(self, normals: Array, betas: Array) -> None:
        # The rarest first, where it is integrated exactly. Rounding keeps equals in their order.
        order = np.argsort(-betas.round(6), axis=0, kind="stable")
        self._limits = -np.take_along_axis(betas, order, axis=0).T
        self._normals = np.take_along_axis(normals, order[None], axis=1).T
        gram, count = self._normals @ self._normals.mT, len(betas)
        self._factor = np.linalg.cholesky(gram + 1e-12 * np.eye(count))
        # A half-space bounds the last coordinate that it depends on. Those that depend on others
        # thus narrow an interval, and the estimate stays continuous (Genz and Kwong 2000).
        remaining = np.cumsum(self._factor[..., ::-1] ** 2, axis=-1)
        self._bounded = (remaining > _NEGLIGIBLE**2).sum(axis=-1) - 1
        self._tilt = _tilt(gram, self._limits) * (self._bounded == np.arange(count))

    def draw(self, shares: Array) -> tuple[Array, Array]:
        """Weights whose mean is the probability, and coordinates, from points of the unit cube.

        The shapes are (cases, points), (cases, half-spaces, points) and (half-spaces, points).
        """
        drawn = np.zeros((*self._limits.shape, shares.shape[1]))
        weights = np.ones((len(drawn), shares.shape[1]))
        for axis in np.unique(self._bounded):
            lean = self._tilt[:, axis, None]
            lower, upper = (bound - lean for bound in self._bounds(axis, drawn))
            side = np.where(lower > 0, -1.0, 1.0)  # mirrored, an upper tail keeps its digits
            before = ndtr(side * lower) if lower.size > len(lower) else np.zeros(1)
            inside = np.maximum(side * (ndtr(side * upper) - before), 0)
            level = np.clip(before + side * shares[axis] * inside, 1e-300, 1 - 1e-16)
            drawn[:, axis] = lean + side * ndtri(level)
            weights *= inside * np.exp(lean * (lean / 2 - drawn[:, axis]))
        return weights, drawn

    def points(self, drawn: Array, free: Array) -> Array:
        """The points u at the coordinates `drawn`; `free` gives what those leave open."""
        basis = np.linalg.solve(self._factor, self._normals)
        return wb.floats(free + basis.mT @ (drawn - basis @ free))

    def _bounds(self, axis: int, drawn: Array) -> tuple[Array, Array]:
        """The interval of one coordinate, given the earlier ones."""
        rows = (self._bounded == axis).any(axis=0)
        slope = np.where(self._bounded[:, rows] == axis, self._factor[:, rows, axis], 0)[..., None]
        room = self._limits[:, rows, None] - self._factor[:, rows, :axis] @ drawn[:, :axis]
        bounds = room / np.where(slope == 0, 1, slope)
        upper = np.where(slope > 0, bounds, np.inf).min(axis=1)
        if not (slope < 0).any():
            return np.full((len(upper), 1), -np.inf), upper
        return np.where(slope < 0, bounds, -np.inf).max(axis=1), upper


def _tilt(gram: Array, limits: Array) -> Array:
    """How far each coordinate leans toward the later half-spaces (Botev 2017, by Newton's method).

    Any tilt is unbiased, so half-spaces that depend on each other may be eased apart for it.
    """
    eye = np.eye(limits.shape[1])
    if len(eye) == 1:
        return np.zeros_like(limits)
    factor = np.linalg.cholesky(gram + 0.02 * eye)
    diagonal = np.diagonal(factor, axis1=1, axis2=2)[..., None]
    scaled, bounds = factor / diagonal, np.clip(limits, -40, 40)[..., None] / diagonal
    coupling, pull = scaled @ scaled.mT - eye, np.zeros_like(bounds)
    for _ in range(12):
        t = np.clip(bounds - coupling @ pull, -1e3, 1e3)
        mills = np.exp(wb.log_phi(t) - log_ndtr(t))
        pull = pull - np.linalg.solve(eye + mills * (t + mills) * coupling, pull + mills)
    return wb.floats(np.clip((scaled - eye).mT @ pull, -10, 10)[..., 0])


@functools.lru_cache(maxsize=16)
def _richtmyer(dimension: int) -> Array:
    """Midpoints on the first axis, and a folded Richtmyer sequence on the others."""
    primes = [
        n for n in range(2, 20 * dimension) if all(n % d for d in range(2, math.isqrt(n) + 1))
    ]
    del primes[dimension - 1 :]
    steps = np.arange(_POINTS) + 0.5
    return np.vstack([steps / _POINTS, np.abs(2 * (np.sqrt(primes)[:, None] * steps % 1) - 1)])
