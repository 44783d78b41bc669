"""The `temporary` command."""

from __future__ import annotations

import click

import workbench as wb

from . import pressures
from .write_up import write_up

_EXAMPLE = "2,0.075,0.5"
_COLUMNS = {
    "fractile": ("fractile", "g"),
    "in_use": ("pressure\nin use", ".3f"),
    "unbroken": ("without\nbreaks", ".3f"),
    "reference": ("reference", ".3f"),
    "lambda": ("lambda", ".2f"),
    "chi": ("chi", ".2f"),
}


@click.command(context_settings={"show_default": True})
@click.option("--years", default=10.0, help="How long it stands, or for repeated use, its life.")
@click.option(
    "--usage",
    type=click.Choice(list(pressures.USAGES)),
    help="One of the three patterns of use in CERRAM 1986.",
)
@click.option("--on", metavar="RATE,MIN,MAX", help="Spells of use, in years.")
@click.option("--off", metavar="RATE,MIN,MAX", help="Spells of rest, in years.")
@click.option("--reference", default=50.0, help="Years behind a building's design pressure.")
@click.option("--fractiles", default=",".join(map(str, pressures.FRACTILES)), metavar="P,P")
@click.option("--loc", default=25.0, help="Mode of a storm's speed, in m/s.")
@click.option("--scale", default=3.0, help="Gumbel scale of a storm's speed, in m/s.")
@click.option("--rate", default=1.0, help="Storms a year.")
@wb.prints_outcome()
def temporary(
    years: float,
    usage: str | None,
    on: str | None,
    off: str | None,
    reference: float,
    fractiles: str,
    **climate: float,
) -> wb.Outcome:
    """Wind pressures and reduction factors for a temporary structure (CERRAM 1986).

    It stands once for so many years, unless --usage, or --on and --off, describe repeated use.
    """
    exposure = pressures.USAGES.get(usage or "")
    if on or off:
        if usage or not (on and off):
            raise wb.InputError("give --on and --off together, or else --usage.")
        exposure = pressures.usage(
            wb.listed_numbers("--on", on, _EXAMPLE), wb.listed_numbers("--off", off, _EXAMPLE)
        )
    storms = pressures.Storms(**climate)
    found = pressures.reduction_factors(
        years,
        exposure,
        reference=reference,
        storms=storms,
        fractiles=wb.listed_numbers("--fractiles", fractiles, "0.9,0.95"),
    )
    rows = [
        dict(zip(_COLUMNS, row, strict=True))
        for row in zip(*found, found.lambda_, found.chi, strict=True)
    ]
    share = exposure.time_on(wb.floats(years))[0].mean() / years if exposure else 1.0
    use = f"Repeated use, {share:.0%} of the time," if exposure else "Single use"
    page = wb.Page().lines(
        [f"{use} over {years:g} years, against a reference of {reference:g} years (kN/m²)"]
    )
    page.table(
        [title for title, _ in _COLUMNS.values()],
        [[wb.number(row[key], spec) for key, (_, spec) in _COLUMNS.items()] for row in rows],
    )
    page.lines(
        [
            "lambda is the pressure in use divided by that without breaks.",
            "chi is the pressure in use divided by the reference.",
        ]
    )
    calm = [
        "At some fractiles no storm is likely at all, so the pressure is 0. Design for a higher "
        "fractile, or for the least pressure that your code sets."
    ]
    return wb.Study(
        rows,
        page,
        calm * bool((found.in_use == 0).any()),
        summary={"share_in_use": share},
        write_up=lambda: write_up(found, years, reference, storms, exposure, float(share)),
    )
