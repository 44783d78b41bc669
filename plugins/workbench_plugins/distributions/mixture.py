"""A mixture: the variable follows one of several laws, each with a probability."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy.special import ndtr

import workbench as wb
from workbench import Array, floats

from .basic import normal_from_tails
from .tables import alike, as_probabilities, count_below, pick, rows, stacked, widened

_MOST_PARTS = 100
_FARTHEST = 37.0  # beyond it, Φ(−u) underflows
_UPPER_LEVELS = floats([1, 2, 3, 4, 5, 6, 7.5, 9, 12, 20, _FARTHEST])
_KNOT_LEVELS = np.concatenate([-_UPPER_LEVELS[::-1], [0], _UPPER_LEVELS])
_TOLERANCE = 1e-13  # in u
_PLAIN_SECANT_STEPS = 8
_MOST_STEPS = 140  # every other one halves the 2^64 floats


@attrs.frozen(eq=False)
class Mixture(wb.Distribution):
    """The family `mixture`: F = Σ weight·F_part.

    F has no inverse in closed form, so x is found between two knots, which follow every part.
    """

    weights: tuple[Array, ...]
    """The probability of each part: one value, or one for each case."""
    parts: tuple[wb.Distribution, ...]
    """The law of each part."""
    knots: Array
    """Rising values of x between which F is smooth, (knots, ..., cases)."""
    levels: Array
    """Φ⁻¹(F) at the knots."""
    jumps: Array
    """Whether a part is discrete or constant, or the parts leave a gap."""

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, weights: tuple[Array, ...], parts: tuple[wb.Distribution, ...]) -> Mixture:
        """From weights that add up to 1."""
        medians = [part.from_normal(floats(0)) for part in parts]
        shape = np.broadcast_shapes(*map(np.shape, (*weights, *medians))) or (1,)
        fractiles = [_fractiles(part, shape) for part in parts]
        # F may step at a break or at a constant, so the value just below is a knot too.
        steps = [x for part in parts if (x := getattr(part, "breaks", None)) is not None]
        steps = [x if isinstance(x, np.ndarray) else floats(np.broadcast_arrays(*x)) for x in steps]
        steps += [x[:1] for x in fractiles]
        steps += [np.nextafter(x, -np.inf) for x in steps]
        knots = np.sort(np.concatenate(alike(*fractiles, *steps)), axis=0)
        at_knots = np.maximum.accumulate(_level(weights, parts, knots), axis=0)
        return cls(weights, parts, knots, at_knots, _jumps(weights, parts, fractiles))

    @property
    def breaks(self) -> Array:
        return rows(self.knots)

    @np.errstate(all="ignore")
    def from_normal(self, u: Array) -> Array:
        u = np.clip(u, -_FARTHEST, _FARTHEST)
        above = count_below(self.levels, u).clip(1, len(self.levels) - 1)
        ends = [pick(t, row) for t in (self.knots, self.levels) for row in (above - 1, above)]
        shape, columns = np.shape(above), self.knots.shape[1:]

        def level(x: Array, places: Array) -> Array:
            if len(columns) == 1:
                return _level(*wb.take((self.weights, self.parts), places % columns[0]), x)
            everywhere = ends[1].copy()  # the parts' numbers vary along more than the case axis
            everywhere.flat[places] = x
            return self.to_normal(everywhere).take(places)

        flat = (np.broadcast_to(a, shape).flatten() for a in (u, *ends))
        return _solved(level, *flat).reshape(shape)

    @np.errstate(all="ignore")
    def to_normal(self, x: Array) -> Array:
        return _level(self.weights, self.parts, x)

    @np.errstate(all="ignore")
    def linearise(self, u: Array) -> tuple[Array, Array]:
        """dx/du = φ(u)/f(x), where each part's density follows from its own slope."""
        x, inverse_slope = self.from_normal(u), floats(0)
        for weight, part in zip(self.weights, self.parts, strict=True):
            level = part.to_normal(x).clip(-_FARTHEST - 1, _FARTHEST + 1)
            own, slope = part.linearise(level)
            has_x = (weight > 0) & (np.abs(own - x) <= 1e-6 * slope + 4 * np.spacing(np.abs(x)))
            ratio = np.where(slope == 0, np.inf, np.exp((u * u - level * level) / 2) / slope)
            inverse_slope = inverse_slope + np.where(has_x, weight * ratio, 0)
        return x, np.where(inverse_slope > 0, 1 / inverse_slope, 0 * x)

    @np.errstate(all="ignore")
    def moments(self) -> tuple[Array, Array]:
        def mean_of(values: list[Array]) -> Array:
            pairs = zip(self.weights, values, strict=True)
            return floats(sum(np.where(w > 0, w * value, 0) for w, value in pairs))[()]

        own = [part.moments() for part in self.parts]
        mean = mean_of([mean for mean, _ in own])
        return mean, np.sqrt(mean_of([np.hypot(std, m - mean) ** 2 for m, std in own]))


