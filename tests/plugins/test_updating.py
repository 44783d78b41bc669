import tomllib

import mpmath
import numpy as np
import pytest
from closed_forms import gumbel_law
from helpers import SHARED, cli, cli_json, gumbel, warned
from scipy import integrate, stats

import workbench as wb
from workbench_plugins.measurements.updating import Knowledge, k_n, update

CORES = np.array([31.5, 44.0, 38.2, 41.3, 35.1])


def test_annex_d_tables():
    n = np.array([3, 5, 10, 30])
    # The standard's entries are up to 0.01 off its own formula, and 11.40 is 11.42.
    assert k_n(n, nu=np.inf) == pytest.approx([1.89, 1.80, 1.72, 1.67], abs=0.01)
    assert k_n(n) == pytest.approx([3.37, 2.33, 1.92, 1.73], abs=0.006)
    assert k_n([4, 5, 10], 0.001) == pytest.approx([11.40, 7.85, 4.51], rel=2e-3)
    assert k_n(n, 0.001) == pytest.approx(stats.t.isf(0.001, n - 1) * np.sqrt(1 + 1 / n), rel=1e-9)


@pytest.mark.parametrize("dist", ["normal", "lognormal"])
@pytest.mark.parametrize("cov", [None, 0.15])
def test_characteristic_and_design_values(dist, cov):
    y, back = (np.log(CORES), np.exp) if dist == "lognormal" else (CORES, np.asarray)
    law, s = stats.t(4), y.std(ddof=1)
    if cov:
        law, s = stats.norm, np.sqrt(np.log(1 + cov**2)) if dist == "lognormal" else cov * y.mean()
    x_k, x_d = back(y.mean() + law.ppf([0.05, 0.001]) * s * np.sqrt(1.2))
    flags = ["--dist", dist, "--eta", 0.9, "--gamma-m", 1.5, *["--cov", cov] * bool(cov)]
    (row,) = cli_json("update", "--tests", ",".join(map(str, CORES)), *flags)["results"]
    found = (row["characteristic"], row["design"], row["design_by_factor"])
    assert found == pytest.approx((x_k, 0.9 * x_d, 0.9 * x_k / 1.5))
    (variable,) = tomllib.loads(row["variable"]).values()
    assert wb.distribution(**variable).fractile(0.05) == pytest.approx(x_k, rel=1e-5)


def test_the_predictive_distribution_is_bayes_rule_integrated():
    m, n, s, nu = 3.65, 3, 0.12, 10
    mu, precision = np.meshgrid(np.linspace(3, 4.3, 301), np.linspace(0.5, 400, 400))
    sigma = precision**-0.5
    density = stats.gamma.pdf(precision, nu / 2, scale=2 / (nu * s**2))
    density *= stats.norm.pdf(mu, m, sigma / np.sqrt(n))
    density *= stats.norm.pdf(np.log(CORES)[:, None, None], mu, sigma).prod(axis=0)
    below = (density * stats.norm.cdf(np.log(25), mu, sigma)).sum() / density.sum()
    assert update(CORES, prior="c25").distribution.cdf(25) == pytest.approx(below, rel=1e-5)


def test_updating_in_two_steps_and_in_a_batch():
    priors = Knowledge([3.4, 3.85], 3, [0.14, 0.09], 10)
    stepwise = update(CORES[2:], prior=update(CORES[:2], prior=priors).posterior)
    at_once = [update(CORES, prior=grade).characteristic for grade in ("C15", "C35")]
    assert stepwise.characteristic == pytest.approx(at_once)


def test_a_prior_with_known_std():
    found = update([10, 12], "normal", prior={"m": 8, "n": 2, "s": 2, "nu": np.inf})
    assert found.variable == {
        "dist": "normal",
        "loc": 9.5,
        "scale": pytest.approx(2 * np.sqrt(1.25)),
    }


@pytest.mark.parametrize(("solver", "tolerance"), [("form", 0.03), ("sorm", 0.01), ("auto", 0.03)])
def test_any_solver_takes_the_predictive_distribution(solver, tolerance):
    y = np.log(CORES)
    strength = stats.t(4, y.mean(), y.std(ddof=1) * np.sqrt(1.2))
    load = gumbel_law(12, 1)
    pf = integrate.quad(lambda x: load.pdf(x) * strength.cdf(np.log(x)), 5, 40)[0]
    variables = {"R": {"dist": "lognormal", "tests": list(CORES)}, "S": gumbel(12, 1)}
    beta = wb.solve(wb.Model("R - S", variables), solver).beta
    assert beta == pytest.approx(stats.norm.isf(pf), abs=tolerance)


