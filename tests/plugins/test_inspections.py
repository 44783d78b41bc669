"""Measurements, inspections and ages, against quadrature and likelihood-weighted sampling."""

import json

import numpy as np
import pytest
from closed_forms import gumbel_law, lognormal_at, lognormal_law
from helpers import EXAMPLES, cli, cli_json, gumbel, lognormal, normal, poisson, warned
from scipy import stats
from scipy.special import ndtr, ndtri

import workbench as wb
from workbench_plugins.assessment.verdict import assess

U = np.linspace(-8, 8, 801)


def bell(x, mean=0, std=1):
    return np.exp(-(((x - mean) / std) ** 2) / 2)


def beta_of(weights, pf):
    return -ndtri(np.sum(weights * pf) / np.sum(weights))


def measured(of, value, std, **more):
    return {"of": of, "value": value, "std": std, **more}


def beam(variables=None, limit_state="R - S", sweep=None, **existing):
    variables = {"R": lognormal(10, 0.15), "S": gumbel(5, 1)} | (variables or {})
    return wb.Model(limit_state, variables, sweep=sweep, existing=existing)


R, S = lognormal_at(10, 0.15, U), gumbel_law(5, 1)
NORMALS = {"R": normal(10, 1.5), "S": normal(5, 1)}


def test_a_measurement_of_a_normal_resistance():
    result = assess(beam(NORMALS, measured=[measured("R", 9, 0.5)]))
    assert result.beta == pytest.approx(3.704382, abs=1e-6)
    assert not result.warnings
    assert result.rows()[0]["importance"] == pytest.approx({"S": 1 / 1.225, "R": 0.225 / 1.225})
    assert "Measured: R = 9 ± 0.5" in str(result)


def test_repeated_measurements_add_their_precision():
    model = beam(NORMALS, measured=[measured("R", x, 1) for x in (8, 9.5, 9.5, 9)])
    assert assess(model, check=False).beta == pytest.approx(3.704382, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "tolerance"),
    [({"check": False}, 0.015), ({"solver": "importance"}, 0.02), ({"rule": "exact"}, 0.003)],
)
def test_errors_from_tiny_to_large_in_a_sweep(method, tolerance):
    model = beam(measured=[measured("R", 11, "s")], sweep={"s": [1e-12, 0.3, 1, 30]})
    expected = [beta_of(bell(U) * bell(R, 11, s), S.sf(R)) for s in (0.3, 1, 30)]
    result = assess(model, **method)
    assert result.beta == pytest.approx([-ndtri(S.sf(11)), *expected], abs=tolerance)


def test_a_precise_measurement_of_a_curved_formula():
    """A + B² = 10 leaves one variable, with the density of A as its weight."""
    variables = {"R": lognormal(5, 0.3), "B": lognormal(2, 0.2), "S": gumbel(2, 0.4)}
    (row,) = assess(beam(variables, measured=[measured("R + B**2", 10, 1e-5)])).rows()
    r = 10 - lognormal_at(2, 0.2, U) ** 2
    law = lognormal_law(5, 0.3)
    expected = beta_of(bell(U) * law.pdf(r), gumbel_law(2, 0.4).sf(r))
    assert row["beta"] == pytest.approx(expected, abs=0.03)
    assert row["beta_generalised"] == pytest.approx(expected, abs=0.015)


def test_a_measured_size_leaves_both_signs():
    def model(std):
        return beam({"R": normal(0.3, 1)}, "9 + R - S", measured=[measured("abs(R)", 1.2, std)])

    expected = beta_of(bell(U) * bell(abs(0.3 + U), 1.2, 0.3), S.sf(9.3 + U))
    (row,) = assess(model(0.3), solver="importance").rows()
    assert row["beta"] == pytest.approx(expected, abs=4 * row["beta_standard_error"])
    with pytest.raises(wb.InputError, match="separate thin bands"):
        assess(model(1e-4), solver="importance")
    assert warned(assess(model(1e-4)), "unconfirmed")


