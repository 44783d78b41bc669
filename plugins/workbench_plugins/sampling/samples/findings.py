"""What is kept of each batch of samples, and what the user must be told about it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from ..sampler import upper_bound
from .sobol import Indices
from .statistics import LEAST_BEYOND, Statistics
from .timing import Timing

_ROUGH_INDEX = 0.05  # a standard error


@attrs.frozen(eq=False)
class Findings:
    """Dicts are by label, and every array has the cases on its last axis."""

    statistics: Mapping[str, Statistics]
    indices: Mapping[str, Indices]
    overlooked: Mapping[str, Array]  # whether a margin fails away from the leading load's extreme
    side: Array  # of that extreme
    calls: Array


class Doubt(NamedTuple):
    text: str
    where: Array = np.array(True)  # by case, or one for all
    about: str | None = None  # the label that it concerns, or None for all


def of_values(name: str, own: Statistics, samples: int, is_margin: bool) -> Iterator[Doubt]:
    def so_many(counts: Array) -> str:
        varies = len(np.unique(counts[counts > 0])) > 1
        return f"{'up to ' * varies}{counts.max():,} of {samples:,} samples"

    if own.undefined.any():
        text = (
            f"{name} is undefined (NaN) in {so_many(own.undefined)}. "
            f"{'These count as failed. ' * is_margin}Its statistics are those of the others."
        )
        yield Doubt(text, own.undefined > 0, name)
    if is_margin:
        text = (
            f"{name} fails in every sample, but up to {upper_bound(samples):.2g} of all outcomes "
            "may yet be safe, since the number of samples is limited."
        )
        yield Doubt(text, (own.failed == samples) & (own.undefined < samples), name)
    if own.infinite.any():
        text = f"{name} is infinite in {so_many(own.infinite)}, so it has no mean and no std."
        yield Doubt(text, own.infinite > 0, name)
    for count, moments in ((1, "std does"), (2, "mean and std do")):
        text = (
            f"{name} has a heavy tail or rare large values: its {moments} not settle. The error "
            "bars and any Sobol indices are unreliable too, so go by the fractiles."
        )
        yield Doubt(text, own.unsettled == count, name)


def of_fractiles(probabilities: Sequence[float], samples: int) -> Iterator[Doubt]:
    for p in probabilities:
        if samples < (needed := int(np.ceil((LEAST_BEYOND - 1e-7) / min(p, 1 - p)))):
            yield Doubt(f"The {100 * p:.10g} % fractile needs at least {needed:,} samples.")


def of_indices(name: str, own: Indices, statistics: Statistics) -> Iterator[Doubt]:
    text = f"{name} is undefined or infinite at some points, so it has no Sobol indices."
    yield Doubt(text, own.undefined, name)
    blank = np.isnan(own.total[0]) & ~own.undefined & (statistics.std > 0)
    yield Doubt(
        f"{name} scatters too seldom or too little among the samples for its Sobol indices to be "
        "estimated.",
        blank,
        name,
    )
    rough = (np.maximum(own.first_error, own.total_error) > _ROUGH_INDEX).any(axis=0)
    text = f"A Sobol index of {name} has a standard error above {_ROUGH_INDEX}. Raise `samples`."
    yield Doubt(text, np.asarray(rough), name)


def of_inputs(groups: Mapping[str, Sequence[str]], conditional: Sequence[str]) -> Iterator[Doubt]:
    """Where a Sobol index is not that of one independent variable."""
    for key, group in groups.items():
        if len(group) > 1:
            names = f"{', '.join(group[:-1])} and {group[-1]}"
            yield Doubt(f"{names} are dependent, so they share one Sobol index, that of {key}.")
    for name in conditional:
        yield Doubt(
            f"{name} is conditional. Its Sobol indices are those of its own scatter alone. The "
            "scatter that it inherits counts for the variables that it depends on."
        )


def of_timing(timing: Timing, lifetime: wb.Lifetime, findings: Findings) -> Iterator[Doubt]:
    """`lifetime` is that of any case."""
    if timing.instant:
        yield Doubt(
            "Each sample is a single instant, so the share that fails is not the probability of "
            "failure in the period, which can be far higher. `workbench run` gives that."
        )
    for name, where in findings.overlooked.items():
        text = (
            f"{name} also fails at other values of {timing.leading} than the extreme that was "
            "sampled, so these samples give no pf. To find pf, use `workbench run --solver "
            "auto`."
        )
        yield Doubt(text, where, name)
    if timing.leading and not findings.overlooked:
        yield Doubt(
            f"The limit state is slow, so nothing checked that {timing.leading} does most harm at "
            "its extreme. If it does not, pf is too low."
        )
    for name, process in lifetime.processes.items():
        if isinstance(process, wb.Pulses) and process.from_maximum:
            text = (
                f"`maximum_over` describes only the maxima of {name}, so its low values, which "
                "these samples hold, are a guess."
            )
            if name == timing.leading:
                yield Doubt(text, findings.side < 0)
            elif name in timing.momentary and process.point_in_time is None:
                yield Doubt(text)
        elif isinstance(process, wb.Events) and name in timing.momentary:
            yield Doubt(
                f"At a single instant, {name} is zero except during an event, which is the share "
                "`rate * duration` of the time."
            )
