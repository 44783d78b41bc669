"""`[quantities]`, and the keys `description` and `unit`."""

import types

import numpy as np
import pytest
from helpers import EXAMPLES, cli, normal
from scipy import stats

import workbench as wb

VARIABLES = {"R": normal(10, 1), "G": normal(2, 0.5), "Q": normal(1, 0.5)}
QUANTITIES = {"margin": "R - E", "E": "G + live", "live": "k * Q"}
BETA = 6 / 1.5


def model_of(limit_state="margin", variables=VARIABLES, quantities=QUANTITIES, **more):
    return wb.Model(limit_state, variables, {"k": 2}, quantities=quantities, **more)


class WithGradient:
    names, cheap = ("R", "E"), True

    def evaluate(self, values):
        return values["R"] - values["E"]

    def differentiate(self, values, names):
        return self.evaluate(values), {"R": 1.0, "E": -1.0}


@pytest.mark.parametrize(
    "limit_state",
    [
        "margin",
        "R - G - live",
        lambda R, E: R - E,
        WithGradient(),
        {"system": "series", "modes": {"a": "margin", "b": lambda margin: margin + 50}},
    ],
)
def test_every_kind_of_limit_state_can_use_them(limit_state):
    result = wb.solve(model_of(limit_state))
    assert (result.beta, result.warnings) == (pytest.approx(BETA), [])
    assert result.beta_generalised == pytest.approx(BETA, abs=0.01)
    at_design_point = {"margin": 0, "E": 10 - BETA / 1.5, "live": 2 + BETA / 1.5}
    assert result.quantities == pytest.approx(at_design_point, abs=1e-5)
    assert result.rows()[0]["quantities"] == result.quantities


def test_chloride_ingress():
    result = wb.solve(wb.load(EXAMPLES / "chloride.toml"))
    assert result.beta == pytest.approx([-0.1071, -1.1510, -2.2650], abs=1e-4)
    assert stats.norm.sf(result.beta_generalised) == pytest.approx(
        [0.5095, 0.8473, 0.9791], abs=3e-3
    )


@pytest.mark.parametrize(
    "limit_state", ["a * b + a", {"system": "series", "modes": {"1": "a", "2": "b"}}]
)
def test_each_is_evaluated_once(limit_state):
    calls = []
    counted = wb.MathFunction(("x",), lambda x: calls.append(x) or x, (lambda y, x: 1,))
    entries = wb.hookimpl(lambda: [wb.Entry("counted", "x", counted)])
    registry = wb.Registry([types.SimpleNamespace(workbench_functions=entries)])
    quantities = {"a": "c + c", "b": "a * c", "c": "counted(R)"}
    model = model_of(limit_state, quantities=quantities, registry=registry)
    model.lifetime(np.arange(1)).problem.g(np.zeros((3, 1)))
    assert len(calls) == 1


def test_a_long_chain_stays_short():
    quantities = {"q0": "R - G"} | {f"q{i + 1}": f"(q{i} + q{i}) / 2" for i in range(300)}
    assert wb.solve(model_of("q300", quantities=quantities)).beta == pytest.approx(8 / 1.25**0.5)


def test_exact_and_the_search_over_branches_see_through_them():
    loads = {"R": 7, "Q": normal(1, 1, interval=1), "W": normal(0, 1, interval=1)}
    model = model_of("R - E", loads, {"E": "Q + W"}, period=50)
    pf = 1 - stats.norm.cdf(6 / 2**0.5) ** 50
    assert wb.solve(model, rule="exact").pf == pytest.approx(pf, rel=1e-3)
    model = model_of("min(a, b)", quantities={"a": "9 - G", "b": "(3 - Q) * 1000"})
    assert wb.solve(model).beta == pytest.approx(4)


@pytest.mark.parametrize("design", [{}, {"check": "z * R - E"}])
def test_the_code_check_sees_through_them(design):
    variables = {
        "R": normal(1, 0.1, role="steel", characteristic=1),
        "G": normal(2, 0.2, role="permanent", characteristic=2),
        "Q": normal(1, 0.3, role="imposed", characteristic=1.5),
    }
    model = wb.Model(
        "z * R - E",
        variables,
        {"z": 1},
        quantities={"E": "G + Q"},
        design={"parameter": "z", **design},
    )
    assert wb.design(model, code="en1990").parameters["z"] == pytest.approx(1.35 * 2 + 1.5 * 1.5)


def test_a_quantity_may_age_and_may_serve_in_a_variable():
    variables = {"R": normal("mean", 1)}
    model = model_of("left - 5", variables, {"mean": "5 * k", "left": "R - 0.1 * time"}, period=20)
    result = wb.solve(model)
    assert (result.beta, result.quantities["left"]) == pytest.approx((3, 5), abs=2e-3)


@pytest.mark.parametrize(
    ("quantities", "message"),
    [
        ({"margin": "a", "a": "margin"}, "quantities: .*defined in a circle"),
        ({"margin": "R - S"}, "quantities.margin: unknown name 'S'"),
        ({"margin": 1, "R": 1}, "quantities.R: is also the name of a variable"),
        ({"margin": 1, "k": 1}, "quantities.k: is also the name of a parameter"),
        ({"margin": "R > G"}, "write a margin"),
        ({"margin": {"unit": "m"}}, "quantities.margin.value: missing"),
        ({"margin": {"value": "R", "unit": 1}}, "quantities.margin.unit: expected a text"),
    ],
)
def test_refusals(quantities, message):
    with pytest.raises(wb.InputError, match=message):
        model_of(quantities=quantities)


def test_descriptions_and_units_are_kept_and_shown(tmp_path):
    path = tmp_path / "m.toml"
    path.write_text("""
        limit_state = "M - k * j * S"
        parameters.W = { value = 2, unit = "m3", description = "section [/b] modulus" }
        quantities.M = { value = "W * f", unit = "kNm" }
        variables.f = { dist = "normal", mean = 5, cov = 0.1, unit = "Pa", description = "stress" }
        variables.S = { dist = "normal", mean = 1, std = 0, unit = "kN" }
        sweep.k = { values = [1, 2], unit = "m" }
        sweep.j = { from = 1, to = 2, count = 2, description = "share" }
    """)
    model = wb.load(path)
    assert model.units == {"W": "m3", "M": "kNm", "f": "Pa", "S": "kN", "k": "m"}
    assert [model.caption(name) for name in "fjk"] == ["stress f (Pa)", "share j", "k (m)"]
    assert wb.solve(model).beta == pytest.approx([9, 8, 8, 6])
    assert "(m)" in cli("run", path).output
    page = cli("run", path, "--set", "k=1", "--set", "j=1").output
    assert "stress f (Pa)" in page
    assert "M (kNm)" in page
