"""What is doubtful in a distribution that was made from measured values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import bdtrc

from workbench import Array

from .estimation.sample import Sample, zeros_of
from .series import Series
from .uncertainty.bootstrap import Bootstrap

SIGNIFICANCE = 0.01
_SHORT = 30
_TAILS = {-1: (0.05, 0.001), 1: (0.98, 0.999)}


def misfits(
    series: Series, bootstrap: Bootstrap, parameters: Array, p_value: float
) -> Iterator[str]:
    """How the measured values contradict a fit."""
    estimator, sample = bootstrap.estimator, bootstrap.sample
    yield from rejected_family(estimator.dist, p_value)
    tails = [p for side in tails_that_matter(series) for p in _TAILS[side]]
    fractiles = {p: sample.threshold + float(bootstrap.fitted.fractile(p)) for p in tails}
    what = "peaks" if estimator.of_excesses else "values"
    yield from too_many_beyond(sample.threshold + sample.x, sample.censoring, fractiles, what)
    if np.isinf(estimator.log_likelihood(sample, parameters)):
        yield "Some measured values are impossible under this fit. Do not use it."


def doubts(
    series: Series, bootstrap: Bootstrap, parameters: Array, unlimited: bool
) -> Iterator[str]:
    """What else is doubtful in a fit, whose high fractiles may be `unlimited`."""
    estimator, sample = bootstrap.estimator, bootstrap.sample
    dist, family = estimator.dist, estimator.family
    if bootstrap.lost > 0.02:
        yield (
            f"{bootstrap.lost:.0%} of the refits failed in the bootstrap, so the standard errors "
            "and intervals are only rough estimates."
        )
    if 2 * len(sample.exact) < len(sample.x):
        yield (
            "Most values are censored, so the fit beyond their limits rests on the family alone, "
            "and not on measured values."
        )
    if not family.regular:
        yield (
            f"The {dist} fit treats values beyond its fitted bound as impossible, which no data "
            "can show. Use it only if that bound has a physical reason."
        )
    if series.minima and family.of_maxima:
        yield f"{dist} is a family of maxima, whose low tail is thin. For minima, try gumbel-min."
    if sample.frequency is None and (zeros := np.count_nonzero(zeros_of(series))):
        yield (
            f"{zeros} of the maxima are zero, and were fitted as values. A positive family, such "
            "as lognormal, takes them as years without the load."
        )
    if family.bends:
        name, (*loc, scale, shape) = dist.upper(), parameters
        if shape < 0:
            end = sample.threshold + sum(loc) - scale / shape
            yield (
                f"This fit rules out values above {end:.5g}, which is unsafe for a load. Compare "
                f"it with the {'exponential' if estimator.of_excesses else 'gumbel'} family, "
                "which has no upper end."
            )
        if unlimited:
            yield (
                f"These data set no upper limit to the high fractiles of a {name}, since they "
                "say too little of its shape. Use a longer record, or a family without a shape."
            )
        if estimator.method != "ml":
            yield (
                f"With this fitting method, a {name}'s intervals end too low, which is unsafe for "
                "a load. Maximum likelihood (the method ml) does not have this fault."
            )
        if shape >= 0.5:
            yield (
                f"A shape of {shape:.2g} gives a tail so heavy that the variance is infinite. "
                "Check the greatest values for errors."
            )


def too_short(sample: Sample) -> Iterator[str]:
    if (count := len(sample.exact)) < _SHORT:
        values = "values that are not censored" if sample.is_censored else "values"
        yield (
            f"With only {count} {values}, the fit is uncertain. A model that uses it ignores this "
            "statistical uncertainty, unless its variable has `data` and `uncertainty = true`."
        )


def tails_that_matter(series: Series) -> tuple[int, ...]:
    """+1 for the high one, and −1 for the low."""
    loads = series.maxima or series.threshold is not None
    return (-1,) if series.minima else (1,) if loads else (-1, 1)


def rejected_family(dist: str, p_value: float) -> Iterator[str]:
    if p_value < SIGNIFICANCE:
        yield f"The data speak against the {dist} family (p = {p_value:.2g}). Try another one."


def too_many_beyond(
    x: Array, censoring: Array, fractiles: Mapping[float, float], what: str
) -> Iterator[str]:
    """Counts the values below each low fractile and above each high one, by their probabilities.

    The test of the family looks at all values alike, and may pass a tail that is far too thin.
    """
    for p, fractile in fractiles.items():
        side, share = (-1, p) if p < 0.5 else (1, 1 - p)
        count = np.count_nonzero((side * (x - fractile) > 0) & (side * censoring >= 0))
        if count and bdtrc(count - 1, len(x), share) < SIGNIFICANCE:
            way, fault = ("below", "high") if side < 0 else ("above", "low")
            yield (
                f"{100 * count / len(x):.3g} % of the {what} lie {way} the {100 * p:g} % value of "
                f"{fractile:.4g} ({count} of {len(x)}), so that value is too {fault}."
            )
