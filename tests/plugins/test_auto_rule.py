"""The default for loads in time, against quadrature and closed forms."""

import json
import tomllib

import numpy as np
import pytest
from closed_forms import any_of, normal_nodes
from helpers import SHARED, gumbel, lognormal, normal, warned
from scipy import optimize, stats

import workbench as wb
from workbench_plugins.assessment.verdict import assess
from workbench_plugins.calibration.factors import calibrate

PHI = stats.norm
NODES, WEIGHTS = normal_nodes(120)
FILE = SHARED / "time-problems.json"
PROBLEMS = {p["name"]: p for p in json.loads(FILE.read_text())} if FILE.exists() else {}


def gamma(mean, cov, **more):
    return {"dist": "gamma", "mean": mean, "cov": cov, **more}


RARE_IMPACT = wb.Model(
    "R - Q - A",
    {
        "R": lognormal("m", 0.1),
        "Q": gumbel(1, 0.3, interval=5),
        "A": lognormal(7.2, 0.2, interval=1, occurrence=1e-4),
    },
    {"m": 6},
    period=50,
    design={"parameter": "m"},
)
TEN_BAYS = wb.Model(
    f"min({', '.join(f'R{i} - Q{i}' for i in range(10))})",
    {f"R{i}": lognormal(4.5, 0.1) for i in range(10)}
    | {f"Q{i}": gumbel(1, 0.3, interval=1) for i in range(10)},
    period=50,
)
OFFICE_SNOW_WIND = wb.Model(
    "9.303*R - (G + Q + 1.5*S + 2*W)",
    {
        "R": lognormal(1, 0.08),
        "G": normal(1, 0.1),
        "Q": gamma(0.5, 0.9, interval=5),
        "S": gumbel(0.5, 0.225, interval=1),
        "W": gumbel(0.5, 0.15, interval=1 / 12, maximum_over=1),
    },
    period=50,
)
FOUR_INTERMITTENT = wb.Model(
    "6.33*R - (G + X0 + 0.7*X1 + 1.2*X2 + 1.3*X3)",
    {
        "R": lognormal(1, 0.07),
        "G": normal(1, 0.1),
        "X0": gamma(0.3, 0.8, interval=1 / 360, occurrence=0.01),
        "X1": gamma(0.3, 0.8, interval=1 / 360, occurrence=0.01),
        "X2": gamma(0.4, 0.7, interval=1 / 12, occurrence=0.25),
        "X3": lognormal(0.8, 0.3, interval=1, occurrence=0.03),
    },
    period=50,
)
PARALLEL = wb.Model(
    {"system": "parallel", "modes": {"a": "R1 - S", "b": "R2 - W"}},
    {
        **dict.fromkeys(("R1", "R2"), lognormal(2.2, 0.1)),
        **dict.fromkeys("SW", gumbel(1, 0.3, interval=1)),
    },
    period=50,
)
KNOWN = {
    "rare impact": (RARE_IMPACT, 2.601),
    "ten bays": (TEN_BAYS, 3.335),
    "office, snow and wind": (OFFICE_SNOW_WIND, 3.8),
    "four intermittent": (FOUR_INTERMITTENT, 3.8),
    "parallel": (PARALLEL, 3.029),
}


@pytest.mark.parametrize("rule", [None, "simulation"])
@pytest.mark.parametrize(("model", "beta"), KNOWN.values(), ids=KNOWN)
def test_models_on_which_the_classical_rules_err(model, beta, rule):
    result = wb.solve(model, rule=rule)
    assert (result.beta, result.warnings) == (pytest.approx(beta, abs=0.015), [])
    if rule is None:
        assert sum(alpha**2 for alpha in result.alpha.values()) == pytest.approx(1)
        assert result.details["beta_standard_error"] < 0.01
        assert f"pf is by {result.details['pf_method']}" in str(result)


@pytest.mark.skipif(not PROBLEMS, reason="the problems with loads in time are absent")
@pytest.mark.parametrize("name", PROBLEMS)
def test_problems_with_independent_references(name):
    result = wb.solve(wb.Model(**tomllib.loads(PROBLEMS[name]["toml"])))
    assert (result.beta, result.warnings) == (pytest.approx(PROBLEMS[name]["beta"], abs=0.05), [])
    assert np.isfinite(list(result.design_point.values())).all()


def test_design_and_assessment_see_a_rare_load():
    assert wb.design(RARE_IMPACT, 3.8).parameters["m"] == pytest.approx(12.690, abs=0.01)
    assessment = assess(RARE_IMPACT, 3.8)
    assert (assessment.safe, assessment.beta) == (False, pytest.approx(2.601, abs=2e-3))


