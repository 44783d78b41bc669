"""The solvers `line` and `directional`, against closed forms and quadrature."""

import numpy as np
import pytest
from closed_forms import gumbel_law, lognormal_law
from helpers import gumbel, lognormal, standard, uniform, warned
from scipy import integrate, stats

import workbench as wb

PHI = stats.norm
pytestmark = pytest.mark.parametrize("solver", ["line", "directional"])


def over(density, conditional, low=-12, high=12):
    return integrate.quad(lambda x: density(x) * conditional(x), low, high, epsabs=0, limit=200)[0]


def parabola(beta, curvature):
    return over(PHI.pdf, lambda u: PHI.sf(beta - curvature * u**2))


PROBLEMS = {
    "3.5 - (U1 + U2)/sqrt(2)": PHI.sf(3.5),
    "12 - U1": PHI.sf(12),
    "5 - U2 - 0.5*U1**2": parabola(5, 0.5),
    "3 - U2 + U1**2": parabola(3, -1),
    "3.5 - abs(U1)": 2 * PHI.sf(3.5),
    "min(3 - U1, 3.2 + U2)": 1 - PHI.cdf(3) * PHI.cdf(3.2),
    "max(3 - U1, 1e6*(2 - U2))": PHI.sf(3) * PHI.sf(2),
    "where(U2 > 3.7, -1, 4 - U1)": 1 - PHI.cdf(3.7) * PHI.cdf(4),
    "max(3 - U1, 0)": PHI.sf(3),
    "abs(U1 - 3) - 0.1": PHI.sf(2.9) - PHI.sf(3.1),
    "16 - U1**2 - U2**2": np.exp(-8),
    "U1 - 2": PHI.cdf(2),
}


@pytest.mark.parametrize("g", PROBLEMS)
def test_the_probability_lies_within_its_error_bar(solver, g):
    result, pf = wb.solve(standard(g), solver), PROBLEMS[g]
    assert not result.warnings
    assert result.cov * result.pf <= 0.025 * min(pf, 1 - pf)
    assert result.pf == pytest.approx(pf, rel=4 * result.cov + 2e-4, abs=0)
    assert result.beta_generalised == result.beta


@pytest.mark.parametrize("g", ["4 - U2 - 0.1*U1**2", "min(3 - U1, 3.2 + U2 + 0.2*U3**2)"])
def test_error_bars_match_the_scatter_over_seeds(solver, g):
    results = [wb.solve(standard(g, 3), solver, seed=seed, alpha=False) for seed in range(60)]
    reported = np.sqrt(np.mean([(result.cov * result.pf) ** 2 for result in results]))
    assert np.std([result.pf for result in results], ddof=1) / reported == pytest.approx(
        1, abs=0.35
    )


def test_a_sweep_gives_each_case_its_own_number(solver):
    variables = {"R": lognormal("m", 0.1), "S": gumbel(1, 0.3)}
    model = wb.Model("R - S", variables, {"m": np.array([0.8, 2.0, 4.0])})
    sweep = wb.solve(model, solver)
    load = gumbel_law(1, 0.3)
    for case, m in enumerate([0.8, 2.0, 4.0]):
        r = lognormal_law(m, 0.1)
        assert sweep.beta[case] == pytest.approx(PHI.isf(over(r.pdf, load.sf, 0, 9)), abs=0.03)
        alone = wb.solve(model.with_parameters(m=m), solver)
        assert sweep.beta[case] == pytest.approx(alone.beta, abs=1e-6)
    assert np.all(sweep.alpha["R"] > 0)
    assert sweep.beta_first_order == pytest.approx(wb.solve(model).beta)


def test_a_region_that_a_function_hides(solver):
    def g(U1, U2, U3):
        return np.minimum(3.5 - U1, 1e3 * (3.3 * 2**0.5 + U2 - U3))

    result = wb.solve(standard(g, 3), solver, alpha=False)
    assert result.pf == pytest.approx(1 - PHI.cdf(3.5) * PHI.cdf(3.3), rel=4 * result.cov + 1e-3)


def test_an_undefined_g_counts_as_failure_and_is_reported(solver):
    result = wb.solve(standard("3 - U1 + 0*sqrt(3.2 + U2)"), solver)
    assert result.pf == pytest.approx(1 - PHI.cdf(3) * PHI.cdf(3.2), rel=4 * result.cov + 1e-3)
    assert warned(result, "undefined")


def test_no_number_where_failure_is_impossible(solver):
    result = wb.solve(wb.Model("R - S", {"R": uniform(2, 3), "S": uniform(0, 1)}), solver)
    assert np.isnan(result.beta)
    assert warned(result, "No failure")


def test_the_budget_is_kept_and_named(solver):
    model = standard("3.5 - U1 + U2**2 + U3**2 + U4**2", 4)
    result = wb.solve(model, solver, cov=0.001, max_samples=2000)
    assert warned(result, "max_samples")
    assert result.calls < 60_000


def test_a_slow_limit_state_gets_few_calls_and_a_warning(solver):
    g = wb.Function(lambda U1, U2: 3 - U1 + 0.02 * U2**2, cheap=False)
    result = wb.solve(standard(g), solver, cov=0.1)
    assert result.pf == pytest.approx(parabola(3, -0.02), rel=4 * result.cov + 1e-3)
    assert warned(result, "slow")
    assert result.calls < 3000


def test_a_corner_whose_faces_lean_against_each_other(solver):
    """A line toward the corner only touches it, and one beside it passes through a band."""
    pf = over(PHI.pdf, lambda u: PHI.sf(7 / np.hypot(1, np.exp(0.2 * u))), high=1)
    result = wb.solve(standard("max(7 - U2 - exp(0.2*U1)*U3, U1 - 1)", 3), solver, alpha=False)
    assert result.pf == pytest.approx(pf, rel=4 * result.cov)


def test_more_corners_than_the_axes_lead_to(solver):
    modes = {f"m{i}": f"2.5 - U{i + 1}" for i in range(7)}
    result = wb.solve(standard({"system": {"at_least": 2}, "modes": modes}, 7), solver, alpha=False)
    assert result.pf == pytest.approx(stats.binom.sf(1, 7, PHI.sf(2.5)), rel=4 * result.cov)
