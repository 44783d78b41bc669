"""The `elements` command."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

import workbench as wb
from workbench import Array, floats

from .design_points import factors_from_design_points
from .schobbe import Weighting
from .variables import Fractiles, Variable, read_variables
from .write_up import MOST_CASES, TITLES, by_design_points, by_weighting

_CLASS_STEP = 0.5
_FRACTILES = ("resistance_fractile", "variable_fractile")
Columns = dict[str, dict[str, Array]]


@click.command(context_settings={"show_default": True})
@click.argument("model", required=False)
@click.option("--beta", type=float, help="Annual target; with --design-points, over the period.")
@click.option("--alpha-r", default=0.8, help="Global weighting factor of the resistance.")
@click.option("--alpha-s", default=-0.7, help="Global weighting factor of the load.")
@click.option("--resistance-fractile", default=0.05, help="Characteristic, for resistances.")
@click.option("--variable-fractile", default=0.99, help="Characteristic, of the annual maximum.")
@click.option("--design-points", is_flag=True, help="Read the factors off FORM's design points.")
@wb.model_options("solver", "rule", "seed", "option", "iterations", "sensitivities")
@wb.prints_outcome()
def elements(
    model: str | None,
    beta: float | None,
    alpha_r: float,
    alpha_s: float,
    resistance_fractile: float,
    variable_fractile: float,
    design_points: bool,
    **arguments: Any,
) -> wb.Outcome:
    """Derive safety elements for each variable of MODEL, after Schobbe 1981.

    The target is 4.7 a year unless --beta gives another. Without a model, only the global
    weighting factors' range is shown.
    """
    fractiles = Fractiles(resistance_fractile, variable_fractile)
    if model is None and design_points:
        raise wb.InputError("needs a model.", "--design-points")
    loaded = wb.prepared(model, **arguments)[0] if model else None
    if loaded and design_points:
        return _from_design_points(loaded, beta, fractiles)
    weighting = Weighting(4.7 if beta is None else beta, alpha_r, alpha_s)
    least, greatest = weighting.valid_range()
    summary = {
        "beta": weighting.beta,
        "valid_range": [least, greatest],
        "greatest_beta": weighting.greatest_beta(),
        "gamma_sys": weighting.gamma_sys(),
    }
    page = wb.Page().lines(
        [
            loaded.title if loaded else "",
            f"Safety elements for an annual beta of {weighting.beta:g}, "
            f"with alpha_R = {alpha_r:g} and alpha_S = {alpha_s:g}",
            f"beta is between {weighting.beta - _CLASS_STEP:g} and {weighting.greatest_beta():.2f} "
            f"while sigma_S/sigma_R is from {least:.2f} to {greatest:.2f}.",
            f"gamma_sys = {weighting.gamma_sys():.3f} for model uncertainties of 5 % on each side.",
        ]
    )
    if loaded is None:
        unused = _unused(("period", "settings", *_FRACTILES), "without a model")
        return wb.Study(
            [summary], page, unused, write_up=lambda: by_weighting(weighting, fractiles, None, [])
        )
    problem = loaded.lifetime(np.arange(loaded.cases.size)).problem
    for name in problem.conditional:
        raise wb.InputError(
            "is conditional, so it has no fractiles of its own for the weighting factors to act "
            "on. With `--design-points`, a `characteristic` value is enough.",
            f"variables.{name}",
        )
    variables = read_variables(loaded.with_period(1), fractiles)
    with np.errstate(all="ignore"):
        columns = {name: _elements(weighting, v, variables) for name, v in variables.items()}
    kinds = {name: variable.kind for name, variable in variables.items()}
    rows = _tabulated(page, loaded, columns, kinds)
    unused = _unused(("period",), "without --design-points, since these factors are for one year")
    return wb.Study(
        rows,
        page,
        [*unused, *loaded.warnings, *_left_aside(variables, problem)],
        loaded.registry.used,
        summary=summary,
        model=loaded,
        write_up=lambda: by_weighting(weighting, fractiles, loaded, rows),
    )


def _unused(names: Collection[str], where: str) -> list[str]:
    """A warning for each of these options that was given."""
    context = click.get_current_context()
    return [
        f"{option.opts[0]} has no effect {where}."
        for option in context.command.params
        if option.name in names
        and context.get_parameter_source(option.name) is not ParameterSource.DEFAULT
    ]


def _left_aside(variables: Mapping[str, Variable], problem: wb.Problem) -> Iterator[str]:
    if problem.correlation is not None:
        linked = problem.correlation.links.any(axis=2).sum(axis=0) > 1
        if names := ", ".join(np.array(problem.names)[linked]):
            yield f"The weighting factors take no account of the dependence of {names}."
    for name, variable in variables.items():
        if variable.kind == "variable" and not variable.process:
            yield f"{name} has no `interval`, so its distribution was taken as the annual maximum."
        if variable.power is not None and np.any(variable.power != 1):
            yield f"The factors act on {name} itself. Raise them to its `power` for the action."
        if getattr(variable.process, "point_in_time", None):
            yield f"The psi of {name} rest on the law of its maximum, not on its `point_in_time`."


def _elements(w: Weighting, variable: Variable, every: Mapping[str, Variable]) -> dict[str, Array]:
    x, x_k = variable.over_period, variable.side * variable.characteristic
    resists = variable.kind == "resistance"
    gamma, side = (w.gamma_m, "r") if resists else (w.gamma_f, "s")
    found = {
        "characteristic": variable.characteristic,
        "design_value": variable.side * (w.resistance(x) if resists else w.action(x)),
        "gamma": gamma(x, x_k),
        "gamma_minor": gamma(x, x_k, False),
        "delta": w.delta_m(x, x_k) if resists else w.delta_f(x, x_k),
        "gamma_n_lower": w.gamma_n(np.maximum(w.beta - _CLASS_STEP, 1e-9), **{side: x}),
        "gamma_n_higher": w.gamma_n(w.beta + _CLASS_STEP, **{side: x}),
    }
    if variable.kind == "permanent":
        found["gamma_favourable"] = w.gamma_f(x, x_k, favourable=True)
        found["gamma_favourable_minor"] = w.gamma_f(x, x_k, False, favourable=True)
    permanent = [other for other in every.values() if other.kind == "permanent"]
    if variable.kind == "variable" and len(permanent) == 1:
        found["joint_gamma_f"] = w.joint_gamma_f(
            permanent[0].pulse, permanent[0].side * permanent[0].characteristic, x, x_k
        )
    if isinstance(variable.process, wb.Pulses):
        own = variable.process.interval
        intervals = [v.process.interval for v in every.values() if isinstance(v.process, wb.Pulses)]
        slowest = floats(np.max(np.broadcast_arrays(*intervals), axis=0))
        # The span in which it may meet the slowest load, in units of the span that x covers.
        span = slowest / np.maximum(own, 1)
        found["psi_0"] = np.where(
            span > 1, w.psi_0(x, np.maximum(span, 1)), w.psi_0_turkstra(x, 1 / span)
        )
        found["psi_0_turkstra"] = w.psi_0_turkstra(x, 1 / span)
        found["psi_0_ferry_borges"] = np.where(
            span <= 1, w.psi_0_ferry_borges(x, 1 / np.minimum(span, 1)), np.nan
        )
        found["psi_1"] = w.psi_1(x, variable.pulse)
    return found


def _from_design_points(model: wb.Model, beta: float | None, fractiles: Fractiles) -> wb.Outcome:
    found = factors_from_design_points(model, beta, fractiles)
    columns = {
        name: {"characteristic": found.characteristic[name], "gamma": gamma}
        | ({"psi": found.psi[name]} if name in found.psi else {})
        for name, gamma in found.gamma.items()
    }
    designs = found.designs.items()
    required = {leader: design.parameters[str(design.solved)] for leader, design in designs}
    page = wb.Page().lines([model.title, "Factors from the design points"])
    page.lines(
        f"{model.design.parameter} = "
        + ", ".join(f"{value:.5g}" for value in np.ravel(values)[:MOST_CASES])
        + (f" with {leader} leading" if leader else "")
        for leader, values in required.items()
    )
    kinds = {name: variable.kind for name, variable in read_variables(model, fractiles).items()}
    rows = _tabulated(page, model, columns, kinds)
    unused = _unused(("alpha_r", "alpha_s"), "with --design-points, which takes FORM's own alpha")
    return wb.Study(
        rows,
        page,
        [*unused, *dict.fromkeys(text for _, design in designs for text in design.warnings)],
        {name: version for _, design in designs for name, version in design.plugins.items()},
        summary={"required": required},
        model=model,
        write_up=lambda: by_design_points(model, beta, fractiles, found.designs, rows),
    )


def _tabulated(
    page: wb.Page, model: wb.Model, columns: Columns, kinds: Mapping[str, str]
) -> list[dict[str, Any]]:
    """Add a table for each of the first cases, and give a row for each case and variable."""
    size, rows = model.cases.size, []
    for case in range(size):
        values = {
            name: {key: float(np.broadcast_to(v, (size,))[case]) for key, v in column.items()}
            for name, column in columns.items()
        }
        label = model.cases.describe(case)
        rows += [{"case": label, "variable": n, "kind": kinds[n], **v} for n, v in values.items()]
        if case < MOST_CASES:
            page.lines([label], "bold").table(
                ["", *(f"{name}\n{kinds[name]}" for name in values)],
                [
                    [
                        title,
                        *(wb.number(v[key], "#.4g") if key in v else "" for v in values.values()),
                    ]
                    for key, title in TITLES.items()
                    if any(key in v for v in values.values())
                ],
            )
    page.lines(["More cases follow in --csv; --set picks one."] * (size > MOST_CASES))
    return rows
