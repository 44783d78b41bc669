"""Integration over the variables that are fixed in time, by randomised lattice points."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

import workbench as wb
from workbench import Array, dot, floats, norm

from .rows import groups

# From points (variables, points, cases) and those cases to ln P(survival) up to each of several
# times, (times, points, cases).
_LogSurvival = Callable[[Array, Array], Array]

SHIFTS = 8  # copies of the lattice, each shifted at random; their scatter is the error
_POINTS_AT_ONCE = 2**14


class Effort(NamedTuple):
    """The first and the greatest number of points for each shift, and the aim for beta's error."""

    first: int
    most: int
    aim: float


class Integral(NamedTuple):
    """For each span between the times: the chance that the first failure falls in it."""

    first_failure: Array  # (spans, cases)
    beta_error: Array  # the standard error of the whole period's beta
    errors: Array  # standard errors of `first_failure` and its running sum, (2, spans, cases)


def integrate(conditional: _LogSurvival, centres: Array, spans: int, effort: Effort) -> Integral:
    """Around `centres`, (variables, count, cases), which are padded with NaN."""
    dimension, _, size = centres.shape
    if not dimension:
        log_survival = conditional(np.empty((0, 1, size)), np.arange(size))
        return Integral(
            _first_failures(log_survival)[:, 0], np.zeros(size), np.zeros((2, spans, size))
        )
    mass = np.empty((dimension, 1, size))  # its centre serves better than a design point
    for cases, some in _by_count(centres):
        moments = np.zeros((1 + dimension, len(cases)))
        for part, u, weights in _batches(some, range(max(effort.first // 4, 8))):
            failing = weights * -np.expm1(conditional(u, cases[part])[-1])
            moments[:, part] += np.vstack([failing[None], failing * u]).sum(axis=1)
        mass[:, 0, cases] = moments[1:] / moments[0]
    integral = Integral(np.empty((spans, size)), np.empty(size), np.empty((2, spans, size)))
    for cases, some in _by_count(np.hstack([mass, centres])):
        found = _doubled(conditional, some, cases, spans, effort)
        for whole, part in zip(integral, found, strict=True):
            whole[..., cases] = part
    return integral


def onward_share(need: Array) -> Array:
    """The weight left to further points, from the error as a multiple of its aim.

    A plain stopping rule would make the result jump with the parameters.
    """
    return floats(np.interp(need, (0.7, 1.1), (0, 1)))


def _doubled(
    conditional: _LogSurvival, centres: Array, cases: Array, spans: int, effort: Effort
) -> Integral:
    """With twice the points until beta's error meets its aim."""
    sums, blend = np.zeros((spans + 1, SHIFTS, len(cases))), np.zeros((3 * spans + 1, len(cases)))
    going, left, fresh = np.arange(len(cases)), np.ones(len(cases)), range(effort.first)
    while going.size:
        for part, u, weights in _batches(centres[..., going], fresh):
            log_survival = conditional(u, cases[going[part]])
            chances = np.vstack([_first_failures(log_survival), np.exp(log_survival[-1:])])
            by_shift = (chances * weights).reshape(spans + 1, SHIFTS, -1, len(part))
            sums[..., going[part]] += by_shift.sum(axis=2)
        failed, survived = sums[:-1, :, going], sums[-1][:, going]
        # Near pf = 1 the survivors hold the digits, so the weights are scaled to sum to one.
        frequent = failed.sum(axis=(0, 1)) > survived.sum(axis=0)
        failed /= np.where(frequent, failed.sum(axis=0) + survived, fresh.stop)
        pf = failed.sum(axis=0)
        error = pf.std(axis=0, ddof=1) / SHIFTS**0.5 / np.exp(wb.log_phi(ndtri(pf.mean(axis=0))))
        onward = onward_share(np.nan_to_num(error / effort.aim))
        onward *= fresh.stop * centres.shape[1] < effort.most
        share = left[going] * (1 - onward)
        errors = np.vstack([failed, failed.cumsum(axis=0)]).std(axis=1, ddof=1) / SHIFTS**0.5
        latest = np.vstack([failed.mean(axis=1), errors, error])
        blend[:, going] += np.where(share > 0, share * latest, 0)
        left[going] *= onward
        going, fresh = going[onward > 0], range(fresh.stop, 2 * fresh.stop)
    return Integral(blend[:spans], blend[-1], blend[spans:-1].reshape(2, spans, -1))


def _first_failures(log_survival: Array) -> Array:
    before = np.vstack([np.zeros_like(log_survival[:1]), log_survival[:-1]])
    chance = np.exp(before) * -np.expm1(np.minimum(log_survival - before, 0))
    return np.where(before == -np.inf, 0.0, chance)


def _by_count(centres: Array) -> Iterator[tuple[Array, Array]]:
    """The cases that have equally many centres apart from each other, and those centres."""
    kept = np.isfinite(centres.sum(axis=0))
    for place in range(1, len(kept)):
        near = norm(centres[:, :place] - centres[:, place, None]) <= 1
        kept[place] &= ~(near & kept[:place]).any(axis=0)
    counts, order = kept.sum(axis=0), np.argsort(~kept, axis=0, kind="stable")
    for cases in groups(counts, len(counts)):
        yield cases, centres[:, order[: counts[cases[0]], cases], cases]


def _batches(centres: Array, indices: range) -> Iterator[tuple[Array, Array, Array]]:
    """Some of the cases with some of their points and weights, until all are done."""
    _, count, size = centres.shape
    for some in wb.chunks(np.array(indices), _POINTS_AT_ONCE // (SHIFTS * count)):
        noise = _noise(len(centres), some)
        for part in wb.chunks(np.arange(size), _POINTS_AT_ONCE // (count * noise[0].size)):
            yield part, *_points(centres[..., part], noise)


def _noise(dimension: int, indices: Array) -> Array:
    """Evenly spread standard normal points, (variables, shifts, points)."""
    shifts = np.random.default_rng(0).random((dimension, SHIFTS, 1))
    primes = [n for n in range(2, 20 * dimension) if all(n % d for d in range(2, int(n**0.5) + 1))]
    steps = floats([(5**0.5 - 1) / 2, *np.sqrt(np.delete(primes, 2)[: dimension - 1])])
    return floats(ndtri(np.clip((steps[:, None, None] * indices + shifts) % 1, 1e-15, 1 - 1e-15)))


def _points(centres: Array, noise: Array) -> tuple[Array, Array]:
    """The points around every centre, shift after shift, and their weights, (points, cases)."""
    dimension, _, size = centres.shape
    width = 1 + 0.5 / dimension  # a little wide, so that the integrand fades at the edges
    # The first axis is the most even one; turn it toward the centre, where g changes fastest.
    mirror = centres.copy()
    mirror[0] += np.copysign(norm(centres) + 1e-12, centres[0])
    mirror, noise = (mirror / norm(mirror))[:, None, None], width * noise[..., None, None]
    u = centres[:, None, None] + noise - 2 * mirror * dot(mirror, noise)
    u = u.reshape(dimension, -1, size)
    offsets = u[:, None] - centres[:, :, None]
    density = np.exp(-dot(offsets, offsets) / (2 * width**2)).sum(axis=0) / width**dimension
    return u, np.exp(-dot(u, u) / 2) / density