def _fractiles(part: wb.Distribution, shape: tuple[int, ...]) -> Array:
    """The part at the knots' levels. Where it has no value so far out, its next one stands in."""
    x = part.from_normal(_KNOT_LEVELS.reshape(-1, *[1] * len(shape))).clip(-1e300, 1e300)
    return widened(np.fmin.accumulate(np.fmax.accumulate(x)[::-1])[::-1], shape)


def _level(weights: tuple[Array, ...], parts: tuple[wb.Distribution, ...], x: Array) -> Array:
    cdf, sf = floats(0), floats(0)
    for weight, part in zip(weights, parts, strict=True):
        u = part.to_normal(x)
        tail, low = ndtr(-np.abs(u)), u < 0
        cdf = cdf + weight * np.where(low, tail, 1 - tail)
        sf = sf + weight * np.where(low, 1 - tail, tail)
    return normal_from_tails(cdf, sf)


def _jumps(
    weights: tuple[Array, ...], parts: tuple[wb.Distribution, ...], fractiles: list[Array]
) -> Array:
    acts = floats([np.broadcast_to(weight, fractiles[0].shape[1:]) for weight in weights]) > 0
    least, most = (np.array([x[end] for x in fractiles]) for end in (0, -1))
    jumps = np.zeros(acts.shape[1:], dtype=bool)
    for part, active, low, high in zip(parts, acts, least, most, strict=True):
        earlier = acts & (least < low)
        after_gap = earlier.any(axis=0) & ~(earlier & (most >= low)).any(axis=0)
        jumps |= active & (getattr(part, "jumps", False) | (low == high) | after_gap)
    return jumps.reshape(()) if jumps.size == 1 else jumps


def _solved(
    level: Callable[[Array, Array], Array],
    u: Array,
    low: Array,
    high: Array,
    at_low: Array,
    at_high: Array,
) -> Array:
    """The least x between `low` and `high` whose level reaches u, for flat arrays.

    These are secant steps, and halving where they do not serve. `level` takes x and its places.
    """
    found, places = np.where(np.isnan(u), np.nan, high), np.arange(len(u))
    x, excess, slope = high, at_high - u, (at_high - at_low) / (high - low)
    going = excess > _TOLERANCE
    for step in range(_MOST_STEPS):
        going &= np.nextafter(low, np.inf) < high
        if not going.all():
            state = (places, u, low, high, x, excess, slope)
            places, u, low, high, x, excess, slope = (array[going] for array in state)
        if not places.size:
            break
        guess = x - excess / slope
        # Beside the root, the step may be too short for a float to take.
        near = (guess == x) & (np.abs(excess) < 1e-6)
        guess = np.where(near, np.nextafter(x, -np.inf * excess), guess)
        serves = (guess > low) & (guess < high) & (step < _PLAIN_SECANT_STEPS or step % 2 == 1)
        if not serves.all():
            guess = np.where(serves, guess, _halfway(low, high, by_count=step > 3))
        before, excess = excess, level(guess, places) - u
        x, slope = guess, (excess - before) / (guess - x)
        low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
        going = np.abs(excess) > _TOLERANCE
        found[places] = np.where(going, high, x)
    return found


def _halfway(low: Array, high: Array, by_count: bool) -> Array:
    """The middle, or else the float that has as many others on each side, for a root near zero."""
    if not by_count:
        return low / 2 + high / 2
    first, last = (np.abs(x).view(np.int64) * np.sign(x).astype(np.int64) for x in (low, high))
    middle = (first >> 1) + (last >> 1) + (first & last & 1)
    return floats(np.abs(middle).view(float) * np.sign(middle))


def _mixture(parts: tuple[Any, ...]) -> Mixture:
    with wb.located("parts"):
        if not 0 < len(parts) <= _MOST_PARTS:
            raise wb.InputError(f"give from 1 to {_MOST_PARTS} parts, not {len(parts)}.")
        for number, part in enumerate(parts, 1):
            with wb.located(str(number)):
                if not isinstance(part, dict) or "dist" not in part:
                    example = '{ weight = 0.2, dist = "normal", mean = 1, std = 0.5 }'
                    raise wb.InputError(f"expected a table such as {example}.")
                wb.checked_table(part, ("weight", "dist"), required=["weight"])
                if isinstance(part["weight"], tuple | dict):
                    raise wb.InputError("expected one number.", "weight")
        weights = as_probabilities("weight", stacked("weight", [part["weight"] for part in parts]))
    return Mixture.of(tuple(rows(weights)), tuple(part["dist"] for part in parts))


MIXTURE = wb.Family(_mixture, {"parts": True}, structured={"parts": tuple})
