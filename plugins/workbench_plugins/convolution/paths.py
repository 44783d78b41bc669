"""The two ways to a probability of failure: by reducing time away, and by conditioning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

import workbench as wb
from workbench import Array

from .centres import design_points
from .conditional import Conditional, has_random_shares
from .effect import Effect
from .fixed import are_rough, random_and_fixed
from .quadrature import Effort, integrate
from .reduction import reduced
from .rows import groups
from .smooth import estimate

_TOLERANCE = 3e-3  # of a table's H before its last halving, after which the errors mostly cancel
_BETA_ERROR = 4e-4  # the standard error to reach
_COV = 1e-3  # of the solver `line`; that is at most 5e-4 in beta
_ROUGH_COV = 2e-3  # where a law is rough, each digit costs far more lines
_MOST_LINES = 2**17
_FEW_TABLES, _MANY_TABLES = Effort(256, 32768, 3e-4), Effort(32, 256, 6e-4)


class Answer(NamedTuple):
    """The case axis is the last."""

    beta: Array  # for the first failure in each span, (spans, cases)
    beta_error: Array  # the standard error of the whole period's beta
    undefined: Array  # whether g was NaN somewhere
    errors: Array  # of each span's probability and of their running sum, (2, spans, cases)

    @staticmethod
    def assemble(size: int, parts: Sequence[tuple[Array, Answer]]) -> Answer:
        """One answer from those of sets of cases. A later part overrides an earlier one."""
        whole = Answer(*(np.empty((*a.shape[:-1], size), a.dtype) for a in parts[0][1]))
        for cases, part in parts:
            for array, some in zip(whole, part, strict=True):
                array[..., cases] = some
        return whole


def by_reduction(
    lifetime: wb.Lifetime, effect: Effect, shares: Array, registry: wb.Registry
) -> Answer:
    """Line sampling of the fixed variables together with the effect's extreme."""
    problem = reduced(lifetime, effect, shares, _TOLERANCE) if effect.loads else lifetime.problem
    fixed = np.array(lifetime.problem.names)[random_and_fixed(lifetime)[:, 0]]
    random = np.isin(problem.names, [*fixed, *list(lifetime.loads())[:1]])
    if rough := are_rough(lifetime.problem).any():  # no paraboloid fits
        beta, error, trust = np.zeros((3, problem.size))
    else:
        beta, error, trust = estimate(problem, np.flatnonzero(random), _BETA_ERROR)
    undefined = np.zeros(problem.size, dtype=bool)
    if (cases := np.flatnonzero(trust < 1)).size:
        cov = _ROUGH_COV if rough else _COV
        solver = registry.solver("line", cov=cov, max_samples=_MOST_LINES, alpha=False)
        found = solver.solve(problem.take(cases), registry)
        its_cov = np.nan if found.cov is None else found.cov  # None if no case has an answer
        its_error = its_cov * ndtr(-found.beta) / np.exp(wb.log_phi(found.beta))
        beta[cases] += (1 - trust[cases]) * (found.beta - beta[cases])
        error[cases] += (1 - trust[cases]) * (its_error - error[cases])
        for message, some in found.cases_by_warning().items():
            undefined[cases[some]] |= "undefined" in message
    return Answer(beta[None], error, undefined, np.zeros((2, 1, problem.size)))


def by_conditioning(
    lifetime: wb.Lifetime, effect: Effect, ends: Array, registry: wb.Registry
) -> Answer:
    """The chance of failure given the fixed variables, integrated over them."""
    size, rows = lifetime.problem.size, np.flatnonzero(random_and_fixed(lifetime)[:, 0])
    many_tables, parts = has_random_shares(lifetime, effect), []
    for cases in groups(many_tables, size):
        some, times = lifetime.take(cases), ends[:, cases]
        # The more the tables are averaged over, the coarser they may be.
        coarseness, effort = (4, _MANY_TABLES) if many_tables[cases[0]] else (1, _FEW_TABLES)
        tolerance = _TOLERANCE * (coarseness if rows.size else 0.25)
        conditional = Conditional(some, wb.take(effect, cases), times, rows, tolerance)
        centres = np.empty((0, 1, len(cases)))
        if rows.size:
            centres = design_points(some, times, registry)[rows]
        chances, error, errors = integrate(conditional, centres, len(ends), effort)
        beta = -ndtri(np.minimum(chances, 1))
        parts.append((cases, Answer(beta, error, conditional.undefined, errors)))
    return Answer.assemble(size, parts)
