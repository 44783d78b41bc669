"""Calibration by weighted least squares on beta."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import workbench as wb
from workbench import Array, floats

from .outcome import Calibration, Stage
from .search import STEP, Search
from .usage import logged_uses

__all__ = ["Calibration", "calibrate"]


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
    below the target count `shortfall` times. No case's beta may be below `floor`. A factor named
    without a role takes one value for all the roles in the cases that have no override of their
    own. `beta` and `floor` are over the models' period; `options` are those of `wb.compare`.
    """
    models = [models] if isinstance(models, wb.Model) else list(models)
    names = [name.strip() for name in (free.split(",") if isinstance(free, str) else free)]
    shares = floats([1] * len(models) if weights is None else weights)
    _check(models, names, shares, shortfall, bounds or {})
    spec = {"name": code} if not isinstance(code, Mapping) else dict(code)
    start, merged = _start(models, spec, names)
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

        search = Search(betas, before.weights, target, shortfall, low, high)
        found, failure = search.run(np.clip(start, low, high), names, floor)
        factors = {} if failure else dict(zip(names, found.tolist(), strict=True))
        notes = [failure] if failure else search.notes(found, names) + merged
        after = None if failure else stage(factors)
    initial = dict(zip(names, start.tolist(), strict=True))
    settings = [
        *(f"{key} = {value}" for key, value in spec.items() if key != "name"),
        *(f"the target is inherited from {name}" for name in _lenders(models, before, beta)),
        *[f"weights of the models {', '.join(f'{s:g}' for s in shares)}"] * (weights is not None),
        *[f"falling short counts {shortfall:g} times"] * (shortfall != 1),
        *(f"{name} from {a:g} to {b:g}" for name, (a, b) in (bounds or {}).items()),
    ]
    return Calibration(spec, target, floor, initial, factors, before, after, settings, notes)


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
        wb.require(
            high - low > 2 * STEP,
            f"bounds.{name}",
            "the lower bound {} is not below {}.",
            low,
            high,
        )
    if len(np.unique(np.concatenate([np.ravel(model.periods()) for model in models]))) > 1:
        raise wb.InputError("differs between the cases, so they have no common target.", "period")


def _natural_bounds(name: str) -> tuple[float, float]:
    if name.startswith("fractile"):
        return 1e-3, 1 - 1e-3
    if name.startswith("return_period"):
        return 1.01, np.inf
    return (0.0, 1.0) if name.startswith("psi") else (0.01, np.inf)


def _start(
    models: Sequence[wb.Model], spec: Mapping[str, Any], names: Sequence[str]
) -> tuple[Array, list[str]]:
    """The code's own factors for the roles in the cases, and a note on each that merges several."""
    with wb.located("code"):
        code = wb.code_format(spec, model=models[0])
        if not hasattr(code, "factor"):
            raise wb.InputError("this code has no factors that can be set.")
    with wb.located("free"):
        start = {name: code.factor(*name.split(".", 1)) for name in names}
    general, notes = [name for name in names if "." not in name], []
    log = logged_uses(models, {**spec, **start}) if general else None
    met = logged_uses(models, spec)

    def as_met(name: str, role: str) -> float:
        """Under the options of the cases that use it, which need not be the first model's."""
        value = met and met.first_value(name, role.strip().casefold())
        return float(code.factor(name, role) if value is None else value)

    start |= {name: as_met(*name.split(".", 1)) for name in names if name not in general}
    for name in general:
        own = {role: as_met(name, role) for role in log.roles(name)} if log else {}
        start[name] = next(iter(own.values()), start[name])
        if len(set(own.values())) > 1:
            had = ", ".join(f"{role} {value:g}" for role, value in own.items())
            notes.append(
                f"{name} was given one value for roles that had their own ({had}). To keep them "
                f"apart, free {','.join(f'{name}.{role}' for role in own)}."
            )
    return floats(list(start.values())), notes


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


def _lenders(models: Sequence[wb.Model], before: Stage, beta: float | None) -> list[str]:
    """The formats whose target the code has taken over, if that is the one in use."""
    if beta is not None or any(model.design.beta is not None for model in models):
        return []
    return sorted({result.target.source for result in before.results if result.target} - {""})
