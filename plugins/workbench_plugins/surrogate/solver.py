"""Active learning after Echard, Gayton and Lemaire (2011), on weighted candidates.

Each round calls g where the band of doubtful sign is wide and probable, until the probability in
doubt is a small share of pf. Sampling the surrogate then gives pf.
"""

from __future__ import annotations

import attrs
import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

import workbench as wb
from workbench import Array, dot, floats, norm

from .process import Surrogate

_CANDIDATES = 12_000
_FINAL_SAMPLES = 200_000
_ROUNDS_TO_CONFIRM = 3
_MOST_VARIABLES = 20
# A process fitted to smooth stretches of g is too sure of itself at kinks and between modes.
_STD_INFLATION = 2.0


@attrs.frozen
class ActiveLearning:
    """The solver `active-learning`: pf from a Gaussian process fitted to few calls of g.

    It takes up to 20 variables, and builds a surrogate for each case.
    """

    max_calls: int = wb.option(150, least=8)
    """The most calls of g for one case. If they do not suffice, there is no answer."""
    tolerance: float = wb.option(0.04, least=1e-4)
    """The share of pf that may lie where the surrogate is unsure of the sign of g."""
    seed: int = wb.option(0, least=0)
    """The same seed gives the same result."""

    def solve(self, problem: wb.Problem, registry: wb.Registry) -> wb.Solution:
        """beta for each case. The cov is that of sampling the surrogate, without its own error."""
        if problem.dimension > _MOST_VARIABLES:
            raise wb.InputError(
                f"the solver `active-learning` takes {_MOST_VARIABLES} variables at most. "
                "Use `form` or `auto`."
            )
        problem.require_continuous("a smooth surrogate", "Use the solver `auto`.")
        cases = np.arange(problem.size)[:, None]
        return wb.Solution.assemble(problem.size, [(c, self._case(problem.take(c))) for c in cases])

    def _case(self, problem: wb.Problem) -> wb.Solution:
        random, surrogate = np.random.default_rng(self.seed), Surrogate(problem.dimension)
        u = _first_design(problem.dimension, self.max_calls, random)
        g = problem.g(u[..., None])[:, 0]
        centres, rounds_converged, doubt = np.empty((problem.dimension, 0)), 0, np.inf
        with wb.progress_bar("Active learning") as show:
            while np.isfinite(g).all():
                surrogate.fit(u, g, retune=len(g) < 30 or len(g) % 4 == 0 or rounds_converged > 0)
                points, weights = _candidates(centres, _CANDIDATES, random)
                mean, std = surrogate.mean_and_std(points)
                index = mean / (_STD_INFLATION * std)
                # The rarer side is the one that is sampled: failure (1), or survival (−1).
                rare = 1 if weights @ (index <= 0) < weights.sum() / 2 else -1
                inside, wrong = rare * index <= 0, weights * ndtr(-np.abs(index))
                centres = _nearest_in_each_direction(points[:, inside])
                doubt = wrong.sum() / weights[inside].sum()
                # Until a call has landed on either side, the boundary is only an extrapolation.
                rounds_converged = (
                    rounds_converged + 1 if doubt < self.tolerance and g.min() <= 0 < g.max() else 0
                )
                show(len(g) / self.max_calls)
                if rounds_converged >= _ROUNDS_TO_CONFIRM:
                    return _estimate(problem, surrogate, centres, rare, random).with_details(
                        doubt=floats([doubt])
                    )
                if len(g) >= self.max_calls:
                    break
                best = points[:, [np.argmax(np.log(std) - index**2 / 2 - dot(points, points) / 4)]]
                u, g = np.hstack([u, best]), np.append(g, problem.g(best))
        if not np.isfinite(g).all():
            reason = (
                "g is undefined at a point that the surrogate needs. Make g give a number there, "
                "or use a sampler, which counts such points as failures."
            )
        elif g.min() > 0 or g.max() <= 0:
            reason = (
                f"No {'failure' if g.min() > 0 else 'safe'} point was found in {len(g)} calls. "
                "Raise `max_calls`, or use the solver `form`."
            )
        else:
            reason = (
                f"Active learning has not converged in {len(g)} calls: {min(doubt, 1):.0%} of pf "
                "is in doubt, since the surrogate is unsure of the sign of g there. Raise "
                "`max_calls`."
            )
        return wb.Solution(floats([np.nan])).warn(True, reason)


def _first_design(dimension: int, most: int, random: np.random.Generator) -> Array:
    """The origin, and points in all directions out to where failure is expected."""
    count = min(2 * dimension + 12, most // 2)
    pool = random.standard_normal((dimension, 50 * count))
    pool *= random.uniform(2.5, 5.5, pool.shape[1]) / norm(pool)
    points, gap = [np.zeros(dimension)], norm(pool)
    for _ in range(count - 1):
        points.append(pool[:, gap.argmax()])
        gap = np.minimum(gap, norm(pool - points[-1][:, None]))
    return floats(points).T


def _candidates(centres: Array, count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Half widely spread and half around the centres, with their probabilities."""
    dimension = len(centres)
    centres = centres if centres.size else np.zeros((dimension, 1))
    width, half = np.sqrt(1 + 10 / dimension), count // 2
    u = random.standard_normal((dimension, 2 * half))
    u[:, :half] *= width
    u[:, half:] += centres[:, random.integers(centres.shape[1], size=half)]
    near = logsumexp(centres.T @ u - dot(centres, centres)[:, None] / 2, axis=0) - np.log(
        centres.shape[1]
    )
    wide = dot(u, u) / 2 * (1 - width**-2) - dimension * np.log(width)
    return u, np.exp(-np.logaddexp(near, wide)) / half


def _nearest_in_each_direction(points: Array) -> Array:
    """Stand-ins for the design points: the nearest, then the nearest not behind it, and so on."""
    centres = np.empty((len(points), 0))
    while points.size and centres.shape[1] < 8:
        nearest = points[:, [norm(points).argmin()]]
        centres = np.hstack([centres, nearest])
        points = points[:, dot(nearest, points) < 0.8 * dot(nearest, nearest)]
    return centres


def _estimate(
    problem: wb.Problem,
    surrogate: Surrogate,
    centres: Array,
    rare: int,
    random: np.random.Generator,
) -> wb.Solution:
    points, weights = _candidates(centres, _FINAL_SAMPLES, random)
    weights = weights * (rare * surrogate.mean(points) <= 0)
    p, error = weights.sum(), weights.std() * np.sqrt(len(weights))
    cov = floats([error / (p if rare > 0 else 1 - p)])
    sums = wb.importance_sums(problem, points[..., None], weights[:, None])
    details = {"importance": wb.importance_from(problem, sums)}
    return wb.Solution(floats([-rare * ndtri(p)]), cov=cov, details=details)
