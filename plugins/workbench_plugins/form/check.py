"""A quick, independent estimate of pf, to tell when the tangent plane is a poor stand-in."""

from __future__ import annotations

import functools

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtr

import workbench as wb
from workbench import Array, dot

from .points import Points

UNCHECKED = "The limit state is slow, so the search was light and pf was not checked by sampling."
_BETTER = "Use solver `auto`, or for loads in time the rule `exact` or `simulation`."
_OFF = "pf is more than a factor of two"
_SAMPLES = (1024, 4096, 16384)
_CENTRES = 4
_VALUES_AT_ONCE = 2**20


def warn_if_off(solution: wb.Solution, method: str, least: float = 0.5) -> wb.Solution:
    """Warn where pf is far from `pf_sampled`, in place of any such warning about an earlier pf."""
    if "pf_sampled" not in solution.details:
        return solution
    if np.count_nonzero(solution.warnings):
        warnings = solution.warnings.copy()
        for case in np.flatnonzero(warnings):
            warnings[case] = tuple(message for message in warnings[case] if _OFF not in message)
        solution = attrs.evolve(solution, warnings=warnings)
    ratio = solution.details["pf_sampled"] / ndtr(-solution.beta)
    for off, word in ((ratio > 2, "too low, on the unsafe side"), (ratio < least, "too high")):
        if np.count_nonzero(off):
            text = f"{method} {_OFF} {word}, by a quick sampling check"
            solution = solution.warn(off, f"{text}. {_BETTER}").warn(
                np.isnan(ratio) & np.isfinite(solution.beta),
                f"In other cases {text}; this one was not checked. {_BETTER}",
            )
    return solution


def sampled_ratio(problem: wb.Problem, points: Points) -> Array:
    """The sampled pf over Φ(−beta), sampled on until it is clear of a factor of two."""
    (ratio, error), cases = np.empty((2, problem.size)), np.arange(problem.size)
    for samples in _SAMPLES:
        for some in wb.chunks(cases, _VALUES_AT_ONCE // (samples * problem.dimension)):
            ratio[some], error[some] = _estimate(problem.take(some), points.take(some), samples)
        cases = cases[(np.minimum(abs(ratio - 2), abs(ratio - 0.5)) < 2.5 * error)[cases]]
        if not cases.size:
            break
    return ratio


@functools.lru_cache(maxsize=len(_SAMPLES))
def _noise(dimension: int, samples: int) -> Array:
    return np.random.default_rng(samples).standard_normal((dimension, samples, 1))


def _estimate(problem: wb.Problem, points: Points, samples: int) -> tuple[Array, Array]:
    """Importance sampling: half at the design points, a quarter plain, a quarter widely spread."""
    dimension, beta = problem.dimension, points.beta[0]
    centres = points.u[:, :_CENTRES]
    centres = np.where(np.isnan(centres), centres[:, :1], centres)
    count, width = centres.shape[1], np.sqrt(1 + beta**2 / dimension)
    each, widely = samples // 2 // count, samples // 4
    u = np.empty((dimension, samples, problem.size))
    u[...] = _noise(dimension, samples)
    u[:, -widely:] *= width
    for place in range(count):
        u[:, place * each : (place + 1) * each] += centres[:, place, None]
    # Each component's density over the standard normal one, times its number of samples.
    scale = log_ndtr(-beta)
    wide = dot(u, u) * ((1 - width**-2) / 2) + (scale - dimension * np.log(width))
    density = widely * np.exp(wide) + (samples - count * each - widely) * np.exp(scale)
    for centre in centres.swapaxes(0, 1):
        density += each * np.exp(dot(centre[:, None], u) + (scale - dot(centre, centre) / 2))
    weights = ~(problem.g(u) > 0) / density  # an undefined g is not safe
    ratio = weights.sum(axis=0)
    return ratio, np.sqrt(np.maximum(dot(weights, weights) - ratio**2 / samples, 0))
