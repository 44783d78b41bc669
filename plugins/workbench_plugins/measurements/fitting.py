"""Fitting a distribution to a series."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import workbench as wb
from workbench import Array, floats

from .doubts import doubts, misfits, tails_that_matter, too_short
from .estimation.estimator import METHODS, Estimator
from .estimation.ranking import ranked
from .estimation.sample import Sample, zeros_of
from .extremes.maxima import why_dropped
from .present import fit_page, model_line
from .series import PeakSeries, Series
from .uncertainty.bootstrap import Bootstrap
from .uncertainty.posterior import Posterior
from .uncertainty.profile import Profile
from .write_up import of_fit

__all__ = ["Fit", "fit"]

FRACTILES = (0.05, 0.5, 0.95, 0.98)
RETURN_PERIODS = (10, 50, 100)
_LONGEST_PROFILED = 1000  # beyond, the bootstrap does as well


def fit(
    data: Series | ArrayLike,
    dist: str | None = None,
    method: str = "ml",
    *,
    fractiles: Sequence[float] = FRACTILES,
    return_periods: Sequence[float] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    registry: wb.Registry | None = None,
) -> Fit:
    """Fit a distribution to a `Series`, or to a list of numbers.

    - `dist` names the family. Without it, the best-ranked one is taken, with a warning; for peaks
      over a threshold, "gpd".
    - `method` is "ml" (maximum likelihood), "moments" or "l-moments".
    - `fractiles` are the probabilities whose values the result lists.
    - `return_periods` are in years for yearly extremes and peaks, and else in counts of values. For
      extremes and the families of maxima, the default is 10, 50 and 100.
    - `confidence` is that of the intervals, 0.99 at most, and `seed` fixes their bootstrap.
    """
    series, registry = Series.of(data), (registry or wb.Registry()).branch()
    _require_probability(fractiles=fractiles, confidence=confidence)
    wb.require(confidence <= 0.99, "confidence", "must be 0.99 at most, not {}.", confidence)
    wb.require(seed >= 0, "seed", "must not be negative.")
    of_peaks = series.threshold is not None
    first_choice = "gpd" if of_peaks else "lognormal" if zeros_of(series).any() else "normal"
    estimator = Estimator.named(dist or first_choice, method, registry, of_peaks)
    sample, by_rank = Sample.of(series, estimator.family), dist is None and not of_peaks
    with wb.located(series.name, series.source):
        estimator.require_enough(sample, _why_few(series, sample))
        parameters = estimator.estimate(sample)
        if by_rank:
            best = ranked(estimator, sample, bool(series.minima))[0]
            estimator = attrs.evolve(estimator, dist=best["dist"])
            parameters = estimator.estimate(sample)
        bootstrap = Bootstrap.of(estimator, sample, parameters, seed)
    if return_periods is None:
        extremes = series.maxima or series.minima or estimator.family.of_maxima
        return_periods = RETURN_PERIODS if extremes else ()
    periods = floats(return_periods)
    valid = (periods > 1) & (periods < 1e15)
    wb.require(valid, "return_periods", "must be finite and above 1, not {}.", periods)
    return Fit(series, confidence, bootstrap, parameters, floats(fractiles), periods, by_rank, seed)


def with_uncertainty(fitted: Fit) -> tuple[dict[str, Any], list[str]]:
    """The variable's table with the errors of its parameters as its own variables; the warnings."""
    posterior = Posterior.of(fitted._estimator, fitted._sample, fitted._parameters)
    covered = list(too_short(fitted._sample))
    warnings = [text for text in fitted.warnings if text not in covered]
    table = fitted.variable | posterior.formulas() | {"variables": posterior.errors()}
    return table, warnings + posterior.warnings(tails_that_matter(fitted.series))


def _why_few(series: Series, sample: Sample) -> str:
    if series.threshold is not None:
        return " A lower `threshold` gives more peaks."
    zeros = len(series.values) - len(sample.x)
    dropped = why_dropped(series.blocks, series.maxima or series.minima)
    return f" Another {zeros} are zero." * bool(zeros) + dropped


def _require_probability(**values: ArrayLike) -> None:
    for key, p in values.items():
        message = "must lie between 0 and 1, not {}; write 0.98, with no decimal comma."
        wb.require((floats(p) > 0) & (floats(p) < 1), key, message, p)


