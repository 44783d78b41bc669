"""Annual maxima of wind pressure and roof snow, in kN/m².

Each function gives a variable's table. Its numbers may be arrays with one value for each case,
except for `years`.
"""

from __future__ import annotations

import numpy as np

import workbench as wb
from workbench import Array, floats

from ._define import SCHOBBE, Numbers, chosen, flag, preset

__all__ = [
    "snow",
    "snow_depth",
    "snow_finland",
    "snow_gdr",
    "wind",
    "wind_finland",
    "wind_gdr",
    "wind_gradient",
]

GLAS = "Glas, Kouhi and Mäkeläinen 1989"
# For 2-second gusts: the profile's exponent, the gust coefficient, and the gradient height in m.
TERRAINS = {"open": (0.16, 0.56, 200.0), "town": (0.28, 0.98, 400.0)}
ONE, SPEED, SNOW_COV, S_0 = floats(1), floats(29.6), floats(0.45), floats(0.75)


def _annual(mean: Array | float, cov: Array | float) -> Numbers:
    return {"mean": mean, "std": cov * np.abs(mean), "interval": 1.0}


@preset("gumbel", "wind", f"{SCHOBBE}, eqs. 4.29 and 4.32 to 4.35")
def wind_gradient(speed: Array = SPEED) -> Numbers:
    """The annual maximum of the wind pressure at gradient height in Germany: Gumbel, in kN/m².

    `speed` is the mean annual maximum there, in m/s.
    """
    wb.require_positive(speed=speed)
    return _annual(0.548 * (speed / SPEED) ** 2, 0.24)


@preset("gumbel", "wind", f"{SCHOBBE}, eqs. 4.29 to 4.38", "terrain", "gusts")
def wind(
    height: Array, terrain: str = "open", c: Array = ONE, speed: Array = SPEED, gusts: bool = True
) -> Numbers:
    """The annual maximum of the wind pressure at `height` metres in Germany: Gumbel, in kN/m².

    `terrain` is "open" or "town". `c` is the aerodynamic coefficient, above 0; give suction its
    sign in g. `speed` is the mean annual maximum at gradient height, in m/s. `gusts` adds 2-second
    gusts to the mean wind.
    """
    wb.require_positive(height=height, c=c)
    alpha, xi, z_g = chosen("terrain", terrain, TERRAINS)
    gusting = flag("gusts", gusts)
    profile = (np.minimum(height, z_g) / z_g) ** alpha + gusting * xi * (10 / z_g) ** alpha
    return _annual(c * profile**2 * wind_gradient.numbers(speed)["mean"], 0.24)


def _from_row(years: object, rows: dict[str, tuple[float, float]]) -> Numbers:
    """The paper's two rows are not one Gumbel law, so the choice matters."""
    mean, cov = chosen("years", years, rows)
    return {**_annual(mean, cov), "maximum_over": float(str(years))}


@preset("gumbel", "wind", f"{GLAS}, section 4.3", "years")
def wind_gdr(years: int = 50) -> Numbers:
    """The greatest wind pressure at 10 m in the GDR: Gumbel, in kN/m².

    `years` picks the source's row: the maximum over 50 years, or over 1. The annual maximum follows
    from that row. Both include the direction factor 0.72.
    """
    return _from_row(years, {"50": (0.632, 0.177), "1": (0.336, 0.242)})


@preset("gumbel", "wind", f"{GLAS}, section 4.3", "years")
def wind_finland(years: int = 50) -> Numbers:
    """The greatest wind pressure at 10 m in inland Finland: Gumbel, in kN/m².

    `years` picks the source's row: the maximum over 50 years, or over 1. The annual maximum follows
    from that row. Both include the direction factor 0.72.
    """
    return _from_row(years, {"50": (0.597, 0.224), "1": (0.249, 0.346)})


@preset("gumbel", "snow", f"{SCHOBBE}, eqs. 4.40 and 4.41")
def snow(s_0: Array = S_0, cov: Array = SNOW_COV) -> Numbers:
    """The annual maximum of roof snow, from DIN 1055's standard value: Gumbel, in kN/m².

    `s_0` is that value in kN/m², a 95 % fractile, and `cov` the coefficient of variation.
    """
    wb.require_positive(s_0=s_0, cov=cov)
    return _annual(s_0 / wb.distribution("gumbel", mean=1, cov=cov).fractile(0.95), cov)


@preset("gumbel", "snow", f"{SCHOBBE}, eq. 4.39")
def snow_depth(depth: Array, cov: Array = SNOW_COV) -> Numbers:
    """The annual maximum of roof snow, from the depth on the ground: Gumbel, in kN/m².

    `depth` is the mean annual maximum in m, and `cov` its coefficient of variation. Snow weighs
    2.15 kN/m³, and 0.8 of it lies on the roof.
    """
    wb.require_positive(depth=depth, cov=cov)
    return _annual(depth * 2.15 * 0.8, cov)


@preset("gumbel", "snow", f"{GLAS}, section 4.2")
def snow_gdr() -> Numbers:
    """The annual maximum of roof snow in the GDR up to 250 m above the sea: Gumbel, in kN/m²."""
    return {"mean": 0.248, "std": 0.179, "interval": 1.0}


@preset("gumbel", "snow", f"{GLAS}, section 4.2")
def snow_finland() -> Numbers:
    """The annual maximum of roof snow in Finland: Gumbel, in kN/m²."""
    return _annual(1.2, 0.4)
