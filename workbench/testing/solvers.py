"""An entry's `example` holds options; `second_moment = True` there excuses it from the tails."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtr

from workbench.analysis.result import Result
from workbench.analysis.solve import Analysis, solve
from workbench.loading.answers import WrongAnswerError
from workbench.model.model import Model
from workbench.numerics.arrays import dot, floats, norm
from workbench.numerics.tails import beta_error
from workbench.support.errors import InputError
from workbench.testing.subject import Subject, expect, expect_close, normal

# So small a scatter makes every kind of index agree.
_R, _S = normal("1000 + 5 * b", 3), normal(1000, 4)
_NOT_ALPHA = "`alpha` is then no direction in standard normal space, but `normal` is"


def _options(subject: Subject, seed: int = 1) -> dict[str, Any]:
    return {k: v for k, v in subject._example.items() if k != "second_moment"} | {"seed": seed}


def _solved(subject: Subject, model: Model, seed: int = 1) -> Result:
    return solve(model, subject.name, **_options(subject, seed))


def _expect_beta(result: Result, beta: Any, what: str) -> None:
    """Within 0.02, and for a sampler four of its own standard errors more."""
    error = 0 if result.cov is None else np.minimum(beta_error(floats(beta), result.cov), 0.05)
    expect_close(result.beta, beta, 0.02 + 4 * error, what)


def closed_forms(subject: Subject) -> None:
    """beta and alpha are right for two normal variables, and beta for two lognormal ones."""
    b = floats([1.0, 2.5])
    result = _solved(subject, subject.model("R - S", {"R": _R, "S": _S}, {"b": b}))
    _expect_beta(result, b, "beta of R − S, both normal")
    if result.alpha and np.isfinite(result.alpha["R"]).all():
        expect_close(floats([result.alpha["R"], result.alpha["S"]]).T, [0.6, -0.8], 0.05, "alpha")
    if not subject._example.get("second_moment"):
        pair = {
            n: {"dist": "lognormal", "mu": mu, "sigma": s}
            for n, mu, s in (("R", 1, 0.3), ("S", 0, 0.4))
        }
        _expect_beta(
            _solved(subject, subject.model("R - S", pair)), 2, "beta of R − S, both lognormal"
        )


def correlation(subject: Subject) -> str | None:
    """It is as right, and as efficient, for correlated variables as for independent ones.

    All three cases are one plane in standard normal space, only turned. In the second, alpha is
    60° from the plane's normal.
    """
    rho, beta, stds = floats([0, 0.99, -0.6]), 2.5, floats([[5], [3]])
    margin = beta * np.sqrt(34 - 30 * rho)
    variables = {"R": normal("5000 + margin", 5), "S": normal(5000, 3)}
    parameters = {"rho": rho, "margin": margin}
    model = subject.model("R - S", variables, parameters, correlation={"R.S": "rho"})
    analysis, cases = Analysis(model, subject.name, None, _options(subject)), np.arange(3)
    try:
        found = analysis.solve(cases)
    except InputError as error:
        if isinstance(error, WrongAnswerError):
            raise
        _solved(subject, subject.model("R - S", {"R": _R, "S": _S}, {"b": beta}))
        return f"it refuses correlated variables: {error}"
    _expect_beta(analysis.result(found), beta, f"beta under correlation ({_NOT_ALPHA})")
    if found.cov is not None:
        work = found.cov**2 * analysis.calls  # the calls that a cov of 1 would take
        expect(
            ~((work > 30 * work[0]) & (found.cov > 0.005)),
            f"correlation raises the cov from {found.cov[0]:.2g} to {found.cov.max():.2g} "
            f"({_NOT_ALPHA})",
        )
    by_u = model.lifetime(cases).problem.g_and_gradient(np.zeros((2, 3)))[1]
    by_x = 25 - 15 * rho, 15 * rho - 9  # the covariance matrix times dg/dx
    means = floats([5000 + margin, 5000 + 0 * margin])
    point = None if found.design_point is None else (means - found.design_point) / stds
    for what, vectors, wanted in (
        ("`normal` is not along dg/du", found.normal, by_u),
        ("`u` is not along −dg/du", found.u, -by_u),
        ("`alpha` is not along dg/dz", found.alpha, stds * [[1], [-1]]),
        ("`design_point` is not the most likely failure", point, by_x / stds),
    ):
        if vectors is not None:
            angle = np.degrees(np.arccos(dot(vectors / norm(vectors), wanted / norm(wanted))))
            off = f"{what} under correlation, but {np.fmax.reduce(angle):.0f}° off"
            expect(~(angle > 15), f"{off}; Problem.solution_at() works out each from `normal`")
    return None


def negative_beta(subject: Subject) -> None:
    """beta is negative where the medians fail."""
    result = _solved(subject, subject.model("R - S", {"R": _R, "S": _S}, {"b": -1.5}))
    _expect_beta(result, -1.5, "beta where the origin fails")


def invariance(subject: Subject) -> None:
    """beta depends neither on the order of the variables nor on any unit."""
    large = {"R": normal(1010e9, 3e9), "S": normal(1000e9, 4e9)}
    for what, g, variables in (
        ("in another order", "R - S", {"S": _S, "unused": normal(0, 1), "R": _R}),
        ("in other units", "R - S", large),
        ("with g scaled down", "1e-9*R - 1e-9*S", {"R": _R, "S": _S}),
    ):
        _expect_beta(_solved(subject, subject.model(g, variables, {"b": 2})), 2, f"beta {what}")


def honest_failure(subject: Subject) -> None:
    """Where there is no answer, it gives a warning and no number."""
    bounded = {
        "R": {"dist": "uniform", "lower": 2, "upper": 3},
        "S": {"dist": "uniform", "lower": 0, "upper": 1},
    }
    excused = subject._example.get("second_moment")
    for what, g in (("g is NaN everywhere", "log(-R) - S"), ("failure is impossible", "R - S")):
        result = _solved(subject, subject.model(g, bounded))
        expect(bool(result.warnings), f"no warning where {what}")
        if not (excused and g == "R - S"):
            expect(not np.isfinite(result.beta), f"beta = {result.beta:.4g} where {what}")


def seeds(subject: Subject) -> None:
    """The same seed gives the same result, and for a sampler another seed another."""
    model = subject.model("R - S", {"R": _R, "S": _S}, {"b": 2})
    first, again, *others = (_solved(subject, model, seed) for seed in (1, 1, 2, 3))
    expect(first.beta == again.beta, "the same seed gave two results")
    if first.cov is not None and first.cov > 1e-6:  # line sampling is exact on a plane
        expect(any(other.beta != first.beta for other in others), "the option `seed` has no effect")


def error_bar(subject: Subject) -> None:
    """A sampler's pf on a curved surface is not off by far more than its cov says."""
    model = subject.model("2 + 0.15 * Y**2 - X", {"X": normal(0, 1), "Y": normal(0, 1)})
    first = _solved(subject, model)
    if first.cov is None:
        return
    results = [first, *(_solved(subject, model, seed) for seed in (2, 3, 4))]
    y, weights = np.polynomial.hermite_e.hermegauss(40)
    exact = np.average(ndtr(-2 - 0.15 * y**2), weights=weights)
    error, cov = norm(floats([(result.pf / exact - 1, result.cov) for result in results])) / 2
    expect(
        not error > 4 * cov + 0.002,
        f"pf is off by {error:.2%}, but its cov is {cov:.2%}; `cov` is the standard error of pf "
        "divided by pf",
    )
