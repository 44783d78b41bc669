import itertools

import numpy as np
import pytest
from helpers import example, gumbel, lognormal, normal, warned
from scipy import optimize, stats

import workbench as wb

RULES = ["turkstra", "ferry-borges", "rackwitz-fiessler"]
SEQUENCES = "rackwitz-fiessler"
PHI = stats.norm


def test_sequences_under_a_nonlinear_limit_state():
    """The algorithm's fixed point is the least of the nested distances; find that directly."""
    variables = {
        "R": normal(9, 0.6),
        "A": normal(1, 0.3, interval=10),
        "B": normal(1, 0.2, interval=1),
        "C": normal(1, 0.4, interval=0.05),
    }

    def distance(u):
        def level(y, k):
            return PHI.isf(-np.expm1(k * PHI.logcdf(y)))

        a, b, c = u
        r = ((1 + 0.3 * a) * (1 + 0.2 * b) + np.hypot(1 + 0.4 * c, 1 + 0.2 * b) - 9) / 0.6
        return np.hypot(r, level(np.hypot(a, level(np.hypot(b, level(c, 20)), 10)), 5))

    least = optimize.minimize(distance, [2, 2, 3], method="Nelder-Mead", tol=1e-10).fun
    model = wb.Model("R - A*B - sqrt(C**2 + B**2)", variables, period=50)
    assert wb.solve(model, rule=SEQUENCES).beta == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("rho", [0, 0.6])
def test_normal_loads_in_step_are_exact(rho):
    variables = {"A": normal(1, 0.3, interval=1), "B": normal(2, 0.4, interval=1)}
    level = np.array([3.5, 4.2, 5.5])  # from a negative beta to a large one
    model = wb.Model("r - A - B", variables, {"r": level}, period=50, correlation={"A.B": rho})
    expected = PHI.ppf(PHI.cdf((level - 3) / np.sqrt(0.25 + 0.24 * rho)) ** 50)
    assert wb.solve(model, rule=SEQUENCES).beta == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rule", RULES)
def test_order_of_loads_within_a_sweep(rule):
    intervals = np.array(list(itertools.permutations([5, 1, 0.1])))
    variables = {name: gumbel(1, 0.2, interval=name.lower()) for name in "ABC"}
    parameters = dict(zip("abc", intervals.T, strict=True))
    model = wb.Model("R - A - B - C", {"R": lognormal(8, 0.1), **variables}, parameters, period=50)
    assert np.ptp(wb.solve(model, rule=rule).beta) < 1e-6


@pytest.mark.parametrize("rule", RULES)
def test_a_favourable_load_is_at_its_least(rule):
    model = wb.Model("Q - 2", {"Q": normal(6, 1, interval=1)}, period=50)
    assert wb.solve(model, rule=rule).pf == pytest.approx(1 - PHI.cdf(4) ** 50, rel=1e-6)
    variables = {"R": normal(4, 0.4), "S": gumbel(1, 0.3, interval=1)}
    helps = wb.Model("R + Q - S", {**variables, "Q": normal(1, 0.3, interval=5)}, period=50)
    harms = wb.Model("R - Q - S", {**variables, "Q": normal(-1, 0.3, interval=5)}, period=50)
    assert wb.solve(helps, rule=rule).beta == pytest.approx(wb.solve(harms, rule=rule).beta)


def test_the_side_may_change_within_a_sweep():
    model = wb.Model("4 - c*Q", {"Q": normal(interval=1)}, {"c": [1, -1]}, period=50)
    assert wb.solve(model, rule=SEQUENCES).pf == pytest.approx(1 - PHI.cdf(4) ** 50, rel=1e-6)


def test_a_load_that_harms_both_ways():
    result = wb.solve(
        wb.Model("4 - abs(Q)", {"Q": normal(-0.1, interval=1)}, period=50), rule=SEQUENCES
    )
    assert result.pf == pytest.approx(1 - PHI.cdf(3.9) ** 50, rel=1e-6)
    assert warned(result, "both when high and when low")


