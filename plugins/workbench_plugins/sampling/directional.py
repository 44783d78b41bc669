"""The solver `directional`: rays from the origin, most of them toward the regions of failure.

The square of the radius has the chi-square law, so a ray carries the probability beyond its
crossing (Bjerager 1988). As on a line, a point behind the crossing and one before it are checked.
"""

from __future__ import annotations

import functools

import attrs
import numpy as np
from scipy import special

import workbench as wb
from workbench import Array, dot, norm

from .line import RegionSampler, stopping_rule
from .lines.collected import Collected
from .lines.crossing import crossing, within
from .lines.doubling import Probability, by_shift, sum_of_parts
from .lines.estimator import TimeInvariantEvent
from .lines.regions import Regions, places_by_case
from .lines.search import FARTHEST
from .lines.streams import SHIFTS, derive_key, draws

_EVEN_SHARE = 0.2  # of the rays, which favour no direction
_RAYS_AT_ONCE = 512
_VALUES_AT_ONCE = 2**17


@attrs.frozen
class Directional(RegionSampler):
    """The solver `directional`: rays from the origin, four fifths of them toward failure.

    `samples` and `max_samples` count rays, each of which takes about ten calls of g.
    """

    def estimate(self, event: TimeInvariantEvent, regions: Regions, seen: Collected) -> Probability:
        size, cheap = event.problem.size, event.problem.limit_state.cheap
        table = places_by_case(regions.case, size)
        # The first centre is the origin, and so is all padding.
        table = np.vstack([np.full((1, size), -1), table])
        centres = np.column_stack([regions.centre, np.zeros(len(regions.foot))])[:, table]
        shares = np.append(regions.mass / regions.total(size)[regions.case], 0)[table]
        shares *= 1 - _EVEN_SHARE
        shares[0] = 1 - shares.sum(axis=0)

        def tally(cases: Array, samples: range) -> Array:
            sums = np.zeros((3, SHIFTS, len(cases)))
            for first in samples[::_RAYS_AT_ONCE]:
                run = range(first, min(first + _RAYS_AT_ONCE, samples.stop))
                at_once = _VALUES_AT_ONCE // (len(run) * max(centres.shape[:2]))
                for some in wb.chunks(np.arange(len(cases)), at_once):
                    own = cases[some]
                    part = TimeInvariantEvent(event.problem.take(own), event.rare[own])
                    found, *points = self._rays(part, centres[..., own], shares[:, own], run)
                    sums[..., some] += found
                    seen.add(own, own, len(run), *points)
            return sums

        stopping = stopping_rule(self, *((512, 512) if cheap else (64, 64)))
        return sum_of_parts(tally, np.arange(size), np.ones(size), size, stopping)

    def _rays(
        self, event: TimeInvariantEvent, centres: Array, shares: Array, run: range
    ) -> tuple[Array, Array, Array]:
        """Rays through a mixture of unit normals: sums for `sum_of_parts`, points and weights."""
        dimension, every = len(centres), np.arange(event.problem.size)
        noise, uniform, _ = draws(derive_key(self.seed, 0), run, dimension, 3)
        chosen = (uniform[0][:, None] >= np.cumsum(shares, axis=0)[:-1]).sum(axis=1)
        centre = centres[:, chosen, every]
        rays = (centre + noise) / norm(centre + noise)
        projection = np.einsum("ikc,isc->ksc", centres, rays)
        log_density = (
            np.interp(projection, *_log_mean_exp(dimension)) - dot(centres, centres)[:, None] / 2
        )
        weight = 1 / (shares[:, None] * np.exp(log_density)).sum(axis=0)

        def along(radius: Array, cases: Array) -> Array:
            return event.margin(radius * rays[..., cases], cases)

        # The first try is where the ray meets the tangent plane at its centre.
        reach = norm(centre)
        start = np.where(reach > 0, reach**2 / np.maximum(dot(centre, rays), reach / 2), 4.0)
        slope = np.full(len(every), np.nan)
        radius = crossing(along, start, slope, 0.0, np.full(len(every), FARTHEST + dimension**0.5))
        tail = special.gammaincc(dimension / 2, radius**2 / 2)
        behind = np.sqrt(2 * special.gammainccinv(dimension / 2, tail * uniform[1]))
        before = radius * uniform[2]
        distances = np.array([np.where(tail > 0, behind, radius), before])
        masses = np.array([tail, radius * np.exp(_log_chi(before, dimension))])
        margins = np.array([along(distance, every) for distance in distances])
        weights = np.where(within(margins), weight * masses, 0.0)
        undefined = (weights * np.isnan(margins)).sum(axis=0)
        sums = by_shift(np.array([weights.sum(axis=0), undefined, np.ones(weight.shape)]))
        points = np.hstack([distance * rays for distance in distances])
        return sums, points, np.vstack(list(weights))


def _log_chi(radius: Array, dimension: int) -> Array:
    """The logarithm of the radius's density."""
    constant = special.gammaln(dimension / 2) + (dimension / 2 - 1) * np.log(2)
    return wb.floats(special.xlogy(dimension - 1, radius) - radius**2 / 2 - constant)


@functools.lru_cache(maxsize=8)
def _log_mean_exp(dimension: int) -> tuple[Array, Array]:
    """A table of ln E[exp(s·radius)] over s, which gives a normal's density on the sphere."""
    s = np.linspace(-FARTHEST - 1, FARTHEST + 1, 4001)
    log_radius = np.linspace(-9, np.log(FARTHEST + dimension**0.5 + 10), 1200)
    radius = np.exp(log_radius)
    weights = _log_chi(radius, dimension) + log_radius
    table = special.logsumexp(s[:, None] * radius + weights, axis=1) - special.logsumexp(weights)
    return s, wb.floats(table)
