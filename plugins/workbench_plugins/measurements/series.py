"""A series of measurements out of a data file."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .extremes.maxima import FIRST_MONTH, Block, yearly_extremes
from .extremes.peaks import DECLUSTER, Peaks, peaks_of
from .extremes.record import Record
from .files.cells import bound
from .files.dates import ORDERS, Dates, read_dates
from .files.limits import MAX_VALUE
from .files.reader import Format, Measurements, folded
from .files.sequence import lone_spikes, repeated_dates

__all__ = ["Series", "read_series"]


def not_numbers(expected: str, given: object) -> wb.InputError:
    comma = re.search(r"\d,\d", repr(given))
    hint = " That looks like a decimal comma; write 0.5, not 0,5." if comma else ""
    return wb.InputError(f"expected {expected}, not {given!r:.60}.{hint}")


@attrs.frozen(eq=False)
class Series:
    """Measured values, with where they came from. `read_series` makes one from a file."""

    values: Array
    """The finite values in the file's order and units, or the extremes by date, (values,)."""
    name: str = ""
    """The heading of the column; empty for a plain list of numbers."""
    source: str = ""
    """The path of the file; empty for a plain list of numbers."""
    maxima: str | None = None
    """"year" or "winter" if each value is the greatest of one, and else None."""
    blocks: Sequence[Block] = ()
    """With `maxima` or `minima`, a record of each year or winter.

    It has a `label`, its `maximum` and `minimum`, the counts of its `readings` and of those
    `expected`, the same as `season_readings` and `season_expected`, and whether it was `kept`.
    However often a day was read, it counts as one reading.
    """
    notes: Sequence[str] = ()
    """Sentences on how the file was read."""
    warnings: Sequence[str] = ()
    """Sentences on what is doubtful in the data, such as outliers and gaps."""
    censoring: Array = attrs.field(
        default=attrs.Factory(lambda self: np.zeros(len(self.values), int), takes_self=True),
        kw_only=True,
    )
    """By value: −1 if the true one is below it, as in <31; +1 if above, as in >6; and else 0."""
    minima: str | None = attrs.field(default=None, kw_only=True)
    """"year" or "winter" if each value is the least of one, and else None."""
    threshold: float | None = attrs.field(default=None, kw_only=True)
    """If each value is the peak of an event, the threshold that they exceed; and else None."""
    years: float | None = attrs.field(default=None, kw_only=True)
    """With `threshold`, the years of observation in which these peaks came."""

    @classmethod
    def of(cls, data: object) -> Series:
        """A series from one list of finite numbers, among which may be bounds such as ">6".

        A `Series` is passed through as it is.
        """
        if isinstance(data, Series):
            return data
        listed = data if isinstance(data, list | tuple) else ()
        cells = [bound(x) if isinstance(x, str) else (0, x) for x in listed]
        try:
            values = np.array([x for _, x in cells] if listed else data, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise not_numbers("a list of numbers", data) from None
        if values.ndim != 1 or not np.isfinite(values).all() or np.ma.is_masked(data):
            raise wb.InputError(
                "expected one list of numbers, none of them NaN, infinite or masked."
            )
        message = f"{{}} is beyond the limit of {MAX_VALUE:g}."
        wb.require(np.abs(values) <= MAX_VALUE, "", message, values)
        return cls(values, censoring=np.array([s for s, _ in cells], int)) if cells else cls(values)

    @property
    def title(self) -> str:
        """A short description, such as "39 yearly maxima of gust in gusts.csv"."""
        what = "value" + "s" * (len(self.values) != 1)
        if kind := self.maxima or self.minima:
            what = f"{'yearly' if kind == 'year' else 'winter'} m{'ax' if self.maxima else 'in'}ima"
        elif self.threshold is not None:
            what = f"peaks over {self.threshold:g}"
        return f"{len(self.values)} {what}{origin(self)}"


def origin(series: Series) -> str:
    """Such as " of gust in gusts.csv". A calendar's cells have no name but "value"."""
    column = f" of {series.name}" * (series.name != "value")
    return f"{column} in {Path(series.source).name}" if series.source else ""


@attrs.frozen(eq=False)
class PeakSeries(Series):
    """Peaks that remember their readings, so that other thresholds can be tried."""

    peaks: Peaks = attrs.field(kw_only=True)


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    maxima: str | None = None,
    date: str | None = None,
    date_order: str | None = None,
    minima: str | None = None,
    threshold: float | None = None,
    decluster: float | None = None,
    years: float | None = None,
    **format: Any,
) -> Series:
    """Read one column of a CSV, TSV or fixed-column file, or of a spreadsheet.

    - `column` is its name, or its number from 1. It may be left out if only one holds numbers.
    - `maxima` or `minima` is "year" or "winter", to keep only the extreme value of each.
    - `threshold` keeps only the peak of each event that exceeds it. Exceedances at most
      `decluster` days apart, by default 2, are one event. `years` is the length of the record,
      where its dates do not show that.
    - `date` names the column of the dates, or several as in "Year,Month,Day" or "Date,Time".
    - `date_order` is "day-first" or "month-first", for dates like 01/02/2024.
    - `format` takes `where`, which chooses rows as in "age=28", `["age=28", "year>=1990"]` or
      `{"age": 28}`; and `header_line`, `sheet`, `separator`, `decimal`, `encoding` and `missing`,
      where the file leaves them open.

    Missing values are left out.
    """
    source, column = os.fspath(path), None if column is None else str(column)
    wanted = _Wanted(folded(maxima), folded(minima), threshold, decluster, years)
    ignored = []
    if folded(date_order) not in (None, *ORDERS) and not (wanted.dated or format.get("where")):
        # No value depends on it, so a stored model with this slip must still open.
        ignored, date_order = [f"`date_order` was ignored. Write {' or '.join(ORDERS)}."], None
    reader = Format.of(format | {"date_order": date_order})
    if date is not None and not wanted.dated:
        raise wb.InputError("has no meaning without `maxima`, `minima` or `threshold`.", "date")
    with wb.located(source=source):
        found = reader.measurements(reader.table(source, column, wanted.dated), column)
        table, values = found.table, found.column.values
        present = ~np.isnan(values)
        about = found.column.name, source, None, (), table.notes, table.warnings + ignored
        series = Series(values[present], *about, censoring=found.column.censoring[present])
        try:
            dates = read_dates(
                table, None if date is None else str(date), reader.date_order, found.place
            )
        except wb.InputError:
            if date is not None or (wanted.dated and not years):
                raise
            return _without_dates(series, wanted)
        return _by_dates(series, found, dates, wanted)