@pytest.mark.parametrize("rule", RULES)
def test_a_rare_load_that_is_absent_at_the_median(rule):
    variables = {"R": normal(10, 1), "A": normal(9, 1, interval=1, occurrence=1e-3)}
    level = np.linspace(2.4, 5, 100_001)
    load = 9 + PHI.isf(-np.expm1(PHI.logcdf(level) / 10) / 1e-3)
    result = wb.solve(wb.Model("R - A", variables, period=10), rule=rule)
    assert result.beta == pytest.approx(np.hypot(level, load - 10).min(), abs=1e-5)


def test_ferry_borges_has_every_combination():
    variables = {n: normal(interval=i) for n, i in zip("DCBA", [0.1, 1, 5, 25], strict=True)}
    result = wb.solve(wb.Model("12 - A - B - C - D", variables, period=50), rule="ferry-borges")
    names = [combination["name"] for combination in result.details["combinations"]]
    assert len(set(names)) == 8
    assert {"A 2, B 5, C 5, D 10", "A 1, B 10, C 1, D 50", "A 1, B 1, C 1, D 500"} < set(names)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("solver", ["sorm", "monte-carlo", "importance", "subset", "auto"])
def test_every_solver_under_every_rule(solver, rule):
    model = wb.Model(
        "R - A - B",
        {"R": normal(6.5, 0.5), "A": normal(1, 0.4, interval=10), "B": normal(2, 0.4, interval=1)},
        period=50,
    )
    result = wb.solve(model, solver, rule)
    assert result.beta == pytest.approx(wb.solve(model, rule=rule).beta, abs=0.06)
    assert warned(result, "sampling alone") == (solver != "sorm")


@pytest.mark.parametrize("solver", ["cornell", "rosenblueth-esteva"])
def test_second_moments_under_the_rules(solver):
    loads = example("three-loads")
    assert wb.solve(loads, solver, "ferry-borges").beta <= wb.solve(loads, solver, "turkstra").beta
    with pytest.raises(wb.InputError, match="ferry-borges"):
        wb.solve(loads, solver)


@pytest.mark.parametrize("rule", RULES)
def test_no_number_without_convergence(rule):
    result = wb.solve(example("three-loads"), rule=rule, max_iterations=1)
    assert np.isnan(result.beta)
    assert warned(result, "did not converge")


def test_uneven_intervals_are_reported():
    assert warned(wb.solve(example("three-loads"), rule=SEQUENCES, period=12), "do not divide")


def test_less_than_one_interval_is_one_pulse():
    model = wb.Model("3 - Q", {"Q": normal(interval=5)}, period=1)
    assert wb.solve(model, rule=SEQUENCES).beta == pytest.approx(3)


@pytest.mark.parametrize("rule", RULES)
def test_a_fast_load_without_weight_changes_nothing(rule):
    variables = {"R": lognormal("m", 0.1), "A": gumbel(1, 0.3, interval=1)}
    parameters = {"m": np.linspace(3, 6, 60)}
    alone = wb.Model("R - A", variables, parameters, period=50)
    variables["B"] = gumbel(1, 0.3, interval=0.1)
    both = wb.Model("R - A - 0*B", variables, parameters, period=50)
    assert wb.solve(both, rule=rule).beta == pytest.approx(
        wb.solve(alone, rule=rule).beta, abs=1e-6
    )


def test_resonance_is_no_extreme():
    variables = {"R": normal(9, 0.5), "F": normal(0.7, 0.15, interval=1 / 365)}
    model = wb.Model("R - 1/sqrt((1 - F**2)**2 + (0.1*F)**2)", variables)
    result = wb.solve(model, rule=SEQUENCES)
    assert np.isnan(result.beta)
    assert warned(result, "middle value", "solver `auto`")


def test_a_maximum_says_nothing_of_the_low_tail():
    variables = {"R": normal(5, 0.5), "Q": normal(-2, 0.5, interval=1, maximum_over=50)}
    result = wb.solve(wb.Model("R + Q", variables, period=50), rule=SEQUENCES)
    assert warned(result, "Q does harm when it is low")