def test_a_measurement_informs_what_is_correlated_with_it():
    variables = NORMALS | {"T": normal(10, 1.5)}
    existing = {"measured": [measured("T", 12, 0.2)]}
    model = wb.Model("R - S", variables, correlation={"R": {"T": 0.7}}, existing=existing)
    gain = 0.7 * 2.25 / 2.29
    expected = (5 + 2 * gain) / np.sqrt(1 + 2.25 - gain * 0.7 * 2.25)
    (row,) = assess(model).rows()
    assert row["beta"] == pytest.approx(expected, abs=1e-6)
    assert row["beta_generalised"] == pytest.approx(expected, abs=0.015)


def test_a_discrete_variable_in_a_measurement():
    model = beam({"n": poisson(2)}, measured=[measured("R + n", 12, 0.3)], observed=["n > 1"])
    n = np.arange(2, 20)[:, None]
    weights = stats.poisson(2).pmf(n) * bell(U) * bell(R + n, 12, 0.3)
    assert assess(model, cov=0.05).beta == pytest.approx(beta_of(weights, S.sf(R)), abs=0.04)


def test_an_inspection_that_found_nothing():
    (row,) = assess(beam(undetected=[{"pod": "Phi(9 - R)"}] * 2)).rows()
    missed = bell(U) * ndtr(R - 9) ** 2
    assert row["beta"] == pytest.approx(beta_of(missed, S.sf(R)), abs=0.04)
    assert row["beta_generalised"] == pytest.approx(beta_of(missed, S.sf(R)), abs=0.015)
    assert row["p_observed"] == pytest.approx(missed.sum() / bell(U).sum(), abs=0.04)
    assert list(row["alpha"]) == ["R", "S"]


@pytest.mark.parametrize(
    ("g", "observed"),
    [("min(R - S, 100)", "R > 9"), ("R - max(S, 1)", "R > 9"), ("R - S", "max(R, 0) > 9")],
)
def test_form_passes_over_a_branch_that_cannot_occur(g, observed):
    result = assess(beam(None, g, observed=[observed]), check=False)
    assert result.beta == pytest.approx(beam_above(9), abs=0.01)


def beam_above(least):
    r = np.linspace(least, 30, 20_000)
    return beta_of(stats.lognorm(0.149166, scale=9.889364).pdf(r), S.sf(r))


def test_g_may_be_undefined_where_the_observations_rule_it_out():
    result = assess(beam(None, "sqrt(R - 8)**2 + 8 - S", observed=["R > 9"]), solver="importance")
    assert result.beta == pytest.approx(beam_above(9), abs=0.02)


def corroding(limit_state="R * (1 - loss) - S", period=2):
    variables = {"R": lognormal(3.2, 0.08), "k": lognormal(0.004, 0.35)}
    existing = {
        "age": 30,
        "measured": [measured("loss", 0.1, 0.02)],
        "undetected": [{"pod": "Phi((loss - 0.08) / 0.03)", "age": 20}],
    }
    keys = {"quantities": {"loss": "k * time"}, "period": period, "existing": existing}
    return wb.Model(limit_state, variables | {"S": gumbel(1.2, 0.2, interval=1)}, **keys)


def corroding_pf(known):
    """Cumulative, from the age of 30 to 32; a year's load meets the resistance at its end."""
    r, k = lognormal_at(3.2, 0.08, U[::4, None]), lognormal_at(0.004, 0.35, U[::4])
    weights = bell(U[::4, None]) * bell(U[::4])
    weights = weights * (bell(30 * k, 0.1, 0.02) * ndtr((0.08 - 20 * k) / 0.03)) ** known
    ages = np.arange(31, 33)[:, None, None]
    failed = -np.expm1(gumbel_law(1.2, 0.2).logcdf(r * (1 - k * ages)).cumsum(axis=0))
    return (weights * failed).sum(axis=(1, 2)) / weights.sum()


