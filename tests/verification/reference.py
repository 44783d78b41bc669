"""The probability of failure under loads in time, from NumPy and SciPy alone.

A structure fails when z·R is at most the greatest load effect S of its history. R is lognormal,
so pf is the mean of Φ((ln(S/z) − mu)/sigma) over whole histories, which are cut into stretches in
which no load changes. Two devices make that cheap, and closed forms check both:

- Where the effect only rises or only falls with the fastest load, a run of its pulses in which
  nothing else changes is replaced by the worst of them.
- In one stretch of most histories, picked at random, the scores come from histograms that a pilot
  run fits to the failures. Each history is weighted by the exact ratio of the two densities. The
  plain histories among them bound that weight.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, special
from verification import histories

LIMIT = 24  # The histograms have bins of one unit of score, out to this one on both sides.
EDGES = np.concatenate([[0], special.expit(np.arange(1 - LIMIT, LIMIT)), [1]])
PLAIN = np.diff(EDGES)
WIDE = np.where(np.arange(2 * LIMIT) < LIMIT, 0.25, 0.75) / LIMIT
AGES = 100  # Under ageing, a run of pulses is at most this part of the period.
BATCH = 150_000  # Stretches drawn at once.
ERROR = 0.012  # The greatest standard error of beta that is accepted.
EFFECTIVE = 400  # The least effective number of histories whose error bar is believed.


@dataclass
class Structure:
    """A model that fails when z·R <= effect(values) at some instant."""

    effect: Callable  # Of a dict of the variables' values, with `time` among them under ageing.
    variables: dict  # All but R, with the model file's keys.
    cov: float  # Of R, whose mean is 1.
    period: float
    signs: dict = field(default_factory=dict)  # 1 or −1 for loads that only harm or only help.
    pairs: dict = field(default_factory=dict)  # The correlations of normals, by pairs of names.
    ages: bool = False  # The effect must then be worst at one end of each stretch.

    def fastest(self):
        """The load whose pulses may be taken in runs, or None."""
        paired = {name for pair in self.pairs for name in pair}
        free = [n for n in self.signs if n not in paired and "interval" in self.variables[n]]
        return min(free, key=lambda name: self.variables[name]["interval"], default=None)

    def stretches(self):
        """About how many stretches a history has, which measures its cost."""
        return Timing(self, 20, np.random.default_rng(0)).lengths.shape[1]


class Reference(NamedTuple):
    z: float
    beta: float
    se: float
    effective: float  # The number of equally weighted failures that would be as precise.


class Timing:
    """When the loads change in each of `size` histories."""

    def __init__(self, structure, size, rng):
        period, variables, fastest = structure.period, structure.variables, structure.fastest()
        self.weights, self.starts = np.ones(size), {}
        for name, variable in variables.items():
            if "rate" in variable:
                self.starts[name], weights = histories.events(variable, period, size, rng)
                self.weights *= weights
            elif name != fastest:
                self.starts[name] = histories.renewals(variable.get("interval", period), period)
        changes = [np.zeros((1, 1)), *self.starts.values()]
        if fastest:
            interval = variables[fastest]["interval"]
            if structure.ages:
                step = interval * math.ceil(period / AGES / interval)
                changes.append(histories.renewals(step, period))
            changes = [histories.merged(changes, period)]
            self.starts[fastest], self.counts = histories.runs(interval, changes[0], period)
            changes.append(self.starts[fastest])
        begins = histories.merged(changes, period)
        self.lengths = np.diff(begins, append=period)
        self.real = self.lengths > histories.TIE
        middles = np.where(self.real, begins + self.lengths / 2, 0)
        self.pulses = {
            name: histories.pulse_at(starts, middles if starts.size > 1 else middles[:1], period)
            for name, starts in self.starts.items()
        }
        self.ages = [begins, begins + self.lengths]
        if fastest and structure.ages:
            # The worst pulse of a run is put in its middle, which errs only to second order.
            inset = (histories.spread(self.counts, self.pulses[fastest]) - 1) * interval / 2
            self.ages = [begins + inset, begins + self.lengths - inset]
        self.events = [name for name, variable in variables.items() if "rate" in variable]

    def chances(self):
        """The chance that each stretch is picked: alike for each set of events that meet."""
        sizes = np.sqrt(self.lengths) * self.real
        sets = sum(self.pulses[name] % 2 * 2**i for i, name in enumerate(self.events))
        sets = sets + 2 ** len(self.events) * np.arange(len(sizes))[:, None]
        sets = np.broadcast_to(sets, sizes.shape)
        chances = sizes / np.maximum(np.bincount(sets.ravel(), sizes.ravel()), 1e-300)[sets]
        return chances / chances.sum(axis=1, keepdims=True)


class Sampler:
    """Draws weighted histories of a structure, and learns where they fail."""

    def __init__(self, structure, seed):
        self.structure, self.rng = structure, np.random.default_rng(seed)
        self.laws = {name: histories.Pulse(v) for name, v in structure.variables.items()}
        self.histograms = dict.fromkeys(self.laws, 0.6 * PLAIN + 0.4 * WIDE)
        self.plain_share = 0.1
        self.stretches = structure.stretches()

    def draw(self, size):
        """Each history's greatest effect, its weight, and the bins of the scores at that time."""
        batches = math.ceil(size * self.stretches / BATCH)
        parts = [self._batch(math.ceil(size / batches)) for _ in range(batches)]
        return [np.concatenate(part) for part in zip(*parts, strict=True)]

    def _batch(self, size):
        rng, rows = self.rng, np.arange(size)
        timing = Timing(self.structure, size, rng)
        chances = timing.chances()
        picked = (np.cumsum(chances, axis=1)[:, :-1] < rng.random((size, 1))).sum(axis=1)
        tilted = rows[rng.random(size) > self.plain_share]

        def pulse_in(name, stretch):
            return np.broadcast_to(timing.pulses[name], (size, chances.shape[1]))[rows, stretch]

        scores, bins, density = {}, {}, chances
        for name, histogram in self.histograms.items():
            cdf = rng.random((size, timing.starts[name].shape[1]))
            chosen = rng.choice(2 * LIMIT, len(tilted), p=histogram)
            cdf[tilted, pulse_in(name, picked)[tilted]] = rng.uniform(*EDGES[[chosen, chosen + 1],])
            cdf = np.clip(cdf, 1e-16, 1 - 1e-16)
            scores[name] = np.log(cdf / (1 - cdf))
            bins[name] = np.clip(scores[name] + LIMIT, 0, 2 * LIMIT - 1).astype(int)
            ratios = (histogram / PLAIN)[bins[name]]
            if name in timing.events:
                # The score of a gap is not used, so it has no part in the weight or the fit.
                ratios[:, ::2], bins[name][:, ::2] = 1, -1
            density = density * histories.spread(ratios, timing.pulses[name])
        density = self.plain_share + (1 - self.plain_share) * density.sum(axis=1)
        effects = np.where(timing.real, self._effects(scores, timing), -np.inf)
        worst = effects.argmax(axis=1)
        found = np.stack([bins[name][rows, pulse_in(name, worst)] for name in bins], axis=1)
        return effects[rows, worst], timing.weights / density, found

    def _effects(self, scores, timing):
        structure, values = self.structure, {}
        for (first, second), rho in structure.pairs.items():
            scores[second] = histories.correlated(scores[first], scores[second], rho)
        if fastest := structure.fastest():
            sign = structure.signs[fastest]
            scores[fastest] = sign * histories.greatest(sign * scores[fastest], timing.counts)
        for name, law in self.laws.items():
            pulses = law(scores[name])
            if name in timing.events:
                pulses[:, ::2] = 0
            values[name] = histories.spread(pulses, timing.pulses[name])
        if not structure.ages:
            return structure.effect(values)
        return np.maximum(*(structure.effect({**values, "time": age}) for age in timing.ages))

    def failing(self, effects, z):
        """The chance that z·R is at most each of the effects."""
        sigma = math.sqrt(math.log1p(self.structure.cov**2))
        return special.ndtr(np.log(np.maximum(effects, 1e-300) / z) / sigma + sigma / 2)

    def learn(self, z=None, beta=None):
        """Fit the histograms to the failures at z, or at the z that gives beta. Return that z."""
        for size in (1, 1, 1.5):
            effects, weights, bins = self.draw(size * self.round())
            if beta is not None:
                z = self._scale(effects, weights, special.ndtr(-beta))
            shares = weights * self.failing(effects, z)
            self.plain_share = min(0.1 + 2 * shares.mean(), 0.7)
            for name, column in zip(self.laws, bins.T, strict=True):
                counts = np.bincount(column + 1, shares, 2 * LIMIT + 1)[1:] + 1e-200 * PLAIN
                counts = ndimage.gaussian_filter1d(counts / counts.sum(), 0.7)
                histogram = 0.8 * counts + 0.14 * PLAIN + 0.06 * WIDE
                self.histograms[name] = histogram / histogram.sum()
        return z

    def _scale(self, effects, weights, pf):
        def excess(log_z):
            return np.average(self.failing(effects, math.exp(log_z)), weights=weights) - pf

        return float(f"{math.exp(optimize.brentq(excess, -10, 20, xtol=1e-4)):.4g}")

    def round(self):
        """The number of histories in one round of sampling."""
        return max(700_000 // (self.stretches + 60), 1000)

    def estimate(self, z, error=0.006, rounds=12):
        """Beta at z, from fresh histories, drawn until its error is met or the rounds run out."""
        shares = np.empty(0)
        for done in range(rounds):
            effects, weights, _ = self.draw(self.round())
            shares = np.append(shares, weights * self.failing(effects, z))
            beta = -special.ndtri(shares.mean())
            se = shares.std() * math.sqrt(2 * math.pi / len(shares)) * math.exp(beta**2 / 2)
            if done >= 2 and se <= error:
                break
        return Reference(z, float(beta), float(se), float(shares.sum() ** 2 / (shares**2).sum()))


def beta_at(structure, z, seed=0, **limits):
    """The reference for a given z."""
    sampler = Sampler(structure, seed)
    return sampler.estimate(sampler.learn(z=z), **limits)


def sized(structure, beta, seed=0):
    """The reference for a z that gives about this beta, or a lower one that it can vouch for."""
    sampler = Sampler(structure, seed)
    for rounds in (12, 24, 48, 96):
        found = sampler.estimate(sampler.learn(beta=beta), rounds=rounds)
        if found.se <= ERROR and found.effective >= EFFECTIVE:
            return found
        beta = max(beta - 0.3, 0.5)
    raise AssertionError(f"The reference is too uncertain: {found}.")