def scaled(**more):
    """K·B with a random K leaves `exact` no quick way, so this is simulated."""
    variables = {"K": lognormal(1, 0.2), "A": normal(interval=5), "B": normal(interval=1)}
    return wb.Model("r - A - K*B", variables, {"r": 7}, period=50, **more)


def scaled_beta(r, given=None):
    nodes, weights = (NODES, WEIGHTS) if given is None else given
    k = np.exp(np.log(1.04) ** 0.5 * nodes) / 1.04**0.5
    within = any_of(PHI.sf((r - NODES) / k[:, None]), 5) @ WEIGHTS
    return PHI.isf(any_of(within, 10) @ weights)


def test_a_simulated_beta_is_smooth_in_the_parameters():
    r = np.linspace(6, 8, 101)
    result = wb.solve(scaled().with_parameters(r=r))
    assert "simulation" in result.details["pf_method"][0]
    error = result.beta - [scaled_beta(value) for value in r]
    assert np.abs(error).max() < 0.02
    ripple = np.abs(np.diff(error))  # beta itself rises by 0.013 from case to case
    assert np.median(ripple) < 1e-4
    assert ripple.max() < np.median(result.details["beta_standard_error"]) / 2


def test_design_and_sensitivities_by_simulation():
    result = wb.design(scaled(design={"parameter": "r"}), 3.8, sensitivities=True)
    r = optimize.brentq(lambda r: scaled_beta(r) - 3.8, 5, 10)
    assert result.beta == pytest.approx(3.8, abs=2e-4)
    assert result.parameters["r"] == pytest.approx(r, abs=0.025)
    slope = (scaled_beta(r + 0.01) - scaled_beta(r - 0.01)) / 0.02
    assert result.details["sensitivities"]["parameters"]["r"] == pytest.approx(slope, rel=0.05)


def test_calibration_by_simulation():
    variables = {
        "K": lognormal(1, 0.2, characteristic=1),
        "A": normal(interval=5, role="imposed", characteristic=2),
        "B": normal(interval=1, role="wind", characteristic=2),
    }
    design = {"parameter": "r", "check": "r - A"}
    model = wb.Model("r - A - K*B", variables, {"r": 7}, period=50, design=design)
    r = optimize.brentq(lambda r: scaled_beta(r) - 3.8, 5, 10)
    found = calibrate(model, "en1990-6.10", "gamma_q", 3.8)
    assert found.factors["gamma_q"] == pytest.approx(r / 2, abs=0.015)


def test_observations_condition_the_true_probability():
    result = assess(scaled(existing={"observed": ["K < 1.2"]}), 3.8)
    highest = (np.log(1.2) + np.log(1.04) / 2) / np.log(1.04) ** 0.5
    nodes, weights = np.polynomial.legendre.leggauss(100)
    nodes = -8 + (highest + 8) * (nodes + 1) / 2
    weights = weights * PHI.pdf(nodes) / (weights @ PHI.pdf(nodes))
    (row,) = result.rows()
    assert row["beta"] == pytest.approx(scaled_beta(7, (nodes, weights)), abs=0.02)
    assert row["alpha"]["B"] < 0
    assert row["warnings"] == []


def test_ageing_is_followed_through_the_period():
    model = wb.Model("R - 0.03*time - Q", {"R": normal(7, 0.5), "Q": normal(interval=1)}, period=50)
    survival = PHI.cdf(7 + 0.5 * NODES[:, None] - 0.03 * np.arange(1, 51)).prod(axis=1)
    result = wb.solve(model)
    assert (result.beta, result.warnings) == (
        pytest.approx(PHI.ppf(survival @ WEIGHTS), abs=0.02),
        [],
    )


def test_a_slow_limit_state_gives_the_classical_number_and_says_so():
    variables = {"A": normal(interval=5), "B": normal(interval=1)}
    slow = wb.Model(wb.Function(lambda A, B: 6 - A - B, cheap=False), variables, period=50)
    result = wb.solve(slow)
    assert result.beta == pytest.approx(wb.solve(slow, "form").beta)
    assert np.isnan(result.beta_generalised)
    assert warned(result, "unconfirmed", "too slow")
    assert result.calls < 1000


def test_histories_that_are_too_long_give_the_classical_number_and_say_so():
    loads = dict.fromkeys("AB", normal(2, 0.1, interval=1e-5))
    result = wb.solve(wb.Model("6 - A*B", loads, period=50))
    assert np.isfinite(result.beta)
    assert warned(result, "unconfirmed", "max_calls")


def test_a_case_with_too_long_a_history_does_not_keep_the_others_from_being_simulated():
    loads = dict.fromkeys("AB", normal(2, 0.1, interval="d"))
    long, short = wb.solve(wb.Model("5.2 - A*B", loads, {"d": [1e-5, 1]}, period=50)).rows()
    assert "unconfirmed" in long["pf_method"]
    assert (short["pf_method"], short["warnings"]) == ("simulation of load histories", [])


