"""What solve and design give: floats for one case, arrays for many."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from scipy.special import ndtr

from workbench.analysis.outcome import Outcome
from workbench.contract.codes import Target
from workbench.contract.solution import Solution, map_arrays
from workbench.model.code_choice import CodeChoice
from workbench.model.model import Model
from workbench.numerics.arrays import Array, chunks, floats
from workbench.numerics.tails import convert_beta
from workbench.present.answers import Answers
from workbench.present.columns import Block
from workbench.present.drawing import Drawing
from workbench.present.page import Page
from workbench.present.tables import result_page
from workbench.present.write_up import WriteUp
from workbench.support.field_help import fields_in_help

UNCONFIRMED = "Uses unconfirmed factors of"
_ROWS_AT_ONCE = 1024


@fields_in_help
@attrs.frozen(eq=False, repr=False)
class Result(Outcome):
    """The reliability of every case of a model, as `solve` and `design` give it.

    Each number is a float for a single case, and otherwise an array of the shape
    `model.cases.shape`. Numbers are NaN in a case that has no answer, and `warnings` says why.
    """

    model: Model
    """The model that was analysed. A designed value is not in it, but in `parameters`."""
    solver: str | None
    """The solver's name, or None under a rule that needs none."""
    rule: str
    """The combination rule's name. There is one even if no load changes in time."""
    plugins: Mapping[str, str]
    """The version of each plugin behind the numbers, by its name."""
    _solution: Solution
    _parameters: Mapping[str, Array]
    _calls: Array
    solved: str | None = None
    """After a design, the name of the parameter that was solved for; otherwise None."""
    code: str | None = None
    """After a design to a code, that code's label; otherwise None."""
    target: Target | None = None
    """After a design to a code, the reliability that the code aims at, if any; otherwise None."""
    unconfirmed: tuple[str, ...] = ()
    """After a design to a code, the factors used that are not confirmed from its own text."""
    _asked: tuple[str, ...] = ()  # the options switched on, whose details a page always shows
    _standings: Mapping[str, str] = attrs.field(factory=dict)  # of each of the code's numbers used
    _choices: tuple[CodeChoice, CodeChoice | None] | None = (
        None  # the code, and the resistance side
    )
    _aim: float | None = None  # the beta that was designed for
    _settings: Mapping[str, Any] = attrs.field(factory=dict)  # of the solver and the rule

    @property
    def beta(self) -> Any:
        """The reliability index over the `period`, as the solver and the rule define it.

        It is NaN where there is no answer or no failure was found, and −inf where nothing but
        failure was.
        """
        return self._shaped(self._beta)

    @property
    def pf(self) -> Any:
        """The probability of failure within the `period`, Φ(−beta)."""
        return self._shaped(ndtr(-self._beta))

    @property
    def beta_first_order(self) -> Any:
        """FORM's index, to which `alpha` and `design_point` belong; NaN where there is none."""
        return self._shaped(self._index("beta_first_order"))

    @property
    def beta_generalised(self) -> Any:
        """−Φ⁻¹ of the true pf; NaN where that was not found or not tried."""
        return self._shaped(self._index("beta_generalised"))

    @property
    def beta_annual(self) -> Any:
        """beta converted to one year as if the years were independent, which is often too high."""
        return self._shaped(convert_beta(self._beta, self._period, 1.0))

    @property
    def period(self) -> Any:
        """The reference period in years."""
        return self._shaped(self._period)

    @property
    def converged(self) -> Any:
        """Whether each case has an answer. One that has may still have warnings."""
        return self._shaped(~np.isnan(self._beta))

    @property
    def calls(self) -> Any:
        """The number of evaluations of the limit state; an exact gradient comes free with one."""
        return self._shaped(self._calls)

    @property
    def cov(self) -> Any:
        """The coefficient of variation of a sampled pf; None if no case was sampled."""
        return map_arrays(self._shaped, self._solution.cov)

    @property
    def alpha(self) -> dict[str, Any]:
        """The sensitivity factors by variable: positive for a resistance, negative for a load.

        Their squares add up to 1. The dict is empty if the method gives none. `Solution.alpha` says
        what they mean under correlation.
        """
        return dict(map_arrays(self._shaped, self._by_variable(self._solution.alpha)))

    @property
    def design_point(self) -> dict[str, Any]:
        """The design point x* by variable, in its own units; empty if the method gives none."""
        return dict(map_arrays(self._shaped, self._by_variable(self._solution.design_point)))

    @property
    def quantities(self) -> dict[str, Any]:
        """The value of each quantity at the design point; empty if the method gives none.

        One that depends on `time` is read at the end of the period.
        """
        return dict(map_arrays(self._shaped, self._solution.details.get("quantities", {})))

    @property
    def parameters(self) -> dict[str, Any]:
        """The value of every parameter by name, with the one that a design has `solved` for."""
        return dict(map_arrays(self._shaped, self._parameters))

    @property
    def details(self) -> dict[str, Any]:
        """What the solver, rule or code adds, such as `equivalent_normal` or `combination`."""
        return dict(map_arrays(self._shaped, _reported(self._solution)))

    @property
    def warnings(self) -> list[str]:
        """Each warning once, naming its cases unless it holds for all."""
        cases_of = self._solution.cases_by_warning()
        return [self.model.cases.placed(message, cases) for message, cases in cases_of.items()]

    def rows(self) -> list[dict[str, Any]]:
        """One plain dict for each case, as in the JSON output; None stands for NaN."""
        return list(self.iter_rows())

    @property
    def complete(self) -> bool:
        """Whether every case has an answer."""
        return not np.isnan(self._beta).any()

    @property
    def target_beta(self) -> float | None:
        """The code's target over the period; None without a `target`, or if the periods differ."""
        periods = np.unique(self._period)
        return self.target.over(float(periods[0])) if self.target and len(periods) == 1 else None

    def drawings(self) -> list[Drawing]:
        """Of many cases "cases", "sweep" and "map"; of one "shares", "densities", "convergence"."""
        from workbench.present.figures.catalogue import of_result

        return of_result(self._answers())

    def about(self) -> dict[str, Any]:
        """The model's `title`, the `solver` and the `rule`, for the JSON output."""
        return {"title": self.model.title, "solver": self.solver, "rule": self.rule}

    def body(self) -> Page:
        """The command's tables, without the warnings and plugins."""
        return result_page(self._answers())

    def write_up(self) -> WriteUp:
        """For a report: beta against its target, the design point or every case, and the method."""
        from workbench.analysis.code_use import gather
        from workbench.present.report.codes import CodeUse
        from workbench.present.report.result import result_write_up

        answers = self._answers()
        use = gather(CodeUse(str(self.code)), answers, *self._choices) if self._choices else None
        warnings = [text for text in self.warnings if not text.startswith(UNCONFIRMED)]
        return result_write_up(answers, use, warnings)

    def iter_rows(self) -> Iterator[dict[str, Any]]:
        """The `rows` one by one, so that a large sweep need not be in memory as dicts."""
        return (row for block in self._blocks() for row in block.rows())

    def _blocks(self) -> Iterator[Block]:
        everything = {
            "parameters": self._parameters,
            "period": self._period,
            "beta": self._beta,
            "beta_first_order": self._index("beta_first_order"),
            "beta_generalised": self._index("beta_generalised"),
        }
        code: dict[str, Any] = {"code": self.code} if self.code else {}
        for cases in chunks(np.arange(len(self._calls)), _ROWS_AT_ONCE):
            solution, given = (
                self._solution.take(cases),
                map_arrays(operator.itemgetter(cases), everything),
            )
            beta = given["beta"]
            columns = {
                "label": self.model.cases.labels(cases),
                "texts": self.model.cases.texts(cases) or None,
                **given,
                "beta_annual": convert_beta(beta, given["period"], 1.0) if self.code else None,
                "beta_annual_is_converted": given["period"] != 1 if self.code else None,
                "pf": ndtr(-beta),
                "cov": solution.cov,
                "converged": ~np.isnan(beta),
                "calls": self._calls[cases],
                "alpha": self._by_variable(solution.alpha) or None,
                "design_point": self._by_variable(solution.design_point) or None,
                **_reported(solution),
            }
            present = {key: column for key, column in columns.items() if column is not None}
            yield Block(len(cases), code | present | {"warnings": _each_once(solution.warnings)})

    def __repr__(self) -> str:
        warnings = "".join(f"\n  warning: {warning}" for warning in self.warnings[:10])
        beta = np.array2string(np.asarray(self.beta), precision=4, threshold=6)
        return f"<Result of {self.solver or self.rule}: beta {beta}{warnings}>"

    def _answers(self) -> Answers:
        return Answers(
            model=self.model,
            solver=self.solver,
            rule=self.rule,
            beta=self._beta,
            beta_generalised=self._index("beta_generalised"),
            period=self._period,
            parameters=self._parameters,
            alpha=self._by_variable(self._solution.alpha),
            design_point=self._by_variable(self._solution.design_point),
            details=self._solution.details,
            rows=self.iter_rows,
            solved=self.solved,
            code=self.code,
            target=self.target,
            target_beta=self.target_beta,
            asked=self._asked,
            cov=self._solution.cov,
            calls=self._calls,
            aim=self._aim,
            unconfirmed=self.unconfirmed,
            settings=self._settings,
        )

    @property
    def _beta(self) -> Array:
        """Finding no failure is not an answer."""
        return np.where(self._solution.beta == np.inf, np.nan, self._solution.beta)

    @property
    def _period(self) -> Array:
        return np.broadcast_to(self.model.period.evaluate(self._parameters), self._calls.shape)

    def _index(self, key: str) -> Array:
        return self._solution.details.get(key, np.broadcast_to(np.nan, self._calls.shape))

    def _by_variable(self, array: Array | None) -> dict[str, Array]:
        return {} if array is None else dict(zip(self.model.variables, array, strict=True))

    def _shaped(self, array: Array) -> Any:
        shape = self.model.cases.shape
        return np.array(array).reshape(shape) if shape else np.asarray(array).item()


def _reported(solution: Solution) -> dict[str, Any]:
    """The details, without the one that only a figure shows."""
    return {key: item for key, item in solution.details.items() if key != "convergence"}


def _each_once(warnings: Array) -> Array:
    """Each case's warnings without repeats, as one object for all the cases that share them."""
    texts = warnings.tolist()
    shared = {own: tuple(dict.fromkeys(own)) for own in set(texts)}
    return np.fromiter(map(shared.__getitem__, texts), dtype=object, count=len(texts))


def case_columns(values: Mapping[str, Array], size: int) -> dict[str, Array]:
    return {
        name: floats(v).reshape(1) if size == 1 else np.broadcast_to(floats(v), (size,))
        for name, v in values.items()
    }
