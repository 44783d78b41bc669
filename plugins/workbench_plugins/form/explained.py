"""Which hits across the limit state the known design points account for."""

from __future__ import annotations

import numpy as np

import workbench as wb
from workbench import Array, dot, norm

from .points import Points
from .rays import Terrain

SAME_DIRECTION = 0.95  # a cosine
_BEHIND = 0.97  # of the way to a tangent plane


def unexplained(hits: Array, points: Points) -> Array:
    """Hits that are nearer than the best design point, or well short of every tangent plane."""
    distance, best = norm(hits), points.radius[0]
    slack = np.where(distance > best + 1.6, 0.5, _BEHIND)  # far out, mild curvature adds up
    depths = np.einsum("ihc,ikc->khc", hits, points.normal) / -points.beta[:, None]
    explained = np.fmax.reduce(depths) >= slack
    return (distance < best * (1 - 1e-4)) | (np.isfinite(distance) & ~explained)


def suspects(terrain: Terrain, hits: Array, points: Points) -> Array:
    """The cases in which some hit calls for a search of its own."""
    probes, cases = unexplained(hits, points).nonzero()
    g = terrain.problem.limit_state
    # Any but a smooth formula may hide a kink, with a design point close on either side.
    if cases.size and isinstance(g, wb.Expression) and not g.pieces:
        u = points.u[:, 0].take(cases, axis=1)
        cases = cases[~_lead_back(terrain.problem.take(cases), hits[:, probes, cases], u)]
    return np.unique(cases) if cases.size else cases


def _lead_back(problem: wb.Problem, hits: Array, u: Array) -> Array:
    """Whether a Hasofer–Lind step from each hit lands behind u, on whose flank it then lies."""
    g, gradient = problem.g_and_gradient(hits)
    landed = gradient * ((dot(gradient, hits) - g) / dot(gradient, gradient))
    radius, reach = norm(u), norm(landed)
    behind = dot(landed, u) / radius > np.maximum(SAME_DIRECTION * reach, _BEHIND * radius)
    return behind & (np.minimum(norm(hits), reach) > radius)
