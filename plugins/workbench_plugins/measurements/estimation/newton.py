"""Newton's method for many small likelihoods at once, with derivatives by differences."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from workbench import Array

_Objective: TypeAlias = Callable[[Array, Array], Array]
_DIFFERENCE = 1e-3  # of a standard error
_FLATTEST = 0.01  # so the axes grow tenfold at most in one step


@np.errstate(all="ignore")
def maximise(
    f: _Objective, start: Array, units: Array, tolerance: float, steps: int
) -> tuple[Array, Array]:
    """The maxima of f(points, series), (coordinates, series), with NaN where none is found.

    Also the axes, (series, coordinates, axes), along each of which f falls by a half. The
    differences are taken along them, so that no scale or correlation costs digits; `units` are
    their lengths at the start. The search ends when f can gain less than `tolerance`.
    """
    x, axes = start.T.copy(), units.T[:, :, None] * np.eye(len(start))
    value, settled = f(x.T, np.arange(len(x))), np.zeros(len(x), dtype=bool)
    active = np.flatnonzero(np.isfinite(value))
    for _ in range(steps):
        if not active.size:
            break
        slope, curvature = _derivatives(f, x[active], axes[active], value[active], active)
        inside = np.isfinite(curvature).all(axis=(1, 2))
        axes[active[~inside]] /= 10  # a difference reached beyond the support
        moving, slope = active[inside], slope[inside]
        bends, directions = np.linalg.eigh(-curvature[inside])
        turn = directions / np.sqrt(np.maximum(np.abs(bends), _FLATTEST))[:, None]
        axes[moving] = axes[moving] @ turn
        step = np.einsum("sc,sca->sa", slope, turn)
        measured = (bends[:, 0] > 0.2) & (bends[:, -1] < 5)  # the axes had about their length
        noise = 1e-13 * np.abs(value[moving])
        done = ((step**2).sum(axis=1) < 2 * (tolerance + noise)) & measured
        step = np.einsum("sca,sa->sc", axes[moving], step)
        x[moving[done]] += step[done]
        settled[moving[done]] = True
        stuck = _climb(f, x, value, step[~done], moving[~done])
        ended = np.concatenate([moving[done], np.intersect1d(stuck, moving[measured])])
        active = np.setdiff1d(active, ended)
    return np.where(settled, x.T, np.nan), axes


def _derivatives(
    f: _Objective, x: Array, axes: Array, value: Array, series: Array
) -> tuple[Array, Array]:
    def along(direction: Array) -> tuple[Array, Array]:
        ahead, behind = (f((x + h * direction).T, series) for h in (_DIFFERENCE, -_DIFFERENCE))
        return (ahead - behind) / (2 * _DIFFERENCE), (ahead + behind - 2 * value) / _DIFFERENCE**2

    slope, curvature = np.empty(x.shape), np.empty(axes.shape)
    for i in range(x.shape[1]):
        slope[:, i], curvature[:, i, i] = along(axes[..., i])
    for i, j in itertools.combinations(range(x.shape[1]), 2):
        both = along(axes[..., i] + axes[..., j])[1] - curvature[:, i, i] - curvature[:, j, j]
        curvature[:, i, j] = curvature[:, j, i] = both / 2
    return slope, curvature


def _climb(f: _Objective, x: Array, value: Array, step: Array, series: Array) -> Array:
    """Moves `x` and `value` by as much of each step as gains. Gives the series where none does."""
    for _ in range(20):
        if not series.size:
            break
        tried = f((x[series] + step).T, series)
        gains = tried > value[series]
        x[series[gains]] += step[gains]
        value[series[gains]] = tried[gains]
        series, step = series[~gains], step[~gains] / 3
    return series
