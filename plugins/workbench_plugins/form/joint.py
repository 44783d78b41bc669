"""The joint design point of modes that fail together, and their tangent planes there.

Planes at the modes' separate design points touch the limit states far from where all of them fail
(Hohenbichler et al. 1987). Here the last axis counts searches: one for each cut set in each case.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from workbench import Array, dot, norm

from .local import asymmetric_vector, precision_for
from .planes import Planes
from .probes import FARTHEST
from .subspace import Subspace

_LONGEST_STEP = 2.0
_FIRST_REACH = 6.0  # beyond the farthest of the separate design points
_REGULARISATION = 1e-9  # relaxes the planes a little, so that any set of them has a corner
_APART = 1e-3  # if the corner misses a half-space by more, the half-spaces do not meet


class JointPoints(NamedTuple):
    """The nearest point at which all modes fail, or NaN where there is none."""

    u: Array
    planes: Planes
    converged: Array  # if not, the point and the planes are those of the separate design points


@attrs.frozen(eq=False)
class JointSearch:
    """The Hasofer–Lind iteration for several limit states at once.

    With a `side` of −1 it looks for the nearest point at which all of them are safe.
    """

    modes: Sequence[Subspace]
    members: Array  # (planes, searches): the place of each plane's mode
    cases: Array
    max_iterations: int
    side: int = 1

    def __call__(self, separate: Planes) -> JointPoints:
        """From the corner of the planes at the modes' separate design points."""
        planes = Planes(separate.normals.copy(), separate.betas.copy())
        defined = np.ones(len(self.cases), dtype=bool)

        def aim(u: Array, searches: Array) -> Array:
            slots = np.indices(self.members[:, searches].shape).reshape(2, -1)
            known = self._linearise(planes, slots[0], searches[slots[1]], u, slots[1])
            defined[searches] = known.reshape(-1, len(searches)).all(axis=0)
            return nearest_corner(planes.normals[..., searches], planes.betas[:, searches])

        first = nearest_corner(separate.normals, separate.betas)
        reach = separate.betas.max(axis=0).clip(0) + _FIRST_REACH
        start = first * np.minimum(1, reach / norm(first))
        # A nudge off any line of symmetry, on which the iteration would end at a saddle.
        u, converged = self._fixed_point(aim, start + 1e-2 * asymmetric_vector(len(start)))
        remote = norm(u) > FARTHEST
        converged = remote | converged & defined
        u = np.where(converged, u, first)
        planes.normals[..., ~converged] = separate.normals[..., ~converged]
        planes.betas[:, ~converged] = separate.betas[:, ~converged]
        apart = remote | ((dot(planes.normals, u[:, None]) + planes.betas).max(axis=0) > _APART)
        self._linearise_inactive(planes, separate, u, converged & ~apart)
        planes.betas[:, apart] = np.inf
        return JointPoints(np.where(apart, np.nan, u), planes, converged)

    @property
    def _tolerance(self) -> float:
        return max(precision_for(mode.problem).off_normal for mode in self.modes)

    def _linearise(
        self, planes: Planes, rows: Array, searches: Array, u: Array, columns: Array
    ) -> Array:
        """Make some planes their modes' tangents at u[:, columns], and say where that worked."""
        known, owners = np.ones(len(rows), dtype=bool), self.members[rows, searches]
        owners[np.isinf(planes.betas[rows, searches])] = -1  # it fails everywhere
        for owner in np.unique(owners[owners >= 0]):
            (own,) = (owners == owner).nonzero()
            mode = self.modes[owner]
            at = u[np.ix_(mode.rows, columns[own])]
            g, gradient = mode.problem.take(self.cases[searches[own]]).g_and_gradient(at)
            slope = self.side * norm(gradient)
            beta = (g - dot(gradient, at)) / slope
            good = np.isfinite(beta)
            # Where g is level and has failed, the earlier plane must not hold the search back.
            level = (slope == 0) & (self.side * g <= 0)
            known[own] = good | level
            planes.betas[rows[own[level]], searches[own[level]]] = -FARTHEST
            row, search = rows[own[good]], searches[own[good]]
            planes.normals[:, row, search] = mode.embedded((gradient / slope)[:, good])
            planes.betas[row, search] = beta[good].clip(-2 * FARTHEST, 2 * FARTHEST)
        return known

    def _linearise_inactive(self, planes: Planes, separate: Planes, u: Array, found: Array) -> None:
        """A mode that has failed well before the joint point gets its plane nearest to it."""
        gaps = dot(planes.normals, u[:, None]) + planes.betas
        # A mode that fails between several planes keeps one on each of its sides.
        twin = self.members[1:] == self.members[:-1]
        enclosed = np.pad(twin, [(1, 0), (0, 0)]) | np.pad(twin, [(0, 1), (0, 0)])
        enclosed &= separate.betas < 0
        rows, searches = (found & np.isfinite(gaps) & (enclosed | (gaps < -_APART))).nonzero()
        if not rows.size:
            return
        trial = Planes(
            np.where(enclosed, separate.normals, planes.normals),
            np.where(enclosed, separate.betas, planes.betas),
        )
        known = np.ones(len(rows), dtype=bool)

        def foot(some: Array) -> Array:
            normal, point = trial.normals[:, rows[some], searches[some]], u[:, searches[some]]
            return point - normal * (trial.betas[rows[some], searches[some]] + dot(normal, point))

        def aim(at: Array, some: Array) -> Array:
            known[some] = self._linearise(
                trial, rows[some], searches[some], at, np.arange(len(some))
            )
            return foot(some)

        _, converged = self._fixed_point(aim, foot(np.arange(len(rows))))
        rows, searches = rows[converged & known], searches[converged & known]
        planes.normals[:, rows, searches] = trial.normals[:, rows, searches]
        planes.betas[rows, searches] = trial.betas[rows, searches]

    def _fixed_point(self, aim: Callable[[Array, Array], Array], u: Array) -> tuple[Array, Array]:
        """Step toward `aim(u, columns)` until it is u, with Aitken's relaxation."""
        ended, converged, tolerance = u.copy(), np.zeros(u.shape[1], dtype=bool), self._tolerance
        going, relaxation, last = np.arange(u.shape[1]), np.ones(u.shape[1]), None
        for _ in range(self.max_iterations):
            step = aim(u, going) - u
            length = norm(step)
            converged[going] = length < tolerance
            if last is not None:
                secant = relaxation * dot(last, last - step) / dot(last - step, last - step)
                relaxation = np.where(secant > 0, secant.clip(0.02, 2), 1)
            relaxation = np.where(
                converged[going], 1, np.minimum(relaxation, _LONGEST_STEP / length)
            )
            ended[:, going] = u = u + relaxation * step
            rest = (length >= tolerance) & (norm(u) <= FARTHEST)
            going, u, relaxation, last = going[rest], u[:, rest], relaxation[rest], step[:, rest]
            if not going.size:
                break
        return ended, converged


