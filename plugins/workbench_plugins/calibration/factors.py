"""Calibration by weighted least squares on beta."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import optimize

import workbench as wb
from workbench import Array, floats

from .outcome import Calibration, Stage

__all__ = ["Calibration", "calibrate"]

_STEP = 1e-4  # of a factor, for derivatives: far above the noise in beta
_FLOOR_TOLERANCE = 1e-4


def calibrate(
    models: wb.Model | Sequence[wb.Model],
    code: str | Mapping[str, Any],
    free: str | Sequence[str],
    beta: float | None = None,
    *,
    weights: Sequence[float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    shortfall: float = 1.0,
    floor: float | None = None,
    **options: Any,
) -> Calibration:
    """Minimise Σ weight·(beta − target)² over the `free` factors, such as "gamma_q.wind".

    A case's weight is its model's `design.weight` times that model's entry in `weights`. Squares
    below the target count `shortfall` times. No case's beta may be below `floor`.
    """
    models = [models] if isinstance(models, wb.Model) else list(models)
    names = [name.strip() for name in (free.split(",") if isinstance(free, str) else free)]
    shares = floats([1] * len(models) if weights is None else weights)
    _check(models, names, shares, shortfall, bounds or {})
    spec = {"name": code} if not isinstance(code, Mapping) else dict(code)
    start = _start(models[0], spec, names)
    low, high = floats([(bounds or {}).get(name, _natural_bounds(name)) for name in names]).T

    def stage(factors: Mapping[str, float], **hints: Any) -> Stage:
        compared = [
            wb.compare(model, [spec | dict(factors)], **options | hints) for model in models
        ]
        if any(len(comparison) != 1 for comparison in compared):
            raise wb.InputError("a model lists that code twice; name one by its `label`.", "code")
        return Stage(compared, shares)

    with wb.running_executor(models[0].registry, options) as options:
        before = stage({})
        target = _target(models, before, beta)
        solver_options = (
            models[0].registry.branch().options_of("solver", options.get("solver") or "form")
        )
        quick = {"check": False} if "check" in solver_options else {}
        quick |= {"alpha": False} if all(r.rule == "auto" for r in before.results) else {}

        @functools.cache
        def betas(values: tuple[float, ...]) -> Array:
            return stage(dict(zip(names, values, strict=True)), **quick).beta

        search = _Search(betas, before.weights, target, shortfall, low, high)
        found, failure = search.run(np.clip(start, low, high), names, floor)
        factors = {} if failure else dict(zip(names, found.tolist(), strict=True))
        notes = [failure] if failure else search.notes(found, names)
        after = None if failure else stage(factors)
    initial = dict(zip(names, start.tolist(), strict=True))
    settings = [
        *(f"{key} = {value}" for key, value in spec.items() if key != "name"),
        *[f"weights of the models {', '.join(f'{s:g}' for s in shares)}"] * (weights is not None),
        *[f"falling short counts {shortfall:g} times"] * (shortfall != 1),
        *(f"{name} from {a:g} to {b:g}" for name, (a, b) in (bounds or {}).items()),
    ]
    return Calibration(spec, target, floor, initial, factors, before, after, settings, notes)


class _Search:
    def __init__(
        self,
        betas: Callable[[tuple[float, ...]], Array],
        weights: Array,
        target: float,
        shortfall: float,
        low: Array,
        high: Array,
    ) -> None:
        self._betas, self._weights, self._target = betas, weights, target
        self._shortfall, self._low, self._high = shortfall, low, high

    def run(self, start: Array, names: Sequence[str], floor: float | None) -> tuple[Array, str]:
        """The best factors, and if there are none, why."""
        if not np.isfinite(self.beta(start)).all():
            return (
                start,
                "Some cases have no beta at the starting factors, so nothing was calibrated.",
            )
        for name, column in zip(names, self.slopes(start).T, strict=True):
            if not np.abs(column).max() > 1e-5:
                raise wb.InputError(
                    f"{name} changes no design in these cases; leave it out.", "free"
                )
        fit = optimize.least_squares(
            self._residuals,
            start,
            self._jacobian,
            (self._low, self._high),
            xtol=1e-6,
            ftol=1e-9,
            max_nfev=60,
        )
        if not fit.success:
            return fit.x, "The search for the factors did not converge."
        if floor is None or self.beta(fit.x).min() >= floor:
            return fit.x, ""
        above_floor = {"type": "ineq", "fun": lambda x: self.beta(x) - floor, "jac": self.slopes}
        minimize: Any = optimize.minimize  # its type stubs know no vector constraints
        fit = minimize(
            lambda x: float(self._residuals(x) @ self._residuals(x)),
            fit.x,
            jac=lambda x: 2 * self._residuals(x) @ self._jacobian(x),
            method="SLSQP",
            bounds=optimize.Bounds(self._low, self._high),
            constraints=above_floor,
            options={"ftol": 1e-7, "maxiter": 30},
        )
        if not self.beta(fit.x).min() >= floor - _FLOOR_TOLERANCE:
            return fit.x, f"No factors within the bounds were found that keep beta above {floor:g}."
        return fit.x, "" if fit.success else "The search for the factors did not converge."

    def notes(self, found: Array, names: Sequence[str]) -> list[str]:
        at_bound = np.minimum(found - self._low, self._high - found) < 1e-4
        notes = [f"{name} ended at its bound." for name in np.array(names)[at_bound]]
        singular = np.linalg.svd(self._jacobian(found)[:, ~at_bound], compute_uv=False)
        if singular.size and (len(singular) < sum(~at_bound) or singular[-1] < 1e-3 * singular[0]):
            notes.append("These cases do not fix the factors: other values would fit as well.")
        return notes

    def beta(self, x: Array) -> Array:
        return self._betas(tuple(np.clip(x, self._low, self._high).tolist()))

    def slopes(self, x: Array) -> Array:
        steps = np.diag(np.where(x + _STEP > self._high, -_STEP, _STEP))
        return floats([(self.beta(x + step) - self.beta(x)) / step.sum() for step in steps]).T

    def _scale(self, x: Array) -> Array:
        return floats(
            np.sqrt(self._weights * np.where(self.beta(x) < self._target, self._shortfall, 1))
        )

    def _residuals(self, x: Array) -> Array:
        return floats(self._scale(x) * (self.beta(x) - self._target))

    def _jacobian(self, x: Array) -> Array:
        return floats(np.nan_to_num(self._scale(x)[:, None] * self.slopes(x), posinf=0, neginf=0))


def _check(
    models: Sequence[wb.Model],
    names: Sequence[str],
    shares: Array,
    shortfall: float,
    bounds: Mapping[str, tuple[float, float]],
) -> None:
    if not models or not all(isinstance(model, wb.Model) for model in models):
        raise wb.InputError("give one or more models; read a file with workbench.load().")
    if not names or len(set(names)) < len(names):
        raise wb.InputError("name each factor once, as in gamma_g,gamma_q.wind.", "free")
    if shares.shape != (len(models),) or not np.isfinite(shares).all():
        raise wb.InputError(f"give one number for each of the {len(models)} models.", "weights")
    wb.require_positive(weights=shares)
    wb.require(1 <= shortfall < np.inf, "shortfall", "must be 1 or more, not {}.", shortfall)
    for name, (low, high) in bounds.items():
        if name not in names:
            raise wb.unknown("free factor", name, names, "bounds")
        wb.require(high - low > 2 * _STEP, f"bounds.{name}", "{} is not below {}.", low, high)
    if len(np.unique(np.concatenate([np.ravel(model.periods()) for model in models]))) > 1:
        raise wb.InputError("differs between the cases, so they have no common target.", "period")


def _natural_bounds(name: str) -> tuple[float, float]:
    if name.startswith("fractile"):
        return 1e-3, 1 - 1e-3
    return (0.0, 1.0) if name.startswith("psi") else (0.01, np.inf)


def _start(model: wb.Model, spec: Mapping[str, Any], names: Sequence[str]) -> Array:
    with wb.located("code"):
        code = wb.code_format(spec, model=model)
        if not hasattr(code, "factor"):
            raise wb.InputError("this code has no factors that can be set.")
    with wb.located("free"):
        return floats([code.factor(*name.split(".", 1)) for name in names])


def _target(models: Sequence[wb.Model], before: Stage, beta: float | None) -> float:
    if beta is None:
        stated = {model.design.beta for model in models} - {None}
        candidates = stated or {result.target_beta for result in before.results}
        if len(candidates) != 1 or None in candidates:
            raise wb.InputError("neither the models nor the code give one target; name it.", "beta")
        (beta,) = candidates
    assert beta is not None
    wb.require(np.isfinite(beta), "beta", "must be finite.")
    return float(beta)
