"""Reliability year by year."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeGuard

import attrs
import numpy as np

from workbench.analysis.first_failures import first_failures, indices
from workbench.analysis.generalised import REFERENCES, TRUE_RULE
from workbench.analysis.keywords import gives_way, handed_on
from workbench.analysis.method import name_of
from workbench.analysis.outcome import Outcome
from workbench.analysis.solve import DEFAULT_SOLVER, Analysis
from workbench.contract.solution import Solution
from workbench.loading.executors import takes_executor
from workbench.model.cases import read_number
from workbench.model.model import Model, checked_model
from workbench.numerics.arrays import Array
from workbench.present.drawing import Drawing
from workbench.present.page import Page
from workbench.present.rows import plain
from workbench.present.write_up import WriteUp
from workbench.present.years import first_below, years_left, years_page
from workbench.support.errors import InputError, located
from workbench.support.field_help import fields_in_help

MAX_YEARS = 500
_Task = tuple[Model, Any, Any, Mapping[str, Any]]  # with its solver, its rule and their options


@takes_executor
@gives_way("existing")
def year_by_year(
    model: Model,
    beta: float | None = None,
    annual_beta: float | None = None,
    *,
    solver: str = DEFAULT_SOLVER,
    rule: str | None = None,
    period: float | None = None,
    existing: bool = False,
    **options: Any,
) -> Years:
    """The cumulative and annual beta to the end of the period, and when each passes its target.

    `beta` is the target for the cumulative index, by default the model's `design.beta`, and
    `annual_beta` is that for the annual one. The period must be the same in all cases, and 500
    years at most. Without a `rule`, or under `auto`, it is `exact` where that needs no assumption,
    and else `simulation`. The other arguments are as for `solve`.

    With `existing`, the years are those from today, given all that the table `[existing]` knows.
    `design.beta` is then not used, since it is for a new structure.
    """
    model, notes = checked_model(model, period), handed_on(options)
    if options.get("sensitivities"):
        notes.append("No sensitivities are found year by year. Ask `solve` or `run` for them.")
    periods = np.unique(model.periods())
    with located(source=model.source):
        if len(periods) > 1 or periods[0] > MAX_YEARS:
            raise InputError(
                f"must be the same in all cases, and {MAX_YEARS} years at most.", "period"
            )
        aims = {"beta": model.design.beta if beta is None and not existing else beta}
        aims["beta_annual"] = annual_beta
        targets = {key: read_number(value) for key, value in aims.items() if value is not None}
    ends = np.append(np.arange(1, periods[0]), periods[0])
    if not existing:
        name, plugins, yearly = _followed(lambda rule: (model, solver, rule, options), rule, ends)
        for note in notes:
            yearly = [year.warn(True, note) for year in yearly]
        return Years(model, name, plugins, ends, targets, yearly, asked=(solver, options))
    if not hasattr(model.existing, "structure"):
        with located(source=model.source):
            raise InputError(
                "the model has no such table, so nothing is known of the structure as it stands. "
                "Add one, or leave out --existing.",
                "existing",
            )

    def given(rule: str) -> _Task:
        task: _Task = model.existing.structure(model, solver, rule, options).task()
        return task

    structure = model.existing.structure(model, solver, rule, options)
    # With no load in time, `exact` could only count points, and would miss the early years.
    rule = rule if _is_named(rule) or structure.model.loads_in_time() else REFERENCES[1]
    name, plugins, yearly = _followed(given, rule, ends)
    _, more, planned = _followed(
        lambda rule: (structure.without, solver, rule, options), rule, ends
    )
    doubts = [*notes, *structure.doubts()]
    yearly = [
        _with_doubts(year, before, doubts, structure.notes)
        for year, before in zip(yearly, planned, strict=True)
    ]
    known = _Known(list(structure.facts()), structure.ages(), planned)
    return Years(model, name, more | plugins, ends, targets, yearly, known, (solver, options))


def _is_named(rule: str | None) -> TypeGuard[str]:
    return rule is not None and name_of(rule) != TRUE_RULE


def _followed(
    task_under: Callable[[str], _Task], rule: str | None, ends: Array
) -> tuple[str, dict[str, str], list[Solution]]:
    """The rule's name, the plugins used, and a solution for the first failure in each year."""
    if not _is_named(rule):
        try:
            exact = Analysis(*task_under(REFERENCES[0]))
            if not _would_assume(exact) and not _assumed(yearly := first_failures(exact, ends)):
                return REFERENCES[0], dict(exact.registry.used), yearly
        except InputError:
            pass  # a fault in the input is raised again below
        rule = REFERENCES[1]
    analysis = Analysis(*task_under(rule))
    yearly = first_failures(analysis, ends)
    return name_of(rule), dict(analysis.registry.used), yearly


