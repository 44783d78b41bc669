"""Finding the regions of a rare event, without help from FORM.

A region's lines need only pass near it, so this search may be rough where FORM must be exact. In
return it starts from many places, and never gives up at a kink.
"""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb
from workbench import Array, dot, norm

from .crossing import crossing, within
from .regions import Regions

FARTHEST = 37.0  # beyond it, Φ(−u) underflows
_RADII = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10, 14, 22, FARTHEST])
_RANDOM_RAYS = 8
_TOLERANCE = 2e-3
_STEPS, _CORNER_STEPS = 14, 40
_VALUES_AT_ONCE = 2**20


def margin(g: Array, rare: Array) -> Array:
    """g where failure is the rare event (`rare` = +1), and turned over where survival is."""
    if rare.min() > 0:
        return g
    return np.where(rare > 0, g, np.where(g > 0, -g, np.fmax(-g, 1e-300)))


def find_regions(problem: wb.Problem, rare: Array) -> Regions:
    """The regions reached from the origin, along rays, and from each branch of a min or max."""
    starts = _ray_starts(problem, rare)
    origin = np.zeros((problem.dimension, problem.size))
    pieces: list[wb.LimitState] = getattr(problem.limit_state, "pieces", [])
    branches = [
        hasofer_lind_steps(problem.replace(limit_state=g), rare, origin, 0)[0] for g in pieces
    ]
    points = np.concatenate([np.stack([origin, *branches], axis=1), starts], axis=1)
    stream, case = np.divmod(np.arange(points[0].size), problem.size)
    regions = regions_from(problem, rare, points.reshape(len(points), -1), case, stream)
    return regions.distinct(problem.size)


