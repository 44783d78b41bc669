"""Clayton's, Gumbel's and Frank's copula: C = ψ(t_1 + t_2 + ...), where ψ(t_i) = Φ(z_i).

The inverse Rosenblatt transformation takes one variable after the other. Given the m before it, the
next has the conditional probability w = Φ(u) = ψ^(m)(S + t)/ψ^(m)(S), where S is the sum of their
t. Each family carries S as a `state` of its own, which the next variable moves by a `step`. All is
in terms of the hazard −ln w and of logarithms, so that both tails keep their digits.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np
from scipy.special import expit, exprel, ndtri_exp

import workbench as wb
from workbench import Array, floats

from .logarithms import log_expm1, log_exprel, log_softplus, softplus
from .power_sums import PowerSum, differentiated, powers

_FARTHEST = 37.0  # beyond it, Φ(−u) underflows
_LEAST_THETA = 1e-30  # stands for independence, at which the formulas are 0/0


class _Slopes(NamedTuple):
    """The derivatives of one variable's z, and of the state after it.

    They are by the state before it, and by the logarithm of its hazard.
    """

    z_by_state: Array
    z_by_hazard: Array
    state_by_state: Array
    state_by_hazard: Array


@attrs.frozen(eq=False)
class Archimedean(ABC):
    theta: Array
    """The copula's parameter: one value, or one for each case."""

    @property
    def depends_on_order(self) -> Array:
        """By case, whether the variables depend on each other at all."""
        return np.asarray(self.theta != 0)

    @np.errstate(all="ignore")
    def apply(self, u: Array) -> Array:
        later = [z for z, _ in self._later(_log_hazards(u), slopes=False)]
        return np.array(np.broadcast_arrays(u[0], *later))

    @np.errstate(all="ignore")
    def pull_back(self, u: Array, gradient: Array) -> Array:
        log_hazards = _log_hazards(u)
        chain = [slopes for _, slopes in self._later(log_hazards, slopes=True) if slopes]
        by_state, by_hazard = floats(0), []
        for by_z, own in zip(gradient[:0:-1], chain[::-1], strict=True):
            by_hazard.append(by_z * own.z_by_hazard + by_state * own.state_by_hazard)
            by_state = by_z * own.z_by_state + by_state * own.state_by_state
        by_hazard.append(by_state * self._first_state(log_hazards[0])[1])
        hazard_by_u = -wb.gumbel_slope(u, -log_hazards) * (np.abs(u) <= _FARTHEST)
        first, *later = (a * b for a, b in zip(by_hazard[::-1], hazard_by_u, strict=True))
        return np.array(np.broadcast_arrays(gradient[0] + first, *later))

    @abstractmethod
    def _first_state(self, log_hazard: Array) -> tuple[Array, Array]:
        """The state after the first variable, and its derivative by `log_hazard`."""

    @abstractmethod
    def _later(self, log_hazards: Array, slopes: bool) -> Iterator[tuple[Array, _Slopes | None]]:
        """z of each variable after the first, and its slopes if they are wanted."""


class Clayton(Archimedean):
    """ψ = (1 + t)^(−1/θ), with the state ln(1 + S). Under a negative θ, t is negative too."""

    def _first_state(self, log_hazard: Array) -> tuple[Array, Array]:
        state = _off_zero(self.theta) * np.exp(log_hazard)
        return state, state

    def _later(self, log_hazards: Array, slopes: bool) -> Iterator[tuple[Array, _Slopes | None]]:
        theta, (state, _) = _off_zero(self.theta), self._first_state(log_hazards[0])
        log_theta = np.log(np.abs(theta))
        for before, log_hazard in enumerate(log_hazards[1:], 1):
            log_step = log_theta + log_hazard - np.log1p(before * theta)
            step = np.sign(theta) * np.exp(log_step)
            log_t = state + log_step + log_exprel(step)  # t = e^state·(e^step − 1)
            log_log = log_softplus(log_t)  # ln|ln(1 + t)|
            if np.any(theta < 0):
                t = -np.exp(log_t)
                log_1p = np.where(
                    t > -0.5, np.log1p(t), np.log(np.exp(state + step) - np.expm1(state))
                )
                log_log = np.where((theta < 0) & (log_t > -40), np.log(-log_1p), log_log)
            z, own = wb.normal_from_gumbel(log_theta - log_log), None
            if slopes:
                by_log_t = -np.exp(log_t - np.sign(theta) * np.exp(log_log) - log_log)
                by_log_t /= wb.gumbel_slope(z, log_theta - log_log)
                own = _Slopes(by_log_t, by_log_t / exprel(-step), floats(1), step)
            yield z, own
            state = state + step


