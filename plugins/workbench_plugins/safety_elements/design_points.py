"""Partial factors and psi read off design points (Caprani and Khan 2023, coefficient method)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .variables import Fractiles, read_variables

__all__ = ["Factors", "Fractiles", "factors_from_design_points"]


class Factors(NamedTuple):
    """What `factors_from_design_points` gives. Arrays hold one value for each case."""

    designs: Mapping[str, wb.Result]
    """The design in which each load in time leads, by its name; under "" if there is none."""
    characteristic: Mapping[str, Array]
    """Each variable's characteristic value, by its name and in its units."""
    gamma: Mapping[str, Array]
    """Each variable's partial factor: `x*/x_k` for an action, and `x_k/x*` for a resistance."""
    psi: Mapping[str, Array]
    """Each load's combination factor where another leads; empty without two loads in time."""


@attrs.frozen
class _Leading:
    """Turkstra's rule with a given leader."""

    uses_solver: ClassVar[bool] = True
    uses_point_in_time: ClassVar[bool] = True
    name: str

    def solve(self, lifetime: wb.Lifetime, solver: wb.Solver, registry: wb.Registry) -> wb.Solution:
        own = {name: p for name, p in lifetime.processes.items() if name == self.name}
        problem, others = lifetime.problem, {**lifetime.processes, self.name: None}
        marginals = tuple(
            getattr(others.get(name), "point_in_time", None) or pulse
            for name, pulse in zip(problem.names, problem.marginals, strict=True)
        )
        led = attrs.evolve(lifetime, problem=problem.replace(marginals=marginals), processes=own)
        rule: wb.Rule = registry.build("rule", "turkstra", {})
        return rule.solve(led, solver, registry)


def factors_from_design_points(
    model: wb.Model, beta: float | None = None, fractiles: Fractiles | None = None, **options: Any
) -> Factors:
    """Design for `beta` with each load in time leading, and read the factors off the designs.

    The other loads act as single pulses. A load's gamma comes from the design that it leads. Its
    psi, and every other variable's gamma, is the greatest that any of the designs calls for. A
    favourable action takes the least gamma.

    `beta` is by default the model's own target. `fractiles` serves the variables that state no
    characteristic value: by default that is the 5 % fractile of a resistance, the 99 % fractile of
    a variable load's annual maximum, and the mean of a permanent load. The `options` go to
    `workbench.design`.
    """
    beta = model.design.beta if beta is None else beta
    if beta is None:
        raise wb.InputError("no target; add it to [design], or pass --beta.", "beta")
    first = read_variables(model, fractiles)
    loads = [name for name, variable in first.items() if variable.process]
    if any(isinstance(first[name].process, wb.Events) for name in loads) and len(loads) > 1:
        raise wb.InputError(
            "a load with a `rate` has no single pulse, which this method needs as its "
            "accompanying value when another load leads."
        )
    designs = {
        name: wb.design(model, beta, rule=_Leading(name), **options) for name in loads or [""]
    }
    ratios, characteristic = {}, {}
    for leader, design in designs.items():
        if not design.design_point:
            raise wb.InputError(" ".join(design.warnings) or "this solver gives no design point.")
        solved = np.ravel(design.parameters[str(design.solved)])
        if not np.isfinite(solved).all():
            raise wb.InputError(" ".join(design.warnings))
        variables = read_variables(model, fractiles, {str(design.solved): solved})
        characteristic = {name: variable.characteristic for name, variable in variables.items()}
        with np.errstate(all="ignore"):
            ratios[leader] = {
                name: (np.ravel(design.design_point[name]) / v.characteristic)
                ** (-1 if v.kind == "resistance" else 1)
                for name, v in variables.items()
            }
        for name in (name for name, v in variables.items() if v.power is not None):
            ratio = ratios[leader][name]  # a factor is the action's, as a code's is
            ratios[leader][name] = np.sign(ratio) * np.abs(ratio) ** variables[name].power

    def most_severe(name: str) -> Array:
        each = [ratio[name] for ratio in ratios.values()]
        helps = [np.ravel(design.alpha[name]) * first[name].side > 0 for design in designs.values()]
        favourable = np.all(helps, axis=0) & (first[name].kind != "resistance")
        return np.where(favourable, np.min(each, axis=0), np.max(each, axis=0))

    gamma = {name: ratios[name][name] if name in loads else most_severe(name) for name in first}
    psi = {
        name: np.max([ratios[leader][name] for leader in loads if leader != name], 0) / gamma[name]
        for name in (loads if len(loads) > 1 else [])
    }
    return Factors(designs, characteristic, gamma, psi)
