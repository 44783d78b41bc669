"""The commands `fit`, `update` and `scatter`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import click
import numpy as np

import workbench as wb

from . import fitting, regression, updating
from .files.reader import Format
from .series import Series, read_series

_FILE_OPTIONS = (
    click.option("--column", metavar="NAME", help="Its name, or its number from 1."),
    click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Take only these rows. !=, <, <=, > and >= also work.",
    ),
    click.option("--header-line", type=int, metavar="N", help="The line of the table's header."),
    click.option("--sheet", metavar="NAME", help="The sheet of a spreadsheet."),
    click.option("--missing", metavar="MARK", multiple=True, help="Marks a missing value."),
    click.option("--decimal", metavar="point|comma", help="The decimal mark, if it is unclear."),
    click.option("--separator", metavar=",|;|tab|space", help="What parts the columns."),
    click.option("--encoding", metavar="NAME", help="A code page such as cp1251."),
)


def _file_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_FILE_OPTIONS):
        command = option(command)
    return command


@click.command()
@click.argument("file")
@click.option("--dist", metavar="NAME", help="Default: the best-ranked family.")
@click.option("--method", default="ml", metavar="ml|moments|l-moments", help="Default: ml.")
@click.option("--maxima", metavar="year|winter", help="Fit each year's or winter's greatest value.")
@click.option("--minima", metavar="year|winter", help="Fit each year's or winter's least value.")
@click.option(
    "--threshold", type=float, metavar="X", help="Fit the peaks over it, as a Poisson load."
)
@click.option(
    "--decluster",
    type=float,
    metavar="DAYS",
    help="Exceedances so close are one event. Default: 2.",
)
@click.option("--years", type=float, help="The record's length, for peaks in a list of events.")
@click.option("--date", metavar="COLUMN", help="One column, or several as in Year,Month,Day.")
@click.option("--date-order", metavar="day-first|month-first", help="For dates like 01/02/2024.")
@click.option("--fractiles", metavar="P,P", help="Default: 0.05,0.5,0.95,0.98.")
@click.option("--return-periods", metavar="T,T", help="Default for extremes: 10,50,100.")
@click.option("--confidence", default=0.95, help="Of the intervals. Default: 0.95.")
@click.option("--seed", default=0, help="For the intervals. Default: 0.")
@_file_options
@wb.prints_outcome(plot="Draw the fit on probability paper, and the choice of a threshold.")
def fit(
    file: str,
    dist: str | None,
    method: str,
    fractiles: str | None,
    return_periods: str | None,
    confidence: float,
    seed: int,
    **reading: Any,
) -> wb.Outcome:
    """Fit a distribution to a column of FILE: CSV, TSV, fixed columns or a spreadsheet."""
    return fitting.fit(
        read_series(file, **reading),
        dist,
        method,
        fractiles=_numbers("--fractiles", fractiles) or fitting.FRACTILES,
        return_periods=_numbers("--return-periods", return_periods) or None,
        confidence=confidence,
        seed=seed,
    )


@click.command()
@click.argument("file", required=False)
@click.option("--tests", metavar="X,X", help="The results, in place of FILE.")
@click.option("--dist", default="lognormal", metavar="lognormal|normal", help="Default: lognormal.")
@click.option("--cov", type=float, metavar="V", help="The coefficient of variation, if known.")
@click.option("--prior", metavar="GRADE|M,N,S,NU", help="C15, C25, C35, C45, or your own.")
@click.option("--eta", default=1.0, help="Conversion factor in the design values. Default: 1.")
@click.option("--gamma-m", type=float, help="Also give the design value by this partial factor.")
@_file_options
@wb.prints_outcome(plot="Draw the predictive distribution.")
def update(
    file: str | None,
    tests: str | None,
    dist: str,
    cov: float | None,
    prior: str | None,
    eta: float,
    gamma_m: float | None,
    **reading: Any,
) -> wb.Outcome:
    """Characteristic and design values, and the predictive distribution, from a few tests.

    Without a prior this is EN 1990 Annex D; with one, Bayesian updating.
    """
    if file and tests:
        raise wb.InputError("give FILE or --tests, not both.")
    if file:
        results = read_series(file, **reading)
    else:
        flags = (key.replace("_", "-") for key, value in reading.items() if value not in (None, ()))
        unused = [f"`--{flag}` was ignored, since it applies only to a FILE." for flag in flags]
        results = attrs.evolve(Series.of(_numbers("--tests", tests)), warnings=unused)
    known: Any = prior
    if prior and "," in prior:
        if len(numbers := _numbers("--prior", prior)) != 4:
            raise wb.InputError(
                "write a grade, or four numbers as in 3.65,3,0.12,10, with no decimal comma.",
                "--prior",
            )
        known = dict(zip(("m", "n", "s", "nu"), numbers, strict=True))
    return updating.update(results, dist, prior=known, cov=cov, eta=eta, gamma_m=gamma_m)


@click.command()
@click.argument("file")
@click.option("--std", metavar="COLUMN", help="Each series' std; --column then holds its mean.")
@click.option("--group", metavar="COLUMN", help="Names the series of each value in --column.")
@_file_options
@wb.prints_outcome(plot="Draw the series and the line.")
def scatter(
    file: str, column: str | None, std: str | None, group: str | None, **format: Any
) -> wb.Outcome:
    """Regress the std of several test series on their mean (Schäfer 1974)."""
    if column is None or (std is None) == (group is None):
        raise wb.InputError("give --column with either --std or --group.")
    reader = Format(**format)
    with wb.located(source=file):
        table = reader.table(file, column)
        found = [reader.measurements(table, name) for name in (column, std) if name is not None]
        for part in found:
            if (bounds := part.column.censoring != 0).any():
                raise part.column.refusal(bounds, "only a bound, which gives no mean or std.")
        numbers = np.array([part.column.values for part in found])
        present = ~np.isnan(numbers).any(axis=0)
        name, table = found[0].column.name, found[0].table
        if group is None:
            means, stds = numbers[:, present]
            labels = [f"line {line}" for line in np.array(table.lines)[present]]
        else:
            groups = np.array(table.cells(table.place(group)))[present]
            if "" in groups:
                raise wb.InputError(f"some values have no {group}; fill it in on every row.")
            means, stds, labels = regression.by_group(numbers[0, present], groups.tolist())
        warnings = dict.fromkeys(text for part in found for text in part.table.warnings)
        return regression.scatter_study(
            Series(means, name, file, notes=table.notes), Series(stds), labels, list(warnings)
        )


def _numbers(flag: str, text: str | None) -> list[float]:
    return wb.listed_numbers(flag, text, "0.5,2") if text else []
