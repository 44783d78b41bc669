"""Schneider's three steps: design to the code, that design's beta, the existing structure's beta.

J. Schneider, Schweizer Ingenieur und Architekt 108(46), 1990.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import workbench as wb

from . import remedies
from .page import MOST_ROWS, Subject, assessment_page, is_reversed
from .structure import Structure

__all__ = ["Assessment", "assess"]

Row = dict[str, Any]
_REMEDIES = {"proof_load": remedies.proof_load, "restriction": remedies.restriction}


def assess(
    model: wb.Model,
    beta: float | None = None,
    *,
    codes: Sequence[str | Mapping[str, Any]] | None = None,
    proof_load: str | None = None,
    restrict: str | None = None,
    solver: str | None = None,
    rule: str | None = None,
    period: float | None = None,
    **options: Any,
) -> Assessment:
    """Judge a model's existing structure against a target, or against a design to its code.

    - `beta` is the target over the period. Without it, the target is the beta of the planned
      structure as designed to each code.
    - `codes` stand in place of the model's own, each as a name or as a table with options.
    - `proof_load` names the load for which to find the test load that reaches the target.
    - `restrict` names the load for which to find the factor that reaches it.
    - `period` is the remaining life in years, in place of the model's period.
    - `solver`, `rule` and the `options` are those of `workbench.solve`.
    """
    if not isinstance(model, wb.Model):
        raise wb.InputError(f"expected a Model, not {model!r}; read a file with workbench.load().")
    if beta is not None and not (isinstance(beta, int | float) and abs(beta) < 30):
        raise wb.InputError(f"must be a number such as 3.8, not {beta!r}.", "beta")
    model = model.with_period(period)
    has_code = codes is not None or bool(model.design.codes)
    loads = {key: v for key, v in zip(_REMEDIES, (proof_load, restrict), strict=True) if v}
    if loads and beta is None and not has_code:
        raise wb.InputError("a remedy needs a target; pass --beta, or name a code under [design].")
    if options.get("sensitivities") and Structure(model, solver, rule, {}).existing.findings:
        raise wb.InputError("are not given together with observations.", "sensitivities")
    registry = model.registry.branch()
    registry.find("command", "assess")  # so that the result names this plugin too
    with registry.in_use(), wb.running_executor(registry, options) as ready:
        structure = Structure(model, solver, rule, ready)
        plugins = {**registry.used, **structure.prior.plugins, **structure.result.plugins}
        designs: Sequence[wb.Result | None] = [None]
        comparison = None
        if has_code:
            comparison = wb.compare(model, codes, solver=solver, rule=rule, **ready)
            designs, plugins = list(comparison.values()), plugins | comparison.plugins
        rows = [row for design in designs for row in _rows(structure, design, beta, loads)]
    return Assessment(model, *structure.methods, plugins, rows, structure, comparison)


def _rows(
    structure: Structure, design: wb.Result | None, beta: float | None, loads: Mapping[str, str]
) -> Iterator[Row]:
    """One for each case."""
    size = structure.model.cases.size
    target = np.ravel(design.beta) if design and beta is None else np.full(size, beta, dtype=float)
    found = {key: _REMEDIES[key](structure, load, target) for key, load in loads.items()}
    general = list(structure.doubts())
    priors = structure.rows(structure.prior) if structure.existing.findings else []
    designed = design.rows() if design else []
    betas = np.ravel(structure.result.beta)
    linearised = structure.rows(structure.linearised) if structure.linearised else [{}] * size
    for case, row in enumerate(structure.rows(structure.result)):
        judged = not np.isnan(betas[case] - target[case])
        row |= {"code": None, "beta_code": None, "target": target[case]}
        row["safe"] = bool(betas[case] >= target[case]) if judged else None
        row |= _worth_measuring(linearised[case].get("alpha", {}), structure)
        warnings = [*general, *row.pop("warnings")]
        if priors:
            row |= _renamed(priors[case], "beta_prior")
            warnings += _prefixed("Before the observations", priors[case], warnings)
        errors = [row.get("beta_standard_error") or 0]
        if design:
            code = designed[case]
            row |= {"code": design.code, **_renamed(code, "beta_code")}
            row |= {"parameters": code["parameters"], "existing_parameters": row["parameters"]}
            row["converged"] &= code["converged"]
            warnings += _prefixed(f"Design to {design.code}", code, [*warnings, *structure.notes])
            errors += [code.get("beta_standard_error") or 0] * (beta is None)
        if abs(betas[case] - target[case]) < 2 * np.linalg.norm(errors):
            warnings.append("The verdict lies within the sampling error. Lower the option `cov`.")
        aim = designed[case]["beta_generalised"] if design and beta is None else target[case]
        row |= _true_verdict(row["beta_generalised"], aim if judged else None)
        if is_reversed(row):
            warnings.append("The true probability reverses the verdict. Use the solver `auto`.")
        for key, by_case in found.items():
            lead = key.replace("_", " ").capitalize()
            warnings += _prefixed(lead, by_case[case], [*warnings, *structure.notes])
            row[key] = {k: v for k, v in by_case[case].items() if k != "warnings"}
        yield wb.plain(row | {"warnings": list(dict.fromkeys(warnings))})


def _renamed(row: Row, key: str) -> Row:
    """beta under another key, with its standard error if it has one."""
    own = ("beta", "beta_standard_error")
    return {name.replace("beta", key): row[name] for name in own if name in row}


def _prefixed(prefix: str, part: Row, known: Sequence[str]) -> list[str]:
    return [f"{prefix}: {text}" for text in part["warnings"] if text not in known]


def _true_verdict(beta: float | None, target: float | None) -> Row:
    """The same comparison between generalised indices, where both are known."""
    safe = None if beta is None or target is None else bool(beta >= target)
    return {"target_generalised": target, "safe_generalised": safe}


def _worth_measuring(alpha: Mapping[str, float | None], structure: Structure) -> Row:
    """The variables by alpha², their share of the uncertainty."""
    shares = {name: value**2 for name, value in alpha.items() if value}
    ranked = dict(sorted(shares.items(), key=lambda item: -item[1]))
    of_model = structure.model_uncertainties
    best = next((n for n in ranked if n not in (*structure.future_loads, *of_model)), None)
    return {"importance": ranked, "measure_next": best, "model_uncertainties": of_model}


@attrs.frozen(eq=False, repr=False)
class Assessment(wb.Outcome):
    """What `assess` gives: a row for each code and case, with all of one code's cases together.

    `beta`, `beta_code` and `safe` are single values if there is one row, and else arrays of the
    shape (rows,).
    """

    model: wb.Model
    """The model that was assessed, with the period that was used."""
    solver: str
    """The name of the solver."""
    rule: str
    """The name of the rule for loads in time."""
    plugins: Mapping[str, str]
    """The version of each plugin that took part, by its name."""
    _rows: Sequence[Row]
    _structure: Structure
    _comparison: wb.Comparison | None

    __repr__ = wb.Outcome.__str__

    @property
    def beta(self) -> Any:
        """The existing structure's index over the period, given what was observed; or NaN."""
        return self._column("beta", float)

    @property
    def beta_code(self) -> Any:
        """The index of the planned structure as designed to the code; NaN if there is none."""
        return self._column("beta_code", float)

    @property
    def safe(self) -> Any:
        """Whether `beta` reaches the target; None where there is no verdict."""
        return self._column("safe", object)

    @property
    def complete(self) -> bool:
        """Whether every beta and every needed remedy was found."""
        remedies = [row[key] for row in self._rows for key in _REMEDIES if key in row]
        unmet = any(remedy["needed"] and remedy["beta"] is None for remedy in remedies)
        return all(row["converged"] for row in self._rows) and not unmet

    @property
    def warnings(self) -> list[str]:
        """Each warning once, naming its cases unless it holds for all."""
        cases = self.model.cases
        cases_of: dict[str, set[int]] = {}
        for place, row in enumerate(self._rows):
            for text in row["warnings"]:
                cases_of.setdefault(text, set()).add(place % cases.size)
        return [cases.placed(text, some) for text, some in cases_of.items()]

    def rows(self) -> list[Row]:
        """A plain dict for each code and case, as in the JSON output; None stands for NaN."""
        return [wb.plain(row) for row in self._rows]

    def about(self) -> dict[str, Any]:
        """The keys of the JSON output beside `results`: title, solver, rule and what is `known`."""
        observed = list(self.model.existing.observed)
        return {
            "title": self.model.title,
            "solver": self.solver,
            "rule": self.rule,
            "observed": observed,
            "known": list(self._structure.facts()),
        }

    def body(self) -> wb.Page:
        """The betas, the verdicts and the remedies as a page, without the warnings."""
        model, cases = self.model, self.model.cases
        subject = Subject(
            title=model.title,
            periods=np.unique(model.periods()).tolist(),
            solver=self.solver,
            rule=self.rule if model.with_existing_variables().loads_in_time() else None,
            facts=list(self._structure.facts()),
            parameter=model.design.parameter,
            cases=[cases.describe(case) for case in range(min(cases.size, MOST_ROWS))],
        )
        return assessment_page(subject, self.rows())

    def write_up(self) -> wb.WriteUp:
        """For a report: the verdict, with the structure as found beside the planned one.

        It solves the planned structure for that, which `assess` itself does not need.
        """
        from .write_up import write_up

        return write_up(self._structure, self._comparison, self.rows(), self.warnings)

    def drawings(self) -> list[wb.Drawing]:
        """The "verdict" with the shares alpha², and the "variables" as planned and as found."""
        from .plots import drawings

        return drawings(self.model, self.rows())

    def _column(self, key: str, kind: type) -> Any:
        values: wb.Array = np.array([row[key] for row in self._rows], dtype=kind)
        return values.item() if values.size == 1 else values
