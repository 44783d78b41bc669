"""The loads in time, each with its part in one load effect."""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

_NEAR_WHOLE = 1e-6


def is_whole(ratio: Array) -> Array:
    """Whether a ratio of two times is a whole number, but for rounding."""
    return np.abs(ratio - np.round(ratio)) <= _NEAR_WHOLE * ratio


@attrs.frozen(eq=False)
class Shape:
    """The function through which a load enters the effect, such as the square of a speed."""

    name: str
    formula: wb.Expression
    parameters: dict[str, Array]
    direction: Array  # +1 if it rises with the load, −1 if it falls, 0 if it is not monotone
    fold: Array  # direction·load at which it is least; −inf unless it turns back below that

    def unfolded(self, x: Array) -> Array:
        """The function, held at its least value beyond the fold."""
        x = self.direction * np.maximum(self.direction * x, self.fold)
        return self.formula.evaluate({**self.parameters, self.name: x})


@attrs.frozen(eq=False)
class Load:
    """A load in time. Its part in the effect is share·load, or share·shape(load)."""

    marginal: wb.Distribution
    process: wb.Pulses | wb.Events
    shape: Shape | None
    share: Array

    @property
    def side(self) -> Array:
        """+1 where its high values raise the effect, −1 where its low values do."""
        side = np.where(self.share < 0, -1.0, 1.0)
        return side if self.shape is None else floats(side * self.shape.direction)

    def part(self, levels: Array) -> Array:
        """Its part in the effect at levels of the standard normal variate, rising with them."""
        x = self.marginal.from_normal(self.side * levels)
        return floats(self.share * (x if self.shape is None else self.shape.unfolded(x)))


def intervals_of(lifetime: wb.Lifetime) -> Array:
    """The intervals of the loads that come in pulses, from short to long, (loads, cases)."""
    ones = np.ones(lifetime.problem.size)
    intervals = [p.interval * ones for p in lifetime.loads().values() if isinstance(p, wb.Pulses)]
    return np.sort(floats(intervals).reshape(-1, len(ones)), axis=0)


def events_of(lifetime: wb.Lifetime) -> dict[str, wb.Events]:
    """By name, the loads that come as Poisson events."""
    return {name: p for name, p in lifetime.loads().items() if isinstance(p, wb.Events)}
