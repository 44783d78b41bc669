"""The greatest or least reading of each year or winter, and how complete that year is."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

import workbench as wb
from workbench import Array

from .record import Record, Years

FIRST_MONTH = {"year": 1, "winter": 8}
_SEASON_HOLDS = 0.95  # of the yearly extremes
_YEARS_FOR_A_SEASON = 5
_MOST_NAMED = 10


@attrs.frozen
class Block:
    """A year or winter. However often a day was read, it counts as one reading."""

    label: str
    maximum: float
    minimum: float
    readings: int
    expected: int
    season_readings: int
    season_expected: int

    @property
    def kept(self) -> bool:
        """The season is only an estimate, so a year that lacks most other days needs more of it."""
        share = 0.5 if 2 * self.readings >= self.expected else 0.8
        return self.season_readings >= share * self.season_expected

    def __str__(self) -> str:
        gaps = self.season_readings < self.season_expected < self.expected
        season = f"; {self.season_readings} of {self.season_expected} in the season" * gaps
        return f"{self.label} ({self.readings} of {self.expected}{season})"


@attrs.frozen(eq=False)
class _Extremes:
    values: Array  # of the years that were kept
    censoring: Array
    blocks: list[Block]  # every year from the first reading to the last
    notes: list[str]
    warnings: list[str]


def yearly_extremes(record: Record, kind: str, side: int, spikes: Array) -> _Extremes:
    """The maxima for `side` +1, and the minima for −1. `spikes` marks the rows in doubt."""
    calendar, readings = Years.of(record, FIRST_MONTH[kind]), record.present()
    year = calendar.year(readings.days)
    high, low = (r.greatest(year, calendar.years) for r in (readings, readings.mirrored()))
    values, censoring = high if side > 0 else low
    trusted = (record if side > 0 else record.mirrored()).take(~spikes).present()

    observed, rows = calendar.counts(readings.days), calendar.counts(record.days)
    whole, season = np.arange(12), _season(trusted, calendar, observed.sum(axis=1))
    # A file that has rows for only a part of each year is measured by its fullest year.
    partial = calendar.years > 2 and rows.sum(axis=1).max() < 0.9 * calendar.expected(whole).min()
    counts = []
    for months in (whole, season):
        fullest = rows[:, months].sum(axis=1).max() if partial else np.inf
        counts += [observed[:, months].sum(axis=1), np.minimum(calendar.expected(months), fullest)]
    heads = zip(calendar.labels(), high[0].tolist(), (-low[0]).tolist(), strict=True)
    blocks = [Block(*head, *map(int, rest)) for head, *rest in zip(heads, *counts, strict=True)]
    kept = np.array([block.kept for block in blocks])
    if not kept.any():
        raise wb.InputError(f"no {kind} has enough readings.{why_dropped(blocks, kind)}")

    warnings = []
    if partial or all(2 * block.readings < block.expected for block in blocks):
        warnings.append(
            f"The file covers only part of each {kind}, with {counts[0].max()} readings at most. "
            "Check that they span the season of the extremes."
        )
    warnings += _incomplete(blocks, kind, side)
    warnings += _lost_records(
        blocks, trusted.greatest(calendar.year(trusted.days), len(blocks)), side
    )
    notes = [f"The season of the extremes is {calendar.named(season)}."] * (len(season) < 12)
    notes += _readings_a_day(readings, year, kept)
    return _Extremes(side * values[kept], side * censoring[kept], blocks, notes, warnings)


def why_dropped(blocks: Sequence[Block], kind: str | None) -> str:
    """To follow an error about too few maxima; empty if none was dropped."""
    if not (dropped := [block for block in blocks if not block.kept]):
        return ""
    best = max(dropped, key=lambda block: block.readings)
    return (
        f" Dropped {len(dropped)} of {len(blocks)} {kind}s for having too few readings (at best "
        f"{best.readings} of {best.expected}, in {best.label}); empty cells count as missing. If "
        "an empty cell means that there was no load, write 0 there; if only a season is "
        "measured, delete the other rows."
    )


def _season(record: Record, calendar: Years, readings: Array) -> Array:
    """The shortest run of months that holds nearly all maxima of the fuller years."""
    month = calendar.month(record.days)
    year = month // 12
    top, _ = record.greatest(year, calendar.years)
    at_top = (record.values == top[year]) & (record.censoring >= 0)
    ties, rows = (np.bincount(year, weights, calendar.years) for weights in (at_top, None))
    # A year without snow has its maximum on every day, and tells nothing.
    telling = (ties > 0) & (2 * ties <= rows) & (2 * readings >= readings.max())
    # One that lacks its season has its maximum in the wrong month.
    if (full := telling & (readings >= 0.9 * readings.max())).sum() >= _YEARS_FOR_A_SEASON:
        telling = full
    if not calendar.shows_months or telling.sum() < _YEARS_FOR_A_SEASON:
        return np.arange(12)
    chosen = at_top & telling[year]
    share = np.bincount(month[chosen] % 12, 1 / ties[year[chosen]], 12) / telling.sum()
    for length in range(1, 12):
        runs = (np.arange(12)[:, None] + np.arange(length)) % 12
        if (held := share[runs].sum(axis=1)).max() >= _SEASON_HOLDS:
            return runs[held.argmax()]
    return np.arange(12)


def _incomplete(blocks: Sequence[Block], kind: str, side: int) -> list[str]:
    warnings = []
    if dropped := [str(block) for block in blocks if not block.kept]:
        warnings.append(
            f"Dropped each {kind} that has too few of its expected readings: {', '.join(dropped)}."
        )
    if gappy := [block for block in blocks if block.kept and block.readings < block.expected]:
        worst = sorted(gappy, key=lambda b: (b.season_readings / b.season_expected, b.readings))
        named = ", ".join(str(block) for block in gappy if block in worst[:_MOST_NAMED])
        more = f", and {len(gappy) - _MOST_NAMED} with smaller gaps" * (len(gappy) > _MOST_NAMED)
        risk = "maxima may be too low" if side > 0 else "minima may be too high"
        warnings.append(
            f"Kept these {kind}s although they lack some of their expected readings, so their "
            f"{risk}: {named}{more}."
        )
    return warnings


def _lost_records(blocks: Sequence[Block], maxima: tuple[Array, Array], side: int) -> list[str]:
    """A dropped year whose few readings reach the top tenth of the others' extremes."""
    values = np.where(maxima[1] < 0, np.nan, maxima[0])
    kept = values[[block.kept for block in blocks]]
    if np.isnan(kept).all():
        return []
    named = [
        f"{block.label} ({side * value:g}{', the record' * bool(value == np.nanmax(values))})"
        for block, value in zip(blocks, values, strict=True)
        if not block.kept and value > np.nanquantile(kept, 0.9)
    ]
    top, bias = ("highest", "low") if side > 0 else ("lowest", "high")
    message = f"Some dropped years have readings among the {top}, so the fit may be too {bias}"
    return [f"{message}: {', '.join(named)}."] * bool(named)


def _readings_a_day(record: Record, year: Array, kept: Array) -> list[str]:
    moments, days = (
        np.bincount(year[np.unique(when, return_index=True)[1]], minlength=len(kept))[kept]
        for when in (record.times, record.days)
    )
    fewest, most = np.round([min(moments / days), max(moments / days)])
    message = f"A day has {fewest:g} readings in some years and {most:g} in others"
    return [f"{message}; fewer readings miss more of an extreme."] * bool(fewest < most)
