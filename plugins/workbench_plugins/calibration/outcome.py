"""The designs before and after a calibration."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

from .usage import logged_uses
from .write_up import MATERIAL, STATISTICS, groups_of, period_of, write_up


class Stage:
    """Every model's cases under one set of factors, end to end."""

    def __init__(self, comparisons: Sequence[wb.Comparison], shares: Array) -> None:
        self.comparisons = comparisons
        """One for each model, each with the one code."""
        self.results = [result for comparison in comparisons for result in comparison.values()]
        """One result for each model."""
        self.beta = np.concatenate([np.ravel(result.beta) for result in self.results])
        """Each design's beta over the period, of shape (cases,); NaN where there is none."""
        self.size = np.concatenate([np.ravel(r.parameters[str(r.solved)]) for r in self.results])
        """The design parameter, of shape (cases,), in each model's own unit."""
        weights = np.concatenate([s * c.weights for s, c in zip(shares, comparisons, strict=True)])
        self.weights = floats(weights / weights.sum())
        """The cases' weights, of shape (cases,); they sum to 1."""

    def warnings(self) -> list[str]:
        """Each once. One that holds for only some of the models names them."""
        models: dict[str, list[str]] = {}
        for place, result in enumerate(self.results, 1):
            for text in dict.fromkeys(result.warnings):
                models.setdefault(text, []).append(str(place))
        return [
            text if len(some) == len(self.results) else f"Model {' and '.join(some)}: {text}"
            for text, some in models.items()
        ]

    def statistics(self, target: float, before: Stage) -> dict[str, float | None]:
        """Beta's weighted statistics, and the material as a share of that `before`."""
        mean = self.weights @ self.beta
        found = {
            "beta_mean": mean,
            "beta_std": np.sqrt(self.weights @ (self.beta - mean) ** 2),
            "beta_least": self.beta.min(),
            "beta_greatest": self.beta.max(),
            "distance": np.sqrt(self.weights @ (self.beta - target) ** 2),
            "material": self.weights @ (self.size / before.size),
        }
        return {key: float(value) if np.isfinite(value) else None for key, value in found.items()}


@attrs.frozen(eq=False, repr=False)
class Calibration(wb.Outcome):
    """`factors` is empty, and `after` None, if none were found; `warnings` says why."""

    code: Mapping[str, Any]
    """The code's name under "name", with the options and factors that were held fixed."""
    target: float
    """The target beta, over the models' period."""
    floor: float | None
    """The least beta that any case may have, over the same period; None for no such limit."""
    initial: Mapping[str, float]
    """The code's own value of each free factor, by its name, such as "gamma_q.wind"."""
    factors: Mapping[str, float]
    """The calibrated value of each free factor, by the same names."""
    before: Stage
    """The designs under the code as it was."""
    after: Stage | None
    """The designs under the calibrated factors."""
    _settings: Sequence[str]
    _notes: Sequence[str]

    __repr__ = wb.Outcome.__str__

    @property
    def complete(self) -> bool:
        """Whether factors were found, and every case has a beta under them."""
        return self.after is not None and bool(np.isfinite(self.after.beta).all())

    @property
    def plugins(self) -> dict[str, str]:
        """The version of each plugin that was used, by its name."""
        return {name: v for result in self.before.results for name, v in result.plugins.items()}

    @property
    def warnings(self) -> list[str]:
        """Those of the calibrated designs, and any more of the designs before."""
        after, before = (self.after or self.before).warnings(), self.before.warnings()
        return [*self._notes, *after, *(f"Before: {text}" for text in before if text not in after)]

    def models(self) -> list[wb.Model]:
        """The models, in the order in which they were given."""
        return [result.model for result in self.before.results]

    def summary(self) -> dict[str, Any]:
        """The statistics of the designs under "before" and "after"; None for what is unknown."""
        stages = {"before": self.before, "after": self.after}
        return {key: s and s.statistics(self.target, self.before) for key, s in stages.items()}

    def about(self) -> dict[str, Any]:
        """What the JSON holds beside its rows: the factors, the target and the summary."""
        factors = {"factors": dict(self.factors) or None, "factors_before": dict(self.initial)}
        return {**factors, "target": self.target, "summary": self.summary()}

    def rows(self) -> list[dict[str, Any]]:
        """One plain dict for each case's calibrated design, with its weight and earlier beta."""
        stage = self.after or self.before
        rows = [{"model": r.model.title, **row} for r in stage.results for row in r.rows()]
        earlier = (row for result in self.before.results for row in result.rows())
        for row, old, weight in zip(rows, earlier, stage.weights.tolist(), strict=True):
            row |= {
                "beta_before": old["beta"],
                "weight": weight,
                "factors": dict(self.factors) or None,
            }
            if self.after is None:
                row |= {"beta": None, "pf": None, "beta_annual": None, "converged": False}
                row["warnings"] += self._notes
        return rows

    def body(self) -> wb.Page:
        """The tables of the factors and of the statistics."""
        (result, *_), summary = self.before.results, self.summary()
        floor = "" if self.floor is None else f", none below {self.floor:g}"
        page = wb.Page().lines(
            [
                f"Calibration of {result.code}",
                f"{len(self.before.beta)} cases, target beta {self.target:.4g} over "
                f"{period_of(result)}{floor}",
                "; ".join(self._settings),
            ]
        )
        page.table(
            ["factor", "start", "calibrated"],
            [
                [n, f"{v:.3f}", wb.number(self.factors.get(n), ".3f")]
                for n, v in self.initial.items()
            ],
        )
        page.table(
            ["", "before", "after"],
            [
                [title, *(wb.number((stage or {}).get(key), spec) for stage in summary.values())]
                for key, (title, spec) in STATISTICS.items()
            ],
        )
        return page.lines([MATERIAL])

    def write_up(self) -> wb.WriteUp:
        """For a report: the factors, and beta before and after, by material, load and case."""
        return write_up(self, self._settings)

    def drawings(self) -> list[wb.Drawing]:
        """The "spread" of beta, and its "breakdown"; none without calibrated betas."""
        from . import plots

        before, after = self.before, self.after
        if after is None or not self.complete:
            return []
        result, groups = before.results[0], groups_of(self)
        designs = plots.Designs(
            f"Calibration of {result.code}",
            f"β over {period_of(result)}",
            before.beta,
            after.beta,
            before.weights,
            after.size / before.size,
            self.target,
            self.floor,
            unconfirmed=any(own.unconfirmed for own in after.results),
        )
        caption = "β before and after the calibration, and the change in material of each case."
        found = [wb.Drawing("spread", caption, functools.partial(plots.spread, designs))]
        caption = f"The weighted mean and the range of β, by {' and by '.join(groups)}."
        draw = functools.partial(plots.breakdown, designs, groups)
        return found + [wb.Drawing("breakdown", caption, draw, extra=True)] * bool(groups)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the calibrated code as a format file, which serves wherever a code is named.

        Its new numbers hold only for the roles that the cases held, under the options that were
        set. Everything else stays the original code's.
        """
        if not self.factors:
            raise wb.InputError("no factors were found, so there is no format to write.")
        spec = {**self.code, **self.factors}
        code, log = wb.code_format(spec, model=self.models()[0]), logged_uses(self.models(), spec)
        source = f"calibrated to beta {self.target:g} on {len(self.before.beta)} cases"
        code.write(Path(path), self.factors, source, *([log] if log else []))
