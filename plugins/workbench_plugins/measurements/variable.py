"""A model's variable that takes its distribution from a data file or from test results."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

import workbench as wb

from .files.reader import Format
from .fitting import Fit, fit, with_uncertainty
from .series import Series, read_series
from .updating import update

_EXTREMES = ("maxima", "minima", "threshold", "decluster", "years")
_FILE_KEYS = ("column", *_EXTREMES, "date", *attrs.fields_dict(Format))
_OF_A_FIT = ("method", "uncertainty", *_EXTREMES)
_IN_TIME = ("interval", "occurrence", "maximum_over", "rate")


class Measured:
    keys = ("dist", "data", "tests", "prior", "cov", "method", "uncertainty", *_FILE_KEYS)

    def describe(
        self, table: dict[str, Any], folder: Path, registry: wb.Registry
    ) -> tuple[dict[str, Any], Sequence[str]]:
        """The table with a family's own parameters in place of `keys`, and the warnings."""
        own = {key: value for key, value in table.items() if key in self.keys}
        rest = {key: value for key, value in table.items() if key not in own}
        series = _series(own, folder)
        if own.keys() & {"tests", "prior", "cov"}:
            _refuse(own, _OF_A_FIT, "belongs to a fit, not to `tests`, `prior` or `cov`.")
            updated = update(
                series, own["dist"], prior=own.get("prior"), cov=own.get("cov"), registry=registry
            )
            return updated.variable | rest, updated.warnings
        if not isinstance(uncertain := own.get("uncertainty", False), bool):
            raise wb.InputError(f"write true or false, not {uncertain!r:.40}.", "uncertainty")
        fitted = fit(series, own["dist"], own.get("method", "ml"), registry=registry)
        _refuse(rest, list(fitted.parameters), "is fitted to the data, so it cannot be given.")
        rest = _in_time(rest, fitted)
        with wb.located("uncertainty"):
            found = with_uncertainty(fitted) if uncertain else (fitted.variable, fitted.warnings)
        return found[0] | rest, [*found[1], *_long_pulses(rest, series)]


def _in_time(given: dict[str, Any], fitted: Fit) -> dict[str, Any]:
    """The user's other keys, which must not contradict how often the fitted values come."""
    series = fitted.series
    if series.threshold is not None:
        _refuse(given, _IN_TIME, "contradicts `threshold`, whose peaks come at their own rate.")
    elif series.minima or "occurrence" in fitted.variable:
        given = {key: value for key, value in given.items() if key != "interval" or value != 1}
        cause = "`minima`" if series.minima else "maxima with zeros"
        _refuse(given, _IN_TIME, f"contradicts {cause}, which give one pulse a year.")
    elif series.maxima:
        _refuse(given, ["maximum_over", "rate"], "contradicts `maxima`, which are yearly.")
        if given.keys() & {"interval", "occurrence"}:  # pulses whose yearly maximum was fitted
            return given | {"maximum_over": 1}
    return given


def _long_pulses(given: dict[str, Any], series: Series) -> list[str]:
    interval = given.get("interval")
    if not (series.maxima and isinstance(interval, int | float) and interval > 1):
        return []
    return [
        f"The fit takes each year's maximum as new, but `interval` holds it for {interval:g} "
        "years, which raises beta. Leave `interval` out."
    ]


def _series(table: dict[str, Any], folder: Path) -> Series:
    if "data" not in table:
        _refuse(table, _FILE_KEYS, "has no meaning without `data`; add that.")
        with wb.located("tests"):
            return Series.of(table.get("tests", ()))
    _refuse(table, ["tests"], "give `data` or `tests`, not both.")
    if not isinstance(table["data"], str | Path):
        raise wb.InputError(
            "expected a file's name; a list of values belongs under `tests`.", "data"
        )
    options = {key: table[key] for key in _FILE_KEYS if key in table}
    return read_series(folder / table["data"], **options)


def _refuse(table: dict[str, Any], keys: Sequence[str], message: str) -> None:
    for key in keys:
        if key in table:
            raise wb.InputError(message, key)


MEASURED = Measured()
