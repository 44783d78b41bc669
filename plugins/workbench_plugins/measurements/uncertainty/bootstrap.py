"""How far a fit can be trusted: by a parametric bootstrap."""

from __future__ import annotations

import attrs
import numpy as np
from scipy.special import logit, ndtri

import workbench as wb
from workbench import Array, floats

from ..estimation.censoring import censored_alike
from ..estimation.estimator import Estimator
from ..estimation.sample import Frequency, Sample

_RESAMPLES = 1000
_LONGEST = 200  # longer series are simulated at this length, and their errors scaled by √n
_FEWEST_MEASURED = 50  # unless censoring would leave fewer values than these
_MOST_DRAWS = 1_000_000
_LOG_OF_ZERO = -800.0


def levels(p: Array, frequency: Frequency | None, off_by: Array) -> Array:
    """The normal levels of one value, (p, draws), if the frequency is off by so many errors."""
    if frequency is None:
        return floats(ndtri(p))[:, None]
    return frequency.level(p[:, None], frequency.from_normal(off_by))


@attrs.frozen(eq=False)
class Bootstrap:
    """Series drawn from the fitted distribution, each fitted again in the same way."""

    estimator: Estimator
    sample: Sample
    fitted: wb.Distribution
    samples: Array  # (values, samples)
    censoring: Array
    parameters: Array  # (parameters, samples)
    frequency_errors: Array  # standard normal, (samples,)
    shrink: float
    lost: float  # the share of the series that could not be fitted

    @classmethod
    def of(cls, estimator: Estimator, sample: Sample, parameters: Array, seed: int) -> Bootstrap:
        n, rng = len(sample.x), np.random.default_rng(seed)
        # The error of a bound falls faster than by √n, so such a series keeps more of its length.
        longest = _LONGEST if estimator.family.regular or sample.is_censored else 25 * _LONGEST
        length = min(n, max(longest, _FEWEST_MEASURED * n // len(sample.exact)))
        count = min(_RESAMPLES, max(_MOST_DRAWS // length, _RESAMPLES // 5))
        fitted = estimator.distribution(parameters)
        with np.errstate(all="ignore"):
            samples = fitted.from_normal(rng.standard_normal((length, count)))
        censoring = np.zeros(samples.shape, dtype=int)
        if sample.is_censored:
            samples, censoring = censored_alike(samples, sample.x, sample.censoring, rng)
        found = estimator.refit(samples, censoring if sample.is_censored else None, parameters)
        usable = np.isfinite(found).all(axis=0)
        if usable.mean() < 0.5:
            raise wb.InputError("the fit is too unstable to give its errors. Try another family.")
        kept = samples[:, usable], censoring[:, usable], found[:, usable]
        errors, lost = rng.standard_normal(usable.sum()), float(1 - usable.mean())
        return cls(estimator, sample, fitted, *kept, errors, np.sqrt(length / n), lost)

    def standard_errors(self) -> Array:
        return floats(self.parameters.std(axis=1, ddof=1) * self.shrink)

    def interval(self, p: Array, confidence: float) -> Array:
        """Lower and upper bounds, (2, p), of the fractiles.

        Errors are counted in units of each fit's own spread. That makes the interval exact for
        families of location and scale, be it of x or of ln x.
        """
        u = levels(p, self.sample.frequency, self.frequency_errors)
        at = floats([u, np.minimum(u, -1), np.maximum(u, 1)])
        refitted = self.estimator.distribution(self.parameters)
        with np.errstate(all="ignore"):
            x, low, high = self._unbounded(self.fitted.from_normal(at))
            again, low_again, high_again = self._unbounded(refitted.from_normal(at))
            possible = x - (again - x) / (high_again - low_again) * self.shrink * (high - low)
            tail = (1 - confidence) / 2
            bounds = np.quantile(
                np.where(u == -np.inf, _LOG_OF_ZERO, possible), [tail, 1 - tail], 1
            )
            start, end = self.estimator.family.support
            if start == 0:
                bounds = np.exp(bounds) if end == np.inf else 1 / (1 + np.exp(-bounds))
        return floats(bounds)

    def p_value(self) -> float:
        """How often a simulated series lies as far from its fit as ours (Cramér–von Mises)."""
        refitted = self.estimator.distribution(self.parameters)
        simulated = _distance(refitted.cdf(self.samples), self.censoring)
        own = _distance(self.fitted.cdf(self.sample.x[:, None]), self.sample.censoring[:, None])
        return float((np.count_nonzero(simulated >= own) + 1) / (len(simulated) + 1))

    def _unbounded(self, x: Array) -> Array:
        start, end = self.estimator.family.support
        return x if start < 0 else floats(np.log(x) if end == np.inf else logit(x))


def _distance(p: Array, censoring: Array) -> Array:
    """n times the integral of (F_n − F)² dF, for the fitted probabilities `p`, (values, samples).

    In the empirical F_n, a censored value is spread beyond its limit as the fit would have it.
    """
    n = len(p)
    if not censoring.any():
        positions = (np.arange(n)[:, None] + 0.5) / n
        return floats(((np.sort(p, axis=0) - positions) ** 2).sum(axis=0) + 1 / (12 * n))
    order = np.argsort(p, axis=0)
    p = np.clip(np.take_along_axis(p, order, 0), 1e-12, 1 - 1e-12)
    censoring, zero = np.take_along_axis(censoring, order, 0), np.zeros_like(p[:1])
    # F_n − F is straight in the n + 1 stretches between the values.
    from_below = np.cumsum(np.vstack([(censoring < 0) / p, zero])[::-1], axis=0)[::-1]
    from_above = np.cumsum(np.vstack([zero, (censoring > 0) / (1 - p)]), axis=0)
    widths = np.diff(p, axis=0, prepend=0, append=1)
    rises = ((from_below + from_above) / n - 1) * widths
    ends = np.cumsum(rises + np.vstack([zero, censoring == 0]) / n, axis=0)
    return floats(n * (widths * (ends**2 - ends * rises + rises**2 / 3)).sum(axis=0))
