"""The moments and fractiles of independent samples, with their standard errors."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

import workbench as wb
from workbench import Array

LEAST_BEYOND = 3  # the samples that must be expected beyond a fractile


@attrs.frozen(eq=False)
class Statistics:
    """Of the samples that are defined. Arrays are (cases,), or (fractiles, cases)."""

    mean: Array
    mean_error: Array
    std: Array
    std_error: Array
    fractiles: Array
    fractile_errors: Array
    undefined: Array  # counts of samples
    infinite: Array
    failed: Array  # if the values are margins; those that are undefined count too
    unsettled: Array  # 1 where a heavy tail keeps the std from settling, 2 where the mean too

    @classmethod
    def of(cls, values: Array, probabilities: Sequence[float]) -> Statistics:
        """`values` is (samples, cases)."""
        ordered = np.sort(np.ascontiguousarray(values.T), axis=1)  # NaN comes last
        undefined, infinite = (np.count_nonzero(f(ordered), axis=1) for f in (np.isnan, np.isinf))
        count = len(values) - undefined
        fractiles, fractile_errors = _fractiles(ordered, count, wb.floats(probabilities)[:, None])

        # From the median, so that a constant keeps its value and a std of exactly zero.
        median = _ranked(ordered, count, count / 2)
        offsets = ordered - median[:, None]
        gaps = np.isnan(ordered) if undefined.any() else np.s_[:0]
        offsets[gaps] = 0
        scale = np.maximum(np.abs(offsets).max(axis=1), 1e-300)  # so that no power overflows
        offsets /= scale[:, None]
        shift = offsets.sum(axis=1) / count
        squares = (offsets - shift[:, None]) ** 2
        squares[gaps] = 0
        second, fourth = squares.sum(axis=1) / count, (squares**2).sum(axis=1) / count
        std = scale * np.sqrt(second * count / (count - 1))
        kurtosis = np.where(second > 0, fourth / second**2, 1)
        return cls(
            mean=median + scale * shift,
            mean_error=std / np.sqrt(count),
            std=std,
            std_error=std / 2 * np.sqrt((kurtosis - (count - 3) / (count - 1)) / count),
            fractiles=fractiles,
            fractile_errors=fractile_errors,
            undefined=undefined,
            infinite=infinite,
            failed=len(values) - np.count_nonzero(ordered > 0, axis=1),
            unsettled=_unsettled(np.abs(offsets), count),
        )


def _ranked(ordered: Array, count: Array, rank: Array) -> Array:
    """The least value that so many samples do not exceed. `rank` is (..., cases)."""
    place = np.clip(np.ceil(rank - 1e-7), 1, np.maximum(count, 1)).astype(int) - 1
    return wb.floats(ordered[np.arange(len(ordered)), place])


def _fractiles(ordered: Array, count: Array, p: Array) -> tuple[Array, Array]:
    """The count below a fractile is binomial, so ±2 std of it in rank span four standard errors."""
    rank, spread = count * p, 2 * np.sqrt(count * p * (1 - p))
    low, value, high = (_ranked(ordered, count, rank + step) for step in (-spread, 0, spread))
    known = count * np.minimum(p, 1 - p) > LEAST_BEYOND - 1e-7
    return np.where(known, value, np.nan), np.where(known, (high - low) / 4, np.nan)


def _unsettled(distances: Array, count: Array) -> Array:
    """How many of the first two moments hang on the few farthest samples.

    Where P(X > x) falls as x^(−1/ξ), the moments of order 1/ξ and above are infinite. ξ is Hill's
    estimate from the farthest √n samples, less its standard error.
    """
    farthest = int(np.sqrt(distances.shape[1]))
    tail = np.partition(distances, -farthest - 1, axis=1)[:, -farthest - 1 :]
    xi = np.log(tail[:, 1:] / tail[:, :1]).mean(axis=1) * (1 - farthest**-0.5)
    unsettled = np.zeros(len(distances), dtype=int)
    for order, powers in ((2, distances**2), (1, distances)):
        share = powers.max(axis=1) / powers.sum(axis=1)  # of the single farthest sample
        heavy = np.isfinite(xi) & (order * xi > 0.8) & (share > 0.015)
        unsettled[heavy | (share > 0.1 + 20 / count)] = 3 - order
    return unsettled
