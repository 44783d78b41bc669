"""The laws and the timing of load histories, from NumPy and SciPy alone.

A variable is a dict with the model file's keys. A random value is drawn as its *score*, the logit
of its cumulative probability, which keeps both tails precise. Arrays have a row for each history,
or one row for all.
"""

import math

import numpy as np
from scipy import optimize, special

SPIKE = 1e-6  # The years that an event without a duration is given: half a minute.
TIE = 1e-10  # Renewals closer than this differ by rounding alone.
REACH, STEP = 50, 0.01  # The range and the step of a table of scores.


def quantile(variable, log_cdf):
    """The value of the variable's `dist` at which the logarithm of its CDF is `log_cdf`."""
    family, mean = variable["dist"], variable["mean"]
    std = variable["std"] if "std" in variable else variable["cov"] * abs(mean)
    if family == "normal":
        return mean + std * special.ndtri_exp(log_cdf)
    if family == "gumbel":
        return mean - std * math.sqrt(6) / math.pi * (np.euler_gamma + np.log(-log_cdf))
    spread = (std / mean) ** 2
    if family == "lognormal":
        sigma = math.sqrt(math.log1p(spread))
        return mean * np.exp(sigma * special.ndtri_exp(log_cdf) - sigma**2 / 2)
    lower, cdf, tail = log_cdf < -1, np.exp(log_cdf), -np.expm1(log_cdf)
    if family == "gamma":
        shape = 1 / spread
        x = np.where(lower, special.gammaincinv(shape, cdf), special.gammainccinv(shape, tail))
        return mean * spread * x
    assert family == "weibull"
    power = optimize.brentq(
        lambda c: math.gamma(1 + 2 * c) / math.gamma(1 + c) ** 2 - 1 - spread, 1e-3, 5
    )
    hazard = -np.where(lower, np.log1p(-np.minimum(cdf, 0.5)), np.log(tail))
    return mean / math.gamma(1 + power) * hazard**power


class Pulse:
    """The value of one pulse, one event or a fixed variable, as a function of its score."""

    def __init__(self, variable):
        self.occurrence = variable.get("occurrence", 1)
        log_cdf = special.log_expit(np.arange(-REACH, REACH + 2 * STEP, STEP))
        if "maximum_over" in variable:
            # The law is that of the maximum, F_max = [1 − p·(1 − F)]^r.
            if self.occurrence < 1:
                log_cdf = np.log1p(self.occurrence * np.expm1(log_cdf))
            log_cdf = log_cdf * variable["maximum_over"] / variable["interval"]
        self.table = quantile(variable, log_cdf)
        self.slopes = np.diff(self.table)

    def __call__(self, score):
        if self.occurrence == 1:
            return self._present(score)
        # The lowest scores stand for absence.
        value, present = np.zeros(score.shape), score > -special.logit(self.occurrence)
        tail = np.minimum(special.expit(-score[present]) / self.occurrence, 1)
        value[present] = self._present(-special.logit(tail))
        return value

    def _present(self, score):
        place = (np.clip(score, -REACH, REACH - STEP) + REACH) / STEP
        cell = place.astype(int)
        return self.table[cell] + (place - cell) * self.slopes[cell]


def greatest(score, count):
    """The score of the greatest of `count` pulses, given its score within the law F^count."""
    log_cdf = -np.log1p(np.exp(-score)) / count
    return log_cdf - np.log(-np.expm1(log_cdf))


def correlated(first, second, rho):
    """The score whose normal correlates by `rho` with the first's, from two independent ones."""
    u, v = (special.ndtri_exp(special.log_expit(score)) for score in (first, second))
    mixed = rho * u + math.sqrt(1 - rho**2) * v
    return special.log_ndtr(mixed) - special.log_ndtr(-mixed)


def pearson(first, second, rho):
    """The correlation of two variables whose normals correlate by `rho` (Nataf)."""
    u, weights = special.roots_hermitenorm(32)
    weights = np.outer(weights, weights) / weights.sum() ** 2
    x = quantile(first, special.log_ndtr(u[:, None])) - first["mean"]
    y = quantile(second, special.log_ndtr(rho * u[:, None] + math.sqrt(1 - rho**2) * u))
    y = y - second["mean"]
    return float((weights * x * y).sum() / np.sqrt((weights * x**2).sum() * (weights * y**2).sum()))


def renewals(interval, period):
    """The times at which pulses begin."""
    return interval * np.arange(math.ceil(period / interval - 1e-9))[None]


def events(variable, period, size, rng):
    """The times at which the gaps and events of a Poisson load begin in turn, and their weights.

    Renewals come at the rate 1/duration, and each is present with p = rate·duration. So an event
    follows the last at once with the chance p, and else after an exponential gap of mean 1/rate.
    At least half of the histories get an event, which their weights make up for.
    """
    rate, duration = variable["rate"], variable.get("duration") or SPIKE
    absent = max(1 - rate * duration, 1e-300)
    count = int(rate * period + 7 * math.sqrt(rate * period) + 7)
    chance = 1 - rng.random((size, count))
    none = absent * math.exp(-rate * period)
    weights = np.ones(size)
    if none > 0.5:
        empty = rng.random(size) < 0.5
        chance[:, 0] = np.where(empty, none * chance[:, 0], none + (1 - none) * chance[:, 0])
        weights = 2 * np.where(empty, none, 1 - none)
    lengths = np.zeros((size, 2 * count + 1))
    lengths[:, 1::2] = np.maximum(np.log(absent / chance), 0) / rate
    lengths[:, 2::2] = rng.exponential(duration, (size, count))
    return within(np.cumsum(lengths, axis=1), period), weights


def within(times, period):
    """Rows of rising times, without the columns that lie wholly past the period."""
    return np.minimum(times[:, : (times < period - TIE).sum(axis=1).max()], period)


def merged(starts, period):
    """The distinct times of several arrays, in rising order, padded with the period's end."""
    rows = max(len(times) for times in starts)
    times = np.sort(np.hstack([np.broadcast_to(t, (rows, t.shape[1])) for t in starts]))
    times[:, 1:][np.diff(times) < TIE] = period
    return within(np.sort(times), period)


def runs(interval, others, period):
    """The starts and counts of the runs of whole pulses in which nothing else changes.

    A pulse during which something else does change is a run of its own.
    """
    place = others / interval
    firsts = [np.floor(place + 1e-8) * interval, np.ceil(place - 1e-8) * interval]
    starts = merged(firsts, period)
    counts = np.ceil(np.diff(starts, append=period) / interval - 1e-8)
    return starts, np.maximum(counts, 1)


def pulse_at(starts, times, period):
    """Which of the pulses that begin at `starts` acts at each of `times`."""
    if len(starts) == 1:
        return np.searchsorted(starts[0], times, side="right") - 1
    # Laid end to end, the histories need only one search.
    row = np.arange(len(starts))[:, None]
    place = np.searchsorted((starts + 2 * period * row).ravel(), times + 2 * period * row, "right")
    return place - 1 - starts.shape[1] * row


def spread(values, pulses):
    """The values of the pulses, laid out over the stretches of time in which they act."""
    if values.shape[1] == 1:
        return values
    if len(pulses) == 1:
        return values[:, pulses[0]]
    return values.ravel()[pulses + values.shape[1] * np.arange(len(values))[:, None]]
