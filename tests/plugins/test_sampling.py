import tracemalloc

import numpy as np
import pytest
from helpers import discrete, normal, standard, warned
from scipy import stats

import workbench as wb
from workbench_plugins.sampling.noise import standard_normal

SAMPLERS = ["monte-carlo", "importance", "subset", "auto"]


@pytest.mark.parametrize(
    ("solver", "g", "pf", "options"),
    [
        ("monte-carlo", "2 - U1", stats.norm.sf(2), {"cov": 0.05}),
        ("importance", "5 - U2 - 0.5*(U1 - 0.1)**2", 3.01631e-3, {"samples": 2000}),
        ("importance", "3.5 - U1", stats.norm.sf(3.5), {"samples": 2000, "adapt": "always"}),
        ("subset", "3.5 - (U1 + U2)/sqrt(2)", stats.norm.sf(3.5), {"samples": 10_000}),
        ("subset", "3.5 - (U1 + U2)/sqrt(2)", stats.norm.sf(3.5), {"cov": 0.05}),
    ],
)
def test_error_bars_match_the_scatter_over_seeds(solver, g, pf, options):
    results = [wb.solve(standard(g), solver, seed=seed, **options) for seed in range(200)]
    estimates = np.array([result.pf for result in results])
    reported = np.sqrt(np.mean([(result.cov * result.pf) ** 2 for result in results]))
    # The std of 200 estimates is itself known to 5 %.
    assert estimates.std(ddof=1) / reported == pytest.approx(1, abs=0.16)
    assert estimates.mean() == pytest.approx(pf, abs=3.5 * reported / 200**0.5)


@pytest.mark.parametrize("solver", SAMPLERS)
def test_seeded_and_batched(solver):
    b = np.array([-2.5, 0.2, 2.0, 3.0])
    model = standard("b - U1", parameters={"b": b})
    result = wb.solve(model, solver, seed=3)
    assert (result.pf == wb.solve(model, solver, seed=3).pf).all()
    assert (result.pf != wb.solve(model, solver, seed=4).pf).any()
    rare = np.minimum(result.pf, 1 - result.pf)
    assert rare == pytest.approx(stats.norm.sf(np.abs(b)), rel=0.1)
    assert (result.cov * result.pf / rare <= 0.0251).all()


def test_exactly_so_many_samples():
    result = wb.solve(standard("1 - U1"), "monte-carlo", samples=12_345)
    assert result.calls == 12_345
    assert result.pf * 12_345 == pytest.approx(round(result.pf * 12_345), abs=1e-6)


@pytest.mark.parametrize("solver", SAMPLERS)
def test_the_budget_ends_sampling_with_a_warning(solver):
    result = wb.solve(standard("3 - U1"), solver, cov=0.001, max_samples=20_000)
    assert warned(result, "short of 0.1 %", "max_samples")


@pytest.mark.parametrize("budget", [5000, 50_000, 500_000])
def test_subset_keeps_to_its_budget(budget):
    result = wb.solve(standard("3.5 - U1"), "subset", cov=0.001, max_samples=budget)
    assert budget / 3 < result.calls <= budget
    assert abs(np.log(result.pf / stats.norm.sf(3.5))) < 3.5 * result.cov


def test_subset_overruns_a_budget_that_would_bias_it():
    model = standard("5 - U1")
    results = [wb.solve(model, "subset", max_samples=1000, seed=seed) for seed in range(9)]
    assert 0.5 < np.median([result.pf for result in results]) / stats.norm.sf(5) < 2
    assert all(warned(result, "often too low") for result in results if result.cov > 0.2)


def test_subset_says_when_nothing_looked_for_rare_values():
    variables = {"R": normal(2), "X": discrete([0, 10], [1 - 1e-7, 1e-7])}
    model = wb.Model(wb.Function(lambda R, X: R - X, cheap=False), variables)
    assert warned(wb.solve(model, "subset", samples=500), "slow", "rare values of X")


def test_no_failure_gives_a_bound():
    result = wb.solve(standard("7 - U1"), "monte-carlo", samples=100_000)
    assert np.isnan(result.pf)
    assert result.details["pf_upper_bound"] == pytest.approx(1 - 0.05 ** (1 / 100_000))


def test_importance_adapts_where_the_design_point_is_of_no_use():
    g = " + ".join(f"0.3*U{i}**2" for i in range(2, 21)) + " - 1.5 - 0.01*U1"
    result = wb.solve(standard(g, 20), "importance")
    assert result.pf == pytest.approx(stats.chi2.cdf(5, 19), rel=0.1)


def test_auto_takes_100_variables_at_1e_minus_23():
    result = wb.solve(standard("100 - " + " - ".join(f"U{i + 1}" for i in range(100)), 100), "auto")
    assert result.pf == pytest.approx(stats.norm.sf(10), rel=0.1, abs=0)
    assert result.cov <= 0.025
    assert result.details["chosen"] == "importance"


def test_memory_does_not_grow_with_the_samples():
    tracemalloc.start()
    wb.solve(standard("3 - U1 - U2"), "monte-carlo", samples=10_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # the samples alone would take 160 MB


def test_a_seed_gives_the_noise_of_version_0_1():
    """A stored cache holds g at these very points. The values are those that 0.1 drew."""
    noise = standard_normal(np.random.Generator(np.random.SFC64(0)), 300_000)
    released = [-0.997752, 0.019367, -0.828459, -0.576135, -0.259611]
    assert noise[[0, 8191, 8192, 150_000, 299_999]] == pytest.approx(released, abs=2e-6)


def test_the_noise_is_standard_normal_and_independent():
    count = 4_000_000
    noise = standard_normal(np.random.Generator(np.random.SFC64(0)), count)
    edges = np.array([-np.inf, -4.2, *np.linspace(-3.5, 3.5, 57), 4.2, np.inf])
    expected = count * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(noise, edges)[0], expected).pvalue > 1e-3
    for lag in (1, 2**13):  # neighbours, and the two of one pair
        for power in (1, 2):
            rho = np.corrcoef(noise[lag:] ** power, noise[:-lag] ** power)[0, 1]
            assert abs(rho) < 4 / np.sqrt(count)
