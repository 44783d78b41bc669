"""Checks of `[existing]` that need the numbers of the structure as it was found."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import workbench as wb

from .findings import Existing, Finding
from .measurements import even_normals

_CASES_PROBED, _PROBES = 64, 256
_STRAY = 0.01  # so often a probability of detection may leave its range, and is then cut to it


def require_sound(found: wb.Model) -> None:
    """Refuse what cannot have been found."""
    existing: Existing = found.existing
    values, in_time = found.values(np.arange(found.cases.size)), found.loads_in_time()
    with wb.located("existing", found.source):
        today = existing.age.evaluate(values) if existing.age else 0.0
        wb.require(np.isfinite(today) & (today >= 0), "age", "must be 0 or more, not {}.", today)
        for finding in existing.findings:
            with wb.located(finding.key):
                _require_fixed(finding, in_time)
                if finding.age:
                    age = finding.age.evaluate(values)
                    wb.require(age >= 0, "age", "must be 0 or more, not {}.", age)
                    wb.require(
                        age <= today,
                        "age",
                        "is {}, but the structure's age today is {}. Set `age` under [existing]; "
                        "the period begins then.",
                        *(age, today),
                    )
        linked = _linked_with(found, in_time) if existing.measured else set()
        for measurement in existing.measured:
            with wb.located(measurement.key):
                _require_fixed(measurement, linked, "depends on a load that ")
                value, std = measurement.value.evaluate(values), measurement.std.evaluate(values)
                wb.require(np.isfinite(value), "value", "must be a finite number, not {}.", value)
                message = "must be greater than 0, not {}. It may be very small."
                wb.require(np.isfinite(std) & (std > 0), "std", message, std)
        for inspection in existing.undetected:
            with wb.located(inspection.key):
                _require_probability(inspection.formula, found)


def doubts(planned: wb.Model, found: wb.Model) -> Iterator[str]:
    """What is allowed, but may not be meant."""
    existing: Existing = planned.existing
    if "existing" not in planned.tables or not existing.note:
        yield "The model has no [existing] table, so it was assessed as planned."
        return
    for name in planned.loads_in_time():
        if name not in found.loads_in_time():
            yield f"{name} changes in time as planned, but not under [existing]. Is that meant?"
    formulas = (found.limit_state, *(finding.formula for finding in existing.findings))
    used = {name for formula in formulas for name in found.posed(formula).names}
    for name in existing.variables:
        if name not in used and not _linked_with(found, [name]) & used:
            yield f"Nothing uses the existing variable {name}. Is its name misspelt?"
    for finding in existing.findings:
        if finding.age and not finding.changes and found.ages:
            yield f"{finding.text} does not depend on `time`, so its age has no effect."
    if existing.age and not found.ages and not any(f.changes for f in existing.findings):
        yield "Nothing depends on `time`, so the structure's age has no effect."


def _require_fixed(finding: Finding, in_time: list[str] | set[str], how: str = "") -> None:
    for name in finding.formula.names:
        if name in in_time:
            raise wb.InputError(
                f"{name} {how}changes in time, so its past says nothing of its future. For a "
                "load that was survived, add a variable of its own under [existing.variables]."
            )


def _linked_with(model: wb.Model, names: list[str]) -> set[str]:
    """The variables that are correlated with any of these."""
    problem = model.lifetime(np.arange(1)).problem
    if problem.correlation is None or not names:
        return set()
    rows = problem.correlation.linked_with([problem.names.index(name) for name in names])
    return {problem.names[row] for row in rows}


def _require_probability(pod: wb.Expression, model: wb.Model) -> None:
    cases = np.unique(np.linspace(0, model.cases.size - 1, _CASES_PROBED).astype(int))
    problem = model.lifetime(cases).problem
    x = problem.to_x(even_normals(problem.dimension, _PROBES))
    values = model.posed(pod).evaluate(model.values(cases) | problem.parameters | x)
    values = values + np.zeros((_PROBES, len(cases)))
    outside = (values < -1e-9) | (values > 1 + 1e-9)
    if np.any(outside.mean(axis=0) > _STRAY):
        raise wb.InputError(
            f"is a probability of detection, so it must lie between 0 and 1, but it takes values "
            f"such as {np.median(values[outside]):.3g}.",
            "pod",
        )
