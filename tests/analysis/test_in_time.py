"""The rules side by side, and reliability year by year."""

import numpy as np
import pytest
from helpers import EXAMPLES, cli, cli_json, example, gumbel, normal, uniform, warned
from scipy import stats

import workbench as wb

PHI = stats.norm
AGEING = wb.Model("5 - k*time - Q", {"Q": normal(interval=1)}, {"k": [0.0, 0.1]}, period=12)
ANNUAL = 5 - np.arange(1, 13)[:, None] * [0.0, 0.1]
CUMULATIVE = PHI.isf(-np.expm1(np.cumsum(PHI.logcdf(ANNUAL), axis=0)))


def test_rules_side_by_side():
    output = cli_json("rules", EXAMPLES / "three-loads.toml", "--option", "cov=0.1")
    rows = {row["rule"]: row for row in output["results"]}
    assert {row["reference"] for row in rows.values()} == {"exact"}
    assert rows["turkstra"]["beta_error"] == pytest.approx(3.7674 - 3.2155, abs=5e-4)
    assert 1 / rows["turkstra"]["pf_ratio"] == pytest.approx(7.89, abs=0.02)
    assert list(output["refused"]) == ["coincidence"]


def test_simulation_is_the_reference_where_exact_assumes():
    model = wb.Model("6 - A - B", {"A": normal(interval=1), "B": normal(interval=0.7)}, period=7)
    assert {row["reference"] for row in wb.compare_rules(model).rows()} == {"simulation"}


def test_years_exactly():
    years = wb.year_by_year(AGEING, beta=3.8, annual_beta=4.25)
    assert years.rule == "exact"
    assert years.beta == pytest.approx(CUMULATIVE, abs=1e-6)
    assert years.beta_annual == pytest.approx(ANNUAL, abs=1e-6)
    year = np.argmax(CUMULATIVE[:, 1] < 3.8) + 1
    assert years.crossed == [{"beta": None, "beta_annual": None}, {"beta": year, "beta_annual": 8}]


def test_years_spare_the_exact_rule_where_it_would_assume(monkeypatch):
    monkeypatch.setattr("workbench_plugins.convolution.rules.Exact.first_failures", pytest.fail)
    model = wb.Model("4 - A - B", {"A": normal(interval=1), "B": normal(interval=0.7)}, period=2)
    assert wb.year_by_year(model).rule == "simulation"
    variables = {"R": normal(4), "A": normal(interval=1), "B": normal(interval=0.7)}
    model = wb.Model("R - A - B", variables, period=2, existing={"observed": ["R > 3"]})
    assert wb.year_by_year(model, existing=True).rule == "simulation"


def test_years_by_simulation():
    years = wb.year_by_year(AGEING, rule="simulation")
    assert years.beta == pytest.approx(CUMULATIVE, abs=0.04)
    assert years.beta_annual == pytest.approx(ANNUAL, abs=0.04)


@pytest.mark.parametrize(("rule", "tolerance"), [("exact", 2e-3), ("simulation", 0.06)])
def test_surviving_a_year_is_a_proof_load(rule, tolerance):
    model = wb.Model("R - Q", {"R": normal(3, 1), "Q": normal(0, 0.3, interval=2)}, period=5)
    nodes, weights = np.polynomial.hermite_e.hermegauss(200)
    survival = PHI.cdf((3 + nodes) / 0.3) ** np.array([[0], [1], [1], [2], [2], [3]]) @ weights
    annual = PHI.isf(1 - survival[1:] / survival[:-1])
    assert wb.year_by_year(model, rule=rule).beta_annual == pytest.approx(annual, abs=tolerance)


def test_the_classical_rules_hold_the_worst_age_and_say_so():
    result = wb.solve(AGEING, rule="rackwitz-fiessler")
    assert result.pf == pytest.approx(1 - PHI.cdf([5, 3.8]) ** 12, rel=1e-5)
    assert warned(result, "`time`")
    assert wb.year_by_year(AGEING, rule="turkstra").beta[:, 0] == pytest.approx(CUMULATIVE[:, 0])


def test_a_parameter_named_time_is_only_a_parameter():
    result = wb.solve(wb.Model("time - U", {"U": normal()}, {"time": 3}, period=50))
    assert (result.beta, result.warnings) == (pytest.approx(3), [])


def test_the_years_command(tmp_path):
    result = cli("years", EXAMPLES / "corrosion.toml", "--beta", 3.8, "--plot", tmp_path / "y.png")
    year = np.argmax(wb.year_by_year(example("corrosion")).beta < 3.8) + 1
    assert f"falls below 3.8 in year {year}." in result.stdout
    assert (tmp_path / "y.png").exists()
    assert len(cli_json("years", EXAMPLES / "scaffold.toml")["results"]) == 10