def test_the_design_point_of_a_temporary_structure_is_at_its_full_age():
    spell = {"rate": 1, "min": 1, "max": 1}
    model = wb.Model(
        "6 - 0.2*time - Q",
        {"Q": normal(interval=0.5)},
        period=10,
        exposure={"on": spell, "off": spell},
    )
    beta = PHI.ppf(PHI.cdf(6 - 0.2 * 10) ** 10)  # ten pulses come in the five years of use
    row = wb.solve(model, cov=0.2).rows()[0]
    assert row["beta_first_order"] == pytest.approx(beta, abs=1e-4)


def test_the_advice_for_a_lone_load_that_no_classical_rule_follows_leads_to_its_pf():
    model = wb.Model("abs(F - 1) - 1e-3", {"F": normal(0.7, 0.1, interval=0.1)}, period=10)
    assert warned(wb.solve(model), "middle value", "solver `auto`")
    pf = 1 - (1 - PHI.cdf(3.01) + PHI.cdf(2.99)) ** 100
    assert wb.solve(model, "auto").pf == pytest.approx(pf, rel=0.09)


def test_each_case_of_a_sweep_is_answered_as_it_would_be_alone():
    variables = {"R": normal(7, 0.5), "A": normal(interval=5), "B": normal(interval="i")}
    model = wb.Model("R - A - B", variables, {"T": 50, "i": 1}, period="T")
    cases = {"T": np.array([1.0, 4, 50]), "i": np.array([1, 1, 0.7])}
    sweep = wb.solve(model.with_parameters(**cases))
    assert [str(method)[:5] for method in sweep.details["pf_method"]] == ["None", "exact", "simul"]
    for case in range(3):
        alone = wb.solve(model.with_parameters(**{n: v[case] for n, v in cases.items()}))
        assert sweep.beta[case] == pytest.approx(alone.beta, abs=1e-4)


def test_a_solver_that_the_rule_has_no_use_for_is_named():
    assert warned(wb.solve(scaled(), "subset", "auto"), "solver was not used")


@pytest.mark.parametrize(
    ("effect", "r"),
    [
        ("A + 0.3*W**2 + 4*exp(-((W - 1.9)/0.1)**2)", 8),
        ("where(A + W < 4, A + W, 0.5*(A + W))", 4.5),
    ],
)
def test_a_region_of_failure_that_no_gradient_leads_to(effect, r):
    """Resonance at a middling wind, and cladding that blows off and so halves the load."""
    variables = {"R": normal(r, 0.25), "A": normal(interval=5), "W": normal(interval=1)}
    a, w = np.linspace(-6, 7, 521)[:, None], np.linspace(-7, 7, 2801)
    load = wb.Expression(effect).evaluate({"A": a, "W": w})
    levels = np.linspace(-6, 4, 81)
    once = [(load >= r + 0.25 * u) @ PHI.pdf(w) * 0.005 for u in levels]
    pf = any_of(any_of(np.array(once), 5) @ PHI.pdf(a[:, 0]) * 0.025, 4) @ PHI.pdf(levels) / 8
    result = wb.solve(wb.Model(f"R - ({effect})", variables, period=20), alpha=False)
    assert result.beta == pytest.approx(PHI.isf(pf), abs=0.05)


def test_a_load_that_stays_through_the_period_still_counts_as_one_in_time():
    loads = {"A": normal(interval=5), "B": normal(interval=1 / 12)}
    result = wb.solve(wb.Model("5 - A - B", loads))
    assert result.pf == pytest.approx(any_of(PHI.sf(5 - NODES), 12) @ WEIGHTS, rel=5e-3)


def test_a_beta_beyond_the_tables_of_exact():
    r = np.array([5.0, 12, 20])
    loads = {"A": normal(0, 0.6, interval=1), "B": normal(0, 0.8, interval=1)}
    result = wb.solve(wb.Model("r - A - B", loads, {"r": r}, period=50))
    assert result.beta == pytest.approx(PHI.isf(any_of(PHI.sf(r), 50)), abs=0.01)
    assert [bool(row["warnings"]) for row in result.rows()] == [False, False, True]


def test_the_true_probability_does_not_need_the_classical_rule_to_accept_the_model():
    """More loads harm both ways than the classical rules take."""
    loads = {f"Q{i}": normal(interval=1) for i in range(7)}
    result = wb.solve(wb.Model(f"30 - {' - '.join(f'{q}**2' for q in loads)}", loads, period=5))
    assert result.beta == pytest.approx(PHI.isf(any_of(stats.chi2.sf(30, 7), 5)), abs=0.03)
    assert warned(result, "no alpha")
