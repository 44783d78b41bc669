"""A variable whose numbers have values: its law, its process in time, and what codes need of it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from workbench.model.variable_keys import beside_law
from workbench.numerics.arrays import Array, floats, require, require_positive
from workbench.probability.derived import maximum, pulse_of
from workbench.probability.distribution import Distribution, Family
from workbench.probability.marginal import build_marginal, build_parent
from workbench.probability.process import Events, Process, Pulses
from workbench.support.field_help import fields_in_help

_MIN_INTERVAL = 1e-12
_POSITIVE = ("interval", "maximum_over", "rate", "factor")
_FOR_CODES = ("bias", "return_period", "power")


@fields_in_help
@attrs.frozen(eq=False)
class BoundVariable:
    """A variable in a batch of cases. Each number is a scalar, or has the shape (cases,)."""

    distribution: Distribution
    """Its law; for a load in time, that of one pulse."""
    process: Process | None
    """How it changes in time, if it does."""
    role: str | None
    """As in the model, so it may name a column of text; `model.cases.roles` tells."""
    characteristic: Array | None
    """The value that the model states, by `characteristic` or `bias`, in the variable's unit."""
    factor: Array | None
    """Its own partial factor, in place of a code's."""
    return_period: Array | None = None
    """The return period of the stated characteristic value, in years."""
    power: Array | None = None
    """The power of the variable to which the action is proportional."""

    def annual(self, side: Array) -> Distribution:
        """The annual maximum (side +1) or minimum (−1), which codes take their fractiles from."""
        if self.process is None:
            return self.distribution
        return self.process.extreme(self.distribution, 1.0, side)

    def sides(self) -> tuple[Array, Array]:
        """The sign of its far values, −1 for suction; and whether the other sign rivals them."""
        up, down = (s * self.annual(s).from_normal(s * 4.75) for s in (floats(1), floats(-1)))
        return np.where(down > up, -1.0, 1.0), np.minimum(up, down) > 0.4 * np.maximum(up, down)

    def nominal(self) -> Array:
        """The value in a code check of a variable that has no role."""
        if self.characteristic is not None:
            return self.characteristic
        return self.annual(self.sides()[0] if self.process else floats(1)).moments()[0]

    @np.errstate(all="ignore")
    def stated_over_fractile(self) -> Array:
        """The stated characteristic value over the law's own value of that `return_period`.

        The value of any other return period is the law's own times this ratio. Without a
        `return_period` it is 1.
        """
        stated = self.characteristic
        if stated is None or self.return_period is None:
            return floats(1)
        side = np.where(stated < 0, -1.0, 1.0)
        tail = 1 / self.return_period
        fractile = self.annual(side).fractile(np.where(side < 0, tail, 1 - tail))
        require(
            (stated == 0) | (side * fractile > 0),
            "return_period",
            "the distribution's value for {} years is {}, which has no ratio to the "
            "characteristic value {}. The two must have the same sign, and the distribution's "
            "value must not be zero.",
            self.return_period,
            fractile,
            stated,
        )
        return np.where(stated == 0, 0.0, stated / fractile)


def bound_variable(family: Family, numbers: Mapping[str, Any], role: str | None) -> BoundVariable:
    """From the values under the keys of a variable's table."""
    beside = beside_law(family, numbers)
    require_positive(**{key: beside[key] for key in _POSITIVE if key in beside})
    pulse, process = _in_time(build_marginal(family, numbers), beside)
    own = {key: beside[key] for key in _FOR_CODES if key in beside}
    characteristic = beside.get("characteristic")
    if own:
        require_positive(**own)
        years = own.get("return_period", np.inf)
        require(years > 1, "return_period", "must be more than 1 year, not {}.", years)
    if "bias" in own:
        mean = numbers["mean"] if "mean" in numbers else build_parent(family, numbers).moments()[0]
        require(np.isfinite(mean), "bias", "needs a distribution with a finite mean.")
        characteristic = mean / own.pop("bias")
    return BoundVariable(pulse, process, role, characteristic, beside.get("factor"), **own)


def present_pulse(law: Distribution, numbers: Mapping[str, Any]) -> Distribution:
    """The law of a pulse that is not absent. It is `law`, unless that describes a maximum."""
    if "maximum_over" not in numbers:
        return law
    repetitions = Pulses(numbers["interval"]).repetitions(numbers["maximum_over"])
    return pulse_of(law, repetitions, numbers.get("occurrence", 1.0))


def _in_time(law: Distribution, numbers: Mapping[str, Any]) -> tuple[Distribution, Process | None]:
    """The law of one pulse, and the process."""
    if "interval" in numbers:
        message = f"must be at least {_MIN_INTERVAL:g} years, not {{}}."
        require(numbers["interval"] >= _MIN_INTERVAL, "interval", message, numbers["interval"])
        if (point_in_time := numbers.get("point_in_time")) is not None:
            _require_less(point_in_time, law)
        from_maximum = "maximum_over" in numbers or point_in_time is not None
        pulses = Pulses(numbers["interval"], from_maximum, point_in_time)
        return maximum(present_pulse(law, numbers), 1, numbers.get("occurrence", 1.0)), pulses
    if "rate" in numbers:
        duration = numbers.get("duration", floats(0))
        require(duration >= 0, "duration", "must not be negative, but is {}.", duration)
        busy = numbers["rate"] * duration
        message = (
            "events would fill {} of the time (`rate` times `duration`), which is more than all "
            "of it. Give the duration in years."
        )
        require(busy <= 1 + 1e-9, "duration", message, busy)
        return law, Events(numbers["rate"], duration)
    return law, None


def _require_less(point_in_time: Distribution, maximum: Distribution) -> None:
    usual, greatest = point_in_time.fractile(0.5), maximum.fractile(0.5)
    message = "its median {} exceeds that of the maximum, {}. Are the two laws swapped?"
    require(usual <= greatest + 1e-9 * abs(greatest), "point_in_time", message, usual, greatest)
