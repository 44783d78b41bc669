"""Whether a function of a load only rises or only falls, as far as that can matter."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

import workbench as wb
from workbench import Array, floats

LEVELS = np.linspace(-9.5, 9.5, 77)  # of the standard normal variate, at which it is read

# The square of a normal speed turns back far down its tail. That is harmless while each value is
# passed at least so many times as often on the main branch as on the part that has turned back.
_ODDS = 200
_OUTWEIGHED_BY = np.maximum(
    np.searchsorted(-ndtr(-LEVELS), -_ODDS * ndtr(LEVELS)) - 1, np.arange(len(LEVELS))
)


def direction(values: Array, may_fold: Array) -> Array:
    """+1 if the values rise along the first axis, −1 if they fall, 0 if neither; level ones rise.

    `may_fold` says at which of the `LEVELS` a harmless turn at the low end of the values is let by.
    """
    may_fold = np.broadcast_to(may_fold, values.shape)
    if (rises := _rises(values, may_fold)).all():
        return floats(rises)
    return np.where(rises, 1.0, np.where(_rises(values[::-1], may_fold[::-1]), -1.0, 0.0))


def hidden_turns(
    formula: wb.Expression, name: str, values: Mapping[str, Array], x: Array
) -> tuple[Array, Array]:
    """Whether the formula has a peak, and whether a dip, between two of the values x of `name`.

    A narrow one shows where a comparison, an absolute value or a square in the formula switches.
    """
    peak, dip = np.zeros((2, *x.shape[1:]), dtype=bool)
    for switch in formula.switches(name):
        distance = switch.evaluate({**values, name: x})
        step = ((distance[1:] > 0) != (distance[:-1] > 0)).argmax(axis=0)
        ends, (a, b) = (np.take_along_axis(v, np.array([step, step + 1]), 0) for v in (x, distance))
        shares = np.clip([a / (a - b) - 1e-9, a / (a - b) + 1e-9], 0, 1)
        beside = ends[0] + shares * (ends[1] - ends[0])
        outer, inner = (formula.evaluate({**values, name: v}) for v in (ends, beside))
        rounding = 1e-12 * np.abs(outer).max(axis=0)
        peak |= inner.max(axis=0) > outer.max(axis=0) + rounding
        dip |= inner.min(axis=0) < outer.min(axis=0) - rounding
    return peak, dip


def is_level(values: Array) -> Array:
    """Whether the values stay the same along the first axis, but for rounding."""
    return np.asarray(np.isclose(values, values[0], rtol=1e-12, atol=0).all(axis=0))


def with_zero(x: Array) -> Array:
    """Rising values with the one next to zero moved there, as a load is between its events."""
    place = np.minimum((x < 0).sum(axis=0, keepdims=True), len(x) - 1)
    x = x.copy()
    np.put_along_axis(x, place, 0, axis=0)
    return x


def _rises(values: Array, may_fold: Array) -> Array:
    least_ahead = np.minimum.accumulate(values[::-1], axis=0)[::-1]
    limit = np.where(may_fold, least_ahead[_OUTWEIGHED_BY], least_ahead)
    return np.asarray(((values <= limit) | (values - limit <= 1e-12 * np.abs(limit))).all(axis=0))