@pytest.mark.parametrize("nu", [1, 2.5, 13, 1e4])
def test_students_tails(nu):
    student = wb.distribution("student", loc=0, scale=1, nu=nu)
    u = np.array([-12, -4, -0.3, 1e-4, 2, 12])
    t, slope = student.linearise(u)
    with mpmath.workdps(40):
        tails = [mpmath.betainc(nu / 2, 0.5, 0, nu / (nu + mpmath.mpf(x) ** 2), True) for x in t]
    assert np.array(tails, float) / 2 == pytest.approx(stats.norm.sf(np.abs(u)), rel=1e-9, abs=0)
    assert slope == pytest.approx(stats.norm.pdf(u) / stats.t.pdf(t, nu), rel=1e-8)
    assert student.to_normal(t) == pytest.approx(u, abs=1e-9)


def test_a_log_student_has_moments_only_after_many_tests():
    mean, std = wb.distribution("log-student", mu=0, sigma=0.1, nu=np.array([13, 1e7])).moments()
    assert mean == pytest.approx([np.inf, stats.lognorm(0.1).mean()])
    assert std == pytest.approx([np.inf, stats.lognorm(0.1).std()])


@pytest.mark.parametrize("known", [{}, {"cov": 0.15}, {"prior": "C25"}])
def test_decimal_commas_in_a_list_are_suspected(known):
    assert warned(update([31, 5, 44, 2, 38, 2], **known), "V = 0.96", "decimal commas")
    assert not update([31.5, 44.2, 38.2], **known).warnings


def test_doubts():
    assert warned(update(CORES * 145, prior="C25"), "contradict the prior")
    assert warned(update(CORES, cov=0.03), "scatter more")
    assert warned(update(CORES[:3], "normal"), "not positive")
    assert warned(update([40, 40.5, 41]), "own V")
    assert "`--where` was ignored" in cli("update", "--tests", "30,35,38", "--where", "a=1").output
    assert not update(CORES, prior="C25").warnings


def test_a_conclusion_names_its_doubts_and_the_conversion():
    assert "in doubt" in update(CORES * 145, prior="C25").write_up().conclusion
    assert update(CORES, prior="C25", eta=0.9).write_up().conclusion.endswith("eta = 0.9.")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tests 30,35", "too few values: 2"),
        ("--tests 30,30,30", "constant"),
        ("--tests 30,-3,35", "above 0"),
        ("--tests 30 --prior C30", "Choices: C15, C25, C35, C45"),
        ("--tests 30 --prior C25 --dist normal", "lognormal"),
        ("--tests 30 --prior C25 --cov 0.1", "scatter already"),
        ("--tests 30 --cov 15", "is a ratio"),
        ("--prior 3,0,0.1,5", "unknown"),
    ],
)
def test_refusals(flags, message):
    result = cli("update", *flags.split())
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_family_whose_low_tail_is_too_thin_is_warned_of(tmp_path):
    x = stats.weibull_min(4, scale=60).ppf((np.arange(600) + 0.5) / 600)
    (path := tmp_path / "boards.csv").write_text("\n".join(map(str, ["MOR", *x])))
    design = np.exp(np.log(x).mean() - k_n(600, 0.001) * np.log(x).std(ddof=1))
    assert warned(
        update(x), f"lie below the 0.1 % value of {design:.4g} ({sum(x < design)} of 600)"
    )
    for keys in ({}, {"prior": "none"}):
        model = wb.Model("R - 20", {"R": {"dist": "lognormal", "data": path, **keys}})
        assert warned(model, "speak against the lognormal family")
        assert warned(model, "lie below the 0.1 % value")
    assert not update(stats.lognorm(0.2).rvs(600, random_state=0)).warnings


@pytest.mark.skipif(not SHARED.exists(), reason="needs the publishers' files")
def test_real_lamellae():
    found = cli_json("update", SHARED / "data" / "lamellae.csv", "--column", "MOR")
    assert any(
        "1.35 % of the tests lie below the 0.1 % value of 22.3" in w for w in found["warnings"]
    )
