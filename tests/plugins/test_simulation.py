"""The rule `simulation`, against closed forms and histories drawn naively."""

import numpy as np
import pytest
from helpers import edited, example, lognormal, normal, warned
from scipy import stats

import workbench as wb

PHI = stats.norm


def assert_agrees(model, pf, error=0.0, cov=0.015):
    result = wb.solve(model, rule="simulation", cov=cov)
    rare = min(result.pf, 1 - result.pf)
    assert result.cov * result.pf <= cov * rare * 1.001
    assert result.pf == pytest.approx(pf, abs=3.5 * np.hypot(cov * rare, error))


def naive(failures):
    return failures.mean(), failures.std() / len(failures) ** 0.5


def test_beta_4_with_6000_pulses():
    model = edited("three-loads", {"R": lognormal(5.3, 0.1)})
    assert_agrees(model, wb.solve(model, rule="exact").pf, cov=0.05)


@pytest.mark.parametrize("r", [1.0, 3.2])
def test_a_nonlinear_limit_state_with_intervals_that_do_not_divide(r):
    random, times = np.random.default_rng(1), np.arange(0.05, 4, 0.1)
    a = random.normal(1, 0.4, (200_000, 6))[:, (times / 0.7).astype(int)]
    b = random.normal(0, 0.6, (200_000, 14))[:, (times / 0.3).astype(int)]
    failures = (random.normal(r, 0.3, (200_000, 1)) <= a * np.abs(b)).any(axis=1)
    variables = {
        "R": normal(r, 0.3),
        "A": normal(1, 0.4, interval=0.7),
        "B": normal(0, 0.6, interval=0.3),
    }
    assert_agrees(
        wb.Model(lambda R, A, B: R - A * np.abs(B), variables, period=4), *naive(failures)
    )


def test_resonance():
    model = wb.Model("abs(F - 1) - 1e-3", {"F": normal(0.7, 0.1, interval=0.1)}, period=10)
    assert_agrees(model, 1 - (1 - PHI.cdf(3.01) + PHI.cdf(2.99)) ** 100, cov=0.05)


def test_correlated_pulses():
    loads = {"A": normal(interval=1), "B": normal(interval=1)}
    model = wb.Model("7 - A - B", loads, period=20, correlation={"A.B": 0.5})
    assert_agrees(model, 1 - PHI.cdf(7 / 3**0.5) ** 20)


@pytest.mark.parametrize("duration", [0, 0.3, 2])
def test_one_poisson_load(duration):
    model = wb.Model("8 - Q", {"Q": normal(5, 1, rate=0.5, duration=duration)}, period=4)
    assert_agrees(model, 1 - (1 - 0.5 * duration * PHI.sf(3)) * np.exp(-2 * PHI.sf(3)))


def test_events_that_meet_while_one_helps():
    """Both loads as Markov chains on a fine clock."""
    random, count, step = np.random.default_rng(2), 60_000, 0.004

    def renewed(mean, present):
        return random.normal(mean, 1, count) * (random.random(count) < present)

    a, b = renewed(2, 0.3), renewed(3, 0.9)
    failures = a - b >= 3
    for _ in range(round(1 / step)):
        a = np.where(random.random(count) < step / 0.3, renewed(2, 0.3), a)
        b = np.where(random.random(count) < step / 0.45, renewed(3, 0.9), b)
        failures |= a - b >= 3
    loads = {"A": normal(2, 1, rate=1, duration=0.3), "B": normal(3, 1, rate=2, duration=0.45)}
    assert_agrees(wb.Model("3 - A + B", loads), *naive(failures))


def test_ageing_between_the_changes_of_a_load():
    model = wb.Model("4 + 0.3*abs(time - 7) - Q", {"Q": normal(interval=5)}, period=10)
    assert_agrees(model, 1 - PHI.cdf(4.6) * PHI.cdf(4))


def test_only_pulses_that_meet_a_spell_of_use_count():
    exposure = {
        "on": {"rate": 1, "min": 0.5, "max": 0.5},
        "off": {"rate": 1, "min": 2.25, "max": 2.25},
    }
    model = wb.Model("3 - Q", {"Q": normal(interval=1)}, period=7, exposure=exposure)
    assert_agrees(model, 1 - PHI.cdf(3) ** 4)  # in use from 0, 2.75 and 5.5: pulses 0, 2, 3 and 5
    with pytest.raises(wb.InputError, match="`simulation`"):
        wb.solve(model)


def test_the_scaffold():
    assert_agrees(example("scaffold"), 0.050, error=2e-4)


