"""Variables whose numbers name other variables, against quadrature over those."""

import numpy as np
import pytest
from helpers import normal
from scipy import stats

import workbench as wb
from workbench_plugins.assessment.verdict import assess

Z = np.linspace(-8, 8, 1601)
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()
RIVER = {
    "h": {"dist": "lognormal", "mean": "3.63 + 0.145*(q - 10)", "std": "1.32 + 0.019*(q - 10)"},
    "q": {"dist": "normal", "mean": 20, "std": 1.5},
}


def beta_of(pf_given_z):
    return stats.norm.isf(WEIGHTS @ pf_given_z)


@pytest.mark.parametrize("limit_state", ["8 - h", lambda h: 8 - h])
def test_a_river_level(limit_state):
    result = wb.solve(wb.Model(limit_state, RIVER))
    assert result.beta == pytest.approx(1.6951, abs=1e-4)
    assert stats.norm.sf(result.beta_generalised) == pytest.approx(0.045098, rel=0.01)
    assert result.design_point["h"] == pytest.approx(8, abs=1e-5)


@pytest.mark.parametrize(
    "solver", ["sorm", "auto", "monte-carlo", "importance", "subset", "line", "directional"]
)
def test_under_every_solver(solver):
    result = wb.solve(wb.Model("8 - h", RIVER), solver)
    assert result.pf == pytest.approx(0.045098, rel=3 * (result.cov or 0) + 0.005)


def test_a_chain_in_a_sweep_with_everything_in_its_own_units():
    """C is normal with the variance 1 + 4 + 4, and A's mean may lie next to 0."""
    variables = {"C": normal("B", 2), "B": normal("m", 2), "A": normal("a", 1)}
    model = wb.Model("9 - C", variables, quantities={"m": "A"}, sweep={"a": [0, 1e-17, 3]})
    result = wb.solve(model, iterations=True, sensitivities=True)
    assert result.beta == pytest.approx([3, 3, 2])
    assert result.design_point["B"] == pytest.approx([5, 5, 3 + 10 / 3])
    assert result.alpha["A"] == pytest.approx(-1 / 3)
    assert result.details["sensitivities"]["mean"]["A"] == pytest.approx(-1 / 3, rel=1e-4)
    row = result.rows()[0]
    assert row["equivalent_normal"]["C"] == pytest.approx({"mean": 5, "std": 2})
    assert row["iterations"][-1]["design_point"] == pytest.approx({"A": 1, "B": 5, "C": 9})


GUMBEL = {"dist": "gumbel", "loc": "m", "scale": 0.5}
SUCTION = {"dist": "gumbel-min", "loc": "-m", "scale": 0.5}
OVER = stats.gumbel_r.sf(9, 3 + 0.6 * Z, 0.5)


@pytest.mark.parametrize("rule", ["auto", "exact", "simulation", "rackwitz-fiessler"])
@pytest.mark.parametrize(
    ("limit_state", "load", "pf"),
    [
        ("9 - S", GUMBEL | {"interval": 1}, 1 - (1 - OVER) ** 50),
        ("9 - S", GUMBEL | {"interval": 1, "maximum_over": 10}, 1 - (1 - OVER) ** 5),
        ("9 - S", GUMBEL | {"interval": 1, "occurrence": 0.05}, 1 - (1 - 0.05 * OVER) ** 50),
        ("9 - S", GUMBEL | {"rate": 0.002}, -np.expm1(-0.1 * OVER)),
        ("9 + S", SUCTION | {"rate": 2}, -np.expm1(-100 * OVER)),
    ],
)
def test_statistical_uncertainty_is_not_drawn_anew_with_each_pulse(limit_state, load, pf, rule):
    model = wb.Model(limit_state, {"S": load, "m": normal(3, 0.6)}, period=50)
    if rule == "exact" and "rate" in load:  # for some m, an event can be less than no event
        with pytest.raises(wb.InputError, match="not monotone"):
            wb.solve(model, rule=rule)
        return
    result = wb.solve(model, rule=rule)
    assert result.beta == pytest.approx(beta_of(pf), abs=0.02 if rule == "exact" else 0.05)


def test_two_loads_in_time_of_which_one_follows_the_other():
    variables = {"H": normal(2, 1, interval=1), "T": normal("2 * H", 1, interval=1)}
    result = wb.solve(wb.Model("20 - H - T", variables, period=50))
    assert result.beta == pytest.approx(
        stats.norm.ppf(stats.norm.cdf(14 / 10**0.5) ** 50), abs=0.03
    )


def test_numbers_that_are_invalid_somewhere_reach_the_user():
    variables = {"R": normal(5, "s"), "s": normal(1, 1)}
    assert "undefined" in " ".join(wb.solve(wb.Model("R - 2", variables), "monte-carlo").warnings)


