"""Offices and car parks, after Schobbe 1981, sections 4.2 and 4.3.

Each function gives a variable's table. Areas and lengths may be arrays with one value for each
case.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import exprel

import workbench as wb
from workbench import Array, floats

from ._define import SCHOBBE, Numbers, flag, preset

__all__ = [
    "car_park",
    "car_park_pulse",
    "office",
    "office_column",
    "office_influence",
    "office_marten",
]

OFFICE_INTERVAL = 5.0  # years
# Marten's random field: mean and std at a point, the share that varies within a floor, its decay
# in 1/m, and the correlation between storeys.
MEAN, SIGMA_0, RHO_0, EPSILON, RHO_STOREYS = 0.65, 1.80, 0.98, 3.0, 0.6
_CELLS = 240


@preset("gumbel", "imposed", f"{SCHOBBE}, eqs. 4.10 and 4.16", "concentration")
def office(area: Array, concentration: bool = True) -> Numbers:
    """The office load on `area` m², new every 5 years: Gumbel, in kN/m².

    With `concentration` it includes a factor for uneven loading, which falls linearly from 1.25 at
    1 m² to 1.1 at 200 m².
    """
    wb.require_positive(area=area)
    f = np.interp(area, [1, 200], [1.25, 1.1]) if flag("concentration", concentration) else 1.0
    return {"mean": f * 0.5, "std": f * (6.8 / (area + 6) + 0.25), "interval": OFFICE_INTERVAL}


@preset("lognormal", "imposed", f"{SCHOBBE}, eq. 4.9")
def office_marten(area: Array) -> Numbers:
    """The office load averaged over a square of `area` m², by Marten's random field.

    It is lognormal, in kN/m², and new every 5 years.
    """
    wb.require_positive(area=area)
    along_side = _mean_correlation(np.sqrt(area))
    return {"mean": MEAN, "std": _field_std(along_side**2), "interval": OFFICE_INTERVAL}


@preset("lognormal", "imposed", f"{SCHOBBE}, eqs. 4.6 and 4.9")
def office_column(area: Array, storeys: Array) -> Numbers:
    """The office load summed over `storeys` of `area` m² each, new every 5 years.

    It is lognormal, in kN/m². Times one storey's `area`, it is the column's force in kN.
    """
    whole = (storeys >= 1) & (storeys % 1 == 0)
    wb.require(whole, "storeys", "must be a whole number from 1, not {}.", storeys)
    one = office_marten.numbers(area)
    spread = np.sqrt(storeys * (1 + (storeys - 1) * RHO_STOREYS))
    return {**one, "mean": storeys * one["mean"], "std": spread * one["std"]}


@preset("lognormal", "imposed", f"{SCHOBBE}, eqs. 4.13 to 4.15", "influence")
def office_influence(a: Array, b: Array, influence: Any) -> Numbers:
    """The uniform office load on `a` by `b` metres with the same effect as Marten's random field.

    It is lognormal, in kN/m², and new every 5 years. `influence` is an expression or function of x
    and y in m, or ordinates on an even grid from edge to edge, with a row for each x. Its scale
    does not matter.
    """
    wb.require_positive(a=a, b=b)
    with wb.located("influence"):
        share = np.vectorize(lambda a, b: _influence_share(a, b, influence), otypes=[float])(a, b)
    return {"mean": MEAN, "std": _field_std(share), "interval": OFFICE_INTERVAL}


@preset("gumbel", "car-park", f"{SCHOBBE}, eqs. 4.24 to 4.28", "concentration")
def car_park(area: Array, concentration: bool = True) -> Numbers:
    """The annual maximum of the load on `area` m² of a car park: Gumbel, in kN/m².

    With `concentration` it includes a factor for uneven loading. Its mean is the nominal value of
    eq. 4.28.
    """
    wb.require_positive(area=area)
    f = 1 + 0.5 * (area**-0.5 + area ** (-1 / 3)) if flag("concentration", concentration) else 1.0
    return {"mean": f * (0.83 + 5.60 / area**0.5), "std": f * 0.46 / area**0.5, "interval": 1.0}


@preset("normal", "car-park", f"{SCHOBBE}, eqs. 4.17 to 4.23")
def car_park_pulse(area: Array) -> Numbers:
    """One of 1250 loadings a year on `area` m² of a car park: normal or absent, in kN/m².

    It leaves the area empty with the probability w. The printed eq. 4.20 lacks the division by 1 −
    w that keeps the mixture's std.
    """
    wb.require_positive(area=area)
    w, mean, std = np.exp(-0.36 * area), 0.8324, 0.1273 * (12.24 * np.sqrt(area) - 1) / area
    variance = (std**2 - mean**2 * w / (1 - w)) / (1 - w)
    wb.require((variance > 0) & (std > 0), "area", "{} m² is too small for this model.", area)
    return {"mean": mean / (1 - w), "std": variance**0.5, "occurrence": 1 - w, "interval": 1 / 1250}


def _field_std(share: Array) -> Array:
    """`share` is how much of the local variance survives the averaging."""
    return floats(SIGMA_0 * np.sqrt(1 - RHO_0 + RHO_0 * share))


def _mean_correlation(length: Array | float) -> Array:
    """The mean of exp(−ε|x1 − x2|) over a length."""
    return floats(2 * (1 - exprel(-EPSILON * length)) / (EPSILON * length))


def _influence_share(a: float, b: float, influence: Any) -> float:
    """Eq. 4.15 with the ordinates constant in each cell, and the correlation integrated exactly."""
    middles = (np.arange(_CELLS) + 0.5) / _CELLS
    with np.errstate(all="ignore"):
        eta = _ordinates(influence, middles, a, b) * np.ones((_CELLS, _CELLS))
    if not np.isfinite(eta).all() or abs(eta.sum()) <= 1e-6 * np.abs(eta).sum():
        raise wb.InputError("must be finite, and must not sum to zero over the area.")
    kernels, apart = [], np.abs(np.subtract.outer(*[np.arange(_CELLS)] * 2))
    for cell in (a / _CELLS, b / _CELLS):
        between = exprel(-EPSILON * cell) ** 2 * np.exp(-EPSILON * cell * np.maximum(apart - 1, 0))
        kernels.append(np.where(apart == 0, _mean_correlation(cell), between))
    return float((eta * (kernels[0] @ eta @ kernels[1])).sum() / eta.sum() ** 2)


def _ordinates(influence: Any, middles: Array, a: float, b: float) -> Array:
    x, y = a * middles[:, None], b * middles
    if isinstance(influence, str):
        values = {"x": x, "y": y, "a": floats(a), "b": floats(b)}
        return wb.Expression(influence).require_names(values).evaluate(values)
    if callable(influence):
        return floats(np.vectorize(influence, otypes=[float])(x, y))
    try:
        grid = floats(influence)
    except (TypeError, ValueError):
        grid = np.empty(0)
    if grid.ndim != 2 or not grid.size:
        raise wb.InputError("write an expression of x and y, or rows of numbers of equal length.")
    along_x, along_y = (
        floats([np.interp(middles, np.linspace(0, 1, count), node) for node in np.eye(count)])
        for count in grid.shape
    )
    return floats(along_x.T @ grid @ along_y)