def regions_from(
    problem: wb.Problem, rare: Array, points: Array, case: Array, stream: Array
) -> Regions:
    """The region that each point leads to, and after them all, the points that led elsewhere."""
    found = []
    for some in wb.chunks(np.arange(len(case)), _VALUES_AT_ONCE // (8 * len(points))):
        each, side, start = problem.take(case[some]), rare[case[some]], points[:, some]
        ended = Regions.through(
            *hasofer_lind_steps(each, side, start), case[some], 2 * stream[some]
        )
        found.append(with_crossing(problem, rare, ended))
        # Behind a jump or an undefined g, the gradient leads away from a region or nowhere.
        behind = dot(start, ended.direction) > found[-1].distance - 0.3
        (left,) = (within(margin(each.g(start), side)) & ~behind & (norm(start) > 0)).nonzero()
        if left.size:
            radial = Regions.through(start, start / norm(start), case[some], 2 * stream[some] + 1)
            found.append(with_crossing(problem, rare, radial.take(left)))
    regions = Regions.joined(found)
    order = np.lexsort((regions.stream, regions.stream % 2))
    return regions.take(order[regions.mass[order] > 0])


def with_crossing(problem: wb.Problem, rare: Array, regions: Regions) -> Regions:
    """With the middle line's crossing and slope. One that never enters the event has no mass."""
    if not regions.count:
        return regions
    each, side = problem.take(regions.case), rare[regions.case]
    foot, direction = np.nan_to_num(regions.foot), np.nan_to_num(regions.direction)

    def along(t: Array, some: Array) -> Array:
        u = foot[:, None, some] + t * direction[:, None, some]
        return margin(each.take(some).g(u), side[some])

    every, start = np.arange(regions.count), np.nan_to_num(regions.distance)[None]
    before, after = along(start + np.array([[-0.1], [0.1]]), every)
    slope, highest = (after - before) / 0.2, np.full(regions.count, FARTHEST)
    t = crossing(along, start, slope, -8.0, highest)[0]
    lines = Regions.through(foot + t * direction, direction, regions.case, regions.stream)
    real = (t < FARTHEST) & (norm(direction) > 0)
    if np.any(t < 0):  # the far side of a band is no way into the event
        real &= (t >= 0) | within(along(0 * start, every)[0])
    return attrs.evolve(lines, slope=slope, mass=lines.mass * real, presence=regions.presence)


def hasofer_lind_steps(
    problem: wb.Problem, rare: Array, start: Array, corner_steps: int = _CORNER_STEPS
) -> tuple[Array, Array]:
    """Damped Hasofer–Lind steps from `start`: where they end, and the way into the event there."""
    u, direction = start.copy(), np.full(start.shape, np.nan)
    cases, relaxation, last = np.arange(problem.size), np.ones(problem.size), 0 * start
    inward = direction.copy()
    for number in range(_STEPS):
        normal, beta = tangent(problem.take(cases), rare[cases], u[:, cases])
        step = beta * normal - u[:, cases]
        length = norm(step)
        relaxation = np.where(dot(step, last) < 0, relaxation / 2, np.minimum(1.2 * relaxation, 1))
        known = length < np.inf
        u[:, cases[known]] += (step * relaxation * np.minimum(1, 5 / length))[:, known]
        direction[:, cases[known]] = normal[:, known]
        inward[:, cases] = normal if number < _STEPS // 3 else _between(inward[:, cases], normal)
        going = known & (length > _TOLERANCE) & (norm(u[:, cases]) < FARTHEST)
        cases, relaxation, last = cases[going], relaxation[going], step[:, going]
        if not cases.size:
            return u, direction
    if corner_steps:
        origin = np.zeros((len(u), len(cases)))
        outside = cases[~within(margin(problem.take(cases).g(origin), rare[cases]))]
        if outside.size:
            state = problem.take(outside), rare[outside], u[:, outside], inward[:, outside]
            u[:, outside], inward[:, outside] = _into_corner(*state, corner_steps)
    cases = cases[norm(inward[:, cases]) > 0.05]  # else the faces look at each other, as in a band
    direction[:, cases] = inward[:, cases] / norm(inward[:, cases])
    return u, direction


def _into_corner(
    problem: wb.Problem, rare: Array, u: Array, inward: Array, steps: int
) -> tuple[Array, Array]:
    """Where those steps swing between the faces of a corner, go on by Haugazeau's (1968).

    Each leads to the nearest point that is behind the new tangent plane and no nearer than u.
    """
    cases = np.arange(problem.size)
    for _ in range(steps):
        here = u[:, cases]
        normal, beta = tangent(problem.take(cases), rare[cases], here)
        radius = norm(here)
        cosine = dot(normal, here) / radius
        outward, across = radius - cosine * beta, beta - cosine * radius
        corner = (outward * here / radius + across * normal) / (1 - cosine**2)
        nearest = np.where(outward > 0, corner, beta * normal)
        going = (across > _TOLERANCE) & (norm(nearest) < FARTHEST)
        cases = cases[going]
        u[:, cases] = nearest[:, going]
        inward[:, cases] = _between(inward[:, cases], normal[:, going])
        if not cases.size:
            break
    return u, inward


def _between(inward: Array, normal: Array) -> Array:
    """The shortest vector between the two. Taken over a corner's faces, it leads behind all."""
    gap = normal - inward
    return wb.floats(inward + gap * np.nan_to_num(-dot(inward, gap) / dot(gap, gap)).clip(0, 1))


def tangent(problem: wb.Problem, rare: Array, u: Array) -> tuple[Array, Array]:
    """The event's tangent half-space at u, as normal·u >= beta."""
    g, gradient = problem.g_and_gradient(u)
    length = norm(gradient)
    normal = -rare * gradient / length
    return normal, rare * g / length + dot(normal, u)


def _ray_starts(problem: wb.Problem, rare: Array) -> Array:
    """On each axis and some other rays, the first point in the event, or else one well out."""
    dimension = problem.dimension
    used = np.isin(problem.names, list(problem.limit_state.names))
    used |= problem.correlation is not None
    axes = np.eye(dimension)[:, used]
    others = np.random.default_rng(0).standard_normal((dimension, _RANDOM_RAYS)) * used[:, None]
    rays = np.nan_to_num(np.hstack([axes, -axes, others / norm(others)]))[..., None]
    radius = np.empty((rays.shape[1], problem.size))
    for some in wb.chunks(np.arange(len(radius)), _VALUES_AT_ONCE // (dimension * len(_RADII))):
        u = _RADII[:, None, None] * rays[:, None, some]
        for cases in wb.chunks(np.arange(problem.size), _VALUES_AT_ONCE // u.size):
            entered = within(margin(problem.take(cases).g(u), rare[cases]))
            first = np.where(entered.any(axis=0), _RADII[entered.argmax(axis=0)], 4.0)
            radius[np.ix_(some, cases)] = first
    return wb.floats(rays * radius)