CODED = {"R": normal(1, 0.1, role="steel", characteristic=1), "m": normal(1, 0.1)}


def test_a_code_needs_its_characteristic_value():
    def sized(load, **more):
        variables = CODED | {"S": GUMBEL | {"interval": 1, **load}} | more
        model = wb.Model("z * R - S", variables, {"z": 1}, design={"parameter": "z"})
        return wb.design(model, code="en1990").parameters["z"]

    assert sized({"role": "snow", "characteristic": 3}) == pytest.approx(4.5)
    with pytest.raises(wb.InputError, match=r"S: is conditional on m.*`characteristic`"):
        sized({"role": "snow"})
    with pytest.raises(wb.InputError, match="factor on m would not reach it"):
        sized({"characteristic": 3}, m=normal(1, 0.1, role="permanent"))


@pytest.mark.parametrize(
    ("variables", "keys", "message"),
    [
        ({"A": normal("B", 1), "B": normal("A", 1)}, {}, "defined in a circle"),
        ({"A": normal("A", 1)}, {}, "defined in a circle: A -> A"),
        ({"A": normal(1, 1, interval="B")}, {}, "A.interval: cannot depend on the variable B"),
        ({"A": normal("B", 1), "B": normal(1, 1, interval=1)}, {}, "same `interval`"),
        ({"A": normal("B", 1, interval=2), "B": normal(1, 1, interval=1)}, {}, "same `interval`"),
        ({"A": normal(1, "B - 2")}, {}, "must not be negative.*median of B"),
        ({"A": normal("B", 1)}, {"correlation": {"A": {"B": 0.5}}}, "cannot be correlated too"),
        ({"A": normal("q", 1)}, {"quantities": {"q": "time"}}, "cannot change with `time`"),
    ],
)
def test_refusals(variables, keys, message):
    with pytest.raises(wb.InputError, match=message):
        wb.Model("9 - A", {"B": normal(1, 1)} | variables, **keys)


def test_a_second_moment_index_is_refused():
    with pytest.raises(wb.InputError, match=r"variables\.h: is conditional"):
        wb.solve(wb.Model("8 - h", RIVER), "cornell")


def test_subset_simulation_is_checked_for_the_rare_part_of_a_conditional_mixture():
    """Nothing in g leads the chains to the part that always fails."""
    parts = [{"weight": 1e-6, **normal("m - 20", 1)}, {"weight": 1 - 1e-6, **normal("m", 1)}]
    variables = {"m": normal(8, 1), "R": {"dist": "mixture", "parts": parts}}
    result = wb.solve(wb.Model("R + m - 4", variables), "subset", samples=1000)
    pf = 1e-6 * stats.norm.cdf(8 / 5**0.5) + stats.norm.cdf(-12 / 5**0.5)
    assert result.beta == pytest.approx(stats.norm.isf(pf), abs=0.05)


def test_a_rare_load_of_one_sign_is_not_said_to_harm_both_ways():
    rare = {"dist": "gumbel", "loc": "m", "scale": 0.3, "interval": 1, "occurrence": 0.5}
    variables = {"m": normal(3, 0.3), "S": rare, "Q": normal(2, 0.5, interval=5)}
    result = wb.solve(wb.Model("10 - S - Q", variables, period=50), rule="rackwitz-fiessler")
    assert not any("both when high" in text for text in result.warnings)


@pytest.mark.parametrize("rare", [{"interval": 1, "occurrence": 0.1}, {"rate": 0.1}])
def test_samples_warn_of_a_rare_load_whose_sign_follows_its_parent(rare):
    def sampled(mean):
        variables = {"m": normal(mean, 1), "T": normal("m", 0.2, **rare)}
        return wb.sample(wb.Model("12 - T", variables, period=10), 4000)

    assert all(any("either sign" in text for text in sampled(m).warnings) for m in (-1, 0.2))
    assert not any("either sign" in text for text in sampled(5).warnings)


def test_a_code_names_the_conditional_variable_once():
    variables = CODED | {"S": GUMBEL | {"interval": 1}}
    model = wb.Model("z * R - S", variables, {"z": 1}, design={"parameter": "z"})
    with pytest.raises(wb.InputError, match=r"^variables\.S: is conditional"):
        wb.design(model, code="en1990")


def test_an_existing_parent_counts_as_used():
    variables = {"m": normal(10, 1), "R": normal("m", 1), "S": normal(4, 1)}
    model = wb.Model("R - S", variables, existing={"variables": {"m": normal(11, 0.5)}})
    (row,) = assess(model, beta=3.8).rows()
    assert (row["beta"], row["warnings"]) == (pytest.approx(7 / 1.5), [])