class Gumbel(Archimedean):
    """ψ = exp(−x) with x = t^(1/θ). The state is ln x of S."""

    @property
    def depends_on_order(self) -> Array:
        return np.asarray(self.theta != 1)

    def _first_state(self, log_hazard: Array) -> tuple[Array, Array]:
        return log_hazard, floats(1)

    def _later(self, log_hazards: Array, slopes: bool) -> Iterator[tuple[Array, _Slopes | None]]:
        theta = self.theta
        state = log_hazards[0] + 0 * theta
        # |ψ^(m)| is ψ·t^(−m) times a polynomial in x. Common factors of its terms are left out.
        log_coefficients = 0 * powers(1, state)
        for before, log_hazard in enumerate(log_hazards[1:], 1):
            rates, hazard = before * theta - powers(before, state), np.exp(log_hazard)
            law = PowerSum.at(state, log_coefficients, rates, np.exp(state))
            step = law.step_for(hazard)
            s = -state - log_expm1(theta * step) / theta  # t = S·(e^(θ·step) − 1)
            z, own = wb.normal_from_gumbel(s), None
            if slopes:
                by_state = -1 / wb.gumbel_slope(z, s)
                by_log_step = by_state / (theta * exprel(-theta * step))
                own = _through_step(law, step, hazard, by_state, by_log_step, direction=1)
            yield z, own
            state = state + step
            log_coefficients = differentiated(log_coefficients, rates, floats(1))


class Frank(Archimedean):
    """ψ = ln(1 + x)/θ with x = p/(e^t − p) and p = 1 − e^(−θ). The state is ln x of S.

    A negative θ, which only two variables can have, turns the second one over.
    """

    def apply(self, u: Array) -> Array:
        return self._turned(super().apply(self._turned(u)))

    def pull_back(self, u: Array, gradient: Array) -> Array:
        return self._turned(super().pull_back(self._turned(u), self._turned(gradient)))

    def _turned(self, rows: Array) -> Array:
        if not np.any(self.theta < 0):
            return rows
        return np.array(np.broadcast_arrays(rows[0], np.where(self.theta < 0, -rows[1], rows[1])))

    def _first_state(self, log_hazard: Array) -> tuple[Array, Array]:
        hazard = np.exp(log_hazard)
        log_scaled = np.log(np.abs(_off_zero(self.theta))) - hazard  # x = exp(θ·Φ(u)) − 1
        scaled = np.exp(log_scaled)
        return log_scaled + log_exprel(scaled), -hazard / exprel(-scaled)

    def _later(self, log_hazards: Array, slopes: bool) -> Iterator[tuple[Array, _Slopes | None]]:
        theta, (state, _) = np.abs(_off_zero(self.theta)), self._first_state(log_hazards[0])
        log_theta, log_p = np.log(theta), np.log(-np.expm1(-theta))
        log_coefficients = 0 * powers(1, state)  # θ·|ψ^(m)| is a polynomial in x
        for before, log_hazard in enumerate(log_hazards[1:], 1):
            rates, hazard = powers(before, state), np.exp(log_hazard)
            law = PowerSum.at(state, log_coefficients, rates, floats(0))
            step = law.step_for(hazard)
            log_r = log_expm1(step) - softplus(state)  # r = e^t − 1
            log_x, log_share = log_p + theta - softplus(log_r + theta), -softplus(-log_r)
            log_cdf, log_sf = log_softplus(log_x), log_softplus(log_p + theta + log_share)
            z = np.sign(log_sf - log_cdf) * ndtri_exp(np.minimum(log_cdf, log_sf) - log_theta)
            own = None
            if slopes:
                by_log_r = -np.exp(log_x + log_share - log_theta - wb.log_phi(z))
                by_state, by_log_step = -by_log_r * expit(state), by_log_r / exprel(-step)
                own = _through_step(law, step, hazard, by_state, by_log_step, direction=-1)
            yield z, own
            state = state - step
            log_coefficients = differentiated(log_coefficients, rates, rates)


def _through_step(
    law: PowerSum, step: Array, hazard: Array, by_state: Array, by_log_step: Array, direction: int
) -> _Slopes:
    """From z's derivatives at a fixed step, since the step follows the state and the hazard."""
    hazard_by_step, hazard_by_state = law.slopes(step)
    step_by_state, step_by_hazard = -hazard_by_state / hazard_by_step, hazard / hazard_by_step
    return _Slopes(
        by_state + by_log_step * (step_by_state / step),
        by_log_step * (step_by_hazard / step),
        1 + direction * step_by_state,
        direction * step_by_hazard,
    )


def _log_hazards(u: Array) -> Array:
    return -wb.gumbel_from_normal(np.clip(u, -_FARTHEST, _FARTHEST))


def _off_zero(theta: Array) -> Array:
    return np.where(np.abs(theta) < _LEAST_THETA, _LEAST_THETA, theta)
