"""What a report says of a temporary structure's wind pressures."""

from __future__ import annotations

import numpy as np

import workbench as wb

from .pressures import Pressures, Storms


def write_up(
    found: Pressures,
    years: float,
    reference: float,
    storms: Storms,
    exposure: wb.Exposure | None,
    share: float,
) -> wb.WriteUp:
    """`share` is that of the time in use."""
    columns = {
        "fractile": (found.fractile, "g"),
        "pressure in use (kN/m²)": (found.in_use, ".3f"),
        **({"without breaks (kN/m²)": (found.unbroken, ".3f")} if exposure else {}),
        f"over {_years(reference)} (kN/m²)": (found.reference, ".3f"),
        **({"λ": (found.lambda_, ".2f")} if exposure else {}),
        "χ": (found.chi, ".2f"),
    }
    cells = ([wb.number(x, spec) for x in values] for values, spec in columns.values())
    results = wb.Page().table(list(columns), zip(*cells, strict=True), text_columns=0)
    breaks = "λ is the pressure in use divided by that without breaks. " * bool(exposure)
    results.lines(
        [f"{breaks}χ is the pressure in use divided by that of {_years(reference)}."], "dim"
    )
    use = f"In repeated use, {share:.0%} of the time" if exposure else "In a single use"
    chi, fractiles = _span(found.chi, ".2f"), _span(100 * found.fractile, "g")
    calm = " At some fractiles no storm is likely at all, which is no basis for a design."
    return wb.WriteUp(
        title="Wind pressure on a temporary structure",
        conclusion=f"{use} over {_years(years)}, the greatest wind pressure is "
        f"{_span(found.in_use, '.2f')} kN/m² at the fractile{'s' * (' ' in fractiles)} {fractiles} "
        f"%. That is χ = {chi} times the same fractile over {_years(reference)}."
        + calm
        * bool((found.in_use == 0).any()),
        sections={"Results": results},
        inputs=_inputs(storms, exposure),
        method={
            "Storms": "Poisson events with Gumbel speeds, cut off at zero (CERRAM 1986, IRB report "
            "T 1790, eq. 4.3).",
            "Pressure": wb.typeset(f"{storms.c:g} * v**2") + " in N/m², for a speed in m/s.",
            "Accuracy": "The time in use comes from a simulation with a fixed seed, to about 0.1 %."
            if exposure
            else "The fractiles are exact for this model of the storms.",
        },
    )


def _inputs(storms: Storms, exposure: wb.Exposure | None) -> wb.Page:
    climate = {
        "Storms a year": storms.rate,
        "Mode of a storm's speed (m/s)": storms.loc,
        "Gumbel scale of that speed (m/s)": storms.scale,
    }
    page = wb.Page().table(["", ""], ([name, f"{value:g}"] for name, value in climate.items()))
    if exposure:
        page.lines(["Spells of use and of rest alternate, and their lengths are exponential."])
        page.table(
            ["spells of", "rate per year", "shortest (years)", "longest (years)"],
            (
                [name, *(f"{value:g}" for value in (spell.rate, spell.min, spell.max))]
                for name, spell in (("use", exposure.on), ("rest", exposure.off))
            ),
        )
    return page


def _years(count: float) -> str:
    return f"{count:g} year{'s' * (count != 1)}"


def _span(values: wb.Array, spec: str) -> str:
    ends = (np.fmin.reduce(values), np.fmax.reduce(values))
    return " to ".join(dict.fromkeys(wb.number(end, spec) for end in ends))
