"""The numbers of one analysis, in the form that tables and plots take."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from workbench.contract.codes import Target
from workbench.model.model import Model
from workbench.numerics.arrays import Array


@attrs.frozen(eq=False)
class Answers:
    """Every array has one value for each of the model's cases."""

    model: Model
    solver: str | None
    rule: str
    beta: Array
    beta_generalised: Array
    period: Array
    parameters: Mapping[str, Array]
    alpha: Mapping[str, Array]
    design_point: Mapping[str, Array]
    details: Mapping[str, Any]
    rows: Callable[[], Iterator[dict[str, Any]]]  # on demand, since a sweep may be large
    solved: str | None  # the parameter that was designed
    code: str | None
    target: Target | None
    target_beta: float | None
    asked: tuple[str, ...]  # the options switched on, whose details a page always shows
    cov: Array | None
    calls: Array
    aim: float | None  # the beta that was designed for
    unconfirmed: tuple[str, ...]
    settings: Mapping[str, Any]  # the options of the solver and the rule, with the seed

    @property
    def standard_errors(self) -> Array:
        """Those of beta; zero where it was not sampled."""
        errors = self.details.get("beta_standard_error", np.zeros(len(self.beta)))
        return np.nan_to_num(errors, posinf=0)
