"""The paraboloid that fits a smooth limit state at its design point, and lines along its axis."""

from __future__ import annotations

import attrs
import numpy as np

import workbench as wb
from workbench import Array, dot, floats, norm

# The shares of each Hasofer–Lind step that are taken. Their number is fixed, so that the point is
# continuous in the parameters; a point that is a little off costs lines, not accuracy.
_PACES = (0.8, 0.8, 0.8, 0.7, 0.7, 0.6, 0.6, 0.5, 0.5)
_LONGEST_STEP = 4.0
_PRECISIONS = (0.25, 9.0)  # the range of 1 + beta·curvature that is believed
_FARTHEST = 14.0
_MOST_STEPS = 16


@attrs.frozen(eq=False)
class Paraboloid:
    """t = beta + ½ Σ curvature·v² in standard normal space, turned toward the rarer event.

    By Breitung (1984), that event's probability is spread over each v with the variance
    1/(1 + beta·curvature). The coordinates z across the axis are scaled to a variance of one.
    """

    problem: wb.Problem
    rare: Array  # +1 where failure is the rarer event, −1 where survival is
    beta: Array
    slope: Array  # how fast g changes along the axis
    axis: Array  # (variables, cases)
    across: Array  # u for each z, (variables, z, cases)
    to_z: Array  # the inverse of that, (variables, z, cases)
    bending: Array  # t = beta + ½ z·bending·z, (z, z, cases)
    volume: Array  # dv/dz

    @classmethod
    def fit(cls, problem: wb.Problem, rows: Array) -> Paraboloid:
        """In the variables `rows`. The curvatures are means over a standard deviation each way."""
        u = np.zeros((problem.dimension, problem.size))
        for pace in _PACES:
            u += pace * hasofer_lind_step(problem, u)
        g, gradient = problem.g_and_gradient(u)
        slope = norm(gradient)
        axis = -gradient / slope
        beta = np.clip(g / slope + dot(axis, u), -_FARTHEST, _FARTHEST)
        plane = np.zeros((problem.dimension, len(rows) - 1, problem.size))
        plane[rows] = _plane(axis[rows])
        _, aside = problem.g_and_gradient((beta * axis)[:, None] + np.hstack([plane, -plane]))
        tilt = np.einsum("ijc,ikc->cjk", plane, aside / -dot(axis[:, None], aside))
        change = tilt[..., : len(rows) - 1] - tilt[..., len(rows) - 1 :]
        curvatures, principal = np.linalg.eigh(np.nan_to_num(change + change.mT, posinf=0) / 4)
        wanted = 1 + np.nan_to_num(beta)[:, None] * curvatures
        precision = np.clip(wanted, *_PRECISIONS)
        curvatures *= np.where(precision == wanted, 1, (precision - 1) / (wanted - 1))

        def matrix(values: Array) -> Array:
            """Symmetric, since the principal axes themselves may jump with the parameters."""
            return floats(((principal * values[:, None]) @ principal.mT).T)

        rare = np.where(beta < 0, -1.0, 1.0)
        across, to_z = (np.einsum("ijc,jkc->ikc", plane, matrix(precision**p)) for p in (-0.5, 0.5))
        bending, volume = rare * matrix(curvatures / precision), precision.prod(axis=1) ** -0.5
        return cls(problem, rare, rare * beta, slope, rare * axis, across, to_z, bending, volume)

    def take(self, cases: Array) -> Paraboloid:
        """The paraboloids of some cases."""
        problem, *arrays = attrs.astuple(self, recurse=False)
        return Paraboloid(problem.take(cases), *(array[..., cases] for array in arrays))

    def margin(self, u: Array) -> Array:
        """About the distance by which points lie before the rarer event; NaN where g is."""
        return floats(self.problem.g(u) * (self.rare / self.slope))

    def crossing(self, feet: Array, guess: Array, tolerance: Array) -> Array:
        """The t at which each line feet + t·axis enters the rarer event, (lines, cases).

        These are secant steps, and halving where they do not serve.
        """
        size = self.problem.size
        found = np.clip(guess, -_FARTHEST, _FARTHEST).ravel()
        lines, tolerance = np.arange(found.size), np.broadcast_to(tolerance, guess.shape).ravel()

        def margin(t: Array) -> Array:
            if len(lines) == found.size:
                return self.margin(feet + t.reshape(guess.shape) * self.axis[:, None]).ravel()
            case = lines % size
            u = feet.reshape(len(feet), -1).take(lines, 1) + t * self.axis.take(case, 1)
            return floats(self.problem.take(case).g(u) * (self.rare / self.slope)[case])

        earlier, was = found.copy(), margin(found)
        t = earlier + np.clip(np.nan_to_num(was, nan=-1), -2, 2)
        before, behind = np.where(was > 0, earlier, -np.inf), np.where(was > 0, np.inf, earlier)
        for _ in range(_MOST_STEPS):
            now = margin(t)
            before, behind = np.where(now > 0, t, before), np.where(now > 0, behind, t)
            new = t + np.clip(
                np.where(np.abs(now) < 1e-12, 0, now * (t - earlier) / (was - now)), -4, 4
            )
            doubt = np.abs(new - t) * np.minimum(np.abs(new - earlier), 1)
            (astray,) = np.nonzero(~((new >= before) & (new <= behind)))
            low, high = before[astray], behind[astray]
            new[astray] = np.where(high - low < np.inf, (low + high) / 2, np.fmin(high - 3, np.inf))
            new[astray] = np.where(high < np.inf, new[astray], low + 3)
            doubt[astray] = high - low
            found[lines] = new
            (rest,) = np.nonzero((doubt > tolerance) & (np.abs(t) < _FARTHEST))
            if not rest.size:
                break
            state = (lines, tolerance, t, now, new, before, behind)
            lines, tolerance, earlier, was, t, before, behind = (array[rest] for array in state)
        return found.reshape(guess.shape)


def hasofer_lind_step(problem: wb.Problem, u: Array) -> Array:
    """From u toward the nearest point of the tangent plane; no step where there is none."""
    g, gradient = problem.g_and_gradient(u)
    step = gradient * (dot(gradient, u) - g) / dot(gradient, gradient) - u
    return np.nan_to_num(step * np.minimum(1, _LONGEST_STEP / norm(step)))


def _plane(axis: Array) -> Array:
    """Unit vectors across the axis and each other, which turn smoothly with it.

    They are a fixed set, mirrored. That set's own axis is oblique, so few problems come near it.
    """
    fixed = np.linalg.qr(np.random.default_rng(0).standard_normal((len(axis), len(axis)))).Q
    mirror = axis - fixed[:, :1]
    mirror /= norm(mirror)
    return floats(fixed[:, 1:, None] - 2 * mirror[:, None] * (fixed[:, 1:].T @ mirror))
