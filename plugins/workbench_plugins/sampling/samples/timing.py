"""What one sample stands for, where loads change in time or the structure ages."""

from __future__ import annotations

from collections.abc import Iterable

import attrs
import numpy as np

import workbench as wb
from workbench import Array

TIME = "time"
_NEAR_WHOLE = 1e-6  # so an interval of 0.3333333 is a third, as it is to the rules


@attrs.frozen
class Timing:
    """It is the same in all cases, so that their numbers can be compared."""

    momentary: tuple[str, ...]  # the loads that are taken at a random point in time
    leading: str | None  # the load that is taken at its extreme over the period
    instant: bool  # whether a sample is one instant, whose failure is not that of the period
    aged: bool  # whether g or a quantity depends on the age
    age: float | None  # in years; None for the end of the period

    @classmethod
    def of(
        cls, model: wb.Model, varying: Iterable[str], groups: list[list[str]], age: float | None
    ) -> Timing:
        """`varying` are g's loads that change within the period, and `groups` are dependent."""
        lifetime, varying = model.lifetime(np.arange(1)), sorted(varying)
        dependent = {name for group in groups if len(group) > 1 for name in group}
        events = {name for name, p in lifetime.processes.items() if isinstance(p, wb.Events)}
        timed = any(TIME in formula.names for formula in model.quantities.values())
        aged = model.ages or (timed and TIME not in (*model.variables, *model.parameter_names))
        if age is not None and not (aged or lifetime.processes):
            raise wb.InputError("nothing in this model changes in time.", TIME)
        has_extreme = (
            len(varying) == 1
            and varying[0] not in dependent
            and (lifetime.exposure is None or varying[0] in events)
            and age is None
            and not model.ages
        )
        leading = varying[0] if has_extreme else None
        instant = model.ages or (bool(varying) and not has_extreme)
        of_g = lifetime.problem.limit_state.names
        momentary = tuple(name for name in lifetime.processes if instant or name not in of_g)
        for name in filter(dependent.__contains__, momentary):
            process = lifetime.processes[name]
            if isinstance(process, wb.Events) or process.point_in_time is not None:
                message = "a load with a `rate` or a `point_in_time` cannot be correlated here."
                raise wb.InputError(message, f"variables.{name}")
        return cls(momentary, leading, instant, aged, age)

    def laws(self, lifetime: wb.Lifetime, side: Array) -> wb.Problem:
        """The problem with the leading load at its greatest (`side` +1) or least (−1) value."""
        problem = lifetime.problem
        laws = dict(zip(problem.names, problem.marginals, strict=True))
        if name := self.leading:
            laws[name] = _extreme(laws[name], lifetime.processes[name], lifetime, side)
        for name in self.momentary:
            process = lifetime.processes[name]
            if isinstance(process, wb.Events):
                laws[name] = wb.Intermittent(laws[name], process.present)
            elif process.point_in_time is not None:
                laws[name] = process.point_in_time
        return problem.replace(marginals=tuple(laws.values()))

    def in_words(self, sides: Array) -> str:
        """`sides` holds the leading load's side in each case."""
        when = "the end of the period" if self.age is None else f"the age of {self.age:g} years"
        others = ", ".join(self.momentary)
        if self.instant:
            loads = f", with {others} at a random point in time" * bool(others)
            return f"Each sample is a single instant{f' at {when}' * self.aged}{loads}."
        sentences = []
        if self.leading:
            word = "greatest" if sides.min() > 0 else "least" if sides.max() < 0 else "worst"
            sentences.append(f"In each sample, {self.leading} has its {word} value of the period.")
        if others:
            sentences.append(f"Each sample holds {others} at a random point in time.")
        if self.aged:
            sentences.append(f"Quantities are read at {when}.")
        return " ".join(sentences)


def _extreme(
    pulse: wb.Distribution, process: wb.Pulses | wb.Events, lifetime: wb.Lifetime, side: Array
) -> wb.Distribution:
    if isinstance(process, wb.Events):
        return process.extreme(pulse, lifetime.period, side, lifetime.exposure)
    # A pulse within which the period ends has been met all the same.
    pulses = np.ceil(process.repetitions(lifetime.period) * (1 - _NEAR_WHOLE))
    return wb.Pulses(wb.floats(1)).extreme(pulse, pulses, side)
