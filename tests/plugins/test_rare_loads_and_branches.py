"""The classical rules lose neither a rare load nor a branch of a min or max."""

import numpy as np
import pytest
from closed_forms import gumbel_law, lognormal_law, normal_nodes
from helpers import gumbel, lognormal, normal, warned
from scipy import stats

import workbench as wb

RULES = ["turkstra", "ferry-borges", "rackwitz-fiessler"]
PHI = stats.norm
NODES, WEIGHTS = normal_nodes(60)


def beta(model, rule, **options):
    return wb.solve(model, "form", rule, check=False, **options).beta


def at_nodes(law):
    return np.where(NODES < 0, law.ppf(PHI.cdf(NODES)), law.isf(PHI.sf(NODES)))


def impact(m, interval=1, occurrence=1e-4):
    variables = {
        "R": lognormal("m", 0.1),
        "Q": gumbel(1, 0.3, interval=5),
        "A": lognormal(7.2, 0.2, interval=interval, occurrence=occurrence),
    }
    return wb.Model("R - Q - A", variables, {"m": m}, period=50, design={"parameter": "m"})


def true_impact(m):
    """Given R, the ten intervals of Q are independent, and each holds five chances of A."""
    room = at_nodes(lognormal_law(m, 0.1))[:, None] - at_nodes(gumbel_law(1, 0.3))
    fails = np.where(room > 0, 1 - (1 - 1e-4 * lognormal_law(7.2, 0.2).sf(room)) ** 5, 1)
    return PHI.isf(WEIGHTS @ (1 - (1 - fails @ WEIGHTS) ** 10))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("search", ["global", "local"])
def test_a_rare_impact(rule, search):
    assert true_impact(6) == pytest.approx(2.601, abs=1e-3)
    assert beta(impact(6), rule, search=search) == pytest.approx(true_impact(6), abs=0.02)


@pytest.mark.parametrize("rule", ["turkstra", "rackwitz-fiessler"])
def test_a_rare_impact_in_a_large_sweep(rule):
    means = np.linspace(6, 14, 70)
    swept = beta(impact(means), rule)
    assert swept == pytest.approx([*map(true_impact, means)], abs=0.05)  # FORM's own error
    assert swept[16] == pytest.approx(beta(impact(means[16]), rule), abs=1e-4)


@pytest.mark.parametrize("rule", RULES)
def test_design_for_a_rare_impact(rule):
    m = wb.design(impact(6), 3.8, rule=rule, check=False).parameters["m"]
    assert true_impact(m) == pytest.approx(3.8, abs=0.01)


@pytest.mark.parametrize("rule", RULES)
def test_a_very_rare_and_very_brief_impact(rule):
    model = impact(6, interval=1e-5, occurrence=1e-9)  # as many impacts as before
    assert beta(model, rule, search="local") == pytest.approx(true_impact(6), abs=0.02)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_load_that_fails_whenever_it_comes(rule, sign):
    variables = {
        "R": normal(6, 0.3),
        "Q": normal(1, 0.2, interval=5),
        "A": normal(sign * 20, 0.1, interval=1, occurrence=1e-9),
    }
    model = wb.Model(f"R - Q - {sign}*A", variables, period=50)
    assert beta(model, rule, search="local") == pytest.approx(PHI.isf(50e-9), abs=1e-3)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("g", ["R - A - B", "R - 0.5*A*B", "R - 2*min(A, B)"])
def test_rare_loads_that_only_fail_together(rule, g):
    """FORM takes the corner where both appear for a plane, which errs on the safe side."""
    rare = normal(5, 0.05, interval=1, occurrence=1e-3)
    model = wb.Model(g, {"R": normal(8, 0.1), "A": rare, "B": rare}, period=50)
    true = PHI.isf(50 * 1e-3**2)
    assert true - 0.6 < beta(model, rule, search="local") < true


@pytest.mark.parametrize("rule", RULES)
def test_a_favourable_load_that_is_seldom_absent(rule):
    variables = {
        "R": normal(2, 0.1),
        "W": normal(3, 0.1, interval=0.1),
        "Q": lognormal(4, 0.05, interval=1, occurrence=1 - 1e-6),
    }
    result = wb.solve(wb.Model("R + Q - W", variables, period=50), "form", rule, search="local")
    assert result.beta == pytest.approx(PHI.isf(50e-6), abs=1e-3)
    assert warned(result, "appears or vanishes")


@pytest.mark.parametrize("rule", RULES)
def test_nothing_fails_while_all_loads_are_absent(rule):
    variables = {
        "A": normal(4, 1, interval=1, occurrence=1e-3),
        "B": normal(0.01, 0.001, interval=1, occurrence=1e-3),
    }
    expected = PHI.ppf((1 - 1e-3 * PHI.sf(1)) ** 50)
    model = wb.Model("5 - A - B", variables, period=50)
    assert beta(model, rule, search="local") == pytest.approx(expected, abs=1e-3)


