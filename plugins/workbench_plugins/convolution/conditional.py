"""Survival under the loads in time, given the variables that are fixed in time."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

import workbench as wb
from workbench import Array, floats

from .ageing import blocks_of_pulses
from .effect import Effect, refusal
from .extremes import Extreme
from .fixed import values_at
from .rows import distinct, rounded

_INSIDE = 1e-9  # years; a pulse is read just inside its ends, where g may jump
_FEW_SHARES = 16  # so many sets of shares in a case are each worth a table
_TABLES_AT_ONCE = 1024
_TABLES_KEPT = 20_000


class Conditional:
    """ln P(survival) up to each of `ends`, (ends, cases), given the variables in `rows`."""

    def __init__(
        self, lifetime: wb.Lifetime, effect: Effect, ends: Array, rows: Array, tolerance: float
    ) -> None:
        self._lifetime, self._effect, self._rows = lifetime, effect, rows
        self._spans, self._tolerance = ends, tolerance
        self._blocks = None
        if lifetime.ages:
            interval, self._blocks = blocks_of_pulses(lifetime, ends)
            self._spans = interval[None]
        self._extremes: dict[bytes, Extreme] = {}
        self._kept = 0
        self.undefined = np.zeros(lifetime.problem.size, dtype=bool)

    def __call__(self, u: Array, cases: Array) -> Array:
        """From points (rows, points, cases) to (ends, points, cases)."""
        problem, effect = self._lifetime.problem.take(cases), wb.take(self._effect, cases)
        values, shape = values_at(problem, self._rows, u), (u.shape[1], len(cases))
        if self._blocks is None:
            return self._log_survival(effect, values, shape, cases)

        def over(blocks: Array) -> Array:
            """Each pulse meets the weaker of its two ends."""
            total = np.zeros(shape)
            for count, start, end in blocks[..., cases]:
                if count.any():
                    at_start, at_end = (
                        self._log_survival(
                            effect, {**values, "time": time}, shape, cases, count > 0
                        )
                        for time in (start + _INSIDE, end - _INSIDE)
                    )
                    total += np.where(count > 0, count * np.minimum(at_start, at_end)[0], 0)
            return total

        whole = [over(blocks[:-1]) for blocks in self._blocks]
        cut_short = [over(blocks[-1:]) for blocks in self._blocks]
        return floats(np.cumsum(whole, axis=0) + cut_short)

    def _log_survival(
        self,
        effect: Effect,
        values: Mapping[str, Array],
        shape: tuple[int, int],
        cases: Array,
        counted: Array | bool = True,
    ) -> Array:
        problem = self._lifetime.problem
        np.add.at(problem.calls, problem.cases[cases], shape[0] * counted)
        coefficients, thresholds = effect.thresholds(values, shape)
        undefined = np.isnan(thresholds + coefficients.sum(axis=0))
        self.undefined[cases] |= undefined.any(axis=0) & counted
        shares, scale = _shares(coefficients)
        if not effect.takes(shares).all():
            raise refusal(
                "g is not monotone in a load in time, or not defined for all values of that load."
            )
        # Failure includes g = 0, so the threshold itself is not survived.
        thresholds = np.where(undefined, -np.inf, np.nextafter(thresholds / scale, -np.inf))
        thresholds, often = np.clip(thresholds, -1e300, 1e300), bool(self._rows.size)
        if (shares == shares[:, :1]).all():
            extreme = self._remembered(shares[:, 0], cases, often)
            return extreme.log_cdf(thresholds, np.arange(len(cases)))
        shares, case = shares.reshape(len(shares), -1), np.tile(cases, shape[0])
        first, kind = distinct((shares, case), len(case))
        if np.bincount(case[first]).max() <= _FEW_SHARES:
            extreme = self._remembered(shares[:, first], case[first], often)
            return extreme.log_cdf(thresholds.ravel(), kind).reshape(-1, *shape)
        if self._lifetime.ages:
            raise refusal(
                "this rule follows `time` only if the loads' shares in g are not random. Here "
                "their coefficients in the load effect depend on random variables."
            )
        parts = [
            self._extreme(shares[:, some], case[some], False).log_cdf(
                thresholds.ravel()[some], some - some[0]
            )
            for some in wb.chunks(np.arange(len(case)), _TABLES_AT_ONCE)
        ]
        return np.hstack(parts).reshape(-1, *shape)

    def _remembered(self, shares: Array, cases: Array, read_often: bool) -> Extreme:
        key = shares.tobytes() + cases.tobytes()
        if key not in self._extremes:
            if self._kept > _TABLES_KEPT:
                self._extremes, self._kept = {}, 0
            self._extremes[key] = self._extreme(shares, cases, read_often)
            self._kept += len(cases)
        return self._extremes[key]

    def _extreme(self, shares: Array, cases: Array, read_often: bool) -> Extreme:
        effect, exposure = wb.take((self._effect, self._lifetime.exposure), cases)
        spans = self._spans[:, cases]
        return Extreme(effect.with_shares(shares), exposure, spans, self._tolerance, read_often)


def has_random_shares(lifetime: wb.Lifetime, effect: Effect) -> Array:
    """For each case, whether the loads' shares in the effect differ by more than their sign."""
    problem = lifetime.problem
    u = np.random.default_rng(0).standard_normal((problem.dimension, 8, 1))
    _, coefficients = effect.linear_parts(problem.parameters | problem.to_x(u), (8, problem.size))
    shares = np.abs(_shares(coefficients)[0])
    return np.asarray((np.abs(shares - shares[:, :1]) > 1e-8).any(axis=(0, 1)))


def _shares(coefficients: Array) -> tuple[Array, Array]:
    """The coefficients as shares of the largest one, and its size."""
    scale = np.abs(coefficients).max(axis=0, initial=0)
    scale = np.where(scale > 0, scale, 1)
    return rounded(np.nan_to_num(coefficients / scale), 9), scale
