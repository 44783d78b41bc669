"""Twenty public benchmark problems, from a file outside the project. Without it, these skip."""

import json

import pytest
from helpers import SHARED
from scipy.special import ndtri

import workbench as wb

FILE = SHARED / "problems.json"
PROBLEMS = {p["name"]: p for p in json.loads(FILE.read_text())} if FILE.exists() else {}
pytestmark = pytest.mark.skipif(not PROBLEMS, reason="the benchmark problems are absent")


def model_of(problem, g=None):
    correlation = {(a, b): rho for a, b, rho in problem.get("correlation", [])}
    return wb.Model(g or problem["g"], problem["variables"], correlation=correlation)


@pytest.mark.parametrize("name", PROBLEMS)
def test_form_and_auto(name):
    problem = PROBLEMS[name]
    form = wb.solve(model_of(problem))
    assert form.beta == pytest.approx(problem["beta_form"], abs=0.01)
    true = -ndtri(problem["pf"])
    assert form.beta_generalised == pytest.approx(true, abs=0.04)
    if abs(abs(form.beta - true) - 0.1) > 0.02:
        assert bool(form.warnings) == (abs(form.beta - true) > 0.1)
    assert wb.solve(model_of(problem), "auto").pf == pytest.approx(problem["pf"], rel=0.1, abs=0)


def test_the_local_search_needs_fewer_calls_than_pystra():
    calls = []
    for name in ("R-S", "RP8", "RP22", "RP54", "RP107", "column-biaxial-bending"):
        expression = wb.Expression(PROBLEMS[name]["g"])

        def black_box(expression=expression, **x):
            calls.append(x)
            return float(expression.evaluate(x))

        result = wb.solve(model_of(PROBLEMS[name], black_box), search="local")
        assert result.beta == pytest.approx(PROBLEMS[name]["beta_form"], abs=1e-5)
    print(f"{len(calls)} calls")
    assert len(calls) <= 334