def test_a_rare_load_with_a_single_pulse():
    variables = {"R": normal(6, 1), "A": normal(20, 0.1, interval=1, occurrence=1e-4)}
    model = wb.Model("R - A", variables, period=1)
    assert beta(model, "turkstra", search="local") == pytest.approx(PHI.isf(1e-4), abs=1e-3)


@pytest.mark.parametrize("solver", ["sorm", "importance"])
def test_other_solvers_keep_the_rare_load(solver):
    result = wb.solve(impact(10), solver, "rackwitz-fiessler")
    assert result.beta == pytest.approx(true_impact(10), abs=0.04)


def test_sequences_are_never_safer_than_turkstra():
    random, size = np.random.default_rng(1), 24
    parameters = {name: random.uniform(0.5, 5, size) for name in ("a", "b")}
    parameters |= {name: 10 ** random.uniform(-6, 0, size) for name in ("p", "q")}
    variables = {
        "R": lognormal(7, 0.1),
        "Q": gumbel(1, 0.3, interval=5),
        "A": lognormal("a", 0.3, interval=1, occurrence="p"),
        "B": lognormal("b", 0.2, interval=0.1, occurrence="q"),
    }
    model = wb.Model("R - Q - A - B", variables, parameters, period=50)
    turkstra, sequences = (beta(model, rule, search="local") for rule in RULES[::2])
    assert np.all(sequences <= turkstra + 1e-4)


def bays(g, count):
    variables = {f"R{i}": lognormal(4.5, 0.1) for i in range(count)}
    variables |= {f"Q{i}": gumbel(1, 0.3, interval=1) for i in range(count)}
    return wb.Model(g, variables, period=50)


def true_bays(count):
    one_stands = WEIGHTS @ gumbel_law(1, 0.3).cdf(at_nodes(lognormal_law(4.5, 0.1))) ** 50
    return PHI.ppf(one_stands**count)


@pytest.mark.parametrize("rule", RULES)
def test_ten_bays(rule):
    model = bays(f"min({', '.join(f'R{i} - Q{i}' for i in range(10))})", 10)
    result = wb.solve(model, "form", rule, check=False)
    assert result.beta == pytest.approx(true_bays(10), abs=0.005)
    assert result.details["branches"]["count"] == 10
    assert np.count_nonzero(list(result.alpha.values())) == 2
    assert "joins 10 branches" in str(result)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "g",
    [
        "1 - max(Q0/R0, max(Q1/R1, Q2/R2))",
        "3*min(R0 - Q0, -2*max(Q1 - R1, Q2 - R2))",
        "min(R0 - abs(Q0), R1 - max(Q1, 0), R2 - Q2)",
        lambda R0, R1, R2, Q0, Q1, Q2: np.minimum(R0 - Q0, np.minimum(R1 - Q1, R2 - Q2)),
    ],
)
def test_a_union_however_it_is_written(rule, g):
    assert beta(bays(g, 3), rule, search="local") == pytest.approx(true_bays(3), abs=0.005)


@pytest.mark.parametrize("solver", ["importance", "sorm"])
def test_other_solvers_give_each_branch_its_repetitions(solver):
    result = wb.solve(bays("min(R0 - Q0, R1 - Q1, R2 - Q2)", 3), solver, "rackwitz-fiessler")
    assert result.beta == pytest.approx(true_bays(3), abs=0.02)


def test_both_sides_of_a_reversing_load():
    variables = {"Q": normal(0, 0.6, interval=1), "T": normal(0, 0.8, interval=1)}
    result = wb.solve(wb.Model("4 - Q - abs(T)", variables, period=50), rule="rackwitz-fiessler")
    assert result.beta == pytest.approx(PHI.ppf((1 - 2 * PHI.sf(4)) ** 50), abs=0.01)
    assert not result.warnings


def test_the_least_of_two_loads_is_no_union():
    variables = {"A": normal(interval=1), "B": normal(interval=1)}
    result = wb.solve(wb.Model("3 - min(A, B)", variables, period=50), "form", "turkstra")
    assert result.beta == pytest.approx(np.hypot(3, PHI.ppf(PHI.cdf(3) ** 50)), abs=1e-3)


def test_with_one_load_a_union_keeps_its_hasofer_lind_index():
    model = wb.Model("min(4 - Q, 3 - U)", {"Q": normal(interval=1), "U": normal()}, period=50)
    assert beta(model, "turkstra") == pytest.approx(PHI.ppf(PHI.cdf(4) ** 50))


def test_branches_under_correlated_loads():
    variables = {"A": normal(interval=1), "B": normal(interval=1)}
    model = wb.Model("4 - max(A, B)", variables, period=50, correlation={"A.B": 0.3})
    assert beta(model, "rackwitz-fiessler") == pytest.approx(PHI.isf(100 * PHI.sf(4)), abs=0.02)


def test_too_many_branches_are_reported():
    variables = {"A": normal(interval=1), "B": normal(interval=1)}
    g = f"min({', '.join(f'{5 + i} - A - B' for i in range(300))})"
    result = wb.solve(wb.Model(g, variables, period=50), "form", "turkstra", check=False)
    assert warned(result, "too many branches", "auto")