@attrs.frozen
class _Wanted:
    """Which of the readings make the series."""

    maxima: str | None
    minima: str | None
    threshold: float | None
    decluster: float | None
    years: float | None

    def __attrs_post_init__(self) -> None:
        given = {key: value for key, value in attrs.asdict(self).items() if value is not None}
        if len(kinds := [key for key in ("maxima", "minima", "threshold") if key in given]) > 1:
            raise wb.InputError(f"give `{kinds[0]}` or `{kinds[1]}`, not both.")
        for key, value in given.items():
            if key in ("maxima", "minima"):
                if value not in FIRST_MONTH:
                    raise wb.unknown("choice", value, FIRST_MONTH, key)
            elif self.threshold is None:
                raise wb.InputError("has no meaning without `threshold`; add that.", key)
            elif isinstance(value, bool) or not isinstance(value, Real):
                with wb.located(key):
                    raise not_numbers("a number without quotes", value)
            else:
                wb.require(abs(float(value)) <= MAX_VALUE, key, "must be a finite number.")
        wb.require((self.decluster or 0) >= 0, "decluster", "must not be negative.")
        wb.require(self.years is None or self.years > 0, "years", "must be greater than 0.")

    @property
    def dated(self) -> bool:
        return bool(self.maxima or self.minima) or self.threshold is not None


def _by_dates(series: Series, found: Measurements, dates: Dates, wanted: _Wanted) -> Series:
    column, side = found.column, -1 if wanted.minima else 1
    spikes, doubts = lone_spikes(column, dates, side)
    doubts = repeated_dates(found.table, found.place, dates, wanted.dated) + doubts
    if not wanted.dated:
        return _remarked(series, [], doubts)
    names = ", ".join(repr(found.table.name(place)) for place in dates.places)
    notes = [] if found.table.unfolded else [f"Read the dates from {names}."]
    series = _remarked(series, notes, doubts)
    record = Record(dates.days, dates.times, column.values, column.censoring)
    if wanted.threshold is not None:
        if not dates.has_days and wanted.decluster:
            raise wb.InputError("needs the days; name them, as in Year,Month,Day.", "decluster")
        days = DECLUSTER if wanted.decluster is None else wanted.decluster
        return _peaks(series, record, wanted, days if dates.has_days else -1)
    kind = wanted.maxima or wanted.minima or ""
    if kind == "winter" and not dates.has_months:
        raise wb.InputError("winters need months; name them, as in Year,Month,Day.", "date")
    extremes = yearly_extremes(record, kind, side, spikes)
    return attrs.evolve(
        _remarked(series, extremes.notes, extremes.warnings),
        values=extremes.values,
        censoring=extremes.censoring,
        blocks=extremes.blocks,
        maxima=wanted.maxima,
        minima=wanted.minima,
    )


def _without_dates(series: Series, wanted: _Wanted) -> Series:
    if not wanted.dated:
        return series
    if wanted.decluster:
        raise wb.InputError("needs the days; name their column under `date`.", "decluster")
    times = np.zeros(len(series.values))
    record = Record(times.astype("datetime64[D]"), times, series.values, series.censoring)
    return _peaks(series, record, wanted, -1)


def _peaks(series: Series, record: Record, wanted: _Wanted, decluster: float) -> Series:
    """With a negative `decluster`, each reading is an event."""
    peaks, warnings = peaks_of(record, wanted.threshold or 0.0, decluster, wanted.years)
    values, censoring, days = peaks.over(peaks.threshold)
    years = peaks.years(days)
    notes = [f"There are {len(values)} events in {years:.4g} years of observation."]
    if decluster < 0:
        warnings.append(
            "No days could be read from the rows, so each row was taken as an event of its own. If "
            "one event spans several rows, name the column of the days under `date`."
        )
    else:
        notes.append(f"Exceedances at most {decluster:g} days apart are one event.")
    series = _remarked(series, notes, warnings)
    fields = attrs.asdict(series, recurse=False)
    fields.update(values=values, censoring=censoring, threshold=peaks.threshold, years=years)
    return PeakSeries(**fields, peaks=peaks)


def _remarked(series: Series, notes: Sequence[str], warnings: Sequence[str]) -> Series:
    return attrs.evolve(
        series, notes=[*series.notes, *notes], warnings=[*series.warnings, *warnings]
    )
