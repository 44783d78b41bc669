"""What the figures of many cases plot, and along which axes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.model.cases import Axis, Cases
from workbench.model.model import Model
from workbench.numerics.arrays import Array
from workbench.present.answers import Answers
from workbench.present.tables import over_time

Results = Mapping[str, Answers]  # by code; an analysis without a code goes by ""
MOST_HOVERS = 2000  # of one figure
TARGET: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.3}
UNCONFIRMED = "† rests on unconfirmed numbers"


def is_sized_for_beta(result: Answers) -> bool:
    return bool(result.solved and not result.code)


def plotted(result: Answers) -> Array:
    """The solved value where beta was the target; else beta, without noise if it is level."""
    if is_sized_for_beta(result):
        return result.parameters[str(result.solved)]
    rounded = np.round(result.beta, 6)
    return rounded if np.all(rounded == rounded[0]) else result.beta


def quantity(result: Answers) -> str:
    if is_sized_for_beta(result):
        return f"required {result.model.caption(str(result.solved))}"
    return beta_label(result.model)


def beta_label(model: Model) -> str:
    return f"β{over}" if (over := over_time(model)) else "reliability index β"


def named(code: str, unconfirmed: object) -> str:
    return code + " †" * bool(unconfirmed)


def hovers(code: str, result: Answers, cases: Array) -> list[str]:
    """Such as "en1990: a = 0.4: β = 3.81"."""
    symbol, values = result.solved if is_sized_for_beta(result) else "β", plotted(result)
    parts = (
        (code, described(result.model, case), f"{symbol} = {values[case]:.4g}") for case in cases
    )
    return [": ".join(filter(None, own)) for own in parts]


def described(model: Model, case: int) -> str:
    return model.cases.describe(int(case)) or f"case {case + 1}" * (model.cases.size > 1)


def axes_of(cases: Cases) -> tuple[Axis, ...]:
    """Parameters that go case by case beside other axes make one plain list of them all."""
    if cases.aligned:
        return (Axis(cases.size, {} if cases.axes else cases.aligned),)
    return cases.axes


def swept(cases: Cases) -> list[int]:
    """The places of the axes along which only one number changes, the longest first."""
    lengths = {
        place: axis.length
        for place, axis in enumerate(axes_of(cases))
        if len(axis.columns) == 1 and axis.captions is None
        if len(np.unique(list(axis.columns.values()))) == axis.length > 1
    }
    return sorted(lengths, key=lambda place: -lengths[place])


def along(cases: Cases, *places: int) -> tuple[Array, list[tuple[str, Array]]]:
    """The cases' numbers, (others, *these axes), and each axis's name and rising values."""
    axes = axes_of(cases)
    numbers, scales = np.arange(cases.size).reshape([axis.length for axis in axes]), []
    for place in places:
        ((name, values),) = axes[place].columns.items()
        numbers = numbers.take(np.argsort(values), place)
        scales.append((name, np.sort(values)))
    numbers = np.moveaxis(numbers, places, range(-len(places), 0))
    return numbers.reshape(-1, *numbers.shape[-len(places) :]), scales