def test_corrosion_under_a_yearly_load():
    years = wb.year_by_year(corroding(), existing=True)
    assert (years.rule, years.warnings) == ("exact", [])
    assert years.beta == pytest.approx(-ndtri(corroding_pf(1)), abs=0.005)
    planned = [row["planned_beta"] for row in years.rows()]
    assert planned == pytest.approx(-ndtri(corroding_pf(0)), abs=0.005)
    assert [row["age"] for row in years.rows()] == [31, 32]


@pytest.mark.parametrize(
    "g",
    [
        lambda R, loss, S: R * (1 - loss) - S,
        {"system": "series", "modes": {"thin": "R * (1 - loss) - S", "never": "9 * R - S"}},
    ],
)
def test_the_age_reaches_functions_and_systems(g):
    (row,) = assess(corroding(g, period=1), solver="form", search="local", check=False).rows()
    assert row["beta"] == pytest.approx(-ndtri(corroding_pf(1)[0]), abs=0.04)
    assert row["quantities"]["loss"] == pytest.approx(31 * row["design_point"]["k"])


def test_the_shipped_crack_against_likelihood_weighted_sampling():
    u = np.random.default_rng(1).standard_normal((3, 1_000_000))
    shift = np.array([[-1], [2], [1]])  # toward small cracks that grow quickly
    u = 1.3 * u + shift
    weights = np.exp((((u - shift) / 1.3) ** 2 - u**2).sum(axis=0) / 2)
    a0, c, b = lognormal_at(np.array([[0.2], [0.07], [1]]), np.array([[0.5], [0.4], [0.1]]), u)

    def depth(age):
        return a0 * np.exp(np.minimum(c * b**2 * age, 100))

    weights *= np.exp(-depth(10) / 0.8) * bell(depth(20), 2.5, 0.4)
    expected = [beta_of(weights, depth(age) > 25) for age in range(29, 33)]
    model = wb.load(EXAMPLES / "crack-growth.toml")
    years = wb.year_by_year(model, annual_beta=3.7, existing=True, period=12, cov=0.1)
    errors = np.array([row["beta_standard_error"] for row in years.rows()[8:]])
    assert np.all(np.abs(years.beta[8:] - expected) < np.minimum(4 * errors + 0.01, 0.25))
    assert years.next_inspection == [10]
    assert "Survival until today is not taken as known" in str(years)


INSPECTED = """limit_state = "R * (1 - 0.005 * time) - S"
period = 5
[variables]
R = { dist = "lognormal", mean = 10, std = 1.5 }
S = { dist = "gumbel", mean = 4, std = 0.8, interval = 1 }
[existing]
observed = ["R > 9"]
"""


def test_years_of_an_inspected_member(tmp_path):
    (path := tmp_path / "model.toml").write_text(INSPECTED)
    found = cli_json("years", path, "--existing", "--annual-beta", 3.88)
    annual = [row["beta_annual"] for row in found["results"]]
    assert annual == pytest.approx([3.927, 3.908, 3.890, 3.871, 3.852], abs=1e-3)
    assert (found["next_inspection"], found["warnings"]) == ([3], [])
    assert found["results"][0]["planned_beta"] == pytest.approx(3.39, abs=0.005)


@pytest.mark.parametrize(
    "command",
    [
        "run",
        "design --beta 3",
        "compare",
        "years",
        "rules",
        "sample --samples 100",
        "elements",
        "code en1990",
        "calibrate --code en1990 --free gamma_m --beta 3.8",
    ],
)
def test_other_commands_say_that_they_leave_the_table_aside(command, tmp_path):
    (path := tmp_path / "model.toml").write_text(
        """limit_state = "z * R - Q"
parameters.z = 1
design = { parameter = "z", codes = ["en1990"], beta = 3.8 }
existing.measured = [{ of = "R", value = 3, std = 0.2 }]
variables.R = { dist = "lognormal", mean = 3, cov = 0.1, role = "steel" }
variables.Q = { dist = "gumbel", mean = 1, cov = 0.25, interval = 1, role = "imposed" }
"""
    )
    warnings = json.loads(cli(*command.split(), path, "--json").stdout)["warnings"]
    assert any("[existing]" in text for text in warnings)