def test_error_bars_match_the_scatter_over_seeds():
    loads = {"R": normal(7, 0.8), "A": normal(interval=5), "B": normal(interval=1)}
    model = wb.Model("R - A - B", loads, period=20)
    results = [wb.solve(model, rule="simulation", samples=1500, seed=seed) for seed in range(60)]
    pf = np.array([result.pf for result in results])
    reported = np.sqrt(np.mean([(result.cov * result.pf) ** 2 for result in results]))
    assert pf.std(ddof=1) / reported == pytest.approx(1, abs=0.28)
    assert pf.mean() == pytest.approx(
        wb.solve(model, rule="exact").pf, abs=3.5 * reported / 60**0.5
    )


def test_the_budget():
    assert warned(wb.solve(example("three-loads"), rule="simulation", max_calls=1000), "max_calls")


def test_a_fast_load_whose_pulses_straddle_the_slow_ones():
    """Only its extreme in each spell is drawn, and neighbouring spells share a pulse."""
    random, times = np.random.default_rng(3), np.arange(0.005, 3, 0.01)
    a = random.normal(0, 1, (100_000, 3))[:, (times / 1.0).astype(int)]
    b = random.normal(0, 1, (100_000, 20))[:, (times / 0.15).astype(int)]
    loads = {"A": normal(interval=1), "B": normal(interval=0.15)}
    model = wb.Model("3.5 - A - B", loads, period=3)
    assert_agrees(model, *naive((a + b >= 3.5).any(axis=1)))


def test_daily_pulses_take_few_calls():
    nodes, weights = np.polynomial.hermite_e.hermegauss(100)
    within = -np.expm1(1825 * PHI.logcdf(8 - nodes)) @ weights / weights.sum()
    loads = {"A": normal(interval=5), "B": normal(interval=1 / 365)}
    model = wb.Model("8 - A - B", loads, period=50)
    assert_agrees(model, 1 - (1 - within) ** 10)
    assert wb.solve(model, rule="simulation").calls < 100_000


def test_many_intermittent_loads():
    """Too many patterns of presence to list. Given how many are present, their sum is normal."""
    loads = {f"Q{i}": normal(1, 0.3, interval=1, occurrence=0.2) for i in range(9)}
    count = np.arange(1, 10)
    once = stats.binom.pmf(count, 9, 0.2) @ PHI.sf(8, count, 0.3 * count**0.5)
    model = wb.Model(f"8 - {' - '.join(loads)}", loads, period=10)
    assert_agrees(model, 1 - (1 - once) ** 10, cov=0.03)


def test_a_sweep_over_the_timing():
    loads = {"A": normal(2, 1, interval="i", occurrence="p"), "B": normal(interval="i")}
    i, p = np.array([1, 0.25, 1]), np.array([0.1, 0.1, 1])
    result = wb.solve(wb.Model("6 - A - B", loads, {"i": i, "p": p}, period=10), rule="simulation")
    once = p * PHI.sf(4 / 2**0.5) + (1 - p) * PHI.sf(6)
    assert result.pf == pytest.approx(1 - (1 - once) ** (10 / i), rel=0.07)


def test_a_weakest_age_that_is_random_but_gentle():
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    loss = 0.02 * (np.clip(5 + nodes[:, None], [0, 5], [5, 10]) - 5 - nodes[:, None]) ** 2
    pf = 1 - PHI.cdf(3 + loss).prod(axis=1) @ weights / weights.sum()
    variables = {"P": normal(5, 1), "Q": normal(interval=5)}
    model = wb.Model("3 + 0.02*(time - P)**2 - Q", variables, period=10)
    assert_agrees(model, pf)
    assert not wb.solve(model).warnings


@pytest.mark.parametrize(("g", "helps"), [("R + A - P", True), ("R - A - P", False)])
def test_failure_during_a_rest_is_pointed_out(g, helps):
    variables = {"R": normal(2, 1), "A": normal(1, 0.1, interval=1), "P": normal(0.5, 0.1, rate=2)}
    exposure = {"on": {"rate": 2}, "off": {"rate": 2}}
    model = wb.Model(g, variables, period=5, exposure=exposure)
    assert warned(wb.solve(model), "rest") == helps
    assert warned(wb.year_by_year(model, period=2, samples=256), "rest") == helps


@pytest.mark.parametrize("loss", [6, 100])
def test_a_later_year_in_which_failure_is_all_but_certain(loss):
    variables = {"R": normal(4.5), "Q": normal(0, 1e-3, interval=1)}
    model = wb.Model(f"R - Q - {loss}*(time > 1.5)", variables, period=2)
    for seed in range(3):
        years = wb.year_by_year(model, rule="simulation", seed=seed, cov=0.1)
        assert PHI.sf(years.beta[1]) == pytest.approx(PHI.cdf(loss - 4.5), abs=0.024)