@pytest.mark.parametrize(
    ("spell", "cause"),
    [
        ({"rate": 2, "min": 0.6, "max": 0.5}, r"exposure\.on\.min: 0\.6 is above `max`"),
        ({"rate": 0}, r"exposure\.on\.rate"),
        ({"rate": 1, "mx": 1}, "Did you mean 'max'"),
    ],
)
def test_contradictory_spells(spell, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.Model("3 - Q", {"Q": normal(rate=1)}, exposure={"on": spell, "off": {"rate": 1}})


@pytest.mark.parametrize(
    ("loss", "interval", "period", "rules"),
    [
        ("sin(2*pi*time)", 1, 32, ["simulation"]),
        ("0.08*where(time < 25, time, time - 25)", 5, 40, ["simulation"]),
        ("2*(abs(time - 20.5) < 0.3)", 1 / 12, 50, ["simulation"]),
        ("3*exp(-time/0.05)", 1 / 365, 5, ["exact", "simulation"]),
        ("2*(time > 9.9)", 1 / 365, 10, ["exact"]),
    ],
)
def test_any_course_in_time(loss, interval, period, rules):
    within = interval * (
        np.arange(round(period / interval))[:, None] + np.linspace(1e-7, 1 - 1e-7, 201)
    )
    worst = wb.Expression(loss).evaluate({"time": within}).max(axis=1)
    beta = PHI.isf(-np.expm1(PHI.logcdf(5.5 - worst).sum()))
    model = wb.Model(f"5.5 - {loss} - Q", {"Q": normal(interval=interval)}, period=period)
    for rule in rules:
        tolerance = 2e-3 if rule == "exact" else 0.03
        assert wb.solve(model, rule=rule).beta == pytest.approx(beta, abs=tolerance)
    assert wb.solve(model).beta < beta + 0.03
    if "exact" not in rules:
        with pytest.raises(wb.InputError, match="`simulation`"):
            wb.solve(model, rule="exact")


def test_weak_moments_that_are_random_are_pointed_out():
    model = wb.Model("4 - sin(6*time + P) - Q", {"P": normal(), "Q": normal(interval=5)}, period=10)
    assert warned(wb.solve(model, rule="simulation", cov=0.2), "random or too fast")


def test_years_before_any_failure_and_after_certain_failure():
    late = wb.Model("2 - 0.3*time - Q", {"Q": uniform(0, 1, interval=1)}, period=5)
    years = wb.year_by_year(late, rule="simulation")
    assert years.beta == pytest.approx(PHI.isf([0, 0, 0, 0.2, 0.6]), abs=0.1)
    certain = wb.year_by_year(wb.Model("9 - 4*time - Q", {"Q": normal(interval=1)}, period=7))
    assert np.isnan(certain.beta_annual[-2:]).all()


@pytest.mark.parametrize("rule", [None, "turkstra"])
@pytest.mark.parametrize(
    "weakness", ["(t < time < t + 1e-4)", "(abs(time - t) < 1e-4)", "max(0, 1 - 900*abs(time - t))"]
)
def test_a_weakness_of_an_hour_is_seen_in_fifty_years(weakness, rule):
    model = wb.Model(f"5 - 2*{weakness} - X", {"X": normal()}, {"t": [7.3, 31.77]}, period=50)
    assert wb.solve(model, rule=rule).beta == pytest.approx([3, 3], abs=0.02)


def test_a_weakness_of_an_hour_meets_one_pulse():
    model = wb.Model("5 - 2*(7.3 < time < 7.3001) - X", {"X": normal(interval=1)}, period=50)
    assert wb.solve(model).beta == pytest.approx(PHI.ppf(PHI.cdf(3) * PHI.cdf(5) ** 49), abs=0.02)


def test_years_warn_of_a_load_that_harms_when_it_is_low():
    load = gumbel(1, 0.5, interval=1 / 12, maximum_over=1)
    model = wb.Model("3 + W + U", {"U": normal(), "W": load}, period=2)
    assert warned(wb.year_by_year(model), "W does harm when it is low")


def test_years_give_no_pf_for_a_program_that_never_runs():
    def broken(Q):
        raise wb.UndefinedError("no licence")

    model = wb.Model(wb.Function(broken, cheap=False), {"Q": normal(interval=1)}, period=2)
    years = wb.year_by_year(model)
    assert np.isnan(years.beta).all()
    assert warned(years, "no licence")


def test_years_spread_a_slow_function_over_the_executor():
    class Counting:
        workers, maps = 2, 0

        def map(self, function, items):
            self.maps += 1
            return map(function, items)

        def close(self):
            pass

    g, executor = wb.Function(lambda Q: 2 - Q, vectorized=True, cheap=False), Counting()
    years = wb.year_by_year(wb.Model(g, {"Q": normal(interval=1)}), cov=0.1, executor=executor)
    assert years.beta == pytest.approx([2], abs=0.15)
    assert executor.maps


def test_years_give_no_verdict_on_a_case_without_an_answer():
    model = wb.Model("z - Q", {"Q": normal(interval=1)}, sweep={"z": [3, 60]}, period=2)
    years = wb.year_by_year(model, beta=3.8, rule="simulation")
    assert "falls below 3.8 in year 1" in str(years)
    assert "stays above" not in str(years)
    assert warned(years, "No failure", "(Case z = 60.)")