def _would_assume(analysis: Analysis) -> bool:
    """Whether the rule says so beforehand, which spares its work."""
    assumes = getattr(analysis.method.rule, "assumes", None)
    return bool(assumes and any(map(assumes, map(analysis.model.lifetime, analysis.chunks()))))


def _assumed(yearly: Sequence[Solution]) -> bool:
    return any(np.any(year.details.get("assumed", False)) for year in yearly)


def _with_doubts(
    year: Solution, planned: Solution, doubts: Sequence[str], notes: Collection[str]
) -> Solution:
    """With the warnings of both curves, but for the `notes` that the table is left aside."""
    warnings = year.warnings.copy()
    for case, (own, other) in enumerate(zip(year.warnings, planned.warnings, strict=True)):
        others = (f"As planned: {text}" for text in other if text not in (*own, *notes))
        warnings[case] = (*doubts, *(text for text in own if text not in notes), *others)
    return attrs.evolve(year, warnings=warnings)


class _Known(NamedTuple):
    """What the years of an existing structure have besides."""

    facts: list[str]
    today: Array  # the age, by case
    planned: list[Solution]


@fields_in_help
@attrs.frozen(eq=False, repr=False)
class Years(Outcome):
    """The reliability of a model year by year.

    Its arrays have the shape (years,) for a single case, and else (years, *model.cases.shape).
    """

    model: Model
    """The model that was analysed."""
    rule: str
    """The name of the combination rule that gave the numbers."""
    plugins: Mapping[str, str]
    """The version of each plugin behind the numbers, by its name."""
    years: Array
    """The end of each year, (years,): 1, 2 and so on, and last the period itself.

    That is the structure's age, or for an existing one, the time from today.
    """
    targets: Mapping[str, float]
    """The least acceptable indices under the keys `beta` and `beta_annual`, where they are set."""
    _yearly: list[Solution]
    _known: _Known | None = None
    _asked: tuple[Any, Mapping[str, Any]] = (DEFAULT_SOLVER, {})  # the solver and the options

    __repr__ = Outcome.__str__

    @property
    def beta(self) -> Array:
        """The cumulative index, for failure at any time up to each year's end."""
        return self._columns()["beta"].reshape(-1, *self.model.cases.shape)

    @property
    def beta_annual(self) -> Array:
        """The index for failure within each year, given survival until then.

        It is infinite if none can occur, and NaN once survival is all but impossible.
        """
        return self._columns()["beta_annual"].reshape(-1, *self.model.cases.shape)

    @property
    def crossed(self) -> list[dict[str, float | None]]:
        """For each case, the first year in which each index is below its target, or None.

        The keys are those of `targets`. A case without an answer has None too; see `complete`.
        """
        columns, targets = self._columns(), self.targets.items()
        return [
            {key: first_below(self.years, columns[key][:, case], aim) for key, aim in targets}
            for case in range(self.model.cases.size)
        ]

    @property
    def next_inspection(self) -> list[float | None]:
        """For each case, the years until the first year begins in which a target is missed.

        It is None where no target is missed within the period, or there is no answer.
        """
        return [years_left(self.years, crossed) for crossed in self.crossed]

    @property
    def assumed(self) -> bool:
        """Whether the rule had to make an assumption in any year or case; `warnings` names it."""
        return _assumed(self._yearly)

    @property
    def complete(self) -> bool:
        """Whether every case has an answer for the whole period."""
        return bool(np.all(self.beta[-1] < np.inf))

    @property
    def warnings(self) -> list[str]:
        """Each warning once, naming its first case and year unless it holds for all."""
        years_of, cases_of = dict[str, list[float]](), dict[str, set[int]]()
        for end, year in zip(self.years, self._yearly, strict=True):
            for message, cases in year.cases_by_warning().items():
                years_of.setdefault(message, []).append(end)
                cases_of.setdefault(message, set()).update(cases)
        return [
            self.model.cases.placed(message, cases_of[message])
            + f" (Year {ends[0]:g}{f' and {len(ends) - 1} more' * (len(ends) > 1)}.)"
            * (len(ends) < len(self.years))
            for message, ends in years_of.items()
        ]

    def rows(self) -> list[dict[str, Any]]:
        """A plain dict for each case and year, with `year`, `beta`, `pf` and `beta_annual`.

        It also has `parameters`, `converged` and `warnings`, and if pf was sampled, `cov`,
        `cov_annual`, `beta_standard_error` and `beta_annual_standard_error`. An existing structure
        adds `age`, `planned_beta` and `planned_beta_annual`. None stands for NaN and ±inf.
        """
        columns, size = self._columns(), self.model.cases.size
        values, texts = self.model.values(np.arange(size)), self.model.cases.texts(np.arange(size))
        return [
            plain(
                {
                    **({"texts": {n: words[case] for n, words in texts.items()}} if texts else {}),
                    "parameters": {n: np.broadcast_to(v, (size,))[case] for n, v in values.items()},
                    "year": end,
                    **{key: column[year, case] for key, column in columns.items()},
                    "converged": ~np.isnan(columns["beta"][year, case]),
                    "warnings": self._yearly[year].warnings[case],
                }
            )
            for case in range(size)
            for year, end in enumerate(self.years)
        ]

    def about(self) -> dict[str, Any]:
        """The `rule`, the `targets` and when they are `crossed`, for the JSON output.

        An existing structure adds what is `known`, and `next_inspection`.
        """
        about = {"rule": self.rule, "targets": dict(self.targets), "crossed": self.crossed}
        return about | (
            {"known": self._known.facts, "next_inspection": self.next_inspection}
            if self._known
            else {}
        )

    def body(self) -> Page:
        """A table of the years for each of the first cases, and when it passes its targets."""
        heading = [f"Year by year, rule {self.rule}"]
        if self._known:
            heading = [f"Existing structure, year by year, rule {self.rule}", *self._known.facts]
        return years_page(self.model, heading, self.years, self._columns(), self.targets)

    def write_up(self) -> WriteUp:
        """For a report: when each index passes its target, and every year."""
        from workbench.present.report.years import YearsMethod, years_write_up

        solver, options = self._asked
        method = Analysis(self.model, solver, self.rule, options).method
        used = YearsMethod(
            name_of(solver) * method.uses_solver, self.rule, method.settings(options)
        )
        return years_write_up(self.model, self.years, self._columns(), self.targets, used)

    def drawings(self) -> list[Drawing]:
        """One, "years": both indices over the years."""
        from workbench.present.figures.years import beta_over_years

        draw = partial(beta_over_years, self.model, self.years, self._columns(), self.targets)
        return [Drawing("years", "β up to each year, and within that year alone.", draw)]

    def _columns(self) -> dict[str, Array]:
        columns = indices(self._yearly)
        if not self._known:
            return columns
        planned = {f"planned_{key}": column for key, column in indices(self._known.planned).items()}
        planned = {key: column for key, column in planned.items() if "beta" in key}
        return {"age": self.years[:, None] + self._known.today, **columns, **planned}
