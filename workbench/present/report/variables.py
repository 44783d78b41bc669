"""The tables of a model's variables: their laws and moments, loads in time, and roles."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from workbench.model.bound_variable import BoundVariable
from workbench.model.model import Model
from workbench.model.variable_keys import CODE_KEYS, beside_law
from workbench.numerics.arrays import Array, floats, scattered_places
from workbench.present.page import MISSING, Page, number
from workbench.present.report.laws import (
    exact,
    family_name,
    plain_moments,
    settings,
    statement,
    table_of,
    value_in_words,
)
from workbench.present.rich_text import joined, with_note
from workbench.present.typeset import typeset
from workbench.probability.distribution import Distribution
from workbench.probability.marginal import build_marginal
from workbench.support.errors import InputError

MOST_CASES = 2000  # of a larger sweep, ranges come from so many
_MOMENTS = ["mean", "standard\ndeviation", "cov"]
_IN_WORDS = {"factor": "its own partial factor", "return_period": "return period in years"}


@attrs.frozen(eq=False)
class Evaluated:
    """A model with numbers in it, in all of its cases or in a spread of them."""

    model: Model
    values: Mapping[str, Array]
    """The parameters, and the medians of the variables on which others are conditional."""
    bound: Mapping[str, BoundVariable]
    undecided: set[str]
    """The design parameter where it has no one value, and all that depends on it."""

    @classmethod
    def of(cls, model: Model, solved: Mapping[str, Array]) -> Evaluated:
        """`solved` has the design parameter of every case, or NaN."""
        usable = np.ones(model.cases.size, dtype=bool)
        for found in solved.values():
            usable &= np.isfinite(found)
        undecided = set() if usable.any() else set(solved)
        cases = np.flatnonzero(usable | bool(undecided))
        if len(cases) > MOST_CASES:
            spread = scattered_places(MOST_CASES - 1, len(cases))
            cases = cases[np.union1d(spread, [len(cases) - 1])]
        fixed = {name: found[cases] for name, found in solved.items() if not undecided}
        values = model.values(cases, fixed)
        bound = {n: getattr(v, "typical", v) for n, v in model.bind(cases, values).items()}
        parents = {parent for own in model._conditionals.parents.values() for parent in own}
        values |= {name: bound[name].distribution.fractile(0.5) for name in parents}
        needs = {name: formula.names for name, formula in model.parameters.items()}
        for name in (*model.variables, *model._conditionals.parents):  # parents before children
            needs.pop(name, None)
            needs[name] = tuple(model.variables[name].names)
        for name, names in needs.items():
            undecided |= set() if undecided.isdisjoint(names) else {name}
        return cls(model, values, bound, undecided)

    def law(self, name: str, mean: str) -> str:
        """Its family, with the median if the `mean` from `moments` is no number."""
        variable, parents = self.model.variables[name], self.model._conditionals.parents.get(name)
        given = joined((typeset(parent, self.model) for parent in parents or ()), ", ")
        family = family_name(variable, self.model) + (", given " + given if given else "")
        note = statement(variable, self.model)
        if mean in (MISSING, "inf") and name not in self.undecided:
            note = joined([note, f"median {span(self._stated(name).fractile(0.5))}"], "; ")
        return with_note(family, note)

    def moments(self, name: str) -> list[str]:
        """Those of the law as it is stated, with its bounds."""
        variable = self.model.variables[name]
        cells = _moments(self._stated(name))
        if name in self.undecided:
            cells = ["by design"] * len(cells)
        stated = plain_moments(variable)  # with every digit
        stated.setdefault("mean", stated.get("value"))
        keys = ("mean", "std", "cov")
        return [
            cell if stated.get(k) is None else exact(stated[k])
            for k, cell in zip(keys, cells, strict=True)
        ]

    def _stated(self, name: str) -> Distribution:
        variable = self.model.variables[name]
        with self.model.registry.branch().in_use():
            return build_marginal(variable.family, variable.evaluate(self.values))


def span(values: Any, spec: str = ".4g") -> str:
    """One number, or the least and the greatest; a dash if any is not a number."""
    if np.isnan(values := floats(values)).any():
        return MISSING
    ends = (_rounded(end, spec) for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


def add_variables(page: Page, evaluated: Evaluated) -> None:
    model = evaluated.model
    page.lines(["Random variables"], "bold")
    moments = {name: evaluated.moments(name) for name in model.variables}
    rows = [[evaluated.law(name, own[0]), *own] for name, own in moments.items()]
    captioned_table(page, model, "variable", list(model.variables), ["law", *_MOMENTS], rows, 1)
    varies = any(" to " in cell for row in rows for cell in row[1:])
    some = f"{MOST_CASES:,} of " * (model.cases.size > MOST_CASES)
    notes = [
        f"A range is that over {some}the cases." * varies,
        "A conditional variable's moments hold at the medians of those that it is given."
        * bool(model._conditionals.parents),
        "The variables are independent."
        * (len(rows) > 1 and not model._groups and not model._conditionals.parents),
    ]
    page.lines([joined(notes, " "), *_sources(model)], "dim")
    _add_loads_in_time(page, evaluated)
    _add_roles(page, model)


def add_as_found(page: Page, planned: Evaluated, found: Evaluated) -> None:
    """The variables that `[existing]` replaces or adds, beside the planned ones."""
    names = list(planned.model.existing.variables)
    rows = []
    for name in names:
        old = [MISSING] * 3
        if name in planned.model.variables:
            old = [
                family_name(planned.model.variables[name], planned.model),
                *planned.moments(name)[:2],
            ]
        mean, std = found.moments(name)[:2]
        new = [found.law(name, mean), mean, std]
        rows.append([cell for pair in zip(old, new, strict=True) for cell in pair])
    heading = [f"{of} as {when}" for of in ("law", "mean", "std") for when in ("planned", "found")]
    captioned_table(page, found.model, "variable", names, heading, rows, 2)
    _add_loads_in_time(page, found, names, " as found")


def captioned_table(
    page: Page,
    model: Model,
    kind: str,
    names: list[str],
    heading: list[str],
    rows: list[list[str]],
    text_columns: int = 0,
) -> None:
    """A row for each name, which begins with its symbol, and its description and unit if any."""
    captions = {"description": model.descriptions, "unit": model.units}
    captions = {title: own for title, own in captions.items() if not own.keys().isdisjoint(names)}
    page.table(
        [kind, *captions, *heading],
        (
            [typeset(name, model), *(own.get(name, "") for own in captions.values()), *row]
            for name, row in zip(names, rows, strict=True)
        ),
        1 + len(captions) + text_columns,
    )


def add_text_table(page: Page, heading: list[str], rows: list[list[str]]) -> None:
    """Without its empty columns."""
    used = [place for place in range(len(heading)) if any(row[place] for row in rows)]
    page.table([heading[i] for i in used], ([row[i] for i in used] for row in rows), len(used))


def _rounded(value: float, spec: str) -> str:
    """Ordinary large numbers keep their digits, and get no exponent."""
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e6 and "g" in spec else number(value, f"z{spec}")


@np.errstate(all="ignore")
def _moments(law: Distribution) -> list[str]:
    try:
        mean, std = law.moments()
    except (InputError, ArithmeticError):
        return [MISSING] * 3
    is_rounding = np.isfinite(std) & (np.abs(mean) < 1e-12 * std)  # what a quadrature leaves of 0
    mean = np.where(is_rounding, 0, mean)
    cov = np.where(std == 0, 0, std / np.abs(np.where(mean, mean, np.nan)))
    return [span(mean), span(std), span(cov, ".3g")]


def _sources(model: Model) -> Iterator[str]:
    names_of: dict[tuple[str, str], list[str]] = {}
    for name, variable in model.variables.items():
        if variable.preset:
            load = variable.preset.preset
            names_of.setdefault((load.source.rstrip("."), load.units), []).append(name)
    for (source, units), names in names_of.items():
        symbols = joined((typeset(name, model) for name in names), ", ")
        yield symbols + f": {source}." + f" Units: {units}." * (units not in ("", "1"))


def _add_loads_in_time(
    page: Page, evaluated: Evaluated, among: list[str] | None = None, when: str = ""
) -> None:
    model, rows = evaluated.model, []
    for name in among or model.variables:
        if (bound := evaluated.bound[name]).process is None:
            continue
        extreme = [MISSING] * 3
        unknown = name in evaluated.undecided or name in model._conditionals.parents
        with contextlib.suppress(InputError), np.errstate(all="ignore"):
            period, side = model.period.evaluate(evaluated.values), bound.sides()[0]
            if not unknown and model.exposure is None:
                extreme = _moments(bound.process.extreme(bound.distribution, period, side))
        rows.append([typeset(name, model), *_process(evaluated, name), *extreme[:2]])
    if rows:
        heading = ["load", "how it changes", "its law is that of"]
        if any(row[-1] != MISSING for row in rows):
            heading += [f"extreme in the\nperiod, {moment}" for moment in ("mean", "std")]
        page.lines([f"Loads in time{when}"], "bold")
        page.table(heading, (row[: len(heading)] for row in rows), text_columns=3)


def _process(evaluated: Evaluated, name: str) -> tuple[str, str]:
    model, variable = evaluated.model, evaluated.model.variables[name]
    numbers = beside_law(variable.family, variable.evaluate(evaluated.values))
    table = table_of(variable)
    if "rate" in numbers:
        rate, duration = span(numbers["rate"]), numbers.get("duration", 0)
        lasting = f", each of {_time(duration)} on average" if np.any(duration) else ""
        return f"{rate} random event{'s' * (rate != '1')} a year{lasting}", "one event"
    interval = _time(numbers["interval"])
    changes = f"a new value every {interval[2:] if interval in ('1 year', '1 day') else interval}"
    if "day" in interval:
        changes += f" ({span(1 / numbers['interval'], '.6g')} a year)"
    if np.any(numbers.get("occurrence", 1) != 1):
        changes += f", present in {span(100 * numbers['occurrence'])} % of the intervals"
    if "point_in_time" in table:
        changes += "; at a point in time " + value_in_words(table["point_in_time"], model)
    if "maximum_over" in numbers:
        return changes, f"the maximum over {_time(numbers['maximum_over'])}"
    return changes, "one interval's value" + ", if present" * ("occurrence" in numbers)


def _time(years: Any) -> str:
    in_days = np.max(years) < 0.1
    text = span(years * 365.25 if in_days else years, ".3g" if in_days else ".4g")
    return f"{text} {'day' if in_days else 'year'}{'s' * (text != '1')}"


def _add_roles(page: Page, model: Model) -> None:
    rows = []
    for name, variable in model.variables.items():
        table = table_of(variable)
        own = {k: table[k] for k in CODE_KEYS if k in table and k not in variable.family.parameters}
        own.pop("role", None)
        if variable.role or own:
            stated = own.pop("characteristic", None)
            rows.append(
                [
                    typeset(name, model),
                    " or ".join(filter(None, model.cases.roles(variable.role))) or "none",
                    "" if stated is None else value_in_words(stated, model),
                    settings({_IN_WORDS.get(key, key): value for key, value in own.items()}, model),
                ]
            )
    if rows:
        page.lines(["What the variables are to a code"], "bold")
        add_text_table(
            page, ["variable", "role", "stated characteristic value", "also stated"], rows
        )