@attrs.frozen(eq=False, repr=False)
class Fit(wb.Outcome):
    """What `fit` gives: a distribution with its uncertainty. Values are in the data's units."""

    series: Series
    """The values that were fitted."""
    confidence: float
    """The probability with which the intervals hold, such as 0.95."""
    _bootstrap: Bootstrap
    _parameters: Array
    _fractiles: Array
    _return_periods: Array
    _chosen_by_rank: bool
    _seed: int

    __repr__ = wb.Outcome.__str__

    @property
    def dist(self) -> str:
        """The name of the family."""
        return self._estimator.dist

    @property
    def title(self) -> str:
        """The family, the method and the data, in one line."""
        return f"{self.dist} by {METHODS[self._estimator.method]}: {self.series.title}"

    @property
    def distribution(self) -> wb.Distribution:
        """The fitted distribution, without the uncertainty of its parameters.

        With an `occurrence` or a `rate`, it is that of a year's maximum, which may be zero.
        """
        if self._sample.frequency is None:
            return self._bootstrap.fitted
        return wb.distribution(**self.variable, years=1, registry=self._estimator.registry)

    @property
    def parameters(self) -> dict[str, float]:
        """The family's own parameters, by name. For peaks, `loc` is the threshold."""
        return self._by_name(self._parameters, self._sample.threshold)

    @functools.cached_property
    def standard_errors(self) -> dict[str, float]:
        """Each parameter's standard error, by name.

        They come from the observed information where the theory of likelihood holds, and else from
        a bootstrap.
        """
        family, errors = self._estimator.family, None
        short_tailed = family.bends and self._parameters[-1] < -0.5
        if self._estimator.method == "ml" and family.regular and not short_tailed:
            errors = self._estimator.likelihood(self._sample).standard_errors(self._parameters)
        return self._by_name(self._bootstrap.standard_errors() if errors is None else errors, 0.0)

    @functools.cached_property
    def p_value(self) -> float:
        """The p-value of the Cramér–von Mises test; a small one speaks against the family."""
        return self._bootstrap.p_value()

    @functools.cached_property
    def ranking(self) -> Sequence[Mapping[str, Any]]:
        """The families as fitted by likelihood, the best first.

        Each has its `dist`, `log_likelihood`, `aicc`, `fractile_05` and `fractile_98`.
        """
        return ranked(self._estimator, self._sample, bool(self.series.minima))

    @property
    def variable(self) -> dict[str, Any]:
        """The variable's table for a model.

        For yearly extremes it has `interval = 1`, with an `occurrence` if some maxima are zero. For
        peaks over a threshold it has their `rate`.
        """
        yearly = {"interval": 1} if self.series.maxima or self.series.minima else {}
        return {"dist": self.dist, **self.parameters, **yearly, **self._frequency}

    def fractile(self, p: ArrayLike) -> tuple[Array, Array, Array]:
        """The value below which the probability is `p`, and the two ends of its interval.

        All three have the shape of `p`. With an `occurrence` or a `rate` they are those of a year's
        maximum, and NaN where that lies below the threshold.
        """
        _require_probability(p=p)
        if self._profile:
            bounds = self._profile.interval(np.ravel(floats(p)))
        else:
            bounds = self._bootstrap.interval(np.ravel(floats(p)), self.confidence)
        lower, upper = self._sample.restored(bounds).reshape(2, *np.shape(p))
        return self._sample.fractile(self._bootstrap.fitted, floats(p)), lower, upper

    @property
    def plugins(self) -> Mapping[str, str]:
        """The version of each plugin that took part, by its name."""
        registry = self._estimator.registry
        registry.find("variable key", "data")  # names this plugin among those used
        return registry.used

    @functools.cached_property
    def warnings(self) -> list[str]:
        """Sentences on what is doubtful in the data or the fit."""
        by_rank = (
            f"No family was named, so {self.dist} was taken as the best-ranked one. The ranking "
            "cannot tell which family holds beyond the measured range. Compare their fractiles, "
            "and name the one that suits the quantity as `dist`."
        )
        unlimited = self._estimator.family.bends and bool(np.isinf(self.fractile(0.98)[2]))
        return [
            *self.series.warnings,
            *[by_rank] * self._chosen_by_rank,
            *too_short(self._sample),
            *self._misfits,
            *doubts(self.series, self._bootstrap, self._parameters, unlimited),
        ]

    def rows(self) -> list[dict[str, Any]]:
        """One plain dict, as in the JSON output."""
        x, censoring, periods = self.series.values, self.series.censoring, self._return_periods
        # The limits of censored values would give a false mean and std.
        mean, std = (np.nan, np.nan) if censoring.any() else (x.mean(), x.std(ddof=1))
        row = {
            "column": self.series.name,
            "dist": self.dist,
            "method": self._estimator.method,
            "n": len(x),
            "censored": np.count_nonzero(censoring),
            "parameters": self.parameters,
            "standard_errors": self.standard_errors,
            **self._frequency,
            "log_likelihood": self._estimator.log_likelihood(self._sample, self._parameters),
            "p_value": self.p_value,
            "sample": {"mean": mean, "std": std, "min": x.min(), "max": x.max()},
            "confidence": self.confidence,
            "fractiles": self._levels(self._fractiles, self._fractiles),
            "return_levels": self._levels(
                periods, 1 / periods if self.series.minima else 1 - 1 / periods
            ),
            "variable": model_line(self.series.name, self.variable),
            "converged": True,
            "notes": self.series.notes,
            "warnings": self.warnings,
        }
        return [wb.plain(row)]

    def about(self) -> dict[str, Any]:
        """The JSON keys beside `results`: `title`, `ranking`, and `maxima` or `minima`."""
        blocks = [attrs.asdict(block) | {"kept": block.kept} for block in self.series.blocks]
        years = {"maxima": [], "minima": blocks} if self.series.minima else {"maxima": blocks}
        return dict(wb.plain({"title": self.title, "ranking": self.ranking, **years}))

    def body(self) -> wb.Page:
        """The parameters, fractiles and ranking as a page, without the warnings."""
        yearly = self.variable.keys() & {"interval", "rate"}
        return fit_page(self.title, self.rows()[0], self.ranking, bool(yearly))

    def write_up(self) -> wb.WriteUp:
        """For a report: a design's usual value with its interval, the other families, the data."""
        how = self._seed, bool(self._profile), bool(self._misfits)
        return of_fit(self.series, self.rows()[0], self.ranking, *how)

    def drawings(self) -> list[wb.Drawing]:
        """One, "fit": the values and the fit on probability paper.

        For peaks it also shows what other thresholds would give.
        """

        def draw() -> wb.Sheet:
            from .plots import fit_figure

            fit = self._bootstrap, self.fractile, self.confidence
            return fit_figure(self.title, self.series, *fit)

        caption = "The measured values and the fitted distribution, on probability paper."
        if isinstance(self.series, PeakSeries):
            caption += " The other panels show what a GPD would give at other thresholds."
        return [wb.Drawing("fit", caption, draw)]

    @functools.cached_property
    def _misfits(self) -> list[str]:
        return list(misfits(self.series, self._bootstrap, self._parameters, self.p_value))

    @property
    def _estimator(self) -> Estimator:
        return self._bootstrap.estimator

    @property
    def _sample(self) -> Sample:
        return self._bootstrap.sample

    @property
    def _frequency(self) -> dict[str, float]:
        frequency = self._sample.frequency
        return {frequency.key: frequency.value} if frequency else {}

    @functools.cached_property
    def _profile(self) -> Profile | None:
        """Where the bootstrap's intervals are not exact, and end too low in a short series."""
        estimator, sample = self._estimator, self._sample
        inexact = estimator.family.bends or (sample.is_censored and estimator.family.regular)
        size = estimator.likelihood(sample).size if sample.is_censored else len(sample.x)
        if inexact and estimator.method == "ml" and size <= _LONGEST_PROFILED:
            return Profile.of(estimator, sample, self._parameters, self.confidence)
        return None

    def _by_name(self, values: Array, loc: float) -> dict[str, float]:
        named = dict(zip(self._estimator.family.parameters, values.tolist(), strict=True))
        return {"loc": loc, **named} if self._estimator.of_excesses else named

    def _levels(self, labels: Array, p: Array) -> dict[str, dict[str, float]]:
        columns = zip(labels, *self.fractile(p), strict=True)
        return {f"{at:.10g}": {"value": x, "lower": a, "upper": b} for at, x, a, b in columns}