def nearest_corner(normals: Array, betas: Array) -> Array:
    """The point of all the half-spaces that is nearest to the origin.

    It is −Σ multiplier·normal, and an interior-point method finds the multipliers. Where the
    half-spaces have no point in common, it is the point that misses them least.
    """
    rows, betas = normals.T, betas.T.clip(-2 * FARTHEST, 2 * FARTHEST)[..., None]
    eye = np.eye(betas.shape[1])
    gram = rows @ rows.mT + _REGULARISATION * eye
    multipliers, slack = np.full_like(betas, 1 / len(eye)), np.ones_like(betas)
    centring = np.full((len(betas), 1, 1), 0.3)
    for _ in range(80):
        gap, residual = multipliers * slack, gram @ multipliers - betas
        scale = 1 + multipliers.max(axis=1, keepdims=True)
        if np.all((gap < 1e-13 * scale) & (np.abs(residual - slack) < 1e-10 * scale)):
            break
        target = np.maximum(centring * gap.mean(axis=1, keepdims=True), 1e-15)
        change = np.linalg.solve(
            gram + eye * (slack / multipliers), target / multipliers - residual
        )
        slack_change = (target - slack * change) / multipliers - slack
        shrinking = np.maximum(-change / multipliers, -slack_change / slack)
        fraction = 1 / np.maximum(shrinking.max(axis=1, keepdims=True) / 0.995, 1)
        multipliers, slack = multipliers + fraction * change, slack + fraction * slack_change
        centring = np.clip((1 - fraction) ** 2, 0.01, 0.5)
    return -(rows.mT @ multipliers)[..., 0].T