def test_the_found_variables_alone_leave_only_the_rest_aside():
    replaced = {"R": normal(9, 1)}
    assert warned(wb.solve(beam(None, **{"observed": ["R > 9"]})), "left aside")
    model = wb.Model("R - S", NORMALS, existing={"variables": replaced})
    assert warned(wb.solve(model), "as planned")
    assert not wb.solve(model.with_existing_variables()).warnings


def test_a_proof_load_under_the_true_probability():
    variables = {
        "R": lognormal(8, 0.2),
        "G": normal(2, 0.16, role="permanent"),
        "Q": gumbel(1.2, 0.3, interval=1, role="imposed"),
        "S": gumbel(0.8, 0.32, interval=1, role="snow"),
    }
    model = wb.Model("R - G - Q - S", variables, period=30, existing={"observed": ["R > G + 1"]})
    value = assess(model, 3.8, proof_load="Q", rule="exact").rows()[0]["proof_load"]["value"]
    margin, g, q = np.linspace(value, value + 8, 800), 2 + 0.16 * U[::8, None], U / 2 + 4
    density = bell(U[::8]) @ stats.lognorm(0.198042, scale=7.844645).pdf(margin + g)
    exceeded = gumbel_law(0.8, 0.32).sf(margin[:, None] - q) @ gumbel_law(1.2, 0.3).pdf(q) * 0.01
    density[0] /= 2
    assert beta_of(density, 1 - (1 - exceeded) ** 30) == pytest.approx(3.8, abs=0.005)


def test_a_remedy_is_refused_where_a_conditional_law_would_not_follow():
    model = beam({"T": normal("S", 1)}, "R - S - 0.1 * T", observed=["R > 9"])
    with pytest.raises(wb.InputError, match="T is conditional on S"):
        assess(model, 3.5, restrict="S", check=False)


def test_doubtful_findings_are_named():
    far, apart = [measured("R", 3, 0.1)], [measured("R", 9, 0.1), measured("R", 11, 0.1)]
    for entries in (far, apart):
        assert warned(assess(beam(measured=entries), check=False), "a chance below 0.001")
    assert warned(assess(beam(age=20), check=False), "age has no effect")


@pytest.mark.parametrize(
    ("existing", "message"),
    [
        ({"measured": [measured("R", 9, 0)]}, r"measured\[1\].std: must be greater than 0"),
        ({"measured": [measured("R", 9, "0.1 * R")]}, "measure the logarithm"),
        ({"measured": [{"of": "R", "value": 9}]}, "std"),
        ({"measured": [measured("R > 9", 1, 1)]}, "belongs under `observed`"),
        ({"measured": [measured("R - Y", 1, 1)]}, "Y changes in time"),
        ({"measured": measured("R", 9, 1)}, "write a list"),
        ({"measured": [measured(3, 3, 1)]}, "names no variable"),
        ({"undetected": [{"pod": "R < 9"}]}, "under `observed` instead"),
        ({"undetected": [{"pod": 90}]}, "between 0 and 1"),
        ({"undetected": [{"pod": 0.5, "age": 10}]}, "age today is 0"),
        ({"observed": [{"that": "R > 9", "age": -1}]}, "0 or more"),
    ],
)
def test_refusals(existing, message):
    with pytest.raises(wb.InputError, match=message):
        assess(beam({"Y": gumbel(1, 0.1, interval=1)}, **existing))


def test_a_sampled_beta_beyond_the_exact_range_is_warned_of():
    variables = {
        "R": {"dist": "normal", "mean": 10, "std": 1.5},
        "S": {"dist": "normal", "mean": 1, "std": 1},
    }
    model = wb.Model(
        "R - S", variables, existing={"measured": [{"of": "R", "value": 9, "std": 0.5}]}
    )
    assessment = assess(model, 3.8, solver="line")
    assert assessment.beta == pytest.approx(8.1 / 1.225**0.5, abs=0.05)
    assert "only a guide" in " ".join(assessment.warnings)
