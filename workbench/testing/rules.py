"""An entry's `example` holds options. A rule that refuses pulses is given Poisson events."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from workbench.analysis.result import Result
from workbench.analysis.solve import solve
from workbench.loading.answers import WrongAnswerError
from workbench.numerics.arrays import Array, floats
from workbench.support.errors import InputError
from workbench.testing.subject import Subject, expect, expect_close, normal

_LOADS = {"A": (1.0, 0.3, 5), "B": (0.8, 0.4, 1), "C": (0.5, 0.2, 0.5)}  # mean, std, years apart


def _beta(subject: Subject, names: str, **parameters: Any) -> tuple[Array, Array]:
    """beta against the resistance r over T years, and how far off it may be."""

    def attempt(poisson: bool) -> Result:
        loads = {name: _load(*_LOADS[name], poisson) for name in names}
        model = subject.model(f"r - {' - '.join(names)}", loads, {"T": 10} | parameters, period="T")
        return solve(model, rule=subject.name, **subject._example)

    try:
        result = attempt(poisson=False)
    except InputError:
        result = attempt(poisson=True)
    return floats(result.beta), _tolerance(result)


def _load(mean: float, std: float, years_apart: float, poisson: bool) -> dict[str, Any]:
    if poisson:
        return normal(mean, std, rate=1 / years_apart, duration=0.01)
    return normal(mean, std, interval=years_apart)


def _tolerance(result: Result) -> Array:
    return floats(5e-3 + (0 if result.cov is None else 2 * result.cov))


def one_load(subject: Subject) -> None:
    """One load in time gives the closed form of its maximum."""
    beta, tolerance = _beta(subject, "B", r=2.2)
    expect_close(beta, ndtri(ndtr(3.5) ** 10), tolerance, "beta for the maximum of ten pulses")


def events(subject: Subject) -> None:
    """A Poisson load gives the closed form of its maximum, unless it is refused."""
    model = subject.model("2.2 - B", {"B": normal(0.8, 0.4, rate=3)}, period=10)
    try:
        result = solve(model, rule=subject.name, **subject._example)
    except InputError as error:
        if isinstance(error, WrongAnswerError):
            raise
        return
    wanted = ndtri(np.exp(-30 * ndtr(-3.5)))
    expect_close(result.beta, wanted, _tolerance(result), "beta for 30 events on average")


def order(subject: Subject) -> None:
    """beta does not depend on the order in which the loads are written."""
    (beta, tolerance), (reordered, _) = (_beta(subject, names, r=3.6) for names in ("ABC", "CAB"))
    expect_close(reordered, beta, tolerance, "beta with the loads in another order")


def monotonicity(subject: Subject) -> None:
    """beta rises with the resistance, and falls as the period grows."""
    beta, _ = _beta(subject, "AB", r=[3.0, 3.5, 3.5], T=[10, 10, 100])
    expect(beta[1] > beta[0], "beta must rise with the resistance")
    expect(np.isfinite(beta).all() and beta[2] < beta[1], "beta must fall as the period grows")
